"""The explorer without a browser: its numbers, its pictures and the code it hands out."""

import gc
import io
import shlex
import subprocess

import numpy as np
import pytest
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from PIL import Image

import hapslib as hl
from hapslib import explorer
from hapslib import notebook as nb
from hapslib._explorer import recipes, state, views
from hapslib._explorer.app import Explorer

STUDY = {"model": "paths", "users": 3, "radius_km": 60, "rician_k_db": 5}
STUDY |= {"kappa": 4.0, "spread_deg": 8.0, "drops": 20, "seed": 7}


def scene_of(**values):
    return state.scene_of(state.DEFAULTS | values)


def run(program):
    exec(program, names := {})
    return names


def pixels(image):
    return np.asarray(Image.open(io.BytesIO(image)), int)


@pytest.fixture
def own(tmp_path, monkeypatch):
    """An array in metres and a pattern, by relative paths that need quoting."""
    monkeypatch.chdir(tmp_path)
    array, pattern = "it's $a_$ <b>.csv", "=my antenna.msi"
    rows = "0,0,0,0,120\n0,0.07,0,40,120\n0.05,0.1,0.1,80,150\n"
    (tmp_path / array).write_text("x,y,z,azimuth_deg,zenith_deg\n" + rows)
    cut = "".join(f"{a} {min(25, min(a, 360 - a) ** 2 / 400)}\n" for a in range(360))
    (tmp_path / pattern).write_text(f"GAIN 8 dBi\nHORIZONTAL 360\n{cut}VERTICAL 360\n{cut}")
    return {"shape": "file", "array_file": array, "pattern_file": pattern, "carrier_ghz": "2,1"}


@pytest.mark.parametrize(
    ("preset", "element", "expected"),
    [
        ("Paper: side elements", 2, 0.7555),
        ("Paper: side elements", 17, 0.8240),
        ("Paper: bottom ring", 98, 0.9391),
    ],
)
def test_presets_give_the_brute_force_values(preset, element, expected):
    scene, _ = state.scene_of(state.PRESETS[preset])
    assert scene.coefficients[element - 1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "first", "second"),
    [
        ({"n_h": 3, "n_v": 2, "n_b": 2, "reference": 5}, [3, 4, 5], [1, 4]),
        ({"n_h": 3, "n_v": 2, "n_b": 2, "reference": 8}, [6, 7], [0, 1, 2]),
        ({"shape": "planar", "n_x": 2, "n_y": 3, "reference": 4}, [2, 3], [1, 3, 5]),
        ({"shape": "hemisphere", "n": 3, "reference": 2}, [0, 1, 2], [0, 1, 2]),
    ],
)
def test_curves_pass_through_the_reference_and_monte_carlo_follows(values, first, second):
    scene, _ = scene_of(**values, samples=100_000)
    assert [cut.elements.tolist() for cut in scene._cuts] == [first, second]
    errors = [abs(scene._sampled[p] - scene.coefficients[p]) for p in first + second]
    assert 1e-6 < max(errors) < 0.03


@pytest.mark.parametrize(
    "values",
    [
        {"n_h": 5, "spacing": 0.65, "hpbw_deg": 90, "block_diagonal": True, "kappa": 3.16},
        {"shape": "planar", "n_x": 3, "n_y": 4, "azimuth_law": "uniform", "zenith_law": "fixed"},
        {"shape": "hemisphere", "n": 9, "azimuth_law": "fixed", "zenith_law": "gaussian"},
        {"azimuth_law": "laplacian", "zenith_law": "uniform", "zenith_deg": 175, "tol": 1e-3},
    ],
)
def test_copied_python_gives_the_matrix_on_screen(values):
    scene, _ = scene_of(**values)
    np.testing.assert_allclose(run(recipes.python(scene._settings))["R"], scene.R, atol=1e-13)


@pytest.mark.parametrize("files", [False, True])
def test_copied_command_gives_the_matrix_on_screen(files, own, tmp_path, monkeypatch):
    values = {"n_h": 7, "block_diagonal": True, "azimuth_law": "gaussian"}
    values |= own | {"clockwise": False, "boresight": "z"} if files else {}
    scene, parameters = scene_of(**values, azimuth_deg=-75, zenith_deg=131.25, reference=3)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    done = subprocess.run(shlex.split(recipes.papermill(parameters)), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    np.testing.assert_allclose(np.load("results/matrix/R.npz")["R"], scene.R, atol=1e-13)
    table = nb.read_table("results/matrix/matrix.csv")
    np.testing.assert_allclose(table["correlation"], scene.coefficients, atol=1e-9)
    np.testing.assert_allclose(run(recipes.python(scene._settings))["R"], scene.R, atol=1e-13)


def test_a_study_is_reproduced_by_its_code_and_its_file(own, tmp_path):
    study = state.Study.run(state.DEFAULTS | own, STUDY, lambda done: None)
    np.testing.assert_array_equal(run(recipes.python_study(study))["sinr_db"], study.sinr_db)
    (tmp_path / "sinr.csv").write_bytes(state.to_csv([study]))
    np.testing.assert_allclose(nb.read_table("sinr.csv")["sinr_db"], study.sinr_db.ravel())
    # The file's name would be a syntax error as mathtext.
    assert views.studies_jpeg([study]) != views.studies_jpeg([])


def test_a_picture_does_not_depend_on_the_ones_before():
    cases = [{"n_h": 32, "spacing": 2}, {"shape": "hemisphere", "n": 1}, {"reference": 100}]
    cases += [{"n_h": 1, "n_v": 1, "n_b": 0}, {"shape": "planar", "samples": 100}]
    cases += [{"azimuth_deg": azimuth, "zenith_deg": 98} for azimuth in (-150, 30)]
    cases += [{"zenith_deg": 180}, {}]
    used = views.Screen()
    for values in cases:
        scene, _ = scene_of(**values)
        assert (pixels(used.jpeg(scene)) == pixels(views.Screen().jpeg(scene))).all(), values


def test_moves_leak_no_figures_or_artists():
    app = Explorer()

    def census_after(azimuths):
        for azimuth in azimuths:
            app.controls["azimuth_deg"].value = azimuth
        gc.collect()
        return [sum(type(o) is Figure for o in gc.get_objects()), app.screen.fig.findobj(Artist)]

    (figures, artists), (later_figures, later_artists) = map(census_after, ([1, 2], range(3, 9)))
    assert (later_figures, len(later_artists)) == (figures, len(artists))


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        ({"shape": "file"}, "Type the path"),
        ({"shape": "file", "array_file": "<b>.csv"}, "&lt;b&gt;.csv"),
        ({"shape": "file", "array_file": "a.csv", "carrier_ghz": "two"}, "number of GHz"),
        ({"pattern_file": "missing.msi"}, "missing.msi"),
        ({"pattern_file": "~nobody-by-this-name/a.msi"}, "home"),
    ],
)
def test_an_impossible_setting_keeps_the_picture_and_its_code(moves, words):
    app = Explorer()
    before = bytes(app.picture.value), app.code.value
    for name, value in moves.items():
        app.controls[name].value = value
    assert words in app.message.value
    assert (bytes(app.picture.value), app.code.value) == before
    app.choose("Paper: bottom ring")
    assert not app.message.value


def test_the_reference_follows_the_array_and_a_preset_restores_both():
    app = Explorer()
    app.choose("Paper: bottom ring")
    app.controls["n_v"].value = 2
    assert app.scene.reference == app.controls["reference"].value == 42
    app.choose("Paper: bottom ring")
    assert app.scene.reference == app.controls["reference"].value == 97
    app.controls["distance_km"].value = 20
    R = hl.correlation(hl.cylinder(), hl.VonMises(30, 10), hl.Laplacian(135, 15))
    np.testing.assert_allclose(app.scene.R, R, atol=1e-13)


def test_a_study_can_be_stopped():
    app = Explorer()
    app.study_controls["drops"].value = 2000
    app.progress.observe(lambda _: app.run.click(), "value")
    app.run.click()
    app.worker.join()
    assert "stopped" in app.message.value and not app.studies
    assert 0 < app.progress.value < 2000 and app.run.description == "Run the study"


@pytest.mark.parametrize("values", [{"reference": 107}, {"reference": 0}, {"samples": -1}])
def test_bad_parameters_are_named(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        explorer.Scene.from_parameters(values)
