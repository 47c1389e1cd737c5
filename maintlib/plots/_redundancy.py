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

    Long chains wrap onto further rows, and more than five copies are drawn as one counted block
    for each type. A group of which several copies must work is marked, as in "2 of 3".
    So is one that mixes types, in which every second type is yellow.
    """
    counts = system._counts(design.copies)
    groups: dict[int, list[tuple[str, int]]] = {}
    needs = {}
    for entry in np.flatnonzero(counts).tolist():
        key = system._keys[entry]
        unit = int(system._unit[entry])
        name = f"{key[0]}: {key[1]}" if system._has_choice[entry] else str(key)
        groups.setdefault(unit, []).append((name, counts[entry]))
        needs[unit] = system._needed[entry]
    used = [(unit, _blocks(types)) for unit, types in groups.items()]
    if len(used) > _MAX_UNITS:
        raise ValueError(
            f"A diagram of {len(used)} units is unreadable; the limit is {_MAX_UNITS}."
        )
    rows = [used[start : start + _PER_ROW] for start in range(0, len(used), _PER_ROW)]
    marks = {unit: _mark(types, needs[unit]) for unit, types in groups.items()}
    between = 0.7 if any(marks.values()) else 0.3
    heights = [_PITCH * max(len(labels) for _, labels in row) + between for row in rows]
    is_short = all(len(label) < 7 for _, labels in used for label in labels)
    figure, axes = canvas(sum(heights) + 0.1, width=5 if is_short else 7)
    tops = -np.cumsum([0, *heights])
    wire: list[tuple[float, float]] = []
    for row, top, bottom in zip(rows, tops, tops[1:], strict=False):
        middle = (top + bottom) / 2
        if wire:  # come back from the end of the row above
            wire += [(_PER_ROW + 0.1, top), (-0.1, top)]
        wire.append((-0.1, middle))
        for place, (unit, labels) in enumerate(row):
            _draw_unit(axes, place, middle, labels, module=not system._tree.is_leaf[unit])
            if mark := marks[unit]:
                above = middle + _PITCH * len(labels) / 2
                axes.text(place + 0.5, above, mark, ha="center", va="bottom", size=9)
            wire += [(place + 0.08, middle), (np.nan, middle), (place + 0.92, middle)]  # NaN: a gap
        wire.append((len(row) + 0.1, middle))
    axes.plot(*np.transpose(wire), color=GREY, lw=1)
    margin = (_PER_ROW - len(rows[0])) / 2 + 0.15
    axes.set(xlim=(-margin, len(rows[0]) + margin), ylim=(tops[-1], 0))
    axes.set_axis_off()
    return figure


def _mark(types: list[tuple[str, int]], needed: int) -> str:
    """Return the words above a group, if it is not simply some copies of which one must work."""
    some = [f"{needed} of {sum(count for _, count in types)}"] if needed > 1 else []
    return ", ".join(some + ["mixed"] * (len(types) > 1))


def _blocks(types: list[tuple[str, int]]) -> list[str]:
    """Return the label of each block in a group."""
    if sum(count for _, count in types) > _MOST_DRAWN:
        return [f"{count} × {name}" for name, count in types]
    return [name for name, count in types for _ in range(count)]


def _draw_unit(axes: Axes, left: int, middle: float, labels: list[str], module: bool) -> None:
    levels = middle - _PITCH * (np.arange(len(labels)) - (len(labels) - 1) / 2)
    axes.hlines(levels, left + 0.08, left + 0.92, GREY, lw=1, zorder=0)
    axes.vlines([left + 0.08, left + 0.92], levels[0], levels[-1], GREY, lw=1)
    size = 10 if max(map(len, labels)) < 8 else 6.5
    fill, edge = ("#FBE3D0", COLOURS[1]) if module else ("#DCECF7", COLOURS[0])
    kinds = list(dict.fromkeys(labels))
    for y, text in zip(levels, labels, strict=True):
        face = "#F0E442" if kinds.index(text) % 2 else fill
        label = textwrap.fill(text, 12, max_lines=3, placeholder="…")
        axes.add_patch(
            Rectangle((left + 0.15, y - 0.18), 0.7, 0.36, fc=face, ec=edge, lw=2.5 if module else 1)
        )
        axes.text(left + 0.5, y, label, ha="center", va="center", size=size, linespacing=0.95)
