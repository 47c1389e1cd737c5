"""Fill a table with values, reading each column as the kind that is wanted."""

import re

import numpy as np
import pandas as pd

from maintlib._checks import Flags
from maintlib.tables import _calendar, _dates, _numbers
from maintlib.tables._cells import FLAGS, as_seconds, as_word, tidy, written
from maintlib.tables._columns import DATES, NUMBERS
from maintlib.tables._grid import Raw, joined
from maintlib.tables._loading import Loading

_TOTAL = re.compile(r"((grand |sub)?totals?|sum):?", re.IGNORECASE)
_REMOVE_TOTALS = "looks like a row of totals. Remove it, or rename it if it is data"
# Spaces, marks at the end and hyphens in a word. But B- is not B, and 1.5 is not 15.
_SLIPS = re.compile(r"\s|[.,;:!?'\"]+$|(?<=[^\W\d])[-_](?=\w)")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|ERROR .*)")


class NoDayError(ValueError):
    """A column of times holds only times of day. A loader may know where their days are."""


def fill(table: Loading, decimal: str | None, settings: _calendar.Settings) -> None:
    """Read every column that was found, in the file's order."""
    names = sorted(table.places, key=lambda name: table.places[name][-1])
    columns = table.columns
    table.values = pd.DataFrame(index=table.grid.cells.index)
    raws = {}
    kinds = {}
    for name in names:
        raws[name] = table.raws(name)
        kinds[name] = columns[name].kind
        if kinds[name] == "moment":
            kinds[name], raws[name][0] = _time_or_number(raws[name][0])
        if kinds[name] == "time" and len(raws[name]) == 1:
            _require_days(table, name, raws[name][0])

    def reject(name: str, where: int | Flags, why: str) -> None:
        if columns[name].blanks and isinstance(where, np.ndarray):  # its row may well be sound
            why += ". If it stands for no value, empty the cell and keep its row"
        table.reject(name, where, why)

    # One column may settle the decimal mark or the order of day and month for all the others.
    numeric = {name: (raws[name][0], kinds[name]) for name in names if kinds[name] in NUMBERS}
    values = _numbers.read(numeric, decimal, table.grid.delimiter, reject)
    for name in numeric:
        table.require(name, ~(values[name] < 0) | (kinds[name] == "signed"), "is negative")
    if dated := {name: (raws[name], kinds[name]) for name in names if kinds[name] in DATES}:
        times, table.notes["dates"] = _calendar.read(dated, settings, reject)
        values |= times

    for name in names:
        if kinds[name] == "text":
            values[name] = _texts(table, name, columns[name].blanks)
        elif kinds[name] in ("flag", "failed"):
            values[name] = _flags(table, name, kinds[name])
        elif len(raws[name]) == 2:  # a day whose time of day is missing is no time
            values[name][raws[name][1].each(written) == ""] = np.datetime64("NaT", "ms")
        table.require(name, columns[name].blanks | pd.notna(values[name]), "has no value")
        table.values[name] = values[name]
        table.notes[name] = f"the column {table.header(name)}, {_span(table.values[name])}"


def _flags(table: Loading, name: str, kind: str) -> np.ndarray:
    """Return 1 for yes, 0 for no and NaN for an empty cell."""
    words = ["yes", "no", *(["failed", "suspended"] if kind == "failed" else [])]
    meanings = {word: float(each in ("yes", "failed")) for each in words for word in FLAGS[each]}
    (raw,) = table.raws(name)
    values = raw.each(lambda cell: meanings.get(as_word(cell))).astype(float)
    is_read = ~np.isnan(values) | (raw.each(written) == "")
    table.require(name, is_read, f"is not one of {', '.join(words)}, true, false, 1 or 0")
    return values


def _texts(table: Loading, name: str, blanks: bool) -> np.ndarray:
    """Return the text of one column, or of several joined, with None if there is none."""
    for raw in table.raws(name):
        is_sound = raw.each(lambda cell: not _ERROR.fullmatch(tidy(cell)))
        table.require(name, is_sound, "is a spreadsheet's error")
    texts = joined(table.raws(name))
    if name in ("machine", "state", "mode"):
        _warn_of_twins(table, name, texts)
    if not blanks and _TOTAL.fullmatch(texts[-1] or ""):
        table.reject(name, np.arange(len(texts)) == len(texts) - 1, _REMOVE_TOTALS)
    if not blanks and (totals := [t for t in pd.unique(texts) if _TOTAL.fullmatch(t or "")]):
        cell = table.cell(name, int(np.argmax(texts == totals[0])))
        table.warn("totals", f"{cell} {_REMOVE_TOTALS}.", gravity=0.5)
    return texts


def _warn_of_twins(table: Loading, name: str, texts: np.ndarray) -> None:
    """Speak up if one name is spelt in two ways, which would make up a second machine or state."""
    first_spelt: dict[str, str] = {}
    for text in filter(None, pd.unique(texts)):
        if (twin := first_spelt.setdefault(_SLIPS.sub("", text.casefold()), text)) != text:
            cell = table.cell(name, int(np.argmax(texts == text)))
            note = (
                f"{cell} is taken to differ from {twin!r}. If they are the same, spell them alike."
            )
            table.warn(f"spellings of {name}", note)
            return


def _time_or_number(raw: Raw) -> tuple[str, Raw]:
    """Tell whether a column holds times or plain numbers. A month stands for its first day."""
    sample = raw.cells[:1000]
    texts = [text for text in map(written, sample) if text]
    if all(re.fullmatch(r"\d{4}-\d\d", text) for text in texts):
        days = [f"{month}-01" if month else "" for month in map(written, raw.cells)]
        return "time", Raw(raw.codes, np.array(days, object))
    if all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", text) for text in texts):  # 20250331
        return "time", raw
    numeric = [min(_numbers.readings(cell, "number")) != _numbers.NO_NUMBER for cell in sample]
    return ("number" if np.mean(numeric) >= 0.5 else "time"), raw


def _require_days(table: Loading, name: str, raw: Raw) -> None:
    first = next((cell for cell in raw.cells if written(cell)), "")
    text = written(first)
    is_clock = _dates.clock(text) and (":" in text or text.count(".") == 1)
    if is_clock or as_seconds(first) is not None:
        raise NoDayError(
            f"{table.name}: {table.header(name)} holds times of day with no date. Give {name}= a "
            f"pair of headers: that of the dates, and then {table.header(name)}."
        )


def _span(values: pd.Series) -> str:
    if values.isna().all():
        return "empty"
    if values.dtype.kind == "M":
        return f"from {values.min():%d %B %Y} to {values.max():%d %B %Y}"
    if values.dtype.kind == "f":
        comma = "," if values.max() >= 10_000 else ""  # but not in a year
        return f"from {values.min():{comma}.10g} to {values.max():{comma}.10g}"
    return f"with {values.nunique():,} different value(s)"
