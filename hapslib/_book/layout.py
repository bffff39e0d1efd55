"""Putting a notebook's result first on its page.

A notebook is written in running order: the question, the code, then the figure. A reader wants the
figure before the code. So the page, and only the page, has the opening code further down and the
rest of the code folded. A notebook that is written in any other way is shown as it stands.
"""

import copy
import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from hapslib._book.numbering import FIGURE

CODE_HEADING = (
    "## Parameters and code\n\n"
    "The notebook runs these cells first. They compute the figure at the top of this page."
)
CLOSING_HEADING = re.compile(r"\s*## Run it again\b")
PROMPTS = {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
# With one of these tags, the author has already chosen how the cell's code appears.
CHOSEN = {"show-input", "remove-input", "remove_input", "hide-cell", "remove-cell", "remove_cell"}


def result_first(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The cells of an executed notebook, in the order and with the tags that its page needs."""
    first_figure = _first_figure(cells)
    if first_figure is None:
        return cells
    question, *setup, figure = copy.deepcopy(cells[: first_figure + 1])
    rest = [_folded(cell) for cell in copy.deepcopy(cells[first_figure + 1 :])]

    # The figure stays at the top. The code that drew it goes down with the code before it.
    drawing = _folded(new_code_cell(figure.source, metadata={"tags": list(_tags(figure))}))
    figure.metadata["tags"] = [*_tags(figure), "remove-input"]
    closing = next((i for i, cell in enumerate(rest) if _is_closing(cell)), len(rest))
    code = [new_markdown_cell(CODE_HEADING), *setup, drawing]
    return [question, figure, *rest[:closing], *code, *rest[closing:]]


def _first_figure(cells: list[NotebookNode]) -> int | None:
    """The first figure's cell, if only the question and silent code with parameters precede it."""
    if not cells or cells[0].cell_type != "markdown":
        return None
    for index, cell in enumerate(cells[1:], 1):
        if cell.cell_type != "code":
            return None
        if cell.outputs:
            has_parameters = any("parameters" in _tags(earlier) for earlier in cells[:index])
            return index if has_parameters and _shows_figure(cell) else None
    return None


def _shows_figure(cell: NotebookNode) -> bool:
    return any(FIGURE.match(output.get("data", {}).get("text/html", "")) for output in cell.outputs)


def _is_closing(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and bool(CLOSING_HEADING.match(cell.source))


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _folded(cell: NotebookNode) -> NotebookNode:
    if cell.cell_type == "code" and not CHOSEN.intersection(_tags(cell)):
        cell.metadata["tags"] = list(dict.fromkeys([*_tags(cell), "hide-input"]))
        cell.metadata["mystnb"] = PROMPTS | cell.metadata.get("mystnb", {})
    return cell
