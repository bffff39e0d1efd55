"""Running the book's pages side by side, each only when something that it uses has changed."""

import logging
import os
import shutil
import time
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import chdir, closing
from pathlib import Path

from joblib import cpu_count
from myst_nb.core.read import is_myst_markdown_notebook
from sphinx_external_toc.parsing import parse_toc_yaml

from hapslib._book import kernel, warm_kernels
from hapslib._book.cache import library_fingerprint
from hapslib._book.page import BuildError, Page

__all__ = ["BuildError", "Page", "find", "run_all"]

#: `hapslib build` sets this for Sphinx, since it has just run the pages itself.
UP_TO_DATE_VARIABLE = "HAPSLIB_PAGES_UP_TO_DATE"
MAX_WORKERS = 4  # a page may hold a gigabyte, and more workers only wait for the longest page
_KERNEL_VARIABLES = {
    "OMP_NUM_THREADS": "1",  # pages run side by side, so each gets one thread
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "1",  # leave the book's folder as it is
    "TQDM_DISABLE": "1",
}
# Guesses for a page that has never run. They decide the order, and nothing else.
_PAGE_S, _SINR_STUDY_S = 5, 10


def find(root: Path, cache: Path) -> dict[str, Page]:
    """The pages of the table of contents that hold code, by document name."""
    try:
        entries = list(parse_toc_yaml(root / "_toc.yml"))
    except Exception as error:  # YAML and the table's own checks each have their errors
        raise BuildError(f"_toc.yml cannot be read: {error}") from None
    pages = {}
    for entry in entries:
        name = entry.removesuffix(".md").removesuffix(".ipynb")
        prose = root / f"{name}.md"
        if (root / f"{name}.ipynb").exists():
            pages[name] = Page(root, cache, Path(f"{name}.ipynb"))
        elif prose.exists() and is_myst_markdown_notebook(prose.read_text("utf-8")):
            pages[name] = Page(root, cache, Path(f"{name}.md"))
    return pages


def run_all(root: Path, cache: Path, force: bool = False) -> dict[str, Page]:
    """Bring every page up to date, or with `force` run every page, and print the progress."""
    root = root.resolve()
    pages = find(root, cache)
    if os.environ.get(UP_TO_DATE_VARIABLE):
        return pages

    import matplotlib.font_manager  # noqa: F401  Its first import warns, which a page must not.

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    library = library_fingerprint()
    in_use = {page.results for page in pages.values() if page.is_notebook}
    for folder in set(cache.glob("results/*")) - in_use:
        shutil.rmtree(folder)

    with (
        chdir(root),
        kernel.environment(**_KERNEL_VARIABLES),
        warm_kernels.manager_class(cache / kernel.LOG_NAME) as kernel_manager,
    ):

        def update(page: Page) -> str:
            start = time.monotonic()
            if page.update(library, kernel_manager, force):
                return f"{page.source}: {time.monotonic() - start:.0f} s"
            return f"{page.source}: unchanged"

        workers = min(MAX_WORKERS, cpu_count())
        with closing(side_by_side(update, list(pages.values()), workers)) as lines:
            for count, line in enumerate(lines, 1):
                print(f"[{count:2}/{len(pages)}] {line}", flush=True)
    return pages


def _urgency(page: Page) -> tuple[bool, bool, float]:
    """Notebooks first, then the pages that wait for them, and in each group the longest first.

    The remaining pages then fill the time in which a worker would stand idle.
    """
    seconds = page.last_run.seconds
    if seconds is None:
        seconds = _PAGE_S + _SINR_STUDY_S * sum(code.count("simulate_sinr") for code in page.code)
    return page.is_notebook, page.reads_results, seconds


def side_by_side(
    update: Callable[[Page], str], pages: list[Page], workers: int
) -> Generator[str, None, None]:
    """Update the pages, and yield each outcome as it comes. A failure ends the other pages too."""
    waiting = sorted(pages, key=_urgency, reverse=True)
    running: dict[Future[str], Page] = {}
    with ThreadPoolExecutor(workers) as pool:
        try:
            while waiting or running:
                results_pending = any(page.is_notebook for page in [*waiting, *running.values()])
                ready = [page for page in waiting if not (page.reads_results and results_pending)]
                for page in ready[: workers - len(running)]:
                    waiting.remove(page)
                    running[pool.submit(update, page)] = page
                for job in wait(running, return_when=FIRST_COMPLETED).done:
                    del running[job]
                    yield job.result()
        finally:
            while wait(running, timeout=0.1).not_done:
                kernel.kill_all()
