"""The tabu search of Jang and Kim (2014), section 3."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from maintlib._checks import Floats, Integers
from maintlib.redundancy._options import Options
from maintlib.redundancy._search import Search, run_starts
from maintlib.redundancy._system import Design, System

Move = tuple[str, dict[int, int]]  # its kind, and the new copies of the units that it changes


def tabu_search(
    system: System,
    budget: Any,
    seed: int | None = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    max_evaluations: int | None = None,
    leaves_only: bool = False,
) -> Design:
    """Search for a reliable design by always taking the best move that is not forbidden.

    Parameters
    ----------
    system, leaves_only
        As for `solve`.
    budget : float
        The most to spend.
    seed : int or None
        Fixes the random choices.
    starts : int
        The number of independent searches, each from a random affordable design.
    patience : int
        A start ends after this many iterations without a better affordable design.
    max_evaluations : int, optional
        Stop before scoring more designs than this.

    Notes
    -----
    The paper leaves these choices open. The tabu list holds the states that subsystems have
    just left. The near-feasibility threshold stays at 1% of the budget. Copies are bounded only
    by the budget and ``max_copies``. In deeper trees, a module is exchanged for its direct
    children at any level. If every move is tabu, the best is taken. The best affordable
    neighbour is remembered even when the search moves elsewhere.
    """
    return run_starts(_start, system, budget, seed, starts, patience, max_evaluations, leaves_only)


def neighbours(system: System, copies: Mapping[Any, int]) -> pd.DataFrame:
    """List the designs one move away: their ``move``, ``copies``, ``cost`` and ``reliability``.

    A move adds or removes one copy, splits a module into equal numbers of its children, or
    merges them back. A split or merge makes at most as many copies as there were.
    """
    options = Options(system, math.inf, leaves_only=False)
    design, rows = system._counts(copies), []
    for unit in range(options.tree.size):
        for kind, changes in _moves(options, design[options.rows].tolist(), unit):
            counts = design.copy()
            counts[options.rows[list(changes)]] = list(changes.values())
            result = system._design(counts)
            rows.append((kind, result.copies, result.cost, result.reliability))
    rows.sort(key=lambda row: ["add", "remove", "split", "merge"].index(row[0]))
    return pd.DataFrame(rows, columns=["move", "copies", "cost", "reliability"])


def _moves(options: Options, design: list[int], unit: int) -> list[Move]:
    """Return the moves that change this unit."""
    copies, children, most = design[unit], options.tree.children[unit], options.most
    moves: list[Move] = []
    if 0 < copies < most[unit]:
        moves.append(("add", {unit: copies + 1}))
    if copies > 1:
        moves.append(("remove", {unit: copies - 1}))
    if children and copies:
        for k in range(1, min(copies, most[children].min()) + 1):
            moves.append(("split", {unit: 0} | dict.fromkeys(children, k)))
    elif children and all(design[child] for child in children):
        for k in range(1, min(max(design[child] for child in children), most[unit]) + 1):
            moves.append(("merge", {unit: k} | dict.fromkeys(children, 0)))
    return moves


class _Neighbourhood:
    """The current design, and a table of what each move would change: a row for each unit."""

    def __init__(self, search: Search, design: Integers) -> None:
        self.search, self.design = search, design.tolist()
        self.cost, self.value = search.totals(design)
        self.width = search.cost.shape[1] + 1
        self.changes = np.zeros((2, search.tree.size, self.width))  # of cost, and of value
        self.exists = np.zeros((search.tree.size, self.width), dtype=bool)
        self._rows: list[list[Move]] = [[] for _ in self.design]
        self._seen: dict[tuple[int, ...], tuple[list[Move], Floats, Any]] = {}
        self._refresh(range(search.tree.size))

    def _refresh(self, units: Iterable[int]) -> None:
        design, search = self.design, self.search
        for unit in units:
            key = (unit, design[unit], *[design[child] for child in search.tree.children[unit]])
            if key not in self._seen:
                moves, changes = _moves(search.options, design, unit), np.zeros((2, self.width))
                for row, table in zip(changes, (search.cost, search.value), strict=True):
                    for slot, (_, new) in enumerate(moves):
                        row[slot] = sum(table[u, x] - table[u, design[u]] for u, x in new.items())
                self._seen[key] = moves, changes, np.arange(self.width) < len(moves)
            self._rows[unit], self.changes[:, unit], self.exists[unit] = self._seen[key]

    def after(self, cell: int) -> list[int]:
        """Return the design that the move in this cell of the table leads to."""
        design = self.design.copy()
        for unit, copies in self._rows[cell // self.width][cell % self.width][1].items():
            design[unit] = copies
        return design

    def take(self, cell: int) -> None:
        """Make the move."""
        unit, slot = divmod(cell, self.width)
        self.cost += self.changes[0, unit, slot]
        self.value += self.changes[1, unit, slot]
        self.design, changed = self.after(cell), self._rows[unit][slot][1]
        self._refresh({*changed, int(self.search.tree.parent[unit])} - {-1})


def _start(search: Search, rng: np.random.Generator, patience: int, allowed: float) -> None:
    first = search.random_designs(1, rng)[0]
    here, n = _Neighbourhood(search, first), len(search.subsystems)
    search.evaluations += 1
    search.record(first, here.value)
    # The log reliabilities behind R_all and R_feas in the paper's equation 1.
    best_of_all = best_feasible = here.value
    owners = search.owner.tolist()
    spans = [slice(top, search.end[top]) for top in search.subsystems[owners]]

    def state(design: list[int], cell: int) -> tuple[int, ...]:
        """Return the copies within the subsystem that a move changes."""
        unit = cell // here.width
        return (owners[unit], *design[spans[unit] if owners[unit] >= 0 else slice(None)])

    tabu: deque[tuple[int, ...]] = deque()
    iteration = idle = 0
    while idle < patience:
        cells = np.flatnonzero(here.exists)
        if not cells.size or search.evaluations + cells.size > allowed:
            return
        if iteration % 20 == 0:
            tabu = deque(tabu, maxlen=int(rng.integers(n, 3 * n + 1)))
        search.evaluations += cells.size
        iteration, idle = iteration + 1, idle + 1

        cost = here.cost + here.changes[0].take(cells)
        value = here.value + here.changes[1].take(cells)
        excess = np.maximum(cost - search.budget, 0)
        # Equation 1 over R_all, less 1, so that no reliability underflows.
        lead = -math.expm1(best_feasible - best_of_all)
        scores = np.expm1(value - best_of_all) - lead * excess / (0.01 * search.budget or 1)
        feasible_value = np.where(excess == 0, value, -np.inf)

        ranked = (-scores).argsort(kind="stable")
        aspiring = feasible_value > best_feasible
        free = (
            i for i in ranked if aspiring[i] or state(here.after(cells[i]), cells[i]) not in tabu
        )
        choice = next(free, ranked[0])
        if aspiring.any():
            best_feasible, idle = feasible_value.max(), 0
            search.record(np.array(here.after(cells[feasible_value.argmax()])), best_feasible)
        tabu.append(state(here.design, cells[choice]))
        here.take(cells[choice])
        best_of_all = max(best_of_all, best_feasible, here.value)
