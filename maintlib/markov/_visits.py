"""Fit a chain to visits at uneven times, and say how far the record settles it."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from maintlib._checks import Floats, Integers
from maintlib.markov import _counting, _repairs, _states
from maintlib.markov._engine import visits
from maintlib.markov._files import ratings
from maintlib.markov._files.timing import Step
from maintlib.markov._states import States
from maintlib.tables._loading import Loading

_MAX_STATES = 50
_MAX_COUNTS = 1_000_000  # the different waits, times the states squared
_SAME_MATRIX = 0.01
_PLAUSIBLE = 3.0  # a log-likelihood this much lower makes the record 20 times less likely


class Record(NamedTuple):
    """The pairs of visits, kept by machine so that machines can be drawn again."""

    waits: Integers  # the different numbers of steps between two visits
    size: int  # the number of states
    cells: Integers  # each pair's place in the counts: its wait, then its two states
    machines: Integers  # each pair's machine

    def counts(self, weights: Integers | None = None) -> Floats:
        """Return the transitions over each wait, with a weight for each pair."""
        counts = np.bincount(self.cells, weights, len(self.waits) * self.size**2)
        return counts.astype(float).reshape(-1, self.size, self.size)

    def refits(self, matrix: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Fit again to fleets of machines that are drawn with replacement, starting at `matrix`."""
        fleet = self.machines.max() + 1
        # A climb leaves each 0 as it is, so every row but a final state's is blurred a little.
        start = matrix + (matrix.diagonal() < 1)[:, None] * 0.01 / self.size / self.waits.mean()
        drawn = (
            np.bincount(rng.integers(fleet, size=fleet), minlength=fleet) for _ in range(count)
        )
        samples = (self.counts(times[self.machines]) for times in drawn)
        return np.array([visits.climb(start, self.waits, each, 1e-9).matrix for each in samples])


def as_record(
    table: Loading,
    rows: pd.DataFrame,
    step: Step,
    states: Iterable[Hashable] | None,
    final: Iterable[Hashable],
    repairs: bool | None,
) -> tuple[Record, States]:
    """Return the pairs among the visits, and the states' names."""
    order = ratings.order_of_states(table, rows)
    pairs = ratings.as_pairs(table, rows, step)
    rows = rows[rows.index.isin(pairs["before"]) | rows.index.isin(pairs["after"])]
    found, names = _counting.as_positions(rows["state"].tolist(), states, order)
    final_states = _states.positions(names, final)
    is_final = np.isin(found, final_states)
    first, second = (rows.index.get_indexer(pairs[end]) for end in ("before", "after"))
    if (leaves := is_final[first] & (found[first] != found[second])).any():
        was, then = rows.iloc[first[leaves][0]], rows.iloc[second[leaves][0]]
        times = [f"{time:g}" if isinstance(time, float) else time for time in (was.time, then.time)]
        raise ValueError(
            f"{table.name}, row {then.name}: {was.state!r} is not final, since "
            f"{was.machine or 'the machine'} leaves it between {times[0]} and {times[1]}. If the "
            "machine was renewed, give it a new name from then on."
        )
    counts = np.zeros((len(names),) * 2)
    np.add.at(counts, (found[first], found[second]), 1)
    is_in_order = _repairs.are_in_order(states, order, names)
    repairs = _repairs.wanted(repairs, is_in_order)
    if repairs is False:
        kept = ~_repairs.improvements(counts, final_states)[found[first], found[second]]
        table.notes["repairs"] = f"{np.sum(~kept):,} pair(s) left out, as the rating improves"
        pairs, first, second = pairs[kept], first[kept], second[kept]
    elif not repairs and (doubt := _repairs.doubt(counts, names, final_states, is_in_order)):
        table.warn("repairs", doubt)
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
    cells = (which * len(names) + found[first]) * len(names) + found[second]
    return Record(waits, len(names), cells, pd.factorize(rows["machine"].iloc[second])[0]), names


def likeliest_matrix(table: Loading, record: Record, names: States, final: list[int]) -> Floats:
    """Return the best of several climbs, with a warning if another explains the record too."""
    waits, counts = record.waits, record.counts()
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
            advice = f"All waits are multiples of {common} steps, so multiply step= by {common}."
        table.warn(
            "maxima",
            "Searches from different starting matrices end at different fits, so the likelihood "
            "has several maxima. The chance "
            f"from {names[i]!r} to {names[j]!r} is {best.matrix[i, j]:.2f} at the best, which is "
            f"returned, and {rival.matrix[i, j]:.2f} at another. Their log-likelihoods are "
            f"{best.log_likelihood:,.2f} and {rival.log_likelihood:,.2f}. Of {counts.sum():,.0f} "
            f"pairs of visits, {one_apart:,.0f} lie one step apart. {advice}",
            gravity=1,
        )
    return best.matrix
