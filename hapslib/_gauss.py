"""Composite Gauss rules on a line, many lines at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import eval_legendre, roots_jacobi, roots_legendre

from ._checks import Floats, Indices

MAX_ORDER = 24
INSET = 1e-10  # keeps Lobatto's end nodes on their own side of a jump


def _lobatto(n: int) -> tuple[Floats, Floats]:
    nodes = np.concatenate([[-1], roots_jacobi(n - 1, 1, 1)[0] if n > 1 else [], [1]])
    return nodes * (1 - INSET), 2 / (n * (n + 1) * eval_legendre(n, nodes) ** 2)


_GAUSS = np.hstack([roots_legendre(n) for n in range(1, MAX_ORDER + 1)])
_LOBATTO = np.hstack([_lobatto(n) for n in range(1, MAX_ORDER + 1)])


def order(phase: Floats, nepers: Floats) -> Floats:
    """Gauss nodes that integrate exp(i·phase·x) on [−1, 1] to within exp(−nepers).

    This solves (e·phase / 4n)^2n = exp(−nepers), with an approximation to Lambert's W.
    """
    nepers = np.maximum(nepers, 0.1)
    log = np.log1p(2 * nepers / (np.e * phase + 1e-200))
    return nepers / (2 * log * (1 - np.log1p(log) / (2 + log)))


def within(counts: Indices) -> Indices:
    """0, 1, ... restarting after each of these counts."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def fill(
    low: Floats, high: Floats, orders: Floats, lobatto: bool = False
) -> tuple[Floats, Floats, Indices]:
    """Nodes, weights and each node's panel, for at least these orders on the panels [low, high].

    Lobatto's rule has one more node and the same degree. Its error has the opposite sign, and
    it sees a corner next to a panel's end, so the two rules together estimate the error.
    """
    parts = np.ceil(orders / MAX_ORDER).astype(int)
    panel = np.repeat(np.arange(low.size), parts)
    half = (high - low)[panel] / (2 * parts[panel])
    middle = low[panel] + half * (2 * within(parts) + 1)
    n = np.ceil(orders[panel] / parts[panel]).astype(int)
    counts = n + lobatto
    entry = np.repeat(n * (n - 1) // 2 + lobatto * (n - 1), counts) + within(counts)
    nodes, weights = (_LOBATTO if lobatto else _GAUSS).take(entry, axis=1)
    half = np.repeat(half, counts)
    return np.repeat(middle, counts) + half * nodes, half * weights, np.repeat(panel, counts)


def even(edges: Floats, n: int) -> tuple[Floats, Floats]:
    """Nodes and weights, (..., panels, n), of the same Gauss rule between all the edges."""
    nodes, weights = _GAUSS[:, n * (n - 1) // 2 :][:, :n]
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (nodes + 1), half * weights


@dataclass(frozen=True)
class Rule:
    """A rule on the sphere: rows at fixed zeniths, each with azimuth nodes of its own."""

    zenith: Floats
    counts: Indices  # nodes in each row
    azimuth: Floats  # row after row
    weights: Floats

    def select(self, rows: np.ndarray) -> "Rule":
        """The rule of the rows that a mask picks."""
        nodes = np.repeat(rows, self.counts)
        return Rule(self.zenith[rows], self.counts[rows], self.azimuth[nodes], self.weights[nodes])

    def groups(self, nodes: int) -> list[Indices]:
        """Sets of rows of like length, each with about this many nodes."""
        rows = np.argsort(self.counts, kind="stable")
        return np.split(rows, np.flatnonzero(np.diff(self.counts[rows].cumsum() // nodes)) + 1)

    def block(self, rows: Indices) -> tuple[Floats, Floats, Floats]:
        """Azimuths, zeniths and weights of some rows, padded with zero weights to a rectangle."""
        counts = self.counts[rows, None]
        step = np.arange(counts.max())
        index = self.counts.cumsum()[rows, None] - counts + np.minimum(step, counts - 1)
        return self.azimuth[index], self.zenith[rows, None], self.weights[index] * (step < counts)
