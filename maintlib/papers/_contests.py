"""The two papers' contests between heuristics, as printed and as we reconstruct them.

They take minutes, so the outcomes are on record here. ``python -m maintlib --contests`` runs them
again, and a test holds the record to what the chapters compute.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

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
    every = redundancy_paper.reconstructed_problems()
    some = {key: every[key] for number, key in enumerate(every) if number % 10 in (2, 7)}
    rivals: list[tuple[Callable[..., redundancy.Design], dict]] = [
        (redundancy.textbook_genetic_search, every),
        (partial(redundancy.genetic_search, starts=2), some),
    ]
    outcomes = []
    for rival, problems in rivals:
        runs = experiments.run({"tabu": redundancy.tabu_search, "GA": rival}, problems, n_jobs=-1)
        found = runs.pivot(index="problem", columns="method", values="result")
        found = found.map(lambda design: design.reliability)
        lead = (found["tabu"] / found["GA"] - 1).round(12)
        outcomes.append(f"wins {sum(lead > 0)}, ties {sum(lead == 0)} and loses {sum(lead < 0)}")
    return outcomes


def _sa_against_de() -> list[str]:
    problem = workforce_paper.reconstructed_problem()
    outcomes = []
    for most, penalty, runs in [(1248, 1e6, 30), (1400, 1e6, 15), (1872, 1e6, 15), (1248, 10, 15)]:
        sa = partial(workforce.simulated_annealing, moves=30, penalty=penalty)
        de = partial(workforce.differential_evolution, penalty=penalty)
        settings = [sa, partial(sa, temperature=0.01), de, partial(de, scale=0.3, crossover=0.9)]
        plant = {"": problem.replace(hours=[780, most])}
        done = experiments.run(dict(enumerate(settings)), plant, runs, n_jobs=-1)
        fitness = np.reshape([result.fitness for result in done["result"]], (4, runs)).round(9)
        # Every run of SA against every run of DE, for each pair of settings. A tie counts as half.
        shares = [
            50 * (1 + np.sign(by_de - by_sa[:, None]).mean())
            for by_sa in fitness[:2]
            for by_de in fitness[2:]
        ]
        low, high = f"{min(shares):.0f}%", f"{max(shares):.0f}%"
        span = low if low == high else f"from {low} to {high}"
        outcomes.append(f"SA wins {span} of the comparisons")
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
            "a simple GA": "wins 73, ties 6 and loses 1",
            "a stronger GA, on 16 of the problems": "wins 1, ties 8 and loses 7",
        },
        _tabu_against_ga,
    ),
    "workforce": Contest(
        "Table 1, SA against DE. Ours compares each run of one with each run of the other",
        "SA is better: mean fitness {:,.0f} against {:,.0f}".format(
            *workforce_paper.printed_table_1()["mean"]
        ),
        {
            "hours up to 1,248": "SA wins from 34% to 66% of the comparisons",
            "hours up to 1,400": "SA wins from 16% to 80% of the comparisons",
            "hours up to 1,872": "SA wins 0% of the comparisons",
            "a small penalty": "SA wins from 14% to 70% of the comparisons",
        },
        _sa_against_de,
    ),
}
