"""Where on the sphere an array's patterns are not smooth."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, angles, unit_vectors
from .._checks import Floats
from .._patterns import Curve, Isotropic, wrap

MAX_TILTS = 24  # with more tilted orientations, a finer grid is cheaper than tracing them all


@dataclass(frozen=True)
class Corners:
    """Curves along which some element's pattern has a corner, and points where it is singular."""

    meridians: Floats  # azimuths of corners that run from pole to pole
    arcs: list[Curve]  # other corners, in pieces of rising zenith
    parallels: Floats  # zeniths of level corners, and where an arc ends or turns
    poles: Floats  # (2, n): where tilted elements' own axes point; all their azimuths meet there
    complete: bool  # whether the patterns are smooth everywhere else

    @classmethod
    def of(cls, array: Array) -> "Corners":
        """Trace the pattern's corners through every orientation of an array."""
        curves = array.pattern._corners()
        tilted = array._frames[len(array._headings) :]
        complete = is_traceable(array)
        if not complete or isinstance(array.pattern, Isotropic):
            tilted = tilted[:0]
        meridians, arcs, parallels = [np.empty(0)], [], []
        for azimuth, zenith in curves if array._headings.size else []:
            if np.ptp(zenith) == 0:
                parallels.append(zenith[0])
            elif np.ptp(azimuth) == 0 and np.ptp(zenith) == 180:
                meridians.append(array._headings + azimuth[0])
            else:
                arcs += [(azimuth + heading, zenith) for heading in array._headings]
        for frame in tilted:
            for curve in curves:
                arcs += _rising(*angles(frame @ unit_vectors(*curve)))
        poles = np.array(angles(np.vstack([tilted[:, :, 2], -tilted[:, :, 2]]).T))
        parallels += [zenith[end] for _, zenith in arcs for end in (0, -1)]
        levels = np.unique(np.append(parallels, poles[1]).round(11))
        return cls(np.concatenate(meridians), arcs, levels, poles, complete)

    def azimuths(self, zenith: Floats) -> Floats:
        """Where to cut the rows at these zeniths, (rows, cuts). NaN is no cut."""
        cuts = [np.broadcast_to(self.meridians[:, None], (self.meridians.size, zenith.size))]
        cuts += [np.interp(zenith, z, a, left=np.nan, right=np.nan)[None] for a, z in self.arcs]
        for azimuth, level in self.poles.T:
            # Panels that grow fourfold from a singular point are all equally easy.
            gap = np.abs(zenith - level)
            steps = np.maximum(gap, 1e-12) * 4.0 ** np.arange(24)[:, None]
            steps = np.where(steps < 20, steps, np.nan)[steps.min(axis=1) < 20]
            cuts += [azimuth - steps, azimuth + steps]
        return np.vstack(cuts).T

    def crossings(self, azimuth: Floats) -> Floats:
        """The zeniths at which the arcs cross these azimuths."""
        found = [np.empty(0)]
        for phi, theta in self.arcs if azimuth.size else []:
            gap = wrap(phi - azimuth[:, None])
            here, there = gap[:, :-1], gap[:, 1:]
            hit = (here * there <= 0) & (here != there) & (np.abs(here - there) < 180)
            at = np.nonzero(hit)[1]
            found.append(theta[at] + np.diff(theta)[at] * here[hit] / (here - there)[hit])
        return np.concatenate(found)

    def clearance(self, azimuth: Floats, zenith: Floats) -> Floats:
        """Roughly the degrees from each direction to the nearest singular point."""
        across = wrap(azimuth - self.poles[0, :, None])
        return np.hypot(across, zenith - self.poles[1, :, None]).min(axis=0, initial=1e9)


def is_traceable(array: Array, most_tilts: int = MAX_TILTS) -> bool:
    """Whether all the corners of an array's patterns are known, and few enough to follow."""
    tilts = len(array._frames) - len(array._headings)
    plain = isinstance(array.pattern, Isotropic)
    return array.pattern._analytic and (plain or tilts <= most_tilts)


def _rising(azimuth: Floats, zenith: Floats) -> list[Curve]:
    """Cut a polyline where its zenith turns."""
    azimuth = np.unwrap(azimuth, period=360)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(zenith).round(11)))) + 1
    arcs = []
    for start, end in zip([0, *turns], [*turns, zenith.size - 1], strict=True):
        step = 1 if zenith[end] > zenith[start] else -1
        arcs.append((azimuth[start : end + 1][::step], zenith[start : end + 1][::step]))
    return arcs
