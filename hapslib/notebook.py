"""What the notebooks share: checking parameters, showing figures, and saving their numbers."""

import ast
import base64
import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from . import _checks as check
from . import plots

__all__ = ["check_parameters", "partners", "read_table", "save_table", "say", "show", "slider"]

_Folder = str | PathLike[str]
_PER_AXIS = ("spacing", "hpbw_deg", "floor_db")  # one number, or one for each axis
_SLIDE = (
    "const f = this.closest('figure'), [label, src] = JSON.parse(f.dataset.frames)[this.value];"
    "f.querySelector('img').src = src; f.querySelector('output').textContent = label;"
    "this.setAttribute('aria-valuetext', label)"
)


def check_parameters(namespace: dict[str, Any]) -> None:
    """Check what papermill passed in, and apply the figures' style. Call it with ``globals()``.

    A name that the parameters cell lacks stops the run, with a suggestion. Where the default is
    a list, "5,10", "[5, 10]" and 5 all become lists. The parameters cell is the last one run
    that sets ``output_dir``, so running the cells by hand, in any order, is safe.
    """
    mpl.rcParams.update(plots.STYLE)
    defaults: dict[str, Any] = {}
    given: dict[str, Any] = {}
    for cell in namespace.get("In", []):
        assigned = _assignments(cell)
        commented = re.search(r"^\w+ = [^'\"\n]*#", cell, re.MULTILINE)
        if defaults and cell.startswith("# Parameters\n") and not commented:
            given = assigned  # papermill's own cell
        elif "output_dir" in assigned:
            defaults, given = assigned, {}
    for name in given:
        check.choice("parameter", name, defaults)
        namespace[name] = _convert(name, namespace[name], defaults[name])


def _assignments(cell: str) -> dict[str, Any]:
    """The names that a cell sets, with their values where those are literals."""
    found: dict[str, Any] = {}
    with suppress(SyntaxError):
        for line in ast.parse(cell).body:
            if isinstance(line, ast.Assign) and isinstance(name := line.targets[0], ast.Name):
                found[name.id] = None
                with suppress(ValueError, TypeError):
                    found[name.id] = ast.literal_eval(line.value)
    return found


def _parse(text: str) -> Any:
    with suppress(ValueError, SyntaxError, TypeError):
        return ast.literal_eval(text.strip())
    parts = text.strip(" []()").split(",")
    return [_parse(part) for part in parts] if len(parts) > 1 else parts[0].strip(" '\"")


def _convert(name: str, value: Any, default: Any) -> Any:
    """Give a value from the command line the form of its default."""
    if isinstance(default, str) or name.endswith("_file"):
        return None if value is None else str(value)
    value = _parse(value) if isinstance(value, str) else value
    many = isinstance(value, list | tuple)
    if isinstance(default, list):
        values = list(value) if many else [value]
        if default and not values:
            raise ValueError(f"{name} must hold at least one value")
        if default and isinstance(default[0], int | float):
            return [_convert(name, item, default[0]) for item in values]
        return values
    if isinstance(default, bool):
        return check.flag(name, value)
    if isinstance(default, int | float) and not (many and name in _PER_AXIS):
        number = check.real(name, value, *((0, 180) if name.endswith("zenith_deg") else ()))
        if not isinstance(value, int) and isinstance(default, int) and number.is_integer():
            return int(number)
    return value


def partners(name: str, wanted: ArrayLike, *sizes: int) -> np.ndarray:
    """The elements to compare with the first, fitted to an array that may be too small for them.

    Labels count from 1, and one beyond the array moves to its edge. Repeats and the first element
    are dropped. If none is left, the second element stands in, where there is one.

    Args:
        name: The parameter's name, for errors.
        wanted: Labels, each with one number for each size.
        sizes: The number of rings and of columns, or of elements in a single ring.

    >>> partners("side_elements", [[2, 2], [4, 4], [5, 5]], 4, 3).tolist()
    [[2, 2], [4, 3]]
    """
    labels = check.reals(name, wanted, 1)
    width = len(sizes)
    if (labels % 1).any() or labels.size % width or labels.shape[1:] not in ((), (width,)):
        form = "whole numbers" if width == 1 else "(ring, column) pairs of whole numbers"
        raise ValueError(f"{name} must be {form}, not {wanted!r:.60}")
    if np.prod(sizes) < 2:
        return np.empty((0, width), int)
    fitted = np.minimum(labels.reshape(-1, width), sizes).astype(int) - 1
    flat = [i for i in dict.fromkeys(np.ravel_multi_index(tuple(fitted.T), sizes)) if i] or [1]
    return np.column_stack(np.unravel_index(flat, sizes)) + 1


def say(markdown: str) -> None:
    """Show prose that holds numbers from the run."""
    display(Markdown(markdown))


def _target(output_dir: _Folder, file: str) -> Path:
    folder = Path(output_dir).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"output_dir {str(folder)!r} cannot be made: {error.strerror}") from None
    return folder / file


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.10g}" if isinstance(value, float) else int(value)


def save_table(output_dir: _Folder, name: str, table: Mapping[str, ArrayLike]) -> None:
    """Write ``name.csv`` with a header. The columns broadcast, and each entry becomes a row."""
    columns = [column.ravel() for column in np.broadcast_arrays(*table.values())]
    for title, column in zip(table, columns, strict=True):
        if column.dtype.kind == "c":
            raise ValueError(f"column {title} is complex: give its two parts a column each")
    with _target(output_dir, f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, table))
        writer.writerows(zip(*(map(_cell, column.tolist()) for column in columns), strict=True))


def read_table(path: _Folder) -> dict[str, np.ndarray]:
    """Read a file of :func:`save_table`: each column as whole numbers, numbers or text."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    table = {}
    for at, title in enumerate(header):
        table[title] = text = np.array([row[at] for row in rows])
        with suppress(ValueError, OverflowError):
            table[title] = text.astype(float)
            table[title] = text.astype(int)
    return table


def _render(fig: Figure, dpi: int) -> Image.Image:
    """Draw a figure, and keep pyplot from showing it a second time."""
    buffer = io.BytesIO()
    fig.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    if fig.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(fig)
    return Image.open(buffer).convert("RGB")


def _source(image: Image.Image) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _display(
    fig: Figure, source: str, caption: str, alt: str, kind: str, data: str = "", control: str = ""
) -> None:
    html = (
        f'<figure class="{kind} tex2jax_ignore mathjax_ignore"{data} style="margin:1em 0;'
        f'text-align:center"><img src="{source}" alt="{escape(alt)}" '
        f'style="width:{fig.get_figwidth() * 112:.0f}px;max-width:100%;height:auto">'
        f"{control}<figcaption>{escape(caption)}</figcaption></figure>"
    )
    display(HTML(html))


def show(
    fig: Figure,
    *,
    caption: str,
    alt: str,
    output_dir: _Folder | None = None,
    name: str | None = None,
    table: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Show a figure with its caption and alt text, both plain text.

    With ``output_dir`` and ``name``, also write ``name.png``, ``name.pdf`` and, from ``table``,
    ``name.csv`` (see :func:`save_table`).
    """
    dpi = 200
    image = _render(fig, dpi)
    if output_dir is not None and name is not None:
        image.save(_target(output_dir, f"{name}.png"), dpi=(dpi, dpi))
        fig.set_layout_engine("none")  # the layout is done
        with plots.style():
            pdf = _target(output_dir, f"{name}.pdf")
            fig.savefig(pdf, dpi=300, metadata={"CreationDate": None})
        if table is not None:
            save_table(output_dir, name, table)
    _display(fig, _source(image), caption, alt, "result")


def slider(
    draw: Callable[[int], Figure], labels: Iterable[str], *, caption: str, alt: str, start: int = 0
) -> None:
    """Show a slider over frames drawn now, so that it needs neither a kernel nor a network.

    Args:
        draw: Makes the figure for each index into ``labels``.
        labels: What each position stands for, such as "κ = 10".
        caption: Plain text under the figure.
        alt: Plain text for readers who cannot see it.
        start: The position shown first.
    """
    frames = []
    for index, label in enumerate(labels):
        fig = draw(index)
        frames.append((label, _source(_render(fig, 140))))
    if not 0 <= start < len(frames):
        raise ValueError(f"start must index one of the {len(frames)} labels, not {start}")
    label, source = frames[start]
    control = (
        '<label style="display:flex;gap:1em;align-items:center;max-width:30em;margin:.5em auto">'
        f'<input type="range" min="0" max="{len(frames) - 1}" value="{start}" autocomplete="off" '
        f'aria-label="{escape(caption)}" aria-valuetext="{escape(label)}" oninput="{_SLIDE}" '
        'style="flex:1;min-width:0;min-height:2em">'
        f'<output style="min-width:7em;text-align:left">{escape(label)}</output></label>'
    )
    data = f' data-frames="{escape(json.dumps(frames))}"'
    _display(fig, source, caption, alt, "slider", data, control)
