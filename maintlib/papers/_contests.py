"""The two papers' contests between heuristics, as printed and as we reconstruct them.

They take minutes, so the outcomes are on record here. ``python -m maintlib --contests`` runs them
again, and a test holds the record to what the chapters compute.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from maintlib import experiments, redundancy, workforce
from maintlib.papers import redundancy as redundancy_paper
from maintlib.papers import workforce as workforce_paper


class Contest(NamedTuple):
    """What a paper reports, our outcome under each setting, and how to compute those again."""

    subject: str
    printed: str
    recorded: dict[str, str]
    run: Callable[[], list[str]]


def _tabu_against_ga() -> list[str]:
    methods: dict[str, Callable[..., redundancy.Design]] = {
        "tabu": redundancy.tabu_search,
        "textbook": redundancy.textbook_genetic_search,
        "stronger": partial(redundancy.genetic_search, starts=2),
    }
    runs = experiments.run(methods, redundancy_paper.reconstructed_problems(), n_jobs=-1)
    found = runs.pivot(index="problem", columns="method", values="result")
    found = found.map(lambda design: design.reliability)
    leads = [(found["tabu"] / found[rival] - 1).round(12) for rival in ("textbook", "stronger")]
    return [f"wins {sum(x > 0)}, ties {sum(x == 0)} and loses {sum(x < 0)}" for x in leads]


def _sa_against_de() -> list[str]:
    problems = {"ours": workforce_paper.reconstructed_problem()}
    inputs = workforce_paper.INPUTS
    outcomes = []
    for moves, penalty in [(1, 10.0), (inputs["population"], 1e6)]:
        methods = {
            "SA": partial(workforce.simulated_annealing, moves=moves, penalty=penalty),
            "DE": partial(workforce.differential_evolution, penalty=penalty),
        }
        runs = experiments.run(methods, problems, inputs["runs"], n_jobs=-1)
        ends = pd.DataFrame([(r.fitness, r.feasible) for r in runs["result"]], runs["method"])
        (sa, sa_feasible), (de, de_feasible) = (
            ends.loc[name].T.to_numpy(float) for name in methods
        )
        outcomes.append(
            f"median {np.median(sa):,.3f} against {np.median(de):,.3f}, "
            f"mean {sa.mean():,.3f} against {de.mean():,.3f}, "
            f"feasible {sa_feasible.sum():g} against {de_feasible.sum():g}"
        )
    return outcomes


def _printed_tabu() -> str:
    table = redundancy_paper.printed_table_5()
    best = table["O"].groupby("method").sum()
    problems = 5 * len(table)  # ten for each pair of rows
    wins = problems - best["GA"]
    losses = problems - best["tabu"]
    return f"wins {wins}, ties {problems - wins - losses} and loses {losses}"


CONTESTS = {
    "redundancy": Contest(
        "Table 5, tabu search against a GA",
        _printed_tabu(),
        {
            "a textbook GA": "wins 72, ties 6 and loses 2",
            "a stronger GA": "wins 6, ties 36 and loses 38",
        },
        _tabu_against_ga,
    ),
    "workforce": Contest(
        "Table 1, the fitness of SA against DE's (lower is better)",
        "mean {:,.0f} against {:,.0f}".format(*workforce_paper.printed_table_1()["mean"]),
        {
            "one move at each temperature, and a penalty of 10": (
                "median 3.580 against 1.234, mean 3.736 against 1.242, feasible 0 against 11"
            ),
            "equal evaluations, and a penalty of a million": (
                "median 1.109 against 1.270, mean 8,002.142 against 1,301.240, "
                "feasible 20 against 25"
            ),
        },
        _sa_against_de,
    ),
}
