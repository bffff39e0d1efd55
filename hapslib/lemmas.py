"""The steps of the paper's series, one function each, for readers who want to follow or vary them.

:func:`hapslib.series` runs the same code for a whole array. These functions take plain arrays
and one pair of ports. Tables are indexed from 0 by degree n, order m and harmonic k.

Two isotropic elements, a quarter of a wavelength apart, meet one wave that runs along their line.
The mean of any function of direction is then its value at φ = 0° and θ = 90°:

>>> import numpy as np
>>> m, k = np.ogrid[:21, :21]
>>> S = np.where(m % 2, np.sin(k * np.pi / 2), np.cos(k * np.pi / 2))
>>> R = sum_series(moments(S), [0.25, 0, 0])
>>> print(f"magnitude {abs(R):.6f}, phase {np.angle(R, deg=True):.4f}°")
magnitude 1.000000, phase 90.0000°
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hapslib._numerics import checks as check
from hapslib._numerics.checks import Complexes, Floats
from hapslib._series import legendre as functions
from hapslib._series import summation

__all__ = ["legendre", "legendre_coefficients", "moments", "sum_series", "tail_bound"]


def legendre(degree: int, zenith_deg: ArrayLike) -> Floats:
    """The normalised Legendre functions P̄_n^m(cos θ) of one degree n (equation :eq:`legendre`).

    The result is (n + 1, ...): the orders m = 0 … n, then the shape of ``zenith_deg``.
    There is no factor (−1)^m, which SciPy's functions have.

    >>> legendre(1, 90).round(4)
    array([0.   , 0.866])
    """
    degree = _checked_degree(degree)
    zenith = check.reals("zenith_deg", zenith_deg, 0, 180)
    check.limit_result(8 * (degree + 1) * zenith.size, "ask for fewer angles at a time")
    values = _last(functions.legendre(np.radians(zenith).ravel(), degree))
    return values.reshape(degree + 1, *zenith.shape)


def legendre_coefficients(degree: int) -> Floats:
    """Lemma 2's coefficients T[m, k] of one degree n, (n + 1, n + 1) (equation :eq:`trig`).

    P̄_n^m(cos θ) is Σ_k T[m, k] cos kθ for even m, and Σ_k T[m, k] sin kθ for odd m.

    >>> legendre_coefficients(1).round(4) + 0
    array([[0.    , 1.2247],
           [0.    , 0.866 ]])
    """
    return _last(functions.trigonometric(_checked_degree(degree)))


def moments(fourier: ArrayLike) -> Complexes:
    """The moments Q[n, m] of a power spectrum, by Lemma 2 (equation :eq:`moments`).

    Args:
        fourier: The spectrum's Fourier coefficients S[m, k] of equation :eq:`fourier`,
            (N + 1, N + 1), for a series up to degree N.

    Returns:
        (N + 1, N + 1), with zeros where m > n.
    """
    coefficients = _checked_table("fourier", fourier)
    table = np.zeros_like(coefficients)
    for n, orders in enumerate(summation.moments(coefficients[:, :, None])):
        table[n, : n + 1] = orders[:, 0]
    return table


def sum_series(moments: ArrayLike, separation: ArrayLike) -> Complexes:
    """R[p, q] from the moments of a real joint pattern, by Lemma 1 (equation :eq:`series`).

    For a complex joint pattern, sum its real and its imaginary part separately
    (equation :eq:`series-polarized`).

    Args:
        moments: Q[n, m], (N + 1, N + 1). Pass ``Q[:n + 1, :n + 1]`` to stop at degree n.
        separation: x_p − x_q in wavelengths, (..., 3).

    Returns:
        One value for each separation, (...).
    """
    table = _checked_table("moments", moments)
    separations = check.reals("separation", separation, -check.MAX_APERTURE, check.MAX_APERTURE)
    if separations.shape[-1:] != (3,) or not separations.size:
        raise ValueError(f"separation must have shape (..., 3), not {separations.shape}")
    rows = separations.reshape(-1, 3)
    check.limit_result(16 * len(table) * len(rows), "ask for fewer separations at a time")
    by_degree = [table[n, : n + 1, None] for n in range(len(table))]
    sums = summation.add_up(by_degree, np.zeros(len(rows), int), rows)
    return sums.reshape(separations.shape[:-1])[()]


def tail_bound(degree: int, distance: float) -> Floats:
    """The bounds t_N(D) of equation :eq:`tail`, for N = 0 … ``degree``.

    Cut at degree N, the series for two ports ``distance`` wavelengths apart is wrong by at most
    t_N · sqrt(R[p,p]·R[q,q]).

    >>> int(np.argmax(tail_bound(50, 0.5) < 1e-6))  # the least degree for six digits
    12
    """
    degree = _checked_degree(degree)
    distance = check.real("distance", distance, 0, check.MAX_APERTURE)
    return functions.tails(distance, degree)[: degree + 1]


def _checked_degree(degree: int) -> int:
    degree = check.count("degree", degree, 0)
    check.limit("degree", degree, check.MAX_DEGREE, "use a lower one")
    return degree


def _checked_table(name: str, values: ArrayLike) -> Complexes:
    table = check.complexes(name, values)
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        raise ValueError(f"{name} must have shape (N + 1, N + 1), not {table.shape}")
    check.limit(f"the degree of {name}", len(table) - 1, check.MAX_DEGREE, "use a smaller table")
    return table


def _last(by_degree: Iterator[Floats]) -> Floats:
    """The highest degree's table. The recurrence passes through all the lower ones."""
    return deque(by_degree, maxlen=1).pop()
