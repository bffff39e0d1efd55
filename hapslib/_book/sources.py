"""Where the book's sources are, and copies of them."""

import shutil
from pathlib import Path

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks")


def root() -> Path:
    """The sources that came with this installation: in the wheel, or the checkout around it."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "_sources"
    return in_wheel if in_wheel.is_dir() else package.parent


def nearest() -> Path:
    """The working directory if it holds a copy of the book, or else the installation's."""
    config = Path("_config.yml")
    is_a_copy = config.is_file() and b"hapslib._book" in config.read_bytes()
    return Path.cwd() if is_a_copy else root()


def is_visible(name: str) -> bool:
    """Whether a file or folder of this name is neither hidden nor Python's cache."""
    return not name.startswith(".") and name != "__pycache__"


def files(folder: Path) -> list[Path]:
    """The files below a folder, without hidden ones and caches."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and all(map(is_visible, path.relative_to(folder).parts))
    )


def init(target: Path) -> None:
    """Copy the sources into a folder, unless that would replace a file."""
    source = root()
    originals = []
    for part in (source / name for name in PARTS):
        originals += files(part) if part.is_dir() else [part]
    copies = {target / original.relative_to(source): original for original in originals}
    for copy in copies:
        folder_is_a_file = any(parent.is_file() for parent in copy.parents)
        if copy.exists() or copy.is_symlink() or folder_is_a_file:
            raise ValueError(f"a file is in the way of {copy}: choose a new or empty folder")
    for copy, original in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, copy)
