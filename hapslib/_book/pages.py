"""Running the book's pages through papermill, each only when something it uses has changed."""

import ast
import hashlib
import logging
import os
import shutil
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import chdir, suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import nbformat
import papermill
from joblib import cpu_count
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from sphinx_external_toc.parsing import parse_toc_yaml

from . import kernel, sources

# Pages run side by side, so each gets one thread.
QUIET = dict.fromkeys(
    ["TQDM_DISABLE", "PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1"
)


class BuildError(ValueError):
    """The book cannot be built. The message says where and why."""


def digest(paths: Iterable[Path], *texts: str) -> str:
    """A fingerprint of some files' names and contents, and of some texts."""
    parts = [text.encode() for text in texts]
    parts += [part for path in paths for part in (os.fsencode(path.name), path.read_bytes())]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


@dataclass(frozen=True)
class Page:
    """A notebook, or a Markdown page with code cells."""

    root: Path
    cache: Path
    source: Path  # relative to the root

    @property
    def is_notebook(self) -> bool:
        """Notebooks write results; Markdown pages may read them."""
        return self.source.suffix == ".ipynb"

    @property
    def executed(self) -> Path:
        """Where the page is kept with its outputs."""
        return self.cache / "pages" / self.source.with_suffix(".json")

    @property
    def results(self) -> Path:
        """The notebook's `output_dir`."""
        return self.cache / "results" / self.source.stem

    @cached_property
    def notebook(self) -> nbformat.NotebookNode:
        """The page's source, as a notebook."""
        try:
            text = (self.root / self.source).read_text("utf-8")
            notebook = (
                nbformat.reads(text, 4) if self.is_notebook else read_myst_markdown_notebook(text)
            )
        except Exception as error:  # each parser has errors of its own
            raise BuildError(f"{self.source} cannot be read: {error}") from None
        notebook.metadata.kernelspec = dict(
            name="python3", display_name="Python", language="python"
        )
        return notebook

    @property
    def parameters(self) -> dict[str, str]:
        """What the build tells the page, if it has a parameters cell."""
        if not any("parameters" in cell.metadata.get("tags", ()) for cell in self.notebook.cells):
            return {}
        if self.is_notebook:
            return {"output_dir": str(self.results)}
        return {"results_dir": str(self.results.parent)}

    def inputs(self) -> list[Path]:
        """The page, the book's own modules, and every file or folder that its code names."""
        found = [self.root / self.source, *sorted(self.root.glob("notebooks/**/*.py"))]
        if not self.is_notebook:
            found += sorted(self.root.glob("book/**/*.py"))
            found += sources.files(self.results.parent) if self.parameters else []
        for cell in self.notebook.cells:
            with suppress(SyntaxError, ValueError):
                for node in ast.walk(ast.parse(cell.source if cell.cell_type == "code" else "")):
                    if isinstance(node, ast.Constant) and isinstance(node.value, str):
                        found += self._named(node.value)
        return found

    def _named(self, text: str) -> list[Path]:
        path = self.root / os.path.expanduser(text)
        if os.path.isfile(path):
            return [path]
        # Only a folder below the root: "." and "/" are seldom meant as paths.
        below = os.path.isdir(path) and self.root in path.resolve().parents
        return sources.files(path) if below and not text.startswith("results") else []

    def run(self, library: str) -> bool:
        """Bring the page up to date, and say whether that took a run."""
        key, stamp = digest(self.inputs(), library), self.executed.with_suffix(".key")

        def seal() -> str:
            made = sources.files(self.results) if self.is_notebook else []
            return digest([self.executed, *made], key)

        with suppress(OSError):
            if stamp.read_text() == seal():
                return False
        stamp.unlink(missing_ok=True)
        if self.is_notebook:
            shutil.rmtree(self.results, ignore_errors=True)
        self.executed.parent.mkdir(parents=True, exist_ok=True)
        self.executed.write_text(nbformat.writes(self._execute()), "utf-8")
        stamp.write_text(seal())
        return True

    def _execute(self) -> nbformat.NotebookNode:
        for cell in self.notebook.cells:
            cell.metadata.setdefault("tags", [])
        tags = [cell.metadata.tags for cell in self.notebook.cells]
        injected = next((i + 1 for i, t in enumerate(tags) if "parameters" in t), len(tags))
        try:
            done = papermill.execute_notebook(
                self.notebook, None, self.parameters, progress_bar=False, start_timeout=300
            )
        except papermill.PapermillExecutionError as error:
            cell = error.cell_index + (error.cell_index < injected)
            first = error.source.strip().partition("\n")[0]
            cause = f"{error.ename}: {error.evalue}"
            raise BuildError(f"{self.source} failed in cell {cell} ({first}): {cause}") from None
        except RuntimeError as error:
            raise BuildError(f"{self.source} lost its kernel: {error}") from None
        done.cells = [c for c in done.cells if "injected-parameters" not in c.metadata.tags]
        for number, cell in enumerate(done.cells, 1):
            for output in cell.get("outputs", ()):
                if output.get("name") == "stderr":
                    raise BuildError(f"{self.source} warned in cell {number}: {output.text}")
        return done


def find(root: Path, cache: Path) -> dict[str, Page]:
    """The pages of the table of contents that hold code, by document name."""
    try:
        names = list(parse_toc_yaml(root / "_toc.yml"))
    except Exception as error:
        raise BuildError(f"_toc.yml cannot be read: {error}") from None
    pages = {}
    for name in (name.removesuffix(".md").removesuffix(".ipynb") for name in names):
        prose = root / f"{name}.md"
        if (root / f"{name}.ipynb").exists():
            pages[name] = Page(root, cache, Path(f"{name}.ipynb"))
        elif prose.exists() and is_myst_markdown_notebook(prose.read_text("utf-8")):
            pages[name] = Page(root, cache, Path(f"{name}.md"))
    return pages


def run_all(root: Path, cache: Path) -> dict[str, Page]:
    """Bring every page up to date, notebooks first, and print the progress."""
    import matplotlib.font_manager  # noqa: F401  Its first import warns, which a page must not.

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    package = Path(__file__).parents[1]
    code = [path for path in sources.files(package) if "_sources" not in path.parts]
    library = digest(code, sys.version, *map(version, ("numpy", "scipy", "matplotlib")))
    pages = find(root, cache)
    for folder in set(cache.glob("results/*")) - {page.results for page in pages.values()}:
        shutil.rmtree(folder)

    def timed(page: Page) -> str:
        start = time.monotonic()
        ran = page.run(library)
        return f"{page.source}: " + (f"{time.monotonic() - start:.0f} s" if ran else "unchanged")

    count = 0
    with chdir(root), kernel.environment(**QUIET), ThreadPoolExecutor(min(4, cpu_count())) as pool:
        for notebooks in (True, False):
            jobs = [pool.submit(timed, p) for p in pages.values() if p.is_notebook == notebooks]
            try:
                for job in as_completed(jobs):
                    count += 1
                    print(f"[{count:2}/{len(pages)}] {job.result()}", flush=True)
            except BaseException:
                running = [job for job in jobs if not job.cancel()]
                while wait(running, timeout=0.1).not_done:
                    kernel.kill_all()
                raise
    return pages
