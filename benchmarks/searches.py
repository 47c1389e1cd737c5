"""Time the core's searches with their own plain scorers, and with the library's faster ones."""

from collections import deque
from functools import partial

import numpy as np
from timing import seconds

from maintlib import papers, redundancy, workforce
from maintlib.core import redundancy as core_redundancy
from maintlib.core import workforce as core_workforce
from maintlib.workforce._searches import _Box


def report(name, plain, fast, repeats=0):
    """Print both times and their ratio. `plain` returns the core's steps."""
    slow = seconds(lambda: deque(plain(), maxlen=1), repeats)
    quick = seconds(fast, 3)
    print(f"{name:24} core {slow:6.2f} s, library {quick:6.3f} s, ratio {slow / quick:.0f}")


system, budget = papers.redundancy.reconstructed_problems()[3, 24, 2100]
units = core_redundancy.tree(system)
report(
    "tabu search",
    partial(core_redundancy.tabu_search, units, budget),
    partial(redundancy.tabu_search, system, budget),
)
report(
    "textbook GA",
    partial(core_redundancy.genetic_search, units, budget),
    partial(redundancy.textbook_genetic_search, system, budget),
)
report(
    "exact optimum",
    lambda: core_redundancy.optimum(units, budget),
    partial(redundancy.solve, system, budget),
)

problem = papers.workforce.reconstructed_problem()
box = _Box(problem)
one_at_a_time = (lambda z: box.fitness(z[None])[0], box.low, box.high)
report(
    "simulated annealing",
    partial(core_workforce.simulated_annealing, *one_at_a_time, moves=30),
    partial(workforce.simulated_annealing, problem, moves=30),
    repeats=3,
)
report(
    "differential evolution",
    partial(core_workforce.differential_evolution, *one_at_a_time),
    partial(workforce.differential_evolution, problem),
    repeats=3,
)


def report_objective(name, objective, batch, ours):
    """Print what an entrant pays for each candidate, and what our own search pays."""
    ours_each = seconds(ours, 3) / ours().evaluations
    each = seconds(lambda: [objective(batch) for _ in range(30)], 3) / (30 * len(batch))
    times = f"{1e6 * each:6.2f} µs each, our search {1e6 * ours_each:6.2f} µs"
    print(f"{name:34} {times}, ratio {each / ours_each:.1f}")


rng = np.random.default_rng(0)
for name, objective, size, ours in [
    (
        "redundancy: 100 rows against the GA",
        redundancy.Objective(system, budget),
        100,
        partial(redundancy.textbook_genetic_search, system, budget),
    ),
    (
        "workforce: 30 rows against DE",
        workforce.Objective(problem),
        30,
        partial(workforce.differential_evolution, problem),
    ),
]:
    low, high = objective.bounds.T
    report_objective(name, objective, rng.uniform(low, high, (size, len(low))), ours)
start = core_redundancy.random_design(units, budget, rng)
near = [core_redundancy.after(start, move) for move in core_redundancy.moves(units, start)]
tabu = partial(redundancy.tabu_search, system, budget)
report_objective(
    "redundancy: designs against tabu", redundancy.Objective(system, budget), near, tabu
)
