"""The built-in shapes: the paper's cylinder, a planar array and a hemisphere."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from hapslib._model.arrays import Array, Patterns, limit_ports
from hapslib._model.patterns import Pattern3GPP
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats
from hapslib._numerics.directions import unit_vectors

MIN_SPACING = 1e-9  # chosen: in wavelengths, so that elements stay distinct after rounding


def pointing(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Rotation:
    """Rotations that tilt the boresight about y to a zenith, then turn it about z to an azimuth."""
    turns = np.column_stack(np.broadcast_arrays(azimuth_deg, np.subtract(zenith_deg, 90)))
    return Rotation.from_euler("ZY", turns, degrees=True)


def _ring(n: int, spacing: float, z: float) -> Floats:
    radius = n * spacing / (2 * np.pi)
    points = radius * np.exp(2j * np.pi * np.arange(n) / max(n, 1))
    return np.column_stack([points.real, points.imag, np.full(n, z)])


def cylinder(
    n_h: int = 16,
    n_v: int = 6,
    n_b: int = 10,
    spacing: float | tuple[float, float, float] = 0.5,
    *,
    pattern: Patterns = Pattern3GPP(),
    bottom_z: float = 0.0,
    slant_deg: ArrayLike | None = None,
    tilt_deg: float = 0,
) -> Array:
    """The paper's cylinder: rings of outward elements over one ring that faces down.

    Ring z, column s (both from 1) is element ``(z − 1)·n_h + (s − 1)``; the bottom ring follows.

    Args:
        n_h: Elements in each ring.
        n_v: Rings.
        n_b: Elements in the bottom ring, or 0.
        spacing: Wavelengths between neighbours, or (d_h, d_v, d_b). Along a ring it is an arc.
        pattern: The elements' pattern, or a list of them.
        bottom_z: Height of the bottom ring above the lowest ring, in wavelengths.
        slant_deg: The slant of each element's port or ports, as for :class:`Array`.
        tilt_deg: How far the side elements point below the horizon.

    >>> len(cylinder()), len(cylinder(slant_deg=(-45, 45)))
    (106, 212)
    """
    n_h, n_v, n_b = check.count("n_h", n_h), check.count("n_v", n_v), check.count("n_b", n_b, 0)
    limit_ports("n_h · n_v + n_b", n_h * n_v + n_b)
    d_h, d_v, d_b = check.several("spacing", spacing, 3, MIN_SPACING)
    side_zenith = 90 + check.real("tilt_deg", tilt_deg, -90, 90)

    rings = [_ring(n_h, d_h, z * d_v) for z in range(n_v)]
    bottom = _ring(n_b, d_b, check.real("bottom_z", bottom_z))
    azimuth = np.append(np.tile(np.arange(n_h) * 360 / n_h, n_v), np.zeros(n_b))
    zenith = np.repeat([side_zenith, 180], [n_h * n_v, n_b])
    return Array(np.vstack([*rings, bottom]), pointing(azimuth, zenith), pattern, slant_deg)


def planar(
    n_x: int = 10,
    n_y: int = 10,
    spacing: float = 0.5,
    *,
    pattern: Patterns = Pattern3GPP(),
    slant_deg: ArrayLike | None = None,
) -> Array:
    """A uniform planar array that faces down, centred on the origin. The index runs along x first.

    ``spacing`` is in wavelengths, and may be (d_x, d_y). ``slant_deg`` is as for :class:`Array`.
    """
    n_x, n_y = check.count("n_x", n_x), check.count("n_y", n_y)
    limit_ports("n_x · n_y", n_x * n_y)
    d_x, d_y = check.several("spacing", spacing, 2, MIN_SPACING)
    y, x = np.divmod(np.arange(n_x * n_y), n_x)
    points = np.column_stack([(x - x.mean()) * d_x, (y - y.mean()) * d_y, 0 * x])
    return Array(points, pointing(0, 180), pattern, slant_deg)


def hemisphere(
    n: int = 106,
    spacing: float = 0.5,
    *,
    pattern: Patterns = Pattern3GPP(),
    slant_deg: ArrayLike | None = None,
) -> Array:
    """Elements spread evenly over a lower hemisphere, each pointing outward.

    They follow a golden-angle spiral from the nadir up to the rim. The radius makes the mean
    distance to the nearest neighbour equal to ``spacing``, in wavelengths. ``slant_deg`` is as
    for :class:`Array`.
    """
    n, spacing = check.count("n", n), check.real("spacing", spacing, positive=True)
    limit_ports("n", n)
    if n == 1:
        return Array(np.zeros((1, 3)), pointing(0, 180), pattern, slant_deg)
    azimuth = np.arange(n) * 180 * (3 - np.sqrt(5))
    zenith = np.degrees(np.arccos((np.arange(n) + 0.5) / n - 1))
    points = unit_vectors(azimuth, zenith).T
    nearest = KDTree(points).query(points, k=[2])[0]
    return Array(points * spacing / nearest.mean(), pointing(azimuth, zenith), pattern, slant_deg)
