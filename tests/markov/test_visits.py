"""Chains from visits at uneven times, against direct maximisation and simulated truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from messages import advice, heard, said
from numpy.testing import assert_allclose
from scipy import optimize, special

from maintlib import tables
from maintlib.markov import MarkovChain, read_states
from maintlib.markov._engine.visits import log_likelihood

LOGS = Path(__file__).parents[1] / "cases/logs"
WEARING = np.array([[0.85, 0.12, 0.03], [0, 0.8, 0.2], [0, 0, 1]])


def simulated(matrix, machines, visits, waits, seed):
    """Walk every step, and look only now and then."""
    rng = np.random.default_rng(seed)
    times = rng.choice(waits, (machines, visits)).cumsum(axis=1)
    times -= times[:, :1]
    start = np.full(len(matrix), 1 / len(matrix))
    paths = MarkovChain(matrix).simulate(times.max(), start, paths=machines, seed=seed)
    states = np.take_along_axis(paths, times, axis=1)
    names = np.repeat(range(machines), visits)
    return pd.DataFrame({"machine": names, "time": times.ravel(), "state": states.ravel()})


def directly(visits):
    """Return the log-likelihood as a function of the matrix, written from its definition."""
    earlier = visits.groupby("machine").shift()
    pairs = pd.DataFrame(
        {"k": visits["time"] - earlier["time"], "i": earlier["state"], "j": visits["state"]}
    )
    counts = pairs.dropna().astype(int).value_counts().to_dict()
    return lambda P: sum(
        n * np.log(np.linalg.matrix_power(P, k)[i, j] + 1e-300) for (k, i, j), n in counts.items()
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_direct_search_does_better(seed):
    rng = np.random.default_rng(seed)
    truth = 0.5 * np.eye(3) + 0.5 * rng.dirichlet(np.ones(3), 3)
    visits = simulated(truth, 10, 6, [[1, 2, 3], [2, 3], [1, 4]][seed % 3], seed)
    likelihood = directly(visits)
    chain, _ = heard(MarkovChain.from_visits, visits)
    for start in rng.normal(size=(3, 9)):
        rival = optimize.minimize(
            lambda logs: -likelihood(special.softmax(logs.reshape(3, 3), axis=1)), start
        )
        assert likelihood(chain.matrix.to_numpy()) >= -rival.fun - 1e-4


def test_the_derivative_against_differences():
    rng = np.random.default_rng(0)
    matrix = 0.9 * np.eye(4) + 0.1 * rng.dirichlet(np.ones(4), 4)
    record = np.array([1, 2, 7, 12]), rng.integers(0, 9, (4, 4, 4)).astype(float)
    slopes = optimize.approx_fprime(
        matrix.ravel(), lambda cells: log_likelihood(cells.reshape(4, 4), *record)[0], 1e-9
    )
    assert_allclose(log_likelihood(matrix, *record)[1].ravel(), slopes, rtol=1e-4)


@pytest.mark.parametrize("waits", [[1, 2, 3], [2, 3], [1, 2, 5, 9]])
def test_a_simulated_chain_is_recovered_with_its_zeros(waits):
    chain = MarkovChain.from_visits(simulated(WEARING, 6000, 4, waits, seed=1))
    assert_allclose(chain.matrix, WEARING, atol=0.015)
    assert np.array_equal(chain.matrix == 0, WEARING == 0)


def test_two_states_with_long_waits_have_a_closed_form():
    visits = pd.DataFrame(
        {"machine": np.repeat(range(10), 2), "time": [0, 50_000] * 10, "state": "up"}
    )
    visits.loc[[1, 3, 5], "state"] = "down"
    chain = MarkovChain.from_visits(
        visits, **advice(said(MarkovChain.from_visits, visits), "final")
    )
    assert chain.matrix.loc["up", "down"] == pytest.approx(1 - 0.7 ** (1 / 50_000), rel=1e-5)


def test_even_visits_give_the_counted_chain():
    visits = simulated(WEARING, 20, 5, [1], seed=0).sample(frac=1, random_state=0)
    counted = MarkovChain.from_sequence(read_states(visits))
    assert MarkovChain.from_visits(visits).counts.equals(counted.counts)


def test_the_cases():
    chain = MarkovChain.from_visits(
        LOGS / "uneven_visits.csv", state="state", time="year", machine="machine", step=1
    )
    assert_allclose(chain.matrix, [[1, 0, 0], [0.1590, 0.8410, 0], [0, 0.3366, 0.6634]], atol=5e-5)
    assert tables.describe(chain)["pairs in and out"] == "19 in, 19 out"
    by_word = MarkovChain.from_visits(LOGS / "uneven_visits.csv", step="1 year", states=[3, 2, 1])
    assert_allclose(by_word.matrix, chain.matrix.iloc[::-1, ::-1], atol=1e-6)
    assert "from_visits" in said(chain.transition_intervals)

    sequences, (message,) = heard(read_states, LOGS / "blank_years.csv")
    for text in (message, said(MarkovChain.from_sequence, sequences)):
        assert "2 of 13 pairs" in text and "from_visits" in text
    assert "several maxima" in said(MarkovChain.from_visits, LOGS / "blank_years.csv")


def test_dates_are_rounded_and_the_result_says_so():
    visits = simulated(WEARING, 40, 4, [1, 2, 3], seed=2)
    days = visits["time"] * 365.25 + np.random.default_rng(0).integers(-60, 60, len(visits))
    dated = visits.assign(time=pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D"))
    step = advice(said(MarkovChain.from_visits, dated), "step")
    assert step == {"step": "1 year"}
    chain = MarkovChain.from_visits(dated, **step)
    assert_allclose(chain.matrix, MarkovChain.from_visits(visits).matrix)
    assert "rounded" in repr(chain) and "rounded" in tables.describe(chain)["rounding"]
    assert "rounded to the same step" in said(MarkovChain.from_visits, dated, step="3 years")


def test_limits_and_bad_input():
    visits = pd.DataFrame({"time": range(0, 120, 2), "state": range(60)})
    assert "limit of 50" in said(MarkovChain.from_visits, visits)
    assert "shorter step" in said(MarkovChain.from_visits, visits, step=1000)
    assert "longer step" in said(MarkovChain.from_visits, visits, step=1e-12)
    assert "two visits" in said(MarkovChain.from_visits, visits.assign(machine=range(60)))


def test_a_crosstab_as_pandas_makes_it():
    before, after = pd.Series([0, 0, 1, 1, 0]), pd.Series([0, 1, 1, 2, 2])
    for margins in ({}, {"margins": True}):
        chain = MarkovChain.from_counts(pd.crosstab(before, after, **margins), final=[2])
        assert chain.counts.to_numpy().tolist() == [[1, 1, 1], [0, 1, 1], [0, 0, 0]]
    onwards = MarkovChain.from_counts(pd.crosstab(before, before + 1), final=[2])
    assert onwards.counts.to_numpy().tolist() == [[0, 3, 0], [0, 0, 2], [0, 0, 0]]
    foreign = pd.crosstab(before, after.clip(upper=1), margins=True, margins_name="Gesamt")
    assert "totals of the others" in said(MarkovChain.from_counts, foreign)


def test_a_crosstab_is_not_renamed_against_its_labels():
    days = pd.Series(["good", "good", "fair", "poor", "good"])
    counts = pd.crosstab(days, days.shift(-1), dropna=False)
    chain = MarkovChain.from_counts(counts, ["good", "fair", "poor"])
    assert chain.matrix.loc["good"].tolist() == [0.5, 0.5, 0]
    assert "spelt as the table" in said(MarkovChain.from_counts, counts, ["Good", "fair", "poor"])


@pytest.mark.parametrize("step", [1, "1 month"])
def test_months_written_as_numbers(step):
    months = pd.period_range("2024-07", periods=12, freq="M").strftime("%Y%m")
    visits = pd.DataFrame({"date": months, "state": [1] * 3 + [2] * 6 + [3] * 3})
    assert MarkovChain.from_visits(visits, step=step).mttf([1, 2]) == pytest.approx(9)
    assert read_states(visits) == [visits["state"].tolist()]
