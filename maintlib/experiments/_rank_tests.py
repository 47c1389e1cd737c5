"""Test whether the differences between the methods of a race could be chance."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from maintlib import _checks
from maintlib.experiments._run import numbered, require_columns

_LEVEL = 0.05
_TIE = 1e-9  # results that differ by less than this share of their size are equal
_MOST_STEPS = 1e9  # of an exact count
_SHUFFLES = {"n_resamples": 200_000, "batch": 10_000, "rng": 0, "vectorized": True}
_LOWER_IS_BETTER = {"fitness": True, "gap, %": True, "reliability": False}  # the races' columns


def rank_tests(runs: pd.DataFrame, measure: str, *, lower_is_better: bool) -> pd.DataFrame:
    """Say for each pair of methods which is ahead, and whether chance could explain that.

    With one problem, the runs of two methods are independent, even if their seeds are the same.
    They are compared by the Mann-Whitney U test. With several problems, each method's runs on a
    problem are averaged, and the two are compared problem by problem by the Wilcoxon signed-rank
    test. That takes at least six problems to show anything. Both tests are two-sided.

    Results that agree to nine digits are tied, and share their ranks. Wilcoxon's test leaves out
    the problems on which the two methods tie. Each p-value is twice the smaller tail. It is exact,
    with or without ties, for up to 100 runs of each method or 500 problems. For more, it may be
    estimated from 200,000 seeded permutations, and is then never below 0.00001.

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
    require_columns(runs, "problem", "method", measure)
    if _LOWER_IS_BETTER.get(measure, lower_is_better) != bool(lower_is_better):
        _checks.warn(f"In a race, {measure!r} needs lower_is_better={not lower_is_better}.")
    if "seed" in runs and runs.duplicated(["problem", "method", "seed"]).any():
        raise ValueError("Some runs have the same problem, method and seed. Each may count once.")
    merit = sign * runs[measure].astype(float)
    if not np.isfinite(merit).all():
        raise ValueError(f"Every run needs a finite {measure!r}. Compare another column.")
    (method, names), (problem, problems) = numbered(runs["method"]), numbered(runs["problem"])
    if len(names) < 2:
        raise ValueError("A test needs runs of at least two methods.")
    is_paired = len(problems) > 1
    if is_paired:
        means = merit.groupby([method, problem]).mean().unstack()
        if means.isna().any(axis=None):
            raise ValueError("Every method needs a run on every problem.")
        samples = list(means.to_numpy())
    else:
        samples = [merit.to_numpy()[method == number] for number in range(len(names))]

    test = _wilcoxon if is_paired else _mann_whitney
    rows = {}
    for first, second in combinations(range(len(names)), 2):
        share, is_ahead, p = test(samples[first], samples[second])
        rows[(first, second) if is_ahead else (second, first)] = share if is_ahead else 1 - share, p
    _warn_if_too_few(list(map(len, samples)), is_paired)
    _warn_if_unequal(runs, method, problem, names)

    leads = Counter(ahead for ahead, _ in rows)  # the method that leads most pairs comes first
    pairs = sorted(rows, key=lambda pair: (-leads[pair[0]], -leads[pair[1]]))
    shares, p_values = np.transpose([rows[pair] for pair in pairs])
    adjusted = _holm(p_values)
    return pd.DataFrame(
        {
            "test": "Wilcoxon" if is_paired else "Mann-Whitney",
            "wins, %": 100 * shares,
            "p": adjusted,
            "real": adjusted < _LEVEL,
        },
        pd.MultiIndex.from_arrays(
            [names[list(side)] for side in zip(*pairs, strict=True)], names=["ahead", "behind"]
        ),
    )


def _ranks(values: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Rank values from 1 up. Neighbours that differ by no more than their noise share a rank."""
    order = np.argsort(values)
    is_higher = np.diff(values[order]) > np.maximum(noise[order][:-1], noise[order][1:])
    ranks = np.empty(len(values))
    ranks[order] = stats.rankdata(np.cumsum([0, *is_higher]))
    return ranks


def _wilcoxon(first: np.ndarray, second: np.ndarray) -> tuple[float, bool, float]:
    """Return the first's share of wins, whether the test finds it ahead, and the p-value."""
    noise = _TIE * np.maximum(abs(first), abs(second))
    is_decided = abs(first - second) > noise
    leads = (first - second)[is_decided]
    share = (1 + np.sign(leads).sum() / len(first)) / 2
    if len(leads) < 2:
        return share, share >= 0.5, 1.0
    signed = np.sort(np.sign(leads) * _ranks(abs(leads), noise[is_decided]))
    if len(signed) <= 500:
        p = _exact_p(abs(signed), signed[signed > 0].sum())
    else:
        p = stats.permutation_test([signed], np.sum, permutation_type="samples", **_SHUFFLES).pvalue
    return share, signed.sum() >= 0, p


def _mann_whitney(first: np.ndarray, second: np.ndarray) -> tuple[float, bool, float]:
    """Return the same three things, for two samples that are not paired."""
    both = np.concatenate([first, second])
    ranks = _ranks(both, _TIE * abs(both))
    ours, theirs = map(np.sort, np.split(ranks, [len(first)]))
    share = (ours.mean() - (len(ours) + 1) / 2) / len(theirs)
    fewer = min(ours, theirs, key=len)
    if 2 * (len(ranks) * len(fewer)) ** 2 <= _MOST_STEPS:
        p = _exact_p(ranks, fewer.sum(), len(fewer))
    else:
        p = stats.permutation_test([ours, theirs], _rank_sum, **_SHUFFLES).pvalue
    return share, share >= 0.5, p


def _exact_p(ranks: np.ndarray, seen: float, count: int | None = None) -> float:
    """Return twice the smaller tail of a sum of ranks, over all choices of `count`, or of any.

    SciPy's exact methods do not allow for ties. So we count the ways to reach each sum, taking
    one more rank into account at a time. Doubling makes a shared rank, such as 2.5, whole.
    """
    doubled = np.sort(2 * ranks).round().astype(int)
    ways = np.zeros(((count or 0) + 1, doubled[-(count or 0) :].sum() + 1))  # by number, and sum
    ways[0, 0] = 1
    for rank in doubled:
        if count:
            ways[1:, rank:] += ways[:-1, :-rank]
        else:
            ways[0, rank:] += ways[0, :-rank]
    place = round(2 * seen)
    tails = ways[-1, : place + 1].sum(), ways[-1, place:].sum()
    return min(2 * min(tails) / ways[-1].sum(), 1)


def _rank_sum(ours: np.ndarray, theirs: np.ndarray, axis: int) -> np.ndarray:
    return ours.sum(axis)


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Multiply the least of n p-values by n, the next by n - 1, and so on, keeping their order."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def _warn_if_too_few(sizes: list[int], is_paired: bool) -> None:
    """Speak up if no pair could differ really, not even by a clean sweep."""
    *_, fewer, most = sorted(sizes)
    outcomes = 2**most if is_paired else math.comb(fewer + most, most)  # two are clean sweeps
    if 2 * math.comb(len(sizes), 2) / outcomes >= _LEVEL:
        what, more = "runs of a method", "seeds"
        if is_paired:
            what, more = "problems", "problems, or test each problem by itself"
        _checks.warn(
            f"With only {fewer} {what}, no difference can be shown to be real. Use more {more}."
        )


def _warn_if_unequal(
    runs: pd.DataFrame, method: np.ndarray, problem: np.ndarray, names: pd.Index
) -> None:
    """Speak up if the runs had unequal penalties, or evaluations: as allowed, or else as used."""
    if "penalty" in runs and "plans scored" in runs and runs["penalty"].nunique() > 1:
        _checks.warn("The runs were judged with different penalties. Give one race penalty=.")
    columns = ["evaluations allowed", "designs scored", "plans scored", "evaluations"]
    known = runs.reindex(columns=columns).apply(pd.to_numeric, errors="coerce")
    effort = known.where(known > 0).bfill(axis=1).iloc[:, 0]
    for _, each in effort.groupby([problem, method]).mean().unstack().iterrows():
        if each.max() > 1.1 * each.min():
            _checks.warn(
                f"The effort was unequal: {names[each.idxmax()]!r} had {each.max():,.0f} "
                f"evaluations a run, and {names[each.idxmin()]!r} had {each.min():,.0f}. A lead "
                "may be due to that. For equal terms, give one race evaluations=."
            )
            return
