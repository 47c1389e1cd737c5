"""Multi-level redundancy allocation, after Jang and Kim (2014).

A system is a tree of units: modules, which are made of smaller modules or of parts.
Each unit is either used itself, as x copies in parallel, or replaced by its children.
A design gives the copies of each unit in use. We want the most reliable one within a
budget.

Read ``model.py`` first, and then ``tabu.py`` or ``genetic.py``. A search yields every
step, so its answer is ``list(search(...))[-1].best``. An argument that begins with _
lets the rest of maintlib supply a faster function.
"""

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
]

_one_start = one_start  # notebooks that readers downloaded earlier use this name
