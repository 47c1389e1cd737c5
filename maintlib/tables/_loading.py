"""The one interface between the reader of tables and the models' loaders.

A loader gets a `Loading` from `_reader.begin`, and works on its `values`. It then uses four verbs:

- `require` refuses the bad rows, counts them, and quotes the first;
- `account` records how much of something came in, and how much goes on;
- `warn` adds a doubt;
- `finish` gives the file's one warning, and attaches the notes to the result.

The other methods only quote the file, for use in messages and checks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Flags, loosely
from maintlib.tables import _calendar
from maintlib.tables._bad_rows import BadRowsError
from maintlib.tables._cells import tidy
from maintlib.tables._columns import Column
from maintlib.tables._grid import THE_HEADER, Grid, Raw, distinct, joined
from maintlib.tables._surveys.sheet import UNUSABLE

_Result = TypeVar("_Result")


@dataclass(eq=False)
class Loading:
    """A file on its way through a loader. `grid`, `places` and `columns` are the reader's own."""

    name: str
    grid: Grid
    places: dict[str, list[int]]  # of the file's columns behind each of ours
    columns: dict[str, Column] = field(default_factory=dict)
    values: pd.DataFrame = field(default_factory=pd.DataFrame)  # by row, with columns in order
    notes: dict[str, str] = field(default_factory=dict)  # by topic, as `describe` shows them
    spare: dict[str, Raw] = field(default_factory=dict)  # the filled columns with no role
    ignored: list[str] = field(default_factory=list)  # the headers that ignore= names
    unused: list[str] = field(default_factory=list)  # the spare columns to list in the warning
    doubts: dict[str, float] = field(default_factory=dict)  # each with its gravity
    may_skip: bool = False  # whether the loader has the option skip_bad_rows

    def require(self, column: str, valid: ArrayLike, otherwise: str, *, skip: bool = True) -> None:
        """Refuse the cells that are not `valid`, which `otherwise` describes.

        `skip` is false if the rows are sound and need an argument, so that none may be left out.
        """
        if np.all(valid):
            return
        bad = np.flatnonzero(~np.broadcast_to(np.asarray(valid, bool), len(self.grid.cells)))
        rows = self.grid.cells.index[bad].tolist()
        reason = self._about(column, bad[0], otherwise)
        message = f"{self.name}, {reason}."
        if len(rows) > 1:
            message += f" There are {len(rows):,} such rows: {_checks.some(rows, 5)}."
        if not (skip and self.may_skip and len(rows) < len(self.grid.cells)):
            raise ValueError(message)
        error = BadRowsError(message)
        error.rows, error.reason = rows, reason.partition(". ")[0]
        raise error

    def reject(self, column: str, where: int | Flags, why: str) -> None:
        """Refuse the rows that are marked, or else the whole file because of one cell."""
        if isinstance(where, np.ndarray):
            return self.require(column, ~where, why)
        raise ValueError(f"{self.name}, {self._about(column, where, why)}.")

    def _about(self, column: str, position: int, why: str) -> str:
        cell = self.cell(column, position)
        if UNUSABLE in cell:
            why += ". Open the file in a spreadsheet, recalculate, mend any error, and save it"
        return f"{cell} {why.replace(THE_HEADER, self.header(column))}"

    def account(self, what: str, came_in: float, goes_on: float, why: str = "") -> None:
        """Record how much of something the file holds, and how much of it is passed on."""
        amounts = [f"{round(amount, 2):,.12g}" for amount in (came_in, goes_on)]
        reason = f": {why}" if why and amounts[0] != amounts[1] else ""
        self.notes[f"{what} in and out"] = f"{amounts[0]} in, {amounts[1]} out{reason}"

    def warn(self, topic: str, note: str, gravity: float = _checks.MUCH) -> None:
        """Add a point to the file's one warning. Its gravity is the share of the data at stake."""
        self.notes[topic] = note
        self.doubts[note] = gravity

    def finish(self, result: _Result, uses: Sequence[str] = ()) -> _Result:
        """Give the file's one warning, if any, and attach the notes to what a loader returns.

        `uses` names the loader's arguments that could take the header of an unused column.
        """
        if self.unused:
            self.doubts[self._about_unused(uses)] = -1
        if points := sorted(self.doubts, key=lambda note: -self.doubts[note]):
            _checks.warn((" " if len(points) == 1 else "\n- ").join([f"{self.name}:", *points]))
        if isinstance(result, pd.DataFrame):
            result.attrs["understood"] = self.notes
        else:
            object.__setattr__(result, "_understood", self.notes)
        return result

    def _about_unused(self, uses: Sequence[str]) -> str:
        """Name every column that has no role. What it holds cannot show whether it matters."""
        note = f"These columns are not used: {_checks.some(self.unused, most=100)}."
        if free := [f"{name}=" for name in uses if name not in self.values]:
            note += f" To use one, give its header to {' or '.join(free)}."
        for name in self.columns.keys() - set(self.values):
            for header in self.unused:
                if any(loosely(word) in loosely(header) for word in self.columns[name].hints):
                    note += f" Perhaps {name}={header!r}."
        return f"{note} To choose rows by one, use where=. If none matters, pass ignore=True."

    def raws(self, column: str) -> list[Raw]:
        """Return the cells behind a column: those of one of the file's columns, or of several."""
        return [self.grid.raw(place) for place in self.places[column]]

    def headers(self, column: str) -> Sequence[str]:
        """Return the file's own names for a column; none if it is absent."""
        return [self.grid.header[place] for place in self.places.get(column, [])]

    def header(self, column: str) -> str:
        """Quote the file's own name for a column."""
        return " + ".join(map(repr, self.headers(column)))

    def cell(self, column: str, position: int) -> str:
        """Quote a cell, with its row and its column."""
        cells = self.grid.cells
        text = " ".join(tidy(cells[at].iloc[position]) for at in self.places[column]).strip()
        shown = repr(text[:60]) if text else "the cell"
        return f"row {cells.index[position]}, column {self.header(column)}: {shown}"

    def is_merged(self, column: str) -> Flags:
        """Mark the rows that have their value from a merged cell which begins higher up."""
        place = self.places[column][-1]
        return self.values.index.isin([row for row, at in self.grid.copies if at == place])

    def categories(self, column: str) -> list[str]:
        """Return the categories of a DataFrame's column, in their order, if it has any."""
        dtype = self.grid.cells[self.places[column][0]].dtype
        return list(map(tidy, getattr(dtype, "categories", [])))

    @property
    def filters(self) -> dict[str, Flags]:
        """The rows that each header in `where` keeps."""
        return {self.grid.header[place]: keeps for place, keeps in self.grid.filters.items()}

    def before_where(self, days: str, names: str, language: str | None) -> pd.DataFrame:
        """Return each row's ``day`` and ``name`` before `where` cut any, with NaT for no date."""
        cells = self.grid.unfiltered
        dayfirst = {"day first": True, "month first": False}.get(self.notes["dates"])
        settings = _calendar.Settings(dayfirst, language, False, self.grid.epoch)
        parts = [distinct(cells[place]) for place in self.places.get(names, [])]
        day = _calendar.readable_days(distinct(cells[self.places[days][0]]), settings)
        return pd.DataFrame({"day": day, "name": joined(parts) if parts else ""})
