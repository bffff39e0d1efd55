"""R by brute force, from the definitions alone. It shares no code with the library."""

import numpy as np
from scipy.integrate import quad_vec


def error(R, truth):
    """The largest error in the sense of `tol`."""
    size = np.sqrt(np.einsum("...pp->...p", truth).real)
    return (np.abs(R - truth) / size[..., :, None] / size[..., None, :]).max()


def allowed(truth, tol, atol):
    """The error that `tol` and `atol` allow in each entry of one matrix."""
    power = truth.diagonal().real
    return tol * np.sqrt(np.outer(power, power)) + atol * power.max()


def element(hpbw=(65, 65), floor=(30, 30), separable=True):
    def power(azimuth, zenith):
        loss = np.minimum(12 * (azimuth / hpbw[0]) ** 2, floor[0])
        loss = loss + np.minimum(12 * ((zenith - 90) / hpbw[1]) ** 2, floor[1])
        return 10 ** (-(loss if separable else np.minimum(loss, floor[0])) / 10)

    return power


def response(positions, frames, power, azimuth, zenith):
    phi, theta = np.broadcast_arrays(np.radians(azimuth), np.radians(zenith))
    v = np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)
    x, y, z = np.moveaxis(v @ frames, -1, 0)
    gain = power(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(np.hypot(x, y), z)))
    return np.sqrt(gain) * np.exp(2j * np.pi * (positions @ v.T))


def _spherical_basis(phi, theta):
    theta_hat = [np.cos(phi) * np.cos(theta), np.sin(phi) * np.cos(theta), -np.sin(theta)]
    return np.stack(theta_hat, -1), np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)


def field_directions(frames, slant_deg, azimuth, zenith):
    """Each port's unit vector as (θ and φ, ports, directions), built in Cartesian coordinates."""
    phi, theta = np.broadcast_arrays(np.radians(azimuth), np.radians(zenith))
    v = np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)
    x, y, z = np.moveaxis(v @ frames, -1, 0)
    own_theta, own_phi = _spherical_basis(np.arctan2(y, x), np.arctan2(np.hypot(x, y), z))
    slant = np.radians(slant_deg)[:, None, None]
    u = (np.cos(slant) * own_theta + np.sin(slant) * own_phi) @ frames.mT
    return np.array([(u * unit).sum(axis=-1) for unit in _spherical_basis(phi, theta)])


def coherency(jones, xpr_db):
    state = np.outer(jones, np.conj(jones)) / np.vdot(jones, jones)
    leak = 10 ** (-xpr_db / 10)
    return (state + leak * (np.eye(2) - state)) / (1 + leak)


def correlation(array, power, azimuth, zenith, panels=1500, accuracy=1e-9, pieces=24, C=None):
    """Each angle is (density, breaks). Azimuth takes a very fine rule, zenith an adaptive one.

    With a coherency matrix C, the ports are polarised at the array's slants.
    """
    frames = array.rotations.as_matrix()
    (f_azimuth, cuts), (f_zenith, levels) = azimuth, zenith
    edges = np.union1d(np.linspace(cuts[0], cuts[-1], panels + 1), cuts)
    x, w = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    phi = (edges[:-1, None] + half * (x + 1)).ravel()
    weights = (half * w).ravel() * f_azimuth(phi)
    weights /= weights.sum()

    def density(theta):
        return f_zenith(theta) * np.sin(np.radians(theta))

    def row(theta):
        a = response(array.positions, frames, power, phi, theta)
        if C is None:
            return density(theta) * (a * weights) @ a.conj().T
        a = a * field_directions(frames, array.slant_deg, phi, theta)
        terms = (C[j, i] * (a[i] * weights) @ a[j].conj().T for i, j in np.ndindex(2, 2))
        return density(theta) * sum(terms)

    span = dict(a=levels[0], b=levels[-1], points=[*levels[1:-1], 90])
    total = quad_vec(row, **span, epsrel=accuracy, limit=pieces, quadrature="gk15")[0]
    return total / quad_vec(density, **span, epsrel=1e-12)[0]


def von_mises(mean, kappa):
    return lambda x: np.exp(kappa * (np.cos(np.radians(x - mean)) - 1)), [-180, 180]


def laplacian(mean, spread):
    return lambda x: np.exp(-np.sqrt(2) * abs(x - mean) / spread), [0, mean, 180]


def uniform(low, high):
    return np.ones_like, [low, high]
