"""Read what is known of each part's life, in any of the ways that plants record it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib._checks import Flags
from maintlib.tables import Column
from maintlib.tables._reader import ReadOptions, Source
from maintlib.tables._values import ENDINGS, has_failed

if TYPE_CHECKING:
    from scipy.stats import CensoredData

_FITTED = ("fit", "install", "new")
_REPLACED = ("replac", "remov", "prevent", "plan", "pm")
_COLUMNS = {
    "time": Column("number"),
    "count": Column("number"),
    "entry": Column("number", blanks=True),
    "last_good": Column("number", blanks=True),
    "found_failed": Column("number", blanks=True),
    "failed": Column("text"),
    "censored": Column("flag"),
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


def read_lifetimes(
    source: Source,
    time: str = "time",
    failed: str | None = None,
    censored: str | None = None,
    count: str | None = None,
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
        layouts.append(age | {"failed": Column("failed", failed)})
    if censored or not failed:
        layouts.append(age | {"censored": Column("flag", censored)})
    table = tables.read(source, *layouts, _uses=lambda _: ["count"], **options)
    for header in table._unused:
        if _checks.loosely(header) in ("entry", "mode"):
            table._warn(
                header, f"These lives cannot carry {header!r}, but fit_lifetime reads it.", 1
            )
    lives = table.values
    running = lives["censored"] == 1 if "censored" in lives else lives["failed"] == 0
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
    source: Source, headers: dict[str, str | None], as_of: object, options: ReadOptions
) -> tuple[pd.DataFrame, tables.Table]:
    """Return the lives, in the columns that `FittedLifetime.data` describes, and their table."""
    named = {name for name, header in headers.items() if header}
    given = {_checks.loosely(header) for header in headers.values()}
    layouts = [
        {
            name: replace(_COLUMNS[name], header=headers[name], optional=name in optional)
            for name in needed + optional
        }
        | ({} if "event" in needed or "unit" in given else {"unit": _COLUMNS["unit"]})
        for needed, optional in _LAYOUTS
        if named <= {*needed, *optional}
    ]
    if not layouts:
        raise ValueError(f"The columns {sorted(named)} do not belong to one kind of record.")

    def uses(table: tables.Table) -> list[str]:
        return next(optional for needed, optional in _LAYOUTS if needed[0] in table.values)

    table = tables.read(source, *layouts, _uses=uses, **options)
    rows = table.values
    if "count" in rows:
        table.require("count", rows["count"] % 1 == 0, "is not a whole number")
    if "time" in rows:
        lives = _from_ages(table)
    elif "last_good" in rows:
        lives = _from_inspections(table)
    else:
        day = None if as_of is None else _day(as_of)
        lives = _from_dates(table, day) if "installed" in rows else _from_events(table, day)
        table.notes["ages"] = "in days"
    return _checked(table, lives), table


def _day(as_of: object) -> pd.Timestamp:
    try:
        return tables.read(pd.DataFrame({"day": [as_of]}), {"day": Column("time")}).values.iat[0, 0]
    except ValueError:
        raise ValueError(f"as_of must be a date like '2025-12-31', not {as_of!r}.") from None


def _endings(table: tables.Table) -> tuple[Flags, Flags]:
    """Mark the parts that failed, and those of them that failed at some time *before* their age."""
    rows = table.values
    if "failed" in rows:
        words = rows["failed"].str.casefold()
        found_later = (words == "left") | ((words == "interval") & ("last_good" in rows))
        endings = words.map({word: has_failed(word) for word in words.unique()})
        table.require("failed", found_later | endings.notna(), f"is not one of {ENDINGS}")
        return (found_later | endings.isin([True])).to_numpy(), (words == "left").to_numpy()
    if "censored" in rows:
        failed = (rows["censored"] == 0).to_numpy()
    elif "mode" in rows:
        failed = np.array([_names_a_failure(mode) for mode in rows["mode"]])
    else:
        failed = np.ones(len(rows), dtype=bool)
    table.notes["failed"] = f"no such column, so {failed.sum():,} row(s) count as failures"
    return failed, np.zeros(len(rows), dtype=bool)


def _names_a_failure(mode: object) -> bool:
    """Tell a mode from an empty cell or a word such as "running". Modes may be numbered from 0."""
    return isinstance(mode, str) and (mode == "0" or has_failed(mode) is not False)


def _from_ages(table: tables.Table) -> pd.DataFrame:
    rows = table.values
    (failed, earlier) = _endings(table)
    table.require(
        "time", ~failed | (rows["time"] > 0), "is a failure at age 0. Leave such rows out"
    )
    return rows.assign(failed=failed, last_good=rows["time"].mask(earlier, 0))


def _from_inspections(table: tables.Table) -> pd.DataFrame:
    rows = table.values
    good = rows["last_good"]
    found = rows["found_failed"]
    failed = found.notna().to_numpy()
    if "failed" in rows:
        failed, earlier = _endings(table)
        good = good.mask(earlier, 0)
    table.require("last_good", failed | good.notna(), "has no value")
    table.require("found_failed", ~failed | (found > 0), "is not an age above 0")
    table.require("found_failed", ~failed | ~(found < good), "is before the part was last good")
    return rows.assign(time=found.where(failed, good), failed=failed, last_good=good.fillna(0))


def _from_dates(table: tables.Table, as_of: pd.Timestamp | None) -> pd.DataFrame:
    rows = table.values
    (failed, _) = _endings(table)
    installed = rows["installed"]
    removed = rows["removed"]
    table.require("removed", ~(removed < installed), "is before the part was installed")
    if "failed" in rows:
        table.require("removed", ~failed | removed.notna(), "has no value, though the part failed")
    elif "mode" not in rows:
        table._warn(
            "failed", "every removal counts as a failure. If not, name a column by failed=."
        )
    if as_of is None:
        why = "has no value. If the part is still running, pass the date of the records as as_of="
        table.require("removed", removed.notna(), why)
    in_service = removed.isna() | (removed > (as_of or removed.max()))
    age = (removed.mask(in_service, as_of) - installed) / pd.Timedelta(days=1)
    return rows.assign(time=age, last_good=age, failed=failed & ~in_service, in_service=in_service)


def _from_events(table: tables.Table, as_of: pd.Timestamp | None) -> pd.DataFrame:
    """Each event ends one life and begins the next. The last life runs on until `as_of`."""
    words = table.values["event"].str.casefold()
    fitted = words.str.startswith(_FITTED)
    failed = words.map(has_failed).isin([True])
    known = fitted | failed | words.str.startswith(_REPLACED)
    table.require("event", known, "is not fitted, failed or replaced. Leave others out with where=")
    rows = table.values.assign(
        fitted=fitted, failed=failed, machine=table.values.get("machine", "")
    )
    as_of = as_of or rows["date"].max()
    table.notes["as of"] = f"{as_of:%Y-%m-%d}"
    rows = rows[rows["date"] <= as_of].sort_values(["machine", "date", "fitted"])
    machines = rows.groupby("machine")
    # From a failure to the next fitting, the machine has no part.
    empty = rows["fitted"] & machines["failed"].shift(fill_value=False)
    ended = rows.assign(time=machines["date"].diff().mask(empty), in_service=False)
    if unknown := (ended["time"].isna() & ~rows["fitted"]).sum():
        table.notes["first lives"] = f"{unknown:,} left out, as the log does not show their start"
    last = machines.tail(1)
    lives = pd.concat(
        [ended, last.assign(time=as_of - last["date"], failed=False, in_service=True)]
    )
    age = lives["time"] / pd.Timedelta(days=1)
    return lives.assign(time=age, last_good=age)


def _checked(table: tables.Table, lives: pd.DataFrame) -> pd.DataFrame:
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
