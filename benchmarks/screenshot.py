"""Take book/manual/explorer.png: run `python benchmarks/screenshot.py`."""

from explorer import MANUAL, choose, explorer_page

if __name__ == "__main__":
    with explorer_page() as page:
        choose(page, "Monte Carlo overlay", "100,000 samples")
        page.screenshot(path=MANUAL / "explorer.png")
