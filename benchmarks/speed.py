"""`make bench`: the time and the error of each way to get R. Use an idle machine.

Every speed-up is against `hl.monte_carlo` with 100,000 samples, on the same array.
With `--save` (`make bench ARGS=--save`) it rewrites the tables behind the book's page on speed.
"""

import argparse
import functools
import os
import platform
import time
import tracemalloc
from functools import partial
from pathlib import Path

import antennas
import numpy as np
import rivals
from scipy.spatial.transform import Rotation

import hapslib as hl
from hapslib._engine import cache
from hapslib.notebook import save_table

PAGE = Path(__file__).resolve().parents[1] / "book" / "speed"
USER = np.array([30, 10, 120, 15])  # the validation case: azimuth, κ, zenith and σ
USERS = 2000
KAPPAS, SPREADS = (10, 10), (15, 15)  # a crowd's least and most, as in the validation case
CHECKED = 8  # users of a batch
FINER = 0.1  # the truth's tolerance, over the default
SAMPLES = 100_000
QUICK = {"tol": 1e-3, "atol": 1e-3}
FLOWN_ROUNDS = 15
LONG_S = 8  # a longer run is not repeated. A first run can be seconds slower than the rest

ARRAYS = {
    "The paper's cylinder": hl.cylinder,
    "The same, dual-polarised": partial(hl.cylinder, slant_deg=(-45, 45)),
    "Hemisphere": hl.hemisphere,
    "Cylinder with a table of gains": lambda: hl.cylinder(pattern=antennas.sector_antenna()),
    "Cylinder with a field per port": antennas.field_per_port,
}


def timed(work, make_array=hl.cylinder, repeats=7, clock=time.perf_counter):
    """The median time of work(array), and its result. Each run has a new array and no kernel."""
    seconds = []
    while len(seconds) < repeats and max(seconds, default=0) < LONG_S:
        result, array = None, make_array()
        cache.clear()
        start = clock()
        result = work(array)
        seconds.append(clock() - start)
    return float(np.median(seconds)), result


def working_mb(work, make_array):
    """The peak of what Python and NumPy allocate, less the result. Tracing slows the work."""
    tracemalloc.start()
    result_bytes = timed(work, make_array, 1)[1].nbytes
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak_bytes - result_bytes) / 1e6


def warm_up():
    """On some machines BLAS is slow until its first large product, which would flatter us."""
    correlation(crowd(USERS))(hl.cylinder())


def laws(users):
    return hl.VonMises(*users.T[:2]), hl.Laplacian(*users.T[2:])


def crowd(n, kappa=KAPPAS, spread=SPREADS):
    """n users anywhere from 101° to 179°, with spreads between these ends."""
    ends = np.array([(-180, 180), kappa, (101, 179), spread])
    return np.random.default_rng(1).uniform(*ends.T, (n, 4))


def correlation(users, **options):
    return lambda array: hl.correlation(array, *laws(users), progress=False, **options)


def error(R, truth, tol=1.0, atol=0.0):
    """The largest error, over what these tolerances allow."""
    power = np.einsum("...pp->...p", truth).real[..., None]
    allowed = tol * np.sqrt(power * power.mT) + atol * power.max(axis=-2, keepdims=True)
    return float((np.abs(R - truth) / allowed).max())


@functools.cache
def validation_truth():
    return hl.series(hl.cylinder(), *laws(USER), tol=1e-10)


@functools.cache
def monte_carlo(make_array, samples):
    """The baseline is measured once for each array, so that all tables and figures agree."""
    return timed(
        lambda array: hl.monte_carlo(array, *laws(USER), samples=samples, seed=1), make_array
    )


@functools.cache
def one_matrix(make_array):
    """The validation case's time and its R, (1, M, M). Measured once, like the baseline."""
    return timed(correlation(USER[None]), make_array)


@functools.cache
def crowd_run(make_array, n, kappa=KAPPAS, spread=SPREADS, **tolerances):
    """A crowd's time and its first matrices. Measured once, like the baseline."""
    seconds, R = timed(correlation(crowd(n, kappa, spread), **tolerances), make_array)
    return seconds, R[:CHECKED].copy()


def validation_case(seconds, R):
    return seconds, error(R, validation_truth())


def batch(**spreads):
    users = crowd(USERS, **spreads)
    seconds, R = crowd_run(hl.cylinder, USERS, **spreads)
    truth = hl.series(hl.cylinder(), *laws(users[:CHECKED]), tol=1e-8)
    return seconds / USERS, error(R, truth)


def textbook():
    entries = [(0, 1), (2, 53), (1, 100)]
    seconds, values = timed(lambda _: [rivals.textbook(*entry) for entry in entries], repeats=1)
    R = validation_truth().copy()
    R[tuple(np.transpose(entries))] = values
    return validation_case(seconds / len(entries) * 106 * 107 / 2, R)


def headline():
    """The paper's cylinder, by each method."""

    def single(work):
        return lambda: validation_case(*timed(work))

    def write_limit():
        return timed(lambda _: np.full((USERS, 106, 106), 1j))[0] / USERS, None

    baseline = monte_carlo(hl.cylinder, SAMPLES)
    works = {
        "monte_carlo, 100,000 samples": partial(validation_case, *baseline),
        "dblquad, scaled up from 3 entries": textbook,
        "Tensor-product rule, 512 × 256": single(lambda _: rivals.tensor_product(256)),
        "series, one matrix": single(lambda array: hl.series(array, *laws(USER))),
        "correlation, one matrix": lambda: validation_case(*one_matrix(hl.cylinder)),
        "2,000 users, κ = 10, σ = 15°": batch,
        "2,000 users, own κ and σ": partial(batch, kappa=(2, 40), spread=(4, 25)),
        "2,000 users, narrow laws": partial(batch, kappa=(1e6, 1e6), spread=(0.05, 0.05)),
        "Writing the result, and nothing else": write_limit,
    }
    print(f"{'Per matrix':42}{'ms':>12}{'speed-up':>10}{'error':>9}")
    for name, work in works.items():
        seconds, worst = work()
        text, ratio = "–" if worst is None else f"{worst:.0e}", baseline[0] / seconds
        print(f"{name:42}{1e3 * seconds:12.5g}{ratio:10.4g}{text:>9}", flush=True)
        yield {"work": name, "seconds": seconds, "ratio": ratio, "error": text}


def arrays():
    """Each array's one matrix and batches. `used` is the share of the tolerance that was used."""
    users = crowd(USERS)
    print(f"\n{'Whole call':32}{'':10}{'s':>12}{'speed-up':>10}{'used':>9}")
    for name, make_array in ARRAYS.items():
        baseline = monte_carlo(make_array, SAMPLES)[0]
        print(f"{name:32}{'baseline':10}{baseline:12.3f}", flush=True)
        array = make_array()
        default = {"tol": hl.default_tol(array)}
        # Each user alone, so that the truth comes by another route than the batch's.
        finer = [correlation(user, tol=FINER * default["tol"]) for user in [USER, *users[:CHECKED]]]
        truth = np.array([work(array) for work in finer])
        cases = {
            "single": (one_matrix(make_array), 1, default, truth[:1]),
            "batch": (crowd_run(make_array, USERS), USERS, default, truth[1:]),
            "quick": (crowd_run(make_array, USERS, **QUICK), USERS, QUICK, truth[1:]),
        }
        for case, ((seconds, R), n, tolerances, expected) in cases.items():
            ratio, used = baseline * n / seconds, error(R, expected, **tolerances)
            print(f"{'':32}{case:10}{seconds:12.3f}{ratio:10.4g}{used:9.2f}", flush=True)
            row = {"array": name, "case": case, "baseline_seconds": baseline}
            yield row | {"seconds": seconds, "ratio": ratio, "used": used}


def curves():
    """The validation case's error against its time."""

    def library(route):
        return lambda tol: timed(lambda array: route(array, *laws(USER), tol=tol))

    tolerances = [1e-2, 1e-4, 1e-6, 1e-8]
    for method, measure, settings in [
        ("Monte Carlo", partial(monte_carlo, hl.cylinder), [1000, 10_000, SAMPLES, 1_000_000]),
        ("Tensor product", lambda n: timed(lambda _: rivals.tensor_product(n)), 2 ** np.r_[5:10]),
        ("series", library(hl.series), tolerances),
        ("correlation", library(hl.correlation), tolerances),
    ]:
        for setting in settings:
            seconds, worst = validation_case(*measure(setting))
            yield {"method": method, "setting": setting, "seconds": seconds, "error": worst}


def scale():
    """More users, and more elements."""
    wide = partial(hl.cylinder, 64, 16, 36)
    cases = [("The paper's cylinder", hl.cylinder, n, {}) for n in (2000, 20_000)]
    cases += [("Hemisphere, tol = atol = 0.001", hl.hemisphere, n, QUICK) for n in (2000, 20_000)]
    cases += [("Cylinder of 1,060", wide, n, {}) for n in (1, 100)]
    print(f"\n{'Whole call':42}{'users':>12}{'s':>10}{'MB more':>9}")
    for name, make_array, n, options in cases:
        work = correlation(crowd(n), **options)
        seconds = crowd_run(make_array, n, **options)[0]
        working = working_mb(work, make_array)
        print(f"{name:42}{n:12}{seconds:10.2f}{working:9.0f}", flush=True)
        yield {"array": name, "users": n, "seconds": seconds, "working_mb": working}


def drops():
    """Drops of 16 users, one after another, on 1,060 elements. Only the first builds a kernel."""
    array = hl.cylinder(64, 16, 36)
    cache.clear()
    print(f"\n{'Drop of 16 users on 1,060 elements':42}{'':12}{'s':>10}{'MB kept':>9}")
    for number, users in enumerate(crowd(4 * 16).reshape(4, 16, -1), 1):
        start = time.perf_counter()
        correlation(users, **QUICK)(array)
        seconds, kept_mb = time.perf_counter() - start, cache.size_in_bytes() / 1e6
        print(f"{number:<54}{seconds:10.2f}{kept_mb:9.0f}", flush=True)
        yield {"drop": number, "seconds": seconds, "cache_mb": kept_mb}


def flown():
    """2,000 users of a cell at a link's tolerance, level and pitched, in processor seconds.

    The cases take turns, so that a slow spell of the machine does not pass for a slow case.
    """
    pitch = Rotation.from_euler("y", 2, degrees=True)
    poses = {"level": hl.cylinder, "pitched": lambda: hl.cylinder().rotated(pitch)}
    cases = {}
    for environment in (None, "rural", "suburban", "urban", "dense_urban"):
        scenario = hl.Scenario(environment=environment)
        users = scenario.drop(USERS // scenario.users, seed=1)
        link = hl.Link(hl.cylinder(), scenario, users)
        columns = link.azimuth_deg, users.kappa, link.zenith_deg, users.spread_deg
        work = correlation(np.reshape(columns, (4, -1)).T, tol=1e-4, atol=1e-4)
        cases |= {(environment or "paper", pose): (work, make) for pose, make in poses.items()}

    rounds = [
        [timed(*case, repeats=1, clock=time.process_time)[0] for case in cases.values()]
        for _ in range(FLOWN_ROUNDS)
    ]
    medians = np.median(rounds, axis=0)
    print(f"\n{'2,000 users, to 1e-4':32}{'':10}{'CPU s':>12}{'× first':>10}")
    for (spreads, pose), seconds in zip(cases, medians, strict=True):
        print(f"{spreads:32}{pose:10}{seconds:12.2f}{seconds / medians[0]:10.2f}", flush=True)
        yield {"spreads": spreads, "pose": pose, "seconds": seconds}


def large():
    """A few users on a planar array of 1,024 ports."""
    make_array = partial(hl.planar, 32, 32)
    baseline = monte_carlo(make_array, SAMPLES)[0]
    cases = [("default", 1, one_matrix(make_array)[0])]
    cases += [("0.001", n, crowd_run(make_array, n, **QUICK)[0]) for n in (1, 10, 20, 50)]
    print(f"\n{'Planar array of 1,024':32}{'users':>10}{'s':>12}{'speed-up':>10}")
    for tol, n, seconds in cases:
        print(f"{tol:32}{n:10}{seconds:12.2f}{baseline * n / seconds:10.3g}", flush=True)
        yield {"tol": tol, "users": n, "seconds": seconds, "ratio": baseline * n / seconds}


def discs():
    """Discs of 1 km anywhere in the cell, from the scenario to the covariances."""
    scenario = hl.Scenario(disc_km=1)
    print(f"\n{'Discs of 1 km':32}{'discs':>10}{'s':>12}{'speed-up':>10}{'MB more':>9}")
    for n in (USERS, 10 * USERS):

        def work(array, drops=n // scenario.users):
            return hl.Link(array, scenario, scenario.drop(drops, seed=1)).covariance()

        # Memory comes first: a virtual machine is slow to hand out gigabytes for the first time.
        working, seconds = working_mb(work, hl.cylinder), timed(work)[0]
        ratio = monte_carlo(hl.cylinder, SAMPLES)[0] * n / seconds
        print(f"{'':32}{n:10}{seconds:12.2f}{ratio:10.4g}{working:9.0f}", flush=True)
        yield {"discs": n, "seconds": seconds, "ratio": ratio, "working_mb": working}


def machine():
    found = str(np.show_config("dicts")["SIMD Extensions"].get("found"))
    parts = [f"{platform.system()} {platform.machine()}", f"{os.cpu_count()} cores"]
    parts += ["AVX-512"] * ("AVX512" in found)
    parts += [f"Python {platform.python_version()}", f"NumPy {np.__version__}"]
    yield {"machine": ", ".join(parts)}


if __name__ == "__main__":
    every = headline, arrays, flown, large, discs, scale, drops, curves, machine
    tables = {table.__name__: table for table in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="rewrite the book's tables")
    parser.add_argument("--only", nargs="+", choices=tables, help="measure just these tables")
    options = parser.parse_args()
    warm_up()
    for name in options.only or (tables if options.save else list(tables)[:-2]):
        rows = list(tables[name]())
        if options.save:
            save_table(PAGE, name, {key: [row[key] for row in rows] for key in rows[0]})
