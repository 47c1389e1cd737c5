"""What a survey finds out about one sheet, and the limits of size."""

from dataclasses import dataclass, field

MAX_ROWS = 3_000_000
MAX_CELLS = 20_000_000
HEADER_WITHIN = 100  # rows
UNUSABLE = "#ERROR or no saved value"

Place = tuple[int, int]  # a row and a column, from 0


@dataclass
class Survey:
    """One sheet's size, its merged ranges, and the cells whose values must be corrected.

    An error and an unsaved formula become `UNUSABLE`. A negative time becomes its number, since
    -1:00 would come as 23:00.
    """

    name: str
    cells_before: int  # in the sheets that are loaded with it
    counts_from_1904: bool
    rows: int = 0
    columns: int = 0
    corrections: list[tuple[Place | tuple[slice, slice], object]] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        """Extend the sheet to a cell that is in use, unless that takes it past a limit."""
        self.rows = max(self.rows, rows)
        self.columns = max(self.columns, columns)
        too_many_cells = self.cells_before + self.rows * self.columns > MAX_CELLS
        if too_many_cells or self.rows > MAX_ROWS + HEADER_WITHIN:
            raise ValueError(
                f"Sheet {self.name!r} reaches cell {_column_letters(self.columns)}{self.rows}, "
                f"which takes the workbook past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} "
                "cells. Delete any stray cells, or copy the table to a workbook of its own."
            )


def begin(surveys: dict[str, Survey], name: str, counts_from_1904: bool) -> Survey:
    """Add the survey of a further sheet."""
    cells_before = sum(survey.rows * survey.columns for survey in surveys.values())
    surveys[name] = Survey(name, cells_before, counts_from_1904)
    return surveys[name]


def _column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return _column_letters(before) + chr(ord("A") + last) if number > 0 else ""
