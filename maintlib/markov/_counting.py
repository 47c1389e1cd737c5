"""Count transitions in observed sequences and in daily downtime."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib.markov._states import States, check_size


def count_sequences(sequences: Any, states: Iterable[Hashable] | None) -> tuple[Integers, States]:
    """Count the transitions of one sequence, or of several."""
    if isinstance(sequences, pd.DataFrame | dict):
        raise ValueError("Pass one column of states, or a list with one sequence for each machine.")
    observed = list(sequences)
    if observed and all(pd.api.types.is_list_like(item) for item in observed):
        observed = [state for sequence in observed for state in (*sequence, None)]
    try:
        codes, found = pd.factorize(pd.Series(observed, dtype=object))
    except TypeError:
        raise ValueError("Pass a sequence of states or a list of sequences, not a mix.") from None
    seen = [_plain(state) for state in found]
    if states is None:
        states = seen
        with suppress(TypeError):  # names of mixed types stay in order of appearance
            states = sorted(seen)
    names = tuple(states)
    check_size(len(names))
    if unknown := [state for state in seen if state not in names]:
        raise ValueError(f"The sequence holds {unknown[0]!r}, which is not in {list(names)}.")
    positions = np.array([*map(names.index, seen), -1])[codes]  # a gap has code -1
    return _count(positions, np.True_, len(names)), names


def count_downtime(
    log: Any, bands: Sequence[float], states: Iterable[Hashable] | None
) -> tuple[Integers, States]:
    """Sort days into bands of downtime, and count the transitions from one day to the next."""
    edges = _checks.numbers("bands", bands)
    if edges.ndim != 1 or not edges.size or (np.diff(edges) <= 0).any():
        raise ValueError(f"bands must be increasing hours, such as (0, 4), not {bands!r}.")
    names = tuple(_band_names(edges) if states is None else states)
    if len(names) != len(edges) + 1:
        raise ValueError(f"bands={bands!r} make {len(edges) + 1} states, not {list(names)}.")
    hours, consecutive = _daily_hours(log)
    known = ~np.isnan(hours)
    if (_checks.numbers("Daily downtime", hours[known]) > 24).any():
        raise ValueError(f"A day has {hours[known].max():g} hours of downtime. Is it in minutes?")
    band = np.where(hours > 0, np.searchsorted(edges, hours, side="right"), 0)
    for index, name in enumerate(names):
        if known.any() and index not in band[known]:
            raise ValueError(f"No day falls in state {name!r}. Choose other bands than {bands!r}.")
    return _count(np.where(known, band, -1), consecutive, len(names)), names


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
    if not isinstance(log, pd.DataFrame):
        hours = _checks.floats("Daily downtime", log)
        if hours.ndim != 1:
            raise ValueError("Pass one list of hours, with NaN between machines, or a DataFrame.")
        return hours, np.True_
    if not {"date", "hours"} <= set(log.columns):
        raise ValueError(f"The log needs the columns 'date' and 'hours', not {list(log.columns)}.")
    if pd.api.types.infer_dtype(log["date"]) not in ("datetime64", "datetime", "date"):
        raise ValueError("The column 'date' must hold dates. Convert it with pandas.to_datetime.")
    days = pd.DataFrame({"machine": log.get("machine", ""), "hours": log["hours"]})
    days["date"] = pd.DatetimeIndex(log["date"]).tz_localize(None).normalize()
    if days[["machine", "date"]].isna().any(axis=None):
        raise ValueError("A row of the log has no date or no machine. Fill it in or remove it.")
    days = days.sort_values(["machine", "date"])
    step = days.groupby("machine")["date"].diff().dt.days.to_numpy()
    if (step == 0).any():
        repeated = days["date"][step == 0].iloc[0]
        raise ValueError(f"{repeated:%Y-%m-%d} appears twice for one machine. Give one row a day.")
    return _checks.floats("hours", days["hours"].to_numpy(na_value=np.nan)), step[1:] == 1


def _count(positions: Integers, consecutive: Flags | np.bool_, size: int) -> Integers:
    before, after = positions[:-1], positions[1:]
    counted = consecutive & (before >= 0) & (after >= 0)
    if not counted.any():
        raise ValueError("There is no transition to count: no two observations are consecutive.")
    return np.bincount((before * size + after)[counted], minlength=size**2).reshape(size, size)
