"""Bookkeeping, so that the series computes nothing twice.

Ports with the same pattern, orientation and slant are of one *kind*. All the pairs of the same two
kinds share their power spectrum, and those that also have the same separation share their entry
of R. The paper's cylinder has 153 spectra and 2,412 distinct entries.
"""

from dataclasses import dataclass

import numpy as np

from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.grouping import distinct


@dataclass(frozen=True)
class Entries:
    """The distinct entries of R: one for each two kinds of port and their separation."""

    left: Indices  # each spectrum's first kind
    right: Indices  # and its second
    spectrum: Indices  # each distinct entry's spectrum
    separation: Floats  # and its x_p − x_q
    p: Indices  # the rows of one half of R
    q: Indices  # its columns
    entry: Indices  # and which distinct entry stands there

    @classmethod
    def of(cls, view: ArrayView) -> "Entries":
        """Sort an array's pairs of ports."""
        p, q = np.triu_indices(len(view))
        is_swapped = view.kind[p] > view.kind[q]
        p, q = np.where(is_swapped, q, p), np.where(is_swapped, p, q)
        left, right, separation = view.kind[p], view.kind[q], view.positions[p] - view.positions[q]
        first, entry = distinct(left, right, *separation.T)
        left, right = left[first], right[first]
        example, spectrum = distinct(left, right)
        return cls(left[example], right[example], spectrum, separation[first], p, q, entry)

    def matrix(self, values: Complexes) -> Complexes:
        """R, from the values of its distinct entries."""
        size = max(self.p.max(), self.q.max()) + 1
        R = np.empty((size, size), complex)
        R[self.p, self.q] = values[self.entry]
        R[self.q, self.p] = values[self.entry].conj()
        return R
