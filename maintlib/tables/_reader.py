"""Read the columns that a model needs: find them, select the rows, and convert the cells."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias, TypedDict, cast

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import loosely
from maintlib.tables import _calendar, _columns, _grid, _numbers, _rows, _text, _values
from maintlib.tables._bad_rows import Skipped, may_skip_rows
from maintlib.tables._cells import written
from maintlib.tables._columns import Column, Groups, Layout
from maintlib.tables._loading import Loading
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
    skip_bad_rows: bool


@may_skip_rows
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
    skip_bad_rows: bool = False,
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
    skip_bad_rows : bool
        Leave out the rows that would be refused, with a warning that counts them. A system, a
        crew and a plan need every row, so their loaders do not take this.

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
    how: dict[str, object] = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter}
    how |= {"decimal": decimal, "dayfirst": dayfirst, "language": language}
    how |= {"turned_dates": turned_dates, "where": where, "ignore": ignore}
    how |= {"skip_bad_rows": skip_bad_rows}
    table = begin(source, [layouts], cast(ReadOptions, how), others)
    return table.finish(Table(table.name, table.values, table.grid, table.places, table.notes))


def begin(
    source: Source, groups: Groups, options: ReadOptions, others: Column | None = None
) -> Loading:
    """Read as `read` does, but leave the warning to the loader, which has more to check."""
    if unknown := options.keys() - ReadOptions.__optional_keys__:
        close = get_close_matches(min(unknown), ReadOptions.__optional_keys__, n=1, cutoff=0.75)
        guess = f" Did you mean {close[0]}=?" if close else ""
        raise TypeError(f"There is no argument {min(unknown)}=.{guess}")
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise ValueError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    if not isinstance(where := options.get("where"), Mapping | None):
        raise ValueError(f"where must be like {{'kind': ['fault']}}, not {where!r}.")
    skipped: object = options.get("skip_bad_rows")
    if skipped and not isinstance(skipped, Skipped):
        raise ValueError("This kind of file needs every row, so it cannot take skip_bad_rows.")
    name = "The DataFrame" if isinstance(source, pd.DataFrame) else Path(source).name
    unwanted = set(map(loosely, _named(ignore := options.get("ignore"))))
    try:
        opening = options.get("sheet"), options.get("encoding"), options.get("delimiter")
        grid = _grid.load(source, partial(_columns.fit, groups), *opening)
        columns = _columns.choose(groups, grid.header)
        ignored = [at for at, text in enumerate(grid.header) if text and loosely(text) in unwanted]
        table = Loading(name, grid, _columns.locate(columns, grid.header, ignored), columns)
        table.may_skip = isinstance(skipped, Skipped)
        bad = skipped if isinstance(skipped, Skipped) else Skipped()
        unread = ignored + _rows.select(table, where or {}, others is not None, bad)
        spare = _add_others(table, others, unread)
    except ValueError as error:
        kind = type(error) if isinstance(error, _columns.MissingColumnsError) else ValueError
        raise kind(f"{name}: {error}") from None

    dayfirst, turned = (
        None if (given := options.get(key)) is None else _checks.flag(key, given)
        for key in ("dayfirst", "turned_dates")
    )
    settings = _calendar.Settings(dayfirst, options.get("language"), turned, grid.epoch)
    _values.fill(table, options.get("decimal"), settings)
    _warn_of_code_page(table)
    _rows.warn_of_last_total(table)
    table.ignored = [grid.header[at] for at in ignored]
    if table.ignored:
        table.notes["not read"] = ", ".join(map(repr, table.ignored))
    raws = {grid.header[at]: grid.raw(at) for at in spare + ignored}
    table.spare = {header: raw for header, raw in raws.items() if any(map(written, raw.cells))}
    if unused := [header for header in table.spare if header not in table.ignored]:
        table.notes["not used"] = _checks.some(unused, most=100)
        table.unused = [] if ignore is True or ignore is np.True_ else unused
    return table


def _named(ignore: object) -> Iterable[object]:
    """Return the headers that `ignore` names."""
    if isinstance(ignore, str):
        return [ignore]
    if isinstance(ignore, Iterable):
        return ignore
    if ignore is None or isinstance(ignore, bool | np.bool_):
        return []
    raise ValueError(f"ignore must be True or a list of headers, not {ignore!r}.")


def _add_others(table: Loading, others: Column | None, unread: list[int]) -> list[int]:
    """Give the further columns their names and places, and return those that remain unused."""
    grid, columns = table.grid, table.columns
    spare = []
    taken = set(unread).union(*table.places.values())
    for place, header in enumerate(grid.header):
        if not header or place in taken or header.startswith("Unnamed: "):
            continue
        name = " ".join(header.casefold().replace("_", " ").split())
        if others and name not in columns and (not others.optional or _has_number(grid.raw(place))):
            _columns.place_of(header, grid.header)  # refuses a second column of this name
            columns[name] = others
            table.places[name] = [place]
        else:
            spare.append(place)
    return spare


def _has_number(raw: _grid.Raw) -> bool:
    return bool(np.isfinite([_numbers.readings(cell, "number") for cell in raw.cells]).any())


def _warn_of_code_page(table: Loading) -> None:
    if page := table.grid.code_page:
        texts = table.values.select_dtypes(["object", "string"])
        words = [*table.values, *(word for name in texts for word in texts[name].dropna().unique())]
        if sample := next((word for word in words if not word.isascii()), None):
            table.warn("encoding", _text.code_page_warning(page, sample), gravity=0)
