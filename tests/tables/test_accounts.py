"""What comes in is compared with what goes on, and a file gets one warning, whose advice works."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from messages import advice, heard, offers, said

from maintlib import examples, markov, redundancy, replacement, scoring, tables, workforce
from maintlib.markov import MarkovChain, read_downtime_log, read_states

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases"
MINUTES = {"hours": "minutes lost", "time_unit": "minutes", "add_repeats": True}
FAULTS = {"where": {"kind": ["fault"]}}


def hours(source, **options):
    return read_downtime_log(source, **options)["hours"].tolist()


def csv(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


@pytest.mark.parametrize(
    ("name", "given", "numbers", "argument", "days", "total"),
    [
        ("logs/numbered_machines.csv", {}, "48 hours .* 12", "machine", 36, 48),
        ("logs/stops_with_minutes.csv", MINUTES, "4 of 29", "missing", 30, 715 / 60),
        ("logs/filter_shrinks_watch.csv", FAULTS, "30 days to 4.* 'B'", "missing", 60, 6),
        ("logs/late_end.csv", {}, "10 days to 81", "window", 30, 25),
        ("logs/days_in_header.csv", {"hours": "downtime (days)"}, "days", "time_unit", 2, 18),
        (
            "logs/minutes_and_seconds.csv",
            {"duration": "duration (mm:ss)"},
            "minutes",
            "time_unit",
            2,
            15.5 / 60,
        ),
        ("saved/where_typo.csv", FAULTS, "row 3.* 'fault.'", "where", 3, 4),
    ],
)
def test_one_warning_whose_first_advice_settles_it(name, given, numbers, argument, days, total):
    _, (message,) = heard(read_downtime_log, CASES / name, **given)
    assert re.search(numbers, message)
    assert argument in offers(message)[0]
    settled = hours(CASES / name, **given | offers(message)[0])
    assert (len(settled), sum(settled)) == (days, pytest.approx(total))


EVERY_LOG = sorted([*CASES.glob("logs/*"), *CASES.glob("saved/*")])


@pytest.mark.parametrize("load", [read_downtime_log, read_states, MarkovChain.from_visits])
@pytest.mark.parametrize("path", EVERY_LOG, ids=lambda path: path.name)
def test_every_offer_in_every_message_works(path, load):
    given = {
        "stops_with_minutes.csv": MINUTES,
        "filter_shrinks_watch.csv": FAULTS,
        "where_typo.csv": FAULTS,
        "days_in_header.csv": {"hours": "downtime (days)"},
        "minutes_and_seconds.csv": {"duration": "duration (mm:ss)"},
        "minutes.csv": {"hours": "Downtime (min)"},
    }.get(path.name, {}) if load is read_downtime_log else {}  # fmt: skip
    _, messages = heard(load, path, **given)
    assert len(messages) <= 1
    for point in "".join(messages).split("\n- "):
        follow = MarkovChain.from_visits if "from_visits" in point else load
        for offer in offers(point):
            result, later = heard(follow, path, **given | offer)
            assert point.removeprefix(f"{path.name}: ") not in "".join(later)
            assert result is not None or offers(later[-1]), (offer, later)


def test_a_daily_log_of_stops_alone():
    path = CASES / "logs/stops_with_minutes.csv"
    chain = MarkovChain.from_downtime(read_downtime_log(path, **MINUTES, missing="zero"), (4,))
    assert chain.counts.to_numpy().tolist() == [[25, 2], [2, 0]]
    gappy, _ = heard(read_downtime_log, path, **MINUTES)
    assert "4 of 29 pairs" in said(MarkovChain.from_downtime, gappy, (4,))
    MarkovChain.from_downtime(read_downtime_log(path, **MINUTES, missing="gap"), (4,))

    log = csv("date,hours\n2025-03-02,1\n2025-03-04,\n2025-03-30,2")
    filled = hours(log, missing="zero", window=("2025-03-01", "2025-03-31"))
    assert filled[:5] == pytest.approx([0, 1, 0, np.nan, 0], nan_ok=True) and len(filled) == 31
    assert "missing must be" in said(read_downtime_log, log, missing=0)


def test_idle_weekends_in_a_daily_log():
    log = pd.DataFrame({"date": pd.bdate_range("2025-01-06", periods=30), "hours": 1})
    first = offers(said(read_downtime_log, log))[0]
    assert first == {"working_days": "Mon Tue Wed Thu Fri"}
    assert hours(log, **first) == [1] * 30
    assert "12 of the 30 hours" in said(read_downtime_log, log, working_days="Mon Tue Wed")


SITES = """machine,site,kind,start,hours
A,north,fault,2025-03-01 08:00,1
A,north,cleaning,2025-03-02 08:00,1
B,north,cleaning,2025-03-03 08:00,1
C,south,fault,2025-03-09 08:00,1
Total,,,Page 1 of 1,4"""


def test_a_filter_on_stops_is_told_from_one_on_machines():
    def watched(**where):
        log, messages = heard(
            read_downtime_log, csv(SITES), where=where, missing="zero", ignore=True
        )
        return log.groupby("machine").size().to_dict(), bool(messages)

    assert watched(kind="fault") == ({"A": 9, "B": 9, "C": 9}, False)
    assert watched(kind="fault", site="north") == ({"A": 3, "B": 3}, True)
    assert watched(kind="fault", machine=["A", "B"]) == ({"A": 3, "B": 3}, False)
    assert watched(site="south") == ({"C": 1}, True)
    assert hours(csv(SITES), where={"site": "south"}, missing="gap", ignore=True) == [1]


@pytest.mark.parametrize(
    ("wanted", "other", "speaks"),
    [
        *(("fault", slip, True) for slip in ("faults", "fualt", "Fault!", "falt")),
        ("Störung", "Storung", True),
        ("planned", "unplanned", False),
        ("line A", "line B", False),
        ("PM01", "PM02", False),
        ("major", "minor", False),
    ],
)
def test_a_slip_in_a_filtered_column(wanted, other, speaks):
    log = pd.DataFrame({"x": [1, 2, 4], "kind": [wanted, other, wanted]})
    message = said(tables.read, log, {"x": tables.Column("number")}, where={"kind": wanted})
    assert bool(message) == speaks


@given(
    st.lists(
        st.tuples(st.sampled_from("AB"), st.integers(0, 60), st.integers(1, 30)),
        min_size=1,
        max_size=8,
    )
)
def test_the_account_of_hours_is_that_of_a_calendar(faults):
    down = {(machine, hour) for machine, at, length in faults for hour in range(at, at + length)}
    log = pd.DataFrame(faults, columns=["machine", "start", "hours"])
    log["start"] = pd.Timestamp("2025-01-01 00:30") + pd.to_timedelta(log["start"], "h")
    result, messages = heard(read_downtime_log, log)
    listed = log["hours"].sum()
    assert tables.describe(result)["hours in and out"].startswith(f"{listed} in, {len(down)} out")
    assert ("overlap" in "".join(messages)) == (len(down) <= 0.9 * listed)
    assert "overlap" not in said(read_downtime_log, log, add_repeats=True)


def test_overlaps_within_a_named_machine_point_to_a_further_column():
    log = pd.read_csv(CASES / "logs/numbered_machines.csv").assign(machine="farm", note="stop")
    fix = advice(said(read_downtime_log, log, ignore=True), "machine")
    assert fix == {"machine": ("machine", "id")}
    assert sum(hours(log, **fix, ignore=True)) == 48


def test_a_stray_date_makes_up_good_days():
    starts = [*pd.date_range("2025-03-01 08:00", periods=30, freq="2D"), "2025-11-03 08:00"]
    log = pd.DataFrame({"start": pd.to_datetime(starts), "hours": 1})
    assert "188 of the 248 days count as good" in said(read_downtime_log, log)
    assert sum(hours(log, window=("2025-03-01", "2025-04-30"))) == 30


def test_the_gravest_point_comes_first_and_the_unused_columns_last():
    log = pd.read_csv(CASES / "logs/numbered_machines.csv").assign(crew="x", cost=2.5, empty="")
    log = log.reindex(range(13))
    log.iat[12, 1] = "Total"
    _, (message,) = heard(read_downtime_log, log)
    points = message.split("\n- ")[1:]
    assert [point.split()[0] for point in points] == ["Faults", "Row(s)", "These"]
    assert "not used: 'id', 'crew', 'cost'." in points[2]
    assert said(read_downtime_log, log, ignore=True).split("\n- ")[1:] == points[:2]
    assert "ignore must be" in said(read_downtime_log, log, ignore=3)


def test_a_warning_points_to_the_callers_line():
    with pytest.warns(UserWarning) as caught:
        scoring.read_crew(pd.read_csv(examples.path("crew.csv"), skiprows=1).assign(note="x"))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("load", "name"),
    [
        (read_downtime_log, "downtime.csv"),
        (read_downtime_log, "faults.csv"),
        (read_states, "visits.csv"),
        (MarkovChain.from_visits, "visits.csv"),
        (replacement.read_inspections, "inspections.csv"),
        (replacement.read_lifetimes, "lifetimes.csv"),
        (replacement.fit_lifetime, "lifetimes.csv"),
        (redundancy.read_system, "system.csv"),
        (scoring.read_jobs, "jobs.csv"),
        (scoring.read_crew, "crew.csv"),
    ],
)
def test_every_loader_keeps_an_account_and_lists_unused_columns_once(load, name):
    frame = pd.read_csv(examples.path(name), skiprows=1)
    options = {"step": 1} if load is read_states else {}
    _, before = heard(load, frame, **options)
    assert bool(before) == (load is read_states)
    wide = frame.assign(**{f"note {n}": "some words" for n in range(20)})
    result, (message,) = heard(load, wide, **options)
    assert all(f"'note {n}'" in message for n in range(20))
    assert tables.describe(result)["rows in and out"] == f"{len(frame)} in, {len(frame)} out"
    assert heard(load, wide, ignore=True, **options)[1] == before


def test_a_system_with_two_doubts_gets_one_warning():
    units = csv("unit,parent,reliability,price,k,note\na,NA,0.9,1,2,x\nb,NA,0.8,1,1,y")
    system, (message,) = heard(redundancy.read_system, units)
    assert "needed='k'" in message and "'note'" in message
    assert system.units["parent"].isna().all()


def test_parts_that_are_read_only_once():
    readings = csv("unit,time,wear\na,2025-01-01,1\na,2025-02-01,2\nb,2025-02-01,5")
    assert "1 of the 2 parts" in said(replacement.read_inspections, readings)


def test_totals_under_any_name_or_in_any_row():
    crew = pd.DataFrame({"person": [*"abcd", "Jumlah"], "skill": [2, 1, 2, 1, 6]})
    assert "Row 5 is the sum" in said(scoring.read_crew, crew.assign(hours=[1, 1, 2, 4, 8]))
    assert said(scoring.read_crew, crew.assign(hours=[1, 1, 2, 4, 7])) == ""
    crew.loc[1, "person"] = "Subtotal"
    assert "row 2, column 'person'" in said(scoring.read_crew, crew.assign(hours=1))


def test_many_subtotals_are_all_found():
    days = pd.date_range("1950-01-01", periods=24_000).strftime("%Y-%m-%d").to_numpy(object)
    amounts = np.random.default_rng(0).integers(1, 90, (12_000, 2)) / 10
    rows = {
        "date": np.column_stack([days.reshape(-1, 2), ["Summe"] * 12_000]).ravel(),
        "hours": np.column_stack([amounts, amounts.sum(axis=1)]).ravel(),
    }
    with pytest.warns(UserWarning, match="and 11,990 more"):
        assert hours(pd.DataFrame(rows)) == amounts.ravel().tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("0 days 01:30:00", "1:30:00", "01:30:00.000", "1:30", "PT1H30M", "P0DT1H30M0S"),
        *("1.5 hours", "1,5 h", "90 mins", "1h 30m", "1H 30M 0S", "5400s (~1.5 hours)"),
        pd.Timedelta("90min"),
    ],
)
def test_durations_as_programs_write_them(cell):
    assert hours(pd.DataFrame({"start": ["2025-03-01 08:00"], "duration": [cell]})) == [1.5]


@pytest.mark.parametrize("cell", ["1,500 h", "-1 days +23:00:00", "P1M", "3 kg", "1 h or so"])
def test_what_is_no_duration_is_refused(cell):
    log = pd.DataFrame({"start": ["2025-03-01 08:00"], "hours": [cell]})
    assert "is not a number" in said(read_downtime_log, log)


def test_a_cell_with_its_own_unit_keeps_it():
    log = csv('start,duration\n2025-03-01 00:30,30\n2025-03-02 00:00,"1 day, 2:00:00"')
    assert hours(log, time_unit="minutes") == [0.5, 24, 2]
    assert hours(CASES / "logs/timedelta_text.csv") == [1.5, 4, 22]


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Ausfall [Tage]", "days"), ("downtime_days", "days"), ("lost (d)", "days"),
     ("min:sec", "minutes"), ("stop (ms)", "milliseconds"), ("duración (semanas)", "weeks")],
)  # fmt: skip
def test_a_unit_in_a_header_is_questioned(header, unit):
    log = pd.DataFrame({"date": ["2025-03-01"], header: [0.5]})
    result, (message,) = heard(read_downtime_log, log, hours=header)
    assert result is None and f"speaks of {unit}" in message
    assert hours(log, hours=header, time_unit="hours") == [0.5]
    assert f"speaks of {unit}" in said(read_downtime_log, log, hours=header, time_unit="seconds")


@pytest.mark.parametrize(
    ("header", "speaks"),
    [("hours per day", False), ("durée d'arrêt", False), ("hh:mm", False), ("lost per day", True)],
)
def test_a_header_that_merely_mentions_a_unit_still_loads(header, speaks):
    log = pd.DataFrame({"date": ["2025-03-01"], header: [0.5]})
    result, messages = heard(read_downtime_log, log, hours=header)
    assert (result["hours"].tolist(), bool(messages)) == ([0.5], speaks)


@pytest.mark.parametrize("marker", ["NA", "NaT", "<NA>", "nan", "NULL", "-", "—", "None"])
def test_an_open_fault_however_it_is_written(marker):
    text = (CASES / "logs/na_end.csv").read_text().replace("NA", marker)
    apart = csv(f"date,start,end\n2024-04-01,08:00,09:00\n2024-04-02,18:00,{marker}")
    for log in (csv(text), apart):
        with pytest.warns(UserWarning, match="no end"):
            assert hours(log) == [1, 6]


def test_times_past_midnight_and_short_offsets():
    assert hours(CASES / "logs/past_midnight.xlsx") == [0.5, 0.5, 0.5, 2]
    assert hours(csv("date,start,end\n2025-03-01,23:00,25:30")) == [1, 1.5]
    assert hours(csv("start,end\n2025-03-30 01:00:00+01,2025-03-30 05:00:00+02")) == [3]


def test_missing_states():
    with pytest.warns(UserWarning, match="4 of 5 pairs"):
        assert read_states(CASES / "logs/na_state.csv")[0][1:4] == ["good", None, "fair"]
    for grades in (["none", "minor", "major"], ["+", "0", "-"]):
        assert read_states(pd.DataFrame({"year": [1, 2, 3], "state": grades})) == [grades]
    ratings = pd.DataFrame({"year": range(4), "state": [9, 8, 7, "N"]})
    assert "numbers, apart from 'N'" in said(read_states, ratings)


def test_words_and_code_pages(tmp_path):
    may = read_downtime_log(CASES / "saved/mai.csv", missing="gap")
    assert may["date"].dt.strftime("%d %b").tolist() == ["03 May", "17 May"]
    (tmp_path / "pl.csv").write_text("machine,date,hours\nKocioł główny,2025-03-01,1", "cp1250")
    for path, name in {
        CASES / "saved/m3_cp1252.csv": "Tank 5 m³",
        tmp_path / "pl.csv": "Kocioł główny",
    }.items():
        assert heard(read_downtime_log, path)[0]["machine"].tolist() == [name]


def test_the_limits_count_only_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr("maintlib.tables._grid.MAX_ROWS", 100)
    monkeypatch.setattr("maintlib.tables._grid.MAX_CELLS", 200)
    path = tmp_path / "notes.csv"
    layout = {"x": tables.Column("number")}
    path.write_text("A title\nx,note\n" + "1,\n" * 99 + f'1,"{"a," * 40}"\n')
    assert len(tables.read(path, layout, ignore=True).values) == 100
    path.write_text(path.read_text() + "1,")
    assert "101 rows" in said(tables.read, path, layout)


def test_a_plan_for_a_machine_called_total(tmp_path):
    problem = workforce.read_problem(examples.path("workforce.toml"))
    machines = [*problem.names["machines"][:-1], "Total"]
    problem = workforce.Problem(
        problem.to_dict() | {"names": dict(problem.names) | {"machines": machines}}
    )
    plan = workforce.assign_hours(problem, np.ones(problem.shape), np.ones(problem.shape))
    workforce.evaluate(problem, plan).to_csv(tmp_path / "plan.csv")
    assert np.array_equal(
        workforce.read_plan(tmp_path / "plan.csv", problem).breakdown_hours, plan.breakdown_hours
    )


def test_the_recipe_for_changes_of_status(monkeypatch):
    page = (ROOT / "book/formats.md").read_text("utf-8")
    (recipe,) = [code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "shift" in code]
    monkeypatch.chdir(CASES / "logs")
    names = {"pd": pd, "markov": markov}
    exec(recipe, names)
    assert names["log"]["hours"].tolist() == [1.5, 2, 4]


def test_a_machine_with_nothing_but_dashes():
    days = pd.date_range("2025-01-01", periods=9)
    log = pd.DataFrame({"machine": np.repeat(["A", "B"], 9), "date": [*days, *days], "hours": 1})
    log["hours"] = log["hours"].astype(object).mask(log["machine"] == "B", "-")
    assert "8 of 16 pairs of successive days can be counted, and none of 'B'" in said(
        read_downtime_log, log
    )
    assert "give no pair: 'B'" in said(read_states, log, state="hours")


def test_one_name_spelt_in_two_ways():
    log = csv("machine,start,hours\nPress 1,2025-01-01 08:00,2\npress1,2025-01-03 08:00,5")
    assert "'press1' is taken to differ from 'Press 1'" in said(read_downtime_log, log)


def test_a_mistyped_month_swallows_later_faults():
    rows = ["01-05 08:00,2025-02-05 10:00", "01-20 08:00,2025-01-20 10:00"]
    log = csv("start,end\n2025-" + "\n2025-".join(rows))
    assert "row 1, column 'end': '2025-02-05 10:00' gives 746 of the 748" in said(
        read_downtime_log, log
    )
