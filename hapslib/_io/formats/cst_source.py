"""CST's far-field source, .ffs, version 3.

Comments start with //. The other lines are, in order: the version, the word Farfield, the number
of frequencies, the position in metres, the z axis and the x axis. Four lines for each frequency
follow: the radiated, accepted and stimulated power in watts, and the frequency in hertz. Last, for
each frequency, come the counts of φ and θ, and rows of φ, θ, Re Eθ, Im Eθ, Re Eφ, Im Eφ.
"""

import numpy as np

from hapslib._io import frequencies, sphere
from hapslib._io.formats.placement import note_placement
from hapslib._io.text import Line, Text, is_number, line_numbers, split, without_comments
from hapslib._model.fields import FieldPattern

_OPENING_LINES = 6  # from the version to the x axis
_LINES_PER_FREQUENCY = 4
_LEAST_POWER_W = 1e-30  # anything less means "unknown", for which the format writes −1
# The field's own power may differ from the stated one by this factor before we say so. Chosen:
# more than a coarse grid can explain.
_POWER_MISMATCH = 2


def recognises(text: Text) -> bool:
    is_titled = any("farfield source file" in content.lower() for _, content in text.head[:5])
    return is_titled or text.path.suffix.lower() == ".ffs"


def read(text: Text, frequency_ghz: float | None) -> FieldPattern:
    lines = [(line, content.partition("//")[0]) for line, content in without_comments(text.lines)]
    while lines and not is_number("".join(split(lines[0][1])[:1])):  # a title
        del lines[0]
    count = _count_of_frequencies(text, lines)
    first_field_line = _OPENING_LINES + _LINES_PER_FREQUENCY * count
    summaries = [
        lines[start : start + _LINES_PER_FREQUENCY]
        for start in range(_OPENING_LINES, first_field_line, _LINES_PER_FREQUENCY)
    ]
    blocks = [(line, frequencies.parse_ghz(text, line, hertz)) for *_, (line, hertz) in summaries]
    fields = _rows_by_frequency(text, lines[first_field_line:], count)
    index = frequencies.choose_block(text, blocks, frequency_ghz)

    position_m, z_axis, x_axis = text.numbers(lines[3:_OPENING_LINES], ["x", "y", "z"])
    note_placement(text, position_m, blocks[index][1], x=x_axis, z=z_axis)

    table = text.numbers(fields[index], ["φ", "θ", "Re Eθ", "Im Eθ", "Re Eφ", "Im Eφ"])
    directions = sphere.Directions(line_numbers(fields[index]), table[:, 0], table[:, 1])
    volts = table[:, 2::2] + 1j * table[:, 3::2]

    def pattern_for(power_w: float) -> FieldPattern:
        field = volts * np.sqrt(sphere.gain_per_volt_squared(power_w))
        return sphere.field_pattern(text, directions, field[:, 0], field[:, 1])

    radiated_w, accepted_w, stimulated_w = text.numbers(summaries[index][:3], ["the power"])[:, 0]
    known_w = [power for power in (stimulated_w, accepted_w, radiated_w) if power > _LEAST_POWER_W]
    if not known_w:  # as CST does, take the antenna to be lossless
        return pattern_for(max(sphere.mean_gain(pattern_for(1.0)), _LEAST_POWER_W))
    pattern = pattern_for(known_w[0])
    carried_w = sphere.mean_gain(pattern) * known_w[0]
    is_consistent = radiated_w / _POWER_MISMATCH < carried_w < radiated_w * _POWER_MISMATCH
    if radiated_w > _LEAST_POWER_W and not is_consistent:
        text.note(
            f"its field carries {carried_w:.3g} W, but it states a radiated power of "
            f"{radiated_w:.3g} W. The gain comes from the field and may be wrong"
        )
    return pattern


def _count_of_frequencies(text: Text, lines: list[Line]) -> int:
    """Check the opening lines, and return the number of frequencies that they announce."""
    if len(lines) < _OPENING_LINES:
        raise text.error(text.last_line, "the file ends inside its header: cut off?")
    version = text.numbers(lines[:1], ["the version"])[0, 0]
    if not 3 <= version < 4:
        raise text.error(lines[0][0], f"this is version {version:g}; export version 3.0")
    data_type = "".join(split(lines[1][1]))
    if data_type.lower() != "farfield":
        raise text.error(lines[1][0], f"the data type must be Farfield, not {data_type!r:.40}")
    count = text.numbers(lines[2:3], ["the number of frequencies"])[0, 0]
    if count < 1 or not count.is_integer():
        raise text.error(lines[2][0], f"{count:g} is not a number of frequencies")
    if len(lines) <= _OPENING_LINES + _LINES_PER_FREQUENCY * count:
        raise text.error(text.last_line, "the file ends inside its header: cut off?")
    return int(count)


def _rows_by_frequency(text: Text, lines: list[Line], count: int) -> list[list[Line]]:
    fields: list[list[Line]] = []
    start, size = 0, 0
    for _ in range(count):
        if start == len(lines):
            cause = f"the file announces {count} frequencies but has {len(fields)}: cut off?"
            raise text.error(text.last_line, cause)
        # CST repeats the counts for each frequency. Other programs write them once.
        if not fields or len(split(lines[start][1])) == 2:
            counts = text.numbers([lines[start]], ["the count of φ", "the count of θ"])[0]
            if counts.min() < 1:
                raise text.error(lines[start][0], "the counts of φ and θ must be at least 1")
            start, size = start + 1, int(counts.prod())
        rows = lines[start : start + size]
        if len(rows) < size:
            raise text.error(text.last_line, f"{len(rows)} rows for {size} directions: cut off?")
        fields.append(rows)
        start += size
    if start < len(lines):
        raise text.error(lines[start][0], "there are more rows than the header announces")
    return fields
