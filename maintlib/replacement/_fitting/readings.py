"""From inspections to the gains in wear between them, refusing what is not gamma wear."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from maintlib import _checks
from maintlib._checks import Flags, Floats


class Gains(NamedTuple):
    """Each step from one reading of a part to the next, part by part and in order of age."""

    before: Floats
    after: Floats
    gained: Floats
    from_origin: Flags  # it starts at the new part's level, which was assumed and not read
    follows: Flags  # it starts at the reading that ended the step before it


def refuse_negative(data: pd.DataFrame) -> None:
    """Refuse a reading below zero, for wear that should stay above it."""
    advice = (
        "If a new part reads below 0, pass that as start=. If it means no reading, remove it. If "
        "it is the gauge's error, pass gauge_error='fit'."
    )
    _refuse(data[data["wear"] < 0].sort_values("wear"), "is negative: it reads", advice)


def starting_level(data: pd.DataFrame, threshold: float, start: float | None) -> float:
    """Return a new part's reading, after checking that the readings head for the threshold."""
    when_new = data.loc[data["time"] == 0, "wear"]
    trend = data.groupby("unit")["wear"].diff().sum()
    if start is None and when_new.empty and trend < 0:
        raise ValueError("The readings fall, and none is at age 0. Pass a new part's as start=.")
    level = float(when_new.mean()) if len(when_new) else 0.0
    if start is not None:
        level = start
    elif -_checks.MUCH * threshold <= level < 0 <= when_new.max():  # a gauge's scatter about 0
        level = 0.0
    if level == threshold or trend * (threshold - level) < 0:
        raise ValueError(
            f"The readings {'fall' if trend < 0 else 'rise'} from {level:g}, so they never reach "
            f"the threshold of {threshold:g}. Give the reading at which a part fails."
        )
    if start is None and when_new.std() > 0.1 * abs(threshold - level):
        _checks.warn(
            f"The readings at age 0 run from {when_new.min():g} to {when_new.max():g}. The "
            f"lifetime is for a part that starts at their mean, {level:g}, unless you pass start=. "
            "Parts that start nearer to the threshold will fail sooner than it says."
        )
    return level


def warn_if_first_read_when_worn(data: pd.DataFrame, threshold: float, new: float) -> None:
    """Speak up if ages count from each part's first reading, and that shows much wear already."""
    first = data.groupby("unit")["wear"].first().mean()
    is_aged_from_first = "first reading" in data.attrs.get("understood", {}).get("ages", "")
    if is_aged_from_first and threshold != new and 0.2 < (first - new) / (threshold - new) < 1:
        _checks.warn(
            f"Each part is taken to be new at its first reading, which averages {first:g}. Give "
            "read_inspections the dates of fitting as installed=. For steady wear, it is enough "
            "to pass a new part's reading as start=."
        )


def are_dates(data: pd.DataFrame, level: float) -> bool:
    """Tell whether the times are on a calendar: far from 0, with hardly any wear before them."""
    units = data.groupby("unit")
    first = units.first()
    change = units.last(numeric_only=True) - units.first(numeric_only=True)
    if not change["time"].any() or first["time"].min() < 3 * change["time"].max():
        return False
    early = abs(first["wear"] - level).sum() / first["time"].sum()
    return bool(early < 0.1 * abs(change["wear"].sum()) / change["time"].sum())


def gains(
    data: pd.DataFrame, level: float, sign: int, from_new: bool, resolution: float | None
) -> Gains:
    """Return the steps, with wear made to rise. A `resolution` of None means a noisy gauge."""
    notes = data.attrs
    data = data.assign(origin=False)
    if from_new:
        unseen = data.groupby("unit")["time"].min().loc[lambda first: first > 0].index
        origins = pd.DataFrame({"unit": unseen, "time": 0.0, "wear": level, "origin": True})
        data = pd.concat([origins, data] if len(unseen) else [data], ignore_index=True)
    data = data.sort_values(["unit", "time"], ignore_index=True)
    data.attrs = notes
    worn = sign * data["wear"]
    if resolution is None:
        _check_no_renewal(data, worn)
    else:
        worn = _never_falling(data, worn, resolution, "falls to" if sign > 0 else "rises to")
    steps = worn.groupby(data["unit"]).diff()
    ends = np.flatnonzero(steps.notna())
    ages = data["time"].to_numpy()
    gained = steps.to_numpy()[ends]
    rates = gained / (ages[ends] - ages[ends - 1])
    if len(rates) < 3 or np.allclose(rates, rates[0], rtol=1e-6, atol=0):
        raise ValueError("A fit needs at least three gains in wear, and not all at the same rate.")
    origin = data["origin"].to_numpy()[ends - 1]
    return Gains(ages[ends - 1], ages[ends], gained, origin, np.diff(ends, prepend=-1) == 1)


def _never_falling(data: pd.DataFrame, worn: pd.Series, resolution: float, verb: str) -> pd.Series:
    highest = worn.groupby(data["unit"]).cummax()
    noise = "If it is the gauge's error, or a brief recovery, pass gauge_error='fit'."
    renewal = f"Wear cannot go back. If the part was renewed, give it a new name. {noise}"
    goes_back = highest - worn > resolution * (1 + 1e-9)
    assumed_start = worn.where(data["origin"]).groupby(data["unit"]).transform("max")
    if (highest == assumed_start)[goes_back].all():  # no reading goes back from a real one
        renewal = (
            "That is less wear than a new part is taken to have. Correct start=, or pass "
            "from_new=False if each part has its own. If it is the gauge's error, pass "
            "gauge_error='fit'."
        )
    _refuse(data[goes_back], verb, renewal)
    if not resolution:
        advice = "Gamma wear always grows a little. Pass the gauge's smallest step as resolution=."
        _refuse(data[highest.groupby(data["unit"]).diff() == 0], "stays at", advice)
    elif (falls := (highest > worn).sum()) > 0.05 * len(data):
        _checks.warn(
            f"{falls} readings go back, which rounding cannot explain, so the variance will be too "
            "high. Pass gauge_error='fit' in place of resolution."
        )
    return highest


def _check_no_renewal(data: pd.DataFrame, worn: pd.Series) -> None:
    """Look for a step back that is too large to be the gauge's error."""
    steps = worn.groupby(data["unit"]).diff()
    usual = max(steps.abs().quantile(0.75), 1e-9 * abs(worn).max())
    # Measure each step against the usual rate, with a spread that a few renewals cannot inflate.
    waits = data["time"].groupby(data["unit"]).diff()
    residuals = steps - (steps / waits).median() * waits
    spread = max(residuals.abs().quantile(0.8) / special.ndtri(0.9), usual / 10)
    # Student's t allows for a spread that is estimated, and this one is half as efficient as most.
    count = max(steps.count(), 2)
    unlikely = special.stdtrit(count / 2, 0.001 / count)
    is_far = (residuals < unlikely * spread) & (steps < -2 * spread)
    if len(dropped := data[is_far | (steps < -5 * usual)]):
        _checks.warn(
            f"{_about(dropped, 'jumps back to')} That is far more than the gauge's error. If the "
            "part was renewed, the fit is wrong: give it a new name from then on. If it only "
            "recovers for a while, as after a rest, the fit takes that for the gauge's error."
        )


def _refuse(readings: pd.DataFrame, verb: str, advice: str) -> None:
    if len(readings):
        raise ValueError(f"{_about(readings, verb)} {advice}")


def _about(readings: pd.DataFrame, verb: str) -> str:
    """Count some readings, and name the first, with its row in the file if that was noted."""
    unit, time, wear = readings[["unit", "time", "wear"]].iloc[0]
    rows = [row for *key, row in readings.attrs.get("suspects", []) if key == [unit, time]]
    place = f" ({rows[0]})" if rows else ""
    others = f" So do {len(readings) - 1:,} more." if len(readings) > 1 else ""
    return f"The wear of unit {unit!r} {verb} {wear:g} at time {time:g}{place}.{others}"
