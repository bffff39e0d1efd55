"""When a page need not run again.

Each run leaves a record with a fingerprint of everything that the page read and wrote. The page is
up to date for as long as those fingerprints hold, and the library is the same.
"""

import ast
import hashlib
import json
import os
import site
import sys
import sysconfig
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

from hapslib._book import sources

PACKAGE = Path(__file__).resolve().parents[1]
# Reading these is no reason to run again: `library_fingerprint` stands for what is installed.
_INSTALLED = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
_NOT_INPUTS = [PACKAGE, *map(Path, [*_INSTALLED, "/dev", "/proc", "/sys"])]


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps(list(parts)).encode()).hexdigest()


def fingerprint(path: Path) -> str:
    """A digest of a file's contents, or of the names in a folder."""
    with suppress(OSError):
        if path.is_dir():
            return _digest(sorted(filter(sources.is_visible, os.listdir(path))))
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return "missing"


def combined_fingerprint(paths: Iterable[Path], *texts: str) -> str:
    """One digest of some files' names and contents, and of some texts."""
    return _digest([*texts, *(f"{path.name} {fingerprint(path)}" for path in paths)])


def library_fingerprint() -> str:
    """A digest of hapslib's code, and of the versions of what it computes and draws with."""
    code = [path for path in sources.files(PACKAGE) if PACKAGE / "_sources" not in path.parents]
    versions = map(version, ("numpy", "scipy", "matplotlib"))
    return combined_fingerprint(code, sys.version, *versions)


def named_files(code: str, root: Path) -> list[Path]:
    """The files that a cell names. `watch` misses those that another program or C code reads."""
    found = []
    for text in _strings(code):
        for name in dict.fromkeys([text, *text.split()]):  # the words of a shell command too
            path = root / os.path.expanduser(name)
            if os.path.isfile(path):
                found.append(path)
        folder = root / os.path.expanduser(text)
        # Only a folder below the root: "." and "/" are seldom meant as paths.
        is_below_root = os.path.isdir(folder) and root in folder.resolve().parents
        if is_below_root and not text.startswith("results"):
            found += sources.files(folder)
    return found


def _strings(code: str) -> Iterator[str]:
    """The texts in a cell's code. IPython turns a magic's arguments into one of them."""
    from IPython.core.inputtransformer2 import TransformerManager

    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(TransformerManager().transform_cell(code))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def watched_inputs(report: Path, root: Path, started: float) -> dict[str, str]:
    """The fingerprints of the user's files among those in a report of `watch`."""
    seen = json.loads(report.read_text())
    paths = [Path(name) for name in seen["read"]]
    if seen["started_a_program"]:  # it may have imported any of the book's modules
        for pattern in ("*.py", "book/**/*.py", "notebooks/**/*.py"):
            paths += root.glob(pattern)
    # The book itself lies among the installed files if it came in the wheel.
    ignored = tuple(f"{folder}{os.sep}" for folder in _NOT_INPUTS if folder not in root.parents)
    around_root = tuple(f"{folder}{os.sep}" for folder in _NOT_INPUTS if folder in root.parents)
    inputs = {}
    for path in paths:
        if f"{path}{os.sep}".startswith(ignored) or "__pycache__" in path.parts:
            continue
        if path.is_relative_to(root):  # so that the book's folder can move
            inputs[str(path.relative_to(root))] = _fingerprint_as_read(path, started)
        elif not f"{path}{os.sep}".startswith(around_root):
            inputs[str(path)] = _fingerprint_as_read(path, started)
    return inputs


def _fingerprint_as_read(path: Path, started: float) -> str:
    with suppress(OSError):
        if path.is_file() and started < path.stat().st_mtime <= time.time():
            return "saved while the page ran"
    return fingerprint(path)


@dataclass(frozen=True)
class Record:
    """What a page's last run depended on and made. The default is that of a page never run."""

    declared: str = ""  # the library, the page and the files that it names
    watched: tuple[tuple[str, str], ...] = ()  # each file that it read, with its fingerprint
    outputs: str = ""
    seconds: float | None = None

    @classmethod
    def load(cls, path: Path) -> "Record":
        """The record in a file. A missing, damaged or older file counts as none."""
        try:
            return cls(**json.loads(path.read_text()))
        except (OSError, ValueError, TypeError):
            return cls()

    def save(self, path: Path) -> None:
        """Write the record."""
        path.write_text(json.dumps(asdict(self)))

    def holds(self, root: Path, declared: str, outputs: str) -> bool:
        """Whether everything is still as the run left it."""
        if (self.declared, self.outputs) != (declared, outputs):
            return False
        return all(fingerprint(root / name) == then for name, then in self.watched)
