"""A textbook genetic algorithm (GA): breed new designs from the fitter ones."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from maintlib.core._checks import redundancy as _checks
from maintlib.core.redundancy.model import (
    Array,
    Design,
    Name,
    Seed,
    System,
    fits,
    totals,
    tree,
)

MOST_COPIES = 5  # a gene holds from 1 to this many copies


def gene_bounds(system: System) -> tuple[Array, Array]:
    """Return the least and the greatest value of each gene. Each unit has two genes."""
    units = len(system)
    low = np.array([0, 1] * units, dtype=np.int8)  # one byte for each is quickest
    high = np.array([1, MOST_COPIES] * units, dtype=np.int8)
    return low, high


def decode(system: System, genes: Array) -> Design:
    """Return the design that a row of genes stands for.

    Each unit has two genes: 1 if it is used whole and 0 if not, and then its copies.
    A part's first gene is ignored. So are all the genes inside a module that is whole.
    """
    pairs = np.reshape(genes, (len(system), 2))  # a row for each unit
    design = {}
    split: set[Name] = set()  # the modules that are replaced by their children
    for name, (is_whole, x) in zip(system, pairs, strict=True):
        unit = system[name]
        is_needed = unit.parent is None or unit.parent in split
        if not is_needed:
            continue
        if is_whole or not unit.children:
            design[name] = int(min(x, unit.most))  # a unit may have a cap on copies
        else:
            split.add(name)
    return design


def evaluate(system: System, population: Array) -> tuple[Array, Array]:
    """Return the cost and the log reliability of each row of genes."""
    return totals(system, [decode(system, genes) for genes in population])


def fitness_of(costs: Array, log_R: Array, budget: float) -> Array:
    """Return each design's log reliability, minus a penalty for overspending."""
    overspend = np.maximum(costs - budget, 0)
    penalty = 10 * overspend / (budget if budget > 0 else 1)
    return (log_R - penalty).round(12)  # rounded, so that equal designs tie exactly


def tournaments(fitness: Array, rng: Generator) -> Array:
    """Return the number of a parent for each offspring: the fitter of two members."""
    members = len(fitness)
    first, second = rng.integers(members, size=(2, members))  # two random rows
    return np.where(fitness[first] >= fitness[second], first, second)


def mutate(offspring: Array, low: Array, high: Array, rng: Generator) -> Array:
    """In each row, give one gene a new random value from its `low` to its `high`."""
    size, length = offspring.shape
    rows = np.arange(size)
    places = rng.integers(length, size=size)  # the gene that changes, in each row
    offspring[rows, places] = rng.integers(low[places], high[places] + 1)
    return offspring


class Generation(NamedTuple):
    """One generation of the genetic algorithm."""

    population: Array  #: a row of genes for each member
    fitness: Array  #: the fitness of each member
    best: Design | None  #: the most reliable affordable design so far, if any
    best_log_R: float  #: the logarithm of its reliability


def genetic_search(
    system: System,
    budget: float,
    seed: Seed = 0,
    *,
    size: int = 100,
    patience: int = 200,
    mutate: Callable[[Array, Array, Array, Generator], Array] = mutate,
    _evaluate: Callable[[System, Array], tuple[Array, Array]] = evaluate,
) -> Iterator[Generation]:
    """Breed designs, until `patience` generations bring no better affordable one.

    Outside the core, the name of this GA is
    `maintlib.redundancy.textbook_genetic_search`.
    """
    system = tree(system)  # in case it came as a table
    mutate = _checks.guarded_gene_mutation(mutate)
    rng = np.random.default_rng(seed)
    low, high = gene_bounds(system)
    length = len(low)
    population = rng.integers(low, high + 1, (size, length)).astype(np.int8)

    best = None
    best_log_R = -math.inf
    idle = 0  # the generations since `best` last changed
    while idle < patience:
        costs, log_R = _evaluate(system, population)
        fitness = fitness_of(costs, log_R, budget)

        # Keep the most reliable design that is within the budget.
        candidates = np.where(fits(costs, budget), log_R.round(12), -math.inf)
        leader = candidates.argmax()
        if candidates[leader] > best_log_R:
            best = decode(system, population[leader])
            best_log_R = candidates[leader]
            idle = 0
        else:
            idle += 1
        yield Generation(population, fitness, best, best_log_R)

        # Step 1: select.
        mothers = population[tournaments(fitness, rng)]
        fathers = population[tournaments(fitness, rng)]

        # Step 2: cross. With a cut after the last gene, an offspring copies its mother.
        is_crossed = rng.random(size) < 0.8
        cuts = np.where(is_crossed, rng.integers(1, length, size), length)
        # A row for each offspring. A cut of 2 gives True, True, False, False, ...
        is_before_cut = np.arange(length) < cuts[:, np.newaxis]
        offspring = np.where(is_before_cut, mothers, fathers)

        # Step 3: mutate. `clip` moves any gene back between its bounds.
        offspring = mutate(offspring, low, high, rng).clip(low, high)

        # Step 4: the fittest member survives, in place of the first offspring.
        offspring[0] = population[fitness.argmax()]
        population = offspring
