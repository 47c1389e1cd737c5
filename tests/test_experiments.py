import itertools
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlib import experiments, redundancy
from maintlib.papers import redundancy as paper


def test_results_do_not_depend_on_the_workers(capsys):
    system = paper.repeated(paper.INPUTS["units"], 3)
    methods = {"tabu": partial(redundancy.tabu_search, starts=1, patience=5)}
    problems = {budget: (system, budget) for budget in (500, 700)}
    one, two = (experiments.run(methods, problems, [4, 5, 6], n_jobs=n) for n in (1, 2))
    assert list(map(repr, one["result"])) == list(map(repr, two["result"]))
    assert repr(one["result"][4]) == repr(methods["tabu"](system, 700, seed=5))
    assert one["result"].map(repr).nunique() == 6
    assert "6/6" in capsys.readouterr().err


def test_a_failure_names_its_run():
    with pytest.raises(ZeroDivisionError, match="'divide' on problem 'one' with seed 0"):
        experiments.run({"divide": lambda x, seed: x / seed}, {"one": 1}, progress=False)


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_other_back_ends(backend):
    system = redundancy.System(paper.INPUTS["units"])
    method = partial(redundancy.tabu_search, starts=1, patience=3)
    with joblib.parallel_config(backend, n_jobs=2):
        runs = experiments.run({"tabu": method}, {"small": (system, 200)}, 3, progress=False)
    assert list(map(repr, runs["result"])) == [repr(method(system, 200, s)) for s in range(3)]


def as_runs(values, problems=None):
    rows = [
        {"method": name, "problem": problems[i] if problems else "", "cost": value}
        for name, each in values.items()
        for i, value in enumerate(each)
    ]
    return pd.DataFrame(rows)


def test_one_problem_against_every_way_to_deal_out_the_ranks():
    a, b = [1, 2, 3, 5, 8], [4, 6, 7, 9, 10]
    sums = np.array([sum(dealt) for dealt in itertools.combinations(range(1, 11), 5)])
    exact = np.mean(abs(sums - 27.5) >= abs(sum(a) - 27.5))
    for lower, order in [(True, ("a", "b")), (False, ("b", "a"))]:
        tests = experiments.rank_tests(as_runs({"b": b, "a": a}), "cost", lower_is_better=lower)
        assert tests.loc[order].tolist() == [
            "Mann-Whitney",
            pytest.approx(84),
            pytest.approx(exact),
            False,
        ]


def test_several_problems_are_paired_and_their_seeds_are_averaged():
    hard = 100.0 * np.arange(8)  # the problems differ far more than the methods
    leads = np.array([1, 2, 3, 4, 5, 6, 7, -1.5])
    runs = as_runs({"a": [*hard - 9, *hard + 9], "b": [*hard + leads] * 2}, [*"stuvwxyz"] * 2)
    ranks = stats.rankdata(abs(leads))
    sums = np.array(list(itertools.product([-1, 1], repeat=8))) @ ranks
    exact = np.mean(abs(sums) >= np.sign(leads) @ ranks)
    tests = experiments.rank_tests(runs, "cost", lower_is_better=True)
    assert tests.loc["a", "b"].tolist() == ["Wilcoxon", 87.5, pytest.approx(exact), True]


def test_equal_methods_are_seldom_called_different():
    rng = np.random.default_rng(0)
    alarms = [
        experiments.rank_tests(as_runs(values), "cost", lower_is_better=True)["real"].any()
        for values in (dict(zip("abcd", rng.random((4, 8)), strict=True)) for _ in range(100))
    ]
    assert 0 < sum(alarms) <= 9  # six pairs with no adjustment would give about 20


def test_ties_and_too_few_runs():
    tied = {"a": [0.1 + 0.2] * 9, "b": [0.3] * 9}
    for problems in (None, range(9)):
        tests = experiments.rank_tests(as_runs(tied, problems), "cost", lower_is_better=True)
        assert tests.iloc[0].tolist()[1:] == [50, 1, False]
    with pytest.warns(UserWarning, match="more problems"):
        few = as_runs({"a": [1, 2, 3], "b": [7, 8, 9]}, "xyz")
        experiments.rank_tests(few, "cost", lower_is_better=True)
    with pytest.raises(ValueError, match="every problem"):
        experiments.rank_tests(few[1:], "cost", lower_is_better=True)


def twice_the_smaller_tail(every, seen):
    return min(2 * np.mean(every <= seen), 2 * np.mean(every >= seen), 1)


@pytest.mark.filterwarnings("ignore:With only")
@pytest.mark.parametrize("seed", range(25))
def test_both_tests_against_enumeration_with_ties_and_in_any_unit(seed):
    def p(a, b, problems=None):
        units = [as_runs({"a": a / u, "b": b / u}, problems) for u in (1, 10, 3e-7, 7e12)]
        return [experiments.rank_tests(r, "cost", lower_is_better=True)["p"].item() for r in units]

    rng = np.random.default_rng(seed)
    a, b = (rng.integers(0, top, rng.integers(1, 8)) for top in (3, 5))
    ranks = stats.rankdata([*a, *b])
    sums = np.array([sum(dealt) for dealt in itertools.combinations(ranks, len(a))])
    assert p(a, b) == pytest.approx([twice_the_smaller_tail(sums, ranks[: len(a)].sum())] * 4)

    a, leads = rng.integers(10, 60, 9), rng.integers(-1, 3, 9)
    decided = leads[leads != 0]
    ranks = stats.rankdata(abs(decided))
    sums = np.array(list(itertools.product([-1, 1], repeat=len(ranks)))) @ ranks
    exact = twice_the_smaller_tail(sums, np.sign(decided) @ ranks)
    assert p(a, a + leads, range(9)) == pytest.approx([exact] * 4)


def test_many_runs_that_hit_or_miss_the_optimum_against_the_hypergeometric_law():
    runs = as_runs({"a": [0] * 27 + [1] * 3, "b": [0] * 20 + [1] * 10})
    p, again = (
        experiments.rank_tests(each, "cost", lower_is_better=True)["p"].item()
        for each in (runs, runs.sample(frac=1, random_state=0).sort_values("method"))
    )
    assert p == again == pytest.approx(2 * stats.hypergeom(60, 13, 30).cdf(3))


def test_three_runs_are_enough_against_thirty():
    runs = as_runs({"a": range(3), "b": range(3, 33)})
    assert experiments.rank_tests(runs, "cost", lower_is_better=True)["real"].item()


@pytest.mark.parametrize(("count", "paired"), [(40, False), (110, False), (40, True), (510, True)])
def test_with_no_ties_against_scipy(count, paired):
    a, b = np.random.default_rng(1).normal([[0], [0.2]], size=(2, count))
    runs = as_runs({"a": a, "b": b}, range(count) if paired else None)
    p = (stats.wilcoxon if paired else stats.mannwhitneyu)(a, b, method="exact").pvalue
    tests = experiments.rank_tests(runs, "cost", lower_is_better=True)
    assert tests["p"].item() == pytest.approx(p, abs=1e-12 if count < 100 else 0.003)
