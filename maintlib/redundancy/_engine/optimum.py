"""The proven optimum, by Lagrangian relaxation and then Pareto fronts.

Give each limit a Lagrange multiplier: a price for its resource, in units of the goal. Score an
option by its goal plus the price of what it uses. The design with the least score is easy to find,
since each unit can choose alone. That score, less the price of the limits, is the Lagrangian bound:
no design within the limits can beat it.

An option's reduced cost is the least by which using it raises a design's score. A design exceeds
the bound by at least the reduced cost of each of its options. So a design within some gap of the
bound has only options whose reduced cost is below the gap. With good multipliers these are few.
We combine them in every useful way, and widen the gap until it holds a design.
"""

import math
from functools import partial

import numpy as np

from maintlib._checks import Floats, Integers
from maintlib.redundancy._engine import binary
from maintlib.redundancy._engine.fronts import Builder, TooHardError
from maintlib.redundancy._engine.multipliers import lagrange_multipliers
from maintlib.redundancy._options import TIE, Options

# Rows of `Options.amounts`. One is the goal, and the other settles ties.
RISK = 0
COST = 1


def optimum(options: Options, goal: int, limits: Floats) -> Integers | None:
    """Return the options of the design with the least of one amount; None if nothing fits."""
    limits = np.array([_reachable(*row) for row in zip(options.amounts, limits, strict=True)])
    multipliers = lagrange_multipliers(options, goal, limits)
    if multipliers is None:
        return None
    # A limit with a multiplier of 0 seldom binds. It is left out unless the answer breaks it.
    binding = (multipliers > 0) & (np.arange(len(limits)) != goal)
    while True:
        chosen = _by_either_method(options, goal, np.where(binding, limits, math.inf), multipliers)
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


def _by_either_method(
    options: Options, goal: int, limits: Floats, multipliers: Floats
) -> Integers | None:
    """Use fronts for up to two limits and HiGHS for more, and the other if that one gives up."""
    by_fronts = partial(_widen_gap, options, goal, limits, multipliers)
    by_highs = partial(binary.optimum, options, goal, limits)
    first, second = (
        (by_fronts, by_highs) if np.isfinite(limits).sum() <= 2 else (by_highs, by_fronts)
    )
    try:
        return first()
    except TooHardError:
        return second()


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


def _widen_gap(options: Options, goal: int, limits: Floats, multipliers: Floats) -> Integers | None:
    """Build every design within a gap of the bound, and widen the gap until the best is proved."""
    limited = np.flatnonzero(np.isfinite(limits))
    scores = multipliers @ options.amounts
    reduced_costs, least, reach = _reduced_costs(options, scores)
    least_total = least[options.tree.levels[0]].sum()
    bound = least_total - multipliers[limited] @ limits[limited]
    rounding = 4 * TIE * least_total
    compared = _rows_to_compare(options, goal, limited, reduced_costs, rounding)

    first_gap = _first_gap(reduced_costs[reduced_costs > rounding], len(limited), least_total)
    gap = first_gap if multipliers[limited].any() else 0
    widest = np.maximum.reduceat(options.amounts[goal], options.first).sum() - bound
    while True:
        gap = max(min(gap, widest), 0)
        allowed = gap + rounding
        builder = Builder(options, goal, compared, limits, scores)
        front = builder.system(
            alive=reduced_costs <= allowed,
            ceilings=np.append(least - reach, least_total) + allowed,
            floors=_floors(goal, limits, multipliers, allowed),
        )
        if len(front.ids):
            best = front.amounts[goal].min()
            widest = min(widest, best - bound)  # no better design lies further from the bound
            if widest <= gap + rounding / 2:
                tied = np.flatnonzero(front.amounts[goal] <= best * (1 + TIE))
                return builder.unpack(front.ids[tied[front.amounts[1 - goal, tied].argmin()]])
        elif gap >= widest:
            return None
        # The work grows much faster than the gap, so go gently once it is noticeable.
        gap = max(gap * (2.5 if builder.made < 3000 else 1.4), first_gap, 1e-300)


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
