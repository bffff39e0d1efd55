"""The estimators' linear systems, against NumPy's general solver."""

import numpy as np
import pytest

import hapslib as hl
from hapslib._link import solvers
from hapslib._link.channels import white

RESIDUAL = 1e-8
LOADING = np.full(3, 1e-9)


@pytest.fixture(scope="module")
def R():
    return hl.correlation(hl.cylinder(), hl.VonMises(30, 10), hl.Laplacian([100, 140, 180], 15))


def assert_solves(A, noise):
    """Check the solution, and return the loading that it took."""
    y, before = white(np.random.default_rng(1), *A.shape[:2]), A.copy()
    solved, loading = solvers.solve(A, y, noise, LOADING, RESIDUAL)
    whole = A + (noise + loading)[:, None, None] * np.eye(A.shape[1])
    expected = np.linalg.solve(whole, y[..., None])[..., 0]
    errors = np.linalg.norm(solved - expected, axis=1)
    assert np.all(errors <= RESIDUAL * np.linalg.norm(y, axis=1) / noise)
    assert np.array_equal(A, before)
    return loading


@pytest.mark.parametrize("snr", [1e-40, 1e-3, 1, 99])
def test_a_weak_pilot_needs_no_factor(R, snr, monkeypatch):
    monkeypatch.delattr(solvers, "loaded_cholesky")
    assert_solves(R, np.einsum("upp->u", R).real / snr)


@pytest.mark.parametrize("snr", [101, 1e5])
def test_a_strong_pilot(R, snr):
    assert_solves(R, np.einsum("upp->u", R).real / snr)


def test_users_who_are_done_at_once_wait_for_the_others(R):
    assert_solves(np.array([np.zeros((106, 106)), np.eye(106) / 8, R[0]]), np.ones(3))


def test_steps_that_run_out_give_way_to_a_factor(R, monkeypatch):
    monkeypatch.setattr(solvers, "MAX_STEPS", 2)
    assert_solves(R, np.ones(3))


def test_an_error_in_R_that_outweighs_the_noise_raises_the_loading(R):
    loading = assert_solves(R - 1e-4 * np.eye(106), np.full(3, 1e-5))
    assert np.all(loading > 9e-5)
