"""R under a rule: the weighted sum of a·aᴴ over its directions.

The weights are positive, so the result is positive semidefinite.
"""

import numpy as np

from hapslib._model.request import Tolerance
from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Indices
from hapslib._numerics.threads import parallel
from hapslib._quadrature.integrand import Integrand
from hapslib._quadrature.pairs import Pairs
from hapslib._quadrature.rule import Rule

# Tuned: so many fields stay in the processor's cache. Single precision is so quick that it needs
# larger groups, or the threads would queue for Python's lock.
VALUES_AT_A_TIME: dict[type, int] = {np.float64: 2**17, np.float32: 2**18}
MAX_VALUES_AT_A_TIME = 2**21  # tuned: a large array needs more, for BLAS to reach its speed
MIN_GROUPS_FOR_THREADS = 2  # tuned: fewer do not repay starting the threads

# Single precision is about three times as fast. These say when it is safe.
SINGLE_ROUNDING = 1e-6  # tuned: five times what it leaves for each radian of a field's phase
SINGLE_PATTERN_RADIANS = 30  # tuned: the patterns' own rounding, as a phase
SINGLE_PATTERN_DEG = 60  # tuned: or a narrow pattern's rate over so many degrees, if that is more
SINGLE_LEAST_POWER = 1e-20  # derived: below this, a weighted power could underflow
SINGLE_LEAST_SPAN_DEG = 10  # tuned: a narrower law on a pole would feel its angles' rounding
NEAR_POLE_DEG = 1  # tuned: closer than this, single precision would blur the way round a pole


def single_precision_error(view: ArrayView) -> float:
    """A generous bound on the relative error that single precision leaves in a field."""
    if view.power_floor < SINGLE_LEAST_POWER:
        return np.inf
    of_pattern = max(SINGLE_PATTERN_RADIANS, SINGLE_PATTERN_DEG * view.pattern_rate)
    return SINGLE_ROUNDING * (2 * np.pi * view.aperture + of_pattern)


def precision_for(integrand: Integrand, tolerance: Tolerance) -> type:
    """The cheapest type in which to compute the fields."""
    view, zeniths = integrand.view, integrand.zenith.edges
    is_wide_across = np.ptp(integrand.azimuth.edges) > SINGLE_LEAST_SPAN_DEG
    is_wide_down = np.ptp(zeniths) > SINGLE_LEAST_SPAN_DEG
    # A thin ring may run along a ground plane, or tightly round the z axis.
    is_clear_ring = not view.has_own_phases and np.abs(zeniths - 90).max() < 90 - NEAR_POLE_DEG
    if is_wide_across and is_wide_down:
        allowed = tolerance.loosest
    elif is_wide_down or (is_wide_across and is_clear_ring):
        allowed = tolerance.atol  # a strip may lie in a port's null, whose digits would be lost
    else:
        allowed = 0
    return np.float32 if single_precision_error(view) < allowed else np.float64


def integrate(view: ArrayView, pairs: Pairs, rule: Rule, precision: type = np.float64) -> Complexes:
    """R, (M, M), with the fields computed in this precision."""
    columns = len(pairs.columns[0])
    # In a regular array, a few columns are the first of every class: only their rows are needed.
    firsts, first = np.unique(pairs.left, return_inverse=True)
    entries = first * columns + pairs.right

    def gram(fields: Complexes) -> Complexes:
        if firsts.size == columns:
            return fields @ fields.conj().mT
        return (fields[..., firsts, :].conj() @ fields.mT).conj()

    def sums(rows: Indices) -> Complexes:
        azimuth, zenith, weights = rule.block(rows)
        fields = view.fields(azimuth.astype(precision), zenith.astype(precision), pairs.columns)
        fields *= np.sqrt(weights).astype(precision)
        waves = pairs.height_waves(zenith[:, 0])
        if len(waves) == 1:  # no height tells the rows apart, so one product does them all
            return gram(fields.reshape(columns, -1)).take(entries)[None].astype(complex)
        by_row = fields.transpose(2, 0, 1, 3).reshape(rows.size, columns, -1)
        classes = gram(by_row).reshape(rows.size, -1).take(entries, axis=1)
        return (waves @ classes.astype(complex, copy=False).view(float)).view(complex)

    values = np.clip(2 * columns * firsts.size, VALUES_AT_A_TIME[precision], MAX_VALUES_AT_A_TIME)
    groups = rule.groups(values // (columns * view.components))
    total = sum(parallel(sums, groups, MIN_GROUPS_FOR_THREADS), np.zeros(1, complex))
    return pairs.unfold(total / rule.weights.sum()).take(pairs.index)
