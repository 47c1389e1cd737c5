"""Annealing (SA) against differential evolution (DE), as in Ighravwe and Oke (2016)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from maintlib import experiments
from maintlib.papers.contests import _entries
from maintlib.workforce import (
    Objective,
    Plan,
    Problem,
    Result,
    differential_evolution,
    evaluate,
    simulated_annealing,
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
    """Return SA and DE with their settings. SA tries as many plans as DE does."""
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
        The weight of the violations in the fitness. By default it is the one that was
        given to `searches`, and a million if the methods have none or disagree.

    Returns
    -------
    pandas.DataFrame
        A row for each run. Besides the columns of `maintlib.experiments.run`, it has
        ``fitness``, ``feasible`` and ``plans scored``.
    """
    if penalty is None:
        penalty = _penalty_of(methods)
    new_objective = partial(Objective, penalty=penalty)
    everyone = _entries.field(methods, entrants, evaluations, new_objective)
    runs = experiments.run(everyone, {"": problem}, seeds, n_jobs=-1, progress=progress)
    entries = _entries.entries(runs, evaluations)
    runs["result"] = [
        _judged(name, problem, penalty, entry.best)
        for name, entry in zip(runs["method"], entries, strict=True)
    ]
    runs["fitness"] = [result.fitness for result in runs["result"]]
    runs["feasible"] = [result.feasible for result in runs["result"]]
    runs["plans scored"] = [entry.evaluations for entry in entries]
    return runs


def _penalty_of(methods: Mapping[str, Search]) -> float:
    """Return the penalty with which `searches` set up SA and DE, if there is one."""
    ours = simulated_annealing, differential_evolution
    set_up = [f for f in methods.values() if isinstance(f, partial) and f.func in ours]
    given = {f.keywords["penalty"] for f in set_up if "penalty" in f.keywords}
    return given.pop() if len(given) == 1 else _PENALTY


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
    that end with a feasible plan, and the mean number of evaluations. No optimum is
    known for this problem, so it has no gap.
    """
    table = runs.groupby("method", sort=False).agg(
        best=("fitness", "min"),
        worst=("fitness", "max"),
        mean=("fitness", "mean"),
        seconds=("seconds", "mean"),
        feasible=("feasible", "sum"),
        evaluations=("plans scored", "mean"),
    )
    return table.rename_axis(None)


def share_won(runs: pd.DataFrame, sa: str, de: str) -> float:
    """Compare every run of `sa` with every run of `de`. Return the % that `sa` wins."""
    fitness = runs.set_index("method")["fitness"].round(9)
    gaps = np.subtract.outer(fitness[de].to_numpy(), fitness[sa].to_numpy())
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
        rivals = {
            name: partial(f, penalty=weight) for name, f in (SAs | two_DEs).items()
        }
        runs = race(rivals, plant, seeds, penalty=weight)
        shares |= {sa: {de: share_won(runs, sa, de) for de in two_DEs} for sa in SAs}
    return pd.DataFrame(shares).T


def both_ranges(problem: Problem) -> dict[str, Problem]:
    """Return the problem, and a copy with a wider range of hours."""
    wide = problem.replace(hours=np.asarray(problem["hours"]) * _WIDER)
    plants = problem, with_limits(wide)
    return {
        "{:,.0f} to {:,.0f} hours".format(*np.asarray(p["hours"])): p for p in plants
    }
