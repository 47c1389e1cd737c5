"""Fitted lifetimes, against values from an independent likelihood and against simulation."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surpyval
from numpy.testing import assert_allclose
from scipy import stats

from maintlib import examples, plots
from maintlib.replacement import (
    AgeReplacement,
    GammaWear,
    first_failure,
    fit_lifetime,
    read_lifetimes,
)

CASES = Path(__file__).parents[1] / "cases/lifetimes"
quiet_advice = pytest.mark.filterwarnings("ignore:The (data do not|best age|advice rests)")


@quiet_advice
@pytest.mark.parametrize(
    ("name", "options", "shape", "scale", "age"),
    [
        ("late_entry", {}, 1.42825, 25.9775, 19.483),
        ("count_header", {"count": "Number in State"}, 2.09923, 2488.74, 1251.03),
        ("few_failures", {}, 1.81978, 4727.37, 2537.19),
        ("float_flags", {}, 2.47334, 377.469, 186.088),
        ("state_words", {}, 2.47334, 377.469, 186.088),
        ("age_zero", {}, 2.47334, 377.469, 186.088),
        ("failures_only", {}, 3.01728, 317.309, 159.645),
        ("intervals", {}, 1.64122, 89.9384, 53.067),
        ("dates", {"as_of": "2024-12-31", "ignore": ["part"]}, 5.92595, 699.79, 423.43),
        ("early_failures", {}, 0.165251, 9.7617e19, math.inf),  # from the score equation
    ],
)
def test_cases(name, options, shape, scale, age):
    life = fit_lifetime(CASES / f"{name}.csv", **options)
    assert_allclose(life.parameters, [shape, scale], rtol=5e-5)
    assert AgeReplacement(life, 1, 5).optimize().age == pytest.approx(age, rel=5e-5)
    assert len(plots.probability_plot(life).axes[0].lines[0].get_xdata()) >= 3


@quiet_advice
def test_two_modes():
    life = fit_lifetime(CASES / "two_modes.csv")
    assert_allclose(life.parameters["shape"][["shock", "wear"]], [0.541223, 14.1353], rtol=1e-5)
    assert_allclose(life.parameters["scale"], [514.16, 325.220], rtol=2e-5)
    best = AgeReplacement(life, 1, 5).optimize()
    assert (round(best.age, 2), round(best.saving, 2)) == (266.31, 0.29)
    pooled = fit_lifetime(CASES / "two_modes.csv", ignore=["mode"])
    assert AgeReplacement(pooled, 1, 5).optimize().age == math.inf
    words = pd.read_csv(CASES / "two_modes.csv").drop(columns="failed").fillna("Suspended")
    assert_allclose(fit_lifetime(words).parameters, life.parameters)


def test_a_log_of_replacements():
    lives = fit_lifetime(CASES / "work_orders.csv").data
    assert lives[["time", "failed"]].to_numpy().tolist() == [[40, True], [50, False], [30, True]]
    later = fit_lifetime(CASES / "work_orders.csv", as_of="2025-05-21").data
    assert later.loc[later["in_service"], "time"].tolist() == [20]


def test_too_few_failures():
    for name in ("one_failure", "no_failures"):
        with pytest.raises(ValueError, match="too few.* shape=2"):
            fit_lifetime(CASES / f"{name}.csv")
    one = fit_lifetime(CASES / "one_failure.csv", shape=2)
    assert one.parameters["scale"] == pytest.approx(math.hypot(500, 700, 900))
    with pytest.warns(UserWarning, match="assumed shape"):
        AgeReplacement(one, 1, 5).optimize()
    with pytest.warns(UserWarning, match="lower bound, with 63%"):
        none = fit_lifetime(CASES / "no_failures.csv", shape=2)
    assert none.parameters["scale"] == pytest.approx(2742.26, abs=0.01)
    assert none.bounds(1 - 1 / math.e).loc["scale", "low"] == pytest.approx(2742.26, abs=0.01)
    above = [rival.ppf(1 - 1 / math.e) > 2742.26 for rival in none.resample(400, seed=0)]
    assert np.mean(above) == pytest.approx(0.63, abs=0.07)


def test_three_failures_do_not_show_ageing():
    life = fit_lifetime(CASES / "few_failures.csv")
    assert_allclose(life.bounds().loc["shape", ["low", "high"]], [0.6, 5.6], atol=0.01)
    with pytest.warns(UserWarning, match="do not show ageing"), pytest.warns(match="far beyond"):
        AgeReplacement(life, 1, 5).optimize()
    rivals = life.resample(40, seed=0)
    assert 0 < sum(AgeReplacement(rival, 1, 5).optimize().age == math.inf for rival in rivals) < 20
    assert all(0.003 < rival.cdf(900) < 0.4 for rival in rivals)  # 3 of 63 had failed by then


@pytest.mark.parametrize("scale", [1e-5, 1e8])
@pytest.mark.parametrize(
    ("name", "family"),
    {
        "weibull": stats.weibull_min,
        "lognormal": stats.lognorm,
        "gamma": stats.gamma,
        "loglogistic": stats.fisk,
    }.items(),
)
def test_each_family_against_scipy(name, family, scale):
    lives = family(2).rvs(400, random_state=np.random.default_rng(1))
    end = np.quantile(lives, 0.9)
    life = fit_lifetime(
        pd.DataFrame({"time": scale * lives.clip(max=end), "failed": lives < end}), name
    )
    shape, _, size = family.fit(
        stats.CensoredData.right_censored(lives.clip(max=end), lives >= end), floc=0
    )
    assert_allclose(life.parameters, [shape, scale * size], rtol=2e-3)
    ranking = life.compare()["AIC"]
    assert ranking[name] - ranking.min() < 4 < ranking["exponential"] - ranking.min()


def test_resampling_covers_the_truth():
    rng, truth, covered = np.random.default_rng(0), stats.weibull_min(2.5, scale=100), []
    for seed in range(40):
        lives = truth.rvs(60, random_state=rng)
        life = fit_lifetime(pd.DataFrame({"time": lives.clip(max=55), "failed": lives < 55}))
        low, high = np.quantile([rival.cdf(70) for rival in life.resample(60, seed)], [0.1, 0.9])
        covered.append(low < truth.cdf(70) < high)
    assert 0.62 < np.mean(covered) < 0.95


def test_read_lifetimes_speaks_of_what_it_cannot_carry():
    for name, message in {
        "late_entry": "'entry', but fit_lifetime",
        "two_modes": "'mode', but fit_lifetime",
        "count_header": "'Number in State'.* count=",
    }.items():
        with pytest.warns(UserWarning, match=message):
            read_lifetimes(CASES / f"{name}.csv")


def test_surpyval_models_go_straight_in():
    lives = stats.weibull_min(3, 20, 100).rvs(200, random_state=0)
    model = surpyval.Weibull.fit(lives, offset=True)
    twin = stats.weibull_min(model.params[1], model.gamma, model.params[0])
    one, other = (AgeReplacement(life, 1, 5, 0.001, 400) for life in (model, twin))
    assert one.optimize().cost == pytest.approx(other.optimize().cost)
    simulated = one.simulate(70, 3000, seed=0)
    assert abs(simulated.mean - other.expected_cost(70)) < 4 * simulated.standard_error
    for unsuitable in (
        surpyval.KaplanMeier.fit(lives),
        surpyval.Poisson.fit([1, 2, 4]),
        surpyval.Weibull,
    ):
        with pytest.raises(ValueError, match="continuous parametric"):
            AgeReplacement(unsuitable, 1, 5)


def test_a_fit_and_its_plot_do_not_need_surpyval():
    code = (
        "import sys; sys.modules['surpyval'] = None; from maintlib import replacement, plots; "
        "plots.probability_plot(replacement.fit_lifetime(sys.argv[1])); print('drawn')"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, CASES / "intervals.csv"])
    assert printed.strip() == b"drawn"


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_like_weibulls_in_series_are_a_weibull(scale):
    series = first_failure([stats.weibull_min(2.5, scale=scale)] * 32)
    twin, chances = stats.weibull_min(2.5, scale=scale / 4), [0, 1e-12, 0.3, 0.999]
    assert_allclose(series.ppf(chances), twin.ppf(chances), rtol=1e-11)
    assert series.mean() == pytest.approx(twin.mean(), rel=1e-9)
    assert AgeReplacement(series, 1, 5).optimize().age == pytest.approx(
        0.493047 * scale / 4, rel=1e-6
    )


def test_unlike_parts_in_series_against_simulation():
    fitted = fit_lifetime(examples.path("lifetimes.csv"))
    series = first_failure([fitted, GammaWear(1e-3, 1e-3, 7), stats.uniform(1000, 9000)])
    assert series.support() == (0, 10_000)
    assert stats.kstest(series.rvs(3000, 0), series.cdf).pvalue > 0.01
