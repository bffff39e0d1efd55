"""`make bench`: the time and the error of each way to get R. Use an idle machine.

With `--save` (`make bench ARGS=--save`) it rewrites the tables behind the book's page on speed.
"""

import argparse
import os
import platform
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import rivals

import hapslib as hl
from hapslib._correlation import kernel
from hapslib.notebook import save_table

PAGE = Path(__file__).resolve().parents[1] / "book" / "speed"
USER = hl.VonMises(30, 10), hl.Laplacian(120, 15)
USERS, CHECKED = 2000, 60
TRUTH = hl.series(hl.cylinder(), *USER, tol=1e-10)


def timed(work, repeats=5):
    """The median time, and the result. Every run starts with nothing cached."""
    seconds = []
    for _ in range(repeats):
        result = None
        kernel._cache.clear()
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def error(R, truth=TRUTH):
    size = np.sqrt(np.einsum("...pp->...p", truth).real)
    return float((np.abs(R - truth) / size[..., None] / size[..., None, :]).max())


def crowd(n, kappa=(10, 10), spread=(15, 15)):
    """n users anywhere from 101° to 179°, with spreads between these ends."""
    ends = np.array([(-180, 180), kappa, (101, 179), spread])
    return np.random.default_rng(1).uniform(*ends.T, (n, 4))


def matrices(route, users, array=hl.cylinder, **options):
    laws = hl.VonMises(*users.T[:2]), hl.Laplacian(*users.T[2:])
    return route(array(), *laws, **options)


def single(work, repeats=5):
    seconds, R = timed(work, repeats)
    return seconds, error(R)


def batch(**spreads):
    users = crowd(USERS, **spreads)
    seconds, R = timed(lambda: matrices(hl.correlation, users))
    truth = matrices(hl.series, users[:CHECKED], tol=1e-8)
    return seconds / USERS, error(R[:CHECKED], truth)


def textbook():
    entries = [(0, 1), (2, 53), (1, 100)]
    seconds, values = timed(lambda: [rivals.textbook(*entry) for entry in entries], 1)
    R = TRUTH.copy()
    R[tuple(np.transpose(entries))] = values
    return seconds / len(entries) * 106 * 107 / 2, error(R)


def write_limit():
    return timed(lambda: np.full((USERS, 106, 106), 1j))[0] / USERS, None


def headline():
    works = {
        "Monte Carlo, 100,000 samples (baseline)": partial(single, rivals.monte_carlo),
        "dblquad, scaled up from 3 entries": textbook,
        "Tensor-product rule, 512 × 256": partial(single, lambda: rivals.tensor_product(256)),
        "series, one matrix": partial(single, lambda: hl.series(hl.cylinder(), *USER)),
        "correlation, one matrix": partial(single, lambda: hl.correlation(hl.cylinder(), *USER)),
        "2,000 users, κ = 10, σ = 15°": batch,
        "2,000 users, own κ and σ": partial(batch, kappa=(2, 40), spread=(4, 25)),
        "2,000 users, narrow laws": partial(batch, kappa=(1e6, 1e6), spread=(0.05, 0.05)),
        "Writing the result, and nothing else": write_limit,
    }
    print(f"{'Per matrix':42}{'ms':>12}{'speed-up':>10}{'error':>9}")
    baseline = None
    for name, work in works.items():
        seconds, worst = work()
        baseline = baseline or seconds
        text, ratio = "–" if worst is None else f"{worst:.0e}", baseline / seconds
        print(f"{name:42}{1e3 * seconds:12.5g}{ratio:10.4g}{text:>9}", flush=True)
        yield {"work": name, "seconds": seconds, "ratio": ratio, "error": text}


def curves():
    def library(route):
        return lambda tol: route(hl.cylinder(), *USER, tol=tol)

    tolerances = [1e-2, 1e-4, 1e-6, 1e-8]
    for method, work, settings in [
        ("Monte Carlo", rivals.monte_carlo, [1000, 10_000, 100_000, 1_000_000]),
        ("Tensor product", rivals.tensor_product, [32, 64, 128, 256, 512]),
        ("series", library(hl.series), tolerances),
        ("correlation", library(hl.correlation), tolerances),
    ]:
        for setting in settings:
            seconds, worst = single(partial(work, setting), 3)
            yield {"method": method, "setting": setting, "seconds": seconds, "error": worst}


def scale():
    large = partial(hl.cylinder, 64, 16, 36)
    table = hl.read_pattern(Path(hl.__file__).with_name("samples") / "panel.msi")
    tabulated = partial(hl.cylinder, pattern=table)
    cases = [("The paper's cylinder", hl.cylinder, n) for n in (2000, 5000, 10_000, 20_000)]
    cases += [("Cylinder of 1,060", large, n) for n in (1, 100)]
    cases += [("Cylinder with the sample MSI pattern", tabulated, n) for n in (1, 2000)]
    cases += [("Hemisphere of 106", hl.hemisphere, 1)]
    print(f"\n{'Whole call':42}{'users':>12}{'s':>10}{'MB more':>9}")
    for name, array, n in cases:
        work = partial(matrices, hl.correlation, crowd(n), array)
        seconds = timed(work, 3 if array is hl.cylinder else 1)[0]
        tracemalloc.start()  # which slows the work, so it gets a run of its own
        result_bytes = timed(work, 1)[1].nbytes
        working = (tracemalloc.get_traced_memory()[1] - result_bytes) / 1e6
        tracemalloc.stop()
        print(f"{name:42}{n:12}{seconds:10.2f}{working:9.0f}", flush=True)
        yield {"array": name, "users": n, "seconds": seconds, "working_mb": working}


def machine():
    simd = (
        "AVX-512"
        if "AVX512" in str(np.show_config("dicts")["SIMD Extensions"].get("found"))
        else ""
    )
    parts = [f"{platform.system()} {platform.machine()}", f"{os.cpu_count()} cores", simd]
    parts += [f"Python {platform.python_version()}", f"NumPy {np.__version__}"]
    yield {"machine": ", ".join(filter(None, parts))}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="rewrite the book's tables")
    save = parser.parse_args().save
    for measure in (headline, scale, curves, machine) if save else (headline, scale):
        rows = list(measure())
        if save:
            save_table(PAGE, measure.__name__, {key: [r[key] for r in rows] for key in rows[0]})
