"""Complex far fields given on a grid, as a solver or a chamber delivers them.

We interpolate the field's Cartesian components, for which nulls and poles are ordinary points.
The interpolation is by a cubic spline in each angle. A field whose phase is measured from the
array's centre turns quickly from one grid point to the next, and interpolating that would lose
power. So we take out the phase of the point that the field seems to come from, and put it back
afterwards.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from hapslib._model.elements import Element
from hapslib._model.patterns import MAX_DB, BuiltInPattern
from hapslib._model.tabulated import checked_grid, past_start
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Complexes, Floats
from hapslib._numerics.directions import Curve, directions, tangents, unit_vectors
from hapslib._numerics.elementary import phasor
from hapslib._numerics.frozen import HandsOutCopies
from hapslib._numerics.grouping import digest
from hapslib._numerics.splines import SplineAxis

FLAT_FIT = 1e-3  # tuned: an axis along which the field says this little gets no offset
EDGE_DEG = 0.02  # chosen: a field that falls to nothing within this ends at a ground plane


def _rows_before_ground(zenith: Floats, field: Complexes) -> slice:
    """The zeniths that are not behind a ground plane, where the field stops short."""
    live = np.flatnonzero(field.any(axis=(0, 2)))
    first, last = live[0], live[-1]
    is_edge = np.concatenate([[False], np.diff(zenith) < EDGE_DEG, [False]]) & (last > first)
    return slice(first if is_edge[first] else 0, last + 1 if is_edge[last + 1] else zenith.size)


def _phase_centre(vectors: Floats, cartesian: Complexes) -> Floats:
    """The point, in wavelengths, whose phase best follows the field's between grid neighbours."""
    matrix, target = np.zeros((3, 3)), np.zeros(3)
    for axis in (0, 1):
        field = np.moveaxis(cartesian, axis, 0)
        products = np.vecdot(field[:-1], field[1:]).ravel()
        steps = np.diff(np.moveaxis(vectors, axis, 0), axis=0).reshape(-1, 3)
        # A jump of half a turn is a null between two lobes, and says nothing of the centre.
        weighted = steps.T * np.maximum(products.real, 0)
        matrix += weighted @ steps
        target += weighted @ np.angle(products) / (2 * np.pi)
    return np.linalg.lstsq(matrix, target, rcond=FLAT_FIT)[0].astype(float)


class FieldElement(Element):
    """The element of `FieldPattern`. `field` is (azimuths, zeniths, θ and φ), with a peak of 1."""

    def __init__(self, azimuth: Floats, zenith: Floats, field: Complexes) -> None:
        self.key = digest(azimuth, zenith, field)
        rows = _rows_before_ground(zenith, field)
        zenith, field = zenith[rows], field[:, rows]
        self.azimuth, self.zenith = azimuth, zenith
        self.grid_key = digest(azimuth, zenith)
        self.has_component = field.any(axis=(0, 1))
        self.cartesian = np.einsum("azc,cxaz->azx", field, tangents(azimuth[:, None], zenith))
        slopes = (
            np.abs(np.diff(self.cartesian, axis=0)).max(axis=(1, 2)) / np.diff(azimuth),
            np.abs(np.diff(self.cartesian, axis=1)).max(axis=(0, 2)) / np.diff(zenith),
        )
        self.rate = 2 * float(np.concatenate(slopes).max())  # R holds products of two fields
        vectors = np.moveaxis(unit_vectors(azimuth[:, None], zenith), 0, -1)
        self.centre = _phase_centre(vectors, self.cartesian)
        self.cartesian *= phasor(-vectors @ self.centre)[..., None]

    def corners(self) -> list[Curve]:
        edges = [edge for edge in self.zenith[[0, -1]] if 0 < edge < 180]
        return [(np.array([-180.0, 180.0]), np.array([edge, edge])) for edge in edges]

    def field(self, azimuth: Floats, zenith: Floats) -> Complexes:
        """The θ and φ components, (2, ...)."""
        return self._alone.fields(azimuth, zenith)[0]

    @cached_property
    def _alone(self) -> "FieldStack":
        return FieldStack([self])

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        return np.linalg.norm(self.field(azimuth, zenith), axis=0)


class FieldStack:
    """Several fields on one grid, which share the work of finding each direction on it."""

    def __init__(self, elements: Sequence[FieldElement]) -> None:
        self.azimuth, self.zenith = elements[0].azimuth, elements[0].zenith
        self.has_component = np.array([element.has_component for element in elements])
        self.centres = np.array([element.centre for element in elements])
        tables = np.stack([element.cartesian for element in elements], axis=-1)
        self.across = SplineAxis.closed(self.azimuth - self.azimuth[0], period=360)
        self.down = SplineAxis.open(self.zenith)
        table = np.ascontiguousarray(tables).view(float)  # complex numbers as pairs of real ones
        table = self.down.coefficients(self.across.coefficients(table, axis=0), axis=1)
        self.table = np.ascontiguousarray(table).reshape(-1, 6 * len(elements))

    def _interpolation(self, azimuth: Floats, zenith: Floats) -> csr_array:
        """The matrix that takes the splines' coefficients to values in these directions."""
        rows, across = self.across.stencils(past_start(azimuth, self.azimuth[0]))
        columns, down = self.down.stencils(zenith)
        points = (rows * self.zenith.size)[:, :, None] + columns[:, None]
        weights = across[:, :, None] * down[:, None]
        weights[(zenith < self.zenith[0]) | (zenith > self.zenith[-1])] = 0  # behind the ground
        starts = np.arange(azimuth.size + 1) * (rows.shape[1] * columns.shape[1])
        return csr_array((weights.ravel(), points.ravel(), starts), (azimuth.size, len(self.table)))

    def fields(self, azimuth: Floats, zenith: Floats) -> Complexes:
        """Each element's θ and φ components, (elements, 2, ...)."""
        shape = np.broadcast_shapes(azimuth.shape, zenith.shape)
        azimuth, zenith = (
            np.broadcast_to(x, shape).astype(float).ravel() for x in (azimuth, zenith)
        )
        count = len(self.has_component)
        cartesian = (self._interpolation(azimuth, zenith) @ self.table).reshape(-1, 3, 2 * count)
        basis = np.ascontiguousarray(tangents(azimuth, zenith).transpose(2, 0, 1))
        components = (basis @ cartesian).view(complex).transpose(2, 1, 0)
        # A component that the table lacks stays exactly zero between its points too.
        components = np.multiply(components, self.has_component[:, :, None], order="C")
        components *= phasor(self.centres @ unit_vectors(azimuth, zenith))[:, None]
        return components.reshape(count, 2, *shape)


def _checked_field(name: str, value: ArrayLike, shape: tuple[int, int]) -> Complexes:
    field = check.complexes(name, value)
    if field.shape != shape:
        raise ValueError(f"{name} must have shape {shape} (azimuths, zeniths), not {field.shape}")
    if np.abs(field).max() > 10 ** (MAX_DB / 20):
        raise ValueError(f"{name} gives a gain above {MAX_DB} dBi")
    return field


@dataclass(frozen=True, eq=False)
class FieldPattern(HandsOutCopies, BuiltInPattern):
    """A complex, polarised far field given on a grid. :func:`read_field` returns one.

    It may be a port's embedded pattern, with the coupling and the platform inside it.
    An array of such patterns is polarised, and takes no ``slant_deg``.

    Args:
        azimuth_deg: Rising azimuths, (A,), within one turn. The pattern closes around the circle.
        zenith_deg: Rising zeniths, (Z,), from 0° to 180°.
        e_theta: The θ component, complex, (A, Z). The phase's origin is the port's position.
        e_phi: The φ component. The sum of the two squared magnitudes is the linear gain, and
            its peak becomes ``gain_dbi``.
        name: The antenna's name.

    >>> azimuth, zenith = np.arange(0, 360, 10), np.arange(0, 181, 10)
    >>> e_theta = np.sqrt(1.5) * np.outer(np.ones(36), np.sin(np.radians(zenith)))
    >>> short_dipole = FieldPattern(azimuth, zenith, e_theta, 0 * e_theta)
    >>> round(short_dipole.gain_dbi, 2), float(short_dipole.power(0, 45).round(3))
    (1.76, 0.5)
    """

    azimuth_deg: Floats = dataclasses.field(repr=False)
    zenith_deg: Floats = dataclasses.field(repr=False)
    e_theta: Complexes = dataclasses.field(repr=False)
    e_phi: Complexes = dataclasses.field(repr=False)
    name: str = ""

    def __init_subclass__(cls) -> None:
        if cls.power is not FieldPattern.power or cls.field is not FieldPattern.field:
            raise TypeError(
                "an array reads a FieldPattern's table, and would ignore this class's own power "
                "or field: give FieldPattern the changed e_theta and e_phi instead"
            )

    def __post_init__(self) -> None:
        azimuth, zenith = checked_grid(self.azimuth_deg, self.zenith_deg)
        e_theta = _checked_field("e_theta", self.e_theta, (azimuth.size, zenith.size))
        e_phi = _checked_field("e_phi", self.e_phi, (azimuth.size, zenith.size))
        peak = (np.abs(e_theta) ** 2 + np.abs(e_phi) ** 2).max()
        if peak < 10 ** (-MAX_DB / 10):
            raise ValueError("e_theta and e_phi are zero in every direction")
        vars(self).update(
            azimuth_deg=azimuth,
            zenith_deg=zenith,
            e_theta=e_theta,
            e_phi=e_phi,
            gain_dbi=float(10 * np.log10(peak)),
        )

    @cached_property
    def _field_element(self) -> FieldElement:
        field = np.stack([self.e_theta, self.e_phi], axis=-1) * 10 ** (-self.gain_dbi / 20)
        return FieldElement(self.azimuth_deg, self.zenith_deg, field)

    def built_in_element(self) -> Element:
        """:meta private:"""
        return self._field_element

    def field(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Complexes:
        """The θ and φ components relative to the peak, (..., 2). The angles broadcast."""
        return np.moveaxis(self._field_element.field(*directions(azimuth_deg, zenith_deg)), 0, -1)
