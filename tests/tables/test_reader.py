import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintlib import tables
from maintlib.tables import Column

LAYOUT = {"unit": Column("text"), "day": Column("date"), "wear": Column("number")}
CLEAN = "unit,day,wear\n011,2025-03-04,1234.5\nNA,2025-03-14,0.25\n"
EXPECTED = [["011", pd.Timestamp("2025-03-04"), 1234.5], ["NA", pd.Timestamp("2025-03-14"), 0.25]]


@pytest.fixture
def read(tmp_path):
    def read(content, layout=LAYOUT, **options):
        path = tmp_path / "plant.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(path, layout, **options).values[list(layout)].to_numpy().tolist()

    return read


def with_days(first, second):
    return CLEAN.replace("2025-03-04", first).replace("2025-03-14", second)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n", "\n,,\n")),
        *(CLEAN.replace(",", mark) for mark in ("\t", "|", ", ", ",,")),
        CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("0.25", "0,25"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", "1\u202f234.5"),
        CLEAN.replace("1234.5", "1.2345E+03"),
        CLEAN.replace("0.25", "０.２５"),
        "sep=:\n" + CLEAN.replace(",", ":"),
        'Wear report; "north", 2025\nunit,all\n\n' + CLEAN,
        CLEAN.replace("unit,day,wear", " UNIT ,Day\xa0, We_ar"),
        'wear,notes,day,unit\n1234.5,"two\nlines",2025-03-04,011\n0.25,,2025-03-14,NA\x1a',
        with_days("04/03/2025", "14/03/2025"),
        with_days("3/4/2025", "3/14/2025"),
        with_days("4.3.25", "14.3.25"),
        with_days("4 Mar 2025", '"March 14, 2025"'),
        with_days("04-Mar-25", "20250314"),
        with_days("2025/3/4 1:05 PM", "2025-03-14T23:30:00+09:00"),
        with_days("45720", "45730"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content, ignore=["notes"]) == EXPECTED


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Förderband à côté"),
        ("cp1251", "Насос охлаждения"),
        ("cp1250", "Łożysko główne"),
        ("cp932", "冷却ポンプ"),
    ],
)
def test_a_code_page_is_detected_and_named(read, page, name):
    content = CLEAN.replace("011", name).encode(page)
    with pytest.warns(UserWarning, match=f"Read as {page}"):
        assert read(content)[0][0] == name
    assert read(content, encoding=page)[0][0] == name


def test_what_is_ambiguous_is_settled_by_argument(read):
    days = with_days("03/04/2025", "05/04/2025")
    with pytest.raises(ValueError, match="row 2, column 'day': '03/04/2025' could be .* dayfirst="):
        read(days)
    assert [read(days, dayfirst=first)[0][1].month for first in (True, False)] == [4, 3]
    numbers = 'wear\n7\n"1,234"\n'
    wear = {"wear": Column("number")}
    with pytest.raises(ValueError, match="row 3, column 'wear': '1,234' could be 1234 or 1.234"):
        read(numbers, wear)
    assert [read(numbers, wear, decimal=mark)[1] for mark in ".,"] == [[1234], [1.234]]
    assert read(numbers + '"0,5"', wear)[1] == [1.234]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Title\n\n" + CLEAN.replace("0.25", "ca. 3"),
            "plant.csv, row 5, column 'wear': 'ca. 3' is",
        ),
        (CLEAN.replace("0.25", ""), "row 3, column 'wear': the cell has no value"),
        (CLEAN.replace("0.25", "-1"), "negative"),
        (CLEAN.replace("0.25", "1e999"), "not a number"),
        (CLEAN.replace("0.25", "0,25"), "Row 3 has a value in column 4"),
        (CLEAN.replace("0.25", '"0,25"'), "row 3.* with a decimal point"),
        (CLEAN + "Total,2025-03-14,1234.75", "row 4.* totals"),
        (CLEAN.replace("011", '"011'), "quotation mark"),
        (CLEAN.replace("011", '"011').replace("NA", 'NA"'), "swallows"),
        (with_days("9999-03-04", "2025-03-14"), "row 2.* 1900 to 2199"),
        (with_days("2025-02-30", "2025-03-14"), "not a date"),
        (with_days("March 2025", "2025-03-14"), "not a date"),
        (with_days("13/03/2025", "03/14/2025"), "row 3.* read day first"),
        (with_days("14/03/25", "31/02/25"), "row 3.* not a date"),
        (with_days("25-03-04", "25-03-14"), "year first"),
        (CLEAN.replace("wear", "wear,Wear"), "Two columns"),
        (CLEAN.replace("wear", "mm"), r"needs the columns .* \['unit', 'day', 'mm'\]"),
        (CLEAN.replace("011", "éàü").encode() + b"\xe9", "Line 4 has a stray byte"),
        ("unit,day,wear\n", "no rows"),
        ("", "needs the columns"),
        (b"PK\x03\x04 not a workbook", "not a readable xlsx"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_limits(read, tmp_path):
    with pytest.raises(ValueError, match="limit of 3,000,000 rows"):
        read(CLEAN + "\n" * 3_000_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(201 * 10**6)
    with pytest.raises(ValueError, match="200 MB"):
        tables.read(tmp_path / "huge.csv", LAYOUT)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "plant.xlsx"
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("readings")
    for row in [
        [],
        [None, "Unit", "Day", "Wear"],
        [None, "011", datetime.date(2025, 3, 4), 1234.5],
    ]:
        sheet.append(row)
    sheet.append([None, "NA", "14.3.2025", "0,25"])
    book.save(path)
    assert tables.read(path, LAYOUT).values.to_numpy().tolist() == EXPECTED

    copy = book.copy_worksheet(sheet)
    for unusable in ("#DIV/0!", "=1+1"):
        copy["D4"] = unusable
        book.save(path)
        with pytest.raises(ValueError, match="row 4, column 'Wear': '#ERROR"):
            tables.read(path, {"wear": Column("number", blanks=True)}, sheet=copy.title)
    with pytest.raises(ValueError, match="sheet="):
        tables.read(path, LAYOUT)
    sheet["XFD1048576"] = "stray"
    book.save(path)
    with pytest.raises(ValueError, match="XFD1048576"):
        tables.read(path, LAYOUT, sheet=1)


@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=5),
    st.sampled_from([".,", ",.", ", ", ".'"]),
)
def test_grouped_numbers_round_trip(cents, marks):
    texts = [f"{n / 100:,.2f}".translate(str.maketrans(".,", marks)) for n in cents]
    table = tables.read(pd.DataFrame({"x": texts}), {"x": Column("number")})
    assert table.values["x"].tolist() == [n / 100 for n in cents]


@given(
    st.lists(
        st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2060, 1, 1)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["%F %T", "%d/%m/%Y %T", "%m/%d/%y %I:%M:%S %p", "%d %B %Y, %T"]),
)
def test_times_round_trip(times, form):
    frame = pd.DataFrame(
        {
            "t": [
                time.strftime(form.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S"))
                for time in times
            ]
        }
    )
    table = tables.read(frame, {"t": Column("time")}, dayfirst=form.startswith("%d"))
    assert table.values["t"].tolist() == [time.replace(microsecond=0) for time in times]
