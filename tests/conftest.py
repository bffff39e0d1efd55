import os

import pytest
from chromium import launch


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("HAPSLIB_REQUIRE_BROWSER"):
                raise
            pytest.skip(
                "no browser: install Chromium, run `.venv/bin/playwright install chromium`, "
                "or set HAPSLIB_BROWSER to one"
            )
        yield chromium
        chromium.close()


@pytest.fixture
def run_notebook(tmp_path):
    """Runs a notebook through papermill, and returns the tables that it wrote."""
    import papermill

    from hapslib._book import kernel, sources
    from hapslib.notebook import read_table

    def run(name, **parameters):
        folder = tmp_path / "résultats $1"
        parameters["output_dir"] = str(folder)
        notebook = sources.root() / "notebooks" / f"{name}.ipynb"
        with kernel.environment():
            papermill.execute_notebook(notebook, None, parameters, cwd=tmp_path, progress_bar=False)
        png, pdf, csv = ({p.stem for p in folder.glob(f"*.{x}")} for x in ("png", "pdf", "csv"))
        assert png and png == pdf <= csv
        return {stem: read_table(folder / f"{stem}.csv") for stem in csv}

    return run
