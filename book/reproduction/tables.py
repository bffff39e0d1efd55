"""Tables of results, held as one array for each column, and picking rows from them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Table = dict[str, np.ndarray]


class Untestable(Exception):
    """The results cannot decide a question. The message says why, as a sentence for the reader."""


def from_rows(rows: list[dict[str, Any]]) -> Table:
    """A table from rows that all have the same columns."""
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def select(table: Table, **wanted: Any) -> Table:
    """The rows in which each named column has the given value."""
    matches = np.all([table[name] == value for name, value in wanted.items()], axis=0)
    if not matches.any():
        case = ", ".join(f"{name} = {value}" for name, value in wanted.items())
        raise Untestable(f"The notebook's results lack {case}.")
    return {name: column[matches] for name, column in table.items()}


def curves(table: Table, by: str, order: ArrayLike | None = None) -> np.ndarray:
    """The closed form's curves, as (curves, points).

    There is one curve for each value of the column `by`, in rising order or in the order given.
    """
    labels = np.unique(table[by]) if order is None else np.asarray(order)
    return np.array([select(table, **{by: label})["series"] for label in labels])
