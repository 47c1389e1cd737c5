"""Pre-emptive goal programming: one linear programme for each priority."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd
from cvxpy.constraints import Equality, Inequality
from scipy import sparse

from maintlib._checks import Flags, Floats, Values
from maintlib._deadline import DEFAULT_LIMIT, Deadline, TimeLimitError
from maintlib.scoring._engine.implied import with_implied_whole
from maintlib.scoring._engine.integer import IntegerModel
from maintlib.scoring._engine.linear import LinearModel
from maintlib.scoring._engine.region import ROUNDING, PrecisionError, Region, translate
from maintlib.scoring._goals import OPEN, PENALTIES, Goal, GoalSolution, linear, round_off

Model = LinearModel | IntegerModel
_EASIER = "let a goal be missed by a little, or let some whole numbers be fractions"


class _Vector(NamedTuple):
    """A vector of linear expressions in the columns of a model."""

    slopes: sparse.csr_array
    offsets: Floats

    def rows(self) -> Iterator[Floats]:
        return (self.slopes[[row]].toarray()[0] for row in range(len(self.offsets)))

    def at(self, model: Model) -> tuple[Floats, Floats]:
        """Return the values at the model's point, and how far rounding may have moved them."""
        noise = model.region.noise(abs(self.slopes), model.point) + ROUNDING * abs(self.offsets)
        return self.slopes @ model.point + self.offsets, noise


class GoalProgramme:
    """Goals in order of priority, under hard constraints.

    Goals may be in any units, such as rupiah beside hours. Every answer is checked against the
    goals. Amounts that agree to about 14 digits count as equal; where hundreds of goals are met
    exactly at once, so may those within 1e-9 of the smallest target.

    Parameters
    ----------
    goals : sequence of Goal
        For whole-number decisions, use ``cvxpy.Variable(integer=True)`` in them.
    constraints : sequence of cvxpy constraints
        Linear conditions that must hold.

    Examples
    --------
    >>> import cvxpy as cp
    >>> hours = cp.Variable(nonneg=True)
    >>> goals = [
    ...     Goal("cost", 50 * hours, "at most", 400, priority=1),
    ...     Goal("work", hours, "at least", 10, priority=2),
    ... ]
    >>> solution = GoalProgramme(goals).solve()
    >>> float(solution.value(hours)), solution.deviations.tolist()
    (8.0, [0.0, 2.0])
    """

    def __init__(self, goals: Iterable[Goal], constraints: Iterable[cp.Constraint] = ()) -> None:
        self._goals = list(goals)
        self._constraints = list(constraints)
        names = [goal.name for goal in self._goals]
        if not names or len(set(names)) < len(names):
            raise ValueError(f"Give at least one goal, each with its own name, not {names}.")
        for constraint in self._constraints:
            is_comparison = isinstance(constraint, Equality | Inequality)
            if not (is_comparison and constraint.expr.is_affine()):
                raise ValueError(f"{constraint} is not a linear cvxpy constraint.")

    def solve(
        self, tie_break: cp.Expression | None = None, *, time_limit: float = DEFAULT_LIMIT
    ) -> GoalSolution:
        """Minimise each priority's deviation in turn, holding those before it at their best.

        Parameters
        ----------
        tie_break : cvxpy.Expression, optional
            Among the optima, minimise its entries one after another. Without it, the solver
            chooses.
        time_limit : float
            The most seconds to spend on a programme with whole numbers; ``math.inf`` for no limit.
            Ctrl-C stops the search too. A programme without them is always solved to the end.

        Raises
        ------
        ValueError
            If the constraints are infeasible, a priority is unbounded, or double precision cannot
            settle the answer. Also if the time runs out. The error's attribute ``best`` then holds
            the best `GoalSolution` that was found, if any. It is not proved to be the optimum.
        """
        parts = [goal.expression for goal in self._goals] + self._constraints
        variables = list({v.id: v for part in parts for v in part.variables()}.values())
        ties = [] if tie_break is None else [linear(tie_break, "tie_break")]
        deadline = Deadline(time_limit)
        model, units, of_goals, watched = self._model([*variables, *ties], deadline)
        of_variables = list(zip(variables, watched, strict=False))
        proved: list[int] = []
        try:
            for priority in self._priorities():
                self._hold_at_best(model, priority, units)
                proved.append(priority)
            for index, slopes in enumerate(watched[-1].rows() if ties else ()):
                if not math.isfinite(model.minimise(slopes)):
                    raise ValueError(f"Entry {index} of tie_break is unbounded. Add a constraint.")
                model.keep_optimal()
        except TimeLimitError:
            if not (isinstance(model, IntegerModel) and model.settle_for_best()):
                raise deadline.error("No solution has been found yet.", _EASIER) from None
            best = self._solution(model, of_goals, of_variables)
            for variable in variables:  # or it would pass for the answer
                variable.save_value(None)
            findings = (
                f"The best solution so far has the deviations {best.deviations.to_dict()}, by "
                f"priority, and is in error.best. Priorities with a proved optimum: {proved}."
            )
            raise deadline.error(findings, _EASIER, best) from None
        return self._solution(model, of_goals, of_variables)

    def _solution(
        self, model: Model, of_goals: list[_Vector], of_variables: list[tuple[cp.Variable, _Vector]]
    ) -> GoalSolution:
        """Report on the model's point."""
        values: dict[int, Values] = {}
        for variable, vector in of_variables:
            value, noise = vector.at(model)
            values[variable.id] = round_off(value, noise).reshape(variable.shape)[()]
            variable.save_value(value.reshape(variable.shape))
        reports = []
        for goal, vector in zip(self._goals, of_goals, strict=True):
            achieved, noise = vector.at(model)
            # The goal as it was written has the last word over the matrices made from it.
            as_written = np.asarray(goal.expression.value).ravel()
            if not np.allclose(as_written, achieved, rtol=1e-9, atol=1e3 * noise):
                raise PrecisionError
            reports.append(goal._report(achieved, noise))
        goals = pd.concat(reports)
        totals = (goals["weight"] * goals["deviation"]).groupby(goals["priority"]).sum()
        return GoalSolution(totals.rename("deviation"), goals, values)

    def ranges(
        self, expression: cp.Expression, *, time_limit: float = DEFAULT_LIMIT
    ) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of each entry, over all the optima.

        `time_limit` is as for `solve`.
        """
        deadline = Deadline(time_limit)
        model, units, _, (vector,) = self._model([linear(expression)], deadline)

        def extreme(sign: int) -> Floats:
            ends = np.full(expression.size, -sign * math.inf)
            for entry, slopes in enumerate(vector.rows()):
                if model.minimise(sign * slopes) > -math.inf:
                    value, noise = vector.at(model)
                    ends[entry] = round_off(value[entry], noise[entry])
            return ends.reshape(expression.shape)

        try:
            for priority in self._priorities():
                self._hold_at_best(model, priority, units)
            return extreme(1), extreme(-1)
        except TimeLimitError:
            raise deadline.error(
                "Unproved ranges would mislead, so none are given.", _EASIER
            ) from None

    def _priorities(self) -> list[int]:
        return sorted({goal.priority for goal in self._goals})

    def _hold_at_best(self, model: Model, priority: int, units: Floats) -> None:
        """Solve one priority, and make the model admit only its optima from now on."""
        best = model.minimise(self._cost(priority, len(units)) * units)
        if best == math.inf:
            raise ValueError("The programme is infeasible: its hard constraints conflict.")
        if best == -math.inf:
            names = [goal.name for goal in self._goals if goal.priority == priority]
            raise ValueError(f"Priority {priority:g} {names} is unbounded. Add a constraint.")
        model.keep_optimal()

    def _model(
        self, watched: list[cp.Expression], deadline: Deadline
    ) -> tuple[Model, Floats, list[_Vector], list[_Vector]]:
        """Return a model, its columns' units, and in its terms the goals and the `watched`."""
        goals = self._goals
        for part in [*(goal.expression for goal in goals), *self._constraints, *watched]:
            if unset := [each.name() for each in part.parameters() if each.value is None]:
                raise ValueError(f"The Parameter {unset[0]!r} has no value. Set its .value first.")
        expressions = [cp.vec(e, order="C") for e in [g.expression for g in goals] + watched]
        region, slopes, offsets = translate(cp.hstack(expressions), self._constraints)
        sizes = [goal.expression.size for goal in goals]
        aims = np.concatenate([goal._aim for goal in goals])
        count = sum(sizes)
        is_open = np.repeat([goal.sense in OPEN for goal in goals], sizes)
        region = _with_deviations(region, slopes[:count], aims - offsets[:count], is_open)
        region, steps = with_implied_whole(region)
        region, units = region.rescaled()
        units = units * steps
        model = IntegerModel(region, deadline) if region.whole.any() else LinearModel(region)

        slopes.resize(len(offsets), len(units))  # with zeros for the deviations
        slopes = sparse.csr_array(slopes * units)
        edges = np.cumsum([0, *(expression.size for expression in expressions)])
        vectors = [_Vector(slopes[a:b], offsets[a:b]) for a, b in pairwise(edges)]
        return model, units, vectors[: len(goals)], vectors[len(goals) :]

    def _cost(self, priority: int, columns: int) -> Floats:
        """Return what each column costs at one priority. The last are the deviations."""
        under, over = [], []
        for goal in self._goals:
            weights = goal._flat("weight") * (goal.priority == priority)
            per_under, per_over = PENALTIES[goal.sense]
            under.append(per_under * weights)
            over.append(per_over * weights)
        deviations = np.concatenate(under + over)
        return np.pad(deviations, (columns - len(deviations), 0))


def _with_deviations(
    region: Region, slopes: sparse.csr_array, aims: Floats, is_open: Flags
) -> Region:
    """Add each goal as ``slopes @ x + under - over == aim``, with new columns for the last two.

    An open goal needs only `under`, which may then have either sign.
    """
    one = sparse.eye_array(len(aims))
    return Region(
        sparse.block_array([[region.matrix, None, None], [slopes, one, -one]], format="csr"),
        np.concatenate([region.limits, aims]),
        np.concatenate([region.low, np.where(is_open, -np.inf, 0), np.zeros(len(aims))]),
        np.concatenate([region.high, np.full(len(aims), np.inf), np.where(is_open, 0, np.inf)]),
        np.pad(region.whole, (0, 2 * len(aims))),
    )
