"""One linear objective after another, each solved to the last digits.

HiGHS works to a fixed tolerance, below which a few hours vanish beside a budget of billions. So
each answer is checked against the equations, and what is still wrong is magnified and solved for
again: the iterative refinement of Gleixner, Steffy and Wolter (2016). HiGHS keeps its basis, which
makes a correction, or the next of a hundred objectives, take milliseconds.
"""

import math

import numpy as np
from highspy import HighsModelStatus as Status

from maintlib._checks import Floats
from maintlib.scoring._engine.region import ROUNDING, PrecisionError, Region, extremes

_PATIENCE, _MAX_CORRECTIONS = 6, 20
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class LinearModel:
    """A region that shrinks as objectives are held at their best. No entry need be whole."""

    def __init__(self, region: Region) -> None:
        self.region, self._low, self._high = region, region.low, region.high
        self.point = np.zeros(len(region.low)).clip(region.low, region.high)
        self._highs = region.solver()
        self._highs.setOptionValue("presolve", "off")  # it can take a thin region for an empty one
        self._feasible, self._forgiven = False, 0.0

    def minimise(self, cost: Floats) -> float:
        """Return the least ``cost @ x``: inf if infeasible, and -inf if unbounded."""
        region, duals = self.region, np.zeros(len(self.region.limits))
        least_cost, price_unit = extremes(cost)
        for correction in range(_MAX_CORRECTIONS):
            # A point is optimal if it meets the equations, and no column's price invites a move.
            residuals = region.limits - region.matrix @ self.point
            noise = region.noise(region.magnitudes, self.point) + ROUNDING * abs(region.limits)
            misses = np.where(abs(residuals) > noise, residuals, 0)
            prices = cost - duals @ region.matrix
            blur = 5 * ROUNDING * (abs(cost) + abs(duals) @ region.magnitudes)
            prices[abs(prices) <= blur + 1e-10 * least_cost] = 0
            has_room = np.where(prices > 0, self.point > self._low, self.point < self._high)
            inviting = np.where(has_room, prices, 0)
            if abs(misses).max() <= self._forgiven and not inviting.any():
                self._prices, self._feasible = prices, True
                return float(cost @ self.point)

            # Settle the prices first, and then magnify the misses to 100 times HiGHS's tolerance.
            unit = 1e-3 * float(abs(self.point).max(initial=region.sizes[1]))
            if not inviting.any():
                unit = min(unit, 1e5 * abs(misses).max())
            elif correction:
                price_unit = abs(inviting).max()
            status = self._correct(prices / price_unit, misses, 0 * noise, unit)
            if status == Status.kInfeasible:  # perhaps by rounding alone, as with 0.1 + 0.2 <= 0.3
                status = self._correct(prices / price_unit, residuals, noise / 2, unit)
            if status == Status.kUnbounded:
                is_feasible = self.minimise(0 * cost) == 0
                return -math.inf if is_feasible else math.inf
            if status == Status.kInfeasible and not self._feasible:
                return math.inf
            if status == Status.kUnknown or correction > _PATIENCE:
                # Where hundreds of equations meet in a point, their last digits never all agree.
                self._forgiven = 1e-9 * region.sizes[0]
            if status == Status.kOptimal:
                duals += price_unit * np.array(self._highs.getSolution().row_dual)
            else:
                self._highs.clearSolver()  # it would stall again on the same basis
        raise PrecisionError

    def keep_optimal(self) -> None:
        """Admit from now on only the points that are optimal for the last objective.

        By complementary slackness, those keep every column that has a price at its bound. Unlike a
        cap on the objective, this lets no rounding error build up.
        """
        self._low = np.where(self._prices, self.point, self._low)
        self._high = np.where(self._prices, self.point, self._high)

    def _correct(self, prices: Floats, misses: Floats, leeway: Floats, unit: float) -> Status:
        """Take the cheapest step that makes up the misses, measuring it in the given unit."""
        highs, rows, columns = self._highs, np.arange(len(misses)), np.arange(len(prices))
        down, up = (self._low - self.point) / unit, (self._high - self.point) / unit
        highs.changeColsCost(len(columns), columns, prices.clip(-1e12, 1e12))
        highs.changeColsBounds(len(columns), columns, down, up)
        least, most = (misses - leeway) / unit, (misses + leeway) / unit
        highs.changeRowsBounds(len(rows), rows, least, most)  # type: ignore[attr-defined]
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if misses.any() else _PRIMAL_SIMPLEX)
        highs.run()
        status = highs.getModelStatus()
        if status == Status.kOptimal:
            step = np.array(highs.getSolution().col_value)
            moved = (self.point + unit * step).clip(self._low, self._high)
            self.point = np.select([step <= down, step >= up], [self._low, self._high], moved)
        return status
