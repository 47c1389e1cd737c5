"""Read one day or one time of day. Each function gives None for text that is not one."""

import datetime
import re
from typing import NamedTuple

from maintlib.tables._words import Language, words

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("day first", "month first", "year first")
YEARS = range(1900, 2200)
# A clock with dots must follow a digit, or the 17.03.25 in "Mon 17.03.25" would pass for one.
_BEFORE_CLOCK = re.compile(r"(?:T|,? +)(?=\d\d?:\d\d)|(?<=\d),? +(?=\d\d?\.\d\d)")
_USUAL = re.compile(r"([\d./-]+) (\d\d?:[\d:]{2,})")  # tried first, as it is far quicker
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:(?P<utc>z|utc|gmt)|(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?)?",
    re.IGNORECASE,
)


class Convention(NamedTuple):
    """One way in which a file may write its days."""

    order: str
    language: Language
    epoch: datetime.datetime  # day 0 of a spreadsheet's serial numbers


class Clock(NamedTuple):
    """Seconds since midnight, and the offset from UTC in seconds if one is written."""

    seconds: float
    offset: float | None = None


def split(text: str) -> tuple[str, str]:
    """Part a day from the time of day that may follow it."""
    if usual := _USUAL.fullmatch(text):
        return usual[1], usual[2]
    gap = _BEFORE_CLOCK.search(text)
    return (text[: gap.start()], text[gap.end() :]) if gap else (text, "")


def day(text: str, convention: Convention) -> datetime.datetime | None:
    """Read a day. A weekday that is written with it must be the right one."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's date, saved unformatted
        seconds = round(float(text.replace(",", ".")) * 86400)
        return convention.epoch + datetime.timedelta(seconds=seconds)
    language = convention.language
    names = words(text)
    numbers = re.findall(r"\d+", re.sub(r"\b(\d{4})(\d\d)(\d\d)\b", r"\1 \2 \3", text))
    months = [name for name in names if name in language.months]
    if ":" in text or not all(map(language.knows, names)) or len(text) > 60:
        return None
    if len(numbers) == 3:
        found = _date(*_in_order(numbers, convention.order))
    elif len(numbers) == 2 and months:
        names.remove(months[-1])  # the last, as Spanish has "mar" for both Tuesday and March
        year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
        found = _date(year, str(language.months[months[-1]]), day_of_month)
    else:
        return None
    for name in set(names) - language.fillers:
        if found and language.weekdays.get(name) != found.weekday():
            return None
    return found


def _in_order(numbers: list[str], order: str) -> tuple[str, str, str]:
    """Return the year, the month and the day."""
    a, b, c = numbers
    if len(a) == 4 or order == YEAR_FIRST:
        return a, b, c
    return (c, b, a) if order == DAY_FIRST else (c, a, b)


def _date(year: str, month: str, day_of_month: str) -> datetime.datetime | None:
    full_year = int(year)
    if len(year) == 2:
        full_year += 1900 if full_year > 68 else 2000
    try:
        found = datetime.datetime(full_year, int(month), int(day_of_month))
    except (ValueError, OverflowError):
        return None
    return found if full_year in YEARS else None


def clock(text: str) -> Clock | None:
    """Read a time of day. One past midnight may be written from 24:00 to 47:59."""
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour = int(match["hour"])
    offset = None
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    if match["utc"]:
        offset = 0
    elif match["sign"]:
        size = 3600 * int(match["zone_hour"]) + 60 * int(match["zone_minute"] or 0)
        offset = size if match["sign"] == "+" else -size
    second = float((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"]) + second
    # With a dot, 25.30 is more likely a slip, or a number.
    return Clock(seconds, offset) if seconds <= 86400 or (hour < 48 and ":" in text) else None
