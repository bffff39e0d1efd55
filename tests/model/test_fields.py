"""Field patterns, a pattern for each port, and turned arrays, against dipoles' closed forms."""

import numpy as np
import pytest
from brute import error
from scipy.spatial.transform import Rotation

import hapslib as hl

USER = hl.VonMises(30, 10), hl.Laplacian(120, 15)
ISOTROPIC = hl.Uniform(-180, 180), hl.Uniform(0, 180)


def dipole_field(moment, azimuth, zenith, offset=(0, 0, 0)):
    """A short dipole's θ and φ components, for a moment of unit length."""
    phi, theta = np.broadcast_arrays(np.radians(azimuth), np.radians(zenith))
    v = np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)
    theta_hat = np.stack(
        [np.cos(phi) * np.cos(theta), np.sin(phi) * np.cos(theta), -np.sin(theta)], -1
    )
    phase = np.exp(2j * np.pi * v @ offset)
    return np.array([theta_hat @ moment, np.cross(v, theta_hat) @ moment]) * phase


def dipole(moment, offset=(0, 0, 0), step=5, gain=1.5, start=0):
    azimuth, zenith = np.arange(start, start + 360, step), np.arange(0, 181, step)
    field = dipole_field(np.array(moment), azimuth[:, None], zenith, np.array(offset))
    return hl.FieldPattern(azimuth, zenith, *np.sqrt(gain) * field)


def test_a_turned_dipole_has_the_field_of_its_turned_moment_at_the_poles_too():
    turn, moment = Rotation.from_euler("ZY", [40, 90], degrees=True), np.array([0.6, 0.8j, 0])
    array = hl.Array([[0, 0, 0]], pattern=dipole(moment, start=-180)).rotated(turn)
    azimuth, zenith = np.array([40, 220, 13, 0, 77, -179]), np.array([90, 90, 61, 180, 0, 2])
    expected = dipole_field(turn.as_matrix() @ moment, azimuth, zenith)
    np.testing.assert_allclose(array.field(azimuth, zenith)[:, 0], expected.T, atol=1e-5)
    assert array.gain_dbi == pytest.approx(10 * np.log10(1.5))


@pytest.mark.parametrize("route", [hl.correlation, hl.series])
@pytest.mark.parametrize("phase_in_the_table", [False, True])
def test_parallel_dipoles_have_the_textbook_correlation(route, phase_in_the_table):
    points = np.outer([0, 0.3, 0.7], [1, 0, 0])
    array = hl.Array(points, pattern=dipole([0, 0, 1]))
    if phase_in_the_table:
        array = hl.Array(0 * points, pattern=[dipole([0, 0, 1], point) for point in points])
    R, x = route(array, *ISOTROPIC), 2 * np.pi * points[1:, 0]
    expected = 1.5 * (np.sin(x) / x + np.cos(x) / x**2 - np.sin(x) / x**3)
    np.testing.assert_allclose(R[0] / R[0, 0], [1, *expected], atol=3e-4)
    assert R[0, 0] == pytest.approx(1 / 3, rel=1e-4)  # half of the mean gain, over the peak gain


def test_fields_are_relative_to_the_strongest_port():
    patterns = [dipole([0, 0, 1]), dipole([0, 0, 1], step=10, gain=6), hl.Isotropic()]
    array = hl.Array(np.zeros((3, 3)), pattern=patterns)
    assert array.is_polarized and array.gain_dbi == pytest.approx(10 * np.log10(6))
    np.testing.assert_allclose(array.field(0, 90)[:, 0], [-0.5, -1, 6**-0.5])


def test_a_field_without_a_component_receives_none_of_it():
    azimuth, zenith = np.arange(0, 360, 30), np.arange(0, 181, 30)
    e_theta = np.outer(np.ones(12), np.sin(np.radians(zenith)))
    array = hl.Array(np.eye(3), pattern=hl.FieldPattern(azimuth, zenith, e_theta, 0 * e_theta))
    assert not hl.correlation(array, *USER, polarization="horizontal").any()


def test_a_power_pattern_for_each_port():
    patterns = [hl.Pattern3GPP(40, gain_dbi=2), hl.Pattern3GPP(), hl.Pattern3GPP(40, gain_dbi=2)]
    array = hl.cylinder(3, 1, 0, pattern=patterns)
    alone = [hl.cylinder(3, 1, 0, pattern=p).response(70, 100)[i] for i, p in enumerate(patterns)]
    np.testing.assert_allclose(array.response(70, 100), 10 ** np.array([-0.3, 0, -0.3]) * alone)
    sampled = hl.monte_carlo(array, *USER, seed=1)
    assert error(hl.correlation(array, *USER), hl.series(array, *USER)) < 2e-6
    assert error(hl.correlation(array, *USER), sampled) < 0.03


def test_a_selection_has_that_part_of_the_matrix():
    array, ports = hl.cylinder(3, 2, 1, slant_deg=(-45, 45)), (8, 0, 13)
    whole = hl.correlation(array, *USER, polarization="rhcp")
    part = hl.correlation(array.select(ports), *USER, polarization="rhcp")
    assert error(part, whole[np.ix_(ports, ports)]) < 2e-6


def test_a_downtilt_lowers_the_side_alone():
    heights = hl.cylinder(4, 1, 1, tilt_deg=30).boresights[:, 2]
    np.testing.assert_allclose(heights, [-0.5] * 4 + [-1])


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("slant_deg", lambda: hl.planar(pattern=dipole([1, 0, 0]), slant_deg=0)),
        ("e_phi must have", lambda: hl.FieldPattern([0, 90], [0, 180], np.eye(2), [1, 2])),
        ("e_theta must be finite", lambda: hl.FieldPattern([0, 90], [0, 180], [[np.nan]], [])),
        ("zero", lambda: hl.FieldPattern([0, 90], [0, 180], np.zeros((2, 2)), np.zeros((2, 2)))),
        ("zenith_deg", lambda: hl.FieldPattern([0, 90], [0, 90], np.eye(2), np.eye(2))),
    ],
)
def test_a_bad_field_is_refused(message, call):
    with pytest.raises(ValueError, match=message):
        call()
