"""Read what is known of each part's life, in any of the ways that plants record it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib.replacement._files import histories, register
from maintlib.replacement._files.endings import FAILURES, find_endings
from maintlib.replacement._files.events import lives_from_events
from maintlib.replacement._files.words import Words, meanings
from maintlib.tables import Column, _units
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._columns import Layout
from maintlib.tables._loading import Loading
from maintlib.tables._reader import ReadOptions, Source, begin

if TYPE_CHECKING:
    from scipy.stats import CensoredData

POOL_MODES = "To pool them, leave out any mode=, and add the column to ignore=['mode']"
_COLUMNS = {
    "time": Column("number"),
    "count": Column("number"),
    "entry": Column("number", blanks=True),
    "last_good": Column("number", blanks=True),
    "found_failed": Column("bound", blanks=True),
    "failed": Column("text", blanks=True),  # `words` may give an empty cell a meaning
    "censored": Column("text"),
    "mode": Column("text", blanks=True),
    "installed": Column("time"),
    "removed": Column("time", blanks=True),
    "date": Column("time"),
    "event": Column("text"),
    "machine": Column("text"),
    "unit": Column("text", optional=True, blanks=True),  # the part's name, which changes nothing
}
#: Each kind of record's needed columns, and its optional ones.
_KINDS = [
    (["time"], ["failed", "censored", "count", "entry", "mode"]),
    (["last_good", "found_failed"], ["failed", "count", "entry"]),
    (["installed", "removed"], ["failed", "count", "mode"]),
    (["date", "event"], ["machine", "mode"]),
]
_FAILURES_ALONE = (["date"], ["machine", "mode"])


@may_skip_rows
def read_lifetimes(
    source: Source,
    time: str = "time",
    failed: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    *,
    words: Words = None,
    **options: Unpack[ReadOptions],
) -> "CensoredData":
    """Read lifetimes, some of them unfinished, for the ``fit`` of any scipy.stats distribution.

    `fit_lifetime` does more: late entry, inspections, dates and failure modes.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each part.
    time : str
        The header for its age at failure, or when last seen working.
    failed, censored : str, optional
        The header of the column that says whether it failed (by default ``failed``), or of one
        that says whether it did not.
    count : str, optional
        The header of a column (by default ``count``, if there is one) of how many parts a row
        stands for; 3 million in all at most.
    words : mapping, optional
        What the file's own words mean, as in ``{"Survived": "suspended"}``.
    **options
        Passed to `maintlib.tables.read`.

    Returns
    -------
    scipy.stats.CensoredData
        Use it as in ``weibull_min.fit(lives, floc=0)``.
    """
    from scipy.stats import CensoredData  # scipy.stats takes a second to load

    named = {"time": time, "failed": failed, "censored": censored, "count": count}
    named = {name: header for name, header in named.items() if header}
    kinds = [(["time", ending], ["count"]) for ending in ("failed", "censored")]
    if not (layouts := _layouts(kinds, named)):
        raise ValueError("Name the column either as failed= or as censored=, not as both.")
    table = begin(source, [layouts], options)
    for header in table.spare:
        if _checks.loosely(header) in ("entry", "mode") and header not in table.ignored:
            table.warn(header, f"These lives cannot carry {header!r}, but fit_lifetime can.", 1)
    column = "censored" if "censored" in table.values else "failed"
    endings = meanings(table, column, words)
    why = "is a failure at an unknown age, which these lives cannot carry. fit_lifetime reads it"
    table.require(column, ~endings.isin(["left", "interval"]), why, skip=False)
    histories.warn_if_histories(table, endings == "failed")
    if "count" in table.values:
        why = "takes the total past the limit of 3 million"
        table.require("count", table.values["count"].cumsum() <= 3e6, why, skip=False)
    lives = _checked(table, _from_ages(table, endings), endings).sort_values("time")
    lives = lives.loc[lives.index.repeat(lives["count"])]
    if not lives["failed"].any():
        raise ValueError(f"{table.name}: no part has failed. fit_lifetime can bound the scale.")
    data = CensoredData.right_censored(lives["time"].to_numpy(), ~lives["failed"].to_numpy())
    return table.finish(data, ["count"])


@may_skip_rows
def read_records(
    source: Source,
    headers: dict[str, Any],
    since: object,
    as_of: object,
    words: Words,
    /,
    **options: Unpack[ReadOptions],
) -> tuple[pd.DataFrame, Loading]:
    """Return the lives, in the columns that `FittedLifetime.data` describes, and their table."""
    all_failed = headers["failed"] is True
    named = {name: header for name, header in headers.items() if header and header is not True}
    if not (usual := _layouts(_KINDS, named)):
        refusal = f"The columns {sorted(named)} do not belong to one kind of record."
        if {"machine", "time"} <= named.keys():
            advice = histories.how_to_get_lives(named["time"], named["machine"])
            refusal += f" machine= is for a log of dates, and time= for ages. {advice}."
        raise ValueError(refusal)
    table = begin(source, [usual, _layouts([_FAILURES_ALONE], named) or usual], options)
    rows = table.values
    _require_one_unit(table)
    if since is not None and "installed" not in rows:
        raise ValueError("since= is for dates of installation and removal. For ages, use entry=.")
    endings = find_endings(table, words, all_failed)
    if "time" in rows:
        lives = _from_ages(table, endings)
        histories.warn_if_histories(table, lives["failed"])
    elif "last_good" in rows:
        lives = _from_inspections(table, endings)
    else:
        day = None if as_of is None else _moment(as_of, rows)
        lives = (_from_dates if "installed" in rows else lives_from_events)(table, endings, day)
        table.notes["ages"] = "in days"
        if since is not None:
            lives = _watched_since(lives, _day("since", since))
        elif "installed" in rows and "entry" not in rows:
            register.warn_if_begun_late(table, lives)
    if "unit" in rows and (repeats := rows["unit"].dropna().duplicated()).any():
        advice = ""
        if "time" in rows and "histories" not in table.notes:
            (time,), (unit,) = table.headers("time"), table.headers("unit")
            advice = f" {histories.how_to_keep_last_rows(time, unit)}."
        table.warn(
            "repeated units",
            f"Row {repeats.idxmax()} repeats the unit {rows['unit'][repeats.idxmax()]!r}, but each "
            f"row counts as a new part. If that is so, pass ignore={[*table.ignored, 'unit']}."
            + advice,
        )
    checked = _checked(table, lives, endings)
    counts = rows.get("count", pd.Series(1, rows.index))
    stated = counts[endings.isin(FAILURES)].sum()
    why = "the rest have no known age, or lie outside since and as_of"
    table.account("failures", stated, checked["count"] @ checked["failed"], why)
    return checked, table


def _layouts(kinds: list[tuple[list[str], list[str]]], named: dict[str, Any]) -> list[Layout]:
    """Return the layout of each kind of record that has all the columns which the user names."""
    layouts: list[Layout] = []
    for needed, optional in kinds:
        if "installed" in needed and "entry" in named:  # unasked, it might be a date
            optional = [*optional, "entry"]
        if "date" not in needed and "unit" not in map(_checks.loosely, named.values()):
            optional = [*optional, "unit"]
        if named.keys() <= {*needed, *optional}:
            layouts.append(
                {
                    name: replace(_COLUMNS[name], header=named.get(name), optional=name in optional)
                    for name in needed + optional
                }
            )
    return layouts


def further_columns(table: Loading) -> list[str]:
    """Return the arguments that could name a further column of this kind of record."""
    if "date" in table.values:
        return ["event", "machine", "mode"]
    if "time" in table.values and "failed" not in table.values:
        return ["failed", "censored", "count", "entry", "mode"]
    return ["failed", "count", "entry", *([] if "last_good" in table.values else ["mode"])]


def _day(name: str, given: object) -> pd.Timestamp:
    try:
        return tables.read(pd.DataFrame({"day": [given]}), {"day": Column("time")}).values.iat[0, 0]
    except ValueError:
        raise ValueError(f"{name} must be a date like '2025-12-31', not {given!r}.") from None


def _watched_since(lives: pd.DataFrame, since: pd.Timestamp) -> pd.DataFrame:
    """Let each part that was already in service enter the record at its age on that day."""
    unwatched = ((since - lives["installed"]) / pd.Timedelta(days=1)).clip(lower=0)
    return lives.assign(entry=unwatched + (lives["entry"].fillna(0) if "entry" in lives else 0))


def _moment(as_of: object, rows: pd.DataFrame) -> pd.Timestamp:
    """Return when the records close. A bare date includes whatever is recorded on that day."""
    day = _day("as_of", as_of)
    times = pd.concat([rows[name] for name in ("date", "installed", "removed") if name in rows])
    return max([day, *times[times.dt.normalize() == day]])


def _require_one_unit(table: Loading) -> None:
    ages = [name for name in ("time", "last_good", "found_failed", "entry") if name in table.values]
    units = {table.header(name): _units.time_unit(table.header(name)).stated for name in ages}
    if "installed" in table.values:
        units["the dates"] = "days"
    if len(set(units.values()) - {None}) > 1:
        spelt = " and ".join(f"{header} in {unit}" for header, unit in units.items() if unit)
        table.warn("units", f"The ages are compared as they stand, with {spelt}. Convert one.", 1)


def _from_ages(table: Loading, endings: pd.Series) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    why = "is a failure at age 0. Leave such rows out"
    table.require("time", ~failed | (rows["time"] > 0), why)
    return rows.assign(failed=failed, last_good=rows["time"], in_service=endings == "suspended")


def _from_inspections(table: Loading, endings: pd.Series) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    good = rows["last_good"].mask(endings == "left", 0)
    found = rows["found_failed"]
    if (is_later := ~failed & (found > good.fillna(0))).any():
        good = good.mask(is_later, found)
        table.warn(
            "later ages",
            f"{is_later.sum():,} part(s) that did not fail have a later age in "
            f"{table.header('found_failed')}, as in row {is_later.idxmax()}. They are taken to "
            "have worked until then. If that is not known, empty those cells.",
        )
    table.require("last_good", failed | good.notna(), "has no value")
    table.require("found_failed", ~failed | (found > 0), "is not an age above 0")
    table.require("found_failed", ~failed | ~(found < good), "is before the part was last good")
    return rows.assign(time=found.where(failed, good), failed=failed, last_good=good.fillna(0))


def _from_dates(table: Loading, endings: pd.Series, as_of: pd.Timestamp | None) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    installed = rows["installed"]
    removed = rows["removed"]
    table.require("removed", ~(removed < installed), "is before the part was installed")
    if "failed" in rows:
        table.require("removed", ~failed | removed.notna(), "has no value, though the part failed")
    if as_of is None:
        why = "has no value. If the part is still running, pass the date of the records as as_of="
        table.require("removed", removed.notna(), why, skip=False)
    in_service = removed.isna() | (removed > (as_of or removed.max()))
    age = (removed.mask(in_service, as_of) - installed) / pd.Timedelta(days=1)
    if "entry" in rows:
        age = age.clip(lower=0) + rows["entry"].fillna(0)
    else:
        table.notes["when installed"] = "each part is taken to be new; entry= gives its age if not"
    return rows.assign(time=age, last_good=age, failed=failed & ~in_service, in_service=in_service)


def _checked(table: Loading, lives: pd.DataFrame, endings: pd.Series) -> pd.DataFrame:
    if "count" in table.values:
        table.require("count", table.values["count"] % 1 == 0, "is not a whole number")
    is_left = lives["failed"] & lives.index.isin(endings.index[endings == "left"])
    lives = lives.assign(
        last_good=lives["last_good"].mask(is_left, 0),
        count=lives.get("count", 1),
        entry=lives["entry"].fillna(0) if "entry" in lives else 0.0,
        in_service=lives.get("in_service", ~lives["failed"]),
        mode=lives["mode"].where(lives["failed"]) if "mode" in lives else None,
    )
    if "entry" in table.values:
        entry = table.values["entry"].fillna(0)
        time = lives["time"]
        in_time = np.where(lives["failed"], entry < time, entry <= time)
        table.require("entry", in_time, "is not before the end of that life")
    if lives["mode"].notna().any():
        unnamed = lives.index[lives["failed"] & lives["mode"].isna()]
        why = f"has no value, though the part failed. Fill in the modes. {POOL_MODES}"
        table.require("mode", ~table.values.index.isin(unnamed), why, skip=False)
    if instant := (lives["failed"] & (lives["time"] == 0)).sum():
        table.warn("at once", f"{instant} failure(s) at age 0 are left out.")
    lives["last_good"] = np.maximum(lives["last_good"], lives["entry"])
    watched = (lives["time"] > lives["entry"]) & (lives["count"] > 0)
    if not watched.any():
        raise ValueError(f"{table.name}: no part was watched for any time.")
    columns = ["time", "failed", "count", "last_good", "entry", "mode", "in_service"]
    return lives.loc[watched, columns].astype({"count": int}).reset_index(drop=True)
