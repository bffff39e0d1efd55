"""Cubic splines through the values on a grid, one axis at a time.

A spline is a weighted sum of bumps, the B-splines, of which four overlap at any point. So a value
costs four terms, as a local cubic does. But a spline has no corners at the grid's points, and an
integral over it converges far sooner.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from hapslib._numerics.checks import Floats, Indices

CUBIC = 3


@dataclass(frozen=True)
class SplineAxis:
    """The B-splines of one axis. There are as many as the axis has points."""

    points: Floats
    knots: Floats
    degree: int

    @classmethod
    def open(cls, points: Floats) -> "SplineAxis":
        """An axis with two ends. The first two intervals share a cubic, and so do the last two."""
        degree = min(CUBIC, points.size - 1)
        first, last = (np.full(degree + 1, end) for end in points[[0, -1]])
        return cls(points, np.concatenate([first, points[2:-2], last]), degree)

    @classmethod
    def closed(cls, points: Floats, period: float) -> "SplineAxis":
        """An axis that comes round to its first point after a period."""
        turns, index = np.divmod(np.arange(-CUBIC, points.size + CUBIC + 1), points.size)
        return cls(points, points[index] + period * turns, CUBIC)

    def stencils(self, x: Floats) -> tuple[Indices, Floats]:
        """The B-splines that reach each x, and their values there: both (len(x), degree + 1)."""
        matrix = BSpline.design_matrix(x, self.knots, self.degree, extrapolate=True)
        shape = x.size, self.degree + 1
        return matrix.indices.reshape(shape) % self.points.size, matrix.data.reshape(shape)

    def coefficients(self, values: Floats, axis: int) -> Floats:
        """Each B-spline's weight in the spline through these real values, along an axis."""
        size = self.points.size
        splines, heights = self.stencils(self.points)
        rows = np.arange(size).repeat(self.degree + 1)
        at_points = csc_array((heights.ravel(), (rows, splines.ravel())), (size, size))
        values = np.moveaxis(values, axis, 0)
        solved = splu(at_points).solve(values.reshape(size, -1))
        return np.moveaxis(solved.reshape(values.shape), 0, axis)
