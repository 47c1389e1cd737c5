"""Fuzzy goals, simulated annealing and differential evolution, after Ighravwe and Oke (2016).

Both searches see a plan as an array of numbers z, each between its bounds `low` and `high`. They
know nothing else about it but `fitness(z)`, and **a lower fitness is better**. Each search yields
a record of every step. The answer is the `best` of the last: ``*_, last = search(...)``.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

Array = np.ndarray
Seed = int | Generator | None


def membership(value: ArrayLike, worthless: float, ideal: float) -> Array:
    """Return how well a goal is met: 0 at the worthless value, rising in a line to 1 at the ideal.

    Beyond those two values it stays at 0 or at 1. The ideal may be the lower of the two.
    """
    progress = (np.asarray(value) - worthless) / (ideal - worthless)
    return np.minimum(np.maximum(progress, 0), 1)


class Trial(NamedTuple):
    """One step of simulated annealing. The first record is the random plan that it starts from."""

    trial: Array  #: the plan that was tried
    rise: float  #: its fitness minus that of the current plan, so above 0 is worse
    temperature: float
    accepted: bool  #: whether it became the current plan
    best: Array  #: the best plan so far
    best_fitness: float


def linear_cooling(done: float) -> float:
    """Return u, the temperature as a share of the first, when this share of the run is done."""
    return 1 - done


def blend(z: Array, u: float, low: Array, high: Array, rng: Generator) -> Array:
    """Move from z towards a random plan, by the share u of the way (the paper's equation 44)."""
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
    """Keep one plan and try changes to it, accepting fewer worse ones as the temperature falls.

    Each iteration lowers the temperature from its starting value, and then tries `moves` changes.
    To alter a rule, pass your own function in place of `linear_cooling` or `blend`.
    """
    rng = np.random.default_rng(seed)
    low, high = np.asarray(low), np.asarray(high)
    z = best = rng.uniform(low, high)
    z_fitness = best_fitness = fitness(z)
    yield Trial(z, 0.0, temperature, True, best, best_fitness)

    for iteration in range(iterations):
        u = cooling(iteration / iterations)  # Step 1: cool.
        theta = u * temperature
        for _ in range(moves):
            trial = move(z.copy(), u, low, high, rng).clip(low, high)  # Step 2: propose.
            trial_fitness = fitness(trial)
            rise = trial_fitness - z_fitness
            # Step 3: accept an improvement always, and a rise with probability exp(-rise / theta).
            accepted = rise <= 0 or (theta > 0 and rng.random() < np.exp(-rise / theta))
            if accepted:
                z, z_fitness = trial, trial_fitness
            if trial_fitness < best_fitness:
                best, best_fitness = trial, trial_fitness
            yield Trial(trial, rise, theta, accepted, best, best_fitness)


class Generation(NamedTuple):
    """One generation of differential evolution. In the first record, nothing has been bred yet."""

    plans: Array  #: the population at the end of the generation, with a row for each member
    fitness: Array  #: that of each member
    best: Array  #: the best plan so far
    best_fitness: float
    mutants: Array | None = None  #: each member's mutant
    trials: Array | None = None  #: each member's trial


def rand_1(plans: Array, fitness: Array, F: float, rng: Generator) -> Array:
    """Return for each member the mutant z_a + F (z_b - z_c), which is the paper's equation 46.

    a, b and c are three other members, drawn at random. This rule is known as DE/rand/1. It
    ignores the members' fitness, which is passed so that a rule of your own can use it.
    """
    size = len(plans)
    lots = rng.random((size, size))  # in row i, member i draws a lot for every member
    np.fill_diagonal(lots, np.inf)  # but cannot pick itself
    a, b, c = lots.argsort(axis=1)[:, :3].T  # the three with the lowest lots
    return plans[a] + F * (plans[b] - plans[c])


def differential_evolution(
    fitness: Callable[[Array], Any],
    low: ArrayLike,
    high: ArrayLike,
    seed: Seed = 0,
    *,
    iterations: int = 100,
    population: int = 30,
    F: float = 0.1,
    CR: float = 0.3,
    mutate: Callable[[Array, Array, float, Generator], Array] = rand_1,
    vectorized: bool = False,
) -> Iterator[Generation]:
    """Keep a population of four plans or more, and replace each whenever its trial is fitter.

    F scales the mutation, and CR is the crossover rate. To alter the mutation, pass your own
    function in place of `rand_1`. If `vectorized`, `fitness` takes a whole population at once.
    """

    def fitness_of_each(plans: Array) -> Array:
        return np.array(fitness(plans) if vectorized else [fitness(z) for z in plans])

    rng = np.random.default_rng(seed)
    low, high = np.asarray(low), np.asarray(high)
    length = len(low)
    plans = rng.uniform(low, high, (population, length))
    values = fitness_of_each(plans)
    yield Generation(plans, values, plans[values.argmin()], values.min())

    for _ in range(iterations):
        mutants = np.clip(mutate(plans.copy(), values, F, rng), low, high)  # Step 1: mutate.

        # Step 2: cross. A trial takes each number from the mutant with probability CR, and
        # otherwise from the member. One number, chosen at random, always comes from the mutant.
        from_mutant = rng.random(plans.shape) < CR
        from_mutant[np.arange(population), rng.integers(length, size=population)] = True
        trials = np.where(from_mutant, mutants, plans)

        # Step 3: select. A trial replaces its member only if it is fitter.
        trial_values = fitness_of_each(trials)
        wins = trial_values < values
        plans = np.where(wins[:, np.newaxis], trials, plans)
        values = np.where(wins, trial_values, values)
        yield Generation(plans, values, plans[values.argmin()], values.min(), mutants, trials)
