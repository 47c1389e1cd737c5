"""Wear that starts anywhere, falls, curves or is read by a noisy gauge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from maintlib.replacement import AgeReplacement, GammaWear, read_inspections

CASES = Path(__file__).parents[1] / "cases/wear"


def fit(name, threshold, **options):
    return GammaWear.fit(read_inspections(CASES / f"{name}.csv"), threshold, **options)


def best_age(wear):
    return AgeReplacement(wear, 1, 5).optimize().age


def test_cases():
    worn, wall, dated = fit("starts_worn", 10), fit("thickness", 8), fit("dated", 6)
    assert_allclose([worn.ppf(0.5), best_age(worn)], [47.729, 38.680], rtol=2e-5)
    found = [wall.mean_rate, wall.variance_rate, best_age(wall)]
    assert_allclose(found, [0.241667, 0.0140635, 12.4965], rtol=2e-5)
    assert_allclose([dated.mean_rate, best_age(dated)], [0.00562613, 884.41], rtol=2e-5)
    assert wall.remaining_life(10).mean() == pytest.approx(
        GammaWear(0.241667, 0.0140635, 2).mean(), rel=1e-5
    )


def test_curved_wear():
    with pytest.warns(UserWarning, match="speeds up.* exponent='fit'"):
        fit("curved", 10)
    assert fit("curved", 10, exponent=1).exponent == 1
    wear = fit("curved", 10, exponent="fit")
    assert_allclose(
        [wear.exponent, wear.ppf(0.5), best_age(wear)], [1.9943, 10.048, 9.783], rtol=1e-4
    )
    with pytest.raises(ValueError, match="age="):
        wear.remaining_life(5)


def test_calendar_years():
    with pytest.raises(ValueError, match="look like dates.* from_new=False"):
        fit("calendar_years", 6, resolution=0.1)
    wear = fit("calendar_years", 6, from_new=False)
    assert_allclose([wear.mean_rate, best_age(wear)], [0.516667, 9.4343], rtol=2e-5)


def test_a_noisy_gauge():
    with pytest.raises(ValueError, match="gauge_error='fit'"):
        fit("noisy_gauge", 12)
    with pytest.warns(UserWarning, match="rounding cannot explain"):
        fit("noisy_gauge", 12, resolution=1)
    for error in ("fit", 0.5):
        with pytest.warns(UserWarning, match="barely fix the variance"):
            wear = fit("noisy_gauge", 12, gauge_error=error)
        assert best_age(wear) == pytest.approx(10.72, rel=0.05)
        assert wear.gauge_error == pytest.approx(0.5, rel=0.15)


def inspected(wear, times, units, error, seed):
    paths = wear.sample_paths(times, units, seed)
    paths += np.random.default_rng(seed + 1).normal(0, error, paths.shape)
    return paths.reset_index().melt("time", var_name="unit", value_name="wear")


@pytest.mark.parametrize(
    ("exponent", "error", "time_unit", "start"),
    [(1, 0.5, 1, 5), (1.6, 0, 1e5, 0), (0.6, 0.3, 1e-3, 90)],
)
def test_estimates_and_their_errors_against_repeated_simulation(exponent, error, time_unit, start):
    rate = 20 / (10 * time_unit) ** exponent
    truth = GammaWear(rate, 0.2 * rate, 40, exponent=exponent, start=start)
    options = {"exponent": 1 if exponent == 1 else "fit", "gauge_error": "fit" if error else 0}
    times = time_unit * np.array([0, 1, 2, 3, 4.5, 6, 7, 8, 10])
    fits = [
        GammaWear.fit(inspected(truth, times, 40, error, 2 * seed), 40, **options)
        for seed in range(30)
    ]
    found = np.array([[f.ppf(0.5), f.scale, f.exponent, f.gauge_error] for f in fits])
    assert_allclose(found.mean(axis=0), [truth.ppf(0.5), 0.2, exponent, error], rtol=0.07)
    assert fits[0].standard_errors["scale"] == pytest.approx(found[:, 1].std(), rel=0.45)
    medians = [wear.ppf(0.5) for wear in fits[0].resample(60, seed=0)]
    assert np.std(medians) == pytest.approx(found[:, 0].std(), rel=0.45)


def test_remaining_life_depends_on_age_unless_wear_is_steady():
    wear = GammaWear(1, 0.5, 3, exponent=2, start=40)
    left = wear.remaining_life(20, age=4)
    assert left.cdf(1.5) == pytest.approx(stats.gamma(2 * (5.5**2 - 4**2), scale=0.5).sf(17))
    assert left.ppf(left.cdf(1.5)) == pytest.approx(1.5)
    assert stats.kstest(left.rvs(2000, 0), left.cdf).pvalue > 0.01
    assert wear.sample_paths([3], 4000, seed=0).iloc[0].mean() == pytest.approx(40 - 9, abs=0.15)


@pytest.mark.parametrize(
    ("wear", "options", "message"),
    [
        ([9, 8, 6.5, 6], {"threshold": 3}, "start="),
        ([9, 8, 6.5, 6], {"threshold": 12, "start": 10}, "never reach"),
        ([1, 3, 4, 7], {"threshold": 9, "exponent": "yes"}, "number or 'fit'"),
    ],
)
def test_bad_input(wear, options, message):
    readings = pd.DataFrame({"unit": "a", "time": range(1, len(wear) + 1), "wear": wear})
    with pytest.raises(ValueError, match=message):
        GammaWear.fit(readings, **options)
