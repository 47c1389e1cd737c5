import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats

from maintlib.replacement import AgeReplacement, GammaWear

WEAR = GammaWear(5, 3, 15)
PAPER = AgeReplacement(WEAR, 3, 5, 0.04, 50)
WEIBULL = stats.weibull_min(2.5, scale=1000)


def lattice_costs(life, age, rate, periods, cells):
    """Cost (1 planned, 5 failed) at each cell edge, with failures moved to the cells' middles."""
    halves = 2 * cells
    discount = np.exp(-rate * age * np.arange(halves + 1) / halves)
    failure, planned = np.zeros((2, halves + 1))
    failure[1::2], planned[-1] = np.diff(life.cdf(np.linspace(0, age, cells + 1))), life.sf(age)
    failure, planned = failure * discount, planned * discount
    impulse = signal.unit_impulse(periods * halves + 1)
    paid = signal.lfilter(5 * failure + planned, impulse[: halves + 1] - failure - planned, impulse)
    punctual = np.zeros_like(paid)
    punctual[halves::halves] = planned[-1] ** np.arange(1, periods + 1)
    # Of the histories that land on the horizon, only those with no failure really do.
    return (np.cumsum(paid) - (paid - punctual) / 2)[::2]


@pytest.mark.parametrize(
    ("life", "age", "tolerance"),
    [
        (WEAR, 2.5, 1e-6),
        (WEAR, 6, 1e-6),
        (WEIBULL, 500, 1e-6),
        (stats.weibull_min(1.2), 1.5, 1e-6),
        (stats.weibull_min(20), 0.95, 1e-6),
        (stats.lognorm(1), 3, 1e-6),
        (stats.fisk(3), 2, 1e-6),
        (stats.weibull_min(0.8), 1, 1e-4),
        (stats.weibull_min(0.5), 1, 1e-4),
        (stats.uniform(2, 3), 4, 1e-4),
        (stats.triang(0.3), 1.25, 1e-4),
    ],
)
def test_against_a_lattice_on_and_beside_the_jumps(life, age, tolerance):
    rate = 0.1 / age
    coarse, fine = (lattice_costs(life, age, rate, 4, cells) for cells in (1000, 2000))
    expected = (4 * fine[::2] - coarse) / 3
    for edge in (600, 999, 1000, 1001, 1010, 1700, 2000, 2001, 2999, 3003, 4000):
        with warnings.catch_warnings(action="ignore" if tolerance > 1e-6 else "error"):
            cost = AgeReplacement(life, 1, 5, rate, age * edge / 1000).expected_cost(age)
        assert cost == pytest.approx(expected[edge], rel=tolerance), edge


@given(
    st.floats(0.01, 8), st.floats(0.1, 3000), st.sampled_from([0, 0.003, 1]), st.floats(-4, 6)
)  # fmt: skip
def test_exponential_closed_form_in_any_unit(age, cycles, rate, log_unit):
    # Failures are a Poisson process, and each one starts a run of planned replacements.
    horizon, unit = age * cycles, 10**log_unit
    k = np.arange(math.floor(cycles * (1 + 1e-12)) + 1)
    left = -np.expm1(-rate * (horizon - k * age)) / rate if rate else horizon - k * age
    expected = 5 * left[0] + 2 * (np.exp(-(1 + rate) * age * k) * (1 + left))[1:].sum()
    policy = AgeReplacement(stats.expon(scale=unit), 2, 5, rate / unit, horizon * unit)
    assert policy.expected_cost(age * unit) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("shape", [0.5, 3, 400])
@pytest.mark.parametrize("lives", [0.01, 2.2, 30.5, 5000])
def test_running_to_failure_sums_gamma_distributions(shape, lives):
    expected = stats.gamma.cdf(lives * shape, shape * np.arange(1, 7000)).sum()
    policy = AgeReplacement(stats.gamma(shape), 0.3, 1, horizon=lives * shape)
    assert policy.expected_cost(math.inf) == pytest.approx(expected, rel=1e-6)


def test_values_found_independently():
    ages = [0.5, 1, 2, 2.1, 2.5, 2.6, 3, 5, 10]
    costs = [
        128.40704,
        63.56312,
        31.88545,
        30.43434,
        28.03388,
        27.83492,
        28.73323,
        32.95401,
        32.96801,
    ]
    assert_allclose(PAPER.expected_cost(ages), costs, rtol=3e-7)
    assert AgeReplacement(WEIBULL, 1, 5, 4e-4, 2200).expected_cost(500) == pytest.approx(4.437452)
    assert AgeReplacement(WEIBULL, 1, 5, 4e-4, 2000).expected_cost(500) == pytest.approx(4.31972)


@pytest.mark.parametrize("k", [19, 20, 500])
def test_the_jump_is_one_last_replacement_after_no_failure(k):
    on, above = PAPER.expected_cost([50 / k, 50 / k * (1 + 1e-11)])
    assert on - above == pytest.approx(3 * WEAR.sf(50 / k) ** k * math.exp(-2), rel=1e-5)


@pytest.mark.parametrize(
    "life", [WEAR, stats.weibull_min(0.3), stats.lomax(1.1), stats.uniform(2, 3)]
)
@pytest.mark.parametrize("age", [0.5, 2.7, 30])
def test_infinite_horizon_against_quadrature(life, age):
    def length(rate):
        return integrate.quad(lambda t: life.sf(t) * math.exp(-rate * t), 0, age, points=[2, 5])[0]

    policy = AgeReplacement(life, 3, 5, 0.04)
    assert policy.cost_rate(age) == pytest.approx((5 - 2 * life.sf(age)) / length(0))
    planned = life.sf(age) * math.exp(-0.04 * age)
    assert policy.expected_cost(age) == pytest.approx((5 - 2 * planned) / 0.04 / length(0.04) - 5)


def test_limits_of_age_and_horizon():
    assert AgeReplacement(stats.lomax(1.1), 1, 5).cost_rate(math.inf) == pytest.approx(0.5)
    assert AgeReplacement(stats.lomax(0.9), 1, 5).cost_rate(math.inf) == 0
    long = AgeReplacement(WEAR, 3, 5, horizon=1e8)
    assert long.expected_cost(2.6) / 1e8 == pytest.approx(long.cost_rate(2.6), rel=1e-6)
    for_ever, ages = AgeReplacement(WEAR, 3, 5, 0.04), [[2.6], [math.inf]]
    for horizon in (600, 1e300):
        costs = AgeReplacement(WEAR, 3, 5, 0.04, horizon).expected_cost(ages)
        assert_allclose(costs, for_ever.expected_cost(ages), rtol=1e-9, strict=True)


def test_a_doubtful_answer_comes_with_a_warning():
    with pytest.warns(UserWarning, match="may be off"):
        AgeReplacement(stats.weibull_min(0.2), 1, 5, horizon=1.0001).expected_cost(1)


@pytest.mark.parametrize(
    ("policy", "age"),
    [(PAPER, 2.1), (PAPER, math.inf), (AgeReplacement(stats.lognorm(1.5), 1, 4, 0.3), 2)],
)
def test_simulation_agrees(policy, age):
    result = policy.simulate(age, 20_000, seed=0)
    assert abs(result.mean - policy.expected_cost(age)) < 3.5 * result.standard_error
    assert np.mean(result.costs <= result.quantile(0.9)) == pytest.approx(0.9, abs=0.01)
    assert result.mean == policy.simulate(age, 20_000, seed=0).mean


def test_simulation_charges_a_replacement_on_the_horizon():
    policy = AgeReplacement(stats.uniform(2, 3), 1, 5, horizon=300)
    assert policy.simulate(0.1, 5, seed=0).costs.tolist() == [3000] * 5


def test_the_transform_of_poisson_failures():
    policy, s = AgeReplacement(stats.expon(), 3, 5, 0.04, 50), 0.2 + 0.7j
    assert policy.transform(s, 40, n=50_000) == pytest.approx(5 / (s * (s + 0.04)))


def test_the_series_converges_away_from_jumps():
    assert PAPER.series_cost(2.1) == pytest.approx(25.061, abs=5e-4)
    truth = PAPER.expected_cost(2.6)
    assert PAPER.series_cost(2.6, M=100_000) == pytest.approx(truth, rel=2e-4)
    assert PAPER.series_cost(2.6, M=2000, n=2000, euler=True) == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AgeReplacement(WEAR, -1, 5), "preventive_cost .* -1"),
        (lambda: AgeReplacement(WEAR, 1, math.nan), "failure_cost .* nan"),
        (lambda: AgeReplacement(WEAR, 1, "5"), "must be a number"),
        (lambda: AgeReplacement(WEAR, 1, 5, -0.1), "discount_rate"),
        (lambda: AgeReplacement(WEAR, 1, 5, horizon=0), "horizon"),
        (lambda: AgeReplacement(stats.norm(3, 1), 1, 5), "below zero"),
        (lambda: AgeReplacement(stats.poisson(3), 1, 5), "continuous"),
        (lambda: AgeReplacement(stats.weibull_min, 1, 5), "frozen"),
        (lambda: AgeReplacement(stats.weibull_min(-1), 1, 5), "valid"),
        (lambda: AgeReplacement(stats.weibull_min([1, 2]), 1, 5), "single"),
        (lambda: AgeReplacement(WEAR, 1, 5).expected_cost(1), "cost_rate"),
        (lambda: AgeReplacement(WEAR, 0, 5).optimize(), "above 0"),
        (lambda: PAPER.expected_cost([1, -2]), "age .* -2"),
        (lambda: PAPER.expected_cost(math.nan), "nan"),
        (lambda: PAPER.expected_cost(1e-9), "100,000,000 cycles"),
        (lambda: PAPER.simulate(1e-4), "limit"),
        (lambda: PAPER.series_cost(2, M=10**9), "M must"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
