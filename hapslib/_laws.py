"""Angular laws. Each serves as an azimuth (wrapped) or as a zenith (times sin θ on [0°, 180°])."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ive

from . import _checks as check
from . import _gauss as gauss
from ._checks import Complexes, Floats, Indices

FINEST_DEG = 1e-9  # narrower laws would drown in the rounding of the angle itself


class Law:
    """The base of the angular laws. Their parameters broadcast, to describe a batch of users."""

    _angles: ClassVar[tuple[str, ...]] = ()  # the parameters that are directions
    _widths: ClassVar[tuple[str, ...]] = ()  # and those that are not
    _smooth: ClassVar[bool] = False  # across its knots too

    def __post_init__(self) -> None:
        for name in self._angles + self._widths:
            values = check.reals(name, getattr(self, name), 0 if name in self._widths else -np.inf)
            vars(self)[name] = values if values.ndim else float(values)
        batch_shape(self)

    def _take(self, shape: tuple[int, ...], users: Indices) -> Self:
        """Some users of a batch of this shape, with each parameter as a column."""
        law = copy.copy(self)
        for name in self._angles + self._widths:
            values = np.broadcast_to(getattr(self, name), shape).flat[users][:, None]
            vars(law)[name] = np.fmod(values, 360) if name == "mean_deg" else values
        return law

    def _knots(self, depth: float) -> Floats:
        """Angles between which the profile is smooth. Outside them it is below exp(−depth)."""
        raise NotImplementedError

    def _profile(self, angle: Floats) -> Floats:
        """The density on the unwrapped line, at any scale."""
        raise NotImplementedError

    def _rate(self, widths: Floats) -> Floats | float:
        """How fast the profile varies between knots this far apart, in radians per degree."""
        return 0.0

    def _harmonics(self, m: Indices) -> Complexes:
        """E[exp(imφ)] for each user and order m."""
        raise NotImplementedError


def batch_shape(*laws: Law) -> tuple[int, ...]:
    """The shape to which the parameters of these laws broadcast."""
    shapes = [(n, np.shape(getattr(law, n))) for law in laws for n in law._angles + law._widths]
    try:
        return np.broadcast_shapes(*(shape for _, shape in shapes))
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes)
        raise ValueError(f"the shapes of {listed} do not broadcast together") from None


def _turn(angle_deg: Floats, m: Indices) -> Complexes:
    return np.exp(1j * np.radians(angle_deg) * m)


@dataclass(frozen=True, eq=False)
class VonMises(Law):
    """Density ∝ exp(κ cos(x − mean)). κ = 0 is uniform; a large κ spreads 1/√κ radians."""

    mean_deg: Any
    kappa: Any
    _angles, _widths = ("mean_deg",), ("kappa",)
    _smooth = True

    @property
    def _root(self) -> Floats:
        return np.clip(np.sqrt(self.kappa), 1e-9, 1 / np.radians(FINEST_DEG))

    def _knots(self, depth: float) -> Floats:
        steps = np.array([-np.sqrt(2 * depth), -3.5, 0, 3.5, np.sqrt(2 * depth)])
        return self.mean_deg + 2 * np.degrees(np.arcsin(np.clip(steps / (2 * self._root), -1, 1)))

    def _profile(self, angle: Floats) -> Floats:
        return np.exp(-2 * (self._root * np.sin(np.radians(angle - self.mean_deg) / 2)) ** 2)

    def _rate(self, widths: Floats) -> Floats:
        return np.radians(2.4 * self._root + 1)

    def _harmonics(self, m: Indices) -> Complexes:
        kappa, user = np.unique(self.kappa, return_inverse=True)
        # ive fails for huge κ, where the Gaussian limit is exact to rounding.
        small, large = np.minimum(kappa, 1e8)[:, None], np.maximum(kappa, 1e8)[:, None]
        size = np.where(small < 1e8, ive(m, small) / ive(0, small), np.exp(-(m**2) / 2 / large))
        return size[user.ravel()] * _turn(self.mean_deg, m)


@dataclass(frozen=True, eq=False)
class _Spread(Law):
    mean_deg: Any
    spread_deg: Any
    _angles, _widths = ("mean_deg",), ("spread_deg",)

    def __post_init__(self) -> None:
        super().__post_init__()
        widest = np.max(self.spread_deg, initial=0)
        check.limit("spread_deg", widest, check.MAX_SPREAD_DEG, "use Uniform for so wide a law")

    @property
    def _sigma(self) -> Floats:
        return np.maximum(self.spread_deg, FINEST_DEG)


@dataclass(frozen=True, eq=False)
class Laplacian(_Spread):
    """Density ∝ exp(−√2 · abs(x − mean) / spread), the paper's zenith law."""

    def _knots(self, depth: float) -> Floats:
        steps = np.array([-depth, -depth / 2, -depth / 5, 0, depth / 5, depth / 2, depth])
        return self.mean_deg + self._sigma / np.sqrt(2) * steps

    def _profile(self, angle: Floats) -> Floats:
        return np.exp(-np.sqrt(2) / self._sigma * np.abs(angle - self.mean_deg))

    def _rate(self, widths: Floats) -> Floats:
        return np.sqrt(2) / self._sigma

    def _harmonics(self, m: Indices) -> Complexes:
        return _turn(self.mean_deg, m) / (1 + (np.radians(self._sigma) * m) ** 2 / 2)


@dataclass(frozen=True, eq=False)
class Gaussian(_Spread):
    """Density ∝ exp(−(x − mean)² / (2 · spread²))."""

    _smooth = True

    def _knots(self, depth: float) -> Floats:
        steps = np.array([-np.sqrt(2 * depth), -3.5, 0, 3.5, np.sqrt(2 * depth)])
        return self.mean_deg + self._sigma * steps

    def _profile(self, angle: Floats) -> Floats:
        return np.exp(-(((angle - self.mean_deg) / self._sigma) ** 2) / 2)

    def _rate(self, widths: Floats) -> Floats:
        return 2.4 / self._sigma

    def _harmonics(self, m: Indices) -> Complexes:
        return _turn(self.mean_deg, m) * np.exp(-((np.radians(self._sigma) * m) ** 2) / 2)


def _check_interval(low: Any, high: Any) -> None:
    width = np.subtract(high, low)
    if (width <= 0).any():
        raise ValueError("high_deg must exceed low_deg; across ±180°, write 170 to 190")
    check.limit("high_deg − low_deg", width.max(initial=0), check.MAX_SPREAD_DEG, "use one turn")


@dataclass(frozen=True, eq=False)
class Uniform(Law):
    """A flat law between two angles. Across ±180°, write ``Uniform(170, 190)``.

    As a zenith it is uniform over the sphere's area, so ``Uniform(-180, 180)`` with
    ``Uniform(0, 180)`` is the isotropic field.
    """

    low_deg: Any
    high_deg: Any
    _angles = ("low_deg", "high_deg")

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_interval(self.low_deg, self.high_deg)

    def _knots(self, depth: float) -> Floats:
        return np.hstack([self.low_deg, self.high_deg])

    def _profile(self, angle: Floats) -> Floats:
        return np.ones_like(angle)

    def _harmonics(self, m: Indices) -> Complexes:
        width = self.high_deg - self.low_deg
        return _turn(self.low_deg + width / 2, m) * np.sinc(m * width / 360)


@dataclass(frozen=True, eq=False)
class Fixed(Law):
    """All the power at one angle."""

    angle_deg: Any
    _angles = ("angle_deg",)

    def _knots(self, depth: float) -> Floats:
        return np.hstack([self.angle_deg, self.angle_deg])

    def _harmonics(self, m: Indices) -> Complexes:
        return _turn(self.angle_deg, m)


@dataclass(frozen=True, eq=False)
class Density(Law):
    """A law of any shape between two angles.

    ``shape`` maps an array of degrees to non-negative numbers, at any scale. Its corners and
    jumps are found by sampling it, so a spike narrower than about a ten-thousandth of the
    interval can be missed: give such a cluster an interval of its own.
    """

    shape: Callable[[Any], ArrayLike]
    low_deg: Any
    high_deg: Any
    _angles = ("low_deg", "high_deg")

    def __post_init__(self) -> None:
        if not callable(self.shape):
            raise TypeError(f"shape must be a function of degrees, not {self.shape!r:.60}")
        super().__post_init__()
        _check_interval(self.low_deg, self.high_deg)
        vars(self)["_breaks"] = self._find_breaks(np.min(self.low_deg), np.max(self.high_deg))

    _breaks: ClassVar[Floats]

    def _profile(self, angle: Floats) -> Floats:
        try:
            values = np.asarray(self.shape(angle.ravel()))
        except (TypeError, ValueError):  # a function of one number at a time
            values = np.array([self.shape(x) for x in angle.ravel()])
        if values.shape not in ((), (angle.size,)):
            raise ValueError("the density's shape must return one number for each angle")
        values = check.reals("the density's shape", values * 1.0, 0)
        return np.broadcast_to(values, angle.size).reshape(angle.shape)

    def _find_breaks(self, low: float, high: float) -> Floats:
        """Cut [low, high] into the longest pieces on which a polynomial matches the shape."""
        grid = np.linspace(low, high, 2**15 + 1)
        values = self._profile(grid)
        if not values.any():
            raise ValueError("the density's shape is zero everywhere from low_deg to high_deg")
        chebyshev = np.polynomial.chebyshev
        nodes = chebyshev.chebpts2(25)
        nodes[0] += gauss.INSET  # the right end stays, so that a break falls right on a jump
        fit = np.linalg.inv(chebyshev.chebvander(nodes, 24))

        def smooth(a: float, b: float) -> bool:
            terms = fit @ self._profile(a + (b - a) * (nodes + 1) / 2)
            noise = 1e-11 * values.max()
            if np.abs(terms[-4:]).max() > noise:
                return False
            inside = slice(np.searchsorted(grid, a, "right"), np.searchsorted(grid, b))
            model = chebyshev.chebval(2 * (grid[inside] - a) / (b - a) - 1, terms)
            return bool(np.abs(model - values[inside]).max(initial=0) <= 100 * noise)

        breaks = [low]
        least = 1e-15 * max(abs(low), abs(high))
        while (start := breaks[-1]) < high:
            good, bad = (high, high) if smooth(start, high) else (start, high)
            while bad - good > least:
                middle = (good + bad) / 2
                good, bad = (middle, bad) if smooth(start, middle) else (good, middle)
            breaks.append(min(high, max(bad, start + 1e-11 * (high - low), start + 4 * least)))
            check.limit("the number of pieces in shape", len(breaks), 2000, "smooth the density")
        return np.array(breaks)

    def _knots(self, depth: float) -> Floats:
        return np.clip(self._breaks, self.low_deg, self.high_deg)

    def _rate(self, widths: Floats) -> Floats:
        return 16 / np.maximum(widths, FINEST_DEG)

    def _harmonics(self, m: Indices) -> Complexes:
        knots = self._knots(0)
        steps = np.arange(knots.min(), knots.max(), 720 / (m.max() + 8))
        edges = np.sort(np.hstack([knots, np.clip(steps, self.low_deg, self.high_deg)]))
        nodes, weights = (part.reshape(len(edges), -1) for part in gauss.even(edges, 24))
        weights = weights * self._profile(nodes)
        sums = [w @ _turn(x[:, None], m) for x, w in zip(nodes, weights, strict=True)]
        return np.array(sums) / weights.sum(axis=1, keepdims=True)
