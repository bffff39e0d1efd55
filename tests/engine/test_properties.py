"""What must hold for any array, pattern and law."""

import numpy as np
import pytest
from brute import error
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import hapslib as hl

pytestmark = pytest.mark.slow
seeded = settings(max_examples=30, derandomize=True, deadline=None, database=None)


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


beams, floors = st.floats(25, 140), st.floats(10, 35)
patterns = st.just(hl.Isotropic()) | st.builds(
    hl.Pattern3GPP, st.tuples(beams, beams), st.tuples(floors, floors), separable=st.booleans()
)
spacings, few = decades(-2, np.log10(5)), st.integers(1, 3)
arrays = st.one_of(
    st.builds(hl.cylinder, st.integers(1, 5), few, st.integers(0, 3), spacings, pattern=patterns),
    st.builds(hl.planar, few, few, spacings, pattern=patterns),
    st.builds(hl.hemisphere, st.integers(1, 4), spacings, pattern=patterns),
)
spreads, kappas = decades(-4, np.log10(200)), st.just(0) | decades(-1, 12)
bearings = st.sampled_from([0, 180, -180, 36_090]) | st.floats(-180, 180)
slopes = st.sampled_from([0, 90, 180]) | st.floats(0, 180)


def laws(means):
    return st.one_of(
        st.builds(hl.VonMises, means, kappas),
        st.builds(hl.Laplacian, means, spreads),
        st.builds(hl.Gaussian, means, spreads),
    )


azimuths = (
    laws(bearings)
    | st.builds(hl.Fixed, bearings)
    | st.builds(lambda m, s: hl.Uniform(m - s, m + s), bearings, spreads)
)
zeniths = laws(slopes) | st.builds(hl.Uniform, st.floats(0, 89), st.floats(90, 180))


@seeded
@given(arrays, azimuths, zeniths)
def test_the_routes_agree_on_a_valid_matrix(array, azimuth, zenith):
    fast, slow = (route(array, azimuth, zenith, tol=1e-6) for route in (hl.correlation, hl.series))
    assert error(fast, slow) < 2e-6
    for R in (fast, slow):
        assert error(R.conj().T, R) < 1e-12
        assert np.linalg.eigvalsh(hl.normalize(R))[0] > -1e-6


@seeded
@example(hl.planar(1, 1, pattern=hl.Pattern3GPP(25, (35, 10))), 0, 50, 90, 2)
@example(hl.planar(1, 1, pattern=hl.Pattern3GPP(25, (35, 10))), 0, 7, 90, 2)
@given(arrays, bearings, st.floats(0, 50), slopes, st.floats(2, 60))
def test_the_diagonal_is_the_mean_gain(array, bearing, kappa, slope, spread):
    def midpoints(low, high, n):
        return low + (high - low) * (np.arange(n) + 0.5) / n

    # A narrow law may sit on a singular point, so the grid is finest at azimuths 0° and 180°.
    span = np.clip([slope - 7 * spread, slope + 7 * spread], 0, 180)
    turn, theta = np.meshgrid(midpoints(-np.pi, np.pi, 1440), midpoints(*span, 400))
    phi = np.degrees(turn - 0.45 * np.sin(2 * turn))
    weights = np.exp(
        kappa * np.cos(np.radians(phi - bearing)) - ((theta - slope) / spread) ** 2 / 2
    )
    weights *= np.sin(np.radians(theta)) * (1 - 0.9 * np.cos(2 * turn))
    expected = np.tensordot(weights / weights.sum(), np.abs(array.response(phi, theta)) ** 2)
    R = hl.correlation(array, hl.VonMises(bearing, kappa), hl.Gaussian(slope, spread))
    np.testing.assert_allclose(R.diagonal(), expected, rtol=5e-3)  # the midpoint rule's accuracy


@seeded
@given(arrays, bearings, kappas, zeniths, st.floats(-360, 360))
def test_turning_array_and_user_together_changes_nothing(array, bearing, kappa, zenith, angle):
    turn = Rotation.from_euler("z", angle, degrees=True)
    turned = hl.Array(turn.apply(array.positions), turn * array.rotations, array.pattern)
    before = hl.correlation(array, hl.VonMises(bearing, kappa), zenith, tol=1e-6)
    after = hl.correlation(turned, hl.VonMises(bearing + angle, kappa), zenith, tol=1e-6)
    assert error(after, before) < 2e-6


@settings(seeded, max_examples=12)
@given(arrays, st.floats(0, 60) | kappas, st.floats(2, 30) | spreads, st.integers(0, 99))
def test_a_batch_equals_its_members(array, kappa, spread, seed):
    bearing, slope = np.random.default_rng(seed).uniform([-180, 0], 180, (24, 2)).T
    batch = hl.correlation(
        array, hl.VonMises(bearing, kappa), hl.Laplacian(slope, spread), tol=1e-5
    )
    for user in range(0, 24, 4):
        laws = hl.VonMises(bearing[user], kappa), hl.Laplacian(slope[user], spread)
        assert error(batch[user], hl.correlation(array, *laws, tol=1e-7)) < 1e-5


@seeded
@given(st.integers(1, 12), st.integers(0, 20), st.integers(0, 99))
def test_zero_forcing_leaves_no_interference(users, spare, seed):
    rng = np.random.default_rng(seed)
    h = rng.normal(size=(users, users + spare, 2)) @ [1, 1j] * 10 ** rng.uniform(-3, 0, (users, 1))
    gains = np.abs(h.conj() @ hl.zero_forcing(h).T)
    expected = np.diag(np.linalg.inv(h.conj() @ h.T).diagonal().real ** -0.5)
    np.testing.assert_allclose(gains, expected, rtol=1e-6, atol=1e-12)
