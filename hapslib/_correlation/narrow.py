"""The route for narrow laws: three Gauss nodes of each law's own, nine directions in all."""

from functools import partial

import numpy as np

from .._arrays import Array
from .._checks import Complexes, Floats, Indices
from .._measures import Measure, Users
from .._patterns import wrap
from .._threads import chunks, parallel
from .corners import Corners


def _three_nodes(measure: Measure, ends: Floats) -> tuple[Floats, Floats]:
    """Three-point Gauss rules for the parts of each user's measure between these ends.

    Stieltjes' recurrence gives the Jacobi matrix, and its eigenvectors give the rule.
    """
    edges = np.sort(np.hstack([measure.edges, ends[:, 1:-1]]))
    nodes, weights = (part.reshape(len(part), 1, -1) for part in measure.rule(12, edges))
    side = (nodes > ends[:, 1:-1, None]).sum(axis=1, keepdims=True)
    weights = weights * (side == np.arange(ends.shape[1] - 1)[:, None])
    mass = weights.sum(axis=2, keepdims=True)
    offset = nodes - ends[:, :-1, None]
    jacobi = np.zeros((*mass.shape[:2], 4, 4))
    before, now = np.zeros_like(offset), np.sqrt(weights / np.maximum(mass, 1e-300))
    for k in range(3):
        jacobi[..., k, k] = np.sum(offset * now**2, axis=2)
        after = (offset - jacobi[..., k, k, None]) * now - jacobi[..., k, k - 1, None] * before
        jacobi[..., k + 1, k] = np.linalg.norm(after, axis=2)
        before, now = now, after / np.maximum(jacobi[..., k + 1, k, None], 1e-300)
    roots, vectors = np.linalg.eigh(jacobi[..., :3, :3])
    return ends[:, :-1, None] + roots, mass * vectors[..., 0, :] ** 2


def _is_smooth(array: Array, across: Floats, down: Floats, tol: float) -> np.ndarray:
    """Whether no corner lies between each user's ends. One would show in sixth differences."""
    azimuth = np.linspace(across[:, :-1].T, across[:, 1:].T, 9)[:, None]
    zenith = np.linspace(down[:, :1].T, down[:, 1:].T, 9)[None]
    gains = array._amplitudes(azimuth, zenith)
    sixth = np.diff(np.eye(9), 6, axis=0)
    bumps = [np.abs(np.tensordot(sixth, gains, (1, axis))).max(axis=(0, 2)) for axis in (1, 2)]
    return (np.maximum(*bumps) <= tol * gains.min(axis=(1, 2))).all(axis=(0, 1))


def solve(
    array: Array, corners: Corners, users: Users, todo: Indices, tol: float, out: Complexes
) -> Indices:
    """Fill in R for the users whom a few directions serve within tol. Return the others."""
    depth = 4 - np.log(tol)
    rate = np.radians(2 * np.pi * array._extent[1] + 1) + array.pattern._rate()
    # The rule's error is near (rate · h)^6 / 6!, where the nodes span 2h.
    widest = 2 * (100 * tol) ** (1 / 6) / rate

    def work(batch: Indices, cut: bool) -> Indices:
        azimuth, zenith = users.azimuth(batch, depth), users.zenith(batch, depth)
        across, down = azimuth.edges[:, [0, -1]], zenith.edges[:, [0, -1]]
        if cut:
            gaps = wrap(corners.meridians - across.mean(axis=1, keepdims=True))
            corner = across.mean(axis=1) + gaps[np.arange(batch.size), np.abs(gaps).argmin(axis=1)]
            across = np.insert(across, 1, corner.clip(*across.T), axis=1)
        good = _is_smooth(array, across, down, tol)
        (phi, w_phi), (theta, w_theta) = _three_nodes(azimuth, across), _three_nodes(zenith, down)
        good &= np.maximum(np.ptp(phi, axis=2), np.ptp(theta, axis=2)).max(axis=1) <= widest
        field = array._field(phi.reshape(batch.size, -1, 1), theta, array.positions, array._facing)
        field *= np.sqrt(w_phi.reshape(batch.size, -1, 1) * w_theta)
        field = field.reshape(len(array), batch.size, -1).swapaxes(0, 1)
        mirror = field.conj().mT
        for user in np.flatnonzero(good):
            np.matmul(field[user], mirror[user], out=out[batch[user]])
        return batch[good]

    def support(batch: Indices) -> Floats:
        measures = users.azimuth(batch, depth), users.zenith(batch, depth)
        return np.maximum(*(np.ptp(measure.edges, axis=1) for measure in measures))

    near = np.concatenate([todo[:0], *(b[support(b) < 20 * widest] for b in chunks(todo, 1024))])
    done = todo[:0]
    # A law that straddles a corner gets a second try, with three nodes on either side of it.
    for cut in (False, True)[: 1 + bool(corners.meridians.size)]:
        batches = chunks(np.setdiff1d(near, done), min(128, 2**12 / len(array._frames)))
        done = np.concatenate([done, *parallel(partial(work, cut=cut), batches)])
    return np.setdiff1d(todo, done)
