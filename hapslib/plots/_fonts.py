"""Drawing text in any script.

An antenna's name comes from the user's file, and Matplotlib's font has no Chinese, Japanese or
Korean. Such text is given an installed font that has its characters. Where there is none,
Matplotlib draws a box and warns. We keep the box and drop the warning, which would stop a build.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

MISSING_GLYPH = r"Glyph \d+ .*missing from|Matplotlib currently does not support"
REGULAR_WEIGHT = 400


@contextmanager
def any_script(fig: Figure) -> Iterator[None]:
    """A context in which to draw a figure whose text may be in any script."""
    for text in fig.findobj(Text):
        if not text.get_text().isascii():
            _add_fonts(text)
    with warnings.catch_warnings():
        allow_missing_glyphs()
        yield


def allow_missing_glyphs() -> None:
    """Stop Matplotlib's complaints about characters that a font lacks."""
    warnings.filterwarnings("ignore", MISSING_GLYPH, UserWarning)
    logging.getLogger("matplotlib.mathtext").addFilter(_is_not_about_a_glyph)


def _is_not_about_a_glyph(record: logging.LogRecord) -> bool:
    return "does not have a glyph" not in record.getMessage()


def _add_fonts(text: Text) -> None:
    own_font = font_manager.findfont(text.get_fontproperties())
    families = list(text.get_fontfamily())
    for character in dict.fromkeys(text.get_text()):
        if character.isprintable() and not _has(own_font, character):
            family = _family_with(character)
            if family is not None and family not in families:
                families.append(family)
    text.set_fontfamily(families)


@cache
def _family_with(character: str) -> str | None:
    """An installed family that has this character, without serifs if there is a choice."""
    regular = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == REGULAR_WEIGHT
        if "Last Resort" not in font.name  # which has a box for every character
    ]
    regular.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    return next((font.name for font in regular if _has(font.fname, character)), None)


@cache
def _has(font_file: str, character: str) -> bool:
    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return False
    return bool(font.scalable and font.get_char_index(ord(character)))
