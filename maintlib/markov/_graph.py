"""What follows from the arrows of the transition diagram, whatever their weights."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from maintlib._checks import Flags, Floats, Integers


@dataclass(frozen=True)
class CommunicatingClass:
    """States that can all reach each other. The period is 0 if none can be visited twice."""

    members: Integers
    recurrent: bool
    period: int


def communicating_classes(matrix: Floats) -> list[CommunicatingClass]:
    """Return the classes in the order of their first states."""
    arrows = matrix > 0  # SciPy would take a dense probability below 1e-8 for no arrow
    _, labels = csgraph.connected_components(sparse.csr_array(arrows), connection="strong")
    classes = []
    for label in dict.fromkeys(labels):
        inside = labels == label
        closed = not arrows[inside][:, ~inside].any()
        period = _period(arrows[inside][:, inside])
        classes.append(CommunicatingClass(np.flatnonzero(inside), closed, period))
    return classes


def _period(arrows: Flags) -> int:
    if arrows.diagonal().any():
        return 1
    # Each arrow makes a path that is longer than the shortest by a multiple of the period.
    depth = csgraph.dijkstra(sparse.csr_array(arrows), indices=0, unweighted=True).astype(int)
    tails, heads = np.nonzero(arrows)
    return int(np.gcd.reduce(depth[tails] + 1 - depth[heads]))


def reaches(matrix: Floats, targets: Flags) -> Flags:
    """Mark the targets and every state from which one can be reached."""
    found = targets.copy()
    newest = targets
    while newest.any():
        newest = (matrix[:, newest] > 0).any(axis=1) & ~found
        found |= newest
    return found
