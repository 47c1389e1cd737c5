"""The plumbing of the page on the workforce paper's numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import notebook, plots, workforce
from maintlib._pages._guards import accepting, require_counts
from maintlib._pages.workforce import plan_table, say_who_wins
from maintlib.papers import workforce as paper
from maintlib.papers._workforce_instance import NAMES

__all__ = ["plan_table", "say_who_wins"]
_PERIODS = ["1", "2", "3", "4"]
_GOALS = ["survival time", "efficiency", "unavailability", "maintenance hours"]


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the parameters."""
    with accepting(namespace, {}, ["runs", "seed"]) as given:
        require_counts(given, 2, 1000, "runs")
        require_counts(given, 0, 2**31, "seed")


def by_machine_and_period(digits: int | Mapping[str, int], **columns: ArrayLike) -> pd.DataFrame:
    """Lay out some arrays for the paper's plant, with a row for each machine and period."""
    rows = pd.MultiIndex.from_product([NAMES["machines"], _PERIODS])
    numbers = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, rows)
    return notebook.table(numbers, digits, rows=["machine", "period"])


def beside_the_paper(goal: str, value: float) -> pd.DataFrame:
    """Lay out one goal, as the paper's own tables give it, beside its printed value."""
    name = goal.replace("_", " ")
    printed = {"value": {name: float(paper.PRINTED_GOALS[goal])}}
    return notebook.table({"value": {name: value}}, 2, printed=printed, rows="goal")


def fuzzy_sets_figure(low_zero: float, g: np.ndarray) -> None:
    """Draw the paper's Figure 2, and mark the largest factor of the plan."""
    sets = workforce.fuzzy_sets(np.linspace(0, 1, 201), low_zero)
    marks = {"largest in this plan": g.max()}
    notebook.show(
        plots.curves(sets, "Improvement factor", "Weight", marks=marks, ylim=(0, 1.15)),
        "The weights, rebuilt from the paper's appendix, since our copy lacks the picture. "
        "The top of High is assumed.",
        alt="Three overlapping trapezoids. Every factor lies where Low is the highest.",
        number="2",
    )


def table_2(goals: Mapping[str, float], memberships: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Lay out the goals and their memberships."""
    ours = pd.DataFrame({"value": goals, "membership": memberships}, dtype=float)
    printed = pd.DataFrame({"value": paper.PRINTED_GOALS, "membership": "1"}).astype(float)
    text = notebook.table(ours, 2, printed=printed, mark=False)
    return text.set_axis(pd.Index(_GOALS, name="goal"))
