"""Decide when HiGHS may simplify a programme with whole numbers before it solves it.

That step, presolve, drops points that nearly tie with a limit. But without it HiGHS cannot see that
a count of shifts is whole, and may never prove a small roster fair. So we allow it when the numbers
are coarse: a point then meets a limit, or misses it by far more than any tolerance.
"""

from itertools import pairwise

import numpy as np

from maintlib._checks import Flags, Floats
from maintlib.scoring._engine.region import Region

_MOST_UNITS = 5_000


class Presolve:
    """What is known of a region's rows, and of the objectives that are held at their best."""

    def __init__(self, region: Region) -> None:
        matrix = region.matrix
        # A slack or a deviation stands in one row only, and takes up what the others leave.
        is_slack = ((matrix != 0).sum(axis=0) == 1) & ~region.whole
        for bound in (region.low, region.high):
            is_slack &= (bound == 0) | np.isinf(bound)
        is_fine = []
        for (first, end), limit in zip(pairwise(matrix.indptr), region.limits, strict=True):
            others = matrix.data[first:end][~is_slack[matrix.indices[first:end]]]
            is_fine.append(not _share_a_unit(np.append(others, limit)))
        self._matrix, self._is_fine = matrix, np.array(is_fine, bool)
        self._may_rise = is_slack & (region.high == np.inf)
        self._may_fall = is_slack & (region.low == -np.inf)
        self._is_held = np.zeros(matrix.shape[1], bool)
        bounds = np.concatenate([region.low, region.high])
        self._is_coarse = _share_a_unit(bounds[np.isfinite(bounds)])

    def hold(self, cost: Floats) -> None:
        """Note that a row now caps this cost."""
        self._is_coarse &= _share_a_unit(cost)
        self._is_held |= cost != 0

    def is_safe(self, cost: Floats) -> bool:
        """Tell whether every row that can bind while we minimise this cost is coarse.

        The row of a later goal cannot bind yet, since its deviations are free to take up anything.
        """
        is_idle = np.logical_and(*self.open_sides(cost))
        return self._is_coarse and _share_a_unit(cost) and bool(is_idle[self._is_fine].all())

    def open_sides(self, cost: Floats) -> tuple[Flags, Flags]:
        """Tell in which rows a slack makes up any shortfall for free, and in which any excess."""
        is_free = ~self._is_held & (cost == 0)
        rises, falls = 1.0 * (self._may_rise & is_free), 1.0 * (self._may_fall & is_free)
        plus, minus = self._matrix > 0, self._matrix < 0
        return plus @ rises + minus @ falls > 0, plus @ falls + minus @ rises > 0


def _share_a_unit(values: Floats) -> bool:
    return common_unit(values) > 0


def common_unit(values: Floats) -> float:
    """Return the amount, such as half an hour, of which these are small multiples; else 0."""
    sizes = np.unique(abs(values[values != 0]))
    if len(sizes) < 2:
        return float(sizes[0]) if len(sizes) else 1.0
    # Try each number of units for the least size, and keep those that suit every other size.
    units = np.arange(1, _MOST_UNITS * sizes[0] // sizes[-1] + 1)
    for ratio in sizes[1:] / sizes[0]:
        units = units[abs(units * ratio - (units * ratio).round()) < 1e-11]
        if not units.size:
            return 0.0
    return float(sizes[0] / units[0])
