"""Channels, zero forcing and SINR."""

from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from brute import error
from threadpoolctl import ThreadpoolController

import hapslib as hl
from hapslib._threads import serial_blas

SMALL = hl.cylinder(6, 2, 3)


def test_channels_have_the_covariance_and_the_range_of_a_singular_matrix():
    R = hl.correlation(SMALL, hl.VonMises([30, 100], [300, 1e12]), hl.Laplacian(120, [1, 1e-4]))
    h = hl.draw_channels(R, 100_000, seed=1)
    assert h.shape == (2, 100_000, 15)
    assert error(h.mT @ h.conj() / 1e5, R) < 0.015
    assert np.abs(h.mT @ h / 1e5).max() < 0.01
    assert np.linalg.matrix_rank(h[1, :50], rtol=1e-4) == 1


def test_channels_tolerate_rounding_and_silent_elements():
    R = np.array([[1, 1 + 1e-4, 0], [1 + 1e-4, 1, 0], [0, 0, 0]])
    h = hl.draw_channels(R, 10, seed=1)
    np.testing.assert_allclose(h[:, 0], h[:, 1])
    assert h[:, 0].all() and not h[:, 2].any()


@pytest.mark.parametrize("gap_deg", [1e-3, 1e-7])
def test_zero_forcing_separates_users_who_nearly_coincide(gap_deg):
    h = hl.cylinder().response([10, 10 + gap_deg, 90], 120)
    gains = np.abs(h.conj() @ hl.zero_forcing(h).T)
    u = h[1] - h[0]
    basis = np.linalg.qr(np.column_stack([h[0], h[2], u]))
    assert gains[1, 1] == pytest.approx(abs(basis.R[2, 2]), rel=1e-4)
    assert (gains - np.diag(gains.diagonal())).max() < 1e-4 * gains[1, 1]


def test_users_on_one_spot_give_finite_sinr():
    scenario = hl.Scenario(users=3, radius_km=0, rician_k_db=300)
    # At the nadir a directional element's gain still depends on the azimuth, and tells users apart.
    array = hl.cylinder(6, 2, 3, pattern=hl.Isotropic())
    sinr = hl.simulate_sinr(array, scenario, model="paths", drops=2, seed=1)
    assert np.isfinite(sinr).all() and sinr.max() < 0


@pytest.mark.parametrize(
    "model", ["paths", "monte_carlo", "closed_form", "block_diagonal", "identity", "equal_power"]
)
def test_one_user_in_line_of_sight_meets_the_link_budget(model):
    scenario = hl.Scenario(users=1, rician_k_db=200)
    distance, azimuth = hl.drop_users(scenario, drops=5, seed=7)
    gain = np.sum(
        np.abs(SMALL.response(azimuth, 90 + np.degrees(np.arctan(20 / distance)))) ** 2, -1
    )
    loss_db = 92.45 + 20 * np.log10(np.hypot(distance, 20) * 2)
    expected = 51.45 + 8 - loss_db + 10 * np.log10(gain) - (-174 + 73.01 + 9)
    sinr = hl.simulate_sinr(SMALL, scenario, model=model, drops=5, seed=7)
    np.testing.assert_allclose(sinr, expected, atol=0.01)


def beam(hpbw_deg):
    return {"pattern": hl.Pattern3GPP(hpbw_deg)}


# From an independent simulation of 1,500 drops, good to about ±0.2 dB; ours is as noisy.
@pytest.mark.parametrize(
    ("array", "radius_km", "model", "expected"),
    [
        (hl.cylinder(), 100, "paths", (2.3, 11.8, 20.0)),
        (hl.cylinder(), 100, "closed_form", (2.3, 11.8, 20.0)),
        (hl.planar(), 100, "paths", (-3.9, 4.6, 24.2)),
        (hl.cylinder(**beam(90)), 100, "paths", (5.0, 14.4, 23.5)),
        (hl.planar(**beam(90)), 100, "paths", (3.4, 12.4, 27.6)),
        (hl.cylinder(**beam(120)), 100, "paths", (6.9, 16.0, 25.7)),
        (hl.planar(**beam(120)), 100, "paths", (7.1, 16.3, 29.1)),
        (hl.cylinder(), 40, "paths", (8.6, 16.8, 21.4)),
        (hl.planar(), 40, "paths", (11.6, 19.6, 31.9)),
        (hl.cylinder(12, 8), 100, "paths", (2.1, 11.2, 20.1)),
        (hl.cylinder(), 100, "identity", (12.6, 15.8, 23.1)),
        (hl.cylinder(), 100, "equal_power", (5.8, 12.7, 20.1)),
    ],
)
def test_sinr_percentiles(array, radius_km, model, expected):
    sinr = hl.simulate_sinr(
        array, hl.Scenario(radius_km=radius_km), model=model, drops=1500, seed=1
    )
    np.testing.assert_allclose(np.percentile(sinr, [5, 50, 95]), expected, atol=0.4)


def study(**options):
    return hl.simulate_sinr(SMALL, hl.Scenario(users=4), drops=150, seed=5, **options)


def test_processes_give_the_same_numbers():
    assert np.array_equal(study(n_jobs=2), study())


@pytest.mark.filterwarnings("ignore::RuntimeWarning:distributed")
def test_a_dask_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    local = dict(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with distributed.Client(**local), joblib.parallel_config(backend="dask"):
        spread = study(n_jobs=-1)
    assert np.array_equal(spread, study())


def test_blas_is_held_from_any_thread_and_then_given_back():
    def threads():
        return [lib["num_threads"] for lib in ThreadpoolController().select(user_api="blas").info()]

    held, before = serial_blas()(threads), threads()
    with ThreadPoolExecutor(1) as pool:
        assert set(held() + pool.submit(held).result() + held()) <= {1}
    assert threads() == before


def test_progress_counts_the_drops():
    done = []
    study(model="identity", progress=done.append)
    assert len(done) > 1 and done == sorted(done) and done[-1] == 150
