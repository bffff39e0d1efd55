"""MSI/Planet files: a horizontal and a vertical cut, and the pattern that they imply."""

import re

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._patterns import Curve
from .text import NUMBER, Text, is_number, split

DIPOLE_DBI = 2.15
DEEPEST_DB = 100  # a deeper null would only drag down its neighbours in the interpolation
SECTION = re.compile(
    r"[\s\"]*(horizontal|vertical)[\s\";,:=|]*(\d{0,9})(?:[.,]0*)?[\s\";,|]*", re.I
)
_FIELD = re.compile(r"[\s\"]*(name|gain)\b[\s\";,:=|]*(.*)", re.I)


def read(text: Text) -> tuple[Floats, Floats, Floats, str]:
    """Horizontal angles as the file counts them, zeniths, gains in dBi, and the name."""
    cuts: dict[str, tuple[int, int, list]] = {}
    rows: list | None = None
    name, gain = "", None
    for line, content in text.lines:
        if section := SECTION.fullmatch(content):
            if (key := section[1].upper()) in cuts:
                raise text.error(line, f"a second {key} cut; keep one pattern in a file")
            cuts[key] = line, int(section[2] or 0), (rows := [])
        elif field := _FIELD.match(content):
            if field[1].lower() == "name":
                name = field[2].strip(' \t";,')
            elif gain is not None:
                raise text.error(line, "a second GAIN; keep one pattern in a file")
            else:
                gain = _gain(text, line, field[2])
        elif rows is not None and not re.match(r"[\s\"]*([#%!]|//|[^\W\d]{3})", content):
            if len(cells := split(content)) != 2 or not is_number(cells[0]):
                cause = f"expected an angle and an attenuation, not {content!r:.40}"
                raise text.error(line, cause)
            rows.append([line, *(text.number(line, cell, "the attenuation") for cell in cells)])
    horizontal, vertical = (_cut(text, key, cuts) for key in ("HORIZONTAL", "VERTICAL"))
    if gain is None:
        raise text.error(text.lines[0][0], "there is no GAIN; add a line such as GAIN 8 dBi")
    cells_m = horizontal[0].size * vertical[0].size / 2e6
    check.limit(f"the grid of {text.path}, in millions,", cells_m, 8, "use steps of 0.1° or more")
    azimuth, zenith, loss = combine(horizontal, vertical)
    return azimuth, zenith, gain - np.clip(loss, 0, DEEPEST_DB), name


def _gain(text: Text, line: int, field: str) -> float:
    numbers = re.findall(NUMBER, field.rstrip(","))
    unit = re.sub(rf"{NUMBER}|[\W_]", "", field).lower()
    if len(numbers) != 1 or unit not in ("", "dbd", "dbi", "dbic"):
        raise text.error(line, f"GAIN must be one number in dBi or dBd, not {field!r:.40}")
    if abs(gain := text.number(line, numbers[0], "GAIN")) > 200:
        raise text.error(line, f"a GAIN of {gain:g} dB is not an antenna's")
    return gain + (0 if "i" in unit else DIPOLE_DBI)  # the format's own unit is dBd


def _cut(text: Text, key: str, cuts: dict[str, tuple[int, int, list]]) -> Curve:
    """Rising angles in [0°, 360°), and attenuations from the cut's own peak."""
    if key not in cuts:
        raise text.error(text.last, f"the file ends without a {key} cut")
    start, count, rows = cuts[key]
    lines, given, loss = np.reshape(rows, (-1, 3)).T
    angles, first, same = np.unique(turn(given), return_index=True, return_inverse=True)
    steps, end = np.diff(angles, append=angles[:1] + 360), lines.max(initial=start)
    even = angles.size > 3 and np.ptp(steps) < 0.1 * steps.min()
    if count and count not in (len(rows), angles.size) and not (even and count == 360):
        raise text.error(end, f"{key} announces {count} rows but has {len(rows)}: cut off?")
    if angles.size < 4 or steps.max() > (90 if count else 1.5 * np.sort(steps)[-2]):
        raise text.error(end, f"the {key} angles do not go round the circle: cut off?")
    # 0° and 360° may differ a little, as two measurements do.
    slack = np.where(given == given[first][same], 0, 3)
    for row in np.flatnonzero(abs(loss - loss[first][same]) > slack)[:1]:
        raise text.error(lines[row], f"the angle {given[row]:g} comes twice, with two values")
    if loss.max() <= 0:  # some makers write the gain relative to the peak
        loss = -loss
    if loss.min() < -1:
        cause = "values of both signs; they must be attenuations from the peak, in dB"
        raise text.error(lines[loss.argmin()], f"{key} has {cause}")
    return angles, loss[first] - loss[first].min()


def turn(angle_deg: Floats) -> Floats:
    """Angles in [0°, 360°), rounded so that two spellings of one angle are equal."""
    return np.round(angle_deg % 360, 6) % 360


def combine(horizontal: Curve, vertical: Curve) -> tuple[Floats, Floats, Floats]:
    """Azimuths, zeniths and the attenuation on their grid. The manual explains the rule."""

    def at(cut: Curve, angle: Floats | float) -> Floats:
        return np.asarray(np.interp(angle, *cut, period=360))

    zenith = np.union1d(turn(180 - abs(turn(vertical[0] + 90) - 180)), [0, 90, 180])
    front, back, ahead = at(vertical, zenith - 90), at(vertical, 270 - zenith), 0.0
    if back.min() < front.min():
        front, back, ahead = back, front, 180.0
    if at(horizontal, ahead) > 3:  # a beam off the axis: makers cut through the beam
        ahead = horizontal[0][horizontal[1].argmin()]
    azimuth = np.union1d(horizontal[0], turn(ahead + np.array([0, 180])))
    h, cosine = at(horizontal, azimuth), np.cos(np.radians(azimuth - ahead))
    beam = np.lexsort([abs(zenith - 90), front])[0]
    fade = np.minimum(3 * np.sin(np.radians(zenith)), 1).round(12)

    gap = back - front
    # Some files repeat the front as the back, against the evidence of their horizontal cut.
    gap += max(h[cosine < -0.86].min() - gap[beam], 0) * fade
    room = np.maximum(gap, 0) + max(h.max() - gap[beam], 0) * fade
    side = np.minimum(h[:, None], room)
    miss = gap - side[cosine.argmin()]
    miss -= miss[beam] * fade * 10 ** (-front / 10)  # where the cuts cross, the horizontal wins
    return azimuth, zenith, front + side + np.minimum(cosine, 0)[:, None] ** 2 * miss
