"""One linear objective after another, with some entries whole.

HiGHS takes 0.999999999 of a project for all of it, which on a budget of billions hides real money.
So it only proposes the whole numbers, and a `LinearModel` finds what they are really worth. If that
is worse than HiGHS claimed, the search goes on in the boxes that surround the proposal.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from maintlib._checks import Floats
from maintlib._deadline import Deadline, TimeLimitError
from maintlib.scoring._engine.linear import LinearModel
from maintlib.scoring._engine.presolve import Presolve
from maintlib.scoring._engine.region import PrecisionError, Region, extremes

Box = tuple[Floats, Floats]  # the least and the greatest value of each column
_MAX_BOXES = 1_000
_WIDE = 1e4  # costs this far apart cannot be held by one row


class IntegerModel:
    """The counterpart of `LinearModel` for a region with whole numbers."""

    def __init__(self, region: Region, deadline: Deadline | None = None) -> None:
        self.region = region
        self._deadline = deadline or Deadline()
        self._held: list[Floats] = []
        self._presolve = Presolve(region)
        self._best: LinearModel | None = None  # with its whole numbers fixed
        self._unproved: Floats | None = None  # what HiGHS had when the time ran out
        self._highs = highs = region.solver()
        for option, value in [("rel_gap", 0), ("abs_gap", 0), ("feasibility_tolerance", 1e-8)]:
            highs.setOptionValue(f"mip_{option}", value)
        for column in np.flatnonzero(region.whole | region.implied).tolist():
            highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)

    def minimise(self, cost: Floats) -> float:
        """Return the least ``cost @ x``: inf if infeasible, and -inf if unbounded."""
        self._cost = cost
        best = self._best
        least = best.minimise(cost) if best else math.inf
        whole_region = self.region.low, self.region.high
        waiting = deque([whole_region])
        for _ in range(_MAX_BOXES):
            box = waiting.popleft()
            claimed, proposal = self._propose(cost, box)
            if -math.inf in (claimed, least):
                return -math.inf if self._is_feasible(best) else math.inf
            margin = self._margin(cost, best.point) if best else 0
            if box is whole_region and claimed > least + margin + 1e-6 * extremes(cost)[0]:
                raise PrecisionError  # HiGHS has overlooked a point that is known to be allowed
            if claimed < least - margin:
                model, value = self._complete(proposal, cost)
                if value < least:
                    best, least = model, value
                if value > claimed + self._margin(cost, proposal):
                    waiting.extend(self._around(proposal, box))
            if not waiting:
                if best:
                    self._best, self.point = best, best.point
                return least
        raise PrecisionError

    def _is_feasible(self, known: LinearModel | None) -> bool:
        """Tell whether any point is allowed. A second model looks, to leave this one as it is."""
        nothing = np.zeros(len(self.region.low))
        return known is not None or IntegerModel(self.region, self._deadline).minimise(nothing) == 0

    def settle_for_best(self) -> bool:
        """After the time has run out, move to the best point known, and tell if there is one."""
        points = [self.point] if self._best else []
        if self._unproved is not None:
            with suppress(PrecisionError):
                model, value = self._complete(self._unproved, self._cost)
                points += [model.point] if math.isfinite(value) else []
        if points:
            self.point = min(points, key=lambda point: self._cost @ point)
        return bool(points)

    def keep_optimal(self) -> None:
        """Admit from now on only the points that are optimal for the last objective."""
        cost = self._cost
        point = self.point
        caps = [(cost, cost @ point)]
        # Beside large costs, small ones would slip through the row. They get a cap of their own:
        # the total, less the least that the large ones can come to.
        small = _far_smaller(cost)
        while small.any():
            large = cost - small
            spare = large @ point - self.minimise(large)
            caps.append((small, small @ point + spare + self._margin(large, point)))
            small = _far_smaller(small)
        self._best, _ = self._complete(point, cost)
        self._best.keep_optimal()
        self._held.append(cost)
        self.point = self._best.point
        for row, cap in caps:
            self._presolve.hold(row)
            unit = extremes(row)[1]
            used = np.flatnonzero(abs(row) > 1e-9 * unit)
            self._highs.addRow(-np.inf, cap / unit, len(used), used, row[used] / unit)

    def _propose(self, cost: Floats, box: Box) -> tuple[float, Floats]:
        """Return the least cost that HiGHS sees in a box, and where."""
        highs = self._highs
        columns = np.arange(len(cost))
        smallest, largest = extremes(cost)
        self._choose_presolve(cost)
        highs.changeColsCost(len(cost), columns, cost / max(min(smallest, 1), largest / 1e12))
        highs.changeColsBounds(len(cost), columns, *box)
        self._deadline.run(highs)
        status = highs.getModelStatus()
        point = np.array(highs.getSolution().col_value)
        if status == Status.kOptimal:
            return float(cost @ point.clip(*box)), point
        if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible) and cost.any():
            is_feasible = self._propose(0 * cost, box)[0] == 0
            return (-math.inf if is_feasible else math.inf), point
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return math.inf, point
        if status in (Status.kInterrupt, Status.kTimeLimit):
            self._unproved = point if highs.getSolution().value_valid else None
            raise TimeLimitError
        raise PrecisionError

    def _choose_presolve(self, cost: Floats) -> None:
        """Turn presolve on where that is safe, and then state rows with a slack as inequalities.

        Before version 1.16, HiGHS cannot see through a slack that a count is whole. The slacks of
        a proposal then mean nothing, but only its whole numbers are used.
        """
        is_safe = self._presolve.is_safe(cost)
        self._highs.setOptionValue("presolve", "on" if is_safe else "off")
        below, above = self._presolve.open_sides(cost)
        low = np.where(is_safe & below, -np.inf, self.region.limits)
        high = np.where(is_safe & above, np.inf, self.region.limits)
        rows = np.arange(len(low))
        self._highs.changeRowsBounds(len(rows), rows, low, high)  # type: ignore[attr-defined]

    def _complete(self, proposal: Floats, cost: Floats) -> tuple[LinearModel, float]:
        """Fix the whole numbers and solve for the rest; inf if an earlier objective suffers."""
        region = self.region
        low, high = np.where(region.whole, proposal.round(), [region.low, region.high])
        model = LinearModel(replace(region, low=low, high=high))
        for held in self._held:
            if model.minimise(held) > held @ self.point + self._margin(held, self.point):
                return model, math.inf
            model.keep_optimal()
        return model, model.minimise(cost)

    def _margin(self, cost: Floats, point: Floats) -> float:
        """Return the difference in a total that is too small to mean anything."""
        magnitudes = self.region.magnitudes
        # A deviation is the difference of its row's other terms, and no sharper than they are.
        blur = self.region.noise(magnitudes, point) @ magnitudes * (point != 0)
        return float(abs(cost) @ blur) + 1e-7 * min(extremes(cost)[0], 1)

    def _around(self, proposal: Floats, box: Box) -> Iterator[Box]:
        """Cut a box into smaller ones that hold everything but the proposed whole numbers."""
        low, high = box[0].copy(), box[1].copy()
        for column in np.flatnonzero(self.region.whole):
            value = proposal[column].round()
            here = np.arange(len(low)) == column
            if low[column] < value:
                yield low.copy(), np.where(here, value - 1, high)
            if value < high[column]:
                yield np.where(here, value + 1, low), high.copy()
            low[column] = high[column] = value


def _far_smaller(cost: Floats) -> Floats:
    """Keep only the costs that are tiny beside the largest."""
    return np.where(abs(cost) * _WIDE < abs(cost).max(), cost, 0)
