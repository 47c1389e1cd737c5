"""Time `solve`, allocation included, against HiGHS on the binary formulation.

Every module differs, and both sides choose among the same options (up to five copies). HiGHS
is called through SciPy on a matrix built beforehand, so its time includes no modelling.
"""

import tracemalloc

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import seconds

from maintlib.redundancy import System, solve
from maintlib.redundancy._binary import coverage
from maintlib.redundancy._options import Options


def random_system(modules, rng):
    """Draw modules of two or three parts, with prices that are not whole numbers."""
    rows = []
    for module in range(modules):
        prices = rng.uniform(5, 8, rng.integers(2, 4))
        rows.append((module, None, None, prices.sum() * rng.uniform(1.3, 1.7), rng.uniform(2, 3)))
        for part, price in enumerate(prices):
            rows.append(
                (f"{module}.{part}", module, rng.uniform(0.8, 0.95), price, rng.uniform(3, 4))
            )
    return System(rows, max_copies=5)


def compare(system, budget, repeats):
    """Return the two times and our peak memory, after checking that the optima agree."""
    options, found = Options(system, budget, leaves_only=False), []
    rows = [LinearConstraint(coverage(options), 1, 1), LinearConstraint(options.cost, ub=budget)]
    settings = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    theirs = seconds(
        lambda: found.append(milp(-options.value, constraints=rows, **settings)), repeats
    )
    ours = seconds(lambda: solve(system, budget))
    tracemalloc.start()
    design = solve(system, budget)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(design.log_reliability + found[0].fun) < 2e-6  # HiGHS's own absolute gap is 1e-6
    return ours, theirs, peak


for modules, instances, repeats in [(30, 9, 3), (300, 5, 1), (3000, 3, 0)]:
    systems = [random_system(modules, np.random.default_rng(seed)) for seed in range(instances)]
    ours, theirs, peak = np.array([compare(system, 75 * modules, repeats) for system in systems]).T
    ratios = theirs / ours
    print(
        f"{modules:5} modules: solve {1e3 * np.median(ours):6.1f} ms, {peak.max() / 1e6:5.1f} MB; "
        f"HiGHS {np.median(theirs):6.2f} s; ratio {np.median(ratios):.0f} "
        f"({ratios.min():.0f} to {ratios.max():.0f} over {instances} systems)",
        flush=True,
    )
