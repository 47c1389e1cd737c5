"""Programmes in small whole numbers, for which HiGHS may use its presolve."""

import itertools
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from maintlib.scoring import Goal, GoalProgramme

ROSTER = pd.read_csv(Path(__file__).parents[1] / "cases/records/fair_roster.csv", index_col=0)


@pytest.mark.parametrize("with_pay", [False, True])
def test_a_small_roster_is_proved_fair(with_pay):
    need, free = ROSTER.loc["needed"].to_numpy(), ROSTER.drop("needed").to_numpy()
    on, most, fewest = cp.Variable(free.shape, boolean=True), cp.Variable(), cp.Variable()
    load = cp.sum(on, axis=1)
    rules = [on <= free, cp.sum(on, axis=0) <= need, load <= most, load >= fewest]
    goals = [
        Goal("cover", cp.sum(on, axis=0), "at least", need, 1),
        Goal("fair", most - fewest, "minimize", priority=2),
    ]
    pay = np.sqrt(np.arange(2, 11)) * 1e6  # a later goal's fine numbers must not get in the way
    goals += [Goal("pay", pay @ load, "minimize", priority=3)] * with_pay
    assert need.sum() % len(free)  # so the shifts cannot be shared evenly
    assert GoalProgramme(goals, rules).solve().deviations.tolist()[:2] == [0, 1]


MISSES = {
    "at most": lambda gap: np.maximum(gap, 0),
    "at least": lambda gap: np.maximum(-gap, 0),
    "exactly": abs,
}


@pytest.mark.parametrize("seed", range(30))
def test_goals_with_a_constant_term_against_every_point(seed):
    rng = np.random.default_rng(seed)
    x, points = cp.Variable(4, integer=True), np.array(list(itertools.product(range(4), repeat=4)))
    weights = rng.integers(1, 9, 4)
    points = points[points @ weights + 3 <= 30]
    goals, misses = [], []
    for priority in (1, 2, 3):
        unit, sense = rng.choice([1, 0.5, 250_000]), rng.choice(list(MISSES))
        slopes, constant = unit * rng.integers(-5, 9, 4), unit * rng.integers(-20, 20)
        slopes = slopes + (seed % 3 == 0) * (unit > 1) * rng.integers(2, size=4)  # near ties
        target = unit * rng.integers(-20, 40)
        goals.append(Goal(f"goal {priority}", slopes @ x + constant, sense, target, priority))
        misses.append(MISSES[sense](points @ slopes + constant - target))
    solution = GoalProgramme(goals, [x >= 0, x <= 3, weights @ x + 3 <= 30]).solve()
    assert solution.deviations.tolist() == pytest.approx(min(zip(*misses, strict=True)), abs=1e-6)


def test_a_goal_with_a_constant_term_and_no_whole_numbers():
    hours = cp.Variable(nonneg=True)
    goals = [
        Goal("cost", 50 * hours + 150, "at most", 400, priority=1),
        Goal("work", hours - 1, "at least", 10, priority=2),
    ]
    solution = GoalProgramme(goals).solve()
    assert (solution.value(hours), solution.deviations.tolist()) == (5, [0, 6])


@pytest.mark.parametrize(
    ("people", "nights", "hours"), [(7, 24, 1), (11, 30, 1), (8, 21, 7.5), (9, 31, 0.1)]
)
def test_a_roster_with_rest_is_proved_fair(people, nights, hours):
    free = np.random.default_rng(0).random((people, nights)) < 0.85
    on, top, low = cp.Variable(free.shape, boolean=True), cp.Variable(), cp.Variable()
    load = hours * cp.sum(on, axis=1)
    rules = [on <= free, cp.sum(on, axis=0) <= 2, on[:, 1:] + on[:, :-1] <= 1]
    goals = [
        Goal("cover", cp.sum(on), "at least", 2 * nights, 1),
        Goal("even", top - low, "at most", 0, 2),
    ]
    assert 2 * nights % people  # so the nights cannot be shared evenly
    solution = GoalProgramme(goals, [*rules, load <= top, load >= low]).solve()
    assert solution.deviations.tolist() == pytest.approx([0, hours])


@pytest.mark.parametrize("seed", range(30))
def test_bounds_on_loads_against_every_point(seed):
    """`top` and `low` are taken for whole where that is safe. A weight of 2 makes it unsafe."""
    rng = np.random.default_rng(seed)
    unit, weight = rng.choice([1, 0.1, 7.5, 1e6]), rng.choice([1, 1, 2, -1])
    rates, aim, spread = unit * rng.integers(-3, 6, (3, 3)), *unit * rng.integers(0, 30, 2) / 4
    x, top, low = cp.Variable(3, integer=True), cp.Variable(), cp.Variable()
    rules = [x >= 0, x <= 3, cp.sum(x) >= 4, rates @ x <= top, rates @ x >= weight * low]
    goals = [
        Goal("even", top - weight * low, "at most", spread, 1),
        Goal("top", top, "exactly", aim, 2),
    ]
    misses = []
    for point in itertools.product(range(4), repeat=3):
        if sum(point) >= 4:
            most, least = max(rates @ point), min(rates @ point)
            nearest = np.clip(aim, most, max(most, least + spread))
            misses.append(np.round([max(most - least - spread, 0), abs(nearest - aim)], 7).tolist())
    found = GoalProgramme(goals, rules).solve().deviations
    assert (found / unit).tolist() == pytest.approx(np.divide(min(misses), unit).tolist(), abs=1e-6)
