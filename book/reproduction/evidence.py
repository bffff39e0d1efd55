"""The tables on which the claims are judged: the notebooks' results, and a few of our own."""

from pathlib import Path

import numpy as np
from scipy.integrate import quad
from scipy.spatial.distance import pdist

import hapslib as hl
from hapslib.notebook import read_table

from .tables import Table

Evidence = dict[str, Table]

FILES = {
    "validation": ["validation"],
    "spacing": ["spacing_side", "spacing_bottom"],
    "kappa": ["kappa_side", "kappa_bottom"],
    "sigma": ["sigma_side", "sigma_bottom"],
    "heatmap": ["heatmap"],
    "eigenvalues": ["eigenvalues"],
    "ks_test": ["ks_test_seeds"],
    "sinr": ["sinr_models", "sinr_layouts"],
    "hpbw": ["hpbw"],
    "coverage": ["coverage"],
}

# The paper's validation case.
SAMPLES, AZIMUTH_DEG, KAPPA, SPREAD_DEG = 100_000, 30, 10, 15
ZENITH_DEG = {"side": 120, "bottom": 165}
AZIMUTHS = {"von_mises": hl.VonMises(AZIMUTH_DEG, KAPPA), "uniform": hl.Uniform(-150, 180)}
ARRAY = hl.cylinder()
COLUMNS, BOTTOM = 16, 96  # the first indices of the second ring and of the bottom ring


def read(results_dir: str | Path) -> Evidence:
    """The notebooks' tables, by name."""
    return {
        name: read_table(Path(results_dir, notebook, f"{name}.csv"))
        for notebook, names in FILES.items()
        for name in names
    }


def gather(results_dir: str | Path) -> Evidence:
    """Everything that the claims need."""
    tables = read(results_dir)
    _add_standard_errors(tables)
    return tables | {
        "truncation": _truncation(),
        "cut_curves": _cut_curves(),
        "laws": _laws(),
        "bottom_order": _bottom_order(),
    }


def standard_error(
    p: int, q: int, azimuth: hl.VonMises | hl.Uniform, zenith: hl.Laplacian, size: float
) -> float:
    """A first-order bound on Monte Carlo's standard error in a coefficient of this size.

    One sample of a_p·conj(a_q) has mean square E[F_p·F_q], which is the correlation of two
    coincident elements with the squared pattern. The estimated powers add their own noise.
    """
    pattern = ARRAY.pattern
    squared = hl.Pattern3GPP(np.divide(pattern.hpbw_deg, 2**0.5), np.multiply(pattern.floor_db, 2))
    first, second = (
        hl.correlation(hl.Array(np.zeros((2, 3)), ARRAY.rotations[[p, q]], f), azimuth, zenith).real
        for f in (pattern, squared)
    )
    relative = second / np.outer(first.diagonal(), first.diagonal())
    powers = np.sqrt(np.maximum(relative.diagonal() - 1, 0)).mean()
    return (np.sqrt(relative[0, 1]) + size * powers) / np.sqrt(SAMPLES)


def _add_standard_errors(tables: Evidence) -> None:
    for name in (n for page in ("validation", "spacing", "kappa", "sigma") for n in FILES[page]):
        table, cases = tables[name], {}
        for at in range(len(table["series"])):
            cases.setdefault(_case(name, {k: v[at] for k, v in table.items()}), []).append(at)
        table["standard_error"] = np.empty(len(table["series"]))
        for (face, q, law, kappa, spread), rows in cases.items():
            azimuth = AZIMUTHS[law] if law == "uniform" else hl.VonMises(AZIMUTH_DEG, kappa)
            zenith = hl.Laplacian(ZENITH_DEG[face], spread)
            p = BOTTOM if face == "bottom" else 0
            size = table["series"][rows]
            table["standard_error"][rows] = standard_error(p, p + q, azimuth, zenith, size)


def _case(name: str, row: dict) -> tuple:
    """What a point's noise depends on: the laws, and which way the second element faces."""
    face = "bottom" if "bottom" in (row.get("part"), name.split("_")[-1]) else "side"
    column = row["element"] if row.get("part") == "ring" else row.get("column", 1)
    column = 2 if name == "kappa_side" else column
    law = row.get("law", "von_mises"), row.get("kappa", KAPPA), row.get("spread_deg", SPREAD_DEG)
    return face, (column - 1) % COLUMNS, *law


def _faces() -> dict[str, tuple[hl.Array, hl.VonMises, hl.Laplacian]]:
    return {
        face: (
            hl.Array(ARRAY.positions[part], ARRAY.rotations[part], ARRAY.pattern),
            AZIMUTHS["von_mises"],
            hl.Laplacian(ZENITH_DEG[face], SPREAD_DEG),
        )
        for face, part in (("side", slice(BOTTOM)), ("bottom", slice(BOTTOM, None)))
    }


def _truncation() -> Table:
    """The worst entry's error at the first five degrees that the paper's bound covers."""
    rows = []
    for face, case in _faces().items():
        exact, span = hl.correlation(*case, tol=1e-9), pdist(case[0].positions).max()
        for degree in np.ceil(np.e * np.pi * span).astype(int) + np.arange(5):
            rows.append((face, span, degree, np.abs(hl.series(*case, degree=degree) - exact).max()))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(["face", "span", "degree", "error"], columns, strict=True))


def _cut_curves() -> Table:
    """How far the validation's curves move under each reading of N₀ = 14."""
    plotted = {"side": np.r_[:COLUMNS, :BOTTOM:COLUMNS], "bottom": slice(None)}
    degrees, shifts = np.array([14, 28]), np.zeros(2)
    for face, case in _faces().items():
        matrices = [hl.correlation(*case), *(hl.series(*case, degree=n) for n in degrees)]
        exact, *cut = np.abs(hl.normalize(matrices))[:, 0, plotted[face]]
        shifts = np.maximum(shifts, np.abs(cut - exact).max(axis=1))
    return {"degree": degrees, "shift": shifts}


def _laws() -> Table:
    """The Laplacian's mass under the paper's constant, and the uniform law's variance."""
    s, mean = np.radians(SPREAD_DEG), np.radians(list(ZENITH_DEG.values()))
    tail = np.exp(-np.pi / (2**0.5 * s)) * np.cosh(2**0.5 * (np.pi / 2 - mean) / s)
    constant = (2 + s**2) / (2 * 2**0.5 * s * np.sin(mean) + 2 * s**2 * tail)

    def shape(x: float, centre: float) -> float:
        return np.exp(-(2**0.5) * abs(x - centre) / s) * np.sin(x)

    mass = constant * [quad(shape, 0, np.pi, (m,), points=[m])[0] for m in mean]
    width = np.radians(AZIMUTHS["uniform"].high_deg - AZIMUTHS["uniform"].low_deg)
    return {"laplacian_mass": mass, "uniform_variance": np.array([width**2 / 12])}


def _bottom_order() -> Table:
    """The bottom ring's first row, for users all around the platform."""
    array, _, zenith = _faces()["bottom"]
    azimuth = np.arange(5, 360, 10)
    R = hl.correlation(array, hl.VonMises(azimuth, KAPPA), zenith)
    columns = np.broadcast_arrays(azimuth[:, None], np.arange(10) + 1, abs(hl.normalize(R))[:, 0])
    return dict(zip(["azimuth_deg", "element", "series"], map(np.ravel, columns), strict=True))
