"""The book's drawings. Elements and their frames come from the library, not from a sketch."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

import hapslib as hl
from hapslib import plots

SIDE, BOTTOM, WAVE = (plots.look(index)["color"] for index in range(3))
GREY = "0.4"


def _direction(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> np.ndarray:
    phi, theta = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(zenith_deg))
    return np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)


class _Sheet:
    """A parallel projection. Unlike 3D axes, it leaves the order of drawing to us."""

    def __init__(self, ax: Axes, azimuth_deg: float, zenith_deg: float) -> None:
        self.ax, self.eye = ax, _direction(azimuth_deg, zenith_deg)
        right = _direction(azimuth_deg + 90, 90)
        self.page = np.column_stack([right, np.cross(self.eye, right)])
        ax.set_aspect("equal")
        ax.set_axis_off()

    def line(self, points: ArrayLike, **options: Any) -> None:
        self.ax.plot(*(np.atleast_2d(points) @ self.page).T, **{"linestyle": "-", **options})

    def dots(self, points: ArrayLike, color: str, marker: str = "o", size: float = 6) -> None:
        self.line(points, linestyle="none", marker=marker, color=color, markersize=size, zorder=4)

    def solid(self, points: np.ndarray, shade: str) -> None:
        flat = points @ self.page
        outline = flat[ConvexHull(flat).vertices].T
        self.ax.fill(*outline, facecolor=shade, edgecolor="0.6", linestyle="-", zorder=0)

    def text(self, point: ArrayLike, text: str, color: str = "black", **options: Any) -> None:
        options = {"ha": "center", "va": "center", "zorder": 5, **options}
        self.ax.text(*(point @ self.page), text, color=color, **options)
        self.ax.update_datalim([point @ self.page])

    def arrow(self, start: ArrayLike, step: ArrayLike, color: str, width: float = 1.0) -> None:
        ends = np.array([start, np.add(start, step)]) @ self.page
        look = {"arrowstyle": "-|>", "color": color, "lw": width, "shrinkA": 0, "shrinkB": 0}
        self.ax.annotate("", ends[1], ends[0], arrowprops={**look, "mutation_scale": 9 * width})
        self.ax.update_datalim(ends)
        self.ax.autoscale_view()

    def angle(self, a: np.ndarray, b: np.ndarray, radius: float, text: str) -> None:
        arc = np.linspace(a / np.linalg.norm(a), b / np.linalg.norm(b), 41)
        arc /= np.linalg.norm(arc, axis=1, keepdims=True)
        self.line(radius * arc, color="black", linewidth=1)
        self.text((radius + 0.11) * arc[20], text, fontsize=13)


def _body(sheet: _Sheet, array: hl.Array) -> np.ndarray:
    """Draw the cylinder as a solid seen from below. Return which elements are in view."""
    heights = np.unique(array.positions[~array.faces_down, 2])
    around = np.degrees(np.arctan2(sheet.eye[1], sheet.eye[0])) + np.arange(-90, 270)
    rim = array.positions[0, 0] * _direction(around, 90)
    sheet.solid(np.vstack([rim, rim + [0, 0, heights[-1]]]), "0.96")
    sheet.solid(rim, "0.88")
    for height in heights[1:-1]:
        sheet.line(rim[:181] + [0, 0, height], color="0.8", linewidth=0.7)
    return array.boresights @ sheet.eye > -1e-9


def coloured(array: hl.Array, row: np.ndarray, azimuth_deg: float, zenith_deg: float) -> Figure:
    """The elements coloured by their correlation with the first, and the way to the user."""
    fig, ax = plots.figure(height=4.2)
    sheet = _Sheet(ax, -12, 112)
    seen = _body(sheet, array)
    spots = array.positions[seen] @ sheet.page
    dots = ax.scatter(*spots.T, c=row[seen], s=130, vmin=0, vmax=1, edgecolors="0.2", zorder=3)
    ax.plot(*spots[0], "o", color=BOTTOM, markersize=18, fillstyle="none", markeredgewidth=2)
    start, way = np.array([0, 1.45, 0.9]), _direction(azimuth_deg, zenith_deg)
    sheet.arrow(start, 1.1 * way, "black", 1.6)
    sheet.text(start + [0, 0.4, 0.1], "to the\nuser")
    fig.colorbar(dots, shrink=0.75, label="Correlation with the ringed element")
    return fig


def cylinder(array: hl.Array) -> Figure:
    """The cylinder from a little below, with boresights, and one ring and one column numbered."""
    fig, ax = plots.figure(height=4.9)
    sheet = _Sheet(ax, 45, 112)
    points, down = array.positions, array.faces_down
    n_h, top = np.sum(points[~down, 2] == 0), points[:, 2].max()
    for p in np.flatnonzero(_body(sheet, array)):
        point, boresight = points[p], array.boresights[p]
        if down[p]:
            sheet.dots(point, BOTTOM, "s", 5)
            sheet.arrow(point, 0.27 * boresight, BOTTOM)
        else:
            sheet.dots(point, SIDE)
            sheet.arrow(point, 0.3 * boresight, SIDE)
            z, s = divmod(p, n_h)
            if s == 0 or (point[2] == top and s <= n_h // 4):
                sheet.text(point + [0, 0, 0.21], f"({z + 1},{s + 1})", fontsize=9.5)
    for b, point in enumerate(points[down][:3]):
        sheet.text(point + 0.11 * _direction(135, 90), f"{b + 1}", fontsize=9.5)
    corner = points[0, 0] * _direction(-45, 90) * 1.35 + [0, 0, -0.75]
    for name, axis in zip("xyz", np.eye(3), strict=True):
        sheet.arrow(corner, 0.4 * axis, GREY)
        sheet.text(corner + 0.53 * axis, f"${name}$", GREY)
    sheet.text(np.array([0, 0, -0.85]), "bottom ring, facing down", BOTTOM)
    return fig


def plan(array: hl.Array) -> Figure:
    """The lowest ring and the bottom ring from above, with every element's number."""
    fig, ax = plots.figure(width=4.2, height=4)
    sheet = _Sheet(ax, -90, 0)
    points, down = array.positions, array.faces_down
    lowest = ~down & (points[:, 2] == 0)
    for ring, colour, marker in ((lowest, SIDE, "o"), (down, BOTTOM, "s")):
        sheet.line(points[ring][0, 0] * _direction(np.arange(361), 90), color="0.8", linewidth=1)
        sheet.dots(points[ring], colour, marker)
    for s, (point, out) in enumerate(zip(points[lowest], array.boresights[lowest], strict=True)):
        sheet.arrow(point, 0.3 * out, SIDE)
        sheet.text(point + 0.45 * out, f"{s + 1}")
    for b, point in enumerate(points[down]):
        out = point / np.linalg.norm(point)
        sheet.text(point + 0.21 * out, f"{b + 1}")
    for name, axis in zip("xy", np.eye(3), strict=False):
        sheet.arrow(np.zeros(3), 0.4 * axis, GREY)
        sheet.text(0.52 * axis, f"${name}$", GREY)
    ax.autoscale_view()
    return fig


def frame(element: hl.Array, azimuth_deg: float, zenith_deg: float) -> Figure:
    """The last element's own axes, and a direction's two angles measured from them."""
    fig, ax = plots.figure(height=3.9)
    sheet = _Sheet(ax, -55, 68)
    origin, v = np.zeros(3), _direction(azimuth_deg, zenith_deg)
    x_a, y_a, z_a = element.rotations[-1].as_matrix().T
    sheet.solid(0.17 * np.array([y_a + z_a, y_a - z_a, -y_a - z_a, z_a - y_a]), "0.88")
    sheet.arrow(origin, [0, 0, 0.45], GREY)
    sheet.text(np.array([0, 0, 0.53]), r"$\mathbf{e}_z$", GREY, fontsize=13)
    for axis, text, align in (
        (x_a, r"$\mathbf{e}_{x_a}=-\mathbf{e}_z$ (boresight)", "center"),
        (y_a, r"$\mathbf{e}_{y_a}=\mathbf{e}_y$", "left"),
        (z_a, r"$\mathbf{e}_{z_a}=\mathbf{e}_x$", "left"),
    ):
        sheet.arrow(origin, axis, BOTTOM, 1.5)
        sheet.text(1.08 * axis, text, fontsize=13, ha=align)
    shadow = v - (v @ z_a) * z_a
    sheet.line(1.25 * np.array([origin, shadow, v]), color=GREY, linestyle="--", linewidth=1)
    sheet.arrow(origin, 1.25 * v, WAVE, 1.7)
    sheet.text(1.35 * v, r"$\mathbf{v}$", fontsize=13)
    sheet.angle(z_a, v, 0.5, r"$\theta_a$")
    sheet.angle(x_a, shadow, 0.62, r"$\phi_a$")
    ax.margins(0.2, 0.04)
    return fig


def cell(scenario: hl.Scenario, distance_km: float) -> Figure:
    """A side view of the platform, one user, and the spread of paths that leave toward it."""
    fig, ax = plots.figure(height=2.3)
    height, mean = scenario.altitude_km, float(scenario.zenith_deg(distance_km))
    edges = np.radians(mean + scenario.spread_deg * np.array([-1, 1]))
    ax.fill([0, *(-height * np.tan(edges))], [height, 0, 0], color=WAVE, alpha=0.18, lw=0)
    ax.plot([0, distance_km], [height, 0], color=WAVE, linestyle="-")
    ax.plot([0, 0], [0, 1.4 * height], color=GREY, linestyle=":", linewidth=1)
    arc = _direction(0, np.linspace(0, mean, 50))[:, ::2] * 0.24 * height
    ax.plot(arc[:, 0], height + arc[:, 1], color="black", linestyle="-", linewidth=1)
    ax.text(0.26 * height, 1.12 * height, rf"$\theta_0={mean:.0f}^\circ$")
    ax.plot(0, height, "s", color=SIDE, markersize=9)
    ax.plot(distance_km, 0, "o", color="black", clip_on=False, zorder=5)
    ax.text(distance_km + 1, 1, "user")
    ax.text(distance_km, 0.6 * height, rf"$\theta_0\pm{scenario.spread_deg:g}^\circ$")
    ax.set(xlabel="Distance from the nadir (km)", ylabel="Height (km)", aspect="equal")
    ax.set_ylim(0, 1.4 * height)
    ax.grid(False)
    return fig
