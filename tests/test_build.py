"""`hapslib build` and `init`, on a small book with the real configuration."""

import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from hapslib._book import pages, sources
from hapslib._cli import main

ROOT = Path(__file__).parents[1]
BUILD = [sys.executable, "-m", "hapslib", "build"]
READ = "print(open('word.txt').read())"


def write(book, name, code):
    parameters = new_code_cell('output_dir = "results"', metadata={"tags": ["parameters"]})
    cells = [new_markdown_cell(f"# {name}"), parameters, new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), book / f"{name}.ipynb")


def build(book, *options):
    return subprocess.run([*BUILD, *options], cwd=book, capture_output=True, text=True)


def page(book, name="one"):
    return (book / "_build" / "html" / f"{name}.html").read_text("utf-8")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    book = tmp_path_factory.mktemp("book")
    shutil.copy(ROOT / "_config.yml", book)
    shutil.copytree(ROOT / "book" / "_static", book / "book" / "_static")
    (book / "_toc.yml").write_text("format: jb-book\nroot: top\nchapters: [file: one, file: two]\n")
    (book / "top.md").write_text("# Top\n")
    (book / "word.txt").write_text("aardvark")
    write(book, "one", READ)
    write(book, "two", "print(6 * 7)")
    done = build(book)
    assert done.returncode == 0, done.stderr
    assert "[ 2/2]" in done.stdout and "aardvark" in page(book)
    return book


@pytest.fixture
def book(built, tmp_path):
    return shutil.copytree(built, tmp_path / "mon livre é")


def test_a_rebuild_runs_what_changed_and_keeps_other_files(book):
    (book / "word.txt").write_text("zebra")
    (book / "_build" / "html" / "CNAME").write_text("mine")
    output = build(book).stdout
    assert "two.ipynb: unchanged" in output and "one.ipynb: unchanged" not in output
    assert "zebra" in page(book) and "aardvark" not in page(book)
    assert (book / "_build" / "html" / "CNAME").read_text() == "mine"


def test_a_change_to_the_library_runs_every_page(book, monkeypatch, tmp_path, capsys):
    library = shutil.copytree(ROOT / "hapslib", tmp_path / "hapslib")
    monkeypatch.setattr(pages, "__file__", str(library / "_book" / "pages.py"))
    for unchanged in (2, 0):
        pages.run_all(book, book / "_build" / ".hapslib")
        assert capsys.readouterr().out.count("unchanged") == unchanged
        (library / "_laws.py").write_text("# another law")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "failed in cell 3 (1 / 0): ZeroDivisionError"),
        ("import os; os._exit(1)", "kernel"),
    ],
)
def test_a_failure_is_named_and_the_last_site_stays(book, code, message):
    before = page(book, "two")
    write(book, "two", code)
    done = build(book)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "two.ipynb" in line and message in line
    assert page(book, "two") == before


def test_a_sphinx_warning_is_an_error(book):
    (book / "top.md").write_text("# Changed\n\n{eq}`nowhere`\n")
    done = build(book)
    assert done.returncode == 1 and "nowhere" in done.stderr
    assert "Changed" not in page(book, "top")


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_build_leaves_no_kernel_and_the_next_one_works(book, stop):
    write(book, "one", "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(900)")
    # A background job inherits an ignored SIGINT, which a handler set here undoes for the child.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(BUILD, cwd=book, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, before)
        while not ((book / "pid").exists() and (book / "pid").read_text()):
            assert process.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int((book / "pid").read_text()))
        process.send_signal(getattr(signal, stop))
        # The kernel shares the pipe, so this returns only once it has gone too.
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode
    assert not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE
    assert "aardvark" in page(book)
    write(book, "one", "print('back' + 'again')")
    assert build(book).returncode == 0 and "backagain" in page(book)


def test_somebody_elses_site_is_not_replaced(book):
    (book / "site" / "html").mkdir(parents=True)
    (book / "site" / "html" / "index.html").write_text("mine")
    done = build(book, "--output", "site")
    assert done.returncode == 1 and "not made by hapslib" in done.stderr
    assert (book / "site" / "html" / "index.html").read_text() == "mine"


def test_plain_jupyter_book_gives_the_same_page(book, built):
    shutil.rmtree(book / "_build")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "-W"]
    subprocess.run(command, cwd=book, check=True, capture_output=True)
    assert page(book) == page(built)


def test_init_copies_the_book_and_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path / "é new")]) == 0
    assert len(sources.files(tmp_path / "é new" / "notebooks")) == len(
        sources.files(ROOT / "notebooks")
    )
    (tmp_path / "used").mkdir()
    (tmp_path / "used" / "_toc.yml").write_text("mine")
    assert main(["init", str(tmp_path / "used")]) == 1
    assert [path.read_text() for path in (tmp_path / "used").iterdir()] == ["mine"]
