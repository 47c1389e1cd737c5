"""Time a dense chain of 1,000 states against NumPy's eigenvectors of it, and `from_visits`."""

from functools import partial

import numpy as np
import pandas as pd
from timing import seconds

from maintlib.markov import MarkovChain

matrix = np.random.default_rng(0).dirichlet(np.ones(1000), 1000)
up = range(999)
tasks = {
    "classify": lambda: MarkovChain(matrix).classify(),
    "stationary": lambda: MarkovChain(matrix).stationary(),
    "mttf": lambda: MarkovChain(matrix).mttf(up),
    "R(0), ..., R(365)": lambda: MarkovChain(matrix).reliability(range(366), up),
    "service_interval": lambda: MarkovChain(matrix).service_interval(0.5, up),
}
reference = seconds(lambda: np.linalg.eig(matrix.T))
print(f"{'numpy.linalg.eig':20}{reference:6.2f} s")
for name, task in tasks.items():
    time = seconds(task)
    print(f"{name:20}{time:6.2f} s {time / reference:6.2f} of eig")

# 100,000 simulated visits to machines that wear through 10 states.
rng = np.random.default_rng(0)
for longest_wait, wear in [(5, 0.1), (100, 0.005)]:
    truth = (1 - wear) * np.eye(10) + wear * np.eye(10, k=1)
    truth[-1, -1] = 1
    times = rng.integers(1, longest_wait + 1, (10_000, 10)).cumsum(axis=1)
    paths = MarkovChain(truth).simulate(times.max(), np.full(10, 0.1), paths=10_000, seed=0)
    states = np.take_along_axis(paths, times, axis=1).ravel()
    machines = np.repeat(range(10_000), 10)
    visits = pd.DataFrame({"machine": machines, "time": times.ravel(), "state": states})
    time = seconds(partial(MarkovChain.from_visits, visits))
    print(f"{f'waits up to {longest_wait}':20}{time:6.2f} s {time / reference:6.2f} of eig")
