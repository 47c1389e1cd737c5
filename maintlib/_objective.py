"""What the two contests' objectives share: the bounds, the count of evaluations and its limit."""

import math
import zlib
from types import TracebackType
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats

_MOST_REFUSALS = 100


class NoEvaluationsLeftError(RuntimeError):
    """Stops a search. It is no ValueError, since SciPy would turn that into another error."""


class _StopNow(BaseException):
    """Stops a search that goes on catching that error, since `except Exception` lets this pass."""


class CountedObjective:
    """A function of a row of numbers. A subclass scores the rows, and remembers the best."""

    def __init__(self, low: Floats, high: Floats, max_evaluations: int | None) -> None:
        self._bounds = np.column_stack([low, high])
        self._evaluations = 0
        self._course = 0  # a checksum of all the values so far, which tells two runs apart
        self._refusals_left = math.inf
        self._most: float = math.inf
        if max_evaluations is not None:
            self._most = _checks.whole("max_evaluations", max_evaluations, least=1)

    @property
    def bounds(self) -> Floats:
        """A row for each number, with its least and its greatest value, as SciPy takes them."""
        return self._bounds.copy()

    @property
    def evaluations(self) -> int:
        """How many candidates have been scored so far. A repeat counts again."""
        return self._evaluations

    @property
    def max_evaluations(self) -> float:
        """How many may be scored in all, which is infinity if there is no limit."""
        return self._most

    def __enter__(self) -> Self:
        self._refusals_left = _MOST_REFUSALS
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> bool:
        self._refusals_left = math.inf
        is_a_stop = isinstance(error, NoEvaluationsLeftError | _StopNow)
        return is_a_stop and self._evaluations == self._most

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "An objective cannot be copied or sent to another process, since it would lose count. "
            "Run your search on one core. A race runs several searches at once."
        )

    def _score_rows(self, rows: Floats) -> Floats:
        """Return a value for each row. They come after `evaluations` earlier ones."""
        raise NotImplementedError

    def _call_with_numbers(self, numbers: ArrayLike) -> float | Floats:
        given = _checks.floats("The objective's argument", numbers)
        length = len(self._bounds)
        if given.ndim not in (1, 2) or given.shape[-1] != length:
            is_by_columns = given.ndim == 2 and len(given) == length
            raise ValueError(
                f"The objective takes a row of {length} numbers, or a table of such rows, not the "
                f"shape {given.shape}."
                + " For a column each, pass `lambda Z: objective(Z.T)`."
                * is_by_columns
            )
        if given.shape == (length, length) and self._is_by_columns(given):
            raise ValueError(
                "The objective takes a row for each candidate, but in this square table it is the "
                "columns that fit the bounds. Pass `lambda Z: objective(Z.T)`."
            )
        if np.isnan(given).any():
            raise ValueError("The objective was given NaN. Each number must lie within its bounds.")
        rows = np.atleast_2d(given)
        allowed = rows[: self._allowed(len(rows))]
        values = self._score_rows(allowed) if len(allowed) else np.empty(0)
        self._count(values, asked=len(rows))
        return float(values[0]) if given.ndim == 1 else values

    def _is_by_columns(self, square: Floats) -> bool:
        """Tell whether the columns lie within the bounds, and the rows clearly do not."""
        low, high = self._bounds.T
        as_rows, as_columns = (((low > Z) | (high < Z)).sum() for Z in (square, square.T))
        return bool(as_rows >= max(len(square), 2 * as_columns + 1))

    def _allowed(self, asked: int) -> int:
        return int(min(asked, self._most - self._evaluations))

    def _count(self, values: Floats, asked: int) -> None:
        self._evaluations += len(values)
        self._course = zlib.crc32(values.tobytes(), self._course)
        if len(values) < asked:
            self._refusals_left -= 1
            if self._refusals_left < 0:
                raise _StopNow
            raise NoEvaluationsLeftError(
                f"All {self._most:,} evaluations are used. To end the search here quietly, run it "
                "inside `with objective:`. Then read `objective.best`."
            )


def new_lows(values: Floats, lowest: float) -> list[int]:
    """Return the places of the values that are below `lowest` and below all the earlier ones."""
    if not values.min() < lowest:
        return []
    before = np.minimum.accumulate(np.append(lowest, values))[:-1]
    return np.flatnonzero(values < before).tolist()
