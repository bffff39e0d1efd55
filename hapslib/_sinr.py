"""The downlink: users on the ground, Rician channels, zero forcing."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from . import _checks as check
from ._arrays import Array, phasor
from ._channels import draw_channels, white
from ._checks import Complexes, Floats, Seed
from ._correlation.monte_carlo import monte_carlo
from ._correlation.request import is_easy
from ._correlation.routes import correlation
from ._laws import Laplacian, VonMises
from ._measures import Users
from ._threads import chunks, serial_blas

MODELS = ("paths", "monte_carlo", "closed_form", "block_diagonal", "identity", "equal_power")
CHUNK_BYTES = 2**27
ROUGH_TOL = 1e-3  # far faster than these arrays' default, and well below the drops' noise


@dataclass(frozen=True)
class Scenario:
    """The cell and the link budget of :func:`simulate_sinr`.

    Args:
        users: Users served at once, uniform over the cell.
        radius_km: The cell's radius.
        altitude_km: The platform's height over a flat Earth.
        carrier_ghz: The carrier, for the free-space loss.
        rician_k_db: Line-of-sight power over scattered power.
        kappa: Von Mises concentration of a user's scattering in azimuth, about its line of sight.
        spread_deg: Laplacian spread of that scattering in zenith.
        paths: Scattered paths per user, in the model "paths".
        power_dbm: Transmit power, shared equally among the users.
        bandwidth_mhz: Noise bandwidth.
        noise_figure_db: The user's noise figure.
        user_gain_dbi: The user's antenna gain.
    """

    users: int = 16
    radius_km: float = 100
    altitude_km: float = 20
    carrier_ghz: float = 2
    rician_k_db: float = 10
    kappa: float = 10
    spread_deg: float = 15
    paths: int = 20
    power_dbm: float = 51.45
    bandwidth_mhz: float = 20
    noise_figure_db: float = 9
    user_gain_dbi: float = 0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name in ("users", "paths"):
                vars(self)[name] = check.count(name, value)
            elif "_db" in name:
                vars(self)[name] = check.real(name, value, -300, 300)
            else:
                positive = name in ("altitude_km", "carrier_ghz", "bandwidth_mhz")
                vars(self)[name] = check.real(name, value, 0, positive=positive)
        check.limit("spread_deg", self.spread_deg, check.MAX_SPREAD_DEG, "use a narrower law")
        check.limit("paths", self.paths, check.MAX_PATHS, 'use the model "closed_form"')

    def zenith_deg(self, distance_km: ArrayLike) -> Floats:
        """The zenith angle of the line of sight to users this far from the nadir.

        >>> float(Scenario().zenith_deg(20))
        135.0
        """
        distance = check.reals("distance_km", distance_km, 0)
        return 180 - np.degrees(np.arctan2(distance, self.altitude_km))


def zero_forcing(channels: ArrayLike) -> Complexes:
    """Zero-forcing beams of equation :eq:`zf`, of unit norm, for channels (..., users, M).

    The result has the same shape, and ``channels.conj() @ beams.mT`` is diagonal. Users whose
    channels coincide to rounding cannot be told apart, and get beams with next to no signal.
    """
    h = np.asarray(channels, complex)
    if h.ndim < 2 or not 0 < h.shape[-2] <= h.shape[-1]:
        raise ValueError(f"channels must be (..., users, M) with users ≤ M, not {h.shape}")
    norms = np.linalg.norm(h, axis=-1, keepdims=True)
    if not (np.isfinite(norms) & (norms > 0)).all():
        raise ValueError("channels must be finite, and no user's may be zero")
    # The SVD, because forming HᴴH would square the condition number of close users.
    left, values, right = np.linalg.svd(h / norms, full_matrices=False)
    beams = (left / np.maximum(values, 1e-17)[..., None, :]) @ right
    return beams / np.linalg.norm(beams, axis=-1, keepdims=True)


def _root(seed: Seed) -> int:
    return int(check.generator(seed).integers(2**63))


def _stream(root: int, drop: int, purpose: int) -> np.random.Generator:
    """A drop's own random numbers, so that neither the model nor the workers can shift them."""
    return np.random.default_rng([root, drop, purpose])


def _place(scenario: Scenario, root: int, drops: range) -> tuple[Floats, Floats]:
    shares = np.array([_stream(root, drop, 0).random((scenario.users, 2)) for drop in drops])
    return scenario.radius_km * np.sqrt(shares[..., 0]), 360 * shares[..., 1] - 180


def drop_users(scenario: Scenario, *, drops: int = 200, seed: Seed = None) -> tuple[Floats, Floats]:
    """Where :func:`simulate_sinr` puts its users for this seed.

    Returns:
        Distance from the nadir in km and azimuth in degrees, each (drops, users).
    """
    return _place(scenario, _root(seed), range(_drops(scenario, drops)))


def _drops(scenario: Scenario, drops: int) -> int:
    check.instance("scenario", scenario, Scenario, "hl.Scenario()")
    drops = check.count("drops", drops)
    check.limit_result(8 * drops * scenario.users, "lower drops, and repeat with other seeds")
    return drops


def _scattered(
    array: Array,
    scenario: Scenario,
    model: str,
    samples: int,
    azimuth: Floats,
    zenith: Floats,
    streams: list[np.random.Generator],
) -> Complexes:
    """The channels' scattered part, (drops, users, M)."""

    def laws(drop: int | slice) -> tuple[VonMises, Laplacian]:
        return VonMises(azimuth[drop], scenario.kappa), Laplacian(zenith[drop], scenario.spread_deg)

    if model in ("closed_form", "block_diagonal", "equal_power"):
        tol = None if is_easy(array) else ROUGH_TOL
        R = correlation(array, *laws(slice(None)), tol=tol, block_diagonal="block" in model)
    h = np.empty((*azimuth.shape, len(array)), complex)
    for drop, rng in enumerate(streams):
        if model == "paths":
            shares = rng.random((2, scenario.users, scenario.paths))
            a = array.response(*Users.of(*laws(drop)).draw(np.arange(scenario.users), shares))
            gains = white(rng, scenario.users, 1, scenario.paths) / np.sqrt(scenario.paths)
            h[drop] = (gains @ a)[:, 0]
        elif model == "identity":
            h[drop] = white(rng, *h.shape[1:])
        elif model == "equal_power":
            power = np.einsum("upp->u", R[drop]).real / len(array)
            h[drop] = white(rng, *h.shape[1:]) * np.sqrt(power)[:, None]
        elif model == "monte_carlo":
            estimate = monte_carlo(array, *laws(drop), samples=samples, seed=rng)
            h[drop] = draw_channels(estimate, 1, seed=rng)[:, 0]
        else:
            h[drop] = draw_channels(R[drop], 1, seed=rng)[:, 0]
    return h


def _simulate(
    array: Array, scenario: Scenario, model: str, samples: int, root: int, drops: range
) -> Floats:
    """SINR in dB for a chunk of drops (equation :eq:`sinr`)."""
    distance, azimuth = _place(scenario, root, drops)
    zenith = scenario.zenith_deg(distance)
    slant = np.hypot(distance, scenario.altitude_km) * 1e12 * scenario.carrier_ghz / speed_of_light
    noise_dbm = -174 + 10 * np.log10(scenario.bandwidth_mhz * 1e6) + scenario.noise_figure_db
    budget_db = scenario.power_dbm + array.pattern.gain_dbi + scenario.user_gain_dbi - noise_dbm
    snr = 10 ** (budget_db / 10) / scenario.users / (4 * np.pi * slant) ** 2
    k = 10 ** (scenario.rician_k_db / 10)
    streams = [_stream(root, drop, 1) for drop in drops]
    with serial_blas():
        direct = array.response(azimuth, zenith) * phasor(-slant)[..., None]
        scattered = _scattered(array, scenario, model, samples, azimuth, zenith, streams)
        h = (np.sqrt(k) * direct + scattered) * np.sqrt(snr / (k + 1))[..., None]
        received = np.abs(h.conj() @ zero_forcing(h).mT) ** 2
    signal = np.maximum(np.einsum("dkk->dk", received), 1e-300)
    interference = (received * (1 - np.eye(scenario.users))).sum(axis=-1)
    return 10 * np.log10(signal / (interference + 1))


def simulate_sinr(
    array: Array,
    scenario: Scenario,
    *,
    model: str = "closed_form",
    drops: int = 200,
    seed: Seed = None,
    n_jobs: int = 1,
    samples: int = 1000,
    progress: bool | Callable[[int], object] = True,
) -> Floats:
    """Each user's SINR in dB under zero forcing, (drops, users).

    Args:
        array: The platform's array.
        scenario: The cell and the link budget.
        model: How the scattered part is drawn. "paths" sums plane waves. The others draw from
            CN(0, R), with R from :func:`correlation` ("closed_form", "block_diagonal"), from
            :func:`monte_carlo` ("monte_carlo"), the identity ("identity"), or the identity
            scaled to the true R's power ("equal_power"). R has the default tolerance, but 1e-3
            for the arrays whose default is 1e-4.
        drops: Independent placements of the users.
        seed: One seed gives the same users under every model, and the same result for
            every ``n_jobs``.
        n_jobs: Workers, through joblib; −1 uses every core.
        samples: Directions per user in the model "monte_carlo".
        progress: Show a bar once a run has lasted two seconds. A function is called instead,
            with the number of drops done.

    >>> import hapslib as hl
    >>> hl.simulate_sinr(hl.cylinder(), hl.Scenario(users=4), drops=3, seed=1).shape
    (3, 4)
    """
    from joblib import Parallel, delayed
    from tqdm import tqdm

    check.instance("array", array, Array, "hl.cylinder()")
    drops, model = _drops(scenario, drops), check.choice("model", model, MODELS)
    samples, n_jobs = check.count("samples", samples), check.count("n_jobs", n_jobs, -1024)
    if not n_jobs:
        raise ValueError("n_jobs must not be 0: give a number of workers, or −1 for every core")
    if scenario.users > len(array):
        raise ValueError(f"users ({scenario.users}) must not exceed the {len(array)} elements")
    size = min(64, CHUNK_BYTES / (16 * scenario.users * len(array) ** 2))
    batches, root = chunks(range(drops), size), _root(seed)
    jobs = (delayed(_simulate)(array, scenario, model, samples, root, b) for b in batches)
    result = np.empty((drops, scenario.users))
    quiet = {} if progress is True else {"disable": True}
    with tqdm(total=drops, unit="drop", delay=2, leave=False, **quiet) as bar:
        parts = Parallel(n_jobs=n_jobs, return_as="generator")(jobs)
        for batch, part in zip(batches, parts, strict=True):
            result[batch.start : batch.stop] = part
            bar.update(len(batch))
            if callable(progress):
                progress(batch.stop)
    return result
