"""From Fourier coefficients to an entry of R, by the paper's two lemmas in reverse order."""

import numpy as np
from scipy.special import spherical_jn

from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.directions import angles
from hapslib._numerics.grouping import distinct
from hapslib._series.legendre import legendre, trigonometric
from hapslib._series.spectra import harmonics


def moments(fourier: Complexes) -> list[Complexes]:
    """Lemma 2: from S[m, k, spectrum] to Q[n][m, spectrum] (equation :eq:`moments`).

    Q_n^m = E[g · P̄_n^m(cos θ) · exp(imφ)] = Σ_k T_n[m, k] · S[m, k].
    """
    as_real = np.ascontiguousarray(fourier, complex).view(float)  # since T is real
    return [
        (table[:, None] @ as_real[: n + 1, : n + 1])[:, 0].view(complex)
        for n, table in enumerate(trigonometric(len(fourier) - 1))
    ]


def add_up(Q: list[Complexes], spectrum: Indices, separation: Floats) -> Complexes:
    """Lemma 1: sum equation :eq:`series` over degree n and order m.

    Args:
        Q: The moments of some real joint patterns, from :func:`moments`.
        spectrum: For each entry wanted, which of those patterns is its own.
        separation: For each entry, x_p − x_q in wavelengths: (entries, 3).
    """
    degree = len(Q) - 1
    zeta, beta = angles(separation.T)
    distance = np.linalg.norm(separation, axis=1)
    first, which_distance = distinct(distance)  # Bessel functions are slow
    bessel = spherical_jn(np.arange(degree + 1)[:, None], 2 * np.pi * distance[first])
    epsilon = np.where(np.arange(degree + 1) == 0, 2, 4)[:, None]
    turn = epsilon * harmonics(-zeta, degree).T

    total = np.zeros(len(separation), complex)
    for n, legendre_at_beta in enumerate(legendre(np.radians(beta), degree)):
        turned = (turn[: n + 1] * Q[n].take(spectrum, axis=1)).real
        over_orders = np.einsum("me,me->e", legendre_at_beta, turned)
        total += 1j ** (n % 4) * bessel[n, which_distance] * over_orders
    return total
