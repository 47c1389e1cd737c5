"""Read the rows of a table of units. None of the paper's method is in here."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from maintlib.core._checks import redundancy as _checks
from maintlib.core._checks import warn

#: The headers that name each column. The last column is optional.
_HEADERS = (
    ("unit", "name"),
    ("parent",),
    ("reliability", "r"),
    ("price", "c", "cost"),
    ("lambda", "lam", "λ"),
    ("max_copies", "most", "cap"),
)


class Row(NamedTuple):
    """What a row of a table says about a unit."""

    parent: Hashable
    r: float
    c: float
    lam: float
    most: float


def by_name(rows: Any) -> dict[Hashable, Row]:
    """Return each unit's row under its name."""
    if hasattr(rows, "columns"):  # a pandas table
        rows = _in_order(rows)
        headers, rows = list(rows.columns), rows.to_numpy(object, na_value=None)
    else:
        rows = list(rows)
        headers = getattr(rows[0], "_fields", []) if rows else []  # as from itertuples
    if len(headers) > 5:
        _question_the_sixth(headers[5:])

    units = {}
    for row in rows:
        cells = [plain(value) for value in row]
        if len(cells) not in (5, 6):
            raise ValueError(f"A row needs name, parent, r, c and lam, not {cells}.")
        name, parent, r, c, lam, *cap = cells
        most = math.inf if cap in ([], [None]) else cap[0]
        if name in units:
            raise ValueError(f"The name {name!r} is used twice.")
        _checks.require_a_unit(name, r, c, lam, most)
        units[name] = Row(parent, r, c, lam, most)
    return units


def plain(value: Any) -> Any:
    """Return None for NaN, and Python's own number for NumPy's, which can overflow."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value


def _in_order(table: Any) -> Any:
    """Put the five columns first if their headers are known. If not, go by position."""
    if table.index.name == "unit" and "unit" not in table.columns:
        table = table.reset_index()
    found = [[name for name in table.columns if name in each] for each in _HEADERS[:5]]
    if all(len(names) == 1 for names in found):
        five = [name for (name,) in found]
        return table[five + [name for name in table.columns if name not in five]]
    if any(isinstance(name, str) for name in table.columns[:5]):
        warn(
            f"We read the columns {list(table.columns)[:5]} by position, as unit, "
            "parent, reliability, price and lambda."
        )
    return table


def _question_the_sixth(headers: Sequence[Hashable]) -> None:
    for header in headers:
        if header in ("needed", "type"):
            raise ValueError(
                f"The core has no {header!r}. Use solve, from maintlib.redundancy."
            )
    if isinstance(headers[0], str) and headers[0] not in _HEADERS[5]:
        warn(
            f"We read the sixth column, {headers[0]!r}, as the most copies allowed. If "
            "it is something else, leave it out."
        )
