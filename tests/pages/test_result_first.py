"""On the built site, each results page opens on its question and its figure."""

import os
import re
from pathlib import Path

import pytest
from sphinx_external_toc.parsing import parse_toc_yaml

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
SCREEN = {"width": 1280, "height": 900}
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))
# The paper's figures that each page redraws
REDRAWN = {
    "validation": ["3a", "3b", "4"],
    "spacing": ["5", "6"],
    "kappa": ["7", "8"],
    "sigma": ["9", "10"],
    "heatmap": ["11"],
    "eigenvalues": ["12"],
    "sinr": ["13", "14"],
    "hpbw": ["15"],
}


@pytest.fixture(scope="module")
def site():
    if not SITE.is_dir():
        stop = pytest.fail if os.environ.get("HAPSLIB_REQUIRE_BROWSER") else pytest.skip
        stop("run `make book`")
    return SITE


def captions(site, name):
    text = (site / f"{name}.html").read_text("utf-8")
    found = re.findall(r"<figcaption>(.*?)</figcaption>", text, re.DOTALL)
    return [re.sub(r"<[^>]*>", "", caption).strip() for caption in found]


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("notebooks/")])
def test_the_first_screen_holds_the_question_and_the_figure(browser, site, name):
    with browser.new_context(viewport=SCREEN, offline=True) as context:
        page = context.new_page()
        page.goto((site / f"{name}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        article = page.locator("article.bd-article")
        assert "?" in article.locator("h1 ~ p").first.text_content()
        figure = article.locator("figure img").first.bounding_box()
        assert figure["y"] + figure["height"] <= SCREEN["height"]
        open_code = article.locator("pre").filter(visible=True).all()
        assert min(code.bounding_box()["y"] for code in open_code) > SCREEN["height"]


def test_the_figures_are_numbered_through_the_book(site):
    pages = [name for name in PAGES if "playground" not in name]  # whose pictures are live views
    every = [caption for name in pages for caption in captions(site, name)]
    numbers = [re.match(r"Fig\w*\.? (\d+)|", caption)[1] for caption in every]
    assert len(numbers) > len(REDRAWN)
    assert numbers == [str(number) for number in range(1, len(every) + 1)]


@pytest.mark.parametrize("name", REDRAWN)
def test_a_caption_names_the_papers_figure(site, name):
    text = " ".join(captions(site, f"notebooks/{name}"))
    assert re.findall(r"the paper.s Figure (\w+)", text) == REDRAWN[name]
