"""A program written against release 1 keeps working: names, arguments, flags and numbers."""

import json
from pathlib import Path

import numpy as np
import pytest
import surface

ROOT = Path(__file__).parents[2]
RECORD = ROOT / "tests" / "data" / "release_1"
RELEASED = json.loads((RECORD / "surface.json").read_text())
RESULTS = np.load(RECORD / "results.npz")


def positional(parameters):
    return [p for p in parameters if p[1] in ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")]


def test_every_name_takes_the_same_arguments():
    today = surface.names()
    assert not RELEASED["names"].keys() - today.keys()
    for name, old in RELEASED["names"].items():
        if old is None:
            continue
        new = today[name]
        assert positional(new)[: len(positional(old))] == positional(old), name
        assert all(parameter in new for parameter in old), name
        added = [parameter for parameter in new if parameter not in old]
        assert all(default is not None for _, _, default in added), name


def test_every_flag_takes_the_same_choices():
    today = surface.flags()
    for flag, choices in RELEASED["flags"].items():
        assert set(choices) <= set(today[flag]), flag


@pytest.mark.parametrize("notebook", RELEASED["notebooks"])
def test_every_notebook_has_its_parameters_and_their_defaults(notebook):
    today = surface.notebook_parameters(ROOT)[notebook]
    assert RELEASED["notebooks"][notebook].items() <= today.items()


def test_a_seed_gives_the_same_numbers():
    for name, values in surface.seeded_results().items():
        np.testing.assert_allclose(values, RESULTS[name], rtol=0, atol=1e-8, err_msg=name)


def test_the_matrices_are_the_same():
    for name, values in surface.integrated_results().items():
        np.testing.assert_allclose(values, RESULTS[name], rtol=0, atol=2e-6, err_msg=name)
