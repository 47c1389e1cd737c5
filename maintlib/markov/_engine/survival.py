"""The time until a chain first leaves its up states."""

import math
from typing import NamedTuple

import numpy as np

from maintlib._checks import Flags, Floats, Integers
from maintlib.markov._engine.elimination import total_reward
from maintlib.markov._graph import reaches


class _Survivors(NamedTuple):
    """For each starting row: log P(no failure yet), and where the survivors are.

    Held apart, these stay accurate when survival is 1 - 1e-12 and when it is 1e-500.
    """

    log_survival: Floats
    location: Floats


def _split(rows: Floats, up: Flags) -> _Survivors:
    """Part rows of probabilities into the chance of an up state, and which one it is."""
    alive = rows[..., up].sum(axis=-1)
    failed = rows[..., ~up].sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.where(failed < 0.5, np.log1p(-failed), np.log(alive))
    return _Survivors(log_survival, rows[..., up] / np.where(alive > 0, alive, 1)[..., None])


def _then(first: _Survivors, second: _Survivors) -> _Survivors:
    """Join two stretches of time: a matrix product, with each row's scale kept as a logarithm."""
    with np.errstate(divide="ignore", invalid="ignore"):
        log_weights = np.log(first.location) + second.log_survival[..., None, :]
        scale = np.nan_to_num(log_weights.max(axis=-1, keepdims=True), neginf=0)
        weights = np.exp(log_weights - scale)
        total = weights.sum(axis=-1, keepdims=True)
        failed = -(first.location @ np.expm1(second.log_survival)[..., None])
        log_survival = np.where(failed < 0.5, np.log1p(-failed), np.log(total) + scale)
    location = (weights / np.where(total > 0, total, 1)) @ second.location
    return _Survivors(first.log_survival + log_survival[..., 0], location)


class Survival:
    """The first failure of one chain; `log_reliability` also takes a stack of matrices."""

    def __init__(self, matrix: Floats, up: Flags, start: Floats) -> None:
        self.matrix = matrix
        self.up = up
        self.start = start
        self._squares = [_split(matrix[..., up, :], up)]
        self._origin = _split(np.broadcast_to(start, (*matrix.shape[:-2], 1, len(start))), up)

    def _jump(self, exponent: int) -> _Survivors:
        """Return the effect of 2**exponent steps."""
        while len(self._squares) <= exponent:
            self._squares.append(_then(self._squares[-1], self._squares[-1]))
        return self._squares[exponent]

    def _walk(self, steps: Integers) -> list[_Survivors]:
        """Return the survivors at each step. A stretch of 13 is jumps of 1, 4 and 8 steps."""
        reached = {}
        now = self._origin
        time = 0
        for step in np.unique(steps).tolist():
            for exponent, digit in enumerate(reversed(format(step - time, "b"))):
                if digit == "1":
                    now = _then(now, self._jump(exponent))
            reached[step] = now
            time = step
        return [reached[step] for step in steps.tolist()]

    def log_reliability(self, steps: Integers) -> Floats:
        """Return log R(n), with one row for each n."""
        return np.array([now.log_survival[..., 0] for now in self._walk(steps)])

    def hazard(self, steps: Integers) -> Floats:
        """Return P(fail at step n | no failure before), or NaN where no machine gets that far."""
        failing = self.matrix[self.up][:, ~self.up].sum(axis=1)
        survivors = [now.location[0] for now in self._walk(steps - 1)]
        return np.array([where @ failing if where.any() else np.nan for where in survivors])

    def _safe(self) -> Flags:
        """Mark the up states from which failure is impossible."""
        return ~reaches(self.matrix, ~self.up)

    def _collected(self, states: Flags, reward: Floats) -> float:
        """Return the mean reward collected before the chain first leaves `states`."""
        rows = self.matrix[states]
        total = total_reward(rows[:, states], rows[:, ~states].sum(axis=1), reward[states])
        return float(self.start[states] @ total)

    def mean(self) -> float:
        """Return the mean time to failure."""
        may_escape = reaches(self.matrix * self.up[:, None], self._safe())
        if self.start[may_escape].any():
            return math.inf
        return self._collected(self.up & ~may_escape, np.ones(len(self.up)))

    def longest_interval(self, target: float) -> float:
        """Return the largest n with R(n) >= target."""
        floor = math.log(target) * (1 + 1e-12)  # so that 0.9 ** 2 meets a target of 0.81
        if self._origin.log_survival[0] < floor:
            raise ValueError(
                f"No interval reaches {target:g}: the machine starts in an up state "
                f"with probability {self.start[self.up].sum():g}."
            )
        safe = self._safe()
        if safe.any():
            escapes = self._collected(self.up & ~safe, self.matrix[:, safe].sum(axis=1))
            if self.start[safe].sum() + escapes >= math.exp(floor):
                return math.inf
        # Double the interval until it fails, and then add the halves that still fit.
        top = 0
        while _then(self._origin, self._jump(top)).log_survival[0] >= floor:
            top += 1
            if top > 128:
                raise ValueError("The interval is finite, but beyond the limit of 2**128 steps.")
        now = self._origin
        interval = 0
        for exponent in reversed(range(top)):
            later = _then(now, self._jump(exponent))
            if later.log_survival[0] >= floor:
                now = later
                interval = interval + 2**exponent
        return interval
