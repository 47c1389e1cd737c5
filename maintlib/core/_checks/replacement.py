"""Check a survival function, and the settings of the series and of the grid."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

Array = np.ndarray


def require_positive(**values: ArrayLike) -> None:
    for name, value in values.items():
        if not np.all(np.isfinite(value) & np.greater(value, 0)):
            raise ValueError(f"{name} must be finite and above 0, not {value!r}.")


def require_age_and_panels(L: float, n: int) -> None:
    if np.ndim(L) or not (L > 0 and n >= 1):
        raise ValueError("Give one age L above 0, and at least one panel or step.")


def survival_at(edges: Array, S: Callable[[Array], ArrayLike]) -> Array:
    """Return S at the edges of some panels, if they are fine enough to follow it.

    A distribution such as the normal puts a few lives below 0. We leave those out.
    """
    alive = np.asarray(S(edges))
    starts_near_1 = 0.99 <= alive[0] <= 1 + 1e-5
    if not starts_near_1 or np.diff(alive).max() > 1e-9 or alive[-1] < -1e-9:
        raise ValueError(
            "S must start at S(0) = 1, or at least 0.99. It must never rise, and not "
            "go below 0."
        )
    # Two ways to find the area under S should agree, above all if many parts die young.
    by_edges = np.trapezoid(alive)
    by_middles = np.sum(S(edges[1:] - edges[1] / 2))
    tolerance = 0.01 if alive[1] < 0.9 else 0.2
    if not abs(by_edges - by_middles) <= tolerance * by_middles:
        n = len(edges) - 1
        raise ValueError(f"{n} panels or steps are too few for this life. Use more.")
    return alive / alive[0]


def term_numbers(k: ArrayLike, t: float, A: float) -> Array:
    k = np.asarray(k)
    require_positive(t=t)
    if not np.all(np.greater(A, 0) & np.less(A, 30)):
        raise ValueError(f"Give an A between 0 and 30, not {A}.")
    if k.size == 0 or np.any(k % 1 != 0):
        raise ValueError("k must be whole numbers, and M a whole number, 0 or more.")
    return k


def require_horizon(t: float, step: float) -> None:
    if not 0 <= t <= 1e7 * step:
        raise ValueError(f"t must be from 0 to ten million steps of {step:g}, not {t}.")
