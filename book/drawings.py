"""The book's drawings of arrays, frames and the cell.

Elements, frames and fields come from the library, so a drawing cannot disagree with the code.
Lengths are in wavelengths unless they say otherwise. Sizes and offsets are chosen by eye.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

import hapslib as hl
from hapslib import plots

SIDE, BOTTOM, WAVE = (plots.look(index)["color"] for index in range(3))
GREY, PALE_LINE, SIDE_FACE, BOTTOM_FACE = "0.4", "0.8", "0.96", "0.88"
SMALL_TEXT, LARGE_TEXT = 9.5, 13
ORIGIN = np.zeros(3)
UP = np.array([0, 0, 1.0])


def direction(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> np.ndarray:
    """Unit vectors, with x, y and z on the last axis."""
    phi, theta = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(zenith_deg))
    return np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)


class Sheet:
    """Flat axes on which to draw points in space, as seen from far away in one direction.

    Matplotlib's own 3D axes decide what lies in front. Here that is left to the drawing.
    """

    def __init__(self, ax: Axes, eye_azimuth_deg: float, eye_zenith_deg: float) -> None:
        self.ax = ax
        self.eye_azimuth_deg = eye_azimuth_deg
        self.eye = direction(eye_azimuth_deg, eye_zenith_deg)
        self.right = direction(eye_azimuth_deg + 90, 90)
        self.up = np.cross(self.eye, self.right)
        ax.set_aspect("equal")
        ax.set_axis_off()

    def project(self, points: ArrayLike) -> np.ndarray:
        """Where points in space, (..., 3), fall on the sheet, (..., 2)."""
        return np.asarray(points) @ np.column_stack([self.right, self.up])

    def line(self, points: ArrayLike, color: str, width: float = 1, dashes: str = "-") -> None:
        """A line through the points."""
        self.ax.plot(*self.project(points).T, color=color, linewidth=width, linestyle=dashes)

    def dots(self, points: ArrayLike, color: str, marker: str = "o", size: float = 6) -> None:
        """A marker at each point."""
        x, y = self.project(points).T
        self.ax.plot(x, y, linestyle="none", marker=marker, color=color, markersize=size, zorder=4)

    def solid(self, points: np.ndarray, shade: str) -> None:
        """The convex body with these corners, behind everything else."""
        flat = self.project(points)
        outline = flat[ConvexHull(flat).vertices]
        self.ax.fill(*outline.T, facecolor=shade, edgecolor="0.6", linestyle="-", zorder=0)

    def text(self, point: ArrayLike, text: str, color: str = "black", **options: Any) -> None:
        """A label, centred on the point unless the options say otherwise."""
        spot = self.project(point)
        options = {"ha": "center", "va": "center", "zorder": 5} | options
        self.ax.text(*spot, text, color=color, **options)
        self.ax.update_datalim([spot])

    def arrow(self, start: np.ndarray, step: np.ndarray, color: str, width: float = 1) -> None:
        """An arrow from `start` to `start + step`."""
        tail, head = self.project([start, start + step])
        look = dict(arrowstyle="-|>", mutation_scale=9 * width, shrinkA=0, shrinkB=0)
        arrow = self.ax.annotate("", head, tail, arrowprops=dict(color=color, lw=width, **look))
        arrow.set_in_layout(False)  # it lies within the axes, and measuring it is slow
        self.ax.update_datalim([tail, head])
        self.ax.autoscale_view()

    def axes(self, origin: np.ndarray, names: str) -> None:
        """Short arrows along the first of the array's axes, one for each name."""
        for name, axis in zip(names, np.eye(3), strict=False):
            self.arrow(origin, 0.4 * axis, GREY)
            self.text(origin + 0.53 * axis, f"${name}$", GREY)

    def angle(self, first: np.ndarray, second: np.ndarray, radius: float, text: str) -> None:
        """An arc between two vectors from the origin, with a label at its middle."""
        chord = np.linspace(first / np.linalg.norm(first), second / np.linalg.norm(second), 41)
        arc = chord / np.linalg.norm(chord, axis=1, keepdims=True)
        self.line(radius * arc, "black")
        self.text((radius + 0.11) * arc[len(arc) // 2], text, fontsize=LARGE_TEXT)


def draw_body(sheet: Sheet, array: hl.Array) -> None:
    """Draw a cylinder as a solid, seen from below, with a line along each ring."""
    radius = array.positions[0, 0]
    heights = np.unique(array.positions[~array.faces_down, 2])
    rim = radius * direction(np.arange(360), 90)
    sheet.solid(np.vstack([rim, rim + heights[-1] * UP]), SIDE_FACE)
    sheet.solid(rim, BOTTOM_FACE)
    near_half = radius * direction(sheet.eye_azimuth_deg + np.arange(-90, 91), 90)
    for height in heights[1:-1]:
        sheet.line(near_half + height * UP, PALE_LINE, width=0.7)


def in_view(sheet: Sheet, array: hl.Array) -> np.ndarray:
    """Which elements face the eye. Those on the outline count, in spite of rounding."""
    return array.boresights @ sheet.eye > -1e-9


def coloured(array: hl.Array, row: np.ndarray, azimuth_deg: float, zenith_deg: float) -> Figure:
    """The elements coloured by their correlation with the first, and the way to the user."""
    fig, ax = plots.figure(height=4.2)
    sheet = Sheet(ax, -12, 112)
    draw_body(sheet, array)
    seen = in_view(sheet, array)
    spots = sheet.project(array.positions[seen])
    dots = ax.scatter(*spots.T, c=row[seen], s=130, vmin=0, vmax=1, edgecolors="0.2", zorder=3)
    ax.plot(*spots[0], "o", color=BOTTOM, markersize=18, fillstyle="none", markeredgewidth=2)
    fig.colorbar(dots, shrink=0.75, label="Correlation with the circled element")

    beside_array = np.array([0, 1.45, 0.9])
    sheet.arrow(beside_array, 1.1 * direction(azimuth_deg, zenith_deg), "black", width=1.6)
    sheet.text(beside_array + [0, 0.4, 0.1], "to the\nuser")
    return fig


def cylinder(array: hl.Array) -> Figure:
    """The cylinder from a little below, with boresights, and one ring and one column numbered."""
    fig, ax = plots.figure(height=4.9)
    sheet = Sheet(ax, 45, 112)
    draw_body(sheet, array)
    points, boresights, is_bottom = array.positions, array.boresights, array.faces_down
    n_v = len(np.unique(points[~is_bottom, 2]))
    n_h = np.count_nonzero(~is_bottom) // n_v

    side = np.flatnonzero(in_view(sheet, array) & ~is_bottom)
    sheet.dots(points[side], SIDE)
    for p in side:
        sheet.arrow(points[p], 0.3 * boresights[p], SIDE)
        ring, column = divmod(p, n_h)
        if column == 0 or (ring == n_v - 1 and column <= n_h // 4):
            sheet.text(points[p] + 0.21 * UP, f"({ring + 1},{column + 1})", fontsize=SMALL_TEXT)

    sheet.dots(points[is_bottom], BOTTOM, marker="s", size=5)
    for number, point in enumerate(points[is_bottom], 1):
        sheet.arrow(point, -0.27 * UP, BOTTOM)
        if number <= 3:
            sheet.text(point + 0.11 * sheet.right, str(number), fontsize=SMALL_TEXT)
    sheet.text(-0.85 * UP, "bottom ring, facing down", BOTTOM)

    radius = points[0, 0]
    sheet.axes(-1.35 * radius * sheet.right - 0.75 * UP, "xyz")
    return fig


def plan(array: hl.Array) -> Figure:
    """The lowest ring and the bottom ring from above, with every element's number."""
    fig, ax = plots.figure(width=4.2, height=4)
    sheet = Sheet(ax, -90, 0)
    points, is_bottom = array.positions, array.faces_down
    lowest_ring, bottom_ring = points[~is_bottom & (points[:, 2] == 0)], points[is_bottom]
    circle = direction(np.arange(361), 90)

    sheet.line(lowest_ring[0, 0] * circle, PALE_LINE)
    sheet.dots(lowest_ring, SIDE)
    for number, point in enumerate(lowest_ring, 1):
        outward = point / np.linalg.norm(point)
        sheet.arrow(point, 0.3 * outward, SIDE)
        sheet.text(point + 0.45 * outward, str(number))

    sheet.line(bottom_ring[0, 0] * circle, PALE_LINE)
    sheet.dots(bottom_ring, BOTTOM, marker="s")
    for number, point in enumerate(bottom_ring, 1):
        outward = point / np.linalg.norm(point)
        sheet.text(point + 0.21 * outward, str(number))

    sheet.axes(ORIGIN, "xy")
    ax.autoscale_view()
    return fig


def frame(array: hl.Array, azimuth_deg: float, zenith_deg: float) -> Figure:
    """The last element's own axes, and a direction's two angles measured from them."""
    fig, ax = plots.figure(height=3.9)
    sheet = Sheet(ax, -55, 68)
    x_a, y_a, z_a = array.rotations[-1].as_matrix().T
    plate = 0.17 * np.array([y_a + z_a, y_a - z_a, -y_a - z_a, z_a - y_a])
    sheet.solid(plate, BOTTOM_FACE)
    sheet.arrow(ORIGIN, 0.45 * UP, GREY)
    sheet.text(0.53 * UP, r"$\mathbf{e}_z$", GREY, fontsize=LARGE_TEXT)
    for axis, label, alignment in (
        (x_a, r"$\mathbf{e}_{x_a}=-\mathbf{e}_z$ (boresight)", "center"),
        (y_a, r"$\mathbf{e}_{y_a}=\mathbf{e}_y$", "left"),
        (z_a, r"$\mathbf{e}_{z_a}=\mathbf{e}_x$", "left"),
    ):
        sheet.arrow(ORIGIN, axis, BOTTOM, width=1.5)
        sheet.text(1.08 * axis, label, fontsize=LARGE_TEXT, ha=alignment)

    v = 1.25 * direction(azimuth_deg, zenith_deg)
    shadow = v - (v @ z_a) * z_a  # in the element's own horizontal plane
    sheet.line([ORIGIN, shadow, v], GREY, dashes="--")
    sheet.arrow(ORIGIN, v, WAVE, width=1.7)
    sheet.text(1.08 * v, r"$\mathbf{v}$", fontsize=LARGE_TEXT)
    sheet.angle(z_a, v, 0.5, r"$\theta_a$")
    sheet.angle(x_a, shadow, 0.62, r"$\phi_a$")
    ax.margins(0.2, 0.04)
    return fig


def field_directions(array: hl.Array) -> Figure:
    """The directions of a side and a bottom element's fields, on a map of the lower half-space.

    The map is stereographic, with the nadir at its centre. Such a map keeps angles, so two
    strokes cross at the true angle between the fields. Its points are complex numbers, x + iy.
    """

    def on_map(azimuth_deg: ArrayLike, zenith_deg: ArrayLike) -> np.ndarray:
        return np.tan(np.radians(180 - zenith_deg) / 2) * np.exp(1j * np.radians(azimuth_deg))

    fig, ax = plots.figure(width=4.6, height=4.6)
    ax.set(aspect="equal", xlim=(-1.12, 1.12), ylim=(-1.08, 1.08))
    ax.set_axis_off()
    strokes_on_circle = {160: 8, 135: 12, 105: 24}  # by zenith angle
    for zenith_deg in strokes_on_circle:
        circle, label = on_map(np.arange(361), zenith_deg), on_map(-67.5, zenith_deg - 12)
        ax.plot(circle.real, circle.imag, color=PALE_LINE, linewidth=0.8, linestyle="-", zorder=0)
        look = dict(color=GREY, fontsize=SMALL_TEXT, ha="center", va="center")
        ax.text(label.real, label.imag, f"{zenith_deg}°", **look)
    for azimuth_deg in range(0, 360, 90):
        label = on_map(azimuth_deg, 90)
        ax.text(label.real, label.imag, f"{azimuth_deg}°", ha="center", va="center")
    ax.plot(0, 0, "+", color="black")

    counts = list(strokes_on_circle.values())
    azimuth = np.concatenate([np.arange(count) * 360 / count for count in counts])
    zenith = np.repeat(list(strokes_on_circle), counts)
    centres, outward = on_map(azimuth, zenith), np.exp(1j * np.radians(azimuth))
    for port, name, color, width in ((0, "Side", SIDE, 3.2), (-1, "Bottom", BOTTOM, 1.4)):
        at_origin = hl.Array([ORIGIN], array.rotations[port], slant_deg=0)
        vertical, horizontal = at_origin.field(azimuth, zenith)[:, 0].real.T
        half = 0.055 * outward * (-vertical + 1j * horizontal)  # θ̂ points at the nadir
        ends = np.stack([centres - half, centres + half], axis=1)
        strokes = np.stack([ends.real, ends.imag], axis=-1)
        ax.add_collection(LineCollection(strokes, color=color, lw=width, label=f"{name} element"))
    fig.legend(loc="outside upper center", ncols=2)
    return fig


def cell(scenario: hl.Scenario, distance_km: float) -> Figure:
    """A side view of the platform, one user, and the spread of paths that leave toward it."""
    fig, ax = plots.figure(height=2.3)
    height_km, spread_deg = scenario.altitude_km, scenario.spread_deg
    zenith_deg = float(scenario.zenith_deg(distance_km))

    wedge_edges_deg = zenith_deg + np.array([-spread_deg, spread_deg])
    far_km, near_km = height_km * np.tan(np.radians(180 - wedge_edges_deg))
    ax.fill([0, far_km, near_km], [height_km, 0, 0], color=WAVE, alpha=0.18, linewidth=0)
    ax.plot([0, distance_km], [height_km, 0], color=WAVE, linestyle="-")
    ax.text(distance_km, 0.6 * height_km, rf"within ${spread_deg:g}^\circ$ of $\theta_0$")

    # The zenith angle, measured from straight up.
    ax.plot([0, 0], [0, 1.4 * height_km], color=GREY, linestyle=":", linewidth=1)
    x, _, z = 0.24 * height_km * direction(0, np.linspace(0, zenith_deg, 50)).T
    ax.plot(x, height_km + z, color="black", linestyle="-", linewidth=1)
    ax.text(0.26 * height_km, 1.12 * height_km, rf"$\theta_0={zenith_deg:.0f}^\circ$")

    ax.plot(0, height_km, "s", color=SIDE, markersize=9)
    ax.plot(distance_km, 0, "o", color="black", clip_on=False, zorder=5)
    ax.text(distance_km + 1, 1, "user")
    ax.set(xlabel="Distance from the nadir (km)", ylabel="Height (km)", aspect="equal")
    ax.set_ylim(0, 1.4 * height_km)
    ax.grid(False)
    return fig
