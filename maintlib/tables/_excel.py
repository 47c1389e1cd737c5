"""Read the sheets of an xlsx workbook."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import pandas as pd
import python_calamine

MAX_CELLS = 20_000_000
_MAX_UNPACKED = 1_000_000_000
# Calamine reads these as empty, which could pass for a gap: an error, or a formula never computed.
_UNUSABLE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*?(?: t="e"|><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')


def read_sheets(data: bytes, sheet: str | int | None) -> dict[str, pd.DataFrame]:
    """Return the cells of one sheet, or of every visible one, from A1."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise ValueError("The workbook unpacks to more than the limit of 1 GB.")
        parts = _sheet_parts(archive)
        names = [name for name, (_, visible) in parts.items() if visible]
        if sheet is not None:
            names = [name for place, name in enumerate(parts) if sheet in (name, place)][:1]
        if not names:
            raise ValueError(f"There is no sheet {sheet!r}. The sheets are {list(parts)}.")
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {name: _cells(book, name, archive.read(parts[name][0])) for name in names}
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError, python_calamine.CalamineError):
        raise ValueError("The file is not a readable xlsx workbook. Save it again.") from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, tuple[str, bool]]:
    """Return each sheet's file within the archive, and whether it is visible."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        parts[sheet.attrib["name"]] = path, sheet.get("state", "visible") == "visible"
    return parts


def _cells(book: Any, name: str, xml: bytes) -> pd.DataFrame:
    extent = _EXTENT.search(xml[:5000])
    if extent and _column_number(extent[1]) * int(extent[2]) > MAX_CELLS:
        raise ValueError(
            f"Sheet {name!r} reaches cell {(extent[1] + extent[2]).decode()}, beyond the limit of "
            f"{MAX_CELLS:,} cells. Delete the stray rows and columns, or choose with sheet=."
        )
    cells = pd.DataFrame(
        book.get_sheet_by_name(name).to_python(skip_empty_area=False), dtype=object
    )
    for match in _UNUSABLE.finditer(xml) if b' t="e"' in xml or b"<f" in xml else ():
        if b't="str"' not in match[0]:  # a formula may well give empty text
            cells.loc[int(match[2]) - 1, _column_number(match[1]) - 1] = "#ERROR or no saved value"
    return cells


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters)))
