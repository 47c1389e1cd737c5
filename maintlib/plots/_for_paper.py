"""Redraw a figure at the width of a journal's column."""

import copy
import textwrap

from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from maintlib import _checks
from maintlib.plots._style import _NotebookFigure

_FONT_SIZE = 8  # points
_BOOKS_FONT_SIZE = 11


def for_paper(figure: Figure, width: float = 3.4, *, math: bool = False) -> Figure:
    """Return a copy of a figure that is readable at a column's width.

    Its text is 8 points high, and its legend and labels are wrapped to fit. Its ``savefig`` embeds
    TrueType fonts in a PDF, as many journals require.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        A chart, such as one from `curves`. A diagram with many boxes needs a greater width.
    width : float
        In inches, from 2 to 20. A column of a two-column journal is about 3.4.
    math : bool
        Set whatever stands between two $ signs as mathematics, as in ``"Cost $c_F$"``. Otherwise
        every label is shown as typed.

    Examples
    --------
    >>> import pandas as pd
    >>> from maintlib.plots import curves
    >>> figure = curves({"cost": pd.Series([5, 3, 4], [1, 2, 3])}, "Age $L$", "Cost")
    >>> float(for_paper(figure, math=True).get_figwidth())
    3.4
    """
    math = _checks.flag("math", math)
    if not 2 <= _checks.number("width", width) <= 20:
        raise ValueError(f"width is in inches, and must be from 2 to 20, not {width}.")
    if not isinstance(figure, Figure):
        raise ValueError(
            f"Give a Figure, not a {type(figure).__name__}. A slider chart has .still."
        )
    small = copy.deepcopy(figure)
    small.__class__ = _NotebookFigure
    shrink = _FONT_SIZE / _BOOKS_FONT_SIZE
    legends = sum(legend.get_window_extent().height for legend in figure.legends) / figure.dpi
    height = shrink * (figure.get_figheight() - legends) + 0.3  # labels may need a second line
    small.set_size_inches(width, max(height, 0.45 * width))
    small.set_layout_engine("constrained")

    for axes in small.axes:
        axes.tick_params(which="both", labelsize=_FONT_SIZE)
        for line in axes.lines:
            line.set(lw=shrink * line.get_linewidth(), ms=shrink * line.get_markersize())
    for text in small.findobj(Text):
        text.set_fontsize(_FONT_SIZE)
        if math:
            text.set_parse_math(True)
    for axes in small.axes:
        for label in (axes.xaxis.label, axes.title):
            _wrap(label, 0.8 * width)
        _wrap(axes.yaxis.label, 0.7 * small.get_figheight())
    for legend in list(small.legends):
        _refit(small, legend)
    return small


def _wrap(text: Text, inches: float) -> None:
    """Break a long label into lines. A formula is never broken."""
    if not (text.get_parse_math() and "$" in text.get_text()):
        letters = int(inches * 72 / (0.55 * _FONT_SIZE))  # a letter is about half as wide as high
        lines = text.get_text().splitlines()
        text.set_text("\n".join(textwrap.fill(line, letters) for line in lines))


def _refit(figure: Figure, old: Legend) -> None:
    """Make a legend again with as many columns as fit, and add its height to the figure's."""
    for text in old.get_texts():
        _wrap(text, 0.8 * figure.get_figwidth())
    figure.legends.remove(old)  # in a copy, `old.remove()` would act on the original
    handles = [handle for handle in old.legend_handles if handle is not None]
    for columns in range(len(handles), 0, -1):
        new = figure.legend(
            handles,
            ["?"] * len(handles),  # as in `_style.legend`
            loc="outside upper center",
            ncols=columns,
            fontsize=_FONT_SIZE,
            frameon=False,
            columnspacing=1,
        )
        for text, model in zip(new.get_texts(), old.get_texts(), strict=True):
            text.set(text=model.get_text(), parse_math=model.get_parse_math())
        box = new.get_window_extent()
        if box.width <= 0.98 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        new.remove()
