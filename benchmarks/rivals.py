"""The usual quadratures for the validation case's R, in plain NumPy and SciPy.

They take only the elements' positions from the library.
"""

import numpy as np
from scipy.integrate import dblquad, quad

import hapslib as hl

POSITIONS = hl.cylinder().positions
HEADINGS = np.arange(16) * 22.5
FACING = np.append(np.tile(np.arange(16), 6), np.full(10, 16))  # 16 is straight down
MU, KAPPA, THETA, SIGMA = np.radians(30), 10, np.radians(120), np.radians(15)


def _amplitude(azimuth_deg, zenith_deg):
    loss_db = np.minimum(12 * (azimuth_deg / 65) ** 2, 30)
    return np.exp(
        -np.log(10) / 20 * (loss_db + np.minimum(12 * (zenith_deg / 65 - 90 / 65) ** 2, 30))
    )


def _response(phi, theta, elements=slice(None)):
    """(directions, elements), with each distinct pattern evaluated once."""
    x, y, z = v = np.array(
        [np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)]
    )
    offsets = (np.degrees(phi)[:, None] - HEADINGS + 180) % 360 - 180
    side = _amplitude(offsets, np.degrees(theta)[:, None])
    bottom = _amplitude(np.degrees(np.arctan2(y, -z)), np.degrees(np.arccos(x)))
    gains = np.column_stack([side, bottom])[:, FACING[elements]]
    return gains * np.exp(2j * np.pi * (v.T @ POSITIONS[elements].T))


def _density(phi, theta):
    spread = KAPPA * (np.cos(phi - MU) - 1) - np.sqrt(2) * abs(theta - THETA) / SIGMA
    return np.exp(spread) * np.sin(theta)


def _mean(phi, theta, weights):
    """The weighted mean of a·aᴴ, in pieces that fit the processor's cache."""
    total = 0
    for start in range(0, phi.size, 2000):
        part = slice(start, start + 2000)
        a = _response(phi[part], theta[part])
        total += a.T * weights[part] @ a.conj()
    return total / weights.sum()


def tensor_product(n):
    """2n even azimuths, by n Gauss zeniths that are split at the Laplacian's peak."""
    x, w = np.polynomial.legendre.leggauss(n // 2)
    half = np.array([[THETA], [np.pi - THETA]]) / 2
    theta, weights = ([[0], [THETA]] + half * (x + 1)).ravel(), (half * w).ravel()
    phi, theta = (a.ravel() for a in np.meshgrid((np.arange(2 * n) + 0.5) * np.pi / n, theta))
    return _mean(phi, theta, np.repeat(weights, 2 * n) * _density(phi, theta))


def textbook(p, q, tol=1e-6):
    """One entry, by an adaptive integral for its real part and one for its imaginary part."""

    def integrand(phi, theta, part):
        a = _response(np.array([phi]), np.array([theta]), [p, q])[0]
        return part(a[0] * a[1].conj()) * _density(phi, theta)

    halves = [(0, THETA), (THETA, np.pi)]
    mass = quad(_density, -np.pi, np.pi, THETA)[0] / np.sin(THETA)
    mass *= sum(quad(lambda theta: _density(MU, theta), *half)[0] for half in halves)
    options = {"epsabs": tol * mass, "epsrel": 0}
    real, imaginary = (
        sum(dblquad(integrand, *half, -np.pi, np.pi, (part,), **options)[0] for half in halves)
        for part in (np.real, np.imag)
    )
    return complex(real, imaginary) / mass
