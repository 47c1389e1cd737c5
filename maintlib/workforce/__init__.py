"""Maintenance workforce allocation as a fuzzy goal programme."""

from maintlib.workforce._files.problems import read_plan, read_problem
from maintlib.workforce._model import fuzzy_sets
from maintlib.workforce._objective import Objective
from maintlib.workforce._problem import Problem
from maintlib.workforce._result import Plan, Result, evaluate, evaluate_many
from maintlib.workforce._searches import differential_evolution, simulated_annealing
from maintlib.workforce._solve import assign_hours, solve

__all__ = [
    "Objective",
    "Plan",
    "Problem",
    "Result",
    "assign_hours",
    "differential_evolution",
    "evaluate",
    "evaluate_many",
    "fuzzy_sets",
    "read_plan",
    "read_problem",
    "simulated_annealing",
    "solve",
]
