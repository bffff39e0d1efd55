import numpy as np
import pytest

from hapslib._numerics.elementary import arctan2_deg, phasor

RNG = np.random.default_rng(1)


@pytest.mark.parametrize(("precision", "within"), [(np.float64, 1e-13), (np.float32, 4e-5)])
def test_the_fast_functions_are_numpys(precision, within):
    axes = [[0, 0, 1, -1, 0], [1, -1, 0, 0, 0]]
    y, x = np.hstack([RNG.normal(size=(2, 9999)), axes]).astype(precision)
    angles, turned = arctan2_deg(y, x), phasor(y, x)
    assert angles.dtype == turned.real.dtype == precision
    y, x = y.astype(float), x.astype(float)
    assert np.abs(angles - np.degrees(np.arctan2(y, x))).max() < within
    assert np.abs(turned - x * np.exp(2j * np.pi * y)).max() < within
