import shutil
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from messages import heard
from numpy.testing import assert_allclose
from scipy import stats

from maintlib import examples, markov, redundancy, replacement, scoring, workforce
from maintlib.papers import workforce as workforce_paper

LOADERS = {
    "downtime.csv": markov.read_downtime_log,
    "faults.csv": markov.read_downtime_log,
    "inspections.csv": replacement.read_inspections,
    "lifetimes.csv": lambda source: pd.Series(repr(replacement.read_lifetimes(source))),
    "system.csv": lambda source: redundancy.read_system(source).units,
    "jobs.csv": scoring.read_jobs,
    "crew.csv": scoring.read_crew,
}


def example(name):
    return pd.read_csv(examples.path(name), skiprows=1)


def test_every_example_says_that_it_is_simulated():
    assert set(examples.names()) == {*LOADERS, "export.csv", "visits.csv", "workforce.toml"}
    assert all("Simulated" in examples.path(name).read_text()[:20] for name in examples.names())


@pytest.mark.parametrize("name", LOADERS)
def test_every_loader_reads_a_shuffled_european_file_and_a_workbook(name, tmp_path):
    load, frame = (
        LOADERS[name],
        example(name).sample(frac=1, random_state=0).rename(columns=str.upper),
    )
    frame.to_csv(tmp_path / "a.txt", sep=";", decimal=",", encoding="utf-16", index=False)
    frame.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1, index=False)
    for source in (frame, tmp_path / "a.txt", tmp_path / "a.xlsx"):
        assert load(source).sort_index().to_csv() == load(examples.path(name)).sort_index().to_csv()


def events(*rows):
    return pd.DataFrame(rows, columns=["machine", "start", "end"][-len(rows[0]) :])


@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 200), st.integers(0, 120)), min_size=1)
)
def test_event_logs_against_a_calendar_of_half_hours(faults):
    faults = [*faults, ("A", 1, 0), ("B", 335, 1)]  # these fix the window at seven days
    down = np.zeros((2, 7 * 48))
    for machine, start, length in faults:
        down["AB".index(machine), start : start + length] = 0.5
    origin, half_hour = pd.Timestamp("2024-02-26"), pd.Timedelta("30min")
    rows = [
        (machine, origin + a * half_hour, origin + (a + n) * half_hour) for machine, a, n in faults
    ]
    expected = down.reshape(2, 7, 48).sum(axis=2)
    whole, _ = heard(markov.read_downtime_log, events(*rows))
    assert whole["hours"].tolist() == expected.ravel().tolist()
    later, _ = heard(markov.read_downtime_log, events(*rows), window=("2024-02-28", "2024-03-04"))
    assert later["hours"].tolist() == np.pad(expected[:, 2:], [(0, 0), (0, 1)]).ravel().tolist()


def test_the_two_kinds_of_log_agree():
    daily = markov.read_downtime_log(examples.path("downtime.csv"))
    window = ("2025-01-01", "2025-06-30")
    faults = markov.read_downtime_log(examples.path("faults.csv"), window=window)
    oven = faults.query("machine == 'oven 1'").set_index("date")["hours"]
    assert_allclose(oven[daily["date"]], daily["hours"])
    transitions = [
        markov.MarkovChain.from_downtime(log).counts.to_numpy().sum() for log in (daily, faults)
    ]
    assert transitions == [180 - 5, 3 * 180]  # four days are missing from the daily log


def test_a_change_of_clocks_keeps_the_true_duration():
    log = events(("2025-03-30T01:00+01:00", "2025-03-30T05:00+02:00"))
    assert markov.read_downtime_log(log)["hours"].tolist() == [3]


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (events(("2025-01-01 10:00", "2052-01-01 11:00")), "Check the years"),
        (events(("2025-01-01 10:00", "2025-01-01 11:00")).assign(Asset="A"), "'Asset'.* machine="),
        (events(("2025-01-01", "2025-01-02")), "time of day"),
        (
            events(("2025-01-01 10:00", "2025-01-01 11:00")).assign(MachineID=1),
            "'MachineID'.* machine=",
        ),
    ],
)
def test_doubtful_logs_bring_a_warning(log, message):
    with pytest.warns(UserWarning, match=message):
        markov.read_downtime_log(log)


def readings(*wear):
    return pd.DataFrame({"unit": "a", "time": range(1, len(wear) + 1), "wear": wear})


def simulated_readings(seed, units=30):
    rng = np.random.default_rng(seed)
    spans = rng.uniform(0.1, 0.5, (units, 10))
    wear = rng.gamma(25 / 3 * spans, 0.6).cumsum(axis=1)
    return pd.DataFrame(
        {
            "unit": np.repeat(range(units), 10),
            "time": spans.cumsum(axis=1).ravel(),
            "wear": wear.ravel(),
        }
    )


def test_evenly_spaced_wear_agrees_with_scipy():
    gains = np.random.default_rng(0).gamma(2, 3e-5, 200)
    wear = replacement.GammaWear.fit(readings(*gains.cumsum()), threshold=1)
    shape, _, scale = stats.gamma.fit(gains, floc=0)
    assert_allclose([wear.shape_rate, wear.scale], [shape, scale], rtol=1e-5)
    assert wear.standard_errors["mean_rate"] == pytest.approx(
        scale * (shape / 200) ** 0.5, rel=1e-4
    )
    later = replacement.GammaWear.fit(readings(*gains.cumsum()), threshold=1, from_new=False)
    assert later.mean_rate == pytest.approx(gains[1:].mean())


def test_standard_errors_match_the_scatter_of_repeated_fits():
    fits = [replacement.GammaWear.fit(simulated_readings(seed), 15) for seed in range(60)]
    names = fits[0].standard_errors.index
    estimates = pd.DataFrame([{name: getattr(fit, name) for name in names} for fit in fits])
    assert_allclose(estimates.mean(), [5, 3, 25 / 3, 0.6], rtol=0.04)
    assert_allclose(
        np.mean([fit.standard_errors for fit in fits], axis=0), estimates.std(), rtol=0.25
    )
    drawn = [wear.variance_rate for wear in fits[0].resample(2000, seed=0)]
    assert np.std(drawn) == pytest.approx(fits[0].standard_errors["variance_rate"], rel=0.1)


def test_a_coarse_gauge_does_not_inflate_the_variance():
    exact = simulated_readings(0, units=400)
    fine = replacement.GammaWear.fit(exact, 15)
    coarse = replacement.GammaWear.fit(exact.round({"wear": 0}), 15, resolution=1)
    assert_allclose(
        [coarse.mean_rate, coarse.variance_rate], [fine.mean_rate, fine.variance_rate], rtol=0.04
    )


def test_censored_lifetimes_have_the_exponential_closed_form():
    frame = example("lifetimes.csv")
    mean = frame["time"].sum() / (frame["failed"] == "yes").sum()
    opposite = frame.assign(running=frame["failed"] == "no")
    for lives in (
        replacement.read_lifetimes(frame),
        replacement.read_lifetimes(opposite, censored="running", ignore=True),
    ):
        assert stats.expon.fit(lives, floc=0)[1] == pytest.approx(mean, rel=1e-5)


def test_a_row_of_lifetimes_may_stand_for_many_parts():
    lives = pd.DataFrame({"time": [200, 100], "failed": ["no", "yes"], "count": [50, 1]})
    assert replacement.read_lifetimes(lives).num_censored() == 50


def test_a_crew_keeps_its_order_and_its_factors_match_loosely():
    crew = scoring.read_crew(
        pd.DataFrame({"person": ["z", "a"], "Skill": [2, 1], "hours": 0}), factors="Skill"
    )
    assert scoring.price_crew({"SKILL": [1, 5]}, crew, hours=[10, 1]).total == 51


def test_a_system_with_its_own_headers(tmp_path):
    (tmp_path / "s.csv").write_text(
        "Item,Part of,R,Price,Lambda,Weight\n011,NA,90%,5,2,3\nNA,-,,,,\n11,NA,0.8,1,2,1\n"
    )
    system = redundancy.read_system(
        tmp_path / "s.csv", unit="item", parent="part of", reliability="R"
    )
    assert system.units["reliability"].to_dict() == pytest.approx(
        {"NA": 0.72, "011": 0.9, "11": 0.8}
    )
    assert redundancy.solve(system, {"Weight": 5}).copies == {"011": 1, "11": 2}


def test_jobs_and_a_crew_go_straight_to_a_price():
    with pytest.warns(UserWarning, match="not used: 'Remarks'"):
        jobs = scoring.read_jobs(example("jobs.csv").assign(Remarks="checked"))
    with pytest.warns(UserWarning, match="short of their targets"):
        fit = scoring.fit_scores(jobs, floors=1, step=1, levels=4)
    quote = scoring.price_crew(fit, scoring.read_crew(examples.path("crew.csv")))
    assert quote.total == 8 * 6.5 + 11 * 2 + 3 * 6.5  # each level scores its own number


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_toml_as_windows_saves_it(tmp_path, encoding):
    original = examples.path("workforce.toml")
    text = original.read_text().replace("\n", "\r\n").replace("budget =", "budget\xa0=")
    (tmp_path / "w.toml").write_bytes(text.encode(encoding))
    assert (
        workforce.read_problem(tmp_path / "w.toml").to_dict()
        == workforce.read_problem(original).to_dict()
    )
    shutil.copy(examples.path("crew.csv"), tmp_path / "w.toml")
    with pytest.raises(ValueError, match="w.toml: .* line 1"):
        workforce.read_problem(tmp_path / "w.toml")


def test_a_saved_plan_opens_whole(tmp_path):
    tables = workforce_paper.reconstructed_problem().to_dict()
    problem = workforce.Problem(tables | {"names": {"machines": ["=A1", "NA"]}})
    plan = workforce.simulated_annealing(problem).plan
    workforce.evaluate(problem, plan).to_csv(tmp_path / "plan.csv")
    assert np.array_equal(
        astuple(workforce.read_plan(tmp_path / "plan.csv", problem)), astuple(plan)
    )
    with pytest.raises(ValueError, match="no row for"):
        workforce.read_plan(pd.read_csv(tmp_path / "plan.csv", keep_default_na=False)[1:], problem)


def changed(name, column, row, value):
    frame = example(name).astype(object)
    frame.loc[row - 1, column] = value
    return lambda: LOADERS[name](frame)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (changed("downtime.csv", "hours", 3, 90), "row 3, column 'hours': '90' is more than"),
        (changed("downtime.csv", "date", 3, "2025-01-01"), "row 3.* repeated"),
        (changed("faults.csv", "end", 2, "2020-01-01 10:00"), "row 2, column 'end'.* before"),
        (changed("faults.csv", "end", 2, "9999-01-01 10:00"), "row 2.* 2199"),
        (lambda: markov.read_downtime_log(events(("2025-01-01 10:00:00", "now"))), "not a date"),
        (
            lambda: markov.read_downtime_log(
                example("faults.csv"), window=("2020-01-01", "2020-02-01")
            ),
            "outside",
        ),
        (changed("faults.csv", "end", 2, None), "row 2.* no value"),
        (changed("system.csv", "parent", 3, "pumpset"), "row 3, column 'parent'.* unknown parent"),
        (changed("system.csv", "reliability", 2, 95), "row 2, column 'reliability'"),
        (changed("system.csv", "unit", 3, "motor"), "row 3.* repeated"),
        (changed("system.csv", "weight", 3, "2 kg"), "row 3, column 'weight'"),
        (changed("crew.csv", "risk", 2, 2.5), "row 2, column 'risk'.* not a grade"),
        (changed("lifetimes.csv", "failed", 5, "maybe"), "row 5"),
        (
            lambda: markov.read_downtime_log(example("faults.csv"), machine="line"),
            "needs the columns",
        ),
        (
            lambda: markov.read_downtime_log(
                example("faults.csv"), window=("2025-02-01", "2025-01-01")
            ),
            "window",
        ),
        (
            lambda: markov.read_downtime_log(
                events(*[(n, "1925-01-01 1:00", "2025-01-01 1:00") for n in range(300)])
            ),
            "limit of 10,000,000",
        ),
        (lambda: replacement.GammaWear.fit(readings(1, 3, 2, 5), 9), "'a' falls to 2 at time 3"),
        (lambda: replacement.GammaWear.fit(readings(1, 3, 3, 5), 9), "stays at 3 .* resolution="),
        (lambda: replacement.GammaWear.fit(readings(1, 2, 3, 4), 9), "same rate"),
        (
            lambda: replacement.GammaWear.fit(readings(1, 1, 2, 3, 3, 4), 9, resolution=1),
            "too coarse",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
