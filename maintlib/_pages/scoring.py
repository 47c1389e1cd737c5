"""The plumbing of the pages on job scores."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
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

#: The parameter that acts only on the last page.
ELSEWHERE = ["seed"]


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    published = paper.INPUTS | {"two_sided": False}
    with accepting(namespace, published, ["inferred_floors"], ELSEWHERE) as given:
        _checks.flag("two_sided", given.two_sided)
        for person in given.crew:
            assert len(person) == len(given.factors), (
                f"In crew, {person} needs a level for each factor."
            )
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


def accept_numbers(namespace: Mapping[str, Any]) -> None:
    """Check the parameter of the page on the paper's numbers."""
    with accepting(namespace, {"floors": paper.INPUTS["floors"]}) as given:
        assert _checks.numbers("floors", given.floors).shape == (6,), "Give six floors."


def _checked_fit(given: SimpleNamespace) -> scoring.ScoreFit:
    factors, jobs, targets = given.factors, given.jobs, given.targets
    assert len(set(factors)) == len(factors), "Each factor needs its own name."
    for job in jobs:
        assert len(job) == len(factors), f"In jobs, {job} needs a level for each factor."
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
    """Tell whether `inferred_floors` is the reader's own, or is about the scheme's factors."""
    guess = list(given.inferred_floors)
    if guess != paper.INFERRED_FLOORS:
        return len(guess) == len(given.floors)
    return all(np.array_equal(getattr(given, n), paper.INPUTS[n]) for n in ("floors", "factors"))


def guess_or_own(inferred_floors: Sequence[float], floors: Sequence[float]) -> Sequence[float]:
    """Return the inferred floors, or the reader's own if our guess is not about their scheme."""
    if _guess_applies(accepted()):
        return inferred_floors
    notebook.say("You have changed the floors or the factors, so your `floors` is used here.")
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


def table_2(J: np.ndarray, factors: Sequence[str], targets: Sequence[float]) -> None:
    """Lay out a table of scores beside the paper's, whose first column we copied."""
    scores = _tidy(J, targets, factors, _level_names(J.shape[1]))
    printed = notebook.if_unchanged(paper.PRINTED["Table 2"])
    text = notebook.table(scores, significant=6, printed=printed, mark={"level 1": False})
    if printed is None:
        _layout.side_by_side(text, [text])
    else:
        by_side = text.rename(columns=lambda name: name.removeprefix("level ")).swaplevel(axis=1)
        _layout.by_top_heading(by_side.rename_axis(index="factor", columns=[None, "level"]))


def deviations(missed: Mapping[str, Any], targets: Sequence[float]) -> pd.DataFrame:
    """Arrange how far some tables miss each goal, with a row for each table."""
    return _tidy(missed, targets).T.rename_axis("deviation")


def table_3(achieved: ArrayLike, shortfall: ArrayLike, targets: Sequence[float]) -> pd.DataFrame:
    """Lay out the benchmark jobs' scores."""
    columns = {
        "target": targets,
        "achieved": achieved,
        "shortfall": shortfall,
    }
    worth = _tidy(columns, targets, pd.RangeIndex(1, len(targets) + 1, name="job"))
    printed = notebook.if_unchanged(paper.PRINTED["Table 3"])
    return notebook.table(worth, significant=6, printed=printed)


def warn_if_unfit(
    scores: np.ndarray, job_scores: ArrayLike, targets: Sequence[float], ceiling: float
) -> None:
    """Say if a table should not be used to set a price, and what to change on the page."""
    short = np.clip(np.subtract(targets, job_scores), 0, None).sum() / sum(targets)
    if short >= _checks.MUCH:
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
            "In this table, a harder job can score less than an easier one. To avoid that, lower "
            "step or floors until the goals no longer conflict."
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


def week_figure(
    x: Any, y: Any, missed: Sequence[float], total: float, repairs: float, servicing: float
) -> None:
    """Draw the fitter's three goals, and a solution."""
    corner = max(total - repairs, 0)  # the most servicing that meets the first two goals
    top = total - corner
    notebook.show(
        plots.curves(
            {f"x + y = {total:g}": pd.Series([total, 0], [0, total])},
            "Servicing x, hours",
            "Repairs y, hours",
            bands={
                "meets 1 only": pd.DataFrame({"low": 0, "high": [top, top, 0]}, [0, corner, total]),
                "meets 1 and 2": pd.DataFrame({"low": top, "high": [total, top]}, [0, corner]),
            },
            points={"solution": pd.Series([float(y)], [float(x)])},
            marks={f"goal 3: x ≥ {servicing:g}": servicing},
        ),
        f"The fitter's three goals. The solution is x = {x:z.3g} and y = {y:z.3g}. It "
        f"misses the goals by {', '.join(f'{each:z.0f}' for each in missed)} hours.",
        alt=f"A triangle sits on top of a wider band. The solution is at x = {x:z.3g}, and goal 3 "
        f"asks for {servicing:g}.",
        number="JS.2",
    )


def step_slider(
    with_step: Callable[[float], scoring.ScoreFit],
    step: float,
    floors: Sequence[float],
    targets: Sequence[float],
) -> None:
    """Draw one factor's best scores, with sliders for the least step and for the factor."""
    with_step = cache(with_step)

    def view(size: float, factor: int = 1) -> plots.View:
        solved = with_step(size)
        scores = solved.scores.iloc[factor - 1]
        wanted = floors[factor - 1] + size * np.arange(len(scores))
        lines = pd.DataFrame({"best scores": scores, "from the floor, in least steps": wanted})
        missed = f"The goals are missed by {solved.deviations.sum():.4g} in all."
        return plots.View(lines, f"Factor {factor}: {scores.name}\n{missed}")

    sliders = {"Least step": list(np.arange(9) * (step or max(targets) / 30) / 6)}
    if len(floors) > 1:
        sliders["Factor"] = list(range(1, len(floors) + 1))
    notebook.show(
        plots.explorer(view, sliders, [step, 1][: len(sliders)], "Level", "Score"),
        "One factor's best scores, beside those that its floor and the least step ask for.",
        alt="With a large step, the scores for job quality dip at level 2, and stay below the "
        "straight line that the goals ask for.",
        number="JS.3",
    )


def ranges_figure(ranges: pd.DataFrame, chosen: scoring.ScoreFit) -> None:
    """Draw each score's range, and its value in one table."""
    marked = ranges.assign(**{"our table": chosen.scores.stack()})
    notebook.show(
        plots.intervals(marked, "Score", "range over all best tables"),
        "How far each score can move without making the table worse. Each row is a factor and "
        "a level.",
        alt="A bar for each score. Most are one to six points wide, and only "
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
