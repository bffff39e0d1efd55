"""`read_pattern`: tell the two formats apart, and bring either into the element's frame."""

import warnings

import numpy as np

from .. import _checks as check
from .._arrays import angles, unit_vectors
from .._patterns import TabulatedPattern
from . import grid, msi
from .text import PathLike, Text


def read_pattern(
    path: PathLike, *, clockwise: bool | None = None, boresight: str | None = None
) -> TabulatedPattern:
    """Read an element's pattern from an MSI/Planet file or a CSV grid of gains.

    :doc:`/book/manual/files` describes the formats, and how two cuts become a 3D pattern.

    Args:
        path: The file. Its content tells the format.
        clockwise: Whether the file's horizontal angle turns clockwise, seen from above.
            By default it does in an MSI file, like a bearing, and does not in a grid.
        boresight: The file's axis along which the element points: "x", the default, or "z",
            as is usual for a patch in a field solver.

    Raises:
        ValueError: The file is cut off or ambiguous. The message gives the line and the cause.
    """
    text = Text(path)
    cuts = text.path.suffix.lower() in (".msi", ".pln")
    cuts = cuts or any(msi.SECTION.fullmatch(line) for _, line in text.lines[:200])
    azimuth, zenith, gain, name = (msi if cuts else grid).read(text)
    text.check_end()
    if cuts if clockwise is None else check.flag("clockwise", clockwise):
        azimuth = msi.turn(-azimuth)
    order = np.argsort(azimuth)
    pattern = TabulatedPattern(azimuth[order], zenith, gain[order], name or text.path.stem)
    if boresight is None:
        up, ahead = pattern.power(0, [0, 90])
        if not cuts and up > max(0.5, 2 * ahead):
            message = f"{text.path} has its beam on +z: set boresight to 'z', or to 'x' to keep it"
            warnings.warn(message, stacklevel=2)
    elif check.choice("boresight", boresight, "xz") == "z":
        return _from_z(pattern)
    return pattern


def _from_z(pattern: TabulatedPattern) -> TabulatedPattern:
    """Turn a pattern about y, so that its +z becomes +x, and sample it every degree."""
    azimuth, zenith = np.arange(360.0), np.arange(181.0)
    x, y, z = unit_vectors(azimuth[:, None], zenith)
    gain = pattern.gain_dbi + 10 * np.log10(pattern.power(*angles(np.stack([-z, y, x]))))
    return TabulatedPattern(azimuth, zenith, gain, pattern.name)
