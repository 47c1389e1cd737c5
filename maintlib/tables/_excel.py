"""Read the sheets of a workbook: xlsx, xls or ods.

Calamine reads the cells, but gives an error or a formula never computed as empty, which could pass
for a gap. Those, and what else it does not report, are looked up in the file itself.
"""

import datetime
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import pandas as pd
import python_calamine

MAX_CELLS = 20_000_000
UNUSABLE = "#ERROR or no saved value"
EPOCH = datetime.datetime(1899, 12, 30)
_MAC_EPOCH = datetime.datetime(1904, 1, 1)
_MAX_UNPACKED = 1_000_000_000
# In an xls file: an error typed in, or one that a formula gave. The group is its row and column.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(....)...\x01|\x06\x00..(....)..\x02\x00.\0\0\0\xff\xff", re.S
)
_XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00")

Place = tuple[int, int]  # a row and a column, from 0


class Sheet(NamedTuple):
    """The cells from A1, the corners of each merged range, and day 0 of its serial numbers."""

    cells: pd.DataFrame
    merged: list[tuple[Place, Place]]
    epoch: datetime.datetime


class _Details(NamedTuple):
    """What Calamine does not report."""

    errors: list[Place]
    merged: list[tuple[Place, Place]]
    counts_from_1904: bool


def read_sheets(data: bytes, sheet: str | int | None) -> dict[str, Sheet]:
    """Return one sheet, or every visible one."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise ValueError("The workbook unpacks to more than the limit of 1 GB.")
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = python_calamine.SheetVisibleEnum.Visible
        names = [one.name for one in book.sheets_metadata if one.visible == shown]
        if sheet is not None:
            names = [name for at, name in enumerate(book.sheet_names) if sheet in (name, at)][:1]
        if not names:
            raise ValueError(f"There is no sheet {sheet!r}. The sheets are {book.sheet_names}.")
        return {name: _sheet(book, name, data, archive) for name in names}
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError, python_calamine.CalamineError):
        raise ValueError(
            "The file is not a readable xlsx, xls or ods workbook. Save it again, with no password."
        ) from None


def _sheet(
    book: python_calamine.CalamineWorkbook, name: str, data: bytes, archive: zipfile.ZipFile | None
) -> Sheet:
    if archive is None:
        details = _xls_details(data)
    elif "content.xml" in archive.namelist():
        details = _ods_details(archive.read("content.xml"), name)
    else:
        details = _xlsx_details(archive, name)
    read = book.get_sheet_by_name(name)
    cells = pd.DataFrame(read.to_python(skip_empty_area=False), dtype=object)
    for row, column in details.errors:
        if row not in cells.index or column not in cells.columns or cells.at[row, column] == "":
            cells.loc[row, column] = UNUSABLE
    cells = cells.reindex(range(1 + max(cells.index, default=-1)))
    epoch = _MAC_EPOCH if details.counts_from_1904 else EPOCH
    return Sheet(cells, read.merged_cell_ranges or details.merged, epoch)


def _xls_details(data: bytes) -> _Details:
    errors = [struct.unpack("<HH", found[1] or found[2]) for found in _XLS_ERROR.finditer(data)]
    return _Details(errors, [], bool(_XLS_1904.search(data)))


def _xlsx_details(archive: zipfile.ZipFile, name: str) -> _Details:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    settings = workbook.iterfind("{*}workbookPr")
    counts_from_1904 = any(each.get("date1904") in ("1", "true") for each in settings)
    xml = archive.read(_xlsx_path(archive, workbook, name))
    _check_extent(xml, name)
    return _Details(list(_xlsx_errors(xml)), [], counts_from_1904)


def _xlsx_path(archive: zipfile.ZipFile, workbook: ElementTree.Element, name: str) -> str:
    """Return the path of a sheet within the archive."""
    (sheet,) = [sheet for sheet in workbook.iterfind(".//{*}sheet") if sheet.get("name") == name]
    wanted = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.attrib["Id"]: link.attrib["Target"] for link in links}[wanted]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _check_extent(xml: bytes, name: str) -> None:
    """Refuse a sheet that declares too many cells to be opened."""
    for _, element in ElementTree.iterparse(io.BytesIO(xml), events=["start"]):
        if element.tag.endswith("}sheetData"):  # the declaration comes before the cells
            return
        if element.tag.endswith("}dimension"):
            corner = element.get("ref", "").rpartition(":")[2]
            row, column = _place(corner) or (0, 0)
            if (row + 1) * (column + 1) > MAX_CELLS:
                raise ValueError(
                    f"Sheet {name!r} reaches cell {corner}, beyond the limit of {MAX_CELLS:,} "
                    "cells. Delete the stray rows and columns, or choose with sheet=."
                )


def _xlsx_errors(xml: bytes) -> Iterator[Place]:
    """Yield the cells that hold an error, or a formula with no saved value."""
    if not any(sign in xml for sign in (b't="e"', b"<f>", b"<f ", b"<f/", b":f>", b":f ", b":f/")):
        return  # most sheets have neither, and parsing them would double the time
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.endswith("}row"):
            for cell in row:
                kind = cell.get("t")
                is_formula = cell.find("{*}f") is not None
                # A formula of the kind "str" may well give empty text.
                is_unsaved = is_formula and not cell.findtext("{*}v") and kind != "str"
                if (kind == "e" or is_unsaved) and (place := _place(cell.get("r", ""))):
                    yield place
            row.clear()  # or the whole sheet would build up in memory


def _ods_details(xml: bytes, name: str) -> _Details:
    details = _Details([], [], b'date-value="1904-01-01"/>' in xml)
    if b"rows-spanned" not in xml and b'value-type="error"' not in xml:
        return details

    def number(element: ElementTree.Element, suffix: str) -> int:
        return next((int(v) for key, v in element.items() if key.endswith(suffix)), 1)

    tables = ElementTree.fromstring(xml).iterfind(".//{*}table")
    row = 0
    for line in next(t for t in tables if name in t.attrib.values()).iterfind(".//{*}table-row"):
        column = 0
        for cell in line:
            if "error" in cell.attrib.values():
                details.errors.append((row, column))
            if (height := number(cell, "rows-spanned")) > 1:
                details.merged.append(((row, column), (row + height - 1, column)))
            column += number(cell, "columns-repeated")
        row += number(line, "rows-repeated")
    return details


def _place(address: str) -> Place | None:
    """Return the row and the column of an address such as "B7", or None if it is not one."""
    letters = address.rstrip("0123456789")
    if not letters or letters == address:
        return None
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(address.removeprefix(letters)) - 1, column - 1
