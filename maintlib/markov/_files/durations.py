"""Bring a column of durations to hours, obeying or questioning any unit that its header names."""

import numpy as np

from maintlib.tables import _units
from maintlib.tables._cells import as_seconds, written
from maintlib.tables._loading import Loading

HOURS_IN = {"days": 24, "hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600}


def convert(table: Loading, name: str, given: str | None) -> None:
    """Convert the bare numbers. A cell such as "90 min" or 1:30:00 is in hours already."""
    (raw,) = table.raws(name)
    own = np.array([as_seconds(cell) for cell in raw.cells], dtype=float)
    texts = [written(cell) for cell in raw.cells]
    is_bare = np.isnan(own) & (np.array(texts) != "")
    is_clock = np.array([":" in text for text in texts])
    (header,) = table.headers(name)
    named, possible = _units.time_unit(header)
    if name == "hours" and named != "hours" and _rests_on_a_last_letter(header):
        named = None  # the column was given as hours, so "Line D" may be just a label
    if is_bare.any() and given != "hours":
        if named:
            _question_a_stated_unit(table, header, named, given)
        elif not given:
            _ask_for_the_unit(table, header, possible, name == "hours" or any(is_clock))
    unit = given or "hours"
    if unit in ("days", "seconds"):
        why = f"is not a number of {unit}. If it is hours and minutes, write it as in 1h 30m"
        table.require(name, ~(is_bare & is_clock)[raw.codes], why, skip=False)
    # A spreadsheet takes a typed 12:30 for hours and minutes, whatever the header says.
    is_typed = is_clock & (own < 60 * 3600) & np.array(["day" not in text for text in texts])
    clocks = own[is_typed]
    if (given or named) in ("minutes", "seconds") and clocks.any() and not (clocks % 60).any():
        why = (
            "is saved as hours, minutes and seconds, and no such cell has any seconds. If it was "
            "typed as minutes and seconds, correct the cells. If not, "
            + ("write them as in 1h 30m" if is_bare.any() else "pass time_unit='hours'")
        )
        table.require(name, ~(is_typed & (own >= 3600))[raw.codes], why, skip=False)
    table.values[name] *= np.where(is_bare, HOURS_IN[unit], 1)[raw.codes]
    table.notes[name] += f" {unit if is_bare.any() else 'hours'}"


def _rests_on_a_last_letter(header: str) -> bool:
    return (
        header[-1:].isalpha()
        and not header[-2:-1].isalpha()
        and not _units.time_unit(header[:-1]).stated
    )


def _question_a_stated_unit(table: Loading, header: str, named: str, given: str | None) -> None:
    """Speak up if the header states another unit than the one that is to be used."""
    if named == (given or "hours") or header.casefold() == "hours":  # that is the format's own name
        return
    advice = f"Pass time_unit={named!r}" if named in HOURS_IN else "Convert the column to hours"
    note = f"The header {header!r} speaks of {named}. {advice}"
    if not given:
        raise ValueError(f"{table.name}: {note}, or pass time_unit='hours' if it holds hours.")
    table.warn("unit", f"{note}, or rename it if it holds {given} as you say.", gravity=1)


def _ask_for_the_unit(table: Loading, header: str, possible: list[str], is_hours: bool) -> None:
    """Ask about a header that states no one unit. `is_hours` if something else says hours."""
    question = f"Pass it as time_unit=, which is one of {list(HOURS_IN)}."
    if not is_hours and "hours" not in possible:
        raise ValueError(f"{table.name}: nothing shows the unit of {header!r}. {question}")
    if not is_hours or set(possible) - {"hours"}:  # the formats promise that these load
        note = f"The header {header!r} does not surely state its unit, so it is read as hours."
        table.warn("unit", f"{note} If that is wrong, so is every result. {question}", gravity=1)
