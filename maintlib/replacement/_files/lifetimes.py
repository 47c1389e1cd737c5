"""Read what is known of each part's life, in any of the ways that plants record it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib.replacement._files.endings import FAILURES, find_endings
from maintlib.replacement._files.events import lives_from_events
from maintlib.replacement._files.words import Words, meanings
from maintlib.tables import Column, Table, _words
from maintlib.tables._columns import MissingColumnsError
from maintlib.tables._reader import ReadOptions, Source

if TYPE_CHECKING:
    from scipy.stats import CensoredData

_COLUMNS = {
    "time": Column("number"),
    "count": Column("number"),
    "entry": Column("number", blanks=True),
    "last_good": Column("number", blanks=True),
    "found_failed": Column("number", blanks=True),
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
_LAYOUTS = [
    (["time"], ["failed", "censored", "count", "entry", "mode"]),
    (["last_good", "found_failed"], ["failed", "count", "entry"]),
    (["installed", "removed"], ["failed", "count", "mode"]),
    (["date", "event"], ["machine", "mode"]),
]
_FAILURES_ALONE = (["date"], ["machine", "mode"])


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

    age = {"time": Column("number", time), "count": Column("number", count, optional=True)}
    if "unit" not in map(_checks.loosely, [time, failed, censored, count]):
        age["unit"] = _COLUMNS["unit"]
    layouts = []
    if failed or not censored:
        layouts.append(age | {"failed": Column("text", failed, blanks=True)})
    if censored or not failed:
        layouts.append(age | {"censored": Column("text", censored)})
    table = tables.read(source, *layouts, _uses=lambda _: ["count"], **options)
    for header in table._unused:
        if _checks.loosely(header) in ("entry", "mode"):
            table._warn(
                header, f"These lives cannot carry {header!r}, but fit_lifetime reads it.", 1
            )
    lives = table.values
    column = "censored" if "censored" in lives else "failed"
    endings = meanings(table, column, words)
    why = "is a failure at an unknown age, which these lives cannot carry. fit_lifetime reads it"
    table.require(column, ~endings.isin(["left", "interval"]), why)
    running = endings != "failed"
    table.require("time", running | (lives["time"] > 0), "is not above 0")
    lives = lives.assign(running=running)[lives["time"] > 0].sort_values("time")
    if "count" in lives:
        counts = table.values["count"]
        table.require("count", counts % 1 == 0, "is not a whole number")
        table.require(
            "count", counts.cumsum() <= 3e6, "takes the total past the limit of 3 million"
        )
        lives = lives.loc[lives.index.repeat(lives["count"].astype(int))]
    running = lives["running"]
    if running.all():
        raise ValueError(f"{table.name}: no part has failed. fit_lifetime can bound the scale.")
    return table._describing(
        CensoredData.right_censored(lives["time"].to_numpy(), running.to_numpy())
    )


def read_records(
    source: Source, headers: dict[str, Any], as_of: object, words: Words, options: ReadOptions
) -> tuple[pd.DataFrame, Table]:
    """Return the lives, in the columns that `FittedLifetime.data` describes, and their table."""
    all_failed = headers["failed"] is True
    table = _read(source, headers | {"failed": None} if all_failed else headers, options)
    rows = table.values
    if "count" in rows:
        table.require("count", rows["count"] % 1 == 0, "is not a whole number")
    _require_one_unit(table)
    endings = find_endings(table, words, all_failed)
    if "time" in rows:
        lives = _from_ages(table, endings)
    elif "last_good" in rows:
        lives = _from_inspections(table, endings)
    else:
        day = None if as_of is None else _moment(as_of, rows)
        lives = (_from_dates if "installed" in rows else lives_from_events)(table, endings, day)
        table.notes["ages"] = "in days"
    if "unit" in rows and (repeats := rows["unit"].dropna().duplicated()).any():
        table._warn(
            "repeated units",
            f"Row {repeats.idxmax()} repeats the unit {rows['unit'][repeats.idxmax()]!r}, but each "
            "row counts as a part of its own that began new. If that is so, pass ignore=['unit'].",
        )
    checked = _checked(table, lives)
    counts = rows.get("count", pd.Series(1, rows.index))
    stated = counts[endings.isin(FAILURES)].sum()
    why = "the rest have no known age, or come after as_of"
    table._account("failures", stated, checked["count"] @ checked["failed"], why)
    return checked, table


def _read(source: Source, headers: dict[str, Any], options: ReadOptions) -> Table:
    """Read the file as the one kind of record that it fits, or else as a log of failures alone."""
    named = {name for name, header in headers.items() if header}
    taken = {_checks.loosely(header) for header in headers.values()}

    def layouts(kinds: list[tuple[list[str], list[str]]]) -> list[dict[str, Column]]:
        found = []
        for needed, optional in kinds:
            if "installed" in needed and "entry" in named:  # unasked, it might be a date
                optional = [*optional, "entry"]
            if named <= {*needed, *optional}:
                layout = {
                    name: replace(_COLUMNS[name], header=headers[name], optional=name in optional)
                    for name in needed + optional
                }
                has_parts = "date" not in needed and "unit" not in taken
                found.append(layout | {"unit": _COLUMNS["unit"]} if has_parts else layout)
        return found

    def uses(table: Table) -> list[str]:
        if "date" in table.values:
            return ["event", "machine", "mode"]
        return ["failed", "count", "entry", *([] if "last_good" in table.values else ["mode"])]

    if not (usual := layouts(_LAYOUTS)):
        raise ValueError(f"The columns {sorted(named)} do not belong to one kind of record.")
    try:
        return tables.read(source, *usual, _uses=uses, **options)
    except MissingColumnsError as error:
        try:
            return tables.read(source, *layouts([_FAILURES_ALONE]) or usual, _uses=uses, **options)
        except MissingColumnsError:
            raise error from None


def _moment(as_of: object, rows: pd.DataFrame) -> pd.Timestamp:
    """Return when the records close. A bare date includes whatever is recorded on that day."""
    try:
        day = tables.read(pd.DataFrame({"day": [as_of]}), {"day": Column("time")}).values.iat[0, 0]
    except ValueError:
        raise ValueError(f"as_of must be a date like '2025-12-31', not {as_of!r}.") from None
    times = pd.concat([rows[name] for name in ("date", "installed", "removed") if name in rows])
    return max([day, *times[times.dt.normalize() == day]])


def _require_one_unit(table: Table) -> None:
    ages = [name for name in ("time", "last_good", "found_failed", "entry") if name in table.values]
    units = {table._header(name): _words.time_unit(table._header(name)) for name in ages}
    if "installed" in table.values:
        units["the dates"] = "days"
    if len(set(units.values()) - {None}) > 1:
        spelt = " and ".join(f"{header} in {unit}" for header, unit in units.items() if unit)
        table._warn("units", f"The ages are compared as they stand, with {spelt}. Convert one.", 1)


def _from_ages(table: Table, endings: pd.Series) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    why = "is a failure at age 0. Leave such rows out"
    table.require("time", ~failed | (rows["time"] > 0), why)
    last_good = rows["time"].mask(endings == "left", 0)
    return rows.assign(failed=failed, last_good=last_good, in_service=endings == "suspended")


def _from_inspections(table: Table, endings: pd.Series) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    good = rows["last_good"].mask(endings == "left", 0)
    found = rows["found_failed"]
    if (is_later := ~failed & (found > good.fillna(0))).any():
        good = good.mask(is_later, found)
        table._warn(
            "later ages",
            f"{is_later.sum():,} part(s) that did not fail have a later age in "
            f"{table._header('found_failed')}, as in row {is_later.idxmax()}. They are taken to "
            "have worked until then. If that is not known, empty those cells.",
        )
    table.require("last_good", failed | good.notna(), "has no value")
    table.require("found_failed", ~failed | (found > 0), "is not an age above 0")
    table.require("found_failed", ~failed | ~(found < good), "is before the part was last good")
    return rows.assign(time=found.where(failed, good), failed=failed, last_good=good.fillna(0))


def _from_dates(table: Table, endings: pd.Series, as_of: pd.Timestamp | None) -> pd.DataFrame:
    rows = table.values
    failed = endings.isin(FAILURES)
    installed = rows["installed"]
    removed = rows["removed"]
    table.require("removed", ~(removed < installed), "is before the part was installed")
    if "failed" in rows:
        table.require("removed", ~failed | removed.notna(), "has no value, though the part failed")
    if as_of is None:
        why = "has no value. If the part is still running, pass the date of the records as as_of="
        table.require("removed", removed.notna(), why)
    in_service = removed.isna() | (removed > (as_of or removed.max()))
    age = (removed.mask(in_service, as_of) - installed) / pd.Timedelta(days=1)
    if "entry" in rows:
        age = age.clip(lower=0) + rows["entry"].fillna(0)
    else:
        table.notes["when installed"] = "each part is taken to be new; entry= gives its age if not"
    return rows.assign(time=age, last_good=age, failed=failed & ~in_service, in_service=in_service)


def _checked(table: Table, lives: pd.DataFrame) -> pd.DataFrame:
    lives = lives.assign(
        count=lives.get("count", 1),
        entry=lives["entry"].fillna(0) if "entry" in lives else 0.0,
        in_service=lives.get("in_service", ~lives["failed"]),
        mode=lives["mode"].where(lives["failed"]) if "mode" in lives else None,
    )
    if "entry" in table.values:
        entry = lives["entry"]
        time = lives["time"]
        in_time = np.where(lives["failed"], entry < time, entry <= time)
        table.require("entry", in_time, "is not before the end of that life")
    if lives["mode"].notna().any():
        unnamed = lives.index[lives["failed"] & lives["mode"].isna()]
        why = "has no value, though the part failed. Fill it in, or ignore= the column"
        table.require("mode", ~table.values.index.isin(unnamed), why)
    if instant := (lives["failed"] & (lives["time"] == 0)).sum():
        table._warn("at once", f"{instant} failure(s) at age 0 are left out.")
    lives["last_good"] = np.maximum(lives["last_good"], lives["entry"])
    watched = (lives["time"] > lives["entry"]) & (lives["count"] > 0)
    if not watched.any():
        raise ValueError(f"{table.name}: no part was watched for any time.")
    columns = ["time", "failed", "count", "last_good", "entry", "mode", "in_service"]
    return lives.loc[watched, columns].astype({"count": int}).reset_index(drop=True)
