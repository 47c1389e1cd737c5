"""Fit one family of distributions to one way of failing. SurPyval supplies the likelihood."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from maintlib._checks import Floats


class Family(NamedTuple):
    """A family's names in SurPyval and SciPy, and how SurPyval's parameters give SciPy's."""

    surpyval: str
    scipy: str
    shape_name: str | None
    shape_and_scale: Callable[..., tuple[float, float]]


FAMILIES = {
    "weibull": Family("Weibull", "weibull_min", "beta", lambda alpha, beta: (beta, alpha)),
    "lognormal": Family("LogNormal", "lognorm", "sigma", lambda mu, sigma: (sigma, np.exp(mu))),
    "gamma": Family("Gamma", "gamma", "alpha", lambda alpha, rate: (alpha, 1 / rate)),
    "loglogistic": Family("LogLogistic", "fisk", "beta", lambda alpha, beta: (beta, alpha)),
    "exponential": Family("Exponential", "weibull_min", None, lambda rate: (1.0, 1 / rate)),
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A shape and a scale. With no failures there is no covariance, and the scale is a bound."""

    family: str
    shape: float
    scale: float
    log_covariance: Floats | None
    log_likelihood: float
    aic: float
    typical_age: float  # of the failures

    def distribution(self, shape: float | None = None, scale: float | None = None) -> Any:
        """Return the frozen scipy.stats distribution, or one with other parameters."""
        return self._scipy(shape or self.shape, scale=scale or self.scale)

    def bounds(self, level: float) -> Floats:
        """Return the low and the high bound, for the shape and then the scale."""
        if self.log_covariance is None:
            least = self.scale / (-math.log1p(-level)) ** (1 / self.shape)
            return np.array([[self.shape, self.shape], [least, np.inf]])
        spread = special.ndtri((1 + level) / 2) * np.sqrt(np.diag(self.log_covariance))
        with np.errstate(over="ignore"):
            return np.exp(np.log([[self.shape], [self.scale]]) + np.outer(spread, [-1, 1]))

    def resample(self, count: int, rng: np.random.Generator) -> list[Any]:
        """Draw distributions from the fit's uncertainty.

        Few failures tie the scale to the shape along a curve, which a normal law fits badly. They
        do fix the cumulative hazard H at a typical age. So log shape and log H are what is drawn.
        """
        if self.log_covariance is None:
            scales = self.scale / rng.exponential(size=count) ** (1 / self.shape)
            return [self.distribution(scale=scale) for scale in scales]

        def shape_and_hazard(logs: Floats) -> Floats:
            shape, scale = np.exp(logs)
            return np.log([shape, -self._scipy.logsf(self.typical_age, shape, scale=scale)])

        logs = np.log([self.shape, self.scale])
        mean = shape_and_hazard(logs)
        covariance = propagate(shape_and_hazard, logs, self.log_covariance)
        shapes, hazards = np.exp(rng.multivariate_normal(mean, covariance, count)).T
        chances = -np.expm1(-hazards.clip(max=30))
        scales = (self.typical_age / self._scipy.ppf(chances, shapes).clip(1e-200)).clip(max=1e250)
        return list(map(self.distribution, shapes, scales))

    @property
    def _scipy(self) -> Any:
        from scipy import stats  # takes a second to load

        return getattr(stats, FAMILIES[self.family].scipy)


def propagate(function: Callable[[Floats], Floats], at: Floats, covariance: Floats) -> Floats:
    """Return the covariance of a function of estimates, by the delta method."""
    sizes = 1e-5 * np.sqrt(np.diag(covariance))
    slopes = [
        (function(at + step) - function(at - step)) / (2 * step.sum() or 1)
        for step in np.diag(sizes)
    ]
    return np.transpose(slopes) @ covariance @ np.array(slopes)


def as_surpyval(lives: pd.DataFrame) -> dict[str, Any]:
    """Return lives as SurPyval's arguments: each failure lies between two ages."""
    latest = lives["time"].where(lives["failed"], np.inf).to_numpy()
    entry = lives["entry"].to_numpy() if lives["entry"].any() else None
    return {"xl": lives["last_good"].to_numpy(), "xr": latest, "n": lives["count"], "tl": entry}


def fit(lives: pd.DataFrame, name: str, shape: float | None) -> Fit:
    """Maximise the likelihood, or raise a ValueError if the lives do not settle it."""
    import surpyval

    family = FAMILIES[name]
    failed = lives[lives["failed"]]
    if failed.empty and family.scipy == "weibull_min" and (shape or not family.shape_name):
        return _weibayes(lives, name, shape or 1.0)
    fixed = {family.shape_name: shape} if shape else None
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = getattr(surpyval, family.surpyval).fit(**as_surpyval(lives), fixed=fixed)
    if model.hess_inv is None or any("maximum" in str(note.message) for note in caught):
        raise ValueError("The likelihood has no clear maximum.")

    def logs(parameters: Floats) -> Floats:
        return np.log(family.shape_and_scale(*parameters))

    shape, scale = map(float, family.shape_and_scale(*model.params))
    covariance = propagate(logs, model.params, model.hess_inv)
    if not np.isfinite(covariance).all():
        raise ValueError("The likelihood has no clear maximum.")
    typical = _best_known_age(lives, shape, scale, covariance)
    return Fit(name, shape, scale, covariance, model.log_likelihood, model.aic(), typical)


def _weibayes(lives: pd.DataFrame, name: str, shape: float) -> Fit:
    """With no failure, return the least Weibull scale that has a confidence of 1 - 1/e."""
    oldest = lives["time"].max()
    exposures = (lives["time"] / oldest) ** shape - (lives["entry"] / oldest) ** shape
    scale = oldest * (lives["count"] @ exposures) ** (1 / shape)
    return Fit(name, shape, scale, None, math.nan, math.nan, oldest)


def _best_known_age(lives: pd.DataFrame, shape: float, scale: float, covariance: Floats) -> float:
    """Return the age, within those seen, at which a Weibull's hazard is best known."""
    log_age = math.log(scale) + (covariance[0, 1] / covariance[0, 0] if covariance[0, 0] else 0)
    ages = lives.loc[lives["failed"], "time"].min(), lives["time"].max()
    return float(np.exp(np.clip(log_age, *np.log(ages))))
