"""`hapslib export`: its options, which are the fields of `Settings`, and its run."""

import argparse
from typing import Any

import numpy as np

from .._settings import LAWS, SHAPES, Settings
from . import export
from .layouts import read_array, read_users


def _numbers(text: str) -> float | list[float]:
    try:
        values = [float(part) for part in text.strip("[]()").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number or a list, not {text!r}") from None
    return values if len(values) > 1 else values[0]


def _count(text: str) -> float:
    return int(number) if (number := float(text)).is_integer() else number


_count.__name__ = "count"  # argparse names the type in its errors
_OPTIONS: dict[str, dict[str, tuple[Any, str]]] = {
    "array": {
        "shape": (SHAPES, "the array's shape"),
        "n_h": (_count, "cylinder: elements in each ring"),
        "n_v": (_count, "cylinder: rings"),
        "n_b": (_count, "cylinder: elements in the bottom ring"),
        "bottom_z": (float, "cylinder: height of the bottom ring, wavelengths"),
        "n_x": (_count, "planar: elements along x"),
        "n_y": (_count, "planar: elements along y"),
        "n": (_count, "hemisphere: elements"),
        "spacing": (_numbers, "wavelengths; or d_h,d_v,d_b (cylinder) or d_x,d_y (planar)"),
        "array_file": (str, "a CSV file of elements, in place of a shape"),
        "carrier_ghz": (float, "the carrier in GHz, for an array file in metres"),
    },
    "pattern": {
        "hpbw_deg": (_numbers, "half-power beamwidth, degrees; or horizontal,vertical"),
        "floor_db": (_numbers, "largest attenuation, dB; or horizontal,vertical"),
        "separable": (bool, "add the two cuts as the paper does, or cap their sum as 3GPP does"),
        "pattern_file": (str, "an MSI/Planet file or a CSV grid, in place of the 3GPP pattern"),
        "clockwise": (bool, "the sense of its horizontal angle (default: clockwise for MSI only)"),
        "boresight": (("x", "z"), "its axis along which the element points (default: x)"),
    },
    "users (a list such as 0,30,60 makes a batch)": {
        "azimuth_law": (LAWS, "the law of the azimuth"),
        "azimuth_deg": (_numbers, "mean azimuth, degrees from +x towards +y"),
        "kappa": (_numbers, "concentration of a von Mises law"),
        "azimuth_spread_deg": (_numbers, "spread of any other azimuth law, degrees"),
        "zenith_law": (LAWS, "the law of the zenith"),
        "zenith_deg": (_numbers, "mean zenith, degrees: 90 is the horizon, 180 straight down"),
        "spread_deg": (_numbers, "spread of the zenith, degrees; half the width if uniform"),
        "users": (str, "a CSV file with a row for each user: azimuth, and zenith or distance_km"),
        "altitude_km": (float, "the platform's height in km, for those distances (default: 20)"),
    },
    "result": {
        "block_diagonal": (bool, "zero the side-bottom block, as the paper does"),
        "tol": (float, "error bound (default: 1e-6; 1e-4 for pattern files and tilted elements)"),
    },
}


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments. An option that is not given stays None."""
    parser.add_argument("file", metavar="FILE.{npz,mat}", help="the file to write")
    for title, options in _OPTIONS.items():
        group = parser.add_argument_group(title)
        for name, (kind, text) in options.items():
            default = getattr(Settings, name, None)
            how: dict[str, Any] = {"type": kind, "metavar": "FILE" if kind is str else "X"}
            if kind is bool:
                how = {"action": argparse.BooleanOptionalAction}
            elif isinstance(kind, tuple):
                how = {"choices": kind}
            text += "" if default is None else f" (default: {default})"
            group.add_argument(_option(name), help=text, **how)


def run(args: argparse.Namespace) -> None:
    """Write the file. An option that would change nothing is an error."""
    names = [name for options in _OPTIONS.values() for name in options]
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    for name in (name for name in given if given[name] == ""):
        raise ValueError(f"{_option(name)} needs a file's name")
    path, altitude_km = given.pop("users", None), given.pop("altitude_km", None)
    if altitude_km is not None and not path:
        raise ValueError("--altitude-km has no effect without --users")
    users: dict[str, Any] = read_users(path, altitude_km) if path else {}
    for name in sorted(given.keys() & users.keys()):
        raise ValueError(f"{_option(name)} has no effect, since {path} gives it for each user")
    settings = Settings(**given | users)
    for name, reason in settings.unused().items():
        if name in given or name in users:
            what = _option(name) if name in given else f"the column {name} of {path}"
            raise ValueError(f"{what} has no effect {reason}")
    if args.carrier_ghz is not None:
        one, two = (read_array(args.array_file, carrier_ghz=f).positions for f in (1, 2))
        if one.any() and np.array_equal(one, two):
            raise ValueError(f"--carrier-ghz has no effect: {args.array_file} is in wavelengths")
    shape = export.write(args.file, settings)
    print(f"Wrote {args.file}: R is {' x '.join(map(str, shape))}")
