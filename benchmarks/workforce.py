"""Compare `solve` with SciPy's differential evolution, given at least as much time."""

import time

import numpy as np
from scipy.optimize import differential_evolution

from maintlib import workforce
from maintlib.papers.workforce import reconstructed_problem
from maintlib.workforce._searches import _Box


def large_problem():
    """Simulate a plant of 10 machines and 12 periods, in the image of the chapter's."""
    rng = np.random.default_rng(0)
    skill = np.stack([rng.uniform(0.65, 0.85, (2, 10)), rng.uniform(0.15, 0.35, (2, 10))], axis=1)
    return reconstructed_problem().replace(
        machines=10,
        periods=12,
        skill=skill,
        mttf_minutes=rng.uniform(650, 760, 10),
        mttr_hours=rng.uniform(0.7, 0.76, 10),
        preventive_hours=rng.uniform(14_000, 18_000, (10, 12)),
        machine_share_max=0.115,
        max_preventive=170,
        budget=81e6,
        rate=100,
        unit_value=20,
        demand=7.25e6,
        survival_hours=[10, 10.45],
        unavailability=[0.0556, 0.053],
    )


def by_scipy(problem, seconds):
    """Return SciPy's best plan when the time is up."""
    box = _Box(problem)
    deadline = time.perf_counter() + seconds
    found = differential_evolution(
        lambda columns: box.fitness(columns.T),
        np.column_stack([box.low, box.high]),
        init=np.random.default_rng(0).uniform(box.low, box.high, (60, len(box.low))),
        maxiter=10**9,
        tol=0,
        rng=0,
        vectorized=True,
        updating="deferred",
        polish=False,
        callback=lambda intermediate_result: time.perf_counter() > deadline,
    )
    return box.result(found.x, {found.nfev: found.fun})


for name, problem, seeds in [
    ("2 x 4", reconstructed_problem(), 10),
    ("10 x 12", large_problem(), 1),
]:
    start = time.perf_counter()
    results = [workforce.solve(problem, seed) for seed in range(seeds)]
    each = (time.perf_counter() - start) / seeds
    scores = [result.score for result in results]
    rival = by_scipy(problem, each)
    print(
        f"{name:8} solve: {each:.0f} s, scores {min(scores):.4f} to {max(scores):.4f} over {seeds} "
        f"seed(s), feasible {all(result.feasible for result in results)}; "
        f"SciPy in the same time: {rival.score:.4f}, feasible {rival.feasible}"
    )
