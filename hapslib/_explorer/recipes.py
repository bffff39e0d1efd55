"""The Python and the shell command that reproduce what is on screen."""

import shlex
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import fields
from typing import Any

from .._book import sources
from .._settings import Settings
from .state import SIZES, Study, Values


def _call(name: str, *positional: str, **named: Any) -> str:
    given = (f"{key}={_text(value)}" for key, value in named.items() if value is not None)
    return f"hl.{name}({', '.join([*positional, *given])})"


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0")


def _array(settings: Settings) -> str:
    pattern = _call("Pattern3GPP", hpbw_deg=settings.hpbw_deg)
    if settings.pattern_file:
        how = {"clockwise": settings.clockwise, "boresight": settings.boresight}
        pattern = _call("read_pattern", repr(settings.pattern_file), **how)
    if settings.array_file:
        array = _call("read_array", repr(settings.array_file), carrier_ghz=settings.carrier_ghz)
    else:
        sizes = {name: getattr(settings, name) for name in (*SIZES[settings.shape], "spacing")}
        array = _call(settings.shape, **sizes)
    return f"import hapslib as hl\n\npattern = {pattern}\narray = {array[:-1]}, pattern=pattern)\n"


def python(settings: Settings) -> str:
    """A program that computes R."""
    azimuth, zenith = (
        _call(type(law).__name__, **{f.name: getattr(law, f.name) for f in fields(law)})  # type: ignore[arg-type]
        for law in settings.laws()
    )
    options = {"tol": settings.tol, "block_diagonal": settings.block_diagonal}
    call = _call("correlation", "array", "azimuth", "zenith", **options)
    return f"{_array(settings)}azimuth = {azimuth}\nzenith = {zenith}\nR = {call}\n"


def python_study(study: Study) -> str:
    """A program that repeats an SINR study."""
    scenario = _call("Scenario", **study.scenario)
    call = _call("simulate_sinr", "array", "scenario", **study.options)
    return f"{_array(study.settings)}scenario = {scenario}\nsinr_db = {call}\n"


def papermill(parameters: Values) -> str:
    """A command that redraws the views and writes R. It works in any folder and on any PATH."""
    script = shutil.which("papermill", path=sysconfig.get_path("scripts"))
    words = [script] if script else [sys.executable, "-m", "papermill"]
    words += [str(sources.root() / "notebooks" / "matrix.ipynb"), "out.ipynb"]
    for name, value in parameters.items():
        words += ["-p", name, value if isinstance(value, str) else _text(value)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
