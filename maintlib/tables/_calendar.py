"""Read a file's columns of dates, under the one convention that fits them all."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from maintlib.tables import _dates, _words
from maintlib.tables._cells import as_seconds, written
from maintlib.tables._dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, Convention
from maintlib.tables._grid import THE_HEADER, Raw, Reject, distinct

_TIME = "datetime64[ms]"
_ONLY_A_YEAR = (
    "is only a year, and a date needs a day. To take the middle of each year, read the file into a "
    f"DataFrame named log, and run log[{THE_HEADER}] = log[{THE_HEADER}].astype(str).replace("
    r"r'^(\d{4})(\.0)?$', r'\1-07-01', regex=True)"
)


class Settings(NamedTuple):
    """What the user and the workbook say about the dates."""

    dayfirst: bool | None
    language: str | None
    turned_dates: bool | None
    epoch: datetime.datetime


class _Halves(NamedTuple):
    """A million stamps hold few different days and times of day, so each is read once."""

    days: Raw
    clocks: Raw


def read(
    columns: dict[str, tuple[list[Raw], str]], settings: Settings, reject: Reject
) -> tuple[dict[str, np.ndarray], str]:
    """Return each column's times, and the convention in words. Two parts are a day and a time."""
    times = {name: _standard(parts) for name, (parts, _) in columns.items()}
    order = YEAR_FIRST
    if any(found is None for found in times.values()):
        halves = {name: _halves(parts) for name, (parts, _) in columns.items()}
        days, order = _read_days(halves, settings, reject)
        for name, (parts, _) in columns.items():
            days[name] = _turned_back(name, parts[0], days[name], order, settings, reject)
        timed = [name for name, (_, kind) in columns.items() if kind == "time"]
        times |= _add_clocks(days, halves, timed, reject)
    values = {}
    for name, (_, kind) in columns.items():
        precision = "datetime64[D]" if kind == "date" else _TIME
        values[name] = np.asarray(times[name], precision).astype(_TIME)
    return values, order


def readable_days(raw: Raw, settings: Settings) -> np.ndarray:
    """Return the days in rows that were not asked for, with NaT for whatever is no date."""
    return read({"day": ([raw], "date")}, settings, lambda *complaint: None)[0]["day"]


def _standard(parts: list[Raw]) -> np.ndarray | None:
    """Let pandas read the standard form, and cells that are already times: 20 times faster."""
    cells = parts[0].cells
    is_stamp = isinstance(cells[0], str | datetime.datetime)
    if len(parts) == 1 and is_stamp and not getattr(cells[0], "tzinfo", None):
        with suppress(ValueError, TypeError):
            times = pd.to_datetime(cells, format="%Y-%m-%d %H:%M:%S")
            words = (cells == "now") | (cells == "today")  # which pandas would take for times
            in_range = (times.year.isin(_dates.YEARS) | (cells == "")).all()
            if times.tz is None and in_range and not words.any():
                return times.to_numpy().astype(_TIME)[parts[0].codes]
    return None


def _halves(parts: list[Raw]) -> _Halves:
    split = np.array([_dates.split(written(cell)) for cell in parts[0].cells], dtype=object)
    days = distinct(split[:, 0])
    clocks = distinct(split[:, 1])
    days = Raw(days.codes[parts[0].codes], days.cells)
    if len(parts) == 1:
        return _Halves(days, Raw(clocks.codes[parts[0].codes], clocks.cells))
    texts = np.array([_clock_text(cell) for cell in parts[1].cells], object)
    return _Halves(days, Raw(parts[1].codes, texts))


def _clock_text(cell: object) -> str:
    length = 0 if written(cell) == "0" else as_seconds(cell)  # a spreadsheet's midnight may be 0
    if length is not None:
        minutes, seconds = divmod(round(length), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # As a number, 8.25 could be 8:25, 8:15 or a share of a day. The brackets get it refused.
    return written(cell) if isinstance(cell, str) or pd.isna(cell) else f"({cell})"


def _read_days(
    halves: dict[str, _Halves], settings: Settings, reject: Reject
) -> tuple[dict[str, np.ndarray], str]:
    """Read the days in every language and order that might apply, and keep the likeliest."""
    texts = {text for half in halves.values() for text in half.days.cells if text}
    found = {word for text in texts for word in _words.words(text)}
    orders = {None: _dates.ORDERS, True: [DAY_FIRST], False: [MONTH_FIRST]}[settings.dayfirst]
    readings = {}
    for language in _words.languages(found, settings.language):
        for order in orders:
            convention = Convention(order, language, settings.epoch)
            readings[convention] = {text: _dates.day(text, convention) for text in texts}
    best, *rivals = _likeliest(readings)
    is_ordered = any(
        _dates.day(text, best._replace(order=order)) != readings[best][text]
        for order in (DAY_FIRST, MONTH_FIRST)
        for text in texts
    )
    days = {}
    for name, (raw, _) in halves.items():
        values = [readings[best].get(text) for text in raw.cells]
        unread = np.array([value is None for value in values]) & (raw.cells != "")
        if (is_year := unread & [bool(re.fullmatch(r"\d{4}", t)) for t in raw.cells]).any():
            reject(name, raw.first_row(is_year), _ONLY_A_YEAR)
        if unread.any():
            how = f", read {best.order}" if is_ordered else ""
            why = f"is not a date from 1900 to 2199{how}, or has the wrong weekday"
            reject(name, unread[raw.codes], f"{why}. The safest form is 2025-03-31 14:05")
        for rival in rivals:
            differs = np.array([readings[rival].get(t) != readings[best].get(t) for t in raw.cells])
            if differs.any():
                reject(name, raw.first_row(differs), _doubt([best, *rivals], rival))
        days[name] = np.array(values, dtype=_TIME)[raw.codes]
    return days, best.order if is_ordered else "day and month cannot be confused"


def _likeliest(readings: dict[Convention, dict[str, datetime.datetime | None]]) -> list[Convention]:
    """Return the conventions under which the fewest days fail.

    Year first never wins alone, or one mistyped 31/02/25 would change every date in the file.
    """
    read = {way: [day for day in days.values() if day] for way, days in readings.items()}
    most = max(len(days) for way, days in read.items() if way.order != YEAR_FIRST)
    likely = [way for way, days in read.items() if len(days) >= most]
    # Nearly any 31/12/24 can be read as 2031-12-24, but that scatters a log over decades.
    spans = {way: max(read[way]) - min(read[way]) for way in likely if read[way]}
    return [
        way
        for way in likely
        if way.order != YEAR_FIRST or (most and spans[way] == min(spans.values()))
    ]


def _doubt(likely: list[Convention], rival: Convention) -> str:
    if rival.order == likely[0].order:
        codes = f"language={likely[0].language.code!r} or language={rival.language.code!r}"
        return f"means different days in different languages. Name yours, as in {codes}"
    orders = list(dict.fromkeys(way.order for way in likely))
    years = ". If the year comes first, write it with four digits" if YEAR_FIRST in orders else ""
    return f"could be {' or '.join(orders)}. Settle it with dayfirst=True or dayfirst=False{years}"


def _turned_back(
    name: str, raw: Raw, days: np.ndarray, order: str, settings: Settings, reject: Reject
) -> np.ndarray:
    """Undo a spreadsheet's taking 11/03 for 3 November, while it left 13/03 as text."""
    is_date = np.array([isinstance(c, datetime.date) and c is not pd.NaT for c in raw.cells])
    rows = is_date[raw.codes]
    if settings.turned_dates is False or order not in (DAY_FIRST, MONTH_FIRST) or not rows.any():
        return days
    dates = pd.DatetimeIndex(days[rows])
    turned = days.copy()
    if dates.day.max() > 12:
        return days
    turned[rows] = pd.to_datetime({"year": dates.year, "month": dates.day, "day": dates.month})
    if settings.turned_dates:
        return turned
    if np.nanmax(turned) - np.nanmin(turned) < np.nanmax(days) - np.nanmin(days):
        reject(
            name,
            int(np.argmax(rows & (turned != days))),
            "is a date among dates in text, and a spreadsheet seems to have turned its day and "
            "month round. Pass turned_dates=True to turn them back, or False if it is right",
        )
    return days


def _add_clocks(
    days: dict[str, np.ndarray], halves: dict[str, _Halves], timed: list[str], reject: Reject
) -> dict[str, np.ndarray]:
    """Add the times of day. In the `timed` columns, summer and winter time go on one clock."""
    seconds = {}
    offsets = {}
    for name, (_, raw) in halves.items():
        clocks = [_dates.clock(text or "0:00") for text in raw.cells]
        if None in clocks:
            why = "has no time of day that can be read. The safest form is 2025-03-31 14:05"
            reject(name, np.array([clock is None for clock in clocks])[raw.codes], why)
        if name in timed:  # in a date, even 24:00 belongs to the day that is written
            seconds[name], offsets[name] = np.array(clocks, dtype=float)[raw.codes].T
    has_zones = any(np.isfinite(offsets[name]).any() for name in timed)
    times = dict(days)
    for name in timed:
        if has_zones:
            if (bare := np.isnan(offsets[name]) & ~np.isnat(days[name])).any():
                reject(name, bare, "has no time zone, though other times do")
            winter = np.nanmin(list(offsets.values()))
            seconds[name] += np.nan_to_num(winter - offsets[name])
        times[name] = days[name] + (1000 * seconds[name]).round().astype("m8[ms]")
    return times
