"""How far estimates from a finite log may be from the truth."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from maintlib._checks import Flags, Floats, Integers
from maintlib.core.markov import transition_matrix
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


def bootstrap(
    counts: Integers,
    up: Flags,
    start: Floats,
    steps: Integers,
    level: float,
    resamples: int,
    seed: int | None,
) -> Bootstrap:
    """Redraw each row of counts with its total fixed, and refit."""
    if (failures := counts[up][:, ~up].sum()) < 10:
        warnings.warn(
            f"The counts hold only {failures} failure(s), so the bootstrap may be far too narrow. "
            "transition_intervals() stays valid for small counts.",
            stacklevel=3,
        )
    totals = counts.sum(axis=1)
    estimate = transition_matrix(counts)

    def refit(matrices: Floats) -> Floats:
        reliability = np.exp(Survival(matrices, up, start).log_reliability(steps)).T
        return np.column_stack([reliability, [Survival(m, up, start).mean() for m in matrices]])

    rng = np.random.default_rng(seed)
    batch = max(1, 10**6 // counts.size)  # bounds the memory
    draws = []
    for done in range(0, resamples, batch):
        redrawn = rng.multinomial(totals, estimate, (min(batch, resamples - done), len(up)))
        draws += list(refit(redrawn / totals[:, None]))
    # Interpolating between two infinite means would give NaN.
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], 0, method="inverted_cdf")
    table = pd.DataFrame({"estimate": refit(estimate[None])[0], "low": low, "high": high})
    reliability = table.iloc[:-1].set_axis(pd.Index(steps, name="n"))
    return Bootstrap(reliability, table.iloc[-1].rename("mttf"), level)
