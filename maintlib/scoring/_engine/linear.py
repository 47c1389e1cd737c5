"""One linear objective after another, each solved to the last digits.

HiGHS works to a fixed tolerance, below which a few hours vanish beside a budget of billions. So we
use the iterative refinement of Gleixner, Steffy and Wolter (2016). A point is optimal if it has no
primal violation (it meets the equations) and no dual violation (no column's reduced cost says that
moving it would pay). We work out both, magnify them until HiGHS can see them, and let it solve for
a correction. HiGHS keeps its basis, so a correction, or the next objective, takes milliseconds.
"""

import math

import numpy as np
from highspy import HighsModelStatus as Status

from maintlib._checks import Floats
from maintlib.scoring._engine.region import ROUNDING, PrecisionError, Region, extremes

_MAX_CORRECTIONS = 20
_PATIENCE = 6  # corrections, after which a tiny primal violation is tolerated
_DUAL_SIMPLEX = 1  # HiGHS's codes
_PRIMAL_SIMPLEX = 4


class LinearModel:
    """A region that shrinks as objectives are held at their best. No entry need be whole."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.point = np.zeros(len(region.low)).clip(region.low, region.high)
        self._low, self._high = region.low, region.high
        self._highs = region.solver()
        self._highs.setOptionValue("presolve", "off")  # it can take a thin region for an empty one
        self._is_known_feasible = False
        self._tolerated = 0.0

    def minimise(self, cost: Floats) -> float:
        """Return the least ``cost @ x``: inf if infeasible, and -inf if unbounded."""
        duals = np.zeros(len(self.region.limits))
        _, dual_scale = extremes(cost)
        for correction in range(_MAX_CORRECTIONS):
            residuals, noise = self._residuals()
            primal_violation = abs(residuals[abs(residuals) > noise]).max(initial=0)
            reduced_costs = self._reduced_costs(cost, duals)
            can_improve = np.where(
                reduced_costs > 0, self.point > self._low, self.point < self._high
            )
            dual_violation = abs(reduced_costs[can_improve]).max(initial=0)
            if primal_violation <= self._tolerated and not dual_violation:
                self._at_a_bound = reduced_costs != 0
                self._is_known_feasible = True
                return float(cost @ self.point)

            # Mend the dual violation first. Then magnify the primal to 100 times HiGHS's tolerance.
            primal_scale = 1e-3 * float(abs(self.point).max(initial=self.region.sizes[1]))
            if not dual_violation:
                primal_scale = min(primal_scale, 1e5 * primal_violation)
            elif correction > 0:
                dual_scale = dual_violation
            status = self._correct(reduced_costs / dual_scale, residuals, noise, primal_scale)

            if status == Status.kUnbounded:
                is_feasible = self.minimise(0 * cost) == 0
                return -math.inf if is_feasible else math.inf
            if status == Status.kInfeasible and not self._is_known_feasible:
                return math.inf
            if status == Status.kUnknown or correction > _PATIENCE:
                # Where hundreds of equations meet in a point, their last digits never all agree.
                self._tolerated = 1e-9 * self.region.sizes[0]
            if status == Status.kOptimal:
                duals += dual_scale * np.array(self._highs.getSolution().row_dual)
            else:
                self._highs.clearSolver()  # it would stall again on the same basis
        raise PrecisionError

    def keep_optimal(self) -> None:
        """Admit from now on only the points that are optimal for the last objective.

        By complementary slackness, those are the points that keep every column with a reduced cost
        at its bound. Unlike a cap on the objective, this lets no rounding error build up.
        """
        self._low = np.where(self._at_a_bound, self.point, self._low)
        self._high = np.where(self._at_a_bound, self.point, self._high)

    def _residuals(self) -> tuple[Floats, Floats]:
        """Return how far the point misses each equation, and how much rounding could explain."""
        region = self.region
        noise = region.noise(region.magnitudes, self.point) + ROUNDING * abs(region.limits)
        return region.limits - region.matrix @ self.point, noise

    def _reduced_costs(self, cost: Floats, duals: Floats) -> Floats:
        """Return each column's reduced cost, or 0 where rounding could explain it."""
        reduced_costs = cost - duals @ self.region.matrix
        noise = 5 * ROUNDING * (abs(cost) + abs(duals) @ self.region.magnitudes)
        reduced_costs[abs(reduced_costs) <= noise + 1e-10 * extremes(cost)[0]] = 0
        return reduced_costs

    def _correct(self, costs: Floats, residuals: Floats, noise: Floats, scale: float) -> Status:
        """Take the cheapest step that removes the residuals, measuring it in units of `scale`."""
        beyond_noise = np.where(abs(residuals) > noise, residuals, 0)
        status = self._step(costs, beyond_noise, 0 * noise, scale)
        if status == Status.kInfeasible:  # perhaps by rounding alone, as with 0.1 + 0.2 <= 0.3
            status = self._step(costs, residuals, noise / 2, scale)
        return status

    def _step(self, costs: Floats, wanted: Floats, leeway: Floats, scale: float) -> Status:
        """Move the point so that each equation's left side changes by `wanted`, within `leeway`."""
        highs = self._highs
        rows, columns = np.arange(len(wanted)), np.arange(len(costs))
        down = (self._low - self.point) / scale
        up = (self._high - self.point) / scale
        least = (wanted - leeway) / scale
        most = (wanted + leeway) / scale
        highs.changeColsCost(len(columns), columns, costs.clip(-1e12, 1e12))
        highs.changeColsBounds(len(columns), columns, down, up)
        highs.changeRowsBounds(len(rows), rows, least, most)  # type: ignore[attr-defined]
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if wanted.any() else _PRIMAL_SIMPLEX)
        highs.run()
        status = highs.getModelStatus()
        if status == Status.kOptimal:
            step = np.array(highs.getSolution().col_value)
            moved = (self.point + scale * step).clip(self._low, self._high)
            # A column that reaches a bound is put exactly on it.
            self.point = np.select([step <= down, step >= up], [self._low, self._high], moved)
        return status
