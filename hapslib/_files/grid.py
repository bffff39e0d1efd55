"""A field solver's gain over azimuth and zenith, as a list of directions or as a matrix."""

import re

import numpy as np

from .._checks import Floats
from .msi import DEEPEST_DB, DIPOLE_DBI, turn
from .table import ANGLE, Column, Table, headers, rows, words
from .text import NUMBER, Text, is_number

_UNITS = dict.fromkeys(["", "db", "dbi", "dbic", "dbd", "linear"], 1.0)
_GAIN = "(abs|total)?(reali[sz]ed)?(gain|grlz|dir|directivity)(total)?"
_COLUMNS = {
    "azimuth": Column("azimuth", ANGLE, -720, 720),
    "zenith": Column("zenith", ANGLE, -360, 360),
    "elevation": Column("elevation", ANGLE, -90, 90),
    "gain": Column(_GAIN, _UNITS, -np.inf),
}
_ANGLES = ("azimuth", "zenith", "elevation")
_HEADING = re.compile(rf"(?:.*\b(?:phi|theta) ?= ?'?)?({NUMBER}) ?(?:°|deg)?(?:'.*)?", re.I)


def read(text: Text) -> tuple[Floats, Floats, Floats, str]:
    """Azimuths, zeniths, gains in dBi, and no name."""
    header, unit, lines, values = _matrix(text) or _list(text)
    gain = values["gain"]
    if unit == "linear":
        for row in np.flatnonzero(gain < 0)[:1]:
            raise text.error(lines[row], "a linear gain cannot be negative")
        gain = 10 * np.log10(np.maximum(gain, 1e-300))
    elif not unit and gain.min() >= 0:
        raise text.error(header, "the gain may be in dB or linear; write gain_dbi or gain_linear")
    if not abs(gain.max()) <= 200:
        raise text.error(lines[gain.argmax()], f"a peak of {gain.max():g} dB is not an antenna's")
    gain = np.maximum(gain, gain.max() - DEEPEST_DB) + (DIPOLE_DBI if unit == "dbd" else 0)
    zenith = values["zenith"] if "zenith" in values else 90 - values["elevation"]
    return *_arrange(text, lines, values["azimuth"], zenith, gain), ""


def _list(text: Text) -> tuple[int, str, Floats, dict[str, Floats]]:
    table = Table(text, _COLUMNS, "azimuth", "zenith|elevation", "gain")
    table.one_of("zenith", "elevation")
    for key, unit in table.units.items():
        if unit == "rad":  # rounded radians miss the poles and the seam by a little
            near = np.round(4 * table.values[key]) / 4
            if abs(near - table.values[key]).max() < 0.03:
                table.values[key] = near
    return table.header, table.units["gain"], table.lines, table.values


def _matrix(text: Text) -> tuple[int, str, Floats, dict[str, Floats]] | None:
    """Read a table with one angle down its first column and the other along its header."""
    for index, delimiter, cells in headers(text):
        across = [_HEADING.fullmatch(cell[:200]) for cell in cells[1:]]
        if len(across) < 3 or not all(across):
            continue
        header, corner = text.lines[index][0], words(cells[0])
        names = [word for word in corner if word in _ANGLES]
        if is_number(cells[0]):
            return None
        if cells[0] and not names:
            continue
        top = np.array([text.number(header, match[1], "the angle") for match in across if match])
        names = names or ["zenith" if np.ptp(top) > 180 else "azimuth"]
        names = [*names, "zenith" if names[0] == "azimuth" else "azimuth"][:2]
        if names.count("azimuth") != 1 or "rad" in corner:
            raise text.error(header, "the corner must name angles in degrees, as zenith/azimuth")
        body = np.array(
            [
                [line, *(text.number(line, x, "a value", at > 0) for at, x in enumerate(row))]
                for line, row in rows(text, index + 1, delimiter, len(cells))
            ]
        )
        lines, side = np.repeat(body[:, :2], top.size, axis=0).T
        unit = max(set(corner + words(cells[1])) & set(_UNITS), key=len, default="")
        values = {names[0]: side, names[1]: np.tile(top, len(body)), "gain": body[:, 2:].ravel()}
        return header, unit, lines, values
    return None


def _arrange(
    text: Text, lines: Floats, phi: Floats, theta: Floats, gain: Floats
) -> tuple[Floats, Floats, Floats]:
    """Put directions given in any order on a grid that covers the sphere."""
    _, first, same = np.unique(phi + 1j * theta, return_index=True, return_inverse=True)
    for k in np.flatnonzero(gain != gain[first][same])[:1]:
        cause = f"azimuth {phi[k]:g}, zenith {theta[k]:g} comes twice; keep one frequency"
        raise text.error(lines[k], cause)
    beyond = turn(theta) > 180  # solvers also sweep the zenith through the poles
    azimuth, row = np.unique(turn(phi + 180 * beyond), return_inverse=True)
    zenith, column = np.unique(turn(np.where(beyond, -theta, theta)), return_inverse=True)
    steps, rises = np.diff(azimuth, append=azimuth[0] + 360), np.diff(zenith)
    if azimuth.size < 3 or steps.max() > 1.5 * np.sort(steps)[-2]:
        gap = f"nothing for {steps.max():g}° after {azimuth[steps.argmax()]:g}°"
        raise text.error(text.last, f"the azimuths must go round the circle, but there is {gap}")
    if zenith.size < 3 or max(zenith[0], 180 - zenith[-1]) > 0.51 * rises.max():
        span = f"{zenith[0]:g}° to {zenith[-1]:g}°"
        raise text.error(text.last, f"the zeniths must cover 0° to 180°, but run from {span}")
    if azimuth.size * zenith.size > 4 * gain.size:
        raise text.error(text.last, "the directions do not form a grid")
    table = np.full((azimuth.size, zenith.size), np.nan)
    cells, first = np.unique(row * zenith.size + column, return_index=True)
    table.flat[cells] = gain[first]
    for pole in np.flatnonzero((zenith % 180 == 0) & beyond.any()):  # such a sweep lists half
        table[np.isnan(table[:, pole]), pole] = np.nanmean(table[:, pole])
    for a, z in np.argwhere(np.isnan(table))[:1]:
        cause = f"there is no gain for azimuth {azimuth[a]:g}, zenith {zenith[z]:g}: cut off?"
        raise text.error(text.last, cause)
    whole = np.union1d(zenith, [0, 180])
    return azimuth, whole, table[:, np.searchsorted(zenith, whole).clip(max=zenith.size - 1)]
