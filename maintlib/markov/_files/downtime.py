"""Read a plant's log as hours of downtime on each day."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib.markov._files import daily, durations, events, machines, watch
from maintlib.tables import Column, _words
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._columns import Groups, Layout, MissingColumnsError
from maintlib.tables._loading import Loading
from maintlib.tables._reader import ReadOptions, Source, begin
from maintlib.tables._values import NoDayError

Day = str | datetime.date | np.datetime64
Header = str | tuple[str, ...] | None


@may_skip_rows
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
    missing: Literal["gap", "zero"] | None = None,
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
        That of the column `hours` or `duration`. With "minutes", 12:30 is 12.5 minutes.
    add_repeats : bool
        Expect several rows for one machine at one time. A daily log's, such as shifts, are then
        added up. An event log's overlapping faults are still merged, but with no warning.
    working_days : str or list of str, optional
        Such as ``"Mon Tue Wed Thu Fri"``. Other days are left out, so that Monday follows Friday.
    missing : {"gap", "zero"}, optional
        What to make of the days and machines that have no row, or none that `where` keeps. By
        default they are gaps, with a warning if much is lost that way. "gap" says that this is
        right. "zero" says that they were watched and had no downtime. An empty cell stays a gap.
    **options
        Passed to `maintlib.tables.read`: `where` and `ignore`, for example.

    Returns
    -------
    pandas.DataFrame
        The columns ``machine`` (if the file has one), ``date`` and ``hours``, sorted. With
        `working_days` there is also ``working_day``, which numbers them.

    Warns
    -----
    UserWarning
        Once, if a tenth of the hours, days or pairs of days, or a whole machine, is lost or made
        up. `maintlib.tables.describe` shows the account.

    Examples
    --------
    >>> fault = pd.DataFrame({"start": ["2025-03-01 22:00"], "end": ["2025-03-02 03:30"]})
    >>> read_downtime_log(fault)["hours"].tolist()
    [2.0, 3.5]
    """
    if time_unit not in (None, *durations.HOURS_IN):
        raise ValueError(f"time_unit must be one of {list(durations.HOURS_IN)}, not {time_unit!r}.")
    if missing not in (None, "gap", "zero"):
        raise ValueError(f"missing must be 'gap' or 'zero', not {missing!r}.")
    add_repeats = _checks.flag("add_repeats", add_repeats)
    scope = watch.Scope(
        None if window is None else _window(window), missing, options.get("language")
    )
    week = None if working_days is None else _week(working_days)

    who = {"machine": Column("text", machine, optional=True)}
    kinds = _layouts(date, hours, start, end, duration, minutes)
    table = _read(source, [[who | layout for layout in group] for group in kinds], date, options)
    for name in {"hours", "duration"} & set(table.values):
        durations.convert(table, name, time_unit)

    if "hours" in table.values:
        log = daily.hours_by_day(table, scope, week, add_repeats)
    else:
        log = events.hours_by_day(table, scope, week, may_overlap=add_repeats)
    _warn_of_merged_cells(table)
    if week is not None:
        log = _working_only(table, log, week)
    daily.account_for_pairs(table, log, missing)
    if len(log):
        table.notes["days"] = f"{log['date'].min():%Y-%m-%d} to {log['date'].max():%Y-%m-%d}"
    log.attrs["gaps are expected"] = missing == "gap"
    uses = ["machine"] if any(machines.finer_machines(table)) else []
    return table.finish(log, [*uses, "minutes"] if "hours" in table.values else uses)


def _layouts(
    date: str | None,
    hours: str | None,
    start: Header,
    end: Header,
    duration: str | None,
    minutes: str | None,
) -> list[list[dict[str, Column]]]:
    """Return the kinds of log that the given headers allow, in groups to be tried in turn."""
    by_day = {"date": Column("date", date), "hours": Column("hours", hours, blanks=True)}
    if minutes:
        by_day["minutes"] = Column("number", minutes, blanks=True)
    with_end = {"start": Column("time", start), "end": Column("time", end, blanks=True)}
    with_duration = [
        {"start": Column("time", start), "duration": Column("hours", header, blanks=True)}
        for header in ([duration or hours] if duration or hours else ["duration", "hours"])
    ]
    days_apart = {
        "start": Column("time", ("start date", "start time")),
        "end": Column("time", ("end date", "end time"), blanks=True),
    }
    if duration or (start and hours and not end):
        return [with_duration]
    if end:
        return [[with_end]]
    if start:
        return [[with_end], with_duration]
    if hours or minutes:
        return [[by_day]] if minutes or date else [[by_day], with_duration]
    # A file that fits two layouts of one group is refused as unclear.
    return [[by_day, with_end], with_duration, [days_apart]]


def _read(source: Source, groups: Groups, date: str | None, options: ReadOptions) -> Loading:
    """Read the file. If its times have no day, look for that in a column of dates."""
    try:
        return begin(source, groups, options)
    except MissingColumnsError as error:
        raise ValueError(
            f"{error} A start may also come with duration= in place of an end. For a log of "
            "changes of status, the book's page on file formats has a recipe."
        ) from None
    except NoDayError as error:
        dated = [[_on_day(one, date or "date") for one in group] for group in groups]
        with suppress(MissingColumnsError):
            return begin(source, dated, options)
        raise error


def _on_day(layout: Layout, date: str) -> Layout:
    """Take the day of each time from the column of dates."""
    return {
        name: replace(column, header=(date, column.header or name))
        if column.kind == "time" and not isinstance(column.header, tuple | list)
        else column
        for name, column in layout.items()
    }


def _window(window: tuple[Day, Day]) -> watch.Window:
    try:
        ends = tables.read(pd.DataFrame({"day": window}), {"day": Column("date")}).values["day"]
        first, last = watch.day_numbers(ends).tolist()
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


def _warn_of_merged_cells(table: Loading) -> None:
    """Speak up if one merged cell of hours has been counted for several days or faults."""
    name = "hours" if "hours" in table.values else "duration"
    if name not in table.values:
        return
    is_extra = table.is_merged(name) & (table.values[name] > 0).to_numpy()
    if name == "hours":  # within one day it was counted once
        is_extra &= ~table.values.duplicated(
            [key for key in ("machine", "date") if key in table.values]
        )
    if is_extra.any():
        table.warn(
            "merged cells",
            f"{table.cell(name, int(np.argmax(is_extra)))} is part of a merged cell, which counts "
            "in full for each of its rows. If it is their total, share it out among them.",
            gravity=is_extra.mean(),
        )


def _working_only(table: Loading, log: pd.DataFrame, week: list[bool]) -> pd.DataFrame:
    """Leave out the idle days, and number the others so that Monday follows Friday."""
    dates = log["date"].to_numpy().astype("datetime64[D]")
    worked = np.is_busday(dates, weekmask=week)
    total = log["hours"].sum()
    lost = log["hours"][~worked].sum()
    table.notes["idle days"] = f"{(~worked).sum():,} left out, with {lost:,.4g} hours of downtime"
    table.account("working days", len(log), worked.sum(), "the rest are idle")
    table.account("working hours", total, total - lost, "the rest fall on idle days")
    if lost and lost >= _checks.MUCH * total:
        note = f"{lost:,.6g} of the {total:,.6g} hours fall on days that working_days= leaves out."
        table.warn("idle hours", f"{note} If the plant works then, add them.", lost / total)
    numbers = pd.Series(np.busday_count("1900-01-01", dates, weekmask=week))
    log = log.assign(working_day=numbers - numbers.min())
    return log[worked].reset_index(drop=True)
