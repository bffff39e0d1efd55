"""Elements: patterns in the form that the library computes with.

A `Pattern` is what a user writes. Its `Element` evaluates it without checking the angles, and
says what an integral may assume of it. All angles are in the element's own frame, in degrees,
with azimuths in [−180°, 180°].
"""

from collections.abc import Callable, Hashable

import numpy as np

from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats
from hapslib._numerics.directions import Curve

NEPER_PER_DB = float(np.log(10) / 20)


class Element:
    """The base of all elements. Its defaults assume as little as they can."""

    #: Equal only for elements with equal patterns. None keeps an element out of every cache.
    key: Hashable | None = None
    #: Whether the pattern is smooth everywhere but on `corners` and at its two poles.
    is_smooth = False
    #: Whether it is a function of azimuth times a function of zenith.
    is_separable = False
    #: Whether it is the same in every direction.
    is_constant = False
    #: The least power that matters. Tuned: 100 dB down is below any measurement.
    floor = 1e-10
    #: How fast it varies, as a frequency in radians per degree. Tuned: a beam of about 12°.
    rate = 0.5

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        """The square root of the power, relative to the peak. The angles broadcast."""
        raise NotImplementedError

    def corners(self) -> list[Curve]:
        """Polylines along which the pattern is known to have a corner."""
        return []


class CustomElement(Element):
    """A user's own formula. It may change at any time, so nothing computed from it is kept."""

    def __init__(self, power: Callable[[Floats, Floats], Floats]) -> None:
        self.power = power

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        precision = azimuth.dtype
        azimuth, zenith = (angle.astype(float) for angle in np.broadcast_arrays(azimuth, zenith))
        zenith = zenith.clip(0, 180)  # rounding can pass a pole
        power = check.reals("the pattern's power", self.power(azimuth, zenith), 0)
        return np.sqrt(np.broadcast_to(power, azimuth.shape)).astype(precision, copy=False)


class IsotropicElement(Element):
    """The element of `Isotropic`."""

    key = "isotropic"
    is_smooth = is_separable = is_constant = True
    floor = 1.0
    rate = 0.0

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        return np.ones(np.broadcast_shapes(azimuth.shape, zenith.shape), azimuth.dtype)


class Element3GPP(Element):
    """The element of `Pattern3GPP`: each cut is a parabola in dB, down to its floor."""

    is_smooth = True

    #: Derived: the loss in dB at one beamwidth off axis, which makes it 3 dB at half of one.
    LOSS_DB = 12
    #: Tuned: the parabola is a Gaussian beam, whose spectrum has faded by this over its width.
    RATE_TIMES_BEAMWIDTH = 6
    #: Tuned: polylines with a point every 0.1° follow a corner closely enough for 1e-9.
    CURVE_POINTS = 1801

    def __init__(self, hpbw_deg: list[float], floor_db: list[float], separable: bool) -> None:
        self.hpbw_h, self.hpbw_v = hpbw_deg
        self.floor_h, self.floor_v = floor_db
        self.is_separable = separable
        self.key = ("3gpp", *hpbw_deg, *floor_db, separable)
        self.floor = 10 ** (-(sum(floor_db) if separable else self.floor_h) / 10)
        self.rate = self.RATE_TIMES_BEAMWIDTH / min(hpbw_deg)

    def _vertical_loss_db(self, zenith: Floats) -> Floats:
        return np.minimum(self.LOSS_DB / self.hpbw_v**2 * (zenith - 90) ** 2, self.floor_v)

    def amplitude(self, azimuth: Floats, zenith: Floats) -> Floats:
        # In place, since this is where an integral spends its time.
        loss = np.empty(np.broadcast_shapes(azimuth.shape, zenith.shape), azimuth.dtype)
        np.square(azimuth, out=loss)
        loss *= self.LOSS_DB / self.hpbw_h**2
        np.minimum(loss, self.floor_h, out=loss)
        loss += self._vertical_loss_db(zenith)
        if not self.is_separable:
            np.minimum(loss, self.floor_h, out=loss)
        loss *= -NEPER_PER_DB
        return np.exp(loss, out=loss)

    def _angle_at(self, loss_db: Floats | float, hpbw_deg: float) -> Floats:
        """How far off axis a cut reaches this loss."""
        return hpbw_deg * np.sqrt(np.divide(loss_db, self.LOSS_DB))

    def corners(self) -> list[Curve]:
        return self._horizontal_corners() + self._vertical_corners()

    def _horizontal_corners(self) -> list[Curve]:
        """Where the horizontal floor begins: two meridians, or an ellipse if it caps the sum."""
        zenith = np.linspace(0, 180, self.CURVE_POINTS)
        spare_db = np.full_like(zenith, self.floor_h)
        if not self.is_separable:
            reach = 90.0
            if self.floor_v >= self.floor_h:
                reach = min(reach, float(self._angle_at(self.floor_h, self.hpbw_v)))
            zenith = 90 - reach * np.cos(np.radians(zenith))  # dense where the ellipse turns
            spare_db -= np.minimum(self._vertical_loss_db(zenith), self.floor_h)
        edge = np.minimum(self._angle_at(spare_db, self.hpbw_h), 180)
        return [(edge, zenith), (-edge, zenith)]

    def _vertical_corners(self) -> list[Curve]:
        """Where the vertical floor begins: two parallels, if the pattern gets that far down."""
        reach = self._angle_at(self.floor_v, self.hpbw_v)
        if reach >= 90 or not (self.is_separable or self.floor_v < self.floor_h):
            return []
        circle = np.linspace(-180, 180, 2 * self.CURVE_POINTS - 1)
        return [(circle, np.full_like(circle, 90 + side * reach)) for side in (-1, 1)]
