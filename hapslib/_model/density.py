"""`Density`: an angular law that a user gives as a function.

An integral needs to know where the function jumps or has a corner. We find out by fitting
polynomials: from the left end, each piece is the longest on which one fits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from hapslib._model.laws import Law, check_interval
from hapslib._numerics import checks as check
from hapslib._numerics import gauss
from hapslib._numerics.checks import Floats

ZERO_EVERYWHERE = "the density's shape is zero everywhere from low_deg to high_deg"

SAMPLES = 2**15  # tuned: a fit is checked on so many even steps, which sets the narrowest spike
DEGREE = gauss.MAX_ORDER  # derived: what one Gauss rule integrates with a wave to spare
LAST_TERMS = 4  # tuned: a fit has converged if so many of its last terms are negligible
NEGLIGIBLE = 1e-11  # tuned: of the peak or of the interval; just above a fit's rounding
BETWEEN_NODES = 100  # tuned: how much worse than its last terms a converged fit may be
MAX_PIECES = 2000  # chosen: each costs an integral a panel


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
    ANGLES = ("low_deg", "high_deg")
    _breaks: ClassVar[Floats]

    def __post_init__(self) -> None:
        if not callable(self.shape):
            raise TypeError(f"shape must be a function of degrees, not {self.shape!r:.60}")
        super().__post_init__()
        check_interval(self.low_deg, self.high_deg)
        low, high = np.min(self.low_deg), np.max(self.high_deg)
        vars(self)["_breaks"] = _smooth_pieces(self.profile, low, high)

    def knots(self, depth: float) -> Floats:
        return np.clip(self._breaks, self.low_deg, self.high_deg)

    def profile(self, angle: Floats) -> Floats:
        try:
            values = np.asarray(self.shape(angle.ravel()))
        except (TypeError, ValueError):  # a function of one number at a time
            values = np.array([self.shape(x) for x in angle.ravel()])
        if values.shape not in ((), (angle.size,)):
            raise ValueError("the density's shape must return one number for each angle")
        values = check.reals("the density's shape", values * 1.0, 0)
        return np.broadcast_to(values, angle.size).reshape(angle.shape)


def _smooth_pieces(shape: Callable[[Floats], Floats], low: float, high: float) -> Floats:
    """Cut [low, high] into the longest pieces on which a polynomial matches the shape."""
    grid = np.linspace(low, high, SAMPLES + 1)
    values = shape(grid)
    if not values.any():
        raise ValueError(ZERO_EVERYWHERE)
    noise = NEGLIGIBLE * values.max()
    nodes = chebyshev.chebpts2(DEGREE + 1)
    nodes[0] += gauss.INSET  # the right end stays, so that a break falls right on a jump
    to_terms = np.linalg.inv(chebyshev.chebvander(nodes, DEGREE))

    def fits(start: float, end: float) -> bool:
        terms = to_terms @ shape(start + (end - start) * (nodes + 1) / 2)
        if np.abs(terms[-LAST_TERMS:]).max() > noise:
            return False
        inside = slice(np.searchsorted(grid, start, "right"), np.searchsorted(grid, end))
        fitted = chebyshev.chebval(2 * (grid[inside] - start) / (end - start) - 1, terms)
        return bool(np.abs(fitted - values[inside]).max(initial=0) <= BETWEEN_NODES * noise)

    rounding = 1e-15 * max(abs(low), abs(high))
    shortest = max(NEGLIGIBLE * (high - low), 4 * rounding)
    breaks = [low]
    while (start := breaks[-1]) < high:
        good_end, bad_end = (high, high) if fits(start, high) else (start, high)
        while bad_end - good_end > rounding:
            middle = (good_end + bad_end) / 2
            good_end, bad_end = (middle, bad_end) if fits(start, middle) else (good_end, middle)
        breaks.append(min(high, max(bad_end, start + shortest)))
        check.limit("the number of pieces in shape", len(breaks), MAX_PIECES, "smooth the density")
    return np.array(breaks)
