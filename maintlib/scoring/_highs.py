"""A linear model that cvxpy translates once and HiGHS solves for one objective after another.

Solving through cvxpy each time would start HiGHS afresh. Keeping its basis makes the hundreds
of solves behind a tie-break or a table of ranges take milliseconds each.
"""

import math
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from maintlib._checks import Floats, Integers

_Status = highspy.HighsModelStatus
_PRIMAL_SIMPLEX = 4  # a new objective leaves the last basis feasible
_ZERO = 1e-9


def unit(expression: Any) -> float:
    """Return a power of two that brings extreme coefficients near 1.

    HiGHS takes a tiny slope for none, so a goal in tiny units would be ignored.
    """
    irregular = np.random.default_rng(0).uniform(1, 2, expression.size)  # so that none cancel
    largest = abs(_translate(irregular @ cp.vec(expression, order="C"), [])["c"]).max()
    return 1.0 if largest == 0 or 0.01 < largest < 1000 else 2.0 ** round(math.log2(largest))


def tidy(values: Floats) -> Floats:
    """Drop the digits, past the twelfth of the largest value, that make 5 into 4.99999999999996."""
    size = abs(values[np.isfinite(values)]).max(initial=0) or 1
    return np.round(values, 11 - math.ceil(math.log10(size))) + 0.0


def _translate(objective: Any, constraints: list[Any]) -> dict[str, Any]:
    return cp.Problem(cp.Minimize(objective), constraints).get_problem_data(cp.HIGHS)[0]


class Model:
    """Constraints, with a column of the model for each entry of the watched expressions."""

    def __init__(self, watched: list[Any], constraints: list[Any]) -> None:
        entries = cp.hstack([cp.vec(expression, order="C") for expression in watched])
        copies = cp.Variable(entries.size)
        # An objective of 1, 2, 3, ... reveals where cvxpy has put each copy.
        data = _translate(np.arange(1, copies.size + 1) @ copies, [copies == entries, *constraints])
        ends = np.cumsum([expression.size for expression in watched])
        self.columns = np.split(np.argsort(data["c"])[-copies.size :], ends[:-1])

        self._size = len(data["c"])
        low, high = (
            np.full(self._size, default) if data.get(key) is None else np.array(data[key], float)
            for key, default in [("lower_bounds", -np.inf), ("upper_bounds", np.inf)]
        )
        binary = data.get("bool_vars_idx", [])
        low[binary], high[binary] = np.maximum(low[binary], 0), np.minimum(high[binary], 1)
        self._whole = np.array([*binary, *data.get("int_vars_idx", [])], dtype=int)
        rows, limits = data["A"].tocsr(), data["b"]
        floors = np.where(np.arange(len(limits)) < data["dims"].zero, limits, -np.inf)

        self._highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        highs.setOptionValue("dual_feasibility_tolerance", _ZERO)
        highs.addVars(self._size, low, high)
        status = highs.addRows(
            len(limits), floors, limits, rows.nnz, rows.indptr, rows.indices, rows.data
        )
        if status != highspy.HighsStatus.kOk:
            raise ValueError("The model has coefficients too far from 1 for HiGHS. Rescale it.")
        for column in self._whole:
            highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)

    def minimise(self, columns: Integers, weights: Any = 1.0) -> float:
        """Return the least weighted sum: inf if infeasible, and -inf if unbounded."""
        self._cost = np.zeros(self._size)
        self._cost[columns] = weights
        self._highs.changeColsCost(self._size, np.arange(self._size), self._cost)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == _Status.kOptimal:
            self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
            self.point = np.array(self._highs.getSolution().col_value)
            self.point[self._whole] = self.point[self._whole].round()
            return float(self._cost @ self.point)
        if status == _Status.kUnboundedOrInfeasible:
            return -math.inf if self.minimise(columns, 0) == 0 else math.inf
        if status not in (_Status.kInfeasible, _Status.kUnbounded):
            raise ValueError(f"HiGHS stopped with the status {status.name}. Rescale the model.")
        return math.inf if status == _Status.kInfeasible else -math.inf

    def keep_optimal(self) -> None:
        """Admit from now on only the points that are optimal for the last objective."""
        highs = self._highs
        if self._whole.size:
            used = np.flatnonzero(self._cost)
            highs.addRow(-np.inf, self._cost @ self.point, len(used), used, self._cost[used])
            return
        # Complementary slackness: the optima are the points at which every limit with a price
        # is met exactly. Unlike a cap on the objective, this lets no rounding error build up.
        solution, limits = highs.getSolution(), highs.getLp()
        for prices, low, high, fix in [
            (solution.col_dual, limits.col_lower_, limits.col_upper_, highs.changeColBounds),
            (solution.row_dual, limits.row_lower_, limits.row_upper_, highs.changeRowBounds),
        ]:
            binding = np.where(np.greater(prices, 0), low, high)
            priced = (np.abs(prices) > _ZERO) & np.not_equal(low, high) & np.isfinite(binding)
            for index in np.flatnonzero(priced).tolist():
                fix(index, binding[index], binding[index])
