"""A reader's constraint is obeyed everywhere, whether it is a rule or an entry in the core."""

import pickle
from dataclasses import astuple

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib import workforce
from maintlib.core import workforce as core
from maintlib.core.workforce import over
from maintlib.papers import workforce as paper
from maintlib.papers.contests import workforce as contest

PROBLEM, PRINTED = paper.reconstructed_problem(), paper.printed_plan()
#: Each has other axes. The last four would mix up the plans of a batch, or fail on one.
RULES = {
    "by period": lambda m: over((m.X + m.Y).sum(axis=0), 44),
    "by machine": lambda m: over(m.X.sum(axis=1), 58),
    "by cell": lambda m: over(m.y, 2),
    "no axis": lambda m: over(m.x[:, 1].sum(axis=(0, 1, 2)), 0.28 * m.x.sum(axis=(0, 1, 2, 3))),
    "a plain sum": lambda m: over((m.x + m.y)[:, 1].sum(), 0.2 * (m.x + m.y).sum()),
    "the last axis": lambda m: over(m.X.sum(axis=-1), 58),
    "a limit for each period": lambda m: over(m.X.sum(axis=0), np.array([30, 28, 30, 28])),
    "an if": lambda m: 1.0 if m.y.max() > 3 else 0.0,
}


def with_an_entry_in_the_core(monkeypatch, name):
    """Do what an edit of the core's file would do."""
    before = core.constraints

    def constraints(plan, inputs, m=None):
        m = m or core.work_out(plan, inputs)
        return before(plan, inputs, m) | {name: RULES[name](m)}

    monkeypatch.setattr(core, "constraints", constraints)
    monkeypatch.setattr(core.model, "constraints", constraints)
    return PROBLEM


@pytest.fixture(params=["as a rule", "in the core"])
def problem(request, name, monkeypatch):
    if request.param == "as a rule":
        return PROBLEM.with_constraint(name, RULES[name]).replace(confidence=0.5)
    return with_an_entry_in_the_core(monkeypatch, name)


def excess(name, plan):
    return np.asarray(RULES[name](core.work_out(astuple(plan), PROBLEM.inputs())))


@pytest.fixture(scope="module")
def rows_and_fitness():
    objective = workforce.Objective(PROBLEM)
    rows = np.random.default_rng(0).uniform(*objective.bounds.T, (4, 128))  # as many as periods
    return rows, objective(rows)


@pytest.mark.parametrize("name", RULES)
def test_each_plan_of_a_batch_pays_for_its_own_excess(rows_and_fitness, problem, name):
    rows, without = rows_and_fitness
    parts = rows.reshape(-1, 4, *PROBLEM.shape)
    plans = [workforce.Plan(*np.rint(each[:2]), *each[2:]) for each in parts]
    expected = without + [10 * excess(name, plan).clip(0).sum() for plan in plans]
    assert (expected > without).any()
    assert_allclose(workforce.Objective(problem)(rows), expected)
    assert_allclose(workforce.evaluate_many(problem, plans)["fitness"], expected)
    assert workforce.evaluate(problem, plans[0]).fitness == pytest.approx(expected[0])
    assert core.fitness(astuple(plans[0]), problem.inputs()) == pytest.approx(expected[0])


@pytest.mark.parametrize("name", ["by period", "no axis"])
def test_the_searches_obey_it(problem, name):
    assert name in workforce.evaluate(problem, PRINTED).violated
    result = workforce.solve(problem, effort=0.05)
    assert result.feasible and excess(name, result.plan).max() <= 1e-6
    for search in (workforce.simulated_annealing, workforce.differential_evolution):
        result = search(problem, iterations=3)
        assert result.history.iloc[-1] == pytest.approx(result.fitness)
        assert (name in result.violated) == (excess(name, result.plan).max() > 1e-6)


def test_solve_says_that_an_entry_which_mixes_plans_is_slow(monkeypatch):
    problem = with_an_entry_in_the_core(monkeypatch, "a plain sum")
    with pytest.warns(UserWarning) as said:
        workforce.solve(problem, effort=1e-4)
    assert "give each sum its axes" in str(said[0].message)


def test_solve_says_why_it_cannot_meet_a_rule_on_hours():
    long_hours = PROBLEM.with_constraint("long hours", lambda m: -over(m.w[m.x > 0], 1240))
    with pytest.warns(UserWarning, match="'long hours' depends on the hours"):
        assert not workforce.solve(long_hours, effort=0.01).feasible
    nobody = PROBLEM.with_constraint("nobody", lambda m: m.x.sum())
    with pytest.warns(UserWarning, match="No feasible") as said:
        workforce.solve(nobody, effort=0.01)
    assert "depends on the hours" not in str(said[0].message)


def test_a_rule_travels_to_other_cores():
    problem = PROBLEM.with_constraint("always", lambda m: 1)
    with joblib.parallel_config(backend="loky"), pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "2")
        runs = contest.race(contest.searches(2), problem, [0, 1])
    assert all(result.history.min() > 1e6 for result in runs["result"])


def test_the_first_problem_is_unchanged_and_no_rule_is_lost():
    once = PROBLEM.with_constraint("mine", lambda m: 1)
    with pytest.raises(ValueError, match="already"):
        once.with_constraint("mine", lambda m: 0)
    twice = once.with_constraint("yours", lambda m: 1)
    assert {"mine", "yours"} < set(workforce.evaluate(twice, PRINTED).violated)
    assert "yours" not in repr(once) and "mine" not in repr(pickle.loads(pickle.dumps(PROBLEM)))


def spoiling(m):
    m.x[:] = 0


@pytest.mark.parametrize(
    ("name", "rule", "message"),
    [
        ("mine", lambda m: m.X.sum() <= 48, "by how much it is broken"),
        ("mine", lambda m: None, "by how much it is broken"),
        ("mine", lambda m: m.X * np.nan, "NaN"),
        ("mine", lambda m: (m.x, m.X), "a constraint for each"),
        ("mine", spoiling, "read-only"),
        ("mine", 48, "a function"),
        ("budget", lambda m: 0, "already"),
    ],
)
def test_a_faulty_rule_is_refused(name, rule, message):
    with pytest.raises(ValueError, match=message):
        workforce.evaluate(PROBLEM.with_constraint(name, rule), PRINTED)
