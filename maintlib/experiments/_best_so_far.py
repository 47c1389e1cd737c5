"""Follow each method of a race through its runs."""

import numpy as np
import pandas as pd

from maintlib.experiments._run import numbered, require_columns


def best_so_far(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each method's best result so far, against the evaluations that it has made.

    Each column is a method's median over its runs, for `maintlib.plots.curves` to draw. If `runs`
    has the column ``optimum``, as a redundancy race has, the result is the gap to it in per cent.
    That is 100 until a run has a design within the budget. Otherwise it is the value in each
    result's ``history``, and the runs must all be on one problem.

    Our own searches report at the end of each generation or iteration, and an entrant at once.
    """
    require_columns(runs, "problem", "method", "result")
    as_gap = "optimum" in runs and runs["optimum"].notna().all()
    if not as_gap and runs["problem"].nunique() > 1:
        raise ValueError("With no optimum, problems cannot be compared. Pass the runs of one.")
    histories = [_history(*run) for run in zip(runs["method"], runs["result"], strict=True)]
    last = max((history.index[-1] for history in histories if len(history)), default=1)
    steps = pd.Index(np.unique(np.geomspace(1, last, 300).round().astype(int)), name="evaluations")
    values = pd.DataFrame(
        [history.reindex(steps, method="ffill").to_numpy() for history in histories]
    )
    if as_gap:
        values = 100 * (1 - values.fillna(0).div(runs["optimum"].to_numpy(), axis=0)).round(12)
    method, names = numbered(runs["method"])
    medians = [group.median(skipna=False) for _, group in values.groupby(method)]
    return pd.DataFrame(np.transpose(medians), steps, names)


def _history(method: object, result: object) -> pd.Series:
    if result is None:  # the run found no design within the budget
        return pd.Series([], pd.Index([], dtype=int), float)
    history = getattr(result, "history", None)
    if history is None:
        raise ValueError(
            f"A run of {method!r} has no history on the race's own scale. Leave that method out, "
            "or enter it with entrants=."
        )
    return history
