"""The splines of one axis, against SciPy's `CubicSpline`."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from hapslib._numerics.splines import SplineAxis


def interpolate(axis, values, x):
    splines, heights = axis.stencils(x)
    return (axis.coefficients(values, 0)[splines] * heights).sum(axis=1)


@pytest.mark.parametrize("size", [2, 3, 4, 5, 30])
def test_both_kinds_of_axis_on_uneven_points(size):
    rng = np.random.default_rng(size)
    points, values = np.append(0, np.sort(rng.uniform(0, 360, size - 1))), rng.normal(size=size)

    x = np.linspace(0, points[-1], 101)
    expected = CubicSpline(points, values)(x)
    np.testing.assert_allclose(interpolate(SplineAxis.open(points), values, x), expected, atol=1e-9)

    x = np.linspace(0, 360, 101)
    expected = CubicSpline([*points, 360], [*values, values[0]], bc_type="periodic")(x)
    found = interpolate(SplineAxis.closed(points, 360), values, x)
    np.testing.assert_allclose(found, expected, atol=1e-9)
