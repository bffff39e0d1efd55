"""The numbers behind the explorer's views."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks as check
from .._arrays import Array
from .._channels import normalize
from .._checks import Complexes, Floats, Indices
from .._correlation.monte_carlo import monte_carlo
from .._correlation.routes import correlation
from .._files import export
from .._settings import Settings


@dataclass(frozen=True)
class Cut:
    """The elements along one curve."""

    title: str
    xlabel: str
    elements: Indices
    x: Floats | None = None  # None for a line of elements, numbered from 1


def _cuts(settings: Settings, array: Array, at: int) -> tuple[Cut, Cut]:
    """The two curves through the element with this index."""
    every = np.arange(len(array))
    if settings.array_file or settings.shape == "hemisphere":
        distance = np.linalg.norm(array.positions - array.positions[at], axis=1)
        turn = np.degrees(np.arccos(np.clip(array.boresights @ array.boresights[at], -1, 1)))
        return (
            Cut("By distance", "Distance to the reference (λ)", every, distance),
            Cut("By orientation", "Angle between boresights (°)", every, turn),
        )
    if settings.shape == "planar":
        grid = every.reshape(int(settings.n_y), -1)
        names = "Along the row", "Element along x", "Along the column", "Element along y"
    else:
        grid = every[~array.faces_down].reshape(int(settings.n_v), -1)
        names = "Around the ring", "Column s", "Up the column", "Ring z"
    if at >= grid.size:
        bottom = Cut("Around the bottom ring", "Bottom element", every[grid.size :])
        return bottom, Cut("Around the lowest side ring", "Column s", grid[0])
    row, column = divmod(at, grid.shape[1])
    return Cut(*names[:2], grid[row]), Cut(*names[2:], grid[:, column])


@dataclass(frozen=True, eq=False)
class Scene:
    """One array and one user, worked out. Make one with :meth:`from_parameters`.

    It holds the ``array``, the matrix ``R``, the ``reference`` element (counted from 1), and
    ``coefficients``: the magnitude of each element's normalised correlation with that one.
    """

    array: Array
    R: Complexes
    reference: int
    coefficients: Floats
    _settings: Settings
    _cuts: tuple[Cut, Cut]
    _samples: int
    _seed: int
    _sampled: dict[int, float]  # Monte Carlo's coefficients for the elements on the curves

    @classmethod
    def from_parameters(cls, values: Mapping[str, Any]) -> "Scene":
        """Work out the parameters of the notebook ``matrix``. Other names are ignored."""
        settings = Settings(
            **{f.name: values[f.name] for f in fields(Settings) if f.name in values}
        )
        array, laws = settings.array(), settings.laws()
        reference = check.count("reference", values.get("reference", 1))
        if reference > len(array):
            raise ValueError(f"reference must be from 1 to {len(array)}, not {reference}")
        samples = check.count("samples", values.get("samples", 0), 0)
        seed = check.count("seed", values.get("seed", 1), 0)
        R = correlation(array, *laws, tol=settings.tol, block_diagonal=settings.block_diagonal)
        if R.ndim > 2:
            raise ValueError("a scene shows one user: give each angle and spread as one number")
        cuts, sampled = _cuts(settings, array, reference - 1), {}
        if samples:
            kept = np.unique([reference - 1, *cuts[0].elements, *cuts[1].elements])
            part = Array(array.positions[kept], array.rotations[kept], array.pattern)
            estimate = np.abs(normalize(monte_carlo(part, *laws, samples=samples, seed=seed)))
            row = estimate[np.searchsorted(kept, reference - 1)]
            sampled = dict(zip(kept.tolist(), row.tolist(), strict=True))
        coefficients = np.abs(normalize(R)[reference - 1])
        return cls(array, R, reference, coefficients, settings, cuts, samples, seed, sampled)

    def table(self) -> dict[str, Any]:
        """Each element's number, position and correlation with the reference, as columns."""
        axes = dict(zip("xyz", self.array.positions.T, strict=True))
        return {"element": np.arange(len(self.R)) + 1, **axes, "correlation": self.coefficients}

    def save(self, path: str | PathLike[str]) -> None:
        """Write R to a .npz or .mat file, in the format of ``hapslib export``."""
        Path(path).expanduser().parent.mkdir(parents=True, exist_ok=True)
        export.write(path, self._settings, self.R)
