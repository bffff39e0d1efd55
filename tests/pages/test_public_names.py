"""The book uses only the library's public names, because `hapslib init` hands its code to users."""

import ast
import importlib.util
import inspect
import re
import textwrap
from pathlib import Path

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

import hapslib as hl

ROOT = Path(__file__).parents[2]
SOURCES = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in ("book", "notebooks")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".md", ".ipynb", ".py") and ".ipynb_checkpoints" not in path.parts
)
PYTHON_FENCE = re.compile(
    r"^ *(?P<fence>`{3,}|~{3,})(?:python|\{code-cell\}|\{code-block\} python)[^\n]*\n"
    r"(?: *:\w+:[^\n]*\n)*(?P<code>.*?)^ *(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
# Methods that have an ordinary name, but are left out of the reference.
HIDDEN_METHODS = {
    name
    for kind in vars(hl).values()
    if inspect.isclass(kind)
    for name, member in inspect.getmembers(kind)
    if ":meta private:" in (inspect.getdoc(member) or "")
}


def code_of(path):
    """The Python of a module, a notebook or a page, with any magics turned into calls."""
    if path.suffix == ".py":
        return path.read_text("utf-8")
    if path.suffix == ".md":
        blocks = [fence["code"] for fence in PYTHON_FENCE.finditer(path.read_text("utf-8"))]
    else:
        blocks = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return "\n".join(TransformerManager().transform_cell(textwrap.dedent(b)) for b in blocks)


def is_underscored(name):
    return name.startswith("_") and not name.endswith("__")


def is_private_import(module, name=None):
    parts = module.split(".") + ([name] if name else [])
    if parts[0] != "hapslib":
        return False
    if any(map(is_underscored, parts)):
        return True
    if name is None or name.startswith("__"):
        return False
    imported = importlib.import_module(module)
    is_submodule = hasattr(imported, "__path__") and importlib.util.find_spec(f"{module}.{name}")
    return not is_submodule and name not in getattr(imported, "__all__", [name])


def private_uses(code):
    """The private names that some code imports or touches."""
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names if is_private_import(alias.name))
            case ast.ImportFrom(module=str(module), names=names, level=0):
                yield from (alias.name for alias in names if is_private_import(module, alias.name))
            case ast.Attribute(value=ast.Name(id="self" | "cls")):
                pass
            case ast.Attribute(attr=name) if is_underscored(name):
                yield name
            case ast.Call(func=ast.Attribute(attr=name)) if name in HIDDEN_METHODS:
                yield name
            case ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(str(name)), *_]):
                if is_underscored(name):
                    yield name
            case ast.Constant(value=str(text)):  # for importlib, or inside a magic
                yield from re.findall(r"\bhapslib(?:\.\w+)*\._[a-z]\w*", text)


@pytest.mark.parametrize("source", SOURCES)
def test_the_book_touches_nothing_private(source):
    assert list(private_uses(code_of(ROOT / source))) == []


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("import hapslib._model.arrays", "hapslib._model.arrays"),
        ("from hapslib import _checks", "_checks"),
        ("from hapslib._gauss import Rule", "Rule"),
        ("from hapslib.lemmas import summation", "summation"),
        ("def f():\n    return array._facing", "_facing"),
        ("array.view()", "view"),
        ("getattr(array, '_frames')", "_frames"),
        ("%time import hapslib._engine", "hapslib._engine"),
    ],
)
def test_each_way_in_is_noticed(tmp_path, code, name):
    page = tmp_path / "page.md"
    page.write_text(f"# Page\n\n```{{code-cell}}\n:tags: [hide-cell]\n\n{code}\n```\n")
    assert list(private_uses(code_of(page))) == [name]


def test_the_book_has_every_equation_and_page_that_a_docstring_names():
    """The build does not check this, since an older copy of the book may lack some."""
    library = "\n".join(path.read_text("utf-8") for path in (ROOT / "hapslib").rglob("*.py"))
    book = "\n".join(path.read_text("utf-8") for path in (ROOT / "book").rglob("*.md"))
    equations = set(re.findall(r":eq:`([\w-]+)`", library))
    assert equations and not equations - set(re.findall(r"^:label: (\S+)", book, re.MULTILINE))
    pages = set(re.findall(r":doc:`(?:[^`<]*<)?/([\w/]+)>?`", library))
    assert not pages - {source.rpartition(".")[0] for source in SOURCES}
