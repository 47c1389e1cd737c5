"""Gaussian elimination that never subtracts (the Grassmann-Taksar-Heyman idea).

A general solver forms 1 - p[k, k], which keeps four digits when a state is left with
probability 1e-12. Summing the row's other entries gives the same number to full precision.
"""

import numpy as np

from maintlib._checks import Floats

_OUT_OF_RANGE = "This chain has an event rarer than 1e-300, which floating point cannot hold."


def _eliminate(rows: Floats, count: int) -> tuple[Floats, Floats]:
    """Remove the first `count` states in turn, rerouting the paths that passed through them.

    Afterwards row k, right of the diagonal, says where state k goes when it leaves, and column
    k, below it, holds the chances of entering k. Also return each state's chance of leaving.
    """
    work = rows.copy()
    leaving = np.empty(count)
    for k in range(count):
        work[k, k + 1 :] += work[k, :k] @ work[:k, k + 1 :]
        work[k + 1 :, k] += work[k + 1 :, :k] @ work[:k, k]
        leaving[k] = work[k, k + 1 :].sum()
        if leaving[k] < 1e-300:
            raise ValueError(_OUT_OF_RANGE)
        work[k, k + 1 :] /= leaving[k]
    return work, leaving


def stationary(matrix: Floats) -> Floats:
    """Return the stationary distribution of an irreducible chain."""
    work, leaving = _eliminate(matrix, len(matrix) - 1)
    shares = np.ones(len(matrix))
    for k in reversed(range(len(leaving))):
        shares[k] = shares[k + 1 :] @ work[k + 1 :, k] / leaving[k]
        shares[k:] /= shares[k:].sum()  # at each step, or a long chain overflows
    return shares


def total_reward(stay: Floats, leave: Floats, reward: Floats) -> Floats:
    """Solve x = reward + stay @ x: the mean reward collected before the chain leaves."""
    size = len(stay)
    work, leaving = _eliminate(np.column_stack([stay, leave]), size)
    total = np.empty(size)
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(size):
            total[k] = (reward[k] + work[k, :k] @ total[:k]) / leaving[k]
        for k in reversed(range(size)):
            total[k] += work[k, k + 1 : size] @ total[k + 1 :]
    if not np.isfinite(total).all():
        raise ValueError(_OUT_OF_RANGE)
    return total
