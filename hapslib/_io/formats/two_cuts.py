"""A pattern on the whole sphere from a horizontal and a vertical cut. All values are losses in dB.

The vertical cut has a front half and a back half, each from pole to pole. At any azimuth, the
pattern is a blend of the two halves, and the horizontal cut gives the proportion: half-way from its
front value to its back value, the blend is half and half. What the blend misses of the horizontal
cut is then added, in full on that cut and fading to nothing at the poles.

So both cuts come back as they were given, each pole has one value, and a pattern that is the sum of
two cuts, like the paper's, is recovered everywhere.
"""

from typing import NamedTuple

import numpy as np

from hapslib._io.sphere import within_turn
from hapslib._numerics.checks import Floats

# Two values this close are one measurement. Chosen: about a chamber's repeatability.
_SAME_DB = 0.5
# With a smaller front-to-back ratio, the horizontal cut's ripple would decide the blend, so the
# angle decides it instead. Chosen: between omnidirectional antennas and panels.
_DIRECTIONAL_DB = 6
# A horizontal cut is a cone around the mast only for a beam within this of the horizon. Chosen.
_STEEPEST_CONE_DEG = 60


class Cut(NamedTuple):
    """Losses at rising angles in [0°, 360°)."""

    angle_deg: Floats
    loss_db: Floats

    def at(self, angle_deg: Floats | float) -> Floats:
        """The loss at any angles."""
        return np.asarray(np.interp(angle_deg, self.angle_deg, self.loss_db, period=360))


def combine(horizontal: Cut, vertical: Cut) -> tuple[Floats, Floats, Floats]:
    """Azimuths as the horizontal cut counts them, zeniths, and the loss on their grid."""
    from_top = within_turn(vertical.angle_deg + 90)
    zenith = np.union1d(within_turn(np.minimum(from_top, 360 - from_top)), [0, 90, 180])
    front, back, ahead_deg = vertical.at(zenith - 90), vertical.at(270 - zenith), 0.0
    if back.min() < front.min() - _SAME_DB:  # the beam points backward
        front, back, ahead_deg = back, front, 180.0
    ahead_deg, row = _crossing(horizontal, zenith, front, back, ahead_deg)

    azimuth = np.union1d(horizontal.angle_deg, within_turn(ahead_deg + np.array([0, 180])))
    off_axis = np.radians(azimuth - ahead_deg)
    # How far the horizontal cut has fallen from the front, where it meets the vertical one.
    fall_db = horizontal.at(azimuth) - horizontal.at(ahead_deg)
    front_to_back_db = back[row] - front[row]
    if front_to_back_db >= _DIRECTIONAL_DB:
        fall_db[np.cos(off_axis).argmin()] = front_to_back_db  # the vertical cut wins behind, too
        share_of_back = np.clip(fall_db / front_to_back_db, 0, 1)
    else:
        share_of_back = (1 - np.cos(off_axis)) / 2

    blend = front + np.outer(share_of_back, back - front)
    remainder_db = fall_db - share_of_back * front_to_back_db
    sine = np.sin(np.radians(zenith)).round(12)
    fade = np.minimum(sine / sine[row], 1)
    loss_db = blend + np.outer(remainder_db, fade)
    # Cuts that disagree must not cost the antenna its peak.
    least_given_db = min(horizontal.loss_db.min(), vertical.loss_db.min())
    return azimuth, zenith, loss_db - max(loss_db.min() - least_given_db, 0)


def _crossing(
    horizontal: Cut, zenith: Floats, front: Floats, back: Floats, ahead_deg: float
) -> tuple[float, int]:
    """Where the cuts cross in front: the azimuth, and the index of the zenith.

    A cut that reaches 0 dB passes through the beam. Makers take both cuts through a beam that is
    tilted or turned, so that the horizontal one is a cone and the vertical one is off the axis.
    """
    horizon, beam_row = int(np.searchsorted(zenith, 90)), int(front.argmin())
    horizontal_has_beam = horizontal.loss_db.min() <= _SAME_DB
    vertical_has_beam = front.min() <= _SAME_DB
    may_be_cone = horizontal_has_beam and abs(zenith[beam_row] - 90) <= _STEEPEST_CONE_DEG

    # If both cuts have the beam, their agreeing on the axis is a coincidence.
    on_axis = horizontal.at(ahead_deg + np.array([0, 180]))
    agree_on_axis = abs(on_axis - [front[horizon], back[horizon]]).max() <= _SAME_DB
    if agree_on_axis and not (may_be_cone and vertical_has_beam):
        return ahead_deg, horizon

    if vertical_has_beam and on_axis[0] > horizontal.loss_db.min() + _SAME_DB:
        ahead_deg = float(horizontal.angle_deg[horizontal.loss_db.argmin()])
    is_tilted = front[horizon] > front.min() + _SAME_DB
    return ahead_deg, beam_row if may_be_cone and is_tilted else horizon
