"""The built book, opened from disk in Chromium with the network blocked."""

import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"
PHONE = {"width": 375, "height": 700}
PROSE = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll("pre, code, style, script, mjx-container").forEach(e => e.remove());
    return copy.textContent;
}"""


@pytest.fixture
def visit(browser):
    """Opens a page at phone width. The test fails if it asks for what is not on disk."""
    if not SITE.is_dir():
        (pytest.fail if os.environ.get("HAPSLIB_REQUIRE_BROWSER") else pytest.skip)(
            "run `make book`"
        )
    context, faults = browser.new_context(viewport=PHONE, offline=True), []
    page = context.new_page()
    page.on("requestfailed", lambda request: faults.append(request.url))
    # The theme declares this name twice, to no harm.
    page.on("pageerror", lambda e: "THEBE_JS_URL" in e.message or faults.append(e.message))

    def go(name, query=""):
        page.goto((SITE / f"{name}.html").as_uri() + query)
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield go
    context.close()
    assert not faults


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text("utf-8")))


@pytest.mark.parametrize("name", list(parse_toc_yaml(ROOT / "_toc.yml")))
def test_a_page_is_whole(visit, name):
    page = visit(name)
    article = page.locator("article.bd-article")
    assert article.locator("h1").count() == 1
    assert not article.locator("mjx-merror, [data-mjx-error], .stderr, .traceback").count()
    assert not article.locator('mjx-mtext[style*="red"], .math:not(:has(mjx-container))').count()
    assert not re.findall(
        r".{0,20}(?:\$|\\[a-zA-Z(\[]|\{\w+\}`|\bnan\b).{0,20}", article.evaluate(PROSE)
    )
    assert str(ROOT) not in article.text_content()
    for image in article.locator("img").all():
        assert image.evaluate("i => i.naturalWidth > 0 && i.alt.length > 20")
        assert image.evaluate("i => i.closest('figure').querySelector('figcaption').textContent")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    for link in map(urlsplit, set(page.evaluate("[...document.links].map(a => a.href)"))):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file()
            assert not link.fragment or unquote(link.fragment) in anchors(target), link.geturl()


@pytest.mark.parametrize("name", ["spacing", "kappa", "sigma", "heatmap"])
def test_a_slider_changes_its_figure(visit, name):
    figure = visit(f"notebooks/{name}").locator("figure.slider")
    pictures = set()
    for key in ("Home", "ArrowRight", "End"):
        figure.locator("input").press(key)
        figure.locator("img").evaluate("image => image.decode()")
        pictures.add(figure.locator("img").screenshot())
    assert len(pictures) == 3


def test_a_result_page_offers_its_files(visit):
    links = visit("notebooks/heatmap").locator(".downloads a").all_text_contents()
    assert {Path(name).suffix for name in links} == {".ipynb", ".png", ".pdf", ".csv"}


def test_search_works_from_disk(visit):
    hits = visit("search", "?q=Kolmogorov").locator('#search-results a[href*="ks_test"]')
    hits.first.wait_for()
    assert "Kolmogorov" in hits.first.text_content()
