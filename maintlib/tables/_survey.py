"""Look through a workbook for what Calamine does not report, and refuse one that is too large."""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

import xlrd

MAX_ROWS = 3_000_000
MAX_CELLS = 20_000_000
HEADER_WITHIN = 100  # rows
UNUSABLE = "#ERROR or no saved value"

Place = tuple[int, int]  # a row and a column, from 0


@dataclass
class Survey:
    """One sheet's size, its merged ranges, and the cells whose values must be corrected.

    An error and an unsaved formula become `UNUSABLE`. A negative time becomes its number, since
    -1:00 would come as 23:00.
    """

    name: str
    cells_before: int  # in the sheets that are loaded with it
    counts_from_1904: bool
    rows: int = 0
    columns: int = 0
    corrections: list[tuple[Place | tuple[slice, slice], object]] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        """Extend the sheet to a cell that is in use, unless that takes it past a limit."""
        self.rows = max(self.rows, rows)
        self.columns = max(self.columns, columns)
        too_many_cells = self.cells_before + self.rows * self.columns > MAX_CELLS
        if too_many_cells or self.rows > MAX_ROWS + HEADER_WITHIN:
            raise ValueError(
                f"Sheet {self.name!r} reaches cell {_column_letters(self.columns)}{self.rows}, "
                f"which takes the workbook past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} "
                "cells. Delete any stray cells, or copy the table to a workbook of its own."
            )


def _begin(surveys: dict[str, Survey], name: str, counts_from_1904: bool) -> Survey:
    """Add the survey of a further sheet."""
    cells_before = sum(survey.rows * survey.columns for survey in surveys.values())
    surveys[name] = Survey(name, cells_before, counts_from_1904)
    return surveys[name]


def of_xls(data: bytes) -> dict[str, Survey]:
    """Survey every sheet of an xls file."""
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    # A library such as xlwt saves empty text as the value of every formula. Unlike a spreadsheet,
    # it records no author and no summary.
    is_uncomputed = not book.user_name and "SummaryInformation".encode("utf-16-le") not in data
    surveys: dict[str, Survey] = {}
    for sheet in book:
        survey = _begin(surveys, sheet.name, bool(book.datemode))
        survey.reach(sheet.nrows, sheet.ncols)
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (kind, value) in enumerate(cells):
                is_empty_text = kind == xlrd.XL_CELL_TEXT and not value
                if kind == xlrd.XL_CELL_ERROR or (is_empty_text and is_uncomputed):
                    survey.corrections.append(((row, column), UNUSABLE))
                elif kind == xlrd.XL_CELL_DATE and value < 0:
                    survey.corrections.append(((row, column), value))
    return surveys


def of_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Survey every sheet of an ods file, in which one element may stand for many rows or cells."""
    surveys: dict[str, Survey] = {}
    counts_from_1904 = False
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ["start", "end"]):
        step = event, _bare(element.tag)
        if step == ("start", "null-date"):
            counts_from_1904 = "1904-01-01" in element.attrib.values()
        elif step == ("start", "table"):
            survey = _begin(surveys, _attributes(element).get("name", ""), counts_from_1904)
            row = 0
        elif step == ("end", "table-row") and surveys:
            height = int(_attributes(element).get("number-rows-repeated", 1))
            _survey_ods_row(survey, element, row, height)
            row += height
            element.clear()  # or the whole sheet would build up in memory
    return surveys


def _survey_ods_row(survey: Survey, cells: ElementTree.Element, row: int, height: int) -> None:
    column = 0
    last_used = 0
    for cell in cells:
        given = _attributes(cell)
        width = int(given.get("number-columns-repeated", 1))
        if "formula" in given or "value-type" in given or any("value" in key for key in given):
            last_used = column + width
        block = slice(row, row + height), slice(column, column + width)
        if given.get("value-type") == "error" or ("formula" in given and _has_no_result(cell)):
            survey.corrections.append((block, UNUSABLE))
        elif given.get("formula") in ("of:=TRUE()", "of:=FALSE()"):  # which may be saved as 1 and 0
            survey.corrections.append((block, "TRUE" in given["formula"]))
        if (span := int(given.get("number-rows-spanned", 1))) > 1:
            survey.merged.append(((row, column), (row + span - 1, column)))
        column += width
    if last_used:
        survey.reach(row + height, last_used)


def _has_no_result(formula: ElementTree.Element) -> bool:
    """Tell whether a formula in an ods file was never computed, or shows an error."""
    given = _attributes(formula)
    shown = formula.findtext("{*}p")
    if shown is None:
        return not any(key.endswith("value") for key in given)
    return bool(re.match(r"#[^\W\d]|Err:\d", shown)) and not given.get("string-value")


def of_xlsx(archive: zipfile.ZipFile, names: list[str]) -> dict[str, Survey]:
    """Survey the named sheets of an xlsx file."""
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    switched_on = {
        key for part in workbook for key, value in part.items() if value in ("1", "true")
    }
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    surveys: dict[str, Survey] = {}
    for sheet in map(_attributes, workbook.iterfind(".//{*}sheet")):
        if sheet["name"] in names:
            target = targets[sheet["id"]]
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            survey = _begin(surveys, sheet["name"], "date1904" in switched_on)
            if not _skim_xlsx(survey, archive, path):
                _parse_xlsx(survey, archive, path, "fullCalcOnLoad" in switched_on)
    return surveys


_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
# A formula, an error, a negative number, or a cell whose address does not come first.
_UNUSUAL = re.compile(rb'<(?:f[ >/]|v>-|c>|c (?!r=")...|c [^>]*t="e"|\w+:c[ >])')


def _skim_xlsx(survey: Survey, archive: zipfile.ZipFile, path: str) -> bool:
    """Find a sheet's size from the addresses in its text, and return whether that is all to know.

    Parsing is ten times slower, which is too slow to refuse a large file in a moment.
    """
    is_usual = True
    for looked_at in (slice(-50_000, None), slice(None)):  # a glance is enough for most refusals
        with archive.open(path) as file:
            text = b""
            while piece := file.read(4_000_000):
                text = text[-200:] + piece  # a tag may lie across two pieces
                if addresses := _FILLED_CELL.findall(text[looked_at]):
                    columns, rows = zip(*addresses, strict=True)
                    widest = max(_column_number(letters.decode()) for letters in set(columns))
                    survey.reach(max(map(int, set(rows))), widest)
                is_usual = is_usual and not _UNUSUAL.search(text[looked_at])
    return is_usual


def _parse_xlsx(survey: Survey, archive: zipfile.ZipFile, path: str, is_stale: bool) -> None:
    """Survey each cell. A stale workbook asks to be computed when it is next opened."""
    results: dict[int, dict[int, str]] = defaultdict(dict)  # of the formulas, by column and row
    row = 0
    for _, line in ElementTree.iterparse(archive.open(path)):
        if not line.tag.endswith("}row"):
            continue
        row = int(line.get("r", row + 1))
        column = 0
        namespace = line.tag.removesuffix("row")
        for cell in line:
            address = cell.get("r", "")  # a cell with none follows the one before
            letters = address.rstrip("0123456789")
            row = int(address.removeprefix(letters) or row)
            column = _column_number(letters.upper()) or column + 1
            if len(cell) and (row > survey.rows or column > survey.columns):
                survey.reach(row, column)
            value = cell.findtext(f"{namespace}v") or ""
            kind = cell.get("t", "n")
            is_formula = cell.find(f"{namespace}f") is not None
            # A formula of the kind "str" may well give empty text.
            if kind == "e" or (is_formula and not value and kind != "str"):
                survey.corrections.append(((row - 1, column - 1), UNUSABLE))
            elif kind == "n" and value.startswith("-"):
                survey.corrections.append(((row - 1, column - 1), float(value)))
            if is_formula:
                results[column - 1][row - 1] = value
        line.clear()
    # XlsxWriter saves 0 as the value of every formula, and marks the workbook as stale.
    for column, values in results.items():
        if is_stale and set(values.values()) == {"0"}:
            survey.corrections += [((row, column), UNUSABLE) for row in values]


def _column_number(letters: str) -> int:
    """Return 1 for "A", and 27 for "AA"."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return _column_letters(before) + chr(ord("A") + last) if number > 0 else ""


def _bare(name: str) -> str:
    """Return an XML name without its namespace."""
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_bare(key): value for key, value in element.items()}
