"""`monte_carlo`: the estimate that the closed form replaces."""

import numpy as np

from .. import _checks as check
from .._arrays import Array
from .._checks import Complexes, Seed
from .._laws import Law
from .._threads import chunks, parallel, serial_blas
from . import request


def monte_carlo(
    array: Array, azimuth: Law, zenith: Law, *, samples: int = 100_000, seed: Seed = None
) -> Complexes:
    """Estimate R, (..., M, M), as the mean of a·aᴴ over random directions.

    The error falls as 1/√samples, and is largest for elements that face away from the user.
    """
    samples, rng = check.count("samples", samples), check.generator(seed)
    users, out = request.begin(array, azimuth, zenith)

    def total(directions: np.ndarray) -> Complexes:
        a = array.response(*directions.T)
        return a.T @ a.conj()

    with serial_blas():
        for user in range(len(users)):
            out[user] = 0
            for start in range(0, samples, 2**17):
                shares = rng.random((2, 1, min(2**17, samples - start)))
                directions = np.vstack(users.draw(np.array([user]), shares)).T
                for part in parallel(total, chunks(directions, 1024)):
                    out[user] += part / samples
    return request.finish(array, users, out)
