"""Picking rows from the notebooks' tables, and SINR percentiles with their sampling noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Table = dict[str, np.ndarray]
RESAMPLINGS = 400
SIGMAS = 3  # standard errors by which a difference must clear a threshold


class Missing(Exception):
    """A notebook was edited, and no longer covers the paper's case."""


def select(table: Table, **wanted: Any) -> Table:
    """The rows in which each named column has the given value."""
    rows = np.all([table[name] == value for name, value in wanted.items()], axis=0)
    if not rows.any():
        raise Missing(", ".join(f"{name} = {value}" for name, value in wanted.items()))
    return {name: column[rows] for name, column in table.items()}


def curves(table: Table, by: str, order: ArrayLike | None = None) -> np.ndarray:
    """The closed form's values, one row for each value of a column, in rising or given order."""
    keys = np.unique(table[by]) if order is None else np.asarray(order)
    return np.array([select(table, **{by: key})["series"] for key in keys])


@dataclass(frozen=True)
class Estimate:
    """A statistic of the drops (first row), and of resamplings of them (the other rows).

    Every estimate resamples the same drops, so a difference keeps the pairing of its users.
    """

    draws: np.ndarray

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.draws - other.draws)

    def __getitem__(self, level: int) -> "Estimate":
        return Estimate(self.draws[:, level])

    def __str__(self) -> str:
        return f"{round(float(self.value), 2) + 0:+.2f} ± {self.error:.2f} dB".replace("-", "−")

    @property
    def value(self) -> np.ndarray:
        return self.draws[0]

    @property
    def error(self) -> np.ndarray:
        return self.draws[1:].std(axis=0)

    def above(self, threshold: float) -> np.ndarray:
        """Whether it exceeds the threshold by more than noise explains."""
        return self.value - SIGMAS * self.error > threshold

    def below(self, threshold: float) -> np.ndarray:
        """Whether it falls short of the threshold by more than noise explains."""
        return self.value + SIGMAS * self.error < threshold


def percentiles(table: Table, levels: ArrayLike, **wanted: Any) -> Estimate:
    """Percentiles of SINR. Whole drops are resampled: the users of one drop are not independent."""
    rows = select(table, **wanted)
    drops = np.unique(rows["drop"]).size
    sinr = rows["sinr_db"][np.argsort(rows["drop"], kind="stable")].reshape(drops, -1)
    picks = np.random.default_rng(0).integers(drops, size=(RESAMPLINGS, drops))
    draws = np.sort(sinr[np.vstack([np.arange(drops), picks])].reshape(RESAMPLINGS + 1, -1))
    return Estimate(draws[:, np.rint(np.divide(levels, 100) * (sinr.size - 1)).astype(int)])
