"""The two papers' contests, in words for the scorecard.

They take minutes, so each paper's module has their numbers on record. ``python -m maintlib
--contests`` runs them again, and a test holds the record to what the chapters compute.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from maintlib.papers import redundancy, workforce
from maintlib.papers.contests import redundancy as tabu_against_ga
from maintlib.papers.contests import workforce as sa_against_de
from maintlib.workforce import evaluate


class Contest(NamedTuple):
    """What a paper reports, our numbers, how to compute those again, and how to word them."""

    subject: str
    printed: str
    record: pd.DataFrame
    run: Callable[[], pd.DataFrame]
    describe: Callable[[tuple, pd.Series], list[str]]  # a row's setting, and its outcome


def _run_tabu() -> pd.DataFrame:
    every, searches = redundancy.reconstructed_problems(), tabu_against_ga.searches()
    some = tabu_against_ga.sample(every, redundancy.BUDGETS_EACH)
    tallies = {}
    for rival, problems in [("simple GA", some), ("stronger GA", every)]:
        methods = {name: searches[name] for name in ("tabu", rival)}
        tallies[rival] = tabu_against_ga.tally(tabu_against_ga.race(methods, problems, [0]), rival)
    return pd.concat(tallies)


def _describe_tabu(setting: tuple, row: pd.Series) -> list[str]:
    rival, levels = setting
    system = "the paper's three levels" if levels == 3 else "four levels that we assumed"
    counts = f"wins {row['wins']:.0f}, ties {row['ties']:.0f} and loses {row['loses']:.0f}"
    lead = row["mean lead, %"]
    side = "higher" if lead > 0 else "lower"
    return [
        f"Against our {rival}, on {system}",
        f"Tabu search {counts}; its reliability is {abs(lead):.2f}% {side} on average",
    ]


def _run_sa() -> pd.DataFrame:
    problem = workforce.reconstructed_problem().replace(hours=workforce.TABLE_5_HOURS)
    narrow = sa_against_de.with_limits(problem)
    methods, runs = sa_against_de.searches(), workforce.INPUTS["runs"]
    plants = sa_against_de.both_ranges(narrow)
    shares = {name: sa_against_de.vary(methods, plants[name], range(runs)) for name in plants}

    rivals = methods | {"SA": partial(methods["SA"], temperature=0.01)}
    reached = evaluate(narrow, workforce._mended_plan()).goals["value"]
    limits = {goal: [np.asarray(narrow[goal])[0], reached[goal]] for goal in reached.index}
    done = sa_against_de.race(rivals, narrow.replace(**limits), range(4 * runs))
    return _with_other_limits(pd.concat(shares), sa_against_de.share_won(done, "SA", "DE"))


def _with_other_limits(shares: pd.DataFrame, share: float) -> pd.DataFrame:
    narrow = shares.index[0][0]
    return pd.concat([shares, pd.DataFrame({shares.columns[0]: {(narrow, "other limits"): share}})])


def _describe_sa(setting: tuple, row: pd.Series) -> list[str]:
    hours, case = setting
    meanings = {
        "as above": "",
        "one trial": ", and one trial of SA in each iteration",
        "cooler SA": ", and a lower temperature",
        "small penalty": ", and a small penalty",
        "no W1 or W2": ", and neither of our added constraints",
        "other limits": ", a lower temperature, and goals that the paper's plan just meets",
    }
    papers_de, bolder_de = row
    wins = f"SA wins {papers_de:.0f}% against the paper's DE"
    if pd.notna(bolder_de):
        wins += f", and {bolder_de:.0f}% against a bolder one"
    return [f"Assumed inputs, with {hours}{meanings[case]}", wins]


def _printed_tabu() -> str:
    table = redundancy.printed_table_5()
    best = table["O"].groupby("method").sum()
    problems = 5 * len(table)  # ten for each pair of rows
    wins = problems - best["GA"]
    losses = problems - best["tabu"]
    return f"Tabu search wins {wins}, ties {problems - wins - losses} and loses {losses}"


CONTESTS = {
    "redundancy": Contest(
        "Table 5, tabu search against a GA. Our budgets are assumed",
        _printed_tabu(),
        redundancy.RECORD,
        _run_tabu,
        _describe_tabu,
    ),
    "workforce": Contest(
        "Table 1, SA against DE. Ours compares each run of one with each run of the other",
        "SA is better: mean fitness {:,.0f} against {:,.0f}".format(
            *workforce.printed_table_1()["mean"]
        ),
        _with_other_limits(workforce.RECORD, workforce._RECORD_AT_THE_PLAN),
        _run_sa,
        _describe_sa,
    ),
}
