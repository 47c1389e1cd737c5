"""Survey an xlsx file."""

import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

from maintlib.tables._surveys.markup import attributes, pieces
from maintlib.tables._surveys.sheet import UNUSABLE, Survey, begin

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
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
            if not _skim(survey, archive, path):
                _parse(survey, archive, path, "fullCalcOnLoad" in switched_on)
    return surveys


def _skim(survey: Survey, archive: zipfile.ZipFile, path: str) -> bool:
    """Find a sheet's size from the addresses in its text, and return whether that is all to know.

    Parsing is ten times slower, which is too slow to refuse a large file in a moment.
    """
    is_usual = True
    for looked_at in (slice(-10_000, None), slice(None)):  # a glance is enough for most refusals
        for piece in pieces(archive, path):
            text = piece[looked_at]
            if addresses := _FILLED_CELL.findall(text):
                columns, rows = zip(*addresses, strict=True)
                widest = max(_column_number(letters.decode()) for letters in set(columns))
                survey.reach(max(map(int, set(rows))), widest)
            is_usual = is_usual and not _UNUSUAL.search(text)
    return is_usual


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
