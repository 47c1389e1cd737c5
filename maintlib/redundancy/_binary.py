"""The optimum under several limits at once, as a binary programme for HiGHS."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from maintlib._checks import Floats, Integers
from maintlib.redundancy._options import TIE, Options


def coverage(options: Options) -> sparse.csr_array:
    """Return the matrix with a row for each part, and a 1 for each option that provides it."""
    tree = options.tree
    units = np.flatnonzero(tree.is_leaf)
    parts, pairs = np.arange(len(units)), []
    while units.size:
        pairs.append((parts, units))
        above = tree.parent[units]
        parts, units = parts[above >= 0], above[above >= 0]
    rows, columns = np.concatenate(pairs, axis=1)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)))[:, options.unit]


def within_limits(options: Options, limits: dict[str, float]) -> Integers:
    """Return the options of the most reliable design within the limits; the cheapest among ties."""
    system = options.system
    uses = {"cost": options.cost} | {
        name: system._column(name, system._for_sale)[options.rows[options.unit]] * options.copies
        for name in limits
        if name != "cost"
    }
    rows = [(uses[name], limit) for name, limit in limits.items() if math.isfinite(limit)]
    risk = -options.value
    chosen = _least(options, risk, rows, risk.max() * options.tree.size)
    if chosen is None:
        least = {name: float(uses[name][options.best(-uses[name])].sum()) for name in limits}
        raise ValueError(f"No design fits the budget {limits}. The least of each alone is {least}.")
    tied = [*rows, (risk, risk[chosen].sum())]
    cheaper = _least(options, options.cost, tied, options.cost[chosen].sum())
    return chosen if cheaper is None else cheaper


def _least(
    options: Options, amounts: Floats, rows: list[tuple[Floats, float]], known: float
) -> Integers | None:
    """Minimise a total of amounts, known to be at most `known`; None if nothing fits the rows.

    HiGHS's tolerances are absolute. So the objective is rescaled whenever the optimum turns
    out far smaller than expected, and a design that is over a limit by a hair is cut off.
    """
    import cvxpy as cp  # takes a second to load

    fits = np.all([use <= limit * (1 + TIE) for use, limit in [*rows, (amounts, known)]], axis=0)
    if not fits.any():
        return None
    ids = np.flatnonzero(fits)
    take = cp.Variable(len(ids), boolean=True)
    constraints: list[Any] = [coverage(options)[:, ids] @ take == 1]
    constraints += [1e3 * use[ids] / limit @ take <= 1e3 for use, limit in rows if limit]
    while True:
        problem = cp.Problem(cp.Minimize(1e7 * amounts[ids] / (known or 1) @ take), constraints)
        problem.solve(solver=cp.HIGHS, mip_rel_gap=0, mip_abs_gap=0)
        if take.value is None:
            return None
        taken = np.flatnonzero(take.value > 0.5)
        if all(use[ids[taken]].sum() <= limit * (1 + TIE) for use, limit in rows):
            break
        constraints.append(cp.sum(take[taken]) <= len(taken) - 1)
    total = amounts[ids[taken]].sum()
    return _least(options, amounts, rows, total) if 0 < total < known / 100 else ids[taken]
