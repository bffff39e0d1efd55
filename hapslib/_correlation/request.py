"""What every route shares: checking the request, and finishing the result."""

import warnings

import numpy as np

from .. import _checks as check
from .._arrays import Array
from .._checks import Complexes
from .._laws import Law
from .._measures import Users
from .corners import is_traceable

FINEST_TOL = 1e-12  # rounding leaves about this much


class AccuracyWarning(UserWarning):
    """A result did not reach its tolerance. The message gives the estimated error."""


def begin(array: Array, azimuth: Law, zenith: Law) -> tuple[Users, Complexes]:
    """Validate a request. Return its users and room for their matrices, (users, M, M)."""
    check.instance("array", array, Array, "hl.cylinder()")
    users = Users.of(azimuth, zenith)
    check.limit_result(16 * len(users) * len(array) ** 2, "ask for fewer users at a time")
    return users, np.empty((len(users), len(array), len(array)), complex)


def tolerance(array: Array, tol: float | None) -> float:
    """Validate a tolerance, or give the array's default."""
    check.instance("array", array, Array, "hl.cylinder()")
    advice = "use a smaller spacing, check that positions are in wavelengths, or use monte_carlo"
    check.limit("the aperture in wavelengths", array._extent[1], check.MAX_APERTURE, advice)
    if tol is not None:
        return check.real("tol", tol, high=0.5, positive=True)
    return 1e-6 if is_easy(array) else 1e-4


def is_easy(array: Array) -> bool:
    """Whether an array's patterns have few corners, all of them known."""
    return is_traceable(array, most_tilts=1)


def warn_unless(error: float, tol: float, advice: str = "") -> None:
    """Tell the caller of a public function when a tolerance was missed."""
    if (error := max(error, FINEST_TOL)) > tol:
        message = f"tol={tol:.1e} was not reached: the estimated error is {error:.1e}{advice}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def finish(array: Array, users: Users, out: Complexes, block_diagonal: bool = False) -> Complexes:
    """Give the matrices a real diagonal and the batch's shape, and drop the side–bottom block."""
    np.einsum("upp->up", out).imag = 0
    if block_diagonal:
        np.copyto(out, 0, where=array.faces_down[:, None] != array.faces_down)
    return out.reshape(*users.shape, len(array), len(array))
