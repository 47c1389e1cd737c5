"""Read a column of condition states, and the times at which they were observed."""

import re
from collections.abc import Hashable
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib.markov._files import changes, machines, timing
from maintlib.markov._files.downtime import Header
from maintlib.markov._files.timing import GivenStep, Step
from maintlib.markov._states import as_number
from maintlib.tables import Column
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._cells import MISSING
from maintlib.tables._loading import Loading
from maintlib.tables._reader import ReadOptions, Source, begin

_MAX_STEPS = 10**9  # between two visits


class _Sequences(list[list[Hashable]]):
    """A plain list could not carry what was understood of the file."""

    dtype: pd.CategoricalDtype | None = None  # the order of the states, as in a Series


@may_skip_rows
def read_states(
    source: Source,
    state: str = "state",
    time: Header = None,
    machine: Header = None,
    *,
    step: GivenStep = None,
    **options: Unpack[ReadOptions],
) -> list[list[Hashable]]:
    """Read observed states, ready for `MarkovChain.from_sequence`.

    The observations must come at a regular step. If many do not, use `MarkovChain.from_visits`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each observation, in any order. An empty state, or a step with no row, is a gap.
    state, time, machine : str, optional
        The headers for the state, for its date or a number such as the year (by default ``time``,
        ``date`` or ``year``), and for the machine, if there are several.
    step : float, str or timedelta, optional
        The time from one observation to the next: a number or, with dates, text such as "8h",
        "1 week" or "3 months". By default the commonest.
    **options
        Passed to `maintlib.tables.read`.

    Returns
    -------
    list of lists
        Each machine's states in order of time, with one None for each gap. States that are all
        whole numbers come as numbers.

    Examples
    --------
    >>> read_states(pd.DataFrame({"year": [2022, 2020, 2021, 2023], "state": [2, 1, 1, 3]}))
    [[1, 1, 2, 3]]
    """
    table, rows, step = read_visits(source, state, time, machine, step, options)
    rows["clock"], unit = timing.as_clock(rows["time"], step)
    steps = timing.regular_steps(table, rows, step, unit)
    sequences = _Sequences()
    sequences.dtype = order_of_states(table, rows)
    for observed, after in zip(rows["state"].tolist(), steps.tolist(), strict=True):
        if np.isnan(after):  # a machine's first
            sequences.append([])
        sequences[-1] += [None, observed] if after > 1 else [observed]
    table.notes["gaps"] = f"{(steps > 1).sum() + rows['state'].isna().sum():,}"

    is_known = rows["state"].notna()
    is_counted = (steps == 1) & is_known & is_known.shift(fill_value=False)
    why = "lie more than one step apart"
    with_step = f" with {timing.apt_step(rows)}" if unit or step else ""
    advice = f"MarkovChain.from_visits{with_step} reads this file too, and uses them all."
    _account(table, rows, rows.index[is_counted], why, advice)
    return table.finish(sequences, ["machine"])


def read_visits(
    source: Source, state: str, time: Header, machine: Header, step: GivenStep, options: ReadOptions
) -> tuple[Loading, pd.DataFrame, Step]:
    """Return the table, its rows in order of machine and time, and the step that suits them."""
    common = {
        "machine": Column("text", machine, optional=True),
        "state": Column("text", state, blanks=True),
    }
    headers = [time] if time else ["time", "date", "year"]
    table = begin(source, [[common | {"time": Column("moment", one)} for one in headers]], options)
    step = timing.as_step(table, step)
    rows = table.values.assign(machine=table.values.get("machine", ""), state=_states(table))
    if rows["time"].dtype.kind == "f" and _are_months(rows["time"]):
        rows["time"] = pd.to_datetime(rows["time"].astype(int).astype(str), format="%Y%m")
        if not isinstance(step, str | None):
            step = f"{_checks.whole('step', step, least=1)} months"
    if (repeated := rows.duplicated(["machine", "time"])).any():
        why = "is repeated. If the rows are of one machine, remove one of them. "
        table.require("time", ~repeated, why + machines.advice_on_repeats(table, "time"))
    return table, rows.sort_values(["machine", "time"]), step


def order_of_states(table: Loading, rows: pd.DataFrame) -> pd.CategoricalDtype | None:
    """Return the states' own order, if their column holds categories or numbers such as 1.5."""
    as_read = dict(zip(table.values["state"][rows.index], rows["state"], strict=True))
    order = [as_read[text] for text in table.categories("state") if as_read.get(text) is not None]
    found = rows["state"].dropna().unique()
    numbers = np.array([as_number(state) for state in found])
    if not order and pd.notna(numbers).all():
        order = found[numbers.argsort()].tolist()
    return pd.CategoricalDtype(list(dict.fromkeys(order))) if order else None


def as_pairs(table: Loading, rows: pd.DataFrame, step: Step) -> pd.DataFrame:
    """Return the row ``before`` and the row ``after`` each wait between visits, and its ``steps``.

    Of the visits that are rounded to one step, the first counts, since a later one may have been
    made because of what the first found. A later one that finds a change counts too, as if a step
    had passed. But if most visits are that close, the next step will show the change in good time.
    """
    seen = rows[rows["state"].notna()].copy()
    if not seen["machine"].duplicated().any():
        raise ValueError(f"{table.name}: no machine has a state at two visits.")
    exact = timing.steps_since_first(table, seen, step)
    if doubt := changes.doubt(seen):
        table.warn("changes", f"{doubt}.", gravity=1)
    stretch = timing.stretch_by_rounding(exact, seen["machine"])
    if abs(stretch - 1) >= _checks.MUCH:
        table.warn(
            "rounded time",
            f"Rounded to whole steps, the visits span {stretch:.0%} of their true time. So the "
            f"states seem to change too {'fast' if stretch < 1 else 'slowly'}. Pass a shorter "
            f"step, such as {timing.apt_step(seen)}.",
            gravity=abs(stretch - 1),
        )
    seen["steps"] = np.floor(exact + 0.5)
    if (moved := abs(seen["steps"] - exact)).max() > 1e-6:
        table.notes["rounding"] = (
            "times are rounded to whole steps since each machine's first visit, which moves "
            f"them by up to {moved.max():.2f} of a step"
        )
    has_changed = seen["state"] != seen["state"].shift()
    is_last = ~seen["machine"].duplicated(keep="last")
    are_sparse = exact.groupby(seen["machine"]).diff().median() > 0.75
    seen = seen[~seen.duplicated(["machine", "steps"]) | (has_changed & (are_sparse or is_last))]
    pairs = pd.DataFrame({"before": np.roll(seen.index, 1), "after": seen.index})
    pairs = pairs.assign(steps=seen["steps"].diff().to_numpy())[
        seen["machine"].duplicated().to_numpy()
    ]
    if not pairs["steps"].any():
        raise ValueError(f"{table.name}: all visits lie within one step. Pass a shorter step=.")
    if pairs["steps"].max() > _MAX_STEPS:
        raise ValueError(
            f"{table.name}: two visits lie more than the limit of {_MAX_STEPS:,} steps apart. "
            "Pass a longer step=."
        )
    advice = (
        "A shorter step= keeps them apart. But if the later visit only checks a repair, keep this "
        "step, or the chain will suppose that faults also come and go unseen."
    )
    _account(table, rows, pairs["after"], "are rounded to the same step as another", advice)
    spanned, added = pairs["steps"].sum(), (pairs["steps"] == 0).sum()
    table.account("steps", spanned, spanned + added, "a change within one step is given a step")
    if added >= _checks.MUCH * spanned:
        note = f"{added:,} changes come within one step, and so add to the {spanned:,.0f} steps."
        table.warn("quick changes", f"{note} {advice}", gravity=added / (spanned + added))
    return pairs.assign(steps=pairs["steps"].clip(lower=1))


def _are_months(times: pd.Series) -> bool:
    """Tell months such as 202412 that pass a new year, where as numbers they would jump."""
    years, months = divmod(times, 100)
    return (
        years.between(1900, 2199).all() and months.isin(range(1, 13)).all() and years.nunique() > 1
    )


def _states(table: Loading) -> pd.Series:
    """Return the states, with None for a gap. Those that are all whole numbers come as numbers."""
    texts = table.values["state"]
    names = list(texts.dropna().unique())
    # "none" may well be a grade of damage, and "-" is a grade where "+" is one.
    markers = MISSING - {"none"} - ({"-", "--", "–"} if "+" in names else set())
    if gaps := [name for name in names if name.lower() in markers]:
        table.notes["no state"] = f"{_checks.some(gaps)}, in {texts.isin(gaps).sum():,} row(s)"
    meanings = {name: name for name in names if name not in gaps}
    words = [name for name in meanings if not re.fullmatch(r"-?(0|[1-9]\d*)(\.0+)?", name)]
    if not words:
        meanings = {name: int(float(name)) for name in meanings}
    words = [name for name in words if not re.fullmatch(r"-?\d+[.,]\d+", name)]  # 1.5 is no word
    if 0 < 2 * len(words) < len(meanings):
        table.warn(
            "state words",
            f"The states are numbers, apart from {_checks.some(words)}, so all are read as text. "
            "If that stands for no rating, empty those cells.",
            gravity=texts.isin(words).mean(),
        )
    return pd.Series([meanings.get(text) for text in texts.tolist()], texts.index, object)


def _account(table: Loading, rows: pd.DataFrame, used: ArrayLike, why: str, advice: str) -> None:
    """Compare the file's pairs of visits with those used, in all and by their later state."""
    seen = rows[rows["state"].notna()]
    ends = seen[seen["machine"].duplicated()]
    is_used = pd.Series(ends.index.isin(used), ends.index)
    owners = set(ends["machine"][is_used])
    table.account("machines", rows["machine"].nunique(), len(owners), "the rest give no pair")
    table.account("pairs", len(ends), is_used.sum(), f"the others {why}")
    losses = []
    for state, marks in list(is_used.groupby(ends["state"], sort=False))[:50]:
        table.account(f"pairs that end in {state!r}", len(marks), marks.sum())
        if marks.mean() <= 1 - _checks.MUCH:
            losses.append(f", {marks.sum():,} of the {len(marks):,} that end in {state!r}")
    if lost := set(ends["machine"]) - owners - {""}:
        losses.append(f", and none of {_checks.some(sorted(lost), 5)}")
    if losses:
        note = f"Only {is_used.sum():,} of {len(ends):,} pairs of visits are used{''.join(losses)}."
        table.warn("lost pairs", f"{note} The others {why}. {advice}", gravity=1 - is_used.mean())
    # A machine that is new to the record has had only one visit, which is no cause for doubt.
    unpaired = sorted(set(rows["machine"]) - set(ends["machine"]))
    were_revisited = rows["machine"][rows["machine"].duplicated()].isin(unpaired).any()
    share = len(unpaired) / rows["machine"].nunique()
    if were_revisited or share >= _checks.MUCH:
        table.warn(
            "single visits",
            f"{len(unpaired):,} of the {rows['machine'].nunique():,} machines have a known state "
            f"at one visit or none, and so give no pair: {_checks.some(unpaired, 5)}. Check that "
            "machine= names the machines, or choose the others with where=.",
            gravity=share,
        )
