"""The route for users with a narrow azimuth law, such as nearly all of the standard's.

R is then a short sum: a few azimuths times some zeniths, each from the law's own Gauss rule. An
angle that fails the check of `stand_in.py` gets more nodes, until that would no longer pay.
"""

from functools import partial

import numpy as np
from scipy.special import cosdg

from hapslib._engine.job import Job
from hapslib._engine.own_rule import fine_rule, own_rule
from hapslib._engine.stand_in import AZIMUTH, Line, grid, phase_rates, rule_errors
from hapslib._model.user_laws import Distribution
from hapslib._numerics import gauss
from hapslib._numerics.checks import Floats, Indices
from hapslib._numerics.directions import unit_vectors, wrap
from hapslib._numerics.grouping import distinct
from hapslib._numerics.threads import chunks, parallel
from hapslib._quadrature.direct import NEAR_POLE_DEG, single_precision_error

IS_SPLIT = 2  # a plan has three columns: each angle's rung of the ladder, and then this flag
# Nodes along one angle. The rungs are few, since users with one plan are computed together.
# Whoever needs more passes so near a pole that the check's own rule is in doubt.
LADDER = np.array([1, 2, 4, 8, 16, 32, 48, 96])

# For accuracy, tuned on `benchmarks/accuracy.py`.
EXTRA_TAIL_NEPERS = 4  # a very narrow law needs no more, since the fields hardly vary over it
VERY_NARROW_DEG = 2  # the width of such a law, tails included
CHECK_NODES_PER_NEPER = 0.29  # the finer rule has so many more than ours, between every two knots
LEAST_CHECK_PANELS = 4  # a law with fewer, such as a uniform one, gets as many nodes as this gives
HALF_CHECK_FACTOR = 3  # half of a wide law may hold no knot, so its finer rule needs more nodes
MAX_WIDTH_DEG = 120  # over a wider azimuth law, the stand-in's even phases are no guide

# For time alone, all tuned.
SHORT_AZIMUTHS, SHORT_SIDE = 2, 8  # no kernel can compete with so few azimuths, or so small a grid
MAX_AZIMUTHS = 16  # with a larger guess, an integral of the user's own is quicker
MAX_NODES, MAX_NODES_FOR_MANY_DIGITS = 2000, 256  # with many digits, a corner spoils a long rule
MANY_DIGITS_BELOW = 2e-5
PHASE_SHARE, NEPER_SHARE = 0.45, 0.8  # a law's own rule needs fewer nodes than one for its support
AMPLITUDES_AT_A_TIME = 2**19
ENTRIES_PER_AMPLITUDE = 16  # so many entries of R take as long to write as one takes to compute
LEAST_LOAD_FOR_THREADS = 0.5  # with smaller groups, the threads only queue for Python's lock
HALVED_FROM_ZENITHS = 32  # so long a rule is made in two halves, which meet at a pole
POLE_REACH_SPREADS = 1.5  # a pole that is further from the law's mean would make them too unequal
SPREAD_ORDER = 6  # nodes between a law's knots, for a rough mean and spread
SKIP_A_RUNG_ABOVE = 8  # an error, over its limit, that one more rung would hardly cure


def serve(job: Job, pending: Indices, is_before_kernels: bool) -> Indices:
    """Fill in R for the users whom a sum serves, and return the others.

    The shortest sums are tried before the kernels, and the longer ones after them.
    """
    plans = np.zeros((pending.size, 3), int)
    for rows in chunks(np.arange(pending.size), AMPLITUDES_AT_A_TIME / 64):
        plans[rows, :IS_SPLIT] = _first_rungs(job, pending[rows])

    is_served = np.zeros(pending.size, bool)
    azimuths, zeniths = LADDER.take(plans[:, :IS_SPLIT], mode="clip").T
    is_short = (azimuths <= SHORT_AZIMUTHS) | (np.maximum(azimuths, zeniths) <= SHORT_SIDE)
    is_wanted = (is_short == is_before_kernels) & (azimuths <= MAX_AZIMUTHS)
    waiting = np.flatnonzero(is_wanted & _pays(job, plans))
    while waiting.size:
        groups = _groups(job, plans, waiting)
        tries = [(pending[rows], plans[rows[0]].copy()) for rows in groups]
        is_heavy = _load(job, plans[waiting]).sum() > LEAST_LOAD_FOR_THREADS * len(groups)
        results = (parallel if is_heavy else map)(partial(_try, job), tries)
        for rows, errors in zip(groups, results, strict=True):
            is_served[rows] = errors.sum(axis=1) <= 1
            job.report(int(is_served[rows].sum()))
            plans[rows] = _next_plans(job, plans[rows], errors)
        waiting = waiting[~is_served[waiting] & _pays(job, plans[waiting])]
    return pending[~is_served]


def _laws(job: Job, users: Indices, has_short_tails: bool) -> tuple[Distribution, Distribution]:
    """The two laws: with all the tails that can matter, or with those of a very narrow law."""
    if not has_short_tails:
        return job.azimuth(users), job.zenith(users)
    depth = EXTRA_TAIL_NEPERS - np.log(job.tolerance.loosest)
    return job.users.azimuth(users, depth), job.users.zenith(users, depth)


def _first_rungs(job: Job, users: Indices) -> Indices:
    """A guess at the rungs that each user needs, (users, 2)."""
    widths = np.column_stack(
        [np.ptp(law.edges, axis=1) for law in _laws(job, users, has_short_tails=True)]
    )
    phases = PHASE_SHARE * widths / 2 * (phase_rates(job) + job.view.pattern_rate)
    orders = gauss.order(phases, -NEPER_SHARE * np.log(job.tolerance.loosest))
    orders[widths[:, AZIMUTH] > MAX_WIDTH_DEG] = LADDER[-1] + 1  # off the ladder
    return np.searchsorted(LADDER, orders)


def _nodes(plans: Indices) -> Indices:
    return LADDER.take(plans[:, :IS_SPLIT], mode="clip").prod(axis=1) * (1 + plans[:, IS_SPLIT])


def _pays(job: Job, plans: Indices) -> np.ndarray:
    """Which plans are worth trying."""
    limit = MAX_NODES_FOR_MANY_DIGITS if job.tolerance.loosest < MANY_DIGITS_BELOW else MAX_NODES
    return (plans.max(axis=1) < LADDER.size) & (_nodes(plans) <= limit)


def _load(job: Job, plans: Indices) -> Floats:
    """The work of a user with each plan, as a share of what is done at a time."""
    ports = len(job.view)
    values = np.maximum(16 * job.view.kinds, ports) * job.view.components
    amplitudes = values * np.maximum(_nodes(plans), 4) + ports**2 / ENTRIES_PER_AMPLITUDE
    return amplitudes / AMPLITUDES_AT_A_TIME


def _groups(job: Job, plans: Indices, rows: Indices) -> list[Indices]:
    """Rows with one plan, as many at a time as fit in the processor's cache."""
    examples, number = distinct(*plans[rows].T)
    sizes = 1 / _load(job, plans[rows[examples]])
    return [some for n, size in enumerate(sizes) for some in chunks(rows[number == n], size)]


def _next_plans(job: Job, plans: Indices, errors: Floats) -> Indices:
    """An angle that failed climbs the ladder. But first, azimuth tries a cut at a corner."""
    fails = errors > 1 / 2
    splits = fails[:, AZIMUTH] & (plans[:, IS_SPLIT] == 0) & (job.corners.meridians.size > 0)
    fails[:, AZIMUTH] &= ~splits
    rungs = fails * (1 + (errors > SKIP_A_RUNG_ABOVE))
    step, leap = (plans + np.column_stack([climb, splits]) for climb in (fails, rungs))
    return np.where(_pays(job, leap)[:, None], leap, step)


def _try(job: Job, attempt: tuple[Indices, Indices]) -> Floats:
    """Fill in R for those users whom a plan serves. Return each angle's error over its limit."""
    users, plan = attempt
    azimuth, zenith = laws = _laws(job, users, has_short_tails=True)
    if max(np.ptp(law.edges, axis=1).max() for law in laws) > VERY_NARROW_DEG:
        azimuth, zenith = _laws(job, users, has_short_tails=False)
    across, down = LADDER[plan[:IS_SPLIT]]
    meridians = parallels = np.empty((users.size, 0))
    if plan[IS_SPLIT]:
        meridians = _nearest_corner(azimuth, job.corners.meridians)
    checked = down
    if down >= HALVED_FROM_ZENITHS:
        parallels, down = _through_nearest_pole(job, azimuth, zenith), down // 2
        checked = HALF_CHECK_FACTOR * down
    phi, theta = own_rule(azimuth, meridians, across), own_rule(zenith, parallels, down)
    fine = _finer(job, azimuth, meridians, across), _finer(job, zenith, parallels, checked)

    precision = _precision(job, phi[0][:, 0], theta[0][:, 0])
    errors = rule_errors(job, (phi, theta), fine, precision)
    passes = errors.sum(axis=1) <= 1
    if passes.any():
        fields = job.view.fields(*grid(phi[0][passes], theta[0][passes], precision))
        fields *= np.sqrt(phi[1][passes, :, None] * theta[1][passes, None]).astype(precision)
        fields = np.moveaxis(fields, 2, 0).reshape(passes.sum(), len(job.view), -1)
        for user, own, conjugate in zip(users[passes], fields, fields.conj().mT, strict=True):
            np.matmul(own, conjugate, out=job.matrices[user])
    return errors


def _finer(job: Job, law: Distribution, cuts: Floats, order: int) -> Line:
    """The plain rule that checks a law's own rule of this order."""
    more = max(2, round(-CHECK_NODES_PER_NEPER * np.log(job.tolerance.loosest)))
    panels = law.edges.shape[1] - 1
    return fine_rule(law, cuts, (order + more) * int(np.ceil(LEAST_CHECK_PANELS / panels)))


def _precision(job: Job, azimuth: Floats, zenith: Floats) -> type:
    """The cheapest type in which to compute the fields near these directions."""
    nearness = np.abs(job.view.tilted_axes @ unit_vectors(azimuth, zenith)).max(initial=0)
    is_safe = single_precision_error(job.view) < job.tolerance.atol  # a port may be in its null
    return np.float32 if is_safe and nearness < cosdg(NEAR_POLE_DEG) else np.float64


def _nearest_corner(azimuth: Distribution, meridians: Floats) -> Floats:
    """Each user's nearest corner, (users, 1), or the end of their law that is nearest to it."""
    low, high = azimuth.edges[:, :1], azimuth.edges[:, -1:]
    gaps = wrap(meridians - (low + high) / 2)
    nearest = np.take_along_axis(gaps, np.abs(gaps).argmin(axis=1, keepdims=True), axis=1)
    return np.clip((low + high) / 2 + nearest, low, high)


def _through_nearest_pole(job: Job, azimuth: Distribution, zenith: Distribution) -> Floats:
    """The zenith, (users, 1), of the nearest pole within each user's law; or else the law's mean.

    The fields turn fast next to a pole, and a Gauss rule's nodes crowd towards its ends.
    """
    nodes, weights = (part.reshape(len(part), -1) for part in zenith.rule(SPREAD_ORDER))
    mean = np.vecdot(nodes, weights)[:, None]
    spread = np.sqrt(np.vecdot((nodes - mean) ** 2, weights))[:, None]
    pole_azimuth, pole_zenith = job.view.axis_ends
    gaps = np.abs(wrap(pole_azimuth - azimuth.edges[:, [0, -1]].mean(axis=1, keepdims=True)))
    gaps[np.abs(pole_zenith - mean) >= POLE_REACH_SPREADS * spread] = np.inf
    # The mean comes first, so that it is taken when all the poles are out of reach.
    gaps = np.hstack([np.full_like(mean, 360), gaps])
    zeniths = np.hstack([mean, np.broadcast_to(pole_zenith, (len(mean), pole_zenith.size))])
    return np.take_along_axis(zeniths, gaps.argmin(axis=1, keepdims=True), axis=1)
