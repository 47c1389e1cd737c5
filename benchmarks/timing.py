"""The clock that every benchmark uses."""

import time
from collections.abc import Callable
from statistics import median


def seconds(task: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of a task after a run to warm up; with 0 repeats, that run's time."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return median(times[1:] or times)
