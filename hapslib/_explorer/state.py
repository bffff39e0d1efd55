"""What the controls' values mean: presets, the scene they describe, and SINR studies."""

import csv
import io
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._checks import Floats
from .._settings import Settings
from .._sinr import Scenario, simulate_sinr
from .scene import Scene

Values = dict[str, Any]

MAX_ELEMENTS = 1024  # past this, a move takes many seconds
QUICK_TOL = 1e-2
DEFAULTS: Values = asdict(Settings()) | {"reference": 1, "samples": 0}
DEFAULTS |= dict.fromkeys(["array_file", "pattern_file", "carrier_ghz"], "")
DEFAULTS |= dict.fromkeys(["clockwise", "boresight", "tol"], "auto")
PRESETS: dict[str, Values] = {
    "Paper: side elements": DEFAULTS,
    "Paper: bottom ring": DEFAULTS | {"zenith_deg": 165, "reference": 97},
    "User at the cell’s edge": DEFAULTS | {"zenith_deg": 101.31},
}
SIZES = {"cylinder": ("n_h", "n_v", "n_b"), "planar": ("n_x", "n_y"), "hemisphere": ("n",)}
MODELS = {
    "paths": "Sum of paths",
    "closed_form": "Exact R",
    "block_diagonal": "Block-diagonal R",
    "monte_carlo": "Monte Carlo R",
    "identity": "R = I",
    "equal_power": "R = I at equal power",
}


def in_use(values: Values) -> set[str]:
    """The names of the values that have an effect on the scene."""
    names = asdict(Settings()).keys() - {"bottom_z", "floor_db", "separable"}  # not controls
    own: Values = {"array_file": "chosen" if values["shape"] == "file" else None}
    return names - Settings(**{name: values[name] for name in names} | own).unused().keys()


def is_slow(values: Values) -> bool:
    """Whether R takes seconds at the library's own tolerance."""
    return values["shape"] in ("hemisphere", "file") or bool(values["pattern_file"])


def parameters(values: Values) -> Values:
    """The controls' values as parameters of the notebook `matrix`, without the idle ones."""
    used = in_use(values)
    given = {name: values[name] for name in DEFAULTS if name in used and values[name] != "auto"}
    if given.get("array_file") == "":
        raise ValueError("Type the path of an array file, then press Enter.")
    for name in given.keys() & {"array_file", "pattern_file"}:
        given[name] = str(Path(given[name]).expanduser().absolute())
    if carrier := given.pop("carrier_ghz", ""):
        try:
            given["carrier_ghz"] = float(carrier.replace(",", "."))
        except ValueError:
            raise ValueError(f"The carrier must be a number of GHz, not {carrier!r}.") from None
    given.setdefault("tol", QUICK_TOL if is_slow(values) else 1e-6)
    return given


def scene_of(values: Values) -> tuple[Scene, Values]:
    """The scene, and the parameters that give it. The reference follows a shrinking array."""
    given = parameters(values)
    size = len(Settings(**given).array())
    check.limit("the number of elements", size, MAX_ELEMENTS, "use the notebook “matrix”")
    given |= {"reference": min(values["reference"], size), "samples": values["samples"]}
    return Scene.from_parameters(given), given


def describe(settings: Settings) -> str:
    """The array and its element in a few words."""
    sizes = {
        "cylinder": f"Cylinder {settings.n_h} × {settings.n_v} + {settings.n_b}",
        "planar": f"Planar {settings.n_x} × {settings.n_y}",
        "hemisphere": f"Hemisphere of {settings.n}",
    }
    shape = f"{sizes[settings.shape]}, {settings.spacing:g} λ"
    files = (Path(path or "").name[-30:] for path in (settings.array_file, settings.pattern_file))
    return f"{next(files) or shape}, {next(files) or f'{settings.hpbw_deg:g}°'}"


@dataclass(frozen=True, eq=False)
class Study:
    """One finished SINR run."""

    settings: Settings
    scenario: Values
    options: Values
    sinr_db: Floats

    @classmethod
    def run(cls, values: Values, study: Values, progress: Callable[[int], object]) -> "Study":
        """Simulate the array of `values` under the SINR tab's own values."""
        scenario = dict(study)
        options = {name: scenario.pop(name) for name in ("model", "drops", "seed")}
        settings = Settings(**parameters(values))
        sinr = simulate_sinr(settings.array(), Scenario(**scenario), progress=progress, **options)
        return cls(settings, scenario, options, sinr)

    @property
    def label(self) -> str:
        """Everything that may differ from another study."""
        return (
            "{0}\n{1}, {drops} drops, seed {seed}\n{users} users, {radius_km:g} km, "
            "K {rician_k_db:g} dB, κ {kappa:g}, σ {spread_deg:g}°"
        ).format(
            describe(self.settings), MODELS[self.options["model"]], **self.scenario, **self.options
        )


def to_csv(studies: list[Study]) -> bytes:
    """Every user's SINR in every study."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["study", "sinr_db"])
    for number, study in enumerate(studies, 1):
        # The number comes first, so that no file's name can pass for a spreadsheet's formula.
        label = f"{number}: {study.label}".replace("\n", "; ")
        writer.writerows((label, f"{value:.10g}") for value in study.sinr_db.flat)
    return text.getvalue().encode("utf-8-sig")
