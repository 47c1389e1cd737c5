"""A user's program for what this release added. values.json has what it gave."""

import numpy as np
import pandas as pd

from maintlib import experiments, papers, redundancy, workforce
from maintlib.core import markov, scoring
from maintlib.core import redundancy as core
from maintlib.core.workforce import over

ROWS = [("S", None, 0.5, 30, 2), ("A", "S", 0.9, 5, 2), ("B", "S", 0.8, 3, 2)]


def chains():
    thirds = [[0.333, 0.333, 0.333], [0.5, 0.5, 0], [0.166, 0.166, 0.666]]
    yield "cut off", markov.stationary(thirds)
    yield "only the up states", markov.reliability([[0.5, 0.3], [0.2, 0.6]], [0, 1], 0, 7)
    yield "a part", markov.n_step([[0.5, 0.3], [0.2, 0.6]], 7)


def scores():
    jobs = [[1, 1, 2], [2, 1, 3], [3, 2, 1]]
    yield "a step for each factor", scoring.fit(jobs, 99, 2, 99, [1, 2, 3], 3)[0]


def designs():
    system = redundancy.System(ROWS)
    yield "the library's system", core.reliability(system, core.optimum(system, 60))
    yield "gene bounds", core.gene_bounds(system)
    yield "fitness", core.fitness_of(np.array([50.0, 70.0]), np.array([-0.1, -0.05]), 60)
    with redundancy.Objective(system, 60, 3) as objective:
        yield "an objective", objective([{"A": 2, "B": 3}, {"S": 2}])
        yield "its genes", objective([0, 1, 1, 2, 1, 2])
    yield "its best", objective.best.reliability


def plans():
    problem = papers.workforce.reconstructed_problem()
    stricter = problem.with_constraint("few people", lambda m: over((m.X + m.Y).sum(axis=0), 40))
    yield "a rule", workforce.evaluate(stricter, papers.workforce.printed_plan()).fitness
    objective = workforce.Objective(problem, 5, penalty=3)
    yield "an objective", objective(objective.bounds.T)


def contests():
    runs = pd.DataFrame({"method": [*"aaaaabbbbb"], "problem": "", "seed": [*range(5)] * 2})
    runs["value"] = [1.0, 2, 3, 4, 6, 5, 7, 8, 9, 10]
    yield "a rank test with no ties", experiments.rank_tests(runs, "value", lower_is_better=True).p


PARTS = [chains, scores, designs, plans, contests]
