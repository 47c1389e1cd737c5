"""Price work from a table of scores: points times hours times a rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib.scoring import _grades
from maintlib.scoring._fit import ScoreFit
from maintlib.scoring._grades import Row, Rows


@dataclass(frozen=True, eq=False)
class Quote:
    """An itemised price.

    Attributes
    ----------
    items : pandas.DataFrame
        A row for each factor of a job, or for each person in a crew, ending in its ``cost``.
    total : float
        The sum of the costs.
    """

    items: pd.DataFrame
    total: float

    def _repr_html_(self) -> str:
        return f"{self.items.to_html()}<p>Total: {self.total:,.2f}</p>"


def price_crew(
    scores: ScoreFit | Rows, grades: Rows, hours: Row | None = None, rate: float = 1.0
) -> Quote:
    """Price each person's work, showing the points from each factor.

    Parameters
    ----------
    scores : ScoreFit, pandas.DataFrame or array_like
        A row for each factor, and a column for each level from 1. A factor with fewer levels than
        others has a shorter row, or one that ends in NaN.
    grades : list of lists, mapping or pandas.DataFrame
        Each person's level of each factor; 0 if it does not apply.
    hours : float or sequence of float, optional
        Each person's time. By default the column ``hours`` of `grades`.
    rate : float
        The money that one point costs for one hour.

    Examples
    --------
    >>> scores = [[8, 11, 14], [3, 6, 9]]
    >>> price_crew(scores, {"fitter": [3, 2], "helper": [1, 0]}, hours=[2, 5]).total
    80.0
    """
    by_level = _score_table(scores)
    table = _grades.as_table(grades, "person", by_level.index)
    table, times = _grades.split_off(table, "hours", hours)
    points = _points(by_level, _grades.for_scores(table, by_level))
    each = points.sum(axis=1).to_numpy()
    sums = {"points": each, "hours": times, "cost": each * times * _checks.number("rate", rate)}
    items = pd.concat([points, pd.DataFrame(sums, points.index)], axis=1)
    return Quote(items, float(sums["cost"].sum()))


def price_job(scores: ScoreFit | Rows, grades: Row, hours: float = 1.0, rate: float = 1.0) -> Quote:
    """Price one job, factor by factor. With the default hours and rate, the total is its points.

    Parameters
    ----------
    scores, rate
        As for `price_crew`.
    grades : sequence or mapping
        The job's level of each factor; 0 if it does not apply.
    hours : float
        The time that it takes.
    """
    by_level = _score_table(scores)
    table = _grades.as_table({"The job": grades}, "job", by_level.index)
    levels = _grades.for_scores(table, by_level)
    items = pd.DataFrame({"grade": levels.iloc[0], "points": _points(by_level, levels).iloc[0]})
    items["cost"] = items["points"] * _checks.number("hours", hours) * _checks.number("rate", rate)
    return Quote(items, float(items["cost"].sum()))


def _score_table(scores: ScoreFit | Rows) -> pd.DataFrame:
    if isinstance(scores, ScoreFit):
        return scores.scores
    table = _grades.as_table(scores, "factor")
    levels = [str(level) for level in range(1, table.shape[1] + 1)]
    if set(map(str, table.columns)) == set(levels):
        table = table.rename(columns=str)[levels]
    values = _checks.floats("scores", np.where(table.isna(), np.nan, table.to_numpy(object)))
    # A factor with fewer levels than others ends early. An empty cell before its end is an error.
    is_past_the_end = np.logical_and.accumulate(np.isnan(values)[:, ::-1], axis=1)[:, ::-1]
    is_past_the_end[:, 0] = False
    _checks.numbers("scores", values[~is_past_the_end])
    return pd.DataFrame(values, table.index)


def _points(scores: pd.DataFrame, grades: pd.DataFrame) -> pd.DataFrame:
    with_zero = np.pad(scores.to_numpy(), ((0, 0), (1, 0)))
    points = with_zero[np.arange(len(scores)), grades.to_numpy()]
    return pd.DataFrame(points, grades.index, list(scores.index))
