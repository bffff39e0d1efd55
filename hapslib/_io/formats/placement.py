"""What CST and Feko share: a file may say where its own axes stand in the solver's model."""

import numpy as np

from hapslib._io import frequencies
from hapslib._io.text import Text
from hapslib._numerics.checks import Floats

# An offset in wavelengths, or a turn in radians, that is too small to mention. Chosen: it moves a
# phase by under 4°.
_NEGLIGIBLE = 0.01


def note_placement(text: Text, origin_m: Floats, frequency_ghz: float, **axes: Floats) -> None:
    """Tell the user if the file's origin or its axes (x=..., z=...) are not the model's.

    A pattern stays in the file's own frame, so it is the array that must place and turn it.
    """
    differences = []
    origin = origin_m / frequencies.wavelength_m(frequency_ghz)
    if abs(origin).max() > _NEGLIGIBLE:
        differences.append(f"its origin is at {_spelt(origin)} wavelengths")
    for name, direction in axes.items():
        length = np.linalg.norm(direction)
        unturned = length * np.eye(3)["xyz".index(name)]
        if abs(direction - unturned).max() > _NEGLIGIBLE * length:
            differences.append(f"its {name} axis is along {_spelt(direction)}")
    if differences:
        text.note(
            f"in the solver's model, {' and '.join(differences)}. The pattern stays in its own "
            "frame: if the ports' files differ in this, give hl.Array these positions and rotations"
        )


def _spelt(vector: Floats) -> str:
    return "({:.4g}, {:.4g}, {:.4g})".format(*vector)
