"""A user's program for what this release added to the core. values.json has what it gave."""

import pickle
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from maintlib import papers
from maintlib.core import markov, redundancy, replacement, scoring, workforce
from maintlib.core.redundancy import MOST_COPIES, TIE, Array, Name, Seed, _one_start  # noqa: F401
from maintlib.core.workforce import Inputs  # noqa: F401

ROWS = [("S", None, 0.5, 30, 2), ("A", "S", 0.9, 5, 2), ("B", "S", 0.8, 3, 2)]


def chains():
    days = pd.Series(list("ggsgbsggsbsgg"))
    counts = pd.crosstab(days, days.shift(-1))
    P = markov.transition_matrix(counts[["s", "g", "b"]])
    yield "a crosstab in another order", P
    yield "labelled", markov.n_step(pd.DataFrame(P, list("bgs"), list("bgs"))[list("sbg")], 3.0)
    yield "rounded up", markov.n_step([[0.67, 0.17, 0.17], [0.5, 0.5, 0], [0, 0.13, 0.88]], 50)
    yield "a half rounded up", markov.stationary([[0.13, 0.88], [0.5, 0.5]])
    yield "up states in a series", markov.reliability(P, pd.Series([2, 1], ["x", "y"]), 1, 4)


def costs():
    S = stats.weibull_min(3, scale=10).sf
    yield "never replace", replacement.renewal_cost(S, np.inf, 1, 5, 0.05, 40)
    yield "panels", replacement.panels(S, 1e6, 20)
    V_hat = replacement.transform(S, np.inf, 1, 5, 0.05)
    yield "a list of s", V_hat([0.1, 0.2])
    yield "partial sums", replacement.partial_sums(V_hat, 40, 3, 5)


def scores():
    jobs = pd.DataFrame([[1, 1], [2, 1], [2, 2]], list("xyz"), dtype=float)
    J, missed = scoring.fit(jobs, pd.DataFrame([5, 9, np.inf]), 2, np.inf, 3, levels=2)
    yield "fit", [*J.ravel(), *missed.values()]
    yield "a ceiling for each factor", scoring.fit(jobs, 99, 2, [4, 9], 3, 2)[0]
    yield "a column of steps", scoring.fit(jobs, 99, 2, 99, [[1], [2]], 3)[0]
    yield "a step for each rise", scoring.fit(jobs, 99, 2, 99, [1, 2, 3], 4)[0]
    yield "points", scoring.points(pd.DataFrame([[1, 2], [30, 40]]), pd.Series([2, 1]))


def designs():
    table = pd.DataFrame(ROWS, columns=["name", "in", "r", "c", "lam"])
    tables = {"five columns": table, "rows": list(table.itertuples(index=False))}
    tables |= {cap: table.assign(**{cap: [None, 2, 3]}) for cap in ("most", "cap", "max_copies")}
    for name, rows in tables.items():
        system = redundancy.tree(rows)
        yield name, redundancy.log_reliability(system, redundancy.optimum(system, 60))
    design = {"A": np.int32(2), "B": 1.0, "S": 0}
    yield "totals", redundancy.totals(system, [design])
    near = redundancy.neighbours(system, 60, redundancy.moves, {"A": 2, "B": 1})
    yield "neighbours", [near.costs, near.log_R]
    steps = redundancy.tabu_search(system, 60, initial=pd.Series({"B": 1, "A": 1}), patience=3)
    yield "scores", [score for step in steps for score in step.scores]
    yield "genes", redundancy.evaluate(system, [[0, 1, 1, 5, 0, 2], [1, 2, 0, 1, 0, 1]])


def plans():
    plan = [part.tolist() for part in astuple(papers.workforce.printed_plan())]
    inputs = papers.workforce.reconstructed_problem().inputs()
    inputs |= {"c": pd.DataFrame(inputs["c"]), "q": pd.Series(inputs["q"]), "b": np.inf}
    m = workforce.work_out(plan, inputs)
    yield "the model", [m.X, m.Y, m.A, m.B, m.PT, m.BT, m.producing, m.NF, *m.by_section]
    yield "its rates", [m.I, m.rate[:, 0], m.lam]
    yield "goals", list(workforce.goals(plan, inputs, m).values())
    yield "constraints", [each.max() for each in workforce.constraints(plan, inputs).values()]
    yield "fitness", [workforce.fitness(plan, inputs | more) for more in ({}, {"H": None, "D": 0})]
    yield "over", [workforce.over(3, limit) for limit in (2, 0, np.inf)]

    def with_a_hole(z):
        return np.nan if z[0] > 2 else z @ z

    trials = workforce.simulated_annealing(with_a_hole, 0, [5, 5], 1, iterations=9)
    yield "SA", [[*step.trial, step.accepted] for step in trials]


def saved():
    """steps.pickle holds one of each of the core's classes, as this release saved them."""
    system, near, memory, step, generation, trial, population = pickle.loads(
        Path(__file__).with_name("steps.pickle").read_bytes()
    )
    yield "a system", redundancy.cost(system, step.best)
    yield "tabu search", redundancy.score(near, 60, memory)
    yield "the others", [generation.best_log_R, trial.best_fitness, population.best_fitness]


PARTS = [chains, costs, scores, designs, plans, saved]
