"""Time a dense chain of 1,000 states against NumPy's eigenvectors of the same matrix."""

import numpy as np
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
