"""A random run: is every result within its tolerance, or warned of?

It draws shapes, patterns, laws, polarisations and tolerances, computes R for one user or for a
batch, and compares with each user's own integral at a far finer tolerance. Arrays with few tilts
then get the traced rule, which shares no nodes with the rule under test. Every second case is
*flown*: its array mostly sways, and its users mostly have spreads like the standard's. With
`--strips`, all users are narrow in azimuth and most are far wider in zenith: hard for a short sum.

    python benchmarks/accuracy.py --cases 300 --first-seed 0
"""

import argparse
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
from antennas import panel, patch_field, sector_antenna
from scipy.spatial.transform import Rotation

import hapslib as hl
from hapslib._engine import narrow
from hapslib.notebook import save_table

PAGE = Path(__file__).resolve().parents[1] / "book" / "speed"
BATCH, CHECKED = 200, 5
STRIP_BATCH = 8  # too few for a kernel
FINER = 0.05  # the truth's tolerance, over the one under test


class Cosine(hl.Pattern):
    def __init__(self, exponent, floor):
        self.exponent, self.floor = exponent, floor

    def power(self, azimuth_deg, zenith_deg):
        ahead = np.cos(np.radians(azimuth_deg)) * np.sin(np.radians(zenith_deg))
        return np.maximum(np.maximum(ahead, 0) ** self.exponent, self.floor)


def draw_pattern(rng, ports):
    widths, floors = np.exp(rng.uniform(np.log(20), np.log(130), 2)), rng.uniform(15, 35, 2)
    makers = {
        "paper": hl.Pattern3GPP,
        "21 degrees": lambda: hl.Pattern3GPP(21),
        "3GPP": lambda: hl.Pattern3GPP(widths, floors, separable=bool(rng.integers(2))),
        "isotropic": hl.Isotropic,
        "cosine": lambda: Cosine(rng.uniform(1, 6), 10 ** -rng.uniform(2, 4)),
        "MSI": panel,
        "sector": sector_antenna,
        "field": lambda: patch_field(rng),
        "field per port": lambda: [patch_field(rng) for _ in range(ports)],
    }
    name = rng.choice(list(makers))
    return name, makers[name]()


def draw_array(rng):
    spacing, n = rng.uniform(0.3, 1.2), int(rng.integers(3, 9))
    makers = {
        "cylinder": lambda: hl.cylinder(n, 2, 2, spacing),
        "tilted cylinder": lambda: hl.cylinder(n, 2, 1, spacing, tilt_deg=rng.uniform(3, 40)),
        "planar": lambda: hl.planar(n, 2, spacing),
        "hemisphere": lambda: hl.hemisphere(spacing=spacing).select(rng.permutation(106)[:n]),
        "random": lambda: hl.Array(rng.normal(size=(n, 3)), Rotation.random(n, rng=rng)),
    }
    shape = rng.choice(list(makers))
    layout = makers[shape]()
    name, pattern = draw_pattern(rng, len(layout))
    slants = [None, None, rng.uniform(-90, 90), (-45, 45)]
    slant_deg = None if "field" in name else slants[rng.integers(len(slants))]
    return f"{shape}, {name}", hl.Array(layout.positions, layout.rotations, pattern, slant_deg)


def draw_laws(rng, users, is_flown):
    """A function from some users' indices to their two laws."""
    azimuth, zenith = rng.uniform([-180, 85], 180, (users, 2)).T
    across, down = np.exp(rng.uniform(np.log(5), np.log(40), 2))
    if rng.random() < 0.2:
        across, down = 10 ** rng.uniform(-3, 0.5, 2)
    across, down = np.full(users, across), np.full(users, down)
    if is_flown and rng.random() < 0.7:  # each user's own, from thousandths of a degree to tens
        across, down = np.minimum(10 ** rng.normal([[-0.7], [0]], 1.2, (2, users)), 40)
    azimuths = [
        lambda u: hl.VonMises(azimuth[u], np.radians(across[u]) ** -2),
        lambda u: hl.Gaussian(azimuth[u], across[u]),
        lambda u: hl.Laplacian(azimuth[u], across[u]),
        lambda u: hl.Uniform(azimuth[u] - 2 * across[u], azimuth[u] + 2 * across[u]),
    ]
    zeniths = [
        lambda u: hl.Laplacian(zenith[u], down[u]),
        lambda u: hl.Gaussian(zenith[u], down[u]),
        lambda u: hl.Uniform(zenith[u] - 2 * down[u], zenith[u]),
        lambda u: hl.Fixed(zenith[u]),
    ]
    first, second = (rng.choice(laws, p=[0.55, 0.2, 0.15, 0.1]) for laws in (azimuths, zeniths))
    return lambda u: (first(u), second(u))


def draw_strips(rng, users):
    """The same for strips. Many pass the horizon along x, where a bottom element has its poles."""
    azimuth, zenith = rng.uniform([-180, 85], 180, (users, 2)).T
    zenith = np.where(rng.random(users) < 0.6, rng.uniform(95, 115, users), zenith)
    is_along_x = rng.random(users) < 0.4
    azimuth = np.where(is_along_x, rng.choice([0, 180], users) + rng.normal(0, 4, users), azimuth)
    across = np.minimum(10 ** rng.normal(-0.7, 1, users), 8)
    down = 10 ** rng.uniform(-0.5, 1.75, users)
    azimuths = [
        lambda u: hl.VonMises(azimuth[u], np.radians(across[u]) ** -2),
        lambda u: hl.Laplacian(azimuth[u], across[u]),
        lambda u: hl.Uniform(azimuth[u] - across[u], azimuth[u] + across[u]),
        lambda u: hl.Fixed(azimuth[u]),
    ]
    zeniths = [
        lambda u: hl.Laplacian(zenith[u], down[u]),
        lambda u: hl.Gaussian(zenith[u], down[u]),
        lambda u: hl.Uniform(np.maximum(zenith[u] - 2 * down[u], 0), zenith[u]),
    ]
    first = rng.choice(azimuths, p=[0.6, 0.15, 0.15, 0.1])
    second = rng.choice(zeniths, p=[0.6, 0.2, 0.2])
    return lambda u: (first(u), second(u))


def warned_correlation(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", hl.AccuracyWarning)
        return hl.correlation(*arguments, progress=False, **options), bool(caught)


def run_case(seed, checked=range(CHECKED), is_flown=False, has_strips=False):
    """The case's name, whether it warned, and each checked user's error over what was allowed."""
    rng = np.random.default_rng(seed)
    name, array = draw_array(rng)
    if is_flown and rng.random() < 0.7:
        sway = Rotation.from_euler("yx", rng.uniform(-10, 10, 2), degrees=True)
        name, array = f"swaying {name}", array.rotated(sway)
    waves = None
    if array.is_polarized and rng.random() < 0.7:
        waves = hl.Polarization(rng.normal(size=(2, 2)) @ [1, 1j], rng.choice([np.inf, 8]))
    batch = STRIP_BATCH if has_strips else BATCH
    users = batch if rng.random() < 0.4 else 1
    laws = draw_strips(rng, users) if has_strips else draw_laws(rng, users, is_flown)
    tol, atol = (1e-3, 1e-3) if rng.random() < 0.35 else (hl.default_tol(array, waves), 0)
    if is_flown and rng.random() < 0.4:
        tol, atol = 1e-4, 1e-4  # a link's default
    R, warned = warned_correlation(
        array, *laws(slice(None)), tol=tol, atol=atol, polarization=waves
    )

    errors = []
    for user in checked[:users]:
        finer = {"tol": FINER * tol, "atol": FINER * atol, "polarization": waves}
        with patch.object(narrow, "serve", lambda job, pending, **_: pending):
            truth, _ = warned_correlation(array, *laws(user), **finer)
        power = truth.diagonal().real
        allowed = tol * np.sqrt(np.outer(power, power)) + atol * power.max()
        errors.append((np.abs(R[user] - truth) / np.maximum(allowed, 1e-300)).max())
    return f"{name}, {users} users, tol {tol:g}, atol {atol:g}", warned, errors


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--strips", action="store_true", help="draw only strips, all flown")
    parser.add_argument("--save", action="store_true", help="rewrite the book's table")
    options = parser.parse_args()
    silent, warnings_seen = [], 0
    for seed in range(options.first_seed, options.first_seed + options.cases):
        is_flown = options.strips or bool(seed % 2)
        name, warned, errors = run_case(seed, is_flown=is_flown, has_strips=options.strips)
        print(f"{seed:5} {max(errors):6.2f}{' warned' * warned} {name}", flush=True)
        warnings_seen += warned
        silent += [] if warned else errors
    print(
        f"{len(silent)} matrices without a warning: the median error is {np.median(silent):.2f} of "
        f"what is allowed, the largest {max(silent):.2f}. {warnings_seen} cases warned."
    )
    if options.save:
        summary = {"cases": options.cases, "first_seed": options.first_seed}
        summary |= {"warned_cases": warnings_seen, "matrices": len(silent)}
        summary |= {"median": np.median(silent), "largest": max(silent)}
        summary |= {"missed": sum(error > 1 for error in silent)}
        save_table(PAGE, "strips" if options.strips else "accuracy", summary)
    raise SystemExit(int(max(silent) > 1))
