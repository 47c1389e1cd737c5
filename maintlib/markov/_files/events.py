"""Turn a list of faults into hours of downtime on each day."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib._checks import Floats, Integers
from maintlib.tables import Table

_MAX_DAYS = 10_000_000  # over all machines
_HOUR = 3_600_000  # in milliseconds, so that sums are exact and 4 hours is never 3.9999
_DAY = 24 * _HOUR
_SUSPICIOUS = 300 * _DAY  # a fault this long is more often a mistyped year


def hours_by_day(
    table: Table, window: tuple[np.datetime64, np.datetime64] | None, week: list[bool] | None
) -> pd.DataFrame:
    """Return a row for each machine and day."""
    log = table.values
    owners, machines = pd.factorize(log.get("machine", pd.Series("", log.index)), sort=True)
    starts = _milliseconds(log["start"])
    ends, is_open = _ends(table, starts, owners)
    # A fault that ends on the stroke of midnight does not touch the next day.
    first, last = starts.min() // _DAY, np.maximum(starts, ends - 1).max() // _DAY
    if window is not None:
        first, last = _milliseconds(window) // _DAY
    count = int(last - first + 1)
    dates = np.arange(first, last + 1).astype("datetime64[D]")
    if count * len(machines) > _MAX_DAYS:
        raise ValueError(
            f"{table.name}: {len(machines):,} machines from {dates[0]} to {dates[-1]} exceed the "
            f"limit of {_MAX_DAYS:,} days. Check those dates, or pass window=."
        )
    _warn_of_oddities(table, starts, ends, check_span=window is None)
    _warn_of_idle_days(table, starts, week)
    if is_open.any():
        ends = np.where(is_open, np.maximum(starts, (last + 1) * _DAY), ends)
        table._warn(
            "open faults",
            f"{is_open.sum()} fault(s) have no end, the first in row {log.index[is_open][0]}. They "
            f"are taken to last to the end of {dates[-1]}. Pass window= to set the last day.",
        )
    outside = (ends < first * _DAY) | (starts >= (last + 1) * _DAY)
    if outside.all():
        raise ValueError(f"{table.name}: the whole log lies outside {dates[0]} to {dates[-1]}.")
    if outside.any():
        table.notes["outside the window"] = f"{outside.sum():,} fault(s) left out"

    # Lay the machines' calendars end to end, so that one pass serves them all.
    length = count * _DAY
    starts = (starts - first * _DAY).clip(0, length) + owners * length
    ends = (ends - first * _DAY).clip(0, length) + owners * length
    days = {
        "machine": np.repeat(machines.to_numpy(dtype=object), count),
        "date": np.tile(dates.astype("datetime64[ms]"), len(machines)),
        "hours": _union_by_day(starts, ends, count * len(machines)),
    }
    return pd.DataFrame(days).drop(columns=[] if "machine" in log else ["machine"])


def _milliseconds(times: ArrayLike) -> Integers:
    return np.asarray(times, dtype="datetime64[ms]").astype(np.int64)


def _ends(table: Table, starts: Integers, owners: Integers) -> tuple[Integers, np.ndarray]:
    """Return when each fault ended, and which are still open. Those get their start for now."""
    name = "end" if "end" in table.values else "duration"
    column = table.values[name]
    is_open = column.isna().to_numpy()
    if name == "duration":
        table.require(name, ~(column > 1e6), "is more than a century. Is time_unit= right?")
        ends = starts + (column.fillna(0).to_numpy() * _HOUR).round().astype(np.int64)
    else:
        ends = np.where(is_open, starts, _milliseconds(column))
        if table._places["end"][0] == table._places["start"][0]:  # one date serves both times
            ends = np.where(ends < starts, ends + _DAY, ends)
    table.require(name, ends >= starts, "is before the fault's start")
    if is_open.any():
        is_latest = starts == pd.Series(starts).groupby(owners).transform("max").to_numpy()
        why = "has no value, though the machine has later faults. Fill it in"
        table.require(name, ~is_open | is_latest, why)
    return ends, is_open


def _union_by_day(starts: Integers, ends: Integers, days: int) -> Floats:
    """Measure the union of the faults within each day."""
    order = np.argsort(starts)
    starts = np.append(
        0, starts[order]
    )  # an empty fault first, so every midnight has one before it
    ends = np.maximum.accumulate(np.append(0, ends[order]))
    starts[1:] = np.maximum(starts[1:], ends[:-1])  # keep only what each fault adds
    midnights = np.arange(days + 1) * _DAY
    latest = np.searchsorted(starts, midnights, side="right") - 1
    overrun = np.maximum(ends[latest] - midnights, 0)  # of the latest fault, past that midnight
    down_so_far = np.cumsum(ends - starts)[latest] - overrun
    return np.diff(down_so_far) / _HOUR


def _warn_of_oddities(table: Table, starts: Integers, ends: Integers, check_span: bool) -> None:
    times = np.concatenate([starts, ends] if "end" in table.values else [starts])
    if not (times % _DAY).any():
        table._warn(
            "times",
            "no fault has a time of day, so each is taken to be at 00:00. If the times stand in a "
            "column of their own, name both, as in start=('Date', 'Time').",
        )
    days = np.unique(pd.unique(times // _DAY))
    quiet = np.diff(days, prepend=days[0])
    lengths = ends - starts
    if lengths.max() >= _SUSPICIOUS:
        cell = table._cell("end" if "end" in table.values else "duration", int(lengths.argmax()))
        years = f"{lengths.max() / _DAY / 365:.3g} year(s) long"
        table._warn("long fault", f"{cell} makes a fault {years}. Check the years.")
    elif check_span and quiet.max() > max(366, (days[-1] - days[0]) / 2):
        before, after = days[[quiet.argmax() - 1, quiet.argmax()]].astype("datetime64[D]")
        advice = "Check the years, or pass window="
        table._warn("quiet spell", f"nothing happens from {before} to {after}. {advice}.")


def _warn_of_idle_days(table: Table, starts: Integers, week: list[bool] | None) -> None:
    """Speak up if the weekdays on which faults begin do not fit the working week."""
    days = pd.unique(starts // _DAY)
    seen = np.isin(range(7), (days + 3) % 7)  # day 0 was a Thursday
    names = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])
    chance_of_so_few = seen.mean() ** len(days)
    if week is None and chance_of_so_few < 1e-4:
        table._warn(
            "weekdays",
            f"no fault begins on {' or '.join(names[~seen])}, so those count as good days. If the "
            f"plant is idle then, pass working_days={' '.join(names[seen])!r}.",
        )
    elif week is not None and (stray := seen & ~np.array(week)).any():
        table._warn(
            "weekdays",
            f"faults begin on {' and '.join(names[stray])}, which working_days leaves out.",
        )
