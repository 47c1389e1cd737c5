"""The optimum under three limits or more, as a binary programme for HiGHS."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from maintlib._checks import Floats, Integers
from maintlib.redundancy._engine.fronts import TooHardError
from maintlib.redundancy._options import TIE, Options

_MAX_CUTS = 10


def coverage(options: Options) -> sparse.csr_array:
    """Return the matrix with a row for each part, and a 1 for each option that provides it."""
    tree = options.tree
    units = np.flatnonzero(tree.is_leaf)
    parts = np.arange(len(units))
    pairs = []
    while units.size:
        pairs.append((parts, units))
        above = tree.parent[units]
        parts = parts[above >= 0]
        units = above[above >= 0]
    rows, columns = np.concatenate(pairs, axis=1)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)))[:, options.unit]


def optimum(options: Options, goal: int, limits: Floats) -> Integers | None:
    """Return the options of the design with the least risk or cost, and the other among ties."""
    amounts = options.amounts[goal]
    other = options.amounts[1 - goal]
    rows = [row for row in zip(options.amounts, limits, strict=True) if math.isfinite(row[1])]
    chosen = _least(options, amounts, rows, amounts.max() * options.tree.size)
    if chosen is None:
        return None
    tied = [*rows, (amounts, amounts[chosen].sum() * (1 + TIE))]
    try:
        better = _least(options, other, tied, other[chosen].sum())
    except TooHardError:  # the optimum stands, though HiGHS cannot tell its ties from near misses
        return chosen
    return chosen if better is None else better


def _least(
    options: Options, amounts: Floats, rows: list[tuple[Floats, float]], known: float
) -> Integers | None:
    """Minimise a total of amounts, known to be at most `known`; None if nothing fits the rows.

    HiGHS's tolerances are absolute. So the objective is rescaled whenever the optimum turns
    out far smaller than expected, and a design that is over a limit by a hair is cut off.
    """
    import cvxpy as cp  # takes a second to load

    fits = np.all([use <= limit for use, limit in [*rows, (amounts, known * (1 + TIE))]], axis=0)
    if not fits.any():
        return None
    ids = np.flatnonzero(fits)
    take = cp.Variable(len(ids), boolean=True)
    constraints: list[Any] = [coverage(options)[:, ids] @ take == 1]
    constraints += [1e3 * use[ids] / limit @ take <= 1e3 for use, limit in rows if limit]
    for _ in range(_MAX_CUTS):
        problem = cp.Problem(cp.Minimize(1e7 * amounts[ids] / (known or 1) @ take), constraints)
        problem.solve(solver=cp.HIGHS, mip_rel_gap=0, mip_abs_gap=0)
        if take.value is None:
            return None
        taken = np.flatnonzero(take.value > 0.5)
        if all(use[ids[taken]].sum() <= limit for use, limit in rows):
            break
        constraints.append(cp.sum(take[taken]) <= len(taken) - 1)
    else:
        raise TooHardError
    total = amounts[ids[taken]].sum()
    if 0 < total < known / 100:
        return _least(options, amounts, rows, known=total)
    return ids[taken]
