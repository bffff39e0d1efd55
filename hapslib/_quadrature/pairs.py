"""Which entries of R need an integral of their own: this is where symmetry pays.

Ports of one kind that are stacked above one another form a *column*. Height enters R only
through the factor exp(2πi Δz cos θ), so the azimuth integral is needed once for each pair of
columns. Pairs of columns with the same two kinds and the same offset form a *class*, and share
that integral too. For the paper's cylinder, 351 classes stand for 11,236 entries.

An array without symmetry is no special case: each port is then a column, and each pair a class.
"""

from dataclasses import dataclass

import numpy as np

from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.elementary import phasor
from hapslib._numerics.grouping import distinct

# Tuned: columns pay while their pairs times the distinct rises are within so many times R's size.
MAX_COLUMN_WORK = 2


@dataclass(frozen=True)
class Pairs:
    """Pairs of ports, sorted into classes and differences of height."""

    columns: tuple[Floats, Indices]  # each column's position and kind
    left: Indices  # each class's first column
    right: Indices  # and its second
    rises: Floats  # the distinct |Δz|, from 0
    index: Indices  # each pair's place in the table that `unfold` makes

    @classmethod
    def all(cls, view: ArrayView) -> "Pairs":
        """Every entry of R."""
        ports = np.arange(len(view))
        return cls.of(view, ports[:, None], ports)

    @classmethod
    def of(cls, view: ArrayView, p: Indices, q: Indices) -> "Pairs":
        """Sort the pairs (p, q), which broadcast."""
        positions, kind, column, height = _columns(view)
        left, right, classes = _classes(positions, kind, column[p], column[q])

        # A pair whose columns are in the other order is the conjugate of its mirror image.
        is_mirrored = column[p] > column[q]
        first_at_level, level = distinct(height)
        steps = np.subtract.outer(height[first_at_level], height[first_at_level])
        first_step, rise = distinct(np.abs(steps).ravel())
        # `unfold` makes a table with three axes, and `index` counts through it:
        # [straight, mirrored][a rise of 0, the positive rises, the negative rises][class].
        rise = rise.reshape(steps.shape)
        row = np.where((steps < 0) & (rise > 0), rise + first_step.size - 1, rise)
        row = np.where(is_mirrored, row[level[q], level[p]], row[level[p], level[q]])
        row += is_mirrored * (2 * first_step.size - 1)
        index = row * left.size + classes[column[p], column[q]]

        used, number = np.unique([left, right], return_inverse=True)  # a few pairs need few columns
        left, right = number.reshape(2, -1)
        return cls(
            (positions[used], kind[used]), left, right, np.abs(steps).flat[first_step], index
        )

    @property
    def classes(self) -> int:
        """How many classes there are."""
        return self.left.size

    def height_waves(self, zenith: Floats) -> Floats:
        """The cosines, then the sines, of 2π |Δz| cos θ: (2·rises − 1, zeniths)."""
        waves = phasor(self.rises[:, None] * np.cos(np.radians(zenith, dtype=float)))
        return np.vstack([waves.real, waves.imag[1:]])

    def unfold(self, sums: Complexes) -> Complexes:
        """From integrals under `height_waves`, (..., waves, classes), to what `index` reads."""
        n = self.rises.size
        table = np.empty((*sums.shape[:-2], 2, *sums.shape[-2:]), complex)
        straight, mirrored = table[..., 0, :, :], table[..., 1, :, :]
        cosines, sines = sums[..., 1:n, :], sums[..., n:, :] * 1j
        straight[..., 0, :] = sums[..., 0, :]
        np.add(cosines, sines, out=straight[..., 1:n, :])
        np.subtract(cosines, sines, out=straight[..., n:, :])
        np.conjugate(straight, out=mirrored)
        return table.reshape(*sums.shape[:-2], -1)


def _columns(view: ArrayView) -> tuple[Floats, Indices, Indices, Floats]:
    """Each column's position and kind; each port's column, and its height above that position."""
    positions = view.positions - view.positions[0]
    first, column = distinct(positions[:, 0], positions[:, 1], view.kind)
    height = positions[:, 2]
    levels = height[distinct(height)[0]]
    rises = distinct(np.abs(np.subtract.outer(levels, levels)).ravel())[0].size
    if first.size**2 * rises > MAX_COLUMN_WORK * len(view) ** 2:
        return positions, view.kind, np.arange(len(view)), np.zeros(len(view))
    return positions[first] * (1, 1, 0), view.kind[first], column, height


def _classes(
    positions: Floats, kind: Indices, one: Indices, other: Indices
) -> tuple[Indices, Indices, Indices]:
    """Two columns for each class among these pairs of columns, and a table of their classes."""
    is_wanted = np.zeros((kind.size, kind.size), bool)
    is_wanted[one, other] = is_wanted[other, one] = True
    # The outermost columns come first, since a grid's corners have a partner in every class.
    inwards = np.argsort(-np.linalg.norm(positions - positions.mean(axis=0), axis=1), kind="stable")
    row, right = np.nonzero(np.triu(is_wanted)[inwards])
    left = inwards[row]
    first, label = distinct(kind[left], kind[right], *(positions[left] - positions[right]).T)
    table = np.zeros(is_wanted.shape, int)
    table[right, left] = table[left, right] = label
    return left[first], right[first], table
