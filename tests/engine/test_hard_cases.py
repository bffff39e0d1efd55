"""Users of the random accuracy run for whom a weaker check lets an error through."""

import importlib
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"

# How `run_case` draws each kind.
PLAIN, FLOWN = {}, {"is_flown": True}
STRIPS = FLOWN | {"has_strips": True}

CASES = {
    "table: only the upper ring is off": (
        (PLAIN, 4371, 3),
        "cylinder, field, 200 users, tol 0.001, atol 0.001",
    ),
    "table: two rules agree by chance": (
        (PLAIN, 4382, 0),
        "cylinder, sector, 200 users, tol 0.0001, atol 0",
    ),
    "table: the finer kernel is off too": (
        (PLAIN, 4092, 20),
        "cylinder, MSI, 200 users, tol 0.0001, atol 0",
    ),
    "short sum: a uniform law has one panel": (
        (FLOWN, 5225, 1),
        "swaying hemisphere, cosine, 200 users, tol 0.0001, atol 0",
    ),
    "short sum: a phase has high harmonics": (
        (FLOWN, 5307, 0),
        "swaying cylinder, isotropic, 1 users, tol 1e-06, atol 0",
    ),
    "strip: it grazes a narrow beam's pole": (
        (STRIPS, 22005, 0),
        "swaying random, 21 degrees, 8 users, tol 0.0001, atol 0",
    ),
    "strip: it grazes a bottom element's pole": (
        (STRIPS, 22106, 0),
        "swaying tilted cylinder, 21 degrees, 8 users, tol 0.0001, atol 0",
    ),
    "strip: two rules agree by chance": (
        (STRIPS, 30456, 2),
        "random, sector, 8 users, tol 0.0001, atol 0.0001",
    ),
    "strip: the finer sum is off too": (
        (STRIPS, 32361, 4),
        "swaying planar, MSI, 8 users, tol 0.0001, atol 0",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_hard_case_keeps_its_tolerance(name, monkeypatch):
    (kind, seed, user), case = CASES[name]
    monkeypatch.syspath_prepend(BENCHMARKS)
    drawn, warned, (error,) = importlib.import_module("accuracy").run_case(seed, [user], **kind)
    assert drawn == case, "the seed draws another case now: find one that is as hard"
    assert not warned
    assert error < 1
