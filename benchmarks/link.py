"""The time of `simulate_sinr` under each model, with and without estimation. Use an idle machine.

Estimation may make a run at most three times as long. With `--save`, this rewrites the table
behind the book's page on speed.
"""

import argparse
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hapslib as hl
from hapslib._link import ESTIMATORS, MODELS
from hapslib.notebook import save_table

PAGE = Path(__file__).resolve().parents[1] / "book" / "speed"
DROPS = 200  # simulate_sinr's default
PILOT_DBM = 23
MAX_RATIO = 3


def run_seconds(model: str, estimator: str | None) -> float:
    """One run on the paper's cylinder and cell. No estimator means perfect knowledge."""
    scenario = hl.Scenario(pilot_dbm=PILOT_DBM if estimator else None)
    options = {"model": model, "estimator": estimator or "mmse", "drops": DROPS, "seed": 1}
    hl.simulate_sinr(hl.planar(2, 2), hl.Scenario(1), model="identity", drops=1)  # the imports
    start = time.perf_counter()
    hl.simulate_sinr(hl.cylinder(), scenario, progress=False, **options)
    return time.perf_counter() - start


def cold_seconds(model: str, estimator: str | None, repeats: int) -> float:
    """The median time of some runs, each in a new process, so that nothing is cached."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return statistics.median(pool.map(run_seconds, [model] * repeats, [estimator] * repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="write book/speed/link.csv")
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    arguments = parser.parse_args()

    print(f"{DROPS} drops of 16 users: seconds with perfect knowledge, then each estimator's ratio")
    print(f"{'model':16}{'seconds':>8}" + "".join(f"{name:>16}" for name in ESTIMATORS))
    rows = []
    for model in MODELS:
        perfect = cold_seconds(model, None, arguments.repeats)
        times = {name: cold_seconds(model, name, arguments.repeats) for name in ESTIMATORS}
        ratios = "".join(f"{seconds / perfect:15.2f}×" for seconds in times.values())
        print(f"{model:16}{perfect:8.2f}{ratios}", flush=True)
        for estimator, seconds in {"none": perfect, **times}.items():
            rows.append((model, estimator, seconds, seconds / perfect))

    names = ("model", "estimator", "seconds", "ratio")
    table = dict(zip(names, zip(*rows, strict=True), strict=True))
    worst = max(table["ratio"])
    verdict = "within" if worst <= MAX_RATIO else "OVER"
    print(f"The largest ratio is {worst:.2f}, {verdict} the target of {MAX_RATIO}.")
    if arguments.save:
        save_table(PAGE, "link", table)


if __name__ == "__main__":
    main()
