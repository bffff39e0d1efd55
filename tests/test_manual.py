"""The examples that the build does not run: commands, and code in plain fences."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from hapslib._book import kernel
from hapslib._cli import main

ROOT = Path(__file__).parents[1]


def fences(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def python(code):
    Path("example.py").write_text(code, "utf-8")
    return subprocess.check_output([sys.executable, "example.py"], text=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme():
    (code,) = fences("README.md", "python")
    assert python(code).strip() == code.rpartition("# ")[2].strip()


def test_export():
    for line in fences("book/manual/export.md", "bash")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert python(fences("book/manual/export.md", "python")[0]) == "(106, 106) 5.0\n"
    Path("users.csv").write_text(fences("book/manual/export.md", "text")[0])
    assert main(["export", "R.npz", "--users", "users.csv"]) == 0


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave():
    main(["export", "R.mat"])
    check = "disp(max(max(abs(h * h' / 1000 - data.R))))"
    Path("example.m").write_text(fences("book/manual/export.md", "matlab")[0] + check)
    command = ["octave", "--eval", "randn('seed', 1); example"]
    assert float(subprocess.check_output(command)) < 0.1


def test_dask():
    pytest.importorskip("distributed")
    (code,) = fences("book/manual/library.md", "python")
    code = code.replace("10_000", "3").replace("Client(),", "Client(dashboard_address=None),")
    assert python(code + "    print(sinr.shape)") == "(3, 16)\n"


def test_rerun():
    shutil.copytree(ROOT / "notebooks", "notebooks")
    (command,) = fences("book/manual/rerun.md", "bash")
    with kernel.environment():
        subprocess.run([sys.executable, "-m", *shlex.split(command)], check=True)
    assert 0 < float(python(fences("book/manual/rerun.md", "python")[0])) < 1


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebooks_command_names_its_own_parameters(path):
    text = "\n".join("".join(c["source"]) for c in json.loads(path.read_text("utf-8"))["cells"])
    commands = re.findall(rf"^papermill notebooks/{path.name} out.ipynb (.*)", text, re.M)
    assert len(commands) == (path.stem != "explorer")
    for name in re.findall(r"-p (\w+)", " ".join(commands)):
        assert re.search(rf"^{name} = .*  # ", text, re.M)
