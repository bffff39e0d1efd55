"""The paper's notebooks through papermill, with small parameters given as a command line does."""

import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import papermill
import pytest
from scipy.stats import ks_2samp

import hapslib as hl
from book.reproduction.tables import select
from hapslib._book import kernel

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
PANEL = str(Path(hl.__file__).with_name("samples") / "panel.msi")
SIZE = {"n_h": 3, "n_v": 2, "n_b": 4}
SMALL = SIZE | {"samples": 2e4}
LINK = SIZE | {"users": 3, "drops": 4, "seed": 2}
ARRAY = hl.cylinder(3, 2, 4)


def size(array=ARRAY, kappa=10, zenith=120, spread=15):
    laws = hl.VonMises(30, kappa), hl.Laplacian(zenith, spread)
    return np.abs(hl.normalize(hl.correlation(array, *laws)))


def close(actual, expected, atol=1e-5):
    np.testing.assert_allclose(actual, expected, atol=atol)


def sinr(array, model):
    return hl.simulate_sinr(array, hl.Scenario(users=3), model=model, drops=4, seed=2).ravel()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_clean_with_commented_parameters(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    parameters = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
    assert len(parameters) == (path.stem != "explorer")
    assert all("  # " in line for cell in parameters for line in cell.splitlines())


@pytest.mark.slow
def test_validation(run_notebook):
    table = run_notebook("validation", **SMALL)["validation"]
    close(select(table, part="ring", law="von_mises")["series"], size()[0, :3])
    close(select(table, part="bottom", law="von_mises")["series"], size(zenith=165)[6, 6:])
    close(table["monte_carlo"], table["series"], 0.06)


@pytest.mark.slow
def test_spacing_fits_its_pairs_to_a_smaller_array(run_notebook):
    tables = run_notebook("spacing", **SMALL, spacing="0.5,2")
    close(select(tables["spacing_side"], spacing=0.5)["series"], size()[0, [4, 5]])
    wide = size(hl.cylinder(3, 2, 4, 2), zenith=165)
    close(select(tables["spacing_bottom"], spacing=2)["series"], wide[6, 7:])


@pytest.mark.slow
def test_kappa(run_notebook):
    table = run_notebook("kappa", **SMALL, spacing=0.5, kappa="[5, 10]")["kappa_side"]
    close(table["series"], [size(kappa=kappa)[0, 1] for kappa in (5, 10)])
    close(table["monte_carlo"], table["series"], 0.03)


@pytest.mark.slow
def test_sigma(run_notebook):
    table = run_notebook("sigma", **SMALL, spacing=0.5, spread_deg="5,10")["sigma_side"]
    close(table["series"], [size(spread=spread)[0, 3] for spread in (5, 10)])


@pytest.mark.slow
def test_heatmap_takes_a_pattern_file_and_repeats_its_numbers(run_notebook):
    table = run_notebook("heatmap", **SMALL, kappa=3, pattern_file=PANEL)["heatmap"]
    array = hl.cylinder(3, 2, 4, pattern=hl.read_pattern(PANEL))
    close(table["exact"], size(array, kappa=3).ravel(), 4e-4)
    close(table["block_diagonal"], table["exact"] * (table["p_bottom"] == table["q_bottom"]))
    again = hl.monte_carlo(array, hl.VonMises(30, 3), hl.Laplacian(120, 15), samples=2e4, seed=1)
    close(table["monte_carlo"], abs(hl.normalize(again)).ravel(), 1e-9)


@pytest.mark.slow
def test_eigenvalues(run_notebook):
    table = run_notebook("eigenvalues", **SMALL)["eigenvalues"]
    R = hl.correlation(ARRAY, hl.VonMises(30, 10), hl.Laplacian(120, 15))
    close(table["exact"], np.linalg.svd(R, compute_uv=False) / R.trace().real)


@pytest.mark.slow
def test_ks_test_gives_the_gap_between_its_curves(run_notebook):
    tables = run_notebook("ks_test", **SMALL, repeats=3, degrees="1,28")
    sampled, block = (
        select(tables["ks_test"], matrix=name)["eigenvalue"]
        for name in ("monte_carlo", "block_diagonal")
    )
    close(tables["ks_test_seeds"]["block_diagonal"][0], ks_2samp(sampled, block).statistic)
    assert len(tables["ks_test_seeds"]["seed"]) == 3
    cut = hl.series(
        ARRAY, hl.VonMises(30, 10), hl.Laplacian(120, 15), degree=1, block_diagonal=True
    )
    expected = ks_2samp(sampled, hl.eigenvalues(cut)).statistic
    close(select(tables["ks_test_degrees"], degree=1, seed=1)["block_diagonal"], expected)


@pytest.mark.slow
def test_sinr(run_notebook):
    tables = run_notebook("sinr", **LINK, other_n_h=2, other_n_v=3)
    assert len(set(tables["sinr_models"]["model"])) == 6
    close(select(tables["sinr_models"], model="identity")["sinr_db"], sinr(ARRAY, "identity"))
    other = sinr(hl.cylinder(2, 3, 4), "closed_form")
    close(select(tables["sinr_layouts"], n_h=2)["sinr_db"], other, 1e-3)


@pytest.mark.slow
def test_hpbw(run_notebook):
    table = run_notebook("hpbw", **LINK, n_x=3, n_y=3, hpbw_deg="70,100")["hpbw"]
    planar = hl.planar(3, 3, pattern=hl.Pattern3GPP(100))
    close(select(table, hpbw_deg=100, array="planar")["sinr_db"], sinr(planar, "paths"))


@pytest.mark.slow
def test_own_array_takes_any_path_and_any_name(run_notebook, tmp_path):
    layout, antenna = tmp_path / "mon réseau.csv", tmp_path / "a b.msi"
    layout.write_text("x;y;z\n0;0;0\n0;0,1;0\n0;0;0,1\n0;0,1;0,1\n")
    antenna.write_text(
        Path(PANEL).read_text().replace("Sample panel", r"$\oops{ <b> $ =1 天线"), "utf-8"
    )
    files = {"array_file": str(layout), "pattern_file": str(antenna)}
    tables = run_notebook("own_array", **files, carrier_ghz=1.49896229, users=2, drops=4)
    square = [[0, 0, 0], [0, 0.5, 0], [0, 0, 0.5], [0, 0.5, 0.5]]
    expected = size(hl.Array(square, pattern=hl.read_pattern(PANEL)))
    close(tables["own_array_correlation"]["correlation"], expected.ravel(), 4e-4)


@pytest.mark.slow
def test_a_bad_parameter_stops_the_run(run_notebook):
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        run_notebook("heatmap", n_h=2.5)
    assert "n_h must" in caught.value.evalue


@pytest.mark.slow
def test_names_that_look_like_numbers_survive_the_command_line(tmp_path):
    (tmp_path / "007").write_bytes(Path(PANEL).read_bytes())
    command = [sys.executable, "-m", "papermill", FOLDER / "eigenvalues.ipynb", "out.ipynb"]
    options = "-p output_dir 2026_12_21 -p pattern_file 007 -p slant_deg -45,45 -p xpr_db inf"
    small = "-p n_h 2 -p n_v 1 -p n_b 0 -p samples 100"
    with kernel.environment():
        subprocess.run([*command, *options.split(), *small.split()], cwd=tmp_path, check=True)
    assert {path.name for path in tmp_path.iterdir()} == {"007", "out.ipynb", "2026_12_21"}
    assert len((tmp_path / "2026_12_21" / "eigenvalues.csv").read_text().splitlines()) == 1 + 4
