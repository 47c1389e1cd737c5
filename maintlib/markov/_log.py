"""Read a plant's log as hours of downtime on each day."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from maintlib import tables
from maintlib._checks import Floats, Integers
from maintlib.tables import Column

_OTHER_WORDS = ("asset", "device", "equipment", "line", "server", "station", "unit")
_MAX_DAYS = 10_000_000  # over all machines
_DAY = 86_400_000  # in milliseconds, so that sums are exact and 4 hours is never 3.9999


def read_downtime_log(
    source: Any,
    *,
    date: str | None = None,
    hours: str | None = None,
    start: str | None = None,
    end: str | None = None,
    machine: str | None = None,
    window: tuple[Any, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read a daily log or an event log, ready for `MarkovChain.from_downtime`.

    In a daily log, a missing day or an empty cell of hours is a gap. In an event log,
    overlapping faults are merged, faults are split at midnight, and other days have 0 hours.

    Parameters
    ----------
    source : path or pandas.DataFrame
        With the columns ``date`` and ``hours``, or ``start`` and ``end``; optionally ``machine``.
    date, hours, start, end, machine : str, optional
        Your headers for those columns.
    window : pair of dates, optional
        The first and the last day to keep, such as ``("2025-01-01", "2025-12-31")``. By default
        an event log covers the file's first day to its last, for every machine. Days times
        machines may be at most 10 million.
    **options
        Passed to `maintlib.tables.read`.

    Returns
    -------
    pandas.DataFrame
        The columns ``machine`` (if the file has one), ``date`` and ``hours``, sorted.

    Examples
    --------
    >>> fault = pd.DataFrame({"start": ["2025-03-01 22:00"], "end": ["2025-03-02 03:30"]})
    >>> read_downtime_log(fault)["hours"].tolist()
    [2.0, 3.5]
    """
    either = {"machine": Column("text", machine, optional=True, hints=_OTHER_WORDS)}
    daily = either | {"date": Column("date", date), "hours": Column("hours", hours, blanks=True)}
    events = either | {"start": Column("time", start), "end": Column("time", end)}
    named = [layout for layout, given in [(daily, date or hours), (events, start or end)] if given]
    table = tables.read(source, *(named or [daily, events]), **options)
    days = None if window is None else _window(window)
    return _daily(table, days) if "hours" in table.values else _from_events(table, days)


def _window(window: Any) -> tuple[int, int]:
    """Return the first and the last day, counted from 1970."""
    try:
        first, last = tables.read(pd.DataFrame({"day": window}), {"day": Column("date")}).values[
            "day"
        ]
        if first <= last:
            return _milliseconds(first) // _DAY, _milliseconds(last) // _DAY
    except ValueError:
        pass
    raise ValueError(f"window must be like ('2025-01-01', '2025-12-31'), not {window!r}.")


def _milliseconds(times: Any) -> Any:
    return np.asarray(times, dtype="datetime64[ms]").astype(np.int64)


def _daily(table: tables.Table, window: tuple[int, int] | None) -> pd.DataFrame:
    log = table.values
    keys = [name for name in ("machine", "date") if name in log]
    table.require("hours", ~(log["hours"] > 24), "is more than the 24 hours of a day")
    repeated = "is repeated. Give one row a day for each machine, and name its column with machine="
    table.require("date", ~log.duplicated(keys), repeated)
    if window is not None:
        log = log[pd.Series(_milliseconds(log["date"]) // _DAY, log.index).between(*window)]
    return log[[*keys, "hours"]].sort_values(keys, ignore_index=True)


def _from_events(table: tables.Table, window: tuple[int, int] | None) -> pd.DataFrame:
    log = table.values
    starts, ends = _milliseconds(log["start"]), _milliseconds(log["end"])
    table.require("end", ends >= starts, "is before the fault's start")
    owners, machines = pd.factorize(log.get("machine", pd.Series("", log.index)), sort=True)
    # A fault that ends on the stroke of midnight does not touch the next day.
    first, last = window or (starts.min() // _DAY, np.maximum(starts, ends - 1).max() // _DAY)
    count = int(last - first + 1)
    dates = np.arange(first, last + 1).astype("datetime64[D]")
    if count * len(machines) > _MAX_DAYS:
        raise ValueError(
            f"{table.name}: {len(machines):,} machines from {dates[0]} to {dates[-1]} exceed the "
            f"limit of {_MAX_DAYS:,} days. Check those dates, or pass window=."
        )
    if ends.max() < first * _DAY or starts.min() >= (last + 1) * _DAY:
        raise ValueError(f"{table.name}: the whole log lies outside {dates[0]} to {dates[-1]}.")
    _warn_of_oddities(table, np.concatenate([starts, ends]), check_span=window is None)

    # Lay the machines' calendars end to end, so that one pass serves them all.
    starts, ends = (
        (times - first * _DAY).clip(0, count * _DAY) + owners * count * _DAY
        for times in (starts, ends)
    )
    days = {
        "machine": np.repeat(machines.to_numpy(dtype=object), count),
        "date": np.tile(dates.astype("datetime64[ms]"), len(machines)),
        "hours": _hours_by_day(starts, ends, count * len(machines)),
    }
    return pd.DataFrame(days).drop(columns=[] if "machine" in log else ["machine"])


def _hours_by_day(starts: Integers, ends: Integers, days: int) -> Floats:
    """Measure the union of the faults within each day."""
    order = np.argsort(starts)
    starts, ends = np.append(0, starts[order]), np.maximum.accumulate(np.append(0, ends[order]))
    starts[1:] = np.maximum(starts[1:], ends[:-1])  # keep only what each fault adds
    midnights = np.arange(days + 1) * _DAY
    latest = np.searchsorted(starts, midnights, side="right") - 1
    down_so_far = np.cumsum(ends - starts)[latest] - np.maximum(ends[latest] - midnights, 0)
    return np.diff(down_so_far) / 3_600_000


def _warn_of_oddities(table: tables.Table, times: Integers, check_span: bool) -> None:
    notes, days = [], np.unique(times // _DAY)
    if not (times % _DAY).any():
        notes.append("no fault has a time of day, so each is taken to start and end at 00:00.")
    quiet = np.diff(days, prepend=days[0])
    if check_span and quiet.max() > max(366, (days[-1] - days[0]) / 2):
        before, after = days[[quiet.argmax() - 1, quiet.argmax()]].astype("datetime64[D]")
        notes.append(f"nothing happens from {before} to {after}. Check the years, or pass window=.")
    for note in notes:
        warnings.warn(f"{table.name}: {note}", stacklevel=4)
