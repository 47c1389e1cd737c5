"""A goal, and the report on how well it is met."""

from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats, Values
from maintlib.scoring._engine.region import ROUNDING

# What a unit under the target costs, and a unit over it. The open senses measure from 0.
PENALTIES = {
    "at most": (0, 1),
    "at least": (1, 0),
    "exactly": (1, 1),
    "minimize": (-1, 1),
    "maximize": (1, -1),
}
OPEN = ("minimize", "maximize")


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
    expression: cp.Expression
    sense: str
    target: ArrayLike | None = None
    priority: int = 1
    weight: ArrayLike = 1.0

    def __post_init__(self) -> None:
        where = f"goal {self.name!r}"
        linear(self.expression, f"The expression of {where}")
        if self.sense not in PENALTIES:
            raise ValueError(f"The sense of {where} must be one of {list(PENALTIES)}.")
        if (self.target is None) != (self.sense in OPEN):
            wanted = "no" if self.sense in OPEN else "a"
            raise ValueError(f"With the sense {self.sense!r}, {where} takes {wanted} target.")
        _checks.whole(f"The priority of {where}", self.priority)
        _checks.numbers(f"The weight of {where}", self._flat("weight"))
        if self.sense not in OPEN and not np.isfinite(self._flat("target")).all():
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

    @property
    def _aim(self) -> Floats:
        return np.zeros(self.expression.size) if self.sense in OPEN else self._flat("target")

    def _report(self, achieved: Floats, noise: Floats) -> pd.DataFrame:
        per_under, per_over = PENALTIES[self.sense]
        excess = round_off(achieved - self._aim, 2 * (noise + ROUNDING * abs(self._aim)))
        under, over = (-excess).clip(0), excess.clip(0)
        deviation = per_under * under + per_over * over + 0.0  # which turns -0.0 into 0.0
        places = np.ndindex(self.expression.shape)
        columns = {
            "priority": self.priority,
            "sense": self.sense,
            "target": self._flat("target"),
            "achieved": round_off(achieved, noise),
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
    _values: dict[int, Values] = field(repr=False)

    def value(self, variable: cp.Variable) -> Values:
        """Return a variable's value in this solution, whatever has been solved since."""
        if getattr(variable, "id", None) not in self._values:
            raise ValueError(f"{variable} is not a variable of this programme.")
        return self._values[variable.id]

    def _repr_html_(self) -> str:
        return str(self.goals.to_html())


def round_off(values: Floats, error: Floats) -> Floats:
    """Round each value to the fewest significant digits that stay within its rounding error.

    So 4.999999999999996 becomes 5, and 1e-17 becomes 0.
    """
    # Solving can magnify the error 500 times. We allow for that only up to 1e-10, since a larger
    # difference could be real: a coin beside a budget of trillions.
    tolerance = np.maximum(error, np.minimum(500 * error, 1e-10))
    return np.vectorize(_fewest_digits, [float])(values, tolerance)


def _fewest_digits(value: float, tolerance: float) -> float:
    if abs(value) <= tolerance:
        return 0.0
    for digits in range(1, 17):
        rounded = float(f"{value:.{digits}g}")
        if abs(rounded - value) <= tolerance:
            return rounded
    return value


def linear(expression: cp.Expression, name: str = "The expression") -> cp.Expression:
    """Return the expression, after checking that it is linear in some variable."""
    is_cvxpy = isinstance(expression, cp.Expression)
    if not (is_cvxpy and expression.is_affine() and expression.variables()):
        raise ValueError(f"{name} must be linear in cvxpy variables, not {expression}.")
    return expression
