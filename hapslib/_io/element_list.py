"""HFSS's element list: a row for each port, with its .ffd file and its position in metres.

    Source Name   File Name        X     Y        Z
    A[1,2]1:1     exportelement_2  0.0   0.04285  0.0

Each file's phase has its origin at its own element, and all files have the model's axes.
"""

import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from hapslib._io import frequencies
from hapslib._io.formats import hfss
from hapslib._io.headings import raw_words
from hapslib._io.text import Line, PathLike, Text, split, without_comments
from hapslib._model.arrays import Array
from hapslib._model.fields import FieldPattern
from hapslib._numerics import checks as check

_HEADER_WORDS = ["source", "name", "file", "name", "x", "y", "z"]
_LONGEST_NAME_WORDS = 20  # of a file's name; chosen, to bound the search for it
_QUIET_SECONDS = 0.5  # a load that is over sooner shows no progress bar


class _Port(NamedTuple):
    line: int
    file: Path
    position_m: list[float]


def recognises(text: Text) -> bool:
    return _header_index(text) is not None


def is_element_list(path: PathLike) -> bool:
    """Whether a file is HFSS's element list, which brings its own patterns and frequency."""
    return recognises(Text(path))


def element_list_ghz(path: PathLike) -> list[float]:
    """The frequencies of an element list's files. It is empty if they state none."""
    return _frequencies_ghz(hfss.contents(Text(_ports(Text(path))[0].file)))


def read(text: Text, carrier_ghz: float | None, progress: bool) -> Array:
    """The array in the file's axes, with a field pattern for each port."""
    ports = _ports(text)
    first = Text(ports[0].file)
    expected = hfss.contents(first)
    if held_ghz := _frequencies_ghz(expected):
        line = expected.blocks[0][0]
        carrier_ghz = frequencies.choose(first, line, held_ghz, carrier_ghz, "carrier_ghz")
    elif carrier_ghz is None:
        raise text.error(ports[0].line, f"{first.path.name} states no frequency; give carrier_ghz")

    patterns: dict[Path, FieldPattern] = {}
    files = list(dict.fromkeys(port.file for port in ports))
    quiet = {} if progress else {"disable": True}  # otherwise TQDM_DISABLE decides
    with tqdm(files, "Reading", unit="file", delay=_QUIET_SECONDS, leave=False, **quiet) as bar:
        for file in bar:
            field_text = Text(file)
            contents = hfss.contents(field_text)
            _check_match(field_text, contents, first, expected)
            patterns[file] = hfss.read_block(field_text, contents, carrier_ghz)
            field_text.check_end()
            for remark in field_text.notes:  # the same remark on every file is made once
                text.note(f"in its field files, {remark}")

    positions = np.array([port.position_m for port in ports])
    positions /= frequencies.wavelength_m(carrier_ghz)
    lines = np.array([port.line for port in ports], float)
    text.refuse_where(abs(positions).max(axis=1) > 1e9, lines, "this position is too far away")
    return Array(positions, None, [patterns[port.file] for port in ports])


def _header_index(text: Text) -> int | None:
    for index, (_, content) in enumerate(text.head):
        if "".join(raw_words(content)).startswith("sourcenamefilename"):
            return index
    return None


def _ports(text: Text) -> list[_Port]:
    index = _header_index(text)
    if index is None:
        raise text.error(text.first_line, "this is not HFSS's element list")
    header_line, header = text.lines[index]
    if "".join(raw_words(header)) != "".join(_HEADER_WORDS):
        raise text.error(header_line, "expected the columns Source Name, File Name, X, Y and Z")
    rows = without_comments(text.lines[index + 1 :])
    if not rows:
        raise text.error(text.last_line, "there are no rows below the header")
    advice = "use fewer ports, or study a sub-array"
    check.limit(f"the number of rows in {text.path}", len(rows), check.MAX_ELEMENTS, advice)
    delimiter = next((mark for mark in ";,|" if mark in header), None)
    return [_port(text, row, delimiter) for row in rows]


def _port(text: Text, row: Line, delimiter: str | None) -> _Port:
    line, content = row
    if delimiter is None:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', content)]
    else:
        cells = split(content, delimiter)
    if len(cells) < 5:
        raise text.error(line, "expected a source, a file, and x, y and z: cut off?")
    names, position = cells[1:-3], cells[-3:]
    position_m = [text.number(line, cell, axis) for axis, cell in zip("xyz", position, strict=True)]
    if line == text.last_line and "e" in position[0].lower():  # as HFSS writes them
        text.check_last_number(position)

    # Either name may hold spaces, so the file's is the longest ending that exists.
    folder = text.path.parent.resolve()
    names = names[-_LONGEST_NAME_WORDS:]
    for start in range(len(names)):
        name = " ".join(names[start:])
        name += "" if name.lower().endswith(".ffd") else ".ffd"
        try:
            file = _path_within(folder, name)
            if file is not None and file.is_file():
                return _Port(line, file, position_m)
        except (OSError, RuntimeError):  # a name that is too long, or links that form a loop
            raise text.error(line, f"cannot open a file named {name!r:.80}") from None
    fault = "outside the list's own folder" if file is None else f"missing from {folder}"
    raise text.error(line, f"the file {name:.200} is {fault}")


def _path_within(folder: Path, name: str) -> Path | None:
    """A listed file's path, or None: a list from elsewhere must not open the user's other files."""
    relative = PureWindowsPath(name)  # which takes both kinds of slash
    if relative.anchor:
        return None
    file = folder.joinpath(*relative.parts).resolve()
    return file if file.is_relative_to(folder) else None


def _frequencies_ghz(contents: hfss.Contents) -> list[float]:
    return [frequency_ghz for _, frequency_ghz in contents.blocks]


def _check_match(text: Text, contents: hfss.Contents, first: Text, expected: hfss.Contents) -> None:
    """One export writes all its files alike, so a file that differs comes from another."""
    if (contents.theta, contents.phi) != (expected.theta, expected.phi):
        cause = f"its directions differ from those of {first.path.name}"
        raise text.error(text.first_line, f"{cause}; export all ports together")
    held_ghz, expected_ghz = _frequencies_ghz(contents), _frequencies_ghz(expected)
    if len(held_ghz) != len(expected_ghz) or not np.allclose(held_ghz, expected_ghz, atol=0):
        held, wanted = (
            frequencies.listed(values) if values else "no frequency"
            for values in (held_ghz, expected_ghz)
        )
        cause = f"it holds {held}, but {first.path.name} holds {wanted}"
        raise text.error(text.first_line, f"{cause}; export all ports together")
