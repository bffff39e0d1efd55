"""Zero forcing, regularised zero forcing and maximum ratio."""

import numpy as np
import pytest

import hapslib as hl
from hapslib._link import PRECODERS
from hapslib._link.channels import white
from hapslib._link.precoders import precode

SMALL = hl.cylinder(6, 2, 3)


def sinr(precoder, **fields):
    scenario = hl.Scenario(**{"users": 4} | fields)
    return hl.simulate_sinr(SMALL, scenario, model="paths", drops=4, seed=1, precoder=precoder)


@pytest.mark.parametrize("gap_deg", [1e-3, 1e-7])
def test_zero_forcing_separates_users_who_nearly_coincide(gap_deg):
    h = hl.cylinder().response([10, 10 + gap_deg, 90], 120)
    gains = np.abs(h.conj() @ hl.zero_forcing(h).T)
    basis = np.linalg.qr(np.column_stack([h[0], h[2], h[1] - h[0]]))
    assert gains[1, 1] == pytest.approx(abs(basis.R[2, 2]), rel=1e-4)
    assert (gains - np.diag(gains.diagonal())).max() < 1e-4 * gains[1, 1]


@pytest.mark.parametrize("precoder", PRECODERS)
def test_a_user_who_hears_nothing_leaves_the_others_alone(precoder):
    h = white(np.random.default_rng(1), 2, 4, 4)
    h[0, 1] = 0
    beams = precode(precoder, h)
    assert not beams[0, 1].any()
    np.testing.assert_allclose(beams[0, [0, 2, 3]], precode(precoder, h[0, [0, 2, 3]]))
    np.testing.assert_allclose(beams[1], precode(precoder, h[1]))


def test_the_regulariser_is_the_noise_over_a_users_power():
    scenario = hl.Scenario(users=4, rician_k_db=200)
    distance, azimuth = (each[0] for each in hl.drop_users(scenario, drops=1, seed=1))
    gain_db = 8 - 92.4478 - 20 * np.log10(np.hypot(distance, 20) * 2)
    H = SMALL.response(azimuth, scenario.zenith_deg(distance)).T * 10 ** (gain_db / 20)
    noise = 4 * 10 ** ((-174 + 73.0103 + 9 - 51.45) / 10)
    beams = np.linalg.solve(H @ H.conj().T + noise * np.eye(15), H)
    heard = np.abs(H.conj().T @ (beams / np.linalg.norm(beams, axis=0))) ** 2
    expected = heard.diagonal() / (heard.sum(axis=1) - heard.diagonal() + noise)
    np.testing.assert_allclose(sinr("rzf", rician_k_db=200)[0], 10 * np.log10(expected), atol=1e-3)


@pytest.mark.parametrize(("limit", "power_dbm"), [("zf", 130), ("mr", -30)])
def test_the_regularised_precoder_tends_to_the_other_two(limit, power_dbm):
    regularised, other = (sinr(precoder, power_dbm=power_dbm) for precoder in ("rzf", limit))
    np.testing.assert_allclose(regularised, other, atol=1e-3)
    assert np.abs(sinr("rzf") - sinr(limit)).max() > 0.1  # at an ordinary power, they differ


def test_only_zero_forcing_limits_the_users():
    for precoder in ("rzf", "mr"):
        crowded = sinr(precoder, users=20)
        assert crowded.shape == (4, 20) and -30 < np.median(crowded) < 5
    assert sinr("zf", users=10, slots=3).shape == (4, 30)
    with pytest.raises(ValueError, match=r"users \(20\).*15 ports"):
        sinr("zf", users=20)


def test_a_wrong_precoder_is_refused_with_the_right_ones():
    with pytest.raises(ValueError, match="precoder.*zf, rzf, mr"):
        sinr("mmse")
