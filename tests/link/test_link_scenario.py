"""The ground, the users and their slots."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.stats import kstest

import hapslib as hl

SMALL = hl.cylinder(6, 2, 3)
ROUND = hl.Scenario(earth_radius_km=6371)
LATER = {"earth_radius_km": 6371, "slots": 2, "pilot_dbm": 0, "polarization": "rhcp"}


def test_a_notebook_of_the_first_release_finds_only_the_fields_that_it_knows():
    released = (
        "users radius_km altitude_km carrier_ghz rician_k_db kappa spread_deg paths power_dbm "
        "bandwidth_mhz noise_figure_db user_gain_dbi"
    )
    assert list(vars(hl.Scenario())) == released.split()


@pytest.mark.parametrize("later", [{}, LATER])
def test_a_scenario_is_a_value(later):
    scenario = hl.Scenario(users=3, **later)
    copies = [
        hl.Scenario(**vars(scenario)),
        hl.Scenario(**dataclasses.asdict(scenario)),
        dataclasses.replace(scenario),
        pickle.loads(pickle.dumps(scenario)),
    ]
    assert {scenario, *copies} == {scenario}
    assert (scenario == hl.Scenario(users=3)) == (not later)


def test_zeniths_on_a_round_earth():
    zenith = ROUND.zenith_deg([0, 20, 100, 300])
    np.testing.assert_allclose(zenith, [180, 135.045, 101.742, 95.156], atol=5e-4)


def test_the_free_space_loss_follows_the_slant_range():
    scenario = hl.Scenario(users=1, radius_km=500, rician_k_db=200, earth_radius_km=6371)
    distance, _ = hl.drop_users(scenario, drops=20, seed=1)
    slant = np.sqrt(6371**2 + 6391**2 - 2 * 6371 * 6391 * np.cos(distance / 6371))
    expected = 51.45 - (92.4478 + 20 * np.log10(slant * 2)) - (-174 + 73.0103 + 9)
    sinr = hl.simulate_sinr(hl.Array([[0, 0, 0]]), scenario, model="identity", drops=20, seed=1)
    np.testing.assert_allclose(sinr, expected, atol=2e-4)


def test_users_are_uniform_over_a_cap():
    # From far enough, a cell covers almost half of the globe, and differs much from a disc.
    scenario = hl.Scenario(radius_km=150, altitude_km=1e4, earth_radius_km=100, slots=10)
    distance, _ = hl.drop_users(scenario, drops=100, seed=1)
    area_share = (1 - np.cos(distance / 100)) / (1 - np.cos(1.5))
    assert kstest(area_share.ravel(), "uniform").pvalue > 0.01
    assert kstest(distance.ravel() ** 2 / 150**2, "uniform").pvalue < 1e-6


def test_a_huge_earth_is_flat():
    flat, huge = (
        hl.simulate_sinr(
            SMALL, hl.Scenario(4, earth_radius_km=size), model="paths", drops=5, seed=1
        )
        for size in (None, 1e18)
    )
    np.testing.assert_allclose(huge, flat, atol=1e-6)


def test_nothing_lies_past_the_horizon():
    assert 94 < ROUND.zenith_deg(504.1) < 95
    with pytest.raises(ValueError, match=r"distance_km \(505\) is past the horizon.* 504.2 km"):
        ROUND.zenith_deg([10, 505])
    with pytest.raises(ValueError, match=r"radius_km \(505\) is past the horizon.* 504.2 km"):
        hl.Scenario(radius_km=505, earth_radius_km=6371)


def test_users_are_dealt_to_the_slots_by_azimuth():
    scenario = hl.Scenario(users=3, slots=4, rician_k_db=200)
    sinr = hl.simulate_sinr(SMALL, scenario, model="identity", drops=2, seed=1)
    distance, azimuth = hl.drop_users(scenario, drops=2, seed=1)
    assert sinr.shape == distance.shape == (2, 12)

    loss_db = 92.4478 + 20 * np.log10(np.hypot(distance, 20) * 2)
    snr_db = 51.45 - 10 * np.log10(3) + 8 - loss_db - (-174 + 73.0103 + 9)
    for drop, slot in np.ndindex(2, 4):
        served = drop, np.argsort(azimuth[drop])[slot::4]
        a = SMALL.response(azimuth[served], scenario.zenith_deg(distance[served]))
        gain = 1 / np.linalg.inv(a @ a.conj().T).diagonal().real
        np.testing.assert_allclose(sinr[served], snr_db[served] + 10 * np.log10(gain), atol=2e-4)


@pytest.mark.parametrize(
    ("message", "fields"),
    [
        ("slots", {"slots": 0}),
        ("slots", {"slots": 1.5}),
        ("earth_radius_km", {"earth_radius_km": 0}),
        ("earth_radius_km", {"earth_radius_km": np.inf}),
        ("pilot_dbm", {"pilot_dbm": np.nan}),
        ("vertical.*rhcp", {"polarization": "upright"}),
        ("polarization", {"polarization": 45}),
    ],
)
def test_a_bad_field_is_named(message, fields):
    with pytest.raises((ValueError, TypeError), match=message):
        hl.Scenario(**fields)
