"""Decide how each life ended, and warn wherever a failure is assumed and not stated."""

from dataclasses import replace

import pandas as pd

from maintlib import _checks
from maintlib.replacement._files.words import Words, may_deny_failure, meanings
from maintlib.tables import Table
from maintlib.tables._cells import tidy
from maintlib.tables._columns import place_of

FAILURES = ["failed", "left", "interval"]


def find_endings(table: Table, words: Words, all_failed: bool) -> pd.Series:
    """Return what happened in each row, by the column that says so. With none, it is assumed."""
    rows = table.values
    stating = next((name for name in ("failed", "censored", "event") if name in rows), None)
    if stating and all_failed:
        raise ValueError(f"{table.name}: failed=True, but {table._header(stating)} says which did.")
    if stating:
        endings = meanings(table, stating, words)
        if "failed" in rows and "censored" in rows:
            agree = (meanings(table, "censored", words) == "failed") == endings.isin(FAILURES)
            if not agree.all():
                note = f"{table._header('censored')} contradicts {table._header('failed')}"
                table._warn(
                    "censored", f"In row {agree.idxmin()}, {note}, which is the one used.", 1
                )
        why = "needs the two ages between which it failed, as last_good= and found_failed="
        table.require(stating, (endings != "interval") | ("last_good" in rows), why)
        return endings
    endings = pd.Series("failed", rows.index)
    if "last_good" in rows:
        return endings.where(rows["found_failed"].notna(), "suspended")
    if "date" not in rows and not all_failed and (by_mode := _by_mode(table, words)) is not None:
        return by_mode
    if "installed" in rows:
        endings = endings.where(rows["removed"].notna(), "suspended")
    table.notes["failed"] = (
        f"no such column, so {(endings == 'failed').sum():,} row(s) are failures"
    )
    # A column that says which parts failed would repeat its words.
    others = [
        header
        for header, place in table._spare.items()
        if len(table._grid.raw(place).cells) < max(len(rows), 4)
    ]
    if not all_failed and (others or "time" not in rows):
        row = "removal" if "installed" in rows else "row"
        argument = "event=" if "date" in rows else "failed="
        which = f"one of {_checks.some(others)}" if others else "a column"
        table._warn(
            "failed",
            f"Nothing says which parts failed, so every {row} counts as a failure. If {which} says "
            f"so, give its header to {argument}. If they did all fail, pass failed=True.",
            gravity=1,
        )
    return endings


def _by_mode(table: Table, words: Words) -> pd.Series | None:
    """Let the modes say which parts failed, even if the user has asked to pool them."""
    pooled = "mode" not in table.values
    if pooled:
        place = place_of("mode", table._grid.header)
        if place is None or place not in table._spare.values():
            return None
        cells = table._grid.raw(place).each(lambda cell: tidy(cell) or None)
        values = table.values.assign(mode=cells)
        table = replace(table, values=values, _places=table._places | {"mode": [place]})
    endings = meanings(table, "mode", words)
    survivors = (endings != "failed").sum()
    if words is None and pooled and survivors:
        table._warn(
            "failed",
            f"The modes are pooled, but {table._header('mode')} still marks {survivors:,} "
            "row(s) as not failed. To confirm that, pass words={'': 'suspended'}. If they did all "
            "fail, pass failed=True.",
        )
    said = {tidy(word).casefold() for word in words or ()}
    named = table.values["mode"][endings == "failed"].unique()
    unsaid = [name for name in named if name.casefold() not in said]
    # Any word could mean "still working". It is likely if no row has another way to say so.
    marks_none = words is None and not survivors and "installed" not in table.values
    if marks_none or any(map(may_deny_failure, unsaid)):
        modes = {**(words or {}), **dict.fromkeys(unsaid[:200], "failed")}
        table._warn(
            "modes",
            f"In {table._header('mode')}, each of {_checks.some(unsaid)} is taken for a way of "
            f"failing. Pass words={modes} to confirm that, with 'suspended' for any word that "
            "marks a survivor.",
            gravity=1,
        )
    return endings
