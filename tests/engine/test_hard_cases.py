"""Cases of the random accuracy run in which a weaker check lets an error through."""

import importlib
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "case"),
    [
        pytest.param(
            4371,
            "cylinder, field, 200 users, tol 0.001, atol 0.001",
            id="only the upper ring is off against the bottom",
        ),
        pytest.param(
            4382,
            "cylinder, sector, 200 users, tol 0.0001, atol 0",
            id="two rules on a line agree by chance",
        ),
    ],
)
def test_a_table_at_a_fixed_zenith_keeps_its_tolerance(seed, case, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    drawn, warned, errors = importlib.import_module("accuracy").run_case(seed)
    assert drawn == case, "the seed draws another case now: find one that is as hard"
    assert not warned
    assert max(errors) < 1
