"""The antennas that the benchmarks use. Each call makes new objects, with nothing cached."""

from pathlib import Path

import numpy as np

import hapslib as hl


def panel():
    """The sample MSI pattern."""
    return hl.read_pattern(Path(hl.__file__).with_name("samples") / "panel.msi")


def sector_antenna():
    """A made-up mast antenna on a 1° grid. Like a real one it has deep nulls and ragged lobes."""
    azimuth, zenith = np.arange(-180, 180), np.arange(181)
    ripple_db = 1.5 * np.sin(np.radians(9 * azimuth)) * (azimuth / 180) ** 2
    across_db = ripple_db - np.minimum(12 * (azimuth / 65) ** 2, 25 + np.abs(azimuth) / 20)
    # Eight radiators 0.8 wavelengths apart, steered 6° down.
    phase = 2 * np.pi * 0.8 * (np.cos(np.radians(zenith)) - np.cos(np.radians(96)))
    stack = np.abs(np.exp(1j * np.outer(phase, np.arange(8))).mean(axis=1))
    down_db = 20 * np.log10(np.maximum(stack * np.sin(np.radians(zenith)), 10 ** (-45 / 20)))
    table_dbi = 17 + np.add.outer(across_db, down_db)
    return hl.TabulatedPattern(azimuth, zenith, table_dbi.round(2))


def patch_field(rng):
    """A beam on +x with some ripple and cross-polarisation, seen from off its centre."""
    azimuth, zenith = np.arange(0, 360, 5), np.arange(0, 181, 5)
    phi, theta = np.radians(np.meshgrid(azimuth, zenith, indexing="ij"))
    v = np.stack([np.cos(phi) * np.sin(theta), np.sin(phi) * np.sin(theta), np.cos(theta)], -1)
    theta_hat = np.stack([v[..., 2] * np.cos(phi), v[..., 2] * np.sin(phi), -np.sin(theta)], -1)
    moment = rng.normal(size=(3, 2)) @ [1, 1j]
    size = (1.1 + v[..., 0]) ** 2 * np.exp(2j * np.pi * v @ rng.normal(scale=0.4, size=3))
    size *= 1 + 0.2 * np.exp(2j * np.pi * v @ rng.normal(size=3))
    e_theta, e_phi = theta_hat @ moment, np.cross(v, theta_hat) @ moment
    return hl.FieldPattern(azimuth, zenith, size * e_theta, size * e_phi)


def field_per_port():
    """The paper's cylinder, with another field on a 5° grid for each port."""
    layout, rng = hl.cylinder(), np.random.default_rng(1)
    fields = [patch_field(rng) for _ in range(len(layout))]
    return hl.Array(layout.positions, layout.rotations, fields)
