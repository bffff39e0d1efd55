"""CST's ASCII export of a far-field plot, with its components along θ and φ.

    Theta [deg.]  Phi [deg.]  Abs(Grlz)[dBi]  Abs(Theta)[dBi]  Phase(Theta)[deg.]  Abs(Phi)[dBi] ...

The third heading names the plotted quantity, and the components are in its unit. Empty brackets
mean linear values. Exports with other components hold a gain too, which `gain_table` reads.
"""

import re

import numpy as np

from hapslib._io import sphere
from hapslib._io.text import Text, line_numbers, without_comments
from hapslib._model.fields import FieldPattern
from hapslib._numerics.checks import Complexes, Floats

_HEADING = re.compile(r"([a-z][a-z.]{0,20}(?:\([^()]{0,20}\))?)\[([^\]]{0,20})\]")
_COMPONENTS = ["abs(theta)", "phase(theta)", "abs(phi)", "phase(phi)"]
_GAINS = {"abs(grlz)", "abs(gain)", "abs(dir.)", "abs(dir)"}
_FIELD_STRENGTHS = {"abs(e)", "abs(v)"}
# A field strength is for these, unless the user changed them; the file states neither.
_DEFAULT_POWER_W = 0.5
_DEFAULT_DISTANCE_M = 1


def recognises(text: Text) -> bool:
    return _header_index(text) is not None


def read(text: Text, frequency_ghz: float | None) -> FieldPattern:
    """The file holds one frequency and does not name it, so `frequency_ghz` has no effect."""
    index = _header_index(text) or 0
    header_line, header = text.lines[index]
    names, units = zip(*_headings(header), strict=True)
    if names[:2] != ("theta", "phi") or list(names[3:7]) != _COMPONENTS:
        cause = "expected Theta, Phi, the total, and then Abs and Phase for Theta and for Phi"
        raise text.error(header_line, cause)
    if not all(units[column].startswith("deg") for column in (0, 1, 4, 6)):
        raise text.error(header_line, "the angles and phases must be in degrees")

    rows = without_comments(text.lines[index + 1 :])
    table = text.numbers(rows, [*names[:7], *[None] * len(names[7:])])
    directions = sphere.Directions(line_numbers(rows), phi=table[:, 1], theta=table[:, 0])
    total, theta_gain, phi_gain = (
        _linear_gain(text, header_line, directions.lines, names[2], units[column], table[:, column])
        for column in (2, 3, 5)
    )
    # The total gives the size, and the components say how it is shared.
    both = theta_gain + phi_gain
    theta_share = np.divide(theta_gain, both, out=np.ones_like(both), where=both > 0)
    phi_share = np.divide(phi_gain, both, out=np.zeros_like(both), where=both > 0)
    e_theta = np.sqrt(total * theta_share) * np.exp(1j * np.radians(table[:, 4]))
    e_phi = np.sqrt(total * phi_share) * np.exp(1j * np.radians(table[:, 6]))
    return _smoother_reading(text, directions, e_theta, e_phi)


def _headings(header: str) -> list[tuple[str, str]]:
    """Each heading's name and unit, in lower case and without the spaces that CST pads with."""
    return _HEADING.findall(re.sub(r'[\s";,|]', "", header[:1000].lower()))


def _header_index(text: Text) -> int | None:
    for index, (_, content) in enumerate(text.head):
        if set(_COMPONENTS) <= {name for name, _ in _headings(content)}:
            return index
    return None


def _linear_gain(
    text: Text, header_line: int, lines: Floats, quantity: str, unit: str, values: Floats
) -> Floats:
    is_gain = quantity in _GAINS and unit in ("", "db", "dbi")
    is_field = quantity in _FIELD_STRENGTHS and re.fullmatch(r"(db)?\(?v(/m)?\)?", unit)
    if not (is_gain or is_field):
        cause = f"the file holds {quantity} [{unit}]; export the realized gain instead"
        raise text.error(header_line, cause)
    if unit.startswith("db"):
        power = sphere.from_db(values)
    else:
        text.refuse_where(values < 0, lines, "a linear magnitude cannot be negative")
        power = values if is_gain else values**2
    if is_gain:
        return power
    text.note(
        "it holds a field strength, not a gain. The gain assumes CST's defaults of "
        f"{_DEFAULT_POWER_W} W and {_DEFAULT_DISTANCE_M} m; export the realized gain to be sure"
    )
    return power * _DEFAULT_DISTANCE_M**2 * sphere.gain_per_volt_squared(_DEFAULT_POWER_W)


def _smoother_reading(
    text: Text, directions: sphere.Directions, e_theta: Complexes, e_phi: Complexes
) -> FieldPattern:
    """Settle the sign of the rows whose θ is beyond a pole.

    Their components may be along unit vectors carried on through the pole, or along the usual ones
    of that direction, which are opposite. The file does not say, but the wrong choice tears the
    field where the two halves of the sphere meet.
    """
    pattern = sphere.field_pattern(text, directions, e_theta, e_phi)
    past_pole = sphere.within_turn(directions.theta) > 180
    if not past_pole.any():
        return pattern
    sign = np.where(past_pole, -1, 1)
    other = sphere.field_pattern(text, directions, sign * e_theta, sign * e_phi)
    return min(pattern, other, key=_roughness)


def _roughness(pattern: FieldPattern) -> float:
    field = np.stack([pattern.e_theta, pattern.e_phi])
    return float((abs(field - np.roll(field, 1, axis=1)) ** 2).sum())
