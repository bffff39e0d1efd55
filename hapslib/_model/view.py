"""`ArrayView`: all that the series and the engine may ask of an array.

They ask three things: the fields in given directions, the symmetries, and where the patterns
have corners. What they may ask of the angular laws is in `user_laws.py`.

A field has one component for each state of polarisation that carries power, and

    R[p, q] = Σ over the components of E[field_p · conj(field_q)].

The paper's scalar model is the case of one component.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from hapslib._model.elements import Element
from hapslib._model.fields import FieldElement
from hapslib._model.ports import Kinds, heading_deg, is_upright
from hapslib._numerics.checks import Complexes, Floats, Indices, Numbers
from hapslib._numerics.directions import Curve, angles, unit_vectors
from hapslib._numerics.elementary import plane_waves
from hapslib._numerics.grouping import digest

# The directions that meet at an element's two poles, finely enough for the narrowest beam.
_AROUND, _ENDS = np.linspace(-180, 180, 1441)[None], np.array([[0.0], [180.0]])


class Poles(NamedTuple):
    """Points at which a field jumps, since all of a tilted element's azimuths meet there."""

    kind: Indices
    azimuth: Floats
    zenith: Floats
    jump: Floats  # in amplitude


@dataclass(frozen=True, eq=False)
class ArrayView:
    """An array in waves of one polarisation. Get one from `Array.view`.

    Angles are in degrees and unchecked. An azimuth and a zenith have the same number of axes,
    and broadcast. Results have the precision of the angles, double or single.
    """

    positions: Floats  # (ports, 3), in wavelengths
    _kinds: Kinds
    _states: Numbers | None  # rows of `Polarization.projections`, or None if scalar

    def __len__(self) -> int:
        return len(self.positions)

    # Fields

    @property
    def components(self) -> int:
        """How many components a field has: 1 or 2."""
        return 1 if self._states is None else len(self._states)

    @cached_property
    def has_own_phases(self) -> bool:
        """Whether some amplitudes come from complex tables, whose phase may turn quickly."""
        return any(isinstance(element, FieldElement) for element in self._kinds.elements)

    def amplitudes(self, azimuth: Floats, zenith: Floats) -> Numbers:
        """Each kind's field at the origin, (kinds, components, ...). Real, where it can be."""
        return self._kinds.amplitudes(azimuth, zenith, self._states)

    def fields(
        self, azimuth: Floats, zenith: Floats, at: tuple[Floats, Indices] | None = None
    ) -> Complexes:
        """Each port's field, (ports, components, ...), or that of kinds `at` other places."""
        positions, kind = at or (self.positions, self.kind)
        amplitudes = self.amplitudes(azimuth, zenith)
        if self.kinds > 1:  # else they broadcast, which spares a copy
            amplitudes = amplitudes[kind]
        return plane_waves(positions, unit_vectors(azimuth, zenith)[:, None], amplitudes)

    # Symmetries

    @property
    def kind(self) -> Indices:
        """Each port's kind, numbered from 0. Ports of one kind differ by their position alone."""
        return self._kinds.of_port

    @property
    def kinds(self) -> int:
        """How many kinds there are."""
        return len(self._kinds)

    @property
    def is_separable(self) -> np.ndarray:
        """For each kind, whether its amplitude is a function of azimuth times one of zenith."""
        separable = [element.is_separable for element in self._kinds.elements]
        return is_upright(self._kinds.frames) & separable

    def of_kinds(self, wanted: np.ndarray) -> "ArrayView":
        """The view of the ports whose kinds a mask picks."""
        ports = np.flatnonzero(wanted[self.kind])
        kinds, kind = self._kinds, self.kind[ports]
        elements = [kinds.elements[k] for k in kind]
        fewer = Kinds(elements, kinds.frames[kind], kinds.slant_deg[kind], kinds.scales[kind])
        return ArrayView(self.positions[ports], fewer, self._states)

    @cached_property
    def fingerprint(self) -> Hashable | None:
        """Equal only for views with equal fields. None if that cannot be told."""
        kinds = self._kinds
        patterns = tuple(element.key for element in kinds.elements)
        if None in patterns:
            return None
        states = np.empty(0) if self._states is None else self._states
        layout = self.positions, self.kind, kinds.frames, kinds.slant_deg, kinds.scales, states
        return digest(*layout), patterns

    # How hard the fields are to integrate

    @cached_property
    def aperture(self) -> float:
        """The largest distance between two ports, in wavelengths."""
        return float(pdist(self.positions).max(initial=0))

    @cached_property
    def horizontal_aperture(self) -> float:
        """The same, as seen from above."""
        return float(pdist(self.positions[:, :2]).max(initial=0))

    @cached_property
    def pattern_rate(self) -> float:
        """How fast the patterns vary, as a frequency in radians per degree."""
        return max(element.rate for element in self._kinds.elements)

    @cached_property
    def power_floor(self) -> float:
        """The least power of any pattern, relative to its own peak."""
        return min(element.floor for element in self._kinds.elements)

    @cached_property
    def _mounts(self) -> list[tuple[Element, Floats]]:
        """The distinct pairs of an element and a rotation matrix."""
        pairs = zip(self._kinds.elements, self._kinds.frames, strict=True)
        return list({(e.key or id(e), frame.tobytes()): (e, frame) for e, frame in pairs}.values())

    @property
    def knows_all_corners(self) -> bool:
        """Whether the fields are smooth everywhere but on `corners` and at `poles`."""
        return all(element.is_smooth for element, _ in self._mounts)

    @property
    def has_curved_corners(self) -> np.ndarray:
        """For each kind, whether it is upright, with known corners that are no grid lines."""
        curved = [e.is_smooth and not e.is_separable for e in self._kinds.elements]
        return is_upright(self._kinds.frames) & curved

    def corners(self, of_tilted: bool) -> list[Curve]:
        """Polylines along which some field has a corner, with or without the tilted elements'."""
        curves = []
        for element in {id(element): element for element, _ in self._mounts}.values():
            frames = [frame for own, frame in self._mounts if own is element]
            curves += _turned_curves(element.corners(), frames, of_tilted)
        return curves

    @cached_property
    def tilted_axes(self) -> Floats:
        """The z axes, (n, 3), of the orientations that are tilted in a way that matters.

        Both ends of each are poles: all the element's azimuths meet there, so its gain jumps,
        and the direction of its field turns around them. An isotropic element has only the turn.
        """
        frames = [
            frame
            for element, frame in self._mounts
            if not is_upright(frame) and not (element.is_constant and self._states is None)
        ]
        return np.unique(np.reshape(frames, (-1, 3, 3)), axis=0)[:, :, 2]

    @cached_property
    def axis_ends(self) -> Floats:
        """The azimuths and zeniths, (2, n), of both ends of each of `tilted_axes`."""
        return np.array(angles(np.vstack([self.tilted_axes, -self.tilted_axes]).T))

    @cached_property
    def poles(self) -> Poles:
        """The poles at which a tilted kind's field jumps. A table of fields has none."""
        kinds, found = self._kinds, []
        around = {id(e): e for e in kinds.elements if not isinstance(e, FieldElement)}
        sizes = {key: element.amplitude(_AROUND, _ENDS) for key, element in around.items()}
        for kind in np.flatnonzero(~is_upright(kinds.frames)):
            if (size := sizes.get(id(kinds.elements[kind]))) is not None:
                jumps = np.ptp(size, axis=1) if self._states is None else size.max(axis=1)
                for side, jump in zip((1, -1), jumps * kinds.scales[kind], strict=True):
                    found.append([kind, *angles(side * kinds.frames[kind, :, 2]), jump])
        table: Floats = np.array(found, float).reshape(-1, 4).T
        return Poles(table[0].astype(int), *table[1:])


def _turned_curves(curves: list[Curve], frames: list[Floats], of_tilted: bool) -> list[Curve]:
    """An element's curves as the array sees them, when it is mounted in each of these frames."""
    headings = [heading_deg(frame) for frame in frames if is_upright(frame)]
    tilted = [frame for frame in frames if not is_upright(frame)]
    turned = []
    for azimuth, zenith in curves:
        is_level = zenith.min() == zenith.max()  # such a circle is the same under every heading
        turned += [(azimuth + heading, zenith) for heading in headings[: 1 if is_level else None]]
        for frame in tilted:
            if is_level and frame[2, 2] == -1:  # upside down, and still level
                turned.append((azimuth, 180 - zenith))
            elif of_tilted:
                turned.append(angles(frame @ unit_vectors(azimuth, zenith)))
    return turned
