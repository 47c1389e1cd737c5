"""Let a loader leave out the rows that it would refuse, if the user asks for that."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, wraps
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

    def causes(self, first: int = 0) -> str:
        """Count the rows of each refusal, and quote one."""
        return "; ".join(f"{len(each.rows):,} like {each.reason}" for each in self.refusals[first:])

    def leave_out(self, load: Callable[[], _Result]) -> _Result:
        """Load again after each refusal, until the rows that are left are accepted."""
        while True:
            try:
                return load()
            except BadRowsError as refusal:
                self.refusals.append(refusal)


def may_skip_rows(loader: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a loader the option ``skip_bad_rows``. Without it, its refusal counts every bad row."""

    @wraps(loader)
    def load(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        is_wanted = _checks.flag("skip_bad_rows", options.get("skip_bad_rows", False))
        options["skip_bad_rows"] = skipped = Skipped()
        attempt = partial(loader, *arguments, **options)
        if is_wanted:
            return skipped.leave_out(attempt)
        try:
            return attempt()
        except BadRowsError as refusal:
            skipped.refusals.append(refusal)
        with warnings.catch_warnings(action="ignore"), suppress(ValueError):
            skipped.leave_out(attempt)  # only to count the rows that are bad in other ways
        message = str(skipped.refusals[0])
        if others := skipped.causes(first=1):
            message += f" In all, {len(skipped.rows):,} rows are bad. The others are {others}."
        them = "them" if len(skipped.rows) > 1 else "it"
        raise ValueError(f"{message} To leave {them} out, load with skip_bad_rows=True.")

    return load
