"""Choosing one of the frequencies that a file holds."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.constants import speed_of_light

from hapslib._io.text import NUMBER, PADDING, Text
from hapslib._numerics.checks import Floats

GHZ_PER_UNIT = {"hz": 1e-9, "khz": 1e-6, "mhz": 1e-3, "ghz": 1.0, "thz": 1e3}

# Frequencies this close are the same one. Chosen: NEC prints five digits, and people type four.
RELATIVE_TOLERANCE = 1e-3
_RANGE_GHZ = 1e-9, 1e9  # far wider than radio; it keeps wavelengths finite
_LONGEST_LIST = 12  # frequencies in a message


def wavelength_m(frequency_ghz: float) -> float:
    """The wavelength in free space."""
    return speed_of_light / (1e9 * frequency_ghz)


def parse_ghz(text: Text, line: int, given: str) -> float:
    """A frequency such as "3.5GHz". Without a unit it is in hertz, as solvers write it."""
    match = re.fullmatch(rf"({NUMBER})\s*([kmgt]?hz)?", given.strip(PADDING).lower())
    if match:
        frequency_ghz = (
            text.number(line, match[1], "the frequency") * GHZ_PER_UNIT[match[2] or "hz"]
        )
        if _RANGE_GHZ[0] <= frequency_ghz <= _RANGE_GHZ[1]:
            return frequency_ghz
    raise text.error(line, f"the frequency must be a positive number, not {given!r:.40}")


def listed(frequencies_ghz: Sequence[float] | Floats) -> str:
    """Frequencies for a message.

    >>> listed([2.2, 2, 2])
    '2, 2.2 GHz'
    """
    names = [f"{frequency:.7g}" for frequency in np.unique(frequencies_ghz)]
    if len(names) > _LONGEST_LIST:
        names = [*names[: _LONGEST_LIST - 2], "…", names[-1]]
    return ", ".join(names) + " GHz"


def choose(
    text: Text,
    line: float,
    held_ghz: Sequence[float] | Floats,
    wanted_ghz: float | None,
    parameter: str = "frequency_ghz",
) -> float:
    """The frequency of the file that the user asked for. A file's only one needs no asking."""
    held = np.unique(held_ghz)
    if wanted_ghz is None:
        if held.size > 1:
            raise text.error(line, f"the file holds {listed(held)}; choose one with {parameter}")
        return float(held[0])
    nearest = float(held[abs(held - wanted_ghz).argmin()])
    if abs(nearest - wanted_ghz) > RELATIVE_TOLERANCE * wanted_ghz:
        raise text.error(line, f"{parameter} is {wanted_ghz:g}, but the file holds {listed(held)}")
    return nearest


def choose_block(text: Text, blocks: Sequence[tuple[int, float]], wanted_ghz: float | None) -> int:
    """Which of a file's patterns to read, given the line and the frequency of each."""
    chosen_ghz = choose(text, blocks[0][0], [frequency for _, frequency in blocks], wanted_ghz)
    matches = [index for index, (_, frequency) in enumerate(blocks) if frequency == chosen_ghz]
    if len(matches) > 1:
        cause = f"a second pattern at {chosen_ghz:g} GHz; write one file for each port"
        raise text.error(blocks[matches[1]][0], cause)
    return matches[0]
