"""The formats of pattern files, one module each.

To add a format:

1. Write a module with two functions. `feko` and `hfss` are examples.

   - ``recognises(text)`` says whether a file is of this format, from its suffix or ``text.head``.
   - ``read(text, frequency_ghz)`` returns the pattern in the file's own axes. It collects a
     direction and a value from each row, and hands them to `sphere.gain_pattern` or
     `sphere.field_pattern`. Scale a field so that |Eθ|² + |Eφ|² is the linear gain. Its phase is
     that of exp(+jωt): it leads for a source that is nearer to the observer.

   Pass over a title above the data. Use ``text.numbers`` for rows, ``text.error`` to name a bad
   line, and `frequencies` to choose among several. If the file states its number of rows, check
   it: a file that was cut off at θ = 90° could otherwise pass for one with a ground plane.
2. Give it a line in `FORMATS`, above the last, with ``has_field=True`` if it holds a complex field.
3. In tests/io/sample_files.py, write a function that makes such a file, and add a sample to
   SAMPLES. The tests then save it in every encoding, cut it off and fuzz it. For a field, make the
   file from `true_field` and add the function to WRITERS, so that its values are checked too.
4. Add a row to the table in book/manual/files.md.
"""

from collections.abc import Callable
from typing import NamedTuple

from hapslib._io.formats import cst_ascii, cst_source, feko, gain_table, hfss, msi, nec
from hapslib._io.text import Text
from hapslib._model.fields import FieldPattern
from hapslib._model.tabulated import TabulatedPattern


class Format(NamedTuple):
    """A kind of pattern file."""

    name: str
    recognises: Callable[[Text], bool]
    read: Callable[[Text, float | None], FieldPattern | TabulatedPattern]
    has_field: bool = False  # it returns a FieldPattern, so `read_field` takes it
    is_mounted: bool = False  # its axes are a mast's: z is up, and angles turn like a bearing


#: The first format that recognises a file reads it.
FORMATS = [
    Format("HFSS .ffd", hfss.recognises, hfss.read, has_field=True),
    Format("CST .ffs", cst_source.recognises, cst_source.read, has_field=True),
    Format("CST ASCII with θ and φ phases", cst_ascii.recognises, cst_ascii.read, has_field=True),
    Format("Feko .ffe", feko.recognises, feko.read, has_field=True),
    Format("NEC-2 output", nec.recognises, nec.read, has_field=True),
    Format("MSI", msi.recognises, msi.read, is_mounted=True),
    Format("a table of gains", gain_table.recognises, gain_table.read),  # last: it takes any file
]


def format_of(text: Text) -> Format:
    """The format of a file."""
    return next(candidate for candidate in FORMATS if candidate.recognises(text))
