"""What was read from a file: its values, where each came from, and what was understood."""

from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Flags
from maintlib.tables._cells import tidy
from maintlib.tables._grid import Grid, Raw
from maintlib.tables._surveys.sheet import UNUSABLE

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Table:
    """The values read from a file.

    Attributes
    ----------
    name : str
        The file's name.
    values : pandas.DataFrame
        Indexed by row number, as a spreadsheet shows it.
    notes : dict
        What was understood, by topic, as `describe` shows it.
    """

    name: str
    values: pd.DataFrame
    _grid: Grid = field(repr=False)
    _places: dict[str, list[int]] = field(repr=False)
    notes: dict[str, str] = field(default_factory=dict, repr=False)
    _concerns: dict[str, float] = field(default_factory=dict, repr=False)  # with their gravity
    _unused: dict[str, int] = field(default_factory=dict, repr=False)  # headers, and their places
    _spare: dict[str, int] = field(default_factory=dict, repr=False)  # those, and the ignored ones

    def require(self, column: str, valid: ArrayLike, otherwise: str) -> None:
        """Raise an error about the first cell that is not `valid`, which `otherwise` describes."""
        if not np.all(valid):
            self._reject(column, int(np.argmin(valid)), otherwise)

    def _raws(self, column: str) -> list[Raw]:
        """Return the cells behind a column: those of one of the file's columns, or of several."""
        return [self._grid.raw(place) for place in self._places[column]]

    def _is_copy(self, column: str) -> Flags:
        """Mark the rows that have their value from a merged cell which begins higher up."""
        place = self._places[column][-1]
        return self.values.index.isin([row for row, at in self._grid.copies if at == place])

    def _headers(self, column: str) -> list[str]:
        return [self._grid.header[place] for place in self._places.get(column, [])]

    def _header(self, column: str) -> str:
        return " + ".join(map(repr, self._headers(column)))

    def _cell(self, column: str, position: int) -> str:
        cells = self._grid.cells
        text = " ".join(tidy(cells[at].iloc[position]) for at in self._places[column]).strip()
        shown = repr(text[:60]) if text else "the cell"
        return f"row {cells.index[position]}, column {self._header(column)}: {shown}"

    def _reject(self, column: str, position: int, why: str) -> NoReturn:
        cell = self._cell(column, position)
        if UNUSABLE in cell:
            why += ". Open the file in a spreadsheet, recalculate, mend any error, and save it"
        raise ValueError(f"{self.name}, {cell} {why}.")

    def _account(self, what: str, came_in: float, goes_on: float, why: str = "") -> None:
        """Record how much of something the file holds, and how much of it is passed on."""
        amounts = [f"{round(amount, 2):,.12g}" for amount in (came_in, goes_on)]
        reason = f": {why}" if why and amounts[0] != amounts[1] else ""
        self.notes[f"{what} in and out"] = f"{amounts[0]} in, {amounts[1]} out{reason}"

    def _warn(self, topic: str, note: str, gravity: float = _checks.MUCH) -> None:
        """Add a point to the file's one warning. Its gravity is the share of the data at stake."""
        self.notes[topic] = note
        self._concerns[note] = gravity

    def _describing(self, result: _Result) -> _Result:
        """Give the file's one warning, if any, and attach the notes to what a loader returns."""
        points = sorted(self._concerns, key=lambda note: -self._concerns[note])
        if len(points) == 1:
            _checks.warn(f"{self.name}: {points[0]}")
        elif points:
            _checks.warn("\n- ".join([f"{self.name}:", *points]))
        if isinstance(result, pd.DataFrame):
            result.attrs["understood"] = self.notes
        elif result is not self:
            object.__setattr__(result, "_understood", self.notes)
        return result


def describe(loaded: object) -> pd.Series:
    """Return what was understood of the file behind any loader's result.

    The lines that end in "in and out" are its account: how many rows, hours, machines, days or
    pairs of observations the file holds, and how many the loader passed on.

    Examples
    --------
    >>> from maintlib import examples, markov
    >>> understood = describe(markov.read_downtime_log(examples.path("faults.csv")))
    >>> understood["machine"], understood["machines in and out"]
    ("the column 'machine', with 3 different value(s)", '3 in, 3 out')
    """
    if isinstance(loaded, Table):
        notes = loaded.notes
    elif isinstance(loaded, pd.DataFrame | pd.Series):
        notes = loaded.attrs.get("understood", {})
    else:
        notes = getattr(loaded, "_understood", {})
    if not notes:
        raise ValueError("Give the result of a loader, such as read_downtime_log, as it came.")
    topics = sorted(notes, key=lambda topic: topic.endswith(" in and out"))
    return pd.Series(notes, topics, name="understood as")
