"""A law in its role: wrapped around the circle as an azimuth, or weighted by sin θ as a zenith."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import _checks as check
from . import _gauss as gauss
from ._checks import Floats, Indices
from ._laws import Fixed, Law, batch_shape


@dataclass(frozen=True)
class Measure:
    """One angle's distribution for each of U users."""

    edges: Floats  # (U, K), rising; the density is smooth between them
    rates: Floats  # (U, K − 1), how fast it varies there, in radians per degree
    profile: Callable[[Floats], Floats]  # the density at any scale, (U, N) to (U, N)
    fixed: bool = False  # all the mass is at the first edge
    smooth: bool = False  # across its edges too

    @property
    def sharp(self) -> Floats:
        """Where a single user's density changes abruptly, if in only a few places."""
        edges = np.unique(self.edges[0])
        return edges[:0] if edges.size > 9 or (self.smooth and np.ptp(edges) > 30) else edges

    def rule(self, n: int = 24, edges: Floats | None = None) -> tuple[Floats, Floats]:
        """Nodes and probabilities, (U, panels, n), between its own edges or finer ones."""
        edges = self.edges if edges is None else edges
        nodes, weights = gauss.even(edges, n)
        if self.fixed:
            weights = np.ones_like(nodes)
        else:
            weights = weights * self.profile(nodes.reshape(len(nodes), -1)).reshape(nodes.shape)
        return nodes, weights / _total(weights)[:, None, None]

    @cached_property
    def _mass(self) -> float:
        nodes, weights = gauss.even(self.edges, 24)
        return float(_total(weights.reshape(1, -1) * self.profile(nodes.reshape(1, -1)))[0])

    def density(self, angle: Floats) -> Floats:
        """A single user's probability per degree."""
        return self.profile(angle.reshape(1, -1)).reshape(angle.shape) / self._mass

    def quantiles(self, shares: Floats) -> Floats:
        """The angles, (U, N), below which lie these shares of each user's mass."""
        if self.fixed:
            return np.broadcast_to(self.edges[:, :1], shares.shape)
        # The cells' bias in a moment is about 1e-5, far below the noise of any affordable sample.
        cells = np.linspace(self.edges[:, :-1], self.edges[:, 1:], 256, endpoint=False, axis=-1)
        edges = np.hstack([cells.reshape(len(cells), -1), self.edges[:, -1:]])
        below = np.pad(self.rule(1, edges)[1][..., 0].cumsum(axis=1), ((0, 0), (1, 0)))
        return np.array([np.interp(*row) for row in zip(shares, below, edges, strict=True)])


def _total(weights: Floats) -> Floats:
    total = weights.reshape(len(weights), -1).sum(axis=1)
    if not (total > 0).all():
        raise ValueError("the density's shape is zero everywhere from low_deg to high_deg")
    return total


def _measure(law: Law, edges: Floats, profile: Callable[[Floats], Floats]) -> Measure:
    widths = np.diff(edges)
    rates = np.broadcast_to(law._rate(widths), widths.shape)
    return Measure(edges, rates, profile, isinstance(law, Fixed), law._smooth)


@dataclass(frozen=True)
class Users:
    """A flat batch of users, each with an azimuth law and a zenith law."""

    azimuth_law: Law
    zenith_law: Law
    shape: tuple[int, ...]

    @classmethod
    def of(cls, azimuth: Law, zenith: Law) -> "Users":
        """Validate two laws for their roles."""
        check.instance("azimuth", azimuth, Law, "hl.VonMises(30, 10)")
        check.instance("zenith", zenith, Law, "hl.Laplacian(120, 15)")
        shape = batch_shape(azimuth, zenith)
        for name in zenith._angles:
            check.reals(f"the zenith law's {name}", getattr(zenith, name), 0, 180)
        return cls(azimuth, zenith, shape)

    def __len__(self) -> int:
        return int(np.prod(self.shape))

    def azimuth(self, users: Indices, depth: float) -> Measure:
        """The azimuth's measure, without the tails below exp(−depth)."""
        law = self.azimuth_law._take(self.shape, users)
        knots = law._knots(depth)
        low, high = knots[:, :1], knots[:, -1:]
        turns = int(np.ceil((high - low).max() / 720 - 0.5 - 1e-12))
        if not turns:
            return _measure(law, knots, law._profile)
        start = np.maximum(low, (low + high) / 2 - 180)
        end = np.minimum(high, start + 360)
        folded = np.minimum(start + (knots - start) % 360, end)

        def wrapped(angle: Floats) -> Floats:
            total = np.zeros(np.broadcast_shapes(angle.shape, low.shape))
            for image in (angle + 360 * turn for turn in range(-turns, turns + 1)):
                inside = np.clip(image, low, high)
                total += law._profile(inside) * (inside == image)
            return total

        return _measure(law, np.sort(np.hstack([start, folded, end])), wrapped)

    def zenith(self, users: Indices, depth: float) -> Measure:
        """The zenith's measure, without the tails below exp(−depth)."""
        law = self.zenith_law._take(self.shape, users)
        knots = law._knots(depth + 3)  # sin θ lifts the tails of a law at a pole
        edges = np.clip(knots, 0, 180)

        def weighted(angle: Floats) -> Floats:
            return law._profile(angle) * np.sin(np.radians(np.minimum(angle, 180 - angle)))

        return _measure(law, edges, weighted)

    def draw(self, users: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """Turn uniform random numbers, (2, U, N), into azimuths and zeniths, each (U, N)."""
        return (
            self.azimuth(users, 25).quantiles(shares[0]),
            self.zenith(users, 25).quantiles(shares[1]),
        )
