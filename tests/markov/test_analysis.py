import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from maintlib.markov import MarkovChain

PROOFER = MarkovChain.from_counts([[94, 63, 38], [101, 61, 30], [0, 66, 0]])


@st.composite
def chains(draw):
    """Small chains with many zeros, so that reducible and periodic ones are common."""
    size = draw(st.integers(2, 5))
    row = st.lists(st.sampled_from([0, 0, 0, 1, 2, 7]), min_size=size, max_size=size).filter(any)
    return MarkovChain.from_counts(draw(st.lists(row, min_size=size, max_size=size)))


def test_proofer_against_fractions():
    assert_allclose(PROOFER.stationary(), [3 / 7, 192 / 455, 68 / 455], rtol=1e-14)
    assert_allclose(PROOFER.recurrence_times(), [7 / 3, 455 / 192, 455 / 68], rtol=1e-14)
    assert PROOFER.availability([0, 1]) == pytest.approx(387 / 455)
    a, b, c, d = Fraction(101, 195), Fraction(63, 195), Fraction(101, 192), Fraction(131, 192)
    assert PROOFER.mttf([0, 1]) == pytest.approx((d + b) / (a * d - b * c), rel=1e-14)
    assert PROOFER.mttf([0, 1], 1) == pytest.approx((a + c) / (a * d - b * c), rel=1e-14)


@given(chains(), st.integers(0, 4))
def test_reliability_is_the_sum_over_paths_that_never_fail(chain, n):
    p, up = chain.matrix.to_numpy(), range(len(chain.states) - 1)
    paths = ((0, *rest) for rest in itertools.product(up, repeat=n))
    expected = sum(math.prod(p[i, j] for i, j in itertools.pairwise(path)) for path in paths)
    assert chain.reliability(n, up) == pytest.approx(expected, abs=1e-14)
    assert chain.unreliability(n, up) == pytest.approx(1 - expected, abs=1e-14)
    if expected:
        assert chain.hazard(n + 1, up) == pytest.approx(1 - chain.reliability(n + 1, up) / expected)
    else:
        assert math.isnan(chain.hazard(n + 1, up))


@given(chains())
def test_structure_agrees_with_matrix_powers(chain):
    p = chain.matrix.to_numpy()
    powers = [np.linalg.matrix_power(p, n) for n in range(31)]
    reach = sum(powers) > 0
    for i, row in chain.classify().iterrows():
        assert chain.classes[row["class"]] == list(np.flatnonzero(reach[i] & reach[:, i]))
        assert row["recurrent"] == reach[reach[i], i].all()
        assert row["period"] == math.gcd(*(n for n in range(1, 31) if powers[n][i, i]))
    assert_allclose(chain.power(13), powers[13], atol=1e-14)
    shares = chain.stationary_distributions().to_numpy()
    assert len(shares) == len(p) - np.linalg.matrix_rank(p - np.eye(len(p)), tol=1e-9)
    assert_allclose(shares @ p, shares, atol=1e-14)
    assert_allclose(shares.sum(axis=1), 1)


@given(chains(), st.sampled_from([0.95, 0.62, 0.013]))
def test_mttf_and_interval_agree_with_the_curve(chain, target):
    up = range(len(chain.states) - 1)
    block = chain.matrix.to_numpy()[:-1, :-1]
    total, power = np.eye(len(block)), block
    for _ in range(20):
        total, power = total + power @ total, power @ power
    assert chain.mttf(up) == pytest.approx(math.inf if power[0].sum() > 1e-9 else total[0].sum())
    interval = chain.service_interval(target, up)
    if power[0].sum() >= target:
        assert interval == math.inf
    else:
        assert chain.reliability(interval, up) >= target > chain.reliability(interval + 1, up)


def test_several_stationary_distributions():
    assert_allclose(MarkovChain(np.eye(2)).stationary_distributions(), np.eye(2))
    blocks = MarkovChain([[0.5, 0.5, 0, 0], [0.5, 0.5, 0, 0], [0, 0, 0.25, 0.75], [0, 0, 0.2, 0.8]])
    assert_allclose(blocks.stationary_distributions(), [[0.5, 0.5, 0, 0], [0, 0, 4 / 19, 15 / 19]])
    with pytest.raises(ValueError, match="not unique"):
        blocks.stationary()


def test_periodic_chain():
    chain = MarkovChain([[0, 1], [1, 0]])
    assert (chain.period, chain.is_irreducible, chain.is_ergodic) == (2, True, False)
    assert_allclose(chain.stationary(), [0.5, 0.5])
    assert [chain.availability([0], n) for n in (10**9, 10**9 + 1)] == [1, 0]


def test_up_states_that_may_never_be_left():
    chain = MarkovChain([[0.5, 0.3, 0.2, 0], [0, 1, 0, 0], [0, 1, 0, 0], [0, 0, 0.5, 0.5]])
    assert chain.mttf([0, 1, 3]) == math.inf
    assert chain.mttf([0, 1, 3], start=3) == 2  # state 1 lies beyond the failure
    assert chain.service_interval(0.6, [0, 1, 3]) == math.inf
    assert chain.service_interval(0.7, [0, 1, 3]) == 2
    assert chain.recurrence_times().tolist() == [math.inf, 1, math.inf, math.inf]


@pytest.mark.parametrize("p", [1e-12, 1e-30])
def test_rare_failures_keep_their_digits(p):
    chain = MarkovChain([[0.7, 0.3 - p, p], [0.4, 0.6 - p, p], [1, 0, 0]])
    n = 10**12
    assert chain.is_ergodic
    assert_allclose(chain.mttf([0, 1]), 1 / p, rtol=1e-13)
    assert_allclose(chain.stationary()[2], p / (1 + p), rtol=1e-13)
    assert_allclose(chain.power(n).loc[0, 2], p / (1 + p), rtol=1e-13)
    assert_allclose(chain.hazard([1, n], [0, 1]), p, rtol=1e-13)
    assert_allclose(chain.reliability(n, [0, 1]), math.exp(n * math.log1p(-p)), rtol=1e-13)
    assert_allclose(chain.unreliability(3, [0, 1]), 3 * p, rtol=1e-11)
    assert chain.service_interval(0.5, [0, 1]) == pytest.approx(math.log(2) / p, rel=1e-11)


def test_hazard_outlives_the_underflow_of_reliability():
    largest = max(np.linalg.eigvals(PROOFER.matrix.to_numpy()[:2, :2]))
    assert PROOFER.reliability(10**6, [0, 1]) == 0
    assert PROOFER.hazard(10**6, [0, 1]) == pytest.approx(1 - largest, rel=1e-12)


@pytest.mark.parametrize("rise", [0.1, 0.9])
def test_long_walk_whose_shares_span_more_than_floating_point(rise):
    matrix = rise * np.eye(1000, k=1) + (1 - rise) * np.eye(1000, k=-1)
    matrix[0, 0], matrix[-1, -1] = 1 - rise, rise
    shares = np.sort(MarkovChain(matrix).stationary())[::-1]
    assert_allclose(shares[:300], 8 / 9 / 9.0 ** np.arange(300), rtol=1e-11)


def test_a_target_met_exactly_counts():
    assert MarkovChain([[0.9, 0.1], [1, 0]]).service_interval(0.81, [0]) == 2


def test_starts():
    from_each = [PROOFER.reliability(5, [0, 1], state) for state in range(3)]
    assert from_each[2] == PROOFER.mttf([0, 1], 2) == 0
    for start in ([0.2, 0.3, 0.5], {2: 0.5, 0: 0.2, 1: 0.3}):
        assert_allclose(PROOFER.reliability(5, [0, 1], start), np.dot([0.2, 0.3, 0.5], from_each))
    assert PROOFER.reliability([5, 0, 5], [0, 1]).tolist() == [from_each[0], 1, from_each[0]]


def test_simulation_is_seeded_and_follows_the_chain():
    path = PROOFER.simulate(100_000, seed=1)
    assert (path == PROOFER.simulate(100_000, seed=1)).all()
    refit = MarkovChain.from_sequence(path)
    assert_allclose(refit.matrix, PROOFER.matrix, atol=0.01)
    assert refit.counts.loc[2, 0] == 0


def test_results_are_copies():
    matrix = PROOFER.matrix
    matrix.iloc[0, 0] = 0
    assert PROOFER.matrix.iloc[0, 0] == 94 / 195


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PROOFER.reliability(-1, [0]), "whole number"),
        (lambda: PROOFER.reliability(1.5, [0]), "1.5"),
        (lambda: PROOFER.reliability(range(10**10), [0]), "limit"),
        (lambda: PROOFER.reliability(1, []), "up is empty"),
        (lambda: PROOFER.reliability(1, [3]), "3 is not a state"),
        (lambda: PROOFER.reliability(1, [True, True, False]), "True is not a state"),
        (lambda: PROOFER.mttf([0], start=[0.5, 0.2, 0]), "start sum to 0.7"),
        (lambda: PROOFER.service_interval(90, [0]), "0.9 for 90%"),
        (lambda: PROOFER.service_interval(0.9, [0], start=2), "No interval"),
        (lambda: PROOFER.simulate(10**9), "20,000,000"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
