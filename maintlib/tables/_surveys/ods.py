"""Survey an ods file, in which one element may stand for many equal rows or cells."""

import html
import re
import zipfile
from xml.etree import ElementTree

from maintlib.tables._surveys.markup import attributes, bare, pieces
from maintlib.tables._surveys.sheet import UNUSABLE, Survey, begin

_SHEET_NAME = re.compile(rb'<table:table [^>]*table:name="([^"]*)"')
_VALUE = b' office:value-type="'
_VALUE_AFTER_A_GAP = re.compile(rb'columns-repeated="\d+" ?/><table:table-cell[^>]*' + _VALUE)


def survey_all(archive: zipfile.ZipFile) -> dict[str, Survey]:
    """Survey every sheet."""
    _refuse_if_plainly_too_large(archive)
    surveys: dict[str, Survey] = {}
    counts_from_1904 = False
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ["start", "end"]):
        step = event, bare(element.tag)
        if step == ("start", "null-date"):
            counts_from_1904 = "1904-01-01" in element.attrib.values()
        elif step == ("start", "table"):
            survey = begin(surveys, attributes(element).get("name", ""), counts_from_1904)
            row = 0
        elif step == ("end", "table-row") and surveys:
            height = int(attributes(element).get("number-rows-repeated", 1))
            _survey_row(survey, element, row, height)
            row += height
            element.clear()  # or the whole sheet would build up in memory
    return surveys


def _survey_row(survey: Survey, cells: ElementTree.Element, row: int, height: int) -> None:
    column = 0
    last_used = 0
    for cell in cells:
        given = attributes(cell)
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
    """Tell whether a formula was never computed, or shows an error."""
    given = attributes(formula)
    shown = formula.findtext("{*}p")
    if shown is None:
        return not any(key.endswith("value") for key in given)
    return bool(re.match(r"#[^\W\d]|Err:\d", shown)) and not given.get("string-value")


def _refuse_if_plainly_too_large(archive: zipfile.ZipFile) -> None:
    """Count tags in the text, since parsing a large file is too slow to refuse it in a moment.

    The count may be too low, but not too high. What it misses, the parser finds.
    """
    surveys: dict[str, Survey] = {}
    survey = None
    for piece in pieces(archive, "content.xml"):
        for sheets_ended, text in enumerate(piece.split(b"</table:table>")):
            if sheets_ended:
                survey = None
            if survey is None and (name := _SHEET_NAME.search(text)):
                survey = begin(surveys, html.unescape(name[1].decode(errors="replace")), False)
                text = text[name.end() :]
                rows = 0
            if survey is not None:
                rows = _skim(survey, text, rows)


def _skim(survey: Survey, text: bytes, rows_before: int) -> int:
    """Extend a sheet by the next piece of its text, and return the number of rows so far."""
    last_value = max(text.rfind(_VALUE), 0)
    rows = rows_before + _rows_in(text[:last_value])
    if last_value:
        # Only a few rows are measured: the last, and those that may have a stray cell.
        strays = [match.end() for match in _VALUE_AFTER_A_GAP.finditer(text)]
        survey.reach(rows + 1, max(_column_at(text, at) for at in [*strays[:100], last_value]))
    return rows + _rows_in(text[last_value:])


def _rows_in(text: bytes) -> int:
    return text.count(b"</table:table-row>") + _repeats(text, b"rows")


def _column_at(text: bytes, position: int) -> int:
    """Return the column of the cell whose tag is open at a position in the text."""
    row = text[max(text.rfind(b"<table:table-row", 0, position), 0) : position]
    return row.count(b"<table:table-cell") + _repeats(row, b"columns")


def _repeats(text: bytes, of: bytes) -> int:
    """Return how many rows or columns are not written out, because they repeat the one before."""
    counts = re.findall(rb'table:number-%s-repeated="(\d+)"' % of, text)
    return sum(map(int, counts)) - len(counts)
