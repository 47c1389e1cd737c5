"""Point scores for repair jobs by goal programming, after Gupta (2013).

A job has a level of each factor, such as skill or supervision. J[i, j - 1] is the score of factor
i at level j, and a job scores the sum over its factors. We look for the table J that best meets
four goals. The amount by which a goal is missed is called its deviation.
"""

from collections.abc import Iterable, Sequence

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

Jobs = Sequence[Sequence[int]]  # each job's level of each factor, or 0 where one does not apply


def deviations(
    J: cp.Expression, jobs: Jobs, targets: ArrayLike, floors: ArrayLike, ceiling: float, step: float
) -> dict[str, cp.Expression]:
    """Return the deviation of each goal, most important first.

    No job should score more than its target. Each factor should score at least its floor at
    level 1 and at most the ceiling at the top level, and should rise by `step` or more each level.
    """
    totals = [sum(J[i, level - 1] for i, level in enumerate(job) if level > 0) for job in jobs]
    rises = J[:, 1:] - J[:, :-1]
    return {  # cp.pos(z) is max(z, 0), so doing better than a goal earns nothing
        "targets": cp.sum(cp.pos(cp.hstack(totals) - np.asarray(targets))),
        "floors": cp.sum(cp.pos(np.asarray(floors) - J[:, 0])),
        "ceiling": cp.sum(cp.pos(J[:, -1] - ceiling)),
        "steps": cp.sum(cp.pos(step - rises)),
    }


def minimise_in_turn(
    objectives: Iterable[cp.Expression], solver: str = cp.HIGHS, tolerance: float = 1e-10
) -> list[float]:
    """Minimise each objective while keeping all the earlier ones at their minimum.

    This is pre-emptive goal programming. Return the minima. The solution is left in the `value`
    of each variable. An earlier objective may rise by the tolerance, to allow for rounding.
    """
    held: list[cp.Constraint] = []
    minima: list[float] = []
    for objective in objectives:
        problem = cp.Problem(cp.Minimize(objective), held)
        minimum = problem.solve(solver=solver)
        if not np.isfinite(minimum):
            raise ValueError(f"Objective {len(minima) + 1} has no minimum: it is {problem.status}.")
        held.append(objective <= minimum + tolerance)
        minima.append(float(minimum))
    return minima


def fit(
    jobs: Jobs, targets: ArrayLike, floors: ArrayLike, ceiling: float, step: float, levels: int = 5
) -> tuple[np.ndarray, dict[str, float]]:
    """Return the best table of scores J, and the deviation of each goal.

    Many tables may be equally good. We choose one with the smallest total, which is our own rule.
    """
    # Solvers work best on numbers near 1, so we solve in units of the largest input.
    unit = np.max(np.hstack([targets, floors, ceiling, step]))
    J = cp.Variable((len(jobs[0]), levels), nonneg=True)
    goals = deviations(
        J, jobs, np.divide(targets, unit), np.divide(floors, unit), ceiling / unit, step / unit
    )
    minimise_in_turn([*goals.values(), cp.sum(J)])

    def in_points(expression: cp.Expression) -> np.ndarray:
        # Eight digits of the unit are reliable. Rounding there turns 7.9999999999 into 8.
        return np.round(np.asarray(expression.value) * unit, 7 - int(np.log10(unit))) + 0.0

    return in_points(J), {name: float(in_points(goal)) for name, goal in goals.items()}
