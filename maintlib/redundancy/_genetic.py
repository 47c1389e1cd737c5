"""A genetic algorithm, as an opponent for the tabu search."""

from typing import Any

import numpy as np

from maintlib._checks import Integers
from maintlib.redundancy._search import Search, run_starts
from maintlib.redundancy._system import Design, System

_POPULATION = 50
_RESTRUCTURED = 0.3  # the share of offspring in which a module is split or merged


def genetic_search(
    system: System,
    budget: Any,
    seed: int | None = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    max_evaluations: int | None = None,
    leaves_only: bool = False,
) -> Design:
    """Search for a reliable design by breeding a population of 50.

    The arguments are those of `tabu_search`, with `patience` counted in generations.

    Notes
    -----
    This GA is ours, not the one that Jang and Kim cite. Parents are drawn at random, and
    each subsystem comes from one of the two. Mutation uses the tabu search's kinds of move. The
    best distinct designs among parents and offspring survive. Overspending is penalised in
    proportion, at a rate that adapts to keep about half of the population affordable.
    """
    return run_starts(_start, system, budget, seed, starts, patience, max_evaluations, leaves_only)


def _start(search: Search, rng: np.random.Generator, patience: int, allowed: float) -> None:
    size = int(min(_POPULATION, allowed - search.evaluations))
    designs = search.random_designs(size, rng)
    cost, value = search.totals(designs)
    search.evaluations += size
    search.record(designs[value.argmax()], value.max())
    best, idle = value.max(), 0
    penalty = -value.mean() / (search.budget or 1)
    while idle < patience and search.evaluations + size <= allowed:
        offspring = _cross(search, designs, rng)
        _mutate(search, offspring, rng)
        search.evaluations += size
        designs = np.concatenate([designs, offspring])
        new_cost, new_value = search.totals(offspring)
        cost, value = np.concatenate([cost, new_cost]), np.concatenate([value, new_value])

        excess = np.maximum(cost - search.budget, 0)
        feasible_value, idle = np.where(excess == 0, value, -np.inf), idle + 1
        if feasible_value.max() > best:
            best, idle = feasible_value.max(), 0
            search.record(designs[feasible_value.argmax()], best)

        unfitness = penalty * excess - value
        order = unfitness.argsort(kind="stable")
        repeated = np.concatenate([[False], np.diff(unfitness[order]) == 0])
        survivors = order[repeated.argsort(kind="stable")[:size]]
        designs, cost, value = designs[survivors], cost[survivors], value[survivors]
        penalty *= 1.1 if 2 * np.count_nonzero(excess[survivors]) > size else 1 / 1.1


def _cross(search: Search, designs: Integers, rng: np.random.Generator) -> Integers:
    tops = search.subsystems
    mates = designs[rng.permutation(len(designs))]
    from_mate = rng.random((len(designs), len(tops))) < 0.5
    if tops[0]:  # a design that uses a module above the subsystems has none to swap
        from_mate[(designs + mates)[:, : tops[0]].any(axis=1)] = False
    return designs + from_mate[:, search.owner] * (mates - designs)


def _mutate(search: Search, designs: Integers, rng: np.random.Generator) -> None:
    """Perhaps add a copy, perhaps remove one, and perhaps split or merge a module."""
    count, rows = len(designs), np.arange(len(designs))
    used = np.flatnonzero(designs > 0)
    bounds = np.searchsorted(used, np.arange(count + 1) * search.tree.size)
    picks = bounds[:-1] + (rng.random((3, count)) * (bounds[1:] - bounds[:-1])).astype(int)
    gaining, losing, restructured = used[picks] % search.tree.size
    chances = rng.random((5, count))
    designs[rows, gaining] += chances[0] < 0.5
    designs[rows, losing] -= (chances[1] < 0.5) & (designs[rows, losing] > 1)

    parents = search.tree.parent[restructured]
    splits = ~search.tree.is_leaf[restructured] & ((parents < 0) | (chances[3] < 0.5))
    modules = np.where(splits, restructured, parents)
    copies = np.maximum(designs[rows, restructured] + (3 * chances[4]).astype(int) - 1, 1)
    plans = np.array([rows, modules, search.end[modules], splits, copies])
    for row, module, end, split, k in plans.T[
        (chances[2] < _RESTRUCTURED) & (modules >= 0)
    ].tolist():
        designs[row, module:end] = 0
        for unit in search.tree.children[module] if split else [module]:
            designs[row, unit] = k
    np.minimum(designs, search.most, out=designs)
