"""General charts of labelled pandas data."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib.plots._style import COLOURS, DASHES, GREY, MARKERS, Key, canvas, legend, styled

_NOTE: dict[str, Any] = {"color": GREY, "fontsize": 10, "textcoords": "offset points"}


@styled
def curves(
    lines: Mapping[str, pd.Series] | pd.DataFrame,
    xlabel: str,
    ylabel: str,
    *,
    points: Mapping[str, pd.Series] | None = None,
    bands: Mapping[str, pd.DataFrame] | None = None,
    background: pd.DataFrame | None = None,
    levels: Mapping[str, float] | None = None,
    marks: Mapping[str, float] | None = None,
    ylim: tuple[float, float] | None = None,
    log: str = "",
    steps: bool = False,
) -> Figure:
    """Plot Series against their indexes.

    Parameters
    ----------
    lines, points : mapping or pandas.DataFrame
        The Series to draw as lines, and as markers, by legend label.
    xlabel, ylabel : str
        The axes' labels.
    bands : mapping, optional
        Tables with the columns ``low`` and ``high``, shaded in the colours of the lines.
    background : pandas.DataFrame, optional
        Columns to draw as thin grey lines, such as simulated paths.
    levels, marks : mapping, optional
        Labelled horizontal and vertical reference lines.
    ylim : pair of float, optional
        The range of the vertical axis.
    log : {"", "x", "y", "xy"}
        The axes with a logarithmic scale.
    steps : bool
        Hold each line level until its next point.

    Examples
    --------
    >>> figure = curves({"cost": pd.Series([5, 3, 4], [1, 2, 3])}, "Age", "Cost")
    >>> figure.axes[0].get_xlabel()
    'Age'
    """
    drawstyle = "steps-post" if _checks.flag("steps", steps) else "default"
    figure, axes = canvas()
    colours = cycle(COLOURS)
    keys: list[Key] = []
    if background is not None:
        axes.plot(background, color=GREY, lw=0.7, alpha=0.5, drawstyle=drawstyle)
    for (label, line), dash in zip(lines.items(), cycle(DASHES)):
        (drawn,) = axes.plot(line, linestyle=dash, color=next(colours), drawstyle=drawstyle)
        keys.append((drawn, label))
    for (label, dots), marker in zip((points or {}).items(), cycle(MARKERS)):
        (drawn,) = axes.plot(dots, marker, color=next(colours), fillstyle="none", mew=1.5)
        keys.append((drawn, label))
    for (label, band), colour in zip((bands or {}).items(), cycle(COLOURS)):
        area = axes.fill_between(
            band.index, band["low"], band["high"], color=colour, alpha=0.18, lw=0
        )
        keys.append((area, label))
    for label, level in (levels or {}).items():
        axes.axhline(level, color=GREY, lw=1, ls=":")
        ends = np.array([line.iloc[[0, -1]] for _, line in lines.items()] or [[0, 0]])
        right = bool(np.argmax(abs(ends - level).min(axis=0)))  # the side that the lines avoid
        place = (0.99 if right else 0.01, level)
        side = "right" if right else "left"
        axes.annotate(label, place, (0, 3), axes.get_yaxis_transform(), ha=side, **_NOTE)
    _mark(axes, marks)
    if all(pd.api.types.is_integer_dtype(line.index) for _, line in lines.items()):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    for name in log:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")  # the default labels are formulas, which are off
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=ylim)
    legend(figure, keys)
    return figure


@styled
def bars(table: pd.DataFrame | pd.Series, xlabel: str, ylabel: str) -> Figure:
    """Draw a group of bars for each row of a table, with one bar for each column."""
    figure, axes = canvas()
    frame = pd.DataFrame(table)
    places = np.arange(len(frame))
    width = 0.8 / frame.shape[1]
    looks = zip(cycle(COLOURS), cycle(["", "//", "..", "xx"]))
    keys = []
    for index, (label, heights) in enumerate(frame.items()):
        colour, hatch = next(looks)
        centres = places - 0.4 + (index + 0.5) * width
        keys.append((axes.bar(centres, heights, width, fc=colour, ec="white", hatch=hatch), label))
    axes.set_xticks(places, [str(label) for label in frame.index])
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(visible=False, axis="x")
    legend(figure, keys)
    return figure


@styled
def histogram(
    samples: Mapping[str, ArrayLike], xlabel: str, *, marks: Mapping[str, float] | None = None
) -> Figure:
    """Draw the distribution of each sample on common bins, with labelled vertical `marks`."""
    figure, axes = canvas()
    edges = np.histogram_bin_edges(np.concatenate(list(samples.values())), 50)
    keys = []
    for (label, values), colour, dash in zip(samples.items(), cycle(COLOURS), cycle(DASHES)):
        shares = 100 * np.histogram(values, edges)[0] / np.size(values)
        axes.stairs(shares, edges, color=colour, fill=True, alpha=0.15)
        keys.append((axes.stairs(shares, edges, color=colour, linestyle=dash, lw=1.8), label))
    axes.margins(y=0.12)
    _mark(axes, marks)
    axes.set(xlabel=xlabel, ylabel="Share of cases, %")
    legend(figure, keys)
    return figure


@styled
def intervals(table: pd.DataFrame, xlabel: str, label: str) -> Figure:
    """Draw each row as a bar from ``low`` to ``high``, with a marker for every other column.

    `label` says in the legend what the bars are.
    """
    figure, axes = canvas(1.3 + 0.2 * len(table))
    rows = np.arange(len(table))
    keys: list[Key] = [(axes.hlines(rows, table["low"], table["high"], COLOURS[5], lw=7), label)]
    others = table.drop(columns=["low", "high"]).items()
    for (name, values), colour, marker in zip(others, cycle(COLOURS), cycle(MARKERS)):
        (drawn,) = axes.plot(values, rows, marker, color=colour, fillstyle="none", mew=1.5)
        keys.append((drawn, name))
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in table.index]
    axes.set_yticks(rows, map(str, names), fontsize=10)
    axes.set(xlabel=xlabel, ylim=(len(table) - 0.4, -0.6))
    legend(figure, keys)
    return figure


def _mark(axes: Axes, marks: Mapping[str, float] | None) -> None:
    for number, (label, mark) in enumerate((marks or {}).items()):
        axes.axvline(mark, color=GREY, lw=1, ls=":")
        shift = 3, -13 * (number % 2)  # so that the labels of two close marks do not collide
        note = axes.annotate(label, (mark, 1), shift, axes.get_xaxis_transform(), va="top", **_NOTE)
        note.set_bbox({"color": "white", "pad": 0.5})  # which hides the next mark's line
