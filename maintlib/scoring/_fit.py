"""Fit a score to every level of every factor, from a few benchmark jobs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

from maintlib import _checks
from maintlib.scoring import _grades
from maintlib.scoring._goals import Goal
from maintlib.scoring._grades import Row, Rows
from maintlib.scoring._programme import GoalProgramme

_PRIORITIES = ("targets", "floors", "ceiling", "steps")
_MAX_SCORES = 1_000
_MAX_JOBS = 10_000


@dataclass(frozen=True, eq=False)
class ScoreFit:
    """Fitted scores, and how well they meet the goals.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row for each factor, and a column for each level from 1.
    deviations : pandas.Series
        The total miss of each priority, in order.
    jobs : pandas.DataFrame
        Each benchmark job's ``target``, its ``achieved`` score, and the ``shortfall``.
    """

    scores: pd.DataFrame
    deviations: pd.Series
    jobs: pd.DataFrame
    _programme: GoalProgramme = field(repr=False)
    _variable: cp.Variable = field(repr=False)

    def ranges(self) -> pd.DataFrame:
        """Return each score's ``low`` and ``high`` over all optima, before ties are broken."""
        low, high = self._programme.ranges(self._variable)
        index = pd.MultiIndex.from_product([self.scores.index, self.scores.columns])
        return pd.DataFrame({"low": low.ravel(), "high": high.ravel()}, index)

    def job_ranges(self, jobs: Rows) -> pd.DataFrame:
        """Return the ``low`` and ``high`` total score of each given job, over all optima."""
        table = _grades.as_table(jobs, "job", self.scores.index)
        grades = _grades.for_scores(table, self.scores)
        low, high = self._programme.ranges(_totals(grades, self._variable))
        return pd.DataFrame({"low": low, "high": high}, grades.index)

    def _repr_html_(self) -> str:
        return str(self.scores.to_html())


def fit_scores(
    jobs: Rows,
    targets: Row | None = None,
    floors: Row = 0,
    ceiling: Row = 20,
    step: Row = 3,
    levels: int = 5,
    *,
    priorities: Sequence[str] = _PRIORITIES,
    two_sided: bool = False,
    ordered: bool = False,
) -> ScoreFit:
    """Find non-negative scores that meet four kinds of goal, in order of priority.

    Among equally good tables, the one with the smallest total is returned. Any tie that remains
    goes to the smallest level-1 score of each factor in alphabetical order, and so on through the
    levels. So the answer depends neither on the solver nor on the order of named factors.

    Parameters
    ----------
    jobs : list of lists, mapping or pandas.DataFrame
        Each of up to 10,000 benchmark jobs' level of each factor; 0 if it does not apply.
    targets : sequence of float, optional
        The most that each job should score. By default the column ``target`` of `jobs`.
    floors, ceiling, step : float, or one for each factor
        The least that level 1 should score, the most for the top level, and the least rise
        from one level to the next.
    levels : int
        The number of levels. Factors times levels may be at most 1,000.
    priorities : sequence of str
        "targets", "floors", "ceiling" and "steps", most important first.
    two_sided : bool
        Count scoring under a target as a miss too. Without this, nothing pulls a job up to it.
    ordered : bool
        Make it a hard constraint that no level scores less than the one below.

    Warns
    -----
    UserWarning
        If a level scores less than the one below it.

    Examples
    --------
    >>> fit = fit_scores([[1, 1], [2, 1], [2, 2]], [5, 9, 15], floors=2, levels=2, two_sided=True)
    >>> fit.scores.to_numpy().tolist()
    [[2.0, 6.0], [3.0, 9.0]]
    """
    table, aims = _grades.split_off(_grades.as_table(jobs, "job"), "target", targets)
    _checks.whole("The number of jobs", len(table), 1, _MAX_JOBS)
    _checks.whole("The number of factors", table.shape[1], 1, _MAX_SCORES // 2)
    levels = _checks.whole("levels", levels, least=2, most=_MAX_SCORES // table.shape[1])
    grades = _grades.checked(table, levels)
    if sorted(priorities) != sorted(_PRIORITIES):
        raise ValueError(f"priorities must list {_PRIORITIES} in some order, not {priorities!r}.")
    if 0 < aims.max() < 1e-4 or aims.max() > 1e12:  # HiGHS's tolerances are absolute
        raise ValueError(f"The targets reach {aims.max():g}. Rescale them to nearer 100.")
    two_sided = _checks.flag("two_sided", two_sided)
    ordered = _checks.flag("ordered", ordered)
    factors = grades.columns.rename("factor")

    scores = cp.Variable((len(factors), levels), nonneg=True)
    totals = _totals(grades, scores)
    rises = scores[:, 1:] - scores[:, :-1]
    wanted = {
        "targets": (totals, "exactly" if two_sided else "at most", aims),
        "floors": (scores[:, 0], "at least", _grades.one_each("floor", floors, factors)),
        "ceiling": (scores[:, -1], "at most", _grades.one_each("ceiling", ceiling, factors)),
        "steps": (rises, "at least", _grades.one_each("step", step, factors)[:, None]),
    }
    goals = [Goal(name, *wanted[name], rank) for rank, name in enumerate(priorities, start=1)]
    programme = GoalProgramme(goals, [rises >= 0] if ordered else [])
    by_name = sorted(
        range(len(factors)), key=lambda i: _checks.natural_order(str(factors[i]).casefold())
    )
    solution = programme.solve(cp.hstack([cp.sum(scores), cp.vec(scores[by_name], order="F")]))

    fitted = pd.DataFrame(
        solution.value(scores), factors, pd.RangeIndex(1, levels + 1, name="level")
    )
    _warn_if_out_of_order(fitted)
    achieved = solution.goals.filter(like="targets", axis=0)["achieved"].to_numpy()
    worth = {"target": aims, "achieved": achieved, "shortfall": aims - achieved}
    deviations = solution.deviations.set_axis(pd.Index(priorities, name="priority"))
    return ScoreFit(fitted, deviations, pd.DataFrame(worth, grades.index), programme, scores)


def _totals(grades: pd.DataFrame, scores: cp.Variable) -> cp.Expression:
    """Return each job's total: the sum of its levels' scores."""
    levels = grades.to_numpy()
    job, factor = np.nonzero(levels)
    cell = factor * scores.shape[1] + levels[job, factor] - 1
    uses = sparse.csr_array((np.ones(len(job)), (job, cell)), (len(levels), scores.size))
    return uses @ cp.vec(scores, order="C")


def _warn_if_out_of_order(scores: pd.DataFrame) -> None:
    values = scores.to_numpy()
    falls = np.argwhere(np.diff(values) < -1e-8 * values.max())
    if falls.size:
        factor, level = falls[0]
        warnings.warn(
            f"The scores are out of order in {len(falls)} place(s): {scores.index[factor]} scores "
            f"less at level {level + 2} than at level {level + 1}. Pass ordered=True to forbid it.",
            stacklevel=3,
        )
