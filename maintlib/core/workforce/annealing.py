"""Simulated annealing (SA): keep one plan, and try random changes to it.

A plan is a row of numbers z, between the bounds `low` and `high`. A lower fitness is
better.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from maintlib.core._checks import searches as _checks

Array = np.ndarray
Seed = int | Generator | None


class Trial(NamedTuple):
    """One step of simulated annealing. The first is the random plan at the start."""

    trial: Array  #: the plan that was tried
    rise: float  #: its fitness minus that of the current plan, so above 0 is worse
    temperature: float  #: the temperature at this step
    accepted: bool  #: whether it became the current plan
    best: Array  #: the best plan so far
    best_fitness: float  #: its fitness


def linear_cooling(done: float) -> float:
    """Return u, given the fraction of the run that is done."""
    return 1 - done


def blend(z: Array, u: float, low: Array, high: Array, rng: Generator) -> Array:
    """Move a fraction u of the way to a random plan (equation 44)."""
    random_plan = low + (high - low) * rng.random(low.shape)
    return (1 - u) * z + u * random_plan


def simulated_annealing(
    fitness: Callable[[Array], float],
    low: ArrayLike,
    high: ArrayLike,
    seed: Seed = 0,
    *,
    iterations: int = 100,
    moves: int = 1,
    temperature: float = 1.0,
    cooling: Callable[[float], float] = linear_cooling,
    move: Callable[[Array, float, Array, Array, Generator], Array] = blend,
) -> Iterator[Trial]:
    """Try `moves` changes at each temperature, accepting fewer bad ones as it falls."""
    low, high = _checks.bounds(low, high)
    fitness = _checks.guarded_fitness(fitness)
    cooling = _checks.guarded_cooling(cooling, temperature, at_most_1=(move is blend))
    move = _checks.guarded_move(move)

    rng = np.random.default_rng(seed)
    z = rng.uniform(low, high)  # the current plan
    z_fitness = fitness(z)
    best, best_fitness = z, z_fitness
    yield Trial(z, 0.0, temperature, True, best, best_fitness)

    for iteration in range(iterations):
        # Step 1: cool.
        u = cooling(iteration / iterations)
        theta = u * temperature
        for _ in range(moves):
            # Step 2: propose. `clip` moves any number back between its bounds.
            trial = move(z, u, low, high, rng).clip(low, high)
            trial_fitness = fitness(trial)

            # Step 3: decide.
            rise = trial_fitness - z_fitness
            if trial_fitness <= z_fitness:
                accepted = True
            else:
                accepted = theta > 0 and rng.random() < math.exp(-rise / theta)
            if accepted:
                z, z_fitness = trial, trial_fitness
            if trial_fitness < best_fitness:
                best, best_fitness = trial, trial_fitness
            yield Trial(trial, rise, theta, accepted, best, best_fitness)
