"""What was read from a file: its values, where each came from, and what was understood."""

from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from maintlib.tables._grid import Grid
from maintlib.tables._loading import Loading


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

    def require(self, column: str, valid: ArrayLike, otherwise: str) -> None:
        """Refuse the cells that are not `valid`, which `otherwise` describes."""
        Loading(self.name, self._grid, self._places).require(column, valid, otherwise)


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
