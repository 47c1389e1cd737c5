"""The cheapest replacement age.

Over a finite horizon t the cost drops wherever the age passes t / k, since a k-th planned
replacement no longer fits. Between two drops it is continuous. The search samples every such
piece that a lower bound cannot rule out, and polishes each local minimum that could still win.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from maintlib._checks import Floats
from maintlib.replacement._engine.renewal import finite_cost
from maintlib.replacement._model import Model

JUST_ABOVE = 1 + 1e-9
_WORTHWHILE = 1e-7  # a smaller relative saving is within the error of the costs
_MAX_PIECES = 20_000


def best_age(model: Model) -> float:
    """Return the age with the least cost, which may be infinite."""
    ages = _grid(model)
    if model.preventive_cost >= model.failure_cost or _never_ages(model, ages):
        return math.inf  # replacing early only brings the next payment forward

    def steady(age: float) -> float:
        return float(model.steady_rate(np.array([age]))[0])

    rates = model.steady_rate(ages)
    never = steady(math.inf)
    age, cost = _polish(steady, ages, rates, np.ones(len(ages) - 1, dtype=bool), never)
    if math.isfinite(model.horizon):  # the best age for ever is then a first guess
        ages = np.union1d(ages, [age, model.horizon])
        age, cost, never = _search_horizon(model, ages[ages <= model.horizon], age)
    return age if cost < never * (1 - _WORTHWHILE) else math.inf


def _grid(model: Model) -> Floats:
    """Return ages that follow the shape of the lifetime: its knots, each interval cut in eight."""
    knots = model.life.knots[model.life.knots <= model.life.oldest]
    ages = np.linspace(knots[:-1], knots[1:], 9).ravel()
    return np.unique(ages[ages > 0])


def _never_ages(model: Model, ages: Floats) -> bool:
    """Tell whether the hazard never rises, so that a used part is at least as good as a new one."""
    failed = model.life.cdf(ages[ages < model.life.oldest])
    failed = failed[failed < 1 - 1e-8]  # beyond, 1 - F has too few digits
    hazard = np.diff(-np.log1p(-failed)) / np.diff(ages[: len(failed)])
    return bool(not model.life.shortest and (hazard[1:] <= hazard[:-1] * (1 + 1e-6)).all())


def _lower_bound(model: Model, ages: Floats) -> Floats:
    """Bound the cost by the steady rate, less one payment for the cycle that the horizon cuts.

    That cycle ends in failure with a probability of at most F / (1 - F): the mean number of
    failures in a row before a full cycle.
    """
    rate = model.discount_rate
    horizon = model.horizon
    duration = -math.expm1(-rate * horizon) / rate if rate else horizon
    failing = np.minimum(model.life.cdf(ages), 0.5)
    extra = (model.failure_cost - model.preventive_cost) * failing / (1 - failing)
    unpaid = (model.preventive_cost + extra) * math.exp(-rate * horizon)
    return model.steady_rate(ages) * duration - unpaid


def _search_horizon(model: Model, ages: Floats, guess: float) -> tuple[float, float, float]:
    """Return the best age within the horizon, its cost, and the cost of never replacing."""

    @cache
    def cost(age: float) -> float:
        return finite_cost(model, age, tolerance=1e-6)[0]

    never = cost(math.inf)
    guess = min(guess, model.horizon)
    after_a_drop = model.horizon / math.ceil(model.horizon / guess) * JUST_ABOVE
    best = min(never, cost(guess), cost(after_a_drop))
    hopeful = np.flatnonzero(_lower_bound(model, ages) <= best * (1 + 1e-12))
    if not hopeful.size:
        return math.inf, never, never
    ages = ages[max(hopeful[0] - 1, 0) : hopeful[-1] + 2]
    jumps = _jumps(model, ages[0], ages[-1])
    ages = _with_every_piece(ages, jumps, model.horizon)

    # Take the most hopeful ages first, and stop when no other can win.
    costs = np.full(len(ages), np.inf)
    bounds = _lower_bound(model, ages)
    for index in np.argsort(bounds):
        if bounds[index] > best * (1 + 1e-12):
            break
        costs[index] = cost(ages[index])
        best = min(best, costs[index])
    joined = ~np.isin(ages[:-1], model.horizon / jumps)
    age, least = _polish(cost, ages, costs, joined, never)
    return age, least, never


def _with_every_piece(ages: Floats, jumps: Floats, horizon: float) -> Floats:
    """Add an age on each side of every jump, and three within every piece."""
    cycles = horizon / ages
    on_a_jump = np.isin(cycles.round(), jumps) & np.isclose(cycles, cycles.round(), 1e-8, 0)
    sides = [horizon / jumps, horizon / jumps * JUST_ABOVE]
    inside = [horizon / (jumps - share) for share in (0.25, 0.5, 0.75)]
    ages = np.union1d(ages[~on_a_jump], sides + inside)
    return ages[ages <= horizon]


def _jumps(model: Model, youngest: float, oldest: float) -> Floats:
    """Return each k for which the cost jumps or ripples at horizon / k, between two ages."""
    first, last = math.floor(model.horizon / oldest), math.ceil(model.horizon / youngest)
    k = np.arange(max(first, 1), min(last, first + 100 * _MAX_PIECES) + 1)
    all_planned = model.life.sf(model.horizon / k) ** k
    in_step = k * (model.life.spread / model.life.median) ** 2 < 2  # failures like clockwork
    k = k[((all_planned > 1e-9 * k) | in_step) & (model.discount_rate * model.horizon < 25)]
    if len(k) > _MAX_PIECES:
        raise ValueError(
            f"The optimum may lie beside any of more than {_MAX_PIECES:,} jumps, which is the "
            "limit. With so many cycles, an infinite horizon gives nearly the same age."
        )
    return k.astype(float)


def _polish(
    cost: Callable[[float], float], ages: Floats, costs: Floats, joined: np.ndarray, never: float
) -> tuple[float, float]:
    """Refine the local minima of sampled costs. `joined[i]`: no jump parts samples i and i + 1."""
    least = costs.min()
    age = ages[costs.argmin()]
    for i in np.argsort(costs)[: np.isfinite(costs).sum()]:
        left = i - 1 if i and joined[i - 1] else i
        right = i + 1 if i < len(joined) and joined[i] else i
        if left == right or costs[i] > min(costs[left], costs[right]):
            continue
        # A dip between samples is taken to be no deeper than twice the rise to a neighbour.
        hope = costs[i] - 2 * (max(costs[left], costs[right]) - costs[i])
        if hope >= min(least * (1 - 1e-13), never * (1 - _WORTHWHILE)):
            continue
        bounds = (ages[left], ages[right])
        options = {"xatol": 1e-9 * ages[i]}
        found = minimize_scalar(cost, bounds=bounds, method="bounded", options=options)
        least, age = min((least, age), (found.fun, found.x))
    return float(age), float(least)
