"""The report's verdicts follow its numbers.

Each test starts from made-up results in which every claim holds, and then changes some of them.
"""

import copy

import numpy as np
import pytest

import hapslib as hl
from book.reproduction import evidence, report
from book.reproduction.claims import CLAIMS, CONDITIONAL, FAILS, HOLDS
from book.reproduction.tables import percentiles
from hapslib.notebook import save_table


def grid(**columns):
    arrays = np.broadcast_arrays(*columns.values())
    return {name: array.flatten() for name, array in zip(columns, arrays, strict=True)}


def join(*tables):
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def points(**columns):
    return grid(**columns, error=0.001, standard_error=0.001)


def sinr(offset=0.0, drops=60, **labels):
    values = np.random.default_rng(0).normal(10, 5, (drops, 8))
    return grid(**labels, drop=np.arange(drops)[:, None], sinr_db=values + offset)


def validation():
    for law, floor in (("von_mises", 0.4), ("uniform", 0.2)):
        for part, n in (("ring", 16), ("bottom", 10)):
            series = floor + (1 - floor) * np.abs(np.arange(n) * 2 / n - 1)
            yield points(part=part, law=law, element=np.arange(n) + 1, series=series)
        yield points(part="column", law=law, element=np.arange(6) + 1, series=0.8 ** np.arange(6))


@pytest.fixture(scope="module")
def ideal():
    spacing, rank = np.array([0.5, 1, 1.5, 2]), np.arange(1, 5)[:, None]
    falling = {"spacing": spacing, "series": np.exp(-rank * spacing / 2)}
    order = np.array([2, 10, 3, 5])[:, None]
    p, q = np.indices((6, 6))
    size = np.where(p == q, 1, np.where((p > 3) == (q > 3), 0.5, 0.01))
    values = 0.5 ** np.arange(20)
    models = {"paths": 0, "monte_carlo": 0, "closed_form": 0, "block_diagonal": 0}
    models |= {"identity": 4, "equal_power": 3}
    wide, tall = sinr(n_h=16, n_v=6), sinr(n_h=12, n_v=8)
    tall["sinr_db"] += np.where(tall["sinr_db"] > np.percentile(tall["sinr_db"], 80), 0.5, -0.5)
    beams = ((65, 7), (90, 2), (120, -0.5))
    data = {
        "truncation": grid(face="side", span=3.57, degree=np.arange(31, 36), error=1e-6),
        "cut_curves": grid(degree=[14, 28], shift=1e-4),
        "laws": grid(laplacian_mass=1.0, uniform_variance=25 * np.pi**2 / 108),
        "bottom_order": grid(azimuth_deg=[5, 15], element=order, series=1 / rank),
        "validation": join(*validation()),
        "spacing_side": points(ring=rank + 1, column=rank + 1, **falling),
        "spacing_bottom": points(element=order, **falling),
        "heatmap": grid(
            **{"p": p, "q": q, "p_bottom": 1 * (p > 3), "q_bottom": 1 * (q > 3)},
            **{"p_power": 1, "q_power": 1, "exact": size, "block_diagonal": size * (size > 0.1)},
        ),
        "eigenvalues": grid(monte_carlo=values, exact=values, block_diagonal=values),
        "ks_test_seeds": grid(block_diagonal=np.array([7, 8, 7, 8]) / 106),
        "sinr_models": join(*(sinr(offset, model=model) for model, offset in models.items())),
        "sinr_layouts": join(wide, tall),
        "hpbw": join(
            *(sinr(array="cylinder", hpbw_deg=width) for width, _ in beams),
            *(sinr(-lead, array="planar", hpbw_deg=width) for width, lead in beams),
        ),
        "coverage": grid(
            radius_km=[40, 100],
            hpbw_deg=[[65], [120]],
            percentile=50,
            lead_db=[[5.0], [-1.0]],
            standard_error_db=0.1,
        ),
    }
    for face in ("side", "bottom"):
        data[f"kappa_{face}"] = points(kappa=60 // rank, **falling)
        data[f"sigma_{face}"] = points(spread_deg=5 * rank, **falling)
    return data


def add(table, column, amount, **where):
    """A change: add to a column, in the rows that match."""

    def change(data):
        rows = np.ones(len(data[table][column]), bool)
        for name, value in where.items():
            rows &= data[table][name] == value
        assert rows.any()
        data[table][column][rows] += amount

    return change


def both(*changes):
    return lambda data: [change(data) for change in changes]


def model(name, amount):
    return add("sinr_models", "sinr_db", amount, model=name)


def planar(hpbw_deg, amount):
    return add("hpbw", "sinr_db", amount, array="planar", hpbw_deg=hpbw_deg)


def curve(part, amount, **where):
    return add("validation", "series", amount, part=part, law="uniform", **where)


def tall(amount):
    return add("sinr_layouts", "sinr_db", amount, n_h=12)


def flat(*names):
    return lambda data: [data[name]["series"].fill(0.5) for name in names]


strong_cross = add("heatmap", "exact", 0.4, p_bottom=0, q_bottom=1)
wrong_blocks = add("eigenvalues", "block_diagonal", 0.2)
TURNS = [
    ("bound", FAILS, add("truncation", "error", 0.02, degree=35)),
    ("bound_figures", FAILS, add("truncation", "span", 0.2)),
    ("truncation_negligible", CONDITIONAL, add("cut_curves", "shift", 0.02, degree=14)),
    ("truncation_negligible", FAILS, add("cut_curves", "shift", 0.02)),
    ("validation_agrees", FAILS, add("validation", "error", 0.004, element=3)),
    ("validation_agrees", HOLDS, add("validation", "error", 0.002)),
    ("laplacian_constant", FAILS, add("laws", "laplacian_mass", -1e-6)),
    ("ring_valley", CONDITIONAL, curve("ring", 0.3, element=11)),
    ("ring_valley", FAILS, curve("ring", -0.8, element=16)),
    ("bottom_valley", CONDITIONAL, curve("bottom", 0.3, element=6)),
    ("bottom_valley", FAILS, curve("bottom", -0.8, element=10)),
    ("uniform_lower", FAILS, curve("ring", 0.15)),
    ("uniform_lower", FAILS, curve("bottom", 0.15)),
    ("uniform_variance", FAILS, add("laws", "uniform_variance", 0.01)),
    ("column_falls", FAILS, curve("column", 0.2, element=4)),
    ("column_ignores_azimuth", FAILS, curve("column", 1e-4, element=4)),
    ("sweeps_agree", FAILS, add("sigma_bottom", "error", 0.004, spacing=2)),
    ("spacing_lowers", CONDITIONAL, add("kappa_side", "series", 0.06, spacing=2, kappa=15)),
    ("spacing_lowers", FAILS, add("kappa_side", "series", 0.3, spacing=2)),
    ("spacing_lowers", FAILS, flat("sigma_side")),
    ("side_order", CONDITIONAL, add("spacing_side", "series", 0.06, spacing=2, ring=5)),
    ("side_order", FAILS, add("spacing_side", "series", 0.3, ring=4)),
    ("bottom_order", CONDITIONAL, add("bottom_order", "series", 1, element=10, azimuth_deg=5)),
    ("bottom_order", FAILS, add("spacing_bottom", "series", 0.3, element=10)),
    ("kappa_raises", FAILS, add("kappa_bottom", "series", 0.3, kappa=15)),
    ("kappa_raises", FAILS, flat("kappa_side")),
    ("sigma_lowers", FAILS, add("sigma_side", "series", 0.3, spread_deg=15)),
    ("cross_block_weak", FAILS, strong_cross),
    ("block_diagonal", CONDITIONAL, strong_cross),
    ("block_diagonal", FAILS, both(strong_cross, model("block_diagonal", 1))),
    ("eigenvalues_agree", CONDITIONAL, wrong_blocks),
    ("eigenvalues_agree", FAILS, both(wrong_blocks, add("eigenvalues", "exact", 0.005))),
    ("ks_statistic", FAILS, add("ks_test_seeds", "block_diagonal", -3 / 106)),
    ("models_alike", FAILS, model("monte_carlo", -0.7)),
    ("models_alike", FAILS, model("closed_form", 0.7)),
    ("identity_leads", FAILS, model("identity", -3.5)),
    ("correlation_costs", CONDITIONAL, model("equal_power", -2)),
    ("correlation_costs", FAILS, model("equal_power", -3.5)),
    ("wide_layout_leads", FAILS, tall(1)),
    ("tall_layout_leads_at_top", CONDITIONAL, tall(-0.5)),
    ("tall_layout_leads_at_top", FAILS, tall(-2)),
    ("cylinder_wins_at_65", CONDITIONAL, add("coverage", "lead_db", -8, radius_km=40)),
    ("cylinder_wins_at_65", HOLDS, add("coverage", "lead_db", -5.2, radius_km=40)),
    ("cylinder_wins_at_65", FAILS, planar(65, 6.5)),
    ("gap_narrows_at_90", FAILS, planar(90, -3)),
    ("planar_wins_at_120", CONDITIONAL, add("coverage", "lead_db", 2, radius_km=100)),
    ("planar_wins_at_120", CONDITIONAL, planar(120, -0.5)),
    ("planar_wins_at_120", FAILS, planar(120, -2)),
    ("planar_wins_at_120", FAILS, planar(120, 2)),
    ("wide_beam_lifts_planar", FAILS, planar(120, -8)),
]


def test_every_claim_can_hold(ideal):
    assert {name: f.verdict for name, f in report.judge(ideal).items()} == dict.fromkeys(
        CLAIMS, HOLDS
    )


def test_every_claim_is_shown_to_fail():
    assert {name for name, verdict, _ in TURNS if verdict == FAILS} == set(CLAIMS)


@pytest.mark.parametrize(("name", "verdict", "change"), TURNS)
def test_a_verdict_turns_with_its_numbers(ideal, name, verdict, change):
    data = copy.deepcopy(ideal)
    change(data)
    finding = CLAIMS[name].judge(data)
    assert finding.verdict == verdict
    assert bool(finding.condition) == (verdict == CONDITIONAL)


@pytest.mark.parametrize(("drops", "verdict"), [(20, FAILS), (2000, HOLDS)])
def test_the_same_lead_counts_only_once_it_clears_the_noise(drops, verdict):
    identity = sinr(2.5, drops, model="identity")
    identity["sinr_db"] = identity["sinr_db"][::-1]  # the same lead, but no longer drop for drop
    data = {"sinr_models": join(identity, sinr(0, drops, model="closed_form"))}
    assert CLAIMS["identity_leads"].judge(data).verdict == verdict


def test_the_bootstrap_resamples_whole_drops():
    drops = 1000
    shared = np.random.default_rng(1).normal(size=(drops, 1))
    table = grid(model="a", drop=np.arange(drops)[:, None], sinr_db=shared + np.zeros(16))
    # The median of n normal numbers has variance π/2n. Copies within a drop add nothing.
    error = percentiles(table, 50, model="a").error
    assert error == pytest.approx(np.sqrt(np.pi / 2 / drops), rel=0.35)


@pytest.mark.parametrize(("q", "law"), [(1, "von_mises"), (6, "von_mises"), (8, "uniform")])
def test_the_standard_error_bounds_repeated_monte_carlo(q, law):
    whole, samples = evidence.ARRAY, 4000
    pair = hl.Array(whole.positions[[0, q]], whole.rotations[[0, q]], whole.pattern)
    laws = evidence.AZIMUTHS[law], hl.Laplacian(120, 15)
    exact = hl.normalize(hl.correlation(pair, *laws))[0, 1]
    runs = hl.normalize([hl.monte_carlo(pair, *laws, samples=samples, seed=s) for s in range(100)])
    seen = np.sqrt(np.mean(np.abs(runs[:, 0, 1] - exact) ** 2) * samples / evidence.SAMPLES)
    assert 0.25 < seen / evidence.standard_error(0, q, *laws, abs(exact)) < 1.2


def test_a_case_that_a_notebook_no_longer_covers_is_not_judged(ideal):
    data = copy.deepcopy(ideal)
    add("sinr_layouts", "n_h", 1, n_h=12)(data)
    finding = report.judge(data)["wide_layout_leads"]
    assert finding.verdict == report.UNTESTED
    assert "n_h = 12" in finding.measured


def test_the_page_follows_the_files(ideal, tmp_path):
    data = copy.deepcopy(ideal)
    strong_cross(data)
    for notebook, names in evidence.FILES.items():
        for name in names:
            save_table(tmp_path / notebook, name, data[name])
    findings = report.judge(evidence.gather(tmp_path))
    rows = [
        line
        for section in {claim.section for claim in CLAIMS.values()}
        for line in report.table(findings, section).splitlines()
        if line.startswith("| **")
    ]
    assert len(rows) == len(CLAIMS)
    assert all(row.count("|") == 5 and "{doc}" in row for row in rows)
    (row,) = (row for row in rows if "much weaker" in row)
    assert "Mean 0.41" in row and "Does not hold" in row
    # The variance comes from no file: it is 121π²/432.
    assert findings["uniform_variance"].measured.startswith(f"{121 * np.pi**2 / 432:.3f}")
    assert "Does not hold: **2**" in report.summary(findings)
