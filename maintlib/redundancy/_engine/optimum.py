"""The proven optimum, by Lagrangian relaxation and then Pareto fronts.

Give each limit a Lagrange multiplier: a price for its resource, in units of the goal. Score an
option by its goal plus the price of what it uses. The design with the least score is easy to find,
since each unit can choose alone. That score, less the price of the limits, is the Lagrangian bound:
no design within the limits can beat it.

An option's reduced cost is the least by which using it raises a design's score. A design exceeds
the bound by at least the reduced cost of each of its options. So a design within some gap of the
bound has only options whose reduced cost is below the gap. With good multipliers these are few.
We combine them in every useful way, and widen the gap until it holds a design. If that makes too
many combinations, HiGHS chooses among the same few options.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintlib._checks import Floats, Integers
from maintlib._deadline import Deadline, TimeLimitError
from maintlib.redundancy._engine import binary
from maintlib.redundancy._engine.fronts import Builder, TooHardError
from maintlib.redundancy._engine.multipliers import lagrange_multipliers
from maintlib.redundancy._options import TIE, Options
from maintlib.redundancy._system import Design

# Rows of `Options.amounts`. One is the goal, and the other settles ties.
RISK = 0
COST = 1
_HARD = 200_000  # designs made within one gap


@dataclass
class Progress:
    """The deadline of a solve, and the best design so far, for the report if it is missed."""

    deadline: Deadline
    goal: int
    limits: Floats
    best: tuple[Options, Integers] | None = None

    def note(self, options: Options, chosen: Integers) -> None:
        """Keep a design if it is within all the limits, and the best so far."""
        totals = options.amounts[:, chosen].sum(axis=1)
        if (totals <= self.limits).all() and totals[self.goal] < self._to_beat():
            self.best = options, chosen

    def design(self) -> Design | None:
        """Return the best design so far."""
        return None if self.best is None else self.best[0].design(self.best[1])

    def _to_beat(self) -> float:
        return (
            math.inf if self.best is None else self.best[0].amounts[self.goal, self.best[1]].sum()
        )


def optimum(options: Options, goal: int, limits: Floats, progress: Progress) -> Integers | None:
    """Return the options of the design with the least of one amount; None if nothing fits."""
    limits = np.array([_reachable(*row) for row in zip(options.amounts, limits, strict=True)])
    multipliers = lagrange_multipliers(options, goal, limits)
    if multipliers is None:
        return None
    # A limit with a multiplier of 0 seldom binds. It is left out unless the answer breaks it.
    binding = (multipliers > 0) & (np.arange(len(limits)) != goal)
    while True:
        search = _Search(options, goal, np.where(binding, limits, math.inf), multipliers, progress)
        chosen = search.optimum()
        if chosen is None:
            return None
        broken = options.amounts[:, chosen].sum(axis=1) > limits
        if broken[goal]:
            return None
        if not (broken & ~binding).any():
            return chosen
        binding |= broken


def _reachable(amounts: Floats, limit: float) -> float:
    """Lower a limit to the last multiple of the amounts' common step, which tightens the bound.

    With prices in hundreds, no design can use the last 50 of a budget of 1,250.
    """
    if not 1e-100 < limit < 1e100:
        return limit
    unit = 10.0 ** (math.floor(math.log10(limit)) - 10)
    scaled = amounts[amounts <= limit] / unit
    whole = scaled.round()
    if not whole.any() or (abs(scaled - whole) > scaled * TIE / 100).any():
        return limit
    step = float(np.gcd.reduce(whole.astype(np.int64))) * unit
    return min(limit, math.floor(limit / step) * step * (1 + TIE))


class _Search:
    """Look at every design within a gap of the bound, and widen it until the best is proved."""

    def __init__(
        self, options: Options, goal: int, limits: Floats, multipliers: Floats, progress: Progress
    ) -> None:
        self._options = options
        self._goal = goal
        self._limits = limits
        self._multipliers = multipliers
        self._progress = progress
        self._limited = np.flatnonzero(np.isfinite(limits))
        self._scores = multipliers @ options.amounts
        self._reduced_costs, self._least, self._reach = _reduced_costs(options, self._scores)
        self._least_total = self._least[options.tree.levels[0]].sum()
        self._bound = self._least_total - multipliers[self._limited] @ limits[self._limited]
        self._rounding = 4 * TIE * self._least_total
        dearer = self._reduced_costs[self._reduced_costs > self._rounding]
        self._first_gap = _first_gap(dearer, len(self._limited), self._least_total)
        self._gap = self._first_gap if multipliers[self._limited].any() else 0
        # The optimum lies no further from the bound than this, nor than any design that is found.
        self._widest = np.maximum.reduceat(options.amounts[goal], options.first).sum() - self._bound
        self._best: Integers | None = None

    def optimum(self) -> Integers | None:
        """Return the options of the best design; None if nothing fits."""
        try:
            try:
                return self._by_fronts()
            except TooHardError:
                return self._by_highs()
        except TimeLimitError:
            self._round_down()
            raise

    def _by_fronts(self) -> Integers | None:
        goal = self._goal
        options = self._options
        compared = _rows_to_compare(
            options, goal, self._limited, self._reduced_costs, self._rounding
        )
        while True:
            self._progress.deadline.check()
            self._gap = max(min(self._gap, self._widest), 0)
            allowed = self._gap + self._rounding
            builder = Builder(
                options, goal, compared, self._limits, self._scores, self._progress.deadline
            )
            front = builder.system(
                alive=self._reduced_costs <= allowed,
                ceilings=np.append(self._least - self._reach, self._least_total) + allowed,
                floors=_floors(goal, self._limits, self._multipliers, allowed),
            )
            if len(front.ids):
                least = front.amounts[goal].min()
                tied = np.flatnonzero(front.amounts[goal] <= least * (1 + TIE))
                best = front.ids[tied[front.amounts[1 - goal, tied].argmin()]]
                self._widest = min(self._widest, least - self._bound)
                if self._widest <= self._gap + self._rounding / 2:
                    return builder.unpack(best)
                if builder.made > _HARD:  # it may be needed, if the fronts or the time give out
                    self._found(builder.unpack(best))
            elif self._gap >= self._widest:
                return None
            # The work grows much faster than the gap, so go gently once it is noticeable.
            self._widen(2.5 if builder.made < 3000 else 1.4)

    def _by_highs(self) -> Integers | None:
        """Go on from the gap and the best design that the fronts have reached."""
        self._round_down()
        while True:
            self._widen(4)
            self._gap = max(min(self._gap, self._widest), 0)
            alive = self._reduced_costs <= self._gap + self._rounding
            deadline = self._progress.deadline
            programme = binary.Programme(self._options, self._limits, alive, deadline, self._found)
            start = self._best if self._best is not None and alive[self._best].all() else None
            chosen = programme.optimum(self._goal, start)
            # An option that is left out could only belong to a design beyond the gap.
            nearest_left_out = self._reduced_costs[~alive].min(initial=math.inf)
            if self._widest + self._rounding < nearest_left_out or self._gap >= self._widest:
                chosen = start if chosen is None else chosen
                return None if chosen is None else programme.best_of_ties(self._goal, chosen)

    def _widen(self, factor: float) -> None:
        self._gap = max(self._gap * factor, self._first_gap, 1e-300)

    def _found(self, chosen: Integers) -> None:
        """Note a design that is within the limits."""
        distance = self._options.amounts[self._goal, chosen].sum() - self._bound
        if distance <= self._widest + self._rounding:
            self._widest = min(self._widest, distance)
            self._best = chosen
        self._progress.note(self._options, chosen)

    def _round_down(self) -> None:
        """Find some design quickly, by raising the prices until the units' own choices fit."""
        goals = self._options.amounts[self._goal]
        for factor in 1 + np.geomspace(1e-3, 1e3, 30):
            chosen = self._options.least(goals + factor * (self._scores - goals))
            if (self._options.amounts[:, chosen].sum(axis=1) <= self._limits).all():
                self._found(chosen)
                return


def _reduced_costs(options: Options, scores: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each option's reduced cost, and two figures for each unit.

    They are its least score, whole or split, and what it costs to reach the unit at all: the rise
    in score from splitting every module above it.
    """
    tree = options.tree
    whole = np.minimum.reduceat(scores, options.first)
    _, split = tree.least_cut(whole)
    least = np.minimum(whole, split)
    rise_if_split = np.where(tree.is_leaf, 0, split - least)
    reach = tree.with_ancestors(np.append(rise_if_split, 0)[tree.parent])
    return scores - least[options.unit] + reach[options.unit], least, reach


def _rows_to_compare(
    options: Options, goal: int, limited: Integers, reduced_costs: Floats, rounding: float
) -> list[int]:
    """Return the rows of amounts in which one design must match another to dominate it."""
    compared = limited.tolist()
    # Where a goal is too small to show in the sum, ties are many. Compare what settles them too.
    goals = options.amounts[goal, reduced_costs <= rounding]
    has_many_ties = ((goals > 0) & (goals < rounding)).any()
    if has_many_ties and 1 - goal not in compared and len(compared) < 2:
        compared.append(1 - goal)
    return compared


def _first_gap(reduced_costs: Floats, limit_count: int, otherwise: float) -> float:
    """Return a gap that admits about ten of these options for each limit."""
    if not len(reduced_costs):
        return otherwise
    place = min(10 * limit_count, len(reduced_costs) - 1)
    return float(np.partition(reduced_costs, place)[place])


def _floors(goal: int, limits: Floats, multipliers: Floats, gap: float) -> Floats:
    """Return the least of each resource that a design within the gap can use.

    What a design leaves unused, times the multiplier, also separates it from the bound.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        floors = np.where(multipliers > 0, limits - gap / multipliers, -math.inf)
    floors[goal] = -math.inf
    return floors
