"""Count transitions in observed sequences and in daily downtime."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib.markov._states import States, check_size

Log: TypeAlias = Iterable[float | None] | pd.Series | pd.DataFrame


def count_sequences(sequences: Any, states: Iterable[Hashable] | None) -> tuple[Integers, States]:
    """Count the transitions of one sequence, or of several."""
    if isinstance(sequences, pd.DataFrame | dict) or not isinstance(sequences, Iterable):
        raise ValueError("Pass one column of states, or a list with one sequence for each machine.")
    states = None if states is None else list(states)
    observed = list(sequences)
    runs = [sequences]
    if observed and all(_is_sequence(item, states) for item in observed):
        runs = observed
        observed = [state for run in runs for state in (*run, None)]  # with a gap after each
    for run in runs:
        _require_even_dates(run)
    observed = [
        None if isinstance(state, str) and not state.strip() else state for state in observed
    ]
    try:
        codes, found = pd.factorize(pd.Series(observed, dtype=object))
    except TypeError:
        raise ValueError("Pass a sequence of states or a list of sequences, not a mix.") from None
    seen = [_plain(state) for state in found]
    names = tuple(_in_order(seen, getattr(runs[0], "dtype", None)) if states is None else states)
    check_size(len(names))
    if unknown := [state for state in seen if state not in names]:
        raise ValueError(f"The sequence holds {unknown[0]!r}, which is not in {list(names)}.")
    positions = np.array([*map(names.index, seen), -1])[codes]  # a gap has code -1
    return _count(positions, np.True_, len(names)), names


def count_downtime(
    log: Log, bands: Sequence[float], states: Iterable[Hashable] | None
) -> tuple[Integers, States]:
    """Sort days into bands of downtime, and count the transitions from one day to the next."""
    edges = _checks.numbers("bands", bands)
    if edges.ndim != 1 or not edges.size or (np.diff(edges) <= 0).any():
        raise ValueError(f"bands must be increasing hours, such as (0, 4), not {bands!r}.")
    names = tuple(_band_names(edges) if states is None else states)
    if len(names) != len(edges) + 1:
        raise ValueError(f"bands={bands!r} make {len(edges) + 1} states, not {list(names)}.")
    hours, consecutive = _daily_hours(log)
    hours = hours.round(7)  # a spreadsheet's 4 hours may be 3.99999999994
    known = ~np.isnan(hours)
    if (_checks.numbers("Daily downtime", hours[known]) > 24).any():
        raise ValueError(f"A day has {hours[known].max():g} hours of downtime. Is it in minutes?")
    band = np.where(hours > 0, np.searchsorted(edges, hours, side="right"), 0)
    for index, name in enumerate(names):
        if known.any() and index not in band[known]:
            seen = np.unique(band[known])
            fewer = tuple(edges[seen[1:] - 1].tolist())
            advice = f"Pass bands={fewer}, which leaves it out" if fewer else "Choose other bands"
            raise ValueError(f"No day falls in state {name!r}. {advice}.")
    return _count(np.where(known, band, -1), consecutive, len(names)), names


def _is_sequence(item: object, states: list[Hashable] | None) -> bool:
    tuples_are_states = any(isinstance(state, tuple) for state in states or ())
    return pd.api.types.is_list_like(item) and not (tuples_are_states and isinstance(item, tuple))


def _require_even_dates(run: object) -> None:
    if isinstance(run, pd.Series) and isinstance(run.index, pd.DatetimeIndex) and len(run) > 2:
        is_even = run.index.is_monotonic_increasing and run.index.inferred_freq is not None
        if not is_even:
            raise ValueError("The dates are not evenly spaced. markov.read_states finds the gaps.")


def _in_order(seen: list[Any], dtype: object) -> list[Any]:
    if isinstance(dtype, pd.CategoricalDtype):
        return [state for state in dtype.categories if state in seen]
    try:
        return sorted(seen)
    except TypeError:  # names of mixed types stay in order of appearance
        return seen


def _plain(state: Any) -> Any:
    """Undo the change of whole numbers to floats that a NaN in an array causes."""
    state = state.item() if isinstance(state, np.generic) else state
    return int(state) if isinstance(state, float) and state.is_integer() else state


def _band_names(edges: Floats) -> list[str]:
    if len(edges) == 2:
        return ["good", "slight", "severe"]
    first = "0 h" if edges[0] == 0 else f"under {edges[0]:g} h"
    return [first, *(f"under {edge:g} h" for edge in edges[1:]), f"{edges[-1]:g} h or more"]


def _daily_hours(log: Any) -> tuple[Floats, Flags | np.bool_]:
    """Return the hours in order, and whether each day directly follows the one before."""
    if isinstance(log, pd.Series) and log.index.inferred_type in ("datetime64", "date", "period"):
        dates = log.index.to_timestamp() if isinstance(log.index, pd.PeriodIndex) else log.index
        log = pd.DataFrame({"date": dates, "hours": log.to_numpy()})
    if isinstance(log, pd.Series) and log.index.inferred_type != "integer":
        raise ValueError("Index the Series by dates, or pass a DataFrame with a column 'date'.")
    if not isinstance(log, pd.DataFrame):
        hours = list(log) if pd.api.types.is_list_like(log) else None
        if hours is None or any(map(pd.api.types.is_list_like, hours)):
            raise ValueError("Pass one list of hours, with NaN between machines, or a DataFrame.")
        return _as_hours(pd.Series(hours)), np.True_
    if not {"date", "hours"} <= set(log.columns):
        raise ValueError(f"The log needs the columns 'date' and 'hours', not {list(log.columns)}.")
    if pd.api.types.infer_dtype(log["date"]) not in ("datetime64", "datetime", "date"):
        raise ValueError("The column 'date' must hold dates. Convert it with pandas.to_datetime.")
    days = pd.DataFrame({"machine": log.get("machine", ""), "hours": log["hours"]})
    days["date"] = pd.DatetimeIndex(log["date"]).tz_localize(None).normalize()
    if days[["machine", "date"]].isna().any(axis=None):
        raise ValueError("A row of the log has no date or no machine. Fill it in or remove it.")
    if "working_day" in log:
        days["working_day"] = log["working_day"]
    days = days.sort_values(["machine", "date"])
    step = days.groupby("machine")["date"].diff().dt.days.to_numpy()
    if (step == 0).any():
        repeated = days["date"][step == 0].iloc[0]
        raise ValueError(f"{repeated:%Y-%m-%d} appears twice for one machine. Add up its rows.")
    if "working_day" in days:
        step = days.groupby("machine")["working_day"].diff().to_numpy()
    return _as_hours(days["hours"]), step[1:] == 1


def _as_hours(column: pd.Series) -> Floats:
    if pd.api.types.is_timedelta64_dtype(column):
        column = column / pd.Timedelta(hours=1)
    return _checks.floats("Daily downtime", column.to_numpy(dtype=object, na_value=np.nan))


def _count(positions: Integers, consecutive: Flags | np.bool_, size: int) -> Integers:
    before, after = positions[:-1], positions[1:]
    counted = consecutive & (before >= 0) & (after >= 0)
    if not counted.any():
        raise ValueError("There is no transition to count: no two observations are consecutive.")
    return np.bincount((before * size + after)[counted], minlength=size**2).reshape(size, size)
