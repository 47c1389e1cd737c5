"""Multi-level redundancy: which modules or parts of a series system to duplicate, and how often."""

from maintlib.redundancy._files.system import read_system
from maintlib.redundancy._genetic import genetic_search
from maintlib.redundancy._solve import cheapest, frontier, solve
from maintlib.redundancy._system import Design, System
from maintlib.redundancy._tabu import neighbours, tabu_search
from maintlib.redundancy._textbook import textbook_genetic_search

__all__ = [
    "Design",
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
