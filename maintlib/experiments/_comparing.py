"""Compare the methods of a race: by a rank test, and by their progress."""

from collections import Counter
from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from maintlib import _checks

_LEVEL = 0.05
_DIGITS = 9  # results that agree to this many digits are a tie
_LOWER_IS_BETTER = {"fitness": True, "gap, %": True, "reliability": False}  # the races' columns
_Test = Callable[[np.ndarray, np.ndarray], tuple[float, bool, float]]


def rank_tests(runs: pd.DataFrame, measure: str, *, lower_is_better: bool) -> pd.DataFrame:
    """Say for each pair of methods which is ahead, and whether chance could explain that.

    With one problem, the runs of two methods are independent, even if their seeds are the same.
    They are compared by the Mann-Whitney U test. With several problems, each method's runs on a
    problem are averaged, and the two are compared problem by problem by the Wilcoxon signed-rank
    test. That takes at least six problems to show anything. Both tests are two-sided.

    Parameters
    ----------
    runs : pandas.DataFrame
        A row for each run, with the columns ``problem`` and ``method``, as from a race or `run`.
    measure : str
        The column to compare. With several problems, it should have a like scale on all of them.
    lower_is_better : bool

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with the one that is ahead first. ``wins, %`` is its share of the
        problems, or of all the pairs of runs, with a tie as half. ``p`` is adjusted for the
        number of pairs, by Holm's method. ``real`` says whether it is below 0.05.

    Examples
    --------
    >>> runs = pd.DataFrame({"problem": "", "method": [*"aaaaabbbbb"], "cost": range(10)})
    >>> rank_tests(runs, "cost", lower_is_better=True)["p"].round(3).to_dict()
    {('a', 'b'): 0.008}
    """
    sign = -1 if _checks.flag("lower_is_better", lower_is_better) else 1
    _require_columns(runs, "problem", "method", measure)
    if _LOWER_IS_BETTER.get(measure, lower_is_better) != bool(lower_is_better):
        _checks.warn(f"In a race, {measure!r} needs lower_is_better={not lower_is_better}.")
    if "seed" in runs and runs.duplicated(["problem", "method", "seed"]).any():
        raise ValueError("Some runs have the same problem, method and seed. Each may count once.")
    merit = sign * runs[measure].astype(float)
    if not np.isfinite(merit).all():
        raise ValueError(f"Every run needs a finite {measure!r}. Compare another column.")
    names = runs["method"].unique()
    if len(names) < 2:
        raise ValueError("A test needs runs of at least two methods.")
    is_paired = runs["problem"].nunique() > 1
    if is_paired:
        problem = pd.factorize(runs["problem"])[0]
        means = merit.groupby([problem, runs["method"].to_numpy()]).mean().unstack()
        if means.isna().any(axis=None):
            raise ValueError("Every method needs a run on every problem.")
        samples = {name: means[name].to_numpy() for name in names}
    else:
        samples = {name: merit[runs["method"] == name].to_numpy() for name in names}

    test = _wilcoxon if is_paired else _mann_whitney
    rows = {}
    for first, second in combinations(names, 2):
        share, is_ahead, p = test(samples[first], samples[second])
        rows[(first, second) if is_ahead else (second, first)] = share if is_ahead else 1 - share, p
    shares, p_values = np.transpose(list(rows.values()))
    _warn_if_too_few(test, [len(sample) for sample in samples.values()], len(rows), is_paired)
    adjusted = _holm(p_values)
    table = pd.DataFrame(
        {
            "test": "Wilcoxon" if is_paired else "Mann-Whitney",
            "wins, %": 100 * shares,
            "p": adjusted,
            "real": adjusted < _LEVEL,
        },
        pd.MultiIndex.from_tuples(rows, names=["ahead", "behind"]),
    )
    leads = Counter(ahead for ahead, _ in rows)  # the method that leads most pairs comes first
    return table.loc[sorted(rows, key=lambda pair: (-leads[pair[0]], -leads[pair[1]]))]


def _differences(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Subtract, and count what differs only by rounding as equal."""
    is_tie = np.isclose(first, second, rtol=10.0**-_DIGITS, atol=0)
    return np.where(is_tie, 0, first - second)


def _wilcoxon(first: np.ndarray, second: np.ndarray) -> tuple[float, bool, float]:
    """Return the first's share of wins, whether the test finds it ahead, and the p-value."""
    differences = _differences(first, second)
    share = (1 + np.sign(differences).mean()) / 2
    decided = differences[differences != 0]
    if len(decided) == 0:
        return share, True, 1.0
    is_ahead = np.sign(decided) @ stats.rankdata(abs(decided)) >= 0
    return share, is_ahead, stats.wilcoxon(decided).pvalue if len(decided) > 1 else 1.0


def _mann_whitney(first: np.ndarray, second: np.ndarray) -> tuple[float, bool, float]:
    first, second = (np.array([f"{x:.{_DIGITS}e}" for x in v], float) for v in (first, second))
    if len({*first, *second}) == 1:
        return 0.5, True, 1.0
    result = stats.mannwhitneyu(first, second)
    share = result.statistic / (len(first) * len(second))
    return share, share >= 0.5, result.pvalue


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Multiply the least of n p-values by n, the next by n - 1, and so on, keeping their order."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def _warn_if_too_few(test: _Test, sizes: list[int], pairs: int, is_paired: bool) -> None:
    """Speak up if even a clean sweep would not count as real."""
    count = min(sizes)
    *_, least = test(np.arange(count) * 2.0 + 2 * count, np.arange(count) * 1.0)
    if least * pairs >= _LEVEL:
        more = "problems, or test each problem by itself" if is_paired else "seeds"
        _checks.warn(f"With only {count}, no difference can be shown to be real. Use more {more}.")


def best_so_far(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each method's best result so far, against the evaluations that it has made.

    Each column is a method's median over its runs, for `maintlib.plots.curves` to draw. If `runs`
    has the column ``optimum``, as a redundancy race has, the result is the gap to it in per cent.
    That is 100 until a run has a design within the budget. Otherwise it is the value in each
    result's ``history``, and the runs must all be on one problem.

    Our own searches report at the end of each generation or iteration, and an entrant at once.
    """
    _require_columns(runs, "problem", "method", "result")
    as_gap = "optimum" in runs and runs["optimum"].notna().all()
    if not as_gap and runs["problem"].nunique() > 1:
        raise ValueError("With no optimum, problems cannot be compared. Pass the runs of one.")
    histories = [_history(*run) for run in zip(runs["method"], runs["result"], strict=True)]
    last = max((history.index[-1] for history in histories if len(history)), default=1)
    steps = pd.Index(np.unique(np.geomspace(1, last, 300).round().astype(int)), name="evaluations")
    values = pd.DataFrame(
        [history.reindex(steps, method="ffill").to_numpy() for history in histories]
    )
    if as_gap:
        values = 100 * (1 - values.fillna(0).div(runs["optimum"].to_numpy(), axis=0)).round(12)
    by_method = values.groupby(runs["method"].to_numpy(), sort=False)
    medians = {name: group.median(skipna=False).to_numpy() for name, group in by_method}
    return pd.DataFrame(medians, steps)


def _history(method: object, result: object) -> pd.Series:
    if result is None:  # the run found no design within the budget
        return pd.Series([], pd.Index([], dtype=int), float)
    history = getattr(result, "history", None)
    if history is None:
        raise ValueError(
            f"A run of {method!r} has no history on the race's own scale. Leave that method out, "
            "or enter it with entrants=."
        )
    return history


def _require_columns(runs: pd.DataFrame, *names: str) -> None:
    if missing := [name for name in names if name not in runs]:
        raise ValueError(f"The runs have no column {missing[0]!r}. They have {list(runs)}.")
