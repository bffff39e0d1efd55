"""The special functions of the paper's two lemmas.

Lemma 1 expands a plane wave in spherical harmonics, which are built from the normalised Legendre
functions. Lemma 2 writes each of those as a finite Fourier series in the zenith angle.
"""

from collections.abc import Iterator

import numpy as np
from scipy.fft import rfft
from scipy.special import spherical_jn

from hapslib._numerics.checks import Floats

# Derived: a term with n past 1.5 · 2π·distance + 60 is below 1e-40, so the tail can stop there.
TAIL_REACH, TAIL_MARGIN = 1.5, 60


def legendre(zenith_rad: Floats, degree: int) -> Iterator[Floats]:
    """Yield the normalised Legendre functions P̄_n^m(cos θ), (n + 1, points), for n = 0 … degree.

    The recurrence runs on the normalised functions, which stay of order √n, because the
    factorials in their definition overflow from degree 86. There is no (−1)^m factor.
    """
    cos, sin = np.cos(zenith_rad), np.sin(zenith_rad)
    previous, current = np.empty((0, cos.size)), np.full((1, cos.size), np.sqrt(0.5))
    yield current
    for n in range(1, degree + 1):
        m = np.arange(n)[:, None]
        following = np.empty((n + 1, cos.size))
        # Orders below n come from the two degrees before.
        np.multiply(cos, current, out=following[:n])
        following[: n - 1] -= (
            np.sqrt(((n - 1) ** 2 - m[:-1] ** 2) / (4 * (n - 1) ** 2 - 1)) * previous
        )
        following[:n] *= np.sqrt((4 * n**2 - 1) / (n**2 - m**2))
        # The order m = n comes from m = n − 1.
        following[n] = np.sqrt(1 + 0.5 / n) * sin * current[-1]
        previous, current = current, following
        yield current


def trigonometric(degree: int) -> Iterator[Floats]:
    """Yield Lemma 2's coefficients T[m, k], (n + 1, n + 1), for n = 0 … degree.

    P̄_n^m(cos θ) is Σ_k T[m, k] cos kθ for even m, and Σ_k T[m, k] sin kθ for odd m
    (equation :eq:`trig`). The sums are finite, so a discrete transform gives them exactly.
    """
    points = 2 * degree + 2
    for n, values in enumerate(legendre(2 * np.pi * np.arange(points) / points, degree)):
        spectrum = rfft(values)[:, : n + 1] * (2 / points)
        spectrum[:, 0] /= 2
        is_odd = np.arange(n + 1)[:, None] % 2
        yield np.where(is_odd, -spectrum.imag, spectrum.real)


def tails(distance: float, degree: int = 0) -> Floats:
    """Σ_{n>N} (2n + 1)·abs(j_n(2π·distance)) for N = 0, 1, ..., at least up to `degree`.

    It bounds the relative error of the series cut at degree N (equation :eq:`tail`).
    """
    n = np.arange(1, max(int(TAIL_REACH * 2 * np.pi * distance), degree) + TAIL_MARGIN)
    terms = (2 * n + 1) * np.abs(spherical_jn(n, 2 * np.pi * distance))
    return terms[::-1].cumsum()[::-1]
