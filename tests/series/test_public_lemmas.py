"""`hapslib.lemmas`, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import special

from hapslib import lemmas


def scipy_legendre(n, theta):
    m = np.arange(n + 1).reshape(-1, *[1] * np.ndim(theta))
    return (-1.0) ** m * np.sqrt(2 * np.pi) * special.sph_harm_y(n, m, theta, 0).real


def one_direction(phi, theta, degree):
    """S[m, k] of a spectrum that has all its power in one direction."""
    m, k = np.ogrid[: degree + 1, : degree + 1]
    return np.exp(1j * m * phi) * np.where(m % 2, np.sin(k * theta), np.cos(k * theta))


@pytest.mark.parametrize("n", [0, 1, 8, 120])
def test_the_legendre_functions_and_their_coefficients_are_scipys(n):
    zenith_deg = np.array([[0, 17, 90], [101, 163, 180]])
    theta = np.radians(zenith_deg)
    expected = scipy_legendre(n, theta)
    np.testing.assert_allclose(lemmas.legendre(n, zenith_deg), expected, atol=1e-11)

    T, k = lemmas.legendre_coefficients(n), np.arange(n + 1)[:, None]
    sums = np.where(k % 2, T @ np.sin(k * theta.ravel()), T @ np.cos(k * theta.ravel()))
    np.testing.assert_allclose(sums, expected.reshape(n + 1, -1), atol=1e-11)


def test_the_moments_of_one_direction_are_its_spherical_harmonics():
    Q = lemmas.moments(one_direction(0.7, 2.1, 12))
    for n in range(13):
        expected = scipy_legendre(n, 2.1) * np.exp(0.7j * np.arange(n + 1))
        np.testing.assert_allclose(Q[n], np.pad(expected, (0, 12 - n)), atol=1e-13)


def test_the_series_of_one_direction_is_the_plane_wave():
    phi, theta = 0.7, 2.1
    v = [np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)]
    separations = np.array([[[1, -2, 0.5], [0, 0, -3]], [[0, 0, 0], [-1, 0, 0]]])
    Q = lemmas.moments(one_direction(phi, theta, 60))
    waves = np.exp(2j * np.pi * separations @ v)
    np.testing.assert_allclose(lemmas.sum_series(Q, separations), waves, atol=1e-12)
    assert isinstance(lemmas.sum_series(Q, [1, -2, 0.5]), complex)


@pytest.mark.parametrize("distance", [0, 0.5, 20])
def test_the_tail_bound_is_the_sum_that_was_left_out(distance):
    n = np.arange(600)
    terms = (2 * n + 1) * abs(special.spherical_jn(n, 2 * np.pi * distance))
    expected = [terms[degree + 1 :].sum() for degree in range(31)]
    np.testing.assert_allclose(lemmas.tail_bound(30, distance), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lemmas.legendre, (-1, 90), "degree must be at least 0"),
        (lemmas.legendre, (2, 181), "zenith_deg must be from 0 to 180"),
        (lemmas.legendre_coefficients, (2.5,), "degree must be a whole number"),
        (lemmas.legendre_coefficients, (10**6,), "degree is 1e.06, past the limit"),
        (lemmas.moments, (np.ones((2, 3)),), "fourier must have shape"),
        (lemmas.moments, ([[np.nan]],), "fourier must be finite"),
        (lemmas.sum_series, ([1], [0, 0, 1]), "moments must have shape"),
        (lemmas.sum_series, ([[1]], [0, 1]), "separation must have shape"),
        (lemmas.tail_bound, (5, -1), "distance must be from 0"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
