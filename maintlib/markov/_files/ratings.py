"""Read a column of condition states, observed at a regular step."""

import re
from collections.abc import Hashable
from typing import Unpack

import numpy as np
import pandas as pd

from maintlib import _checks, tables
from maintlib._checks import Floats
from maintlib.markov._files.downtime import MACHINE, Header
from maintlib.tables import Column
from maintlib.tables._reader import ReadOptions, Source


class _Sequences(list[list[Hashable]]):
    """A plain list could not carry what was understood of the file."""


def read_states(
    source: Source,
    state: str = "state",
    time: Header = None,
    machine: Header = None,
    *,
    step: float | str | None = None,
    **options: Unpack[ReadOptions],
) -> list[list[Hashable]]:
    """Read observed states, ready for `MarkovChain.from_sequence`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each observation, in any order. An empty state, or a step with no row, is a gap.
    state, time, machine : str, optional
        The headers for the state, for its date or a number such as the year (by default ``time``,
        ``date`` or ``year``), and for the machine, if there are several.
    step : float or str, optional
        The time from one observation to the next: a number or, with dates, text such as "8h",
        "7D" or "3 months". By default the commonest.
    **options
        Passed to `maintlib.tables.read`.

    Returns
    -------
    list of lists
        Each machine's states in order of time, with one None for each gap. States that are all
        whole numbers come as numbers.

    Examples
    --------
    >>> read_states(pd.DataFrame({"year": [2020, 2021, 2022, 2025], "state": [1, 1, 2, 3]}))
    [[1, 1, 2, None, 3]]
    """
    common = {
        "machine": Column("text", machine, optional=True),
        "state": Column("text", state, blanks=True),
    }
    headers = [time] if time else ["time", "date", "year"]
    layouts = [common | {"time": Column("moment", header)} for header in headers]
    table = tables.read(source, *layouts, _uses=lambda _: MACHINE, **options)
    rows = table.values.assign(machine=table.values.get("machine", ""))
    repeated = "is repeated. If the rows are different machines, name their column with machine="
    table.require("time", ~rows.duplicated(["machine", "time"]), repeated)

    rows["clock"], unit = _clock(rows["time"], step)
    rows = rows.sort_values(["machine", "clock"])
    steps = _steps(table, rows.groupby("machine")["clock"].diff(), step, unit)
    states = rows["state"].astype(object).where(rows["state"].notna(), None)
    if all(re.fullmatch(r"-?(0|[1-9]\d*)(\.0+)?", text) for text in states.dropna().unique()):
        states = pd.Series([text and int(float(text)) for text in states], rows.index, object)

    sequences = _Sequences()
    for observed, after in zip(states.tolist(), steps.tolist(), strict=True):
        if np.isnan(after):  # a machine's first
            sequences.append([])
        sequences[-1] += [None, observed] if after > 1 else [observed]
    table.notes["gaps"] = f"{(steps > 1).sum() + states.isna().sum():,}"
    return table._describing(sequences)


def _clock(times: pd.Series, step: float | str | None) -> tuple[Floats, str]:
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


def _given_step(step: float | str, unit: str) -> float:
    if not unit:
        return _checks.number("step", step, positive=True)
    if calendar := re.fullmatch(r"([1-9]\d*)? ?(month|year)s?", str(step)):
        return int(calendar[1] or 1) * (12 if calendar[2] == "year" else 1)
    try:
        if isinstance(step, str) and re.search("[a-zA-Z]", step) and pd.Timedelta(step).value > 0:
            return float(pd.Timedelta(step) / pd.Timedelta(hours=1))
    except ValueError:
        pass
    raise ValueError(f"With dates, step must be like '8h', '7D' or '3 months', not {step!r}.")


def _steps(table: tables.Table, waits: pd.Series, step: float | str | None, unit: str) -> pd.Series:
    """Return how many steps each observation comes after the one before."""
    if waits.isna().all():
        raise ValueError(f"{table.name}: no machine is observed twice.")
    usual = waits.round(9).mode().iloc[0] if step is None else _given_step(step, unit)
    steps = (waits / usual).round(4)
    table.notes["step"] = size = f"{usual:g} {unit}".strip()
    why = (
        f"does not come a whole number of steps of {size} after the visit before. A chain needs a "
        "regular step, so visits at uneven times do not suit it. If there is one visit in each "
        "month or year, on whatever day, pass step='1 month' or step='1 year'"
    )
    table.require("time", ~((steps % 1 > 0) | (steps == 0)).reindex(table.values.index), why)
    if step is None and 2 * (steps == 1).sum() < steps.count():
        raise ValueError(
            f"{table.name}: the visits come at uneven times, and fewer than half of them {size} "
            "apart. A chain needs a regular step. Pass step= to use only the pairs that far apart."
        )
    return steps
