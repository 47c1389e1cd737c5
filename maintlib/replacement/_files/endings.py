"""Decide how each life ended, and warn wherever a failure is assumed and not stated."""

import pandas as pd

from maintlib import _checks
from maintlib.replacement._files.words import Words, may_deny_failure, meanings
from maintlib.tables._cells import tidy
from maintlib.tables._grid import joined
from maintlib.tables._loading import Loading

FAILURES = ["failed", "left", "interval"]


def find_endings(table: Loading, words: Words, all_failed: bool) -> pd.Series:
    """Return what happened in each row, by the column that says so. With none, it is assumed."""
    rows = table.values
    stating = next((name for name in ("failed", "censored", "event") if name in rows), None)
    if stating and all_failed:
        raise ValueError(f"{table.name}: failed=True, but {table.header(stating)} says which did.")
    if stating:
        endings = meanings(table, stating, words)
        if "failed" in rows and "censored" in rows:
            agree = (meanings(table, "censored", words) == "failed") == endings.isin(FAILURES)
            if not agree.all():
                note = f"{table.header('censored')} contradicts {table.header('failed')}"
                table.warn(
                    "censored", f"In row {agree.idxmin()}, {note}, which is the one used.", 1
                )
        why = "needs the two ages between which it failed, as last_good= and found_failed="
        table.require(stating, (endings != "interval") | ("last_good" in rows), why, skip=False)
        return endings
    has_modes = "time" in rows or "installed" in rows
    if has_modes and not all_failed and (by_mode := _by_mode(table, words)) is not None:
        return by_mode
    endings = pd.Series("failed", rows.index)
    for end in {"found_failed", "removed"} & set(rows):
        endings = endings.where(rows[end].notna(), "suspended")
    failures = (endings == "failed").sum()
    table.notes["failed"] = f"no such column, so {failures:,} row(s) are failures"
    # A column that says which parts failed would repeat its words.
    others = [header for header, raw in table.spare.items() if len(raw.cells) < max(len(rows), 4)]
    is_dated = "date" in rows or "installed" in rows  # parts are removed for other reasons too
    has_equal_ages = "last_good" in rows and (rows["last_good"] == rows["found_failed"]).any()
    if not all_failed and (is_dated or (others and (failures == len(rows) or has_equal_ages))):
        row = "removal" if "installed" in rows else "row"
        argument = "event=" if "date" in rows else "failed="
        if "time" in rows:
            argument += ", or to censored= if its yes marks the survivors"
        which = f"one of {_checks.some(others)}" if others else "a column"
        table.warn(
            "failed",
            f"Nothing says which parts failed, so every {row} counts as a failure. If {which} says "
            f"so, give its header to {argument}. If they did all fail, pass failed=True.",
            gravity=1,
        )
    return endings


def _by_mode(table: Loading, words: Words) -> pd.Series | None:
    """Let the modes say which parts failed, even if the user has asked to pool them."""
    pooled = [raw for header, raw in table.spare.items() if _checks.loosely(header) == "mode"]
    modes = table.values.get(
        "mode", pd.Series(joined(pooled), table.values.index) if pooled else None
    )
    if modes is None:
        return None
    endings = meanings(table, "mode", words, modes)
    survivors = (endings != "failed").sum()
    if words is None and "mode" not in table.values and survivors:
        table.warn(
            "failed",
            f"The modes are pooled, but their column still marks {survivors:,} "
            "row(s) as not failed. To confirm that, pass words={'': 'suspended'}. If they did all "
            "fail, pass failed=True.",
        )
    said = {tidy(word).casefold() for word in words or ()}
    unsaid = [name for name in modes[endings == "failed"].unique() if name.casefold() not in said]
    # Any word could mean "still working". It is likely if no row has another way to say so.
    marks_none = words is None and not survivors and "installed" not in table.values
    if marks_none or any(map(may_deny_failure, unsaid)):
        confirmed = {**(words or {}), **dict.fromkeys(unsaid[:200], "failed")}
        table.warn(
            "modes",
            f"Each of {_checks.some(unsaid)} is taken for a way of "
            f"failing. Pass words={confirmed} to confirm that, with 'suspended' for any word that "
            "marks a survivor.",
            gravity=1,
        )
    return endings
