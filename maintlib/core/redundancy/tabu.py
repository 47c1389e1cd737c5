"""Tabu search: always take the best move, but do not undo a recent one.

The steps 0 to 3 in the comments are those of the paper's section 3.1.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from maintlib.core._checks import redundancy as _checks
from maintlib.core.redundancy.model import (
    TIE,
    Array,
    Design,
    Name,
    Seed,
    System,
    cost,
    fits,
    log_reliability,
    may_have,
    tops,
    totals,
    tree,
)

Move = tuple[str, Design]  # its kind, and the new copies of the units that it changes
MoveRule = Callable[[System, Design], Iterable[Move]]


def moves(system: System, design: Design) -> Iterator[Move]:
    """Yield the paper's moves: add or remove a copy, split a module, or merge one."""
    for name, x in design.items():
        yield "add", {name: x + 1}
        if x > 1:
            yield "remove", {name: x - 1}
        children = system[name].children
        if children:
            for k in range(1, x + 1):
                yield "split", {name: 0} | {child: k for child in children}

    parents = [system[name].parent for name in design]
    for module in dict.fromkeys(parents):  # this takes each parent only once
        if module is None:  # a unit at the top is in no module
            continue
        children = system[module].children
        if all(child in design for child in children):
            most_copies = max(design[child] for child in children)
            for k in range(1, most_copies + 1):
                yield "merge", {module: k} | {child: 0 for child in children}


def after(design: Design, move: Move) -> Design:
    """Return the neighbour that a move leads to. A unit with 0 copies is not in use."""
    _, changes = move
    neighbour = design | changes  # a copy of the design, with the new numbers put in
    for name, x in changes.items():
        if x == 0:
            del neighbour[name]
    return neighbour


class Neighbours(NamedTuple):
    """The designs that are one move away."""

    moves: list[Move]  #: the move that leads to each
    costs: Array  #: its cost
    log_R: Array  #: the logarithm of its reliability


def neighbours(
    system: System, budget: float, rule: MoveRule, design: Design
) -> Neighbours:
    """List what a rule such as `moves` offers, unless it adds too many copies."""
    offered = rule(system, design.copy())
    if rule is not moves:  # a rule of your own
        offered = _checks.valid_moves(offered, system, design)
    listed = []
    for kind, changes in offered:
        if all(may_have(system[name], x, budget) for name, x in changes.items()):
            listed.append((kind, changes))
    costs, log_R = totals(system, [after(design, move) for move in listed])
    return Neighbours(listed, costs, log_R)


def penalised(
    R: float | Array, spent: ArrayLike, budget: float, R_all: float, R_feas: float
) -> Array:
    """Return the reliability R, minus a penalty for overspending (equation 1)."""
    overspend = np.maximum(np.asarray(spent) - budget, 0)
    # NFT, the near-feasibility threshold, is an overspend that counts as small.
    NFT = 0.01 * budget if budget > 0 else 0.01
    return R - (R_all - R_feas) * overspend / NFT


def random_design(system: System, budget: float, rng: Generator) -> Design:
    """Draw an affordable design: choose the units at random, and then add copies.

    The paper does not say how to do this, so the numbers here are our own choice.
    """
    for randomness in (1, 0.5, 0.25, 0):  # if it costs too much, be less random
        design = _choose_units(system, randomness, rng)
        spent = cost(system, design)
        if fits(spent, budget):
            break
    _checks.require_affordable(fits(spent, budget), budget)

    for _ in range(3):  # each round adds a copy to half or more of the units
        names = [u for u, x in design.items() if may_have(system[u], x + 1, budget)]
        rng.shuffle(names)
        how_many = rng.integers(len(names) // 2, len(names) + 1)
        for name in names[:how_many]:
            x = design[name]
            extra = cost(system, {name: x + 1}) - cost(system, {name: x})
            if not fits(spent + extra, budget):
                break
            design[name] = x + 1
            spent += extra
    return design


def _choose_units(system: System, randomness: float, rng: Generator) -> Design:
    """Decide whether to split each module: sometimes at random, otherwise by cost."""
    chosen: dict[Name, Design] = {}  # for each unit, the design that provides it
    for name, unit in reversed(system.items()):  # children come before their module
        chosen[name] = {name: 1}
        if unit.children:
            # One copy of every unit that was chosen for the module's children.
            inside = {used: 1 for child in unit.children for used in chosen[child]}
            if rng.random() < randomness:
                is_split = rng.random() < 0.5
            else:
                is_split = cost(system, inside) < cost(system, {name: 1})
            if is_split:
                chosen[name] = inside
    return {used: 1 for top in tops(system) for used in chosen[top]}


def subsystems(system: System) -> list[list[Name]]:
    """Find the first level with several units. List each of them with its contents."""
    level = tops(system)
    while len(level) == 1 and system[level[0]].children:
        level = system[level[0]].children
    names = list(system)  # in which a unit's contents come straight after it
    cuts = [names.index(name) for name in level] + [len(names)]
    # For the cuts [1, 5, 8], the subsystems are names[1:5] and names[5:8].
    return [names[first:end] for first, end in pairwise(cuts)]


@dataclass
class Memory:
    """What tabu search keeps in mind from one iteration to the next."""

    subsystem_of: dict[Name, list[Name]]  #: for each unit, all those of its subsystem
    best: Design  #: the most reliable affordable design so far
    log_R_feas: float  #: the logarithm of its reliability
    log_R_all: float  #: the same for the most reliable design so far, at any cost
    tabu: deque[Design] = field(default_factory=deque)  #: the forbidden states
    idle: int = 0  #: the iterations since `best` last changed


def state(design: Design, move: Move, memory: Memory) -> Design:
    """Return the copies that a design has in the subsystem which a move changes."""
    _, changes = move
    names: list[Name] = []
    for changed in changes:
        if changed in memory.subsystem_of:
            names += memory.subsystem_of[changed]
        else:  # a unit such as the paper's "1" contains all the subsystems
            names += design.keys()
    return {name: design[name] for name in names if name in design}


def score(near: Neighbours, budget: float, memory: Memory) -> tuple[Array, Array]:
    """Return each neighbour's score, and whether it would be a new best design."""
    # We divide each reliability by R_all. That keeps their order, and avoids tiny
    # numbers. To divide two numbers, subtract their logarithms.
    R = np.exp(near.log_R - memory.log_R_all)
    R_feas = math.exp(memory.log_R_feas - memory.log_R_all)
    scores = penalised(R, near.costs, budget, R_all=1, R_feas=R_feas)
    is_better = near.log_R > memory.log_R_feas + TIE
    is_record = is_better & fits(near.costs, budget)
    return scores.round(12), is_record  # rounded, so that equal designs tie exactly


def choose(
    design: Design, near: Neighbours, scores: Array, is_record: Array, memory: Memory
) -> int:
    """Return the number of the neighbour with the best score that is allowed."""
    ranked = np.argsort(-scores, kind="stable")  # best first; a tie keeps its order
    for i in ranked:
        move = near.moves[i]
        neighbour = after(design, move)
        is_tabu = state(neighbour, move, memory) in memory.tabu
        if not is_tabu or is_record[i]:  # a new best is allowed anyway: aspiration
            return i
    return ranked[0]  # every move is forbidden, so take the best anyway


def remember(
    design: Design, near: Neighbours, chosen: int, is_record: Array, memory: Memory
) -> None:
    """Forbid the state that we are leaving, and update R_feas and R_all."""
    memory.tabu.append(state(design, near.moves[chosen], memory))
    if is_record.any():  # keep the best record, even if we move to another neighbour
        if_record = np.where(is_record, near.log_R, -math.inf)  # rules out the others
        i = if_record.round(12).argmax()  # the number of the most reliable one
        memory.best = after(design, near.moves[i])
        memory.log_R_feas = near.log_R[i]
        memory.idle = 0
    else:
        memory.idle += 1
    memory.log_R_all = max(memory.log_R_all, memory.log_R_feas, near.log_R[chosen])


class Step(NamedTuple):
    """One iteration of tabu search. The first of each start has no move."""

    design: Design  #: the design after the move
    best: Design  #: the most reliable affordable design so far
    best_log_R: float  #: the logarithm of its reliability
    move: Move | None = None  #: the move that was made
    tabu: Sequence[Design] = ()  #: the states that were forbidden, oldest first
    neighbours: Sequence[Move] = ()  #: all the moves that were scored
    scores: Array | Sequence[float] = ()  #: the score of each


def one_start(
    system: System,
    budget: float,
    design: Design,
    neighbours_of: Callable[[Design], Neighbours],
    patience: int,
    rng: Generator,
) -> Iterator[Step]:
    """Search from one design, until `patience` iterations bring no better one."""
    groups = subsystems(system)  # a list of names for each subsystem
    n = len(groups)
    subsystem_of = {name: group for group in groups for name in group}
    log_R = log_reliability(system, design)
    memory = Memory(subsystem_of, best=design, log_R_feas=log_R, log_R_all=log_R)
    yield Step(design, best=design, best_log_R=log_R)

    iteration = 0
    while memory.idle < patience:  # Step 3: stop when nothing better turns up.
        if iteration % 20 == 0:
            capacity = int(rng.integers(n, 3 * n + 1))  # from n to 3n
            memory.tabu = deque(memory.tabu, maxlen=capacity)
        iteration += 1

        # Step 1: score the neighbours.
        near = neighbours_of(design)
        if not near.moves:  # no unit can gain or lose a copy
            return
        scores, is_record = score(near, budget, memory)

        # Step 2: move to the best one that is allowed.
        chosen = choose(design, near, scores, is_record, memory)
        move = near.moves[chosen]
        forbidden = list(memory.tabu)  # these two are only for the report below
        R_all = math.exp(memory.log_R_all)
        remember(design, near, chosen, is_record, memory)
        design = after(design, move)

        yield Step(
            design,
            best=memory.best,
            best_log_R=memory.log_R_feas,
            move=move,
            tabu=forbidden,
            neighbours=near.moves,
            scores=scores * R_all,  # `score` had divided them by R_all
        )


def tabu_search(
    system: System,
    budget: float,
    seed: Seed = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    initial: Design | None = None,
    moves: MoveRule = moves,
    _neighbours: Callable[[System, float, MoveRule, Design], Neighbours] = neighbours,
) -> Iterator[Step]:
    """Search several times, from `initial` or a random design, and keep the best.

    To try other moves, pass your own version of `moves`.
    """
    system = tree(system)  # in case it came as a table
    if initial is not None:
        initial = _checks.valid_design(initial, system)
        _checks.require_affordable_start(fits(cost(system, initial), budget))
    rng = np.random.default_rng(seed)
    neighbours_of = partial(_neighbours, system, budget, moves)  # needs only a design
    best_log_R = -math.inf
    for _ in range(starts):
        # Step 0: start.
        design = random_design(system, budget, rng) if initial is None else initial
        for step in one_start(system, budget, design, neighbours_of, patience, rng):
            if step.best_log_R > best_log_R + TIE:
                best, best_log_R = step.best, step.best_log_R
            # Report the step, but with the best design from all the starts so far.
            yield step._replace(best=best, best_log_R=best_log_R)
