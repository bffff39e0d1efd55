"""Element patterns, in the element's own frame: boresight on +x (azimuth 0°, zenith 90°)."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats, Indices

NEPER_PER_DB = np.log(10) / 20
Curve = tuple[Floats, Floats]


def wrap(azimuth_deg: Floats) -> Floats:
    """Bring azimuths into [−180°, 180°]."""
    turns = np.rint(azimuth_deg * (1 / 360))
    turns *= -360
    turns += azimuth_deg
    return turns


def directions(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> list[Floats]:
    """Validate a user's angles and broadcast them together."""
    azimuth = wrap(check.reals("azimuth_deg", azimuth_deg))
    zenith = check.reals("zenith_deg", zenith_deg, 0, 180)
    try:
        return list(np.broadcast_arrays(azimuth, zenith))
    except ValueError:
        raise ValueError(
            f"azimuth_deg {azimuth.shape} and zenith_deg {zenith.shape} do not broadcast"
        ) from None


class Pattern(ABC):
    """An element's power pattern.

    For a formula of your own, subclass this, set ``gain_dbi`` and write :meth:`power`.
    Do not change the object once an array uses it.
    """

    gain_dbi: float = 0.0

    # What the quadrature may assume. The defaults assume nothing.
    _analytic = False  # smooth but for the curves of `_corners`
    _separable = False  # a function of azimuth times a function of zenith
    _floor = 1e-10  # the least power

    @abstractmethod
    def power(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Floats:
        """Power relative to the peak (linear, 0 to 1). The angles broadcast."""

    def _amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        azimuth, zenith = np.broadcast_arrays(azimuth, zenith)
        power = check.reals("the pattern's power", self.power(azimuth, zenith), 0)
        return np.sqrt(np.broadcast_to(power, azimuth.shape))

    def _rate(self) -> float:
        """How fast the pattern varies, as a frequency in radians per degree."""
        return 0.5

    def _corners(self) -> list[Curve]:
        """Polylines (azimuths, zeniths) along which the pattern has a corner."""
        return []

    def _key(self) -> Hashable:
        """Equal for patterns that may share cached work."""
        return self if self._analytic else self._token

    @cached_property
    def _token(self) -> bytes:
        # Unlike id(), this survives the trip to a worker process and is never reused.
        return np.random.default_rng().bytes(16)


class _BuiltIn(Pattern):
    def power(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Floats:
        """Power relative to the peak (linear, 0 to 1). The angles broadcast."""
        return self._amplitude(*directions(azimuth_deg, zenith_deg)) ** 2


@dataclass(frozen=True)
class Isotropic(_BuiltIn):
    """The same power in every direction, at 0 dBi."""

    _analytic = _separable = True
    _floor = 1.0

    def _amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        return np.ones(np.broadcast_shapes(azimuth.shape, zenith.shape))

    def _rate(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Pattern3GPP(_BuiltIn):
    """The 3GPP element: parabolic in dB, down to a floor (equation :eq:`pattern`).

    Args:
        hpbw_deg: Half-power beamwidth, or (horizontal, vertical).
        floor_db: Largest attenuation, or (horizontal, vertical): the standard's A_m and SLA_V.
        gain_dbi: Peak gain. It enters the link budget, not R.
        separable: True adds the two cuts' attenuations, as the paper does.
            False also caps their sum at the horizontal floor, as the standard does.

    >>> float(Pattern3GPP().power(32.5, 90).round(2))
    0.5
    """

    hpbw_deg: float | tuple[float, float] = 65
    floor_db: float | tuple[float, float] = 30
    gain_dbi: float = 8
    separable: bool = True
    _cuts: tuple[float, ...] = field(init=False, repr=False, compare=False)
    _analytic = True

    def __post_init__(self) -> None:
        widths = check.several("hpbw_deg", self.hpbw_deg, 2, 0.5)
        floors = check.several("floor_db", self.floor_db, 2, 0, 300)
        separable = check.flag("separable", self.separable)
        vars(self).update(
            hpbw_deg=tuple(widths) if np.ndim(self.hpbw_deg) else widths[0],
            floor_db=tuple(floors) if np.ndim(self.floor_db) else floors[0],
            gain_dbi=check.real("gain_dbi", self.gain_dbi, -300, 300),
            _cuts=(*widths, *floors),
            _separable=separable,
            _floor=10 ** (-(sum(floors) if separable else floors[0]) / 10),
        )

    def _amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        h, v, floor_h, floor_v = self._cuts
        # In place, since this is where the quadrature spends its time.
        loss = np.empty(np.broadcast_shapes(azimuth.shape, zenith.shape))
        np.square(azimuth, out=loss)
        loss *= 12 / h**2
        np.minimum(loss, floor_h, out=loss)
        loss += np.minimum(12 / v**2 * (zenith - 90) ** 2, floor_v)
        if not self.separable:
            np.minimum(loss, floor_h, out=loss)
        loss *= -NEPER_PER_DB
        return np.exp(loss, out=loss)

    def _rate(self) -> float:
        return 6 / min(self._cuts[:2])

    def _corners(self) -> list[Curve]:
        h, v, floor_h, floor_v = self._cuts
        zenith = np.linspace(0, 180, 1801)
        spare_db = np.full_like(zenith, floor_h)
        if not self.separable:
            reach = min(90, v * np.sqrt(floor_h / 12)) if floor_v >= floor_h else 90
            zenith = 90 - reach * np.cos(np.radians(zenith))  # dense where the ellipse turns
            spare_db -= np.minimum(12 * ((zenith - 90) / v) ** 2, min(floor_h, floor_v))
        edge = np.minimum(h * np.sqrt(spare_db / 12), 180)
        curves = [(edge, zenith), (-edge, zenith)]
        reach = v * np.sqrt(floor_v / 12)
        if reach < 90 and (self.separable or floor_v < floor_h):
            circle = np.linspace(-180, 180, 3601)
            curves += [(circle, np.full_like(circle, 90 + side * reach)) for side in (-1, 1)]
        return curves


def _locate(angle: Floats, grid: Floats) -> tuple[Indices, Floats]:
    """The interval of a grid from 0 that holds each angle, and the share of the way along it."""
    steps = np.diff(grid)
    even = np.ptp(steps) < 1e-12  # which spares a search
    place = angle / steps[0] if even else np.interp(angle, grid, np.arange(grid.size))
    interval = place.astype(np.intp)
    return interval, place - interval


@dataclass(frozen=True, eq=False)
class TabulatedPattern(_BuiltIn):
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
        azimuth = check.reals("azimuth_deg", self.azimuth_deg)
        zenith = check.reals("zenith_deg", self.zenith_deg, 0, 180)
        table = check.reals("table_dbi", self.table_dbi, -1000, 300)
        for name, grid in (("azimuth_deg", azimuth), ("zenith_deg", zenith)):
            if grid.ndim != 1 or grid.size < 2 or (np.diff(grid) <= 0).any():
                raise ValueError(f"{name} must be a rising list of two or more angles")
        if np.ptp(azimuth) >= 360 or np.ptp(zenith) < 180:
            raise ValueError("azimuth_deg must span under 360°, and zenith_deg 0° to 180°")
        if table.shape != (azimuth.size, zenith.size):
            raise ValueError(f"table_dbi must have shape {azimuth.size, zenith.size}")
        vars(self).update(
            azimuth_deg=azimuth,
            zenith_deg=zenith,
            table_dbi=table,
            gain_dbi=float(table.max()),
            _floor=10 ** (-np.ptp(table) / 10),
        )

    @cached_property
    def _cells(self) -> Floats:
        """Each cell's bilinear form in nepers: its corner, its two slopes and its twist."""
        table = NEPER_PER_DB * (np.vstack([self.table_dbi, self.table_dbi[0]]) - self.gain_dbi)
        table = np.pad(table, (0, 1), mode="edge")
        across, down = np.diff(table, axis=0), np.diff(table)
        return np.reshape([table[:-1, :-1], down[:-1], across[:, :-1], np.diff(across)], (4, -1))

    def _amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        turn = np.append(self.azimuth_deg - self.azimuth_deg[0], 360)
        row, across = _locate(wrap(azimuth - (self.azimuth_deg[0] + 180)) + 180, turn)
        column, down = _locate(zenith, self.zenith_deg)
        cell = row * self.zenith_deg.size + column
        corner, slope, rise, twist = (part.take(cell) for part in self._cells)
        return np.exp(corner + slope * down + (rise + twist * down) * across)

    def _rate(self) -> float:
        return float(1 / np.clip(np.diff(self.azimuth_deg).min(), 1, 4))

    def _corners(self) -> list[Curve]:
        # Only the rows: they are level for an upright element, and so cost little to respect.
        rows = self.zenith_deg if self.zenith_deg.size <= 361 else np.empty(0)
        return [(np.array([-180.0, 180.0]), np.array([row, row])) for row in rows]
