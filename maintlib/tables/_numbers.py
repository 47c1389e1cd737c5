"""Read numbers that are written with a decimal point or a decimal comma."""

import math
import re
from numbers import Real
from typing import Any

import numpy as np

from maintlib.tables._cells import as_seconds, written
from maintlib.tables._grid import Raw, Reject

NO_NUMBER = math.inf  # an empty cell is NaN
_MARKS = {".": "point", ",": "comma"}
_CURRENCY = "$€£¥₦₹ "
_SPACES = dict.fromkeys(map(ord, "\u202f\u2009'’"), " ") | {ord("−"): "-"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_CLOCK = re.compile(r"(\d+):([0-5]\d(?:\.\d+)?)")
_PATTERNS = [
    re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{group} ]\d{{2,3}})*[{group} ]\d{{3}})"
        rf"(?:[{mark}](?P<decimals>\d*))?(?:[eE](?P<exponent>[+-]?\d+))?"
    )
    for mark, group in [(".", ","), (",", ".")]
]


def read(
    columns: dict[str, tuple[Raw, str]], decimal: str | None, delimiter: str | None, reject: Reject
) -> dict[str, np.ndarray]:
    """Read each column with the decimal mark that it, or else the rest of the file, must have."""
    if decimal not in (None, *_MARKS):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    by_mark = {}
    favoured = {}
    for name, (raw, kind) in columns.items():
        point, comma = np.array([readings(cell, kind) for cell in raw.cells]).T
        by_mark[name] = {".": point, ",": comma}
        bad_points = np.isinf(point)[raw.codes].sum()
        bad_commas = np.isinf(comma)[raw.codes].sum()
        if bad_points != bad_commas:
            favoured[name] = "." if bad_points < bad_commas else ","
    agreed = set(favoured.values())
    of_the_file = agreed.pop() if len(agreed) == 1 else None

    results = {}
    for name, (raw, _) in columns.items():
        mark = decimal or favoured.get(name, of_the_file)
        point, comma = by_mark[name].values()
        values = by_mark[name][mark or "."]
        if (bad := np.isinf(values)).any():
            first = bad.argmax()
            why = "is not a number"
            if np.isfinite([point[first], comma[first]]).any():
                why += f" with a decimal {_MARKS[mark or '.']}"
            reject(name, bad[raw.codes], why)
        # 1,234 is always in doubt, but 1.234 only in the files of countries that write it so.
        doubtful = abs(point) > abs(comma)
        if delimiter == ";":
            doubtful |= abs(point) < abs(comma)
        if not mark and doubtful.any():
            either = f"{point[doubtful][0]:g} or {comma[doubtful][0]:g}"
            why = f"could be {either}. Settle it with decimal='.' or decimal=','"
            reject(name, raw.first_row(doubtful), why)
        results[name] = values[raw.codes]
    return results


def readings(cell: Any, kind: str) -> tuple[float, float]:
    """Return a cell's value if the decimal mark is a point, and if it is a comma."""
    if kind == "bound" and written(cell).lower().lstrip("+") in ("inf", "infinity", "∞"):
        return math.nan, math.nan
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell), float(cell)
    text = written(cell)
    text = text if text.isascii() else written(text.translate(_FULL_WIDTH))
    if text.isascii() and text.isdigit():
        return float(text), float(text)
    if not text:
        return math.nan, math.nan
    if kind == "hours" and not text.replace(".", "").isdigit():
        if (seconds := as_seconds(text if isinstance(cell, str) else cell)) is not None:
            return seconds / 3600, seconds / 3600
        if clock := _CLOCK.fullmatch(text):
            hours = int(clock[1]) + float(clock[2]) / 60
            return hours, hours
    shift = 0
    if kind == "fraction" and text.endswith("%"):
        text = text[:-1]
        shift = -2
    text = text.translate(_SPACES).strip(_CURRENCY)
    point, comma = (_value(pattern.fullmatch(text), shift) for pattern in _PATTERNS)
    return point, comma


def _value(match: re.Match[str] | None, shift: int) -> float:
    """Return the number times 10 ** shift. Shifting it as text makes 7% exactly 0.07."""
    if not match or not (match["whole"] or match["decimals"]):
        return NO_NUMBER
    whole = re.sub("[., ]", "", match["whole"])
    exponent = int(match["exponent"] or 0) + shift
    return float(f"{match['sign']}{whole or 0}.{match['decimals'] or 0}e{exponent}")
