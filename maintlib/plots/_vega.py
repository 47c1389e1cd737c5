"""Write the views of a chart with sliders in Vega-Lite.

The data have a row for each view, and the sliders filter them down to one. A row keeps its numbers
in strings, since a notebook stores a list with a line for each. Every layer unpacks its own.
"""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import cycle, islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from maintlib.plots._style import COLOURS, GREY

Spec = dict[str, Any]
VEGA_LITE = "application/vnd.vegalite.v5+json"
_DASHES = ([1, 0], [6, 3], [6, 3, 1, 3], [2, 2])
_SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross")
_FONT = "DejaVu Sans, Verdana, sans-serif"  # matplotlib's, or one that looks much like it
_AXIS = {"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal"}
_LEGEND = {"orient": "bottom", "columns": 2, "labelFontSize": 12, "symbolSize": 400}
_NOTE = {"x": 0, "y": -34, "align": "left", "baseline": "top", "lineBreak": "\n", "fontSize": 12}


@dataclass(frozen=True, eq=False)
class View:
    """What an `explorer` shows at one setting of its sliders.

    Attributes
    ----------
    lines : pandas.DataFrame
        A column for each line. Every view has the same index and columns; NaN is left out.
    note : str
        A short sentence to show above them.
    point : pair of float, optional
        A place to mark.
    points : mapping
        Series to draw as markers against their indexes, by legend label.
    """

    lines: pd.DataFrame
    note: str = ""
    point: tuple[float, float] | None = None
    points: Mapping[str, pd.Series] = field(default_factory=dict)


@dataclass(frozen=True)
class Scale:
    """An axis, and how its values are written: as finely as a screen can show, and no finer.

    That keeps pages small, and stops the last bit of a number from mattering.
    """

    low: float
    high: float

    def text(self, value: float) -> str:
        """Write a value to about a ten-thousandth of the axis's length."""
        size = max(abs(self.low), abs(self.high))
        length = abs(self.high - self.low)
        shared = int(math.log10(size / length)) if size > length > 0 else 0  # leading digits
        return f"{value:.{4 + shared}g}"

    def short(self, value: float) -> float:
        """Round a value as `text` does."""
        return float(self.text(value))


def as_number(x: Any) -> float:
    """Return a place on the horizontal axis as a number. Vega counts dates in milliseconds."""
    if isinstance(x, datetime.date | np.datetime64):
        return float(pd.Timestamp(x).tz_localize(None).timestamp() * 1000)
    if not isinstance(x, Real):
        raise ValueError(f"The horizontal axis takes numbers or dates, not {x!r}.")
    return float(x)


def controls(labels: list[str], grids: list[np.ndarray], first: list[int]) -> Spec:
    """Return the sliders, and the filter that picks the view they point at."""
    params = []
    number = "0"
    for i, (label, grid) in enumerate(zip(labels, grids, strict=True)):
        step = float(f"{(grid[-1] - grid[0]) / (len(grid) - 1):.12g}")
        decimals = 10 - math.floor(math.log10(step))
        low, high, value = (round(x, decimals) for x in grid[[0, -1, first[i]]].tolist())
        bind = {"input": "range", "min": low, "max": high, "step": step, "name": f"{label} "}
        params.append({"name": f"slider{i}", "value": value, "bind": bind})
        number = f"({number}) * {len(grid)} + round((slider{i} - ({low})) / {step})"
    return {"params": params, "transform": [{"filter": f"datum.view == {number}"}]}


def chart(
    views: list[View],
    xlabel: str,
    ylabel: str,
    ylim: tuple[float, float],
    steps: bool,
    marks: Mapping[str, float],
) -> Spec:
    """Return the data and the layers of a chart."""
    lines = views[0].lines
    kinds = list(dict.fromkeys(name for view in views for name in view.points))
    places = [as_number(x) for x in lines.index]
    across = Scale(min(places), max(places))
    up = Scale(*ylim)
    axes = _axes(lines.index, xlabel, ylabel, across, up)
    layers = [
        _lines(lines, axes, steps),
        {"mark": {"type": "point", "clip": True, "color": "black", "size": 90}, "encoding": axes},
        {"mark": {"type": "text", **_NOTE}, "encoding": {"text": {"field": "note"}}},
    ]
    legend: Spec = dict(_LEGEND)
    if kinds:
        layers.append(_markers(kinds, axes, colours_used=lines.shape[1]))
        legend["layout"] = {"bottom": {"direction": "vertical"}}
    for label, x in marks.items():
        layers += _vertical_line(label, as_number(x), axes["x"]["type"])
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "width": 560,
        "height": 260,
        "background": "white",
        "config": {"font": _FONT, "axis": _AXIS | {"gridColor": "#E6E6E6"}, "legend": legend},
        "data": {"values": [_row(n, view, kinds, across, up) for n, view in enumerate(views)]},
        "layer": layers,
    }


def _row(number: int, view: View, kinds: list[str], across: Scale, up: Scale) -> Spec:
    heights = (" ".join(map(up.text, line)) for _, line in view.lines.items())
    row: Spec = {"view": number, "note": view.note, "ys": "|".join(heights)}
    if view.point:
        row["x"] = across.short(as_number(view.point[0]))
        row["y"] = up.short(view.point[1])
    if kinds:
        row["dots"] = "|".join(
            f"{across.text(as_number(x))} {up.text(y)} {kinds.index(kind)}"
            for kind, dots in view.points.items()
            for x, y in dots.items()
        )
    return row


def _axes(index: pd.Index, xlabel: str, ylabel: str, across: Scale, up: Scale) -> Spec:
    x: Spec = {"field": "x", "type": "quantitative", "scale": {"domain": [across.low, across.high]}}
    y = {"field": "y", "type": "quantitative", "scale": {"domain": [up.low, up.high], "nice": True}}
    # A title is also pasted into an expression for screen readers, where a user's text could break
    # the chart or be run. As the axis's own title it is only ever text.
    x |= {"title": "x", "axis": {"title": str(xlabel).splitlines()}}
    y |= {"title": "y", "axis": {"title": str(ylabel).splitlines()}}
    if pd.api.types.is_integer_dtype(index):
        x["axis"] |= {"tickMinStep": 1, "format": "d"}
    elif not isinstance(index[0], Real):
        x["type"] = "temporal"
        x["scale"]["type"] = "utc"  # or the reader's time zone would shift the dates
    return {"x": x, "y": y}


def _lines(lines: pd.DataFrame, axes: Spec, steps: bool) -> Spec:
    names = [str(name) for name in lines]
    xs = " ".join(f"{as_number(x):.14g}" for x in lines.index)
    unpack = [
        {"calculate": "split(datum.ys, '|')", "as": "text"},
        {"flatten": ["text"]},
        {"window": [{"op": "row_number", "as": "number"}]},
        _look_up("number", "line", dict(enumerate(names, start=1))),
        {"calculate": f"split('{xs}', ' ')", "as": "xs"},
        {"calculate": "split(datum.text, ' ')", "as": "heights"},
        {"flatten": ["xs", "heights"]},
        {"filter": "datum.heights != 'nan'"},
        {"calculate": "toNumber(datum.xs)", "as": "x"},
        {"calculate": "toNumber(datum.heights)", "as": "y"},
    ]
    colours = _styles("line", names, cycle(COLOURS))
    dashes = _styles("line", names, cycle(_DASHES))
    return {
        "transform": unpack,
        "mark": {"type": "line", "clip": True, "interpolate": "step-after" if steps else "linear"},
        "encoding": axes | {"color": colours, "strokeDash": dashes},
    }


def _markers(kinds: list[str], axes: Spec, colours_used: int) -> Spec:
    names = [str(kind) for kind in kinds]
    unpack = [
        {"calculate": "split(datum.dots, '|')", "as": "dot"},
        {"flatten": ["dot"]},
        {"calculate": "toNumber(split(datum.dot, ' ')[0])", "as": "x"},
        {"calculate": "toNumber(split(datum.dot, ' ')[1])", "as": "y"},
        {"calculate": "split(datum.dot, ' ')[2]", "as": "kind"},
        _look_up("kind", "label", {str(kind): name for kind, name in enumerate(names)}),
    ]
    small = {"legend": {"symbolSize": 90}}
    colours = _styles("label", names, islice(cycle(COLOURS), colours_used, None)) | small
    shapes = _styles("label", names, cycle(_SHAPES)) | small
    return {
        "transform": unpack,
        "mark": {"type": "point", "clip": True, "size": 90, "strokeWidth": 2, "opacity": 1},
        "encoding": axes | {"stroke": colours, "shape": shapes},
    }


def _vertical_line(label: str, x: float, kind: str) -> list[Spec]:
    place = {"x": {"datum": x, "type": kind}}
    rule = {"type": "rule", "color": GREY, "strokeDash": [2, 2]}
    text = {
        "type": "text",
        "text": str(label).splitlines(),
        "color": GREY,
        "y": 8,
        "dx": 4,
        "align": "left",
    }
    return [{"mark": drawn, "encoding": place} for drawn in (rule, text)]


def _look_up(key: str, found: str, table: Mapping[Any, str]) -> Spec:
    """Attach labels as data. In an expression, a user's text could be run."""
    values = [{key: number, found: label} for number, label in table.items()]
    return {"lookup": key, "from": {"data": {"values": values}, "key": key, "fields": [found]}}


def _styles(column: str, names: list[str], styles: Iterable[object]) -> Spec:
    scale = {"domain": names, "range": list(islice(styles, len(names)))}
    return {"field": column, "title": None, "scale": scale}
