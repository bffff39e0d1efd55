"""Elementary functions that are several times faster than NumPy's on large arrays.

Most of the time that R takes goes into the phase and the angles of each port in each direction.
These functions keep the precision of their input, double or single.
"""

import numpy as np

from hapslib._numerics.checks import Complexes, Floats, Numbers

# Tuned: positions count as a grid if they are so many, and their distinct coordinates so few.
GRID_FROM_POSITIONS, GRID_STEP_SHARE = 256, 0.2

# Derived: with this many steps, four terms of the series reach double precision between them.
_STEPS = 4096
_CIRCLE = np.exp(2j * np.pi * np.fft.fftfreq(_STEPS))
# Derived: adding it rounds a double to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2**52
# Derived: these eight terms in x² give arctan(x) / x on [−1, 1] to single precision.
_ARCTAN_TERMS: list[float] = (
    np.polynomial.Chebyshev.interpolate(lambda s: np.degrees(np.arctan(s**0.5)) / s**0.5, 7, (0, 1))
    .convert(kind=np.polynomial.Polynomial)
    .coef.real.tolist()
)


def phasor(turns: Floats, size: Numbers | float = 1.0) -> Complexes:
    """size · exp(2πi · turns). The two broadcast."""
    unit = _single_phasor(turns) if turns.dtype == np.float32 else _double_phasor(turns)
    if np.broadcast_shapes(unit.shape, np.shape(size)) != unit.shape:
        return unit * size
    if isinstance(size, np.ndarray) or size != 1:
        unit *= size
    return unit


def plane_waves(positions: Floats, directions: Floats, size: Numbers) -> Complexes:
    """size · exp(2πi · position · direction), for positions (n, 3) and directions (3, ...).

    On a large grid, a wave is a product of one along each axis, and those are few.
    """
    positions = positions.astype(directions.dtype)
    if len(positions) >= GRID_FROM_POSITIONS:
        axes = [np.unique(along, return_inverse=True) for along in positions.T]
        if sum(steps.size for steps, _ in axes) <= GRID_STEP_SHARE * len(positions):
            waves = size
            # An axis with one step comes first, while the product is still small.
            for rank, axis in enumerate(np.argsort([steps.size for steps, _ in axes])):
                steps, step = axes[axis]
                along = phasor(np.multiply.outer(steps, directions[axis]))
                waves = waves * (along if rank == 0 and steps.size == 1 else along[step])
            return waves
    return phasor(np.tensordot(positions, directions, 1), size)


def _single_phasor(turns: Floats) -> Complexes:
    radians = turns * (2 * np.pi)
    unit = np.empty(turns.shape, np.complex64)
    unit.real, unit.imag = np.cos(radians), np.sin(radians)
    return unit  # type: ignore[return-value]


def _double_phasor(turns: Floats) -> Complexes:
    """The nearest entry of a table, turned through the rest by a short Taylor series."""
    rest = np.atleast_1d(turns * _STEPS)
    nearest = rest + _ROUNDER
    unit = _CIRCLE.take(nearest.view(np.int64) & (_STEPS - 1))
    nearest -= _ROUNDER
    rest -= nearest
    rest *= 2 * np.pi / _STEPS

    correction = np.empty_like(unit)
    term = np.square(rest, out=nearest)
    term *= -1 / 6
    np.multiply(rest, term + 1, out=correction.imag)  # x − x³/6
    term *= 3
    np.add(term, 1, out=correction.real)  # 1 − x²/2
    unit *= correction
    return unit.reshape(turns.shape)


def arctan2_deg(y: Floats, x: Floats) -> Floats:
    """`np.arctan2`, in degrees."""
    if x.dtype != np.float32:
        return np.arctan2(y, x) * (180 / np.pi)
    across, along = np.abs(y), np.abs(x)
    along += np.finfo(along.dtype).tiny  # so that (0, 0) gives 0°
    # Fold into the first quadrant, and measure from its diagonal: the slope then lies in [−1, 1].
    slope = across - along
    across += along
    slope /= across
    angle = _arctan_deg(slope)
    angle -= 45  # from the y axis
    angle *= np.sign(x)
    angle += 90
    angle[(x == 0) & (y == 0)] = 0
    return np.copysign(angle, y, out=angle)


def _arctan_deg(slope: Floats) -> Floats:
    square = slope * slope
    total: Floats = square * _ARCTAN_TERMS[-1]
    for term in _ARCTAN_TERMS[-2:0:-1]:
        total += term
        total *= square
    total += _ARCTAN_TERMS[0]
    total *= slope
    return total
