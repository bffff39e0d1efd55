"""The look that all the figures share."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from hapslib.plots._fonts import any_script

# Okabe and Ito's colours, without the yellow that vanishes on white.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1))]
MARKERS = "os^Dv<>P"

#: Matplotlib settings of every figure in the book.
STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES),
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


class _Figure(Figure):
    """A figure that can be saved whatever script an antenna's name is in."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with any_script(self):
            super().savefig(*args, **options)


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
        fig = _Figure(figsize=(width, height))
        return fig, fig.subplots(rows, columns, **options)


def literal(text: object) -> str:
    """Text that Matplotlib draws as it stands, dollar signs included."""
    return str(text).replace("$", r"\$")


def look(index: int, **changes: Any) -> dict[str, Any]:
    """Colour, dashes and open marker of the curve with this index, as options of ``plot``."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "none",
        **changes,
    }
