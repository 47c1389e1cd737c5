import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from maintlib.markov import MarkovChain

COUNTS = [[94, 63, 38], [101, 61, 30], [0, 66, 0]]


def counts(chain):
    return chain.counts.to_numpy().tolist()


@pytest.mark.parametrize("third", [0.33, 0.333, 0.333333])
def test_rounded_rows_are_renormalised_with_a_warning(third):
    with pytest.warns(UserWarning, match="renormalised"):
        chain = MarkovChain([[third] * 3] * 3)
    assert_allclose(chain.matrix, 1 / 3)


def test_a_labelled_table_is_aligned_by_name():
    table = pd.DataFrame({"b": [0.1, 0.6], "a": [0.9, 0.4]}, index=["a", "b"])
    assert MarkovChain(table).matrix.to_numpy().tolist() == [[0.9, 0.1], [0.4, 0.6]]
    assert MarkovChain(table, ["b", "a"]).matrix.loc["a", "a"] == 0.9


def test_positions_serve_only_where_names_are_not_numbers():
    named = MarkovChain.from_counts(COUNTS, ["good", "slight", "severe"])
    assert named.mttf([0, 1], 1) == named.mttf(["good", "slight"], "slight")
    with pytest.raises(ValueError, match="0 is not a state"):
        MarkovChain.from_counts(COUNTS, [1, 2, 3]).mttf([0, 1])


@pytest.mark.parametrize("gap", [None, math.nan, pd.NA, ""])
def test_nothing_is_counted_across_a_gap(gap):
    with pytest.warns(UserWarning, match="2 of 3 pairs"):
        assert counts(MarkovChain.from_sequence(["a", "b", gap, "b", "a"])) == [[0, 1], [1, 0]]
    assert counts(MarkovChain.from_sequence([gap, "a", "b", "a", gap])) == [[0, 1], [1, 0]]
    assert counts(MarkovChain.from_sequence([*"ab" * 3, gap, *"ab" * 3])) == [[0, 6], [4, 0]]


def test_several_sequences():
    assert counts(MarkovChain.from_sequence([["a", "b"], ["b", "a", "a"]])) == [[1, 1], [1, 0]]
    assert repr(MarkovChain.from_sequence(np.array([1, 0, 1, np.nan])).states) == "(0, 1)"


def test_the_default_start_is_a_working_state():
    days = ["ok", "ok", "failed", "ok", "ok", "failed", "ok"]
    assert MarkovChain.from_sequence(days).mttf(["ok"]) == 2
    assert MarkovChain.from_sequence(pd.Categorical(days, ["ok", "failed"])).states == (
        "ok",
        "failed",
    )


def test_names_on_the_columns_alone_and_names_that_are_tuples():
    table = pd.DataFrame([[0.1, 0.9], [0.5, 0.5]], columns=["bad", "ok"])
    assert MarkovChain(table, ["ok", "bad"]).matrix.loc["bad", "bad"] == 0.1
    both, one = ("up", "up"), ("up", "down")
    assert MarkovChain.from_sequence([both, both, one, both], [both, one]).mttf([both], both) == 2


def test_hours_in_other_forms():
    hours = [0, 5, pd.NA, 5, 0]
    for log in (hours, pd.to_timedelta([0, 5, None, 5, 0], "h")):
        with pytest.warns(UserWarning, match="2 of 4 pairs"):
            assert counts(MarkovChain.from_downtime(log, [4])) == [[0, 1], [1, 0]]


def test_downtime_bands():
    hours = [0, 0.01, 3.99, 4, 24, 0]
    assert counts(MarkovChain.from_downtime(hours)) == [[0, 1, 0], [0, 1, 1], [1, 0, 1]]
    two = MarkovChain.from_downtime(hours, bands=[4])
    assert (two.states, counts(two)) == (("under 4 h", "4 h or more"), [[2, 1], [1, 1]])


def test_dated_downtime_respects_missing_days_and_machines():
    dates = pd.Timestamp("2025-01-01") + pd.to_timedelta([0, 1, 3, 4, 5, 6], "D")
    log = pd.DataFrame({"date": dates, "hours": [0, 5, 5, 0, 0, 5], "machine": list("AAAABB")})
    with pytest.warns(UserWarning, match="3 of 5 pairs"):
        assert counts(MarkovChain.from_downtime(log[::-1], [0])) == [[0, 2], [1, 0]]
    by_date = log.set_index("date")["hours"]
    with pytest.warns(UserWarning, match="4 of 6 pairs"):
        assert counts(MarkovChain.from_downtime(by_date, [0])) == [[1, 2], [1, 0]]
    with pytest.raises(ValueError, match="2025-01-01 appears twice"):
        MarkovChain.from_downtime(pd.concat([log, log]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovChain([[1, 0, 0], [0.45, 0.9, 0.45], [0, 0, 1]]), "row 1 sum to 1.8"),
        (lambda: MarkovChain([[0.5, 0.4], [0, 1]]), "row 0 sum to 0.9"),
        (lambda: MarkovChain([[1.5, -0.5], [0, 1]]), "row 0 .* -0.5"),
        (lambda: MarkovChain([[math.nan, 1], [0, 1]]), "nan"),
        (lambda: MarkovChain([[1, 0]]), "square"),
        (lambda: MarkovChain([[1, 0], [1]]), "equal length"),
        (lambda: MarkovChain(np.eye(2), ["a", "a"]), "different names"),
        (lambda: MarkovChain.from_counts([[0.5, 0.5], [1, 1]]), "whole numbers"),
        (lambda: MarkovChain.from_sequence(list("aabac")), "'c' is never left"),
        (lambda: MarkovChain.from_sequence(list("abab"), ["a"]), "holds 'b'"),
        (
            lambda: MarkovChain.from_sequence(
                pd.Series([0, 1, 0], pd.to_datetime([0, 1, 9], unit="D"))
            ),
            "evenly",
        ),
        (
            lambda: MarkovChain.from_downtime(pd.Series([0, 1], ["2025-01-01", "2025-03-01"])),
            "by dates",
        ),
        (lambda: MarkovChain(np.eye(2)).mttf({0: True, 1: False}), "list of the working"),
        (lambda: MarkovChain.from_sequence([]), "no transition"),
        (lambda: MarkovChain.from_sequence(range(6000)), "limit of 5,000"),
        (lambda: MarkovChain.from_downtime([0, 90, 0]), "minutes"),
        (lambda: MarkovChain.from_downtime([0, -1, 0]), "-1"),
        (lambda: MarkovChain.from_downtime([0, 5, 0]), "No day falls in state 'slight'"),
        (lambda: MarkovChain.from_downtime([0, 5, 0], bands=[4, 0]), "increasing"),
        (lambda: MarkovChain(np.eye(2)).transition_intervals(), "needs counts"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_intervals_agree_with_scipy():
    intervals = MarkovChain.from_counts(COUNTS).transition_intervals(0.95)
    for (i, j), row in intervals.iterrows():
        expected = stats.binomtest(COUNTS[i][j], sum(COUNTS[i])).proportion_ci(method="wilson")
        assert_allclose(row[["low", "high"]], tuple(expected), atol=1e-12)
    assert intervals.loc[(2, 0), "high"] == pytest.approx(0.0550, abs=5e-5)


def test_bootstrap_agrees_with_binomial_quantiles():
    result = MarkovChain.from_counts([[900, 100], [100, 0]]).bootstrap([0, 3], [0], seed=0)
    low, high = stats.binom.ppf([0.025, 0.975], 1000, 0.1) / 1000
    assert_allclose(result.mttf, [10, 1 / high, 1 / low], rtol=0.03)
    assert_allclose(result.reliability.loc[3], [0.729, (1 - high) ** 3, (1 - low) ** 3], rtol=0.01)
    assert result.reliability.loc[0].tolist() == [1, 1, 1]


def test_bootstrap_covers_the_truth_about_as_often_as_it_says():
    truth = MarkovChain.from_counts(COUNTS)
    covered = 0
    for seed, log in enumerate(truth.simulate(453, paths=60, seed=0)):
        fit = MarkovChain.from_sequence(log).bootstrap(
            5, [0, 1], level=0.8, resamples=100, seed=seed
        )
        covered += fit.mttf["low"] <= truth.mttf([0, 1]) <= fit.mttf["high"]
    assert 40 <= covered <= 56


def test_bootstrap_of_a_single_failure_warns_and_is_unbounded():
    with pytest.warns(UserWarning, match="only 1 failure"):
        result = MarkovChain.from_counts([[50, 1], [1, 0]]).bootstrap(1, [0], resamples=99, seed=0)
    assert result.mttf["high"] == math.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovChain.from_counts([[1, 2.5], [1, 1]]), "whole numbers"),
        (lambda: MarkovChain.from_sequence({"a": [0, 1]}), "one column"),
        (lambda: MarkovChain.from_sequence(7), "one column"),
        (lambda: MarkovChain.from_sequence([0, [0, 1]]), "not a mix"),
        (lambda: MarkovChain.from_downtime([0, 5], bands=(4, 2)), "increasing"),
        (lambda: MarkovChain.from_downtime([0, 5], states="ab"), "make 3 states"),
        (lambda: MarkovChain.from_downtime(pd.Series([0, 5], ["a", "b"])), "by dates"),
        (lambda: MarkovChain.from_downtime([[0, 5]]), "one list"),
        (lambda: MarkovChain.from_downtime(pd.DataFrame({"hours": [0]})), "needs the columns"),
        (lambda: MarkovChain.from_downtime(pd.DataFrame({"date": [1], "hours": 0})), "dates"),
        (lambda: MarkovChain(np.eye(2), ["a", 7]).reliability(1, up=[0]), "0"),
        (lambda: MarkovChain([[1, 1e-305], [1, 0]]).mttf([0]), "rarer than"),
    ],
)
def test_rare_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_one_path_may_be_asked_for_and_results_are_copies():
    chain = MarkovChain([[0.5, 0.5], [0.5, 0.5]])
    assert chain.simulate(3, paths=1, seed=0).shape == (1, 4)
    shares = chain.stationary_distributions()
    shares.iloc[0, 0] = 9
    assert chain.stationary().tolist() == [0.5, 0.5]
