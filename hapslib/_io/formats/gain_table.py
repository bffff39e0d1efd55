"""A table of gains over azimuth and zenith: a list with one direction in each row, or a matrix.

A matrix has one angle down its side and the other along its header. Its headings are plain angles,
or HFSS's "dB(GainTotal) [] - Freq='2GHz' Phi='30deg'".
"""

import re
from typing import NamedTuple

import numpy as np

from hapslib._io import frequencies, sphere
from hapslib._io.headings import ANGLE_UNITS, Column, recognise, words
from hapslib._io.table import (
    ROUNDED_RADIAN_DEG,
    Header,
    Table,
    data_rows,
    header_readings,
    row_cells,
)
from hapslib._io.text import NUMBER, Text, is_number, line_numbers
from hapslib._model.tabulated import TabulatedPattern
from hapslib._numerics.checks import Floats

_GAIN_UNITS = dict.fromkeys(["", "db", "dbi", "dbic", "dbd", "linear"], 1.0)
_GAIN_NAMES = "(abs|total)?(reali[sz]ed)?(gain|grlz|dir|directivity)(total)?"
_FREQUENCY = Column("frequency|f", {"": 1.0} | frequencies.GHZ_PER_UNIT, 0, np.inf, False)
_COLUMNS = {
    "azimuth": Column("azimuth", ANGLE_UNITS, -720, 720),
    "zenith": Column("zenith", ANGLE_UNITS, -360, 360),
    "elevation": Column("elevation", ANGLE_UNITS, -90, 90),
    "gain": Column(_GAIN_NAMES, _GAIN_UNITS, -np.inf),
    "frequency": _FREQUENCY,
}
_ANGLES = ("azimuth", "zenith", "elevation")

# A matrix's headings: "30", "30°", "Phi=30", or a quantity and then variables in quotes.
_ANGLE_HEADING = re.compile(
    rf"(?:(?P<before>.*)\b(?P<name>phi|theta) ?= ?'?)?(?P<angle>{NUMBER}) ?(?:°|deg)?(?:'.*)?", re.I
)
_VARIABLE = re.compile(r"\$?\w+ ?= ?('[^']*'|\S*)")
_FREQUENCY_VARIABLE = re.compile(r"\bfreq(?:uency)? ?= ?'?([^'\s]*)", re.I)
_CORNER_FILLERS = {"deg", "vs", "by", "and", "row", "rows", "column", "columns"}
_OTHER_QUANTITY = re.compile(r"axial.?ratio|\bphase\b|V/m|field strength|\bRCS\b", re.I)


class _Gains(NamedTuple):
    """A file's gains as a list, whatever its layout."""

    header_line: int
    heading: str  # the text that names the gain
    unit: str
    lines: Floats
    columns: dict[str, Floats]  # under the keys of _COLUMNS


def recognises(text: Text) -> bool:
    return True


def read(text: Text, frequency_ghz: float | None) -> TabulatedPattern:
    header = _matrix_header(text)
    gains = _read_list(text) if header is None else _read_matrix(text, header)
    if "frequency" in gains.columns:
        held_ghz = gains.columns["frequency"]
        kept = held_ghz == frequencies.choose(text, gains.header_line, held_ghz, frequency_ghz)
        columns = {key: values[kept] for key, values in gains.columns.items()}
        gains = _Gains(gains.header_line, gains.heading, gains.unit, gains.lines[kept], columns)
    columns = gains.columns
    zenith = columns["zenith"] if "zenith" in columns else 90 - columns["elevation"]
    directions = sphere.Directions(gains.lines, columns["azimuth"], zenith)
    return sphere.gain_pattern(text, directions, _in_dbi(text, gains))


def _in_dbi(text: Text, gains: _Gains) -> Floats:
    gain, unit = gains.columns["gain"], gains.unit
    if not unit and gain.min() >= 0:  # a negative value would show that it is in dB
        if not re.search(r"\[\s*\]", gains.heading):  # how CST and HFSS mark a linear value
            cause = "the gain may be in dB or linear; write gain_dbi or gain_linear"
            raise text.error(gains.header_line, cause)
        unit = "linear"
    if unit == "linear":
        text.refuse_where(gain < 0, gains.lines, "a linear gain cannot be negative")
        return sphere.to_db(gain)
    return gain + sphere.DIPOLE_DBI if unit == "dbd" else gain


def _read_list(text: Text) -> _Gains:
    table = Table(text, _COLUMNS, required=["azimuth", "zenith|elevation", "gain"])
    table.one_of("zenith", "elevation")
    columns = dict(table.values)
    for key, unit in table.units.items():
        if unit == "rad":  # rounded radians miss the poles and the seam by a little
            quarter_degrees = np.round(4 * columns[key]) / 4
            if abs(quarter_degrees - columns[key]).max() < ROUNDED_RADIAN_DEG:
                columns[key] = quarter_degrees
    if table.units.get("frequency") == "" and np.ptp(columns.pop("frequency")) > 0:
        raise table.error("give the frequencies' unit: frequency_ghz or frequency_mhz")
    heading = table.headings["gain"]
    if stated := _FREQUENCY_VARIABLE.search(heading):
        stated_ghz = frequencies.parse_ghz(text, table.header_line, stated[1])
        columns["frequency"] = np.full(table.lines.size, stated_ghz)
    return _Gains(table.header_line, heading, table.units["gain"], table.lines, columns)


def _side_width(headings: list[str]) -> int:
    """How many columns stand before the gains: the side's angle, and perhaps a frequency."""
    return 2 if recognise(headings[:2], {"frequency": _FREQUENCY}) else 1


def _matrix_header(text: Text) -> Header | None:
    """The first line that holds a corner cell and then three or more angles."""
    for index in range(len(text.head)):
        for header in header_readings(text, index):
            side = header.headings[: _side_width(header.headings)]
            across = header.headings[len(side) :]
            if len(across) < 3 or not all(_ANGLE_HEADING.fullmatch(cell[:200]) for cell in across):
                continue
            if is_number(side[0]):  # the rows have begun
                return None
            if side == [""] or set(words(" ".join(side))) & set(_ANGLES):
                return header
    return None


def _read_matrix(text: Text, header: Header) -> _Gains:
    header_line = text.lines[header.first_row - 1][0]
    side_width = _side_width(header.headings)
    side, across = header.headings[:side_width], header.headings[side_width:]
    frequency_column = recognise(side, {"frequency": _FREQUENCY})
    corner_place = 1 - frequency_column[0].place if frequency_column else 0
    corner = side[corner_place]

    matches = [match for cell in across if (match := _ANGLE_HEADING.fullmatch(cell[:200]))]
    top_deg = np.array([text.number(header_line, match["angle"], "the angle") for match in matches])
    side_key, top_key = _matrix_angles(text, header_line, corner, matches[0]["name"], top_deg)
    heading, unit = _matrix_quantity(text, header, corner, [match["before"] for match in matches])

    rows = data_rows(text, header)
    body = np.empty((len(rows), len(header.headings)))
    for index, row in enumerate(rows):
        body[index] = [
            text.number(row[0], cell, "a value", may_be_null=place >= side_width)
            for place, cell in enumerate(row_cells(text, header, row))
        ]
    columns = {
        side_key: np.repeat(body[:, corner_place], len(across)),
        top_key: np.tile(top_deg, len(rows)),
        "gain": body[:, side_width:].ravel(),
    }
    stated = [match[1] for cell in across if (match := _FREQUENCY_VARIABLE.search(cell))]
    if len(stated) == len(across):
        stated_ghz = [frequencies.parse_ghz(text, header_line, given) for given in stated]
        columns["frequency"] = np.tile(stated_ghz, len(rows))
    elif frequency_column and frequency_column[0].unit:
        _, place, frequency_unit = frequency_column[0]
        side_ghz = body[:, place] * frequencies.GHZ_PER_UNIT[frequency_unit]
        columns["frequency"] = np.repeat(side_ghz, len(across))
    return _Gains(header_line, heading, unit, np.repeat(line_numbers(rows), len(across)), columns)


def _matrix_angles(
    text: Text, header_line: int, corner: str, top_name: str | None, top_deg: Floats
) -> tuple[str, str]:
    """Which angle runs down the side, and which along the top."""
    names = [word for word in words(f"{corner} {top_name or ''}") if word in _ANGLES]
    if not set(words(corner)) & set(_ANGLES):  # an empty corner
        top = names[0] if names else "azimuth" if np.ptp(top_deg) > 180 else "zenith"
        names = ["zenith" if top == "azimuth" else "azimuth", top]
    elif len(names) == 1:
        names.append("zenith" if names[0] == "azimuth" else "azimuth")
    if names[:2].count("azimuth") != 1 or "rad" in words(corner):
        raise text.error(header_line, "the corner must name angles in degrees, as zenith/azimuth")
    return names[0], names[1]


def _matrix_quantity(
    text: Text, header: Header, corner: str, prefixes: list[str | None]
) -> tuple[str, str]:
    """The text that names what a matrix holds, and its unit. Anything but a gain is refused."""
    header_line = text.lines[header.first_row - 1][0]
    quantities = list(dict.fromkeys(_VARIABLE.sub("", x or "").strip(" -") for x in prefixes))
    if len(quantities) > 1:
        cause = f"the columns hold both {quantities[0]} and {quantities[1]}; keep the gain alone"
        raise text.error(header_line, cause)
    heading = quantities[0] or corner
    corner_words = words(_VARIABLE.sub("", corner))
    named = [word for word in corner_words if word not in {*_ANGLES, *_CORNER_FILLERS}]
    named += words(quantities[0])
    unit = Column(f"({_GAIN_NAMES})*", _GAIN_UNITS).unit_in(named)
    if unit is None:
        cause = f"the table holds {heading:.60}, not a total gain; export the gain or the field"
        raise text.error(header_line, cause)
    for _, title in text.lines[: header.first_row - 1]:
        if not quantities[0] and (other := _OTHER_QUANTITY.search(title)):
            text.note(f"its title speaks of {other[0]!r}, but its values are read as gains")
    return heading, unit
