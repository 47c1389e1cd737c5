"""Turn the times of visits into steps of a chain."""

import datetime
import re

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Floats
from maintlib.markov._files import changes
from maintlib.tables._loading import Loading

Step = float | str | None
GivenStep = Step | datetime.timedelta | np.timedelta64
_HOURS_IN_A_MONTH = 365.25 * 24 / 12
_HOURS_IN_A_STEP = {
    "1 year": 12 * _HOURS_IN_A_MONTH,
    "1 month": _HOURS_IN_A_MONTH,
    "7D": 168,
    "1D": 24,
    "1h": 1,
    "1min": 1 / 60,
    "1s": 1 / 3600,
}


def as_step(table: Loading, step: GivenStep) -> Step:
    """Write a length of time in the one way that the rest of this module knows."""
    are_dates = table.values["time"].dtype.kind == "M"
    if isinstance(step, datetime.timedelta | np.timedelta64) and are_dates:
        return f"{pd.Timedelta(step).total_seconds():f}s"
    if not isinstance(step, str):
        return None if step is None else _checks.number("step", step, positive=True)
    if "," in step or re.match(r"P[^T]*[YM]", step):  # pandas would read 1,5 as 15, and P1M as 1min
        raise ValueError(f"Write step={step!r} in another way, such as '1.5 days' or '6 months'.")
    amount, unit = re.findall(r"(?s)^([\d.]*)\s*(.*)$", step.strip())[0]
    if re.fullmatch(r"(?i)(year|month)s?", unit):
        return f"{amount} {unit.lower()}".strip()
    if are_dates and re.fullmatch(r"(?i)\d*(\.\d+)?(w|wk|week)s?", amount + unit):
        return f"{7 * float(amount or 1):g}D"
    if unit == "m":
        choices = f"step='{amount} months' or step='{amount}min'"
        note = f"step={step!r} is read as minutes, though it could mean months. Write {choices}."
        table.warn("step", note, gravity=1)
    return step


def as_clock(times: pd.Series, step: Step) -> tuple[Floats, str]:
    """Return the times as numbers, and their unit. Months are not all equally long."""
    if times.dtype.kind != "M":
        return times.to_numpy(), ""
    months = (12 * times.dt.year + times.dt.month).to_numpy(float)
    if isinstance(step, str):
        if "year" in step:
            return 12 * times.dt.year.to_numpy(float), "month(s)"
        if "month" in step:
            return months, "month(s)"
    else:
        same_day = times.dt.day.nunique() == 1 or times.dt.is_month_end.all()
        if same_day and len(set(months)) == times.nunique():
            return months, "month(s)"
    return ((times - times.min()) / pd.Timedelta(hours=1)).to_numpy(), "hour(s)"


def _given_step(step: float | str, times: pd.Series) -> tuple[float, str]:
    """Return the length of a step, and its unit. Times that are numbers have none."""
    calendar = re.fullmatch(r"([1-9]\d*)? ?(month|year)s?", str(step))
    if times.dtype.kind != "M":
        if calendar and calendar[2] == "year" and times.between(1800, 2200).all():
            return int(calendar[1] or 1), ""
        return _checks.number("step", step, positive=True), ""
    if calendar:
        return int(calendar[1] or 1) * (12 if calendar[2] == "year" else 1), "month(s)"
    try:
        if isinstance(step, str) and re.search("[a-zA-Z]", step) and pd.Timedelta(step).value > 0:
            return float(pd.Timedelta(step) / pd.Timedelta(hours=1)), "hour(s)"
    except ValueError:
        pass
    raise ValueError(f"With dates, step must be like '8h', '7D' or '3 months', not {step!r}.")


def steps_since_first(table: Loading, visits: pd.DataFrame, step: Step) -> pd.Series:
    """Return each visit's time in steps, not yet rounded, since its machine's first."""
    times = visits["time"]
    if step is None and times.dtype.kind == "M":
        advice = f"say how long one step of the chain is. For these, {apt_step(visits)} would do"
        why = changes.doubt(visits) or f"With dates, {advice}"
        raise ValueError(f"{table.name}: {why}.")
    size, unit = _given_step(1 if step is None else step, times)
    table.notes["step"] = f"{size:g} {unit}".strip()
    return _elapsed(visits, unit) / size


def _elapsed(visits: pd.DataFrame, unit: str) -> pd.Series:
    """Return the time since each machine's first visit. Dates are counted in the unit."""
    elapsed = visits["time"] - visits.groupby("machine")["time"].transform("min")
    if not unit:
        return elapsed
    return elapsed / pd.Timedelta(hours=_HOURS_IN_A_MONTH if unit == "month(s)" else 1)


def stretch_by_rounding(steps: pd.Series, machines: pd.Series) -> float:
    """Return the total time that is watched once the steps are rounded, as a share of the true."""
    spans = steps.groupby(machines).max()
    return float(np.floor(spans + 0.5).sum() / spans.sum()) if spans.any() else 1.0


def apt_step(visits: pd.DataFrame) -> str:
    """Return a round step that is no longer than most waits, and hardly changes the total time."""
    are_dates = visits["time"].dtype.kind == "M"
    elapsed = _elapsed(visits, "hour(s)" * are_dates)
    short = elapsed.groupby(visits["machine"]).diff().quantile(0.1)
    if are_dates:
        lengths = {repr(text): hours for text, hours in _HOURS_IN_A_STEP.items()}
    else:
        sizes = 10 ** (np.floor(np.log10(short)) - np.arange(3))
        lengths = {f"{size:g}": size for size in sizes}
    for text, length in lengths.items():
        stretch = stretch_by_rounding(elapsed / length, visits["machine"])
        if 0.75 * length <= short and abs(stretch - 1) < _checks.MUCH / 2:
            return f"step={text}"
    return f"step={list(lengths)[-1]}"


def regular_steps(table: Loading, rows: pd.DataFrame, step: Step, unit: str) -> pd.Series:
    """Return how many steps each observation comes after the one before."""
    waits = rows.groupby("machine")["clock"].diff()
    if waits.isna().all():
        raise ValueError(f"{table.name}: no machine is observed twice.")
    usual = waits.round(9).mode().iloc[0] if step is None else _given_step(step, rows["time"])[0]
    steps = (waits / usual).round(4)
    table.notes["step"] = size = f"{usual:g} {unit}".strip()
    is_uneven = (steps % 1 > 0) | (steps == 0)
    is_sparse = step is None and 2 * (steps == 1).sum() < steps.count()
    if not is_uneven.any() and not is_sparse:
        return steps
    advice = f"For visits at uneven times, use MarkovChain.from_visits with {apt_step(rows)}"
    advice = changes.doubt(rows) or f"{advice}. For changes of status, {changes.RECIPE}"
    why = f"does not come a whole number of steps of {size} after the visit before. {advice}"
    table.require("time", ~is_uneven.reindex(table.values.index), why, skip=False)
    raise ValueError(f"{table.name}: fewer than half of the visits lie {size} apart. {advice}.")
