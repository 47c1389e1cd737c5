"""Turn the rows of a daily log into one for each machine and day."""

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib.markov._files import machines, watch
from maintlib.markov._files.watch import WEEKDAYS, Scope
from maintlib.tables._loading import Loading


def hours_by_day(
    table: Loading, scope: Scope, week: list[bool] | None, add_repeats: bool
) -> pd.DataFrame:
    """Return the days within the window, in order."""
    rows = table.values
    keys = [name for name in ("machine", "date") if name in rows]
    repeated = rows.duplicated(keys)
    for name in {"hours", "minutes"} & set(rows):  # a merged cell counts once in its day
        rows[name] = rows[name].mask(table.is_merged(name) & repeated, 0)
    if "minutes" in rows:
        is_small = ~(rows["minutes"] >= 60)
        table.require("minutes", is_small, "is not under 60, so not on top of hours")
        rows["hours"] = rows["hours"].add(rows["minutes"] / 60, fill_value=0)
    listed = rows["hours"].sum()
    if add_repeats:
        day = rows.groupby(keys)["hours"]
        # With one shift unknown, so is the day.
        rows["hours"] = day.transform("sum").where(day.transform("count") == day.transform("size"))
    too_long = (
        "is more than the 24 hours of a day, or brings its day to that. If it is in another unit, "
        "pass time_unit=. If these are faults that run over several days, pass start= and duration="
    )
    table.require("hours", ~(rows["hours"].round(7) > 24), too_long)
    if repeated.any() and not add_repeats:
        why = "is repeated. If the rows are shifts or stops of one machine, pass add_repeats=True. "
        why += machines.advice_on_repeats(table, "date")
        table.require("date", ~repeated, why, skip=False)
    if repeated.any():
        table.notes["repeats"] = f"{repeated.sum():,} row(s) added to others of the same day"
    log = rows.loc[~repeated, [*keys, "hours"]]
    _warn_of_unknown_shifts(table, listed, log["hours"].sum())

    days = watch.day_numbers(log["date"])
    watched = watch.find(table, "date", int(days.max()), scope)
    inside = (watched.first <= days) & (days <= watched.last)
    if scope.window is not None:
        table.notes["outside the window"] = f"{(~inside).sum():,} day(s) left out"
    log = log[inside].sort_values(keys, ignore_index=True)
    if scope.missing == "zero":
        log = watched.calendar(table).merge(log, "left", keys, indicator=True)
        log["hours"] = log["hours"].mask(log.pop("_merge") == "left_only", 0)
        if week is None:
            watch.warn_of_idle_days(table, days, week)
        if scope.window is None:
            watch.warn_of_quiet_spell(table, days, watched)
    elif "machine" in log and (gone := len(watched.machines) - log["machine"].nunique()):
        table.notes["machines in and out"] += f", of which {gone:,} have no day in the window"
    table.account("hours", listed, log["hours"].sum(), "the rest are on days that are left out")
    why = (
        "the days not listed are added as good ones"
        if scope.missing == "zero"
        else "outside the window"
    )
    table.account("days", len(days), len(log), why)
    return log


def _warn_of_unknown_shifts(table: Loading, listed: float, kept: float) -> None:
    if listed and kept <= (1 - _checks.MUCH) * listed:
        table.warn(
            "empty cells",
            f"Only {kept:,.6g} of the {listed:,.6g} hours are kept, because one empty cell makes "
            "its whole day a gap. If an empty cell means no downtime, write 0 in it.",
            gravity=1 - kept / listed,
        )


def account_for_pairs(table: Loading, log: pd.DataFrame, missing: str | None) -> None:
    """Compare the pairs of successive days that the log spans with those that a chain can count."""
    days = log["working_day"].to_numpy() if "working_day" in log else watch.day_numbers(log["date"])
    owners = pd.factorize(log["machine"])[0] if "machine" in log else np.zeros(len(log))
    known = log["hours"].notna().to_numpy()
    pairs = _waits(days, owners).sum()
    is_counted = (np.diff(days) == 1) & (np.diff(owners) == 0) & known[1:] & known[:-1]
    counted = is_counted.sum()
    table.account("pairs", pairs, counted, "the others have a gap")
    names = log.get("machine", pd.Series("", log.index))
    lost = sorted(set(names.unique()) - set(names[1:][is_counted].unique()) - {""})
    if missing == "gap" or not pairs or (counted > (1 - _checks.MUCH) * pairs and not lost):
        return

    whole = f", and none of {_checks.some(lost, 5)}" if lost else ""
    note = f"Only {counted:,} of {pairs:,} pairs of successive days can be counted{whole}. "
    week = watch.weekdays_among(days)
    if "working_day" not in log and not week.all() and len(log) > week.sum():
        workdays = np.busday_count("1900-01-01", days.astype("datetime64[D]"), week.tolist())
        if (_waits(workdays, owners) == 1).mean() > 0.75:
            worked = " ".join(WEEKDAYS[week])
            note += f"If the plant works only on the days listed, pass working_days={worked!r}. "
    if (_waits(days, owners) > 1).any():
        note += "If a day that is not listed had no downtime, pass missing='zero'. "
    if not known.all():
        note += "If an empty cell or a dash means no downtime, write 0 in it. "
    if missing is None:
        note += "If nothing is known of those days, pass missing='gap'."
    table.warn("gaps", note.strip(), gravity=1 - counted / pairs)


def _waits(days: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Return the days from each row to the same machine's next."""
    return np.diff(days)[np.diff(owners) == 0]
