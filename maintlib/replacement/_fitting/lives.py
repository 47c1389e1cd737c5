"""The likelihood of a record of lives, and its maximum.

A failure at a known age contributes the density there. One found at an inspection contributes the
chance of failing between two ages, and a survivor the chance of lasting that long. A part first
seen at a later age has its chance divided by that of reaching that age.

Everything is worked in logarithms, of ages and of chances, so that neither the unit of time nor a
failed share of one in a million matters. For each shape we find the best scale, which gives the
profile likelihood, and then the best shape on that profile. Both are searches along one line. So
they cannot stall in the long, narrow ridge that rare failures give the likelihood.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from maintlib._checks import Floats

_FLAT = 1e-7  # a fall in the log-likelihood that is too small to tell from rounding error


class NoMaximumError(ValueError):
    """The likelihood only grows, or stays level, as a parameter goes to 0 or to infinity."""


class Law(NamedTuple):
    """A family, as the law of y = log(age / scale). Each function takes y and the shape.

    `middle_and_spread` says roughly where y lies, for a shape.
    """

    log_density: Callable[[Floats, float], Floats]
    log_cdf: Callable[[Floats, float], Floats]
    log_sf: Callable[[Floats, float], Floats]
    middle_and_spread: Callable[[float], tuple[float, float]]


def _log_complement(log_chance: Floats) -> Floats:
    """Return log(1 - p) from log(p), with all its digits."""
    return np.where(log_chance < -1, np.log1p(-np.exp(log_chance)), np.log(-np.expm1(log_chance)))


def _gamma_log_density(y: Floats, k: float) -> Floats:
    return k * y - np.exp(y) - special.gammaln(k)


def _gamma_log_cdf(y: Floats, k: float) -> Floats:
    chance = special.gammainc(k, np.exp(y))
    far_tail = _gamma_log_density(y, k) - np.log(k) - np.log1p(-np.exp(y) / (k + 1))
    return np.where((chance > 1e-300) & (y > -700), np.log(chance), far_tail)


def _gamma_log_sf(y: Floats, k: float) -> Floats:
    logs = _log_complement(np.minimum(_gamma_log_cdf(y, k), 0))
    is_late = logs < -1  # where 1 - cdf begins to lose digits
    late = y[is_late].clip(min=-700)
    chance = special.gammaincc(k, np.exp(late))
    far_tail = _gamma_log_density(late, k) - np.log(np.exp(late) - k + 1)
    logs[is_late] = np.where(chance > 1e-300, np.log(chance), far_tail)
    return logs


WEIBULL = Law(
    log_density=lambda y, k: np.log(k) + k * y - np.exp(k * y),
    log_cdf=lambda y, k: np.where(k * y < -40, k * y, _log_complement(-np.exp(k * y))),
    log_sf=lambda y, k: -np.exp(k * y),
    middle_and_spread=lambda k: (0, 1 / k),
)
LOGNORMAL = Law(
    log_density=lambda y, s: -((y / s) ** 2) / 2 - np.log(s * np.sqrt(2 * np.pi)),
    log_cdf=lambda y, s: special.log_ndtr(y / s),
    log_sf=lambda y, s: special.log_ndtr(-y / s),
    middle_and_spread=lambda s: (0, s),
)
LOGLOGISTIC = Law(
    log_density=lambda y, k: np.log(k) + special.log_expit(k * y) + special.log_expit(-k * y),
    log_cdf=lambda y, k: special.log_expit(k * y),
    log_sf=lambda y, k: special.log_expit(-k * y),
    middle_and_spread=lambda k: (0, 1 / k),
)
GAMMA = Law(
    log_density=_gamma_log_density,
    log_cdf=_gamma_log_cdf,
    log_sf=_gamma_log_sf,
    middle_and_spread=lambda k: (np.log(k), 1 / k + 1 / np.sqrt(k)),
)


class Maximum(NamedTuple):
    """The logarithms of the shape and the scale, their covariance, and the log-likelihood."""

    logs: Floats
    covariance: Floats
    log_likelihood: float


class _Likelihood:
    """The log-likelihood of a record, with ages in units of the oldest."""

    def __init__(self, lives: pd.DataFrame, law: Law) -> None:
        self.law = law
        self.unit = lives["time"].max()
        failed = lives[lives["failed"]]
        is_exact = failed["last_good"] == failed["time"]
        self.exact = self._counted(failed[is_exact], "time")
        self.between = self._counted(failed[~is_exact], "last_good", "time")
        self.survived = self._counted(lives[~lives["failed"]], "time")
        self.has_late_entry = lives["entry"].any()

    def _counted(self, lives: pd.DataFrame, *ages: str) -> tuple[Floats, Floats]:
        """Return how many parts share each row, and its logarithms: the entry, then the ages."""
        rows = lives.groupby(["entry", *ages], as_index=False)["count"].sum()
        return rows.pop("count").to_numpy(float), np.log(rows.to_numpy(float).T / self.unit)

    def __call__(self, shape: float, log_scale: float) -> float:
        counts, (_, ages) = self.exact
        total = -counts @ (ages + np.log(self.unit))  # from the density of y to that of the age
        log_chances: list[Callable[..., Floats]]
        log_chances = [self.law.log_density, self._log_between, self.law.log_sf]
        kinds = self.exact, self.between, self.survived
        for (counts, logs), log_chance in zip(kinds, log_chances, strict=True):
            if counts.size:
                entry, *y = logs - log_scale
                # Row by row, since the difference of two huge sums would lose all its digits.
                reached = self.law.log_sf(entry, shape) if self.has_late_entry else 0
                total += counts @ (log_chance(*y, shape) - reached)
        return float(total) if np.isfinite(total) else -np.inf

    def _log_between(self, low: Floats, high: Floats, shape: float) -> Floats:
        """Return the log chance of failing between two ages, from the tail that keeps digits."""
        below = [self.law.log_cdf(y, shape) for y in (high, low)]
        above = [self.law.log_sf(y, shape) for y in (low, high)]
        larger, smaller = np.where(below[0] < above[0], below, above)
        return larger + _log_complement(smaller - larger)

    def best_scale(self, shape: float) -> tuple[float, float]:
        """Return the best log scale for this shape, and the log-likelihood there."""
        middle, spread = self.law.middle_and_spread(shape)
        z, height = _climb(lambda z: self(shape, spread * z - middle), limit=1e9)
        return spread * z - middle, height


@np.errstate(all="ignore")  # a search tries absurd values too
def maximise(lives: pd.DataFrame, law: Law, shape: float | None) -> Maximum:
    """Fit the scale, and the shape unless it is given."""
    likelihood = _Likelihood(lives, law)
    failures = lives.loc[lives["failed"], "time"]
    # If every part could have failed at one and the same age, no spread at all fits best.
    if failures.empty or (shape is None and lives["last_good"].max() <= failures.min()):
        raise NoMaximumError

    def profile(log_shape: float) -> float:
        return likelihood.best_scale(np.exp(log_shape))[1]

    covariance = np.zeros((2, 2))
    if shape is None:
        log_shape, _ = _climb(profile, limit=30)
        shape = float(np.exp(log_shape))
        # Along the profile, the best scale moves with the shape.
        lower, upper = (likelihood.best_scale(shape * np.exp(step))[0] for step in (-1e-3, 1e-3))
        direction = np.array([1, (upper - lower) / 2e-3])
        covariance += np.outer(direction, direction) * _variance(profile, log_shape, 1)
    log_scale, height = likelihood.best_scale(shape)
    _, spread = law.middle_and_spread(shape)
    covariance[1, 1] += _variance(lambda log: likelihood(shape, log), log_scale, spread)
    return Maximum(
        np.array([np.log(shape), log_scale + np.log(likelihood.unit)]), covariance, height
    )


def _climb(height: Callable[[float], float], limit: float) -> tuple[float, float]:
    """Return the top of a function of one number, or the last point before the limit.

    Walk uphill from 0, in ever longer strides, until the ground falls. Then use Brent's method.
    """
    (low, behind), (high, here) = sorted([(height(0), 0.0), (height(0.5), 0.5)])
    while abs(here) < limit:
        ahead = here + 1.6 * (here - behind)
        further = height(ahead)
        if further < high:
            if low == high:  # a level stretch, which has no one top
                break
            top = optimize.minimize_scalar(lambda x: -height(x), (behind, here, ahead))
            return float(top.x), -float(top.fun)
        low, high = high, further
        behind, here = here, ahead
    return here, high


def _variance(height: Callable[[float], float], top: float, stride: float) -> float:
    """Return the variance of an estimate, from the curvature at the top of its log-likelihood."""
    peak = height(top)
    if not peak - max(height(top - stride), height(top + stride)) > _FLAT:
        raise NoMaximumError
    step = stride / 100
    fall = 2 * peak - height(top - step) - height(top + step)
    if not 0 < fall < np.inf:
        raise NoMaximumError
    return step**2 / fall
