"""Lists of places: an array's elements, and users."""

import numpy as np
from scipy.constants import speed_of_light

from .. import _checks as check
from .._arrays import Array, pointing
from .._checks import Floats
from .._patterns import Pattern, Pattern3GPP
from .._sinr import Scenario
from .table import ANGLE, Column, Table
from .text import PathLike, Text

_LENGTH = {"": 1.0, "wavelengths": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_AIM = {"azimuth": Column("azimuth", ANGLE), "zenith": Column("zenith", ANGLE, 0, 180)}
_ELEMENTS = {axis: Column(axis, _LENGTH) for axis in "xyz"} | {
    **_AIM,
    "elevation": Column("elevation", ANGLE, -90, 90),
    "tilt": Column("(down)?tilt", ANGLE, -90, 90),
}
_USERS = _AIM | {
    "distance": Column("(ground)?distance", {"": 1.0, "km": 1.0, "m": 1e-3}, 0),
    "kappa": Column("kappa", {"": 1.0}, 0, np.inf),
    "spread": Column("(zenith)?spread|sigma", ANGLE, 0, check.MAX_SPREAD_DEG),
    "azimuth_spread": Column("azimuthspread", ANGLE, 0, check.MAX_SPREAD_DEG),
}


def read_array(
    path: PathLike, *, pattern: Pattern = Pattern3GPP(), carrier_ghz: float | None = None
) -> Array:
    """Read an array from a CSV file with one row for each element.

    Args:
        path: Its columns are x, y and z, and optionally the boresight's azimuth and zenith in
            degrees, which default to 0° and 90°. :doc:`/book/manual/files` has the details.
        pattern: The elements' pattern.
        carrier_ghz: Give it for positions in metres. Without it they are in wavelengths.
            A unit in the header, such as ``x_mm`` or ``x_wavelengths``, comes first.

    Raises:
        ValueError: The file is cut off or ambiguous. The message gives the line and the cause.
    """
    text = Text(path)
    table = Table(text, _ELEMENTS, *"xyz", bare=("x y z", "x y z azimuth zenith"))
    values, units = table.values, {table.units[axis] for axis in "xyz"}
    if len(units) > 1 and units & {"", "wavelengths"}:
        raise text.error(table.header, "give x, y and z the same unit")
    positions = np.column_stack([values[axis] for axis in "xyz"])
    if carrier_ghz is not None:
        carrier_hz = 1e9 * check.real("carrier_ghz", carrier_ghz, positive=True)
        positions *= 1 if units == {"wavelengths"} else carrier_hz / speed_of_light
    elif units - {"", "wavelengths"}:
        raise text.error(table.header, f"the positions are in {min(units)}, so give carrier_ghz")
    advice = "use fewer elements, or study a sub-array"
    check.limit(f"the number of rows in {text.path}", len(positions), check.MAX_ELEMENTS, advice)
    table.one_of("zenith", "elevation", "tilt")
    zenith = values.get("zenith", 90) - values.get("elevation", 0) + values.get("tilt", 0)
    return Array(positions, pointing(values.get("azimuth", 0), zenith), pattern)


def read_users(path: PathLike, altitude_km: float | None = None) -> dict[str, Floats]:
    """The values that a CSV file gives each user, under their names in `Settings`."""
    table = Table(Text(path), _USERS, "azimuth", "zenith|distance")
    values = table.values
    if table.one_of("zenith", "distance") == "distance":
        if not table.units["distance"]:
            raise table.text.error(table.header, "give the unit: distance_km or distance_m")
        scenario = Scenario() if altitude_km is None else Scenario(altitude_km=altitude_km)
        values["zenith"] = scenario.zenith_deg(values.pop("distance"))
    elif altitude_km is not None:
        raise table.text.error(table.header, "there are no distances, so altitude_km has no effect")
    return {key if key == "kappa" else f"{key}_deg": value for key, value in values.items()}
