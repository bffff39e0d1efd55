"""Power patterns given on a grid of azimuth and zenith, and interpolated linearly in dB."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hapslib._model.elements import NEPER_PER_DB, Element
from hapslib._model.patterns import MAX_DB, BuiltInPattern
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats, Indices
from hapslib._numerics.directions import Curve, wrap
from hapslib._numerics.frozen import HandsOutCopies
from hapslib._numerics.grouping import digest

LEAST_GAIN_DBI = -1000  # chosen: solvers write −999.99 for a null
MAX_CORNER_ROWS = 361  # tuned: the corners of a finer table are too slight to be worth a cut each
RATE_STEPS_DEG = (2, 4)  # tuned: a table varies by a radian in a step, taken to be in this range


def checked_grid(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> tuple[Floats, Floats]:
    """The two axes of a table that covers the sphere."""
    azimuth = check.reals("azimuth_deg", azimuth_deg)
    zenith = check.reals("zenith_deg", zenith_deg, 0, 180)
    for name, axis in (("azimuth_deg", azimuth), ("zenith_deg", zenith)):
        if axis.ndim != 1 or axis.size < 2 or (np.diff(axis) <= 0).any():
            raise ValueError(f"{name} must be a rising list of two or more angles")
    if np.ptp(azimuth) >= 360 or np.ptp(zenith) < 180:
        raise ValueError("azimuth_deg must span under 360°, and zenith_deg 0° to 180°")
    return azimuth, zenith


def past_start(azimuth: Floats, start: float) -> Floats:
    """How far each azimuth lies past a table's first, from 0° to 360°."""
    return wrap(azimuth - (start + 180)) + 180


class Axis:
    """Rising angles from 0°, among which others are to be found."""

    def __init__(self, angles: Floats) -> None:
        self.angles = angles
        steps = np.diff(angles)
        self.even_step = float(steps.mean()) if np.ptp(steps) < 1e-12 else None

    def locate(self, angle: Floats) -> tuple[Indices, Floats]:
        """The interval that holds each angle, and the share of the way along it."""
        if self.even_step:  # which spares a search
            place = angle / self.even_step
        else:
            place = np.interp(angle, self.angles, np.arange(self.angles.size)).astype(angle.dtype)
        interval = np.trunc(place)
        return interval.astype(np.intp), place - interval


class TableElement(Element):
    """The element of `TabulatedPattern`."""

    def __init__(self, azimuth: Floats, zenith: Floats, table_dbi: Floats) -> None:
        self.key = digest(azimuth, zenith, table_dbi)
        self.floor = 10 ** (-np.ptp(table_dbi) / 10)
        self.rate = float(1 / np.clip(np.diff(azimuth).min(), *RATE_STEPS_DEG))
        self.start = float(azimuth[0])
        self.azimuths, self.zeniths = Axis(np.append(azimuth - self.start, 360)), Axis(zenith)

        # Close the circle, and repeat the last edges for angles that fall right on them.
        nepers = NEPER_PER_DB * (np.vstack([table_dbi, table_dbi[0]]) - table_dbi.max())
        nepers = np.pad(nepers, (0, 1), mode="edge")
        across, down = np.diff(nepers, axis=0), np.diff(nepers, axis=1)
        # Each cell's bilinear form: its corner, its two slopes and its twist.
        forms = [nepers[:-1, :-1], down[:-1], across[:, :-1], np.diff(across, axis=1)]
        cells = np.reshape(forms, (4, -1))
        self.cells = {np.dtype(kind): cells.astype(kind) for kind in (np.float32, np.float64)}

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        row, across = self.azimuths.locate(past_start(azimuth, self.start))
        column, down = self.zeniths.locate(zenith)
        cell = row * self.zeniths.angles.size + column
        forms = self.cells[azimuth.dtype]
        corner, slope_down, slope_across, twist = (form.take(cell) for form in forms)
        return np.exp(corner + slope_down * down + (slope_across + twist * down) * across)

    def corners(self) -> list[Curve]:
        # Only the rows: they are level for an upright element, and so cost little to respect.
        if (rows := self.zeniths.angles).size > MAX_CORNER_ROWS:
            return []
        return [(np.array([-180.0, 180.0]), np.array([row, row])) for row in rows]


@dataclass(frozen=True, eq=False)
class TabulatedPattern(HandsOutCopies, BuiltInPattern):
    """A pattern given on a grid, interpolated linearly in dB. :func:`read_pattern` returns one.

    Args:
        azimuth_deg: Rising azimuths, (A,), within one turn. The pattern closes around the circle.
        zenith_deg: Rising zeniths, (Z,), from 0° to 180°.
        table_dbi: Gain at each azimuth and zenith, (A, Z). Its peak becomes ``gain_dbi``.
        name: The antenna's name.
    """

    azimuth_deg: Floats = field(repr=False)
    zenith_deg: Floats = field(repr=False)
    table_dbi: Floats = field(repr=False)
    name: str = ""

    def __post_init__(self) -> None:
        azimuth, zenith = checked_grid(self.azimuth_deg, self.zenith_deg)
        table = check.reals("table_dbi", self.table_dbi, LEAST_GAIN_DBI, MAX_DB)
        if table.shape != (azimuth.size, zenith.size):
            raise ValueError(f"table_dbi must have shape {azimuth.size, zenith.size}")
        vars(self).update(
            azimuth_deg=azimuth, zenith_deg=zenith, table_dbi=table, gain_dbi=float(table.max())
        )

    @cached_property
    def _table_element(self) -> TableElement:
        return TableElement(self.azimuth_deg, self.zenith_deg, self.table_dbi)

    def built_in_element(self) -> Element:
        """:meta private:"""
        return self._table_element
