import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintlib.scoring import Goal, GoalProgramme

x = cp.Variable(nonneg=True)


@pytest.mark.parametrize(("first", "second"), [(1, 1), (1e-9, 1e9), (1e9, 1e-9)])
@pytest.mark.parametrize("by_weight", [False, True])
def test_no_scaling_lets_a_later_priority_win(first, second, by_weight):
    a, b, c, d = (cp.Variable(nonneg=True) for _ in range(4))
    constraints = [3 * a + b >= 14, a <= 10 + c, b <= 3 + 2 * d, c + d <= 4]
    goals = [
        Goal(name, v * (1 if by_weight else k), "maximize", None, rank, k if by_weight else 1)
        for name, v, k, rank in [("d", d, second, 2), ("a", a, first, 1)]
    ]
    solution = GoalProgramme(goals, constraints).solve()
    assert (solution.value(a), solution.value(d)) == (14, 0)


small = st.integers(-3, 3)
senses = st.sampled_from(["at most", "at least", "exactly"])
rows = st.tuples(st.tuples(small, small), senses, st.integers(-5, 9), *[st.integers(1, 3)] * 2)


@given(st.lists(rows, min_size=1, max_size=5))
def test_integer_programmes_against_enumeration(specs):
    def deviations(point):
        totals = dict.fromkeys(sorted(spec[3] for spec in specs), 0)
        for row, sense, target, priority, weight in specs:
            over = np.dot(row, point) - target
            miss = {"at most": max(over, 0), "at least": max(-over, 0), "exactly": abs(over)}
            totals[priority] += weight * miss[sense]
        return list(totals.values())

    v = cp.Variable(2, integer=True)
    goals = [Goal(str(i), np.array(row) @ v, *rest) for i, (row, *rest) in enumerate(specs)]
    programme = GoalProgramme(goals, [v >= 0, v <= 4])
    solution = programme.solve(tie_break=v)
    points = list(itertools.product(range(5), repeat=2))
    best = min(map(deviations, points))
    optima = [point for point in points if deviations(point) == best]
    assert solution.deviations.tolist() == best
    assert np.array_equal(programme.ranges(v), [np.min(optima, 0), np.max(optima, 0)])
    assert tuple(solution.value(v)) == optima[0]


def test_each_goal_is_reported():
    goals = [Goal("cap", x, "at most", 3), Goal("want", cp.hstack([x, 2 * x]), "at least", 5, 2)]
    report = GoalProgramme(goals).solve().goals
    assert report["achieved"].to_dict() == {"cap": 3, "want[0]": 3, "want[1]": 6}
    assert report["deviation"].tolist() == [0, 2, 0]


def test_binary_choices():
    take = cp.Variable(3, boolean=True)
    goal = Goal("value", np.array([6, 5, 5]) @ take, "maximize")
    solution = GoalProgramme([goal], [np.array([3, 2, 2]) @ take <= 4.5]).solve()
    assert (solution.value(take).tolist(), solution.deviations.tolist()) == ([0, 1, 1], [-10])


def test_a_range_may_be_unbounded():
    assert GoalProgramme([Goal("g", x, "at least", 2)]).ranges(x) == (2, np.inf)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded(integer):
    v = cp.Variable(integer=integer)
    with pytest.raises(ValueError, match="infeasible: its hard constraints"):
        GoalProgramme([Goal("g", v, "at most", 1)], [v >= 2, v <= 1]).solve()
    with pytest.raises(ValueError, match=r"Priority 2 \['more'\] is unbounded"):
        GoalProgramme(
            [Goal("g", v, "at least", 1), Goal("more", v, "maximize", priority=2)]
        ).solve()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Goal("g", x**2, "at most", 1), "linear"),
        (lambda: Goal("g", x, "under", 1), "sense"),
        (lambda: Goal("g", x, "at most"), "takes a target"),
        (lambda: Goal("g", x, "at most", np.nan), "finite"),
        (lambda: Goal("g", x, "at most", [1, 2]), "shape"),
        (lambda: Goal("g", x, "at most", 1, weight=-1), "weight"),
        (lambda: GoalProgramme([]), "at least one"),
        (lambda: GoalProgramme([Goal("g", x, "minimize")], [x**2 <= 1]), "not a linear"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
