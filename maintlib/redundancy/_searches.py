"""The heuristics for a checked `System`: check the arguments, run the search, keep its history."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib.core import redundancy as core
from maintlib.redundancy._engine.scorers import CachedNeighbours, PopulationScorer
from maintlib.redundancy._engine.stronger_ga import POPULATION, StrongerGA
from maintlib.redundancy._options import Budget, Catalogue, checked_limits, one_cost_limit
from maintlib.redundancy._system import Copies, Design, System

_TEXTBOOK_POPULATION = 100


def tabu_search(
    system: System,
    budget: Budget,
    seed: int | None = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    max_evaluations: int | None = None,
    leaves_only: bool = False,
    initial: Copies | None = None,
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
    initial : mapping, optional
        The copies of an affordable design, for every start to begin from.

    Notes
    -----
    This runs `maintlib.core.redundancy.tabu_search`, with a faster scorer of neighbours.

    The paper leaves these choices open. The tabu list holds the states that subsystems have
    just left. The near-feasibility threshold stays at 1% of the budget. Copies are bounded only
    by the budget and ``max_copies``. In deeper trees, a module is exchanged for its direct
    children at any level. If every move is tabu, the best is taken. The best affordable
    neighbour is remembered even when the search moves elsewhere.
    """
    run = _Run(system, budget, starts, patience, max_evaluations, leaves_only)
    steps = core.tabu_search(
        run.units,
        run.budget,
        seed,
        starts=run.starts,
        patience=run.patience,
        initial=None if initial is None else run.checked_start(initial),
        _neighbours=CachedNeighbours(run.units),
    )
    for step in steps:
        scored = len(step.neighbours) or 1  # a start scores just its own design
        if scored > run.evaluations_left:
            break
        run.record(scored, step.best, step.best_log_R)
    return run.result()


def textbook_genetic_search(
    system: System,
    budget: Budget,
    seed: int | None = 0,
    *,
    starts: int = 1,
    patience: int = 200,
    max_evaluations: int | None = None,
    leaves_only: bool = False,
) -> Design:
    """Search for a reliable design with an untuned GA, as a baseline for other methods.

    The arguments are those of `tabu_search`, with `patience` counted in generations.

    Notes
    -----
    This runs `maintlib.core.redundancy.genetic_search`, with a faster scorer of populations.
    The library's own `genetic_search` is another, stronger GA.

    Each unit has two genes: whether it is used whole, and its copies from 1 to 5. In a population
    of 100, each parent wins a tournament of two. Parents cross at one point with probability 0.8,
    one gene of each child is drawn afresh, and the fittest design survives unchanged. The fitness
    is log reliability, less 10 times the overspend as a share of the budget. If no affordable
    design is bred, the cheapest is returned, but a race counts that as no design.
    """
    run = _Run(system, budget, starts, patience, max_evaluations, leaves_only)
    rng = np.random.default_rng(seed)
    scorer = PopulationScorer(run.units)
    for size in run.population_sizes(_TEXTBOOK_POPULATION):
        generations = core.genetic_search(
            run.units, run.budget, rng, size=size, patience=run.patience, _evaluate=scorer
        )
        run.follow(generations, size)
    return run.result()


def genetic_search(
    system: System,
    budget: Budget,
    seed: int | None = 0,
    *,
    starts: int = 5,
    patience: int = 200,
    max_evaluations: int | None = None,
    leaves_only: bool = False,
) -> Design:
    """Search for a reliable design by breeding a population of 50.

    The arguments are those of `tabu_search`, with `patience` counted in generations.

    Notes
    -----
    This is not `maintlib.core.redundancy.genetic_search`, which `textbook_genetic_search` runs.

    This GA is ours, not the one that Jang and Kim cite. Parents are drawn at random, and
    each subsystem comes from one of the two. Mutation uses the tabu search's kinds of move. The
    best distinct designs among parents and offspring survive. Overspending is penalised in
    proportion, at a rate that adapts to keep about half of the population affordable.
    """
    run = _Run(system, budget, starts, patience, max_evaluations, leaves_only)
    search = StrongerGA(run.units, run.budget, run.options, np.random.default_rng(seed))
    for size in run.population_sizes(POPULATION):
        run.follow(search.generations(size, run.patience), size)
    return run.result()


def neighbours(system: System, copies: Copies) -> pd.DataFrame:
    """List the designs one move away: their ``move``, ``copies``, ``cost`` and ``reliability``.

    A move adds or removes one copy, splits a module into equal numbers of its children, or
    merges them back. A split or merge makes at most as many copies as there were.
    """
    catalogue = Catalogue(system, checked_limits(system, math.inf), leaves_only=False)
    units = _for_the_core(catalogue)
    design = _as_core_design(catalogue, copies)
    listed, _, _ = core.neighbours(units, math.inf, core.moves, design)
    kinds = ["add", "remove", "split", "merge"]
    rows = []
    for move in sorted(listed, key=lambda move: (kinds.index(move[0]), next(iter(move[1])))):
        found = _as_design(catalogue, core.after(design, move))
        rows.append((move[0], found.copies, found.cost, found.reliability))
    return pd.DataFrame(rows, columns=["move", "copies", "cost", "reliability"])


class _Run:
    """The checked arguments of a heuristic, and the record of what it has found."""

    def __init__(
        self,
        system: System,
        budget: Budget,
        starts: int,
        patience: int,
        max_evaluations: int | None,
        leaves_only: bool,
    ) -> None:
        self.budget = one_cost_limit(system, budget)
        self.starts = _checks.whole("starts", starts, least=1)
        self.patience = _checks.whole("patience", patience, least=1)
        self.evaluations_left = math.inf
        if max_evaluations is not None:
            self.evaluations_left = _checks.whole("max_evaluations", max_evaluations, least=1)
        self.catalogue = Catalogue(system, {"cost": self.budget}, leaves_only)
        self.options = self.catalogue.every_option()
        self.units = _for_the_core(self.catalogue)

        self._evaluations = 0
        self._best: core.Design | None = None
        self._best_log_R = -math.inf
        self._history: dict[int, float] = {}

    def checked_start(self, copies: Copies) -> core.Design:
        """Return a user's design in the core's form, if the search may start there."""
        design = _as_core_design(self.catalogue, copies)
        if (cost := self.catalogue.system.evaluate(copies).cost) > self.catalogue.limits[1]:
            raise ValueError(f"The initial design costs {cost:.12g}, which is over the budget.")
        return self._without_useless_copies(design)

    def population_sizes(self, wanted: int) -> Iterator[int]:
        """Yield the size of each start's population, for as long as evaluations are left."""
        for _ in range(self.starts):
            if self.evaluations_left:
                yield int(min(wanted, self.evaluations_left))

    def follow(self, generations: Iterator[core.Generation], size: int) -> None:
        """Record each generation, until the search ends or the next would pass the limit."""
        for generation in generations:
            self.record(size, generation.best, generation.best_log_R)
            if size > self.evaluations_left:
                break

    def record(self, scored: int, best: core.Design | None, log_R: float) -> None:
        """Count the designs that a step scored, and note its best design if that is a new one."""
        self._evaluations += scored
        self.evaluations_left -= scored
        if log_R > self._best_log_R:
            self._best, self._best_log_R = best, log_R
            self._history[self._evaluations] = math.exp(log_R)

    def result(self) -> Design:
        """Return the best design found, or the cheapest if none was affordable."""
        if self._best is None:
            cheapest = self.options.design(self.options.least(self.options.amounts[1]))
            design = replace(cheapest, _is_a_fallback=True)
        else:
            best = self._without_useless_copies(self._best)
            design = _as_design(self.catalogue, best)
            require_one_model(design, self.units, best)
        # The search's own figure for the best design may differ from this one by rounding.
        history = pd.Series(self._history | {self._evaluations: design.reliability})
        history = history.clip(upper=design.reliability).rename("reliability")
        return replace(
            design, evaluations=self._evaluations, history=history.rename_axis("evaluations")
        )

    def _without_useless_copies(self, design: core.Design) -> core.Design:
        useful = dict(enumerate(np.bincount(self.options.unit).tolist()))
        return {unit: min(design[unit], most) for unit, most in useful.items() if unit in design}


def require_one_model(design: Design, units: core.System, copies: core.Design) -> None:
    """Stop if a fork has changed the core's formulas, in a way that `System` did not notice."""
    by_the_core = core.cost(units, copies), core.reliability(units, copies)
    if not np.allclose(by_the_core, (design.cost, design.reliability), rtol=1e-6, atol=1e-12):
        raise ValueError(
            "The core and the library's System give one design different costs or reliabilities. "
            "If you have changed the core's model, use the core's own searches and its `optimum`."
        )


def _for_the_core(catalogue: Catalogue) -> core.System:
    """Return the units that can be bought, named by their numbers in `catalogue.tree`."""
    rows = catalogue.system._rows_for_the_core(catalogue.rows)
    number = {row[0]: place for place, row in enumerate(rows)}
    return core.tree([(number[name], number.get(parent), *rest) for name, parent, *rest in rows])


def _as_core_design(catalogue: Catalogue, copies: Copies) -> core.Design:
    counts = catalogue.system._counts(copies)
    if counts[catalogue.rows].sum() < counts.sum():
        raise ValueError("With leaves_only, the initial design may not use a whole module.")
    return {unit: x for unit, x in enumerate(counts[catalogue.rows].tolist()) if x}


def _as_design(catalogue: Catalogue, design: core.Design) -> Design:
    counts = np.zeros(len(catalogue.system._unit), dtype=int)
    counts[catalogue.rows[np.array(list(design))]] = list(design.values())
    return catalogue.system._design(counts)
