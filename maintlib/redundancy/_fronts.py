"""Pareto fronts of cost and value, built from the parts up.

A front is a list of partial designs in order of cost, each more reliable than the one before.
Each is a tuple (cost, value, loss, recipe). The loss is what it gives up against the Lagrangian
bound, and the recipe is an option or a tuple of recipes. Most fronts hold a handful of designs,
for which plain lists are several times faster than arrays.
"""

import math
from itertools import product
from operator import itemgetter
from typing import Any

import numpy as np

from maintlib._checks import Flags, Floats, Integers
from maintlib.redundancy._options import TIE, Options

Front = list[tuple[float, float, float, Any]]
_MANY_PAIRS = 1_000
_MAX_PAIRS = 10_000_000  # in one step: about 0.5 GB while they are sorted
_MAX_DESIGNS = 10_000_000  # in all steps


def unpack(recipe: Any) -> Integers:
    """Return the options in a recipe."""
    found, stack = [], [recipe]
    while stack:
        item = stack.pop()
        if isinstance(item, tuple):
            stack += item
        else:
            found.append(item)
    return np.array(found)


class Builder:
    """Combine fronts, dropping designs that are over budget or lose more than `gap`."""

    def __init__(self, options: Options, gap: float) -> None:
        self.options, self.gap, self._designs = options, gap, 0

    def system(self, alive: Flags, loss: Floats, split_loss: Floats) -> Front:
        """Return the whole system's front, made of the options that are alive."""
        options, ids = self.options, np.flatnonzero(alive)
        columns = (options.cost[ids], options.value[ids], loss[ids], ids)
        entries = zip(*(column.tolist() for column in columns), strict=True)
        fronts: list[Front] = [[] for _ in range(options.tree.size)]
        for unit, entry in zip(options.unit[ids].tolist(), entries, strict=True):
            fronts[unit].append(entry)
        for unit in np.flatnonzero(~options.tree.is_leaf)[::-1].tolist():
            parts = [fronts[child] for child in options.tree.children[unit]]
            if all(parts):
                split = self._series(parts, float(split_loss[unit]))
                fronts[unit] = _undominated(fronts[unit] + split) if fronts[unit] else split
        return self._series([fronts[top] for top in options.tree.children[-1]], 0.0)

    def _series(self, fronts: list[Front], loss: float) -> Front:
        cost, value, recipes, open_fronts = 0.0, 0.0, [], []
        for front in fronts:
            if len(front) == 1:  # nothing to choose
                cost, value, loss = cost + front[0][0], value + front[0][1], loss + front[0][2]
                recipes.append(front[0][3])
            else:
                open_fronts.append(front)
        total: Front = [(cost, value, loss, tuple(recipes))]
        # Costly alternatives first: few of them fit in the gap, so the front stays short longest.
        open_fronts.sort(key=lambda front: sorted(map(itemgetter(2), front))[1:2], reverse=True)
        for front in open_fronts:
            total = self._both(total, front)
        return total

    def _both(self, first: Front, second: Front) -> Front:
        gap, budget, pairs = self.gap, self.options.budget, len(first) * len(second)
        if pairs > _MAX_PAIRS or self._designs > _MAX_DESIGNS:
            raise ValueError(
                f"There are too many efficient designs to hold (the limit is {_MAX_DESIGNS:,}). "
                "Round the prices, lower the budget or set max_copies."
            )
        chosen = self._promising(first, second) if pairs > _MANY_PAIRS else product(second, first)
        front = _undominated(
            [
                (a[0] + b[0], a[1] + b[1], a[2] + b[2], (a[3], b[3]))
                for b, a in chosen
                if a[2] + b[2] <= gap and a[0] + b[0] <= budget
            ]
        )
        self._designs += len(front)
        return front

    def _promising(self, first: Front, second: Front) -> Any:
        """Weed out most of a large number of pairs with NumPy."""
        cost, value, loss = (
            np.add.outer([b[i] for b in second], [a[i] for a in first]).ravel() for i in range(3)
        )
        keep = np.flatnonzero((loss <= self.gap) & (cost <= self.options.budget))
        keep = keep[cost[keep].argsort(kind="stable")]
        keep = keep[np.diff(np.maximum.accumulate(value[keep]), prepend=-np.inf) > 0]
        return ((second[i // len(first)], first[i % len(first)]) for i in keep.tolist())


def _undominated(designs: Front) -> Front:
    designs.sort(key=itemgetter(0))
    front: Front = []
    to_beat, same_cost = -math.inf, -1.0
    for design in designs:
        if design[1] > to_beat:
            if design[0] <= same_cost:
                front.pop()
            front.append(design)
            to_beat, same_cost = design[1] * (1 - TIE / 10), design[0] * (1 + TIE / 10)
    return front
