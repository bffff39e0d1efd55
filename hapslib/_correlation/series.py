"""`series`: the paper's closed form."""

import numpy as np
from scipy.special import spherical_jn

from .. import _checks as check
from .._arrays import Array, angles, phasor
from .._checks import Complexes, Floats, Indices
from .._gauss import Rule
from .._laws import Law
from .._measures import Measure
from .._threads import chunks, parallel, serial_blas
from . import legendre, request
from .corners import Corners
from .pairs import distinct
from .sphere import Sphere, depth


def series(
    array: Array,
    azimuth: Law,
    zenith: Law,
    *,
    degree: int | None = None,
    tol: float | None = None,
    block_diagonal: bool = False,
) -> Complexes:
    """The correlation matrix by the paper's series, equation :eq:`series`, term for term.

    The arguments and the result are those of :func:`correlation`, which is faster.

    Args:
        degree: Keep the spherical harmonics up to this degree and no others.
            By default it is the least degree whose tail is within half of ``tol``.

    >>> import hapslib as hl
    >>> R = hl.series(hl.cylinder(), hl.VonMises(30, 10), hl.Laplacian(120, 15))
    >>> float(abs(hl.normalize(R)[0, 1]).round(4))
    0.7555
    """
    block_diagonal = check.flag("block_diagonal", block_diagonal)
    cut_on_purpose = degree is not None and tol is None
    tol = request.tolerance(array, tol)
    aim, worst = max(tol, request.FINEST_TOL), 0.0
    if degree is None:
        degree = int(np.argmax(legendre.tails(array._extent[1]) < aim / 2))
    degree = check.count("degree", degree, 0)
    check.limit("the series' degree", degree, check.MAX_DEGREE, "use correlation, which has none")
    users, out = request.begin(array, azimuth, zenith)

    corners, tails = Corners.of(array), depth(array, aim)
    p, q = np.triu_indices(len(array))
    swap = array._facing[p] > array._facing[q]
    p, q = np.where(swap, q, p), np.where(swap, p, q)
    with serial_blas():
        for user in np.arange(len(users))[:, None]:
            measures = users.azimuth(user, tails), users.zenith(user, tails)
            rule, error = Sphere(array, corners, *measures, aim / 2, degree).rule()
            lines, line_error = _lines(array, *measures, aim / 4, degree)
            out[user, p, q] = entries = _entries(array, p, q, rule, lines, degree)
            out[user, q, p] = entries.conj()
            worst = max(worst, error, line_error)
    tail = 0 if cut_on_purpose else legendre.tails(array._extent[1], degree)[degree]
    request.warn_unless(worst + tail, tol, "; raise degree" if tail > tol else "")
    return request.finish(array, users, out, block_diagonal)


def _lines(
    array: Array, azimuth: Measure, zenith: Measure, tol: float, degree: int
) -> tuple[tuple[Rule, Rule], float]:
    """Rules for azimuth alone and for zenith alone, for upright elements, and their error."""
    upright = Array(array.positions, None, array.pattern)
    if array._headings.size:
        side = array._facing < array._headings.size
        upright = Array(array.positions[side], array.rotations[side], array.pattern)
    corners = Corners.of(upright)

    def at(angle: float) -> Measure:
        return Measure(np.full((1, 2), float(angle)), np.zeros((1, 1)), np.ones_like, fixed=True)

    across, first = Sphere(upright, corners, azimuth, at(90), tol, degree).rule()
    down, second = Sphere(upright, corners, at(0), zenith, tol, degree).rule()
    return (across, down), first + second


def _waves(angle_deg: Floats, degree: int, weights: Floats | float = 1.0) -> Complexes:
    """weights · exp(i·m·angle) for m = 0 … degree, on a new last axis."""
    return phasor(angle_deg[..., None] / 360 * np.arange(degree + 1), np.expand_dims(weights, -1))


def side_spectra(
    array: Array, left: Indices, right: Indices, lines: tuple[Rule, Rule], degree: int
) -> Complexes:
    """`spectra` for upright, separable elements: products of one-dimensional coefficients."""
    across, down = lines
    gains = array._amplitudes(across.azimuth, across.zenith)
    horizontal = (gains[left] * gains[right]) @ _waves(across.azimuth, degree, across.weights)
    power = array.pattern._amplitude(np.zeros(1), down.zenith) ** 2
    vertical = power @ _waves(down.zenith, degree, down.weights)
    by_order = np.where(np.arange(degree + 1)[:, None] % 2, vertical.imag, vertical.real)
    return by_order[:, :, None] * horizontal.T[:, None, :]


def spectra(array: Array, left: Indices, right: Indices, rule: Rule, degree: int) -> Complexes:
    """Fourier coefficients S[m, k, pair] of the power spectra of pairs of orientations.

    S is E[g · exp(imφ) · cos kθ] for even m, with sin kθ for odd m (equation :eq:`fourier`).
    """

    def row_sums(row: Indices) -> Floats:
        azimuth, zenith, weights = (part[0] for part in rule.block(row))
        gains = array._amplitudes(azimuth, zenith)
        return (gains[left] * gains[right]) @ _waves(azimuth, degree, weights).view(float)

    result = np.zeros((degree + 1, degree + 1, 2 * left.size))
    for rows in chunks(np.arange(rule.zenith.size), 64):
        sums = np.array(list(parallel(row_sums, list(rows[:, None])))).view(complex)
        sums = np.ascontiguousarray(sums.transpose(2, 0, 1)).view(float)
        down = _waves(rule.zenith[rows], degree).T
        result[0::2] += np.ascontiguousarray(down.real) @ sums[0::2]
        result[1::2] += np.ascontiguousarray(down.imag) @ sums[1::2]
    return result.view(complex)


def _entries(
    array: Array, p: Indices, q: Indices, rule: Rule, lines: tuple[Rule, Rule], degree: int
) -> Complexes:
    """R[p, q], one sum for each distinct pair of orientations and separation."""
    gap = array.positions[p] - array.positions[q]
    unique, entry = distinct(array._facing[p], array._facing[q], *gap.T)
    gap, left, right = gap[unique], array._facing[p[unique]], array._facing[q[unique]]
    first, kind = distinct(left, right)
    side = (right[first] < array._headings.size) & array.pattern._separable
    values = np.empty(len(gap), complex)
    for kinds in (np.flatnonzero(side), np.flatnonzero(~side)):
        for some in chunks(kinds, 2**22 / ((degree + 1) * max(degree + 1, 64))):
            pair = left[first[some]], right[first[some]]
            if side[some[0]]:
                fourier = side_spectra(array, *pair, lines, degree)
            else:
                fourier = spectra(array, *pair, rule, degree)
            means = expectations(fourier, degree)
            members = chunks(np.flatnonzero(np.isin(kind, some)), 2**16 / (degree + 1))
            jobs = [(means, np.searchsorted(some, kind[m]), gap[m]) for m in members]
            for m, sums in zip(members, parallel(lambda job: add_up(*job), jobs), strict=True):
                values[m] = sums
    return values[entry]


def expectations(fourier: Complexes, degree: int) -> list[Complexes]:
    """E[g · P̄_n^m(cos θ) · exp(imφ)], as [n][m, pair], by Lemma 2 (equation :eq:`moments`)."""
    parts = np.ascontiguousarray(fourier).view(float)
    return [
        (table[:, None] @ parts[: n + 1, : n + 1])[:, 0].view(complex)
        for n, table in enumerate(legendre.trigonometric(degree))
    ]


def add_up(means: list[Complexes], kind: Indices, gap: Floats) -> Complexes:
    """Sum equation :eq:`series` over degree n and order m, for these separations."""
    degree = len(means) - 1
    zeta, beta = angles(gap.T)
    first, length = distinct(distance := np.linalg.norm(gap, axis=1))
    bessel = spherical_jn(np.arange(degree + 1)[:, None], 2 * np.pi * distance[first])
    turn = _waves(-zeta, degree).T * np.where(np.arange(degree + 1), 4, 2)[:, None]
    total = np.zeros(len(gap), complex)
    for n, values in enumerate(legendre.legendre(np.radians(beta), degree)):
        orders = (means[n].take(kind, axis=1) * turn[: n + 1]).real
        total += 1j ** (n % 4) * bessel[n, length] * np.einsum("mp,mp->p", values, orders)
    return total
