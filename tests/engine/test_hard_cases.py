"""Users of the random accuracy run for whom a weaker check lets an error through."""

import importlib
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"
ANOTHER_CASE = "the seed draws another case now: find one that is as hard"


@pytest.fixture
def run_case(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("accuracy").run_case


CASES = {
    "only the upper ring is off": (4371, 3, "cylinder, field, 200 users, tol 0.001, atol 0.001"),
    "two rules agree by chance": (4382, 0, "cylinder, sector, 200 users, tol 0.0001, atol 0"),
    "the finer kernel is off too": (4092, 20, "cylinder, MSI, 200 users, tol 0.0001, atol 0"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_table_keeps_its_tolerance(name, run_case):
    seed, user, case = CASES[name]
    drawn, warned, (error,) = run_case(seed, [user])
    assert drawn == case, ANOTHER_CASE
    assert not warned
    assert error < 1


FLOWN = {
    "a uniform law has one panel": (5225, 1, "swaying hemisphere, cosine, 200 users, tol 0.0001"),
    "a phase has high harmonics": (5307, 0, "swaying cylinder, isotropic, 1 users, tol 1e-06"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FLOWN)
def test_a_short_sum_keeps_its_tolerance(name, run_case):
    seed, user, case = FLOWN[name]
    drawn, warned, (error,) = run_case(seed, [user], True)
    assert drawn.startswith(case), ANOTHER_CASE
    assert not warned
    assert error < 1


STRIPS = {
    "it grazes a narrow beam's pole": (22005, 0, "swaying random, 21 degrees"),
    "it grazes a bottom element's pole": (22106, 0, "swaying tilted cylinder, 21 degrees"),
    "two rules agree by chance": (30456, 2, "random, sector"),
    "the finer sum is off too": (32361, 4, "swaying planar, MSI"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STRIPS)
def test_a_strip_keeps_its_tolerance(name, run_case):
    seed, user, case = STRIPS[name]
    drawn, warned, (error,) = run_case(seed, [user], is_flown=True, has_strips=True)
    assert drawn.startswith(case), ANOTHER_CASE
    assert not warned
    assert error < 1
