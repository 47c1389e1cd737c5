"""Workforce allocation with fuzzy goals, after Ighravwe and Oke (2016), corrected.

``model.py`` gives a plan's goals, constraints and fitness. ``annealing.py`` and
``evolution.py`` hold the two searches, which know nothing about workers. They minimise
any function of a row of numbers z, such as a plan laid out flat. A search yields every
step, so its answer is ``list(search(...))[-1].best``.
"""

from maintlib.core.workforce.annealing import (
    Seed,
    Trial,
    blend,
    linear_cooling,
    simulated_annealing,
)
from maintlib.core.workforce.evolution import Generation, differential_evolution, rand_1
from maintlib.core.workforce.model import (
    Array,
    Inputs,
    constraints,
    fitness,
    fuzzy_sets,
    goals,
    improvement,
    membership,
    over,
    penalised,
    per,
    wages,
    weighted_mean,
    work_out,
)

__all__ = [
    "Array",
    "Generation",
    "Inputs",
    "Seed",
    "Trial",
    "blend",
    "constraints",
    "differential_evolution",
    "fitness",
    "fuzzy_sets",
    "goals",
    "improvement",
    "linear_cooling",
    "membership",
    "over",
    "penalised",
    "per",
    "rand_1",
    "simulated_annealing",
    "wages",
    "weighted_mean",
    "work_out",
]
