"""Which entries of R need an integral of their own.

Elements stacked above one another form a column. Height enters R only through the factor
exp(2πi Δz cos θ), so the azimuth integral is needed once for each pair of columns, and once only
for pairs with the same orientations and offset: a class. For the paper's cylinder 351 classes
stand for 11,236 entries.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, phasor
from .._checks import Complexes, Floats, Indices


def distinct(*keys: np.ndarray) -> tuple[Indices, Indices]:
    """The first place of each distinct combination of keys, and each place's combination."""
    label = np.zeros(keys[0].size, int)
    for key in keys:
        values, code = np.unique(key.round(12), return_inverse=True)
        _, first, label = np.unique(label * values.size + code, True, True)
    return first, label


@dataclass(frozen=True)
class Pairs:
    """Pairs of elements, sorted into classes and differences of height."""

    points: Floats  # each column's position
    facing: Indices  # and orientation
    left: Indices  # each class's two columns
    right: Indices
    rises: Floats  # the distinct |Δz|, from 0
    index: Indices  # each pair's place in the list that `unfold` makes

    @classmethod
    def of(cls, array: Array, p: Indices, q: Indices) -> "Pairs":
        """Sort the pairs (p, q), which broadcast."""
        points = array.positions - array.positions[0]
        first, column = distinct(points[:, 0], points[:, 1], array._facing)
        height = points[:, 2].copy()
        points[:, 2] = 0
        top, floor = distinct(height)
        gaps = (height[top, None] - height[top]).ravel()
        some, gap = distinct(np.abs(gaps))
        if first.size**2 * some.size > 2 * len(array) ** 2:  # too irregular to gain from columns
            points[:, 2], gaps = height, np.zeros(1)
            first = column = np.arange(len(array))
            floor, some, gap, top = 0 * column, first[:1], first[:1], first[:1]
        points, facing = points[first], array._facing[first]

        wanted = np.zeros((first.size, first.size), bool)
        wanted[column[p], column[q]] = True
        left, right = np.nonzero(np.triu(wanted | wanted.T))
        chosen, label = distinct(facing[left], facing[right], *(points[left] - points[right]).T)
        classes = np.zeros(wanted.shape, int)
        classes[right, left] = classes[left, right] = label

        # A pair in the other order is the conjugate of its mirror image.
        mirrored = column[p] > column[q]
        signed = np.where(gaps < 0, gap + some.size - 1, gap) * (gap > 0)
        signed = signed.reshape(top.size, top.size)
        row = np.where(mirrored, signed[floor[q], floor[p]], signed[floor[p], floor[q]])
        index = (mirrored * (2 * some.size - 1) + row) * chosen.size + classes[column[p], column[q]]
        return cls(points, facing, left[chosen], right[chosen], np.abs(gaps[some]), index)

    @classmethod
    def all(cls, array: Array) -> "Pairs":
        """Every entry of R."""
        elements = np.arange(len(array))
        return cls.of(array, elements[:, None], elements)

    def waves(self, zenith: Floats) -> Floats:
        """The cosines, then the sines, of 2π |Δz| cos θ: (2·rises − 1, zeniths)."""
        wave = phasor(self.rises[:, None] * np.cos(np.radians(zenith)))
        return np.vstack([wave.real, wave.imag[1:]])

    def unfold(self, sums: Complexes) -> Complexes:
        """From integrals under `waves`, (..., waves, classes), to the list that `index` reads."""
        n = self.rises.size
        table = np.empty((*sums.shape[:-2], 2, *sums.shape[-2:]), complex)
        cosines, sines = sums[..., 1:n, :], 1j * sums[..., n:, :]
        table[..., 0, 0, :] = sums[..., 0, :]
        np.add(cosines, sines, out=table[..., 0, 1:n, :])
        np.subtract(cosines, sines, out=table[..., 0, n:, :])
        np.conjugate(table[..., 0, :, :], out=table[..., 1, :, :])
        return table.reshape(*sums.shape[:-2], -1)
