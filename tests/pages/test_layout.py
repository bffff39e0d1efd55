"""How the build rearranges an executed notebook, and which notebooks it leaves alone."""

import copy

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from hapslib._book.layout import result_first

FIGURE = '<figure class="result x"><img src=""><figcaption>A caption</figcaption></figure>'


def code(source, *tags, html=None):
    outputs = [new_output("display_data", {"text/html": html})] if html else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


def notebook():
    return [
        new_markdown_cell("# Question"),
        code("n = 1", "parameters"),
        code("compute()"),
        code("draw()", html=FIGURE),
        new_markdown_cell("## What it shows"),
        code("say()", "remove-input"),
        code("more()"),
        code("example()", "show-input"),
        new_markdown_cell("## Run it again\n\nLike this."),
    ]


def test_the_figure_follows_the_question_and_no_code_is_lost():
    cells = notebook()
    before = copy.deepcopy(cells)
    page = result_first(cells)
    assert [(cell.source.splitlines()[0], *cell.metadata.get("tags", ())) for cell in page] == [
        ("# Question",),
        ("draw()", "remove-input"),
        ("## What it shows",),
        ("say()", "remove-input"),
        ("more()", "hide-input"),
        ("example()", "show-input"),
        ("## Parameters and code",),
        ("n = 1", "parameters"),
        ("compute()",),
        ("draw()", "hide-input"),
        ("## Run it again",),
    ]
    assert [bool(cell.outputs) for cell in page if cell.source == "draw()"] == [True, False]
    assert cells == before


def test_without_a_closing_section_the_code_comes_last():
    page = result_first(notebook()[:5])
    assert [cell.source for cell in page[-3:]] == ["n = 1", "compute()", "draw()"]


@pytest.mark.parametrize(
    ("index", "cell"),
    [
        (0, code("no_title()")),
        (1, code("no_parameters = 1")),
        (2, new_markdown_cell("Prose about the code above.")),
        (2, code("print_something()", html="<p>Something</p>")),
        (3, code("pyplot_figure()", html="<img>")),
    ],
)
def test_a_notebook_written_in_another_way_stays_as_it_is(index, cell):
    cells = notebook()
    cells[index] = cell
    assert result_first(copy.deepcopy(cells)) == cells


def test_an_empty_notebook_stays_empty():
    assert result_first([]) == []
