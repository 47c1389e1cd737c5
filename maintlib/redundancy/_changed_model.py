"""Follow a fork that has changed the core's `unit_cost` or `unit_reliability`.

The toolkit has the paper's formulas in a form that works on whole arrays, and that also covers
types and k-out-of-n groups. If the core gives other values, we use the core's, one at a time.
"""

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np

from maintlib._checks import Floats, Integers
from maintlib.core import redundancy as core

SAMPLE = 40  # units on which the two are compared, with these numbers of copies
_COPIES = [1, 2, 3, 7]
_MOST_COPIES = 10_000
Units = Mapping[int, core.Unit]  # by their rows in the system


def differs(units: Units, usual: Callable[[Integers, Integers], tuple[Floats, Floats]]) -> bool:
    """Tell whether the core gives some units other values than the toolkit's `usual` ones."""
    rows, copies = np.array(list(itertools.product(units, _COPIES))).T[:, np.newaxis]
    (cost, log_R), (usual_cost, usual_log_R) = terms(units, rows, copies), usual(rows, copies)
    is_same_cost = np.allclose(cost, usual_cost, rtol=1e-9, atol=0)
    return not (is_same_cost and np.allclose(np.exp(log_R), np.exp(usual_log_R), 0, 1e-12))


def terms(units: Units, rows: Integers, copies: Integers) -> tuple[Floats, Floats]:
    """Return the cost and the log reliability of each group, as `System._terms` does."""
    groups = [{row: x} for row, x in zip(rows[0].tolist(), copies[0].tolist(), strict=True)]
    system: core.System = {row: units[row] for row in rows[0].tolist()}
    cost = [_cost(system, group) for group in groups]
    return np.array(cost, float), np.array([core.log_reliability(system, g) for g in groups])


def most_copies(unit: core.Unit, budget: float) -> int:
    """Return the most copies of a unit that are worth trying."""
    for x in range(2, _MOST_COPIES):
        if not core.may_have(unit, x, min(budget, 1e100)):
            return x - 1
    raise ValueError(f"A unit allows over {_MOST_COPIES:,} copies. Give the system max_copies.")


def _cost(system: core.System, group: core.Design) -> float:
    try:
        return core.cost(system, group)
    except OverflowError:
        return math.inf
