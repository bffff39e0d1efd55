"""Where the book's sources are, and copies of them."""

import shutil
from pathlib import Path

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks")


def root() -> Path:
    """The sources that came with this installation: in the wheel, or the checkout around it."""
    package = Path(__file__).resolve().parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def nearest() -> Path:
    """The working directory if it holds a copy of the book, or else the installation's."""
    config = Path("_config.yml")
    return Path.cwd() if config.is_file() and b"hapslib._book" in config.read_bytes() else root()


def files(folder: Path) -> list[Path]:
    """The files below a folder, without hidden ones and caches."""
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        folder / f for f in found if not any(p.startswith((".", "__py")) for p in f.parts)
    )


def init(target: Path) -> None:
    """Copy the sources into a folder, unless that would replace a file."""
    source = root()
    paths = [f for part in PARTS for f in files(source / part) or [source / part]]
    copies = {target / path.relative_to(source): path for path in paths}
    for copy in copies:
        blocked = any(parent.is_file() for parent in copy.parents)
        if copy.exists() or copy.is_symlink() or blocked:
            raise ValueError(f"a file is in the way of {copy}: choose a new or empty folder")
    for copy, path in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
