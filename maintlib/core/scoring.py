"""Point scores for repair jobs by goal programming, after Gupta (2013).

A job has a level of each factor, such as skill. J[i, j - 1] is the score of factor i
at level j, and level 0 means that the factor does not apply. So the job [2, 0, 1]
scores J[0, 1] + J[2, 0]. A goal's deviation is how far the table J misses it.
"""

from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from maintlib.core._checks import scoring as _checks

Jobs = ArrayLike  # a row for each job, with its level of each factor


def points(J: cp.Expression | ArrayLike, job: ArrayLike) -> cp.Expression | float:
    """Return a job's score: one entry from each row of J, or none at level 0."""
    if not isinstance(J, cp.Expression):  # J may hold known scores, or cvxpy's unknowns
        J = np.asarray(J)
    levels = _checks.levels_of(job, J.shape)
    return sum(J[i, level - 1] for i, level in enumerate(levels) if level > 0)


def deviations(
    J: cp.Expression,
    jobs: Jobs,
    targets: ArrayLike,
    floors: ArrayLike,
    ceiling: ArrayLike,
    step: ArrayLike,
) -> dict[str, cp.Expression]:
    """Return by how much J misses each of the four goals, the most important first."""
    jobs, targets, floors, ceiling, step = _checks.goals_as_arrays(
        J.shape, jobs, targets, floors, ceiling, step
    )
    job_scores = cp.hstack([points(J, job) for job in jobs])  # joined into one row
    lowest, highest = J[:, 0], J[:, -1]  # the scores at level 1, and at the top level
    rises = J[:, 1:] - J[:, :-1]  # each score, minus the one a level below it
    # cp.pos(z) is max(z, 0), so doing better than a goal earns nothing.
    return {
        "targets": cp.sum(cp.pos(job_scores - targets)),
        "floors": cp.sum(cp.pos(floors - lowest)),
        "ceiling": cp.sum(cp.pos(highest - ceiling)),
        "steps": cp.sum(cp.pos(step - rises)),
    }


def minimise_in_turn(
    objectives: Iterable[cp.Expression],
    solver: str = cp.HIGHS,  # a program that solves linear programmes
    tolerance: float = 1e-10,
) -> list[float]:
    """Minimise each objective while keeping all the earlier ones at their minimum.

    Return the minima. The solution is left in the cvxpy variables, as in `J.value`.
    """
    held: list[cp.Constraint] = []  # these keep the earlier objectives at their minima
    minima: list[float] = []
    for objective in objectives:
        problem = cp.Problem(cp.Minimize(objective), held)
        minimum = problem.solve(solver=solver)
        _checks.require_minimum(minimum, problem.status, number=len(minima) + 1)
        margin = tolerance * max(1, abs(minimum))  # for the solver's rounding errors
        held.append(objective <= minimum + margin)
        minima.append(float(minimum))
    return minima


def fit(
    jobs: Jobs,
    targets: ArrayLike,
    floors: ArrayLike,
    ceiling: ArrayLike,
    step: ArrayLike,
    levels: int = 5,
) -> tuple[np.ndarray, dict[str, float]]:
    """Return a best table J, one with the smallest sum, and each goal's deviation.

    This is like the chapter's `best_table`, with a change of unit that you can skip.
    """
    factors = np.shape(jobs)[1]  # how many there are
    scale = _Scale(targets, floors, step, factors, levels)
    limits = [scale.down(limit) for limit in (targets, floors, ceiling, step)]

    J = cp.Variable((factors, levels), nonneg=True)
    goals = deviations(J, jobs, *limits)
    minimise_in_turn([*goals.values(), cp.sum(J)])

    missed = {name: float(scale.up(goal)) for name, goal in goals.items()}
    return scale.up(J), missed


class _Scale:
    """A change of unit. Solvers work best on numbers near 1, whatever a point means."""

    def __init__(
        self,
        targets: ArrayLike,
        floors: ArrayLike,
        step: ArrayLike,
        factors: int,
        levels: int,
    ) -> None:
        # Our unit is the top score of a factor with the largest floor and step.
        highest = np.max(np.abs(floors)) + np.max(np.abs(step)) * (levels - 1)
        _checks.require_similar_sizes(highest, targets)
        self.unit = highest if highest > 0 else 1
        # Each score is then at most 1, so no job reaches this total. We cut any higher
        # limit down to it, because the solver cannot take one such as inf.
        self.out_of_reach = factors * levels

    def down(self, limit: ArrayLike) -> np.ndarray:
        """Turn a limit in points into one for the solver."""
        return np.minimum(np.asarray(limit) / self.unit, self.out_of_reach)

    def up(self, solved: cp.Expression) -> np.ndarray:
        """Turn the solver's answer into points."""
        in_points = np.asarray(solved.value) * self.unit
        # Round away errors such as 7.9999999999 for 8. A unit of 20 keeps 6 decimals.
        decimals = 7 - int(np.log10(self.unit))
        return in_points.round(decimals) + 0.0  # adding 0 turns -0.0 into 0.0
