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

from . import pages

CACHE = ".hapslib"
CACHE_VARIABLE = "HAPSLIB_CACHE"
MANIFEST = ".hapslib-files.json"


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


def _refuse(html: Path, names: set[str]) -> None:
    if names:
        raise pages.BuildError(
            f"{html / min(names)} was not made by hapslib and would be replaced: "
            "move it, or choose another --output"
        )


def build(root: Path, output: Path) -> Path:
    """Build the book in `root`, and return its first page."""
    output = output.resolve()
    html, cache = (output / "html").resolve(), output / CACHE
    _refuse(output, {"html"} if html.is_file() else set())
    _refuse(html, foreign(html) & {"index.html"})
    cache.mkdir(parents=True, exist_ok=True)
    (cache / ".gitignore").write_text("*\n")
    stage, old = cache / "stage", cache / "old"
    try:
        with FileLock(cache / "lock", timeout=0):
            if old.exists() and not html.exists():  # killed between the two renames below
                shutil.move(old, html)
            for leftover in (stage, old):
                shutil.rmtree(leftover, ignore_errors=True)
            pages.run_all(root, cache)
            fresh = _make_site(root, stage, cache)
            theirs = foreign(html)
            _refuse(html, {name for name in theirs if (fresh / name).exists()})
            for name in theirs:
                (fresh / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(html / name, fresh / name, follow_symlinks=False)
            try:
                if html.exists():
                    shutil.move(html, old)
                shutil.move(fresh, html)
            finally:
                if old.exists() and not html.exists():
                    shutil.move(old, html)
            for leftover in (stage, old):
                shutil.rmtree(leftover, ignore_errors=True)
    except Timeout:
        raise pages.BuildError(f"another build is writing to {output}") from None
    return html / "index.html"


def _make_site(root: Path, stage: Path, cache: Path) -> Path:
    print("Making the site", flush=True)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    command += ["build", str(root), "--path-output", str(stage), "-W", "--keep-going", "-q"]
    variables = os.environ | {CACHE_VARIABLE: str(cache), "PYTHONUTF8": "1"}
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")
    if done.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stderr + done.stdout)  # without its colours
        (cache / "sphinx.log").write_text(log, "utf-8")
        faults = re.findall(r"^.*\b(?:WARNING|ERROR|CRITICAL): .*|^.*[Ee]rror.*:\n.*", log, re.M)
        first = faults[0] if faults else "no cause given"
        raise pages.BuildError(f"Sphinx stopped: {first} (see {cache / 'sphinx.log'})")
    return stage / "_build" / "html"
