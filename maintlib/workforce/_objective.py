"""A workforce problem as one function, so that any search can be tried on it."""

import math

from numpy.typing import ArrayLike

from maintlib._checks import Floats
from maintlib._objective import CountedObjective, new_lows
from maintlib.workforce._model import PENALTY
from maintlib.workforce._problem import Problem
from maintlib.workforce._result import Result
from maintlib.workforce._searches import _Box


class Objective(CountedObjective):
    """The fitness that a search minimises. It counts its evaluations and remembers the best.

    Call it with a row of numbers within `bounds`. The row holds a plan as SA and DE write it: all
    of x, then y, w and v, each laid out flat. The head counts are rounded. A table of rows gives
    an array, and is much quicker than one row at a time.

    A number outside its bounds counts as the nearest bound. A call that would pass
    `max_evaluations` scores what it may, and raises a RuntimeError. ``with objective:`` catches
    that error, and so ends the search quietly. It also ends a search that keeps catching the error
    with ``except Exception``, but nothing can end one with a bare ``except:``.

    Parameters
    ----------
    problem : Problem
    max_evaluations : int, optional
        The most plans to score.
    penalty : float
        The weight of the relative violations in the fitness.

    Examples
    --------
    >>> from scipy.optimize import differential_evolution
    >>> from maintlib import examples, workforce
    >>> problem = workforce.read_problem(examples.path("workforce.toml"))
    >>> with workforce.Objective(problem, max_evaluations=200) as objective:
    ...     differential_evolution(objective, objective.bounds, rng=0)
    >>> objective.best.evaluations
    200
    """

    def __init__(
        self, problem: Problem, max_evaluations: int | None = None, *, penalty: float = PENALTY
    ) -> None:
        self._box = _Box(problem, penalty)
        super().__init__(self._box.low, self._box.high, max_evaluations)
        self._best: Floats | None = None
        self._best_fitness = math.inf
        self._history: dict[int, float] = {}

    def __call__(self, candidate: ArrayLike) -> float | Floats:
        """Return the fitness of one row, or of each of several. Lower is better."""
        return self._call_with_numbers(candidate)

    @property
    def best(self) -> Result | None:
        """The plan with the lowest fitness so far, feasible or not. It is None at first."""
        if self._best is None:
            return None
        return self._box.result(self._best, self._history | {self.evaluations: self._best_fitness})

    def _score_rows(self, rows: Floats) -> Floats:
        values = self._box.fitness(rows)
        for place in new_lows(values, self._best_fitness):
            self._best, self._best_fitness = rows[place], float(values[place])
            self._history[self.evaluations + place + 1] = self._best_fitness
        return values
