"""An even grid over the whole sphere, for kernels.

Evenly spaced azimuths are exact for every wave of a lower order than their number. Each row is
shifted by its own share of a step, so that the rows' errors at a corner cancel. That makes this
the best rule for a table, which has a small corner at every one of its angles. It is a poor one
for a pole, if a weak port's digits are wanted there: `survey.py` is for that.
"""

import numpy as np

from hapslib._numerics import gauss
from hapslib._numerics.checks import Floats
from hapslib._quadrature.rule import Rule

GOLDEN = (np.sqrt(5) - 1) / 2  # derived: any run of its multiples is spread evenly over a turn


def lattice(edges: Floats, rows: Floats, count: int) -> Rule:
    """So many Gauss rows between each two of these zeniths, each with `count` azimuths.

    The weights add up to 1, with every degree of azimuth and zenith alike.
    """
    zenith, row_weights, _ = gauss.fill(edges[:-1], edges[1:], rows)
    shifts = np.arange(zenith.size)[:, None] * GOLDEN % 1
    azimuth = 360 * (np.arange(count) + shifts) / count
    weights = (row_weights / 180 / count).repeat(count)
    return Rule(zenith, np.full(zenith.size, count), azimuth.ravel(), weights)
