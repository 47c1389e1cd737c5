"""Tabu search against a genetic algorithm (GA), as in Jang and Kim's Table 5."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from maintlib import _checks, experiments, redundancy
from maintlib.core.redundancy import MOST_COPIES, fits
from maintlib.papers.contests import _entries
from maintlib.redundancy._options import Budget, checked_limits

Searches = Mapping[str, Callable[..., redundancy.Design]]
_SECONDS_FOR_AN_OPTIMUM = 5


def searches(starts: int = 5, patience: int = 200, ga_starts: int = 2) -> Searches:
    """Return the searches by name. Tabu search and the simple GA get equal effort."""
    effort: dict[str, Any] = {"starts": starts, "patience": patience}
    return {
        "tabu": partial(redundancy.tabu_search, **effort),
        "simple GA": partial(redundancy.textbook_genetic_search, **effort),
        "stronger GA": partial(
            redundancy.genetic_search, starts=ga_starts, patience=patience
        ),
    }


def sample(problems: Mapping, count: int) -> dict:
    """Keep `count` of each system's ten budgets, spread evenly."""
    kept = [key for i, key in enumerate(problems) if i % 10 * count % 10 < count]
    return {key: problems[key] for key in kept}


def race(
    methods: Searches,
    problems: Mapping,
    seeds: Sequence[int],
    progress: bool = False,
    *,
    entrants: Mapping[str, Callable[..., object]] | None = None,
    evaluations: int | None = None,
) -> pd.DataFrame:
    """Run each search on each problem from each seed, and judge what it hands in.

    Each design is scored again here. One that is over the budget counts as no design,
    and so does one that its search never scored. No design has the reliability 0.

    Parameters
    ----------
    methods : mapping
        Functions by name, such as those of `searches`. Each is called as
        ``method(system, budget, seed=seed)``, and returns a design.
    problems : mapping
        Pairs of a system and a budget, by any name.
    seeds : sequence of int
    progress : bool
        Show a progress bar.
    entrants : mapping, optional
        Your own searches by name. Each is called as ``search(objective, seed)``, with
        a `maintlib.redundancy.Objective`. Its result is that objective's best.
    evaluations : int, optional
        The most designs that any run may score. Entrants need it, and each method gets
        it as ``max_evaluations``. A search that stops sooner is not started again.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Besides the columns of `maintlib.experiments.run`, it has
        ``levels``, ``n``, ``budget``, ``reliability``, ``designs scored``,
        ``optimum``, ``gap, %`` and ``evaluations allowed``. The optimum and the gap are
        empty if `maintlib.redundancy.solve` takes more than 5 seconds.
    """
    everyone = _entries.field(methods, entrants, evaluations, redundancy.Objective)
    runs = experiments.run(everyone, problems, seeds, n_jobs=-1, progress=progress)
    entries = _entries.entries(runs, evaluations)
    handed_in = list(zip(runs["method"], runs["problem"], entries, strict=True))
    designs = [_judged(name, problems[key], e.best) for name, key, e in handed_in]
    overspent = {
        name
        for (name, _, entry), design in zip(handed_in, designs, strict=True)
        if design is None and entry.best is not None
    }
    if overspent:
        _checks.warn(
            f"{_checks.some(sorted(overspent, key=str))} handed in designs that are "
            "over the budget. Those runs get the reliability 0."
        )

    sizes = {key: _size(*problem) for key, problem in problems.items()}
    optima = {key: _optimum(*problem) for key, problem in problems.items()}
    if entrants:
        _warn_if_out_of_reach(optima)
    runs["result"] = pd.Series(designs, dtype=object)
    runs[["levels", "n", "budget"]] = pd.DataFrame([sizes[k] for k in runs["problem"]])
    runs["reliability"] = [design.reliability if design else 0.0 for design in designs]
    runs["designs scored"] = [entry.evaluations for entry in entries]
    runs["optimum"] = [
        getattr(optima[k], "reliability", math.nan) for k in runs["problem"]
    ]
    runs["gap, %"] = 100 * (1 - runs["reliability"] / runs["optimum"]).round(12) + 0.0
    runs["evaluations allowed"] = evaluations or math.nan
    return runs


def _judged(
    name: str, problem: tuple[redundancy.System, Budget], given: object
) -> redundancy.Design | None:
    """Score a design afresh from its copies. Return None if it is over the budget."""
    if given is None:
        return None
    system, budget = problem
    copies = getattr(given, "copies", given)
    try:
        if not isinstance(copies, Mapping):
            raise ValueError(f"It returned a {type(given).__name__}.")
        design = system.evaluate(copies)
    except ValueError as error:
        raise ValueError(f"{name!r} handed in no valid design. {error}") from None
    used = {"cost": design.cost} | design.resources
    limits = checked_limits(system, budget)
    if not all(fits(used[resource], limit) for resource, limit in limits.items()):
        return None
    if not isinstance(given, redundancy.Design):
        return design
    is_as_claimed = math.isclose(given.reliability, design.reliability)
    history = given.history if is_as_claimed else None
    return replace(design, evaluations=given.evaluations, history=history)


def _size(system: redundancy.System, budget: Budget) -> tuple:
    """Return the levels, subsystems and budget, which name the problems of Table 5."""
    levels = [len(level) for level in system._tree.levels]
    above = 0 if levels[0] == 1 else 1  # the system itself, if it has no row of its own
    n = next((count for count in levels if count > 1), 1)
    is_plain = isinstance(budget, int | float)
    cost = budget if is_plain else checked_limits(system, budget)["cost"]
    return above + len(levels), n, cost


def _optimum(system: redundancy.System, budget: Budget) -> redundancy.Design | None:
    try:
        return redundancy.solve(system, budget, time_limit=_SECONDS_FOR_AN_OPTIMUM)
    except ValueError:  # it is out of time, or out of reach in another way
        return None


def _warn_if_out_of_reach(optima: Mapping[Any, redundancy.Design | None]) -> None:
    """Name the problems whose best design no row of genes can express."""
    most = {key: max(best.copies.values()) for key, best in optima.items() if best}
    if beyond := [key for key in most if most[key] > MOST_COPIES]:
        _checks.warn(
            f"The best design for {_checks.some(beyond, 3)} has up to "
            f"{max(most.values())} copies of a unit, but a row of numbers allows only "
            f"{MOST_COPIES}. That is unfair to the simple GA, and to an entrant "
            f"that uses rows. Give the System max_copies={MOST_COPIES}."
        )


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a table like the paper's Table 5, with a row for each search of a race.

    A run's error is 1 - R / R_best, where R_best is the best result of any search on
    the same problem with the same seed. ``A`` is the average error, ``M`` the largest,
    and ``O`` the number of runs with none. ``T`` is the mean time in seconds. The gap
    to the optimum is given as a mean, a median and an interquartile range (``IQR``),
    all in per cent. They are empty if an optimum is not known.
    """
    same_start = [pd.factorize(runs["problem"])[0], runs["seed"].to_numpy()]
    R = runs["reliability"]
    error = (1 - R / R.groupby(same_start).transform("max")).round(12).fillna(1)
    judged = runs.assign(error=error, is_best=error == 0, has_design=R > 0)
    by_method = judged.groupby("method", sort=False, dropna=False)
    return pd.DataFrame(
        {
            "A": by_method["error"].mean(),
            "M": by_method["error"].max(),
            "O": by_method["is_best"].sum(),
            "T": by_method["seconds"].mean(),
            "gap, %": by_method["gap, %"].agg(lambda gaps: gaps.mean(skipna=False)),
            "within budget": by_method["has_design"].sum(),
            "evaluations": by_method["designs scored"].mean(),
            "median": by_method["gap, %"].agg(lambda gaps: gaps.median(skipna=False)),
            "IQR": by_method["gap, %"].agg(_entries.spread),
        }
    )


def tally(runs: pd.DataFrame, rival: str) -> pd.DataFrame:
    """Count how tabu search fares against a rival, for each number of levels.

    A run in which only tabu search finds a design is a win, but has no finite lead. So
    the mean lead leaves it out.
    """
    numbered = runs.assign(problem=pd.factorize(runs["problem"])[0])
    ours, theirs = (
        _entries.runs_of(name, numbered).set_index(["levels", "problem", "seed"])
        for name in ("tabu", rival)
    )
    lead = ours["reliability"] / theirs["reliability"] - 1
    lead = lead.round(12).fillna(0)  # a tie is exactly 0, also if neither has a design
    outcomes = pd.DataFrame({"wins": lead > 0, "ties": lead == 0, "loses": lead < 0})
    if alone := (lead == math.inf).sum():
        _checks.warn(
            f"{rival!r} found no design in {alone} of the runs. Those are wins for "
            "tabu search, but the mean lead leaves them out."
        )
    mean_lead = lead.where(lead < math.inf).groupby("levels").mean()
    return outcomes.groupby("levels").sum().assign(**{"mean lead, %": 100 * mean_lead})
