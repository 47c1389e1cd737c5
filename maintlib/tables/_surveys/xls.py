"""Survey an xls file."""

import io

import xlrd

from maintlib.tables._surveys.sheet import UNUSABLE, Survey, begin


def survey_all(data: bytes) -> dict[str, Survey]:
    """Survey every sheet."""
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    # A library such as xlwt saves empty text as the value of every formula. Unlike a spreadsheet,
    # it records no author and no summary.
    is_uncomputed = not book.user_name and "SummaryInformation".encode("utf-16-le") not in data
    surveys: dict[str, Survey] = {}
    for sheet in book:
        survey = begin(surveys, sheet.name, bool(book.datemode))
        survey.reach(sheet.nrows, sheet.ncols)
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (kind, value) in enumerate(cells):
                is_empty_text = kind == xlrd.XL_CELL_TEXT and not value
                if kind == xlrd.XL_CELL_ERROR or (is_empty_text and is_uncomputed):
                    survey.corrections.append(((row, column), UNUSABLE))
                elif kind == xlrd.XL_CELL_DATE and value < 0:
                    survey.corrections.append(((row, column), value))
    return surveys
