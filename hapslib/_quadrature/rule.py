"""`Rule`: directions on the sphere with their weights, kept in rows of equal zenith."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from hapslib._numerics.checks import Floats, Indices


@dataclass(frozen=True)
class Rule:
    """A quadrature rule on the sphere. Each row has azimuth nodes of its own."""

    zenith: Floats  # of each row
    counts: Indices  # nodes in each row
    azimuth: Floats  # of each node, row after row
    weights: Floats  # of each node

    @classmethod
    def joined(cls, rules: Sequence["Rule"]) -> "Rule":
        """The rows of several rules in one."""
        return cls(*(np.concatenate([getattr(r, f.name) for r in rules]) for f in fields(cls)))

    @classmethod
    def mean_of(cls, rules: Sequence["Rule"]) -> "Rule":
        """The rule that gives the mean of what these give, each scaled to a total weight of 1."""
        return cls.joined(
            [replace(r, weights=r.weights / r.weights.sum() / len(rules)) for r in rules]
        )

    def __len__(self) -> int:
        return self.azimuth.size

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
