"""Both routes against references, closed forms and brute force."""

from dataclasses import dataclass
from pathlib import Path

import brute
import numpy as np
import pytest
from brute import error
from scipy.integrate import quad
from scipy.spatial.transform import Rotation
from scipy.special import iv

import hapslib as hl
from hapslib._model.laws import Law

# Rows 0, 24 and 100 and the diagonal of matrices from an independent quadrature, good to 1e-9.
REFERENCE = np.load(Path(__file__).parents[1] / "data" / "reference_rows.npz")
PAPER, USER = hl.cylinder(), (hl.VonMises(30, 10), hl.Laplacian(120, 15))
WIDE = hl.cylinder(12, 8, spacing=1.5, pattern=hl.Pattern3GPP(90))
CASES = {
    "side_von_mises": (PAPER, *USER),
    "side_uniform": (PAPER, hl.Uniform(-150, 180), hl.Laplacian(120, 15)),
    "bottom_von_mises": (PAPER, hl.VonMises(30, 10), hl.Laplacian(165, 15)),
    "bottom_uniform": (PAPER, hl.Uniform(-150, 180), hl.Laplacian(165, 15)),
    "cell_edge": (PAPER, hl.VonMises(2, 10), hl.Laplacian(101, 15)),
    "wide_spacing": (WIDE, hl.VonMises(30, 10), hl.Laplacian(135, 15)),
}
both_routes = pytest.mark.parametrize("route", [hl.series, hl.correlation])


def reference_error(R, name):
    size, rows = np.sqrt(REFERENCE[f"{name}_power"]), [0, 24, 100]
    return (np.abs(R[rows] - REFERENCE[name]) / np.outer(size[rows], size)).max()


@both_routes
@pytest.mark.parametrize("tol", [None, 1e-9])
@pytest.mark.parametrize("name", CASES)
def test_reference_rows(route, name, tol):
    R = route(*CASES[name], tol=tol)
    assert R.dtype == np.complex128
    assert reference_error(R, name) < (tol or 1e-6)


@pytest.mark.parametrize("degree", [14, 28, 35])
def test_a_degree_keeps_those_terms_and_no_others(degree):
    row = hl.series(PAPER, *USER, degree=degree)[0]
    assert np.abs(row - REFERENCE[f"side_von_mises_row0_degree{degree}"]).max() < 1e-7


def test_monte_carlo_converges_to_the_reference():
    few, many = (hl.monte_carlo(PAPER, *USER, samples=n, seed=1) for n in (1e3, 1e5))
    assert reference_error(many, "side_von_mises") < 0.03 < reference_error(few, "side_von_mises")
    assert np.array_equal(few, hl.monte_carlo(PAPER, *USER, samples=1000, seed=1))


@both_routes
def test_block_diagonal_drops_the_side_bottom_block_alone(route):
    expected = route(PAPER, *USER)
    expected[:96, 96:] = expected[96:, :96] = 0
    assert np.array_equal(route(PAPER, *USER, block_diagonal=True), expected)


@both_routes
def test_isotropic_field_gives_the_sinc(route):
    points = np.random.default_rng(1).uniform(-1.5, 1.5, (9, 3))
    R = route(hl.Array(points), hl.Uniform(-180, 180), hl.Uniform(0, 180), tol=1e-10)
    assert error(R, np.sinc(2 * np.linalg.norm(points[:, None] - points, axis=2))) < 1e-10


@both_routes
@pytest.mark.parametrize("kappa", [0, 3, 200])
@pytest.mark.parametrize("radius", [0.3, 1.2])
def test_circular_array_in_a_von_mises_field(route, kappa, radius):
    ring = radius * np.exp(2j * np.pi * np.arange(11) / 11)
    gap = 2 * np.pi * (ring[:, None] - ring) * np.exp(-1j * np.radians(40))
    expected = iv(0, np.sqrt((kappa + 1j * gap.real) ** 2 - gap.imag**2)) / iv(0, kappa)
    array = hl.Array(np.column_stack([ring.real, ring.imag, np.zeros(11)]))
    assert error(route(array, hl.VonMises(40, kappa), hl.Fixed(90)), expected) < 1e-6


@both_routes
@pytest.mark.parametrize(
    ("law", "density"),
    [
        (hl.Gaussian(30, 10), lambda x: np.exp(-(x**2) / 200) / np.sqrt(200 * np.pi)),
        (hl.Laplacian(30, 10), lambda x: np.exp(-np.sqrt(2) * abs(x) / 10) / np.sqrt(200)),
    ],
)
def test_line_array_in_the_local_scattering_model(route, law, density):
    def wave(x, n):
        return density(x) * np.exp(1j * np.pi * n * np.sin(np.radians(30 + x)))

    options = dict(points=[0], complex_func=True, limit=300)
    expected = [quad(wave, -200, 200, (n,), **options)[0] for n in range(12)]
    R = route(hl.Array(np.outer(np.arange(12), [0, 0.5, 0])), law, hl.Fixed(90))
    assert np.abs(R[:, 0] - expected).max() < 1e-6


def steps(x):
    return np.where(x < 123.4, 1.0, 3.0) * np.abs(x - 140.5)


USUAL = brute.von_mises(30, 10), brute.laplacian(120, 15)
UNUSUAL = {
    "odd sizes": (
        dict(n_h=3, n_v=2, n_b=3, spacing=(0.7, 0.4, 0.9), bottom_z=-0.3),
        {},
        USER,
        USUAL,
    ),
    "no bottom ring": (dict(n_h=5, n_v=1, n_b=0), {}, USER, USUAL),
    "two wavelengths": (dict(n_h=4, n_v=1, n_b=2, spacing=(8, 2, 9)), {}, USER, USUAL),
    "across 180": (
        dict(n_h=3, n_v=1, n_b=2),
        {},
        (hl.Uniform(150, 215), hl.Laplacian(95, 8)),
        (brute.uniform(150, 215), brute.laplacian(95, 8)),
    ),
    "straight below": (
        dict(n_h=3, n_v=2, n_b=2),
        {},
        (hl.VonMises(-179, 2), hl.Laplacian(180, 15)),
        (brute.von_mises(-179, 2), brute.laplacian(180, 15)),
    ),
    "narrow beams": (dict(n_h=3, n_v=1, n_b=2), dict(hpbw=(40, 30), floor=(25, 20)), USER, USUAL),
    "wide beams": (dict(n_h=3, n_v=1, n_b=2), dict(hpbw=(120, 120)), USER, USUAL),
    "not separable": (dict(n_h=4, n_v=1, n_b=2), dict(separable=False), USER, USUAL),
    "density with a jump": (
        dict(n_h=3, n_v=2, n_b=1),
        {},
        (hl.Density(steps, 100, 170), hl.Density(steps, 100, 170)),
        ((steps, [100, 123.4, 140.5, 170]),) * 2,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNUSUAL)
def test_unusual_cases_against_brute_force(name):
    geometry, beam, laws, densities = UNUSUAL[name]
    pattern = hl.Pattern3GPP(
        beam.get("hpbw", 65), beam.get("floor", 30), separable=beam.get("separable", True)
    )
    array = hl.cylinder(**geometry, pattern=pattern)
    truth = brute.correlation(array, brute.element(**beam), *densities, pieces=60)
    assert error(hl.correlation(array, *laws), truth) < 1e-6
    assert error(hl.series(array, *laws), truth) < 1e-6


class Cosine(hl.Pattern):
    def power(self, azimuth_deg, zenith_deg):
        front = np.cos(np.radians(azimuth_deg)) * np.sin(np.radians(zenith_deg))
        return np.maximum(front, 0.1) ** 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("array", "power"),
    [
        (hl.hemisphere(26), brute.element()),
        (hl.Array(np.eye(3), Rotation.random(3, rng=1), hl.Pattern3GPP()), brute.element()),
        (hl.cylinder(3, 2, 2, pattern=Cosine()), Cosine().power),
    ],
    ids=["hemisphere", "tilted", "own pattern"],
)
def test_free_orientations_and_patterns_against_brute_force(array, power):
    truth = brute.correlation(array, power, *USUAL, panels=300, accuracy=1e-6)
    assert error(hl.correlation(array, *USER), truth) < 1e-4
    assert error(hl.series(array, *USER), truth) < 1e-4


@both_routes
@pytest.mark.parametrize(
    "azimuth", [hl.Fixed(37.5), hl.VonMises(37.5, 1e12), hl.Gaussian(3637.5, 1e-4)]
)
@pytest.mark.parametrize("zenith", [hl.Fixed(133), hl.Laplacian(133, 1e-4)])
def test_a_single_direction_gives_rank_one(route, azimuth, zenith):
    frames = PAPER.rotations.as_matrix()
    a = brute.response(PAPER.positions, frames, brute.element(), [37.5], [133])
    assert error(route(PAPER, azimuth, zenith), a @ a.conj().T) < 1e-6


@both_routes
def test_a_very_wide_azimuth_law_wraps(route):
    def wrapped(x):
        return sum(np.exp(-np.sqrt(2) * abs(x - 50 + 360 * k) / 200) for k in range(-15, 16))

    array = hl.cylinder(3, 1, 0)
    truth = brute.correlation(array, brute.element(), (wrapped, [-180, 50, 180]), USUAL[1])
    assert error(route(array, hl.Laplacian(50 - 7200, 200), USER[1]), truth) < 1e-6


@pytest.mark.slow
@both_routes
def test_a_missed_tolerance_warns_with_the_estimate(route):
    with pytest.warns(hl.AccuracyWarning, match=r"estimated error is \d"):
        route(hl.Array(np.eye(3)), *USER, tol=1e-17)


def test_too_low_a_degree_for_the_tolerance_warns():
    with pytest.warns(hl.AccuracyWarning, match="raise degree"):
        hl.series(PAPER, *USER, degree=14, tol=1e-6)


def test_running_out_of_nodes_warns(monkeypatch):
    monkeypatch.setattr("hapslib._quadrature.traced.MAX_NODES", 10_000)
    monkeypatch.setattr("hapslib._quadrature.surveyed.MAX_NODES", 10_000)
    monkeypatch.setattr("hapslib._quadrature.survey.MAX_CELLS", 1000)
    with pytest.warns(hl.AccuracyWarning):
        hl.correlation(hl.hemisphere(3), *USER, tol=1e-11)
    with pytest.warns(hl.AccuracyWarning):
        hl.correlation(hl.cylinder(3, 1, 1, pattern=Cosine()), *USER, tol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_narrow_beam_on_a_hemisphere_where_a_pole_decides(seed):
    # At 1e-4 the rule is surveyed. At 1e-7 it traces every corner, and shares no nodes with that.
    rng = np.random.default_rng(seed)
    array = hl.hemisphere(pattern=hl.Pattern3GPP(21)).select(rng.permutation(106)[:3])
    x, y, z = array.rotations.as_matrix()[0, :, 2] * -1  # the first element's lower pole
    azimuth, zenith = np.degrees([np.arctan2(y, x), np.arccos(z)]) + rng.uniform(-8, 0, 2)
    laws = hl.VonMises(azimuth, 10), hl.Laplacian(zenith, 15)
    assert error(hl.correlation(array, *laws), hl.correlation(array, *laws, tol=1e-7)) < 1e-4


class Backward(hl.Pattern3GPP):
    def power(self, azimuth_deg, zenith_deg):
        return super().power(np.add(azimuth_deg, 180), zenith_deg)


@pytest.mark.parametrize("route", [hl.series, hl.correlation, hl.monte_carlo])
def test_a_subclass_of_a_built_in_pattern_has_its_own_power(route):
    points, seed = np.eye(3), {"seed": 1} if route is hl.monte_carlo else {}
    turned = hl.Array(points, Rotation.from_euler("z", 180, degrees=True), hl.Pattern3GPP())
    R = route(hl.Array(points, pattern=Backward()), *USER, **seed)
    assert error(R, route(turned, *USER, **seed)) < 1e-4


@dataclass(frozen=True, eq=False)
class Triangle(Law):
    """A new law with no more than it must have."""

    mean_deg: float
    half_width_deg: float
    ANGLES, WIDTHS = ("mean_deg",), ("half_width_deg",)

    def knots(self, depth):
        return self.mean_deg + self.half_width_deg * np.array([-1, 0, 1])

    def profile(self, angle):
        return self.half_width_deg - np.abs(angle - self.mean_deg)


def test_a_law_needs_only_its_knots_and_its_profile():
    array, means = hl.cylinder(3, 2, 1), np.linspace(100, 170, 80)
    R = hl.correlation(array, Triangle(means, 60), Triangle(means, 9), tol=1e-4)
    same = (hl.Density(lambda x, w=w: w - abs(x - 170), 170 - w, 170 + w) for w in (60, 9))
    assert error(R[-1], hl.series(array, *same)) < 1e-4


@pytest.mark.parametrize("atol", [0, 1e-4])
def test_a_strip_along_a_null_keeps_the_weak_ports_digits(atol, monkeypatch):
    # Along azimuth 127°, the port that faces down is crossed with vertical waves.
    array = hl.cylinder(2, 1, 1, slant_deg=0)
    array = array.rotated(Rotation.from_euler("z", 37, degrees=True))
    monkeypatch.setattr("hapslib._engine.narrow.serve", lambda job, pending, **_: pending)
    laws = hl.Uniform(127, 127.001), hl.Uniform(100, 170)
    R = hl.correlation(array, *laws, tol=1e-4, atol=atol, polarization=hl.Polarization([1, 0]))
    across, down = brute.uniform(127, 127.001), brute.uniform(100, 170)
    truth = brute.correlation(array, brute.element(), across, down, panels=4, C=np.diag([1, 0]))
    power = truth.diagonal().real
    assert power.min() < 1e-7 * power.max()
    assert (abs(R - truth) < brute.allowed(truth, 1e-4, atol)).all()
