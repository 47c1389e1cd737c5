"""The reliability of a machine as a Markov chain, after Andriani and others (2017).

The machine is in one state each day, and the states are numbered from 0. P[i, j] is
the probability that a day in state i is followed by a day in state j. So each row of P
adds up to 1. Typed numbers are often rounded, so a row that misses 1 by up to 0.02 is
normally divided by its total. Whatever we do with such a row, a warning says so.
"""

import numpy as np
from numpy.typing import ArrayLike

from maintlib.core._checks import markov as _checks


def transition_matrix(counts: ArrayLike) -> np.ndarray:
    """Estimate P from counts[i][j], the number of times that state j followed i."""
    counts = _checks.table_of_counts(counts)
    row_totals = counts.sum(axis=1, keepdims=True)
    return counts / row_totals


def n_step(P: ArrayLike, n: int) -> np.ndarray:
    """Return P^n. Its entry [i, j] is the chance of going from i to j in n days.

    P may also be a part of a transition matrix, with rows that add up to less than 1.
    A warning then says so.
    """
    P = _checks.whole_chain_or_part(P)
    n = _checks.number_of_days(n)
    return np.linalg.matrix_power(P, n)


def stationary(P: ArrayLike) -> np.ndarray:
    """Return the stationary distribution pi: each state's long-run share of days."""
    P = _checks.whole_chain(P)
    size = len(P)
    # pi P - pi = 0. The solver wants one equation in each row, so we transpose P.
    left = P.T - np.eye(size)
    right = np.zeros(size)
    # The last equation follows from the others, so we replace it with sum(pi) = 1.
    left[-1, :] = 1
    right[-1] = 1
    _checks.require_one_solution(left)
    return np.linalg.solve(left, right) + 0.0  # adding 0 turns -0.0 into 0.0


def reliability(P: ArrayLike, up: ArrayLike, start: int, n: int) -> float:
    """Return R(n), the probability that the machine works on every day from 0 to n.

    `up` lists the numbers of the states in which it works, and `start` is the number of
    its state on day 0. Note that `maintlib.markov.MarkovChain.reliability` has n first.
    """
    P, U = _checks.chain_and_up_states(P, up, start)
    n = _checks.number_of_days(n)
    # Keep only the up states' rows and columns, so that no path has a failure in it.
    P_UU = P[np.ix_(U, U)]
    start_row = U.index(start)
    return float(np.linalg.matrix_power(P_UU, n)[start_row].sum())
