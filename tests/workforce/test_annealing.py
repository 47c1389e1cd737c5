"""Each rule of the search behind `solve`. A faulty one still finds good plans, only less often."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib.papers import workforce as paper
from maintlib.workforce._engine.annealing import Annealing
from maintlib.workforce._model import Model

PROBLEM = paper.reconstructed_problem().replace(preventive_workers=[1, 9], breakdown_workers=[1, 6])


def search(chains=2, **changes):
    return Annealing(Model(PROBLEM.replace(**changes)), chains, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({"max_preventive": 17}, 5),  # twice the 17 / 8 that each place could have
        ({"cost": 10, "budget": 130}, 4),
        ({"cost": 0, "budget": 1}, 9),
        ({"max_preventive": 0}, 1),
    ],
)
def test_the_first_staff_is_near_what_can_be_hired_and_just_covered(changes, most):
    x, y = search(20, **changes).staff
    assert set(x.flat) == set(range(1, most + 1))
    assert (y == np.ceil(x / 2)).all()


def test_cover_is_not_rounded_up_by_a_rounding_error():
    assert search(breakdown_ratio=0.1 + 0.2)._cover(np.array([10, 0, 99])).tolist() == [3, 1, 6]


@pytest.mark.parametrize(
    ("staff", "sign", "shares"),
    [
        ((4, 2), 1, {(6, 3): 0.15, (5, 3): 0.45, (4, 3): 0.4}),
        ((5, 3), -1, {(3, 2): 0.15, (4, 2): 0.45, (5, 3): 0.4}),  # the cover follows them down
        ((5, 5), -1, {(3, 5): 0.15, (4, 5): 0.45, (5, 4): 0.4}),  # but spare hands stay
        ((9, 6), 1, {(9, 6): 1}),
    ],
)
def test_one_change_hires_or_releases(staff, sign, shares):
    x, y, signs = np.full((6000, 3), [*staff, sign], float).T
    found = Counter(zip(*search()._changed(x, y, signs), strict=True))
    assert {key: count / 6000 for key, count in found.items()} == pytest.approx(shares, abs=0.02)


def test_a_trial_makes_up_to_four_changes_of_alternate_signs():
    annealing = search(200)
    annealing.staff[:] = 0
    annealing._changed = lambda x, y, sign: (x + sign, y + 1)
    net, count = annealing._trials().sum(axis=1)
    assert not count[..., 0].any()
    assert_allclose(np.bincount(count.astype(int).ravel()) / 6400, [4 / 32] + [7 / 32] * 4, 0.1)
    assert (abs(net) == count % 2).all() and abs(net.mean()) < 0.05


def test_a_trial_changes_its_own_period_alone():
    annealing = search()
    trials = np.full((2, 8, *annealing.batch), -1.0)
    plans = annealing._one_period_changed(trials).reshape(2, 8, 4, *annealing.batch)
    staff = annealing.staff.reshape(2, 8, 4, 1, 2, 1)
    assert (plans == np.where(np.eye(4)[:, :, None, None], -1, staff)).all()


def test_penalties_follow_the_staff_as_it_stands():
    annealing = search()
    violations = np.ones((2, 4, *annealing.batch))  # every trial breaks both constraints
    violations[0, :, 0, :, 0] = 0  # but the staff as it stands keeps the first
    annealing._evaluate = lambda _: (np.zeros((4, *annealing.batch)), violations)
    annealing.step(done=0.2)
    assert_allclose(annealing._penalties[:, 0, 0], np.exp([0.05 * -0.4, 0.05 * 0.6]))
    for _ in range(600):
        annealing._adapt_penalties(np.array([0, 1])[:, None, None], done=0)
    assert_allclose(annealing._penalties[:, 0, 0], [0.01, 1e6])


def test_merit_by_hand():
    annealing = search()
    annealing._penalties = np.full((1, 1, 1), 5.0)
    progress = np.reshape([-2, 0.5, 3], (3, 1, 1, 1))
    merit = annealing._merit(progress, np.full((1, 1, 1, 1, 1), 0.1), done=0.25)
    assert merit == pytest.approx(0 + 0.5 + 1 - 0.3 * 0.75 * 2 - 5 * 0.1)


@pytest.mark.parametrize(("first", "typical"), [([1.0, 4, 1], 2), ([1.0, 1, 1], 1e-3)])
def test_the_temperature_falls_geometrically_from_the_first_moves(first, typical):
    annealing = search()
    progress = np.array([first, first])  # two goals
    found = [annealing._temperature(progress * (1 + done), done) for done in (0, 0.5, 1)]
    assert_allclose(found, typical * np.array([0.08, np.sqrt(0.08 * 0.006), 0.006]))


def test_trials_are_chosen_with_boltzmanns_probabilities():
    annealing = search(2000)
    trials = np.broadcast_to(np.arange(8.0), (2, 8, *annealing.batch))
    staff = annealing._choose(trials, 3 * np.log(np.arange(1, 9)), temperature=3)
    shares = np.bincount(staff.astype(int).ravel()) / staff.size
    assert_allclose(shares, np.arange(1, 9) / 36, atol=0.015)


def test_the_record_prefers_feasibility_then_score_then_the_earlier_plan():
    annealing = search()
    for names, scores, violations, best, fitness in [
        ([1, 2], [4, 3], [0.5, 0.2], 2, 1 + 10 * 0.2),
        ([3, 4], [1, 2], [0, 1e-7], 4, 2),
        ([5, 6], [4, 2 + 1e-13], [0.1, 0], 4, 2),
    ]:
        outcome = SimpleNamespace(score=np.array(scores))
        annealing._record(np.array(names), outcome, np.array([[violations]], float))
        assert (annealing.best, [*annealing.history.values()][-1]) == (best, fitness)
    assert list(annealing.history) == [2, 4, 6]
