"""Fit a chain to visits at uneven times, and say how far the record settles it."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from maintlib._checks import Floats, Integers
from maintlib.markov import _counting
from maintlib.markov._engine import visits
from maintlib.markov._states import States
from maintlib.tables import Table

_MAX_STATES = 50
_MAX_COUNTS = 1_000_000  # the different waits, times the states squared
_SAME_MATRIX = 0.01
_PLAUSIBLE = 3.0  # a log-likelihood this much lower makes the record 20 times less likely


def count_pairs(
    table: Table, pairs: pd.DataFrame, states: Iterable[Hashable] | None
) -> tuple[Integers, Floats, States]:
    """Return the different waits, the transitions seen over each, and the states' names."""
    positions, names = _counting.as_positions([*pairs["before"], *pairs["after"]], states)
    before, after = positions.reshape(2, -1)
    waits, which = np.unique(pairs["steps"].to_numpy(np.int64), return_inverse=True)
    if len(names) > _MAX_STATES:
        raise ValueError(
            f"{table.name}: {len(names):,} states exceed the limit of {_MAX_STATES} for visits at "
            "uneven times. Group them first."
        )
    if len(waits) * len(names) ** 2 > _MAX_COUNTS:
        raise ValueError(
            f"{table.name}: {len(waits):,} different waits between visits exceed the limit of "
            f"{_MAX_COUNTS // len(names) ** 2:,} for {len(names)} states. Pass a longer step=."
        )
    counts = np.zeros((len(waits), len(names), len(names)))
    np.add.at(counts, (which, before, after), 1)
    return waits, counts, names


def likeliest_matrix(
    table: Table, waits: Integers, counts: Floats, names: States, final: list[int]
) -> Floats:
    """Return the best of several climbs, with a warning if another explains the record too."""
    found = visits.maxima(waits, counts, final)
    highest = max(each.log_likelihood for each in found)
    # Of equally good ones, take the first: it comes from the chain that mostly stays put.
    best = next(each for each in found if each.log_likelihood > highest - 1e-4)
    others = [each for each in found if abs(each.matrix - best.matrix).max() > _SAME_MATRIX]
    table.notes["log-likelihood"] = f"{best.log_likelihood:,.3f}"
    table.notes["searches"] = f"{len(found) - len(others)} of {len(found)} end at this matrix"
    rival = max(others, key=lambda each: each.log_likelihood, default=None)
    if rival and (rival.log_likelihood > highest - _PLAUSIBLE or others[0] is found[0]):
        apart = abs(rival.matrix - best.matrix)
        i, j = np.unravel_index(apart.argmax(), apart.shape)
        one_apart = counts[waits == 1].sum()
        advice = "More visits one step apart would settle it."
        if (common := np.gcd.reduce(waits)) > 1:
            advice = f"All waits are multiples of {common} steps, so make step= that much longer."
        table._warn(
            "maxima",
            f"The starts of the search disagree: the likelihood has several maxima. The chance "
            f"from {names[i]!r} to {names[j]!r} is {best.matrix[i, j]:.2f} at the best, which is "
            f"returned, and {rival.matrix[i, j]:.2f} at another. Their log-likelihoods are "
            f"{best.log_likelihood:,.2f} and {rival.log_likelihood:,.2f}. Of {counts.sum():,.0f} "
            f"pairs of visits, {one_apart:,.0f} lie one step apart. {advice}",
            gravity=1,
        )
    return best.matrix
