"""The reliability block diagram of a design."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from maintlib.plots._style import COLOURS, GREY, canvas, styled
from maintlib.redundancy import Design, System

_PER_ROW = 7
_MOST_DRAWN = 5
_MAX_UNITS = 210
_PITCH = 0.45  # from one copy to the next; a unit's place is 1 wide


@styled
def block_diagram(system: System, design: Design) -> Figure:
    """Draw up to 210 used units in series, each as parallel blocks; modules get a heavy border.

    Long chains wrap onto further rows, and more than five copies are drawn as one counted block.
    """
    used = list(system.evaluate(design.copies).copies.items())
    if len(used) > _MAX_UNITS:
        raise ValueError(
            f"A diagram of {len(used)} units is unreadable; the limit is {_MAX_UNITS}."
        )
    modules = set(system.units["parent"])
    rows = [used[start : start + _PER_ROW] for start in range(0, len(used), _PER_ROW)]
    heights = [_PITCH * max(_drawn(count) for _, count in row) + 0.3 for row in rows]
    figure, axes = canvas(sum(heights) + 0.1)
    tops = -np.cumsum([0, *heights])
    wire_x: list[float] = []
    wire_y: list[float] = []
    for row, top, bottom in zip(rows, tops, tops[1:], strict=False):
        middle = (top + bottom) / 2
        if wire_x:  # come back from the end of the row above
            wire_x, wire_y = [*wire_x, wire_x[-1], -0.1], [*wire_y, top, top]
        wire_x, wire_y = [*wire_x, -0.1], [*wire_y, middle]
        for place, (name, count) in enumerate(row):
            _draw_unit(axes, place, middle, str(name), count, name in modules)
            wire_x += [place + 0.08, np.nan, place + 0.92]
            wire_y += [middle] * 3
        wire_x, wire_y = [*wire_x, len(row) + 0.1], [*wire_y, middle]
    axes.plot(wire_x, wire_y, color=GREY, lw=1)
    margin = (_PER_ROW - len(rows[0])) / 2 + 0.15
    axes.set(xlim=(-margin, len(rows[0]) + margin), ylim=(tops[-1], 0))
    axes.set_axis_off()
    return figure


def _drawn(count: int) -> int:
    return count if count <= _MOST_DRAWN else 1


def _draw_unit(axes: Axes, left: int, middle: float, name: str, count: int, module: bool) -> None:
    levels = middle + _PITCH * (np.arange(_drawn(count)) - (_drawn(count) - 1) / 2)
    axes.hlines(levels, left + 0.08, left + 0.92, GREY, lw=1, zorder=0)
    axes.vlines([left + 0.08, left + 0.92], levels[0], levels[-1], GREY, lw=1)
    label = name if count == len(levels) else f"{count} × {name}"
    size = 10 if len(label) < 8 else 6.5
    label = textwrap.fill(label, 12, max_lines=3, placeholder="…")
    fill, edge = ("#FBE3D0", COLOURS[1]) if module else ("#DCECF7", COLOURS[0])
    for y in levels:
        axes.add_patch(
            Rectangle((left + 0.15, y - 0.18), 0.7, 0.36, fc=fill, ec=edge, lw=2.5 if module else 1)
        )
        axes.text(left + 0.5, y, label, ha="center", va="center", size=size, linespacing=0.95)
