"""Faster ways to work out the cost and log reliability of the designs that the searches try.

The core works each design out in full. With these scorers its two searches follow the same rules,
but Table 5 takes seconds and not many minutes. `benchmarks/searches.py` measures the difference.
"""

import math
from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from maintlib._checks import Floats, Integers
from maintlib.core import redundancy as core
from maintlib.redundancy._tree import Tree


class _Known(NamedTuple):
    """One state of one subsystem, worked out."""

    moves: list[core.Move]
    changes: Floats  # a column for each move: what it adds to the cost, and to log reliability
    cost: float
    log_R: float


class CachedNeighbours:
    """List a design's neighbours one subsystem at a time, remembering those of each state.

    A move changes one subsystem, so the moves of all the others are known already. One instance
    serves one system, budget and rule for moves.
    """

    def __init__(self, system: core.System) -> None:
        self._subsystems = core.subsystems(system)
        self._number = {name: i for i, names in enumerate(self._subsystems) for name in names}
        self._main_units = {names[0] for names in self._subsystems}
        self._above = system.keys() - self._number.keys()
        self._known: dict[tuple[tuple[Hashable, int], ...], _Known] = {}
        self._last: core.Design = {}  # the design that `_current` describes
        self._current: dict[int, _Known] = {}

    def __call__(
        self, system: core.System, budget: float, moves: core.MoveRule, design: core.Design
    ) -> core.Neighbours:
        may_merge_all = bool(self._above) and design.keys() == self._main_units
        if may_merge_all or not design.keys().isdisjoint(self._above):
            return core.neighbours(system, budget, moves, design)  # some moves span subsystems
        for i in sorted({self._number[name] for name, _ in design.items() - self._last.items()}):
            state = tuple((name, design[name]) for name in self._subsystems[i] if name in design)
            if state not in self._known:
                self._known[state] = _work_out(system, budget, moves, dict(state))
            self._current[i] = self._known[state]
        self._last = design
        listed, changes, costs, log_Rs = zip(*self._current.values(), strict=True)
        extra_cost, extra_log_R = np.concatenate(changes, axis=1)
        return core.Neighbours(
            list(chain(*listed)), sum(costs) + extra_cost, sum(log_Rs) + extra_log_R
        )


def _work_out(
    system: core.System, budget: float, moves: core.MoveRule, state: core.Design
) -> _Known:
    listed, costs, log_Rs = core.neighbours(system, budget, moves, state)
    cost = core.cost(system, state)
    log_R = core.log_reliability(system, state)
    return _Known(listed, np.array([costs - cost, log_Rs - log_R]), cost, log_R)


class Tables:
    """Each unit's cost and log reliability by its number of copies, to score many designs at once.

    Here a design is a row with the copies of every unit, 0 for one that is not in use.
    """

    def __init__(self, cost: Floats, log_R: Floats) -> None:
        self._cost = cost
        self._log_R = log_R
        self._row_starts = np.arange(len(cost)) * cost.shape[1]

    def totals(self, designs: Integers) -> tuple[Floats, Floats]:
        """Return the cost and the log reliability of each design."""
        cells = self._row_starts + designs
        return self._cost.take(cells).sum(axis=-1), self._log_R.take(cells).sum(axis=-1)


class PopulationScorer:
    """Decode and score a whole population of the textbook GA at once."""

    def __init__(self, system: core.System) -> None:
        place = {name: number for number, name in enumerate(system)}
        self._parents = np.array([place.get(unit.parent, -1) for unit in system.values()])
        self._levels = Tree(self._parents).levels
        self._is_part = np.array([not unit.children for unit in system.values()])
        most = core.MOST_COPIES
        self._most = np.array([min(unit.most, most) for unit in system.values()], dtype=np.int8)
        alone = [{name: x} if x else {} for name in system for x in range(most + 1)]
        self._tables = Tables(*np.reshape(core.totals(system, alone), (2, len(system), most + 1)))

    def __call__(self, system: core.System, population: np.ndarray) -> tuple[Floats, Floats]:
        whole = (population[:, ::2] == 1) | self._is_part
        covered = np.zeros_like(whole)  # by a module above that is used whole
        for level in self._levels[1:]:
            covered[:, level] = (whole | covered)[:, self._parents[level]]
        return self._tables.totals(np.minimum(population[:, 1::2], self._most) * (whole & ~covered))


class DesignScorer:
    """Check and score designs one at a time, remembering each group of copies that it has met."""

    def __init__(self, system: core.System) -> None:
        self._system = system
        self._parts: dict[Hashable, int] = {}  # those that a unit provides, as one bit for each
        for place, (name, unit) in enumerate(reversed(system.items())):
            self._parts[name] = sum(self._parts[child] for child in unit.children) or 1 << place
        self._all_parts = sum(self._parts[n] for n, unit in system.items() if unit.parent is None)
        self._groups: dict[tuple[Hashable, int], tuple[float, float, int]] = {}

    def __call__(self, design: Mapping[Any, int]) -> tuple[float, float] | None:
        """Return the cost and the log reliability, or None if these copies are no design."""
        cost, log_R, provided = 0.0, 0.0, 0
        for group in design.items():
            if group not in self._groups and not self._learn(*group):
                return None
            group_cost, group_log_R, parts = self._groups[group]
            if provided & parts:
                return None
            cost, log_R, provided = cost + group_cost, log_R + group_log_R, provided | parts
        return (cost, log_R) if provided == self._all_parts else None

    def _learn(self, name: Hashable, x: int) -> bool:
        if name not in self._system or isinstance(x, str) or not (x >= 0 and x % 1 == 0):
            return False
        try:
            is_allowed = x <= self._system[name].most
            cost = core.cost(self._system, {name: x}) if is_allowed else math.inf
        except OverflowError:
            cost = math.inf
        log_R = core.log_reliability(self._system, {name: x})
        self._groups[name, x] = cost, log_R, self._parts[name] if x else 0
        return True
