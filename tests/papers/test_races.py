"""A race judges every result itself, and gives every search the same effort."""

import contextlib
import itertools
from dataclasses import replace
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from maintlib import experiments, papers, plots, redundancy, workforce
from maintlib.notebook import table
from maintlib.papers.contests import redundancy as designs
from maintlib.papers.contests import workforce as plans

SYSTEM = redundancy.System(papers.redundancy.INPUTS["units"])
PROBLEMS = {"tight": (SYSTEM, 170), ("loose", 2): (SYSTEM, 260)}
PLANT, PRINTED = papers.workforce.reconstructed_problem(), papers.workforce.printed_plan()


@pytest.fixture(autouse=True)
def on_one_core():
    with joblib.parallel_config(backend="sequential"):
        yield


def at_random(objective, seed):
    rng, (low, high) = np.random.default_rng(seed), objective.bounds.T
    while True:
        objective(rng.uniform(low, high, (7, len(low))))


def exact(system, budget, seed):
    return redundancy.solve(system, budget)


def test_a_design_over_the_budget_never_wins():
    methods = {
        "tabu": exact,
        "spender": lambda system, budget, seed: exact(system, 1.2 * budget, 0),
    }
    with pytest.warns(UserWarning, match="'spender' handed in designs that are over"):
        runs = designs.race(methods, PROBLEMS, [0])
    with pytest.warns(UserWarning, match="no design in 2 of the runs"):
        *counts, lead = designs.tally(runs, "spender").loc[3]
    assert counts == [2, 0, 0] and np.isnan(lead)
    summary = designs.summary(runs)[["A", "M", "O", "gap, %", "within budget"]]
    assert summary.to_numpy().tolist() == [[0, 0, 2, 0, 2], [1, 1, 0, 100, 0]]


def test_a_design_is_scored_again_and_must_obey_every_limit():
    boast = replace(SYSTEM.evaluate({"1": 2}), reliability=1.0, cost=0)
    methods = {"boast": lambda *_, seed: boast, "copies": lambda *_, seed: {"1": 2}}
    runs = designs.race(methods, PROBLEMS, [0])
    assert_allclose(runs["reliability"], 1 - (1 - 0.40029) ** 2)
    assert runs[["levels", "n", "budget"]].iloc[0].tolist() == [3, 3, 170]
    with pytest.raises(ValueError, match="'part' handed in no valid design"):
        designs.race({"part": lambda *_, seed: {"11": 9}}, PROBLEMS, [0])

    heavy = redundancy.System(SYSTEM.units.assign(weight=1))
    with pytest.warns(UserWarning, match="over the budget"):
        runs = designs.race(methods, {"": (heavy, {"cost": 500, "weight": 1})}, [0])
    assert not runs["reliability"].any()


def test_one_plan_has_one_fitness_on_the_races_own_problem():
    easier = PLANT.replace(breakdown_ratio=0)
    methods = {
        "small penalty": lambda problem, seed: workforce.evaluate(problem, PRINTED),
        "another problem": lambda problem, seed: workforce.evaluate(easier, PRINTED),
        "only a plan": lambda problem, seed: PRINTED,
    }
    for given, penalty in [({}, 1e6), (plans.searches(1, penalty=50), 50)]:
        runs = plans.race(methods | given, PLANT, [0])
        expected = workforce.evaluate(PLANT, PRINTED, penalty=penalty).fitness
        assert_allclose(runs["fitness"][:3], expected)


def test_a_history_on_another_scale_is_not_drawn():
    def soft(problem, seed):
        return workforce.simulated_annealing(problem, seed, iterations=5, penalty=1)

    with pytest.warns(UserWarning, match="'soft' searched with another penalty"):
        runs = plans.race({"soft": soft}, PLANT, [0], penalty=1e6)
    with pytest.raises(ValueError, match="'soft' has no history on the race's own scale"):
        experiments.best_so_far(runs)
    assert plans.race({"soft": soft}, PLANT, [0])["fitness"][0] == soft(PLANT, 0).fitness


def test_one_penalty_serves_for_searching_and_for_judging():
    def fitness(methods, **options):
        runs = plans.race(methods, PLANT, [0], entrants={"r": at_random}, evaluations=99, **options)
        return runs["fitness"].tolist()

    assert fitness(plans.searches(), penalty=3) == fitness(plans.searches(penalty=3))
    plain = {"DE": workforce.differential_evolution}  # whose own penalty is 10
    assert fitness(plain) == fitness(plans.searches(penalty=10))[1:]
    with pytest.warns(UserWarning, match="^'DE' searched with another penalty than the 1,000,000"):
        fitness(plans.searches() | plain)
    plans.race(plans.searches(1) | {"solve": partial(workforce.solve, effort=0.05)}, PLANT, [0])


def test_no_search_is_credited_with_a_design_that_it_never_scored():
    problem = papers.redundancy.reconstructed_problems()[3, 12, 600]
    ga = designs.searches()["simple GA"]
    assert ga(*problem, max_evaluations=100).cost <= 600  # by itself, it returns the cheapest
    runs = designs.race({"GA": ga}, {"": problem}, [0], evaluations=100)
    assert runs[["reliability", "designs scored"]].to_numpy().tolist() == [[0, 100]]


def test_an_entrant_that_catches_every_exception_is_stopped():
    def stubborn(objective, seed):
        for _ in range(1000):
            with contextlib.suppress(Exception):
                at_random(objective, seed)
        pytest.fail("It was never stopped.")

    options = {"entrants": {"stubborn": stubborn}, "evaluations": 10}
    assert plans.race({}, PLANT, [0], **options)["plans scored"].tolist() == [10]
    assert designs.race({}, PROBLEMS, [0], **options)["designs scored"].tolist() == [10, 10]


@pytest.mark.parametrize(
    "objective", [workforce.Objective(PLANT), redundancy.Objective(SYSTEM, 200)]
)
def test_a_square_batch_is_not_scored_the_wrong_way_round(objective):
    rng, (low, high) = np.random.default_rng(0), objective.bounds.T
    for _ in range(20):
        rows = rng.uniform(low, high, (len(low), len(low)))
        with pytest.raises(ValueError, match="Z.T"):
            objective(rows.T)
        astray = rows + rng.normal(0, high - low, rows.shape)  # as from a search with no bounds
        assert len(objective(rows)) == len(objective(astray)) == len(low)


def test_any_name_will_do():
    tabu = partial(redundancy.tabu_search, starts=1, patience=2)
    names = ["tabu", ("DE", 0.1), ("DE", 0.1, "best"), 7, frozenset("a")]
    problems = {("pump", "hall", 1): (SYSTEM, 170)}
    runs = designs.race(dict.fromkeys(names, tabu), problems, range(6))
    assert runs[["levels", "n", "budget"]].iloc[0].tolist() == [3, 3, 170]
    assert list(designs.summary(runs).index) == list(experiments.best_so_far(runs)) == names
    assert designs.tally(runs, names[1]).loc[3, "ties"] == 6
    tests = experiments.rank_tests(runs, "gap, %", lower_is_better=True)
    assert set(tests.index) == set(itertools.combinations(names, 2))
    assert "('DE', 0.1)" in table(tests).to_latex() and "<table" in table(tests).to_html()
    assert plots.curves(experiments.best_so_far(runs), "x", "y").legends

    runs = plans.race(dict(zip(names[1:], plans.searches(1).values(), strict=False)), PLANT, [0])
    assert plans.share_won(runs, *names[1:3]) + plans.share_won(runs, names[2], names[1]) == 100


def test_our_problems_are_named_by_their_sizes():
    assert all(
        key == designs._size(*each)
        for key, each in papers.redundancy.reconstructed_problems().items()
    )


def test_unequal_effort_is_named_but_stopping_early_is_not():
    def hasty(objective, seed):
        objective(np.random.default_rng(seed).uniform(*objective.bounds.T))

    equal = plans.race({}, PLANT, range(5), entrants={"a": at_random, "b": hasty}, evaluations=50)
    experiments.rank_tests(equal, "fitness", lower_is_better=True)
    longer = plans.race({}, PLANT, range(5), entrants={"c": at_random}, evaluations=500)
    joined = pd.concat([equal, longer])
    for runs in (joined, joined.drop(columns="evaluations allowed")):
        with pytest.warns(UserWarning, match="unequal: 'c' had 500 evaluations"):
            experiments.rank_tests(runs, "fitness", lower_is_better=True)


def test_a_search_whose_fixed_start_stays_its_best_still_uses_its_seed():
    def from_the_best(objective, seed):
        objective(exact(SYSTEM, objective.budget, 0).copies)
        at_random(objective, seed)

    runs = designs.race({}, PROBLEMS, [0, 1], entrants={"a": from_the_best}, evaluations=30)
    assert not runs["gap, %"].any()


def test_the_summaries_have_a_median_and_a_spread():
    runs = plans.race(plans.searches(1), PLANT, range(5))
    low, middle, high = np.sort(runs["fitness"][:5])[1:4]
    assert_allclose(plans.summary(runs).loc["SA", ["median", "IQR"]], [middle, high - low])
    runs = designs.race(
        {}, {"": (SYSTEM, 400)}, range(5), entrants={"a": at_random}, evaluations=99
    )
    low, middle, high = np.sort(runs["gap, %"])[1:4]
    assert_allclose(designs.summary(runs).loc["a", ["median", "IQR"]], [middle, high - low])


def test_everyone_gets_the_same_evaluations():
    options = {"entrants": {"random": at_random}, "evaluations": 601}
    runs = plans.race(plans.searches(), PLANT, [0, 1], **options)
    assert plans.summary(runs)["evaluations"].to_dict() == {"SA": 601, "DE": 600, "random": 601}
    assert_allclose(experiments.best_so_far(runs).iloc[-1], plans.summary(runs)["mean"])

    runs = designs.race(designs.searches(starts=99), PROBLEMS, [0], **options)
    assert runs["designs scored"].between(550, 601).all()
    assert_allclose(experiments.best_so_far(runs).iloc[-1], designs.summary(runs)["gap, %"])
    assert runs["optimum"].round(4).unique().tolist() == [0.8511, 0.9469]  # as in Table 4


def test_slips_that_would_fake_a_real_lead_are_named():
    entrants = {"fixed": lambda objective, seed: at_random(objective, 42), "fair": at_random}
    with pytest.warns(UserWarning, match="^'fixed' did the same with every seed"):
        runs = plans.race({}, PLANT, range(5), entrants=entrants, evaluations=20)
    with pytest.warns(UserWarning, match="needs lower_is_better=True"):
        experiments.rank_tests(runs, "fitness", lower_is_better=False)
    with pytest.raises(ValueError, match="may count once"):
        experiments.rank_tests(runs.iloc[[*range(10), 0]], "fitness", lower_is_better=True)


def test_an_entrant_that_finds_nothing_affordable_is_last():
    def greedy(objective, seed):
        objective(objective.bounds[:, 1])
        return exact(SYSTEM, 170, seed)  # which the race must not look at

    runs = designs.race({}, PROBLEMS, [0], entrants={"greedy": greedy}, evaluations=9)
    assert runs[["gap, %", "designs scored"]].to_numpy().tolist() == [[100, 1]] * 2
    assert (experiments.best_so_far(runs) == 100).all(axis=None)


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        ({}, {"entrants": {"a": at_random}}, "evaluations="),
        ({"a": at_random}, {"evaluations": 9}, "move it to entrants="),
        ({"a": exact}, {"entrants": {"a": at_random}, "evaluations": 9}, "both"),
        ({}, {"entrants": {"a": lambda objective, seed: 0}, "evaluations": 9}, "calling the obj"),
        (
            {"a": lambda system, budget, **_: redundancy.tabu_search(system, budget, patience=9)},
            {"evaluations": 9},
            "of 9 that were allowed",
        ),
    ],
)
def test_an_unfair_race_is_refused(methods, options, message):
    with pytest.raises(ValueError, match=message):
        designs.race(methods, PROBLEMS, [0], **options)


def test_an_optimum_that_no_row_can_express_is_named():
    units = [("a", None, 0.4, 1, 1.1), ("b", None, 0.5, 1, 1.1)]
    options = {"entrants": {"rows": at_random}, "evaluations": 200}
    with pytest.warns(UserWarning, match="max_copies=5"):
        designs.race({}, {"": (redundancy.System(units), 30)}, [0], **options)
    runs = designs.race({}, {"": (redundancy.System(units, max_copies=5), 30)}, [0], **options)
    assert runs["gap, %"].item() == 0


def test_races_with_different_penalties_are_not_joined_in_silence():
    races = [
        plans.race({}, PLANT, range(5), entrants={p: at_random}, evaluations=9, penalty=p)
        for p in (1, 1000)
    ]
    with pytest.warns(UserWarning, match="different penalties"):
        experiments.rank_tests(pd.concat(races), "fitness", lower_is_better=True)
