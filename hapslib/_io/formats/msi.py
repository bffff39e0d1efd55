"""MSI or Planet files, which manufacturers publish: a peak gain, and two cuts.

    NAME Sample panel
    GAIN 6.62 dBd
    HORIZONTAL 72      rows of an angle and an attenuation from the peak, in dB
    VERTICAL 72        likewise; its angles grow downward from the horizon

This module reads the cuts, and `two_cuts` makes a pattern of them.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from hapslib._io import sphere
from hapslib._io.formats.two_cuts import Cut, combine
from hapslib._io.text import NUMBER, PADDING, Text, is_comment, is_number, split
from hapslib._model.tabulated import TabulatedPattern
from hapslib._numerics import checks as check

_SECTION = re.compile(
    r"[\s\"]*(horizontal|vertical)[\s\";,:=|]*+(\d{0,9})(?:[.,]0*)?[\s\";,|]*", re.I
)
_NAME_OR_GAIN = re.compile(r"[\s\"]*(name|gain)\b[\s\";,:=|]*(.*)", re.I)
_OTHER_KEYWORD = re.compile(r"[\s\"]*[^\W\d]{3}")

# These four are chosen to pass the files that we have seen, and no file that is cut off.
_WIDEST_STEP_DEG = 90  # in a cut that announces its number of rows
_HOLE_RATIO = 1.5  # in one that does not: the longest step against the next longest
_SEAM_SLACK_DB = 3  # between 0° and 360°, which may be two measurements
_ABOVE_PEAK_SLACK_DB = 1  # a negative attenuation, from a rounded GAIN
_LARGEST_GRID_MILLIONS = 8  # of directions: it admits steps of 0.1°


@dataclass
class _Section:
    line: int
    announced_rows: int  # 0 if the file does not say
    rows: list[tuple[int, float, float]] = field(default_factory=list)  # line, angle, attenuation


def recognises(text: Text) -> bool:
    has_section = any(_SECTION.fullmatch(content) for _, content in text.head)
    return has_section or text.path.suffix.lower() in (".msi", ".pln")


def read(text: Text, frequency_ghz: float | None) -> TabulatedPattern:
    """The file holds one pattern for a whole band, so `frequency_ghz` has no effect."""
    name, gain_dbi, sections = _parse(text)
    horizontal, vertical = (_cut(text, title, sections) for title in ("HORIZONTAL", "VERTICAL"))
    if gain_dbi is None:
        raise text.error(text.first_line, "there is no GAIN; add a line such as GAIN 8 dBi")
    millions = horizontal.angle_deg.size * vertical.angle_deg.size / 2e6
    advice = "use steps of 0.1° or more"
    check.limit(f"the grid of {text.path}, in millions,", millions, _LARGEST_GRID_MILLIONS, advice)
    azimuth, zenith, loss_db = combine(horizontal, vertical)
    table_dbi = gain_dbi - np.clip(loss_db, 0, sphere.DEEPEST_NULL_DB)
    return TabulatedPattern(azimuth, zenith, table_dbi, name or text.path.stem)


def _parse(text: Text) -> tuple[str, float | None, dict[str, _Section]]:
    """The antenna's name, its gain in dBi, and the rows under each title."""
    name, gain_dbi = "", None
    sections: dict[str, _Section] = {}
    section = None
    for line, content in text.lines:
        if match := _SECTION.fullmatch(content):
            title = match[1].upper()
            if title in sections:
                raise text.error(line, f"a second {title} cut; keep one pattern in a file")
            section = sections[title] = _Section(line, int(match[2] or 0))
        elif match := _NAME_OR_GAIN.match(content):
            if match[1].lower() == "name":
                name = match[2].strip(PADDING)
            elif gain_dbi is None:
                gain_dbi = _gain_dbi(text, line, match[2])
            else:
                raise text.error(line, "a second GAIN; keep one pattern in a file")
        elif section is not None and not (is_comment(content) or _OTHER_KEYWORD.match(content)):
            cells = split(content)
            if len(cells) != 2 or not is_number(cells[0]):
                cause = f"expected an angle and an attenuation, not {content!r:.40}"
                raise text.error(line, cause)
            angle = text.number(line, cells[0], "the angle")
            section.rows.append((line, angle, text.number(line, cells[1], "the attenuation")))
    return name, gain_dbi, sections


def _gain_dbi(text: Text, line: int, given: str) -> float:
    numbers = re.findall(NUMBER, given.rstrip(","))
    unit = re.sub(rf"{NUMBER}|[\W_]", "", given).lower()
    if len(numbers) != 1 or unit not in ("", "dbd", "dbi", "dbic"):
        raise text.error(line, f"GAIN must be one number in dBi or dBd, not {given!r:.40}")
    gain = text.number(line, numbers[0], "GAIN")
    if abs(gain) > sphere.LARGEST_GAIN_DB:
        raise text.error(line, f"a GAIN of {gain:g} dB is not an antenna's")
    return gain if unit.startswith("dbi") else gain + sphere.DIPOLE_DBI  # the format's unit is dBd


def _cut(text: Text, title: str, sections: dict[str, _Section]) -> Cut:
    if title not in sections:
        raise text.error(text.last_line, f"the file ends without a {title} cut")
    section = sections[title]
    lines, given_deg, loss_db = np.reshape(section.rows, (-1, 3)).T
    angle_deg, first, group = np.unique(
        sphere.within_turn(given_deg), return_index=True, return_inverse=True
    )
    _check_whole(text, title, section, angle_deg)

    slack_db = np.where(given_deg == given_deg[first[group]], 0, _SEAM_SLACK_DB)
    repeated = abs(loss_db - loss_db[first[group]]) > slack_db
    cause = f"the angle {given_deg[repeated.argmax()]:g} comes twice, with two values"
    text.refuse_where(repeated, lines, cause)

    if loss_db.max() <= 0:  # some makers write the gain relative to the peak
        loss_db = -loss_db
    cause = f"{title} has values of both signs; they must be attenuations from the peak, in dB"
    text.refuse_where(loss_db < -_ABOVE_PEAK_SLACK_DB, lines, cause)
    return Cut(angle_deg, np.minimum(loss_db[first], sphere.DEEPEST_NULL_DB))


def _check_whole(text: Text, title: str, section: _Section, angle_deg: np.ndarray) -> None:
    """Refuse a cut that has lost rows."""
    end = section.rows[-1][0] if section.rows else section.line
    announced, count = section.announced_rows, len(section.rows)
    steps = np.diff(angle_deg, append=angle_deg[:1] + 360)
    is_even = angle_deg.size > 3 and np.ptp(steps) < 0.1 * steps.min()
    # Some makers write 360 whatever their step, and some do not count a repeated 360°.
    if announced not in (0, count, angle_deg.size) and not (is_even and announced == 360):
        raise text.error(end, f"{title} announces {announced} rows but has {count}: cut off?")
    if angle_deg.size > 3:
        widest_step = _WIDEST_STEP_DEG if announced else _HOLE_RATIO * np.sort(steps)[-2]
        if steps.max() <= widest_step:
            return
    raise text.error(end, f"the {title} angles do not go round the circle: cut off?")
