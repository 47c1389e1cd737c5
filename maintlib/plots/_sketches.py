"""The picture with which each chapter begins: one tiny case."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from maintlib.plots._style import COLOURS, GREY, canvas, styled

_BLUE, _ORANGE, _PINK, _YELLOW = "#DCECF7", "#FBE3D0", "#E3A9C9", "#F0E442"


@styled
def sketch(chapter: str) -> Figure:
    """Draw the tiny case that a chapter works by hand, such as that of "markov"."""
    drawings = {
        "markov": _days,
        "replacement": _cycles,
        "scoring": _picks,
        "redundancy": _tree,
        "workforce": _plant,
    }
    if chapter not in drawings:
        raise ValueError(f"There is no sketch for {chapter!r}. Choose from {list(drawings)}.")
    return drawings[chapter]()


def _box(axes: Axes, x: float, y: float, text: object, fill: str, width: float = 1) -> None:
    """Draw a labelled box around (x, y). A yellow one gets a heavy border too, for print."""
    border = 2.5 if fill == _YELLOW else 0.8
    axes.add_patch(Rectangle((x - width / 2, y - 0.45), width, 0.9, fc=fill, ec=GREY, lw=border))
    _label(axes, x, y, text)


def _label(axes: Axes, x: float, y: float, text: object, side: str = "center") -> None:
    axes.text(x, y, str(text), ha=side, va="center", size=11)


def _days() -> Figure:
    fills = {"good": _BLUE, "slight": _ORANGE, "severe": _PINK}
    record = ["good", "good", "slight", "good", "slight", "slight", "severe", "slight"]
    record += ["good", "good", "severe"]
    pairs = list(pairwise(record))
    marked = "good", "slight"
    figure, axes = canvas(3, width=7)
    for day, state in enumerate(record):
        _label(axes, day, -0.8, f"day {day}")
        _box(axes, day, 0, state, fills[state])
    for day in (day for day, pair in enumerate(pairs) if pair == marked):
        arrow = {"arrowstyle": "->", "lw": 2, "connectionstyle": "arc3,rad=0.6"}
        axes.annotate("", (day + 1, 0.45), (day, 0.45), arrowprops=arrow)
    for i, today in enumerate(fills):
        _label(axes, 3.1, 2.5 + i, f"from {today}", "right")
        _label(axes, 4 + 1.5 * i, 1.7, f"to {today}")
        for j, tomorrow in enumerate(fills):
            fill = _YELLOW if (today, tomorrow) == marked else "white"
            _box(axes, 4 + 1.5 * j, 2.5 + i, pairs.count((today, tomorrow)), fill, 1.4)
    axes.set(xlim=(-0.52, 10.52), ylim=(5.1, -1.2))
    axes.set_axis_off()
    return figure


def _cycles() -> Figure:
    moments = np.array([0, 2, 3.5, 5.5, 7.5])
    totals = np.cumsum([0, 3, 5, 3, 0] * np.exp(-0.1 * moments))
    planned = "at age 2:\npay 3", _BLUE
    endings = [
        planned,
        ("fails:\npay 5", _ORANGE),
        planned,
        ("ends too\nlate", "white"),
    ]
    figure, stairs = canvas(3.4)
    timeline = stairs.inset_axes((0, 1.03, 1, 0.3), sharex=stairs)
    for (begin, end), (text, fill) in zip(pairwise(moments), endings, strict=True):
        _box(timeline, (begin + end) / 2, 0, text, fill, end - begin)
    timeline.set_ylim(-0.5, 0.5)
    timeline.set_axis_off()
    stairs.step(moments.clip(0, 7), totals, where="post", color=COLOURS[0])
    for moment, total in zip(moments[1:4], totals[1:4], strict=True):
        _label(stairs, moment + 0.1, total + 0.6, f"{total:.2f}", "left")
    stairs.axvline(7, color=GREY, ls=":")
    _label(stairs, 6.9, 1, "horizon", "right")
    stairs.set(xlabel="Time", ylabel="Discounted cost so far", xlim=(-0.05, 7.55), ylim=(-0.2, 9.5))
    return figure


def _picks() -> Figure:
    scores = {"skill": [2, 5, 9], "resources": [1, 4, 7], "teamwork": [3, 6, 10]}
    job = {"skill": 3, "resources": 1, "teamwork": 2}
    picked = [scores[factor][level - 1] for factor, level in job.items()]
    figure, axes = canvas(2.2)
    for row, factor in enumerate(scores):
        _label(axes, 0.4, row, factor, "right")
        _label(axes, row + 1, -0.8, f"level {row + 1}")
        for level, score in enumerate(scores[factor], start=1):
            _box(axes, level, row, score, _YELLOW if level == job[factor] else _BLUE, 0.95)
        axes.annotate("", (4.1, row), (3.6, row), arrowprops={"arrowstyle": "->", "lw": 1.5})
        _label(axes, 4.4, row, picked[row], "right")
    axes.hlines(2.5, 3.7, 4.5, "black", lw=1)
    _label(axes, 4.4, 2.9, f"total  {sum(picked)}", "right")
    axes.set(xlim=(-0.7, 4.9), ylim=(3.2, -1.2))
    axes.set_axis_off()
    return figure


def _tree() -> Figure:
    places = {"1": 2.25, "11": 1, "12": 3.5, "111": 0, "112": 1, "113": 2, "121": 3, "122": 4}
    copies = {"11": 2, "121": 2, "122": 1}
    figure, axes = canvas(2.9)
    for unit, x in places.items():
        y = 1.5 * len(unit)
        if parent := unit[:-1]:
            axes.plot([places[parent], x], [y - 1.05, y - 0.45], color=GREY, lw=1)
        kind = ["system", "module", "part"][len(parent)]
        text = f"{kind} {unit}" + (f"\n× {copies[unit]}" if unit in copies else "")
        _box(axes, x, y, text, _YELLOW if unit in copies else "white", 0.94)
    axes.set(xlim=(-0.5, 4.5), ylim=(5.05, 0.95))
    axes.set_axis_off()
    return figure


def _plant() -> Figure:
    figure, plant = canvas(2.6, width=6)
    _box(plant, 0, 0, "6 preventive workers\n1,050 hours each", _BLUE, 2.7)
    _box(plant, 0, 1.5, "the machine stops\nfor 2,000 hours", "white", 2.7)
    _box(plant, 0, 3, "4 breakdown workers\n950 hours each", _ORANGE, 2.7)
    for start, end in [(0.45, 1.05), (2.55, 1.95)]:
        plant.annotate("", (0, end), (0, start), arrowprops={"arrowstyle": "->", "lw": 1.5})
    plant.set(xlim=(-1.4, 6), ylim=(3.5, -0.5))
    plant.set_axis_off()
    goal = plant.inset_axes((0.53, 0.2, 0.46, 0.78))
    goal.plot([1200, 1500, 2500, 2800], [1, 1, 0, 0], color=COLOURS[0])
    goal.plot([2000, 2000, 1200], [0, 0.5, 0.5], ":o", color=COLOURS[1], markevery=[1])
    _label(goal, 1560, 1.04, "ideal", "left")
    _label(goal, 2790, 0.3, "worthless", "right")
    goal.set(xlabel="Maintenance hours", ylabel="Membership", xlim=(1200, 2800), ylim=(-0.03, 1.15))
    goal.set(xticks=[1500, 2000, 2500], yticks=[0, 0.5, 1])
    return figure
