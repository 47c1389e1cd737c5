"""The exact answers: the best design for a budget, the cheapest for a target, and the frontier."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib._deadline import DEFAULT_LIMIT, Deadline, TimeLimitError
from maintlib.redundancy._engine.fronts import Builder, TooHardError, undominated
from maintlib.redundancy._engine.mixtures import first_options, optimum_of_all
from maintlib.redundancy._engine.optimum import COST, RISK, Progress, optimum
from maintlib.redundancy._groups import NEVER_FAILS
from maintlib.redundancy._options import TIE, Budget, Catalogue, Options, checked_limits
from maintlib.redundancy._system import Design, System

_MAX_FRONTIER = 10_000_000
_STEPS_DOWN = 4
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
        Duplicate parts only, never whole modules. The core calls this ``parts_only``.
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
    catalogue = Catalogue(system, limits := checked_limits(system, budget), leaves_only, mixing)
    with _reporting(Progress(Deadline(time_limit), RISK, catalogue.limits)) as progress:
        options, is_complete = first_options(catalogue, progress.deadline)
        options, chosen = _optimum(options, is_complete, RISK, catalogue.limits, progress)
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
    catalogue = Catalogue(system, budget, leaves_only, mixing)
    risk = -math.log(reliability)
    # Near 1, the target and each unit's reliability are stored to the nearest _STEP. Allow for
    # that, but never for a noticeable share of the risk, and not when certainty is asked for.
    rounding = np.clip(risk / 1000, _STEP / 2, _STEP * (catalogue.tree.size + 1)) if risk else 0
    # A design in which no unit ever fails, to the last digit, meets any target short of certainty.
    allowed = max(risk, NEVER_FAILS * catalogue.tree.size * (risk > 0))
    wanted = np.append(allowed * (1 + TIE) + rounding, catalogue.limits[1:])
    is_limited = np.isfinite(catalogue.limits).any()
    with _reporting(Progress(Deadline(time_limit), COST, wanted, is_limited)) as progress:
        options, is_complete = first_options(catalogue, progress.deadline)
        options, chosen = _optimum(options, is_complete, COST, wanted, progress)
        if chosen is not None:
            return options.design(chosen)
        # The hasty search gave up, so the target is probably near the best reachable reliability.
        # From there, the most reliable designs lead down to the cheapest in a few steps.
        progress.is_hasty = False
        most, design = catalogue.limits.copy(), None
        for _ in range(_STEPS_DOWN):
            options, chosen = _optimum(options, is_complete, RISK, most, progress)
            if chosen is None or options.amounts[RISK, chosen].sum() > wanted[RISK]:
                break
            design = options.design(chosen)
            most[COST] = design.cost * (1 - 2 * TIE)
        else:
            options, chosen = _optimum(options, is_complete, COST, wanted, progress)
            design = design if chosen is None else options.design(chosen)
    if design:
        return design
    if chosen is None:
        _nothing_fits(options, budget)
    best = options.design(chosen).reliability
    within = f" within {dict(limits)}" if limits else ""
    raise ValueError(f"No design reaches that reliability{within}: the best has {best:.12g}.")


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
    catalogue = Catalogue(system, limits, leaves_only, mixing)
    size, most = catalogue.tree.size, catalogue.limits
    compared = [COST, *(2 + np.flatnonzero(np.isfinite(most[2:]))).tolist()]
    try:
        options = catalogue.every_option(deadline)
        scores, floors = np.zeros(len(options.unit)), np.full(len(most), -math.inf)
        builder = Builder(options, RISK, compared, most, scores, deadline, _MAX_FRONTIER / size)
        front = builder.weeded(builder.system(scores == 0, np.zeros(size + 1), floors))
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
    options: Options, is_complete: bool, goal: int, limits: Floats, progress: Progress
) -> tuple[Options, Integers | None]:
    if is_complete:
        return options, optimum(options, goal, limits, progress)
    return optimum_of_all(options, goal, limits, progress)


@contextmanager
def _reporting(progress: Progress) -> Iterator[Progress]:
    """If the time runs out, say what was found."""
    try:
        yield progress
    except TimeLimitError:
        findings = "No design that fits has been found yet."
        if best := progress.best and progress.best[0].design(progress.best[1]):
            findings = (
                f"The best design so far costs {best.cost:.10g} and has the reliability "
                f"{best.reliability:.10g}. It is in error.best, but a better one may exist."
            )
        advice = "round the prices and resources to fewer digits, or give the system max_copies"
        raise progress.deadline.error(findings, advice, best) from None


def _nothing_fits(options: Options, limits: dict[str, float]) -> NoReturn:
    uses = zip(limits, options.amounts[1:], strict=True)
    least = {name: float(use[options.least(use)].sum()) for name, use in uses}
    raise ValueError(f"No design fits the budget {limits}. The least of each alone is {least}.")
