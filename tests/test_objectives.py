"""Each contest's objective: its values, its count, its limit, and its memory of the best."""

import copy
import itertools
import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from maintlib import papers, redundancy, workforce
from maintlib.core import redundancy as core

SYSTEM_ROWS = papers.redundancy.INPUTS["units"]
SYSTEM = redundancy.System(SYSTEM_ROWS)
PROBLEM = papers.workforce.reconstructed_problem()
MAKERS = {
    "redundancy": lambda most=None: redundancy.Objective(SYSTEM, 900, most),
    "workforce": lambda most=None: workforce.Objective(PROBLEM, most),
}
both = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def random_rows(objective, count, seed=0):
    low, high = objective.bounds.T
    return np.random.default_rng(seed).uniform(low, high, (count, len(low)))


def by_the_formula(design, budget):
    return -design.log_reliability + 10 * max(design.cost / budget - 1, 0)


@given(st.integers(0, 2**32), st.sampled_from([None, 2]))
def test_rows_and_designs_have_the_value_of_the_formula(seed, cap):
    rows = [("frame", None, None, None, None), ("1", "frame", 0.4, 72, 2), *SYSTEM_ROWS[1:]]
    system = redundancy.System(rows, max_copies=cap)
    objective = redundancy.Objective(system, 200)
    rows = random_rows(objective, 30, seed)
    copies = [core.decode(system, np.rint(row)) for row in rows]
    designs = list(map(system.evaluate, copies))
    expected = [by_the_formula(design, 200) for design in designs]
    assert_allclose(objective(rows), expected)
    assert_allclose(objective(copies), expected)
    assert_allclose([objective(rows[0].tolist()), objective(copies[0])], expected[0])
    affordable = [design.reliability for design in designs if design.cost <= 200]
    found = objective.best.reliability if objective.best else None
    assert found == pytest.approx(max(affordable, default=None))


def test_a_row_has_the_fitness_of_its_plan():
    objective, plan = workforce.Objective(PROBLEM, penalty=3), papers.workforce.printed_plan()
    within = [part.clip(*PROBLEM["hours"]) for part in astuple(plan)[2:]]
    plan = workforce.Plan(*astuple(plan)[:2], *within)
    expected = workforce.evaluate(PROBLEM, plan, penalty=3).fitness
    assert objective(np.ravel(astuple(plan))) == pytest.approx(expected)
    assert objective.best.fitness == pytest.approx(expected)


@both
@pytest.mark.parametrize("batch", [1, 7, 500])
def test_it_stops_at_its_limit_however_the_rows_come(make, batch):
    whole = make()
    rows = random_rows(whole, 200)
    whole(rows[:100])
    with make(100) as objective:
        for first in itertools.count(0, batch):
            objective(rows[first : first + batch])
    assert objective.evaluations == objective.best.evaluations == 100
    assert objective.best.history.index.tolist() == whole.best.history.index.tolist()
    assert_allclose(objective.best.history, whole.best.history)
    with pytest.raises(RuntimeError, match="with objective"):
        objective(rows[0])


def test_the_history_is_the_running_best():
    objective = MAKERS["workforce"]()
    values = objective(random_rows(objective, 60))
    history = objective.best.history.reindex(range(1, 61), method="ffill")
    assert_allclose(history, np.minimum.accumulate(values))


@both
def test_it_neither_edits_its_rows_nor_is_spoilt_by_later_edits(make):
    objective = make()
    rows = random_rows(objective, 50)
    objective(rows)
    assert (rows == random_rows(objective, 50)).all()
    before = repr(objective.best)
    rows[:], objective.bounds[:] = 0, 0
    assert repr(objective.best) == before and objective.bounds.any()


@both
@pytest.mark.parametrize("search", [optimize.dual_annealing, optimize.differential_evolution])
def test_scipy_enters_as_it_is(make, search):
    with make(400) as objective:
        search(objective, objective.bounds, rng=0)
    assert objective.evaluations == 400 and len(objective.best.history) > 1


@both
def test_slips_are_refused_and_not_counted(make):
    objective = make(10)
    rows = random_rows(objective, 3)
    for wrong, message in [(rows.T, r"Z\.T"), (rows[0, 1:], "row of"), (rows * math.nan, "NaN")]:
        with pytest.raises(ValueError, match=message):
            objective(wrong)
    with pytest.raises(TypeError, match="lose count"):
        copy.deepcopy(objective)
    with pytest.raises(ZeroDivisionError), objective:
        objective(1 / 0)
    assert (objective.evaluations, objective.best) == (0, None)
    assert objective(objective.bounds[:, 1] + 1000) == objective(objective.bounds[:, 1])


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"11": 1, "12": 1}, "provided 0 times"),
        ({"1": 1, "11": 1}, "provided 2 times"),
        ({"1": 1.5}, "whole"),
        ({"1": -1}, "whole"),
        ({"x": 1}, "no unit"),
    ],
)
def test_what_is_no_design_is_refused(design, message):
    with pytest.raises(ValueError, match=message):
        redundancy.Objective(SYSTEM, 900)(design)


def test_a_design_over_a_cap_or_the_budget_is_never_the_best():
    objective = redundancy.Objective(redundancy.System(SYSTEM_ROWS, max_copies=3), 200)
    assert objective({"1": 4}) == math.inf > objective({"1": 3})
    assert objective.best is None
    objective({"1": 2, "11": 0})
    assert objective.best.copies == {"1": 2}
    assert redundancy.Objective(SYSTEM, 200)({"1": 5000}) == math.inf
