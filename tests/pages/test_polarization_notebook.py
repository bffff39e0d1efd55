"""The polarisation notebook, through papermill with small parameters."""

import numpy as np
import papermill
import pytest

import hapslib as hl
from book.reproduction.tables import select

pytestmark = pytest.mark.slow

ARRAYS = {"n_h": 6, "n_v": 2, "n_b": 4, "other_n_v": 1, "other_n_b": 2, "n_x": 4, "n_y": 4}
LINK = {"users": 3, "drops": 12, "seed": 3, "radius_km": "10,150"}
MAPS = {"azimuth_deg": "0,90", "zenith_deg": 130, "xpr_db": 5}


def median_db(array, state, radius_km):
    cell = hl.Scenario(users=3, radius_km=radius_km, polarization=state)
    return np.median(hl.simulate_sinr(array, cell, model="paths", drops=12, seed=3))


def check_maps_against_monte_carlo(tables):
    models = {"scalar": None, "xpr": hl.Polarization("vertical", 5), "unpolarized": "unpolarized"}
    for model, waves in models.items():
        user = hl.VonMises(90, 10), hl.Laplacian(130, 15)
        R = hl.monte_carlo(hl.cylinder(6, 2, 4), *user, samples=50_000, seed=0, polarization=waves)
        without_block = R.copy()
        without_block[:12, 12:] = without_block[12:, :12] = 0
        change = select(tables["polarization_change"], model=model, azimuth_deg=90)["change"]
        largest = select(tables["polarization_largest"], model=model, azimuth_deg=90)["largest"]
        assert change == pytest.approx(
            np.linalg.norm(R - without_block) / np.linalg.norm(R), abs=0.01
        )
        assert largest == pytest.approx(abs(hl.normalize(R)[:12, 12:]).max(), abs=0.02)
    # No estimator beats the one that knows the true R.
    assert (tables["polarization_change"]["estimation_cost_db"] > 0).all()


def check_ports(table):
    unpolarized = select(table, waves="unpolarized")
    assert unpolarized["elements"].tolist() == [16, 16, 8]
    assert unpolarized["ports"].tolist() == [16, 32, 16]
    single, dual, _ = unpolarized["effective_rank"]
    assert 1.5 * single < dual <= 2.01 * single
    smaller = hl.cylinder(6, 1, 2, slant_deg=(-45, 45))
    assert unpolarized["median_db"][2] == pytest.approx(median_db(smaller, "unpolarized", 150))


def check_lead(table):
    arrays = hl.cylinder(6, 2, 4, slant_deg=(-45, 45)), hl.planar(4, 4, slant_deg=(-45, 45))
    for radius_km, sign in [(10, -1), (150, 1)]:
        cylinder, planar = (median_db(array, "vertical", radius_km) for array in arrays)
        lead = select(table, case="dual_vertical", percentile=50, radius_km=radius_km)["lead_db"]
        assert lead == pytest.approx(cylinder - planar)
        assert np.sign(lead) == sign
    assert (table["standard_error_db"] > 0).all()


def test_it_answers_its_three_questions(run_notebook):
    tables = run_notebook("polarization", **ARRAYS, **LINK, **MAPS)
    check_maps_against_monte_carlo(tables)
    check_ports(tables["polarization_ports"])
    check_lead(tables["polarization_lead"])


def test_a_dual_element_needs_two_slants(run_notebook):
    with pytest.raises(papermill.PapermillExecutionError) as error:
        run_notebook("polarization", slant_deg=45)
    assert "slant_deg must hold the slants of two ports" in error.value.evalue
