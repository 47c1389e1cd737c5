"""Multi-level redundancy allocation, after Jang and Kim (2014).

A system is a tree of units: modules, which are made of smaller modules or of parts.
Each unit is either used itself, as x copies in parallel, or replaced by its children.
A design gives the copies of each unit in use. We want the most reliable one within a
budget.

Read ``model.py`` first, and then ``tabu.py`` or ``genetic.py``. A search yields every
step, so its answer is ``list(search(...))[-1].best``. An argument that begins with _
lets the rest of maintlib supply a faster function.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from maintlib.core.redundancy.genetic import (
    MOST_COPIES,
    Generation,
    decode,
    evaluate,
    fitness_of,
    gene_bounds,
    genetic_search,
    mutate,
    tournaments,
)
from maintlib.core.redundancy.model import (
    TIE,
    Array,
    Design,
    Name,
    Seed,
    System,
    Unit,
    cost,
    fits,
    log_reliability,
    may_have,
    optimum,
    reliability,
    totals,
    tree,
    unit_cost,
    unit_reliability,
)
from maintlib.core.redundancy.tabu import (
    Memory,
    Move,
    MoveRule,
    Neighbours,
    Step,
    after,
    choose,
    moves,
    neighbours,
    one_start,
    penalised,
    random_design,
    remember,
    score,
    state,
    subsystems,
    tabu_search,
)

__all__ = [
    "MOST_COPIES",
    "TIE",
    "Array",
    "Design",
    "Generation",
    "Memory",
    "Move",
    "MoveRule",
    "Name",
    "Neighbours",
    "Seed",
    "Step",
    "System",
    "Unit",
    "after",
    "choose",
    "cost",
    "decode",
    "evaluate",
    "fitness_of",
    "fits",
    "gene_bounds",
    "genetic_search",
    "log_reliability",
    "may_have",
    "moves",
    "mutate",
    "neighbours",
    "one_start",
    "optimum",
    "penalised",
    "random_design",
    "reliability",
    "remember",
    "score",
    "state",
    "subsystems",
    "tabu_search",
    "totals",
    "tournaments",
    "tree",
    "unit_cost",
    "unit_reliability",
]

_Result = TypeVar("_Result")


def _taking_any_system(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Let a function take whatever `tree` takes, so that its own code need not ask."""

    @wraps(function)
    def converting(system: Any, *others: Any, **options: Any) -> _Result:
        return function(tree(system), *others, **options)

    converting.__module__ = __name__  # which is where a pickle will look for it
    return converting


cost = _taking_any_system(cost)
decode = _taking_any_system(decode)
evaluate = _taking_any_system(evaluate)
gene_bounds = _taking_any_system(gene_bounds)
log_reliability = _taking_any_system(log_reliability)
moves = _taking_any_system(moves)
neighbours = _taking_any_system(neighbours)
random_design = _taking_any_system(random_design)
reliability = _taking_any_system(reliability)
subsystems = _taking_any_system(subsystems)
totals = _taking_any_system(totals)

_one_start = one_start  # notebooks that readers downloaded earlier use this name
