"""Check the bounds of a search, and what a reader's own rules hand back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

Array = np.ndarray


def require_probability(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise ValueError(f"{name} is a probability, so it cannot be {value}.")


def bounds(low: ArrayLike, high: ArrayLike) -> tuple[Array, Array]:
    ends = np.array(np.broadcast_arrays(np.atleast_1d(low), high), dtype=float)
    if not np.isfinite(ends).all() or (ends[0] > ends[1]).any():
        raise ValueError("low and high must be finite, and low may not be above high.")
    return ends[0], ends[1]


def require_three_others(plans: Array) -> None:
    if len(plans) < 4:
        raise ValueError("This mutation needs a population of at least 4.")


def _one_fitness(value: Any) -> float:
    if not isinstance(value, float):
        if value is None or np.size(value) != 1:
            raise ValueError(f"fitness must return one number for a plan, not {value}.")
        value = np.ravel(value).item()
    return math.inf if math.isnan(value) else value  # NaN, as from log(-1), is worst


def guarded_fitness(fitness: Callable[[Array], ArrayLike]) -> Callable[[Array], float]:
    return lambda z: _one_fitness(fitness(z.copy()))


def guarded_fitness_of_each(
    fitness: Callable[[Array], ArrayLike], vectorized: bool
) -> Callable[[Array], Array]:
    def guarded(plans: Array) -> Array:
        plans = plans.copy()
        values = np.ravel(fitness(plans)) if vectorized else list(map(fitness, plans))
        if len(values) != len(plans):
            raise ValueError("A vectorized fitness must return one number a row.")
        return np.array([_one_fitness(value) for value in values], dtype=float)

    return guarded


def guarded_cooling(
    cooling: Callable[[float], float], temperature: float, at_most_1: bool
) -> Callable[[float], float]:
    def guarded(done: float) -> float:
        u = cooling(done)
        if u is None or u < 0 or temperature < 0 or (at_most_1 and u > 1):
            raise ValueError("Give a temperature >= 0, and cooling from 1 down to 0.")
        return u

    return guarded


def _numbers_like(given: Array, returned: ArrayLike, rule: str) -> Array:
    returned = np.asarray(returned)
    # The sum of the squares is NaN only if a number is, and is quick to find.
    if returned.shape != given.shape or math.isnan(np.vdot(returned, returned)):
        raise ValueError(f"{rule} must return numbers, in the shape {given.shape}.")
    return returned


def guarded_move(move: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(z: Array, u: float, low: Array, high: Array, rng: Generator) -> Array:
        return _numbers_like(z, move(z.copy(), u, low, high, rng), "move")

    return guarded


def guarded_mutation(mutate: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(plans: Array, values: Array, F: float, rng: Generator) -> Array:
        mutants = mutate(plans.copy(), values.copy(), F, rng)
        return _numbers_like(plans, mutants, "mutate")

    return guarded
