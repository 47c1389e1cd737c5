"""Let a loader leave out the rows that it would refuse, if the user asks for that."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import ParamSpec, TypeVar

from maintlib import _checks

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class BadRowsError(ValueError):
    """Some rows cannot be used. The others may be sound."""

    rows: list[int]
    reason: str


@dataclass
class Skipped:
    """The refusals so far. A loader gets this in place of the flag ``skip_bad_rows``."""

    refusals: list[BadRowsError] = field(default_factory=list)

    @property
    def rows(self) -> list[int]:
        """The numbers of all the rows to leave out."""
        return [row for refusal in self.refusals for row in refusal.rows]


def may_skip_rows(loader: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a loader the option ``skip_bad_rows``: after a refusal, it reads the rest again."""

    @wraps(loader)
    def load(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        is_wanted = _checks.flag("skip_bad_rows", options.get("skip_bad_rows", False))
        options["skip_bad_rows"] = skipped = Skipped()
        while True:
            try:
                return loader(*arguments, **options)
            except BadRowsError as refusal:
                if not is_wanted:
                    raise
                skipped.refusals.append(refusal)

    return load
