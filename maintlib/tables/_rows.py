"""Cut a grid down to its table: no side notes, empty rows, totals or rows that are not wanted."""

import re
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from maintlib._checks import Flags
from maintlib.tables import _numbers
from maintlib.tables._columns import DATES, NUMBERS, Layout, place_of
from maintlib.tables._grid import Grid, Raw, tidy
from maintlib.tables._table import Table


def select(table: Table, columns: Layout, where: Mapping[str, Any], all_named: bool) -> list[int]:
    """Drop the rows that are not data or not wanted, and return the columns that this settles."""
    grid = table._grid
    side_notes = _trim(grid, [at for found in table._places.values() for at in found], all_named)
    table.notes.update({"file": ", ".join([table.name, *grid.details]), "rows": ""})
    if side_notes:
        table.notes["side notes"] = f"left out, from column {side_notes[0] + 1} on"
    keep, filters = _matching(grid, where)
    if where:
        table.notes["filtered out"] = f"{np.sum(~keep):,} row(s) that do not fit {dict(where)}"
        grid.cells = grid.cells[keep]

    dates = []
    amounts = []
    for name in table._places:
        if columns[name].kind in DATES:
            dates += table._raws(name)
        elif columns[name].kind in NUMBERS:
            amounts += table._raws(name)
    if dates and (totals := _totals(dates, amounts)).any():
        rows = ", ".join(map(str, grid.cells.index[totals][:10]))
        rows += ", …" if totals.sum() > 10 else ""
        note = f"row(s) {rows} have no date, so they are left out as totals or notes."
        table._warn("totals", note)
        grid.cells = grid.cells[~totals]
    table.notes["rows"] = f"{len(grid.cells):,}"
    return [*side_notes, *filters]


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


def _matching(grid: Grid, where: Mapping[str, Any]) -> tuple[Flags, list[int]]:
    """Mark the rows that hold a wanted value in each column, and return those columns too."""
    keep = np.ones(len(grid.cells), dtype=bool)
    places = []
    for header, wanted in where.items():
        if (place := place_of(header, grid.header)) is None:
            raise ValueError(f"where names {header!r}, but the header is {grid.header[:30]}.")
        raw = grid.raw(place)
        held = list(map(_key, raw.cells))
        values = wanted if pd.api.types.is_list_like(wanted) else [wanted]
        texts = list(map(_key, values))
        keep &= np.isin(held, texts)[raw.codes]
        if missing := [text for text in texts if text not in held]:
            found = [tidy(cell) for cell in raw.cells[:12]]
            note = f"No row has {missing[0]!r} in {header!r}, which holds {found}."
            if not keep.any():
                raise ValueError(note)
            warnings.warn(note, stacklevel=5)
        places.append(place)
    if not keep.any():
        raise ValueError(f"No row fits where={dict(where)}.")
    return keep, places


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
    labelled = np.logical_or.reduce([(raw.cells != "")[raw.codes] for raw in dates])
    for raw in amounts:
        readings = np.array([_numbers.readings(cell, "hours") for cell in raw.cells])[raw.codes]
        known = np.isfinite(readings)
        dated_amounts = np.where(known & ~undated[:, None], readings, 0)
        total_before = np.vstack([[0, 0], dated_amounts.cumsum(axis=0)])
        for row in np.flatnonzero(undated & known.any(axis=1))[:10_000]:
            # With no word such as "Total", it must sum two rows or more: one might just recur.
            starts = row if labelled[row] else max(row - 1, 0)
            sums = total_before[row] - total_before[:starts]
            undated[row] = np.isclose(sums, readings[row], rtol=1e-3, atol=0).any()
    return undated & ~undated.all()


def _has_no_digit(raw: Raw) -> Flags:
    lacks = ~np.strings.isdigit(raw.cells.astype("U1"))  # a quick test: most dates begin with one
    lacks[lacks] = [not re.search(r"\d", tidy(cell)) for cell in raw.cells[lacks]]
    return lacks[raw.codes]
