"""How large the side–bottom block of R is: the block that the paper sets to zero."""

from dataclasses import dataclass

import numpy as np

import hapslib as hl

from . import paper

WELL_LIT_DB = 3  # chosen: a side element counts as well lit within this of the strongest one
XPR_DB = 8  # chosen: an example of scattering that leaks into the other polarisation
AZIMUTHS_DEG = (0, 30, 60, 90)  # the cylinder's symmetry repeats these in the other quadrants

WAVES = {
    "Vertical waves": hl.Polarization("vertical"),
    f"Vertical waves, XPR {XPR_DB} dB": hl.Polarization("vertical", xpr_db=XPR_DB),
    "Unpolarised waves": hl.Polarization("unpolarized"),
}


@dataclass(frozen=True)
class Block:
    """The size of the side–bottom block, for one user.

    Attributes:
        largest: The largest correlation coefficient between a side and a bottom element.
        weaker_db: How far the power of that side element is below the strongest one's.
        largest_well_lit: The largest coefficient among the side elements that face the user.
        change: What dropping the block does to R, as a share of its Frobenius norm.
    """

    largest: float
    weaker_db: float
    largest_well_lit: float
    change: float


def measure(
    *,
    azimuth_deg: float = paper.AZIMUTH_DEG,
    bottom_z: float = 0,
    polarization: hl.Polarization | None = None,
) -> Block:
    """The block in the paper's validation case, or with the given changes to that case."""
    array = hl.cylinder(bottom_z=bottom_z)
    _, zenith = paper.user()
    R = hl.correlation(
        array, hl.VonMises(azimuth_deg, paper.KAPPA), zenith, polarization=polarization
    )
    side, bottom = ~array.faces_down, array.faces_down
    block = np.ix_(side, bottom)
    largest_of_element = np.abs(hl.normalize(R)[block]).max(axis=1)
    power = R.diagonal().real[side]
    weaker_db = 10 * np.log10(power.max() / power)
    return Block(
        largest=largest_of_element.max(),
        weaker_db=weaker_db[largest_of_element.argmax()],
        largest_well_lit=largest_of_element[weaker_db < WELL_LIT_DB].max(),
        # The block stands twice in R, once on each side of the diagonal.
        change=np.sqrt(2) * np.linalg.norm(R[block]) / np.linalg.norm(R),
    )


def around(polarization: hl.Polarization | None) -> list[Block]:
    """The block for users at each of `AZIMUTHS_DEG`."""
    return [measure(azimuth_deg=azimuth, polarization=polarization) for azimuth in AZIMUTHS_DEG]
