"""An array in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection
from numpy.typing import ArrayLike

from hapslib._model.arrays import Array
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats
from hapslib._numerics.directions import unit_vectors
from hapslib.plots._style import COLOURS

# All chosen by eye. The lengths are multiples of the array's radius.
SMALLEST_RADIUS = 0.25  # wavelengths: a single element needs axes too
BORESIGHT_LENGTH = 0.22
SLANT_LENGTH = 0.2
ARROW_LENGTH = 1.45
AXIS_LENGTH = 2.3
TOTAL_DOT_AREA = 3500  # square points, shared among the elements
DOT_AREA_RANGE = (4, 45)
SLANTED_DOT_SHARE = 0.12  # of that area: a slanted port shows as a stroke, not as a dot


def array3d(
    ax: Any,
    array: Array,
    values: ArrayLike | None = None,
    *,
    direction_deg: tuple[float, float] | None = None,
    boresights: bool = False,
    reference: int | None = None,
    limits: tuple[float | None, float | None] = (0, 1),
) -> Any:
    """Draw the array to scale, and return the scatter of its elements.

    A port with a slant is a stroke along its polarisation, so two crossed ports make a cross.

    Args:
        ax: Axes with ``projection="3d"``.
        array: The elements.
        values: One number for each port, shown as its colour.
        direction_deg: The azimuth and zenith of a user, shown as an arrow.
        boresights: Show where each element points.
        reference: The index, from 0, of an element to ring.
        limits: The values at the ends of the colour scale. None follows the data.
    """
    points = array.positions
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = max(np.ptp(points, axis=0).max() / 2, SMALLEST_RADIUS)
    dot_area = np.clip(TOTAL_DOT_AREA / len(array), *DOT_AREA_RANGE)

    colours = _colour_options(values, limits, len(array))
    dots = ax.scatter(*points.T, s=dot_area, depthshade=False, edgecolors="0.2", lw=0.4, **colours)
    if array.slant_deg is not None:
        dots.set_sizes([SLANTED_DOT_SHARE * dot_area])
        strokes = _draw_slants(ax, array, SLANT_LENGTH * radius)
        if values is not None:
            # With no colour of their own, the strokes take the dots' colour scale.
            strokes.set(edgecolor=None, array=colours["c"], cmap=dots.cmap, norm=dots.norm)
    if boresights:
        _draw_boresights(ax, array, BORESIGHT_LENGTH * radius)
    if reference is not None:
        ring = {"markersize": dot_area**0.5 + 6, "markerfacecolor": "none", "markeredgewidth": 1.8}
        ax.plot(*points[reference, :, None], "o", color=COLOURS[1], zorder=10, **ring)
    if direction_deg is not None:
        _draw_user(ax, centre, direction_deg, ARROW_LENGTH * radius)
    _set_equal_axes(ax, centre, AXIS_LENGTH * radius)
    return dots


def _colour_options(values: ArrayLike | None, limits: tuple, ports: int) -> dict[str, Any]:
    if values is None:
        return {"color": COLOURS[0]}
    numbers = check.reals("values", values)
    if numbers.shape != (ports,):
        raise ValueError(f"values must hold one number for each of {ports} elements")
    return {"c": numbers, "vmin": limits[0], "vmax": limits[1]}


def _draw_slants(ax: Any, array: Array, length: float) -> Line3DCollection:
    # On an element's boresight, its own θ̂ points along −z and its own φ̂ along +y.
    slant = np.radians(np.asarray(array.slant_deg))[:, None]
    frames = array.rotations.as_matrix()
    own_y, own_z = frames[:, :, 1], frames[:, :, 2]
    half = length / 2 * (np.sin(slant) * own_y - np.cos(slant) * own_z)
    ends = np.stack([array.positions - half, array.positions + half], axis=1)
    strokes = Line3DCollection(ends, colors=COLOURS[0], linewidths=1.8, linestyles="-")
    ax.add_collection3d(strokes)
    return strokes


def _draw_boresights(ax: Any, array: Array, length: float) -> None:
    # One line, broken by NaNs, draws far faster than an arrow for each element.
    starts = array.positions
    pieces = np.stack([starts, starts + length * array.boresights, starts * np.nan], axis=1)
    ax.plot(*pieces.reshape(-1, 3).T, color="0.45", linewidth=0.7, linestyle="-")


def _draw_user(ax: Any, start: Floats, direction_deg: tuple[float, float], length: float) -> None:
    azimuth_deg, zenith_deg = np.array(direction_deg, float)[:, None]
    arrow = length * unit_vectors(azimuth_deg, zenith_deg)[:, 0]
    ax.quiver(*start, *arrow, color="black", arrow_length_ratio=0.15)
    ax.text(*(start + 1.15 * arrow), "user", ha="center", va="center", zorder=11)


def _set_equal_axes(ax: Any, centre: Floats, length: float) -> None:
    for name, axis, middle in zip("xyz", (ax.xaxis, ax.yaxis, ax.zaxis), centre, strict=True):
        ax.set(**{f"{name}lim": (middle - length / 2, middle + length / 2)})
        axis.set_label_text(f"{name} (λ)")
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.set_box_aspect((1, 1, 1), zoom=0.88)
