"""The kernels that were built last, kept for the next call.

A key holds the array's fingerprint, which is made from the contents of its patterns. An array with
a user's own formula has none, and nothing is kept for it.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

MAX_BYTES = 512 * 2**20  # chosen: holds the kernel of a cylinder with a thousand elements
MAX_ENTRIES = 32  # chosen: a few arrays, each with its levels and its checks

_entries: OrderedDict[Hashable, Any] = OrderedDict()  # the least recently used comes first
_lock = threading.Lock()


def size_in_bytes() -> int:
    """The memory that the cache takes."""
    return sum(entry.nbytes for entry in _entries.values())


def clear() -> None:
    """Forget all kernels."""
    with _lock:
        _entries.clear()


def get(key: Hashable, build: Callable[[], Any]) -> Any:
    """What is kept under a key, built now if need be. It must have an attribute `nbytes`."""
    with _lock:
        if key in _entries:
            _entries.move_to_end(key)
            return _entries[key]
    entry = build()
    with _lock:
        _entries[key] = entry
        while len(_entries) > MAX_ENTRIES or size_in_bytes() > MAX_BYTES:
            _entries.popitem(last=False)
    return entry
