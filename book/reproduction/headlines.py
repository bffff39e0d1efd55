"""The book's one list of findings, for the front page. Every number is measured by the build."""

import numpy as np

import hapslib as hl

from . import experiments, paper, side_bottom
from .claims.sinr import split_identitys_lead
from .estimates import percentiles, signed
from .evidence import Evidence
from .tables import Untestable, select

EVERY_FIFTH_PERCENTILE = np.arange(5, 100, 5)


def _closed_form(data: Evidence) -> str:
    array, user = hl.cylinder(), paper.user()
    series = hl.normalize(hl.series(array, *user))
    integral = hl.normalize(hl.correlation(array, *user, tol=experiments.EXACT_TOL))
    sampled = hl.normalize(hl.monte_carlo(array, *user, samples=paper.SAMPLES, seed=1))
    places = int(-np.log10(np.abs(series - integral).max()))
    assert places >= 6, "the series no longer meets its default tolerance"
    return (
        "The paper writes R as a series of spherical harmonics. For every pair of the "
        f"{len(array)} elements, the correlation coefficient from that series agrees with direct "
        f"integration to {places} decimal places. A Monte Carlo estimate from {paper.SAMPLES:,} "
        f"samples is still off by up to {np.abs(sampled - integral).max():.2f}."
    )


def _rank_one(data: Evidence) -> str:
    cases = data["spreads_cases"]
    is_standard = cases["case"] != "Widest"
    widest = select(cases, case="Widest")
    return (
        "3GPP TR 38.811 {cite:p}`tr38811` gives typical zenith spreads of at most "
        f"{cases['spread_deg'][is_standard].max():.2g}° for a line-of-sight user at "
        f"{data.parameter('spreads', 'elevation_deg'):g}° elevation, and narrow azimuth spreads "
        "too. The effective rank of R, which counts the independent ways in which the channel "
        f"fades, is then {cases['effective_rank'][is_standard].max():.2f}, against "
        f"{widest['effective_rank'][0]:.1f} at a spread of {widest['spread_deg'][0]:g}°. So one "
        "steering vector describes such a user. This is the finding that matters most in "
        "practice. It covers only line of sight, the S band and an array of this size. We took "
        "the standard's spreads from two simulators, and not from the standard itself."
    )


def _side_and_bottom(data: Evidence) -> str:
    scalar = side_bottom.measure()
    lowered = side_bottom.measure(bottom_z=-1)
    polarized = [
        block.largest for waves in side_bottom.WAVES.values() for block in side_bottom.around(waves)
    ]
    sinr = data["sinr_models"]
    whole = percentiles(sinr, EVERY_FIFTH_PERCENTILE, model="closed_form")
    block_diagonal = percentiles(sinr, EVERY_FIFTH_PERCENTILE, model="block_diagonal")
    shift_db = np.abs((block_diagonal - whole).value).max()
    return (
        "The paper takes a shortcut: it sets the correlation between side and bottom elements to "
        "zero, which makes R block-diagonal. In the validation case, that coefficient in fact "
        f"reaches {scalar.largest:.2f} for a side element that faces away from the user, and "
        f"{scalar.largest_well_lit:.2f} for one that faces the user. The shortcut changes R by "
        f"{scalar.change:.0%} in Frobenius norm, or by {lowered.change:.0%} if the bottom ring "
        "hangs a wavelength lower than we assume. Yet the signal to interference and noise ratio "
        f"(SINR) moves by only about {shift_db:.1f} dB. With polarisation, the largest coefficient "
        f"is between {min(polarized):.2f} and {max(polarized):.2f}, depending on the waves' "
        "polarisation and the user's azimuth, at that same zenith angle."
    )


def _estimation(data: Evidence) -> str:
    errors = experiments.estimation_errors()
    worth_db = errors["power_only_db"] - errors["whole_db"]
    cost_db = errors["block_diagonal_db"] - errors["whole_db"]
    return (
        "In the validation case, a minimum mean-square error estimator that knows R has "
        f"{worth_db.min():.0f} to {worth_db.max():.0f} dB less error than one that knows only the "
        "channel's power. With the paper's block-diagonal R it loses at most "
        f"{cost_db.max():.2f} dB of that."
    )


def _large_cell(data: Evidence) -> str:
    def lead_db(radius_km: float) -> str:
        rows = select(data["coverage"], hpbw_deg=paper.HPBW_DEG, percentile=50, radius_km=radius_km)
        margin_db = 2 * rows["standard_error_db"][0]
        return f"{signed(rows['lead_db'][0])}\u00a0±\u00a0{margin_db:.1f}\u00a0dB"

    near_km, far_km = paper.PLANAR_REACH_KM
    return (
        "Its lead in median SINR over a uniform planar array that faces down is "
        f"{lead_db(100)} in a cell of radius 100 km, and {lead_db(40)} at a radius of 40 km. (The "
        "number after ± is two standard errors.) That agrees with the paper's introduction, which "
        f"says that a planar array covers a radius of only {near_km} to {far_km} km."
    )


def _identity(data: Evidence) -> str:
    correlation, power = split_identitys_lead(data, 50)
    for_weakest, _ = split_identitys_lead(data, 5)
    return (
        "The paper measures the cost by replacing R with the identity matrix, I. But that also "
        "lets every element receive the scattered paths at its peak gain, whichever way it faces. "
        f"At the median, {power.value:.1f} dB of the rise in SINR comes from that extra power, and "
        f"{correlation.value:.1f} dB from the lack of correlation. Weak users lose more to "
        f"correlation: {for_weakest.value:.1f} dB at the 5th percentile."
    )


# Each finding's headline, what measures it, and the label of its section in findings.md.
FINDINGS = [
    ("The closed form is right.", _closed_form, "finding-series"),
    ("At the standard's line-of-sight spreads, R has rank one.", _rank_one, "finding-rank-one"),
    (
        "The side and the bottom are correlated, but the SINR hardly notices.",
        _side_and_bottom,
        "finding-side-bottom",
    ),
    (
        "Knowing R improves channel estimation, and the paper's shortcut costs little.",
        _estimation,
        "finding-estimation",
    ),
    (
        "The cylinder is the array for a large cell, as the authors say.",
        _large_cell,
        "finding-cell",
    ),
    (
        "Correlation costs less SINR than the paper's comparison suggests.",
        _identity,
        "finding-identity",
    ),
]


def markdown(data: Evidence) -> str:
    """The numbered list. A finding that edited notebooks no longer measure says so."""
    items = []
    for number, (headline, describe, label) in enumerate(FINDINGS, 1):
        try:
            text = describe(data)
        except Untestable as reason:
            text = f"This build could not measure it. {reason}"
        items.append(f"**{number}. {headline}** {text} {{ref}}`See the evidence <{label}>`.")
    return "\n\n".join(items)
