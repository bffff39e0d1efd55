"""The figures' shared style, and plots that draw into a given Axes and return their artists.

Nothing here needs pyplot or a display. Curves differ in colour, dashes and marker together, so
they survive grey print and colour blindness. Elements are labelled from 1, as in the paper.
"""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from . import _checks as check
from ._arrays import Array, unit_vectors
from ._channels import eigenvalues, normalize

__all__ = [
    "STYLE",
    "array3d",
    "cdf",
    "curve",
    "figure",
    "heatmap",
    "literal",
    "look",
    "spectrum",
    "style",
]

# Okabe and Ito's colours, without the yellow that vanishes on white.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1))]
_MARKERS = "os^Dv<>P"

#: Matplotlib settings of every figure in the book.
STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=_COLOURS, linestyle=_DASHES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.figsize": (5, 3.5),
    "figure.titlesize": "medium",
    "font.size": 11,
    "grid.color": "0.9",
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": 10,
    "legend.framealpha": 0.85,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


def style() -> AbstractContextManager:
    """A context in which figures take :data:`STYLE`."""
    return mpl.rc_context(STYLE)


def figure(
    rows: int = 1, columns: int = 1, *, width: float = 5, height: float = 3.5, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, unknown to pyplot. The options go to ``Figure.subplots``.

    Sizes are in inches. At the default width, text stays legible on a phone: stack panels.
    """
    with style():
        fig = Figure(figsize=(width, height))
        return fig, fig.subplots(rows, columns, **options)


def literal(text: object) -> str:
    """Text that Matplotlib draws as it stands, dollar signs included."""
    return str(text).replace("$", r"\$")


def look(index: int, **changes: Any) -> dict[str, Any]:
    """Colour, dashes and open marker of the curve with this index, as options of ``plot``."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none",
        **changes,
    }


def curve(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    sampled: ArrayLike | None = None,
    *,
    index: int = 0,
    label: str | None = None,
) -> list[Line2D]:
    """Draw y as a line and its Monte Carlo estimate, if given, as markers at the same x."""
    if sampled is None:
        return ax.plot(x, y, label=label, **look(index, marker="" if np.size(x) > 1 else "o"))
    # The line hides its markers, but its legend entry shows them.
    line = ax.plot(x, y, label=label, markevery=[], **look(index))
    if np.size(x) == 1:
        line += ax.plot(x, y, marker="_", markersize=14, color=look(index)["color"])
    return line + ax.plot(x, sampled, **look(index, linestyle="none"))


def cdf(
    ax: Axes,
    values: ArrayLike,
    *,
    index: int = 0,
    label: str | None = None,
    xlabel: str = "SINR (dB)",
) -> Line2D:
    """Draw the empirical distribution function of all the values."""
    x = np.sort(check.reals("values", values), axis=None)
    if not x.size:
        raise ValueError("values must not be empty")
    # Beyond 500 steps the eye sees no more, and the dashes would blur.
    kept = np.unique(np.linspace(0, x.size - 1, 500).round().astype(int))
    x, share = np.append(x[0], x[kept]), np.append(0, (kept + 1) / x.size)
    every = max(1, share.size // 7)
    options = look(index, markevery=(every * (index % 6) // 6 + every // 12, every))
    drawstyle = "steps-post" if kept.size < 500 else "default"
    ax.set(xlabel=xlabel, ylabel="Cumulative probability", ylim=(-0.02, 1.02))
    return ax.plot(x, share, drawstyle=drawstyle, label=label, **options)[0]


def heatmap(ax: Axes, R: ArrayLike, array: Array | None = None) -> AxesImage:
    """Draw the magnitude of R, normalised, on a scale from 0 to 1.

    Given the array, lines mark off the elements that face down. For a colour bar, pass the
    result to ``Figure.colorbar``.
    """
    size = np.abs(normalize(R))
    edge = len(size) + 0.5
    extent = (0.5, edge, edge, 0.5)
    image = ax.imshow(size, vmin=0, vmax=1, extent=extent, interpolation="nearest", cmap="viridis")
    cuts = np.empty(0) if array is None else np.flatnonzero(np.diff(array.faces_down)) + 1.5
    for cut in cuts if len(cuts) <= 2 else []:  # scattered elements form no block
        for draw in (ax.axhline, ax.axvline):
            draw(cut, color="white", linewidth=2, linestyle="-")
            draw(cut, color="black", linewidth=0.7, linestyle="-")
    ticks = MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]).tick_values(0, len(size))
    ticks = [1, *(int(tick) for tick in ticks if 1 < tick <= len(size))]
    ax.set(xlabel="Element", ylabel="Element", xticks=ticks, yticks=ticks)
    ax.grid(False)
    return image


def spectrum(
    ax: Axes, R: ArrayLike, *, index: int = 0, label: str | None = None, floor: float = 1e-12
) -> Line2D:
    """Draw R's eigenvalues, scaled to sum 1, on a logarithmic axis that ends at ``floor``."""
    values = eigenvalues(R)
    values = np.maximum(values, floor / 10)
    every = max(1, values.size // 10)
    options = look(index, markevery=(every * (index % 3) // 3, every))
    (line,) = ax.semilogy(np.arange(values.size) + 1, values, label=label, **options)
    least = min(np.min(other.get_ydata()) for other in ax.get_lines())
    ax.set(xlabel="Eigenvalue number", ylabel="Eigenvalue / trace", ylim=(max(floor, least / 3), 2))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return line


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

    Args:
        ax: Axes with ``projection="3d"``.
        array: The elements.
        values: One number for each element, shown as its colour.
        direction_deg: The azimuth and zenith of a user, shown as an arrow.
        boresights: Show where each element points.
        reference: The index, from 0, of an element to ring.
        limits: The values at the ends of the colour scale. None follows the data.
    """
    points = array.positions
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = max(np.ptp(points, axis=0).max() / 2, 0.25)
    colours: dict[str, Any] = {"color": _COLOURS[0]}
    if values is not None:
        colours = {"c": check.reals("values", values), "vmin": limits[0], "vmax": limits[1]}
        if colours["c"].shape != (len(array),):
            raise ValueError(f"values must hold one number for each of {len(array)} elements")
    size = np.clip(3500 / len(array), 4, 45)
    dots = ax.scatter(*points.T, s=size, depthshade=False, edgecolors="0.2", lw=0.4, **colours)
    if boresights:
        # One broken line draws far faster than an arrow for each element.
        ends = [points, points + 0.22 * reach * array.boresights, points * np.nan]
        ax.plot(*np.stack(ends, axis=1).reshape(-1, 3).T, color="0.45", lw=0.7, linestyle="-")
    if reference is not None:
        ring = {"markersize": np.sqrt(size) + 6, "markerfacecolor": "none", "markeredgewidth": 1.8}
        ax.plot(*points[reference, :, None], "o", color=_COLOURS[1], zorder=10, **ring)
    if direction_deg is not None:
        arrow = 1.45 * reach * unit_vectors(*np.array(direction_deg, float)[:, None])[:, 0]
        ax.quiver(*centre, *arrow, color="black", arrow_length_ratio=0.15)
        ax.text(*(centre + 1.15 * arrow), "user", ha="center", va="center", zorder=11)
    for name, middle in zip("xyz", centre, strict=True):
        span = (middle - 1.15 * reach, middle + 1.15 * reach)
        ax.set(**{f"{name}lim": span, f"{name}label": f"{name} (λ)"})
        getattr(ax, f"{name}axis").set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.set_box_aspect((1, 1, 1), zoom=0.88)
    return dots
