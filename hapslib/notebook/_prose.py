"""Text that holds numbers from the run."""

import re
from collections.abc import Iterable, Sequence

from IPython.display import Markdown, display


def say(markdown: str) -> None:
    """Show prose that holds numbers from the run."""
    display(Markdown(markdown))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence], form: str = ".1f") -> str:
    """A table for :func:`say`, with names in its first column and numbers in the others.

    Args:
        header: The columns' titles.
        rows: One entry for each column. Text is shown as it stands.
        form: How to write the numbers, as in ``format``.

    >>> print(markdown_table(["Array", "SINR (dB)"], [["Planar", -3.86]]).strip())
    | Array | SINR (dB) |
    | --- | --: |
    | Planar | −3.9 |
    """
    alignment = ["---"] + ["--:"] * (len(header) - 1)
    body = [[_entry(value, form) for value in row] for row in rows]
    lines = ["| " + " | ".join(line) + " |" for line in [header, alignment, *body]]
    return "\n\n" + "\n".join(lines) + "\n\n"


def _entry(value: object, form: str) -> str:
    if isinstance(value, str):
        return value
    text = format(value, form)
    rounds_to_zero = re.fullmatch(r"[-+]0\.?0*", text)
    return text[1:] if rounds_to_zero else text.replace("-", "−")
