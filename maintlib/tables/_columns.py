"""Say which columns a model needs, and find them under a file's header."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from maintlib import _checks
from maintlib._checks import loosely

NUMBERS = ("number", "signed", "bound", "fraction", "hours")
DATES = ("date", "time")
_KINDS = ("text", "flag", "failed", "moment", *NUMBERS, *DATES)


class MissingColumnsError(ValueError):
    """No layout fits the header."""


@dataclass(frozen=True)
class Column:
    """What is wanted of one column.

    Attributes
    ----------
    kind : str
        "text"; "number", "fraction" (90% too) or "hours" (1:30 too), none of them negative;
        "signed" (a number that may be); "bound" (a number, or inf for no value);
        "date" or "time" (a date with its time of day); "moment" (a time, or else a number);
        "flag" (yes or no) or "failed" (failure or censored too).
    header : str or tuple of str, optional
        Its name in the file, if that is not the name it is wanted under. Several columns of text
        are joined, and two for a time are its day and its time of day.
    optional, blanks : bool
        Whether the column may be absent, and whether its cells may be empty.
    hints : tuple of str
        Words that, in the header of an unused column, suggest that it is this absent one.
    """

    kind: str
    header: str | tuple[str, ...] | None = None
    optional: bool = False
    blanks: bool = False
    hints: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise ValueError(f"kind must be one of {_KINDS}, not {self.kind!r}.")
        _checks.flag("optional", self.optional)
        _checks.flag("blanks", self.blanks)
        count = len(headers("", self))
        if count > 1 and self.kind != "text" and (self.kind not in ("time", "moment") or count > 2):
            raise ValueError(f"Give one header for a {self.kind}, not {self.header!r}.")


Layout = Mapping[str, Column]
Groups = Sequence[Sequence[Layout]]  # the layouts that a loader accepts, in order of preference


def headers(name: str, column: Column) -> list[str]:
    """Return the headers under which a column is looked for."""
    given = column.header or name
    return list(given) if isinstance(given, tuple | list) else [given]


def _needed(layout: Layout) -> list[str]:
    required = {name: c for name, c in layout.items() if c.header or not c.optional}
    return [header for name, column in required.items() for header in headers(name, column)]


def _share(layout: Layout, header: Sequence[str]) -> float:
    keys = set(map(loosely, header))
    return float(np.mean([loosely(name) in keys for name in _needed(layout)]))


def fit(groups: Groups, header: Sequence[str]) -> float:
    """Score a row as a header: 1 or more if a layout fits, and the more the earlier its group."""
    shares = [max(_share(layout, header) for layout in group) for group in groups]
    return len(groups) - shares.index(1) if 1 in shares else shares[0]


def choose(groups: Groups, header: list[str]) -> dict[str, Column]:
    """Return the one layout that fits, from the first group that has any."""
    for group in groups:
        if len(fitting := [layout for layout in group if _share(layout, header) == 1]) == 1:
            return dict(fitting[0])
        if fitting:
            wanted = " or ".join(str(_needed(layout)) for layout in fitting)
            raise ValueError(f"It can be read by {wanted}. Name the columns to use, by argument.")
    wanted = " or ".join(str(_needed(layout)) for layout in groups[0])
    raise MissingColumnsError(
        f"It needs the columns {wanted}, but the row that looks most like its header is "
        f"{[name for name in header if name][:30]}. Pass your own headers as arguments."
    )


def place_of(wanted: str, header: list[str]) -> int | None:
    """Return the position of the one column with this header, if there is one."""
    places = [at for at, text in enumerate(header) if text and loosely(text) == loosely(wanted)]
    if len(places) > 1:
        raise ValueError(f"Two columns are called {header[places[1]]!r}. Rename one.")
    return places[0] if places else None


def locate(columns: Layout, header: list[str], ignored: Collection[int]) -> dict[str, list[int]]:
    """Return the positions of each wanted column that is there."""
    places = {}
    for name, column in columns.items():
        found = [place_of(wanted, header) for wanted in headers(name, column)]
        is_needed = column.header or not column.optional
        if found[0] is not None and (is_needed or found[0] not in ignored):
            places[name] = [place for place in found if place is not None]
    own = [found[-1] for found in places.values()]  # two times may share the column of their day
    if len(set(own)) < len(own):
        raise ValueError("One header is named for two purposes.")
    return places
