"""One array and one user as flat, named values: the form that commands and widgets share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks as check
from ._arrays import Array, cylinder, hemisphere, planar
from ._checks import Complexes
from ._correlation.routes import correlation
from ._files.layouts import read_array
from ._files.patterns import read_pattern
from ._laws import Fixed, Gaussian, Laplacian, Law, Uniform, VonMises
from ._patterns import Pattern, Pattern3GPP

SHAPES = ("cylinder", "planar", "hemisphere")
LAWS = ("von_mises", "laplacian", "gaussian", "uniform", "fixed")


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's validation case. The user's values may be arrays of users.

    A von Mises law takes `kappa`. The others take their own angle's spread, which for a uniform
    law is half its width.
    """

    shape: str = "cylinder"
    n_h: int = 16
    n_v: int = 6
    n_b: int = 10
    bottom_z: float = 0.0
    n_x: int = 10
    n_y: int = 10
    n: int = 106
    spacing: float = 0.5
    array_file: str | None = None  # replaces the shape
    carrier_ghz: float | None = None  # for an array file in metres
    hpbw_deg: float = 65
    floor_db: float = 30
    separable: bool = True
    pattern_file: str | None = None  # replaces the 3GPP pattern
    clockwise: bool | None = None  # these two say how to read it
    boresight: str | None = None
    azimuth_law: str = "von_mises"
    azimuth_deg: Any = 30
    kappa: Any = 10
    azimuth_spread_deg: Any = 15
    zenith_law: str = "laplacian"
    zenith_deg: Any = 120
    spread_deg: Any = 15
    block_diagonal: bool = False
    tol: float | None = None

    def unused(self) -> dict[str, str]:
        """The fields that have no effect on R, each with the reason."""
        unused: dict[str, str] = {}

        def skip(names: str, reason: str) -> None:
            unused.update(dict.fromkeys(names.split(), reason))

        for shape, sizes in zip(SHAPES, ("n_h n_v n_b bottom_z", "n_x n_y", "n"), strict=True):
            if self.array_file:
                skip(f"shape spacing {sizes}", "with an array file")
            elif shape != self.shape:
                skip(sizes, f"unless the shape is {shape}")
        if not self.array_file:
            skip("array_file carrier_ghz", "without an array file")
        if self.pattern_file:
            skip("hpbw_deg floor_db separable", "with a pattern file")
        else:
            skip("pattern_file clockwise boresight", "without a pattern file")
        if "von_mises" not in (self.azimuth_law, self.zenith_law):
            skip("kappa", "without a von Mises law")
        if self.azimuth_law in ("von_mises", "fixed"):
            skip("azimuth_spread_deg", f"when the azimuth law is {self.azimuth_law}")
        if self.zenith_law in ("von_mises", "fixed"):
            skip("spread_deg", f"when the zenith law is {self.zenith_law}")
        return unused

    def pattern(self) -> Pattern:
        """The elements' pattern."""
        if self.pattern_file:
            how: dict[str, Any] = {"clockwise": self.clockwise, "boresight": self.boresight}
            return read_pattern(self.pattern_file, **how)
        return Pattern3GPP(self.hpbw_deg, self.floor_db, separable=self.separable)

    def array(self) -> Array:
        """The array."""
        shape, pattern = check.choice("shape", self.shape, SHAPES), self.pattern()
        if self.array_file:
            return read_array(self.array_file, pattern=pattern, carrier_ghz=self.carrier_ghz)
        if shape == "planar":
            return planar(self.n_x, self.n_y, self.spacing, pattern=pattern)
        if shape == "hemisphere":
            return hemisphere(self.n, self.spacing, pattern=pattern)
        counts = self.n_h, self.n_v, self.n_b
        return cylinder(*counts, self.spacing, pattern=pattern, bottom_z=self.bottom_z)

    def laws(self) -> tuple[Law, Law]:
        """The laws of azimuth and zenith."""
        return self._law("azimuth", "azimuth_spread_deg"), self._law("zenith", "spread_deg")

    def _law(self, angle: str, spread_name: str) -> Law:
        kind = check.choice(f"{angle}_law", getattr(self, f"{angle}_law"), LAWS)
        span = (0, 180) if angle == "zenith" else (-np.inf, np.inf)
        mean = check.reals(f"{angle}_deg", getattr(self, f"{angle}_deg"), *span)
        spread = check.reals(spread_name, getattr(self, spread_name), 0, positive=kind == "uniform")
        if kind == "uniform":
            return Uniform(np.clip(mean - spread, *span), np.clip(mean + spread, *span))
        if kind == "von_mises":
            return VonMises(mean, self.kappa)
        if kind == "fixed":
            return Fixed(mean)
        return (Laplacian if kind == "laplacian" else Gaussian)(mean, spread)

    def correlation(self) -> Complexes:
        """R for these settings."""
        options: dict[str, Any] = {"tol": self.tol, "block_diagonal": self.block_diagonal}
        return correlation(self.array(), *self.laws(), **options)
