"""Jupyter kernels that run this very interpreter, and do not outlive their work."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil


@contextmanager
def environment(**variables: str) -> Iterator[None]:
    """Make the kernel named python3 this interpreter, whatever PATH or the user's kernels say."""
    with tempfile.TemporaryDirectory(prefix="hapslib-") as folder:
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        argv.append("--IPKernelApp.log_level=CRITICAL")
        spec.write_text(json.dumps({"argv": argv, "display_name": "Python", "language": "python"}))
        paths = filter(None, [folder, os.environ.get("JUPYTER_PATH")])
        variables["JUPYTER_PATH"] = os.pathsep.join(paths)
        before = {name: os.environ.get(name) for name in variables}
        os.environ.update(variables)
        try:
            yield
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value


def kill_all() -> None:
    """End the kernels that this process started, and whatever they started."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if "ipykernel_launcher" in child.cmdline():
                for process in [*child.children(recursive=True), child]:
                    process.kill()
