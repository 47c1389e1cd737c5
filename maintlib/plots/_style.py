"""The look that every figure shares."""

import io
import math
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers repeat
# the distinction for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
GREY = "#555555"

_SETTINGS: dict[Any, Any] = {
    "figure.facecolor": "white",  # a transparent figure would lose its text in the dark theme
    "font.size": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.8,
    "text.parse_math": False,  # a $ in a user's label is not the start of a formula
    "text.usetex": False,
}
Key = tuple[Any, Any]  # something drawn, and its label in the legend
_Arguments = ParamSpec("_Arguments")


def styled(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Draw in the book's style, leaving the user's own settings as they were."""

    @wraps(draw)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_SETTINGS):
            figure = draw(*args, **kwargs)
            for axes in figure.axes:  # ticks would be made when shown, under the user's settings
                axes.get_xticklabels(), axes.get_yticklabels()
            return figure

    return wrapper


def png(figure: Figure) -> bytes:
    """Render a figure sharply enough for a high-density screen."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=200, metadata={"Software": None})
    return buffer.getvalue()


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        return png(self)

    def savefig(self, *args: Any, **options: Any) -> None:
        """Save with TrueType fonts. Many journals refuse matplotlib's default, which is Type 3."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **options)


def canvas(height: float = 3.3, width: float = 5) -> tuple[Figure, Axes]:
    """Start a figure. At the usual width, its labels can still be read on a phone."""
    figure = _NotebookFigure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def legend(figure: Figure, keys: list[Key]) -> None:
    """Put the legend above the axes, where it can hide no data."""
    if len(keys) > 1:
        handles = [handle for handle, _ in keys]
        labels = [str(label) for _, label in keys]
        per_row = max(1, 56 // (max(map(len, labels)) + 7))
        lines = math.ceil(len(keys) / per_row)
        figure.set_figheight(figure.get_figheight() + 0.2 * (lines - 1))  # the axes keep their size
        # Some versions of matplotlib leave out a label that starts with _, so set the texts later.
        box = figure.legend(handles, ["?"] * len(keys), loc="outside upper center", ncols=per_row)
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)
