"""How far estimates from a finite log may be from the truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.markov._engine.survival import Survival


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Estimates with percentile intervals, each under ``estimate``, ``low`` and ``high``.

    Attributes
    ----------
    reliability : pandas.DataFrame
        One row for each n. The band is pointwise.
    mttf : pandas.Series
        The mean time to failure. ``high`` is infinite if enough resamples never fail.
    level : float
        The confidence level.
    """

    reliability: pd.DataFrame
    mttf: pd.Series
    level: float


def wilson(counts: Integers, level: float) -> tuple[Floats, Floats]:
    """Return Wilson's score interval for every cell's share of its row."""
    z = ndtri((1 + level) / 2)
    totals = counts.sum(axis=1, keepdims=True)
    centre = (counts + z**2 / 2) / (totals + z**2)
    half = z * np.sqrt(counts * (1 - counts / totals) + z**2 / 4) / (totals + z**2)
    return np.where(counts == 0, 0, centre - half), np.where(counts == totals, 1, centre + half)


def warn_if_few(count: int, what: str) -> None:
    """Speak up if there is too little to draw from."""
    if count < 10:
        _checks.warn(f"The record has only {count} {what}, so the bootstrap may be far too narrow.")


def redrawn_rows(counts: Integers, count: int, rng: np.random.Generator) -> Floats:
    """Redraw each row of counts with its total fixed, and return the matrices that result."""
    totals = counts.sum(axis=1)
    shares = counts / totals[:, None]
    return rng.multinomial(totals, shares, (count, len(totals))) / totals[:, None]


def bootstrap(
    fitted: Survival,
    redraw: Callable[[int, np.random.Generator], Floats],
    steps: Integers,
    level: float,
    resamples: int,
    seed: int | None,
) -> Bootstrap:
    """Compute R(n) and the mean life for each matrix that `redraw` gives."""

    def figures(matrices: Floats) -> Floats:
        reliability = np.exp(Survival(matrices, fitted.up, fitted.start).log_reliability(steps)).T
        means = [Survival(matrix, fitted.up, fitted.start).mean() for matrix in matrices]
        return np.column_stack([reliability, means])

    rng = np.random.default_rng(seed)
    batch = max(1, 10**6 // fitted.matrix.size)  # bounds the memory
    sizes = [min(batch, resamples - done) for done in range(0, resamples, batch)]
    draws = np.vstack([figures(redraw(size, rng)) for size in sizes])
    # Interpolating between two infinite means would give NaN.
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], 0, method="inverted_cdf")
    table = pd.DataFrame({"estimate": figures(fitted.matrix[None])[0], "low": low, "high": high})
    reliability = table.iloc[:-1].set_axis(pd.Index(steps, name="n"))
    return Bootstrap(reliability, table.iloc[-1].rename("mttf"), level)
