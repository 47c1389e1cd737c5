"""The cost of a policy, by living through many histories."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from maintlib._checks import Floats, Values
from maintlib.replacement._model import SAME_TIME, Model

_MAX_DRAWS = 5e8
_BATCH = 500_000  # lifetimes in memory at once


@dataclass(frozen=True, eq=False)
class SimulatedCosts:
    """The discounted cost of each simulated history.

    Attributes
    ----------
    mean, standard_error : float
        The estimate of the expected cost, and its sampling error.
    costs : numpy.ndarray
        One total for each history.
    """

    mean: float
    standard_error: float
    costs: Floats = field(repr=False)

    def quantile(self, probability: ArrayLike) -> Values:
        """Return the budget that covers this share of the histories."""
        return np.quantile(self.costs, np.asarray(probability, float), method="inverted_cdf")


def simulate(model: Model, age: float, histories: int, seed: int | None) -> SimulatedCosts:
    """Draw lifetimes until every history has passed the horizon."""
    rate = model.discount_rate
    end = model.horizon * (1 + SAME_TIME)
    if rate:  # nine digits after the first payment, nothing counts any more
        end = min(end, min(age, model.life.median) + math.log(1e9) / rate)
    cycles = end / min(age, model.life.median) + 1
    if histories * cycles > _MAX_DRAWS:
        raise ValueError(
            f"{histories:,} histories of about {cycles:,.0f} cycles exceed the limit of "
            f"{_MAX_DRAWS:,.0f} draws. Ask for fewer histories."
        )
    rng = np.random.default_rng(seed)
    costs, failed_time, planned = np.zeros((3, histories))
    running = np.arange(histories)
    while running.size:
        block = math.ceil(min(cycles, _BATCH / running.size))
        lives = model.life.draw((running.size, block), rng)
        failed = lives < age
        # Counting the full cycles, not adding them up, lands them exactly on the horizon.
        counts = planned[running, None] + np.cumsum(~failed, axis=1)
        sums = failed_time[running, None] + np.cumsum(np.where(failed, lives, 0), axis=1)
        times = sums + counts * age if math.isfinite(age) else sums
        prices = np.where(failed, model.failure_cost, model.preventive_cost)
        costs[running] += (prices * np.exp(-rate * times) * (times <= end)).sum(axis=1)
        planned[running] = counts[:, -1]
        failed_time[running] = sums[:, -1]
        running = running[times[:, -1] <= end]
    return SimulatedCosts(float(costs.mean()), float(costs.std(ddof=1) / histories**0.5), costs)
