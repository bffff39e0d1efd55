"""From elements in their own frames to the ports' amplitudes in the array's frame.

Ports with the same pattern, orientation and slant differ by their position alone. They are one
*kind*, and a kind's amplitude is computed once. Kinds that can be computed in one go form a
*group*. The paper's cylinder has 106 ports of 17 kinds, in two groups: upright and tilted.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import cosdg, sindg

from hapslib._model.elements import Element
from hapslib._model.fields import FieldElement, FieldStack
from hapslib._numerics.checks import Floats, Indices, Numbers
from hapslib._numerics.directions import tangents, unit_vectors, wrap
from hapslib._numerics.elementary import arctan2_deg
from hapslib._numerics.grouping import distinct

# Derived: a few roundings of a unit vector. A port that is this well crossed receives nothing.
CROSSED = 1e-14


def is_upright(frames: Floats) -> np.ndarray:
    """Which rotation matrices turn about the z axis alone."""
    return (frames[..., 2, :] == (0, 0, 1)).all(axis=-1)


def heading_deg(frames: Floats) -> Floats:
    """The azimuth of each rotation matrix's boresight."""
    return np.degrees(np.arctan2(frames[..., 1, 0], frames[..., 0, 0]))


def _own_angles(frames: Floats, azimuth: Floats, zenith: Floats) -> tuple[Floats, Floats]:
    """Directions as each frame sees them, frames first. The frames are all upright, or none is."""
    if is_upright(frames[0]):
        headings = heading_deg(frames).astype(azimuth.dtype).reshape(-1, *[1] * azimuth.ndim)
        return wrap(azimuth - headings), zenith
    axes = frames.transpose(2, 0, 1).astype(azimuth.dtype)
    x, y, z = np.tensordot(axes, unit_vectors(azimuth, zenith), 1)
    return arctan2_deg(y, x), arctan2_deg(np.sqrt(x * x + y * y), z)


def _project(projections: Numbers, fields: Numbers) -> Numbers:
    """From fields, (kinds, θ and φ, ...), to responses to each state, (kinds, states, ...)."""
    rows = projections.reshape(len(projections), 2, *[1] * (fields.ndim - 2))
    responses = rows[:, 0] * fields[:, :1] + rows[:, 1] * fields[:, 1:]
    responses[np.abs(responses) < CROSSED] = 0
    return responses


@dataclass(frozen=True)
class PowerGroup:
    """Kinds with one power pattern. Each is linearly polarised, as in model 2 of TR 38.901."""

    element: Element
    frames: Floats  # the distinct orientations
    frame: Indices  # each kind's
    slant_deg: Floats  # each kind's

    def amplitudes(self, azimuth: Floats, zenith: Floats, states: Numbers | None) -> Numbers:
        """(kinds, states, ...). Without `states`, this is the scalar model."""
        size = self.element.amplitude(*_own_angles(self.frames, azimuth, zenith))
        if self.frame.size > len(self.frames):
            size = size[self.frame]
        if states is None:
            return size[:, None]
        return size[:, None] * _project(states, self._field_directions(azimuth, zenith))

    def _field_directions(self, azimuth: Floats, zenith: Floats) -> Floats:
        """The unit vectors u of equation :eq:`field`, (kinds, θ and φ, ...)."""
        cos, sin = (
            f(self.slant_deg).astype(azimuth.dtype).reshape(-1, *[1] * azimuth.ndim)
            for f in (cosdg, sindg)
        )
        if is_upright(self.frames[0]):
            return np.stack([cos, sin], axis=1)
        # The element's own θ̂ points away from its z axis, as seen along the path.
        axes = self.frames[:, :, 2].astype(azimuth.dtype)
        along, across = (np.tensordot(-axes, unit, 1) for unit in tangents(azimuth, zenith))
        along[(along == 0) & (across == 0)] = 1  # on the axis itself, any direction will do
        length = np.sqrt(along * along + across * across)
        along, across = (along / length)[self.frame], (across / length)[self.frame]
        return np.stack([cos * along - sin * across, cos * across + sin * along], axis=1)


@dataclass(frozen=True)
class FieldGroup:
    """Kinds with one orientation, whose fields are tabulated on one grid."""

    stack: FieldStack
    frame: Floats

    def amplitudes(self, azimuth: Floats, zenith: Floats, states: Numbers | None) -> Numbers:
        """(kinds, states, ...)."""
        assert states is not None, "an array of field patterns is polarised"
        precision = np.result_type(azimuth.dtype, np.complex64)
        own_angles = _own_angles(self.frame[None], azimuth, zenith)
        own_azimuth, own_zenith = (angle[0] for angle in np.broadcast_arrays(*own_angles))
        fields = self.stack.fields(own_azimuth, own_zenith).astype(precision, copy=False)
        if not is_upright(self.frame):
            own_theta_hat = tangents(own_azimuth, own_zenith)[0]
            own_theta_hat = np.tensordot(self.frame.astype(azimuth.dtype), own_theta_hat, 1)
            along, across = (tangents(azimuth, zenith) * own_theta_hat).sum(axis=1)
            theta, phi = fields[:, 0], fields[:, 1]
            fields = np.stack([theta * along - phi * across, theta * across + phi * along], axis=1)
        return _project(states, fields)


class Kinds:
    """An array's ports, sorted into kinds. The arguments have one entry for each port.

    Attributes:
        of_port: Each port's kind.
        elements, frames, slant_deg, scales: Each kind's element, rotation matrix and slant, and
            its peak amplitude relative to the strongest.
    """

    def __init__(
        self, elements: Sequence[Element], frames: Floats, slant_deg: Floats, scales: Floats
    ) -> None:
        numbers: dict[Hashable, int] = {}
        element = np.array([numbers.setdefault(e.key or id(e), len(numbers)) for e in elements])
        _, frame = np.unique(frames.reshape(-1, 9), axis=0, return_inverse=True)
        frame, upright = frame.ravel(), is_upright(frames)
        first_port, kind = distinct(~upright * 1, element, frame, slant_deg, np.log(scales))

        members: dict[Hashable, list[int]] = defaultdict(list)
        for port in first_port:
            if isinstance(own := elements[port], FieldElement):
                members[own.grid_key, frame[port]].append(port)
            else:
                members[element[port], upright[port]].append(port)

        self._groups: list[PowerGroup | FieldGroup] = []
        stacks: dict[bytes, FieldStack] = {}  # one table serves every orientation
        for ports in members.values():
            own = elements[ports[0]]
            if isinstance(own, FieldElement):
                if (which := element[ports].tobytes()) not in stacks:
                    stacks[which] = FieldStack([elements[port] for port in ports])  # type: ignore[misc]
                self._groups.append(FieldGroup(stacks[which], frames[ports[0]]))
            else:
                first, own_frame = distinct(frame[ports])
                self._groups.append(
                    PowerGroup(own, frames[ports][first], own_frame, slant_deg[ports])
                )

        # Number the kinds in the order in which the groups give them.
        ports = [port for group in members.values() for port in group]
        self.of_port: Indices = np.argsort(kind[ports])[kind]
        self.elements = [elements[port] for port in ports]
        self.frames, self.slant_deg, self.scales = frames[ports], slant_deg[ports], scales[ports]

    def __len__(self) -> int:
        return len(self.elements)

    def amplitudes(self, azimuth: Floats, zenith: Floats, states: Numbers | None) -> Numbers:
        """Each kind's response to each state, as if at the origin: (kinds, states, ...)."""
        if states is not None and azimuth.dtype == np.float32:
            states = states.astype(np.complex64 if np.iscomplexobj(states) else np.float32)
        parts = [group.amplitudes(azimuth, zenith, states) for group in self._groups]
        result = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if (self.scales != 1).any():
            result *= self.scales.reshape(-1, *[1] * (result.ndim - 1))
        return result
