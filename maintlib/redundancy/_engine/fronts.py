"""Fronts of partial designs, built from the parts up, without those that cannot be the best."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from maintlib._checks import Flags, Floats, Integers
from maintlib._deadline import Deadline
from maintlib.redundancy._options import TIE, Options

_SHORT = 40  # a front so short that weeding it costs more than it saves
_MAX_PAIRS = 10_000_000  # in one step: about 0.5 GB
_MAX_PAIRS_KEPT = 2_000_000  # of those, with three limits or more
_MAX_MADE = 20_000_000  # in all steps
_MAX_WITH_THREE_LIMITS = 30_000  # compared pair by pair


class TooHardError(ValueError):
    """A method has given up, rather than run out of memory or time."""

    def __str__(self) -> str:
        return (
            "Too many designs are nearly as good as each other to prove which is best. "
            "Round the prices and resources, lower the budget or set max_copies."
        )


class Front(NamedTuple):
    """Designs for the same units, one to a column.

    The rows of `amounts` are those of `Options.amounts`, and then the score. An id is that of an
    option, or of a combination that the builder has recorded.
    """

    amounts: Floats
    ids: Integers

    def only(self, kept: Integers) -> "Front":
        """Return the designs at these positions."""
        return Front(self.amounts.take(kept, axis=1), self.ids[kept])

    def or_else(self, other: "Front") -> "Front":
        """Return the designs of both."""
        amounts = np.concatenate([self.amounts, other.amounts], axis=1)
        return Front(amounts, np.concatenate([self.ids, other.ids]))


class Builder:
    """Combine fronts, dropping designs that break a limit, score too high or are dominated.

    One design dominates another if it is as good in the goal and in all the `compared` amounts.
    If these are three or more, finding every dominated design takes longer than it saves. That is
    done only if a front must be no longer than `longest`.
    """

    def __init__(
        self,
        options: Options,
        goal: int,
        compared: list[int],
        limits: Floats,
        scores: Floats,
        deadline: Deadline,
        longest: float = math.inf,
    ) -> None:
        self._options = options
        self._goal = goal
        self._compared = compared
        self._limits = limits
        self._scores = scores
        self._deadline = deadline
        self._longest = longest
        self._first_ids = [len(scores)]
        self._parts = list[Integers]()
        self.made = 0

    def system(self, alive: Flags, ceilings: Floats, floors: Floats) -> Front:
        """Return the whole system's front, made of the options that are alive.

        `ceilings` has the highest score for each unit, and last for the system. A design whose
        amounts cannot reach the `floors` may be left out.
        """
        options = self._options
        tree = self._options.tree
        ids = np.flatnonzero(alive)
        every = Front(np.vstack([options.amounts.take(ids, axis=1), self._scores[ids]]), ids)
        ways = np.bincount(options.unit[ids], minlength=tree.size)
        first = np.cumsum(ways) - ways  # each unit's first place in `every`
        # A module with no option alive is split for sure, so its parts join the series above.
        above = tree.nearest_above(ways > 0)
        may_split = np.isin(np.arange(tree.size), above[ways > 0])
        is_settled = (ways == 1) & ~may_split

        # By module, with -1 for the system: the options that leave no choice, and the other fronts.
        settled: dict[int, list[int]] = defaultdict(list)
        fronts: dict[int, list[Front]] = defaultdict(list)
        for place, module in zip(
            first[is_settled].tolist(), above[is_settled].tolist(), strict=True
        ):
            settled[module].append(place)
        for unit in np.flatnonzero((ways > 0) & ~is_settled)[::-1].tolist():  # parts before modules
            front = every.only(first[unit] + np.arange(ways[unit]))
            if may_split[unit]:
                fixed = every.only(np.array(settled[unit], dtype=int))
                front = front.or_else(self._series(fixed, fronts[unit], ceilings[unit]))
            fronts[above[unit]].append(self.weeded(front) if len(front.ids) > _SHORT else front)
        fixed = every.only(np.array(settled[-1], dtype=int))
        return self._series(fixed, fronts[-1], ceilings[-1], np.append(floors, -math.inf))

    def weeded(self, front: Front) -> Front:
        """Return a front without its dominated designs."""
        is_thorough = self._longest < math.inf
        if is_thorough and len(self._compared) > 2 and len(front.ids) > _MAX_WITH_THREE_LIMITS:
            raise TooHardError
        goal = front.amounts[self._goal]
        other = front.amounts[1 - self._goal]
        kept = undominated(goal, other, front.amounts[self._compared], is_thorough)
        if len(kept) > self._longest:
            raise TooHardError
        return front.only(kept)

    def unpack(self, design: int) -> Integers:
        """Return the options in the design with this id."""
        found = []
        stack = [design]
        while stack:
            item = stack.pop()
            if step := bisect_right(self._first_ids, item):
                stack += self._parts[step - 1][:, item - self._first_ids[step - 1]].tolist()
            else:
                found.append(item)
        return np.array(found)

    def _record(self, parts: Integers) -> Integers:
        """Give an id to each column of ids, as the design that is made of them."""
        self.made += parts.shape[1]
        if self.made > _MAX_MADE:
            raise TooHardError
        self._parts.append(parts)
        self._first_ids.append(self._first_ids[-1] + parts.shape[1])
        return np.arange(*self._first_ids[-2:])

    def _series(
        self, fixed: Front, fronts: list[Front], ceiling: float, floors: Floats | None = None
    ) -> Front:
        """Return the designs that have all the `fixed` options, and one design of each front."""
        total = Front(fixed.amounts.sum(axis=1, keepdims=True), self._record(fixed.ids[:, None]))
        limits = np.array([*self._limits, ceiling])[:, None]
        if not fronts:
            return total.only(np.flatnonzero((total.amounts <= limits).all(axis=0)))
        fronts = self._in_order(fronts)
        starts = np.cumsum([0, *(len(front.ids) for front in fronts[:-1])])
        amounts = np.hstack([front.amounts for front in fronts])
        # After each step, there must be room for the least that the later fronts add.
        highest = limits - _still_to_come(np.minimum.reduceat(amounts, starts, axis=1))
        lowest = np.full_like(highest, -math.inf)
        if floors is not None:  # but not at the last step, as any design there narrows the gap
            most = _still_to_come(np.maximum.reduceat(amounts, starts, axis=1))
            lowest[:, :-1] = floors[:, None] - most[:, :-1]
        weeded_size = 0
        for step, front in enumerate(fronts):
            if len(total.ids) > max(_SHORT, 2 * weeded_size):
                total = self.weeded(total)
                weeded_size = len(total.ids)
            total = self._both(total, front, lowest[:, step, None], highest[:, step, None])
        return total

    def _both(self, first: Front, second: Front, lowest: Floats, highest: Floats) -> Front:
        """Return every pair of a design from each front whose amounts lie within the bounds."""
        self._deadline.check()
        if len(first.ids) * len(second.ids) > _MAX_PAIRS:
            first = self.weeded(first)
        if len(first.ids) * len(second.ids) > _MAX_PAIRS:
            raise TooHardError
        score_left = highest[-1] - second.amounts[-1]  # the score alone rules out most pairs
        j, i = (first.amounts[-1] <= score_left[:, None]).nonzero()
        if len(self._compared) > 2 and len(i) > _MAX_PAIRS_KEPT:
            raise TooHardError
        amounts = first.amounts.take(i, axis=1) + second.amounts.take(j, axis=1)
        (kept,) = ((amounts >= lowest) & (amounts <= highest)).all(axis=0).nonzero()
        ids = self._record(np.array([first.ids[i[kept]], second.ids[j[kept]]]))
        return Front(amounts.take(kept, axis=1), ids)

    def _in_order(self, fronts: list[Front]) -> list[Front]:
        """Tie identical fronts into bundles that choose as one, and put the steps in order.

        If n units share d designs, one design is taken by at least n / d of them. So a bundle of
        that size loses nothing, and the same holds for the rest: about d log n steps in all.
        """
        alike = defaultdict(list)
        for front in fronts:
            alike[front.amounts.tobytes()].append(front)
        steps = []
        for members in alike.values():
            if len(members) <= 2:
                steps += [(1, front) for front in members]
                continue
            one = self.weeded(Front(members[0].amounts, np.arange(len(members[0].ids))))
            ids = np.array([front.ids[one.ids] for front in members])
            while len(ids):
                size = math.ceil(len(ids) / len(one.ids))
                steps.append((size, Front(size * one.amounts, self._record(ids[:size]))))
                ids = ids[size:]
        # Large bundles first, and then costly alternatives: few fit, so the front stays short.
        steps.sort(key=lambda step: (step[0], _loss_of_second_best(step[1])), reverse=True)
        return [front for _, front in steps]


def _loss_of_second_best(front: Front) -> float:
    scores = sorted(front.amounts[-1].tolist())
    return float(scores[1] - scores[0]) if len(scores) > 1 else math.inf


def _still_to_come(amounts: Floats) -> Floats:
    """Return, for each column, the sum of those after it."""
    later = np.zeros_like(amounts)
    later[:, :-1] = np.cumsum(amounts[:, :0:-1], axis=1)[:, ::-1]
    return later


def undominated(
    goal: Floats, other: Floats, compared: Floats, is_thorough: bool = True
) -> Integers:
    """Return the designs that no earlier one matches in every compared row. Less is better.

    The order is by `goal`, and among equals by `other` and then by the compared rows. Unless it
    `is_thorough`, a search among three rows or more compares only designs that differ in just one.
    """
    ranks = np.array([_ranks(row) for row in compared]).reshape(len(compared), len(goal))
    order = np.lexsort([*ranks, _ranks(goal) * len(goal) + _ranks(other)])
    ranks = ranks.take(order, axis=1)
    if len(ranks) == 0:
        return order[:1]
    if len(ranks) == 1:  # keep each design that sets a new record
        records = np.minimum.accumulate(ranks[0])
        return order[np.diff(records, prepend=len(goal)) < 0]
    if len(ranks) == 2:
        return order[_by_staircase(*ranks.tolist())]
    return order[_pair_by_pair(ranks.T) if is_thorough else _records_among_equals(ranks)]


def _ranks(values: Floats) -> Integers:
    """Rank the values from the least, counting those that differ by rounding as equal."""
    order = values.argsort()
    rising = values[order]
    ranks = np.zeros(len(values), dtype=int)
    ranks[order[1:]] = np.cumsum(rising[1:] > rising[:-1] * (1 + TIE / 10))
    return ranks


def _by_staircase(first: list[int], second: list[int]) -> list[int]:
    """Keep the corners that the designs so far form: rising in x, and falling in y."""
    kept = []
    xs = list[int]()
    minus_ys = list[int]()
    for place, (x, y) in enumerate(zip(first, second, strict=True)):
        left = bisect_right(xs, x)
        if left and -minus_ys[left - 1] <= y:
            continue
        kept.append(place)
        covered = slice(bisect_left(xs, x), bisect_right(minus_ys, -y))
        xs[covered] = [x]
        minus_ys[covered] = [-y]
    return kept


def _records_among_equals(ranks: Integers) -> Integers:
    """Among the designs that agree in all rows but the last, keep those that set a record in it."""
    order = np.lexsort(ranks[:-1])
    begins_a_set = np.diff(ranks[:-1, order], prepend=-1).any(axis=0)
    # Each set lies wholly below the one before, so that one running minimum serves them all.
    lowered = ranks[-1, order] - len(order) * np.cumsum(begins_a_set)
    return np.sort(order[np.diff(np.minimum.accumulate(lowered), prepend=0) < 0])


def _pair_by_pair(designs: Integers) -> list[int]:
    kept = []
    remaining = np.arange(len(designs))
    while remaining.size:
        kept.append(remaining[0])
        remaining = remaining[(designs[remaining] < designs[remaining[0]]).any(axis=1)]
    return kept
