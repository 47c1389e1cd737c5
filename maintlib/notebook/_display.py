"""Display prose, tables and figures."""

import html
import inspect
import math
import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib.notebook import _accepted
from maintlib.notebook._shown import Cell, Shown
from maintlib.plots import Explorer
from maintlib.plots._style import png

_Columns: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, ArrayLike | Mapping[str, object]]


def setup() -> None:
    """Show warnings as notes, and turn off truncation so that no change can hide from nbval."""
    warnings.showwarning = _show_warning
    warnings.filterwarnings("always", category=UserWarning)  # on running a cell again, too
    for option in ("max_rows", "max_columns", "max_colwidth", "max_seq_items"):
        pd.set_option(f"display.{option}", None)
    pd.set_option("display.width", 200)
    pd.set_option("display.html.use_mathjax", False)  # a $ in a user's label stays a $
    np.set_printoptions(threshold=sys.maxsize, precision=6, suppress=True, legacy="1.25")


def _show_warning(message: object, *_: object, **__: object) -> None:
    """Quote a warning. A loader's may have several points, which stay a list."""
    points = map(escape, str(message).split("\n- "))
    show_markdown("> **Warning.** " + "\n> - ".join(points))


def _remind() -> None:
    """Put a note above a result, if a parameter was changed after the page accepted it."""
    if note := _accepted.reminder():
        show_markdown(note)


def say(text: str) -> None:
    """Display Markdown: prose whose numbers come from the cells above it."""
    _remind()
    show_markdown(inspect.cleandoc(text))


def show_markdown(text: str, **metadata: object) -> None:
    """Display Markdown that is no result, and so cannot be out of date."""
    display({"text/markdown": text}, metadata=metadata, raw=True)


def show_html(html: str, text: str) -> None:
    """Display a layout of tables, with its plain text for nbval."""
    display({"text/html": html, "text/plain": text}, raw=True)


def source(*functions: Callable[..., object]) -> None:
    """Display the source code of some functions, so that a page shows the code that it runs."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    show_markdown(f"````python\n{code}````")


def escape(text: object) -> str:
    r"""Return a user's name for something so that `say` shows it as typed.

    Examples
    --------
    >>> print(escape("1. <b>$5*"))
    1\. &lt;b&gt;<span>&#36;</span>5\*
    """
    line = html.escape(" ".join(str(text).split()), quote=False)
    # JupyterLab looks for formulas after it has undone Markdown's escapes, but not across a tag.
    line = re.sub(r"[`*_{}\[\]#|~]|([$\\])", _escaped, line)
    # At the start of a line, these would begin a list, a rule, a comment or the like.
    return re.sub(r"^(\d+(?=[.)])|(?=[-+=:%(]))", r"\1\\", line)


def _escaped(match: re.Match[str]) -> str:
    return f"<span>&#{ord(match[1])};</span>" if match[1] else f"\\{match[0]}"


def figures(value: float, count: int = 3) -> str:
    """Write a number in any unit with `count` significant figures, or all of its whole part.

    Examples
    --------
    >>> figures(0.00123456), figures(2.6), figures(1234567.8)
    ('0.00123', '2.60', '1,234,568')
    """
    return _cell(float(value), _decimals([value], count))


def show(figure: Figure | Explorer, caption: str, alt: str, *, number: str = "") -> None:
    """Display a figure with its caption, and a description for readers who cannot see it.

    A `number` such as "MR.2" begins the caption, which can be linked to as ``#figure-MR.2``.
    """
    _remind()
    still = figure.still if isinstance(figure, Explorer) else figure
    forms = (
        figure._repr_mimebundle_() if isinstance(figure, Explorer) else {"image/png": png(still)}
    )
    details = {"alt": alt, "width": min(round(110 * still.get_figwidth()), 700)}
    display(forms | {"text/plain": alt}, metadata={"image/png": details}, raw=True)
    label = '<strong id="figure-{0}">Figure {0}.</strong> '.format(html.escape(number))
    note = f"{label if number else ''}<em>{html.escape(caption)}</em>"
    display({"text/html": f'<p class="figure-note">{note}</p>'}, raw=True)


def table(
    data: _Columns,
    digits: int | Mapping[str, int] = 4,
    *,
    significant: int = 0,
    printed: _Columns | None = None,
    mark: bool | Mapping[Any, ArrayLike] = True,
    rows: str | Sequence[str] | None = None,
) -> Shown:
    """Return a table as text, with a fixed number of decimals.

    The result is a DataFrame. Its ``to_numbers()`` gives the values with all their digits, as for a
    CSV file. Its ``to_latex()`` writes a table for pdflatex, which needs the package ``booktabs``.
    Names stay text there, unless you pass ``math=True`` for what stands between two $ signs.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or mapping of columns
        The values. A missing one is shown as a dash. A mapping may also hold single values, or
        whole tables, which are then set side by side.
    digits : int or mapping
        The decimals of every column of floats, or of each by name (4 for any left out).
    significant : int
        If given, each column that `digits` does not name gets the decimals that show this many
        figures of its largest value, less any that would all be 0. This suits numbers in any unit.
    printed : table like `data`, optional
        A paper's values for some of the columns. Each is then shown as two, *paper* and *ours*,
        and ours is marked with ≠ where the digits shown differ.
    mark : bool or mapping
        False leaves out the marks, for numbers that need not agree. A mapping says for some of the
        columns which of their rows may be marked.
    rows : str or list of str, optional
        The heading over the row labels, or over each level of them. By default, the index's name.

    Examples
    --------
    >>> table({"cost": [1234.5, 7]}, digits=2)
           cost
    0  1,234.50
    1      7.00
    """
    _remind()
    marked, by_default = (
        (mark, True) if isinstance(mark, Mapping) else ({}, _checks.flag("mark", mark))
    )
    frame = _as_frame(data)
    named, usual = ({}, digits) if isinstance(digits, int) else (digits, 4)
    theirs = pd.DataFrame(printed).reindex(frame.index)
    labels, cells = [], []
    for name, column in frame.items():
        needed = (_needed(side, significant) for side in (column, theirs.get(name, [])))
        decimals = named.get(name, max(needed) if significant else usual)
        ours = [_cell(value, decimals) for value in column]
        label = name if frame.columns.nlevels > 1 else (name,)
        if name in theirs:
            paper = [_cell(value, decimals) for value in theirs[name]]
            labels += [(*label, "paper"), (*label, "ours")]
            may_mark = np.broadcast_to(marked.get(name, by_default), len(ours))
            ours = list(map(_marked, ours, paper, may_mark))
            cells.append(list(map(Cell.of, paper, theirs[name])))
        else:
            labels.append((*label, ""))
        cells.append(list(map(Cell.of, ours, column)))
    columns = frame.columns if printed is None else pd.MultiIndex.from_tuples(labels)
    text = Shown(cells, columns, frame.index, dtype=object).T
    return text if rows is None else text.rename_axis(index=rows)


def _as_frame(data: Any) -> pd.DataFrame:
    parts = list(data.values()) if isinstance(data, Mapping) else []
    if parts and all(map(np.isscalar, parts)):
        return pd.DataFrame(data, index=[""])
    if parts and all(map(_is_a_table, parts)):
        return pd.concat({name: pd.DataFrame(part) for name, part in data.items()}, axis=1)
    return pd.DataFrame(data)


def _is_a_table(part: Any) -> bool:
    if isinstance(part, Mapping):  # of columns, or else it is one column
        return all(isinstance(column, pd.Series | np.ndarray) for column in part.values())
    return getattr(part, "ndim", 1) == 2


def _decimals(values: Any, count: int) -> int:
    sizes = [abs(v) for v in values if isinstance(v, float | int) and v and math.isfinite(v)]
    exponent = int(f"{max(sizes, default=1):.{count - 1}e}".partition("e")[2])
    return max(count - 1 - exponent, 0)


def _needed(values: Any, count: int) -> int:
    most = _decimals(values, count)
    floats = [v for v in values if isinstance(v, float) and v == v]
    return next(d for d in range(most + 1) if all(round(v, d) == round(v, most) for v in floats))


def _marked(ours: str, paper: str, may_mark: bool) -> str:
    differs = ours != paper and "–" not in (ours, paper)
    return f"{ours}\u00a0≠" if differs and may_mark else ours


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        return "–"
    if (
        isinstance(value, float) and digits > 15 and abs(value) < 1e-9
    ):  # so many zeros could not be counted
        return f"{value:z.3g}"
    return f"{value:z,.{digits}f}" if isinstance(value, float) else str(value)
