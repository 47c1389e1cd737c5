"""Wear that grows as a gamma process, and the lifetime that it implies."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline

from maintlib import _checks
from maintlib._checks import Floats, Values
from maintlib.replacement._distribution import Seed, Size, invert
from maintlib.replacement._families import propagate
from maintlib.replacement._files.inspections import read_inspections
from maintlib.replacement._fitting.wear import estimate_wear
from maintlib.replacement._integrals import Lifetime
from maintlib.tables._reader import Source

_MAX_DRAWS = 20_000_000


@dataclass(frozen=True)
class GammaWear:
    """A part that fails when its wear, a gamma process, reaches a threshold.

    Its lifetime has the methods of a frozen scipy.stats distribution: `cdf`, `sf`, `ppf`,
    `mean`, `support` and `rvs`.

    Parameters
    ----------
    mean_rate, variance_rate : float
        By age t, the wear has these times t ** `exponent` as its mean and its variance.
    threshold : float
        The reading at which the part fails.
    exponent : float
        1 for steady wear, more if it speeds up, and less if it slows down.
    start : float
        A new part's reading. If it is above the threshold, readings fall, as a tread's do.
    age : float
        The age that the part has now. The methods' times count from it.

    Examples
    --------
    >>> wear = GammaWear(mean_rate=5, variance_rate=3, threshold=15)
    >>> print(f"{wear.survival(2.6):.3f} {wear.mean():.2f} {wear.remaining_life(10).mean():.2f}")
    0.774 3.06 1.06
    """

    mean_rate: float
    variance_rate: float
    threshold: float
    _: KW_ONLY
    exponent: float = 1.0
    start: float = 0.0
    age: float = 0.0

    def __post_init__(self) -> None:
        for name in ("mean_rate", "variance_rate", "exponent", "start", "age", "threshold"):
            given = getattr(self, name)
            is_reading = name in ("start", "threshold")
            value = (
                _checks.signed(name, given)
                if is_reading
                else _checks.number(name, given, positive=name != "age")
            )
            if value and not 1e-100 < abs(value) < 1e100:
                raise ValueError(f"{name} is {value:g}. Choose units that bring it nearer to 1.")
            object.__setattr__(self, name, value)  # a NumPy integer could overflow
        if self.start == self.threshold:
            raise ValueError(f"A part that starts at its threshold, {self.start:g}, has failed.")

    @staticmethod
    def fit(
        readings: Source,
        threshold: float,
        *,
        resolution: float = 0.0,
        from_new: bool = True,
        start: float | None = None,
        exponent: float | Literal["fit"] | None = None,
        gauge_error: float | Literal["fit"] = 0.0,
    ) -> "FittedWear":
        """Estimate the process from inspections, taking all units to be alike.

        Parameters
        ----------
        readings : pandas.DataFrame
            The columns ``unit``, ``time`` and ``wear``, as `read_inspections` returns them.
        threshold : float
            The reading at which a part fails. Readings may rise or fall towards it.
        resolution : float
            The gauge's smallest step. Without it, a reading that stays level or goes back is an
            error. With it, readings count as rounded, and going back up to one step as no gain.
        from_new : bool
            Take each unit with no reading at time 0 to have been at `start` then. If false, only
            the gains between its readings count.
        start : float, optional
            A new part's reading. By default the mean of those at time 0, or else 0.
        exponent : float or "fit", optional
            By default wear is steady, with a warning if the readings reject that (p < 0.001).
        gauge_error : float or "fit"
            The standard deviation of a noisy gauge, whose errors are independent. It takes the
            place of `resolution`, and a normal likelihood that of the gamma one.

        Warns
        -----
        UserWarning
            If the first readings contradict `start`. If the units wear at different rates
            (p < 0.001), which makes the fit unsafe. If a noisy gauge's reading goes back so far
            that the part may have been renewed.

        Examples
        --------
        >>> from maintlib import examples, replacement
        >>> readings = replacement.read_inspections(examples.path("inspections.csv"))
        >>> wear = GammaWear.fit(readings, threshold=10)
        >>> print(f"{wear.mean_rate:.4f} +- {wear.standard_errors['mean_rate']:.4f}")
        0.0185 +- 0.0008
        """
        data = read_inspections(readings)
        if isinstance(readings, pd.DataFrame) and "suspects" in readings.attrs:
            data.attrs = readings.attrs  # what was noted when the file itself was read
        found, start = estimate_wear(
            data, threshold, resolution, from_new, start, exponent, gauge_error
        )
        mean, variance, power, error = found.values.tolist()
        per_unit = found.span**power  # the estimates measure age in units of the span
        return FittedWear(
            mean / per_unit,
            variance / per_unit,
            threshold,
            found.log_covariance,
            exponent=power,
            start=start,
            gauge_error=error,
            _span=found.span,
        )

    @property
    def shape_rate(self) -> float:
        """The gamma shape parameter of the wear gained in a new part's first unit of time."""
        return self.mean_rate**2 / self.variance_rate

    @property
    def scale(self) -> float:
        """The gamma scale parameter, in units of wear."""
        return self.variance_rate / self.mean_rate

    def survival(self, time: ArrayLike) -> Values:
        """Return the probability that the part has not reached the threshold at `time`."""
        return special.gammainc(self._shape(time), self._allowance)

    sf = survival

    def cdf(self, time: ArrayLike) -> Values:
        """Return the probability of failure by `time`."""
        return special.gammaincc(self._shape(time), self._allowance)

    def ppf(self, probability: ArrayLike) -> Values:
        """Return the time by which a part has failed with the given probability."""
        return self._time(self._shape_at(_checks.probabilities("probability", probability)))[()]

    def support(self) -> tuple[float, float]:
        """Return the shortest and the longest possible life."""
        return 0.0, math.inf

    def mean(self) -> float:
        """Return the mean life."""
        return Lifetime(self).mean

    def rvs(self, size: Size = None, random_state: Seed = None) -> Values:
        """Draw lifetimes; `random_state` is a seed or a NumPy generator."""
        spline = self._shape_by_log_odds
        log_odds = np.random.default_rng(random_state).logistic(size=size)
        return self._time(spline(np.clip(log_odds, spline.x[0], spline.x[-1])).clip(0))[()]

    def remaining_life(self, wear: float, age: float | None = None) -> Self:
        """Return the life left to a part with this reading. Unless wear is steady, give its age."""
        left = (self.threshold - _checks.signed("wear", wear)) * self._direction
        if left <= 0:
            raise ValueError(f"A part with wear {wear} has failed: the limit is {self.threshold}.")
        if age is None and self.exponent != 1:
            raise ValueError("This wear is not steady, so the remaining life needs the age= too.")
        return replace(self, threshold=left, start=0.0, age=age or 0.0)

    def sample_paths(
        self, times: ArrayLike, paths: int = 1, seed: int | None = None
    ) -> pd.DataFrame:
        """Draw the readings of parts at increasing `times`: a row a time, and a column a part."""
        times = _checks.numbers("times", times)
        if times.ndim != 1 or not times.size or (np.diff(times) < 0).any():
            raise ValueError("times must be a list of times in increasing order.")
        paths = _checks.whole("paths", paths, least=1, most=_MAX_DRAWS // len(times))
        shapes = np.diff(self._shape(times), prepend=0)[:, None]
        gains = np.random.default_rng(seed).gamma(shapes, self.scale, (len(times), paths))
        return pd.DataFrame(
            self.start + self._direction * gains.cumsum(axis=0), pd.Index(times, name="time")
        )

    @property
    def _direction(self) -> int:
        return 1 if self.threshold > self.start else -1

    @property
    def _allowance(self) -> float:
        """The wear that a part can take, in units of the scale."""
        return abs(self.threshold - self.start) / self.scale

    def _shape(self, time: ArrayLike) -> Floats:
        """Return the gamma shape of the wear gained in the next stretch of time."""
        times = np.maximum(_checks.floats("time", time), 0)
        if np.isnan(times).any():
            raise ValueError("time must be a number, not nan.")
        with np.errstate(over="ignore"):
            if not self.age:
                return self.shape_rate * times**self.exponent
            growth = np.expm1(self.exponent * np.log1p(times / self.age))
            return self.shape_rate * self.age**self.exponent * growth

    def _time(self, shape: Floats) -> Floats:
        """Invert `_shape`."""
        if not self.age:
            return (shape / self.shape_rate) ** (1 / self.exponent)
        growth = shape / (self.shape_rate * self.age**self.exponent)
        return self.age * np.expm1(np.log1p(growth) / self.exponent)

    def _shape_at(self, chances: Floats) -> Floats:
        """Return the shape by which each share of the parts has failed."""
        most = 100 + 2 * self._allowance  # a shape that no part survives
        return invert(
            lambda shape: special.gammaincc(np.minimum(shape, most), self._allowance),
            lambda shape: special.gammainc(np.minimum(shape, most), self._allowance),
            chances,
        )

    @cached_property
    def _shape_by_log_odds(self) -> CubicSpline:
        """Tabulate the inverse of the cdf, since `ppf` is too slow for millions of draws."""
        log_odds = np.linspace(-30, 15, 2001), np.linspace(15.5, 30, 30)
        shapes = self._shape_at(special.expit(np.concatenate(log_odds)))
        failed = special.gammaincc(shapes, self._allowance)
        working = special.gammainc(shapes, self._allowance)
        return CubicSpline(np.log(failed / working), shapes)


@dataclass(frozen=True)
class FittedWear(GammaWear):
    """Gamma wear as `GammaWear.fit` estimates it, with its large-sample uncertainty.

    Attributes
    ----------
    gauge_error : float
        The standard deviation of the gauge, as given or estimated.
    """

    _log_covariance: Floats = field(repr=False, compare=False)  # with ages in units of _span
    gauge_error: float = field(default=0.0, kw_only=True)
    _span: float = field(default=1.0, repr=False, compare=False, kw_only=True)

    @property
    def standard_errors(self) -> pd.Series:
        """Those of the rates, ``shape_rate``, ``scale``, and any fitted exponent or gauge error."""

        def everything(logs: Floats) -> Floats:
            m, v, q, s = self._parameters(logs)
            return np.array([m, v, m**2 / v, v / m, q, s])

        errors = np.sqrt(np.diag(propagate(everything, np.zeros(4), self._log_covariance)))
        names = ["mean_rate", "variance_rate", "shape_rate", "scale", "exponent", "gauge_error"]
        return pd.Series(errors, names, name="standard error")[errors > 0]

    def resample(self, count: int, seed: int | None = None) -> list[GammaWear]:
        """Draw processes that the readings could as well have come from, to test a decision."""
        count = _checks.whole("count", count, least=1, most=100_000)
        free = np.diag(self._log_covariance) > 0
        logs = np.zeros((count, 4))
        noise = np.random.default_rng(seed).standard_normal((count, free.sum()))
        logs[:, free] = noise @ np.linalg.cholesky(self._log_covariance[np.ix_(free, free)]).T
        return [
            GammaWear(m, v, self.threshold, exponent=q, start=self.start, age=self.age)
            for m, v, q, _ in map(self._parameters, logs)
        ]

    def _parameters(self, logs: Floats) -> Floats:
        """Return the rates, the exponent and the gauge error, each changed by a log factor."""
        values = np.array([self.mean_rate, self.variance_rate, self.exponent, self.gauge_error])
        values *= np.exp(logs)
        values[:2] *= self._span ** (self.exponent - values[2])  # the wear at that age stays put
        return values
