"""Annealing (SA) against differential evolution (DE), as in Ighravwe and Oke (2016)."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks, experiments
from maintlib.papers.contests import _entries
from maintlib.workforce import (
    Objective,
    Plan,
    Problem,
    Result,
    differential_evolution,
    evaluate,
    simulated_annealing,
    solve,
)

Search = Callable[..., Result]
_PENALTY = 1e6
_WIDER = np.array([780 / 1144, 1248 / 1236])  # from Table 5's range to our wide one


def with_limits(problem: Problem) -> Problem:
    """Set the limits of goals 2 and 4 from the longest and the shortest hours."""
    shortest, longest = np.asarray(problem["hours"])
    if shortest == longest:  # the hours are fixed, so these goals cannot change
        return problem
    inputs = problem.inputs()
    standstill = np.array([2 * longest, 2 * shortest])  # PT + BT: worthless, then ideal
    efficiency = (inputs["OP"] - inputs["delta"] - standstill) / inputs["OP"]
    return problem.replace(maintenance_hours=standstill, efficiency=efficiency.clip(0))


def searches(
    iterations: int = 100,
    population: int = 30,
    scale: float = 0.1,
    crossover: float = 0.3,
    temperature: float = 1.0,
    penalty: float = 1e6,
) -> dict[str, partial]:
    """Return SA and DE with their settings. SA tries as many plans as DE does.

    A race with a number of ``evaluations`` sets the iterations to suit that.
    """
    both: dict[str, Any] = {"iterations": iterations, "penalty": penalty}
    SA = partial(simulated_annealing, moves=population, temperature=temperature)
    DE = partial(differential_evolution, scale=scale, crossover=crossover)
    return {"SA": partial(SA, **both), "DE": partial(DE, population=population, **both)}


def race(
    methods: Mapping[str, Search],
    problem: Problem,
    seeds: Sequence[int],
    progress: bool = False,
    *,
    entrants: Mapping[str, Callable[..., object]] | None = None,
    evaluations: int | None = None,
    penalty: float | None = None,
) -> pd.DataFrame:
    """Run each search once from each seed, and judge what it hands in.

    Each plan is scored again here, on this problem and with one penalty for all.

    Parameters
    ----------
    methods : mapping
        Functions by name, such as those of `searches`. Each is called as
        ``method(problem, seed=seed)``, and returns a result or a plan.
    problem : Problem
    seeds : sequence of int
    progress : bool
        Show a progress bar.
    entrants : mapping, optional
        Your own searches by name. Each is called as ``search(objective, seed)``, with
        a `maintlib.workforce.Objective`. Its result is that objective's best.
    evaluations : int, optional
        The most plans that any run may score. Entrants need it, and each method gets
        it as ``max_evaluations``. A search that stops sooner is not started again.
    penalty : float, optional
        The weight of the violations, for searching and for judging. Every method with
        an argument of that name is given it. By default it is the one that the methods
        share. If they share none, it is a million, and a warning names those that
        searched with another.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Besides the columns of `maintlib.experiments.run`, it has
        ``fitness``, ``feasible``, ``plans scored``, ``evaluations allowed`` and
        ``penalty``.
    """
    own = _own_penalties(methods)
    if penalty is not None:
        methods = {
            name: partial(method, penalty=penalty) if name in own else method
            for name, method in methods.items()
        }
    elif own or entrants:
        penalty = _shared(list(own.values()))
    new_objective = partial(Objective, penalty=_PENALTY if penalty is None else penalty)
    everyone = _entries.field(methods, entrants, evaluations, new_objective)
    runs = experiments.run(everyone, {"": problem}, seeds, n_jobs=-1, progress=progress)
    entries = _entries.entries(runs, evaluations)
    if penalty is None:  # only the results show how these methods search
        penalty = _shared([getattr(entry.best, "_penalty", None) for entry in entries])
    _warn_of_other_penalties(runs, everyone, penalty)
    runs["result"] = [
        _judged(name, problem, penalty, entry.best)
        for name, entry in zip(runs["method"], entries, strict=True)
    ]
    runs["fitness"] = [result.fitness for result in runs["result"]]
    runs["feasible"] = [result.feasible for result in runs["result"]]
    runs["plans scored"] = [entry.evaluations for entry in entries]
    runs["evaluations allowed"] = evaluations or np.nan
    runs["penalty"] = penalty
    return runs


def _own_penalties(methods: Mapping[str, Search]) -> dict[str, Any]:
    """Return the penalty of each method that has such an argument."""
    named = methods.items() if isinstance(methods, Mapping) else []
    arguments = {name: inspect.signature(f).parameters for name, f in named}
    return {
        name: each["penalty"].default
        for name, each in arguments.items()
        if "penalty" in each
    }


def _shared(penalties: list[Any]) -> float:
    """Return the one penalty that all have, or else the race's default."""
    is_shared = len(set(penalties)) == 1 and isinstance(penalties[0], Real)
    return float(penalties[0]) if is_shared else _PENALTY


def _warn_of_other_penalties(
    runs: pd.DataFrame, everyone: Mapping[str, Search], penalty: float
) -> None:
    """Name the methods that searched with one penalty, and are judged with another."""
    others = {
        name: None
        for name, result in zip(runs["method"], runs["result"], strict=True)
        if isinstance(result, Result)
        and result.evaluations
        and result._penalty != penalty
        and getattr(everyone[name], "func", everyone[name]) is not solve  # it has none
    }
    if others:
        _checks.warn(
            f"{_checks.some(others)} searched with another penalty than the "
            f"{penalty:,.12g} that judges every plan. For equal terms, give the race "
            "penalty=, and let each method take that argument."
        )


def _judged(name: str, problem: Problem, penalty: float, given: object) -> Result:
    """Score a plan afresh. Keep its search's history if that is on the same scale."""
    plan = getattr(given, "plan", given)
    if not isinstance(plan, Plan):
        raise ValueError(f"{name!r} returned a {type(given).__name__}, and not a plan.")
    result = evaluate(problem, plan, penalty=penalty)
    if not isinstance(given, Result):
        return result
    is_alike = given._penalty == penalty and np.isclose(given.fitness, result.fitness)
    history = given.history if is_alike else None
    return replace(result, evaluations=given.evaluations, history=history)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a table like the paper's Table 1, with a row for each search of a race.

    It has the best, the worst and the mean fitness, the mean time, the number of runs
    that end with a feasible plan, and the mean number of evaluations. One plan that is
    not feasible can swamp a mean, so it also has the ``median`` fitness and its
    interquartile range, ``IQR``.
    """
    return runs.groupby("method", sort=False, dropna=False).agg(
        best=("fitness", "min"),
        worst=("fitness", "max"),
        mean=("fitness", "mean"),
        seconds=("seconds", "mean"),
        feasible=("feasible", "sum"),
        evaluations=("plans scored", "mean"),
        median=("fitness", "median"),
        IQR=("fitness", _entries.spread),
    )


def share_won(runs: pd.DataFrame, sa: str, de: str) -> float:
    """Compare every run of `sa` with every run of `de`. Return the % that `sa` wins."""
    fitness = (_entries.runs_of(name, runs)["fitness"].round(9) for name in (de, sa))
    gaps = np.subtract.outer(*map(np.asarray, fitness))
    return float(100 * np.mean(gaps > 0) + 50 * np.mean(gaps == 0))  # a tie is half


def vary(
    methods: Mapping[str, partial], problem: Problem, seeds: Sequence[int]
) -> pd.DataFrame:
    """Return the % of comparisons that SA wins, changing one assumption at a time."""
    SA, DE = methods["SA"], methods["DE"]
    cooler = partial(SA, temperature=SA.keywords["temperature"] / 100)
    three_SAs = {"as above": SA, "one trial": partial(SA, moves=1), "cooler SA": cooler}
    two_DEs = {"DE as above": DE, "bolder DE": partial(DE, scale=0.3, crossover=0.9)}
    without_work = problem.replace(preventive_hours=None, hours_per_failure=None)
    penalty = SA.keywords["penalty"]

    shares: dict[str, dict[str, float]] = {}
    for SAs, plant, weight in [
        (three_SAs, problem, penalty),
        ({"small penalty": SA}, problem, penalty / 100_000),
        ({"no W1 or W2": SA}, without_work, penalty),
    ]:
        runs = race({**SAs, **two_DEs}, plant, seeds, penalty=weight)
        shares |= {sa: {de: share_won(runs, sa, de) for de in two_DEs} for sa in SAs}
    return pd.DataFrame(shares).T


def both_ranges(problem: Problem) -> dict[str, Problem]:
    """Return the problem, and a copy with a wider range of hours."""
    wide = problem.replace(hours=np.asarray(problem["hours"]) * _WIDER)
    plants = problem, with_limits(wide)
    return {
        "{:,.0f} to {:,.0f} hours".format(*np.asarray(p["hours"])): p for p in plants
    }
