"""Judge a column that is left out by what it holds, since a header may be in any language."""

import re
from collections.abc import Mapping

import numpy as np

from maintlib._checks import Floats, loosely
from maintlib.tables import _dates, _numbers
from maintlib.tables._columns import Layout
from maintlib.tables._grid import Raw, as_duration, tidy
from maintlib.tables._table import Table

#: A loader's arguments that could take a spare column: what it must hold, and when to pass it.
Uses = Mapping[str, tuple[str, str]]
_FEW_ROWS = 10  # so few that labels need not repeat
_SAMPLE = 200


def report(table: Table, place: int, columns: Layout, uses: Uses, graded: bool) -> None:
    """Warn of a column that could change the answer. `graded` files use all their numbers."""
    header = table._grid.header[place]
    raw = table._grid.raw(place)
    if _repeats_a_label(table, raw, columns):
        held = set()
    elif graded and len(raw.cells) == 1 and len(tidy(raw.cells[0]).split()) == 1:
        held = {"labels"}  # perhaps a grade in words
    else:
        held = _contents(raw)

    advice = []
    for argument, (suits, when) in uses.items():
        if suits in held and argument not in table.values:
            advice.append(f"pass {argument}={header!r} if {when}")
    for name, column in columns.items():
        hinted = any(loosely(word) in loosely(header) for word in column.hints)
        if hinted and name not in table.values:
            advice.append(f"pass {name}={header!r} to use it")
    if "labels" in held:
        commonest = [tidy(cell)[:40] for cell in raw.cells[np.argsort(-np.bincount(raw.codes))[:4]]]
        example = f"where={{{header!r}: [{commonest[0]!r}]}}"
        advice.append(f"if only some of {commonest} count, list them as in {example}")
        if graded and "numbers" not in held:
            advice.append("write it in numbers to use it")

    topic = f"column {header!r}"
    if advice:
        options = "; ".join([*advice, f"or pass ignore=[{header!r}]"])
        table._warn(topic, f"{header!r} is ignored, but could matter. To settle it: {options}.")
    else:
        table.notes[topic] = "not needed"


def _repeats_a_label(table: Table, raw: Raw, columns: Layout) -> bool:
    """Tell whether it says in other words what is read, as a machine's name beside its number."""
    labels = [name for name in table._places if columns[name].kind in ("text", "flag", "failed")]
    is_grouped = 1 < len(raw.cells) < len(raw.codes)
    return is_grouped and any(np.array_equal(raw.codes, table._raws(n)[0].codes) for n in labels)


def _contents(raw: Raw) -> set[str]:
    """Return which of "labels", "numbers", "counts" and "dates" the cells could be.

    Free text, serial numbers and an empty column are none of them.
    """
    filled = [at for at, cell in enumerate(raw.cells[:_SAMPLE]) if tidy(cell)]
    if not filled:
        return set()
    cells = raw.cells[filled]
    repeats = bool(np.bincount(raw.codes)[filled].max() > 1)
    values = np.array([_numbers.readings(cell, "hours") for cell in cells]).min(axis=1)
    texts = [tidy(cell) for cell in cells]
    if np.isinf(values).mean() <= 0.2:
        held = _as_numbers(raw, values[np.isfinite(values)], any(map(as_duration, cells)), repeats)
    elif all(_is_date(text) for text in texts):
        held = {"dates"}
    else:
        held = {"labels"} if _are_labels(raw, texts, repeats) else set()
    is_constant = len(raw.cells) == 1 and len(raw.codes) > 1
    return held - {"labels"} if is_constant else held


def _as_numbers(raw: Raw, values: Floats, are_durations: bool, repeats: bool) -> set[str]:
    rows = len(raw.codes)
    different = len(raw.cells)
    if not values.any():
        return set()
    if are_durations or (values % 1).any():
        return {"numbers"}
    if rows > _FEW_ROWS and len(values) > 2 and not repeats and (np.diff(values) == 1).all():
        return set()  # serial numbers
    if rows <= _FEW_ROWS or 2 * different <= rows:
        return {"numbers", "counts", "labels"}
    return {"numbers", "counts"}


def _is_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}", _dates.split(text)[0]))


def _are_labels(raw: Raw, texts: list[str], repeats: bool) -> bool:
    """Tell names that sort the rows into groups, such as machines, from remarks and serial codes.

    This is a rule of thumb. It decides only whether to warn, and never what is read.
    """
    rows = len(raw.codes)
    words = np.mean([len(text.split()) for text in texts])
    are_numbered = np.mean([bool(re.search(r"\d|\b[A-Z]$", text)) for text in texts]) > 0.5
    are_sentences = words >= 5 and not are_numbered
    are_codes = words == 1 or (are_numbered and words <= 4)  # such as "Line 2"
    are_short = words <= 2
    if not repeats:
        return bool(are_codes and rows <= _FEW_ROWS)
    mostly_repeat = 2 * len(raw.cells) <= rows
    return bool(not are_sentences if mostly_repeat else are_codes or are_short)
