"""Time a fit of 20 factors, 10 levels and 500 simulated jobs against one plain solve by SciPy."""

import numpy as np
from scipy.optimize import linprog
from timing import seconds

from maintlib.scoring import fit_scores

rng = np.random.default_rng(0)
truth = rng.integers(1, 6, (20, 10)).cumsum(axis=1)
jobs = rng.integers(1, 11, (500, 20))
exact = truth[np.arange(20), jobs - 1].sum(axis=1)
noisy = exact + rng.integers(-10, 11, 500)

uses = np.eye(10)[jobs - 1].reshape(500, 200)
first_priority = np.r_[np.zeros(200), np.ones(1000)], np.c_[uses, np.eye(500), -np.eye(500)]
reference = seconds(lambda: linprog(first_priority[0], A_eq=first_priority[1], b_eq=noisy), 3)
print(f"{'one priority, linprog':28}{reference:6.2f} s")
for name, targets in {"exact": exact, "noisy": noisy}.items():
    for two_sided in (False, True):
        options = {
            "floors": 2,
            "ceiling": 35,
            "levels": 10,
            "ordered": True,
            "two_sided": two_sided,
        }
        time = seconds(lambda: fit_scores(jobs, targets, **options), 1)  # noqa: B023
        label = f"{name} targets, {'two' if two_sided else 'one'}-sided"
        print(f"{label:28}{time:6.2f} s {time / reference:6.1f} solves")
