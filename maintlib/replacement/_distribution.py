"""One interface to our own lifetimes, both generations of SciPy's, and SurPyval's."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from maintlib._checks import Floats

# The names of the cdf, the survival function and the inverse cdf.
_CLASSIC = ("cdf", "sf", "ppf")
_NEWER = ("cdf", "ccdf", "icdf")
_SURPYVAL = ("ff", "sf", "qf")
_MAX_BELOW_ZERO = 1e-6  # no more than the error of a cost
Size = int | tuple[int, ...] | None
Seed = int | np.random.Generator | None


class _WithSf(Protocol):
    def sf(self, time: Floats, /) -> ArrayLike: ...


class _WithCcdf(Protocol):
    def ccdf(self, time: Floats, /) -> ArrayLike: ...


#: What a user may give as a lifetime. `Distribution` checks the rest of its methods.
LifetimeLike = _WithSf | _WithCcdf


class Distribution:
    """A checked, continuous distribution of lives. A tiny chance below zero is cut off."""

    def __init__(self, given: Any) -> None:
        if isinstance(given, type) or getattr(given, "shapes", None):  # its parameters are not set
            raise _unsuitable(given)
        for names in (_CLASSIC, _NEWER, _SURPYVAL):
            if all(hasattr(given, name) for name in names):
                break
        else:
            raise _unsuitable(given)
        self._given = given
        self._cdf, self._sf, self._ppf = (getattr(given, name) for name in names)

        shortest, longest = _surpyval_support(given) if names is _SURPYVAL else given.support()
        if np.ndim(shortest) or not shortest < longest:
            raise ValueError("The lifetime's parameters must be single, valid numbers.")
        if hasattr(given, "pmf") and given.pmf(self._ppf(0.5)) > 0:
            raise _unsuitable(given)
        self.shortest = max(float(shortest), 0.0)
        self.longest = float(longest)
        self._below_zero = float(self._cdf(0.0)) if shortest < 0 else 0.0
        if self._below_zero > _MAX_BELOW_ZERO:
            raise ValueError(
                f"The lifetime is below zero with probability {self._below_zero:.3g}. Use a "
                "distribution of positive values, such as scipy.stats.truncnorm."
            )

    # A formula may overflow harmlessly far out in a tail.
    @np.errstate(all="ignore")
    def cdf(self, times: Any) -> Any:
        """Return the probability of failure by each time."""
        return (_flatly(self._cdf, times) - self._below_zero) / (1 - self._below_zero)

    @np.errstate(all="ignore")
    def sf(self, times: Any) -> Any:
        """Return the probability of outliving each time."""
        return _flatly(self._sf, times) / (1 - self._below_zero)

    @np.errstate(all="ignore")
    def ppf(self, chances: Floats) -> Floats:
        """Return the time by which each share of the parts has failed."""
        chances = self._below_zero + chances * (1 - self._below_zero)
        return np.maximum(_flatly(self._ppf, chances), 0)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Return an array of random lives."""
        if hasattr(self._given, "rvs"):
            lives = self._given.rvs(size=shape, random_state=rng)
        elif hasattr(self._given, "sample"):
            lives = self._given.sample(shape, rng=rng)
        else:
            lives = self.ppf(rng.random(shape))
        if (negative := lives < 0).any():
            lives[negative] = self.ppf(rng.random(negative.sum()))
        return lives


def _flatly(function: Callable[[Floats], Any], values: Any) -> Any:
    """Call a function that may take only flat arrays."""
    return np.reshape(function(np.ravel(values)), np.shape(values))[()]


def _surpyval_support(model: Any) -> tuple[float, float]:
    is_discrete = getattr(getattr(model, "dist", None), "discrete", False)
    if is_discrete or not hasattr(model, "params") or getattr(model, "zi", False):
        raise _unsuitable(model)
    shortest, longest = getattr(model, "support", (-np.inf, np.inf))
    return shortest, longest


def _unsuitable(given: Any) -> ValueError:
    kind = f"the class {given.__name__}" if isinstance(given, type) else f"a {type(given).__name__}"
    return ValueError(
        "lifetime must be one of this library's, a frozen continuous scipy.stats distribution such "
        f"as weibull_min(2.5, scale=1000), or a continuous parametric SurPyval model, not {kind}."
    )


def invert(cdf: Callable[[Any], Any], sf: Callable[[Any], Any], chances: Floats) -> Floats:
    """Return the times with these chances of failure, by bisection on their logarithms."""
    low, high = np.full_like(chances, -700), np.full_like(chances, 700)
    with np.errstate(all="ignore"):
        for _ in range(64):
            middle = (low + high) / 2
            time = np.exp(middle)  # each is judged in the tail that keeps its digits
            early = np.where(chances < 0.5, cdf(time) < chances, sf(time) > 1 - chances)
            low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.select([chances == 0, chances == 1], [0, np.inf], np.exp(low))
