import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from maintlib.replacement import AgeReplacement, GammaWear
from maintlib.replacement._engine.best_age import _lower_bound


@pytest.mark.parametrize("scale", [1e-4, 0.5, 1000, 1e6])
def test_weibull_in_any_unit(scale):
    life = stats.weibull_min(2.5, scale=scale)
    best = AgeReplacement(life, 1, 5).optimize()
    assert best.age == pytest.approx(0.493047 * scale, rel=1e-6)
    assert best.cost == pytest.approx(4 * life.pdf(best.age) / life.sf(best.age), rel=1e-6)
    assert best.saving == pytest.approx(1 - best.cost * life.mean() / 5)
    assert AgeReplacement(life, 1, 5, 0.4 / scale).optimize().age == pytest.approx(0.507363 * scale)


@pytest.mark.parametrize(
    ("rate", "horizon", "age"),
    [(0.04, 50, 2.59607), (0.04, math.inf, 2.62096), (0, math.inf, 2.60007)],
)
def test_gamma_wear(rate, horizon, age):
    best = AgeReplacement(GammaWear(5, 3, 15), 3, 5, rate, horizon).optimize()
    assert best.age == pytest.approx(age, abs=1e-5)


@pytest.mark.parametrize("horizon", [7.3, math.inf])
@pytest.mark.parametrize(
    ("life", "preventive"),
    [
        (stats.weibull_min(1), 1),
        (stats.weibull_min(0.8), 1),
        (stats.lognorm(1.5), 1),
        (stats.weibull_min(3), 5),
    ],
)
def test_never_replace(life, preventive, horizon):
    best = AgeReplacement(life, preventive, 5, horizon=horizon).optimize()
    assert (best.age, best.saving, best.at_jump) == (math.inf, 0, False)


def test_an_optimum_just_above_a_jump():
    best = AgeReplacement(stats.uniform(2, 3), 1, 5, horizon=8).optimize()
    assert (best.age, best.cost, best.at_jump) == (pytest.approx(2), pytest.approx(3), True)
    assert best.age > 2


def test_the_better_of_two_valleys():
    humps = stats.rv_histogram(([0, 1, 0, 9], [0, 1, 1.2, 6, 7]), density=False)()
    assert AgeReplacement(humps, 1, 5).optimize().age == pytest.approx(6)
    assert AgeReplacement(humps, 1, 100).optimize().age == pytest.approx(1)


@settings(max_examples=12)
@given(st.floats(1.5, 8), st.floats(1.2, 40), st.sampled_from([0, 0.2]), st.floats(0.3, 6))
def test_no_age_on_a_fine_grid_is_cheaper(shape, failure_cost, rate, horizon):
    policy = AgeReplacement(stats.weibull_min(shape), 1, failure_cost, rate, horizon)
    ages = np.concatenate([np.geomspace(0.05, 2, 200), horizon / np.arange(1, 40) * (1 + 1e-9)])
    costs = policy.expected_cost(ages)
    assert policy.optimize().cost <= costs.min() * (1 + 2e-7)
    assert (_lower_bound(policy._model, ages) <= costs * (1 + 1e-9)).all()


def test_thousands_of_cycles_approach_the_long_run():
    best = AgeReplacement(stats.weibull_min(2.5), 1, 5, horizon=2500).optimize()
    assert best.age == pytest.approx(0.493047, rel=1e-4)
