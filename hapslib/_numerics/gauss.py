"""Composite Gauss rules on a line, for many panels at once.

A Gauss rule of n nodes is exact for polynomials of degree 2n − 1, and converges very fast on any
smooth function. So we cut the line into panels at the function's corners, and give each panel
as many nodes as its fastest wave needs.
"""

from functools import cache

import numpy as np
from scipy.special import eval_legendre, roots_jacobi, roots_legendre

from hapslib._numerics.checks import Floats, Indices

MAX_ORDER = 24  # tuned: a panel that needs more is split, which costs few further nodes
INSET = 1e-10  # tuned: keeps a rule's end nodes on their own side of a jump


def _lobatto(n: int) -> tuple[Floats, Floats]:
    """Lobatto's rule of the same degree as Gauss's of n nodes. Its n + 1 include both ends."""
    nodes = np.concatenate([[-1], roots_jacobi(n - 1, 1, 1)[0] if n > 1 else [], [1]])
    return nodes * (1 - INSET), 2 / (n * (n + 1) * eval_legendre(n, nodes) ** 2)


gauss_rule = cache(roots_legendre)
# Nodes over weights, on [−1, 1], of the rules of order 1, 2, ... side by side.
_GAUSS = np.hstack([gauss_rule(n) for n in range(1, MAX_ORDER + 1)])
_LOBATTO = np.hstack([_lobatto(n) for n in range(1, MAX_ORDER + 1)])


def order(phase: Floats, nepers: Floats | float) -> Floats:
    """How many Gauss nodes integrate exp(i·phase·x) on [−1, 1] to within exp(−nepers).

    This solves (e·phase / 4n)^2n = exp(−nepers), with an approximation to Lambert's W.
    """
    nepers = np.maximum(nepers, 0.1)  # a panel that hardly matters still gets a node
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
    # Split each panel into equal parts of at most MAX_ORDER nodes.
    parts = np.ceil(orders / MAX_ORDER).astype(int)
    panel = np.repeat(np.arange(low.size), parts)
    half = (high - low)[panel] / (2 * parts[panel])
    middle = low[panel] + half * (2 * within(parts) + 1)
    part_order = np.ceil(orders[panel] / parts[panel]).astype(int)

    counts = part_order + lobatto
    start_in_table = part_order * (part_order - 1) // 2 + lobatto * (part_order - 1)
    entries = np.repeat(start_in_table, counts) + within(counts)
    nodes, weights = (_LOBATTO if lobatto else _GAUSS).take(entries, axis=1)
    half = np.repeat(half, counts)
    return np.repeat(middle, counts) + half * nodes, half * weights, np.repeat(panel, counts)


def even(edges: Floats, n: int = MAX_ORDER) -> tuple[Floats, Floats]:
    """Nodes and weights, (..., panels, n), of the same Gauss rule between all the edges."""
    nodes, weights = gauss_rule(n)
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (nodes + 1), half * weights
