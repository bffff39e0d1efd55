"""From a correlation matrix to coefficients, ranks and random channels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import zpstrf

from . import _checks as check
from ._checks import Complexes, Floats, Seed
from ._threads import serial_blas

SLACK = 1e-3  # how far a computed R may be from Hermitian and semidefinite, relatively


def _matrices(R: ArrayLike) -> Complexes:
    given: Any = np.asarray(R)
    if (
        given.dtype.kind not in "iufc"
        or given.ndim < 2
        or not 0 < given.shape[-1] == given.shape[-2]
    ):
        raise ValueError(f"R must be numbers of shape (..., M, M), not {given.dtype} {given.shape}")
    if not np.isfinite(given).all():
        raise ValueError("R must be finite")
    return given.astype(complex, copy=False)


def normalize(R: ArrayLike) -> Complexes:
    """Correlation coefficients R[p,q] / sqrt(R[p,p]·R[q,q]) of equation :eq:`normalised`.

    An element that receives no power has no coefficient, and raises a ValueError.

    >>> normalize([[4, 1], [1, 1]]).real
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    R = _matrices(R)
    power = np.einsum("...pp->...p", R).real
    if (power <= 0).any():
        element = np.argwhere(power <= 0)[0, -1]
        raise ValueError(f"R gives element {element} no power: leave out its row and column")
    return R / np.sqrt(power[..., None]) / np.sqrt(power[..., None, :])


def eigenvalues(R: ArrayLike) -> Floats:
    """The eigenvalues of R, largest first and scaled to sum to 1. Rounding is clipped at 0."""
    values = np.maximum(np.linalg.eigvalsh(_matrices(R))[..., ::-1], 0)
    if not values[..., 0].all():
        raise ValueError("R has no power")
    return values / values.sum(axis=-1, keepdims=True)


def effective_rank(R: ArrayLike) -> Floats:
    """exp(entropy) of :func:`eigenvalues`: 1 for a single direction, M for no correlation.

    >>> float(effective_rank(np.eye(4)).round(6))
    4.0
    """
    shares = eigenvalues(R)
    return np.exp(-np.sum(shares * np.log(np.maximum(shares, 1e-300)), axis=-1))


def factor(R: Complexes) -> Complexes:
    """L with L·Lᴴ = R, for one matrix of any rank."""
    size = np.sqrt(np.maximum(R.diagonal().real, 0))
    size[size == 0] = size.max() or 1.0
    unit = R * np.outer(1 / size, 1 / size)  # so that weak elements keep their accuracy
    # Pivoted Cholesky stops at the rank, and is ten times faster than an eigendecomposition.
    lower, pivots, rank, _ = zpstrf(unit, tol=1e-9, lower=1)
    root = np.zeros_like(unit)
    root[pivots - 1, :rank] = np.tril(lower[:, :rank])
    if not np.abs(root[:, :rank] @ root[:, :rank].conj().T - unit).max() < 1e-5:
        values, vectors = np.linalg.eigh(unit)
        if np.abs(unit - unit.conj().T).max() > SLACK or values[0] < -SLACK * values[-1]:
            raise ValueError("R must be Hermitian and positive semidefinite")
        root = vectors * np.sqrt(np.maximum(values, 0))
    return size[:, None] * root


def white(rng: np.random.Generator, *shape: int) -> Complexes:
    """Independent CN(0, 1) numbers."""
    return rng.normal(scale=np.sqrt(0.5), size=(*shape, 2)).view(complex)[..., 0]


def draw_channels(R: ArrayLike, n: int, *, seed: Seed = None) -> Complexes:
    """Draw n channels, each CN(0, R), as (..., n, M). R, (..., M, M), may have any rank.

    >>> draw_channels(np.ones((3, 3)), 5, seed=1).shape
    (5, 3)
    """
    R, n, rng = _matrices(R), check.count("n", n), check.generator(seed)
    check.limit_result(16.0 * n * R.size / R.shape[-1], "lower n, and draw in several calls")
    out = np.empty((*R.shape[:-2], n, R.shape[-1]), complex)
    with serial_blas():
        for user in np.ndindex(R.shape[:-2]):
            root = factor(R[user]).T
            for start in range(0, n, 4096):
                part = out[user][start : start + 4096]
                np.matmul(white(rng, *part.shape), root, out=part)
    return out
