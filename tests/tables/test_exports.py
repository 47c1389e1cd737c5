"""Invented files in the forms that plants save. Each piece of advice is followed, and must work."""

import datetime
import re
import zipfile
from pathlib import Path

import babel.dates
import numpy as np
import openpyxl
import pandas as pd
import pytest
from messages import advice, heard, said
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from maintlib import examples, redundancy, replacement, scoring, tables
from maintlib.markov import MarkovChain, read_downtime_log, read_states

CASES = Path(__file__).parents[1] / "cases"
LOGS = CASES / "logs"


def hours(source, **options):
    return read_downtime_log(source, **options)["hours"].tolist()


def days(source, **options):
    return (
        read_downtime_log(source, missing="gap", **options)["date"].dt.strftime("%Y-%m-%d").tolist()
    )


def counts(chain):
    return chain.counts.to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("weekday_us.csv", [2, 1, 0, 0, 0, 0, 0, 0, 0, 1]),
        ("start_and_duration.csv", [2, 3, 0, 1]),
        ("date_and_time_apart.csv", [2, 1.5, 0, 5]),
        ("one_date_two_times.csv", [1.5, 1, 1]),
        ("side_note.xlsx", [1, 2]),
        ("dotted_times.csv", [1.5, 1.75]),
        ("daily.xls", [1.5, 0]),
        ("daily.ods", [1.5, 0]),
    ],
)
def test_logs_that_load_as_they_are(name, expected):
    assert hours(LOGS / name) == expected


@pytest.mark.parametrize(
    ("name", "given", "arguments", "expected"),
    [
        ("minutes.csv", {"hours": "Downtime (min)"}, ["time_unit"], [0.2, 0, 0.3]),
        ("shifts.csv", {}, ["add_repeats", "ignore"], [5, 0]),
        ("planned_stops.csv", {}, ["ignore"], [1, 8, 2]),
    ],
)
def test_following_the_advice(name, given, arguments, expected):
    for argument in arguments:
        given = given | advice(said(read_downtime_log, LOGS / name, **given), argument)
    assert hours(LOGS / name, **given) == pytest.approx(expected)


def test_using_a_column_that_was_listed_as_unused():
    header = pd.read_csv(LOGS / "work_center.csv").columns[0]
    assert f"not used: {header!r}" in said(read_downtime_log, LOGS / "work_center.csv")
    assert hours(LOGS / "work_center.csv", machine=header) == [3, 3]
    assert "minutes=" in said(read_downtime_log, LOGS / "hours_and_minutes.csv")
    assert hours(LOGS / "hours_and_minutes.csv", minutes="minutes") == [0.75, 3.5]
    path = LOGS / "planned_stops.csv"
    kinds = pd.read_csv(path).iloc[:, -1]
    assert repr(kinds.name) in said(read_downtime_log, path)
    assert hours(path, where={kinds.name: kinds[0]}) == [1, 0, 2]


def test_weekdays_and_months_in_words():
    assert days(LOGS / "weekday_iso.csv") == ["2025-03-03", "2025-03-04", "2025-03-05"]
    assert days(LOGS / "indonesian_months.csv") == [
        "2025-05-30",
        "2025-08-17",
        "2025-10-20",
        "2025-12-15",
    ]
    for written, meant in {
        "Tue 03/04/2025": "2025-03-04",
        "Thu 03/04/2025": "2025-04-03",
        "Mo. 17.03.25": "2025-03-17",
        "31-Mar-70": "1970-03-31",
        "3. Mrz 2025": "2025-03-03",
        "Sept 1st, 2025": "2025-09-01",
        "mar, 4 de mar de 2025": "2025-03-04",
        "2025年3月4日": "2025-03-04",
    }.items():
        assert days(pd.DataFrame({"date": [written], "hours": 1})) == [meant]
    wrong = pd.DataFrame({"date": ["Fri 2025-03-03"], "hours": 1})
    assert "wrong weekday" in said(read_downtime_log, wrong)


@pytest.mark.parametrize("code", ["id", "de", "fr", "es", "pt", "pl", "ru", "tr", "fi", "hi", "ko"])
@pytest.mark.parametrize("form", ["long", "full", "d MMM y"])
def test_a_year_in_any_language(code, form):
    dates = pd.date_range("2025-01-14", periods=12, freq="30D")
    written = [babel.dates.format_date(date, form, code) for date in dates]
    assert days(pd.DataFrame({"date": written, "hours": 1})) == list(dates.strftime("%Y-%m-%d"))


def test_a_month_that_two_languages_share():
    log = pd.DataFrame({"date": ["3 listopada 2025"], "hours": 1})
    assert "language=" in said(read_downtime_log, log)
    assert [days(log, language=code) for code in ("pl", "hr")] == [["2025-11-03"], ["2025-10-03"]]


def test_dates_that_a_spreadsheet_turned_round():
    path = LOGS / "half_converted.xlsx"
    fix = advice(said(read_downtime_log, path), "turned_dates")
    assert days(path, **fix) == [f"2025-03-{day}" for day in (11, 12, 13, 14)]
    assert days(path, turned_dates=False)[-1] == "2025-12-03"


def test_logs_that_speak():
    with pytest.warns(UserWarning, match="1 fault.* no end, the first in row 3"):
        assert hours(LOGS / "open_fault.csv", window=("2025-03-03", "2025-03-05")) == [1, 4, 24]
    with pytest.warns(UserWarning, match="3, 5, 6 have no date"):
        assert hours(LOGS / "subtotals.csv", ignore=["minutes"]) == [1, 2]
    assert "row 3, column 'end'" in (text := said(read_downtime_log, LOGS / "mistyped_year.csv"))
    assert "1 year(s) long" in text
    assert "row 3, column 'machine'" in said(read_downtime_log, LOGS / "error_as_machine.xlsx")


def test_a_daily_total_is_told_from_a_row_that_lacks_its_date():
    log = pd.DataFrame({"date": ["2025-03-03", "2025-03-04", "Jumlah"], "hours": [1, 2, 3]})
    with pytest.warns(UserWarning, match="totals"):
        assert hours(log) == [1, 2]
    for amount in (2, 5):
        log.loc[2] = "", amount
        assert "row 3, column 'date': the cell has no value" in said(read_downtime_log, log)


@pytest.mark.parametrize("header", ["Dauer (Minuten)", "durasi_menit", "DowntimeSec", "停止 分"])
def test_a_unit_in_a_header_is_not_passed_over(header):
    log = pd.DataFrame({"From": ["2025-03-03 23:59"], header: [120]})
    options = {"start": "From", "duration": header}
    options |= advice(said(read_downtime_log, log, **options), "time_unit")
    assert sum(hours(log, **options)) == pytest.approx(120 / (3600 if "Sec" in header else 60))
    assert "time_unit=" in said(read_downtime_log, log.set_axis(["start", "duration"], axis=1))


def test_times_of_day_with_their_dates_elsewhere():
    log = pd.DataFrame({"Date": ["2025-03-03"], "From": ["23.30"], "To": ["00.15"]})
    assert hours(log, start="From", end="To") == [0.5, 0.25]
    log = log.rename(columns={"Date": "Tag"})
    assert "start= a pair of headers" in said(read_downtime_log, log, start="From", end="To")
    assert hours(log, date="Tag", start="From", end="To") == [0.5, 0.25]
    assert hours(log, start=("Tag", "From"), end=("Tag", "To")) == [0.5, 0.25]


def test_chains_from_logs():
    week = read_downtime_log(LOGS / "weekends.csv", working_days="Mon Tue Wed Thu Fri")
    assert counts(MarkovChain.from_downtime(week)) == [[0, 1, 0], [1, 0, 1], [0, 1, 1]]
    formulas = MarkovChain.from_downtime(read_downtime_log(LOGS / "formula_hours.csv"))
    assert formulas.counts.loc["good", "severe"] == 2
    log = read_downtime_log(LOGS / "no_good_day.csv")
    bands = advice(said(MarkovChain.from_downtime, log), "bands")
    assert counts(MarkovChain.from_downtime(log, **bands)) == [[1, 2], [1, 0]]


def test_idle_weekends_are_noticed():
    starts = pd.bdate_range("2025-01-06 08:00", periods=40, normalize=False)
    log = pd.DataFrame({"start": starts, "hours": 1})
    assert set(hours(log, **advice(said(read_downtime_log, log), "working_days"))) == {1}


def test_what_was_understood():
    log = pd.DataFrame({"Tag": ["13/03/25", "01/04/25", "02/04/25"], "Min": 30, "Art": list("SSP")})
    options = {"date": "Tag", "hours": "Min", "time_unit": "minutes", "where": {"art": "s"}}
    options["missing"] = "gap"
    notes = tables.describe(read_downtime_log(log, **options))
    assert (notes["dates"], notes["days"]) == ("day first", "2025-03-13 to 2025-04-01")
    assert notes["hours"] == "the column 'Min', from 30 to 30 minutes"
    assert notes["filtered out"].startswith("1 row")
    for load, name in [
        (redundancy.read_system, "system.csv"),
        (replacement.read_lifetimes, "lifetimes.csv"),
        (replacement.read_inspections, "inspections.csv"),
        (scoring.read_jobs, "jobs.csv"),
    ]:
        assert tables.describe(load(examples.path(name)))["file"] == f"{name}, header in row 2"
    assert "holds ['S', 'P']" in said(read_downtime_log, log, **options | {"where": {"Art": "Z"}})


def test_states():
    def chain(name, **options):
        return counts(MarkovChain.from_sequence(read_states(LOGS / name, **options)))

    assert chain("ratings.csv", **advice(said(chain, "ratings.csv"), "machine")) == [[1, 1], [1, 1]]
    with pytest.warns(UserWarning, match="4 of 5 pairs"):
        assert chain("ratings_with_gap.csv", time="year") == [[2, 1], [0, 1]]
    with pytest.warns(UserWarning, match="9 of 11 pairs"):
        assert chain("hourly_states.csv") == [[0, 3], [3, 3]]


@pytest.mark.parametrize(
    "times",
    [
        ["2024-01-31", "2024-02-29", "2024-03-31", "2024-05-31"],
        ["2024-11", "2024-12", "2025-01", "2025-03"],
        ["2019-06-01", "2020-06-01", "2021-06-01", "2024-06-01"],
        [20250227, 20250228, 20250301, 20250305],
        [0.1, 0.2, 0.3, 0.7],
    ],
)
def test_any_regular_step(times):
    visits = pd.DataFrame({"time": times, "state": list("abcd")})[::-1]
    assert heard(read_states, visits)[0] == [["a", "b", "c", None, "d"]]


def test_uneven_visits_and_a_final_state():
    visits = pd.DataFrame({"date": ["2020-03-04", "2021-05-17", "2022-01-09"], "state": [1, 1, 2]})
    assert "uneven times" in said(read_states, visits)
    states = read_states(visits, step="1 year")
    chain = MarkovChain.from_sequence(
        states, **advice(said(MarkovChain.from_sequence, states), "final")
    )
    assert (chain.matrix.to_numpy().tolist(), chain.mttf([1])) == ([[0.5, 0.5], [0, 1]], 2)
    assert chain.transition_intervals().loc[(2, 2)].tolist() == [0, 1, 1, 1]
    with pytest.warns(UserWarning, match="only 1 failure"):
        assert chain.bootstrap([1], [1], seed=0).reliability["estimate"].tolist() == [0.5]
    assert "not final" in said(MarkovChain.from_sequence, [1, 2, 1], final=[2])


def test_jobs():
    path = CASES / "jobs/row_numbers.csv"
    jobs = scoring.read_jobs(path, **advice(said(scoring.read_jobs, path), "ignore"))
    assert list(jobs) == ["skill", "risk", "target"]
    for path, levels in [(CASES / "jobs/column_order.csv", 2), (examples.path("jobs.csv"), 4)]:
        jobs, options = (
            scoring.read_jobs(path),
            {"levels": levels, "two_sided": True, "ordered": True},
        )
        one, other = (scoring.fit_scores(j, **options).scores for j in (jobs, jobs.iloc[:, ::-1]))
        assert np.allclose(one, other.loc[one.index])


def test_systems():
    merged = redundancy.read_system(CASES / "systems/merged_parent.xlsx")
    assert round(redundancy.solve(merged, 15).reliability, 3) == 0.878
    flat = redundancy.solve(redundancy.read_system(CASES / "systems/flat_list.csv"), 61)
    assert (flat.cost, flat.reliability) == (61, pytest.approx(0.9 * 0.8 * 0.7))


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {member: change(parts[member])}).items():
            archive.writestr(name, content)


def workbook(path, *rows, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for (cell,) in book.active["B2:B3"]:
        cell.number_format = "h:mm" if isinstance(cell.value, float) else cell.number_format
    book.save(path)
    return path


def test_what_calamine_does_not_report(tmp_path):
    path, sheet, header = tmp_path / "log.xlsx", "xl/worksheets/sheet1.xml", ["date", "hours"]
    workbook(path, header, [44258, 0.0625], [44259, 1.0], epoch=None)
    assert hours(path) == [1.5, 24]
    assert days(workbook(path, header, [44258, 1], epoch=CALENDAR_MAC_1904)) == ["2025-03-04"]

    workbook(path, header, [datetime.date(2025, 3, 3), "=1+1"])
    rewrite(path, sheet, lambda xml: xml.replace(b"<f>1+1</f>", b'<f t="shared" si="0"/>'))
    assert "row 2, column 'hours': '#ERROR" in said(read_downtime_log, path)
    workbook(path, header, [datetime.date(2025, 3, 3), "#REF!"])
    rewrite(
        path,
        sheet,
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    )
    assert "row 2, column 'hours': '#ERROR" in said(read_downtime_log, path)
