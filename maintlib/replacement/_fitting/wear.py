"""Fit gamma wear to inspections, and say where the readings do not bear it out."""

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib.replacement._fitting import alike, origin, readings, wear_likelihood
from maintlib.replacement._fitting.readings import Gains
from maintlib.replacement._fitting.wear_likelihood import Estimate

_ONE_IN_A_THOUSAND = 10.83  # of chi-squared, with one degree of freedom


def estimate_wear(
    data: pd.DataFrame,
    threshold: float,
    resolution: float,
    from_new: bool,
    start: float | None,
    exponent: float | str | None,
    gauge_error: float | str,
) -> tuple[Estimate, float]:
    """Return the estimates, and a new part's reading. The arguments are `GammaWear.fit`'s."""
    threshold = _checks.signed("threshold", threshold)
    resolution = _checks.number("resolution", resolution)
    start = None if start is None else _checks.signed("start", start)
    from_new = _checks.flag("from_new", from_new)
    power = _given("exponent", 1 if exponent is None else exponent, positive=True)
    error = _given("gauge_error", gauge_error, positive=False)
    level = readings.starting_level(data, threshold, start)
    if error == 0 and min(level, threshold) >= 0:
        readings.refuse_negative(data)
    on_a_calendar = readings.are_dates(data, level)
    if on_a_calendar and (from_new or power != 1):
        raise ValueError(
            f"The times begin at {data['time'].min():g} with hardly any wear, so they look like "
            "dates or years, not ages. For steady wear pass from_new=False. For any other, first "
            "subtract the time at which each part was new."
        )
    sign = 1 if threshold > level else -1
    gains = readings.gains(data, level, sign, from_new, resolution if error == 0 else None)
    found = wear_likelihood.estimate(gains, resolution, power, error)

    # A wrong start would pass for wear that slows down, or for units that differ. So we test it
    # first, and if it is wrong, the other tests leave out the first gains.
    without_start = _refit_if_start_is_wrong(gains, level, threshold, resolution, exponent, error)
    trusted, their_fit = without_start or (gains, found)
    if exponent is None and not on_a_calendar:
        _warn_if_not_steady(trusted, their_fit, resolution, error)
    is_steady = abs(np.log(found.values[2])) <= 3 * np.sqrt(found.log_covariance[2, 2])
    if start is None or not is_steady:
        readings.warn_if_first_read_when_worn(data, threshold, start or 0)
    start_holds = from_new and not without_start
    remedy = alike.remedy(threshold, level, float(their_fit.values[2]), start_holds)
    alike.warn_if_unlike(trusted, their_fit, resolution, remedy)
    if error != 0 and (spread := np.sqrt(found.log_covariance[1, 1])) > 0.7:
        _checks.warn(
            "Beside the gauge's error, these readings barely fix the variance of the wear: it "
            f"could be {np.exp(2 * spread):.0f} times larger or smaller. Use resample to see if "
            "that matters."
        )
    return found, level


def _given(name: str, value: float | str, positive: bool) -> float | None:
    """Return a number, or None for one that is to be fitted."""
    if isinstance(value, str) and value != "fit":
        raise ValueError(f"{name} must be a number or 'fit', not {value!r}.")
    return None if isinstance(value, str) else _checks.number(name, value, positive=positive)


def _refit_if_start_is_wrong(
    gains: Gains,
    start: float,
    threshold: float,
    resolution: float,
    exponent: float | str | None,
    error: float | None,
) -> tuple[Gains, Estimate] | None:
    """Warn if the first readings contradict the start, and then fit only the later gains."""
    later = origin.after_first_readings(gains)
    if len(later.gained) < 6 or not (gains.follows & np.roll(gains.from_origin, 1)).any():
        return None
    power = None if exponent is None or isinstance(exponent, str) else exponent
    try:
        fit = wear_likelihood.estimate(later, resolution, power, error)
        if not (doubt := origin.doubt(gains, fit, start, threshold)):
            return None
        if exponent is None:  # the start was tested for any exponent, but the user's wear is steady
            fit = wear_likelihood.estimate(later, resolution, 1, error)
    except ValueError:  # too few readings to tell
        return None
    _checks.warn(doubt)
    return later, fit


def _warn_if_not_steady(
    gains: Gains, steady: Estimate, resolution: float, error: float | None
) -> None:
    """Test steady wear against a fitted exponent, by the ratio of their likelihoods."""
    try:
        curved = wear_likelihood.estimate(gains, resolution, None, error)
    except ValueError:  # too few readings to tell
        return
    # Few gains overstate the ratio, since the variance is estimated from the same ones.
    ratio = 2 * (curved.log_likelihood - steady.log_likelihood) * (1 - 3 / len(gains.gained))
    if ratio > _ONE_IN_A_THOUSAND:
        _, _, q, _ = curved.values
        advice = "Pass exponent='fit', or 1 to insist."
        if gains.from_origin.any() and q < 1:
            advice = "If a new part reads otherwise, pass start=. If not, pass exponent='fit'."
        way = "speeds up" if q > 1 else "slows down"
        _checks.warn(f"The wear is not steady: it {way}, like age to the power {q:.2f}. {advice}")
