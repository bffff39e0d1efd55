"""What an array receives from a sum of plane waves.

The simulation spends most of its time here, so we use the array's regularity. Ports of one kind
(the same pattern, rotation and slant) differ only by the phase of their offset from the first
port of that kind. The paper's cylinder has 106 ports, but only 17 kinds and 15 offsets. We
evaluate those, and one matrix product then combines them and adds up the waves.
"""

import numpy as np

from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Floats
from hapslib._numerics.directions import unit_vectors
from hapslib._numerics.elementary import phasor
from hapslib._numerics.grouping import distinct

VALUES_AT_ONCE = 2**17  # tuned: fewer cost more calls, and more leave the processor's cache


class WaveSummer:
    """Adds up plane waves on one array."""

    def __init__(self, view: ArrayView) -> None:
        self._view = view
        first_ports, _ = distinct(view.kind)
        self._origins = view.positions[first_ports]
        offsets = view.positions - self._origins[view.kind]
        first_of_offset, self._offset_of_port = distinct(*offsets.T)
        self._offsets = offsets[first_of_offset]

    def __call__(self, azimuth_deg: Floats, zenith_deg: Floats, gains: Complexes) -> Complexes:
        """Σ gain · field over each user's waves, (users, M), in the precision of the angles.

        The angles are (users, waves), and the gains (components, users, waves).
        """
        users, waves = azimuth_deg.shape
        values_per_wave = self._view.kinds * self._view.components + len(self._offsets)
        step = max(1, VALUES_AT_ONCE // (values_per_wave * waves))
        total = np.empty((users, len(self._view)), complex)
        for start in range(0, users, step):
            some = slice(start, start + step)
            total[some] = self._sum(azimuth_deg[some], zenith_deg[some], gains[:, some])
        return total

    def _sum(self, azimuth_deg: Floats, zenith_deg: Floats, gains: Complexes) -> Complexes:
        view = self._view
        fields = view.fields(azimuth_deg, zenith_deg, at=(self._origins, np.arange(view.kinds)))
        fields *= gains.astype(fields.dtype)
        by_kind = fields[:, 0] if view.components == 1 else fields[:, 0] + fields[:, 1]

        offsets = self._offsets.astype(azimuth_deg.dtype)
        by_offset = phasor(np.tensordot(offsets, unit_vectors(azimuth_deg, zenith_deg), 1))

        # For each user, (kinds, waves) times (waves, offsets).
        table = by_kind.transpose(1, 0, 2) @ by_offset.transpose(1, 2, 0)
        return table[:, view.kind, self._offset_of_port]
