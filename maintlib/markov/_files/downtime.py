"""Read a plant's log as hours of downtime on each day."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib.markov._files import events
from maintlib.tables import Column, Table, _words
from maintlib.tables._columns import Layout, MissingColumnsError
from maintlib.tables._reader import ReadOptions, Source
from maintlib.tables._values import NoDayError

Day = str | datetime.date | np.datetime64
Header = str | tuple[str, ...] | None
_HOURS_IN = {"days": 24, "hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600}
MACHINE = {"machine": ("labels", "it names different machines")}


def read_downtime_log(
    source: Source,
    *,
    date: str | None = None,
    hours: str | None = None,
    start: Header = None,
    end: Header = None,
    machine: Header = None,
    window: tuple[Day, Day] | None = None,
    duration: str | None = None,
    minutes: str | None = None,
    time_unit: str | None = None,
    add_repeats: bool = False,
    working_days: str | Sequence[str] | None = None,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Read a daily log or an event log, ready for `MarkovChain.from_downtime`.

    In a daily log, a missing day or an empty cell of hours is a gap. In an event log,
    overlapping faults are merged, faults are split at midnight, and other days have 0 hours.

    Parameters
    ----------
    source : path or pandas.DataFrame
        With the columns ``date`` and ``hours``, or ``start`` and either ``end`` or ``duration``;
        optionally ``machine``.
    date, hours, start, end, machine, duration : str, optional
        Your headers for those columns. `start` and `end` may each be a pair, for the day and the
        time of day, and `machine` may be several headers that together name one.
    window : pair of dates, optional
        The first and the last day to keep, such as ``("2025-01-01", "2025-12-31")``. By default
        an event log covers its first day to its last, for every machine. Days times
        machines may be at most 10 million.
    minutes : str, optional
        The header of a daily log's column of minutes that come on top of its hours.
    time_unit : {"hours", "minutes", "seconds", "days"}, optional
        That of the column `hours` or `duration`.
    add_repeats : bool
        Add up a daily log's rows for the same machine and day, such as shifts.
    working_days : str or list of str, optional
        Such as ``"Mon Tue Wed Thu Fri"``. Other days are left out, so that Monday follows Friday.
    **options
        Passed to `maintlib.tables.read`: `where` and `ignore`, for example.

    Returns
    -------
    pandas.DataFrame
        The columns ``machine`` (if the file has one), ``date`` and ``hours``, sorted. With
        `working_days` there is also ``working_day``, which numbers them.

    Examples
    --------
    >>> fault = pd.DataFrame({"start": ["2025-03-01 22:00"], "end": ["2025-03-02 03:30"]})
    >>> read_downtime_log(fault)["hours"].tolist()
    [2.0, 3.5]
    """
    if time_unit not in (None, *_HOURS_IN):
        raise ValueError(f"time_unit must be one of {list(_HOURS_IN)}, not {time_unit!r}.")
    add_repeats = _checks.flag("add_repeats", add_repeats)
    days = None if window is None else _window(window)
    week = None if working_days is None else _week(working_days)

    # The kinds of log, each with the headers that were given or else its usual ones.
    amount = "hours" if time_unit in (None, "hours") else "number"
    daily = {"date": Column("date", date), "hours": Column(amount, hours, blanks=True)}
    if minutes:
        daily["minutes"] = Column("number", minutes, blanks=True)
    with_end = {"start": Column("time", start), "end": Column("time", end, blanks=True)}
    with_duration = [
        {"start": Column("time", start), "duration": Column(amount, header, blanks=True)}
        for header in ([duration or hours] if duration or hours else ["duration", "hours"])
    ]
    days_apart = {
        "start": Column("time", ("start date", "start time")),
        "end": Column("time", ("end date", "end time"), blanks=True),
    }
    if duration or (start and hours and not end):
        attempts = [with_duration]
    elif end:
        attempts = [[with_end]]
    elif start:
        attempts = [[with_end], with_duration]
    elif hours or minutes:
        attempts = [[daily]]
    else:  # a file that fits two layouts of one attempt is refused as unclear
        attempts = [[daily, with_end], with_duration, [days_apart]]
    table = _read_first(source, attempts, Column("text", machine, optional=True), date, options)

    for name in {"hours", "duration"} & set(table.values):
        table.values[name] *= _HOURS_IN[_unit(table, name, time_unit)]
    if "hours" in table.values:
        log = _from_daily_rows(table, days, add_repeats)
    else:
        log = events.hours_by_day(table, days, week)
    if week is not None:
        log = _working_only(table, log, week)
    if len(log):
        table.notes["days"] = f"{log['date'].min():%Y-%m-%d} to {log['date'].max():%Y-%m-%d}"
    return table._describing(log)


def _read_first(
    source: Source,
    attempts: list[list[dict[str, Column]]],
    machine: Column,
    date: str | None,
    options: ReadOptions,
) -> Table:
    """Read the file by the first group of layouts of which one fits."""

    def read(layouts: Sequence[Layout]) -> Table:
        whole = [{"machine": machine, **layout} for layout in layouts]
        return tables.read(source, *whole, _uses=_uses, **options)

    failures = []
    for layouts in attempts:
        try:
            return read(layouts)
        except MissingColumnsError as error:
            failures.append(error)
        except NoDayError as error:
            try:
                return read([_on_day(one, date or "date") for one in layouts if "start" in one])
            except MissingColumnsError:
                raise error from None
    raise ValueError(f"{failures[0]} A start may also come with duration= in place of an end.")


def _uses(table: Table) -> dict[str, tuple[str, str]]:
    on_top = {"minutes": ("counts", "it holds minutes on top of the hours")}
    return MACHINE | on_top if "hours" in table.values else MACHINE


def _on_day(layout: Layout, date: str) -> Layout:
    """Take the day of each time from the column of dates."""
    dated = dict(layout)
    for name, column in layout.items():
        if column.kind == "time" and not isinstance(column.header, tuple | list):
            dated[name] = replace(column, header=(date, column.header or name))
    return dated


def _unit(table: Table, name: str, given: str | None) -> str:
    """Return the unit of a column of durations, and refuse to guess it."""
    header = table._header(name)
    named = None if given else _words.time_unit(header)
    cells = table._raws(name)[0].cells[:100]
    is_clock = any(":" in str(cell) for cell in cells)
    if named in ("minutes", "seconds"):
        raise ValueError(
            f"{table.name}: the header {header} speaks of {named}. Pass time_unit={named!r}, or "
            "time_unit='hours' if it holds hours after all."
        )
    if name == "duration" and not (given or named or is_clock):
        raise ValueError(
            f"{table.name}: nothing shows the unit of {header}. Pass it as time_unit=, which is "
            f"one of {list(_HOURS_IN)}."
        )
    table.notes[name] += f" {given or 'hours'}"
    return given or "hours"


def _window(window: tuple[Day, Day]) -> tuple[np.datetime64, np.datetime64]:
    try:
        ends = tables.read(pd.DataFrame({"day": window}), {"day": Column("date")}).values["day"]
        first, last = ends.to_numpy().astype("datetime64[D]")
        if first <= last:
            return first, last
    except ValueError:
        pass
    raise ValueError(f"window must be like ('2025-01-01', '2025-12-31'), not {window!r}.")


def _week(working_days: str | Sequence[str]) -> list[bool]:
    """Return whether each day from Monday to Sunday is worked."""
    text = working_days if isinstance(working_days, str) else " ".join(map(str, working_days))
    numbers = [_words.language("en").weekdays.get(word) for word in _words.words(text)]
    if not numbers or None in numbers or any(mark in text for mark in "-–:"):
        raise ValueError(
            f"working_days must name each day, as in 'Mon Tue Wed Thu Fri', not {working_days!r}."
        )
    return [day in numbers for day in range(7)]


def _from_daily_rows(
    table: Table, window: tuple[np.datetime64, np.datetime64] | None, add_repeats: bool
) -> pd.DataFrame:
    """Return one row for each machine and day within the window."""
    log = table.values
    keys = [name for name in ("machine", "date") if name in log]
    if "minutes" in log:
        table.require("minutes", ~(log["minutes"] >= 60), "is not under 60, so not on top of hours")
        log["hours"] = log["hours"].add(log["minutes"] / 60, fill_value=0)
    if add_repeats:
        day = log.groupby(keys)["hours"]
        # With one shift unknown, so is the day.
        log["hours"] = day.transform("sum").where(day.transform("count") == day.transform("size"))
    too_long = (
        "is more than the 24 hours of a day, or brings its day to that. If it is in another unit, "
        "pass time_unit=. If these are faults that run over several days, pass start= and duration="
    )
    table.require("hours", ~(log["hours"].round(7) > 24), too_long)
    repeated = log.duplicated(keys)
    advice = (
        "is repeated. If the rows are shifts or stops of one machine, pass add_repeats=True. If "
        "they are different machines, name their column with machine="
    )
    table.require("date", add_repeats | ~repeated, advice)
    if repeated.any():
        table.notes["repeats"] = f"{repeated.sum():,} row(s) added to others of the same day"
    log = log[~repeated]
    if window is not None:
        inside = log["date"].between(*window)
        table.notes["outside the window"] = f"{(~inside).sum():,} day(s) left out"
        log = log[inside]
    return log[[*keys, "hours"]].sort_values(keys, ignore_index=True)


def _working_only(table: Table, log: pd.DataFrame, week: list[bool]) -> pd.DataFrame:
    """Leave out the idle days, and number the others so that Monday follows Friday."""
    dates = log["date"].to_numpy().astype("datetime64[D]")
    worked = np.is_busday(dates, weekmask=week)
    table.notes["idle days"] = (
        f"{(~worked).sum():,} left out, with {log['hours'][~worked].sum():,.4g} hours of downtime"
    )
    numbers = pd.Series(np.busday_count("1900-01-01", dates, weekmask=week))
    log = log.assign(working_day=numbers - numbers.min())
    return log[worked].reset_index(drop=True)
