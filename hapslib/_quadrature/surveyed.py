"""A rule for fields whose corners are unknown, or too many to follow.

`survey.py` cuts the sphere into cells, and predicts how many nodes each needs. R is then
integrated twice, by Gauss and by Lobatto, whose nodes interlace. The result is the mean of the
two, and their difference checks the prediction. If the check fails, the survey aims lower.
"""

import numpy as np

from hapslib._model.request import Tolerance
from hapslib._model.user_laws import Distribution
from hapslib._numerics import gauss
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._quadrature.direct import integrate, precision_for
from hapslib._quadrature.integrand import Integrand, mass_and_rate
from hapslib._quadrature.pairs import Pairs
from hapslib._quadrature.rule import Rule
from hapslib._quadrature.survey import Cells, Demand, of_any_user, of_one_user, off_jumps

MAX_NODES = 12_000_000  # chosen: about a minute's work. Past it, the result comes with a warning
MAX_ROUNDS = 6  # chosen: the second is rare already
# Tuned for accuracy, on `benchmarks/accuracy.py`: the error of the two rules' mean, over their
# difference. It is mostly a quarter. Lowering it risks a missed tolerance.
ERROR_PER_DIFFERENCE = 0.8
# Tuned likewise. With one angle fixed or narrow, the error is that of a few cells on a line, and
# the two rules often agree by chance. Nodes on a line cost little, so the survey aims lower.
LINE_SHARE = 0.1
LINE_BELOW_DEG = 30  # the width of the narrower law, tails included

# These are tuned, and cost only time.
WAVE_MARGIN_NEPERS = 3.0  # the errors of the cells' smooth parts add up
LEAST_RADIANS = 1.0  # a cell next to a pole varies so much, however small it is
TIGHTENING = (2, 30)  # the least and the most by which a failed survey aims lower
TIGHTENING_MARGIN = 1.5  # so that a second failure is rare
# Neighbouring cells can share their rows if they have the same order, so few orders are used.
ROW_ORDERS = np.array([1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24])


def surveyed_integral(
    integrand: Integrand, pairs: Pairs, tolerance: Tolerance
) -> tuple[Complexes, Rule, float]:
    """R, the rule that gave it, and its estimated error as a multiple of what is allowed."""
    is_line = min(np.ptp(integrand.azimuth.edges), np.ptp(integrand.zenith.edges)) < LINE_BELOW_DEG
    cells, aim = Cells.first(integrand), tolerance * (LINE_SHARE if is_line else 1)
    precision = precision_for(integrand, tolerance)
    for _ in range(MAX_ROUNDS):
        cells = cells.refined(integrand, of_one_user(aim))
        orders, is_capped = _orders(integrand, cells, of_one_user(aim))
        orders = np.maximum(orders, _orders_for_laws(integrand, cells, aim))
        rules = [_place_nodes(integrand, cells, orders, lobatto) for lobatto in (False, True)]
        by_gauss, by_lobatto = (integrate(integrand.view, pairs, r, precision) for r in rules)
        R = (by_gauss + by_lobatto) / 2
        power = R.diagonal().real
        allowed = tolerance.allowed(power[:, None], power, power.max())
        error = ERROR_PER_DIFFERENCE * float((np.abs(by_gauss - by_lobatto) / allowed).max())
        if error <= 1 or is_capped:
            break
        aim = aim * float(1 / np.clip(TIGHTENING_MARGIN * error, *TIGHTENING))
    return R, Rule.mean_of(rules), error


def rule_for_any_user(integrand: Integrand, tolerance: Tolerance) -> Rule:
    """A rule that is predicted to serve users anywhere. The caller must check it."""
    demand = of_any_user(tolerance)
    cells = Cells.first(integrand).refined(integrand, demand)
    return _place_nodes(integrand, cells, _orders(integrand, cells, demand)[0], lobatto=False)


def _orders(integrand: Integrand, cells: Cells, demand: Demand) -> tuple[Floats, bool]:
    """The nodes along each side of each cell, (2, cells): for its roughness, or for its waves.

    They are fewer if they would pass MAX_NODES, and the second result says so.
    """
    orders, strength = cells.needs(integrand, demand)
    nearest_horizon = np.clip(90, cells.low[1], cells.high[1])
    phase_rates = (
        integrand.phase_rates[0] * np.sin(np.radians(nearest_horizon)),
        integrand.phase_rates[1],
    )
    for angle, distribution in enumerate((integrand.azimuth, integrand.zenith)):
        if distribution.is_fixed:
            orders[angle] = 1
            continue
        low, high = cells.low[angle], cells.high[angle]
        law_rate = mass_and_rate(distribution, low, high)[1]
        rate = np.hypot(np.hypot(law_rate, integrand.view.pattern_rate), phase_rates[angle])
        radians = np.maximum(rate * (high - low) / 2, LEAST_RADIANS)
        for_waves = gauss.order(radians, WAVE_MARGIN_NEPERS + np.log(strength))
        orders[angle] = np.maximum(orders[angle], for_waves)
    excess = 2 * np.prod(orders + 1, axis=0).sum() / MAX_NODES
    return orders / np.sqrt(max(excess, 1)), excess > 1


def _orders_for_laws(integrand: Integrand, cells: Cells, tolerance: Tolerance) -> Floats:
    """The nodes that the laws alone need, (2, cells).

    R is divided by the sum of the weights, so a cell counts even where no port hears anything.
    """
    laws = integrand.azimuth, integrand.zenith
    free = [angle for angle in (0, 1) if not laws[angle].is_fixed]
    found = [mass_and_rate(laws[angle], cells.low[angle], cells.high[angle]) for angle in free]
    mass = np.prod([np.maximum(mass, 1e-100) for mass, _ in found], axis=0)
    nepers = WAVE_MARGIN_NEPERS + np.log(mass / tolerance.loosest)
    orders = np.ones(cells.low.shape)
    for angle, (_, rate) in zip(free, found, strict=True):
        radians = rate * (cells.high[angle] - cells.low[angle]) / 2
        orders[angle] = gauss.order(np.maximum(radians, LEAST_RADIANS), nepers)
    return orders


def _place_nodes(integrand: Integrand, cells: Cells, orders: Floats, lobatto: bool) -> Rule:
    """A product rule in each cell, with the rows of equal zenith joined."""
    usual = ROW_ORDERS[np.searchsorted(ROW_ORDERS[:-1], orders[1])]
    zenith, row_weight, cell = _along(
        integrand.zenith, cells.low[1], cells.high[1], np.maximum(orders[1], usual), lobatto
    )
    zenith = off_jumps(integrand, zenith, cells.low[1, cell], cells.high[1, cell])
    by_zenith = np.argsort(zenith, kind="stable")
    zenith, row_weight, cell = zenith[by_zenith], row_weight[by_zenith], cell[by_zenith]
    azimuth, weights, row = _along(
        integrand.azimuth, cells.low[0, cell], cells.high[0, cell], orders[0, cell], lobatto
    )
    distinct_zenith, joined_row = np.unique(zenith, return_inverse=True)
    return Rule(distinct_zenith, np.bincount(joined_row[row]), azimuth, weights * row_weight[row])


def _along(
    distribution: Distribution, low: Floats, high: Floats, orders: Floats, lobatto: bool
) -> tuple[Floats, Floats, Indices]:
    """Nodes on some panels of one angle, their probabilities, and each one's panel."""
    if distribution.is_fixed:
        return low, np.ones(low.size), np.arange(low.size)
    nodes, weights, panel = gauss.fill(low, high, orders, lobatto)
    return nodes, weights * distribution.density(nodes), panel
