"""Hundreds of calls, in the forms that people give their inputs, answer as each release did.

answers.json holds what a release gave for each call that it accepted. To add a release, run this
file with that release installed, giving it the folder.
"""

import importlib
import json
import re
import sys
import warnings
from dataclasses import astuple
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlib import markov, papers, redundancy, replacement, scoring, workforce

RECORDS = sorted(Path(__file__).parent.glob("*/answers.json"))
#: For each release, the calls to which it gave a wrong answer, and what was wrong.
CORRECTED = {
    "40ac68a": {
        "(rounded|columns of 1|a little over)": "a rounded row lost or gained probability each day",
        "reliability, a part with rare": "the same, for a row that adds up to 0.995",
        "stationary, (a part|an empty row)": "such a matrix has no stationary distribution",
        "(n_step|stationary|reliability|all up), like totals": "counts were taken for chances",
    },
    "80b4dc7": {
        "(rounded (down|both)|columns of 1)": "a rounded row lost probability each day",
        "reliability, a part with rare": "the same, for a row that adds up to 0.995",
    },
}


def core(name):
    return importlib.import_module(f"maintlib.core.{name}")  # the first releases had none


MATRICES = {
    "exact": [[0.6, 0.3, 0.1], [0.25, 0.25, 0.5], [1, 0, 0]],
    "rounded both ways": [[0.48, 0.32, 0.19], [0.53, 0.32, 0.16], [0, 1, 0]],
    "rounded up": [[0.67, 0.17, 0.17], [0.5, 0.5, 0], [0, 0.13, 0.88]],
    "rounded down": [[0.333, 0.333, 0.333], [0.5, 0.5, 0], [0.111, 0.444, 0.444]],
    "columns of 1": [[0.34, 0.33, 0.34], [0.33, 0.33, 0.33], [0.33, 0.34, 0.33]],
    "a little over": [[0.505, 0.505, 0], [0.2, 0.3, 0.5], [0.5, 0, 0.5]],
    "a part": [[0.5, 0.3, 0.1], [0.2, 0.6, 0.1], [0.1, 0.1, 0.1]],
    "a part with rare failures": [[0.9, 0.1, 0], [0, 0.98, 0.015], [0, 0, 0.99]],
    "an empty row": [[0.9, 0.05, 0.05], [0.1, 0.8, 0.1], [0, 0, 0]],
    "like totals": [[1, 1, 2], [1, 1, 2], [2, 2, 4]],
}
FORMS = {
    "list": lambda rows: rows,
    "single precision": lambda rows: np.array(rows, np.float32),
    "labelled": lambda rows: pd.DataFrame(rows, list("abc"), list("abc")),
}


def chains():
    uses = {
        "counts": lambda P: core("markov").transition_matrix(P)[0],
        "n_step": lambda P: core("markov").n_step(P, 9)[0],
        "stationary": lambda P: core("markov").stationary(P),
        "reliability": lambda P: core("markov").reliability(P, [0, 1], 0, 9),
        "all up": lambda P: core("markov").reliability(P, [0, 1, 2], 0, 9),
        "chain": lambda P: markov.MarkovChain(P).power(9).iloc[0],
        "from_counts": lambda P: markov.MarkovChain.from_counts(P).stationary(),
    }
    for name, form, use in product(MATRICES, FORMS, uses):
        yield f"{use}, {name}, {form}", partial(uses[use], FORMS[form](MATRICES[name]))


def logs():
    headers = ["hours", "Line D", "Line S", "Line H", "Line M", "Oven_d", "Press-S", "Down (h)"]
    headers += ["Day shift", "Second line", "Stop time", "Paper jam", "Unit 2 d", "Hrs per day"]
    headers += ["Ore feed", "Week 1", "Hours (D)", "Line A", "Downtime", "Std", "Min. stop"]

    def daily(header):
        log = pd.DataFrame({"date": ["2025-01-01", "2025-01-02"], header: [1.5, 2]})
        return markov.read_downtime_log(log, hours=header)["hours"]

    def faults(header):
        log = pd.DataFrame({"start": ["2025-01-01 08:00", "2025-01-02 09:00"], header: [1.5, 2]})
        return markov.read_downtime_log(log, duration=header)["hours"]

    for read, header in product([daily, faults], headers):
        yield f"{read.__name__}, {header}", partial(read, header)


def costs():
    lives = {"Weibull": stats.weibull_min(3, scale=10), "lognormal": stats.lognorm(0.4, scale=9)}
    lives |= {"exponential": stats.expon(scale=10), "uniform": stats.uniform(2, 10)}

    def by_renewal(life, L, t):
        return core("replacement").renewal_cost(life.sf, L, 1, 5, 0.05, t, 100)

    def by_euler(life, L, t):
        return core("replacement").euler(
            core("replacement").transform(life.sf, L, 1, 5, 0.05), t, 7, 200
        )

    def by_the_toolkit(life, L, t):
        return replacement.AgeReplacement(life, 1, 5, 0.05, t).expected_cost(L)

    for use, name, L, t in product(
        [by_renewal, by_euler, by_the_toolkit], lives, [3, 7.5], [9.9, 40]
    ):
        yield f"{use.__name__}, {name}, {L}, {t}", partial(use, lives[name], L, t)


def scores():
    jobs, targets = [[3, 3], [2, 1]], [40, 14]
    steps = {"one": 2, "two": [1, 3], "a column": [[1], [3]], "a row": [[1, 3]], "equal": [2, 2]}
    steps |= {"three": [1, 2, 3], "a series": pd.Series([1, 3]), "a table": [[1, 2], [3, 4]]}

    def fit(step, floors, levels):
        return core("scoring").fit(jobs, targets, floors, 20, step, levels)[0]

    for name, floors, levels in product(steps, [2, [2, 5]], [3, 4]):
        yield f"fit, {name}, {floors}, {levels}", partial(fit, steps[name], floors, levels)

    def with_an_unknown(which, kind):
        import cvxpy as cp

        limits = {"ceiling": 6, "step": 3}
        limits[which] = getattr(cp, kind)(value=limits[which])
        J = cp.Constant([[1, 2], [3, 8], [9, 9]])  # cvxpy takes a list by columns
        goals = core("scoring").deviations(J, jobs, targets, [2, 2], **limits)
        return [goal.value for goal in goals.values()]

    for which, kind in product(["ceiling", "step"], ["Parameter", "Variable", "Constant"]):
        yield f"{which} as a {kind}", partial(with_an_unknown, which, kind)
    for floors in (2, [2, 5]):
        yield (
            f"fit_scores, {floors}",
            lambda f=floors: scoring.fit_scores(jobs, targets, f, 20, 2, 3).scores,
        )


ROWS = [("S", None, 0.5, 30, 2, 9), ("A", "S", 0.9, 5, 2, 2), ("B", "S", 0.8, 3, 3, 3)]


def designs():
    fives = ["name in r c lam", "unit parent reliability price lambda", "a b c d e"]
    fives += ["unit parent reliability price lambda_", "unit module reliability price lam"]
    sixths = ["", "most", "max_copies", "copies", "x_max", "Höchstzahl", "stock"]

    def best(headers, form):
        table = pd.DataFrame([row[: len(headers)] for row in ROWS], columns=headers)
        model = core("redundancy")
        system = model.tree(table if form == "table" else table.itertuples(index=False))
        return model.reliability(system, model.optimum(system, 70))

    for five, sixth, form in product(fives, sixths, ["table", "tuples"]):
        yield f"{five} {sixth}, {form}", partial(best, f"{five} {sixth}".split(), form)

    def search(name, budget):
        system = redundancy.System([row[:5] for row in ROWS])
        options = {} if name == "solve" else {"patience": 5}
        return getattr(redundancy, name)(system, budget, **options).reliability

    for name, budget in product(["solve", "tabu_search", "genetic_search"], [13, 40, 70.5, 300]):
        yield f"{name}, {budget}", partial(search, name, budget)


def plans():
    def fitness(changes):
        inputs = papers.workforce.reconstructed_problem().inputs()
        plan = [part[..., :2] for part in astuple(papers.workforce.printed_plan())]
        return core("workforce").fitness(plan, inputs | {"H": 1e4} | changes)

    for changes in [
        {},
        {"H": [1e4, 2e4]},
        {"H": [[1e4], [2e4]]},
        {"b": [3000, 9000]},
        {"tau": [1e9, 1e9]},
        {"low_zero": 3},
        {"maintenance_hours": [1500, 2500]},
        {"efficiency": [0.5, 1.2]},
        {"h": None},
    ]:
        yield f"fitness, {changes}", partial(fitness, changes)

    def score(changes):
        problem = papers.workforce.reconstructed_problem().replace(**changes)
        return workforce.evaluate(problem, papers.workforce.printed_plan()).fitness

    for changes in [{}, {"budget": 1e7}, {"hours": [1000, 1800]}, {"preventive_hours": None}]:
        yield f"evaluate, {changes}", partial(score, changes)


def answers():
    """Return the numbers of each call that is accepted. A warning is no break."""
    found = {}
    for part in (chains, logs, costs, scores, designs, plans):
        for name, call in part():
            try:
                with warnings.catch_warnings(action="ignore"):
                    numbers = np.ravel(np.asarray(call(), float))
            except Exception:  # for today's library, the test then names the call
                continue
            found[f"{part.__name__}: {name}"] = [float(f"{x:.8g}") for x in numbers]
    return found


@pytest.fixture(scope="module")
def now():
    return answers()


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.parent.name)
def test_what_a_release_answered_is_answered_alike(record, now):
    then = json.loads(record.read_text("utf-8"))
    changed = {
        name: (then[name], now.get(name, "refused"))
        for name in then
        if now.get(name) != pytest.approx(then[name], rel=1e-5, abs=1e-7)
    }
    corrected = CORRECTED.get(record.parent.name, {})
    assert {n: x for n, x in changed.items() if not any(re.search(p, n) for p in corrected)} == {}
    assert all(any(re.search(pattern, name) for name in changed) for pattern in corrected)


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(numbers)}" for name, numbers in answers().items()]
    Path(sys.argv[1], "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
