"""From records of lives to a lifetime, with its uncertainty."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib.replacement import _families
from maintlib.replacement._families import FAMILIES, Fit
from maintlib.replacement._files.lifetimes import POOL_MODES, further_columns, read_records
from maintlib.replacement._files.words import Words
from maintlib.replacement._first_failure import FirstFailure
from maintlib.replacement._fitting import observed
from maintlib.replacement._fitting.lifetime_likelihood import NoMaximumError
from maintlib.replacement._remaining import remaining_life
from maintlib.tables._reader import ReadOptions, Source

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

Shape = float | Mapping[str, float] | None
_FAR_BEYOND = 1.5  # times the oldest part


def fit_lifetime(
    source: Source,
    distribution: str = "weibull",
    *,
    shape: Shape = None,
    since: object = None,
    as_of: object = None,
    words: Words = None,
    time: str | None = None,
    failed: str | bool | None = None,
    censored: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    mode: str | None = None,
    last_good: str | None = None,
    found_failed: str | None = None,
    installed: str | None = None,
    removed: str | None = None,
    date: str | None = None,
    event: str | None = None,
    machine: str | None = None,
    **options: Unpack[ReadOptions],
) -> "FittedLifetime":
    """Fit a lifetime to records of parts by maximum likelihood.

    Parameters
    ----------
    source : path or pandas.DataFrame
        Ages, inspections, dates of fitting and removal, or a log of replacements. The book's page
        on file formats describes each. Ages that come from dates are in days.
    distribution : {"weibull", "lognormal", "gamma", "loglogistic", "exponential"}
        Each failure mode gets one of its own, and the part fails at the first of them.
    shape : float or mapping, optional
        A shape to assume, or one for each of some modes, when failures are too few to show it.
        With none at all, a Weibull's scale is then the least that has 63% confidence (Weibayes).
    since : date, optional
        The day on which a register of installations and removals began, if it lacks the parts that
        had been removed by then. An older part enters the record late, at its age on that day.
    as_of : date, optional
        The day up to which dated records are complete. For a log, its last day by default.
    words : mapping, optional
        What the file's own words mean, as in ``{"PM01": "failed", "Survived": "suspended"}``.
        In a log, a word may also mean "fitted", "replaced" or "removed".
    time, failed, censored, count, entry, mode : str, optional
        Your headers for a table of ages. ``failed=True`` says that every row is a failure.
    last_good, found_failed, installed, removed, date, event, machine : str, optional
        Your headers for the other kinds of record.
    **options
        Passed to `maintlib.tables.read`.

    Examples
    --------
    >>> from maintlib import examples
    >>> life = fit_lifetime(examples.path("lifetimes.csv"))
    >>> print(f"{life.parameters['shape']:.2f} {life.parameters['scale']:.0f} {life.sf(5000):.2f}")
    3.01 7890 0.78
    """
    headers = {
        "time": time, "failed": failed, "censored": censored, "count": count, "entry": entry,
        "mode": mode, "last_good": last_good, "found_failed": found_failed, "installed": installed,
        "removed": removed, "date": date, "event": event, "machine": machine,
    }  # fmt: skip
    name = _checks.loosely(distribution)
    if name not in FAMILIES:
        raise ValueError(
            f"distribution must be one of {list(FAMILIES)}, not {distribution!r}. For any other, "
            "fit it in SurPyval and pass that model to AgeReplacement."
        )
    lives, table = read_records(source, headers, since, as_of, words, **options)
    try:
        life = FittedLifetime(lives, name, shape)
    except ValueError as error:  # how the file was read may well be the cause
        raise ValueError("\n- ".join([str(error), *table.doubts])) from None
    if not lives["failed"].any():
        table.warn(
            "no failure",
            f"No part has failed, so the scale of {life.parameters['scale']:.6g} is only a lower "
            "bound, with 63% confidence.",
            gravity=1,
        )
    return table.finish(life, further_columns(table))


class FittedLifetime(FirstFailure):
    """A lifetime as `fit_lifetime` estimates it, ready for `AgeReplacement`.

    It has the methods ``sf``, ``cdf``, ``ppf``, ``mean``, ``support`` and ``rvs``.

    Attributes
    ----------
    distribution : str
        The family's name.
    data : pandas.DataFrame
        The lives behind it. ``count`` parts were watched from the age ``entry``, and were working
        at ``last_good``. If they ``failed``, it was by the age ``time`` and in the way ``mode``.
        ``in_service`` marks those that are not known to have been removed.
    modes : dict
        Each failure mode's frozen scipy.stats distribution, if there are several.
    """

    def __init__(self, data: pd.DataFrame, distribution: str, shape: Shape = None) -> None:
        self.data = data
        self.distribution = distribution
        self._shape = shape
        names = sorted(data["mode"].dropna().unique())
        if len(names) > 1 and (data["last_good"] < data["time"]).any():
            raise ValueError(f"Modes need exact ages at failure. {POOL_MODES}.")
        if isinstance(shape, Mapping) and (len(names) < 2 or set(shape) - set(names)):
            raise ValueError(f"shape names {list(shape)}, but the modes are {names}.")
        self._fits = {mode: self._fit(mode) for mode in (names if len(names) > 1 else [None])}
        parts = {mode: fit.distribution() for mode, fit in self._fits.items()}
        self.modes = parts if len(parts) > 1 else {}
        super().__init__(parts.values())

    def __repr__(self) -> str:
        return f"Fitted {self.distribution} lifetime\n{self.parameters.to_string()}"

    @property
    def parameters(self) -> pd.Series:
        """The ``shape`` and the ``scale``, as SciPy defines them; with modes, for each mode."""
        return self.bounds()["estimate"]

    def bounds(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's ``estimate``, and its ``low`` and ``high`` confidence bounds.

        They are Wald's, on the logarithm, and only rough with fewer than about ten failures.
        """
        level = _checks.fraction("level", level)
        rows = {
            (name, mode) if self.modes else name: [getattr(fit, name), *fit.bounds(level)[row]]
            for row, name in enumerate(["shape", "scale"])
            for mode, fit in self._fits.items()
        }
        return pd.DataFrame(rows, ["estimate", "low", "high"]).T

    def resample(self, count: int, seed: int | None = None) -> list["rv_frozen | FirstFailure"]:
        """Draw lifetimes that the records could as well have come from, to test a decision.

        Each has a `remaining_life` too, so that any figure can be given bounds.
        """
        count = _checks.whole("count", count, least=1, most=10_000)
        rng = np.random.default_rng(seed)
        draws = [fit.resample(count, rng) for fit in self._fits.values()]
        return [_as_lifetime(modes) for modes in zip(*draws, strict=True)]

    def remaining_life(self, age: float) -> FirstFailure:
        """Return the life left to a part that is still working at `age`, counted from now.

        Its survival function is S(age + t) / S(age). It has the same methods as any lifetime here.

        Examples
        --------
        >>> from maintlib import examples
        >>> life = fit_lifetime(examples.path("lifetimes.csv"))
        >>> print(f"{life.mean():.0f} {life.remaining_life(5000).mean():.0f}")
        7047 3018
        """
        return remaining_life(self._fits.values(), age)

    def compare(self) -> pd.DataFrame:
        """Fit every family that the records can settle, and rank them by AIC, lowest first.

        A difference of less than about 2 is no evidence either way.
        """
        rows = {}
        for name in FAMILIES if self.data["failed"].any() else []:
            with suppress(ValueError):
                rival = FittedLifetime(self.data, name)
                likelihood = sum(fit.log_likelihood for fit in rival._fits.values())
                aic = sum(fit.aic for fit in rival._fits.values())
                rows[name] = [likelihood, aic, rival.ppf(0.1), rival.ppf(0.5)]
        columns = ["log likelihood", "AIC", "age at 10% failed", "median life"]
        return pd.DataFrame(rows.values(), list(rows), columns).sort_values("AIC")

    def _fit(self, mode: str | None) -> Fit:
        """Fit one mode. A part that failed in another way had only survived this one so far."""
        lives = self.data if mode is None else self.data.assign(failed=self.data["mode"] == mode)
        shape = self._shape.get(mode or "") if isinstance(self._shape, Mapping) else self._shape
        if shape is not None:
            shape = _checks.number("shape", shape, positive=True)
            if self.distribution == "exponential":
                raise ValueError("An exponential lifetime has no shape to assume.")
        try:
            return _families.fit(lives, self.distribution, shape)
        except NoMaximumError:
            failures = lives["count"] @ lives["failed"]
            which = f" of mode {mode!r}" if mode else ""
            message = (
                f"The {failures} failure(s){which} are too few, or too alike, for a "
                f"{self.distribution} fit: its likelihood has no maximum."
            )
            if not shape or self.distribution != "weibull":
                known = dict(self._shape) if isinstance(self._shape, Mapping) else {}
                example = f"shape={known | {mode: 2} if mode else 2}, distribution='weibull'"
                message += f" Assume a Weibull shape known from similar parts, as in {example}."
            raise ValueError(message) from None

    @cached_property
    def _ageing(self) -> str:
        """Return a reason to doubt that the part ages, if there is one."""
        if self._shape is not None:
            return "The advice rests on an assumed shape, not on the data."
        try:
            weibull = (
                self if self.distribution == "weibull" else FittedLifetime(self.data, "weibull")
            )
        except ValueError:
            return "The data are too few to show ageing."
        low, high = max((fit.bounds(0.95)[0] for fit in weibull._fits.values()), key=min)
        if low <= 1:
            return (
                f"The data do not show ageing: the Weibull shape may be from {low:.2g} to "
                f"{high:.2g}, and at 1 or less it is best to run to failure."
            )
        failures = self.data["count"] @ self.data["failed"]
        return "Two failures are too few to show ageing." if failures < 3 else ""

    def _cautions(self, age: float) -> list[str]:
        """Say why a finite best age deserves doubt."""
        cautions = [self._ageing] if self._ageing else []
        oldest = self.data["time"].max()
        if age > _FAR_BEYOND * oldest:
            cautions.append(
                f"The best age, {age:.4g}, lies far beyond the oldest part seen, at {oldest:.4g}, "
                "so it rests on the assumed distribution."
            )
        return cautions

    def _observed(self) -> pd.Series:
        """Return the share failed at each age of failure, with no distribution assumed."""
        if not self.data["failed"].any():
            return pd.Series(dtype=float)
        # Before the first entry nothing was watched, so that stretch is taken from the fit.
        return 1 - self.sf(self.data["entry"].min()) * observed.survival(self.data)


def _as_lifetime(modes: tuple[Fit, ...]) -> Any:
    """Return a SciPy distribution, or the first failure of several, with a `remaining_life`."""
    parts = [mode.distribution() for mode in modes]
    life: Any = FirstFailure(parts) if len(parts) > 1 else parts[0]
    life.remaining_life = partial(remaining_life, modes)
    return life
