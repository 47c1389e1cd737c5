"""The public face of a chain: check the arguments, delegate, and label the answer."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from operator import length_hint
from typing import Self, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.markov import _counting, _graph, _repairs, _states, _uncertainty, _visits
from maintlib.markov._counting import Log
from maintlib.markov._engine import elimination
from maintlib.markov._engine.survival import Survival
from maintlib.markov._files import ratings
from maintlib.markov._files.downtime import Header
from maintlib.markov._files.timing import GivenStep
from maintlib.markov._states import Start, Up
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._reader import ReadOptions, Source

_MAX_STEP = 10**18
_MAX_DRAWS = 20_000_000


class MarkovChain:
    """A finite Markov chain in discrete time.

    In every method, ``up`` lists the states in which the machine works. ``start`` is a state,
    a list of probabilities, or a mapping from states to probabilities. By default it is the first
    state in ``up``, or for `simulate` the chain's first.
    A state is given by its name or, when no name is a number, by its position.

    Parameters
    ----------
    matrix : array_like or pandas.DataFrame
        Row i holds the probabilities of the state that follows state i; at most 5,000 rows.
        A row that misses 1 only by the rounding of its digits is renormalised, with a warning.
    states : sequence, optional
        The states' names. By default a DataFrame's index, or 0, 1, 2, ...

    Examples
    --------
    >>> chain = MarkovChain([[0.9, 0.1], [0.5, 0.5]], states=["ok", "broken"])
    >>> round(chain.reliability(2, up=["ok"]), 6), round(chain.mttf(up=["ok"]), 6)
    (0.81, 10.0)
    """

    _record: _visits.Record | None = None  # of a chain from uneven visits

    def __init__(self, matrix: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        values, self._states = _states.square_table("matrix", matrix, states)
        self._matrix = _states.sum_to_one(values, [f"row {state!r}" for state in self._states])
        self._counts: Integers | None = None
        self._final: list[int] = []

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        states: Iterable[Hashable] | None = None,
        *,
        final: Iterable[Hashable] = (),
    ) -> Self:
        """Estimate a chain by maximum likelihood: each count over its row's total.

        Parameters
        ----------
        counts : array_like or pandas.DataFrame
            How often state j directly followed state i.
        states : sequence, optional
            The states' names.
        final : list of states
            States that the machine can never leave, such as "scrapped". Their rows may be empty.
        """
        values, names = _states.square_table("counts", counts, states)
        shares = values.copy()
        final_rows = _states.positions(names, final)
        for index in final_rows:
            if np.delete(values[index], index).any():
                raise ValueError(f"State {names[index]!r} is not final: the machine has left it.")
            shares[index, index] = 1
        for state, row in zip(names, shares, strict=True):
            if (row % 1).any() or row.sum() > _MAX_STEP:
                raise ValueError(f"Row {state!r} of counts must be whole numbers below 1e18: {row}")
        if never_left := [names[at] for at in np.flatnonzero(~shares.any(axis=1))]:
            if absent := [state for state in never_left if not values[:, names.index(state)].any()]:
                raise ValueError(f"State {absent[0]!r} never occurs in a transition. Leave it out.")
            every_final = [names[at] for at in final_rows] + never_left
            raise ValueError(
                f"State {never_left[0]!r} is never left, so its row cannot be estimated. If "
                f"nothing can follow it, pass final={every_final}. If not, observe for longer."
            )
        chain = cls(shares / shares.sum(axis=1, keepdims=True), names)
        chain._counts = values.astype(np.int64)
        chain._final = final_rows
        return chain

    @classmethod
    def from_sequence(
        cls,
        sequence: Iterable[Hashable] | Iterable[Iterable[Hashable]],
        states: Iterable[Hashable] | None = None,
        *,
        final: Iterable[Hashable] = (),
        repairs: bool | None = None,
    ) -> Self:
        """Estimate a chain from states observed at equal intervals.

        Parameters
        ----------
        sequence : sequence, or list of sequences
            None, NaN or empty text is a gap. No transition is counted across a gap, or from one
            sequence to the next. If gaps cost a tenth of the pairs there is a warning, and
            `from_visits` is the better choice.
        states : sequence, optional
            The states, in the order wanted. By default those observed, sorted or in the order
            of their categories.
        final : list of states
            As for `from_counts`.
        repairs : bool, optional
            As for `from_visits`. The warning is given only for what `read_states` returns.
        """
        counts, names = _counting.count_sequences(sequence, states)
        final = list(final) if isinstance(final, Iterator) else final  # it is read twice
        chain = cls.from_counts(counts, names, final=final)
        is_in_order = _repairs.are_in_order(states, getattr(sequence, "dtype", None), names)
        repairs = _repairs.wanted(repairs, is_in_order)
        if repairs is False:
            kept = ~_repairs.improvements(counts, chain._final)
            return cls.from_counts(counts * kept, names, final=final)
        # Words such as "idle" and "running" are no ratings, unless a life can end.
        may_be_ratings = is_in_order or (counts.sum(axis=1) == counts.diagonal()).any()
        is_checked = not repairs and may_be_ratings and hasattr(sequence, "_understood")
        if is_checked and (doubt := _repairs.doubt(counts, names, chain._final, is_in_order)):
            _checks.warn(doubt)
        return chain

    @classmethod
    def from_downtime(
        cls,
        log: Log,
        bands: Sequence[float] = (0, 4),
        states: Iterable[Hashable] | None = None,
        *,
        final: Iterable[Hashable] = (),
    ) -> Self:
        """Estimate a chain from the hours of downtime on each day.

        Parameters
        ----------
        log : sequence, pandas.Series or pandas.DataFrame
            Hours on consecutive days; a Series indexed by date; or a table with the columns
            ``date``, ``hours`` and optionally ``machine``. NaN or a missing date is a gap.
            If gaps cost a tenth of the pairs of days there is a warning.
        bands : sequence of float
            The hours at which each worse state begins; 0 stands for any downtime at all.
            The default gives good (none), slight (under 4 hours) and severe (4 or more).
        states : sequence, optional
            Names for the states, one more than there are entries in `bands`.
        final : list of states
            As for `from_counts`.
        """
        return cls.from_counts(*_counting.count_downtime(log, bands, states), final=final)

    @classmethod
    @may_skip_rows
    def from_visits(
        cls,
        source: Source,
        state: str = "state",
        time: Header = None,
        machine: Header = None,
        *,
        step: GivenStep = None,
        states: Iterable[Hashable] | None = None,
        final: Iterable[Hashable] = (),
        repairs: bool | None = None,
        **options: Unpack[ReadOptions],
    ) -> Self:
        """Estimate a chain by maximum likelihood from visits any whole number of steps apart.

        This assumes that the time of a visit does not depend on a change that has not been seen
        yet. `maintlib.tables.describe` shows what was read, and how the search went.

        Parameters
        ----------
        source : path or pandas.DataFrame
            A row for each visit, in any order, with at most 50 different states.
        state, time, machine : str, optional
            The headers, as for `read_states`.
        step : float, str or timedelta, optional
            The time that one step of the chain stands for. If the times are numbers, it is 1 by
            default. With dates it is text, such as "1 year", "3 months" or "2 weeks". Each time is
            rounded to a whole number of steps since the machine's first visit. If several visits
            fall in one step, the first counts, and so may one that finds a change.
        states : sequence, optional
            As for `from_sequence`.
        final : list of states
            As for `from_counts`.
        repairs : bool, optional
            False leaves out the pairs of visits in which a rating improves, so that a mean life
            does not count on repairs. True keeps them. By default they are kept, with a warning.
            The ratings need an order: numbers, categories or `states`.
        **options
            Passed to `maintlib.tables.read`.

        Warns
        -----
        UserWarning
            If the search, from different starts, finds different matrices that fit nearly as well.
            If rounding changes the total time by a tenth. If some rows were plainly written because
            the state had changed.

        Examples
        --------
        >>> visits = pd.DataFrame({"year": [2010, 2011, 2013, 2016], "state": [2, 2, 2, 1]})
        >>> print(f"{MarkovChain.from_visits(visits, final=[1]).matrix.loc[2, 1]:.3f}")
        0.206
        """
        table, rows, step = ratings.read_visits(source, state, time, machine, step, options)
        final = list(final) if isinstance(final, Iterator) else final  # it is read twice
        record, names = _visits.as_record(table, rows, step, states, final, repairs)
        # This refuses a state that is never left, and is the answer if every wait is one step.
        chain = cls.from_counts(record.counts().sum(axis=0), names, final=final)
        if record.waits.max() > 1:
            chain = cls(_visits.likeliest_matrix(table, record, names, chain._final), names)
            chain._record = record
        return table.finish(chain, ["machine"])

    def __repr__(self) -> str:
        notes = getattr(self, "_understood", {})
        remarks = "".join(f"\n{key}: {notes[key]}" for key in ("step", "rounding") if key in notes)
        return f"MarkovChain with {len(self._states)} states\n{self.matrix}{remarks}"

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The states' names, in the order of the rows."""
        return self._states

    @property
    def matrix(self) -> pd.DataFrame:
        """The transition probabilities."""
        return self._table(self._matrix)

    @property
    def counts(self) -> pd.DataFrame | None:
        """The observed transitions; None for a chain from a matrix, or from uneven visits."""
        return None if self._counts is None else self._table(self._counts)

    @property
    def classes(self) -> list[list[Hashable]]:
        """The communicating classes: the groups of states that can reach each other."""
        return [[self._states[i] for i in group.members] for group in self._classes]

    @property
    def period(self) -> int:
        """The period; with several recurrent classes, the least common multiple of theirs."""
        return math.lcm(*(group.period for group in self._classes if group.recurrent))

    @property
    def is_irreducible(self) -> bool:
        """Whether every state can reach every other."""
        return len(self._classes) == 1

    @property
    def is_ergodic(self) -> bool:
        """Whether the chain is irreducible with period 1."""
        return self.is_irreducible and self.period == 1

    def classify(self) -> pd.DataFrame:
        """Return each state's class, whether it is recurrent, and its period (0: no return)."""
        rows = {
            member: (number, group.recurrent, group.period)
            for number, group in enumerate(self._classes)
            for member in group.members
        }
        ordered = [rows[member] for member in sorted(rows)]
        return pd.DataFrame(ordered, self._index("state"), ["class", "recurrent", "period"])

    def power(self, n: int) -> pd.DataFrame:
        """Return the n-step transition probabilities, :math:`P^n`."""
        result = np.eye(len(self._matrix))
        # Read n in binary: each digit doubles the power so far, and a 1 adds one more step.
        for digit in format(_checks.whole("n", n, most=_MAX_STEP), "b"):
            result = result @ result
            if digit == "1":
                result = result @ self._matrix
            result /= result.sum(axis=1, keepdims=True)  # or rounding error grows with n
        return self._table(result)

    def stationary_distributions(self) -> pd.DataFrame:
        """Return one stationary distribution, as a row, for each recurrent class."""
        return pd.DataFrame(self._stationary, columns=self._index("state"), copy=True)

    def stationary(self) -> pd.Series:
        r"""Return the distribution with :math:`\pi P = \pi`; raise ValueError if not unique."""
        if len(self._stationary) > 1:
            raise ValueError(
                f"The stationary distribution is not unique: there are {len(self._stationary)} "
                "recurrent classes. stationary_distributions() gives one for each."
            )
        return pd.Series(self._stationary[0], self._index("state"), name="stationary", copy=True)

    def recurrence_times(self) -> pd.Series:
        """Return the mean time between visits to each state; infinite for a transient one."""
        with np.errstate(divide="ignore", over="ignore"):
            times = 1 / self._stationary.sum(axis=0)
        return pd.Series(times, self._index("state"), name="recurrence time")

    def reliability(self, n: ArrayLike, up: Up, start: Start = None) -> float | pd.Series:
        """Return R(n), the probability of being in an up state at every step from 0 to n.

        One n gives a float, and several give a Series indexed by n. The core's
        `maintlib.core.markov.reliability` takes n last, and its states by number.
        """
        log_reliability = self._survival(up, start).log_reliability(_steps(n))
        return _by_step(n, np.exp(log_reliability), "reliability")

    def unreliability(self, n: ArrayLike, up: Up, start: Start = None) -> float | pd.Series:
        """Return 1 - R(n), to full precision even when it is tiny."""
        log_reliability = self._survival(up, start).log_reliability(_steps(n))
        return _by_step(n, abs(np.expm1(log_reliability)), "unreliability")

    def hazard(self, n: ArrayLike, up: Up, start: Start = None) -> float | pd.Series:
        """Return the probability of failing at step n >= 1, having not failed before.

        This is 1 - R(n) / R(n - 1), and NaN where R(n - 1) is exactly 0.
        """
        return _by_step(n, self._survival(up, start).hazard(_steps(n, least=1)), "hazard")

    def mttf(self, up: Up, start: Start = None) -> float:
        """Return the mean step of the first failure; infinite if it may never come."""
        return self._survival(up, start).mean()

    def service_interval(self, target: float, up: Up, start: Start = None) -> float:
        """Return the largest whole n with R(n) >= `target`; infinite if R never falls below it.

        Service is taken to put the machine back in `start`. The answer is 0 if one step
        already misses the target.
        """
        if not 0 < _checks.number("target", target) <= 1:
            raise ValueError(f"target must be above 0 and at most 1 (0.9 for 90%), not {target}.")
        return self._survival(up, start).longest_interval(target)

    def availability(self, up: Up, n: int | None = None, start: Start = None) -> float:
        """Return the probability of an up state at step n, or by default its long-run share."""
        flags, weights = _states.up_and_start(self._states, up, start)
        shares = self.stationary().to_numpy() if n is None else weights @ self.power(n).to_numpy()
        return float(shares[flags].sum())

    def simulate(
        self, n: int, start: Start = None, paths: int | None = None, seed: int | None = None
    ) -> np.ndarray:
        """Draw the states at steps 0 to n: one path, or one row for each of `paths`.

        At most 20 million states are drawn in one call.
        """
        count = 1 if paths is None else _checks.whole("paths", paths, least=1)
        length = _checks.whole("n", n) + 1
        _checks.whole("paths * (n + 1)", count * length, most=_MAX_DRAWS)
        # The start distribution serves as the row of one more state, visited before step 0.
        rows = np.vstack([self._matrix, _states.start_distribution(self._states, start)])
        cumulative = rows.cumsum(axis=1)
        thresholds = (cumulative / cumulative[:, -1:]).tolist()
        visited = []
        for draws in np.random.default_rng(seed).random((count, length)):
            state = len(self._states)
            for draw in draws.tolist():
                state = bisect_right(thresholds[state], draw)
                visited.append(state)
        names = self._index("state").to_numpy()[visited]
        return names if paths is None else names.reshape(count, length)

    def transition_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return each transition's count, estimate and Wilson interval at confidence `level`."""
        low, high = _uncertainty.wilson(self._observed(), _checks.fraction("level", level))
        for bound in (low, high):  # a final state's row is declared, not estimated
            bound[self._final] = self._matrix[self._final]
        columns = {
            "count": np.asarray(self._counts),
            "estimate": self._matrix,
            "low": low,
            "high": high,
        }
        index = pd.MultiIndex.from_product([self._index("from"), self._index("to")])
        return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()}, index)

    def bootstrap(
        self,
        n: ArrayLike,
        up: Up,
        start: Start = None,
        *,
        level: float = 0.95,
        resamples: int = 2000,
        seed: int | None = None,
    ) -> _uncertainty.Bootstrap:
        """Return intervals at confidence `level` for R(n) and the mean time to failure.

        Each of up to 100,000 `resamples` redraws every row of counts with its total fixed. After
        `from_visits` with uneven waits, it draws whole machines with replacement and fits again,
        which takes some milliseconds each time. What was never seen is never drawn, so fewer than
        ten failures, or ten such machines, bring a warning.
        """
        survival = self._survival(up, start)
        level = _checks.fraction("level", level)
        resamples = _checks.whole("resamples", resamples, least=20, most=100_000)
        if self._record is None:
            counts = self._observed()
            redraw = partial(_uncertainty.redrawn_rows, counts)
        else:
            counts = self._record.counts().sum(axis=0).astype(np.int64)
            redraw = partial(self._record.refits, self._matrix)
            _uncertainty.warn_if_few(self._record.machines.max() + 1, "machine(s)")
        _uncertainty.warn_if_few(counts[survival.up][:, ~survival.up].sum(), "failure(s)")
        return _uncertainty.bootstrap(survival, redraw, _steps(n), level, resamples, seed)

    @cached_property
    def _classes(self) -> list[_graph.CommunicatingClass]:
        return _graph.communicating_classes(self._matrix)

    @cached_property
    def _stationary(self) -> Floats:
        recurrent = [group.members for group in self._classes if group.recurrent]
        rows = np.zeros((len(recurrent), len(self._matrix)))
        for row, members in zip(rows, recurrent, strict=True):
            row[members] = elimination.stationary(self._matrix[np.ix_(members, members)])
        return rows

    def _survival(self, up: Up, start: Start) -> Survival:
        return Survival(self._matrix, *_states.up_and_start(self._states, up, start))

    def _observed(self) -> Integers:
        if self._counts is None:
            raise ValueError(
                "This needs counts of single steps, as from_counts takes them. After from_visits, "
                "bootstrap gives intervals for R(n) and the mean time to failure."
            )
        # A final state's row may be empty, and any count there would give the same chain.
        return self._counts + np.diag(~self._counts.any(axis=1))

    def _index(self, name: str) -> pd.Index:
        return pd.Index(self._states, name=name, tupleize_cols=False)

    def _table(self, cells: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(cells, self._index("from"), self._index("to"), copy=True)


def _steps(n: ArrayLike, least: int = 0) -> Integers:
    if pd.api.types.is_list_like(n) and length_hint(n) > 10**6:
        raise ValueError("n holds more than the limit of 1,000,000 steps. Ask for fewer.")
    steps = [_checks.whole("n", step, least, _MAX_STEP) for step in np.atleast_1d(n).tolist()]
    if not steps:
        raise ValueError("n is empty. Give one step or several.")
    return np.array(steps, dtype=np.int64)


def _by_step(n: ArrayLike, values: Floats, name: str) -> float | pd.Series:
    if np.ndim(n) == 0:
        return float(values[0])
    return pd.Series(values, pd.Index(np.asarray(n, dtype=np.int64), name="n"), name=name)
