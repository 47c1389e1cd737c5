"""Survey an xlsx file."""

import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

from maintlib.tables._surveys.markup import attributes, pieces
from maintlib.tables._surveys.sheet import UNUSABLE, Survey, begin

# The address in a tag that is not closed at once, as the tag of an empty cell is.
_FILLED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^<>/]*>(?!</)')
# A formula, an error, a negative number, or a cell whose address does not come first.
_UNUSUAL = re.compile(rb'<(?:f[ >/]|v>-|c>|c (?!r=")...|c [^>]*t="e"|\w+:c[ >])')


def survey_named(archive: zipfile.ZipFile, names: list[str]) -> dict[str, Survey]:
    """Survey the named sheets."""
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    switched_on = {
        key for part in workbook for key, value in part.items() if value in ("1", "true")
    }
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    surveys: dict[str, Survey] = {}
    for sheet in map(attributes, workbook.iterfind(".//{*}sheet")):
        if sheet["name"] in names:
            target = targets[sheet["id"]]
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            survey = begin(surveys, sheet["name"], "date1904" in switched_on)
            _measure(survey, archive, path)
            if any(map(_UNUSUAL.search, pieces(archive, path))):
                _parse(survey, archive, path, "fullCalcOnLoad" in switched_on)
    return surveys


def _measure(survey: Survey, archive: zipfile.ZipFile, path: str) -> None:
    """Find a sheet's size from its text, since parsing is too slow to refuse it in a moment."""
    rows = 0
    for piece in pieces(archive, path):  # a glance at each piece is enough for most refusals
        glance = piece[-10_000:]
        if _FILLED_CELL.search(glance):
            _reach_addresses(survey, glance)
        else:
            rows = _count_tags(survey, piece, rows)
    for piece in pieces(archive, path):
        _reach_addresses(survey, piece)


def _reach_addresses(survey: Survey, text: bytes) -> None:
    if addresses := _FILLED_CELL.findall(text):
        last_row = max(int(row) for _, row in addresses)
        columns = {letters for letters, _ in addresses}
        survey.reach(last_row, max(_column_number(letters.decode()) for letters in columns))


def _count_tags(survey: Survey, text: bytes, rows_before: int) -> int:
    """Extend a sheet to the last value in a piece of its text, and return the rows so far.

    Some programs give cells no address. The count may be too low, but not too high.
    """
    last_value = max(text.rfind(b"</v>"), text.rfind(b"</is>"), 0)
    rows = rows_before + text.count(b"</row>", 0, last_value)
    if last_value:
        last_row = text[max(text.rfind(b"<row", 0, last_value), 0) : last_value]
        survey.reach(rows + 1, len(re.findall(rb"<c[ >/]", last_row)))
    return rows + text.count(b"</row>", last_value)


def _parse(survey: Survey, archive: zipfile.ZipFile, path: str, is_stale: bool) -> None:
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
