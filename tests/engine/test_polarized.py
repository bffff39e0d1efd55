"""Polarised R against reference matrices, brute force and known answers."""

from pathlib import Path

import brute
import numpy as np
import pytest
from brute import error
from scipy.spatial.transform import Rotation

import hapslib as hl

# Three rows and the diagonal of matrices from an independent vector computation.
REFERENCE = np.load(Path(__file__).parents[1] / "data" / "polarized_rows.npz")
USER = hl.VonMises(30, 10), hl.Laplacian(120, 15)
CASES = {
    "vertical": (hl.cylinder(slant_deg=0), *USER, "vertical"),
    "dual_xpr": (hl.cylinder(6, 2, 3, slant_deg=(-45, 45)), *USER, hl.Polarization(xpr_db=8)),
    "dual_rhcp": (
        hl.cylinder(6, 2, 3, slant_deg=(0, 90)),
        hl.VonMises(-100, 3),
        hl.Laplacian(160, 10),
        "rhcp",
    ),
    "unpolarized": (hl.cylinder(6, 2, 3, slant_deg=20), hl.VonMises(60, 10), USER[1], None),
}
both_routes = pytest.mark.parametrize("route", [hl.series, hl.correlation])


def reference_error(R, name):
    size, rows = np.sqrt(REFERENCE[f"{name}_power"]), [0, len(R) // 2 - 1, -1]
    return (np.abs(R[rows] - REFERENCE[name]) / np.outer(size[rows], size)).max()


@both_routes
@pytest.mark.parametrize("name", CASES)
def test_reference_rows(route, name):
    *case, waves = CASES[name]
    assert reference_error(route(*case, polarization=waves), name) < 1e-6


@pytest.mark.parametrize("name", ["dual_xpr", "dual_rhcp"])
def test_monte_carlo_converges_to_the_reference(name):
    *case, waves = CASES[name]
    assert reference_error(hl.monte_carlo(*case, polarization=waves, seed=1), name) < 0.03


def test_the_fields_are_those_of_the_definition():
    rotations = Rotation.concatenate([Rotation.random(4, rng=2), Rotation.from_euler("z", 1)])
    array = hl.Array(np.arange(15).reshape(5, 3) / 7, rotations, hl.Pattern3GPP(), (10, 75))
    azimuth, zenith = np.random.default_rng(1).uniform([-180, 0], 180, (50, 2)).T
    frames = array.rotations.as_matrix()
    expected = brute.response(array.positions, frames, brute.element(), azimuth, zenith)
    expected = expected * brute.field_directions(frames, [10] * 5 + [75] * 5, azimuth, zenith)
    np.testing.assert_allclose(array.field(azimuth, zenith), expected.T, atol=1e-13)


UNUSUAL = {
    "on the bottom's pole": (hl.cylinder(2, 1, 2, slant_deg=(-30, 60)), 0, 90, 6),
    "at the nadir": (hl.cylinder(3, 1, 1, slant_deg=(0, 90)), 170, 180, 15),
    "isotropic, with only the turn": (
        hl.planar(2, 1, pattern=hl.Isotropic(), slant_deg=(15, 50)),
        5,
        95,
        10,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNUSUAL)
def test_elliptical_waves_against_brute_force(name):
    array, azimuth, zenith, spread = UNUSUAL[name]
    jones, xpr_db = (0.3 + 1j, -0.6), 5
    power = brute.element(floor=(0, 0) if "isotropic" in name else (30, 30))
    bell, _ = brute.von_mises(azimuth, 10)
    near_poles = np.add.outer([-180, 0, 180], np.outer([-1, 1], 0.5 ** np.arange(20))).ravel()
    densities = (bell, np.sort(near_poles.clip(-180, 180))), brute.laplacian(zenith, spread)
    truth = brute.correlation(array, power, *densities, pieces=60, C=brute.coherency(jones, xpr_db))
    laws, waves = (hl.VonMises(azimuth, 10), hl.Laplacian(zenith, spread)), (jones, xpr_db)
    for route in (hl.correlation, hl.series):
        assert error(route(array, *laws, polarization=hl.Polarization(*waves)), truth) < 1e-6


@both_routes
def test_upright_elements_in_vertical_waves_give_the_scalar_matrix(route):
    array = hl.cylinder(5, 2, 0)
    scalar = route(array, *USER)
    assert error(route(array, *USER, polarization="vertical"), scalar) < 1e-6
    assert error(route(array, *USER, polarization="unpolarized"), scalar / 2) < 1e-6


@both_routes
def test_crossed_ports_in_unpolarised_waves_are_uncorrelated(route):
    R = route(hl.cylinder(4, 1, 2, slant_deg=(-20, 70)), *USER)
    assert np.abs(hl.normalize(R).diagonal(6)).max() < 1e-12


@both_routes
def test_the_power_of_two_crossed_ports_does_not_depend_on_the_slant(route):
    scalar = route(hl.cylinder(4, 1, 2), *USER).diagonal()
    for slant in (0, 33):
        array = hl.cylinder(4, 1, 2, slant_deg=(slant, slant + 90))
        R = route(array, *USER, polarization=hl.Polarization((1, 2 - 1j), 6))
        np.testing.assert_allclose(R.diagonal().reshape(2, -1).sum(axis=0), scalar, rtol=2e-6)


@pytest.mark.parametrize("route", [hl.series, hl.correlation, hl.monte_carlo])
@pytest.mark.parametrize(("slant", "waves"), [(0, "horizontal"), (90, "vertical"), (-45, (1, 1))])
def test_a_port_that_receives_nothing_has_a_zero_row(route, slant, waves):
    R = route(hl.cylinder(3, 1, 1, slant_deg=slant), *USER, polarization=waves)
    assert not R[:3].any() and R[3, 3] > 0
    assert not route(hl.cylinder(3, 1, 0, slant_deg=slant), *USER, polarization=waves).any()


@pytest.mark.parametrize(("kappa", "spread"), [(10, 15), (1e6, 0.05)])
@pytest.mark.parametrize("waves", ["horizontal", hl.Polarization("lhcp", 8)])
def test_a_batch_equals_the_series(kappa, spread, waves):
    array = hl.cylinder(4, 2, 2, slant_deg=(0, 45))
    azimuth, zenith = np.linspace(0, 350, 90), np.linspace(90, 180, 90)
    R = hl.correlation(
        array, hl.VonMises(azimuth, kappa), hl.Laplacian(zenith, spread), polarization=waves
    )
    some = [0, 31, 89]
    laws = hl.VonMises(azimuth[some], kappa), hl.Laplacian(zenith[some], spread)
    truth = hl.series(array, *laws, polarization=waves, tol=1e-7)
    receives = truth[0].diagonal() != 0
    assert not R[:, ~receives].any()
    assert error(R[some][:, receives][..., receives], truth[:, receives][..., receives]) < 1e-6


@pytest.mark.parametrize("state", ["vertical", "rhcp", (3, 1 - 2j)])
@pytest.mark.parametrize("xpr_db", [np.inf, 8, 0, -5])
def test_the_coherency_matrix(state, xpr_db):
    jones = {"vertical": (1, 0), "rhcp": (1, -1j)}.get(state, state)
    C = hl.Polarization(state, xpr_db).coherency
    np.testing.assert_allclose(C, brute.coherency(jones, xpr_db), atol=1e-15)
