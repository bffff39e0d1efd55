"""`correlation`: the choice among the fast routes."""

import numpy as np

from .. import _checks as check
from .._arrays import Array
from .._checks import Complexes
from .._laws import Law
from .._threads import serial_blas
from . import batch, direct, narrow, request
from .corners import Corners
from .pairs import Pairs
from .sphere import Sphere, depth


def correlation(
    array: Array,
    azimuth: Law,
    zenith: Law,
    *,
    tol: float | None = None,
    block_diagonal: bool = False,
) -> Complexes:
    """The correlation matrix R[p, q] = E[a_p conj(a_q)] of equation :eq:`R`, by the fastest route.

    Args:
        array: The M elements.
        azimuth: The law of the azimuth of departure.
        zenith: The law of the zenith of departure. The two laws' parameters broadcast, and
            one call for a batch of users is far faster than a loop.
        tol: Bound on each entry's error, relative to sqrt(R[p,p]·R[q,q]). The default is 1e-6,
            or 1e-4 for tabulated patterns and for elements tilted in more than one way.
            If it is not reached, an :class:`AccuracyWarning` says so.
        block_diagonal: Zero the entries between elements that face straight down and
            the others, as the paper does.

    Returns:
        (..., M, M), complex.

    >>> import hapslib as hl
    >>> hl.correlation(hl.cylinder(), hl.VonMises([0, 30], 10), hl.Laplacian(120, 15)).shape
    (2, 106, 106)
    """
    block_diagonal = check.flag("block_diagonal", block_diagonal)
    tol = request.tolerance(array, tol)
    users, out = request.begin(array, azimuth, zenith)
    aim, worst = max(tol, request.FINEST_TOL), 0.0
    # Each route takes the users it can serve within the tolerance and passes on the rest.
    with serial_blas():
        corners = Corners.of(array)
        todo = narrow.solve(array, corners, users, np.arange(len(users)), aim, out)
        if todo.size:
            pairs, tails = Pairs.all(array), depth(array, aim)
            for user in batch.solve(array, corners, pairs, users, todo, aim, out)[:, None]:
                measures = users.azimuth(user, tails), users.zenith(user, tails)
                rule, error = Sphere(array, corners, *measures, aim / 3).rule()
                out[user], worst = direct.integrate(array, pairs, rule), max(worst, error)
    request.warn_unless(worst, tol)
    return request.finish(array, users, out, block_diagonal)
