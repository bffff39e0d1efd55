"""The route for batches: apply a kernel, and check every user against the next finer one."""

from functools import partial

import numpy as np

from .._arrays import Array, unit_vectors
from .._checks import Complexes, Floats, Indices
from .._measures import Users
from .._threads import chunks, parallel
from .corners import Corners
from .kernel import Kernel
from .pairs import Pairs
from .sphere import depth

LEVELS = 3
FINEST_STEP_DEG = 0.14  # the check of a finer grid would not fit in memory


def solve(
    array: Array,
    corners: Corners,
    pairs: Pairs,
    users: Users,
    todo: Indices,
    tol: float,
    out: Complexes,
) -> Indices:
    """Fill in R for the users whom a kernel serves within tol and sooner. Return the others."""
    for level in range(LEVELS if todo.size > 6 else 0):
        most = int((2 * np.pi * array._extent[0] + 100) * 1.6**level)
        ends = _harmonics(users, todo, np.array([most - 1, most]))
        broad = todo[np.abs(ends).max(axis=1) < 0.03]
        if not broad.size:
            continue
        sizes = np.abs(_harmonics(users, broad[:: 1 + broad.size // 100], np.arange(most)))
        count = np.flatnonzero(sizes.max(axis=0) > tol * 0.1 ** (level + 1))[-1] // 2 * 2 + 2
        kernel = Kernel(array, corners, pairs, int(count), tol, level)
        # Building a kernel costs as much as about this many users on their own.
        price = (4 + count / 2) * (1.6 if corners.complete else 2.25) ** level
        if not corners.complete and kernel.step < FINEST_STEP_DEG:
            break
        if broad.size > price and kernel.panel_bytes.max() < 2**27:
            served = np.concatenate([_serve(kernel, users, b, out) for b in chunks(broad, 4096)])
            todo = np.setdiff1d(todo, served)
            if not todo.size or (level and served.size < price):
                break
    return todo


def _harmonics(users: Users, batch: Indices, orders: Indices) -> Complexes:
    return users.azimuth_law._take(users.shape, batch)._harmonics(orders)


def _expand(kernel: Kernel, users: Users, batch: Indices) -> tuple[Complexes, Floats]:
    zenith = users.zenith(batch, depth(kernel.array, kernel.tol))
    harmonics = _harmonics(users, batch, np.arange(kernel.harmonics + 1))
    return harmonics, kernel.basis.moments(zenith, kernel.tol)


def _serve(kernel: Kernel, users: Users, batch: Indices, out: Complexes) -> Indices:
    """Apply a kernel. Return the users whose probed entries a finer kernel confirms."""
    array, tol = kernel.array, kernel.tol
    p, q = _probes(array)
    more = int(1.3 * kernel.harmonics) + 2
    finer = Kernel(array, kernel.corners, Pairs.of(array, p, q), more, tol, kernel.level + 1)
    groups = chunks(batch, 2**16 / finer.basis.orders.sum() / 4)
    parts = zip(*parallel(partial(_expand, finer, users), groups), strict=True)
    harmonics, moments = map(np.concatenate, parts)
    kernel.apply(harmonics, moments, out, batch)
    truth = np.empty((batch.size, p.size), complex)
    finer.apply(harmonics, moments, truth, np.arange(batch.size))
    user = batch[:, None]
    size = np.sqrt(np.abs(out[user, p, p] * out[user, q, q]))
    return batch[(np.abs(out[user, p, q] - truth) <= tol / 3 * size).all(axis=1)]


def _probes(array: Array) -> tuple[Indices, Indices]:
    """Near and far pairs for each orientation, and the widest pair in each direction."""
    points, own = array.positions, np.unique(array._facing, return_index=True)[1]
    by_distance = np.linalg.norm(points[own, None] - points, axis=2).argsort(axis=1, kind="stable")
    ranks = np.geomspace(1, len(array), max(5, 200 // own.size**2 + 2)).round().astype(int) - 1
    # Where two elements' curved corners cross, that pair alone is hard to integrate.
    curved = array.pattern._analytic and not array.pattern._separable
    common = np.append(own[: array._headings.size * curved], len(array) - 1)
    common = np.tile(common, (own.size, 1))
    partners = np.column_stack([own, by_distance[:, np.unique(ranks)], common])
    along = points @ unit_vectors(np.arange(0, 180, 22.5), np.array([90.0]))
    p = np.append(own.repeat(partners.shape[1]), along.argmin(axis=0))
    return p, np.append(partners, along.argmax(axis=0))
