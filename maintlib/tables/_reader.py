"""Read the columns that a model needs: find them, select the rows, and convert the cells."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias, TypedDict

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import loosely
from maintlib.tables import _calendar, _columns, _grid, _numbers, _rows, _text, _values
from maintlib.tables._cells import written
from maintlib.tables._columns import Column, Layout
from maintlib.tables._table import Table

Source: TypeAlias = str | PathLike[str] | pd.DataFrame


class ReadOptions(TypedDict, total=False):
    """The keyword options that every loader passes on to `read`."""

    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    dayfirst: bool | None
    language: str | None
    turned_dates: bool | None
    where: Mapping[str, object] | None
    ignore: Iterable[str] | bool


def read(
    source: Source,
    *layouts: Layout,
    others: Column | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    language: str | None = None,
    turned_dates: bool | None = None,
    where: Mapping[str, object] | None = None,
    ignore: Iterable[str] | bool = (),
    _uses: Callable[[Table], Sequence[str]] | None = None,
) -> Table:
    """Read the named columns of a table. Every loader passes its keyword options on to this.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A CSV, TSV, xlsx, xls or ods file of up to 200 MB, 3 million rows and 20 million cells.
    *layouts : mapping
        The columns wanted, by name. If there are several layouts, exactly one must fit.
    others : Column, optional
        Read every further column like this, under its header in lower case. If it is
        ``optional``, columns that hold no number at all are left out.
    sheet : str or int, optional
        Needed only if several sheets of a workbook have the columns.
    encoding, delimiter : str, optional
        Detected by default.
    decimal : {".", ","}, optional
        Needed only if nothing in the file shows what 1,234 means.
    dayfirst : bool, optional
        Needed only if nothing in the file shows what 03/04/2025 means.
    language : str, optional
        A code such as "pl". Needed only if a month's name fits several languages.
    turned_dates : bool, optional
        Whether a spreadsheet has swapped day and month in those dates that it could.
    where : mapping, optional
        Keep only the rows with one of these values under each header: ``{"kind": ["fault"]}``.
    ignore : list of str, or True
        The headers of columns to leave out with no warning. True silences the list of unused
        columns, and nothing else.

    Warns
    -----
    UserWarning
        At most once for a file, with the gravest point first and any unused columns last.

    Examples
    --------
    >>> frame = pd.DataFrame({" Unit ": ["011", "NA"], "PRICE": ["1.234,5", "7"]})
    >>> read(frame, {"unit": Column("text"), "price": Column("number")}).values
      unit   price
    1  011  1234.5
    2   NA     7.0
    """
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise ValueError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    if not isinstance(where, Mapping | None):
        raise ValueError(f"where must be like {{'kind': ['fault']}}, not {where!r}.")
    if dayfirst is not None:
        dayfirst = _checks.flag("dayfirst", dayfirst)
    if turned_dates is not None:
        turned_dates = _checks.flag("turned_dates", turned_dates)
    name = "The DataFrame" if isinstance(source, pd.DataFrame) else Path(source).name
    unwanted = set(map(loosely, _named(ignore)))

    def fit(row: list[str]) -> float:
        return max(_columns.fit(layout, row) for layout in layouts)

    try:
        grid = _grid.load(source, fit, sheet, encoding, delimiter)
        columns = _columns.choose(layouts, grid.header)
        ignored = [at for at, text in enumerate(grid.header) if text and loosely(text) in unwanted]
        table = Table(name, pd.DataFrame(), grid, _columns.locate(columns, grid.header, ignored))
        unread = ignored + _rows.select(table, columns, where or {}, all_named=others is not None)
        spare = _add_others(table, columns, others, unread)
    except _columns.MissingColumnsError as error:
        raise _columns.MissingColumnsError(f"{name}: {error}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None

    table = replace(table, values=pd.DataFrame(index=grid.cells.index))
    settings = _calendar.Settings(dayfirst, language, turned_dates, grid.epoch)
    _values.fill(table, columns, decimal, settings)
    _warn_of_code_page(table)
    _rows.warn_of_last_total(table)
    if left_out := [grid.header[at] for at in ignored]:
        table.notes["not read"] = ", ".join(map(repr, left_out))
    table._unused.update({grid.header[at]: at for at in spare if _is_filled(grid.raw(at))})
    table._spare.update(table._unused)
    table._spare.update({grid.header[at]: at for at in ignored if _is_filled(grid.raw(at))})
    if table._unused:
        table.notes["not used"] = _checks.some(table._unused, most=100)
        if ignore is not True and ignore is not np.True_:
            _list_unused(table, columns, _uses(table) if _uses else [])
    # A loader passes `_uses`, which lists its arguments that could take a further column. It has
    # more to check, so it is the one to give the warning.
    return table._describing(table) if _uses is None else table


def _named(ignore: object) -> Iterable[object]:
    """Return the headers that `ignore` names."""
    if isinstance(ignore, str):
        return [ignore]
    if isinstance(ignore, Iterable):
        return ignore
    if ignore is None or isinstance(ignore, bool | np.bool_):
        return []
    raise ValueError(f"ignore must be True or a list of headers, not {ignore!r}.")


def _is_filled(raw: _grid.Raw) -> bool:
    return any(map(written, raw.cells))


def _list_unused(table: Table, columns: Layout, uses: Sequence[str]) -> None:
    """Name every column that has no role. What it holds cannot show whether it matters."""
    note = f"These columns are not used: {table.notes['not used']}."
    if free := [f"{name}=" for name in uses if name not in table.values]:
        either = " or ".join(filter(None, [", ".join(free[:-1]), free[-1]]))
        note += f" To use one, give its header to {either}."
    for name, column in columns.items():
        for header in table._unused if name not in table.values else ():
            if any(loosely(word) in loosely(header) for word in column.hints):
                note += f" Perhaps {name}={header!r}."
    note += " To choose rows by one, use where=. If none of them matters, pass ignore=True."
    table._concerns[note] = -1


def _add_others(
    table: Table, columns: dict[str, Column], others: Column | None, unread: list[int]
) -> list[int]:
    """Give the further columns their names and places, and return those that remain unused."""
    grid = table._grid
    spare = []
    taken = set(unread).union(*table._places.values())
    for place, header in enumerate(grid.header):
        if not header or place in taken or header.startswith("Unnamed: "):
            continue
        name = " ".join(header.casefold().replace("_", " ").split())
        if others and name not in columns and (not others.optional or _has_number(grid.raw(place))):
            _columns.place_of(header, grid.header)  # refuses a second column of this name
            columns[name] = others
            table._places[name] = [place]
        else:
            spare.append(place)
    return spare


def _has_number(raw: _grid.Raw) -> bool:
    return bool(np.isfinite([_numbers.readings(cell, "number") for cell in raw.cells]).any())


def _warn_of_code_page(table: Table) -> None:
    if page := table._grid.code_page:
        texts = table.values.select_dtypes(["object", "string"])
        words = [*table.values, *(word for name in texts for word in texts[name].dropna().unique())]
        if sample := next((word for word in words if not word.isascii()), None):
            table._warn("encoding", _text.code_page_warning(page, sample), gravity=0)
