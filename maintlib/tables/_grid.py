"""Find the header in a text file, a workbook or a DataFrame, and return the cells under it."""

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maintlib.tables import _text, _workbook
from maintlib.tables._cells import tidy
from maintlib.tables._surveys.sheet import HEADER_WITHIN, MAX_CELLS, MAX_ROWS

_Fit = Callable[[list[str]], float]  # how well a row serves as the header; at least 1 if it does
#: Raises an error about the cell at a position in a column, given what is wrong with it.
Reject = Callable[[str, int | np.ndarray, str], None]  # as `Loading.reject`
THE_HEADER = "<the header>"  # in the reason for a refusal, it stands for that of the column


class Raw(NamedTuple):
    """A column as its different cells, in order of appearance, and which one each row holds."""

    codes: np.ndarray
    cells: np.ndarray

    def each(self, read: Callable[[Any], object]) -> np.ndarray:
        """Return a value for every row, reading each different cell only once."""
        return np.array([read(cell) for cell in self.cells], dtype=object)[self.codes]

    def first_row(self, marked: np.ndarray) -> int:
        """Return the position of the first row that holds one of the marked cells."""
        return int(marked[self.codes].argmax())


def distinct(column: pd.Series | np.ndarray) -> Raw:
    """Reduce a column to its different cells, so that each is read once."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    return Raw(codes, np.asarray(cells, dtype=object))


def joined(parts: list[Raw]) -> np.ndarray:
    """Return each row's text from one column or several, with None if there is none."""
    texts = [raw.each(lambda cell: tidy(cell) or None) for raw in parts]
    if len(texts) > 1:
        texts[0][:] = [" / ".join(filter(None, row)) or None for row in zip(*texts, strict=True)]
    return texts[0]


@dataclass
class Grid:
    """Raw cells, indexed by the row numbers that a spreadsheet would show."""

    header: list[str]
    cells: pd.DataFrame
    delimiter: str | None = None
    code_page: str | None = None
    epoch: datetime.datetime = _workbook.EPOCH
    copies: set[tuple[int, int]] = field(default_factory=set)  # the lower cells of merged ranges
    details: list[str] = field(default_factory=list)  # how the file was opened
    unfiltered: pd.DataFrame = field(default_factory=pd.DataFrame)  # the cells before `where`
    filters: dict[int, np.ndarray] = field(default_factory=dict)  # the rows that each column keeps
    _raws: dict[tuple[int, int], Raw] = field(default_factory=dict)

    def raw(self, place: int) -> Raw:
        """Return a column of the rows that are left."""
        key = place, len(self.cells)
        if key not in self._raws:
            column = self.cells[place]
            if column.dtype == object and not self.delimiter:  # or True would pass for 1
                is_truth = column.map(type).isin([bool, np.bool_])
                column = column.mask(is_truth, column[is_truth].map(str))
            self._raws[key] = distinct(column)
        return self._raws[key]


def load(source: Any, fit: _Fit, sheet: Any, encoding: str | None, delimiter: str | None) -> Grid:
    """Return the grid under the row that best fits as a header."""
    if isinstance(source, pd.DataFrame):
        _check_size(*source.shape)
        named_index = any(name is not None and name not in source for name in source.index.names)
        frame = source.reset_index() if named_index else source
        cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
        return Grid([tidy(name) for name in frame.columns], cells)
    data = _text.read_bytes(Path(source))
    if is_workbook(data):
        return _from_workbook(data, fit, sheet)
    text, code_page = _text.decode(data, encoding)
    grid = _from_text(text, fit, delimiter)
    if code_page:
        grid.code_page = code_page
        grid.details.append(f"in {code_page}")
    return grid


def is_workbook(data: bytes) -> bool:
    """Tell from a file's first bytes whether it is a spreadsheet, whatever its name."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{rows:,} rows of {columns:,} columns exceed the limit of {MAX_ROWS:,} rows or "
            f"{MAX_CELLS:,} cells."
        )


class _Header(NamedTuple):
    fit: float
    row: int
    names: list[str]


def _best_header(rows: Iterable[Iterable[Any]], fit: _Fit) -> _Header:
    """Return the row that fits best or, if none fits at all, the fullest, to quote in the error."""
    headers = []
    for number, row in enumerate(islice(rows, HEADER_WITHIN), start=1):
        names = [tidy(cell) for cell in row]
        headers.append(_Header(fit(names), number, names))
    if any(header.fit for header in headers):
        return max(headers, key=lambda header: header.fit)
    return max(headers, key=lambda header: sum(map(bool, header.names)), default=_Header(0, 0, []))


def _from_workbook(data: bytes, fit: _Fit, sheet: Any) -> Grid:
    sheets = _workbook.read_sheets(data, sheet)
    found = {
        name: _best_header(one.cells.itertuples(index=False), fit) for name, one in sheets.items()
    }
    best = max(header.fit for header in found.values())
    if len(fitting := [name for name in found if found[name].fit >= max(best, 1)]) > 1:
        raise ValueError(f"The sheets {fitting} all have the columns needed. Choose with sheet=.")
    name = max(found, key=lambda name: found[name].fit)
    _, row, header = found[name]
    cells, merged, epoch = sheets[name]
    _check_size(len(cells) - row, 1)
    values = cells.to_numpy(copy=True)
    copies = set()
    for (top, column), (bottom, _) in merged:  # a cell merged downwards holds for each of its rows
        if row <= top < len(values) and column < values.shape[1]:
            values[top : bottom + 1, column] = values[top, column]
            copies |= {(at + 1, column) for at in range(top + 1, min(bottom + 1, len(values)))}
    cells = pd.DataFrame(values, range(1, len(values) + 1), dtype=object).iloc[row:]
    details = [f"sheet {name!r}", f"header in row {row}"]
    return Grid(header, cells, epoch=epoch, copies=copies, details=details)


def _from_text(text: str, fit: _Fit, delimiter: str | None) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter = delimiter or declared[1]
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter must be one character, not {delimiter!r}.")
    top = [line + "\n" for line in text.split("\n", 2 * HEADER_WITHIN)[: 2 * HEADER_WITHIN]]

    def records(lines: Iterable[str], mark: str) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=mark, skipinitialspace=True)

    try:
        found = {mark: _best_header(records(top, mark), fit) for mark in delimiter or ",;\t|"}
        mark = max(found, key=lambda mark: (found[mark].fit, len(found[mark].names)))
        score, row, header = found[mark]
        if score < 1:
            return Grid(header, pd.DataFrame())
        rows = text.count("\n") - text.endswith("\n") + 1 - row
        _check_size(rows, len(header))
        width = 1 + max(line.count(mark) for line in text.split("\n"))
        if width > len(header) and '"' in text:  # the further delimiters may stand within quotes
            width = max(map(len, records(io.StringIO(text), mark)))
        width = max(width, len(header))
        _check_size(rows, width)
        cells = pd.read_csv(
            io.StringIO(text),
            sep=mark,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(
            f"A quotation mark is probably left open ({str(error).strip()})."
        ) from None
    cells.index += 1
    if '"' in text:
        _check_no_swallowed_rows(cells.iloc[row:], mark, len(header))
    return Grid(header, cells.iloc[row:], mark, details=[f"header in row {row}"])


def _check_no_swallowed_rows(cells: pd.DataFrame, mark: str, width: int) -> None:
    """Two stray quotation marks, such as ditto marks, hide the rows between them in one cell."""
    for _, column in cells.items():
        for row, cell in column[["\n" in cell for cell in column]].items():
            if cell.count(mark) == (width - 1) * cell.count("\n"):
                raise ValueError(f"In row {row}, a stray quotation mark swallows the next rows.")
