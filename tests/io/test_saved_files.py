"""Every reader, on files as people save them, on files that are cut off, and on mutated ones."""

import re
import warnings

import numpy as np
import pytest
from sample_files import SAMPLES, save

import hapslib as hl
from hapslib._io.formats import FORMATS, format_of
from hapslib._io.text import Text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
# A table that has lost whole rows may be a valid, smaller table.
TABLES = {"m.csv", "list.txt", "a.csv", "u.csv"}
PATTERNS = [name for name in SAMPLES if name not in TABLES]


def with_delimiter(text, delimiter):
    """The text with another delimiter in its rows of numbers, and in a header that has commas."""
    if text.count(",") >= text.count("\n"):
        return text.replace(",", delimiter)
    is_row = re.compile(r"[-+.\deE ]+").fullmatch
    lines = (delimiter.join(line.split()) if is_row(line) else line for line in text.split("\n"))
    return "\n".join(lines)


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", with_delimiter(text, ";"))


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "title in a code page": lambda text: ("Mesuré à 2 GHz\n" + text).encode("cp1252"),
    "upper case": str.upper,
    "lower case": str.lower,
    "tabs": lambda text: with_delimiter(text, "\t"),
    "commas": lambda text: with_delimiter(text, ","),
    "decimal commas": decimal_commas,
    "crlf and blank lines": lambda text: text.replace("\n", "\r\n\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line break": str.rstrip,
    "true minus signs": lambda text: re.sub(r"(?<![eE])-(?=\d)", "−", text),
    "title": lambda text: "Measured in the chamber, second run\n\n" + text,
    "comment below": lambda text: text + "# checked on: Monday\n",
}


def test_every_format_has_a_sample(tmp_path):
    sampled = {format_of(Text(save(tmp_path, name, SAMPLES[name][0]))) for name in PATTERNS}
    assert sampled == set(FORMATS)


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_files_as_people_save_them(tmp_path, name, how):
    text, read = SAMPLES[name]
    expected = read(save(tmp_path, name, text))
    assert np.array_equal(read(save(tmp_path, "é " + name, SAVED[how](text))), expected)


@pytest.mark.parametrize("name", PATTERNS)
def test_the_content_tells_the_format(tmp_path, name):
    text, read = SAMPLES[name]
    assert np.array_equal(read(save(tmp_path, "x.dat", text)), read(save(tmp_path, name, text)))


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_that_is_cut_off_is_refused_or_loses_nothing(tmp_path, name):
    text, read = SAMPLES[name]
    whole = read(save(tmp_path, name, text))
    for length in [*range(0, len(text), len(text) // 40), *range(len(text) - 30, len(text))]:
        try:
            assert np.array_equal(read(save(tmp_path, name, text[:length])), whole)
        except ValueError as refusal:
            assert f"{name}, line " in str(refusal)


PIECES = [*',;\t \n"-.0#/[]()=:e', "nan", "inf", "-inf", "1e999", "1e99", "1e-320", "360", "-1", ""]
PIECES += ["VERTICAL", "Frequency", "z", "rad", "..", "é", "\0", "9" * 400, " " * 400, "(" * 400]


def mutated(text, rng):
    """The text with one to three slips, most of them near its header."""
    for _ in range(rng.integers(1, 4)):
        lines = text.split("\n")
        at = int(len(lines) * rng.random() ** 2)
        piece, kind = PIECES[rng.integers(len(PIECES))], rng.integers(5)
        if kind == 0:
            del lines[at : at + rng.integers(1, 4)]
        elif kind == 1:
            lines.insert(at, lines[rng.integers(len(lines))])
        elif kind == 2:
            cells = re.split(r"([ ,]+)", lines[at])
            cells[2 * rng.integers((len(cells) + 1) // 2)] = piece
            lines[at] = "".join(cells)
        else:
            place = rng.integers(len(lines[at]) + 1)
            lines[at] = lines[at][:place] + piece + lines[at][place + rng.integers(4) :]
        text = "\n".join(lines)
    return text


def fuzz(folder, name, seeds):
    """Read a mutation for each seed, and count the refusals."""
    text, read = SAMPLES[name]
    refusals = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        content = mutated(text, rng) if seed % 25 else rng.bytes(300).replace(b"\0", b"\n")
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                assert np.isfinite(read(save(folder, name, content))).all(), seed
        except ValueError as refusal:
            assert f"{name}, line " in str(refusal), seed
            refusals += 1
    return refusals


@pytest.mark.parametrize("name", SAMPLES)
def test_any_mutation_gives_a_result_or_a_value_error(tmp_path, name):
    assert 0 < fuzz(tmp_path, name, range(150)) < 150


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(ValueError, match="limit"):
        hl.read_array(tmp_path / "a.csv")


@pytest.mark.parametrize("read", [hl.read_array, hl.read_pattern, hl.read_field])
def test_a_missing_file_is_named(tmp_path, read):
    with pytest.raises(FileNotFoundError, match="absent.txt"):
        read(tmp_path / "absent.txt")
