"""A process that imports what every page needs, and then forks a kernel for each page.

A new kernel spends well over a second importing IPython, SciPy and Matplotlib. A forked one has
them already, and still shares nothing with the other pages. `warm_kernels` is the other end: it
sends a kernel's arguments as a line of JSON, and gets a line with the process number back.
"""

import gc
import importlib
import json
import os
import signal
import sys
from contextlib import suppress

import psutil

from hapslib._book.imports import skip_slow_extras

PRELOADED = (
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "hapslib.notebook",
    "joblib",
    "myst_nb.ext.glue",
)


def _preload() -> None:
    # A kernel sets this as it starts, which is too late once Matplotlib has been imported.
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    skip_slow_extras()
    for module in PRELOADED:
        with suppress(Exception):  # the page that needs a broken module will report it
            importlib.import_module(module)
    gc.freeze()  # so that no kernel spends time looking for garbage among these


def _become_kernel(arguments: list[str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()  # Jupyter signals a kernel's whole process group
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for pipe in (sys.stdin, sys.stdout):  # these two belong to the server
        os.dup2(nowhere, pipe.fileno())
    IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())


def main() -> None:
    """Serve until the build closes the pipe or dies, and then end the kernels."""
    _preload()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # finished kernels leave no zombies
    with suppress(BrokenPipeError):
        for line in sys.stdin:
            pid = os.fork()
            if pid == 0:
                _become_kernel(json.loads(line))
                return
            os.write(sys.stdout.fileno(), b"%d\n" % pid)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    main()
