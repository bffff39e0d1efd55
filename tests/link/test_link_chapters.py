"""The estimation and design notebooks, through papermill with small parameters."""

import itertools

import numpy as np
import papermill
import pytest

import hapslib as hl

pytestmark = pytest.mark.slow


def rows(table, **wanted):
    kept = np.all([table[name] == value for name, value in wanted.items()], axis=0)
    return {name: column[kept] for name, column in table.items()}


def test_estimation_plots_each_estimators_error_and_sinr(run_notebook):
    small = {"n_h": 6, "n_v": 2, "n_b": 3, "users": 3, "drops": 20, "precoder": "rzf"}
    tables = run_notebook("estimation", **small, snr_db="10,0", pilot_dbm=30)
    array, snr = hl.cylinder(6, 2, 3), np.array([1, 10])
    R = hl.correlation(array, hl.VonMises(30, 10), hl.Laplacian(120, 15))
    modes = 15 * hl.eigenvalues(R)
    expected = {
        "mmse": np.mean(modes / (1 + snr[:, None] * modes), axis=1),
        "scaled_identity": 1 / (1 + snr),
        "ls": 1 / snr,
    }
    for estimator, error in expected.items():
        plotted = rows(tables["estimation_error"], estimator=estimator)["error_db"]
        np.testing.assert_allclose(plotted, 10 * np.log10(error), atol=1e-6)

    options = {"model": "paths", "drops": 20, "seed": 1, "precoder": "rzf"}
    sinr = hl.simulate_sinr(array, hl.Scenario(3, pilot_dbm=30), estimator="diagonal", **options)
    plotted = rows(tables["estimation_sinr"], estimator="diagonal")
    assert plotted["median_db"] == pytest.approx(np.median(sinr))
    assert plotted["median_db"] < plotted["perfect_median_db"]


def test_design_finds_the_best_cylinder_and_reports_it_on_fresh_drops(run_notebook):
    space = {"ports": 20, "n_v": "1,2,4", "n_b": "0,4", "tilt_deg": "0,45", "hpbw_deg": 65}
    study = {"radius_km": "10,150", "users": 3, "slots": 2, "search_drops": 15, "drops": 20}
    table = run_notebook("design", **space, **study, max_diameter=2)["design_rates"]

    def median_rate(array, radius_km, drops, seed):
        cell = hl.Scenario(3, radius_km, slots=2, earth_radius_km=6371)
        sinr = hl.simulate_sinr(array, cell, model="paths", drops=drops, seed=seed)
        return np.median(np.log2(1 + 10 ** (sinr / 10)))

    # One ring is too wide, which leaves few enough cylinders to try them all.
    cylinders = {
        (n_v, n_b, tilt): hl.cylinder((20 - n_b) // n_v, n_v, n_b, tilt_deg=tilt)
        for n_v, n_b, tilt in itertools.product((2, 4), (0, 4), (0, 45))
    }
    for radius in (10, 150):
        best = max(cylinders, key=lambda key: median_rate(cylinders[key], radius, 15, seed=1))
        found = rows(table, percentile=50, radius_km=radius, shape="cylinder")
        assert (found["n_v"], found["n_b"], found["tilt_deg"]) == best
        assert found["rate"] == pytest.approx(median_rate(cylinders[best], radius, 20, seed=2))
    planar = rows(table, percentile=50, radius_km=10, shape="planar")
    assert planar["rate"] == pytest.approx(median_rate(hl.planar(4, 5), 10, 20, seed=2))
    assert (table["standard_error"] > 0).all()


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("design", {"max_diameter": 0.1}, "no cylinder fits"),
        ("design", {"radius_km": 600}, "horizon"),
        ("estimation", {"n_b": 0, "polarization": "horizontal"}, "no port receives"),
    ],
)
def test_an_impossible_study_is_refused(run_notebook, name, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError) as error:
        run_notebook(name, **parameters)
    assert message in error.value.evalue
