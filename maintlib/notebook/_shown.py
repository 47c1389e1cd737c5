"""The table that a page shows: text, which still knows its numbers and can be written as LaTeX."""

import re
import unicodedata
from typing import Any, Self

import pandas as pd

from maintlib import _checks

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, these two would belong to the line break before it
    "*": "{*}",
    "\n": " ",
    "\u00a0": "~",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "≠": r"$\neq$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "←": r"$\leftarrow$",
    "→": r"$\rightarrow$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
for _letter in _GREEK:
    _name = unicodedata.name(_letter).split()[-1].lower().replace("lamda", "lambda")
    _LATEX[_letter] = f"$\\{_name.title() if _letter.isupper() else _name}$"
for _letter in map(chr, range(0x2070, 0x209D)):  # the raised and the lowered letters and digits
    _plain = unicodedata.normalize("NFKC", _letter)
    if _plain.isascii():
        _LATEX[_letter] = f"\\text{'super' if _letter < '₀' else 'sub'}script{{{_plain}}}"
_ALSO_KNOWN = "‘’“”…€"  # to pdflatex, besides the Latin alphabets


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


class Shown(pd.DataFrame):
    """What `notebook.table` returns. Its rows and columns may be chosen or renamed as usual."""

    @property
    def _constructor(self) -> type[Self]:
        return type(self)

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
        return pd.DataFrame(values, self.index, self.columns)

    def to_latex(
        self, buf: Any = None, *, math: bool = False, escape: bool | None = None, **options: Any
    ) -> Any:
        """Return or save the table for pdflatex, with the options of pandas's method.

        Names stay text. With ``math=True``, whatever stands between two $ signs is mathematics.
        With ``escape=False``, the labels are LaTeX already, except for a bare %.
        """
        math = _checks.flag("math", math)
        unknown: set[str] = set()

        def as_text(value: object) -> str:
            text = unicodedata.normalize("NFC", str(value))
            pieces = re.split(r"(\$[^$]+\$)", text) if math else [text]  # every second is a formula
            pieces[::2] = map(escaped, pieces[::2])
            return "".join(pieces)

        def escaped(text: str) -> str:
            unknown.update(c for c in text if c > "ſ" and c not in _LATEX and c not in _ALSO_KNOWN)
            return "".join(_LATEX.get(char, char) for char in text)

        def as_label(value: object) -> str:
            return re.sub(r"(?<!\\)%", r"\\%", str(value)) if escape is False else as_text(value)

        def as_cell(value: object) -> str:
            is_negative = str(value).startswith("-") and str(value)[1:2].isdigit()
            return "$-$" + as_text(str(value)[1:]) if is_negative else as_text(value)

        table = pd.DataFrame(self).map(as_cell)
        table = table.rename(index=as_label, columns=as_label)
        for axis in table.axes:
            axis.names = [None if name is None else as_label(name) for name in axis.names]
        if unknown:
            _checks.warn(f"pdflatex may stop at {_checks.some(sorted(unknown))}. Use lualatex.")
        layout = "l" * self.index.nlevels * options.get("index", True)
        layout += "r" * len(options.get("columns") or self.columns)
        defaults = {"column_format": layout, "multirow": False}  # that needs another package
        return table.to_latex(buf, escape=False, **defaults | options)
