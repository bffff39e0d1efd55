"""R and what it came from, as a .npz or .mat file. The manual's page on export is the format."""

import io
import json
import math
import os
import secrets
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.io import savemat

from .. import __version__
from .. import _checks as check
from .._checks import Complexes
from .._correlation.routes import correlation
from .._laws import batch_shape
from .._settings import Settings
from .text import PathLike

FORMAT_VERSION = 1
MAX_MAT_GIB = 1.99  # MATLAB opens no variable of 2 GiB in this format


def write(path: PathLike, settings: Settings, R: Complexes | None = None) -> tuple[int, ...]:
    """Write R, computing it unless given, whole or not at all. Return its shape in the file."""
    path = Path(path).expanduser()
    suffix, target = _suffix(path.suffix), Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a directory")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no directory {path.parent}")
    contents = _contents(settings, suffix, R)
    draft = target.with_name(f".hapslib-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            _save(file, suffix, contents)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()
    return contents["R"].shape


def to_bytes(settings: Settings, suffix: str, R: Complexes) -> bytes:
    """The file that `write` would write."""
    suffix, file = _suffix(suffix), io.BytesIO()
    _save(file, suffix, _contents(settings, suffix, R))
    return file.getvalue()


def _suffix(suffix: str) -> str:
    if (kind := "." + suffix.lower().lstrip(".")) not in (".npz", ".mat"):
        raise ValueError(f"the file's name must end in .npz or .mat, not {suffix!r}")
    return kind


def _contents(settings: Settings, suffix: str, R: Complexes | None) -> dict[str, Any]:
    array, laws = settings.array(), settings.laws()
    if suffix == ".mat":
        size = 16 * math.prod(batch_shape(*laws)) * len(array) ** 2 / 2**30
        check.limit("R's size in GiB in a .mat file", size, MAX_MAT_GIB, "use .npz or fewer users")
    if R is None:
        R = correlation(array, *laws, tol=settings.tol, block_diagonal=settings.block_diagonal)
    stacks = {"R": R, "orientations": array.rotations.as_matrix()}
    if suffix == ".mat":  # MATLAB stacks matrices along the last axis
        stacks = {key: np.moveaxis(value, (-2, -1), (0, 1)) for key, value in stacks.items()}
    unused = settings.unused()
    used = {key: value for key, value in vars(settings).items() if key not in unused}
    return stacks | {
        "positions": array.positions,
        "gain_dbi": float(array.pattern.gain_dbi),
        # JSON escapes all but ASCII, so any name survives any reader's idea of text.
        "parameters": json.dumps(used, default=_plain),
        "format_version": FORMAT_VERSION,
        "hapslib_version": __version__,
    }


def _plain(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else np.asarray(value).tolist()


def _save(file: IO[bytes], suffix: str, contents: dict[str, Any]) -> None:
    if suffix == ".mat":
        savemat(file, contents)
    else:
        np.savez(file, **contents)
