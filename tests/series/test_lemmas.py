import numpy as np
import pytest
from scipy import special

import hapslib as hl
from hapslib._series import legendre, summation


def test_lemma_1_sums_to_the_plane_wave():
    theta, phi, gap, degree = 2.1, 0.7, np.array([[1.0, -2, 0.5], [0, 0, -3], [0, 0, 0]]), 60
    means = [
        (
            special.assoc_legendre_p(n, m, np.cos(theta), norm=True)[0]
            * np.exp(1j * m * (phi + np.pi))
        )[:, None]
        for n, m in ((n, np.arange(n + 1)) for n in range(degree + 1))
    ]
    v = [np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)]
    total = summation.add_up(means, np.zeros(3, int), gap)
    assert np.abs(total - np.exp(2j * np.pi * gap @ v)).max() < 1e-12


@pytest.mark.parametrize("n", [0, 1, 2, 7, 40, 151])
def test_lemma_2_gives_the_legendre_functions(n):
    *_, table = legendre.trigonometric(n)
    theta, m = np.linspace(0.05, 3.1, 23), np.arange(n + 1)[:, None]
    ours = np.where(m % 2, table @ np.sin(m * theta), table @ np.cos(m * theta))
    theirs = (-1.0) ** m * np.sqrt(2 * np.pi) * special.sph_harm_y(n, m, theta, 0).real
    assert np.abs(ours - theirs).max() < 1e-11


def test_lemma_2_has_the_published_zonal_coefficients():
    n, k = 9, np.arange(10)
    p = special.comb(2 * np.arange(19), np.arange(19)) / 4.0 ** np.arange(19)
    *_, table = legendre.trigonometric(2 * n)
    expected = np.where(k, 2, 1) * p[n - k] * p[n + k]
    np.testing.assert_allclose(table[0, ::2] / np.sqrt(2 * n + 0.5), expected, atol=1e-14)


@pytest.mark.parametrize("degree", [31, 33, 35])
def test_the_papers_truncation_bound_holds(degree):
    case = hl.cylinder(), hl.VonMises(30, 10), hl.Laplacian(120, 15)
    measured = np.abs(hl.series(*case, degree=degree) - hl.correlation(*case, tol=1e-9)).max()
    ours = legendre.tails(0.5 * np.hypot(16 / np.pi, 5))[degree]
    assert 0 < measured < ours < 0.678481243 * np.exp(31 - degree)
