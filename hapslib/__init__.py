"""Spatial correlation of antenna arrays on high-altitude platforms.

Angles are in degrees, lengths of arrays in wavelengths, and indices count from 0.
"""

from ._arrays import Array, cylinder, hemisphere, planar
from ._channels import draw_channels, effective_rank, eigenvalues, normalize
from ._correlation.monte_carlo import monte_carlo
from ._correlation.request import AccuracyWarning
from ._correlation.routes import correlation
from ._correlation.series import series
from ._files.layouts import read_array
from ._files.patterns import read_pattern
from ._laws import Density, Fixed, Gaussian, Laplacian, Uniform, VonMises
from ._patterns import Isotropic, Pattern, Pattern3GPP, TabulatedPattern
from ._sinr import Scenario, drop_users, simulate_sinr, zero_forcing

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Array",
    "Density",
    "Fixed",
    "Gaussian",
    "Isotropic",
    "Laplacian",
    "Pattern",
    "Pattern3GPP",
    "Scenario",
    "TabulatedPattern",
    "Uniform",
    "VonMises",
    "correlation",
    "cylinder",
    "draw_channels",
    "drop_users",
    "effective_rank",
    "eigenvalues",
    "hemisphere",
    "monte_carlo",
    "normalize",
    "planar",
    "read_array",
    "read_pattern",
    "series",
    "simulate_sinr",
    "zero_forcing",
]
