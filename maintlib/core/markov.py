"""The reliability of a machine as a Markov chain, after Andriani and others (2017).

The machine is in one state each day, and the states are numbered from 0. P[i, j] is the
probability that a day in state i is followed by a day in state j.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def transition_matrix(counts: ArrayLike) -> np.ndarray:
    """Estimate P from counts[i][j], the number of times that state j followed state i."""
    row_totals = np.sum(counts, axis=1, keepdims=True)
    if not row_totals.all():
        raise ValueError("Every row of counts needs at least one transition.")
    return np.asarray(counts) / row_totals


def n_step(P: np.ndarray, n: int) -> np.ndarray:
    """Return P^n, whose entry [i, j] is the probability of state j, n days after state i."""
    return np.linalg.matrix_power(P, n)


def stationary(P: np.ndarray) -> np.ndarray:
    """Return pi, the long-run share of days in each state. It solves pi P = pi and sums to 1."""
    size = len(P)
    left = P.T - np.eye(size)  # pi P = pi, written as (P.T - I) pi = 0
    right = np.zeros(size)
    # The last of those equations follows from the others, so we put sum(pi) = 1 in its place.
    left[-1] = 1
    right[-1] = 1
    if np.linalg.matrix_rank(left) < size:
        raise ValueError("The long run is not unique: it depends on the starting state.")
    return np.linalg.solve(left, right)


def reliability(P: np.ndarray, up: Sequence[int], start: int, n: int) -> float:
    """Return R(n), the probability that the machine works on every day from 0 to n.

    `up` lists the states in which it works, and `start` is its state on day 0.
    """
    if start not in up:
        raise ValueError(f"The start, {start}, must be one of the up states.")
    # Keep only the rows and columns of the up states, so that only paths with no failure count.
    P_UU = P[np.ix_(up, up)]
    start_row = list(up).index(start)
    return float(n_step(P_UU, n)[start_row].sum())
