"""A Lagrange multiplier for each limit: the dual values of the linear relaxation.

The relaxation may blend designs, such as 0.3 of one with 0.7 of another. It has a row for each
limit, a row that makes the shares add up to 1, and a column for every design. We solve it by
column generation: the simplex method, in which `Options.least` finds the column with the lowest
reduced cost, so that the others are never written down. `scipy.optimize.linprog` would need them
all, and takes longer to start than the whole search does.

Any multipliers give a valid bound, so an inaccuracy here costs time and never the optimum.
"""

import numpy as np

from maintlib._checks import Floats
from maintlib.redundancy._options import Options

_MAX_PIVOTS = 300
_ROOM = 1e-9  # added to the limits, so that a design exactly on them is safely inside


def lagrange_multipliers(options: Options, goal: int, limits: Floats) -> Floats | None:
    """Return a multiplier for each row of amounts, 1 for the goal; None if no blend fits."""
    limited = np.flatnonzero(np.isfinite(limits) & (np.arange(len(limits)) != goal))
    scale = np.where(limits[limited] > 0, limits[limited], 1)  # which makes each limit 1
    uses = options.amounts[limited] / scale[:, None]
    objective = options.amounts[goal]
    right_side = np.append(limits[limited] / scale + _ROOM, 1)
    uses_and_objective = np.vstack([uses, objective])

    def best_design(scores: Floats) -> tuple[Floats, float]:
        """Return the column of the design with the least total score, and its objective."""
        column = uses_and_objective.take(options.least(scores), axis=1).sum(axis=1)
        value = column[-1]
        column[-1] = 1  # its entry in the row that adds up the shares
        return column, value

    basis = _Basis(right_side, *best_design(uses.sum(axis=0)))
    found = np.zeros(len(limits))
    best_bound = -np.inf
    for _ in range(_MAX_PIVOTS):
        try:
            multipliers, break_even = basis.duals()
        except np.linalg.LinAlgError:
            break
        if min(multipliers.tolist(), default=0) < 0:  # that limit is better left partly unused
            slack = np.eye(len(right_side))[multipliers.argmin()]
            basis.pivot(slack, 0.0)
            continue

        weight = 1 if basis.is_feasible else 0  # phase 1 ignores the objective
        column, value = best_design(multipliers @ uses + weight * objective)
        score = multipliers @ column[:-1] + weight * value
        bound = score - multipliers @ right_side[:-1]
        if not basis.is_feasible and bound > _ROOM * score:
            return None  # even the most frugal design exceeds a weighted sum of the limits
        if basis.is_feasible and bound > best_bound:
            found[limited] = multipliers / scale
            best_bound = bound
        if score >= break_even * (1 - 1e-12):  # no column has a negative reduced cost
            break
        basis.pivot(column, value)
    found[goal] = 1
    return found


class _Basis:
    """The columns of the present blend: designs, slacks and artificial variables.

    It begins with one design. Each limit gets a slack if that design leaves some of it unused,
    and an artificial variable if the design exceeds it. Phase 1 drives out the artificial ones.
    """

    def __init__(self, right_side: Floats, design: Floats, value: float) -> None:
        self._right_side = right_side
        self._is_artificial = design > right_side
        self._columns = np.diag(np.where(self._is_artificial, -1.0, 1.0))
        self._columns[:, -1] = design
        self._values = np.zeros(len(design))  # each column's objective
        self._values[-1] = value

    def duals(self) -> tuple[Floats, float]:
        """Return the limits' multipliers, and the score that a design must beat to enter."""
        self.is_feasible = not any(self._is_artificial.tolist())
        self._inverse = np.linalg.inv(self._columns)
        objective = self._values if self.is_feasible else self._is_artificial.astype(float)
        duals = objective @ self._inverse
        multipliers = -duals[:-1]
        # Complementary slackness: a limit whose slack is in the basis has the multiplier 0.
        is_no_design = self._columns[-1] == 0
        multipliers[self._columns[:-1] @ is_no_design > 0] = 0
        return multipliers, duals[-1]

    def pivot(self, column: Floats, value: float) -> None:
        """Bring a column in. By the ratio test, the one whose share reaches 0 first goes out."""
        shares = (self._inverse @ self._right_side).tolist()
        rates = (self._inverse @ column).tolist()
        ratios = [
            max(share, 0) / rate if rate > 0 else np.inf
            for share, rate in zip(shares, rates, strict=True)
        ]
        leaving = ratios.index(min(ratios))
        self._columns[:, leaving] = column
        self._values[leaving] = value
        self._is_artificial[leaving] = False
