"""Test whether units wear at the same rate, as a gamma process assumes.

The statistic is the F of an analysis of variance: how much the units' own rates differ, over how
much the gains vary within a unit. Gamma gains are skewed, and a gauge adds errors of its own, so
the usual table of F would mislead. Instead we simulate alike units from the fit, read them at the
same ages with the same gauge, and count how often F is as large.
"""

import numpy as np

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.replacement._fitting.likelihood import Estimate
from maintlib.replacement._fitting.readings import Gains

_BATCHES = 25
_BATCH = 200
_ONE_IN_A_THOUSAND = 5  # of those 5,000 simulated records
_MAX_GAINS = 5_000  # in a longer record, the first units stand for all


def warn_if_unlike(gains: Gains, fitted: Estimate, resolution: float) -> None:
    """Speak up if alike units would differ this much less than once in a thousand records."""
    units = np.cumsum(~gains.follows) - 1
    place_in_unit = np.arange(len(units)) - np.searchsorted(units, units)
    longest = max(_MAX_GAINS // (units[-1] + 1), 20)
    used = np.flatnonzero(place_in_unit < longest)[:_MAX_GAINS]
    units = units[used]
    if not 0 < units[-1] < len(units) - 1:  # it takes two units, and two gains of one
        return
    mean, variance, power, error = fitted.values
    exposures = ((gains.after / fitted.span) ** power - (gains.before / fitted.span) ** power)[used]
    (seen,) = _f_ratio(gains.gained[None, used], exposures, units)

    rng = np.random.default_rng(0)  # the same readings always get the same verdict
    as_large = 0
    for _ in range(_BATCHES):
        gained = rng.gamma(exposures * mean**2 / variance, variance / mean, (_BATCH, len(units)))
        if error or resolution:
            # Each unit's first reading, and each later one, has an error of its own.
            size = _BATCH, len(units) + units[-1] + 1
            errors = rng.normal(0, error, size) if error else rng.uniform(0, resolution, size)
            ends = np.arange(len(units)) + units + 1
            gained += errors[:, ends] - errors[:, ends - 1]
        as_large += (_f_ratio(gained, exposures, units) >= seen).sum()
        if as_large >= _ONE_IN_A_THOUSAND or np.isnan(seen):
            return
    rates = np.bincount(units, gains.gained[used]) / np.bincount(units, exposures) / mean
    _checks.warn(
        f"The units wear at different rates, from {rates.min():.2f} to {rates.max():.2f} times the "
        f"mean (F = {seen:.3g}, p < 0.001). The fit takes them to be alike, so it understates the "
        "chance of an early failure, and advice based on it is unsafe. Project each unit's own "
        "time of failure, and pass those to fit_lifetime, as the book's page Your own data shows."
    )


@np.errstate(divide="ignore", invalid="ignore")
def _f_ratio(gained: Floats, exposures: Floats, units: Integers) -> Floats:
    """Return F for each row of gains. A gain's variance is in proportion to its exposure."""
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    totals = np.add.reduceat(exposures, starts)
    rates = np.add.reduceat(gained, starts, axis=1) / totals
    common = gained.sum(axis=1, keepdims=True) / exposures.sum()
    between = (rates - common) ** 2 @ totals / (len(starts) - 1)
    within = (gained - rates[:, units] * exposures) ** 2 @ (1 / exposures)
    return between / (within / (len(units) - len(starts)))
