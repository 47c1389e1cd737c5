"""Notice a table whose rows are the histories of machines, and not the ages of separate parts."""

import numpy as np
import pandas as pd
from scipy import special

from maintlib.tables._loading import Loading

_RARE = 1e-3  # the chance that ages look like this by luck


def how_to_get_lives(time: str, machine: object) -> str:
    """Say how to turn the readings of a meter into lives."""
    keys = list(machine) if isinstance(machine, tuple) else machine
    return (
        f"If each row is a renewal at a reading of a meter, the lives are the differences between "
        f"the readings within each {machine!r}. Read the file into a DataFrame named log, and run "
        f"log['life'] = log.sort_values({time!r}).groupby({keys!r})[{time!r}].diff()"
        f".fillna(log[{time!r}]), and pass time='life' with no machine=. That takes each meter to "
        "have read 0 when its first part was new. If it did not, drop each meter's first life"
    )


def how_to_keep_last_rows(time: str, unit: str) -> str:
    """Say how to turn a row for each unit and day into a row for each unit."""
    return (
        f"If the rows follow each {unit!r} through one life, only its last row counts. Read the "
        f"file into a DataFrame named log, and fit log.sort_values({time!r}).groupby({unit!r})"
        ".tail(1)"
    )


def warn_if_histories(table: Loading, has_failed: pd.Series) -> None:
    """Speak up if some column parts the rows into what look like histories."""
    if "count" in table.values:  # a row of a history stands for one part
        return
    time = table.values["time"]
    columns = {h: raw.codes for h, raw in table.spare.items() if h not in table.ignored}
    if "unit" in table.values:
        columns[table.headers("unit")[0]] = pd.factorize(table.values["unit"])[0]
    for header, codes in columns.items():
        if _are_snapshots(time, has_failed, codes):
            advice = how_to_keep_last_rows(table.headers("time")[0], header)
        elif _are_renewals(time, has_failed, codes):
            # Snapshots may also repeat, in every row, how their unit's life ended.
            repeats = has_failed.groupby(codes).nunique().max() == 1 and not has_failed.all()
            how_to = how_to_keep_last_rows if repeats else how_to_get_lives
            advice = how_to(table.headers("time")[0], header)
        else:
            continue
        table.warn(
            "histories",
            f"{table.header('time')} is fitted as the ages of separate parts. If that is right, "
            f"pass ignore={[*table.ignored, header]}. But the rows of each {header!r} look like "
            f"one history. {advice}.",
            gravity=1,
        )
        return


def _are_snapshots(time: pd.Series, has_failed: pd.Series, codes: np.ndarray) -> bool:
    """Tell whether only the oldest row of a group is ever a failure, beyond luck."""
    by_unit = time.groupby(codes)
    is_last = by_unit.rank(ascending=False) == 1
    luck = -np.log(by_unit.transform("size")[has_failed]).sum()
    return bool(is_last[has_failed].all() and luck < np.log(_RARE))


def _are_renewals(time: pd.Series, has_failed: pd.Series, codes: np.ndarray) -> bool:
    """Look for three signs of a meter. A table that is sorted by group and age has none."""
    by_machine = time.groupby(codes)
    sizes, last = by_machine.size(), by_machine.transform("max")
    # Each history ends with its only part that is still running, and at a reading of its own.
    ends_running = has_failed.equals(time < last) and last.nunique() == len(sizes) > 2
    if ends_running and -np.log(sizes).sum() < np.log(10 * _RARE):
        return True

    changes = by_machine.diff().dropna()
    is_in_order = (changes > 0).all() or (changes < 0).all()  # oldest first, or newest first
    is_sorted = time.is_monotonic_increasing or time.is_monotonic_decreasing
    if is_sorted or not is_in_order or -special.gammaln(sizes + 1).sum() > np.log(_RARE):
        return False
    # The machines take turns, and yet the readings of each are in order.
    if np.count_nonzero(np.diff(codes)) >= 2 * len(sizes):
        return True
    # Or the gaps are too even. Between the sorted ages of separate parts, they vary at least as
    # much as their mean.
    ordered = time.sort_values()
    gaps = ordered.groupby(pd.Series(codes, time.index)).diff().fillna(ordered)
    spread = (gaps / (last / by_machine.transform("size"))).std()
    return bool(spread < 1 - 3 / np.sqrt(len(time)))
