"""Where on the sphere an array's fields are not smooth.

A Gauss rule converges fast only on a smooth function. The 3GPP pattern has corners along the
curves where it meets its floor, and a tilted element has two poles. We integrate row by row, a
row being a circle of constant zenith, so this file says where to cut each row, and at which
zeniths the cuts themselves change abruptly.
"""

from dataclasses import dataclass

import numpy as np

from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Floats
from hapslib._numerics.directions import Curve, wrap

ANGLE_DECIMALS = 11  # derived: angles that agree so far differ by rounding alone
# Panels that grow by a fixed factor away from a pole are all equally easy to integrate.
POLE_GROWTH = 4.0  # tuned for time: the fewest nodes in all
POLE_REACH_DEG = 20  # tuned for time: further away, a pole needs no cuts
NEAREST_CUT_DEG = 1e-12  # derived: the rounding of an angle
POLE_CUTS = int(np.ceil(np.log(POLE_REACH_DEG / NEAREST_CUT_DEG) / np.log(POLE_GROWTH)))


@dataclass(frozen=True)
class Corners:
    """Curves along which some field has a corner, and points where one is singular."""

    meridians: Floats  # azimuths of corners that run from pole to pole
    arcs: list[Curve]  # other corners, in pieces of rising zenith
    parallels: Floats  # zeniths of level corners, of poles, and where an arc ends or turns
    poles: Floats  # (2, n): the azimuths and zeniths of tilted elements' poles
    all_are_traced: bool  # whether the fields are smooth everywhere else

    @classmethod
    def of(cls, view: ArrayView, max_tilts: int) -> "Corners":
        """Trace the corners. Those of tilted elements are left out if there are too many."""
        all_are_traced = view.knows_all_corners and len(view.tilted_axes) <= max_tilts
        meridians, arcs, parallels = [], [], []
        for azimuth, zenith in view.corners(of_tilted=all_are_traced):
            if abs(zenith[-1] - zenith[0]) == 180 and (azimuth == azimuth[0]).all():
                meridians.append(azimuth[0])
            elif (zenith == zenith[0]).all():
                parallels.append(zenith[0])
            else:
                arcs += _rising_pieces(azimuth, zenith)
        poles = view.axis_ends if all_are_traced else np.empty((2, 0))
        parallels += [zenith[end] for _, zenith in arcs for end in (0, -1)]
        levels = np.unique(np.append(parallels, poles[1]).round(ANGLE_DECIMALS))
        return cls(np.array(meridians), arcs, levels, poles, all_are_traced)

    def row_cuts(self, zenith: Floats) -> Floats:
        """The azimuths at which to cut the rows at these zeniths, (rows, cuts). NaN is no cut."""
        cuts = [np.broadcast_to(self.meridians[:, None], (self.meridians.size, zenith.size))]
        for arc_azimuth, arc_zenith in self.arcs:
            cuts.append(np.interp(zenith, arc_zenith, arc_azimuth, np.nan, np.nan)[None])
        for pole_azimuth, pole_zenith in self.poles.T:
            nearest = np.maximum(np.abs(zenith - pole_zenith), NEAREST_CUT_DEG)
            offsets = nearest * POLE_GROWTH ** np.arange(POLE_CUTS)[:, None]
            in_reach = offsets < POLE_REACH_DEG
            offsets = np.where(in_reach, offsets, np.nan)[in_reach.any(axis=1)]
            cuts += [pole_azimuth - offsets, pole_azimuth + offsets]
        return np.vstack(cuts).T

    def crossings(self, azimuth: Floats) -> Floats:
        """The zeniths at which the arcs cross these azimuths."""
        found = [np.empty(0)]
        for arc_azimuth, arc_zenith in self.arcs if azimuth.size else []:
            gap = wrap(arc_azimuth - azimuth[:, None])
            before, after = gap[:, :-1], gap[:, 1:]
            crosses = (before * after <= 0) & (before != after) & (np.abs(before - after) < 180)
            segment = np.nonzero(crosses)[1]
            share = before[crosses] / (before - after)[crosses]
            found.append(arc_zenith[segment] + share * np.diff(arc_zenith)[segment])
        return np.concatenate(found)

    def distance_to_pole(self, azimuth: Floats, zenith: Floats) -> Floats:
        """Roughly the degrees from each direction to the nearest pole; huge if there is none."""
        across = wrap(azimuth - self.poles[0, :, None])
        return np.hypot(across, zenith - self.poles[1, :, None]).min(axis=0, initial=1e9)


def _rising_pieces(azimuth: Floats, zenith: Floats) -> list[Curve]:
    """Cut a polyline where its zenith turns."""
    azimuth = np.unwrap(azimuth, period=360)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(zenith).round(ANGLE_DECIMALS)))) + 1
    pieces = []
    for start, end in zip([0, *turns], [*turns, zenith.size - 1], strict=True):
        step = 1 if zenith[end] > zenith[start] else -1
        pieces.append((azimuth[start : end + 1][::step], zenith[start : end + 1][::step]))
    return pieces
