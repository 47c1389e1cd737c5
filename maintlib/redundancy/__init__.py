"""Multi-level redundancy: which modules or parts of a series system to duplicate, and how often."""

from maintlib.redundancy._files.system import read_system
from maintlib.redundancy._objective import Objective
from maintlib.redundancy._searches import (
    genetic_search,
    neighbours,
    tabu_search,
    textbook_genetic_search,
)
from maintlib.redundancy._solve import cheapest, frontier, solve
from maintlib.redundancy._system import Design, System

__all__ = [
    "Design",
    "Objective",
    "System",
    "cheapest",
    "frontier",
    "genetic_search",
    "neighbours",
    "read_system",
    "solve",
    "tabu_search",
    "textbook_genetic_search",
]
