"""Piecewise polynomials in zenith, on which a kernel and its users' laws are both projected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from .. import _gauss as gauss
from .._arrays import Array
from .._checks import Floats, Indices
from .._measures import Measure
from .corners import Corners


@dataclass(frozen=True)
class Basis:
    """Legendre polynomials on each of some panels, handled through their values at Gauss nodes."""

    edges: Floats
    orders: Indices  # the number of polynomials on each panel

    @classmethod
    def of(cls, array: Array, corners: Corners, tol: float, level: int) -> "Basis":
        """The basis for an array. Levels share their panels, and differ in order."""
        edges = np.linspace(0, 180, 7 if corners.complete else 13)
        if corners.complete:
            near = corners.poles[1, :, None] + np.array([-7, 7, 20, 40])
            cuts = np.append(corners.parallels, near).clip(0, 180)
            clear = np.abs(edges[:, None] - cuts).min(axis=1, initial=180) > 14
            edges = np.concatenate([[0, 180], edges[clear], cuts])
        edges = np.unique(edges.round(9))
        rate = np.hypot(np.radians(2 * np.pi * array._extent[1]), array.pattern._rate())
        orders = 2 * gauss.order(rate * np.diff(edges) / 2, np.array(-0.7 * np.log(tol)))
        return cls(edges, np.ceil(np.maximum(orders, -0.93 * np.log(tol)) * 1.3**level).astype(int))

    @cached_property
    def nodal(self) -> list[tuple[Floats, Floats, Floats]]:
        """Each panel's Gauss nodes and weights, and the map from Legendre moments to values."""
        panels = []
        for low, half, n in zip(self.edges[:-1], np.diff(self.edges) / 2, self.orders, strict=True):
            x, w = roots_legendre(n)
            values = legvander(x, n - 1) * (np.arange(n) + 0.5) / half
            panels.append((low + half * (x + 1), half * w, values))
        return panels

    def _local(self, zenith: Floats, panel: Indices | int) -> Floats:
        low, high = self.edges[panel], self.edges[panel + 1]
        return (2 * zenith - low - high) / (high - low)

    def projector(self, zenith: Floats, panel: int) -> Floats:
        """From weighted samples at these zeniths to the projection's values at a panel's nodes."""
        return (
            self.nodal[panel][2] @ legvander(self._local(zenith, panel), self.orders[panel] - 1).T
        )

    def moments(self, zenith: Measure, tol: float) -> Floats:
        """The Legendre moments of each user's law, (users, panels, degrees)."""
        n, own = self.orders.max(), zenith.edges
        edges = np.sort(np.hstack([own, np.clip(self.edges[1:-1], own[:, :1], own[:, -1:])]))
        edges = edges[:, np.append(True, np.diff(edges).any(axis=0) | zenith.fixed)]
        wanted = int(n / 2 - 0.5 * np.log(tol))
        parts = -(-wanted // gauss.MAX_ORDER)
        edges = np.linspace(edges[:, :-1], edges[:, 1:], parts, endpoint=False, axis=-1)
        edges = np.hstack([edges.reshape(len(own), -1), own[:, -1:]])
        nodes, weights = zenith.rule(min(gauss.MAX_ORDER, wanted), edges)
        panel = np.searchsorted(self.edges[1:-1], nodes.mean(axis=2))
        # Chebyshev's recurrence is the cheapest there is; one matrix then turns it into Legendre's.
        twice = 2 * self._local(nodes, panel[..., None])
        terms = np.empty((n, *nodes.shape))
        terms[0], terms[1] = weights, weights * twice / 2
        for k in range(2, n):
            np.multiply(twice, terms[k - 1], out=terms[k])
            terms[k] -= terms[k - 2]
        pieces = (terms.reshape(-1, nodes.shape[2]) @ np.ones(nodes.shape[2])).reshape(n, -1)
        pieces = (pieces.T @ self._from_chebyshev).reshape(*panel.shape, n)
        return (panel[:, None] == np.arange(self.orders.size)[:, None]).astype(float) @ pieces

    @cached_property
    def _from_chebyshev(self) -> Floats:
        chebyshev, n = np.polynomial.chebyshev, self.orders.max()
        x = chebyshev.chebpts1(n)
        return np.linalg.solve(chebyshev.chebvander(x, n - 1), legvander(x, n - 1)).astype(float)

    def weights(self, moments: Floats, panels: Indices) -> Floats:
        """Each user's quadrature weights at the nodes of some panels."""
        nodal = ((panel, *self.nodal[panel][1:]) for panel in panels)
        return np.hstack([moments[:, k, : w.size] @ (values.T * w) for k, w, values in nodal])
