"""The table that a page shows: text, which still knows its numbers and can be saved."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import pandas as pd

from maintlib import _checks
from maintlib.notebook import _latex
from maintlib.tables._text import as_cell_text


def with_rows_heading_raised(html: str, table: pd.DataFrame) -> str:
    """Drop the line that pandas adds for the names of an index, and put them in the line above."""
    head, end, body = html.partition("</thead>")
    *lines, last = head.split("<tr")
    if not any(table.index.names) or len(lines) != table.columns.nlevels + 1:
        return html
    names = iter(re.findall("<th>(.*?)</th>", last))

    def raised(cell: re.Match[str]) -> str:  # it may hold the name of the columns
        return "<th>" + " \\ ".join(filter(None, [next(names), cell[1]])) + "</th>"

    lines[-1] = re.sub("<th>(.*?)</th>", raised, lines[-1], count=table.index.nlevels)
    return "<tr".join(lines) + end + body


class Cell(str):
    """The text of a cell, with the value from which it was written."""

    value: object

    @classmethod
    def of(cls, text: str, value: object) -> Self:
        cell = cls(text)
        cell.value = value
        return cell


def _relabelled(
    table: pd.DataFrame, write: Callable[[Any], Any], numbers: Callable[[pd.Index], Any]
) -> pd.DataFrame:
    """Return a copy with each label and heading written anew. Labels that are floats go first."""
    copy = pd.DataFrame(table, copy=True)
    for name, axis in zip(("index", "columns"), table.axes, strict=True):
        levels = (numbers(axis.get_level_values(level)) for level in range(axis.nlevels))
        written = [pd.Index(list(map(write, each)), object, tupleize_cols=False) for each in levels]
        labels = pd.MultiIndex.from_arrays(written) if axis.nlevels > 1 else written[0]
        setattr(copy, name, labels.set_names([n if n is None else write(n) for n in axis.names]))
    return copy


def _without_noise(labels: pd.Index) -> list[Any]:
    """Turn 0.30000000000000004 into 0.3, and leave dates as pandas would write them."""
    if labels.dtype.kind == "M":
        return list(labels.astype(str))
    return [float(f"{each:.12g}") if isinstance(each, float) else each for each in labels]


def _as_shown(labels: pd.Index) -> list[Any]:
    """Give the labels that are floats the digits that the page shows."""
    if labels.dtype.kind == "f" and len(labels):
        return pd.Series(labels.to_numpy()).to_string(index=False).split()
    return _without_noise(labels)


def _no_formula(value: Any) -> Any:
    is_number = isinstance(value, str) and re.fullmatch(r"[-+][\d.,]+(e[-+]?\d+)?", value)
    return as_cell_text(value) if isinstance(value, str) and not is_number else value


class _Saved(pd.DataFrame):
    """A table whose names stay text in a spreadsheet: =A1 is saved as '=A1."""

    @property
    def _constructor(self) -> type[Self]:
        return type(self)

    def _for_a_spreadsheet(self, options: dict[str, Any]) -> pd.DataFrame:
        table = _relabelled(self._chosen(options), _no_formula, _without_noise)
        return table.apply(
            lambda column: column.map(_no_formula) if column.dtype.kind == "O" else column
        )

    def _chosen(self, options: dict[str, Any]) -> pd.DataFrame:
        """Apply the option ``columns`` now, since their labels are about to change."""
        columns = options.pop("columns", None)
        return self if columns is None else self[list(columns)]

    def to_csv(self, path_or_buf: Any = None, **options: Any) -> Any:
        """Return or save the table as CSV, with the options of pandas's method."""
        return self._for_a_spreadsheet(options).to_csv(path_or_buf, **options)

    def to_excel(self, excel_writer: Any, *arguments: Any, **options: Any) -> None:
        """Save the table in a workbook, with the options of pandas's method."""
        self._for_a_spreadsheet(options).to_excel(excel_writer, *arguments, **options)


class Shown(_Saved):
    """What `notebook.table` returns. Its rows and columns may be chosen or renamed as usual."""

    def to_html(self, buf: Any = None, **options: Any) -> Any:
        """Return the table as HTML. The rows' heading shares a line with the columns' headings."""
        html = super().to_html(buf, **options)
        return html and with_rows_heading_raised(html, self)

    def _repr_html_(self) -> str | None:
        html = super()._repr_html_()
        return html and with_rows_heading_raised(html, self)

    def to_numbers(self) -> pd.DataFrame:
        """Return the values behind the text, with all their digits and no marks."""
        cells = self.to_numpy(object)
        if any(isinstance(cell, str) and not isinstance(cell, Cell) for cell in cells.flat):
            raise ValueError("Some text in this table was edited. Call to_numbers before that.")
        values = [[getattr(cell, "value", cell) for cell in row] for row in cells]
        return _Saved(values, self.index, self.columns)

    def to_latex(
        self, buf: Any = None, *, math: bool = False, escape: bool | None = None, **options: Any
    ) -> Any:
        """Return or save the table for pdflatex, with the options of pandas's method.

        Names stay text. With ``math=True``, whatever stands between two $ signs is mathematics.
        With ``escape=False``, the labels are LaTeX already, except for a bare %. A caption stays
        text too, but one with a backslash or two $ signs is taken for LaTeX, with a warning.
        """
        as_text = partial(_latex.as_text, math=_checks.flag("math", math))
        as_label = _latex.as_written if escape is False else as_text

        def as_cell(value: object) -> str:
            is_negative = str(value).startswith("-") and str(value)[1:2].isdigit()
            return "$-$" + as_text(str(value)[1:]) if is_negative else as_text(value)

        def as_caption(text: str) -> str:
            in_words = re.sub(r"\$[^$]+\$", "", text) if math else text
            if escape is None and ("\\" in in_words or in_words.count("$") > 1):
                _checks.warn(
                    f"{text!r} is taken for LaTeX. Pass escape=False if it is, or escape=True if "
                    "it is plain text."
                )
                return _latex.as_written(text)
            return as_label(text)

        table = _relabelled(self._chosen(options), as_label, _as_shown).map(as_cell)
        if caption := options.get("caption"):  # or a pair: the full one, and a short one
            is_one = isinstance(caption, str)
            options["caption"] = as_caption(caption) if is_one else tuple(map(as_caption, caption))
        if isinstance(options.get("header"), list | tuple):  # other names for the columns
            table.columns = list(map(as_caption, options.pop("header")))
        if table.index.name and table.columns.names == [None] and options.get("header", True):
            table = table.rename_axis(index=None, columns=table.index.name)  # on one line, as shown
        layout = "l" * table.index.nlevels * options.get("index", True) + "r" * table.shape[1]
        defaults = {"column_format": layout, "multirow": False}  # that needs another package
        if unknown := _latex.unknown_letters(table.to_latex(escape=False, **defaults | options)):
            _checks.warn(f"pdflatex may stop at {_checks.some(unknown)}. Use lualatex.")
        return table.to_latex(buf, escape=False, **defaults | options)
