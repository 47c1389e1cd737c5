"""The plumbing of the two pages on job scores."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks, notebook, plots, scoring
from maintlib._pages import _layout
from maintlib._pages._answers import Exercise, judge
from maintlib._pages._guards import accepted, accepting, require_seed
from maintlib.papers import scoring as paper
from maintlib.scoring._fit import _FAR_SHORT

#: The parameter that acts only on the last page.
ELSEWHERE = ["seed"]


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    published = paper.INPUTS | {"two_sided": False}
    with accepting(namespace, published, ["inferred_floors"], ELSEWHERE) as given:
        _checks.flag("two_sided", given.two_sided)
        for person in given.crew:
            assert len(person) == len(given.factors), f"{person} needs a level for each factor."
        assert np.shape(given.hours) == (len(given.crew),), (
            "hours needs a number for each of the crew."
        )
        scoring.price_crew(_checked_fit(given), given.crew, given.hours)


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    published = {name: paper.INPUTS[name] for name in paper.INPUTS if name not in ("crew", "hours")}
    with accepting(namespace, published, ["inferred_floors", "seed", "show_answers"]) as given:
        _checked_fit(given)
        require_seed(given)


def _checked_fit(given: SimpleNamespace) -> scoring.ScoreFit:
    factors, jobs, targets = given.factors, given.jobs, given.targets
    assert len(set(factors)) == len(factors), "Each factor needs its own name."
    for job in jobs:
        assert len(job) == len(factors), f"{job} needs a level for each factor."
    assert all(map(any, jobs)), "Every job needs a level above 0 for some factor."
    assert np.shape(targets) == (len(jobs),), "targets needs a number for each job."
    assert np.shape(given.floors) == (len(factors),), "floors needs a number for each factor."
    assert max(targets) > 0, "Some target must be above 0."
    assert len(factors) * given.levels <= 200, "This chapter shows up to 200 scores."
    each_floors = [given.floors]
    if _guess_applies(given):
        each_floors.append(given.inferred_floors)
    rules = given.ceiling, given.step, given.levels
    with warnings.catch_warnings(action="ignore"):  # the page warns where it shows a table
        fits = [scoring.fit_scores(jobs, targets, floors, *rules) for floors in each_floors]
    return fits[0]


def _guess_applies(given: SimpleNamespace) -> bool:
    """Tell whether `inferred_floors` is the reader's own, or our guess for the paper's scheme."""
    guess = list(given.inferred_floors)
    if guess != paper.INFERRED_FLOORS:
        return len(guess) == len(given.floors)
    scheme = "jobs", "targets", "floors", "ceiling", "step"
    return all(np.array_equal(getattr(given, name), paper.INPUTS[name]) for name in scheme)


def guess_or_own(inferred_floors: Sequence[float], floors: Sequence[float]) -> Sequence[float]:
    """Return the inferred floors, or the reader's own if our guess is not about their scheme."""
    if _guess_applies(accepted()):
        return inferred_floors
    notebook.say("`inferred_floors` belongs to another scheme, so your `floors` is used here.")
    return floors


def tiny_case() -> None:
    """Draw the job that the page scores by hand."""
    notebook.show(
        plots.sketch("scoring"),
        "One job picks one score from each row of an invented table.",
        alt="A table of three factors by three levels. One cell in each row is marked, and the "
        "three marked scores add up to 16.",
        number="JS.1",
    )


def _level_names(levels: int) -> list[str]:
    return [f"level {j + 1}" for j in range(levels)]


def _tidy(points: Any, targets: Sequence[float], *labels: Any) -> pd.DataFrame:
    """Label some points, and round off the solver's last digits."""
    decimals = min(7 - int(np.log10(max(targets))), 8)
    return pd.DataFrame(points, *labels, dtype=float).round(decimals)


def table_1(factors: Sequence[str], levels: int) -> None:
    """Lay out the names of the unknowns."""
    rows = [["factor", *_level_names(levels)], ["---"] * (levels + 1)]
    for i, factor in enumerate(factors, start=1):
        rows.append([notebook.escape(factor), *(f"$J_{{{i},{j + 1}}}$" for j in range(levels))])
    notebook.say("\n".join(f"| {' | '.join(row)} |" for row in rows))


def table_2(J: np.ndarray, factors: Sequence[str], targets: Sequence[float], mark: bool) -> None:
    """Lay out a table of scores beside the paper's."""
    scores = _tidy(J, targets, factors, _level_names(J.shape[1]))
    printed = notebook.if_unchanged(paper.PRINTED["Table 2"])
    text = notebook.table(scores, significant=4, printed=printed, mark=mark)
    if printed is None:
        _layout.side_by_side(text, [text])
    else:
        by_side = text.rename(columns=lambda name: name.removeprefix("level ")).swaplevel(axis=1)
        _layout.by_top_heading(by_side.rename_axis(columns=[None, "level"]))


def deviations(missed: Mapping[str, Any], targets: Sequence[float]) -> pd.DataFrame:
    """Lay out how far some tables miss each goal."""
    return notebook.table(_tidy(missed, targets).T.rename_axis("deviation"), significant=4)


def table_3(
    achieved: ArrayLike, shortfall: ArrayLike, as_stated: ArrayLike, targets: Sequence[float]
) -> pd.DataFrame:
    """Lay out the benchmark jobs' scores."""
    columns = {
        "target": targets,
        "before the swap": as_stated,
        "achieved": achieved,
        "shortfall": shortfall,
    }
    worth = _tidy(columns, targets, pd.RangeIndex(1, len(targets) + 1, name="job"))
    printed = notebook.if_unchanged(paper.PRINTED["Table 3"])
    return notebook.table(worth, significant=4, printed=printed)


def floors_table(
    n: Mapping[str, ArrayLike], factors: Sequence[str], targets: Sequence[float]
) -> pd.DataFrame:
    """Lay out each table's deviation from each floor, and their totals."""
    rows = _tidy(n, targets, factors)
    total = _tidy([rows.sum()], targets, ["total"])
    return notebook.table(pd.concat([rows, total]).rename_axis("n"), significant=4)


def warn_if_unfit(
    scores: np.ndarray, job_scores: ArrayLike, targets: Sequence[float], ceiling: float
) -> None:
    """Say if a table should not be used to set a price, and what to change on the page."""
    short = np.clip(np.subtract(targets, job_scores), 0, None).sum() / sum(targets)
    if short >= _FAR_SHORT:
        advice = (
            "A target is only the most that a job may score, so nothing pulls the scores up. Set "
            "two_sided = True in the parameters, and give floors, ceiling and step on the scale "
            "of your targets."
        )
        if accepted().two_sided:
            advice = "No table fits them better, so check your jobs and targets."
        _checks.warn(f"This table scores your jobs {short:.0%} below their targets. {advice}")
    if (_tidy(scores[:, -1] - ceiling, targets) > 0).any(axis=None):
        _checks.warn(
            f"This table has a score of {scores[:, -1].max():g}, although the ceiling is "
            f"{ceiling:g}. Are floors, ceiling and step on the scale of your targets?"
        )
    if (_tidy(np.diff(scores), targets) < 0).any(axis=None):
        _checks.warn(
            "In this table, a harder job can score less than an easier one. To avoid that, rank "
            "the steps above the floors: write J_swapped in the first line of this cell."
        )


def bill(
    points: ArrayLike, hours: ArrayLike, costs: ArrayLike, total: float, targets: Sequence[float]
) -> pd.DataFrame:
    """Lay out the cost of each person, and of all."""
    people = pd.RangeIndex(1, np.size(hours) + 1, name="person")
    lines = _tidy({"points": points, "cost in W": costs}, targets, people)
    lines.insert(1, "hours", np.array(hours, float))
    lines.loc["total", "cost in W"] = _tidy([total], targets).iat[0, 0]
    printed = notebook.if_unchanged(paper.PRINTED["bill"])
    return notebook.table(lines, significant=5, printed=printed)


def week_figure(servicing: float, repairs: float) -> None:
    """Draw the fitter's three goals, and a solution."""
    notebook.show(
        plots.curves(
            {"x + y = 40": pd.Series([40, 0], [0, 40])},
            "Servicing x, hours",
            "Repairs y, hours",
            bands={
                "meets 1 only": pd.DataFrame({"low": 0, "high": [15, 15, 0]}, [0, 25, 40]),
                "meets 1 and 2": pd.DataFrame({"low": 15, "high": [40, 15]}, [0, 25]),
            },
            points={"solution": pd.Series([repairs], [servicing])},
            marks={"priority 3: x ≥ 30": 30},
        ),
        "The fitter's three goals. If the first two are met, the third cannot be.",
        alt="A triangle sits on top of a wider band. With the goals as stated, the solution is "
        "the triangle's right corner, short of the line x = 30.",
        number="JS.2",
    )


def step_slider(
    with_step: Callable[[float], scoring.ScoreFit], step: float, targets: Sequence[float]
) -> None:
    """Draw the best scores, with a slider for the least step."""

    def view(size: float) -> plots.View:
        solved = with_step(size)
        note = f"The goals are missed by {solved.deviations.sum():.4g} in all."
        return plots.View(solved.scores.T, note)

    sliders = {"Least step": list(np.arange(9) * (step or max(targets) / 30) / 6)}
    notebook.show(
        plots.explorer(view, sliders, [step], "Level", "Score"),
        "The best scores under the floors, as the least step changes.",
        alt="One line of scores for each factor. In the paper's case, with a large step, one line "
        "dips at level 2 instead of rising.",
        number="JS.3",
    )


def ranges_figure(ranges: pd.DataFrame, chosen: scoring.ScoreFit) -> None:
    """Draw each score's range, and its value in one table."""
    marked = ranges.assign(**{"our table": chosen.scores.stack()})
    notebook.show(
        plots.intervals(marked, "Score", "range over all best tables"),
        "How far each score can move without making the table worse. Each row is a factor and "
        "a level.",
        alt="A bar for each score. In the paper's case most are one to six points wide, and only "
        "those of level 1 shrink to a point.",
        number="JS.4",
    )


def say_freedom(ranges: Mapping[str, pd.DataFrame], targets: Sequence[float]) -> None:
    """Say how many scores can move, and how far."""
    for name, ends in ranges.items():
        width = ends["high"] - ends["low"]
        free = width[width > 1e-8 * max(targets)]
        notebook.say(
            f"With the {name}, {len(free)} of the {len(width)} scores can move, by "
            f"{free.mean() if len(free) else 0:.2g} on average, and by "
            f"{max(free, default=0):g} at most."
        )


def widths_figure(widths: Mapping[int, float]) -> None:
    """Draw how the range of a new job's score closes."""
    labels = "Benchmark jobs (simulated)", "Width of the range, points"
    notebook.show(
        plots.curves({"width": pd.Series(widths)}, *labels, levels={"exact": 0}),
        "The range of a new job's score over all the best tables, averaged over 20 simulated "
        "new jobs.",
        alt="The range shrinks as benchmark jobs are added.",
        number="JS.5",
    )


def check_week(answer: object) -> None:
    """Check exercise 1."""
    slips = {
        "That is the solution for the old order.": [25, 15],
        "Give the hours of servicing first.": [10, 30],
        "That is more than 40 hours, and the first goal still ranks first.": [30, 15],
    }
    hint = "Meet the goals in turn. The last one gets the hours that are left."
    judge(Exercise([30, 10], hint, slips), answer)


def check_two_sided(answer: object) -> None:
    """Check exercise 2."""
    given = accepted()
    floors = given.inferred_floors if _guess_applies(given) else given.floors
    model = given.jobs, given.targets, floors, given.ceiling, given.step, given.levels
    with warnings.catch_warnings(action="ignore"):
        right, one_sided = (
            scoring.fit_scores(*model, two_sided=flag, ordered=True).deviations
            for flag in (True, False)
        )
    slips = {"Those are the deviations with one-sided targets.": one_sided}
    hint = "Call `fit_scores` with `floors=other_floors`, and add the two options."
    margin = 1e-6 * max(given.targets)
    judge(Exercise(right, hint, slips, labels=list(right.index), margin=margin), answer)


def check_largest_step(answer: object) -> None:
    """Check exercise 3. The solver finds the largest step, where the student reasons it out."""
    given = accepted()
    step, jobs, floors = cp.Variable(), np.array(given.jobs), np.array(given.floors)
    by_ceiling = (given.ceiling - max(floors)) / (given.levels - 1)
    limits = [
        (jobs > 0) @ floors + (jobs - 1).clip(0).sum(axis=1) * step <= given.targets,
        step <= by_ceiling,
    ]
    right = cp.Problem(cp.Maximize(step), limits).solve(solver=cp.HIGHS)
    if right < 0:
        notebook.say("With these floors the goals conflict at any step, so there is no answer.")
        return
    room, climbs = given.targets - (jobs > 0) @ floors, (jobs - 1).clip(0).sum(axis=1)
    slips = {"That is what the ceiling allows. A job allows less.": by_ceiling}
    for job in np.flatnonzero(climbs):
        slips[f"That is what job {job + 1} allows. Another limit is lower."] = (
            room[job] / climbs[job]
        )
    hint = "Take a job's target, and subtract its floors. How many steps must the rest pay for?"
    judge(Exercise(right, hint, slips, margin=1e-9 * max(given.targets)), answer)
