"""The transition diagram of a Markov chain."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from maintlib.markov import MarkovChain
from maintlib.plots._style import COLOURS, GREY, canvas, styled

_MAX_STATES = 8
_RADIUS = 0.29


@styled
def transition_diagram(chain: MarkovChain | pd.DataFrame) -> Figure:
    """Draw up to eight states on a circle, with an arrow for each possible transition.

    In place of a chain you may give its matrix as a labelled table, which is drawn as it is.
    """
    labelled = chain.matrix if isinstance(chain, MarkovChain) else chain
    size = len(labelled)
    if size > _MAX_STATES:
        raise ValueError(f"A diagram of {size} states is unreadable; the limit is {_MAX_STATES}.")
    figure, axes = canvas(4.2, width=5 if size < 5 else 7)
    # Points are complex numbers, so that multiplying turns them.
    centres = max(1, size / 3.5) * np.exp(1j * np.pi * (0.5 + (1 - 2 * np.arange(size)) / size))
    for state, centre in zip(labelled.index, centres, strict=True):
        axes.add_patch(Circle((centre.real, centre.imag), _RADIUS, fc="#DCECF7", ec=COLOURS[0]))
        axes.text(centre.real, centre.imag, str(state), ha="center", va="center")
    matrix = labelled.loc[:, labelled.index].to_numpy()
    for i, j in np.argwhere(matrix):
        curve = _loop(centres[i]) if i == j else _arc(centres[i], centres[j])
        corners = np.column_stack([curve.real, curve.imag])
        path = Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3])
        axes.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=14, color=GREY))
        x, y = np.array([1, 3, 3, 1]) / 8 @ corners  # the middle of a cubic Bézier curve
        backing = {"fc": "white", "ec": "none", "pad": 1.5}
        axes.text(x, y, f"{matrix[i, j]:.3g}", ha="center", va="center", size=10, bbox=backing)
    axes.set_aspect("equal")
    axes.margins(0.08)
    axes.set_axis_off()
    return figure


def _arc(tail: complex, head: complex) -> np.ndarray:
    """Bend to the left, so that the arrow coming back does not lie on top."""
    along = (head - tail) / abs(head - tail)
    leave = along * np.exp(0.35j)
    enter = -along * np.exp(-0.35j)
    far = _RADIUS + abs(head - tail) / 5
    return np.array([tail, tail, head, head]) + np.array(
        [_RADIUS * leave, far * leave, far * enter, _RADIUS * enter]
    )


def _loop(centre: complex) -> np.ndarray:
    outward = centre / abs(centre)
    turns = np.exp(0.55j * np.array([1, 1, -1, -1]))
    return centre + outward * _RADIUS * np.array([1, 3, 3, 1]) * turns
