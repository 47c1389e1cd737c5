"""The plumbing of the page on tabu search and the genetic algorithm."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from maintlib import notebook, plots, redundancy
from maintlib._pages._answers import as_floats, judge_work
from maintlib._pages._guards import accepting, require_counts, require_numbers
from maintlib._pages.redundancy import spell
from maintlib.core import redundancy as core
from maintlib.papers import redundancy as paper

_Points = Iterable[tuple[float, float]]
#: The system and the design on which a student's moves are tried.
_SYSTEM = core.tree(paper.TABLE_1)
_DESIGN: core.Design = {"11": 2, "121": 3, "122": 1}


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the parameters."""
    with accepting(namespace, {}, ["budget", "seed", "runs"]) as given:
        require_numbers(given, "budget")
        assert given.budget <= 1000, "This page draws budgets of up to 1,000."
        core.optimum(_SYSTEM, given.budget)  # some design must fit
        require_counts(given, 1, 1000, "runs")
        require_counts(given, 0, 2**31, "seed")


def _state(design: core.Design, move: Any) -> core.Design:
    """Return the copies in the subsystem that a move changes."""
    module = next(iter(move[1]))[:2]  # in the paper's systems, part 121 belongs to module 12
    return {unit: x for unit, x in design.items() if str(unit).startswith(module)}


def _trace(system: core.System, steps: Sequence[core.Step], numbers: Iterable[int]) -> pd.DataFrame:
    rows = {}
    for number in numbers:
        here, step = steps[number - 1].design, steps[number]
        top = step.neighbours[int(np.argmax(np.round(step.scores, 10)))]
        entered = _state(step.design, step.move)
        note = "aspiration" if entered in step.tabu else ""
        if top != step.move and not note:
            note = f"[{spell(_state(core.after(here, top), top))}] is tabu"
        rows[number] = {
            "tabu list, oldest first": " ".join(f"[{spell(each)}]" for each in step.tabu),
            "move": f"{_kind(step)} → [{spell(entered)}]",
            "cost": core.cost(system, step.design),
            "reliability": core.reliability(system, step.design),
            "best so far": core.reliability(system, step.best),
            "note": note,
        }
    return pd.DataFrame(rows.values(), pd.Index(rows, name="iteration"))


def _kind(step: core.Step) -> str:
    return step.move[0] if step.move else "start"


def first_iterations(system: core.System, steps: Sequence[core.Step]) -> pd.DataFrame:
    """Lay out the first six iterations."""
    return notebook.table(_trace(system, steps, range(1, min(len(steps), 7))))


def say_what_happened(
    system: core.System, steps: Sequence[core.Step], budget: float, best_possible: float
) -> None:
    """Point to the iterations of the table that teach something."""
    shown = _trace(system, steps, range(1, min(len(steps), 7)))
    blocked = shown.index[shown["note"].str.endswith("tabu")]
    found = np.isclose([core.reliability(system, step.best) for step in steps], best_possible)
    lines = ["Each pair of square brackets is the state of one subsystem."]
    if shown.at[1, "cost"] > budget:
        lines.append(
            r"- Iteration 1 goes over the budget. At the start $R_\text{all} = R_\text{feas}$, so "
            "there is no penalty yet."
        )
    if len(blocked):
        lines.append(
            f"- In iteration {blocked[0]}, the move with the best score is forbidden. So the "
            "search takes a worse one."
        )
    if found.any():
        lines.append(
            f"- Iteration {found.argmax()} finds a reliability of "
            f"{best_possible:.4f}, which is the best possible."
        )
    notebook.say("\n\n".join(lines))


def first_aspiration(system: core.System, steps: Sequence[core.Step]) -> pd.DataFrame | None:
    """Lay out the first iteration that uses aspiration, and the one before it."""
    used = [i for i, s in enumerate(steps) if s.move and _state(s.design, s.move) in s.tabu]
    if not used:
        notebook.say(
            "This run never uses aspiration. Try another start, budget or seed in this cell."
        )
        return None
    return notebook.table(_trace(system, steps, [max(used[0] - 1, 1), used[0]]))


def _staircase(system: core.System, most: float) -> pd.DataFrame:
    rows = [(name, unit.parent, unit.r, unit.c, unit.lam) for name, unit in system.items()]
    front = redundancy.frontier(redundancy.System(rows), most).set_index("cost")["reliability"]
    to_the_edge = pd.concat([front, pd.Series({most: front.iloc[-1]})])
    return to_the_edge.to_frame("best reliability for each cost")


def _heights(staircase: pd.DataFrame) -> tuple[float, float]:
    """Return the ends of an axis that has room for the staircase."""
    lowest, highest = staircase.iloc[[0, -1], 0]
    return round(lowest - 0.06, 1), min(round(highest + 0.08, 2), 1.01)


def _dots(points: _Points) -> pd.Series:
    pairs = list(points)
    return pd.Series([y for _, y in pairs], [x for x, _ in pairs], dtype=float)


def tabu_slider(system: core.System, steps: Sequence[core.Step], budget: float) -> None:
    """Draw each iteration's neighbours."""
    backdrop = _staircase(system, round(150 * budget / 95))
    low, high = _heights(backdrop)

    def view(iteration: int) -> plots.View:
        before, step = steps[iteration - 1], steps[iteration]
        here = before.design
        height = core.reliability(system, here)
        if before.move:  # the score with which it was chosen
            height = before.scores[before.neighbours.index(before.move)]
        kinds = {"current design": [(core.cost(system, here), height)]}
        kinds |= {"chosen": [], "neighbour": [], "tabu": []}
        for move, score in zip(step.neighbours, step.scores, strict=True):
            design = core.after(here, move)
            kind = "tabu" if _state(design, move) in step.tabu else "neighbour"
            place = core.cost(system, design), score
            kinds["chosen" if move == step.move else kind].append(place)
        points = {kind: _dots(pairs).clip(lower=low) for kind, pairs in kinds.items()}
        note = f"From {spell(here)}\n{_kind(step)} → [{spell(_state(step.design, step.move))}]"
        return plots.View(backdrop, note, points=points)

    sliders = {"Iteration": range(1, min(len(steps), 13))}
    frame: dict[str, Any] = {"ylim": (low, high), "steps": True, "marks": {"budget": budget}}
    notebook.show(
        plots.explorer(view, sliders, [2], "Cost", "Score", **frame),
        "Tabu search on the small system: the current design and its neighbours, each at its "
        "score.",
        alt="Scattered neighbours under a staircase. In iteration 2 "
        "the highest is tabu, and a lower one is chosen.",
        number="RA.2",
    )


def genes_table(system: core.System, members: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Lay out some rows of genes, with the design that each stands for."""
    rows = []
    for genes in members.values():
        design = core.decode(system, genes)
        pairs = [f"{whole}\u00a0{x}" for whole, x in genes.reshape(-1, 2)]
        worth = core.cost(system, design), core.reliability(system, design)
        rows.append([*pairs, spell(design), *worth])
    columns = [*system, "design", "cost", "reliability"]
    return notebook.table(pd.DataFrame(rows, list(members), columns), rows="member")


def population_slider(
    system: core.System, generations: Sequence[core.Generation], budget: float
) -> None:
    """Draw each generation's designs."""
    most = round(250 * budget / 95)
    backdrop = _staircase(system, most)

    def view(number: int) -> plots.View:
        designs = [core.decode(system, genes) for genes in generations[number].population]
        pairs = [(core.cost(system, each), core.reliability(system, each)) for each in designs]
        affordable = [R for cost, R in pairs if cost <= budget]
        note = (
            f"{len(affordable)} are within the budget, the best with R = "
            f"{max(affordable, default=0):.4f}\n"
            f"{sum(cost > most for cost, _ in pairs)} are off the chart to the right"
        )
        shown = sorted({(cost, round(R, 10)) for cost, R in pairs if cost <= most})
        return plots.View(backdrop, note, points={"design in the population": _dots(shown)})

    sliders = {"Generation": range(len(generations))}
    frame: dict[str, Any] = {
        "ylim": (_heights(backdrop)[0], 1),
        "steps": True,
        "marks": {"budget": budget},
    }
    notebook.show(
        plots.explorer(view, sliders, [3], "Cost", "Reliability", **frame),
        "The GA's population of 100 on the small system. Equal designs share a marker.",
        alt="At first the designs are spread over high costs. Later they gather just left of the "
        "budget, under the staircase.",
        number="RA.3",
    )


def _reached(moves: Iterable[Any]) -> set[str]:
    return {spell(core.after(_DESIGN, move)) for move in moves}


def _hint_on_moves(wanted: set[str], offered: Any) -> str:
    form = "Each move is a pair: its kind, and a dictionary with the new copies of some units."
    try:
        reached = _reached(offered)
    except (KeyError, TypeError, ValueError):
        return form
    if any(x < 0 for _, changes in offered for x in changes.values()):
        return "A move gives each unit's new number of copies, and not the change in it."
    if extra := sorted(reached - wanted):
        return f"From {spell(_DESIGN)}, your moves lead to {extra[0]}, which they should not."
    if missing := sorted(wanted - reached):
        return f"From {spell(_DESIGN)}, none of your moves leads to {missing[0]}."
    return ""


def _judge_moves(rule: core.MoveRule, wanted: set[str]) -> None:
    offered: Any = rule(_SYSTEM, _DESIGN.copy())
    if isinstance(offered, Iterator):  # run it here, so that a slip inside keeps its traceback
        offered = list(offered)
    judge_work(offered, partial(_hint_on_moves, wanted))


def check_shift(rule: core.MoveRule) -> None:
    """Check exercise 1, on one design."""
    shifted: list[core.Design] = [
        {"11": 1, "121": 4, "122": 1},
        {"11": 1, "121": 3, "122": 2},
        {"11": 3, "121": 2, "122": 1},
        {"11": 2, "121": 2, "122": 2},
    ]
    _judge_moves(rule, _reached(core.moves(_SYSTEM, _DESIGN)) | set(map(spell, shifted)))


def check_three_genes(rule: Callable[..., np.ndarray]) -> None:
    """Check exercise 2, on genes that can hardly be given their old value again."""
    rows, low, high = np.zeros((400, 14), int), np.zeros(14, int), np.full(14, 999)

    def hint_for(answer: object) -> str:
        genes = as_floats(answer)
        if genes.shape != rows.shape:
            return "Return all the offspring, as an array with a row for each."
        changed = genes != 0
        counts = changed.sum(axis=1)
        if counts.max() > 3 or np.median(counts) != 3:  # a gene may be drawn twice
            return f"Your rule changes {np.median(counts):g} genes of a typical offspring."
        if not changed.any(axis=0).all() or len(np.unique(changed, axis=0)) < 20:
            return "Draw the places at random, for each offspring by itself."
        is_allowed = (genes % 1 == 0) & (low <= genes) & (genes <= high)
        if not is_allowed.all() or np.ptp(genes[changed]) < 900:
            return "A new value may be any whole number from the gene's `low` to its `high`."
        small = as_floats(rule(rows.copy(), low, np.ones(14, int), np.random.default_rng(0)))
        if not small.any():
            return "A gene must be able to reach `high`. `rng.integers` leaves out its upper end."
        return ""

    judge_work(rule(rows.copy(), low, high, np.random.default_rng(0)), hint_for)


def check_fewer_moves(rule: core.MoveRule) -> None:
    """Check exercise 3, on one design."""
    steps = [(name, x + change) for name, x in _DESIGN.items() for change in (1, -1)]
    _judge_moves(rule, {spell(_DESIGN | {name: x}) for name, x in steps if x > 0})
