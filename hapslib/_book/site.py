"""`hapslib build`: make the site aside, and put it in place only once it is whole."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hapslib._book import pages

CACHE = ".hapslib"
CACHE_VARIABLE = "HAPSLIB_CACHE"
MANIFEST = ".hapslib-files.json"
_JUPYTER_BOOK = """
from hapslib._book.imports import skip_slow_extras
skip_slow_extras()
from jupyter_book.cli.main import main
main()
"""
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
# A warning takes one line. An exception has a heading, and its message on the next line.
_SPHINX_FAULT = re.compile(r"^.*\b(?:WARNING|ERROR|CRITICAL): .*|^.*[Ee]rror.*:\n.*", re.MULTILINE)


def _listing(folder: Path) -> set[str]:
    paths = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in paths}


def foreign(folder: Path) -> set[str]:
    """The files in a site's folder that no build made."""
    ours = [MANIFEST]
    with suppress(OSError, ValueError):
        ours += json.loads((folder / MANIFEST).read_text())
    return _listing(folder) - set(ours)


def record(folder: Path, others: set[str]) -> None:
    """Note which files the build made, since only those may be replaced later."""
    (folder / MANIFEST).write_text(json.dumps(sorted(_listing(folder) - others)))


def _refuse_to_replace(folder: Path, names: set[str]) -> None:
    if names:
        raise pages.BuildError(
            f"{folder / min(names)} was not made by hapslib and would be replaced: "
            "move it, or choose another --output"
        )


def build(root: Path, output: Path, force: bool = False) -> Path:
    """Build the book in `root`, and return its first page. `force` runs unchanged pages too."""
    output = output.resolve()
    html, cache = (output / "html").resolve(), output / CACHE
    if html.is_file():
        _refuse_to_replace(output, {"html"})
    _refuse_to_replace(html, foreign(html) & {"index.html"})
    cache.mkdir(parents=True, exist_ok=True)
    (cache / ".gitignore").write_text("*\n")
    stage, previous = cache / "stage", cache / "old"
    try:
        with FileLock(cache / "lock", timeout=0):
            _tidy_up(html, stage, previous)  # the last build may have been killed
            pages.run_all(root, cache, force)
            fresh = _make_site(root, stage, cache)
            _carry_over_foreign_files(html, fresh)
            try:
                if html.exists():
                    shutil.move(html, previous)
                shutil.move(fresh, html)
            finally:
                _tidy_up(html, stage, previous)
    except Timeout:
        raise pages.BuildError(f"another build is writing to {output}") from None
    return html / "index.html"


def _tidy_up(html: Path, stage: Path, previous: Path) -> None:
    """Put the previous site back if no new one took its place, and remove the working folders."""
    if previous.exists() and not html.exists():
        shutil.move(previous, html)
    for folder in (stage, previous):
        shutil.rmtree(folder, ignore_errors=True)


def _carry_over_foreign_files(html: Path, fresh: Path) -> None:
    names = foreign(html)
    _refuse_to_replace(html, {name for name in names if (fresh / name).exists()})
    for name in names:
        (fresh / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(html / name, fresh / name, follow_symlinks=False)


def _make_site(root: Path, stage: Path, cache: Path) -> Path:
    """Run Jupyter Book on pages that are up to date, and return the folder of its site."""
    print("Making the site", flush=True)
    command = [sys.executable, "-c", _JUPYTER_BOOK]
    command += ["build", str(root), "--path-output", str(stage), "-W", "--keep-going", "-q"]
    variables = {CACHE_VARIABLE: str(cache), pages.UP_TO_DATE_VARIABLE: "1", "PYTHONUTF8": "1"}
    done = subprocess.run(
        command, env=os.environ | variables, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        log = _COLOUR_CODE.sub("", done.stderr + done.stdout)
        (cache / "sphinx.log").write_text(log, "utf-8")
        fault = _SPHINX_FAULT.search(log)
        cause = fault.group() if fault else "no cause given"
        raise pages.BuildError(f"Sphinx stopped: {cause} (see {cache / 'sphinx.log'})")
    return stage / "_build" / "html"
