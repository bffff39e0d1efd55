"""The paper's two lemmas: the spherical-harmonic expansion, and its trigonometric form."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import rfft
from scipy.special import spherical_jn

from .._checks import Floats


def legendre(zenith_rad: Floats, degree: int) -> Iterator[Floats]:
    """Yield the normalised Legendre functions P̄_n^m(cos θ), (n + 1, points), for n = 0 … degree.

    The recurrence runs on the normalised functions, which stay of order √n, because the
    factorials in their definition overflow from degree 86. There is no (−1)^m factor.
    """
    cos, sin = np.cos(zenith_rad), np.sin(zenith_rad)
    before, now = np.empty((0, cos.size)), np.full((1, cos.size), np.sqrt(0.5))
    yield now
    for n in range(1, degree + 1):
        m = np.arange(n)[:, None]
        up = np.sqrt((4 * n**2 - 1) / (n**2 - m**2))
        back = np.sqrt(((n - 1) ** 2 - m[:-1] ** 2) / (4 * (n - 1) ** 2 - 1))
        after = np.empty((n + 1, cos.size))
        np.multiply(cos, now, out=after[:n])
        after[: n - 1] -= back * before
        after[:n] *= up
        after[n] = np.sqrt(1 + 0.5 / n) * sin * now[-1]
        before, now = now, after
        yield now


def trigonometric(degree: int) -> Iterator[Floats]:
    """Yield Lemma 2's coefficients T[m, k], (n + 1, n + 1), for n = 0 … degree.

    P̄_n^m(cos θ) is Σ_k T[m, k] cos kθ for even m, and Σ_k T[m, k] sin kθ for odd m
    (equation :eq:`trig`). The sums are finite, so a discrete transform gives them exactly.
    """
    points = 2 * degree + 2
    for n, values in enumerate(legendre(2 * np.pi * np.arange(points) / points, degree)):
        spectrum = rfft(values)[:, : n + 1] * (2 / points)
        spectrum[:, 0] /= 2
        yield np.where(np.arange(n + 1)[:, None] % 2, -spectrum.imag, spectrum.real)


def tails(distance: float, degree: int = 0) -> Floats:
    """Σ_{n>N} (2n + 1)·abs(j_n(2π·distance)) for N = 0, 1, ..., at least up to `degree`.

    It bounds the relative error of the series cut at degree N (equation :eq:`tail`).
    """
    n = np.arange(1, max(int(3 * np.pi * distance), degree) + 60)
    terms = (2 * n + 1) * np.abs(spherical_jn(n, 2 * np.pi * distance))
    return terms[::-1].cumsum()[::-1]
