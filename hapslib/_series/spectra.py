"""The only integrals in the paper's method: Fourier coefficients of the power spectra.

Two ports have a *joint pattern* g. In the paper it is sqrt(F_p F_q). With polarisation it is the
product of the two field vectors through the waves' coherency matrix, and may be complex
(equation :eq:`joint-polarized`). Its Fourier coefficients under the user's laws are
(equation :eq:`fourier`)

    S[m, k] = E[g · exp(imφ) · τ_m(kθ)],   with τ_m = cos for even m, and sin for odd m.

They do not depend on where the ports are, so all pairs of the same two *kinds* share them: a
kind is a pattern with an orientation and a slant, and `view` gives each kind's amplitude.

The paper's formulas need a real g. So the real and the imaginary part of a complex one each get
their coefficients, on an axis of "parts", and the series is summed for both.
"""

import numpy as np

from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.elementary import phasor
from hapslib._numerics.threads import chunks, parallel
from hapslib._quadrature.rule import Rule

ROWS_AT_A_TIME = 64  # tuned: enough for BLAS to reach its speed
VALUES_AT_A_TIME = 2**18  # tuned: so many patterns and harmonics stay in the processor's cache


def harmonics(angle_deg: Floats, degree: int) -> Complexes:
    """exp(i·m·angle) for m = 0 … degree, on a new last axis."""
    return phasor(angle_deg[..., None] / 360 * np.arange(degree + 1))


def joint_patterns(
    view: ArrayView, left: Indices, right: Indices, azimuth: Floats, zenith: Floats
) -> Floats:
    """g for pairs of kinds, in some directions: (parts, pairs, ...)."""
    amplitudes = view.amplitudes(azimuth, zenith)
    joint = np.einsum("pc...,pc...->p...", amplitudes[left], amplitudes[right].conj())
    return np.array([joint.real, joint.imag]) if np.iscomplexobj(joint) else joint[None]


def spectra(view: ArrayView, left: Indices, right: Indices, rule: Rule, degree: int) -> Complexes:
    """S, as (m, k, parts, pairs), for any two kinds: the paper's form for the bottom ring."""

    def over_azimuth(rows: Indices) -> Floats:
        azimuth, zenith, weights = rule.block(rows)
        joint = joint_patterns(view, left, right, azimuth, zenith) * weights
        by_row = joint.reshape(-1, *azimuth.shape).swapaxes(0, 1)
        return by_row @ harmonics(azimuth, degree).view(float)

    # Complex numbers are viewed as pairs of real ones, since τ_m is real.
    result = None
    few_rows = VALUES_AT_A_TIME / (rule.counts.max() * (degree + left.size))
    for rows in chunks(np.argsort(rule.counts), ROWS_AT_A_TIME):  # those of like length together
        # As (rows, parts and pairs, m), and then as (m, rows, parts and pairs).
        by_row = np.vstack(list(parallel(over_azimuth, chunks(rows, few_rows)))).view(complex)
        by_order = np.ascontiguousarray(by_row.transpose(2, 0, 1)).view(float)
        if result is None:
            result = np.zeros((degree + 1, degree + 1, by_order.shape[2]))
        # As (k, rows): their real parts are the cosines, and their imaginary parts the sines.
        waves = harmonics(rule.zenith[rows], degree).T
        result[0::2] += np.ascontiguousarray(waves.real) @ by_order[0::2]
        result[1::2] += np.ascontiguousarray(waves.imag) @ by_order[1::2]
    assert result is not None, "a rule has at least one row"
    return result.view(complex).reshape(degree + 1, degree + 1, -1, left.size)


def side_spectra(
    view: ArrayView, left: Indices, right: Indices, horizon: Rule, meridian: Rule, degree: int
) -> Complexes:
    """S for two upright, separable kinds: the paper's form for the side.

    Here g(φ, θ) = g(φ, 90°) · g(0°, θ) / g(0°, 90°), so S is a product of two single integrals
    (equation :eq:`fourier-side`), along the horizon and along a meridian.
    """
    across = joint_patterns(view, left, right, horizon.azimuth, horizon.zenith)
    horizontal = (across * horizon.weights) @ harmonics(horizon.azimuth, degree)

    # The vertical factor is a ratio of sizes, since crossed ports have g = 0 everywhere.
    sizes = np.linalg.norm(view.amplitudes(np.zeros(1), np.append(90, meridian.zenith)), axis=1)
    falls = sizes[:, 1:] / np.where(sizes[:, :1] > 0, sizes[:, :1], 1)
    vertical = (falls[left] * falls[right] * meridian.weights) @ harmonics(meridian.zenith, degree)
    is_odd = np.arange(degree + 1)[:, None, None] % 2
    by_order = np.where(is_odd, vertical.imag.T, vertical.real.T)
    return by_order[:, :, None, :] * horizontal.transpose(2, 0, 1)[:, None]
