"""The share of parts that survive each age, with no distribution assumed."""

import numpy as np
import pandas as pd

from maintlib._checks import Floats, Integers

_MAX_ROUNDS = 2000


def survival(lives: pd.DataFrame) -> pd.Series:
    """Return Nelson and Aalen's estimate at each age of failure, or Turnbull's for inspections.

    Both rest on the hazard at each age: the failures there, over the parts at risk. Turnbull's
    method shares out a failure found at an inspection among the ages at which it may have come, by
    the estimate so far, and repeats that until nothing changes.
    """
    failed = lives[lives["failed"]]
    ages = np.unique(failed["time"])

    def tally(places: Integers, counts: pd.Series | Floats) -> Floats:
        return np.bincount(places, counts, len(ages) + 1)[:-1].astype(float)

    def next_after(times: pd.Series) -> Integers:
        return np.searchsorted(ages, times, side="right")

    survivors = lives[~lives["failed"]]
    arrivals = tally(next_after(lives["entry"]), lives["count"])
    watched = np.cumsum(arrivals - tally(next_after(survivors["time"]), survivors["count"]))

    def hazards(failures: Floats) -> Floats:
        at_risk = watched - (np.cumsum(failures) - failures)
        return failures / np.maximum(at_risk, failures + 1e-12)

    end = next_after(failed["time"])
    if (failed["last_good"] == failed["time"]).all():
        return pd.Series(np.exp(-np.cumsum(hazards(tally(end - 1, failed["count"])))), ages)

    first = np.minimum(next_after(failed["last_good"]), end - 1)
    surviving = np.linspace(1, 0.5, len(ages) + 1)
    for _ in range(_MAX_ROUNDS):
        weights = failed["count"].to_numpy() / (surviving[first] - surviving[end]).clip(1e-15)
        failures = -np.diff(surviving) * np.cumsum(tally(first, weights) - tally(end, weights))
        before = surviving
        # A hazard of exactly 1 would leave no chance for a part that enters later.
        surviving = np.append(1, np.cumprod(1 - hazards(failures.clip(0)).clip(max=1 - 1e-6)))
        if np.allclose(1 - surviving, 1 - before, rtol=1e-7, atol=1e-12):
            break
    return pd.Series(surviving[1:], ages)
