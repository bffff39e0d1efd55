"""Threads for work that comes in many small matrix products."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")

_lock = threading.Lock()
_blas: Any = None
_limit: Any = None
_holders = 0
_threads = 1


def _disown() -> None:
    """Newer threadpoolctl ignores all threads but the first to set a limit, until that lets go."""
    for library in _blas.lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread, and hand its threads to `parallel`.

    Our threads also share the work between the products, and rounding then does not depend
    on the number of cores.
    """
    global _blas, _limit, _holders, _threads
    with _lock:
        if not _holders:
            if _blas is None:
                _blas = ThreadpoolController().select(user_api="blas")
                # Once a block this large has been freed, glibc recycles smaller ones instead
                # of asking the kernel for fresh pages, which cost more than our arithmetic.
                np.empty(31 * 2**20, np.uint8)
            _threads = min(8, max((lib["num_threads"] for lib in _blas.info()), default=1))
            _limit = _blas.limit(limits=1)
            _disown()
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.restore_original_limits()
                _disown()


def parallel(work: Callable[[T], U], items: Sequence[T], least: int = 3) -> Iterator[U]:
    """`map`, in order, on the threads that `serial_blas` has freed, if there are enough items."""
    if _threads == 1 or len(items) < least:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(_threads) as pool:
        yield from pool.map(work, items)


def chunks(items: Any, size: float) -> list[Any]:
    """Consecutive slices of this size, and of at least one item."""
    step = max(1, int(size))
    return [items[start : start + step] for start in range(0, len(items), step)]
