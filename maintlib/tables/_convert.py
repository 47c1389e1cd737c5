"""Turn raw cells into values, settling decimal marks and date orders for a file as a whole."""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from maintlib.tables import _dates, _numbers
from maintlib.tables._grid import tidy

#: Raises an error about the cell at a position in a column, given what is wrong with it.
Reject = Callable[[str, int, str], NoReturn]
_FLAGS = dict.fromkeys(["1", "true", "yes", "y"], 1.0) | dict.fromkeys(
    ["0", "false", "no", "n"], 0.0
)
_ENDINGS = dict.fromkeys(["f", "failed", "failure"], 1.0) | dict.fromkeys(
    ["c", "s", "censored", "suspended", "running"], 0.0
)


class Raw(NamedTuple):
    """A column as its different cells, in order of appearance, and which one each row holds."""

    codes: np.ndarray
    cells: np.ndarray

    def first_row(self, marked: np.ndarray) -> int:
        """Return the position of the first row that holds one of the marked cells."""
        return int(marked[self.codes].argmax())


def distinct(column: Any) -> Raw:
    """Reduce a column to its different cells."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return Raw(codes, np.asarray(cells, dtype=object))


def texts(raw: Raw) -> np.ndarray:
    """Return text, with None for an empty cell."""
    return np.array([tidy(cell) or None for cell in raw.cells], dtype=object)[raw.codes]


def flags(name: str, raw: Raw, kind: str, reject: Reject) -> np.ndarray:
    """Return 1 for yes and 0 for no."""
    words = {"": np.nan} | _FLAGS | (_ENDINGS if kind == "failed" else {})
    values = np.array([words.get(tidy(cell).lower(), np.inf) for cell in raw.cells])
    if np.isinf(values).any():
        reject(name, raw.first_row(np.isinf(values)), f"is not one of {', '.join(list(words)[1:])}")
    return values[raw.codes]


def numbers(
    columns: dict[str, tuple[Raw, str]], decimal: str | None, delimiter: str | None, reject: Reject
) -> dict[str, np.ndarray]:
    """Read each column with the decimal mark that it, or else the rest of the file, must have."""
    if decimal not in (None, *_numbers.MARKS):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    both = {
        name: np.array([_numbers.readings(cell, kind) for cell in raw.cells])
        for name, (raw, kind) in columns.items()
    }
    failures = {
        name: np.isinf(both[name])[raw.codes].sum(axis=0) for name, (raw, _) in columns.items()
    }
    favoured = {name: int(bad.argmin()) for name, bad in failures.items() if bad[0] != bad[1]}
    results = {}
    for name, (raw, _) in columns.items():
        marks = {favoured[name]} if name in favoured else set(favoured.values())
        marks = {_numbers.MARKS.index(decimal)} if decimal else marks
        mark = min(marks, default=0)
        values = both[name][:, mark]
        if np.isinf(values).any():
            kind = f" with a decimal {['point', 'comma'][mark]}" * bool(
                np.isfinite(both[name][np.isinf(values)][0]).any()
            )
            reject(name, raw.first_row(np.isinf(values)), f"is not a number{kind}")
        # 1.234 is taken at face value, except in the files of countries that write 1,234 for it.
        doubtful = (abs(both[name][:, 0]) > abs(both[name][:, 1])) | (delimiter == ";") & (
            abs(both[name][:, 0]) < abs(both[name][:, 1])
        )
        if len(marks) != 1 and doubtful.any():
            point, comma = both[name][doubtful.argmax()]
            why = f"could be {point:g} or {comma:g}. Settle it with decimal='.' or decimal=','"
            reject(name, raw.first_row(doubtful), why)
        results[name] = values[raw.codes]
    return results


def dates(
    columns: dict[str, tuple[Raw, str]], dayfirst: bool | None, reject: Reject
) -> dict[str, np.ndarray]:
    """Read all the columns of dates in the one order of day and month that fits them all."""
    parsed = {name: _dates.readings(raw.cells) for name, (raw, _) in columns.items()}
    seconds, offsets = (np.concatenate(parts) for parts in zip(*parsed.values(), strict=True))
    orders = [int(not dayfirst)] if dayfirst is not None else _likely_orders(seconds)
    results = {}
    for name, (raw, kind) in columns.items():
        readings, zones = parsed[name]
        values = readings[:, orders[0]]
        if np.isinf(values).any():
            order = f", read {_dates.ORDERS[orders[0]]}" * bool(
                np.isfinite(readings[np.isinf(values)][0]).any()
            )
            why = f"is not a date from 1900 to 2199{order}. The safest form is 2025-03-31 14:05"
            reject(name, raw.first_row(np.isinf(values)), why)
        if (doubtful := np.ptp(np.nan_to_num(readings[:, orders]), axis=1) > 0).any():
            why = " or ".join(_dates.ORDERS[order] for order in orders)
            fix = "Settle it with dayfirst=True or dayfirst=False" + ", or four-digit years" * (
                2 in orders
            )
            reject(name, raw.first_row(doubtful), f"could be {why}. {fix}")
        if kind == "date":
            values = np.floor(values / 86400) * 86400
        elif not np.isnan(offsets).all():  # put summer and winter time on one clock
            if (bare := np.isnan(zones) & ~np.isnan(values)).any():
                reject(name, raw.first_row(bare), "has no time zone, though other times do")
            values = values - zones + np.nanmin(offsets)
        results[name] = np.round(values * 1000).astype("datetime64[ms]")[raw.codes]
    return results


def _likely_orders(seconds: np.ndarray) -> list[int]:
    """Return the orders under which the fewest cells fail.

    Year first never wins alone, or one mistyped 31/02/25 would change every date in the file.
    """
    failures = np.isinf(seconds).sum(axis=0)
    orders = np.flatnonzero(failures <= failures[:2].min()).tolist()
    if len(orders) > 1 and 2 in orders and np.isfinite(seconds).any(axis=0)[orders].all():
        # Nearly any 31/12/24 can be read as 2031-12-24, but that scatters a log over decades.
        spans = [np.ptp(seconds[np.isfinite(seconds[:, order]), order]) for order in orders]
        orders = orders[:-1] if spans[-1] > min(spans) else orders
    return orders
