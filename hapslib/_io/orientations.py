"""The columns of a layout that say where each element points."""

import numpy as np
from scipy.spatial.transform import Rotation

from hapslib._io.headings import ANGLE_UNITS, Column
from hapslib._io.table import Table
from hapslib._numerics.checks import Floats

_NORMAL = ("normal_x", "normal_y", "normal_z")
_VECTOR_NAMES = "n|normal|norm|boresight|dir|direction|pointing"

COLUMNS = {
    "azimuth": Column("(boresight)?azimuth(boresight)?", ANGLE_UNITS),
    "yaw": Column("yaw", ANGLE_UNITS, refuses_slips=False),
    "bearing": Column("(compass)?(bearing|heading)", ANGLE_UNITS, refuses_slips=False),
    "zenith": Column("(boresight)?zenith(boresight)?", ANGLE_UNITS, 0, 180),
    "elevation": Column("(boresight)?elevation(boresight)?", ANGLE_UNITS, -90, 90),
    "tilt": Column("(boresight|mech|mechanical)?(down)?tilt", ANGLE_UNITS, -90, 90),
    "pitch": Column("pitch", ANGLE_UNITS, -360, 360, refuses_slips=False),
    "roll": Column("roll", ANGLE_UNITS, refuses_slips=False),
} | {
    key: Column(f"({_VECTOR_NAMES}){key[-1]}|{key[-1]}({_VECTOR_NAMES})", {"": 1.0})
    for key in _NORMAL
}

# A file may give both normals and angles if they agree this closely. Chosen: above rounding.
_SAME_DIRECTION_DEG = 2


def read_rotations(table: Table, has_compass_axes: bool) -> Rotation:
    """Each element's rotation: a roll about x, then a tilt about y, then a turn about z."""
    zeros = np.zeros(table.lines.size)
    normals = _normal_angles_deg(table)
    default_azimuth, default_tilt = normals or (zeros, zeros)
    azimuth, tilt = _azimuth_deg(table, has_compass_axes), _tilt_deg(table)
    rotations = _rotations(
        default_azimuth if azimuth is None else azimuth,
        default_tilt if tilt is None else tilt,
        table.values.get("roll", zeros),
    )
    if normals:
        along_normals = _rotations(*normals, zeros).apply([1, 0, 0])
        cosine = (along_normals * rotations.apply([1, 0, 0])).sum(axis=1)
        differs = cosine < np.cos(np.radians(_SAME_DIRECTION_DEG))
        cause = "the normal and the angles point different ways"
        table.text.refuse_where(differs, table.lines, cause)
    return rotations


def _rotations(azimuth_deg: Floats, tilt_deg: Floats, roll_deg: Floats) -> Rotation:
    angles = np.column_stack([azimuth_deg, tilt_deg, roll_deg])
    return Rotation.from_euler("ZYX", angles, degrees=True)


def _azimuth_deg(table: Table, has_compass_axes: bool) -> Floats | None:
    key = table.one_of("azimuth", "yaw", "bearing")
    if key is None:
        return None
    heading = table.headings[key]
    if key == "bearing":
        if not has_compass_axes:
            raise table.error(
                f"{heading!r} needs the columns east and north. "
                "With x and y, give the azimuth from +x towards +y"
            )
        return 90 - table.values[key]
    if key == "azimuth" and has_compass_axes:
        table.text.note(
            f"{heading!r} is read as the angle from east towards north. Name the column yaw to "
            "confirm that, or bearing if it turns clockwise from north"
        )
    return table.values[key]


def _tilt_deg(table: Table) -> Floats | None:
    """The boresight's angle below the horizon."""
    key = table.one_of("zenith", "elevation", "tilt", "pitch")
    if key is None:
        return None
    angle = table.values[key]
    # Pitch turns about y, which points left. Aircraft count it the other way, and an array that
    # faces the sky is the sign of that.
    if key == "pitch" and np.sin(np.radians(angle)).mean().round(6) < 0:
        table.text.note(
            "a positive pitch is read as downward, so these elements face upward. If your pitch "
            "raises the boresight, name the column elevation"
        )
    return {"zenith": angle - 90, "elevation": -angle}.get(key, angle)


def _normal_angles_deg(table: Table) -> tuple[Floats, Floats] | None:
    """The azimuth and the tilt of each normal, if the table has normals."""
    absent = [key for key in _NORMAL if key not in table.values]
    if len(absent) == len(_NORMAL):
        return None
    if absent:
        raise table.error(f"a normal needs three columns, but {absent[0]} is missing")
    x, y, z = (table.values[key] + 0.0 for key in _NORMAL)  # −0.0 would turn the azimuth round
    level = np.hypot(x, y)
    table.text.refuse_where(np.hypot(level, z) == 0, table.lines, "the normal has no length")
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(-z, level))
