"""Directions on the sphere, as angles in degrees and as vectors with x, y and z on axis 0."""

import numpy as np
from numpy.typing import ArrayLike

from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats
from hapslib._numerics.elementary import phasor

Curve = tuple[Floats, Floats]  # a polyline, as its azimuths and its zeniths


def wrap(azimuth_deg: Floats) -> Floats:
    """Bring azimuths into [−180°, 180°]."""
    wrapped = np.rint(azimuth_deg * (1 / 360))
    wrapped *= -360
    wrapped += azimuth_deg
    return wrapped


def directions(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> list[Floats]:
    """Validate a user's angles and broadcast them together."""
    azimuth = wrap(check.reals("azimuth_deg", azimuth_deg))
    zenith = check.reals("zenith_deg", zenith_deg, 0, 180)
    try:
        return list(np.broadcast_arrays(azimuth, zenith))
    except ValueError:
        raise ValueError(
            f"azimuth_deg {azimuth.shape} and zenith_deg {zenith.shape} do not broadcast"
        ) from None


def unit_vectors(azimuth_deg: Floats, zenith_deg: Floats) -> Floats:
    """The directions v."""
    down = phasor(zenith_deg / 360)
    level = phasor(azimuth_deg / 360) * down.imag
    return np.stack([level.real, level.imag, np.broadcast_to(down.real, level.shape)])


def tangents(azimuth_deg: Floats, zenith_deg: Floats) -> Floats:
    """The unit vectors θ̂ and φ̂ at each direction, (2, 3, ...)."""
    around, down = np.broadcast_arrays(phasor(azimuth_deg / 360), phasor(zenith_deg / 360))
    theta_hat = [around.real * down.real, around.imag * down.real, -down.imag]
    phi_hat = [-around.imag, around.real, np.zeros_like(around.real)]
    return np.array([theta_hat, phi_hat])


def angles(vectors: Floats) -> tuple[Floats, Floats]:
    """The azimuths and zeniths of vectors of any length."""
    x, y, z = vectors
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(np.sqrt(x * x + y * y), z))
