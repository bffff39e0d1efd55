"""Antenna arrays: positions, orientations and a pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from . import _checks as check
from ._checks import Complexes, Floats, Indices
from ._patterns import Isotropic, Pattern, Pattern3GPP, directions, wrap

_STEPS = 4096
_CIRCLE = np.exp(2j * np.pi * np.fft.fftfreq(_STEPS))
_ROUNDER = 1.5 * 2**52  # adding it rounds to a whole number, and leaves that in the low bits


def phasor(turns: Floats, size: Floats | float = 1.0) -> Complexes:
    """size · exp(2πi · turns), from a table and a short series: many times faster than np.exp."""
    rest = turns * _STEPS
    nearest = rest + _ROUNDER
    result = _CIRCLE.take(nearest.view(np.int64) & (_STEPS - 1))
    nearest -= _ROUNDER
    rest -= nearest
    rest *= 2 * np.pi / _STEPS
    term = np.square(rest, out=nearest)
    nudge = np.empty_like(result)
    term *= -1 / 6
    np.multiply(rest * size, term + 1, out=nudge.imag)
    term *= 3
    term += 1
    np.multiply(term, size, out=nudge.real)
    result *= nudge
    return result


def unit_vectors(azimuth_deg: Floats, zenith_deg: Floats) -> Floats:
    """The directions v, with x, y and z on a new first axis."""
    tilt = phasor(zenith_deg / 360)
    level = phasor(azimuth_deg / 360) * tilt.imag
    return np.stack([level.real, level.imag, np.broadcast_to(tilt.real, level.shape)])


def angles(vectors: Floats) -> tuple[Floats, Floats]:
    """Azimuth and zenith, in degrees, of vectors with x, y and z on the first axis."""
    x, y, z = vectors
    return np.arctan2(y, x) * (180 / np.pi), np.arctan2(np.sqrt(x * x + y * y), z) * (180 / np.pi)


def pointing(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Rotation:
    """Rotations that tilt the boresight about y to a zenith, then turn it about z to an azimuth."""
    turns = np.column_stack(np.broadcast_arrays(azimuth_deg, np.subtract(zenith_deg, 90)))
    return Rotation.from_euler("ZY", turns, degrees=True)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Array:
    """Elements at any positions and orientations, sharing one pattern.

    Args:
        positions: (M, 3), in wavelengths. They stay readable as ``.positions``.
        rotations: A SciPy ``Rotation``, one for all or one each, from the element's frame
            to the array's. None leaves every boresight on +x.
        pattern: The elements' pattern.

    >>> Array([[0, 0, 0], [0, 0.5, 0]]).response(30, 90).round(6)
    array([1.+0.j, 0.+1.j])
    """

    positions: Floats
    pattern: Pattern
    _frames: Floats  # the distinct rotation matrices, upright ones first
    _facing: Indices  # each element's index into them
    _headings: Floats  # the boresight azimuths of the upright ones

    def __init__(
        self,
        positions: ArrayLike,
        rotations: Rotation | None = None,
        pattern: Pattern = Isotropic(),
    ) -> None:
        points = check.reals("positions", positions, -1e9, 1e9)
        if points.ndim != 2 or points.shape[1] != 3 or not len(points):
            raise ValueError(f"positions must have shape (M, 3) with M ≥ 1, not {points.shape}")
        _limit_elements("the number of positions", len(points))
        check.instance("pattern", pattern, Pattern, "hl.Pattern3GPP()")
        rotations = Rotation.identity() if rotations is None else rotations
        check.instance("rotations", rotations, Rotation, "scipy's Rotation.from_euler(...)")
        matrices = check.reals("rotations", rotations.as_matrix()).reshape(-1, 3, 3)
        if len(matrices) not in (1, len(points)):
            raise ValueError(f"rotations has {len(matrices)} entries for {len(points)} positions")
        matrices = np.broadcast_to(matrices.round(14) + 0.0, (len(points), 3, 3))
        tilted = (matrices[:, 2] != (0, 0, 1)).any(axis=1)
        keys = np.column_stack([tilted, matrices.reshape(-1, 9)])
        _, first, facing = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        vars(self).update(
            positions=points,
            pattern=pattern,
            _frames=matrices[first],
            _facing=facing.ravel(),
            _headings=angles(matrices[first[~tilted[first]], :, 0].T)[0],
        )
        pattern._key()  # fixed now, so that copies in worker processes agree

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"<Array of {len(self)} elements, {self.pattern}>"

    @property
    def rotations(self) -> Rotation:
        """The M rotations from each element's frame to the array's."""
        return Rotation.from_matrix(self._frames[self._facing])

    @property
    def boresights(self) -> Floats:
        """Unit vectors along which the elements point, (M, 3)."""
        return self._frames[self._facing, :, 0]

    @property
    def faces_down(self) -> np.ndarray:
        """Which elements point straight down, (M,). ``block_diagonal`` sets them apart."""
        return self.boresights[:, 2] < -1 + 1e-12

    def response(self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> Complexes:
        """The response a_p = √F_p · exp(2πi v·x_p) of equation :eq:`response`, as (..., M)."""
        azimuth, zenith = directions(azimuth_deg, zenith_deg)
        check.limit_result(16 * azimuth.size * len(self), "ask for fewer directions at a time")
        result = np.empty((azimuth.size, len(self)), complex)
        phi, theta, step = azimuth.ravel(), zenith.ravel(), 2**15 // len(self)
        for start in range(0, azimuth.size, step):
            part = slice(start, start + step)
            result[part] = self._field(phi[part], theta[part], self.positions, self._facing).T
        return result.reshape(*azimuth.shape, len(self))

    def _field(self, azimuth: Floats, zenith: Floats, points: Floats, facing: Indices) -> Complexes:
        """The response of elements at these points and orientations, elements first."""
        turns = np.tensordot(points, unit_vectors(azimuth, zenith), 1)
        return phasor(turns, self._amplitudes(azimuth, zenith)[facing])

    def _amplitudes(self, azimuth: Floats, zenith: Floats) -> Floats:
        """√F for each distinct orientation, orientations first."""
        upright = len(self._headings)
        result = np.empty((len(self._frames), *np.broadcast_shapes(azimuth.shape, zenith.shape)))
        headings = self._headings.reshape(-1, *[1] * azimuth.ndim)
        if upright:
            result[:upright] = self.pattern._amplitude(wrap(azimuth - headings), zenith)
        if upright < len(self._frames):
            axes = self._frames[upright:].transpose(2, 0, 1)
            x, y, z = np.tensordot(axes, unit_vectors(azimuth, zenith), 1)
            # As `angles` does, but these are unit vectors, for which arccos is faster.
            local = np.arctan2(y, x) * (180 / np.pi), np.arccos(z.clip(-1, 1)) * (180 / np.pi)
            result[upright:] = self.pattern._amplitude(*local)
        return result

    @cached_property
    def _extent(self) -> tuple[float, float]:
        """The largest horizontal and the largest overall distance between two elements."""
        from scipy.spatial.distance import pdist

        level, whole = (pdist(self.positions[:, :n]).max(initial=0) for n in (2, 3))
        return float(level), float(whole)


def _limit_elements(what: str, n: int) -> None:
    check.limit(what, n, check.MAX_ELEMENTS, "use fewer elements, or study a sub-array")


def _ring(n: int, spacing: float, z: float) -> Floats:
    point = n * spacing / (2 * np.pi) * np.exp(2j * np.pi * np.arange(n) / max(n, 1))
    return np.column_stack([point.real, point.imag, np.full(n, z)])


def cylinder(
    n_h: int = 16,
    n_v: int = 6,
    n_b: int = 10,
    spacing: float | tuple[float, float, float] = 0.5,
    *,
    pattern: Pattern = Pattern3GPP(),
    bottom_z: float = 0.0,
) -> Array:
    """The paper's cylinder: rings of outward elements over one ring that faces down.

    Ring z, column s (both from 1) is element ``(z − 1)·n_h + (s − 1)``; the bottom ring follows.

    Args:
        n_h: Elements in each ring.
        n_v: Rings.
        n_b: Elements in the bottom ring, or 0.
        spacing: Wavelengths between neighbours, or (d_h, d_v, d_b). Along a ring it is an arc.
        pattern: The elements' pattern.
        bottom_z: Height of the bottom ring above the lowest ring, in wavelengths.

    >>> len(cylinder())
    106
    """
    n_h, n_v, n_b = check.count("n_h", n_h), check.count("n_v", n_v), check.count("n_b", n_b, 0)
    _limit_elements("n_h · n_v + n_b", n_h * n_v + n_b)
    d_h, d_v, d_b = check.several("spacing", spacing, 3, 1e-9)
    rings = [_ring(n_h, d_h, z * d_v) for z in range(n_v)]
    bottom = _ring(n_b, d_b, check.real("bottom_z", bottom_z))
    azimuth = np.append(np.tile(np.arange(n_h) * 360 / n_h, n_v), np.zeros(n_b))
    zenith = np.repeat([90, 180], [n_h * n_v, n_b])
    return Array(np.vstack([*rings, bottom]), pointing(azimuth, zenith), pattern)


def planar(
    n_x: int = 10, n_y: int = 10, spacing: float = 0.5, *, pattern: Pattern = Pattern3GPP()
) -> Array:
    """A level grid that faces down, centred on the origin. The index runs along x first.

    ``spacing`` is in wavelengths, and may be (d_x, d_y).
    """
    n_x, n_y = check.count("n_x", n_x), check.count("n_y", n_y)
    _limit_elements("n_x · n_y", n_x * n_y)
    d_x, d_y = check.several("spacing", spacing, 2, 1e-9)
    y, x = np.divmod(np.arange(n_x * n_y), n_x)
    points = np.column_stack([(x - x.mean()) * d_x, (y - y.mean()) * d_y, 0 * x])
    return Array(points, pointing(0, 180), pattern)


def hemisphere(n: int = 106, spacing: float = 0.5, *, pattern: Pattern = Pattern3GPP()) -> Array:
    """Elements spread evenly over a lower hemisphere, each pointing outward.

    They follow a golden-angle spiral from the nadir up to the rim. The radius makes the mean
    distance to the nearest neighbour equal to ``spacing``, in wavelengths.
    """
    n, spacing = check.count("n", n), check.real("spacing", spacing, positive=True)
    _limit_elements("n", n)
    if n == 1:
        return Array(np.zeros((1, 3)), pointing(0, 180), pattern)
    azimuth = np.arange(n) * 180 * (3 - np.sqrt(5))
    zenith = np.degrees(np.arccos((np.arange(n) + 0.5) / n - 1))
    points = unit_vectors(azimuth, zenith).T
    gaps = KDTree(points).query(points, k=[2])[0]
    return Array(points * spacing / gaps.mean(), pointing(azimuth, zenith), pattern)
