"""The kernel and the narrow route, against the series for single users."""

import copy
from pathlib import Path

import brute
import numpy as np
import pytest
from brute import error
from scipy.spatial.transform import Rotation

import hapslib as hl
from hapslib._engine import cache, job, kernel, routes

PANEL = Path(hl.__file__).with_name("samples") / "panel.msi"
RNG = np.random.default_rng(3)
AZIMUTH, ZENITH = RNG.uniform(-180, 180, 120), np.linspace(101, 179, 120)
KAPPA, SPREAD = RNG.uniform(2, 40, 120), RNG.uniform(4, 25, 120)
SOME = [0, 1, 7, 60, 119]
FAMILIES = {
    "alike": lambda u: (hl.VonMises(AZIMUTH[u], 10), hl.Laplacian(ZENITH[u], 15)),
    "each its own": lambda u: (
        hl.VonMises(AZIMUTH[u], KAPPA[u]),
        hl.Laplacian(ZENITH[u], SPREAD[u]),
    ),
    "narrow": lambda u: (hl.VonMises(AZIMUTH[u], 1e6), hl.Laplacian(ZENITH[u], 0.05)),
    "gaussian, fixed": lambda u: (hl.Gaussian(AZIMUTH[u], 12), hl.Fixed(ZENITH[u])),
    "laplacian, uniform": lambda u: (hl.Laplacian(AZIMUTH[u], 30), hl.Uniform(95, ZENITH[u])),
    "full circle": lambda u: (hl.Uniform(-180, 180), hl.VonMises(ZENITH[u], 20)),
    "density": lambda u: (
        hl.Density(lambda x: 2 + np.cos(np.radians(x)), 0, 360),
        hl.Gaussian(ZENITH[u], 9),
    ),
}


@pytest.fixture
def singles(monkeypatch):
    """Counts the users that no batch route served."""
    calls, integrate = [], routes.find_matrix
    monkeypatch.setattr(routes, "find_matrix", lambda *args: calls.append(1) or integrate(*args))
    return calls


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_batch_equals_the_series(family, singles):
    array, laws = hl.cylinder(), FAMILIES[family]
    R = hl.correlation(array, *laws(slice(None)))
    # A fixed zenith does not average the kernel's error, so more of those users fail its check.
    assert len(singles) < (60 if "fixed" in family else 30)
    assert error(R[SOME], hl.series(array, *laws(SOME))) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "tol"),
    [
        (hl.planar(5, 4), 1e-6),
        (hl.cylinder(5, 3, 3, bottom_z=-0.2, pattern=hl.Pattern3GPP(separable=False)), 1e-6),
        (hl.cylinder(5, 2, 3), 1e-9),
        (hl.hemisphere(26), 1e-3),
        (hl.hemisphere(6, pattern=hl.Pattern3GPP(21)), 1e-4),
        (hl.cylinder(4, 2, 1, tilt_deg=20, slant_deg=45), 1e-3),
        (hl.cylinder(4, 2, 2, pattern=hl.read_pattern(PANEL)), 1e-4),
    ],
)
def test_other_arrays_and_tolerances(array, tol, singles):
    laws = FAMILIES["alike"]
    R = hl.correlation(array, *laws(slice(None)), tol=tol)
    assert len(singles) < 60
    assert error(R[[0, 90]], hl.series(array, *laws([0, 90]), tol=tol / 2)) < tol


def test_narrow_laws_on_a_corner_and_on_the_singular_point():
    azimuth = 65 * np.sqrt(2.5) + np.array([-0.2, -0.03, 0, 0.1])
    laws = hl.VonMises([*azimuth, 0, 0.05], 1e6), hl.Laplacian([120] * 4 + [90, 90.1], 0.05)
    array = hl.cylinder(4, 2, 3)
    assert error(hl.correlation(array, *laws), hl.series(array, *laws, tol=1e-7)) < 1e-6


def test_parameters_broadcast_and_routes_mix():
    array, kappa = hl.cylinder(4, 2, 3), np.array([[0], [10], [3e3], [1e9]])
    R = hl.correlation(array, hl.VonMises(AZIMUTH[:12], kappa), hl.Laplacian(130, 30 / (1 + kappa)))
    assert R.shape == (4, 12, 11, 11)
    for row, k in enumerate(kappa[:, 0]):
        truth = hl.series(array, hl.VonMises(AZIMUTH[5], k), hl.Laplacian(130, 30 / (1 + k)))
        assert error(R[row, 5], truth) < 1e-6
    assert hl.correlation(array, hl.VonMises([], 1), hl.Fixed(99)).shape == (0, 11, 11)


def test_a_kernel_too_large_to_hold_works_in_parts(monkeypatch, singles):
    monkeypatch.setattr(kernel, "PART_BYTES", 2**19)
    monkeypatch.setattr(cache, "MAX_BYTES", 2**21)
    array, laws = hl.cylinder(4, 2, 3), FAMILIES["alike"]
    R = hl.correlation(array, *laws(slice(None)))
    assert len(singles) < 30
    assert cache.size_in_bytes() <= 2**21
    assert error(R[SOME], hl.series(array, *laws(SOME))) < 1e-6


@pytest.mark.slow
def test_two_levels_that_agree_by_chance_do_not_pass_a_fixed_zenith():
    # Near 97.7°, a bottom element's power has the same error in two successive kernels.
    array, zenith = (
        hl.cylinder(5, 2, 2, 0.59, pattern=hl.Pattern3GPP(21)),
        np.linspace(97.6, 97.8, 120),
    )
    R = hl.correlation(array, hl.VonMises(AZIMUTH, 4.6), hl.Fixed(zenith))
    for user in np.flatnonzero(abs(abs(AZIMUTH) - 90) < 15):
        laws = hl.VonMises(AZIMUTH[user], 4.6), hl.Fixed(zenith[user])
        assert error(R[user], hl.correlation(array, *laws, tol=1e-8)) < 1e-6


def test_the_cache_tells_arrays_apart():
    laws = FAMILIES["alike"]
    for spacing, hpbw in [(0.5, 65), (0.5, 66), (0.51, 66)]:
        array = hl.cylinder(3, 2, 2, spacing, pattern=hl.Pattern3GPP(hpbw))
        assert (
            error(hl.correlation(array, *laws(slice(None)))[9], hl.series(array, *laws(9))) < 1e-6
        )


def standard(*sizes):
    return hl.cylinder(*sizes, pattern=hl.Pattern3GPP(separable=False))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "kappa", "spread_deg"),
    [
        (hl.planar(5, 4, 1.4), 635, 3.5),
        (hl.cylinder(3, 3, 2), 47, 0.02),
        (standard(14, 1, 2), 12, 0.3),
    ],
)
def test_the_kernels_check_catches_errors_that_only_some_pairs_have(array, kappa, spread_deg):
    azimuth, zenith = AZIMUTH[::2], ZENITH[::2]
    R = hl.correlation(array, hl.VonMises(azimuth, kappa), hl.Laplacian(zenith, spread_deg))
    for user, matrix in enumerate(R):
        laws = hl.VonMises(azimuth[user], kappa), hl.Laplacian(zenith[user], spread_deg)
        assert error(matrix, hl.correlation(array, *laws, tol=1e-8)) < 1e-6


class Cosine(hl.Pattern):
    def __init__(self, exponent):
        self.exponent = exponent

    def power(self, azimuth_deg, zenith_deg):
        ahead = np.cos(np.radians(azimuth_deg)) * np.sin(np.radians(zenith_deg))
        return ((1.2 + ahead) / 2.2) ** self.exponent


def test_a_users_pattern_that_changes_never_gets_its_old_matrices(singles):
    def check(array):
        R = hl.correlation(array, *FAMILIES["alike"](slice(None)), tol=1e-3)
        assert not singles  # so a kernel served them
        fresh = hl.cylinder(3, 1, 1, pattern=Cosine(array.pattern.exponent))
        assert error(R[7], hl.series(fresh, *FAMILIES["alike"](7))) < 1e-3

    pattern = Cosine(1)
    first = hl.cylinder(3, 1, 1, pattern=pattern)
    check(first)
    twin = copy.deepcopy(pattern)
    twin.exponent = 3
    check(hl.cylinder(3, 1, 1, pattern=twin))
    pattern.exponent = 2
    check(hl.cylinder(3, 1, 1, pattern=pattern))
    check(first)


def test_the_cache_tells_tables_slants_and_waves_apart():
    def table(width):
        azimuth, zenith = np.arange(0, 360, 30), np.arange(0, 181, 30)
        gain = -(((zenith - 90) / width) ** 2) + np.cos(np.radians(azimuth))[:, None]
        return hl.TabulatedPattern(azimuth, zenith, gain)

    laws = FAMILIES["alike"]
    for width, slant, waves in [
        (30, 0, "rhcp"),
        (40, 0, "rhcp"),
        (40, 30, "rhcp"),
        (40, 30, "lhcp"),
    ]:
        array = hl.cylinder(2, 1, 1, pattern=table(width), slant_deg=slant)
        options = {"tol": 1e-3, "polarization": waves}
        R = hl.correlation(array, *laws(slice(None)), **options)
        assert error(R[9], hl.series(array, *laws(9), **options)) < 2e-3


def test_a_second_batch_builds_no_kernel(monkeypatch):
    array = hl.cylinder(5, 2, 1, spacing=0.47)
    hl.correlation(array, *FAMILIES["alike"](slice(0, None, 2)), tol=1e-3, atol=1e-3)
    monkeypatch.delattr(kernel.Kernel, "_build")
    twin = copy.deepcopy(array)
    R = hl.correlation(twin, *FAMILIES["alike"](slice(1, None, 2)), tol=1e-3, atol=1e-3)
    assert error(R[0], hl.series(array, *FAMILIES["alike"](1))) < 0.1


@pytest.mark.parametrize("users", [1, 400])
@pytest.mark.parametrize(
    "array",
    [
        hl.cylinder(4, 2, 2),
        hl.hemisphere(7, slant_deg=30),
        hl.cylinder(4, 2, 2, pattern=hl.read_pattern(PANEL)),
    ],
    ids=["cylinder", "hemisphere", "table"],
)
def test_atol_adds_a_share_of_the_strongest_power(array, users, singles):
    azimuth, zenith = np.linspace(-180, 170, users), np.linspace(101, 179, users)
    R = hl.correlation(
        array, hl.VonMises(azimuth, 10), hl.Laplacian(zenith, 15), tol=1e-4, atol=1e-3
    )
    assert len(singles) <= 1 + users / 20
    for user in {0, users // 2, users - 1}:
        truth = hl.correlation(
            array, hl.VonMises(azimuth[user], 10), hl.Laplacian(zenith[user], 15)
        )
        assert (np.abs(R[user] - truth) < brute.allowed(truth, 1e-4, 1e-3)).all()


def test_a_long_batch_shows_a_bar_unless_asked_not_to(monkeypatch, capsys):
    monkeypatch.setattr(job, "PROGRESS_DELAY_S", 0)
    for progress in (True, False):
        hl.correlation(hl.planar(2, 2), *FAMILIES["narrow"](slice(None)), progress=progress)
        assert ("/120" in capsys.readouterr().err) == progress


@pytest.mark.parametrize("pitch_deg", [0, 2])
def test_users_with_narrow_azimuths_and_any_zenith_spread_need_no_integral_of_their_own(
    monkeypatch, pitch_deg
):
    array = hl.cylinder(6, 2, 3).rotated(Rotation.from_euler("y", pitch_deg, degrees=True))
    # The second straddles the azimuth at which an element meets its floor.
    users = [(30, 1e9, 120, 0.003), (102.8, 1e4, 110, 1), (-70, 1e6, 150, 52), (5, 800, 179, 8)]
    azimuth, kappa, zenith, spread = np.transpose(users)
    monkeypatch.setattr("hapslib._engine.routes.find_matrix", None)
    laws = hl.VonMises(azimuth, kappa), hl.Laplacian(zenith, spread)
    R = hl.correlation(array, *laws, tol=1e-4, atol=1e-4)
    for found, (mean, concentration, centre, sigma) in zip(R, users, strict=True):
        reach_deg = 8 * np.degrees(concentration**-0.5)
        across = brute.von_mises(mean, concentration)[0], [mean - reach_deg, mean + reach_deg]
        ends = np.clip([centre - 20 * sigma, centre, centre + 20 * sigma], 0, 180)
        down = brute.laplacian(centre, sigma)[0], list(ends)
        truth = brute.correlation(array, brute.element(), across, down, panels=40, accuracy=1e-7)
        assert (abs(found - truth) < brute.allowed(truth, 1e-4, 1e-4)).all()


@pytest.mark.parametrize("pitch_deg", [0, 2])
def test_a_wide_zenith_law_that_passes_a_pole_is_still_a_short_sum(pitch_deg, singles):
    # The bottom element has its poles on the horizon, at azimuths 0° and 180°.
    array = hl.cylinder(4, 2, 1).rotated(Rotation.from_euler("y", pitch_deg, degrees=True))
    azimuths = [-1, 178]
    laws = hl.Gaussian(azimuths, 1e-6), hl.Laplacian(106, 52)
    R = hl.correlation(array, *laws, tol=1e-4, atol=1e-4)
    assert not singles
    for found, mean in zip(R, azimuths, strict=True):
        across, down = brute.uniform(mean - 1e-6, mean + 1e-6), brute.laplacian(106, 52)
        truth = brute.correlation(array, brute.element(), across, down, panels=1, pieces=200)
        assert (abs(found - truth) < brute.allowed(truth, 1e-4, 1e-4)).all()
