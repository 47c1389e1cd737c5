"""Check the jobs, and that each limit has a shape which suits the table of scores."""

import math
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from maintlib.core._checks import warn

Array = np.ndarray


def levels_of(job: ArrayLike, shape: tuple[int, ...]) -> list[int]:
    factors, top = shape
    levels = np.asarray(job)
    if levels.shape != (factors,) or not set(levels) <= set(range(top + 1)):
        raise ValueError(f"A job needs a level, 0 to {top}, for every factor.")
    return [int(level) for level in levels]


def goals_as_arrays(
    shape: tuple[int, ...],
    jobs: ArrayLike,
    targets: ArrayLike,
    floors: ArrayLike,
    ceiling: ArrayLike,
    step: ArrayLike,
) -> tuple[Array, Array, Array, Array, Array]:
    factors, levels = shape
    jobs = np.asarray(jobs)
    return (
        jobs,
        _one_for_each("job", len(jobs), "targets", targets),
        _one_for_each("factor", factors, "floors", floors),
        _one_for_each("factor", factors, "ceiling", ceiling),
        _table_of_steps(step, factors, rises=levels - 1),
    )


def _one_for_each(thing: str, count: int, name: str, values: Any) -> Any:
    if isinstance(values, cp.Expression):  # a limit may be an unknown too
        return values
    if np.size(values) not in (1, count):
        raise ValueError(f"{name} must be one number, or one for each {thing}.")
    return np.broadcast_to(np.ravel(values), count)


def _table_of_steps(step: Any, factors: int, rises: int) -> Any:
    """Read a flat list as a step for each rise, or failing that, for each factor."""
    if isinstance(step, cp.Expression):
        return step
    step = np.asarray(step)
    if step.shape == (factors,) and factors != rises:
        step = step[:, np.newaxis]
    elif step.shape == (factors,) and len(set(step)) > 1:
        warn(
            f"We take these {rises} steps as one for each rise in level. If they are "
            "one for each factor, pass np.reshape(step, (-1, 1)). If not, pass [step]."
        )
    try:
        return np.broadcast_to(step, (factors, rises))
    except ValueError:
        raise ValueError(
            "step must be one number, or one for each rise or factor."
        ) from None


def require_minimum(minimum: float, status: str, number: int) -> None:
    if not np.isfinite(minimum):
        raise ValueError(f"Objective {number} is {status}.")


def require_similar_sizes(highest_score: float, targets: ArrayLike) -> None:
    smallest = min((each for each in np.ravel(targets) if each > 0), default=math.inf)
    if not highest_score < 1e5 * smallest:
        raise ValueError("floors and step must be of a size that suits the targets.")
