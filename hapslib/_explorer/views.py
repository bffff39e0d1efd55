"""The explorer's pictures."""

import io
import threading
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from PIL import Image

from .. import plots
from .._channels import effective_rank
from .scene import Scene
from .state import Study

SIZE, DPI = (10.4, 5.5), 130  # a third more pixels than a laptop shows, to stay sharp on large ones
MAGNITUDE = "Correlation"
# Each view's whole area and its axes, as left, bottom, right, top.
PANELS = [
    ((0, 0.15, 0.42, 1), (0.01, 0.19, 0.39, 0.94)),
    ((0.42, 0.47, 0.71, 1), (0.485, 0.57, 0.695, 0.94)),
    ((0.71, 0.47, 1, 1), (0.785, 0.57, 0.985, 0.94)),
    ((0.42, 0, 0.71, 0.47), (0.485, 0.1, 0.695, 0.41)),
    ((0.71, 0, 1, 0.47), (0.785, 0.1, 0.985, 0.41)),
]
_drawing = threading.Lock()  # Matplotlib's style is global, and a study draws from its own thread


def _hoops(scene: Scene) -> np.ndarray:
    """One broken line around every ring. Without it the eye cannot tell front from back."""
    points, down = scene.array.positions, scene.array.faces_down
    rings = [*np.split(points[~down], int(scene._settings.n_v)), points[down]]
    return np.vstack([part for ring in rings for part in (ring, ring[:1], ring[:1] * np.nan)])


def _draw(axes: list[Any], scene: Scene) -> None:
    """Put the five views into their axes."""
    solid, matrix, spectrum, *curves = axes
    direction = scene._settings.azimuth_deg, scene._settings.zenith_deg
    at = scene.reference - 1
    dots = plots.array3d(
        solid, scene.array, scene.coefficients, direction_deg=direction, reference=at
    )
    dots.set_sizes(1.5 * dots.get_sizes())
    solid.view_init(elev=18)
    if scene._cuts[0].x is None and scene._settings.shape == "cylinder":
        solid.plot(*_hoops(scene).T, color="0.6", linewidth=0.7, linestyle="-", zorder=1)
    solid.set_title("Correlation with the reference (ringed)")
    plots.heatmap(matrix, scene.R, scene.array)
    matrix.set_title("Normalised matrix")
    plots.spectrum(spectrum, scene.R)
    spectrum.set(title="Eigenvalues", xlim=(0, len(scene.R) + 1), ylim=(1e-6, 2))
    spectrum.set_yticks([1e-6, 1e-4, 1e-2, 1], ["10⁻⁶", "10⁻⁴", "10⁻²", "1"])
    spectrum.minorticks_off()
    rank = f"Effective rank {effective_rank(scene.R):.1f}"
    spectrum.text(0.98, 0.97, rank, transform=spectrum.transAxes, ha="right", va="top")
    for ax, cut in zip(curves, scene._cuts, strict=True):
        x = np.arange(len(cut.elements)) + 1 if cut.x is None else cut.x
        (line,) = plots.curve(ax, x, scene.coefficients[cut.elements])
        line.set(marker=".", linestyle="-" if cut.x is None else "none")
        if scene._sampled:
            sampled = [scene._sampled[element] for element in cut.elements]
            ax.plot(x, sampled, **plots.look(1, linestyle="none"))
            options = {"color": plots.look(1)["color"], "ha": "right", "va": "top", "size": "small"}
            ax.text(0.98, 0.99, "□ Monte Carlo", transform=ax.transAxes, **options)
        margin = 0.5 if cut.x is None else 0.04 * (x.max() or 1)
        ax.set(title=cut.title, xlabel=cut.xlabel, ylabel=MAGNITUDE, ylim=(-0.03, 1.15))
        ax.set(xlim=(x.min() - margin, x.max() + margin), yticks=[0, 0.25, 0.5, 0.75, 1])
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=cut.x is None, min_n_ticks=1))


def figure(scene: Scene) -> Figure:
    """The explorer's views of a scene, stacked for a page."""
    with _drawing, plots.style():
        fig = Figure(figsize=(6, 9.5))
        grid = fig.add_gridspec(2, height_ratios=[4, 5])
        top, rest = fig.add_subfigure(grid[0]), fig.add_subfigure(grid[1])
        axes = [top.add_subplot(projection="3d"), *rest.subplots(2, 2).flat]
        top.colorbar(_scale(), ax=axes[0], label=MAGNITUDE, shrink=0.7, pad=0.1)
        _draw(axes, scene)
    return fig


def _scale() -> ScalarMappable:
    scale = ScalarMappable()
    scale.set_clim(0, 1)
    return scale


def _blank() -> tuple[Figure, FigureCanvasAgg]:
    fig = Figure(SIZE, DPI)
    fig.set_layout_engine("none")  # nothing may jump as a slider moves
    return fig, FigureCanvasAgg(fig)


def _jpeg(canvas: FigureCanvasAgg) -> bytes:
    buffer = io.BytesIO()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(buffer, "jpeg", quality=96, subsampling=0)  # a sixth of the time that PNG takes
    return buffer.getvalue()


def _data(ax: Any) -> list[Any]:
    return sorted([*ax.images, *ax.collections, *ax.lines, *ax.texts], key=lambda a: a.zorder)


class Screen:
    """The views on one lasting figure.

    Ticks and labels cost most of a drawing, so each view keeps their pixels until they change.
    """

    def __init__(self) -> None:
        with _drawing, plots.style():
            self.fig, self.canvas = _blank()
            bar = self.fig.add_axes((0.07, 0.1, 0.28, 0.025))
            self.fig.colorbar(_scale(), bar, orientation="horizontal", label=MAGNITUDE)
            self.canvas.draw()
            self.axes = [
                self.fig.add_axes(Bbox.from_extents(*box).bounds, projection=None if n else "3d")
                for n, (_, box) in enumerate(PANELS)
            ]
        self.backdrops: dict[int, tuple[Any, Any]] = {}

    def jpeg(self, scene: Scene) -> bytes:
        """The picture of a scene."""
        with _drawing, plots.style():
            for artist in (artist for ax in self.axes for artist in _data(ax)):
                artist.remove()
            _draw(self.axes, scene)
            for index, ax in enumerate(self.axes):
                self._backdrop(index, ax)
                for artist in _data(ax):
                    if hasattr(artist, "do_3d_projection"):
                        artist.do_3d_projection()
                    ax.draw_artist(artist)
            return _jpeg(self.canvas)

    def _backdrop(self, index: int, ax: Any) -> None:
        limits = (ax.get_xlim(), ax.get_ylim()) if index else ax.get_w_lims()
        key = limits, ax.get_title(), ax.get_xlabel()
        if index in self.backdrops and self.backdrops[index][0] == key:
            self.canvas.restore_region(self.backdrops[index][1])
            return
        box = Bbox(self.fig.transFigure.transform(np.reshape(PANELS[index][0], (2, 2))).round())
        self.fig.draw_artist(Rectangle((box.x0, box.y0), *box.size, color="white", linewidth=0))
        for artist in _data(ax):
            artist.set_visible(False)
        self.fig.draw_artist(ax)
        self.backdrops[index] = key, self.canvas.copy_from_bbox(box)
        for artist in _data(ax):
            artist.set_visible(True)


def studies_jpeg(studies: list[Study]) -> bytes:
    """The picture of the SINR studies so far."""
    with _drawing, plots.style():
        fig, canvas = _blank()
        ax = fig.add_axes((0.07, 0.1, 0.57, 0.84))
        ax.set(title="SINR under zero forcing", xlabel="SINR (dB)", ylabel="Cumulative probability")
        for index, study in enumerate(studies):
            label = f"{index + 1}: {study.label}\nMedian {np.median(study.sinr_db):.1f} dB"
            plots.cdf(ax, study.sinr_db, index=index, label=plots.literal(label))
        if studies:
            ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1.04), fontsize=9, labelspacing=0.9)
        else:
            ax.set_xlim(-10, 30)
            ax.text(10, 0.5, "Press “Run the study” to add a curve.", ha="center", color="0.35")
        canvas.draw()
        return _jpeg(canvas)
