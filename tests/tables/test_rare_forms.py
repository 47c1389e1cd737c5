"""Forms of record that the sample files do not show."""

import zipfile

import pandas as pd
import pytest

from maintlib import markov, replacement, tables


@pytest.mark.parametrize(
    ("dates", "step"),
    [
        (["2025-01-31", "2025-02-28", "2025-03-31", "2025-05-31"], None),
        (["2025-01-15", "2025-04-15", "2025-07-15", "2026-01-15"], None),
        (["2025-01-03", "2025-02-27", "2025-03-10", "2025-05-01"], "1 month"),
        (["2020-11-03", "2021-02-27", "2022-07-10", "2024-05-01"], "1 year"),
        (["2025-01-01", "2025-01-08", "2025-01-15", "2025-01-29"], "7D"),
        (["2025-01-01 00:00", "2025-01-01 04:00", "2025-01-01 08:00", "2025-01-01 16:00"], None),
        ([0.1, 0.2, 0.3, 0.5], 0.1),
    ],
)
def test_one_missed_visit_at_any_step(dates, step):
    rows = pd.DataFrame({"time": dates, "state": list("abcd")})
    with pytest.warns(UserWarning, match="2 of 3 pairs"):
        assert markov.read_states(rows[::-1], step=step) == [["a", "b", "c", None, "d"]]


def test_a_window_on_a_daily_log():
    rows = pd.DataFrame({"date": pd.date_range("2025-03-01", periods=5), "hours": range(5)})
    log = markov.read_downtime_log(rows, window=("2025-03-02", "2025-03-04"))
    assert log["hours"].tolist() == [1, 2, 3]
    assert tables.describe(log)["outside the window"] == "2 day(s) left out"


def test_times_with_and_without_a_zone_are_refused():
    rows = pd.DataFrame({"start": ["2025-03-01 10:00+01:00"], "end": ["2025-03-01 12:00"]})
    with pytest.raises(ValueError, match="has no time zone"):
        markov.read_downtime_log(rows)


@pytest.mark.parametrize(
    "ending",
    [
        {"censored": ["no", "no", "no", "yes", "yes"]},
        {"mode": ["0", "0", "0", "running", None]},
        {"failed": ["F", "failure", "1.0", "suspended", "no"]},
    ],
)
def test_each_way_to_say_which_parts_failed(ending):
    life = replacement.fit_lifetime(pd.DataFrame({"time": [3, 5, 8, 9, 12]} | ending))
    assert life.data["failed"].tolist() == [True, True, True, False, False]


def test_a_failure_with_no_mode_among_others_is_refused_by_its_row():
    rows = pd.DataFrame({"time": [3, 5, 8], "failed": [1, 1, 1], "mode": ["wear", None, "crack"]})
    with pytest.raises(ValueError, match="row 2, column 'mode'"):
        replacement.fit_lifetime(rows)


def test_a_merged_cell_in_ods_holds_for_each_of_its_rows(tmp_path):
    def cell(text, more=""):
        attributes = f'office:value-type="string" {more}'
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    rows = [
        cell("unit") + cell("age"),
        cell("pump", 'table:number-rows-spanned="2"') + cell(1),
        "<table:covered-table-cell/>" + cell(2),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "parts.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="one">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    layout = {"unit": tables.Column("text"), "age": tables.Column("number")}
    values = tables.read(tmp_path / "parts.ods", layout).values
    assert values.to_numpy().tolist() == [["pump", 1], ["pump", 2]]


def test_a_filter_is_not_listed_as_unread():
    rows = pd.DataFrame({"hours": [1, 2], "kind": ["fault", "planned"], "crew": ["A", "B"]})
    layout = {"hours": tables.Column("hours")}
    table = tables.read(rows, layout, where={"kind": "fault"}, ignore=["crew"])
    assert tables.describe(table)["not read"] == "'crew'"
