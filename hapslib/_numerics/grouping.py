"""Finding what repeats, so that it is computed once."""

import hashlib

import numpy as np

from hapslib._numerics.checks import Indices

# Tuned: lengths that agree to this many decimals differ by rounding alone.
SAME_TO_DECIMALS = 12


def distinct(*keys: np.ndarray) -> tuple[Indices, Indices]:
    """The first place of each distinct combination of keys, and each place's combination."""
    rounded = np.round(keys, SAME_TO_DECIMALS)
    by_keys = np.lexsort(rounded[::-1])
    in_order = rounded[:, by_keys]
    is_new = np.ones(by_keys.size, bool)
    is_new[1:] = (in_order[:, 1:] != in_order[:, :-1]).any(axis=0)
    label = np.empty_like(by_keys)
    label[by_keys] = is_new.cumsum() - 1
    return by_keys[is_new], label


def digest(*arrays: np.ndarray) -> bytes:
    """A fingerprint that two lists of arrays share only if their contents are the same."""
    fingerprint = hashlib.sha256()
    for array in arrays:
        fingerprint.update(repr((array.shape, array.dtype.str)).encode())
        fingerprint.update(array.tobytes())
    return fingerprint.digest()
