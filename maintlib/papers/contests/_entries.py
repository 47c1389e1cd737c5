"""Turn a race's methods and entrants into calls that may all use the same effort."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from scipy import stats

from maintlib import _checks

Searches = Mapping[str, Callable[..., Any]]


def field(
    methods: Searches,
    entrants: Searches | None,
    evaluations: int | None,
    new_objective: Callable[..., Any],
) -> Searches:
    """Return everyone in the race, each as a method that takes a problem and a seed."""
    if entrants is None:
        entrants = {}
    if not (isinstance(methods, Mapping) and isinstance(entrants, Mapping)):
        raise ValueError("methods and entrants must each be a dictionary, by name.")
    if twice := methods.keys() & entrants.keys():
        raise ValueError(f"{_checks.some(twice)} names both a method and an entrant.")
    if evaluations is None:
        if entrants:
            raise ValueError("Say how many evaluations each may use: evaluations=3000.")
        return methods

    limit = {"max_evaluations": _checks.whole("evaluations", evaluations, least=1)}
    for name, method in methods.items():
        try:
            inspect.signature(method).bind_partial(**limit)
        except TypeError:
            raise ValueError(
                f"The method {name!r} takes no max_evaluations, so it cannot be held "
                "to a number of them. If it takes an objective and a seed, move it to "
                "entrants=."
            ) from None
    limited_objective = partial(new_objective, **limit)
    return {name: partial(method, **limit) for name, method in methods.items()} | {
        name: partial(_enter, search, limited_objective)
        for name, search in entrants.items()
    }


def _enter(
    search: Callable[..., object],
    new_objective: Callable[..., Any],
    *problem: object,
    seed: int,
) -> "Entry":
    """Run an entrant. Only what the objective saw counts, whatever it returns."""
    with new_objective(*problem) as objective:
        search(objective, seed)
    if objective.evaluations == 0:
        raise ValueError(
            "An entrant must score its candidates by calling the objective."
        )
    return Entry(objective.best, objective.evaluations, objective._course)


class Entry(NamedTuple):
    """What a run ended with, which may be nothing, and how many evaluations it made."""

    best: Any
    evaluations: int
    course: int | None = None  # an entrant's checksum of all that it scored


def entries(runs: pd.DataFrame, evaluations: int | None) -> list[Entry]:
    """Return what each run handed in. Refuse one that used more than it was given."""
    if runs["problem"].nunique() == 1:  # otherwise a test averages over the seeds
        _warn_if_a_seed_is_ignored(runs)
    found = []
    for name, result in zip(runs["method"], runs["result"], strict=True):
        if not isinstance(result, Entry):
            best = None if getattr(result, "_is_a_fallback", False) else result
            result = Entry(best, getattr(result, "evaluations", 0))
        if evaluations is not None and result.evaluations > evaluations:
            raise ValueError(
                f"The method {name!r} made {result.evaluations:,} evaluations, of "
                f"{evaluations:,} that were allowed."
            )
        found.append(result)
    return found


def _warn_if_a_seed_is_ignored(runs: pd.DataFrame) -> None:
    """Name each entrant whose runs all took the very same course."""
    courses = defaultdict(list)
    for name, entry in zip(runs["method"], runs["result"], strict=True):
        if isinstance(entry, Entry):
            courses[name].append(entry.course)
    alike = [name for name, each in courses.items() if len(set(each)) == 1 < len(each)]
    if alike:
        _checks.warn(
            f"{_checks.some(alike)} did the same with every seed. Such "
            "runs are one run repeated, so a rank test would overrate them. Does the "
            "search use its seed?"
        )


def runs_of(name: object, runs: pd.DataFrame) -> pd.DataFrame:
    """Return one method's runs. Its name may be a tuple, which pandas would split."""
    chosen = runs[[method == name for method in runs["method"]]]
    if chosen.empty:
        raise ValueError(f"The runs have no method {name!r}.")
    return chosen


def spread(values: pd.Series) -> float:
    """Return the interquartile range: the width of the middle half of the values."""
    return float(stats.iqr(values))
