"""A user's program for this release's core. values.json has what it gave."""

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import stats

from maintlib.core import markov, redundancy, replacement, scoring, workforce
from maintlib.core.redundancy import Design, Move, MoveRule, System  # noqa: F401
from maintlib.core.replacement import Function  # noqa: F401
from maintlib.core.scoring import Jobs  # noqa: F401
from maintlib.core.workforce import Array, Seed  # noqa: F401

COUNTS = [[94, 63, 38], [101, 61, 30], [0, 66, 0]]
JOBS = [[3, 3], [2, 1], [1, 0]]
ROWS = [
    ("S", None, 0.5, 30, 2),
    ("A", "S", 0.9, 5, 2),
    ("B", "S", 0.8, 3, 2, 3),
    ("C", "S", 0.7, 4, 3),
]


def chains():
    P = markov.transition_matrix(COUNTS)
    two = [[0.9, 0.1], [0.5, 0.5]]
    yield "counts in a list", P
    yield "counts in a table", markov.transition_matrix(pd.DataFrame(COUNTS).to_numpy())
    yield "equal counts", markov.transition_matrix([[5, 5], [5, 5]])
    yield "a power", markov.n_step(P, 22)
    yield "the up states alone", markov.n_step(P[:2, :2], 9)
    yield "a rare failure left out", markov.n_step([[0.9, 0.1], [0, 0.99]], 300)
    yield "one state left", markov.n_step([[0.99]], 100)
    yield "columns from 1", markov.n_step(pd.DataFrame(two, columns=[1, 2]), 2)
    yield "rows from 1", markov.n_step(pd.DataFrame(two, index=[1, 2]), 2)
    yield "other words", markov.n_step(pd.DataFrame(two, ["up", "down"], ["to up", "to down"]), 2)
    yield "the long run", markov.stationary(P.tolist())
    yield "single precision", markov.stationary(P.astype(np.float32)).round(5)
    yield "reliability", markov.reliability(pd.DataFrame(P), (1, 0), 1, 22)
    yield "reliability of a part", markov.reliability([[0.33] * 3] * 3, [0, 1, 2], 0, 50)


def costs():
    lives = {
        "gamma wear": replacement.gamma_survival(0.005, 0.003, 5),
        "Weibull": stats.weibull_min(2.5, scale=1000).sf,
        "lognormal": stats.lognorm(0.4, scale=900).sf,
        "uniform": stats.uniform(300, 900).sf,
        "normal": stats.norm(1000, 150).sf,
        "normal, with lives below 0": stats.norm(1000, 250).sf,
    }
    for name, S in lives.items():
        V_hat = replacement.transform(S, 700, 3, 5, 1e-4)
        yield f"{name}: grid", replacement.renewal_cost(S, 700, 3, 5, 0, 5000)
        yield f"{name}: Euler", replacement.euler(V_hat, 5200, 9, 60)
        yield f"{name}: series", replacement.series(V_hat, 5200, 3, 400)
    yield "many horizons", replacement.terms(lambda s: 1 / s, np.array([1.0, 2.0]), 7, 3)
    yield "many parts", replacement.gamma_survival(np.array([4, 5]), 3, 15)(3)


def scores():
    for name, step in {"one step": 3, "a step for each rise": [1, 4, 2]}.items():
        J = cp.Variable((2, 4), nonneg=True)
        goals = scoring.deviations(J, JOBS, pd.Series([14, 9, 3]), (2, 1), 8, np.array(step))
        yield name, scoring.minimise_in_turn([*goals.values(), cp.sum(J)])
    J, missed = scoring.fit(np.array(JOBS), [30, 9, 3], pd.Series([2, 1]), 20, 3, levels=3)
    yield "fit", [*J.ravel(), *missed.values()]


def designs():
    system = redundancy.tree(ROWS)

    def copies(design):
        return [design.get(name, 0) for name in system]

    def add_or_remove(system, design):
        return [m for m in redundancy.moves(system, design) if m[0] in ("add", "remove")]

    best = redundancy.optimum(system, 60)
    yield "optimum", [*copies(best), redundancy.cost(system, best)]
    yield "its reliability", redundancy.reliability(system, pd.Series(best))
    yield "parts only", copies(redundancy.optimum(system, 90, parts_only=True))
    start = {"C": 1, "A": 1, "B": 1}
    for name, options in {
        "tabu": {},
        "own moves": {"moves": add_or_remove, "initial": start},
    }.items():
        steps = redundancy.tabu_search(system, 60, 3, starts=2, patience=4, **options)
        yield name, [copies(step.design) for step in steps]
    generations = redundancy.genetic_search(system, 60, 3, size=8, patience=4)
    yield "GA", [generation.fitness.mean() for generation in generations]


def plans():
    def bowl(z):
        return ((z - [1, 2]) ** 2).sum()

    yield "membership", workforce.membership(pd.Series([9, 11, 13]), 12, 10)
    low, high = pd.Series([0, 0]), (5, 5)
    trials = workforce.simulated_annealing(bowl, low, high, 3, iterations=6, moves=2)
    yield "SA", [[*step.trial, step.accepted] for step in trials]
    generations = workforce.differential_evolution(bowl, low, high, 3, iterations=5, population=5)
    yield "DE", [generation.fitness for generation in generations]


PARTS = [chains, costs, scores, designs, plans]
