"""Cut a grid down to its table: no side notes, empty rows, totals or rows that are not wanted."""

import re
from collections.abc import Collection, Mapping
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd

from maintlib._checks import Flags, loosely, some
from maintlib.tables import _numbers
from maintlib.tables._bad_rows import Skipped
from maintlib.tables._cells import tidy, written
from maintlib.tables._columns import DATES, NUMBERS, place_of
from maintlib.tables._grid import Grid, Raw
from maintlib.tables._loading import Loading


def select(table: Loading, where: Mapping[str, Any], all_named: bool, bad: Skipped) -> list[int]:
    """Drop the rows that are not data or not wanted, and return the columns that this settles."""
    grid = table.grid
    side_notes = _trim(grid, [at for found in table.places.values() for at in found], all_named)
    table.notes.update({"file": ", ".join([table.name, *grid.details]), "rows": ""})
    if side_notes:
        table.notes["side notes"] = f"left out, from column {side_notes[0] + 1} on"
    in_all = len(grid.cells)
    if bad.rows:
        grid.cells = grid.cells.drop(index=bad.rows)
        note = f"{len(bad.rows):,} of the {in_all:,} rows are left out: {bad.causes()}."
        table.warn("bad rows", note, gravity=len(bad.rows) / in_all)
    grid.unfiltered = grid.cells
    if where:
        grid.filters = dict(_matching(table, header, where) for header in where)
        keep = np.logical_and.reduce(list(grid.filters.values()))
        if not keep.any():
            raise ValueError(f"No row fits where={dict(where)}.")
        table.notes["filtered out"] = f"{np.sum(~keep):,} row(s) that do not fit {dict(where)}"
        grid.cells = grid.cells[keep]

    kinds = {name: table.columns[name].kind for name in table.places}
    dates = [raw for name in kinds if kinds[name] in DATES for raw in table.raws(name)]
    amounts = [raw for name in kinds if kinds[name] in NUMBERS for raw in table.raws(name)]
    if dates and (totals := _totals(dates, amounts)).any():
        rows = some(grid.cells.index[totals].tolist())
        note = f"Row(s) {rows} have no date, so they are left out as totals or notes."
        table.warn("totals", note, gravity=0)
        grid.cells = grid.cells[~totals]
    table.notes["rows"] = f"{len(grid.cells):,}"
    why = "bad, filtered out, or totals" if bad.rows else "filtered out, or totals"
    table.account("rows", in_all, len(grid.cells), why)
    return [*side_notes, *grid.filters]


def _trim(grid: Grid, used: Collection[int], all_named: bool) -> list[int]:
    """Remove side notes and empty rows. Return the positions of the notes."""
    if grid.delimiter:  # the parser has already dropped leading spaces
        filled = grid.cells != ""
    else:
        filled = grid.cells.notna()
        for place, column in grid.cells.select_dtypes(["object", "string"]).items():
            filled[place] &= column.astype(str).str.strip() != ""
    named = [place for place, text in enumerate(grid.header) if text]
    counts = filled.sum()
    # Notes stand to the right of an empty column, and have no header or are half empty.
    gaps = [at for at in filled if at > max(used) and at not in named and not counts[at]]
    beyond = [at for at in filled if gaps and at > gaps[0] and counts[at]]
    notes = [at for at in beyond if at not in named or 2 * counts[at] <= counts[list(used)].max()]
    named = [at for at in named if at not in notes]
    filled = filled.drop(columns=notes)
    for place in filled.columns[filled.columns > named[0]]:
        if place not in named and (all_named or place > named[-1]) and counts[place]:
            raise ValueError(
                f"Row {filled[place].idxmax()} has a value in column {place + 1}, which has no "
                "header. Name the column, or put quotes round a cell that contains the delimiter."
            )
    grid.cells = grid.cells[filled.any(axis=1)]
    if grid.cells.empty:
        raise ValueError("There are no rows under the header.")
    return notes


def _matching(table: Loading, header: str, where: Mapping[str, Any]) -> tuple[int, Flags]:
    """Return the place of a column, and mark its rows that hold a wanted value."""
    grid, wanted = table.grid, where[header]
    if (place := place_of(header, grid.header)) is None:
        raise ValueError(f"where names {header!r}, but the header is {grid.header[:30]}.")
    raw = grid.raw(place)
    held = list(map(_key, raw.cells))
    texts = list(map(_key, wanted if pd.api.types.is_list_like(wanted) else [wanted]))
    is_wanted = np.isin(held, texts)
    if absent := sorted(set(texts) - set(held)):
        found = [tidy(cell) for cell in raw.cells[:12]]
        note = f"No row has {absent[0]!r} in {header!r}, which holds {found}."
        if not is_wanted.any():
            raise ValueError(note)
        table.warn(f"not in {header!r}", note)
    others = dict.fromkeys(np.array(held)[~is_wanted][:1000].tolist())
    slips = [other for other in others if any(_is_slip(other, text) for text in texts[:20])]
    rows = np.isin(held, slips)[raw.codes]
    if slips and place not in table.places.get("machine", []):  # machines are named alike
        table.warn(
            f"nearly in {header!r}",
            f"{rows.sum():,} row(s), from row {grid.cells.index[rows][0]}, are left out because "
            f"they have {some(slips)} in {header!r}. If that means the same, pass "
            f"where={ {**where, header: texts + slips} }.",
            gravity=rows.mean(),
        )
    return place, is_wanted[raw.codes]


def _is_slip(text: str, meant: str) -> bool:
    """Tell whether two labels differ only by punctuation or a letter. "Line A" is not "Line B"."""
    if re.findall(r"\d+|\b\w\b", text) != re.findall(r"\d+|\b\w\b", meant) or not loosely(meant):
        return False
    text, meant = loosely(text), loosely(meant)
    shared = sum(block.size for block in SequenceMatcher(None, text, meant).get_matching_blocks())
    return text == meant or (shared >= 4 and shared + 1 == max(len(text), len(meant)))


def _key(cell: object) -> str:
    """Return a value without its case, and 100.0 as 100."""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", tidy(cell).casefold())


def _totals(dates: list[Raw], amounts: list[Raw]) -> Flags:
    """Mark the rows with no date at all that only add up others, or hold no amount.

    A row that merely lacks its date is left in, to be refused.
    """
    undated = np.logical_and.reduce([_has_no_digit(raw) for raw in dates])
    if not undated.any():
        return undated
    labelled = np.logical_or.reduce([raw.each(written) != "" for raw in dates])
    for raw in amounts:
        readings = np.array([_numbers.readings(cell, "hours") for cell in raw.cells])[raw.codes]
        known = np.isfinite(readings)
        rows = np.flatnonzero(undated & known.any(axis=1))
        # With no word such as "Total", it must sum two rows or more: one might just recur.
        latest_start = np.where(labelled[rows], rows - 1, rows - 2)
        adds_up = np.zeros(len(rows), dtype=bool)
        for amounts in np.where(known, readings, np.nan).T:  # with either decimal mark
            before = np.append(0, np.where(undated, 0, np.nan_to_num(amounts)).cumsum())
            # The rows that it adds would start where the running sum was less by its amount.
            start = np.searchsorted(before, before[rows] - 1.001 * amounts[rows]).clip(max=rows)
            fits = before[rows] - before[start] >= 0.999 * amounts[rows]
            adds_up |= fits & (start <= latest_start)
        undated[rows] = adds_up
    return undated & ~undated.all()


def _has_no_digit(raw: Raw) -> Flags:
    lacks = ~np.strings.isdigit(raw.cells.astype("U1"))  # a quick test: most dates begin with one
    lacks[lacks] = [not re.search(r"\d", tidy(cell)) for cell in raw.cells[lacks]]
    return lacks[raw.codes]


def warn_of_last_total(table: Loading) -> None:
    """Speak up if the last row adds up all the others, whatever it is called."""
    amounts = table.values.select_dtypes("float").dropna(axis=1)
    has_dates = len(table.values.select_dtypes("datetime").columns)
    if len(amounts) > 4 and len(amounts.columns) and not has_dates:
        last = amounts.iloc[-1]
        if (last > 0).all() and np.allclose(amounts.iloc[:-1].sum(), last, rtol=1e-9, atol=0):
            note = f"Row {last.name} is the sum of all the others. If it is a total, remove it."
            table.warn("totals", note, gravity=0.5)
