"""Differential evolution (DE): make new plans from the differences between others.

A plan is a row of numbers z, between the bounds `low` and `high`. A lower fitness is
better.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from maintlib.core._checks import searches as _checks

Array = np.ndarray


class Generation(NamedTuple):
    """One generation of differential evolution. The first is the random start."""

    plans: Array  #: the population at the end of the generation, a row for each member
    fitness: Array  #: the fitness of each member
    best: Array  #: the best plan so far
    best_fitness: float  #: its fitness
    mutants: Array | None = None  #: the plans made by mutation, one for each member
    trials: Array | None = None  #: the plans made by crossover, one for each member


def rand_1(plans: Array, fitness: Array, F: float, rng: Generator) -> Array:
    """Return z_a + F (z_b - z_c) for each member, from three others (equation 46)."""
    _checks.require_three_others(plans)
    # Each member draws a random number for every member, and picks the three with the
    # lowest numbers. It gives itself an infinite one, so that it never picks itself.
    size = len(plans)
    draws = rng.random((size, size))
    np.fill_diagonal(draws, np.inf)
    order = draws.argsort(axis=1)
    a, b, c = order[:, 0], order[:, 1], order[:, 2]  # each has a pick for every member
    return plans[a] + F * (plans[b] - plans[c])


def differential_evolution(
    fitness: Callable[[Array], ArrayLike],
    low: ArrayLike,
    high: ArrayLike,
    seed: int | Generator | None = 0,
    *,
    iterations: int = 100,
    population: int = 30,
    F: float = 0.1,
    CR: float = 0.3,
    mutate: Callable[[Array, Array, float, Generator], Array] = rand_1,
    vectorized: bool = False,
) -> Iterator[Generation]:
    """Give each plan of a population a rival trial, which replaces it if better.

    Set `vectorized` if your `fitness` takes all the plans at once, a row for each.
    """
    low, high = _checks.bounds(low, high)
    fitness_of_each = _checks.guarded_fitness_of_each(fitness, vectorized)
    mutate = _checks.guarded_mutation(mutate)
    _checks.require_probability(CR=CR)

    rng = np.random.default_rng(seed)
    length = len(low)
    plans = rng.uniform(low, high, (population, length))  # a row for each member
    values = fitness_of_each(plans)
    best = values.argmin()
    yield Generation(plans, values, plans[best], values[best])

    for _ in range(iterations):
        # Step 1: mutate. `clip` moves any number back between its bounds.
        mutants = mutate(plans, values, F, rng).clip(low, high)

        # Step 2: cross. Each number comes from the mutant with probability CR, and
        # one number of each row, chosen at random, always does.
        from_mutant = rng.random(plans.shape) < CR
        rows = np.arange(population)
        columns = rng.integers(length, size=population)
        from_mutant[rows, columns] = True
        trials = np.where(from_mutant, mutants, plans)

        # Step 3: select. Where a trial wins, its whole row replaces the member's.
        trial_values = fitness_of_each(trials)
        wins = trial_values < values
        plans = np.where(wins[:, np.newaxis], trials, plans)
        values = np.where(wins, trial_values, values)
        best = values.argmin()
        yield Generation(plans, values, plans[best], values[best], mutants, trials)
