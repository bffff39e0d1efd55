"""Tables: find the header, recognise its columns and units, and read the numbers below it."""

import difflib
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from .._checks import Floats
from .text import DELIMITERS, Text, is_number, split

ANGLE = {"": 1.0, "deg": 1.0, "rad": 180 / np.pi}
_FILLERS = {"angle", "boresight", "mean", "pos", "position"}
_SPELLINGS = {
    "deg": "degree degrees degs",
    "rad": "radian radians",
    "m": "meter meters metre metres",
    "wavelengths": "wavelength lambda wl λ",
    "linear": "lin mag",
    "azimuth": "az azi phi φ",
    "zenith": "zen theta θ",
    "elevation": "el elev",
    "kappa": "κ",
}
_WORDS = {word: key for key, others in _SPELLINGS.items() for word in others.split()}


@dataclass(frozen=True)
class Column:
    """What a column may be called (a regular expression), its units' factors, and its range."""

    names: str
    units: dict[str, float]
    low: float = -1e9
    high: float = 1e9


def words(cell: str) -> list[str]:
    """A heading's words in their standard spelling: "Phi [degrees]" gives azimuth, deg."""
    found = re.findall(r"[^\W_]+", cell[:200].casefold())
    return [_WORDS.get(word, word) for word in found if word not in _FILLERS]


def headers(text: Text) -> Iterator[tuple[int, str, list[str]]]:
    """Each way to read one of the first lines as a header: its index, delimiter and cells."""
    for index, (_, line) in enumerate(text.lines[:100]):
        for delimiter in DELIMITERS:
            yield index, delimiter, split(line.lstrip("#%! "), delimiter)


def rows(text: Text, start: int, delimiter: str | None, width: int) -> Iterator[tuple[int, list]]:
    """The numbered rows from an index on, as `width` cells, without comments and rules."""
    count = 0
    for number, line in text.lines[start:]:
        if not re.match(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|!|//|[-=\s]{3,}$)", line):
            cells, count = split(line, delimiter), count + 1
            if len(cells) > width:
                hint = "with decimal commas, put semicolons between the columns"
                raise text.error(number, f"{len(cells)} values for {width} columns; {hint}")
            yield number, cells + [""] * (width - len(cells))
    if not count:
        raise text.error(text.last, "there are no rows below the header")


class Table:
    """The known columns of a file, scaled by their units. Other columns are passed over.

    `required` lists the columns that make a line the header; "a|b" asks for one of the two.
    `bare` gives the columns of a file that has no header, by their number.
    """

    def __init__(
        self, text: Text, columns: dict[str, Column], *required: str, bare: tuple[str, ...] = ()
    ) -> None:
        self.text, self.columns = text, columns
        start, delimiter, cells = self._header(required, bare)
        self.header = text.lines[max(start - 1, 0)][0]
        known = {unit for column in columns.values() for unit in column.units}
        for _, content in text.lines[start : start + 1]:  # a row of units under the headings
            below = split(content, delimiter)
            if len(below) <= len(cells) and {w for cell in below for w in words(cell)} <= known:
                start, cells = start + 1, [*map(" ".join, zip_longest(cells, below, fillvalue=""))]
        found = self._recognise(cells)
        self.units = {key: unit for key, _, unit in found}
        for key in self.units:
            if len(same := [cells[place] for name, place, _ in found if name == key]) > 1:
                raise text.error(self.header, f"{same[0]!r} and {same[1]!r} both give {key}")
        absent = [key for key in columns if key not in self.units]
        for place in set(range(len(cells))) - {place for _, place, _ in found}:
            for word in words(cells[place])[:1]:  # a slip must not pass for a column of notes
                if close := difflib.get_close_matches(word, absent, cutoff=0.8):
                    cause = f"cannot read the column {cells[place]!r:.40}. Did you mean {close[0]}?"
                    raise text.error(self.header, cause)
        flat = array("d")
        for line, row in rows(text, start, delimiter, len(cells)):
            flat.append(line)
            flat.extend(text.number(line, row[at], key, key == "gain") for key, at, _ in found)
        self.lines, *values = np.reshape(flat, (-1, len(found) + 1)).T
        self.values: dict[str, Floats] = {}
        for (key, _, unit), value in zip(found, values, strict=True):
            low, high, value = columns[key].low, columns[key].high, value * columns[key].units[unit]
            slack = 0.03 if unit == "rad" else 0  # π is written 3.142
            for row in np.flatnonzero((value < low - slack) | (value > high + slack))[:1]:
                cause = f"{key} must be from {low:g} to {high:g}, not {value[row]:g}"
                raise text.error(self.lines[row], cause)
            self.values[key] = np.clip(value, low, high)

    def _recognise(self, cells: list[str]) -> list[tuple[str, int, str]]:
        """The key, place and unit of each known heading."""
        found = []
        for place, heading in enumerate(map(words, cells[:200])):
            for key, column in self.columns.items():
                unit = max((word for word in heading if word in column.units), key=len, default="")
                if re.fullmatch(column.names, "".join(w for w in heading if w not in column.units)):
                    found.append((key, place, unit))
        return found

    def _header(self, required: tuple[str, ...], bare: tuple[str, ...]) -> tuple:
        """The index of the first row, the delimiter, and the headings."""
        best, fault = 0, (self.text.lines[0][0], "found no header")
        header = None
        for index, delimiter, cells in headers(self.text):
            if header and index > header[0] + 1 or len(cells) > 2 and all(map(is_number, cells)):
                break
            keys = {key for key, _, _ in self._recognise(cells)}
            missing = [need for need in required if not keys & set(need.split("|"))]
            if not missing and (not header or index >= header[0] and delimiter == header[1]):
                header = index + 1, delimiter, cells  # the later line wins over a wordy title
            elif len(keys) > best and missing and (delimiter != " " or len(keys) > 1):
                best, name = len(keys), missing[0].replace("|", " or ")
                fault = self.text.lines[index][0], f"the header has no column for {name}"
        else:
            index = -1
        if header:
            return header
        # Without a header, only comments may come first: anything else could be an unread one.
        if index >= 0 and not best and all(x[0] in "#%!" for _, x in self.text.lines[:index]):
            for names in map(str.split, bare):
                if len(names) == len(split(self.text.lines[index][1])):
                    return index, None, names
        wanted = ", ".join(need.split("|")[0] for need in required)
        raise self.text.error(fault[0], f"{fault[1]}; it must name the columns {wanted}")

    def one_of(self, *keys: str) -> str | None:
        """Which of these rival columns the file has."""
        given = [key for key in keys if key in self.values]
        if len(given) > 1:
            raise self.text.error(self.header, f"give {given[0]} or {given[1]}, not both")
        return given[0] if given else None
