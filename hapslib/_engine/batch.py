"""The route for batches: apply a kernel, and check every user against the next finer one.

The finer kernel is built for a few *probes* only: the pairs of ports that are likely to be the
worst. A user whose probes disagree waits for the next level. When a level would cost more than
its users would on their own, they are passed on.
"""

import numpy as np

from hapslib._engine.job import Job
from hapslib._engine.kernel import Kernel
from hapslib._engine.resolution import Resolution
from hapslib._model.view import ArrayView
from hapslib._numerics.checks import Complexes, Floats, Indices
from hapslib._numerics.directions import unit_vectors
from hapslib._numerics.grouping import distinct
from hapslib._numerics.threads import chunks, parallel
from hapslib._quadrature.pairs import Pairs

# For accuracy, tuned on `benchmarks/accuracy.py`.
PROBE_SHARE = 1 / 3  # of the tolerance. The rest is for the entries that are not probed
ROUGH_PROBE_SHARE = 1 / 4  # where corners are not traced, since the finer kernel errs more there
LEAST_PARTNERS = 5  # each kind of port is probed with so many others
PARTNER_BUDGET = 200  # an array of few kinds gets more: this many, shared among its pairs of kinds
PROBE_BEARINGS_DEG = np.arange(0, 180, 22.5)  # the widest pair along each is probed
SHARP_ZENITH_ABOVE = 0.03  # the size of a zenith law's moments for the last two polynomials

# Where the azimuth harmonics are cut off. All are tuned for time: a cut that comes too early is
# noticed, since the finer kernel keeps more harmonics.
EXTRA_HARMONICS_PER_NEPER = 7.3  # worth keeping, beyond those of the array's own phases
HIGHEST_HARMONIC_GROWTH = 1.5  # at each level
NARROW_AZIMUTH_ABOVE = 0.03  # the size of an azimuth law's highest harmonic
KEPT_HARMONIC_SHARE = 0.1  # of the tolerance; and a tenth of that again at each level
SAMPLE_USERS = 100  # stand for a batch when its harmonics are counted

# When a kernel pays. All are tuned for time. A cost is counted in users served one by one.
MIN_USERS = 7
LEVELS = 5
LEVELS_BEFORE_GIVING_UP = 2  # from then on, a level that does not pay is the last
BASE_COST, COST_PER_HARMONIC = 4, 0.5  # of a kernel from the traced rule
COST_GROWTH = 1.8  # at each level
SURVEYED_COST_FACTOR = 8  # a kernel from the surveyed rule costs so many times as much
LATTICE_NODES_PER_COST, MAX_LATTICE_NODES = 150_000, 4_000_000

# Chosen to bound the working memory.
MAX_PANEL_BYTES = 2**29
USERS_AT_A_TIME = 4096
MOMENTS_AT_A_TIME = 2**15


def serve(job: Job, pending: Indices) -> Indices:
    """Fill in R for the users whom a kernel serves well, and sooner. Return the others."""
    if pending.size < MIN_USERS:
        return pending
    probes = _probes(job.view)
    for level in range(LEVELS):
        users, resolution = _plan(job, pending, level)
        if not users.size:
            continue
        cost = _cost_in_users(resolution)
        kernel = Kernel(resolution, job.pairs, job.report)  # nothing is built until it is applied
        if cost > users.size or kernel.panel_bytes.max() > MAX_PANEL_BYTES:
            continue
        groups = chunks(users, USERS_AT_A_TIME)
        served = np.concatenate([_serve_checked(job, resolution, probes, some) for some in groups])
        pending = np.setdiff1d(pending, served)
        if not pending.size or (level >= LEVELS_BEFORE_GIVING_UP and served.size < cost):
            break
    return pending


def _plan(job: Job, pending: Indices, level: int) -> tuple[Indices, Resolution]:
    """The users whose azimuth laws are broad enough for a level, and the resolution for them."""
    tolerance = job.tolerance
    from_phases, nepers = 2 * np.pi * job.view.horizontal_aperture, -np.log(tolerance.loosest)
    highest = int(
        (from_phases + EXTRA_HARMONICS_PER_NEPER * nepers) * HIGHEST_HARMONIC_GROWTH**level
    )
    # Two harmonics, since one may fall on a zero of a uniform law's sinc.
    last = job.users.harmonics(pending, np.array([highest - 1, highest]))
    users = pending[np.abs(last).max(axis=1) < NARROW_AZIMUTH_ABOVE]

    max_harmonic = 0
    if users.size:
        sizes = np.abs(job.users.harmonics(_sample(users), np.arange(highest))).max(axis=0)
        negligible = tolerance.loosest * KEPT_HARMONIC_SHARE ** (level + 1)
        last_kept = np.flatnonzero(sizes > negligible)[-1]
        max_harmonic = int(last_kept) // 2 * 2 + 2  # even, so that like batches share a kernel
    return users, Resolution(job.view, job.corners, tolerance, max_harmonic, level)


def _sample(users: Indices) -> Indices:
    return users[:: 1 + users.size // SAMPLE_USERS]


def _cost_in_users(resolution: Resolution) -> float:
    """How many users could be served one by one in the time that a kernel takes to build."""
    cost = BASE_COST + COST_PER_HARMONIC * resolution.max_harmonic
    if resolution.corners.all_are_traced:
        return cost * COST_GROWTH**resolution.level
    if resolution.is_surveyed:
        return cost * SURVEYED_COST_FACTOR * COST_GROWTH**resolution.level
    nodes = 360 * 180 / resolution.lattice_step_deg**2
    return cost * (1 + nodes / LATTICE_NODES_PER_COST) if nodes < MAX_LATTICE_NODES else np.inf


def _serve_checked(
    job: Job, resolution: Resolution, probes: tuple[Indices, Indices], users: Indices
) -> Indices:
    """Apply a kernel. Return the users whose probes the finer kernel confirms.

    The others' matrices are written too, and a later level or route overwrites them.
    """
    finer = resolution.finer
    harmonics, moments = _expand(job, finer, users)
    Kernel(resolution, job.pairs, job.report).apply(harmonics, moments, job.matrices, users)
    entries = job.matrices[users[:, None], *probes]
    passes = _agree(job, probes, entries, _probe(job, finer, probes, harmonics, moments))

    # A sharp zenith law feels the polynomials' error at one spot, and not its average. There two
    # levels can agree by chance, so a third must agree too, and on more probes.
    is_sharp = np.abs(moments[:, :, -2:]).max(axis=(1, 2)) > SHARP_ZENITH_ABOVE
    if (again := np.flatnonzero(passes & is_sharp)).size:
        sharp, more_probes = users[again], _with_largest_rises(job.view, probes)
        finest = _probe(job, finer.finer, more_probes, *_expand(job, finer.finer, sharp))
        passes[again] = _agree(job, more_probes, job.matrices[sharp[:, None], *more_probes], finest)
    job.report(int(passes.sum()))
    return users[passes]


def _expand(job: Job, resolution: Resolution, users: Indices) -> tuple[Complexes, Floats]:
    """The users' azimuth harmonics and zenith moments. They serve all lower levels too."""
    basis, orders = resolution.basis, np.arange(resolution.max_harmonic + 1)

    def expand(some: Indices) -> tuple[Complexes, Floats]:
        moments = basis.moments(job.zenith(some), job.tolerance.loosest)
        return job.users.harmonics(some, orders), moments

    parts = list(parallel(expand, chunks(users, MOMENTS_AT_A_TIME / basis.orders.sum())))
    return np.concatenate([h for h, _ in parts]), np.concatenate([m for _, m in parts])


def _probe(
    job: Job,
    resolution: Resolution,
    probes: tuple[Indices, Indices],
    harmonics: Complexes,
    moments: Floats,
) -> Complexes:
    """The probed entries of some users' matrices, (users, probes)."""
    entries = np.empty((len(moments), probes[0].size), complex)
    kernel = Kernel(resolution, Pairs.of(job.view, *probes), job.report)
    kernel.apply(harmonics, moments, entries, np.arange(len(entries)))
    return entries


def _agree(
    job: Job, probes: tuple[Indices, Indices], entries: Complexes, finer_entries: Complexes
) -> np.ndarray:
    """For each user, whether two versions of the probed entries agree."""
    power = np.abs(finer_entries[:, : job.view.kinds])  # see `_probes`
    power_p, power_q = (power[:, job.view.kind[ports]] for ports in probes)
    allowed = job.tolerance.allowed(power_p, power_q, power.max(axis=1, keepdims=True))
    share = PROBE_SHARE if job.corners.all_are_traced else ROUGH_PROBE_SHARE
    return np.all(np.abs(entries - finer_entries) <= share * allowed, axis=1)


def _probes(view: ArrayView) -> tuple[Indices, Indices]:
    """The pairs (p, q) to check. The first are each kind's own power, in the order of the kinds."""
    positions, examples = view.positions, np.unique(view.kind, return_index=True)[1]
    # A port of each kind with near and far partners.
    distances = np.linalg.norm(positions[examples, None] - positions, axis=2)
    count = max(LEAST_PARTNERS, PARTNER_BUDGET // view.kinds**2 + 2)
    ranks = np.unique(np.geomspace(1, len(view), count).round().astype(int)) - 1
    partners = distances.argsort(axis=1, kind="stable")[:, ranks]
    # Where two curved corners cross, that pair alone is hard. So try all the upright kinds whose
    # corners are curved, and one tilted kind. `Kinds` numbers the tilted ones last.
    common = np.append(examples[view.has_curved_corners], examples[-1])
    partners = np.column_stack([partners, np.tile(common, (view.kinds, 1))])

    along = positions @ unit_vectors(PROBE_BEARINGS_DEG, np.array([90.0]))
    p = np.concatenate([examples, examples.repeat(partners.shape[1]), along.argmin(axis=0)])
    return p, np.concatenate([examples, partners.ravel(), along.argmax(axis=0)])


def _with_largest_rises(
    view: ArrayView, probes: tuple[Indices, Indices]
) -> tuple[Indices, Indices]:
    """The probes, and for each the two pairs in the same columns that are furthest apart in height.

    A difference of height is a wave in zenith. On top of a pattern's own ripple, it can be too
    fast for polynomials that serve the pairs at one height well.
    """
    x, y, height = view.positions.T
    column = distinct(x, y, view.kind)[1]
    heights = np.where(column[:, None] == column, height, np.nan)
    top, bottom = np.nanargmax(heights, axis=1), np.nanargmin(heights, axis=1)
    p, q = probes
    return np.concatenate([p, top[p], bottom[p]]), np.concatenate([q, bottom[q], top[q]])
