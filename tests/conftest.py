import os
import shutil

import pytest

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import Error, sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("HAPSLIB_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        except Error:
            if os.environ.get("HAPSLIB_REQUIRE_BROWSER"):
                raise
            pytest.skip(
                "no browser: install Chromium, run `.venv/bin/playwright install chromium`, "
                "or set HAPSLIB_BROWSER to one"
            )
        yield chromium
        chromium.close()
