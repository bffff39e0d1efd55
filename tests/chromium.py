"""Finding and starting Chromium, for the tests and for the explorer's benchmark."""

import os
import shutil

NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def launch(playwright):
    """The browser that HAPSLIB_BROWSER names, or one on PATH, or else Playwright's own."""
    path = os.environ.get("HAPSLIB_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
    return playwright.chromium.launch(executable_path=path, args=OFFLINE)
