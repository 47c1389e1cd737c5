"""Read dates and times, in whichever order of day and month the whole file agrees on."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from maintlib.tables._grid import tidy

ORDERS = ("day first", "month first", "year first")
_YEARS = range(1900, 2200)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()
_SPLIT = re.compile(r"(?:T|,? +)(?=\d\d?:\d\d)")
_NUMERIC = re.compile(r"(\d{1,4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d{1,4})[.日]?")
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)


def readings(cells: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return seconds since 1970 by [cell, order], and each cell's offset from UTC in seconds.

    An empty cell gives NaN, and one that is no date in that order gives inf.
    """
    # pandas reads the standard form, and cells that are already times, twenty times faster.
    first = cells[0]
    if isinstance(first, str) or (isinstance(first, datetime.datetime) and first.tzinfo is None):
        with suppress(ValueError, TypeError):
            times = pd.to_datetime(cells, format="%Y-%m-%d %H:%M:%S")
            words = (cells == "now") | (cells == "today")  # which pandas would take for times
            if times.tz is None and times.year.isin(_YEARS).all() and not words.any():
                seconds = times.as_unit("ms").asi8 / 1000
                return np.tile(seconds[:, None], len(ORDERS)), np.full(len(cells), np.nan)
    # A million stamps hold few different days and clock times, so each is read once.
    halves = np.array([_split(cell) for cell in cells], dtype=object).reshape(-1, 2)
    (day_codes, days), (clock_codes, clocks) = map(pd.factorize, halves.T)
    day_numbers = np.array([_day(day) for day in days]).reshape(-1, len(ORDERS))
    seconds, offsets = np.array([_clock(clock) for clock in clocks]).reshape(-1, 2)[clock_codes].T
    return 86400 * day_numbers[day_codes] + seconds[:, None], offsets


def _split(cell: Any) -> tuple[str, str]:
    text = tidy(cell)
    match = _SPLIT.search(text)
    return (text[: match.start()], text[match.end() :]) if match else (text, "")


def _day(text: str) -> list[float]:
    """Return days since 1970, for each order."""
    if not text:
        return [np.nan] * 3
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's date, saved unformatted
        serial = round(float(text.replace(",", ".")) * 86400) / 86400
        return [serial + _EXCEL_EPOCH - _EPOCH] * 3
    if match := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        a, b, c = match.groups()
        orders = [(a, b, c)] * 3 if len(a) == 4 else [(c, b, a), (c, a, b), (a, b, c)]
        return [_day_number(*order) for order in orders]
    if not re.search(r"[A-Za-z]{3}", text) or len(text) > 40:
        return [np.inf] * 3
    try:  # a month's name; two defaults show whether anything was left out
        one, other = (
            parser.parse(text, default=datetime.datetime(2000 + n, n, n), dayfirst=True)
            for n in (1, 3)
        )
    except (ValueError, OverflowError):
        return [np.inf] * 3
    complete = one == other and one.time() == datetime.time()
    return [_day_number(*map(str, one.timetuple()[:3])) if complete else np.inf] * 3


def _day_number(year: str, month: str, day: str) -> float:
    full = int(year) + (len(year) == 2) * (1900 if int(year) > 68 else 2000)
    try:
        return (
            datetime.date(full, int(month), int(day)).toordinal() - _EPOCH
            if full in _YEARS
            else np.inf
        )
    except ValueError:
        return np.inf


def _clock(text: str) -> tuple[float, float]:
    """Return seconds since midnight, and the offset from UTC if one is written."""
    match = _CLOCK.fullmatch(text or "0:00")
    if not match:
        return np.inf, np.nan
    hour, half, zone = int(match[1]), match[4], (match[5] or "").replace(":", "")
    if half and not 1 <= hour <= 12:
        return np.inf, np.nan
    if half:
        hour = hour % 12 + 12 * (half.lower() == "p")
    seconds = 3600 * hour + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))
    offset = (
        np.nan
        if not zone
        else 0
        if zone.isalpha()
        else 3600 * int(zone[:3]) + 60 * int(zone[0] + zone[3:])
    )
    return seconds if seconds <= 86400 else np.inf, offset
