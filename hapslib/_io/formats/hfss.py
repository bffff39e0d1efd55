"""HFSS's far-field data, .ffd.

0 180 91               θ: start, stop, count
0 360 181              φ: likewise
Frequencies 2          this line and each "Frequency" are absent in a file for any frequency
Frequency 3.5e9
-13.3 -0.2 0.1 0.0     Re rEθ, Im rEθ, Re rEφ, Im rEφ, in volts for 1 W; φ changes fastest
"""

import re
from typing import NamedTuple

import numpy as np

from hapslib._io import frequencies, sphere
from hapslib._io.text import PADDING, Line, Text, is_number, line_numbers, split, without_comments
from hapslib._model.fields import FieldPattern

_INCIDENT_POWER_W = 1.0  # the file does not say; this is HFSS's default for a port
_KEYWORD = re.compile(r'[\s"]*(frequency|frequencies)\b[\s";,:=|]*(.*)', re.I)


class Sweep(NamedTuple):
    """Evenly spaced angles, in degrees."""

    start: float
    stop: float
    size: int


class Contents(NamedTuple):
    """A file's structure, with its rows still unread."""

    theta: Sweep
    phi: Sweep
    blocks: list[tuple[int, float]]  # the line and the frequency in GHz of each, if the file says
    rows: list[list[Line]]  # of each block


def recognises(text: Text) -> bool:
    if text.path.suffix.lower() == ".ffd":
        return True
    rows = [split(content) for _, content in without_comments(text.head)[:3]]
    if len(rows) < 3 or not all(len(row) == 3 and all(map(is_number, row)) for row in rows[:2]):
        return False
    return len(rows[2]) == 4 or "frequencies" in "".join(rows[2]).lower()


def read(text: Text, frequency_ghz: float | None) -> FieldPattern:
    return read_block(text, contents(text), frequency_ghz)


def contents(text: Text) -> Contents:
    """Read the sweeps, and check that each frequency has a row for every direction."""
    lines = without_comments(text.lines)
    while lines and not re.match(r"""[\s"']*[-+.\d]""", lines[0][1]):  # a title
        del lines[0]
    if len(lines) < 3:
        raise text.error(text.last_line, "expected the θ sweep, the φ sweep and a field: cut off?")
    theta, phi = _sweep(text, lines[0], "θ"), _sweep(text, lines[1], "φ")

    announced = None
    blocks: list[tuple[int, float]] = []
    rows: list[list[Line]] = [[]]
    for line in lines[2:]:
        keyword = _KEYWORD.match(line[1])
        if keyword is None:
            rows[-1].append(line)
        elif keyword[1].lower() == "frequencies":
            announced = text.number(line[0], keyword[2].strip(PADDING), "the count")
        else:
            if blocks or rows[-1]:
                rows.append([])
            blocks.append((line[0], frequencies.parse_ghz(text, line[0], keyword[2])))

    for block in rows:
        if len(block) != theta.size * phi.size:
            cause = f"{len(block)} rows for {theta.size} × {phi.size} directions: cut off?"
            raise text.error(block[-1][0] if block else text.last_line, cause)
    if announced not in (None, len(blocks)):
        cause = f"the file announces {announced:g} frequencies but has {len(blocks)}: cut off?"
        raise text.error(text.last_line, cause)
    if blocks and len(blocks) != len(rows):
        raise text.error(rows[0][0][0], "these rows have no Frequency line above them")
    return Contents(theta, phi, blocks, rows)


def read_block(text: Text, held: Contents, frequency_ghz: float | None) -> FieldPattern:
    """The pattern at one of the file's frequencies."""
    index = frequencies.choose_block(text, held.blocks, frequency_ghz) if held.blocks else 0
    rows = held.rows[index]
    volts = text.numbers(rows, ["Re Eθ", "Im Eθ", "Re Eφ", "Im Eφ"])
    scale = np.sqrt(sphere.gain_per_volt_squared(_INCIDENT_POWER_W))
    field = scale * (volts[:, 0::2] + 1j * volts[:, 1::2])
    theta, phi = np.meshgrid(np.linspace(*held.theta), np.linspace(*held.phi), indexing="ij")
    directions = sphere.Directions(line_numbers(rows), phi.ravel(), theta.ravel())
    return sphere.field_pattern(text, directions, field[:, 0], field[:, 1])


def _sweep(text: Text, line: Line, angle: str) -> Sweep:
    names = [f"the first {angle}", f"the last {angle}", f"the count of {angle}"]
    start, stop, size = text.numbers([line], names)[0]
    if size < 1 or not size.is_integer():
        raise text.error(line[0], f"{names[2]} must be a whole number from 1, not {size:g}")
    return Sweep(start, stop, int(size))
