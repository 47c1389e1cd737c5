"""A record that contradicts its fit is noticed, and the advice leads to the right value."""

import re

import good_records
import numpy as np
import pandas as pd
import pytest
from messages import advice, heard, said
from scipy import optimize, stats

from maintlib import redundancy, tables
from maintlib.markov import MarkovChain, read_downtime_log, read_states
from maintlib.replacement import GammaWear, fit_lifetime, read_inspections

DAY = pd.Timedelta(days=1)
NAMES = ["sound", "worn", "cracked", "broken"]


@pytest.mark.parametrize("kind", good_records.KINDS)
def test_good_records_raise_no_alarm(kind):
    alarms = good_records.alarms(kind, 12)
    assert [text for text in alarms if "barely fix" not in text] == []  # which is no false alarm


def restored_roads(names):
    """Left alone, a road drops a rating with the chance 0.25 a year, and so lasts 12 years."""
    rng, rows = np.random.default_rng(0), []
    for road in range(300):
        level = 0
        for year in range(15):
            rows.append((road, year, names[level]))
            is_restored = 0 < level < 3 and rng.random() < 0.2
            level = 0 if is_restored else min(level + (rng.random() < 0.25), 3)
    return pd.DataFrame(rows, columns=["machine", "year", "state"])


@pytest.mark.parametrize("names", [NAMES, [9, 7, 5, 3], [1, 2, 3, 4]])
@pytest.mark.parametrize("route", ["visits", "sequence"])
def test_ratings_that_improve(names, route):
    roads, states = restored_roads(names), names if names is NAMES else None

    def fit(**options):
        if route == "visits":
            return MarkovChain.from_visits(roads, states=states, **options)
        return MarkovChain.from_sequence(read_states(roads), states, **options)

    steps = roads["state"].map(names.index).groupby(roads["machine"]).diff()
    message = said(fit)
    assert f"In {(steps < 0).sum()} of the {(steps.abs() > 0).sum():,} changes" in message
    life = fit(**advice(message, "repairs")).mttf(names[:3], names[0])
    assert life == pytest.approx(12, rel=0.07)
    assert fit(repairs=True).mttf(names[:3], names[0]) > 20


def test_ratings_with_no_order_cannot_be_left_unrepaired():
    with pytest.raises(ValueError, match="in order"):
        MarkovChain.from_visits(restored_roads(NAMES), repairs=False)


def readings(starts, power=1, sign=1, error=0):
    """Thirty units whose mean wear is (age / 10) ** power, read at the ages 1 to 10."""
    rng = np.random.default_rng(3)
    gains = rng.gamma(200 * np.diff(np.linspace(0, 1, 11) ** power), 1 / 200, (30, 10))
    wear = np.reshape(starts, (-1, 1)) + sign * gains.cumsum(axis=1)
    wear += rng.normal(0, error, wear.shape)
    ages = np.tile(np.arange(1, 11), 30)
    return pd.DataFrame({"unit": np.arange(30).repeat(10), "time": ages, "wear": wear.ravel()})


@pytest.mark.parametrize("power", [1, 1.7])
def test_wear_that_starts_elsewhere(power):
    rows = readings(0.4, power)
    message = said(GammaWear.fit, rows, 1.4)
    assert message.startswith("The wear does not start at 0") and "slows" not in message
    assert ("speeds up" in message) == (power > 1)
    start = advice(message, "start")["start"]
    assert start == pytest.approx(0.4, abs=0.02)
    advised, known = (
        heard(GammaWear.fit, rows, 1.4, start=value, exponent="fit")[0].ppf(0.5)
        for value in (start, 0.4)
    )
    assert advised == pytest.approx(known, rel=0.005)
    assert advised == pytest.approx(10, rel=0.05)  # the standard error is 1.4%


@pytest.mark.parametrize("sign", [1, -1])
def test_units_that_start_apart(sign):
    rows = readings(np.random.default_rng(1).normal(50, 0.2, 30), 2, sign, error=0.03)
    options = {"threshold": 50 + sign, "start": 50, "gauge_error": "fit", "exponent": "fit"}
    wear, _ = heard(
        GammaWear.fit, rows, **options, **advice(said(GammaWear.fit, rows, **options), "from_new")
    )
    assert wear.exponent == pytest.approx(2, rel=0.1)


def test_readings_that_recover_and_a_part_that_is_renewed():
    rows = readings(3, sign=-1, error=0.002)
    rows.loc[rows.index % 37 == 5, "wear"] += 0.4
    options = advice(said(GammaWear.fit, rows, 2, start=3), "gauge_error")
    assert heard(GammaWear.fit, rows, 2, start=3, **options)[0].ppf(0.5) == pytest.approx(
        10, rel=0.05
    )
    rows = readings(0)
    rows.loc[8:9, "wear"] -= rows["wear"][7]
    assert "unit '0' jumps back" in said(GammaWear.fit, rows, 1, gauge_error="fit")


def test_a_register_that_began_late():
    rng = np.random.default_rng(0)
    began, closed = pd.Timestamp("2012-01-01"), pd.Timestamp("2025-01-01")
    installed = pd.Series(closed - rng.integers(1, 18_000, 1500) * DAY)
    removed = installed + np.ceil(9000 * rng.weibull(2.5, 1500)) * DAY
    rows = pd.DataFrame({"installed": installed, "removed": removed, "failed": removed <= closed})
    rows = rows[removed > began]

    entry = ((began - rows["installed"]) / DAY).clip(lower=0)
    age = (rows["removed"].clip(upper=closed) - rows["installed"]) / DAY

    def loss(logs):
        life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        seen = np.where(rows["failed"], life.logpdf(age), life.logsf(age))
        return (life.logsf(entry) - seen).sum()

    right = np.exp(optimize.minimize(loss, [1, 9], method="Nelder-Mead", tol=1e-8).x)
    rows["removed"] = rows["removed"].where(rows["failed"])
    offered = advice(said(fit_lifetime, rows, as_of=closed), "since")
    for since, tolerance in [(began, 1e-5), (offered["since"], 0.01)]:
        life = fit_lifetime(rows, as_of=closed, since=since)
        assert life.parameters.tolist() == pytest.approx(right, rel=tolerance)
    assert fit_lifetime(rows, as_of=closed, since=installed.min()).parameters["scale"] > 10_000
    remembered = pd.DataFrame(
        [(installed.min(), installed.min() + 900 * DAY, True)], columns=[*rows]
    )
    assert (
        advice(said(fit_lifetime, pd.concat([rows, remembered]), as_of=closed), "since") == offered
    )
    with pytest.raises(ValueError, match="use entry="):
        fit_lifetime(pd.DataFrame({"time": [1, 2, 3]}), since=began)


@pytest.mark.parametrize("header", ["disk", "unit"])
def test_a_row_for_each_unit_and_day(header):
    lives = np.ceil(20 * np.random.default_rng(0).weibull(2, 12))
    rows = [(u, t, t == life) for u, life in enumerate(lives) for t in range(1, 26) if t <= life]
    log = pd.DataFrame(rows, columns=[header, "time", "failed"]).sample(frac=1, random_state=0)
    message = said(fit_lifetime, log, ignore=True)
    assert "meter" not in message
    last = eval(re.search(r"log\.sort_values.*tail\(1\)", message)[0])
    data = stats.CensoredData.right_censored(lives.clip(max=25), lives > 25)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    life = fit_lifetime(last, ignore=True)
    assert life.parameters.tolist() == pytest.approx([shape, scale], rel=1e-3)


def test_a_meter_with_only_failures_is_known_by_its_even_gaps():
    lives = np.random.default_rng(0).weibull(3, (6, 8))
    log = pd.DataFrame({"truck": np.arange(6).repeat(8), "time": lives.cumsum(axis=1).ravel()})
    assert "meter" in said(fit_lifetime, log, failed=True)
    assert "meter" not in said(fit_lifetime, log.assign(time=np.sort(lives).ravel()), failed=True)


def test_a_year_with_no_day():
    log = pd.DataFrame(
        {"installed": ["1990", "2001-03-04"], "removed": ["2000-07-01", "2001-03-09"]}
    )
    message = said(fit_lifetime, log, failed=True)
    assert "'1990' is only a year" in message
    exec(re.search(r"log\['installed'\] = .*\)", message)[0])
    assert fit_lifetime(log, failed=True, shape=1).data["time"].tolist() == [3653, 5]


@pytest.mark.parametrize("no_date", [None, "-", "n/a"])
def test_a_column_of_failure_dates(no_date):
    days = {"removed": ["2020-01-31"] * 3, "broke": ["2020-01-11", no_date, "2020-01-31"]}
    log = pd.DataFrame({"installed": "2020-01-01"} | days)
    message = said(fit_lifetime, log, failed="broke")
    assert len(message) < 350
    exec(re.search(r"run (.*), and pass", message)[1])
    options = advice(message, "failed") | advice(message, "removed")
    data = fit_lifetime(log, shape=1, ignore=True, **options).data
    assert data[["time", "failed"]].to_numpy().tolist() == [[10, True], [30, False], [30, True]]


def test_bad_rows_are_counted_and_can_be_left_out():
    starts = pd.date_range("2025-01-01 08:00", periods=40).astype(str)
    log = pd.DataFrame({"machine": "A", "start": starts, "hours": "2"})
    log.loc[3:9, "machine"], log.loc[[20, 21], "hours"], log.loc[30, "start"] = "", "?", "soon 1"
    assert "There are 2 such rows: 21, 22." in said(read_downtime_log, log)
    assert "7 such rows: 4, 5, 6, 7, 8 and 2 more" in said(read_downtime_log, log[:20])
    options = advice(said(read_downtime_log, log), "skip_bad_rows")
    days, (message,) = heard(read_downtime_log, log, **options)
    assert days["hours"].sum() == 2 * 30 and "10 of the 40 rows are left out" in message
    assert tables.describe(days)["rows in and out"].startswith("40 in, 30 out")


def test_every_loader_of_records_can_leave_rows_out():
    rows = restored_roads(NAMES)[:600].astype(object)
    rows.loc[[5, 70], "year"] = "?"
    for load, options in [
        (read_states, {}),
        (MarkovChain.from_visits, {"states": NAMES}),
        (read_inspections, {"unit": "machine", "time": "year", "wear": "wear"}),
        (fit_lifetime, {"time": "year", "failed": "no", "shape": 1}),
    ]:
        given = rows.assign(wear=1, no="no")
        result, messages = heard(load, given, skip_bad_rows=True, **options)
        assert result is not None and "2 of the 600 rows are left out" in messages[0]


def test_rows_that_only_need_an_argument_are_never_left_out():
    rows = pd.DataFrame({"installed": "2020-01-01", "removed": ["2021-01-01", None]})
    message = said(fit_lifetime, rows, skip_bad_rows=True)
    assert "as_of=" in message and "skip_bad_rows" not in message
    units = pd.DataFrame({"unit": ["a", "b"], "reliability": [0.9, "?"], "price": 1})
    assert "skip_bad_rows" not in said(redundancy.read_system, units)
    assert "needs every row" in said(redundancy.read_system, units, skip_bad_rows=True)


def test_a_refusal_counts_the_bad_rows_of_every_kind():
    log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=60).astype(str), "hours": "1"})
    log.loc[[3, 4, 8], "hours"], log.loc[9, "date"] = ["30", "-1", "x"], "2024-13-45"
    (message,) = heard(read_downtime_log, log)[1]
    assert "In all, 4 rows are bad" in message
    assert all(cell in message for cell in ("'30'", "'-1'", "'x'", "'2024-13-45'"))


def test_a_date_that_stands_for_no_date_is_to_be_emptied():
    rows = pd.DataFrame({"installed": "2020-01-01", "removed": ["2021-01-01", "9999-12-31"]})
    assert "empty the cell and keep its row" in said(fit_lifetime, rows, as_of="2022-01-01")


@pytest.mark.parametrize("load", [MarkovChain.from_visits, MarkovChain.from_sequence])
def test_words_that_improve_in_whatever_order_they_are_put(load):
    roads = restored_roads(NAMES)
    steps = roads["state"].map(NAMES.index).groupby(roads["machine"]).diff()

    def fit(rows):
        return load(rows if load == MarkovChain.from_visits else read_states(rows))

    fewest = re.search(r"at least (\d+) of", said(fit, roads))[1]
    assert 0 < int(fewest) <= (steps < 0).sum()
    until_repaired = (steps < 0).groupby(roads["machine"]).cumsum() == 0
    assert said(fit, roads[until_repaired]) == ""


def test_a_first_reading_behind_the_start_is_not_blamed_on_a_renewal():
    rows = readings(np.random.default_rng(1).normal(50, 0.2, 30), sign=-1)
    message = said(GammaWear.fit, rows, 49, start=50)
    assert "renewed" not in message
    wear = GammaWear.fit(rows, 49, start=50, **advice(message, "from_new"))
    assert wear.ppf(0.5) == pytest.approx(10, rel=0.05)


def test_a_row_for_each_unit_and_day_in_other_layouts():
    lives = np.ceil(20 * np.random.default_rng(0).weibull(2, 12))
    rows = [(u, t, life <= 25) for u, life in enumerate(lives) for t in range(1, 26) if t <= life]
    log = pd.DataFrame(rows, columns=["machine", "time", "failed"])  # each row says how it ended
    assert ".tail(1)" in said(fit_lifetime, log, ignore=True)
    dates = pd.Timestamp("2025-01-01") + log["time"] * DAY
    events = np.where(log["time"] == lives[log["machine"]], "failed", "running")
    as_a_log = pd.DataFrame({"machine": log["machine"], "date": dates, "event": events})
    assert "last row" in said(fit_lifetime, as_a_log, words={"running": "suspended"})
