"""The playground in Chromium, from disk and offline, against the library.

The page is put together here from its parts, so these tests need no built book.
"""

import itertools
import re
import shutil
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest
from matplotlib import colormaps

import hapslib as hl

BOOK = Path(__file__).parents[2] / "book"
DEFAULTS = dict(n_h=16, n_v=6, n_b=10, spacing=0.5, hpbw_deg=65)
DEFAULTS |= dict(azimuth_deg=30, kappa=10, zenith_deg=120, spread_deg=15)
COUNTS = ("n_h", "n_v", "n_b")
SMALL = dict(n_h=3, n_v=2, n_b=2)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    site = tmp_path_factory.mktemp("playground")
    shutil.copytree(BOOK / "_static", site / "_static")
    markup, module = (
        (BOOK / "playground" / f"playground.{suffix}").read_text("utf-8")
        for suffix in ("html", "js")
    )
    index = site / "book" / "playground" / "index.html"
    index.parent.mkdir(parents=True)
    head = '<!DOCTYPE html><meta charset="utf-8"><h1 id="heading">Playground</h1>'
    index.write_text(f'{head}{markup}<script type="module">{module}</script>', "utf-8")
    return index.as_uri()


@pytest.fixture
def page(browser, address):
    context, faults = browser.new_context(offline=True), []
    page = context.new_page()
    page.set_default_timeout(120_000)  # the largest array, on a busy machine
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.goto(address)
    wait_until_drawn(page)
    yield page
    context.close()
    assert not faults


def wait_until_drawn(page):
    page.wait_for_selector('#play[aria-busy="false"]')


def follow(page, fragment):
    """Change the address as a link does, and wait for the pictures."""
    page.evaluate(
        """fragment => new Promise(resolve => {
            addEventListener("hashchange", () => resolve(), {once: true});
            location.hash = fragment;
        })""",
        fragment,
    )
    wait_until_drawn(page)


def slider(page, name):
    return page.locator(f"[type=range][name={name}]")


def box(page, name):
    return page.locator(f"[type=number][name={name}]")


def shown(page):
    return {name: float(box(page, name).input_value()) for name in DEFAULTS}


def limits(page):
    return {
        name: [float(slider(page, name).get_attribute(end)) for end in ("min", "max")]
        for name in DEFAULTS
    }


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download matrix").click()
    header, *lines = download.value.path().read_text().splitlines()
    assert header == "p,q,real,imag"
    p, q, real, imag = np.loadtxt(lines, delimiter=",", ndmin=2).T
    R = np.full((round(len(lines) ** 0.5),) * 2, np.nan, complex)
    R[p.astype(int), q.astype(int)] = real + 1j * imag
    return R


def library(**changes):
    state = DEFAULTS | changes
    counts = (int(state[name]) for name in COUNTS)
    array = hl.cylinder(*counts, state["spacing"], pattern=hl.Pattern3GPP(state["hpbw_deg"]))
    azimuth = hl.VonMises(state["azimuth_deg"], state["kappa"])
    return hl.correlation(array, azimuth, hl.Laplacian(state["zenith_deg"], state["spread_deg"]))


def assert_close(R, expected, case=None):
    assert R.shape == expected.shape, case
    assert np.abs(R - expected).max() <= 1e-3 * np.abs(expected).max(), case


def assert_matches_library(page, cases):
    for case in cases:
        follow(page, urlencode(case))
        assert_close(downloaded(page), library(**case), case)


def corners(page, names):
    ends = limits(page)
    products = itertools.product(*(ends[name] for name in names))
    return [dict(zip(names, corner, strict=True)) for corner in products]


def test_the_corners_of_the_pattern_and_the_laws(page):
    cases = corners(page, ["hpbw_deg", "kappa", "zenith_deg", "spread_deg"])
    azimuths = itertools.cycle([*limits(page)["azimuth_deg"], 50])
    assert_matches_library(page, [SMALL | c | {"azimuth_deg": next(azimuths)} for c in cases])


def test_the_corners_of_the_array(page):
    assert_matches_library(page, corners(page, [*COUNTS, "spacing"]))


def test_the_largest_array_under_the_widest_laws(page):
    highest = {name: high for name, (_, high) in limits(page).items()}
    assert_matches_library(page, [highest | {"kappa": 0, "zenith_deg": 100}])


def test_users_at_the_singular_points_of_the_bottom_elements(page):
    narrow = dict(n_h=1, n_v=2, n_b=3, kappa=limits(page)["kappa"][1], zenith_deg=90.3)
    choices = itertools.product([0, 179], [12, 100, 180], [0.3, 4])
    names = ("azimuth_deg", "hpbw_deg", "spread_deg")
    assert_matches_library(page, [narrow | dict(zip(names, c, strict=True)) for c in choices])


def test_random_settings_over_the_whole_range(page):
    rng, ends = np.random.default_rng(0), limits(page)
    cases = [{name: rng.uniform(*ends[name]) for name in ends} for _ in range(8)]
    assert_matches_library(page, [c | {name: round(c[name]) for name in COUNTS} for c in cases])


def test_the_python_call_gives_the_downloaded_matrix(page):
    values = [5, 3, 4, 0.73, 81, -40, 3.25, 140, 7]
    follow(page, urlencode(dict(zip(DEFAULTS, values, strict=True))))
    namespace = {}
    exec(page.inner_text(".python"), namespace)
    assert_close(downloaded(page), namespace["R"])


@pytest.mark.parametrize(
    "case", [{}, dict(n_h=1, n_v=1, n_b=0), dict(kappa=200, spread_deg=0.1, zenith_deg=180)]
)
def test_the_pictures_show_the_matrix(page, case):
    if case:
        follow(page, urlencode(case))
    R = library(**case)
    assert page.locator(".array .element").count() == len(R)

    pixels = page.locator("canvas").evaluate(
        "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data].join()"
    )
    colours = np.array(pixels.split(","), int).reshape(*R.shape, 4) / 255
    viridis = colormaps["viridis"](np.linspace(0, 1, 5))[:, 1]  # its green rises steadily
    magnitudes = np.interp(colours[..., 1], viridis, np.linspace(0, 1, 5))
    np.testing.assert_allclose(magnitudes, np.abs(hl.normalize(R)), atol=0.02)

    shares = np.linalg.eigvalsh(R)[::-1] / R.trace().real
    hints = page.locator(".eigenvalue title").all_text_contents()
    drawn = [float(re.search(r": (\S+)", hint)[1]) for hint in hints]
    np.testing.assert_allclose(drawn, shares[shares >= 1e-5], rtol=2e-3, atol=1e-6)
    leading = np.searchsorted(shares.cumsum(), 0.95) + 1
    assert f"{leading} of {len(R)} " in page.inner_text(".summary")


def test_the_arrow_points_at_the_user(page):
    def arrow(**case):
        follow(page, urlencode(SMALL | case))
        points = page.get_attribute("polyline.user", "points")
        tail, tip = np.array(re.split("[ ,]", points), float).reshape(2, 2)
        return tip - tail

    across, down = arrow(zenith_deg=180)
    assert abs(across) < 1e-9 < down
    np.testing.assert_allclose(
        arrow(zenith_deg=90, azimuth_deg=60), -arrow(zenith_deg=90, azimuth_deg=-120), atol=1e-9
    )


def test_the_controls_and_the_address_follow_each_other(page):
    assert shown(page) == DEFAULTS
    slider(page, "n_h").press("ArrowLeft")
    box(page, "kappa").fill("3")
    assert_close(downloaded(page), library(n_h=15, kappa=3))
    assert slider(page, "kappa").input_value() == "3"
    page.wait_for_url("**/index.html#n_h=15&kappa=3")
    page.reload()
    assert shown(page) == DEFAULTS | {"n_h": 15, "kappa": 3}
    follow(page, "heading")
    assert shown(page)["kappa"] == 3 and not page.inner_text(".notice")
    follow(page, "n_v=2")
    assert shown(page) == DEFAULTS | {"n_v": 2}


def test_a_bad_value_in_the_address_is_named_and_ignored(page):
    bad = ["kappa=-1", "kappa=NaN", "kappa=", "kappa=1e999", "kappa=0x10", "kappa=%", "n_v=2.5"]
    bad += ["n_v=100000", "spacing=<b>1</b>", "kapa=3", "constructor=1"]
    for pair in bad:
        follow(page, f"{pair}&n_h=2")
        assert f"Ignored {pair}" in page.inner_text(".notice")
        assert shown(page) == DEFAULTS | {"n_h": 2}


def test_a_bad_value_in_a_box_is_named_and_undone(page):
    box(page, "n_h").fill("0")
    assert "n_h must be a whole number from 1" in page.inner_text(".notice")
    assert_close(downloaded(page), library())
    assert shown(page) == DEFAULTS
