"""Patterns given by a formula, in the element's frame: boresight on +x (azimuth 0°, zenith 90°)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hapslib._model.elements import CustomElement, Element, Element3GPP, IsotropicElement
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats
from hapslib._numerics.directions import directions

MAX_DB = 300  # chosen: far past any antenna, and well within floating point
MIN_HPBW_DEG = 0.5  # chosen: a narrower element would be larger than any array that we accept


class Pattern(ABC):
    """An element's power pattern.

    For a formula of your own, subclass this, set ``gain_dbi`` and write :meth:`power`.
    """

    gain_dbi: float = 0.0

    @abstractmethod
    def power(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Floats:
        """Power relative to the peak (linear, 0 to 1). The angles broadcast."""


class BuiltInPattern(Pattern):
    """A pattern of the library's own, whose formula stands in its `Element`."""

    @abstractmethod
    def built_in_element(self) -> Element:
        """:meta private:"""

    def power(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Floats:
        """Power relative to the peak (linear, 0 to 1). The angles broadcast."""
        return self.built_in_element().amplitude(*directions(azimuth_deg, zenith_deg)) ** 2


def is_overridden(pattern: Pattern, method: str, owner: type) -> bool:
    """Whether a pattern has another method of this name than its built-in class gave it."""
    return getattr(getattr(pattern, method), "__func__", None) is not getattr(owner, method)


def element_of(pattern: Pattern) -> Element:
    """The element of any pattern. A subclass with its own `power` counts as a user's formula."""
    if isinstance(pattern, BuiltInPattern) and not is_overridden(pattern, "power", BuiltInPattern):
        return pattern.built_in_element()
    return CustomElement(pattern.power)


@dataclass(frozen=True)
class Isotropic(BuiltInPattern):
    """The same power in every direction, at 0 dBi."""

    def built_in_element(self) -> Element:
        """:meta private:"""
        return IsotropicElement()


@dataclass(frozen=True)
class Pattern3GPP(BuiltInPattern):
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

    def __post_init__(self) -> None:
        widths, floors = self._cuts()
        check.flag("separable", self.separable)
        vars(self).update(
            hpbw_deg=tuple(widths) if np.ndim(self.hpbw_deg) else widths[0],
            floor_db=tuple(floors) if np.ndim(self.floor_db) else floors[0],
            gain_dbi=check.real("gain_dbi", self.gain_dbi, -MAX_DB, MAX_DB),
        )

    def _cuts(self) -> tuple[list[float], list[float]]:
        """The beamwidths and the floors, each horizontal and vertical."""
        widths = check.several("hpbw_deg", self.hpbw_deg, 2, MIN_HPBW_DEG)
        return widths, check.several("floor_db", self.floor_db, 2, 0, MAX_DB)

    def built_in_element(self) -> Element:
        """:meta private:"""
        return Element3GPP(*self._cuts(), bool(self.separable))
