"""The plumbing of the first and the last page on workforce allocation."""

import warnings
from collections.abc import Mapping
from dataclasses import astuple
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks, notebook, plots, workforce
from maintlib._pages import _layout
from maintlib._pages._answers import Exercise, judge, judge_work, keep_for_checks, kept
from maintlib._pages._guards import accepting, require_counts, require_numbers
from maintlib.notebook._shown import Cell
from maintlib.papers import workforce as paper
from maintlib.papers.contests import workforce as contest
from maintlib.workforce import Problem, Result

__all__ = ["keep_for_checks"]
#: The parameters that act only on the last page.
ELSEWHERE = ["effort", "narrow_hours"]
_ON_BOTH = ["temperature", "penalty", "seed", "progress"]
_BOTH = ("SA", "DE")
_WORKERS = ("preventive_workers", "breakdown_workers")


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    published = paper.INPUTS | {"hours": paper.TABLE_5_HOURS, "changes": {}}
    unchanged = "Where the paper gives a parameter, we use its value. The rest are assumed."
    with accepting(namespace, published, _ON_BOTH, ELSEWHERE, unchanged=unchanged) as given:
        contest.with_limits(_checked_problem(given))


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    published = {name: paper.INPUTS[name] for name in paper.INPUTS if name != "runs"}
    ours = [*_ON_BOTH, *ELSEWHERE, "hours", "runs", "show_answers"]
    unchanged = "Where the paper gives a parameter, we use its value. The rest are assumed."
    with accepting(namespace, published | {"changes": {}}, ours, unchanged=unchanged) as given:
        _checked_problem(given).replace(hours=given.narrow_hours)
        _checks.number("effort", given.effort, positive=True)


def _checked_problem(given: SimpleNamespace) -> Problem:
    assert isinstance(given.changes, Mapping), "changes must be a dictionary."
    inputs = {name: getattr(given, name) for name in ("budget", "max_preventive", "hours")}
    problem = paper.reconstructed_problem().replace(**inputs | dict(given.changes))
    assert np.prod(problem.shape) <= 500, "This chapter takes up to 500 kinds of post."
    require_numbers(given, "temperature", "penalty")
    require_counts(given, 2, 1000, "runs")
    require_counts(given, 1, 10**6, "iterations")
    require_counts(given, 0, 2**31, "seed")
    assert given.penalty > 0, "penalty must be above 0."
    settings = given.population, given.scale, given.crossover, given.temperature
    with warnings.catch_warnings(action="ignore"):
        for method in contest.searches(1, *settings).values():
            method(problem, given.seed)
    return problem


def tiny_case() -> None:
    """Draw the plant that the page works out by hand."""
    notebook.show(
        plots.sketch("workforce"),
        "An invented plant, and how well it meets one goal.",
        alt="Two teams stop one machine for 1,050 and 950 hours. Beside them, a line falls from 1 "
        "at 1,500 hours to 0 at 2,500, and passes through 0.5 at 2,000.",
        number="WA.1",
    )


def plan_table(
    preventive: ArrayLike,
    breakdown: ArrayLike,
    what: str,
    digits: int,
    problem: Problem | None = None,
) -> None:
    """Lay out workers or hours as Tables 3 and 5 do. The names are by default the paper's."""
    names = (problem or paper.reconstructed_problem()).names
    rows = [f"{k}\u00a0{t}" for k, t in product(names["machines"], names["periods"])]
    posts = [[f"preventive {what}", f"breakdown {what}"], names["sections"], names["categories"]]
    cells = np.transpose([preventive, breakdown], (3, 4, 0, 1, 2)).reshape(len(rows), -1)
    numbers = pd.DataFrame(cells, rows, pd.MultiIndex.from_product(posts), float)
    _layout.by_top_heading(notebook.table(numbers, digits, rows="machine, period"))


def say_sources() -> None:
    """Say how many inputs are published, inferred and assumed."""
    sources = paper.provenance()["source"]
    kinds = sources.drop("hours").value_counts()
    notebook.say(
        f"Ours has {len(sources)} inputs, and the paper publishes only {kinds['published']} of "
        f"them. We read the range of hours from its Table 5, and worked out {kinds['back-solved']} "
        f"more inputs backwards from its results. We **assumed** the other {kinds['assumed']}."
    )


def instance_table(problem: Problem) -> pd.DataFrame:
    """Lay out each input of a problem, with the source of its default value."""
    sources = paper.provenance()
    sources.loc["hours", ["source", "meaning"]] = ["read from Table 5", "w and v"]
    sources.loc[["efficiency", "maintenance_hours"], "meaning"] = "by our rule for the limits"
    given = {key: value for part in problem.to_dict().values() for key, value in part.items()}
    values = [str(np.array(given.get(key, [])).round(6).tolist()) for key in sources.index]
    words = sources.assign(value=values).rename(index=lambda key: key.replace("_", " "))
    notebook.say("To name an input in `changes`, write `_` for each space, as in `op_hours`.")
    return notebook.table(words, rows="input")


def _by_run(runs: pd.DataFrame, column: str) -> dict[str, pd.Series]:
    numbered = runs.assign(run=runs.groupby("method").cumcount() + 1).set_index("run")
    is_shown = numbered["feasible"] | (column != "fitness")
    return {name: numbered.loc[is_shown & (numbered["method"] == name), column] for name in _BOTH}


def figure_3(runs: pd.DataFrame) -> None:
    """Draw the fitness of each run that ends with a feasible plan."""
    ends, means = _by_run(runs, "fitness"), runs.groupby("method")["fitness"].mean()
    left_out = (~runs["feasible"]).sum()
    notebook.show(
        plots.curves({}, "Run", "Fitness (lower is better)", points=ends),
        "The fitness of each run's plan, on our partly assumed instance."
        + f" Runs left out, as their plan is not feasible: {left_out}." * bool(left_out),
        alt=f"A marker for each run. SA's have a mean fitness of {means['SA']:,.2f}, and DE's of "
        f"{means['DE']:,.2f}.",
        number="3",
    )


def figure_4(runs: pd.DataFrame) -> None:
    """Draw the time of each run."""
    times = _by_run(runs, "seconds")
    notebook.show(
        plots.curves({}, "Run", "Seconds", points=times),
        "The time of each run, on the computer that built this page. The mean is "
        f"{times['SA'].mean():.2f} seconds for SA, and {times['DE'].mean():.2f} for DE.",
        alt="Runs of either method take a fraction of a second.",
        number="4",
    )


def table_1(summary: pd.DataFrame, feasible: pd.Series) -> None:
    """Lay out our summary of the runs beside the paper's."""
    ours = pd.DataFrame(notebook.table(summary.T, 2))
    ours.loc["feasible runs"] = feasible.astype(str)
    sides = {"ours": ours}
    if (printed := notebook.if_unchanged(paper.printed_table_1())) is not None:
        sides = {"paper": pd.DataFrame(notebook.table(printed.T, 2))} | sides
    whole = pd.concat(sides, axis=1).rename_axis(index="fitness", columns=[None, None])
    _layout.side_by_side(whole.fillna("–"), (whole[[side]].dropna() for side in sides))


def say_how_far(constant: ArrayLike, means: pd.Series, problem: Problem) -> None:
    """Compare the constant plan's fitness with the searches' means."""
    fitness = float(np.asarray(constant))
    (fewest_x, most_x), (fewest_y, most_y) = np.array([problem[key] for key in _WORKERS])
    verdict = f"That plan has a fitness of **{fitness:z,.2f}**"
    if not (fewest_x <= 2 and most_x >= 6 and fewest_y <= 1 and most_y >= 3):
        verdict += ", but your bounds on the workers may not allow it"
    elif fitness < 1e-9:
        verdict += ", so no plan is better"
    elif fitness > 4:
        verdict += ", so it breaks a constraint"
    elif fitness > means.min():
        verdict += ", so it is not the best plan"
    notebook.say(
        f"{verdict}. On average, SA ends at {means['SA']:,.2f}, and DE at {means['DE']:,.2f}."
    )


def say_who_wins(runs: pd.DataFrame, won: float, p: float) -> None:
    """Put the share that SA wins, and the rank test's p-value, into words."""
    value = "below 0.001" if p < 0.001 else f"{p:.3f}"
    lead = f"{'SA' if won > 50 else 'DE'}'s lead is too large to be chance"
    broke = (~runs["feasible"]).sum()
    doubt = f" But a constraint is still broken in {broke} of the runs, so try more iterations."
    notebook.say(
        f"**SA wins {won:.0f}% of the comparisons.** The p-value is {value}, so "
        f"{lead if p < 0.05 else 'the difference could be chance'}.{doubt if broke else ''}"
    )


def say_how_good(best: Result, runs: pd.DataFrame) -> None:
    """Compare the plan of `solve` with the best of some runs."""
    scores = [result.score for result in runs["result"] if result.feasible]
    rival = "Neither SA nor DE finds a feasible plan."
    if scores:
        rival = f"The best feasible plan that SA or DE finds in any run scores {max(scores):.4f}."
    notebook.say(
        f"Its plan is {'feasible' if best.feasible else '**not feasible**'}, and scores "
        f"**{best.score:.4f}** of 4. {rival} This is not a fair contest, because "
        f"`solve` tries {best.evaluations:,} plans. Nor is its plan proved to be the best."
    )


def goals_table(values: Mapping[str, float], memberships: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Lay out the four goals, whose values are of very different sizes."""
    numbers = pd.DataFrame({"value": values, "membership": memberships}, dtype=float)
    text = notebook.table(numbers, 2, rows="goal")
    text["value"] = [Cell.of(notebook.figures(x, 4), x) for x in numbers["value"]]
    return text.rename(index=lambda goal: goal.replace("_", " "))


def say_tight_constraints(best: Result) -> None:
    """Name the constraints that a plan meets exactly."""
    tight = best.constraints.index[best.constraints["worst excess"].abs() < 1e-6]
    notebook.say(f"This plan is exactly at these limits: {', '.join(tight) or 'none'}.")


def budgets_table(sweep: pd.Series) -> pd.DataFrame:
    """Lay out the plan for each budget in a few numbers."""
    rows = []
    for result in sweep:
        x, y, _, _ = astuple(result.plan)
        first = result.problem.names["categories"][0]
        rows.append(
            {
                "feasible": result.feasible,
                "score": result.score,
                "workers a period": (x + y).sum() / x.shape[3],
                f"{first} share of preventive": x[:, 0].sum() / max(x.sum(), 1),
                "hours a month each": result.summary()["hours a month each"].mean(),
            }
        )
    return notebook.table(pd.DataFrame(rows, sweep.index), {"score": 3}, significant=3)


def budgets_figure(skill: pd.Series, hours: pd.Series) -> None:
    """Draw the two pairs of goals against the budget."""
    sides = {"the two goals of skill": skill, "the two goals of hours": hours}
    notebook.show(
        plots.curves(sides, "Budget, % of that given", "Mean membership"),
        "What more money buys, on our partly assumed instance.",
        alt="The membership of the hours goals climbs steeply with "
        "the budget. That of the skill goals starts higher and climbs gently. Both level off.",
        number="WA.6",
    )


def staff_figure(sweep: pd.Series) -> None:
    """Draw each kind of worker against the budget."""

    def staff(result: Result) -> pd.Series:
        workers = result.roster().filter(like="workers").groupby("category", sort=False).sum()
        each = workers.stack() / result.problem.shape[3]
        return each.set_axis([f"{category} {kind.split('_')[0]}" for category, kind in each.index])

    notebook.show(
        plots.curves(sweep.apply(staff), "Budget, % of that given", "Workers in a period"),
        "The staff that each budget hires, on our partly assumed instance.",
        alt="Four lines of head counts against the budget. More money adds regular preventive "
        "workers most of all.",
        number="WA.7",
    )


def _judge_problem(answer: object, hint: str, **changes: Any) -> None:
    """Judge a search's result by its problem, since two right searches may end differently."""
    wanted = kept().best.problem.replace(**changes)

    def hint_for(result: object) -> str:
        if not isinstance(result, Result):
            return "Give the whole result that `search` returns."
        given, right = (
            np.hstack([np.ravel(value) for value in each.inputs().values() if value is not None])
            for each in (result.problem, wanted)
        )
        is_same = given.shape == right.shape and np.allclose(given, right, rtol=1e-3, atol=0)
        return "" if is_same else hint

    key = " and ".join(f"`{name} = {value}`" for name, value in changes.items())
    judge_work(answer, hint_for, f"any result of `search` for the problem with {key}")


def check_no_work(answer: object) -> None:
    """Check exercise 1."""
    hint = "Start from `problem`, and set both inputs to `None`."
    _judge_problem(answer, hint, preventive_hours=None, hours_per_failure=None)


def check_demanding(answer: object) -> None:
    """Check exercise 2."""
    worthless, ideal = kept().best.problem["survival_hours"].tolist()
    hint = "Keep the higher value. The new lower one lies a seventh of the old width below it."
    _judge_problem(answer, hint, survival_hours=[round((worthless + 6 * ideal) / 7, 9), ideal])


def check_unlucky_year(answer: object) -> None:
    """Check exercise 3."""
    best = kept().best
    problem = best.problem

    def worst_excess(factor: float) -> float:
        plant = problem.replace(mttf_minutes=factor * np.asarray(problem["mttf_minutes"]))
        return workforce.evaluate(plant, best.plan).constraints["worst excess"].max()

    slips = {
        "More failures mean a shorter time to failure.": worst_excess(1.1),
        "Failing 10% more often divides the time to failure by 1.1.": worst_excess(0.9),
        "Give a fraction, not per cent.": 100 * worst_excess(1 / 1.1),
    }
    hint = "Evaluate `best.plan` on the changed problem. Only an excess above 0 is a violation."
    judge(Exercise(worst_excess(1 / 1.1), hint, slips, margin=1e-6), answer)
