"""Fuzzy goals, simulated annealing and differential evolution, after Ighravwe and Oke (2016).

A staffing plan is an array of numbers z, such as head counts and hours, between the bounds `low`
and `high`. The searches judge it only by `fitness(z)`, and **a lower fitness is better**. The book
uses 4, minus the memberships of the four goals, plus a penalty for broken constraints.

Each search yields a record of every step. After ``steps = list(simulated_annealing(...))``, the
answer is ``steps[-1].best``.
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
    temperature: float  #: the temperature at this step
    accepted: bool  #: whether it became the current plan
    best: Array  #: the best plan so far
    best_fitness: float  #: its fitness


def linear_cooling(done: float) -> float:
    """Return u = temperature / starting temperature. `done` is the fraction of the run so far."""
    return 1 - done


def blend(z: Array, u: float, low: Array, high: Array, rng: Generator) -> Array:
    """Move a fraction u of the way to a random plan, so steps shrink as u falls (equation 44)."""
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

    Each iteration sets the temperature, and then tries `moves` changes. To alter a rule, pass
    your own `cooling` or `move`, with the same arguments as `linear_cooling` or `blend`.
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
    fitness: Array  #: the fitness of each member
    best: Array  #: the best plan so far
    best_fitness: float  #: its fitness
    mutants: Array | None = None  #: the plans made by mutation, one for each member
    trials: Array | None = None  #: the plans made by crossover, one for each member


def rand_1(plans: Array, fitness: Array, F: float, rng: Generator) -> Array:
    """Return for each member the mutant z_a + F (z_b - z_c), which is the paper's equation 46.

    a, b and c are three other members, drawn at random. This rule is known as DE/rand/1. It
    ignores the members' fitness, which is passed so that a rule of your own can use it.
    """
    size = len(plans)
    if size < 4:
        raise ValueError("This mutation needs a population of at least 4.")
    draws = rng.random((size, size))  # row i gives every member a random number
    np.fill_diagonal(draws, np.inf)  # so that member i never picks itself
    order = draws.argsort(axis=1)
    a, b, c = order[:, 0], order[:, 1], order[:, 2]  # each holds one partner for every member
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
    """Keep a population of plans. Each gets a rival, its trial, which replaces it if better.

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
        mutants = np.clip(mutate(plans.copy(), values.copy(), F, rng), low, high)  # Step 1: mutate.

        # Step 2: cross. A trial takes each number from the mutant with probability CR, and
        # otherwise from the member. One number, chosen at random, always comes from the mutant.
        from_mutant = rng.random(plans.shape) < CR
        columns = rng.integers(length, size=population)  # one for each row
        from_mutant[np.arange(population), columns] = True
        trials = np.where(from_mutant, mutants, plans)

        # Step 3: select. A trial replaces its member only if its fitness is lower.
        trial_values = fitness_of_each(trials)
        wins = trial_values < values
        plans = np.where(wins[:, np.newaxis], trials, plans)
        values = np.where(wins, trial_values, values)
        yield Generation(plans, values, plans[values.argmin()], values.min(), mutants, trials)
