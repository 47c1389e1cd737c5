import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from maintlib.replacement import GammaWear

WEAR = GammaWear(5, 3, 15)


def test_numpy_integers_do_not_overflow():
    assert GammaWear(np.int16(300), 3000, 5000).shape_rate == 30


def test_paths_have_the_stated_moments_and_imply_the_lifetime():
    paths = WEAR.sample_paths([1, 2.6], paths=100_000, seed=0)
    assert_allclose(paths.mean(axis=1), [5, 13], rtol=0.005)
    assert_allclose(paths.var(axis=1), [3, 7.8], rtol=0.02)
    assert (paths.loc[2.6] < 15).mean() == pytest.approx(WEAR.survival(2.6), abs=0.005)
    from_ten = (10 + paths.loc[1] < 15).mean()
    assert from_ten == pytest.approx(WEAR.remaining_life(10).survival(1), abs=0.005)


@pytest.mark.parametrize("wear", [WEAR, GammaWear(1, 100, 1), GammaWear(2e-3, 1e-7, 10)])
def test_the_lifetime_is_consistent(wear):
    shares = [1e-9, 0.3, 0.999]
    assert_allclose(wear.cdf(wear.ppf(shares)), shares, rtol=1e-9)
    mean = integrate.quad(wear.sf, 0, wear.ppf(1 - 1e-13), points=wear.ppf(shares))[0]
    assert wear.mean() == pytest.approx(mean, rel=1e-8)
    assert stats.kstest(wear.rvs(20_000, random_state=0), wear.cdf).pvalue > 0.01
    assert wear.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GammaWear(5, 0, 15), "variance_rate"),
        (lambda: WEAR.remaining_life(15), "has failed"),
        (lambda: WEAR.survival(np.nan), "nan"),
        (lambda: WEAR.sample_paths([2, 1]), "increasing"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_ends_of_the_lifetime_and_a_missing_time():
    wear = GammaWear(5, 3, 15)
    assert wear.ppf([0, 1]).tolist() == [0, np.inf]
    with pytest.raises(ValueError, match="not nan"):
        wear.sf([1, np.nan])
