"""A system, the cost and reliability of a design for it, and the best design.

The paper's two formulas are `unit_cost` and `unit_reliability`. All the rest follows
from them, so they are the place to try another model. In any model, more copies must
never cost less. We stop adding copies once one more does not raise the reliability.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from maintlib.core._checks import redundancy as _checks
from maintlib.core.redundancy import _rows

Array = np.ndarray
Name = Hashable  # a unit's name is a text or a number
Design = dict[Name, int]  # the copies of each unit in use
Seed = int | Generator | None
TIE = 1e-12  # a smaller difference is a rounding error: 0.1 + 0.2 should fit into 0.3


class Unit(NamedTuple):
    """A module, or a part if it has no children."""

    parent: Name  #: the module that contains it, or None at the top
    children: list[Name]  #: the units directly inside it
    r: float  #: the reliability of one copy
    c: float  #: the price of one copy
    lam: float  #: the paper's lambda. It sets the cost of connecting the copies
    most: float = math.inf  #: the most copies allowed


System = dict[Name, Unit]  # each module is followed by everything inside it


def unit_cost(unit: Unit, x: int) -> float:
    """Return C(x), the cost of x copies of a unit in parallel."""
    return unit.c * x + unit.lam**x


def unit_reliability(unit: Unit, x: int) -> float:
    """Return R(x), the chance that at least one of x copies of a unit works."""
    return 1 - (1 - unit.r) ** x


def tree(rows: Iterable[Sequence[object]] | System) -> System:
    """Build a system from rows of: name, parent, r, c, lam, and optionally most.

    The rows may be a list, a pandas table or the library's
    `maintlib.redundancy.System`. A system that is built already is returned as it is.
    """
    if isinstance(rows, dict):
        return rows
    rows_by_name = _rows.by_name(rows)
    children: dict[Name, list[Name]] = defaultdict(list)
    for name, row in rows_by_name.items():
        children[row.parent].append(name)

    # List the units like a table of contents: 1, 11, 111, 112, 12, 121, ...
    system = {}
    waiting = list(children[None])  # we start with the units at the top
    while waiting:
        name = waiting.pop(0)
        parent, r, c, lam, most = rows_by_name[name]
        system[name] = Unit(parent, children[name], r, c, lam, most)
        waiting = children[name] + waiting  # its children go to the front
    _checks.require_all_reached(rows_by_name, system)
    return system


def tops(system: System) -> list[Name]:
    """Return the units that are in no module."""
    return [name for name, unit in system.items() if unit.parent is None]


def cost(system: System, design: Design) -> float:
    """Return the sum of C(x) over the units in use."""
    return sum(unit_cost(unit, x) for unit, x in _in_use(system, design))


def reliability(system: System, design: Design) -> float:
    """Return the product of R(x) over the units in use: each of them must work."""
    return math.exp(log_reliability(system, design))


def log_reliability(system: System, design: Design) -> float:
    """Return log R. The searches use it, because a huge system's R rounds to 0."""
    logs = []
    for unit, x in _in_use(system, design):
        R = unit_reliability(unit, x)
        if R == 0:  # which has no logarithm
            # If r is so tiny that 1 - r was rounded to 1, then R is very nearly r x.
            R = unit.r * x if 1 - unit.r == 1 else 1e-300
        logs.append(math.log(R))
    return sum(logs)


def _in_use(system: System, design: Design) -> list[tuple[Unit, int]]:
    """List the units of a design with their copies. 0 copies means not in use."""
    # int() turns NumPy's whole numbers into Python's own, whose powers cannot overflow.
    return [(system[name], x if x % 1 else int(x)) for name, x in design.items() if x]


def totals(system: System, designs: list[Design]) -> tuple[Array, Array]:
    """Return the cost and the log reliability of each design."""
    costs = [cost(system, design) for design in designs]
    log_R = [log_reliability(system, design) for design in designs]
    return np.array(costs, dtype=float), np.array(log_R)


def fits(spent: float | Array, budget: float) -> bool | Array:
    """Tell whether a cost, or each of an array of costs, is within the budget."""
    return spent <= budget * (1 + TIE)


def may_have(unit: Unit, x: int, budget: float) -> bool:
    """Tell whether x copies of a unit are worth trying. One copy always is."""
    if x <= 1:
        return True
    if x > unit.most:
        return False
    if 0 < unit_reliability(unit, x) <= unit_reliability(unit, x - 1):
        return False  # the last copy makes no difference that a computer can see
    if fits(unit_cost(unit, x), budget):
        return True
    # Tabu search may overspend for a while. So we also try copies that cost too much,
    # unless their price alone, or their connections alone, are over the budget.
    price_only, connections_only = unit._replace(lam=0), unit._replace(c=0)
    return all(fits(unit_cost(u, x), budget) for u in (price_only, connections_only))


def optimum(system: System, budget: float, parts_only: bool = False) -> Design:
    """Return the most reliable design within the budget, and the cheapest of equals.

    We list the designs of each part, then of each module, and last of the system. A
    design that costs more than another and is no more reliable can never help, since
    the other could take its place. So we drop it, and the lists stay short.

    `parts_only` rules out the modules. In `maintlib.redundancy.solve`, the name of that
    option is `leaves_only`.
    """
    system = tree(system)
    designs_of: dict[Name, list[Design]] = {}

    def in_series(names: list[Name]) -> list[Design]:
        """Combine the designs of these units, adding one unit at a time."""
        designs: list[Design] = [{}]
        costs, log_R = totals(system, designs)
        for name in names:
            more = designs_of[name]
            more_costs, more_log_R = totals(system, more)
            # Pair each design so far (a row) with each design of this unit (a column).
            costs = np.add.outer(costs, more_costs)
            log_R = np.add.outer(log_R, more_log_R)
            rows, columns = _worth_keeping(costs, log_R, budget)
            designs = [designs[i] | more[j] for i, j in zip(rows, columns, strict=True)]
            costs, log_R = costs[rows, columns], log_R[rows, columns]
        return designs

    for name, unit in reversed(system.items()):  # children come before their module
        designs_of[name] = []
        if unit.children:
            designs_of[name] += in_series(unit.children)
        if not (unit.children and parts_only):
            designs_of[name] += _copies_of(name, unit, budget)
    designs = in_series(tops(system))
    _checks.require_affordable(len(designs) > 0, budget)
    return designs[-1]  # the last costs the most, and is the most reliable


def _copies_of(name: Name, unit: Unit, budget: float) -> list[Design]:
    """List the designs that use just this unit: one copy, two copies, and so on."""
    designs = []
    x = 1
    while may_have(unit, x, budget):
        designs.append({name: x})
        x += 1
    return designs


def _worth_keeping(costs: Array, log_R: Array, budget: float) -> tuple[Array, Array]:
    """Find each affordable design that is more reliable than every cheaper one."""
    rows, columns = np.where(fits(costs, budget))
    order = costs[rows, columns].argsort(kind="stable")  # the cheapest first
    rows, columns = rows[order], columns[order]
    in_order = log_R[rows, columns]
    # For each design, the best reliability among all the cheaper ones.
    best_before = np.maximum.accumulate(np.append(-math.inf, in_order))[:-1]
    is_better = in_order > best_before + TIE
    return rows[is_better], columns[is_better]
