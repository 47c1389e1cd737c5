"""Run several randomised methods on several problems, with several seeds."""

import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import product
from typing import TypeVar

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

from maintlib import _checks

_Method = TypeVar("_Method", bound=Hashable)
_Problem = TypeVar("_Problem", bound=Hashable)


def run(
    methods: Mapping[_Method, Callable[..., object]],
    problems: Mapping[_Problem, object],
    seeds: int | Iterable[int] = 1,
    *,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Call ``method(problem, seed=seed)`` for every method, problem and seed.

    Each call gets its seed as an argument, so the results do not depend on the workers.

    Parameters
    ----------
    methods : mapping
        Functions by name. Fix their other options with `functools.partial`.
    problems : mapping
        Problems by name. A tuple is spread over several arguments, as in ``(system, budget)``.
    seeds : int or sequence of int
        The seeds, or how many of 0, 1, 2, ... to use.
    n_jobs : int, optional
        The number of processes; -1 for one on each core. Inside
        ``joblib.parallel_config(backend="dask")`` the calls go to a Dask cluster.
    progress : bool
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each call: ``problem``, ``method``, ``seed``, ``result`` and ``seconds``.

    Examples
    --------
    >>> methods = {"add": lambda problem, seed: problem + seed}
    >>> run(methods, {"ten": 10}, seeds=3, progress=False)["result"].tolist()
    [10, 11, 12]
    """
    if not (isinstance(methods, Mapping) and isinstance(problems, Mapping)):
        raise ValueError("methods and problems must each be a dictionary, from names to them.")
    if not isinstance(seeds, Iterable):
        seeds = range(_checks.whole("seeds", seeds, least=1, most=1_000_000))
    calls = list(product(problems, methods, [_checks.whole("A seed", seed) for seed in seeds]))
    if not calls:
        raise ValueError("Give at least one method, one problem and one seed.")
    progress = _checks.flag("progress", progress)
    # Some back ends, such as "multiprocessing", hand over their results only at the end.
    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    outcomes = joblib.Parallel(n_jobs, return_as="generator" if streams else "list")(
        joblib.delayed(_timed)(methods[method], problems[name], seed, (method, name))
        for name, method, seed in calls
    )
    finished = tqdm(outcomes, total=len(calls), unit="run", disable=not progress)
    rows = [(*call, *outcome) for call, outcome in zip(calls, finished, strict=True)]
    return pd.DataFrame(rows, columns=["problem", "method", "seed", "result", "seconds"])


def _timed(
    method: Callable[..., object], problem: object, seed: int, names: tuple[Hashable, Hashable]
) -> tuple[object, float]:
    start = time.perf_counter()
    try:
        result = method(*(problem if isinstance(problem, tuple) else (problem,)), seed=seed)
    except Exception as error:
        error.add_note(f"In method {names[0]!r} on problem {names[1]!r} with seed {seed}.")
        raise
    return result, time.perf_counter() - start


def require_columns(runs: pd.DataFrame, *names: str) -> None:
    """Refuse a table of runs that lacks one of these columns."""
    if missing := [name for name in names if name not in runs]:
        raise ValueError(f"The runs have no column {missing[0]!r}. They have {list(runs)}.")


def numbered(names: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Give each run the number of its name, and list the names. pandas would split a tuple."""
    numbers, distinct = pd.factorize(names.to_numpy(object), use_na_sentinel=False)
    return numbers, pd.Index(list(distinct), tupleize_cols=False)
