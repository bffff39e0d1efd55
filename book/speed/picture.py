"""The Speed page's picture: the kernel's idea, worked for one entry of R in plain NumPy."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.polynomial.legendre import legvander

import hapslib as hl
from hapslib import plots

PAIR = 1, 2  # two neighbours that face the user
AZIMUTH_DEG, KAPPA, ZENITH_DEG, SPREAD_DEG = 30, 10, 120, 15
ORDERS = np.arange(-15, 16)  # of the azimuth harmonics
DEGREES = 25  # one piece of polynomials spans all zeniths here; the library uses several
AZIMUTHS, ZENITHS = np.arange(-179.5, 180), np.arange(0.25, 180, 0.5)


def one_entry() -> tuple[Figure, complex, complex]:
    """The figure, the entry that its two tables give, and the library's value."""
    array = hl.cylinder().select(PAIR)
    fields = array.response(AZIMUTHS[:, None], ZENITHS)
    product = fields[..., 0] * fields[..., 1].conj()
    density = np.outer(
        np.exp(KAPPA * np.cos(np.radians(AZIMUTHS - AZIMUTH_DEG))),
        np.exp(-np.sqrt(2) * abs(ZENITHS - ZENITH_DEG) / SPREAD_DEG) * np.sin(np.radians(ZENITHS)),
    )
    density /= density.mean()

    # Both sets of functions are orthonormal, so the mean of a product is a sum of products.
    harmonics = np.exp(1j * np.outer(ORDERS, np.radians(AZIMUTHS)))
    polynomials = legvander(ZENITHS / 90 - 1, DEGREES - 1) * np.sqrt(2 * np.arange(DEGREES) + 1)
    kernel = harmonics.conj() @ product @ polynomials / product.size
    user = harmonics @ density @ polynomials / density.size

    fig, (directions, tables) = plots.figure(2, 2, width=6, height=5, sharey="row")
    titles = "The array, once:\nproduct of two fields", "Each user:\ndensity of the paths"
    for ax, values, title in zip(directions, (product.real, density), titles, strict=True):
        peak = abs(values).max()
        ax.imshow(values.T, "RdBu_r", vmin=-peak, vmax=peak, extent=(-180, 180, 180, 0))
        ax.set(title=title, xlabel="Azimuth (°)", xticks=[-180, 0, 180], yticks=[0, 90, 180])
    extent = ORDERS[0] - 0.5, ORDERS[-1] + 0.5, DEGREES - 0.5, -0.5
    titles = "↓ its kernel $K$", "↓ its weights $c_m w_j$"
    for ax, values, title in zip(tables, (kernel, user), titles, strict=True):
        sizes = np.maximum(abs(values) / abs(values).max(), 1e-4)
        ax.imshow(sizes.T, "Greys", LogNorm(1e-4, 1), extent=extent)
        ax.set(title=title, xlabel="Harmonic $m$")
    for ax in fig.axes:
        ax.set_aspect("auto")
        ax.grid(False)
    directions[0].set_ylabel("Zenith (°)")
    tables[0].set_ylabel("Polynomial $j$")
    fig.supxlabel("Multiply the two tables, add up, and you have $R_{pq}$", size="medium")

    laws = hl.VonMises(AZIMUTH_DEG, KAPPA), hl.Laplacian(ZENITH_DEG, SPREAD_DEG)
    return fig, (kernel * user).sum(), hl.correlation(array, *laws)[0, 1]
