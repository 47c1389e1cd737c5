"""Turn a log of fittings, failures, replacements and removals into lives."""

import pandas as pd

from maintlib import _checks
from maintlib.tables._loading import Loading

_DAY = pd.Timedelta(days=1)


def lives_from_events(
    table: Loading, meanings: pd.Series, as_of: pd.Timestamp | None
) -> pd.DataFrame:
    """Return the life that each moment of the log ends, and then the lives still running.

    A failure renews the part at once, unless the next event is a fitting. After a removal the
    machine has no part until the next fitting or replacement.
    """
    if as_of is None:
        as_of = table.values["date"].max()
        if table.filters and table.before_where("date", "machine", None)["day"].max() > as_of:
            note = f"where= cuts the log short, at {as_of:%Y-%m-%d}."
            table.warn("closing", f"{note} Give the day up to which it is complete as as_of=.")
    table.notes["as of"] = f"{as_of:%Y-%m-%d}"
    now = _moments(table, meanings, as_of)
    is_first = ~now["machine"].duplicated()
    is_last = ~now["machine"].duplicated(keep="last")
    gets_a_part = now["fitted"] | now["replaced"]
    is_emptied = now["removed"] & ~gets_a_part
    may_be_empty = now["failed"] & ~gets_a_part
    after_removal = is_emptied.shift(fill_value=False) & ~is_first
    after_failure = may_be_empty.shift(fill_value=False) & ~is_first
    only_fitted = now["fitted"] & ~(now["failed"] | now["removed"] | now["replaced"])
    was_empty = (after_removal & gets_a_part) | (after_failure & only_fitted)

    days = (now["date"].diff() / _DAY).mask(is_first)
    ended = now.assign(time=days.mask(was_empty), in_service=False)
    running = now[is_last & ~is_emptied]
    running = running.assign(time=(as_of - running["date"]) / _DAY, failed=False, in_service=True)
    lives = pd.concat([ended, running])

    watched = ((as_of - now["date"][is_first]) / _DAY).sum()
    table.account("days", watched, lives["time"].sum(), "in the rest no part was fitted")
    if unknown := (is_first & ~now["fitted"]).sum():
        table.notes["first lives"] = f"{unknown:,} left out, as the log does not show their start"
    if (unfitted := after_removal & ~gets_a_part).any():
        table.warn(
            "no fitting",
            f"{unfitted.sum():,} removal(s) are followed by no fitting, as before row "
            f"{unfitted.idxmax()}, so the next part's age is counted from the removal. If a "
            "removal always brings a new part, give its word the meaning 'replaced' in words=.",
        )
    only_replaced = (now["replaced"] | now["removed"]) & ~now["failed"] & ~is_first
    if only_replaced.sum() > 1 and only_replaced.equals(after_failure):
        table.warn(
            "replacements",
            "Every failure is followed by a replacement or a removal at a later time, and the time "
            "between counts as the life of another part. If the failed part was only waiting, give "
            "a replacement the meaning 'fitted' in words=, or leave out removals with where=.",
            gravity=0.5,
        )
    if (now["replaced"] & (days.round() == 1)).mean() > 0.5:
        table.warn(
            "daily rows",
            "Most rows are read as the renewal of a part that was one day old. If they only say "
            "that it still ran, this is no log of events. Keep each unit's last row, and give its "
            "age as time=.",
            gravity=1,
        )
    is_untimed = now["date"] == now["date"].dt.normalize()
    same_day = (days < 1) & (now["date"].dt.normalize() == now["date"].shift().dt.normalize())
    if (unordered := same_day & is_untimed.shift(fill_value=False)).any():
        table.warn(
            "times of day",
            f"Row {unordered.idxmax()} has a time of day, and another event of that day has none. "
            "That one is taken to come first, at 00:00. Give both a time, or neither.",
            gravity=0.5,
        )
    return lives.assign(last_good=lives["time"])


def _moments(table: Loading, meanings: pd.Series, as_of: pd.Timestamp) -> pd.DataFrame:
    """Return a row for each machine and moment, so that the order of its events cannot matter."""
    rows = table.values.assign(
        machine=table.values.get("machine", ""),
        failed=meanings.isin(["failed", "left", "interval"]),
        fitted=meanings == "fitted",
        replaced=meanings.isin(["replaced", "suspended"]),
        removed=meanings == "removed",
    )
    rows = rows[rows["date"] <= as_of]
    events = ["failed", "fitted", "replaced", "removed"]
    moment = rows.groupby(["machine", "date"])
    if repeats := (rows["failed"] & rows.duplicated(["machine", "date", "failed"])).sum():
        table.warn(
            "at once",
            f"{repeats:,} failure(s) come at the same moment as another of the same machine, and "
            "are left out. If they are of different parts, add the parts' column to machine=, "
            "as in machine=('machine', 'part').",
            gravity=max(repeats / rows["failed"].sum(), _checks.MUCH),
        )
    # The row that stands for a moment is that of its failure, which has the mode.
    order = ["machine", "date", "is_sound", *(["mode"] if "mode" in rows else [])]
    rows = rows.assign(is_sound=~rows["failed"], **moment[events].transform("any"))
    return rows.sort_values(order).drop_duplicates(["machine", "date"])
