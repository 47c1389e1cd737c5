"""The three kinds of workbook are treated alike."""

import datetime
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from messages import heard, said

from maintlib.markov import read_downtime_log
from maintlib.tables import _surveys

SAVED = Path(__file__).parents[1] / "cases/saved"
DAYS = ["2025-03-01", "2025-03-02"]


def hours(source, **options):
    return read_downtime_log(source, **options)["hours"].tolist()


def xlsx(path, rows):
    """Write an xlsx file whose sheet holds this XML under a daily log's first two rows."""
    book = openpyxl.Workbook()
    book.active.append(["date", "hours"])
    book.active.append([DAYS[0], 1])
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text.replace("</sheetData>", f"{rows}</sheetData>"))
    return path


def ods(path, rows, other_sheet=""):
    """The same for ods, where "t:" and "o:" stand for the table's and the office's namespaces."""
    with zipfile.ZipFile(SAVED / "formula_unsaved.ods") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    text = parts["content.xml"]
    last_row = text.rindex("<table:table-row>")
    end = text.index("</office:spreadsheet>")
    more = f'{rows}</t:table><t:table t:name="other">{other_sheet}</t:table>'
    more = more.replace("<t:", "<table:").replace("/t:", "/table:").replace(" t:", " table:")
    parts["content.xml"] = text[:last_row] + more.replace(" o:", " office:") + text[end:]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def xls(path, cell, style=""):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for row, values in enumerate([["date", "hours"], [DAYS[0], 1], [DAYS[1]]]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    if cell == "#DIV/0!":
        sheet.row(2).set_cell_error(1, cell)
    else:
        sheet.write(2, 1, cell, xlwt.easyxf(num_format_str=style))
    book.save(path)
    return path


def second_day(kind, cell):
    if kind == "xlsx":
        return f'<row r="3"><c r="A3" t="inlineStr"><is><t>{DAYS[1]}</t></is></c>{cell}</row>'
    day = f'<t:table-cell o:value-type="date" o:date-value="{DAYS[1]}"/>'
    return f"<t:table-row>{day}{cell}</t:table-row>"


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("negative_time.xlsx", 2),
        ("error_saved_as_zero.ods", 3),
        ("formula_unsaved.ods", 3),
        ("true_as_hours.xlsx", 3),
        ("xlsxwriter_formula.xlsx", 2),
    ],
)
def test_a_cell_with_no_usable_value_is_named(name, row):
    result, (message,) = heard(read_downtime_log, SAVED / name)
    assert result is None and f"row {row}, column 'hours'" in message


@pytest.mark.parametrize(
    ("cell", "style"),
    [("#DIV/0!", ""), (xlwt.Formula("1+1"), ""), (True, ""), (-1 / 24, "h:mm"), (-1.5, "[h]:mm")],
)
def test_the_same_in_xls(tmp_path, cell, style):
    assert "row 3, column 'hours'" in said(read_downtime_log, xls(tmp_path / "a.xls", cell, style))


@pytest.mark.parametrize(
    ("kind", "cell", "expected"),
    [
        ("xlsx", '<c r="B3"><f>1+1</f><v>2</v></c>', [1, 2]),
        ("xlsx", '<c r="B3" t="str"><f>""</f><v></v></c>', [1, None]),
        ("xlsx", '<c t="e"><v>#N/A</v></c>', None),
        ("xlsx", '<c t="e" r="B3"><v>#N/A</v></c>', None),
        ("ods", '<t:table-cell t:formula="=1-1" o:value-type="float" o:value="0"/>', [1, 0]),
        ("ods", '<t:table-cell t:formula="=x"><text:p/></t:table-cell>', [1, None]),
        ("ods", '<t:table-cell t:formula="=x"><text:p>Err:502</text:p></t:table-cell>', None),
        ("ods", '<t:table-cell o:value-type="time" o:time-value="-PT01H00M00S"/>', None),
        ("ods", '<t:table-cell o:value-type="boolean" o:boolean-value="true"/>', None),
        ("ods", '<t:table-cell t:formula="of:=TRUE()" o:value-type="float" o:value="1"/>', None),
    ],
)
def test_formulas_with_and_without_a_result(tmp_path, kind, cell, expected):
    path = {"xlsx": xlsx, "ods": ods}[kind](tmp_path / f"a.{kind}", second_day(kind, cell))
    if expected is None:
        assert "row 3, column 'hours'" in said(read_downtime_log, path)
    else:
        assert pd.Series(hours(path, missing="gap")).equals(pd.Series(expected, dtype=float))


def test_workbooks_that_load():
    assert hours(SAVED / "duration_36h.ods") == [1, 12, 24]
    assert hours(SAVED / "other_sheet_error.xls", sheet="Log") == [1, 2]
    assert hours(SAVED / "merged_hours.xlsx", add_repeats=True) == [3, 1]


def test_hours_merged_over_two_days_are_questioned(tmp_path):
    book = openpyxl.Workbook()
    for row in [["date", "hours"], [DAYS[0], 3], [DAYS[1]]]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match="row 3.* merged cell"):
        assert hours(tmp_path / "a.xlsx") == [3, 3]


def test_a_long_duration_in_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    book.active.append(["start", "duration"])
    book.active.append([datetime.datetime(2025, 3, 1, 12), 1.5])
    book.active["B2"].number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    assert hours(tmp_path / "a.xlsx") == [12, 24]


def test_formatted_empty_cells_count_towards_no_limit(tmp_path):
    empty = '<t:table-cell t:number-columns-repeated="16384"/>'
    rows = f'<t:table-row t:number-rows-repeated="1048570">{empty}</t:table-row>'
    assert hours(ods(tmp_path / "a.ods", rows)) == [1]
    for cell in ('<c r="XFD900000" s="0"/>', '<c r="XFD900000" s="0" t="n"></c>'):
        assert hours(xlsx(tmp_path / "a.xlsx", f'<row r="900000">{cell}</row>')) == [1]


def test_a_damaged_workbook_is_refused(tmp_path):
    for name in ("other_sheet_error.xls", "merged_hours.xlsx", "duration_36h.ods"):
        whole = (SAVED / name).read_bytes()
        (tmp_path / name).write_bytes(whole[: len(whole) // 2])
        assert "not a readable" in said(read_downtime_log, tmp_path / name)


NUMBER = '<t:table-cell o:value-type="float" o:value="1"/>'


def ods_row(cells, times=1):
    return f'<t:table-row t:number-rows-repeated="{times}">{cells}</t:table-row>'


def ods_gap(width):
    return f'<t:table-cell t:number-columns-repeated="{width}"/>'


@pytest.mark.parametrize("stray_row", [0, 20_000, 40_000])
def test_a_long_ods_file_with_a_stray_cell_is_refused_unparsed(tmp_path, monkeypatch, stray_row):
    rows = [ods_row(NUMBER)] * 40_000
    rows.insert(stray_row, ods_row(ods_gap(701) + NUMBER))
    monkeypatch.delattr("xml.etree.ElementTree.iterparse")  # which takes 20 times as long
    assert "reaches cell ZZ" in said(read_downtime_log, ods(tmp_path / "a.ods", "".join(rows)))


def random_ods_sheet(draw, rows=0, columns=0):
    """Return the rows of a sheet, and the number of cells from A1 to the last ones in use."""
    text = ""
    row = rows
    for _ in range(draw.randrange(8)):
        widths = [draw.choice([0, 0, 1, 2, 30]) for _ in range(draw.randrange(1, 6))]  # 0: a number
        times = draw.choice([1, 1, 2, 50])
        text += ods_row("".join(ods_gap(width) if width else NUMBER for width in widths), times)
        row += times
        while widths and widths[-1]:
            widths.pop()
        if widths:
            rows = row
            columns = max(columns, sum(width or 1 for width in widths))
    return text, rows * columns


@pytest.mark.parametrize("seed", range(60))
def test_an_ods_file_is_refused_just_past_the_limit_and_not_at_it(tmp_path, monkeypatch, seed):
    draw = random.Random(seed)
    first, first_cells = random_ods_sheet(draw, rows=2, columns=2)
    other, other_cells = random_ods_sheet(draw)
    path = ods(tmp_path / "a.ods", first, other)
    monkeypatch.setattr(_surveys.markup, "_PIECE", draw.choice([150, 700, 10**6]))
    monkeypatch.setattr(_surveys.sheet, "MAX_CELLS", first_cells + other_cells)
    assert "past the limit" not in said(read_downtime_log, path)
    monkeypatch.setattr(_surveys.sheet, "MAX_CELLS", first_cells + other_cells - 1)
    assert "past the limit" in said(read_downtime_log, path)


@pytest.mark.parametrize(
    "row",
    [
        "<row><c><v>1</v></c><c/><c><v>1</v></c></row>",
        '<row><c/><c/><c t="inlineStr"><is><t>a</t></is></c></row>',
        '<row><c t="n" r="C{0}"><v>1</v></c></row>',
        '<x:row xmlns:x="{1}"><x:c r="C{0}"><x:v>1</x:v></x:c></x:row>',
    ],
)
def test_a_long_xlsx_file_is_refused_unparsed_however_it_is_written(tmp_path, monkeypatch, row):
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    path = xlsx(tmp_path / "a.xlsx", "".join(row.format(n, namespace) for n in range(3, 1001)))
    monkeypatch.setattr(_surveys.sheet, "MAX_CELLS", 2999)
    monkeypatch.delattr("xml.etree.ElementTree.iterparse")
    assert "reaches cell C1000" in said(read_downtime_log, path)


@pytest.mark.parametrize("seed", range(40))
def test_an_xlsx_file_is_refused_just_past_the_limit_and_not_at_it(tmp_path, monkeypatch, seed):
    draw = random.Random(seed)
    has_addresses = seed % 2
    text = ""
    last_row = last_column = 2
    for row in range(3, draw.randrange(4, 30)):
        text += "<row>"
        for column, letter in enumerate("ABCDEFGH"[: draw.randrange(9)], start=1):
            address = f' r="{letter}{row}"' if has_addresses else ""
            rest = draw.choice(["/>", "></c>", "><v>1</v></c>"])
            text += f"<c{address}{rest}"
            if "<v>" in rest:
                last_row, last_column = row, max(last_column, column)
        text += "</row>"
    path = xlsx(tmp_path / "a.xlsx", text)
    monkeypatch.setattr(_surveys.markup, "_PIECE", draw.choice([60, 700, 10**6]))
    monkeypatch.setattr(_surveys.sheet, "MAX_CELLS", last_row * last_column)
    assert "past the limit" not in said(read_downtime_log, path)
    monkeypatch.setattr(_surveys.sheet, "MAX_CELLS", last_row * last_column - 1)
    assert "past the limit" in said(read_downtime_log, path)


CAPPED = """
import resource, sys
from maintlib.markov import read_downtime_log
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 400_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        read_downtime_log(path)
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
def test_a_workbook_past_a_limit_is_refused_in_little_memory(tmp_path):
    number = '<t:table-cell o:value-type="float" o:value="1" t:number-columns-repeated="{}"/>'
    repeated = '<t:table-row t:number-rows-repeated="{}">' + number + "</t:table-row>"
    many_sheets = xlwt.Workbook()
    for name in "abcdef":
        many_sheets.add_sheet(name).write(65535, 255, "stray")
    many_sheets.save(tmp_path / "a.xls")
    paths = [
        SAVED / "past_limit_aborts.ods",
        SAVED / "past_limit_no_dimension.xlsx",
        tmp_path / "a.xls",
        ods(tmp_path / "a.ods", repeated.format(10**9, 1)),
        ods(tmp_path / "b.ods", "", other_sheet=repeated.format(10**6, 1000)),
        xlsx(tmp_path / "a.xlsx", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        xlsx(tmp_path / "b.xlsx", f'<row r="1048576">{"<c/>" * 999}<c><v>1</v></c></row>'),
        xlsx(tmp_path / "c.xlsx", "<row><c r='XFD1048576'><v>1</v></c></row>"),
    ]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("past the limit")) == (0, len(paths)), done
