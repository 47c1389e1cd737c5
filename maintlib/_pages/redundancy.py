"""The plumbing of the first and the last page on redundancy allocation."""

from collections.abc import Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks, notebook, plots, redundancy
from maintlib._pages import _layout
from maintlib._pages._answers import (
    Exercise,
    is_blank,
    judge,
    judge_work,
    keep_for_checks,
    kept,
    wants_a_key,
)
from maintlib._pages._guards import accepted, accepting, require_counts, require_seed
from maintlib.core import redundancy as core
from maintlib.notebook._display import show_html
from maintlib.papers import redundancy as paper
from maintlib.papers.contests import redundancy as contest
from maintlib.redundancy._engine.scorers import CachedNeighbours

__all__ = ["keep_for_checks"]
#: The parameters that act only on the last page.
ELSEWHERE = ["required", "ga_starts"]
_ON_BOTH = ["large_contest", "seed", "progress"]
_QUICK_BUDGETS = 3


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    with accepting(namespace, paper.INPUTS, [*_ON_BOTH, "budgets_each"], ELSEWHERE) as given:
        _checked_system(given)
        require_counts(given, 1, 10, "budgets_each")


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    with accepting(namespace, paper.INPUTS, [*_ON_BOTH, *ELSEWHERE, "show_answers"]) as given:
        system = _checked_system(given)
        require_counts(given, 1, 10**6, "ga_starts")
        for target in given.required:
            redundancy.cheapest(system, target, leaves_only=True)


def _checked_system(given: SimpleNamespace) -> redundancy.System:
    system = redundancy.System(given.units)
    assert len(given.units) <= 200, "This chapter shows up to 200 units."
    assert np.ndim(given.budgets) == 1 and len(given.budgets), "budgets must be a list of numbers."
    for limit in [*given.budgets, given.budget]:
        assert 0 < limit < np.inf, "Every budget must be finite and above 0."
    redundancy.solve(system, min(*given.budgets, given.budget), leaves_only=True)
    require_counts(given, 1, 10**6, "starts", "patience")
    _checks.flag("large_contest", given.large_contest)
    require_seed(given)
    return system


def _is_the_papers(units: Sequence[Any]) -> bool:
    return list(map(tuple, units)) == paper.INPUTS["units"]


def contest_problems(
    units: Sequence[Any], budgets: Sequence[float], large_contest: bool, budgets_each: int = 10
) -> dict[tuple, tuple[redundancy.System, float]]:
    """Choose the problems of the contest, by levels, subsystems and budget, and say which.

    A reader's own system never meets our assumed one, which would say nothing about theirs.
    """
    if _is_the_papers(units):
        return contest.sample(paper.reconstructed_problems(units, budgets), budgets_each)
    if large_contest:
        notebook.say("**This contest is on your own system**, repeated to make large problems.")
        every = paper.reconstructed_problems(units, budgets)
        chosen = contest.sample({key: every[key] for key in every if key[0] == 3}, budgets_each)
        problems = list(chosen.values())
    else:
        limits = sorted(set(budgets))
        places = np.unique(np.linspace(len(limits) - 1, 0, _QUICK_BUDGETS).round().astype(int))
        notebook.say(
            f"**This is only a short contest**, on your own system as it stands, at {len(places)} "
            "of your budgets. To build large problems from it, as the paper does, set "
            "`large_contest = True` in the parameters. That can take some minutes."
        )
        problems = [(redundancy.System(units), limits[place]) for place in places]
    return {contest._size(*problem): problem for problem in problems}


def tiny_case() -> None:
    """Draw the design that the page works out by hand."""
    notebook.show(
        plots.sketch("redundancy"),
        "The paper's small system. The yellow boxes are one design, with the number of copies of "
        "each unit.",
        alt="A tree. The system has the modules 11 and 12, which have three parts and two. The "
        "design uses two copies of module 11, two of part 121 and one of part 122.",
        number="RA.1",
    )


def table_2(
    moves: Sequence[core.Move],
    designs: Sequence[core.Design],
    spent: np.ndarray,
    R: np.ndarray,
    scores: np.ndarray,
) -> pd.DataFrame:
    """Lay out a design and its neighbours."""
    copies = [spell(design).replace("\u00a0", " ") for design in designs]
    rows = {"design": copies, "cost": spent * 1.0, "reliability": R, "score": scores}
    digits = {"cost": 0, "reliability": 6, "score": 6}
    text = notebook.table(pd.DataFrame(rows), digits, printed=paper.printed_table_2())
    return text.set_axis(pd.Index(["current", *(kind for kind, _ in moves)], name="move"))


def table_3(given: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Lay out the units, each module with the product of its children's reliabilities."""
    printed = notebook.if_unchanged(given[["reliability"]])
    if printed is None:
        shown = given.assign(**{"product of its children": ours["reliability"]})
    else:
        shown = ours.reindex([row[0] for row in paper.INPUTS["units"]])
    return notebook.table(shown, significant=5, printed=printed, rows="unit")


def faster_scoring(system: core.System) -> dict[str, Any]:
    """Return the option with which tabu search remembers the neighbours that it has scored."""
    return {"_neighbours": CachedNeighbours(system)}


def table_4(found: pd.DataFrame) -> None:
    """Lay out the two designs at each budget. A cost is marked only where no design ties."""
    kinds = found.columns.unique(level=0)
    digits: dict[Any, int] = {(kind, "reliability"): 4 for kind in kinds}
    has_no_tie = {
        (kind, "cost"): [len(costs) == 1 for costs in paper.best_costs(kind)] for kind in kinds
    }
    printed = notebook.if_unchanged(paper.printed_table_4())
    text = notebook.table(
        found, digits, significant=3, printed=printed, mark=has_no_tie, rows="budget"
    )
    _layout.by_top_heading(text)


def figure_1(system: redundancy.System, best: Mapping[str, core.Design]) -> None:
    """Draw the two best designs."""
    for letter, (kind, copies) in zip("ab", best.items(), strict=True):
        design = system.evaluate(copies)
        notebook.show(
            plots.block_diagram(system, design),
            f"{kind.capitalize()}: cost {design.cost:g}, reliability {design.reliability:.4f}."
            + " A heavy border marks a whole module." * (letter == "b"),
            alt=in_words(design),
            number=f"1{letter}",
        )


def module_wins(gains: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Sum up what modules add to the reliability at each budget, for each choice of lambda."""
    columns = {
        "budgets at which modules win": [f"{sum(g > 1e-12)} of {len(g)}" for g in gains.values()],
        "largest gain in reliability": [float(g.max(initial=0)) for g in gains.values()],
    }
    return pd.DataFrame(columns, pd.Index(gains, name="λ"))


def what_we_assumed(problems: Mapping[tuple, object], units: Sequence[Any]) -> pd.DataFrame:
    """Lay out the four-level system if it is in the contest, and each system's budgets."""
    if _is_the_papers(units):
        notebook.say("Our four-level systems repeat these two modules, which are not Table 3's.")
        modules = redundancy.System(paper.ASSUMED_FOUR_LEVELS).units[1:]
        text = notebook.table(modules, {"price": 0, "lambda": 0})
        _layout.side_by_side(text, [text])
    notebook.say("These are the lowest and the highest budget for each system.")
    keys = pd.DataFrame(list(problems), columns=["levels", "n", "budget"])
    ends = keys.groupby(["levels", "n"])["budget"].agg(lowest="min", highest="max")
    return notebook.table(ends * 1.0, significant=3)


def tally_table(tally: pd.DataFrame) -> None:
    """Lay out how often tabu search wins, beside the counts that follow from the paper's table."""
    best = paper.printed_table_5()["O"].groupby(["levels", "method"]).sum().unstack()
    problems = 40  # for each number of levels
    theirs = pd.DataFrame({"wins": problems - best["GA"], "loses": problems - best["tabu"]})
    printed = notebook.if_unchanged(theirs.assign(ties=problems - theirs.sum(axis=1)))
    text = notebook.table(tally, 2, printed=printed, mark=False)
    _layout.side_by_side(text, [text])
    note = (
        "How many problems tabu search wins, ties and loses against a genetic algorithm, by the "
        "system's number of levels. We had to assume the budgets and the GA, so ours need not "
        "agree."
    )
    show_html(f'<p class="figure-note"><em>{note}</em></p>', note)


def table_5(measures: pd.DataFrame, digits: int, out_of: pd.Series | None = None) -> None:
    """Lay out some measures as the paper's Table 5 does. O is shown as a count `out_of` so many."""
    printed = notebook.if_unchanged(paper.printed_table_5())
    text = pd.DataFrame(notebook.table(measures, digits, printed=printed, mark=False))
    if printed is None:
        text.columns = pd.MultiIndex.from_product([text.columns, ["ours"]])
    if out_of is not None:
        text["O", "ours"] += "/" + out_of.astype(str)
        if printed is not None:
            text["O", "paper"] += "/10"

    cells: dict[tuple, dict[tuple, str]] = {}
    for (levels, n, method), row in text.iterrows():
        for (measure, side), value in row.items():
            column = cells.setdefault((f"{levels} levels", method, side), {})
            column[n, measure] = value
    _layout.by_top_heading(pd.DataFrame(cells).rename_axis(index=["n", ""]))


def gaps_figure(histories: Mapping[str, pd.Series]) -> None:
    """Draw how each search approaches the optimum."""
    is_positive = min(map(min, histories.values())) > 0
    labels = "Designs scored", "Mean gap to the optimum, %"
    notebook.show(
        plots.curves(histories, *labels, log="xy" if is_positive else "x"),
        "How the searches approach the optimum, on the problems with the most levels. By default "
        "those are our assumed ones.",
        alt="Both gaps fall as more designs are scored. The stronger GA's falls sooner.",
        number="RA.4",
    )


def seeds_figure(spread: pd.DataFrame) -> None:
    """Draw the range of each method's gap over the seeds."""
    labelled = spread.rename(index="{} levels,".format, level="levels")
    notebook.show(
        plots.intervals(labelled, "Gap to the optimum, %", "from the best seed to the worst"),
        "The spread over six seeds, on the problems that tabu search did worst on.",
        alt="A bar for each method and problem. The bars of tabu search are much the longer.",
        number="RA.5",
    )


def frontier_figure(fronts: Mapping[str, pd.DataFrame]) -> None:
    """Draw the least chance of failure against the budget."""
    risks = {kind: -np.expm1(front["log_reliability"]) for kind, front in fronts.items()}
    log = "y" if fronts["parts only"]["log_reliability"].min() < 0 else ""
    notebook.show(
        plots.curves(risks, "Budget", "Probability of failure", log=log, steps=True),
        "The least chance of failure that each budget can buy.",
        alt="Two descending staircases. The multi-level one is never "
        "above the other, and pulls away as the budget grows.",
        number="RA.6",
    )


def budget_slider(front: pd.DataFrame, budget: float, most: float) -> None:
    """Draw a frontier, with a slider for budgets up to `most`."""
    front = front.iloc[:: len(front) // 400 + 1]  # a very long frontier is thinned
    R = front["reliability"]

    def view(limit: float) -> plots.View:
        spent = front.loc[:limit].index[-1]
        lines = pd.DataFrame({"affordable": R.loc[:limit], "out of reach": R.loc[spent:]})
        note = f"Cost {spent:g}, reliability {R[spent]:.4f}\n{spell(front.at[spent, 'copies'])}"
        return plots.View(lines, note, (spent, R[spent]))

    notch = float(f"{(most - front.index[0]) / 90:.1g}")
    limits = notch * (np.floor(front.index[0] / notch) + np.arange(1, 92))
    notebook.show(
        plots.explorer(view, {"Budget": limits}, [budget], "Cost", "Reliability", steps=True),
        "The best multi-level design for any budget.",
        alt="A rising staircase, solid up to the chosen budget and dashed beyond it.",
        number="RA.7",
    )


def spell(design: core.Design) -> str:
    """Write each unit of a design with its copies, on one line."""
    return "\u00a0".join(f"{unit}×{x}" for unit, x in sorted(design.items(), key=str))


def in_words(design: redundancy.Design) -> str:
    """Describe a design's block diagram, for a reader who cannot see it."""
    names = [" of type ".join(map(str, u)) if isinstance(u, tuple) else u for u in design.copies]
    groups = [f"{x} of unit {name}" for name, x in zip(names, design.copies.values(), strict=True)]
    return (
        f"Groups of parallel copies stand in series: {', '.join(groups)}. Together they have a "
        f"reliability of {design.reliability:.4f}."
    )


def fyffe_figure(system: redundancy.System, design: redundancy.Design) -> None:
    """Draw the best design for Fyffe's problem."""
    notebook.show(
        plots.block_diagram(system, design),
        "The best design at a weight of 191. Each block shows its subsystem and then its type. "
        "In a mixed group, the second type is yellow.",
        alt="Fourteen groups in series, of two to four parallel blocks. A few groups hold two "
        "different types, and are marked as mixed.",
        number="RA.8",
    )


def fyffe_table(optima: pd.DataFrame, risk_removed: pd.Series) -> pd.DataFrame:
    """Lay out our optima for the 33 problems, beside the published ones."""
    published = pd.Series(paper.FYFFE_PUBLISHED).unstack(0).add_suffix(", published")
    order = ["one type", "one type, published", "mixed", "mixed, published"]
    rows = optima.join(published)[order].assign(**{"risk removed, %": risk_removed})
    digits = {"one type": 6, "mixed": 6, "risk removed, %": 1}
    return notebook.table(rows.rename_axis("weight limit"), digits)


def check_weight_limit(answer: object) -> None:
    """Check exercise 1."""
    units, budget = redundancy.System(accepted().units).units, max(accepted().budgets)

    def weight(unit: object) -> float:
        return 2 * sum(map(weight, units.index[units["parent"] == unit])) or 1

    weights = units.index.to_series().map(weight)
    heavy, parts = redundancy.System(units.assign(weight=weights)), (weights == 1).sum()

    def risk(most: float) -> float:
        return -np.expm1(redundancy.solve(heavy, {"cost": budget, "weight": most}).log_reliability)

    right = risk(3 * parts)
    slips = {
        "That is the reliability. Give the chance of failure.": 1 - right,
        "Give a fraction, not per cent.": 100 * right,
        "That design ignores the weight. Put both limits in a dictionary.": risk(np.inf),
    }
    hint = (
        f"Check your column `weight`, whose largest value should be {weights.max():g}, and your "
        f"limit on weight, which should be {3 * parts}."
    )
    judge(Exercise(right, hint, slips, margin=1e-12), answer)


def check_cheap_connections(answer: object) -> None:
    """Check exercise 2."""
    system, budget = redundancy.System(accepted().units), min(accepted().budgets)
    lowered = system.units.assign(**{"lambda": system.units["lambda"].clip(upper=1)})

    def risks(each: redundancy.System) -> list[float]:
        designs = (redundancy.solve(each, budget, leaves_only) for leaves_only in (False, True))
        return [-np.expm1(design.log_reliability) for design in designs]

    right = np.array(risks(redundancy.System(lowered)))
    slips = {
        "Those are for the old values of λ.": np.array(risks(system)),
        "Those are the reliabilities. Give the chances of failure.": 1 - right,
    }
    hint = "Change the column `lambda`, make a new `System`, and give 1 minus each reliability."
    judge(Exercise(right, hint, slips, margin=1e-12), answer)


def check_hasty_ga(answer: object) -> None:
    """Check exercise 3."""
    if is_blank(answer) and not wants_a_key():
        return judge_work(answer, str)  # which spares the race
    problems, runs, seed = kept().problems, kept().runs, accepted().seed
    hasty = partial(redundancy.genetic_search, starts=1, patience=5, seed=seed)
    tabu = runs[runs["method"] == "tabu"]
    by_ga = np.array([hasty(*problems[key]).reliability for key in tabu["problem"]])
    lead = (tabu["reliability"] / by_ga - 1).round(12)
    slips = {"Count only the wins, and not the ties.": (lead >= 0).sum()}
    hint = "Join the two tables of runs with `pd.concat`, and add up the wins in their `tally`."
    return judge(Exercise((lead > 0).sum(), hint, slips), answer)
