"""Read the sheets of a workbook: xlsx, xls or ods.

Calamine reads the cells. But it gives an error, or a formula that was never computed, as an empty
cell or as 0. And it sets aside memory for a sheet's whole rectangle, which can end the process.
So `_surveys` looks through the file first.
"""

import datetime
import io
import struct
import zipfile
import zlib
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import python_calamine
import xlrd

from maintlib.tables._surveys import ods, xls, xlsx
from maintlib.tables._surveys.sheet import Place, Survey

EPOCH = datetime.datetime(1899, 12, 30)
_MAC_EPOCH = datetime.datetime(1904, 1, 1)
_MAX_UNPACKED = 1_000_000_000
# What the three libraries raise for a file that is damaged, or is something else.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ElementTree.ParseError),
    *(xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError, UnicodeError),
    *(LookupError, python_calamine.CalamineError),
)


class Sheet(NamedTuple):
    """The cells from A1, the corners of each merged range, and day 0 of its serial numbers."""

    cells: pd.DataFrame
    merged: list[tuple[Place, Place]]
    epoch: datetime.datetime


def read_sheets(data: bytes, sheet: str | int | None) -> dict[str, Sheet]:
    """Return one sheet, or every visible one."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise ValueError("The workbook unpacks to more than the limit of 1 GB.")
        # Calamine loads all of an xls or ods file on opening it, but only the wanted part of xlsx.
        if archive is None:
            surveys = xls.survey_all(data)
        elif "content.xml" in archive.namelist():
            surveys = ods.survey_all(archive)
        else:
            surveys = None
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = _wanted(book, sheet)
        if archive and surveys is None:
            surveys = xlsx.survey_named(archive, names)
        return {name: _sheet(book.get_sheet_by_name(name), (surveys or {})[name]) for name in names}
    except _DAMAGE:
        raise ValueError(
            "The file is not a readable xlsx, xls or ods workbook. Save it again, with no password."
        ) from None


def _wanted(book: python_calamine.CalamineWorkbook, sheet: str | int | None) -> list[str]:
    if sheet is None:
        usual = python_calamine.SheetVisibleEnum.Visible, python_calamine.SheetTypeEnum.WorkSheet
        names = [one.name for one in book.sheets_metadata if (one.visible, one.typ) == usual]
    else:
        names = [name for at, name in enumerate(book.sheet_names) if sheet in (name, at)][:1]
    if not names:
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are {book.sheet_names}.")
    return names


def _sheet(read: python_calamine.CalamineSheet, survey: Survey) -> Sheet:
    """Return Calamine's cells, corrected by the survey."""
    values = np.array(read.to_python(skip_empty_area=False), dtype=object, ndmin=2)
    cells = np.full(np.maximum(values.shape, (survey.rows, survey.columns)), "", dtype=object)
    cells[: values.shape[0], : values.shape[1]] = values
    for place, value in survey.corrections:
        cells[place] = value
    epoch = _MAC_EPOCH if survey.counts_from_1904 else EPOCH
    return Sheet(pd.DataFrame(cells, dtype=object), read.merged_cell_ranges or survey.merged, epoch)
