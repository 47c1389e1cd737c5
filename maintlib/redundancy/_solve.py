"""The exact answers: the best design for a budget, the cheapest for a target, and the frontier."""

import math
from collections.abc import Mapping
from typing import NoReturn

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib._deadline import DEFAULT_LIMIT, Deadline, TimeLimitError
from maintlib.redundancy._engine.fronts import Builder, TooHardError, undominated
from maintlib.redundancy._engine.mixtures import optimum_of_all
from maintlib.redundancy._engine.optimum import COST, RISK, Progress
from maintlib.redundancy._groups import NEVER_FAILS
from maintlib.redundancy._options import TIE, Budget, Options, checked_limits
from maintlib.redundancy._system import Design, System

_MAX_FRONTIER = 10_000_000
_STEP = 2.0**-53  # between floats just below 1


def solve(
    system: System,
    budget: Budget,
    leaves_only: bool = False,
    *,
    mixing: bool = False,
    time_limit: float = DEFAULT_LIMIT,
) -> Design:
    """Return the most reliable design within a budget, and the cheapest among ties.

    The result is a proven optimum. Costs, and log reliabilities, that agree to 12 digits count
    as equal. So do all groups of copies that fail with a probability below 1e-18.

    Parameters
    ----------
    system : System
        The units.
    budget : float or mapping
        The most to spend, or a limit for each resource: ``{"cost": 200, "weight": 35}``.
    leaves_only : bool
        Duplicate parts only, never whole modules.
    mixing : bool
        Let the copies of a unit be of different types.
    time_limit : float
        The most seconds to take; ``math.inf`` for no limit. Ctrl-C stops the search too.

    Raises
    ------
    ValueError
        If no design fits, or the time runs out. In the second case the error's attribute ``best``
        holds the best design that was found, if any. It is not proved to be the optimum.

    Examples
    --------
    >>> pump = System([("pump", None, None, 9, 2), ("motor", "pump", 0.9, 5, 2),
    ...                ("seal", "pump", 0.8, 1, 2)])
    >>> solve(pump, budget=20).copies
    {'motor': 2, 'seal': 2}
    >>> fan = System([{"unit": "fan", "type": "plain", "reliability": 0.8, "price": 2},
    ...               {"unit": "fan", "type": "good", "reliability": 0.95, "price": 3}])
    >>> solve(fan, budget=5, mixing=True).copies
    {('fan', 'plain'): 1, ('fan', 'good'): 1}
    """
    deadline = Deadline(time_limit)
    limits = checked_limits(system, budget)
    options = Options(system, limits, leaves_only, mixing, lazily=True)
    options, chosen = _optimum(options, RISK, options.limits, deadline)
    if chosen is None:
        _nothing_fits(options, limits)
    return options.design(chosen)


def cheapest(
    system: System,
    reliability: float,
    leaves_only: bool = False,
    *,
    limits: Mapping[str, float] | None = None,
    mixing: bool = False,
    time_limit: float = DEFAULT_LIMIT,
) -> Design:
    """Return the cheapest design that is at least this reliable; the most reliable among ties.

    A design that falls short only by rounding counts: five parts of 0.9 reach 0.99999.

    Parameters
    ----------
    system, leaves_only, mixing, time_limit
        As for `solve`.
    reliability : float
        The least that will do.
    limits : mapping, optional
        The most of each resource that may be used: ``{"weight": 35}``.
    """
    if not 0 < _checks.number("reliability", reliability) <= 1:
        raise ValueError(f"reliability must be above 0 and at most 1, not {reliability}.")
    if not isinstance(limits, Mapping | None):
        raise ValueError(f"limits must be like {{'weight': 35}}, not {limits!r}.")
    budget = checked_limits(system, limits or math.inf)
    deadline = Deadline(time_limit)
    options = Options(system, budget, leaves_only, mixing, lazily=True)
    risk = -math.log(reliability)
    # Near 1, the target and each unit's reliability are stored to the nearest _STEP. Allow for
    # that, but never for a noticeable share of the risk, and not when certainty is asked for.
    rounding = np.clip(risk / 1000, _STEP / 2, _STEP * (options.tree.size + 1)) if risk else 0
    # A design in which no unit ever fails, to the last digit, meets any target short of certainty.
    allowed = max(risk, NEVER_FAILS * options.tree.size * (risk > 0))
    with_target = np.append(allowed * (1 + TIE) + rounding, options.limits[1:])
    options, chosen = _optimum(options, COST, with_target, deadline)
    if chosen is None:
        options, most_reliable = _optimum(options, RISK, options.limits, deadline, with_target)
        if most_reliable is None:
            _nothing_fits(options, budget)
        highest = options.design(most_reliable)
        if not options.is_complete:  # the target may need a mixture that has only now been listed
            options, chosen = _optimum(options, COST, with_target, deadline)
    if chosen is None:
        best = highest.reliability
        within = f" within {dict(limits)}" if limits else ""
        raise ValueError(f"No design reaches that reliability{within}: the best has {best:.12g}.")
    return options.design(chosen)


def frontier(
    system: System,
    budget: Budget = math.inf,
    leaves_only: bool = False,
    *,
    mixing: bool = False,
    time_limit: float = DEFAULT_LIMIT,
) -> pd.DataFrame:
    """Return every design, within a budget, that is more reliable than all the cheaper ones.

    The arguments are those of `solve`. The columns are ``cost``, ``reliability``,
    ``log_reliability`` and ``copies``. Designs times units may be at most ten million.
    """
    deadline = Deadline(time_limit)
    limits = checked_limits(system, budget)
    options = Options(system, limits, leaves_only, mixing)
    size = options.tree.size
    count = len(options.unit)
    compared = [COST, *(2 + np.flatnonzero(np.isfinite(options.limits[2:]))).tolist()]
    builder = Builder(
        options, RISK, compared, options.limits, np.zeros(count), deadline, _MAX_FRONTIER / size
    )
    try:
        floors = np.full(len(options.limits), -math.inf)
        front = builder.weeded(builder.system(np.ones(count, bool), np.zeros(size + 1), floors))
    except TooHardError:
        raise ValueError(
            f"The frontier has too many designs to hold (designs times units may be at most "
            f"{_MAX_FRONTIER:,}). Lower the budget, round the prices, or call solve for a few."
        ) from None
    except TimeLimitError:
        advice = "lower the budget, or call solve for a few budgets"
        raise deadline.error(
            "A part of a frontier would mislead, so none is given.", advice
        ) from None
    if not len(front.ids):
        _nothing_fits(options, limits)
    efficient = undominated(front.amounts[RISK], front.amounts[COST], front.amounts[[COST]])
    designs = [options.design(builder.unpack(i)) for i in front.ids[efficient[::-1]].tolist()]
    columns = ["cost", "reliability", "log_reliability", "copies"]
    return pd.DataFrame({name: [getattr(design, name) for design in designs] for name in columns})


def _optimum(
    options: Options, goal: int, limits: Floats, deadline: Deadline, wanted: Floats | None = None
) -> tuple[Options, Integers | None]:
    """Find the optimum, or say what was found in the time that fits the `wanted` limits."""
    progress = Progress(deadline, goal, limits if wanted is None else wanted)
    try:
        return optimum_of_all(options, goal, limits, progress)
    except TimeLimitError:
        findings = "No design that fits has been found yet."
        if best := progress.design():
            findings = (
                f"The best design so far costs {best.cost:.10g} and has the reliability "
                f"{best.reliability:.10g}. It is in error.best, but a better one may exist."
            )
        advice = "round the prices and resources to fewer digits, or set max_copies"
        raise deadline.error(findings, advice, best) from None


def _nothing_fits(options: Options, limits: dict[str, float]) -> NoReturn:
    uses = zip(limits, options.amounts[1:], strict=True)
    least = {name: float(use[options.least(use)].sum()) for name, use in uses}
    raise ValueError(f"No design fits the budget {limits}. The least of each alone is {least}.")
