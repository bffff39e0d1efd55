"""How sure a comparison of two SINR distributions is.

The users of one drop share a precoder, so they are not independent, but the drops are. We draw
whole drops at random, with replacement, and see how much the answer moves: the bootstrap.
"""

import numpy as np
from numpy.typing import ArrayLike

from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats, Seed

RESAMPLINGS = 200  # derived: gives the standard error to 1/√(2·200), or 5% of itself


def percentile_gap(
    first: ArrayLike, second: ArrayLike, percentiles: ArrayLike = 50, *, seed: Seed = None
) -> tuple[Floats, Floats]:
    """The first run's percentiles minus the second's, and the standard errors of those gaps.

    Args:
        first: SINR in dB, (drops, users).
        second: Another run on the same drops. Both are resampled alike, so the noise that they
            share cancels. With fewer than about 20 drops, the standard error is unreliable.
        percentiles: One or several, from 0 to 100.
        seed: Of the resampling.
    """
    first, second = check.reals("first", first), check.reals("second", second)
    if first.ndim != 2 or first.shape != second.shape:
        shapes = f"{first.shape} and {second.shape}"
        raise ValueError(f"first and second must both have the shape (drops, users), not {shapes}")
    levels = check.reals("percentiles", percentiles, 0, 100)
    drops = len(first)
    resampled = check.generator(seed).integers(drops, size=(RESAMPLINGS, drops))
    gap = np.percentile(first, levels) - np.percentile(second, levels)
    gaps = _percentiles(first, resampled, levels) - _percentiles(second, resampled, levels)
    return gap, gaps.std(axis=-1)


def _percentiles(sinr_db: Floats, resampled: np.ndarray, levels: Floats) -> Floats:
    samples = sinr_db[resampled].reshape(len(resampled), -1)
    samples.sort()  # NumPy sorts faster than it selects
    return np.percentile(samples, levels, axis=1, overwrite_input=True)
