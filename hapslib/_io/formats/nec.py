"""The output of NEC-2, as nec2c and the Fortran programs print it.

Each solution prints its frequency, a power budget, and a table for each RP card. A table's rows
start with θ and φ, and end with the magnitude and phase of Eθ and of Eφ. The gain is relative to
the budget's input power, like the one that NEC prints.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from hapslib._io import frequencies, sphere
from hapslib._io.text import NUMBER, Line, Text, is_number, line_numbers
from hapslib._model.fields import FieldPattern

_BANNER = re.compile(r"numerical\W+electromagnetics\W+code", re.I)
_TABLE_TITLE = re.compile(r"-\W{0,9}radiation\W+patterns\W{0,9}-", re.I)
_FREQUENCY = re.compile(rf"\W*frequency\s*[:=]\s*({NUMBER}\s*mhz)", re.I)
_INPUT_POWER = re.compile(rf"\W*input\s+power\s*=\s*({NUMBER})\s*watts", re.I)
# An RP card may ask for the field at a distance. This line gives the factor that it then holds.
_RANGE_FACTOR = re.compile(rf"\W*exp\(-jkr\)/r\s*[:=]\s*({NUMBER})\s*at phase:?\s*({NUMBER})", re.I)
_CELLS_PER_ROW = (11, 12)  # the sense of polarisation is blank in a null
_LEAST_POSITIVE = 1e-30  # for a power or a range factor: it keeps the gain finite


@dataclass
class _Table:
    line: int
    range_factor: complex = 1
    rows: list[Line] = field(default_factory=list)


@dataclass
class _Solution:
    """The currents for one excitation at one frequency."""

    line: int
    frequency_ghz: float
    input_power_w: float
    tables: list[_Table] = field(default_factory=list)


def recognises(text: Text) -> bool:
    return any(_BANNER.search(line) or _TABLE_TITLE.search(line) for _, line in text.head)


def read(text: Text, frequency_ghz: float | None) -> FieldPattern:
    solutions = [solution for solution in _solutions(text) if solution.tables]
    if not solutions:
        raise text.error(text.last_line, "there is no radiation pattern: add an RP card")
    held = [(solution.line, solution.frequency_ghz) for solution in solutions]
    solution = solutions[frequencies.choose_block(text, held, frequency_ghz)]
    # A deck often asks for a few cuts beside the whole sphere.
    table = max(solution.tables, key=lambda table: len(table.rows))

    rows = [_angles_and_field(text, row) for row in table.rows]
    numbers = text.numbers(rows, ["θ", "φ", "|Eθ|", "the phase of Eθ", "|Eφ|", "the phase of Eφ"])
    directions = sphere.Directions(line_numbers(rows), phi=numbers[:, 1], theta=numbers[:, 0])
    volts = numbers[:, 2::2] * np.exp(1j * np.radians(numbers[:, 3::2])) / table.range_factor
    scaled = volts * np.sqrt(sphere.gain_per_volt_squared(solution.input_power_w))
    return sphere.field_pattern(text, directions, scaled[:, 0], scaled[:, 1])


def _solutions(text: Text) -> list[_Solution]:
    solutions: list[_Solution] = []
    frequency_ghz: float | None = None
    solution: _Solution | None = None
    table: _Table | None = None  # the one that is being read
    for line, content in text.lines:
        if table is not None and is_number(content.split(maxsplit=1)[0] if content else ""):
            table.rows.append((line, content))
            continue
        if table is not None and table.rows:
            table = None

        if match := _FREQUENCY.match(content):
            frequency_ghz, solution = frequencies.parse_ghz(text, line, match[1]), None
        elif (match := _INPUT_POWER.match(content)) and frequency_ghz is not None:
            solution = _Solution(line, frequency_ghz, _positive(text, line, match[1], "the power"))
            solutions.append(solution)
        elif _TABLE_TITLE.search(content):
            if solution is None:
                cause = "this pattern has no frequency and input power above it"
                raise text.error(line, f"{cause}; drive the antenna with a voltage source")
            table = _Table(line)
            solution.tables.append(table)
        elif (match := _RANGE_FACTOR.match(content)) and table is not None:
            phase = np.radians(text.number(line, match[2], "the phase"))
            table.range_factor = _positive(text, line, match[1], "1/R") * np.exp(1j * phase)
    return solutions


def _positive(text: Text, line: int, cell: str, what: str) -> float:
    value = text.number(line, cell, what)
    if value < _LEAST_POSITIVE:
        raise text.error(line, f"{what} must be positive, not {cell}")
    return value


def _angles_and_field(text: Text, row: Line) -> Line:
    """A row without the gains and the polarisation in its middle."""
    line, content = row
    cells = content.split()
    has_sense = any(cell.isalpha() for cell in cells)
    if len(cells) != _CELLS_PER_ROW[has_sense]:
        raise text.error(line, f"this row of the pattern has {len(cells)} values: cut off?")
    return line, " ".join(cells[:2] + cells[-4:])
