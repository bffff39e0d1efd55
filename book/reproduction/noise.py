"""The standard error of a correlation coefficient that Monte Carlo estimated.

One sample of a_p·conj(a_q) has the mean square E[F_p·F_q], where F is the power pattern. That is
itself a correlation: of two elements at the same point, whose pattern is F². So the library can
compute it, and the noise depends only on which way the two elements face. The two powers that
normalise the coefficient are estimated too, and add their own noise in proportion to its size.
"""

from functools import cache

import numpy as np

import hapslib as hl

from . import paper
from .evidence import SOURCES, Evidence

TOL = 1e-3  # chosen: a standard error needs no more than two digits


def standard_errors(data: Evidence, name: str) -> np.ndarray:
    """A first-order bound on the standard error of each row of a validation or sweep table."""
    table = data[name]
    samples = data.parameter(SOURCES[name], "samples")
    floor_db = tuple(np.broadcast_to(data.parameter(SOURCES[name], "floor_db"), 2).tolist())
    errors = []
    for values in zip(*table.values(), strict=True):
        row = dict(zip(table, values, strict=True))
        face, column = _second_element(name, row)
        product, powers = _noise_of_one_sample(
            face,
            floor_db,
            row.get("law", "von_mises"),
            row.get("kappa", paper.KAPPA),
            row.get("spread_deg", paper.SPREAD_DEG),
        )
        errors.append(product[column - 1] + row["series"] * powers[column - 1])
    return np.array(errors) / np.sqrt(samples)


def _second_element(name: str, row: dict) -> tuple[str, int]:
    """The face and the column of the element that a row compares with the first.

    All bottom elements face the same way, so they count as column 1.
    """
    if name.endswith("_bottom") or row.get("part") == "bottom":
        return "bottom", 1
    if name == "validation":
        return "side", row["element"] if row["part"] == "ring" else 1
    if name == "spacing_side":
        return "side", row["column"]
    _, column = paper.SETTINGS[SOURCES[name]]["side_element"]
    return "side", column


@cache
def _noise_of_one_sample(
    face: str, floor_db: tuple[float, float], law: str, kappa: float, spread_deg: float
) -> tuple[np.ndarray, np.ndarray]:
    """For column 1 with each column: the relative noise of their product, and of their powers."""
    azimuth = paper.uniform_azimuth() if law == "uniform" else hl.VonMises(paper.AZIMUTH_DEG, kappa)
    zenith = hl.Laplacian(paper.ZENITH_DEG[face], spread_deg)
    elements = np.arange(paper.N_H) if face == "side" else [paper.N_H * paper.N_V]
    rotations = hl.cylinder().rotations[elements]

    def moments(pattern: hl.Pattern) -> np.ndarray:
        coincident = hl.Array(np.zeros((len(elements), 3)), rotations, pattern)
        return hl.correlation(coincident, azimuth, zenith, tol=TOL).real

    # Squaring the pattern doubles its attenuation in dB, in the main lobe and at the floor.
    squared_pattern = hl.Pattern3GPP(paper.HPBW_DEG / np.sqrt(2), np.multiply(floor_db, 2))
    power = moments(hl.Pattern3GPP(paper.HPBW_DEG, floor_db)).diagonal()
    mean_square = moments(squared_pattern) / np.outer(power, power)
    power_noise = np.sqrt(np.maximum(mean_square.diagonal() - 1, 0))
    return np.sqrt(mean_square[0]), (power_noise[0] + power_noise) / 2
