"""A race judges every result itself, and gives every search the same effort."""

from dataclasses import replace
from functools import partial

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib import experiments, papers, redundancy, workforce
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
    assert designs.tally(runs, "spender").loc[3, ["wins", "ties", "loses"]].tolist() == [2, 0, 0]
    table = designs.summary(runs)[["A", "M", "O", "gap, %", "within budget"]]
    assert table.to_numpy().tolist() == [[0, 0, 2, 0, 2], [1, 1, 0, 100, 0]]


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
    soft = {"soft": partial(workforce.simulated_annealing, iterations=5, penalty=1)}
    with pytest.raises(ValueError, match="'soft' has no history on the race's own scale"):
        experiments.best_so_far(plans.race(soft, PLANT, [0], penalty=1e6))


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
