"""Multi-level redundancy allocation, after Jang and Kim (2014).

A system is a tree of units: modules, which are made of smaller modules or of parts. Each unit is
either used itself, as x copies in parallel, or replaced by all of its children. A design is a
dictionary from the units in use to their copies. We want the most reliable design within a budget.

The four sections are the model, the exact optimum, tabu search, and a genetic algorithm. A search
yields a record of every step. After ``steps = list(tabu_search(system, budget))``, the answer is
``steps[-1].best``. The arguments that begin with _ let the rest of maintlib speed a search up.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

# ---- The model ----


class Unit(NamedTuple):
    """A module, or a part if it has no children."""

    parent: Hashable  #: the module that contains it, or None at the top
    children: list[Hashable]  #: the units directly inside it
    r: float  #: the reliability of one copy
    c: float  #: the price of one copy
    lam: float  #: the paper's lambda. Connecting x copies costs a further lam ** x
    most: float = math.inf  #: the most copies allowed


System = dict[Hashable, Unit]  # by name, with each module followed by everything inside it
Design = dict[Hashable, int]
_TIE = 1e-12  # smaller differences are rounding errors: 0.1 + 0.2 should fit a budget of 0.3


def tree(rows: Sequence[Sequence[Any]]) -> System:
    """Build a system from rows of: name, parent, r, c, lam, and optionally most."""
    children: dict[Hashable, list[Hashable]] = defaultdict(list)
    units = {}
    for name, parent, *numbers in rows:
        if name in units:
            raise ValueError(f"The name {name!r} is used twice.")
        if None in numbers or not 0 < numbers[0] <= 1:
            raise ValueError(f"Unit {name!r} needs all its numbers, with r above 0 and at most 1.")
        units[name] = Unit(parent, children[name], *numbers)  # other rows fill its list of children
        children[parent].append(name)
    system = {}
    waiting = children[None]
    while waiting:
        name = waiting[0]
        system[name] = units[name]
        waiting = children[name] + waiting[1:]
    if lost := units.keys() - system.keys():
        raise ValueError(f"The parents of {lost} do not lead up to a unit whose parent is None.")
    return system


def cost(system: System, design: Design) -> float:
    """Return the sum of c x + lam^x over the units in use."""
    return sum(system[name].c * x + system[name].lam ** x for name, x in design.items())


def reliability(system: System, design: Design) -> float:
    """Return the product of 1 - (1 - r)^x: every unit in use needs at least one working copy."""
    return math.exp(_log_R(system, design))


def _log_R(system: System, design: Design) -> float:
    """Return log reliability. The searches use it, as a huge system's reliability rounds to 0."""
    total = 0.0
    for name, x in design.items():
        r = system[name].r
        R = 1 - (1 - r) ** x
        total += math.log(R if R > 0 else r * x)  # R is 0 only by rounding, when r is tiny
    return total


def _fits(spent: Any, budget: float) -> Any:
    return spent <= budget * (1 + _TIE)


def _may_have(unit: Unit, x: int, budget: float) -> bool:
    """Tell whether x copies are worth trying. One always is. The paper gives no such rule."""
    within_reach = _fits(max(unit.c * x, unit.lam**x), budget)
    is_useful = (1 - unit.r) ** max(x - 1, 0) > 1e-18  # the other copies could all fail
    return x <= 1 or (x <= unit.most and within_reach and is_useful)


def _tops(system: System) -> list[Hashable]:
    return [name for name, unit in system.items() if unit.parent is None]


# ---- The exact optimum ----


def optimum(system: System, budget: float, parts_only: bool = False) -> Design:
    """Return the most reliable design within the budget, and the cheapest among equals.

    We list the designs of each part, then of each module, and last of the whole system. A design
    is dropped if a cheaper one is as reliable. With `parts_only`, no module is used whole.
    """

    def in_series(names: list[Hashable]) -> list[Design]:
        kept: list[Design] = [{}]
        for name in names:
            combined = [so_far | more for so_far in kept for more in designs_of[name]]
            kept = []
            for design in sorted(combined, key=partial(cost, system)):
                is_better = not kept or _log_R(system, design) > _log_R(system, kept[-1]) + _TIE
                if is_better and _fits(cost(system, design), budget):
                    kept.append(design)
        return kept

    designs_of: dict[Hashable, list[Design]] = {}
    for name, unit in reversed(system.items()):  # children come before their module
        designs_of[name] = in_series(unit.children) if unit.children else []
        x = 1
        while _may_have(unit, x, budget) and not (parts_only and unit.children):
            designs_of[name].append({name: x})
            x += 1
    designs = in_series(_tops(system))
    if not designs:
        raise ValueError(f"No design fits a budget of {budget}.")
    return designs[-1]


# ---- Tabu search ----

Move = tuple[str, Design]  # its kind, and the new copies of the units that it changes
MoveRule = Callable[[System, Design], Iterable[Move]]
Neighbours = tuple[list[Move], np.ndarray, np.ndarray]  # the moves, and the cost and log R of each


def moves(system: System, design: Design) -> Iterator[Move]:
    """Yield the paper's moves: add or remove one copy, split a module, or merge its children."""
    for name, x in design.items():
        yield "add", {name: x + 1}
        if x > 1:
            yield "remove", {name: x - 1}
        if children := system[name].children:
            for k in range(1, x + 1):
                yield "split", {name: 0} | dict.fromkeys(children, k)
    for module in dict.fromkeys(system[name].parent for name in design):  # each parent, once
        if module is not None and all(child in design for child in system[module].children):
            children = system[module].children
            for k in range(1, max(design[child] for child in children) + 1):
                yield "merge", {module: k} | dict.fromkeys(children, 0)


def after(design: Design, move: Move) -> Design:
    """Return the neighbour that a move leads to. A unit with 0 copies is no longer in use."""
    _, changes = move
    neighbour = design | changes
    for name, x in changes.items():
        if x == 0:
            del neighbour[name]
    return neighbour


def _neighbours(system: System, budget: float, moves: MoveRule, design: Design) -> Neighbours:
    listed = [
        (kind, changes)
        for kind, changes in moves(system, design)
        if all(_may_have(system[name], x, budget) for name, x in changes.items())
    ]
    designs = [after(design, move) for move in listed]
    return listed, *_totals(system, designs)


def _totals(system: System, designs: list[Design]) -> tuple[np.ndarray, np.ndarray]:
    costs = [cost(system, design) for design in designs]
    return np.array(costs), np.array([_log_R(system, design) for design in designs])


def penalised(R: Any, spent: Any, budget: float, R_all: float, R_feas: float) -> Any:
    """Return a design's score: its reliability R, minus a penalty for overspending (equation 1).

    R_feas is the best reliability found so far within the budget, and R_all the best at any cost.
    At the start the two are equal, so the first overspend is free.
    """
    NFT = 0.01 * (budget or 1)  # the near-feasibility threshold: an overspend that counts as small
    return R - (R_all - R_feas) * np.maximum(spent - budget, 0) / NFT


def random_design(system: System, budget: float, rng: Generator) -> Design:
    """Draw an affordable design: choose the units at random, and then add copies."""
    for randomness in (1, 0.5, 0.25, 0):  # if the choice costs too much, try a less random one
        design = _choose_units(system, randomness, rng)
        if _fits(spent := cost(system, design), budget):
            break
    if not _fits(spent, budget):
        raise ValueError(f"No design fits a budget of {budget}.")
    for _ in range(3):  # each round adds a copy to half or more of the units, while money lasts
        names = [name for name, x in design.items() if _may_have(system[name], x + 1, budget)]
        rng.shuffle(names)
        for name in names[: rng.integers(len(names) // 2, len(names) + 1)]:
            extra = cost(system, {name: design[name] + 1}) - cost(system, {name: design[name]})
            if not _fits(spent + extra, budget):
                break
            design[name] += 1
            spent += extra
    return design


def _choose_units(system: System, randomness: float, rng: Generator) -> Design:
    """Decide for each module whether to split it: sometimes at random, and otherwise by cost."""
    chosen: dict[Hashable, Design] = {}
    for name, unit in reversed(system.items()):
        chosen[name] = {name: 1}
        if unit.children:
            inside = {used: 1 for child in unit.children for used in chosen[child]}
            is_split = cost(system, inside) < cost(system, {name: 1})
            if rng.random() < randomness:
                is_split = rng.random() < 0.5
            if is_split:
                chosen[name] = inside
    return {used: 1 for top in _tops(system) for used in chosen[top]}


def _subsystems(system: System) -> list[list[Hashable]]:
    """Find the first level with several units. Each, with its contents, is one subsystem."""
    level = _tops(system)
    while len(level) == 1 and system[level[0]].children:
        level = system[level[0]].children
    names = list(system)  # in which a unit's contents come straight after it
    starts = [names.index(name) for name in level]
    return [names[start:end] for start, end in pairwise([*starts, len(names)])]


class Step(NamedTuple):
    """One iteration of tabu search. The first record of each start has no move."""

    design: Design  #: the design after the move
    best: Design  #: the most reliable affordable design so far
    best_log_R: float  #: the logarithm of its reliability
    move: Move | None = None  #: the move that was made
    tabu: Sequence[Design] = ()  #: the states that were forbidden, oldest first
    neighbours: Sequence[Move] = ()  #: all the moves that were scored
    scores: Any = ()  #: the score of each


def tabu_search(
    system: System,
    budget: float,
    seed: int | Generator | None = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    initial: Design | None = None,
    moves: MoveRule = moves,
    _neighbours: Callable[..., Neighbours] = _neighbours,
) -> Iterator[Step]:
    """Keep taking the best move, even to a worse design, but do not undo a recent move.

    Each start begins at a random design, or at `initial`. It ends after `patience` iterations
    without a better affordable design. To try other moves, pass your own version of `moves`.
    """
    if initial and not _fits(cost(system, initial), budget):
        raise ValueError("The initial design is over the budget.")
    rng = np.random.default_rng(seed)
    neighbours_of = partial(_neighbours, system, budget, moves)
    best_log_R = -math.inf
    for _ in range(starts):
        design = initial or random_design(system, budget, rng)  # the paper's step 0
        for step in _one_start(system, budget, design, neighbours_of, patience, rng):
            if step.best_log_R > best_log_R + _TIE:
                best, best_log_R = step.best, step.best_log_R
            yield step._replace(best=best, best_log_R=best_log_R)


def _one_start(
    system: System, budget: float, design: Design, neighbours_of: Any, patience: int, rng: Generator
) -> Iterator[Step]:
    subsystems = _subsystems(system)
    n = len(subsystems)
    subsystem_of = {name: names for names in subsystems for name in names}
    everything = list(system)  # a move on the whole system changes every subsystem

    def state(design: Design, move: Move) -> Design:
        """Return the part of the design that lies in the subsystem which the move changes."""
        _, changes = move
        names = [name for changed in changes for name in subsystem_of.get(changed, everything)]
        return {name: design[name] for name in names if name in design}

    best = design
    log_R_feas = log_R_all = _log_R(system, design)
    tabu: list[Design] = []  # the states that subsystems have just left
    iteration = idle = 0
    yield Step(design, best, log_R_feas)

    while idle < patience:  # Step 3: stop when the best design has not changed for a long time.
        if iteration % 20 == 0:  # the paper's rule for the length of the list
            length = rng.integers(n, 3 * n + 1)
        tabu = tabu[-length:]

        # Step 1: score every neighbour.
        listed, costs, log_R = neighbours_of(design)
        if not listed:
            return
        # We divide every reliability by R_all. That keeps the order, and avoids tiny numbers.
        R_feas = math.exp(log_R_feas - log_R_all)
        relative = penalised(np.exp(log_R - log_R_all), costs, budget, R_all=1, R_feas=R_feas)
        ranked = np.argsort(-relative.round(12), kind="stable")  # a tie goes to the first listed

        # Step 2: take the best move that does not lead to a state on the tabu list. A move that
        # sets a new record is allowed even so, which is called aspiration.
        is_record = _fits(costs, budget) & (log_R > log_R_feas + _TIE)
        chosen = ranked[0]  # in case no move is allowed
        for i in ranked:
            if is_record[i] or state(after(design, listed[i]), listed[i]) not in tabu:
                chosen = i
                break

        idle += 1
        if is_record.any():  # remember the best affordable neighbour, even if we move elsewhere
            record = next(i for i in ranked if is_record[i])
            best, log_R_feas = after(design, listed[record]), log_R[record]
            idle = 0
        scores = relative * math.exp(log_R_all)
        log_R_all = max(log_R_all, log_R_feas, log_R[chosen])
        move = listed[chosen]
        old_state = state(design, move)
        design = after(design, move)
        yield Step(design, best, log_R_feas, move, tabu, listed, scores)
        tabu = [*tabu, old_state][-length:]
        iteration += 1


# ---- A textbook genetic algorithm ----

_MOST_COPIES = 5  # that a gene can hold


def decode(system: System, genes: np.ndarray) -> Design:
    """Return the design that a row of genes stands for.

    Each unit in turn has two genes: 1 if it is used whole and 0 if not, and then its copies.
    A part is always whole. The genes inside a module that is used whole have no effect.
    """
    design = {}
    split: set[Hashable] = {None}  # a unit is reached only if its parent is split
    for (name, unit), (whole, x) in zip(system.items(), genes.reshape(-1, 2), strict=True):
        if unit.parent in split and (whole or not unit.children):
            design[name] = int(min(x, unit.most))
        elif unit.parent in split:
            split.add(name)
    return design


def _evaluate(system: System, population: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _totals(system, [decode(system, genes) for genes in population])


def mutate(offspring: np.ndarray, low: np.ndarray, high: np.ndarray, rng: Generator) -> np.ndarray:
    """In each row, give one gene a new random value from its `low` to its `high`."""
    size, length = offspring.shape
    places = rng.integers(length, size=size)
    offspring[np.arange(size), places] = rng.integers(low[places], high[places] + 1)
    return offspring


def _tournaments(fitness: np.ndarray, rng: Generator) -> np.ndarray:
    """Choose one parent for each new member: the fitter of two members drawn at random."""
    first, second = rng.integers(len(fitness), size=(2, len(fitness)))
    return np.where(fitness[first] >= fitness[second], first, second)


class Generation(NamedTuple):
    """One generation of the genetic algorithm."""

    population: np.ndarray  #: a row of genes for each member
    fitness: np.ndarray  #: the fitness of each member
    best: Design | None  #: the most reliable affordable design so far, if there has been one
    best_log_R: float  #: the logarithm of its reliability


def genetic_search(
    system: System,
    budget: float,
    seed: int | Generator | None = 0,
    *,
    size: int = 100,
    patience: int = 200,
    mutate: Callable[[np.ndarray, np.ndarray, np.ndarray, Generator], np.ndarray] = mutate,
    _evaluate: Callable[..., tuple[np.ndarray, ...]] = _evaluate,
) -> Iterator[Generation]:
    """Breed designs that have 1 to 5 copies of each unit. Fitter designs get more offspring.

    The fitness is log reliability, minus 10 times the overspend as a share of the budget. The
    search ends after `patience` generations without a better affordable design.
    """
    rng = np.random.default_rng(seed)
    low = np.array([0, 1] * len(system), dtype=np.int8)  # one byte for each gene is quickest
    high = np.array([1, _MOST_COPIES] * len(system), dtype=np.int8)
    length = len(low)
    population = rng.integers(low, high + 1, (size, length)).astype(np.int8)
    best, best_log_R = None, -math.inf
    idle = 0
    while idle < patience:
        costs, log_R = _evaluate(system, population)
        fitness = (log_R - 10 * np.maximum(costs - budget, 0) / (budget or 1)).round(12)
        affordable = np.where(_fits(costs, budget), log_R.round(12), -math.inf)
        idle += 1
        if affordable.max() > best_log_R:
            best, best_log_R = decode(system, population[affordable.argmax()]), affordable.max()
            idle = 0
        yield Generation(population, fitness, best, best_log_R)

        mothers = population[_tournaments(fitness, rng)]  # Step 1: select.
        fathers = population[_tournaments(fitness, rng)]
        # Step 2: cross. With probability 0.8 the father gives the genes after a random cut.
        cuts = np.where(rng.random(size) < 0.8, rng.integers(1, length, size), length)
        offspring = np.where(np.arange(length) < cuts[:, np.newaxis], mothers, fathers)
        offspring = mutate(offspring, low, high, rng).clip(low, high)  # Step 3: mutate.
        offspring[0] = population[fitness.argmax()]  # Step 4: the fittest member survives as it is.
        population = offspring
