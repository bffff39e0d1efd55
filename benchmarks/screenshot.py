"""Take book/manual/explorer.png: run `python benchmarks/screenshot.py`."""

from explorer import MANUAL, explorer_page

if __name__ == "__main__":
    with explorer_page() as page:
        before = page.locator(".haps-picture").get_attribute("src")
        page.get_by_label("Monte Carlo overlay").select_option(index=1)
        page.locator(f'.haps-picture:not([src="{before}"])').wait_for()
        page.get_by_label("Monte Carlo overlay").blur()
        page.wait_for_timeout(500)
        page.screenshot(path=MANUAL / "explorer.png")
