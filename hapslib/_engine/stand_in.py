"""The check of a short sum: one angle at a time, against a much finer rule.

All of R would cost too much under the finer rule. So the check is made on a stand-in, which needs
each kind's amplitude alone, under waves as fast as the array's phases.
"""

import numpy as np

from hapslib._engine.job import Job
from hapslib._numerics.checks import Floats, Numbers
from hapslib._numerics.directions import wrap
from hapslib._numerics.elementary import phasor

Line = tuple[Floats, Floats]  # a rule along one angle: its nodes and weights, (users, n)

AZIMUTH, ZENITH = range(2)

# For accuracy, tuned on `benchmarks/accuracy.py`.
ERROR_SHARE = 1 / 3  # of the tolerance, for the stand-in's errors in both angles together
ROUGH_ERROR_SHARE = 1 / 5  # for a table, on whose many corners the finer rule errs too
# A phase follows the sine of an angle, so it has harmonics past its fastest rate.
EXTRA_HARMONICS_PER_NEPER, LEAST_EXTRA_HARMONICS = 0.27, 2.5
WAVE_SHARES = np.array([0, 0.6, 1])  # of the fastest phase, at which the stand-in is tried


def phase_rates(job: Job) -> Floats:
    """The fastest change of phase with each angle, in radians per degree."""
    apertures = np.array([job.view.horizontal_aperture, job.view.aperture])
    extra = max(-EXTRA_HARMONICS_PER_NEPER * np.log(job.tolerance.loosest), LEAST_EXTRA_HARMONICS)
    return np.radians(2 * np.pi * apertures + extra)


def grid(azimuth: Floats, zenith: Floats, precision: type) -> tuple[Floats, Floats]:
    """Each user's azimuths and zeniths, to broadcast as (users, azimuths, zeniths)."""
    return wrap(azimuth)[:, :, None].astype(precision), zenith[:, None].astype(precision)


def rule_errors(
    job: Job, own: tuple[Line, Line], fine: tuple[Line, Line], precision: type
) -> Floats:
    """How far the stand-in moves when each angle in turn gets its finer rule, (users, 2)."""
    view, rates = job.view, phase_rates(job)
    at_own = _stand_in(job, *grid(own[AZIMUTH][0], own[ZENITH][0], precision))
    power = np.einsum("kuaz,ua,uz->ku", at_own[: view.kinds].real, own[AZIMUTH][1], own[ZENITH][1])
    largest, total = power.max(axis=0), np.maximum(power.sum(axis=0), 1e-300)
    # The products are with all kinds together, which stand for a port of the largest power.
    of_product = job.tolerance.allowed(power, largest, largest) * np.sqrt(
        total / (largest + 1e-300)
    )
    allowed = np.vstack(
        [job.tolerance.allowed(power, power, largest), *[of_product] * view.components]
    )

    def under_waves(values: Numbers, angle: int, line: Line) -> Numbers:
        """The mean over the other angle, and then along this line under each wave."""
        nodes, weights = line
        other: Floats = own[1 - angle][1].astype(precision)[:, None]
        along = (other @ (values.mT if angle == AZIMUTH else values))[:, :, 0].swapaxes(0, 1)
        turns = (nodes - own[angle][0][:, :1]) * rates[angle] / (2 * np.pi)
        waves = phasor((turns[..., None] * WAVE_SHARES).astype(precision))
        waves *= weights[..., None].astype(precision)
        if np.iscomplexobj(along):
            return along @ waves
        return (along @ waves.view(precision)).view(waves.dtype)  # real products are quicker

    share = ERROR_SHARE if view.knows_all_corners else ROUGH_ERROR_SHARE
    errors = []
    for angle in (AZIMUTH, ZENITH):
        phi, theta = [
            fine[each][0] if each == angle else own[each][0] for each in (AZIMUTH, ZENITH)
        ]
        finer = under_waves(_stand_in(job, *grid(phi, theta, precision)), angle, fine[angle])
        gap = np.abs(finer - under_waves(at_own, angle, own[angle])).max(axis=2)
        errors.append((gap / np.maximum(share * allowed.T, 1e-300)).max(axis=1))
    return np.column_stack(errors)


def _stand_in(job: Job, azimuth: Floats, zenith: Floats) -> Numbers:
    """Each kind's power, and then its amplitudes times the size of all: (rows, users, φ, θ)."""
    amplitudes = job.view.amplitudes(azimuth, zenith)
    rows = np.empty((1 + job.view.components, *amplitudes[:, 0].shape), amplitudes.dtype)
    np.sum(np.abs(amplitudes) ** 2, axis=1, out=rows[0])
    np.multiply(amplitudes.swapaxes(0, 1), np.sqrt(rows[0].real.sum(axis=0)), out=rows[1:])
    return rows.reshape(-1, *rows.shape[2:])
