"""Pareto fronts of cost and value, built from the parts up, that remember how they were made."""

from typing import NamedTuple

import numpy as np

from maintlib._checks import Flags, Floats, Integers
from maintlib.redundancy._options import TIE, Options

_MAX_PAIRS = 10_000_000  # about 0.5 GB while they are sorted
_MAX_STATES = 25_000_000  # kept for tracing designs back


class Front(NamedTuple):
    """Partial designs in order of cost, each more reliable than the one before.

    `loss` is what each gives up against the Lagrangian bound. Design i consists of the option
    `option[i]` and, for each (front, index) in `parts`, of that front's design `index[i]`.
    An entry of -1 stands for nothing.
    """

    cost: Floats
    value: Floats
    loss: Floats
    option: Integers | None = None
    parts: tuple[tuple["Front", Integers], ...] = ()

    def trace(self, wanted: Integers) -> list[Integers]:
        """Return the options that make up each of the wanted designs."""
        found, stack = [], [(self, wanted)]
        while stack:
            front, index = stack.pop()
            if front.option is not None:
                found.append(np.where(index < 0, -1, front.option[index]))
            stack += [(part, np.where(index < 0, -1, step[index])) for part, step in front.parts]
        table = np.array(found, dtype=int).reshape(-1, len(wanted))
        return [column[column >= 0] for column in table.T]


class Builder:
    """Combine fronts, dropping designs that are over budget or lose more than `gap`."""

    def __init__(self, options: Options, gap: float) -> None:
        self.options, self.gap, self._states = options, gap, 0

    def system(self, alive: Flags, loss: Floats, split_loss: Floats) -> tuple[Front, Integers]:
        """Return the front that the live options make, and the options that all its designs share."""
        options, tree = self.options, self.options.tree
        own = np.bincount(options.unit[alive], minlength=tree.size)
        # An option with no rival in, above or below its unit needs no search.
        settled = (own == 1) & (tree.with_ancestors(own) + tree.with_descendants(own) == 2)
        shared = np.flatnonzero(alive & settled[options.unit])
        open_options = np.flatnonzero(alive & ~settled[options.unit])
        own[settled] = 0
        ends = np.cumsum(own).tolist()

        fronts: dict[int, Front] = {}
        for unit in np.flatnonzero(tree.with_descendants(own))[::-1].tolist():
            parts = [fronts.pop(child) for child in tree.children[unit] if child in fronts]
            ids = open_options[ends[unit] - own[unit] : ends[unit]]
            whole = Front(options.cost[ids], options.value[ids], loss[ids], ids)
            fronts[unit] = self._either(whole, parts, split_loss[unit]) if parts else whole
        sums = (options.cost[shared].sum(keepdims=True), options.value[shared].sum(keepdims=True))
        return self._series([Front(*sums, np.zeros(1)), *fronts.values()]), shared

    def _either(self, whole: Front, parts: list[Front], split_loss: float) -> Front:
        split = self._series(parts)
        split = split._replace(loss=split.loss + split_loss)
        if whole.option is None or not whole.option.size:
            return split
        cost, value, loss = (
            np.concatenate(pair) for pair in zip(whole[:3], split[:3], strict=True)
        )
        keep = self._undominated(cost, value, loss)
        option = np.append(whole.option, -1)[np.minimum(keep, whole.option.size)]
        index = np.maximum(keep - whole.option.size, -1)
        return Front(
            cost[keep],
            value[keep],
            loss[keep],
            option,
            ((split, index),) if split.cost.size else (),
        )

    def _series(self, fronts: list[Front]) -> Front:
        # Costly alternatives first: few of them fit in the gap, so the front stays short longest.
        total, *rest = sorted(fronts, key=lambda front: -np.sort(front.loss)[1:2].sum() or -np.inf)
        for front in rest:
            if total.cost.size * front.cost.size > _MAX_PAIRS or self._states > _MAX_STATES:
                raise ValueError(
                    f"There are too many efficient designs to hold (the limit is {_MAX_STATES:,}). "
                    "Round the prices, lower the budget or set max_copies."
                )
            cost, value, loss = (
                (a[:, None] + b).ravel() for a, b in zip(front[:3], total[:3], strict=True)
            )
            keep = self._undominated(cost, value, loss)
            new, old = np.divmod(keep.astype(np.int32), max(total.cost.size, 1))
            parts = ((_links(total), old), (_links(front), new))
            total = Front(cost[keep], value[keep], loss[keep], None, parts)
            self._states += keep.size
        return total

    def _undominated(self, cost: Floats, value: Floats, loss: Floats) -> Integers:
        keep = np.flatnonzero((loss <= self.gap) & (cost <= self.options.budget))
        keep = keep[cost[keep].argsort(kind="stable")]
        value = value[keep]
        better = np.ones(len(keep), dtype=bool)
        better[1:] = value[1:] > np.maximum.accumulate(value[:-1]) * (1 - TIE / 10)
        keep = keep[better]
        cost = cost[keep]
        last_at_its_cost = np.ones(len(keep), dtype=bool)
        last_at_its_cost[:-1] = cost[1:] > cost[:-1] * (1 + TIE / 10)
        return keep[last_at_its_cost]


_NOTHING = np.empty(0)


def _links(front: Front) -> Front:
    """Keep only what tracing needs."""
    return Front(_NOTHING, _NOTHING, _NOTHING, front.option, front.parts)
