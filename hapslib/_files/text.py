"""The one place where a user's file is decoded and cut into lines, cells and numbers."""

import codecs
import csv
import io
import math
import os
import re
import unicodedata
from pathlib import Path

from .. import _checks as check

PathLike = str | os.PathLike[str]
Line = tuple[int, str]
DELIMITERS = "\t;,| "
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_CELL = re.compile(rf"'?({NUMBER}|-inf(?:inity)?) ?(?:°|deg)?", re.I)
_WORD = re.compile(r'"[^"]*"|[^\s\[]+(?:\s{0,9}\[[^\]]{0,20}\]|\s\([^)]{0,20}\))?')
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("−–“”", '--""', "\ufeff\u200b\u200e\u200f\x1a")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if even + odd > len(data[:400]) / 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:  # numbers are the same in every code page: only names can suffer
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def split(line: str, delimiter: str | None = None) -> list[str]:
    """A line's cells, without quotes, padding or trailing empty ones."""
    if delimiter is None:  # a line of numbers shows its own
        spaced = re.search(r"[^\s,]\s+[^\s,]", line)
        delimiter = next((d for d in "\t;|" if d in line.strip()), " " if spaced else ",")
    if delimiter == " ":
        cells = _WORD.findall(line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    cells = [cell.strip().strip('"').strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return _CELL.fullmatch(cell) is not None


class Text:
    """A file's lines that are not blank, each with its number, and errors that point into it."""

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be a file's name, not {path!r:.60}")
        self.path = Path(path).expanduser()
        if not self.path.exists():
            raise FileNotFoundError(f"there is no file {self.path}")
        with self.path.open("rb") as file:
            size, most = os.fstat(file.fileno()).st_size, check.MAX_FILE_MIB * 2**20
            data = file.read((size or most) + 1) if size <= most else b""  # a pipe has no size
        advice = "keep one frequency, or use coarser steps"
        size_mib = max(size, len(data)) / 2**20
        check.limit(f"the size of {self.path} in MiB", size_mib, check.MAX_FILE_MIB, advice)
        text = unicodedata.normalize("NFKC", _decode(data)).translate(_TYPOGRAPHY).rstrip("\0")
        if "\0" in text:
            raise self.error(1, "this is not a text file; save it as CSV or plain text")
        lines = enumerate(io.StringIO(text, newline=None), 1)
        self.lines = [(n, line.rstrip()) for n, line in lines if line.strip(' \t\n\f;,|"')]
        if not self.lines:
            raise self.error(1, "the file is empty")
        self.last, self._closed = self.lines[-1][0], text[-1].isspace()
        self._marks: set[str] = set()
        self._doubt: Line | None = None

    def error(self, line: float, cause: str) -> ValueError:
        return ValueError(f"{self.path}, line {int(line)}: {cause}")

    def number(self, line: int, cell: str, what: str, null: bool = False) -> float:
        """A finite number, with a decimal point or comma. `null` admits −inf dB."""
        match = _CELL.fullmatch(cell)
        value = float(match[1].replace(",", ".")) if match else math.nan
        if not (abs(value) < 1e100 or null and value < 0):
            cause = f"must be a number, not {cell!r:.40}" if cell else "is missing"
            raise self.error(line, f"{what} {cause}")
        # 1,250 is a decimal among decimal commas, but may be thousands among decimal points.
        if _GROUPED.fullmatch(cell):
            self._doubt = self._doubt or (line, cell)
        self._marks.update(mark for mark in ".," if mark in cell)
        if self._doubt and len(self._marks) > 1:
            cause = "is ambiguous in a file with both points and commas in its numbers"
            raise self.error(self._doubt[0], f"{self._doubt[1]} {cause}; use one decimal mark")
        return value

    def check_end(self) -> None:
        """Refuse a machine-written table that stops in the middle of its last number."""
        tails = [re.split(r"[\s;,|]", line)[-1] for _, line in self.lines[-12:]]
        *others, last = (len(tail.partition(".")[2]) for tail in tails)
        if not self._closed and others[10:] and min(others) == max(others) > last:
            raise self.error(self.last, "the last number is short of digits: the file is cut off")
