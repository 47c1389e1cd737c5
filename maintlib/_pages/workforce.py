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
from maintlib.papers import workforce as paper
from maintlib.papers._workforce_instance import NAMES
from maintlib.papers.contests import workforce as contest
from maintlib.plots._style import canvas, styled
from maintlib.workforce import Problem, Result

__all__ = ["keep_for_checks"]
#: The parameters that act only on the last page.
ELSEWHERE = ["effort", "narrow_hours"]
_ON_BOTH = ["temperature", "penalty", "seed", "progress"]
_BOTH = ("SA", "DE")
_PERIODS = ["1", "2", "3", "4"]
_GOALS = ["survival time", "efficiency", "unavailability", "maintenance hours"]


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    published = paper.INPUTS | {"hours": paper.TABLE_5_HOURS, "changes": {}}
    unchanged = "The parameters that the paper gives have its values. The rest are assumed."
    with accepting(namespace, published, _ON_BOTH, ELSEWHERE, unchanged=unchanged) as given:
        contest.with_limits(_checked_problem(given))


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    published = {name: paper.INPUTS[name] for name in paper.INPUTS if name != "runs"}
    ours = [*_ON_BOTH, *ELSEWHERE, "hours", "runs", "show_answers"]
    unchanged = "The parameters that the paper gives have its values. The rest are assumed."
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
    _layout.by_top_heading(notebook.table(numbers, digits))


def by_machine_and_period(digits: int | Mapping[str, int], **columns: ArrayLike) -> pd.DataFrame:
    """Lay out some arrays for the paper's plant, with a row for each machine and period."""
    rows = pd.MultiIndex.from_product([NAMES["machines"], _PERIODS])
    numbers = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, rows)
    return notebook.table(numbers, digits)


def beside_the_paper(goal: str, value: float) -> pd.DataFrame:
    """Lay out one goal, as the paper's own tables give it, beside its printed value."""
    name = goal.replace("_", " ")
    printed = {name: [float(paper.PRINTED_GOALS[goal])]}
    return notebook.table({name: [value]}, 2, printed=printed).set_axis([""])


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
    return notebook.table(sources.assign(value=values))


def plant_for_the_printed_plan(problem: Problem) -> Problem:
    """Return the problem, or our own instance if the paper's plan does not fit its size."""
    ours = contest.with_limits(paper.reconstructed_problem().replace(hours=paper.TABLE_5_HOURS))
    if problem.shape == ours.shape:
        return problem
    notebook.say(
        "**The paper's plan does not fit a plant of your size.** So the page keeps our instance "
        "until Figure 3. From there on, it uses your plant."
    )
    return ours


def fuzzy_sets_figure(low_zero: float, g: np.ndarray) -> None:
    """Draw the paper's Figure 2, and mark the largest factor of the plan."""
    sets = workforce.fuzzy_sets(np.linspace(0, 1, 201), low_zero)
    marks = {"largest in this plan": g.max()}
    notebook.show(
        plots.curves(sets, "Improvement factor", "Weight", marks=marks, ylim=(0, 1.15)),
        "The weights, rebuilt from the paper's appendix. The top of High is assumed.",
        alt="Three overlapping trapezoids. With our inputs, every factor lies where Low is the "
        "highest.",
        number="2",
    )


def table_2(goals: Mapping[str, float], memberships: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Lay out the goals and their memberships."""
    ours = pd.DataFrame({"value": goals, "membership": memberships}, dtype=float)
    printed = pd.DataFrame({"value": paper.PRINTED_GOALS, "membership": "1"}).astype(float)
    text = notebook.table(ours, 2, printed=notebook.if_unchanged(printed), mark=False)
    return text.set_axis(_GOALS)


def failures_table(failures: np.ndarray) -> pd.DataFrame:
    """Lay out the failures of our instance beside Table 4, with their means."""
    rows = [f"{k}\u00a0{t}" for k, t in product(NAMES["machines"], _PERIODS)]
    ours, printed = (
        pd.DataFrame({"failures": [*np.ravel(each), np.mean(each)]}, [*rows, "mean"], dtype=float)
        for each in (failures, paper.printed_failures().to_numpy())
    )
    return notebook.table(ours, 0, printed=notebook.if_unchanged(printed), mark=False)


def _by_run(runs: pd.DataFrame, column: str) -> dict[str, pd.Series]:
    numbered = runs.assign(run=runs.groupby("method").cumcount() + 1).set_index("run")
    is_shown = numbered["feasible"] | (column != "fitness")
    return {name: numbered.loc[is_shown & (numbered["method"] == name), column] for name in _BOTH}


def figure_3(runs: pd.DataFrame) -> None:
    """Draw the fitness of each run that ends with a feasible plan."""
    ends = _by_run(runs, "fitness")
    notebook.show(
        plots.curves({}, "Run", "Fitness (lower is better)", points=ends),
        f"The fitness of each run that ends with a feasible plan. SA has {len(ends['SA'])} such "
        f"runs of {len(runs) // 2}, and DE has {len(ends['DE'])}.",
        alt="With the default parameters: SA's runs lie in a narrow band. DE's are more spread "
        "out, and mostly lower.",
        number="3",
    )


def figure_4(runs: pd.DataFrame) -> None:
    """Draw the time of each run."""
    times = _by_run(runs, "seconds")
    notebook.show(
        plots.curves({}, "Run", "Seconds", points=times),
        "The time of each run, on the computer that built this page. The mean is "
        f"{times['SA'].mean():.2f} seconds for SA, and {times['DE'].mean():.2f} for DE.",
        alt="With the default parameters: runs of either method take a fraction of a second.",
        number="4",
    )


def printed_table_1() -> pd.DataFrame:
    """Lay out the paper's Table 1, with a column for each method."""
    return notebook.table(paper.printed_table_1().T.rename_axis("the paper's"), 2)


def say_who_wins(runs: pd.DataFrame, won: float, p: float) -> None:
    """Put the share that SA wins, and the rank test's p-value, into words."""
    value = "below 0.001" if p < 0.001 else f"{p:.3f}"
    chance = "is too large to be chance" if p < 0.05 else "could be chance"
    broke = (~runs["feasible"]).sum()
    doubt = f" But a constraint is still broken in {broke} of the runs, so try more iterations."
    notebook.say(
        f"**SA wins {won:.0f}% of the comparisons.** The p-value is {value}, so the difference "
        f"{chance}.{doubt if broke else ''}"
    )


def shares_figure(shares: pd.DataFrame, runs: int) -> None:
    """Draw the share that SA wins in each case."""
    spans = shares.assign(low=shares.min(axis=1), high=shares.max(axis=1))
    label = "← DE wins      Comparisons won by SA, %      SA wins →"
    figure = plots.intervals(
        spans.rename(index="{}:".format, level=0), label, "from one DE to the other"
    )
    figure.set_figheight(4)
    figure.axes[0].axvline(50, color="black", lw=1, ls=":")
    figure.axes[0].set_xlim(-3, 103)
    notebook.show(
        figure,
        f"Which method wins, under other assumptions. With {runs} runs of each method, a share "
        "is rough.",
        alt="With the default parameters: every marker is left of 50%, except two for the wide "
        "range of hours.",
        number="WA.6",
    )


@styled
def _strips(samples: Mapping[str, np.ndarray], ylabel: str) -> Any:
    figure, axes = canvas()
    for place, values in enumerate(samples.values()):
        axes.plot(place + np.linspace(-0.25, 0.25, len(values)), values, "os^"[place % 3], ms=4)
    axes.set(xticks=range(len(samples)), xticklabels=list(samples), xlabel="Plan", ylabel=ylabel)
    axes.grid(visible=False, axis="x")
    return figure


def hours_figure(plans: Mapping[str, workforce.Plan]) -> None:
    """Draw the hours of each kind of worker, in some plans."""
    hours = {}
    for name, plan in plans.items():
        x, y, w, v = astuple(plan)
        hours[name] = np.append(w[x > 0], v[y > 0])
    notebook.show(
        _strips(hours, "Hours of a worker"),
        "The hours in three plans, with the narrow range. Each point is one kind of worker, on "
        "one machine in one period. The paper's plan has its misprint mended.",
        alt="Three strips of points. With the default parameters, the paper's hours and DE's "
        "fill the whole range. SA's keep close to its middle.",
        number="WA.7",
    )


def histories_figure(histories: Mapping[str, pd.Series], runs: int) -> None:
    """Draw how each search improves."""
    log = "xy" if min(map(min, histories.values())) > 0 else "x"
    notebook.show(
        plots.curves(histories, "Plans scored", "Best fitness so far", log=log),
        f"How the searches improve: the median of {runs} runs. A fitness far above 4 means a "
        "broken constraint.",
        alt="With the default parameters: DE and SA fall from very high values to near 1. SA with "
        "one trial stops early, while still very high.",
        number="WA.8",
    )


def say_how_good(best: Result, runs: pd.DataFrame) -> None:
    """Compare the plan of `solve` with the best of some runs."""
    scores = [result.score for result in runs["result"] if result.feasible]
    rival = f"The best feasible plan from SA and DE above scores {max(scores or [0]):.4f}. "
    notebook.say(
        f"Its plan is {'feasible' if best.feasible else '**not feasible**'}, and scores "
        f"**{best.score:.4f}** of 4. {rival if scores else ''}This is not a fair contest, because "
        f"`solve` tries {best.evaluations:,} plans. Nor is its plan proved to be the best."
    )


def say_tight_constraints(best: Result) -> None:
    """Name the constraints that a plan meets exactly."""
    tight = best.constraints.index[best.constraints["worst excess"].abs() < 1e-6]
    notebook.say(f"This plan is exactly at these limits: {', '.join(tight) or 'none'}.")


def say_if_beaten(best: Result, neighbours: pd.DataFrame) -> None:
    """Say whether any small change is feasible and scores more."""
    scores = neighbours.loc[neighbours["feasible"], "score"]
    better = (scores > (best.score + 1e-9 if best.feasible else -1)).sum()
    verdict = f"**{better} of them beat the plan**, so raise `effort`."
    notebook.say(
        f"We tried {len(neighbours):,} changes, and {len(scores):,} give a feasible plan. "
        f"{verdict if better else 'None beats the plan.'}"
    )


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
    sides = {"skill: goals 1 and 3": skill, "hours: goals 2 and 4": hours}
    notebook.show(
        plots.curves(sides, "Budget, % of that given", "Mean membership"),
        "What more money buys, on our partly assumed instance.",
        alt="With the default parameters: the membership of the hours goals climbs steeply with "
        "the budget. That of the skill goals starts higher and climbs gently. Both level off.",
        number="WA.9",
    )


def staff_slider(sweep: pd.Series) -> None:
    """Draw the staff in each period, with a slider for the budget."""

    def view(percent: int) -> plots.View:
        result = sweep[percent]
        workers = result.roster().filter(like="workers")
        lines = workers.groupby(["period", "category"], sort=False).sum().unstack()
        lines.index = pd.RangeIndex(1, len(lines) + 1)
        lines.columns = [f"{category} {kind.split('_')[0]}" for kind, category in lines.columns]
        status = f"Score {result.score:.3f}" if result.feasible else "Not feasible"
        hours = result.summary()["hours a month each"].mean()
        return plots.View(lines, f"{status}\n{hours:.0f} hours a month each")

    most = max(view(percent).lines.max(axis=None) for percent in sweep.index)
    sliders = {"Budget, % of that given": list(sweep.index)}
    notebook.show(
        plots.explorer(view, sliders, [100], "Period", "Workers", ylim=(0, float(most) + 2)),
        "The staff in each period, on our partly assumed instance.",
        alt="With the default parameters: four lines of head counts. More money adds regular "
        "preventive workers most of all.",
        number="WA.10",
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
