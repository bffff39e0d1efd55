"""The paper's claims, each with its test. A test returns what it measured, and a verdict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .evidence import Evidence
from .tables import SIGMAS, Estimate, Table, curves, percentiles, select

HOLDS, CONDITIONAL, FAILS = "holds", "holds under stated conditions", "does not hold"

# The only numbers taken from the paper.
BOUND_FACTOR, BOUND_ONSET, BOUND_AT_35 = 0.678481243, 31, 1.24e-2
UNIFORM_VARIANCE = 25 * np.pi**2 / 108
KS_STATISTIC = 0.075472
BOTTOM_ORDER = [2, 10, 3, 5]

# Our readings of its words.
VISIBLE = 0.01  # a change in a coefficient that a plot would show
WEAK = 0.1  # a coefficient below this is in the tail of its curve
MONTE_CARLO_SIGMAS = 4  # hundreds of points are tested at once
SAME_DB, LARGE_DB = 0.5, 1.0
LEVELS = [5, 50, 95]
SWEEPS = [f"{page}_{face}" for page in ("spacing", "kappa", "sigma") for face in ("side", "bottom")]


@dataclass(frozen=True)
class Finding:
    """What a test measured, its verdict, and the condition if the verdict has one."""

    measured: str
    verdict: str
    condition: str = ""


@dataclass(frozen=True)
class Claim:
    """One row of the report. ``pages`` are the book's pages that show its figure."""

    section: str
    pages: tuple[str, ...]
    text: str
    test: str
    judge: Callable[[Evidence], Finding]


CLAIMS: dict[str, Claim] = {}


def _claim(section: str, pages: str, text: str, test: str) -> Callable:
    def register(judge: Callable[[Evidence], Finding]) -> Callable[[Evidence], Finding]:
        CLAIMS[judge.__name__] = Claim(section, tuple(pages.split()), text, test, judge)
        return judge

    return register


def _finding(measured: str, holds: object, partly: object = False, condition: str = "") -> Finding:
    if holds:
        return Finding(measured, HOLDS)
    return Finding(measured, CONDITIONAL, condition) if partly else Finding(measured, FAILS)


# The remark on truncation


@_claim(
    "truncation",
    "truncation",
    "The truncation error has an exponentially falling bound, on the side and on the bottom.",
    "The worst entry's error is under the bound at the first five degrees that it covers.",
)
def bound(data: Evidence) -> Finding:
    table = data["truncation"]
    excess = table["degree"] - np.ceil(np.e * np.pi * table["span"])
    share = (table["error"] / (BOUND_FACTOR * np.exp(-excess))).max()
    return _finding(f"The error is at most {share:.2g} of the bound.", share <= 1)


@_claim(
    "truncation",
    "truncation",
    f"For this array the bound starts at degree {BOUND_ONSET}, and is {BOUND_AT_35} at degree 35.",
    "Recompute both from the largest distance between two elements.",
)
def bound_figures(data: Evidence) -> Finding:
    onset = np.ceil(np.e * np.pi * select(data["truncation"], face="side")["span"][0])
    value = BOUND_FACTOR * np.exp(onset - 35)
    same = onset == BOUND_ONSET and round(value, 4) == BOUND_AT_35
    return _finding(f"Degree {onset:.0f}, and {value:.4f}.", same)


@_claim(
    "truncation",
    "truncation",
    "Truncation has no noticeable effect on the results, which use N₀ = 14.",
    f"No von Mises validation curve moves by {VISIBLE}. N₀ = 14 may mean degree 14 or 28.",
)
def truncation_negligible(data: Evidence) -> Finding:
    low, high = (select(data["cut_curves"], degree=n)["shift"][0] for n in (14, 28))
    measured = f"They move by {low:.2g} at degree 14, and {high:.1g} at degree 28."
    return _finding(measured, max(low, high) < VISIBLE, high < VISIBLE, "if it means degree 28")


# Validation


def _agreement(*tables: Table) -> Finding:
    error = np.concatenate([table["error"] for table in tables])
    scores = error / np.concatenate([table["standard_error"] for table in tables])
    measured = (
        f"Over {error.size} points, the largest gap is {error.max():.2g}, and none exceeds "
        f"{scores.max():.1f} standard errors."
    )
    return _finding(measured, scores.max() <= MONTE_CARLO_SIGMAS)


def _valley(data: Evidence, part: str) -> Finding:
    """Whether a ring's curves fall and then rise, with no second peak between."""
    rows, peaks, dips = select(data["validation"], part=part), [], True
    for curve in curves(rows, "law")[:, 1:]:
        dips &= curve.min() + VISIBLE < min(curve[0], curve[-1])
        sides = np.minimum.accumulate(curve), np.minimum.accumulate(curve[::-1])[::-1]
        height = curve - np.maximum(*sides)  # above the higher of the dips on its two sides
        peaks.append((height.max(), curve[height.argmax()], height.argmax() + 2))
    height, top, element = max(peaks)
    single = height < VISIBLE
    measured = f"A second peak of {top:.2f} at element {element}, {height:.2f} above its dip."
    measured = f"No second peak stands {VISIBLE} above its dip." if single else measured
    measured = measured if dips else "A curve has no dip between its ends."
    return _finding(measured, dips and single, dips, "as a trend only")


@_claim(
    "validation",
    "validation",
    "The closed form agrees with Monte Carlo, for von Mises and for uniform azimuth.",
    f"Every point is within {MONTE_CARLO_SIGMAS} standard errors.",
)
def validation_agrees(data: Evidence) -> Finding:
    return _agreement(data["validation"])


@_claim(
    "validation",
    "validation",
    "The stated constant A normalises the Laplacian zenith law.",
    "Integrate the law numerically, at both mean zeniths. The result is 1 to eight places.",
)
def laplacian_constant(data: Evidence) -> Finding:
    mass = data["laws"]["laplacian_mass"]
    worst = mass[np.abs(mass - 1).argmax()]
    return _finding(f"The integral is {worst:.8f}.", abs(worst - 1) < 1e-8)


@_claim(
    "validation",
    "validation",
    "Around a side ring, correlation falls and then rises.",
    f"Each law's curve has one dip, and no second peak taller than {VISIBLE}.",
)
def ring_valley(data: Evidence) -> Finding:
    return _valley(data, "ring")


@_claim(
    "validation",
    "validation",
    "Around the bottom ring, too, correlation falls and then rises.",
    f"Each law's curve has one dip, and no second peak taller than {VISIBLE}.",
)
def bottom_valley(data: Evidence) -> Finding:
    return _valley(data, "bottom")


@_claim(
    "validation",
    "validation",
    "Uniform azimuth generally gives lower correlation than von Mises, on both rings.",
    "It is lower for at least three quarters of each ring's elements.",
)
def uniform_lower(data: Evidence) -> Finding:
    side, bottom = (
        np.less(*curves(select(data["validation"], part=part), "law", ["uniform", "von_mises"]))[1:]
        for part in ("ring", "bottom")
    )
    measured = f"{side.sum()} of {side.size} on the side, {bottom.sum()} of {bottom.size} below."
    return _finding(measured, min(side.mean(), bottom.mean()) >= 0.75)


@_claim(
    "validation",
    "assumptions",
    f"The uniform law on [−5π/6, π] has variance 25π²/108, or {UNIFORM_VARIANCE:.3f}.",
    "Compute it from the interval's width. The paper's argument needs only that it is large.",
)
def uniform_variance(data: Evidence) -> Finding:
    variance = data["laws"]["uniform_variance"][0]
    return _finding(f"{variance:.3f} rad².", np.isclose(variance, UNIFORM_VARIANCE, rtol=1e-3))


@_claim(
    "validation",
    "validation",
    "Up a column, correlation falls steadily.",
    "Every step goes down, under both laws.",
)
def column_falls(data: Evidence) -> Finding:
    steps = np.diff(curves(select(data["validation"], part="column"), "law"))
    return _finding(f"{(steps < 0).sum()} of {steps.size} steps go down.", (steps < 0).all())


@_claim(
    "validation",
    "validation",
    "Within a column, the azimuth law makes no difference.",
    "The two curves agree to five places.",
)
def column_ignores_azimuth(data: Evidence) -> Finding:
    gap = np.ptp(curves(select(data["validation"], part="column"), "law"), axis=0).max()
    return _finding(f"The largest gap is {gap:.6f}.", gap < 1e-5)


# Spacing and spreads


def _falling(*families: np.ndarray) -> Finding:
    """Whether values fall along the first axis of each family of curves."""
    # Measured from the lowest value so far, so that a slow climb counts in full.
    rise = np.concatenate([(f - np.minimum.accumulate(f))[1:].ravel() for f in families])
    level = np.concatenate([f[1:].ravel() for f in families])
    wrong = rise >= VISIBLE
    moves = all((f[0] - f[-1]).max() >= VISIBLE for f in families)
    measured = f"{wrong.sum()} of {wrong.size} points break the order"
    measured += f", by up to {rise.max():.3f}." if wrong.any() else "."
    measured += "" if moves else " In one figure nothing falls."
    tails = (level[wrong] < WEAK).all()
    return _finding(measured, moves and not wrong.any(), moves and tails, f"above {WEAK}")


def _sweep(data: Evidence, name: str) -> np.ndarray:
    """A sweep's curves, (curves, spacings), in the order in which they are said to fall."""
    if name == "spacing_bottom":
        return curves(data[name], "element", BOTTOM_ORDER)
    by = {"spacing": "ring", "kappa": "kappa", "sigma": "spread_deg"}[name.split("_")[0]]
    return curves(data[name], by)[:: -1 if by == "kappa" else 1]


@_claim(
    "sweeps",
    "spacing kappa sigma",
    "The closed form matches Monte Carlo at every spacing and spread.",
    f"Every point of the six figures is within {MONTE_CARLO_SIGMAS} standard errors.",
)
def sweeps_agree(data: Evidence) -> Finding:
    return _agreement(*(data[name] for name in SWEEPS))


@_claim(
    "sweeps",
    "spacing kappa sigma",
    "Wider spacing lowers correlation.",
    f"Every figure falls, and no curve climbs back by {VISIBLE}.",
)
def spacing_lowers(data: Evidence) -> Finding:
    return _falling(*(_sweep(data, name).T for name in SWEEPS))


@_claim(
    "sweeps",
    "spacing",
    "On the side, correlation falls from element (2,2) to (5,5).",
    f"The order holds at every spacing, to within {VISIBLE}.",
)
def side_order(data: Evidence) -> Finding:
    return _falling(_sweep(data, "spacing_side"))


@_claim(
    "sweeps",
    "spacing",
    "On the bottom, distance from element 1 puts the curves in the order 2, 10, 3, 5.",
    "The order holds at every spacing. If distance sets it, it holds for any user's azimuth.",
)
def bottom_order(data: Evidence) -> Finding:
    plotted = _falling(_sweep(data, "spacing_bottom"))
    kept = (np.diff(curves(data["bottom_order"], "element", BOTTOM_ORDER), axis=0) < 0).all(axis=0)
    measured = (
        f"{plotted.measured} It holds for {kept.sum()} of {kept.size} azimuths: elements 2 and 10 "
        "are equally far from 1."
    )
    everywhere = plotted.verdict == HOLDS and kept.all()
    condition = f"at the paper's azimuth {plotted.condition}".strip()
    return _finding(measured, everywhere, plotted.verdict != FAILS, condition)


@_claim(
    "sweeps",
    "kappa",
    "A larger κ raises correlation, on the side and on the bottom.",
    f"The curves are in the order of κ at every spacing, to within {VISIBLE}.",
)
def kappa_raises(data: Evidence) -> Finding:
    return _falling(_sweep(data, "kappa_side"), _sweep(data, "kappa_bottom"))


@_claim(
    "sweeps",
    "sigma",
    "A larger σ lowers correlation, on the side and on the bottom.",
    f"The curves are in the order of σ at every spacing, to within {VISIBLE}.",
)
def sigma_lowers(data: Evidence) -> Finding:
    return _falling(_sweep(data, "sigma_side"), _sweep(data, "sigma_bottom"))


# The whole matrix


def _model(data: Evidence, model: str) -> Estimate:
    return percentiles(data["sinr_models"], LEVELS, model=model)


def _alike(data: Evidence, base: str, *models: str) -> tuple[str, bool]:
    """The widest gap from one model's percentiles, and whether noise and SAME_DB cover all."""
    gaps = [_model(data, model) - _model(data, base) for model in models]
    widest = max((gap[at] for gap in gaps for at in range(3)), key=lambda gap: abs(gap.value))
    return str(widest), not any((gap.above(SAME_DB) | gap.below(-SAME_DB)).any() for gap in gaps)


@_claim(
    "matrix",
    "heatmap findings",
    "Side–bottom correlation is much weaker than correlation within either group.",
    "Its mean is under half of each group's mean, leaving out the diagonal.",
)
def cross_block_weak(data: Evidence) -> Finding:
    blocks = (select(data["heatmap"], p_bottom=p, q_bottom=q) for p, q in ((0, 1), (0, 0), (1, 1)))
    cross, side, bottom = (block["exact"][block["p"] != block["q"]] for block in blocks)
    measured = (
        f"Mean {cross.mean():.2f} and peak {cross.max():.2f}, against means of {side.mean():.2f} "
        f"on the side and {bottom.mean():.2f} below."
    )
    return _finding(measured, cross.mean() < min(side.mean(), bottom.mean()) / 2)


@_claim(
    "matrix",
    "heatmap findings",
    "R may be taken as block-diagonal.",
    f"R changes by under 10% in Frobenius norm. Failing that, SINR moves by under {SAME_DB} dB.",
)
def block_diagonal(data: Evidence) -> Finding:
    table = data["heatmap"]
    scale = np.sqrt(table["p_power"] * table["q_power"])
    lost = np.linalg.norm(scale * (table["exact"] - table["block_diagonal"]))
    change = lost / np.linalg.norm(scale * table["exact"])
    gap, alike = _alike(data, "closed_form", "block_diagonal")
    measured = f"R changes by {change:.0%}. The widest gap in SINR is {gap}."
    return _finding(measured, change < 0.1, alike, "for SINR, but not for R itself")


@_claim(
    "matrix",
    "eigenvalues",
    "The eigenvalues match Monte Carlo's over several orders of magnitude.",
    "With the paper's block-diagonal R, the five largest are within 10%, and those in the top "
    "three decades within a factor of 2.",
)
def eigenvalues_agree(data: Evidence) -> Finding:
    table = data["eigenvalues"]
    kept = table["monte_carlo"] >= 1e-3 * table["monte_carlo"][0]
    ratio = np.array([table[m][kept] for m in ("block_diagonal", "exact")])
    ratio /= table["monte_carlo"][kept]
    top, factor = np.abs(ratio[:, :5] - 1).max(axis=1), np.maximum(ratio, 1 / ratio).max(axis=1)
    measured = (
        f"Within {top[0]:.1%} and a factor of {factor[0]:.2f}. With the whole R, {top[1]:.1%} "
        f"and {factor[1]:.2f}."
    )
    block, whole = (top < 0.1) & (factor < 2)
    return _finding(measured, block, whole, "with the side–bottom block kept")


@_claim(
    "matrix",
    "ks_test findings",
    f"The K-S statistic between the two sets of eigenvalues is {KS_STATISTIC}.",
    f"With the block-diagonal R, that is within {SIGMAS} standard deviations of our seeds' mean.",
)
def ks_statistic(data: Evidence) -> Finding:
    seeds = data["ks_test_seeds"]["block_diagonal"]
    measured = (
        f"From {seeds.min():.6f} to {seeds.max():.6f} over {seeds.size} seeds; "
        f"mean {seeds.mean():.3f}, deviation {seeds.std():.3f}."
    )
    rounding = 5e-7  # the paper gives six places
    return _finding(measured, abs(seeds.mean() - KS_STATISTIC) <= SIGMAS * seeds.std() + rounding)


# SINR


def _layout_lead(data: Evidence, levels: list[int]) -> Estimate:
    table = data["sinr_layouts"]
    return percentiles(table, levels, n_h=16, n_v=6) - percentiles(table, levels, n_h=12, n_v=8)


def _median(data: Evidence, array: str, hpbw_deg: int) -> Estimate:
    return percentiles(data["hpbw"], 50, array=array, hpbw_deg=hpbw_deg)


def _lead(data: Evidence, hpbw_deg: int) -> Estimate:
    return _median(data, "cylinder", hpbw_deg) - _median(data, "planar", hpbw_deg)


def _cells(data: Evidence, hpbw_deg: int, sign: int) -> np.ndarray:
    """The radii at which the cylinder (sign 1) or the planar array (−1) wins the median."""
    rows = select(data["coverage"], hpbw_deg=hpbw_deg, percentile=50)
    return rows["radius_km"][sign * rows["lead_db"] > SIGMAS * rows["standard_error_db"]]


@_claim(
    "sinr",
    "sinr",
    "Summed paths, Monte Carlo's R and the closed form give nearly the same SINR.",
    f"No gap at the 5th, 50th or 95th percentile is clearly over {SAME_DB} dB.",
)
def models_alike(data: Evidence) -> Finding:
    gap, alike = _alike(data, "paths", "monte_carlo", "closed_form")
    return _finding(f"The widest gap is {gap}.", alike)


@_claim(
    "sinr",
    "sinr",
    "R = I gives markedly higher SINR.",
    f"It leads by clearly over {LARGE_DB:g} dB at the 5th, 50th and 95th percentiles.",
)
def identity_leads(data: Evidence) -> Finding:
    lead = _model(data, "identity") - _model(data, "closed_form")
    return _finding(f"{lead[0]}, {lead[1]} and {lead[2]}.", lead.above(LARGE_DB).all())


@_claim(
    "sinr",
    "sinr findings",
    "That lead shows what correlation costs zero forcing.",
    "Most of the median's lead remains when the uncorrelated channel has the true power.",
)
def correlation_costs(data: Evidence) -> Finding:
    exact, equal, identity = (
        _model(data, m)[1] for m in ("closed_form", "equal_power", "identity")
    )
    correlation, power = equal - exact, identity - equal
    measured = f"Correlation accounts for {correlation}, and extra power for {power}."
    most = correlation.above(0) and (correlation - power).above(0)
    return _finding(measured, most, correlation.above(0), "for part of the lead only")


@_claim(
    "sinr",
    "sinr",
    "A 16 × 6 cylinder beats a 12 × 8 one over most of the distribution.",
    "It clearly leads at more than half of the percentiles 5, 10, …, 95.",
)
def wide_layout_leads(data: Evidence) -> Finding:
    lead = _layout_lead(data, list(range(5, 100, 5)))
    wins = lead.above(0)
    measured = f"It leads at {wins.sum()} of {wins.size}; at the median by {lead[9]}."
    return _finding(measured, wins.mean() > 0.5)


@_claim(
    "sinr",
    "sinr",
    "The 12 × 8 cylinder is slightly ahead at high SINR.",
    "It clearly leads at the 95th or the 99th percentile. Failing that, it draws level.",
)
def tall_layout_leads_at_top(data: Evidence) -> Finding:
    lead = Estimate(-_layout_lead(data, [95, 99]).draws)
    level = not lead.below(0).all()
    condition = "if a draw counts: any lead is within our noise"
    return _finding(f"{lead[0]} and {lead[1]}.", lead.above(0).any(), level, condition)


@_claim(
    "sinr",
    "hpbw coverage",
    "With 65° elements, the cylinder is far better than a planar array.",
    f"Its median leads by clearly over {LARGE_DB:g} dB, and no cell radius reverses that.",
)
def cylinder_wins_at_65(data: Evidence) -> Finding:
    lead, lost = _lead(data, 65), _cells(data, 65, -1)
    measured = f"{lead} in our cell."
    measured += f" The planar array wins at radii up to {lost.max():g} km." if lost.size else ""
    wins = lead.above(LARGE_DB)
    return _finding(measured, wins and not lost.size, wins, "in a large cell")


@_claim(
    "sinr",
    "hpbw",
    "At 90°, the gap is much smaller.",
    "The gap between the medians is clearly under half of that at 65°.",
)
def gap_narrows_at_90(data: Evidence) -> Finding:
    narrow, wide = _lead(data, 65), _lead(data, 90)
    shrinks = Estimate(np.abs(narrow.draws) / 2 - np.abs(wide.draws)).above(0)
    return _finding(f"{wide}, against {narrow}.", shrinks)


@_claim(
    "sinr",
    "hpbw coverage",
    "At 120°, the cylinder's advantage is gone and the planar array is slightly better.",
    f"The cylinder's median does not lead, and trails by under {LARGE_DB:g} dB. The planar "
    "array's clearly leads, and no cell radius reverses that.",
)
def planar_wins_at_120(data: Evidence) -> Finding:
    lead, won = _lead(data, 120), _cells(data, 120, 1)
    measured = f"The cylinder's lead is {lead} in our cell."
    measured += f" It wins at a radius of {won.min():g} km." if won.size else ""
    slight = not lead.above(0) and not lead.below(-LARGE_DB)
    conditions = ["in a cell of about our size"] * bool(won.size)
    conditions += ["if a draw counts"] * (not lead.below(0))
    return _finding(measured, slight and not conditions, slight, ", and ".join(conditions))


@_claim(
    "sinr",
    "hpbw",
    "A wider beam closes the gap by lifting the planar array's SINR.",
    "From 65° to 120° the planar array's median rises, and by more than the cylinder's.",
)
def wide_beam_lifts_planar(data: Evidence) -> Finding:
    planar, cylinder = (
        _median(data, a, 120) - _median(data, a, 65) for a in ("planar", "cylinder")
    )
    measured = f"Planar {planar}, cylinder {cylinder}."
    return _finding(measured, planar.above(0) and (planar - cylinder).above(0))
