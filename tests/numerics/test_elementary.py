import numpy as np
import pytest

from hapslib._numerics.elementary import arctan2_deg, phasor, plane_waves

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


@pytest.mark.parametrize(("precision", "within"), [(np.float64, 1e-12), (np.float32, 1e-4)])
@pytest.mark.parametrize("steps", [(1, 1, 1), (20, 1, 15), (7, 8, 6), (300, 300, 300)])
def test_plane_waves_are_the_same_on_a_grid_and_off_it(steps, precision, within):
    rng = np.random.default_rng(2)
    positions = np.column_stack([rng.choice(rng.normal(size=count), 300) for count in steps])
    directions, size = rng.normal(size=(3, 1, 5)), rng.normal(size=(1, 2, 5))
    waves = plane_waves(positions, directions.astype(precision), size.astype(precision))
    expected = size * np.exp(2j * np.pi * positions @ directions[:, 0])[:, None]
    assert waves.shape == expected.shape
    assert waves.real.dtype == precision
    assert np.abs(waves - expected).max() < within
