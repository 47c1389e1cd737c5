"""The proven optimum, by a Lagrangian bound and then Pareto fronts.

Put a price on each limited resource, in units of the goal, and score an option by its goal plus
the price of what it uses. The design of least score falls apart into one easy choice for each
unit, and its score less the price of the limits is a bound that no design within them can beat.
A design exceeds that bound by what its score loses against the least, plus the price of what it
leaves unused. So a design within some gap of the bound has only options that lose less than the
gap. Near the right prices these are few, and the gap is widened until it holds a design.
"""

import math
from functools import partial

import numpy as np

from maintlib._checks import Floats, Integers
from maintlib.redundancy._engine import binary
from maintlib.redundancy._engine.fronts import Builder, TooHardError
from maintlib.redundancy._engine.multipliers import prices
from maintlib.redundancy._options import TIE, Options

RISK, COST = 0, 1  # rows of `Options.amounts`. One is the goal, and the other settles ties.


def optimum(options: Options, goal: int, limits: Floats) -> Integers | None:
    """Return the options of the design with the least of one amount; None if nothing fits."""
    limits = np.array([_reachable(*row) for row in zip(options.amounts, limits, strict=True)])
    price = prices(options, goal, limits)
    if price is None:
        return None
    # A limit with no price seldom binds. It is left out unless the answer breaks it.
    binding = (price > 0) & (np.arange(len(limits)) != goal)
    while True:
        chosen = _by_either_method(options, goal, np.where(binding, limits, math.inf), price)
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
    options: Options, goal: int, limits: Floats, price: Floats
) -> Integers | None:
    """Use fronts for up to two limits and HiGHS for more, and the other if that one gives up."""
    by_fronts = partial(_widen_gap, options, goal, limits, price)
    by_highs = partial(binary.optimum, options, goal, limits)
    first, second = (
        (by_fronts, by_highs) if np.isfinite(limits).sum() <= 2 else (by_highs, by_fronts)
    )
    try:
        return first()
    except TooHardError:
        return second()


def _losses(options: Options, scores: Floats) -> tuple[Floats, Floats]:
    """Return each unit's least score, and the least loss of a design in which it has a choice."""
    tree = options.tree
    own = np.minimum.reduceat(scores, options.first)
    _, split = tree.least_cut(own)
    least = np.minimum(own, split)
    split_loss = np.where(tree.is_leaf, 0, split - least)
    return least, tree.with_ancestors(np.append(split_loss, 0)[tree.parent])


def _widen_gap(options: Options, goal: int, limits: Floats, price: Floats) -> Integers | None:
    """Build every design within a gap of the bound, and widen the gap until the best is proved."""
    scores, limited = price @ options.amounts, np.flatnonzero(np.isfinite(limits))
    least, reach_loss = _losses(options, scores)
    loss = scores - least[options.unit] + reach_loss[options.unit]
    least_total = least[options.tree.levels[0]].sum()
    bound = least_total - price[limited] @ limits[limited]
    rounding = 4 * TIE * least_total

    # Where a goal is too small to show in the sum, ties are many. Compare what settles them too.
    other, compared = 1 - goal, limited.tolist()
    goals = options.amounts[goal, loss <= rounding]
    if other not in compared and len(compared) < 2 and ((goals > 0) & (goals < rounding)).any():
        compared.append(other)

    # Begin with a gap that admits about ten options for each limit, beside those that lose nothing.
    losses = loss[loss > rounding]
    few = min(10 * len(limited), len(losses) - 1)
    first_gap = np.partition(losses, few)[few] if len(losses) else least_total
    gap = first_gap if price[limited].any() else 0
    widest = np.maximum.reduceat(options.amounts[goal], options.first).sum() - bound
    while True:
        gap = max(min(gap, widest), 0)
        allowed = gap + rounding
        ceilings = np.append(least - reach_loss, least_total) + allowed
        builder = Builder(options, goal, compared, limits, scores)
        front = builder.system(loss <= allowed, ceilings, _floors(goal, limits, price, allowed))
        if len(front.ids):
            best = front.amounts[goal].min()
            widest = min(widest, best - bound)  # no better design lies further from the bound
            if widest <= gap or best - bound <= gap + rounding / 2:
                tied = np.flatnonzero(front.amounts[goal] <= best * (1 + TIE))
                return builder.unpack(front.ids[tied[front.amounts[other, tied].argmin()]])
        elif gap >= widest:
            return None
        # The work grows much faster than the gap, so go gently once it is noticeable.
        gap = max(gap * (2.5 if builder.made < 3000 else 1.4), first_gap, 1e-300)


def _floors(goal: int, limits: Floats, price: Floats, gap: float) -> Floats:
    """Return the least of each amount that a design within the gap uses: what is unused is lost."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        floors = np.where(price > 0, limits - gap / price, -math.inf)
    floors[goal] = -math.inf
    return floors
