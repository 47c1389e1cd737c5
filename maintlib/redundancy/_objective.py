"""A redundancy problem as one function, so that any search can be tried on it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib._checks import Floats
from maintlib._objective import CountedObjective, new_lows
from maintlib.core import redundancy as core
from maintlib.redundancy._engine.scorers import DesignScorer, PopulationScorer
from maintlib.redundancy._options import Budget, one_cost_limit
from maintlib.redundancy._searches import require_one_model
from maintlib.redundancy._system import Copies, Design, System


class Objective(CountedObjective):
    """The function that a search minimises. It counts its evaluations and remembers the best.

    Its value is the textbook GA's fitness with the sign reversed: minus the log reliability, plus
    10 times the overspend as a share of the budget. Call it with any of these:

    - a row of numbers within `bounds`. They are rounded to that GA's genes, two for each unit:
      whether it is used whole, and its copies from 1 to 5;
    - a design, as a dictionary of copies. It may have more than 5. One that is over a unit's
      ``max_copies`` has the value infinity;
    - a table of rows, or a list of designs. The result is then an array. Rows are much quicker
      like this than one at a time.

    A number outside its bounds counts as the nearest bound. A call that would pass
    `max_evaluations` scores what it may, and raises a RuntimeError. ``with objective:`` catches
    that error, and so ends the search quietly. It also ends a search that keeps catching the error
    with ``except Exception``, but nothing can end one with a bare ``except:``.

    Parameters
    ----------
    system : System
        It must have one type of each unit, of which one copy is needed.
    budget : float
        The most to spend.
    max_evaluations : int, optional
        The most candidates to score.

    Attributes
    ----------
    system : dict
        The system in the form that `maintlib.core.redundancy` takes, for a search by moves.
    budget : float

    Examples
    --------
    >>> from scipy.optimize import dual_annealing
    >>> pump = System([("motor", None, 0.9, 5, 2), ("seal", None, 0.8, 1, 2)])
    >>> with Objective(pump, 25, max_evaluations=300) as objective:
    ...     dual_annealing(objective, objective.bounds, rng=0)
    >>> objective.best.copies, objective.evaluations
    ({'motor': 2, 'seal': 3}, 300)
    """

    def __init__(self, system: System, budget: Budget, max_evaluations: int | None = None) -> None:
        self.budget = self._budget = one_cost_limit(system, budget)
        rows = system._rows_for_the_core()
        self.system, self._units = core.tree(rows), core.tree(rows)  # a search may edit the first
        self._checked_system = system
        self._row_scorer = PopulationScorer(self._units)
        self._design_scorer = DesignScorer(self._units)
        self._least, self._greatest = core.gene_bounds(self._units)
        # Half a unit more each way gives the end values their fair share, once they are rounded.
        super().__init__(self._least - 0.5, self._greatest + 0.5, max_evaluations)
        self._best: core.Design | None = None
        self._best_log_R = -math.inf
        self._history: dict[int, float] = {}

    def __call__(self, candidate: ArrayLike | Copies | Sequence[Copies]) -> float | Floats:
        """Return the value of one candidate, or of each of several. Lower is better."""
        if isinstance(candidate, Mapping):
            return float(self._score_designs([candidate])[0])
        if isinstance(candidate, list | tuple) and candidate and isinstance(candidate[0], Mapping):
            return self._score_designs(candidate)
        return self._call_with_numbers(candidate)  # type: ignore[arg-type]

    @property
    def best(self) -> Design | None:
        """The most reliable design within the budget so far, or None if there has been none."""
        if self._best is None:
            return None
        design = self._checked_system.evaluate(self._best)
        require_one_model(design, self._units, self._best)
        history = pd.Series(self._history | {self.evaluations: design.reliability})
        history = history.clip(upper=design.reliability).rename("reliability")
        return replace(
            design, evaluations=self.evaluations, history=history.rename_axis("evaluations")
        )

    def _score_rows(self, rows: Floats) -> Floats:
        genes = np.rint(rows, out=rows).clip(self._least, self._greatest, out=rows).astype(np.int8)
        costs, log_R = self._row_scorer(self._units, genes)
        if (leader := self._note_records(costs, log_R)) is not None:
            self._best = core.decode(self._units, genes[leader])
        return -core.fitness_of(costs, log_R, self._budget)

    def _score_designs(self, designs: Sequence[Copies]) -> Floats:
        allowed = designs[: self._allowed(len(designs))]
        costs, log_R = np.reshape([self._totals(design) for design in allowed], (-1, 2)).T
        if allowed and (leader := self._note_records(costs, log_R)) is not None:
            self._best = {name: int(x) for name, x in allowed[leader].items() if x}
        values = -core.fitness_of(costs, log_R, self._budget)
        self._count(values, asked=len(designs))
        return values

    def _totals(self, design: Mapping[Hashable, int] | Copies) -> tuple[float, float]:
        totals = self._design_scorer(design)
        if totals is None:  # it is no design, and this says why
            checked = self._checked_system.evaluate(design)
            return checked.cost, checked.log_reliability
        return totals

    def _note_records(self, costs: Floats, log_R: Floats) -> int | None:
        """Add each new best to the history, and return the place of the last, if there is one."""
        if_affordable = np.where(core.fits(costs, self._budget), log_R.round(12), -math.inf)
        place = None
        for place in new_lows(-if_affordable, -self._best_log_R):
            self._best_log_R = if_affordable[place]
            self._history[self.evaluations + place + 1] = math.exp(log_R[place])
        return place
