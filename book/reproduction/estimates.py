"""SINR percentiles, with the uncertainty that a finite number of drops leaves in them.

The uncertainty comes from the bootstrap: draw as many drops again from those that were simulated,
and see how much the percentile moves. Whole drops are drawn, because the users of one drop share a
precoder and are not independent. Every estimate makes the same draws, so the noise that two curves
share cancels in their difference.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .tables import Table, Untestable, select

RESAMPLINGS = 400  # derived: fixes a standard error to 1/√(2·400), under 4% of itself
CLEAR_ERRORS = 3  # chosen: standard errors by which a difference must pass a threshold
MIN_DROPS = 10  # chosen: with fewer, the bootstrap understates the noise badly


def signed(value: float, places: int = 1) -> str:
    """A number with its sign, a true minus, and no negative zero."""
    return f"{round(float(value), places) + 0:+.{places}f}".replace("-", "−")


@dataclass(frozen=True)
class Estimate:
    """One or more statistics in dB. Row 0 is from the run itself, the others from resamplings."""

    draws: np.ndarray

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.draws - other.draws)

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.draws * factor)

    def __abs__(self) -> "Estimate":
        return Estimate(np.abs(self.draws))

    def __getitem__(self, index: int) -> "Estimate":
        return Estimate(self.draws[:, index])

    def __str__(self) -> str:
        text = f"{signed(self.value, 2)} ± {self.margin:.2f} dB"
        return text.replace(" ", "\N{NO-BREAK SPACE}")

    @property
    def value(self) -> np.ndarray:
        """What the run itself gave."""
        return self.draws[0]

    @property
    def error(self) -> np.ndarray:
        """The standard error."""
        return self.draws[1:].std(axis=0)

    @property
    def margin(self) -> np.ndarray:
        """Two standard errors: what ± means throughout the book."""
        return 2 * self.error

    def above(self, threshold: float) -> np.ndarray:
        """Whether it exceeds the threshold by more than noise explains."""
        return self.value - CLEAR_ERRORS * self.error > threshold

    def below(self, threshold: float) -> np.ndarray:
        """Whether it falls short of the threshold by more than noise explains."""
        return self.value + CLEAR_ERRORS * self.error < threshold

    def largest(self) -> "Estimate":
        """Of several statistics, the one that is furthest from zero."""
        return self[np.abs(self.value).argmax()]


def bootstrap(sinr_db: np.ndarray, levels: ArrayLike) -> Estimate:
    """Percentiles of the SINR of a run, which is (drops, users)."""
    drops = len(sinr_db)
    if drops < MIN_DROPS:
        raise Untestable(f"The notebook made {drops} drops, too few to tell a result from noise.")
    resampled = np.random.default_rng(0).integers(drops, size=(RESAMPLINGS, drops))
    # Single precision is ample for decibels, and halves the time of the sort.
    runs = sinr_db.astype(np.float32)[np.vstack([np.arange(drops), resampled])]
    ranked = np.sort(runs.reshape(RESAMPLINGS + 1, -1))
    ranks = np.rint(np.divide(levels, 100) * (sinr_db.size - 1)).astype(int)
    return Estimate(ranked[:, ranks].astype(float))


def percentiles(table: Table, levels: ArrayLike, **wanted: Any) -> Estimate:
    """Percentiles of the SINR in the rows of a notebook's table that match `wanted`."""
    rows = select(table, **wanted)
    by_drop = np.argsort(rows["drop"], kind="stable")
    drops = np.unique(rows["drop"]).size
    return bootstrap(rows["sinr_db"][by_drop].reshape(drops, -1), levels)
