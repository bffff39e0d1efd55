"""A base for frozen dataclasses that hold arrays."""

from typing import TYPE_CHECKING, Any

import numpy as np


class HandsOutCopies:
    """Reading a field that holds an array gives a copy, so that nobody can change the object.

    A read-only array would do that too, but parts of SciPy refuse one.
    """

    if not TYPE_CHECKING:  # or mypy would accept any misspelt attribute

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            if isinstance(value, np.ndarray) and name in type(self).__dataclass_fields__:
                return value.copy()
            return value
