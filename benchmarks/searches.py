"""Time the core's searches with their own plain scorers, and with the library's faster ones."""

from collections import deque
from functools import partial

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
