"""`hapslib export`, and the command line's manners."""

import json
from pathlib import Path

import numpy as np
import pytest
from brute import error
from scipy.io import loadmat

import hapslib as hl
from hapslib._cli import main

SMALL = ["--n-h", "3", "--n-v", "1", "--n-b", "1"]
ARRAY = hl.cylinder(3, 1, 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def load(path):
    if str(path).endswith(".mat"):
        return {k: v for k, v in loadmat(path, squeeze_me=True).items() if k[0] != "_"}
    with np.load(path, allow_pickle=False) as file:
        return dict(file)


@pytest.mark.parametrize("name", ["R é.npz", "R é.mat"])
def test_the_file_holds_the_matrix_and_its_parameters(name):
    assert main(["export", name, *SMALL, "--kappa", "3", "--zenith-law", "gaussian"]) == 0
    file = load(name)
    assert error(file["R"], hl.series(ARRAY, hl.VonMises(30, 3), hl.Gaussian(120, 15))) < 2e-6
    assert np.array_equal(file["positions"], ARRAY.positions)
    assert json.loads(str(file["parameters"]))["kappa"] == 3


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_an_export_keeps_all_that_format_1_had(suffix):
    main(["export", f"R{suffix}", *SMALL, "--azimuth-deg", "0,40"])
    old, new = load(Path(__file__).parent / "data" / f"export_v1{suffix}"), load(f"R{suffix}")
    assert old.keys() <= new.keys() and old["format_version"] == 1
    assert old["R"].shape == ((2, 4, 4) if suffix == ".npz" else (4, 4, 2))
    for name in ("R", "positions", "orientations", "gain_dbi"):
        np.testing.assert_allclose(new[name], old[name], atol=2e-6)
    assert json.loads(str(old["parameters"])).items() <= json.loads(str(new["parameters"])).items()


def test_a_file_of_users_gives_a_batch():
    Path("users.csv").write_text("azimuth,distance_km,kappa\n10,10,4\n-60,0,50\n")
    main(["export", "R.npz", *SMALL, "--users", "users.csv", "--altitude-km", "10"])
    truth = hl.series(ARRAY, hl.VonMises([10, -60], [4, 50]), hl.Laplacian([135, 180], 15))
    assert error(load("R.npz")["R"], truth) < 2e-6


@pytest.mark.parametrize("fault", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(fault, folder, monkeypatch):
    def half(file, **contents):
        file.write(b"half")
        raise fault

    Path("R.npz").write_text("old")
    monkeypatch.setattr(np, "savez", half)
    assert main(["export", "R.npz", *SMALL]) != 0
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("R.npz", "old")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("export R.txt", ".npz or .mat"),
        ("export nowhere/R.npz", "no directory"),
        ("export R.npz --kappa -1", "kappa"),
        ("export R.npz --kappa many", "--kappa"),
        ("export R.npz --n-h 2.5", "n_h"),
        ("export R.npz --n-h 1e6", "limit"),
        ("export R.npz --n-x 4", "no effect"),
        ("export R.npz --pattern-file gone.msi", "gone.msi"),
        ("explore --port 70000", "port"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_an_error_is_one_line(words, message, folder, capsys):
    with pytest.raises(SystemExit) as stop:
        raise SystemExit(main(words.split()))
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code and message in line
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("words", "text"),
    [("--version", hl.__version__), ("--help", "explore"), ("export -h", "--tol")],
)
def test_help_and_version(words, text, capsys):
    with pytest.raises(SystemExit) as stop:
        main(words.split())
    assert stop.value.code == 0 and text in capsys.readouterr().out
