"""Pre-emptive goal programming: one linear programme for each priority."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from cvxpy.constraints import Equality, Inequality

from maintlib import _checks
from maintlib._checks import Floats
from maintlib.scoring import _highs

# What a unit under the target costs, and a unit over it. The open senses measure from 0.
_PENALTIES = {
    "at most": (0, 1),
    "at least": (1, 0),
    "exactly": (1, 1),
    "minimize": (-1, 1),
    "maximize": (1, -1),
}
_OPEN = ("minimize", "maximize")


@dataclass(frozen=True, eq=False)
class Goal:
    """Something wanted of a linear expression.

    Parameters
    ----------
    name : str
        Its label in the results.
    expression : cvxpy.Expression
        Linear in the variables. A vector or a matrix states one goal for each entry.
    sense : {"at most", "at least", "exactly", "minimize", "maximize"}
        Which side of the target counts as a miss. The last two take no target.
    target : float or array_like
        The value wanted.
    priority : int
        Smaller numbers come first, and give up nothing to later ones.
    weight : float or array_like
        What a unit of deviation counts for among the goals of the same priority.
    """

    name: str
    expression: Any
    sense: str
    target: Any = None
    priority: int = 1
    weight: Any = 1.0

    def __post_init__(self) -> None:
        where = f"goal {self.name!r}"
        _linear(self.expression, f"The expression of {where}")
        if self.sense not in _PENALTIES:
            raise ValueError(f"The sense of {where} must be one of {list(_PENALTIES)}.")
        if (self.target is None) != (self.sense in _OPEN):
            wanted = "no" if self.sense in _OPEN else "a"
            raise ValueError(f"With the sense {self.sense!r}, {where} takes {wanted} target.")
        _checks.whole(f"The priority of {where}", self.priority)
        _checks.numbers(f"The weight of {where}", self._flat("weight"))
        if self.sense not in _OPEN and not np.isfinite(self._flat("target")).all():
            raise ValueError(f"The target of {where} must be finite, not {self.target}.")

    def _flat(self, part: str) -> Floats:
        values = _checks.floats(f"The {part} of goal {self.name!r}", getattr(self, part))
        try:
            return np.broadcast_to(values, self.expression.shape).ravel()
        except ValueError:
            raise ValueError(
                f"Goal {self.name!r} has shape {self.expression.shape}, but its {part} has "
                f"shape {values.shape}."
            ) from None

    def _excess(self, achieved: Any) -> Any:
        return achieved - (0 if self.sense in _OPEN else self._flat("target"))

    def _deviation(self, under: Any, over: Any) -> Any:
        """Combine the distances below and above the target, as numbers or as variables."""
        per_under, per_over = _PENALTIES[self.sense]
        return per_under * under + per_over * over

    def _report(self) -> pd.DataFrame:
        achieved = np.ravel(self.expression.value)
        excess = self._excess(achieved)
        deviation = self._deviation((-excess).clip(0), excess.clip(0))
        achieved, deviation = _highs.tidy(np.array([achieved, deviation]))
        places = np.ndindex(self.expression.shape)
        columns = {
            "priority": self.priority,
            "sense": self.sense,
            "target": self._flat("target"),
            "achieved": achieved,
            "deviation": deviation,
            "weight": self._flat("weight"),
        }
        return pd.DataFrame(columns, [f"{self.name}{list(at) or ''}" for at in places])


@dataclass(frozen=True, eq=False)
class GoalSolution:
    """The best compromise.

    Attributes
    ----------
    deviations : pandas.Series
        Each priority's weighted total. A value to minimise counts as it stands, and one to
        maximise with its sign changed.
    goals : pandas.DataFrame
        Each goal's priority, sense, target, achieved value, deviation and weight.
    """

    deviations: pd.Series
    goals: pd.DataFrame
    _values: dict[int, Any] = field(repr=False)

    def value(self, variable: cp.Variable) -> Any:
        """Return a variable's value in this solution, whatever has been solved since."""
        if getattr(variable, "id", None) not in self._values:
            raise ValueError(f"{variable} is not a variable of this programme.")
        return self._values[variable.id]

    def _repr_html_(self) -> str:
        return str(self.goals.to_html())


class GoalProgramme:
    """Goals in order of priority, under hard constraints.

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

    def __init__(self, goals: Iterable[Goal], constraints: Iterable[Any] = ()) -> None:
        self._goals, self._constraints = list(goals), list(constraints)
        names = [goal.name for goal in self._goals]
        if not names or len(set(names)) < len(names):
            raise ValueError(f"Give at least one goal, each with its own name, not {names}.")
        for constraint in self._constraints:
            is_comparison = isinstance(constraint, Equality | Inequality)
            if not (is_comparison and constraint.expr.is_affine()):
                raise ValueError(f"{constraint} is not a linear cvxpy constraint.")

    def solve(self, tie_break: Any = None) -> GoalSolution:
        """Minimise each priority's deviation in turn, holding those before it at their best.

        Parameters
        ----------
        tie_break : cvxpy.Expression, optional
            Among the optima, minimise its entries one after another. Without it, the solver
            chooses.

        Raises
        ------
        ValueError
            If the constraints are infeasible, or a priority is unbounded.
        """
        parts = [goal.expression for goal in self._goals] + self._constraints
        variables = list({v.id: v for part in parts for v in part.variables()}.values())
        ties = [] if tie_break is None else [_linear(tie_break) / _highs.unit(tie_break)]
        model = self._optimal([*variables, *ties])
        for index, column in enumerate(model.columns[len(variables)] if ties else []):
            if not math.isfinite(model.minimise(column)):
                raise ValueError(f"Entry {index} of tie_break is unbounded. Add a constraint.")
            model.keep_optimal()

        values = {}
        for variable, columns in zip(variables, model.columns, strict=False):
            values[variable.id] = _highs.tidy(model.point[columns]).reshape(variable.shape)[()]
            variable.save_value(model.point[columns].reshape(variable.shape))
        goals = pd.concat([goal._report() for goal in self._goals])
        totals = (goals["weight"] * goals["deviation"]).groupby(goals["priority"]).sum()
        return GoalSolution(totals.rename("deviation"), goals, values)

    def ranges(self, expression: Any) -> tuple[Floats, Floats]:
        """Return the least and the greatest value of each entry, over all the optima."""
        unit = _highs.unit(_linear(expression))
        model = self._optimal([expression / unit])
        ends = [
            [sign * model.minimise(entry, sign) for entry in model.columns[0]] for sign in (1, -1)
        ]
        low, high = _highs.tidy(unit * np.array(ends))
        return low.reshape(expression.shape), high.reshape(expression.shape)

    def _optimal(self, watched: list[Any]) -> _highs.Model:
        """Solve the priorities in turn, and return a model that admits only the optima."""
        constraints, deviations, weights = list(self._constraints), [], []
        for goal in self._goals:
            unit = _highs.unit(goal.expression)
            under, over = (cp.Variable(goal.expression.size, nonneg=True) for _ in range(2))
            excess = goal._excess(cp.vec(goal.expression, order="C"))
            constraints.append(excess / unit + under - over == 0)
            deviations.append(goal._deviation(under, over))
            weights.append(unit * goal._flat("weight"))
        model = _highs.Model([*watched, *deviations], constraints)

        for priority in sorted({goal.priority for goal in self._goals}):
            level = [i for i, goal in enumerate(self._goals) if goal.priority == priority]
            columns = np.concatenate([model.columns[len(watched) + i] for i in level])
            costs = np.concatenate([weights[i] for i in level])
            best = model.minimise(columns, costs / (costs.max() or 1))
            if best == math.inf:
                raise ValueError("The programme is infeasible: its hard constraints conflict.")
            if best == -math.inf:
                names = [self._goals[i].name for i in level]
                raise ValueError(f"Priority {priority} {names} is unbounded. Add a constraint.")
            model.keep_optimal()
        return model


def _linear(expression: Any, name: str = "The expression") -> Any:
    is_cvxpy = isinstance(expression, cp.Expression)
    if not (is_cvxpy and expression.is_affine() and expression.variables()):
        raise ValueError(f"{name} must be linear in cvxpy variables, not {expression}.")
    return expression
