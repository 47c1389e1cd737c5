"""The optimum as a binary programme for HiGHS, for when the fronts grow too large."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from maintlib._checks import Flags, Floats, Integers
from maintlib._deadline import Deadline, TimeLimitError
from maintlib.redundancy._engine.fronts import TooHardError
from maintlib.redundancy._options import TIE, Options

if TYPE_CHECKING:
    import highspy

_MAX_CUTS = 10
Rows = list[tuple[Floats, float]]  # each option's use of something, and the limit on its total


def coverage(options: Options) -> sparse.csr_array:
    """Return the matrix with a row for each part, and a 1 for each option that provides it."""
    tree = options.tree
    units = np.flatnonzero(tree.is_leaf)
    parts = np.arange(len(units))
    pairs = []
    while units.size:
        pairs.append((parts, units))
        above = tree.parent[units]
        parts = parts[above >= 0]
        units = above[above >= 0]
    rows, columns = np.concatenate(pairs, axis=1)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)))[:, options.unit]


class Programme:
    """A variable for each option that is alive, and a row for each part and each limit.

    Every design that HiGHS finds within the limits is passed to `found`, proved or not.
    """

    def __init__(
        self,
        options: Options,
        limits: Floats,
        alive: Flags,
        deadline: Deadline,
        found: Callable[[Integers], None],
    ) -> None:
        self._options = options
        self._rows = [row for row in zip(options.amounts, limits, strict=True) if row[1] < math.inf]
        self._alive = alive
        self._deadline = deadline
        self._found = found

    def optimum(self, goal: int, start: Integers | None) -> Integers | None:
        """Return the options of the design with the least risk or cost; None if nothing fits."""
        amounts = self._options.amounts[goal]
        most = amounts[self._alive].max() * self._options.tree.size
        known = most if start is None else amounts[start].sum()
        return self._least(amounts, self._rows, known, start)

    def best_of_ties(self, goal: int, chosen: Integers) -> Integers:
        """Among the designs as good as this one in the goal, return the best in the other."""
        amounts = self._options.amounts[goal]
        other = self._options.amounts[1 - goal]
        tied = [*self._rows, (amounts, amounts[chosen].sum() * (1 + TIE))]
        try:
            better = self._least(other, tied, other[chosen].sum(), chosen)
        except TooHardError:  # the optimum stands, though HiGHS cannot tell ties from near misses
            return chosen
        return chosen if better is None else better

    def _least(
        self, amounts: Floats, rows: Rows, known: float, start: Integers | None
    ) -> Integers | None:
        """Minimise a total of amounts, known to be at most `known`; None if nothing fits the rows.

        HiGHS's tolerances are absolute. So the objective is rescaled whenever the optimum turns
        out far smaller than expected, and a design that is over a limit by a hair is cut off.
        """
        fits = [use <= limit for use, limit in [*rows, (amounts, known * (1 + TIE))]]
        ids = np.flatnonzero(np.all([self._alive, *fits], axis=0))
        if not ids.size:
            return None
        highs = self._model(ids, 1e7 * amounts[ids] / (known or 1), rows)
        for _ in range(_MAX_CUTS):
            if start is not None:
                highs.setSolution(len(ids), np.arange(len(ids)), np.isin(ids, start).astype(float))
            self._deadline.run(highs)
            status = highs.getModelStatus().name
            if status == "kInfeasible":
                return None
            taken = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5)
            has_design = highs.getSolution().value_valid and taken.size
            is_within = has_design and all(use[ids[taken]].sum() <= most for use, most in rows)
            if is_within:
                self._found(ids[taken])
            if status != "kOptimal":
                raise TimeLimitError if status in ("kInterrupt", "kTimeLimit") else TooHardError
            if is_within:
                break
            highs.addRow(-math.inf, len(taken) - 1, len(taken), taken, np.ones(len(taken)))
        else:
            raise TooHardError
        total = amounts[ids[taken]].sum()
        if 0 < total < known / 100:
            return self._least(amounts, rows, total, ids[taken])
        return ids[taken]

    def _model(self, ids: Integers, costs: Floats, rows: Rows) -> "highspy.Highs":
        import highspy

        highs = highspy.Highs()
        highs.silent()
        for gap in ("mip_rel_gap", "mip_abs_gap"):
            highs.setOptionValue(gap, 0.0)
        columns = np.arange(len(ids))
        highs.addVars(len(ids), np.zeros(len(ids)), np.ones(len(ids)))
        highs.changeColsCost(len(ids), columns, costs)
        highs.changeColsIntegrality(len(ids), columns, np.ones(len(ids), np.uint8))
        parts = sparse.csr_array(coverage(self._options)[:, ids])
        once = np.ones(parts.shape[0])
        highs.addRows(len(once), once, once, parts.nnz, parts.indptr, parts.indices, parts.data)
        for use, limit in rows:
            if limit:
                highs.addRow(-math.inf, 1e3, len(ids), columns, 1e3 * use[ids] / limit)
        return highs
