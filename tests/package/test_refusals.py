"""Bad input names its parameter, and work past a limit is refused before it starts."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hapslib as hl

ARRAY, AZIMUTH, ZENITH = hl.cylinder(3, 1, 1), hl.VonMises(0, 1), hl.Laplacian(120, 5)
FEW = hl.Scenario(users=2)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("mean_deg", lambda: hl.VonMises(np.nan, 1)),
        ("kappa", lambda: hl.VonMises(0, -1)),
        ("kappa", lambda: hl.VonMises([1, 2], [1, 2, 3])),
        ("kappa", lambda: hl.VonMises(0, "ten")),
        ("spread_deg", lambda: hl.Laplacian(0, [1, -1])),
        ("spread_deg", lambda: hl.Gaussian(0, np.inf)),
        ("high_deg", lambda: hl.Uniform(170, -170)),
        ("shape", lambda: hl.Density(lambda x: x - 10, 0, 90)),
        ("shape", lambda: hl.Density(lambda x: 0 * x, 0, 90)),
        ("shape", lambda: hl.Density(lambda x: x * np.nan, 0, 90)),
        ("n_h", lambda: hl.cylinder(n_h=2.5)),
        ("n_v", lambda: hl.cylinder(n_v=0)),
        ("n_b", lambda: hl.cylinder(n_b=-1)),
        ("n_x", lambda: hl.planar(n_x=True)),
        ("spacing", lambda: hl.cylinder(spacing=(1, 2))),
        ("spacing", lambda: hl.hemisphere(spacing=0)),
        ("hpbw_deg", lambda: hl.Pattern3GPP(hpbw_deg=0)),
        ("floor_db", lambda: hl.Pattern3GPP(floor_db=-3)),
        ("separable", lambda: hl.Pattern3GPP(separable="no")),
        ("positions", lambda: hl.Array([[0, 0]])),
        ("rotations", lambda: hl.Array(np.eye(3), Rotation.identity(2))),
        ("zenith_deg", lambda: ARRAY.response(0, 181)),
        ("zenith", lambda: hl.correlation(ARRAY, AZIMUTH, hl.Laplacian(-5, 5))),
        ("zenith", lambda: hl.series(ARRAY, AZIMUTH, hl.Uniform(90, 200))),
        ("zenith", lambda: hl.monte_carlo(ARRAY, AZIMUTH, hl.Fixed(190))),
        ("tol", lambda: hl.correlation(ARRAY, AZIMUTH, ZENITH, tol=0)),
        ("degree", lambda: hl.series(ARRAY, AZIMUTH, ZENITH, degree=3.5)),
        ("samples", lambda: hl.monte_carlo(ARRAY, AZIMUTH, ZENITH, samples=0)),
        ("seed", lambda: hl.monte_carlo(ARRAY, AZIMUTH, ZENITH, seed=-1)),
        ("slant_deg", lambda: hl.cylinder(slant_deg=(0, 45, 90))),
        ("slant_deg", lambda: hl.planar(slant_deg="45")),
        ("tilt_deg", lambda: hl.cylinder(tilt_deg=91)),
        ("ports", lambda: hl.planar(64, 64, slant_deg=(0, 90))),
        ("ports", lambda: ARRAY.select([9])),
        ("pattern has 2", lambda: hl.Array(np.eye(3), pattern=[hl.Isotropic()] * 2)),
        ("rotation must", lambda: ARRAY.rotated(Rotation.identity(2))),
        ("field", lambda: hl.cylinder(slant_deg=0).response(0, 90)),
        ("vertical, horizontal, rhcp, lhcp, unpolarized", lambda: hl.Polarization("circular")),
        ("Jones", lambda: hl.Polarization((0, 0))),
        ("Jones", lambda: hl.correlation(ARRAY, AZIMUTH, ZENITH, polarization=45)),
        ("xpr_db", lambda: hl.Polarization("rhcp", np.nan)),
        ("xpr_db", lambda: hl.Polarization("unpolarized", 8)),
        ("atol", lambda: hl.correlation(ARRAY, AZIMUTH, ZENITH, atol=-1)),
        ("R must", lambda: hl.draw_channels([[1, 2], [2, 1]], 1)),
        ("R must", lambda: hl.draw_channels([[1, 0.5], [0, 1]], 1)),
        ("R must", lambda: hl.draw_channels([[np.nan]], 1)),
        ("users", lambda: hl.Scenario(users=1.5)),
        ("altitude_km", lambda: hl.Scenario(altitude_km=0)),
        ("users", lambda: hl.simulate_sinr(ARRAY, hl.Scenario(users=5))),
        ("model.*'closed_form'", lambda: hl.simulate_sinr(ARRAY, FEW, model="closed")),
        ("drops", lambda: hl.simulate_sinr(ARRAY, FEW, drops=0)),
        ("n_jobs", lambda: hl.simulate_sinr(ARRAY, FEW, n_jobs=0)),
    ],
)
def test_bad_values_name_their_parameter(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_number_is_not_a_law():
    with pytest.raises(TypeError, match="azimuth"):
        hl.correlation(ARRAY, 30, ZENITH)


CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**30 * 3 // 2,) * 2)
import numpy as np, pytest, hapslib as hl

user = hl.VonMises(0, 10), hl.Laplacian(120, 15)
for call in [
    lambda: hl.cylinder(10**6, 10**6),
    lambda: hl.planar(10**5, 10**5),
    lambda: hl.hemisphere(10**10),
    lambda: hl.correlation(hl.cylinder(spacing=1e4), *user),
    lambda: hl.correlation(hl.cylinder(spacing=1e4), hl.VonMises(np.zeros(50_000), 1), user[1]),
    lambda: hl.series(hl.cylinder(), *user, degree=10**6),
    lambda: hl.correlation(hl.cylinder(), hl.VonMises(np.zeros(10**6), 1), user[1]),
    lambda: hl.draw_channels(np.eye(100), 10**9),
    lambda: hl.cylinder().response(np.zeros((10**5, 1)), np.zeros(10**5)),
    lambda: hl.simulate_sinr(hl.cylinder(), hl.Scenario(), drops=10**10),
    lambda: hl.simulate_sinr(hl.cylinder(), hl.Scenario(paths=10**9), model="paths"),
]:
    with pytest.raises(ValueError, match="limit.*: [a-z]"):
        call()
R = hl.correlation(hl.cylinder(64, 16, 36), *user)
few = hl.cylinder(64, 16, 36)
few = hl.Array(few.positions[::117], few.rotations[::117], few.pattern)
assert np.abs(hl.normalize(R[::117, ::117]) - hl.normalize(hl.series(few, *user))).max() < 2e-6
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_limits_and_a_large_array_under_a_memory_cap(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
