"""The plumbing of the page on simulated annealing and differential evolution."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from maintlib import _checks, notebook, plots
from maintlib._pages._answers import as_floats, is_blank, judge_work
from maintlib._pages._guards import accepting, require_counts, require_numbers
from maintlib._pages.workforce import goals_table
from maintlib.core import workforce as core
from maintlib.papers import workforce as paper
from maintlib.workforce import Problem

__all__ = ["goals_table"]
_AXES = "Preventive hours w", "Breakdown hours v"
_SHADE = "#FBE3D0"
_YLIM = 700, 1300


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the parameters."""
    settings = ["temperature", "scale", "crossover"]
    with accepting(namespace, {}, [*settings, "seed", "runs"]) as given:
        require_numbers(given, *settings)
        _checks.number("temperature", given.temperature, positive=True)
        _checks.number("scale", given.scale, positive=True)
        assert 0 <= given.crossover <= 1, "crossover must lie from 0 to 1."
        require_counts(given, 1, 1000, "runs")
        require_counts(given, 0, 2**31, "seed")


def small_plant(limits: Mapping[str, ArrayLike]) -> Problem:
    """Write the page's invented plant as an input of the library."""
    plant = {"sections": 1, "machines": 1, "periods": 1, "skill": [[[0.20], [0.05]]]}
    failures = {"mttf_minutes": 720, "mttr_hours": 0.75, "system_failure_rate": np.log(2) / 10}
    work = {"preventive_hours": 6000, "hours_per_failure": 13}
    out_of_the_way = {"cost": 0, "machine_share_max": 1, "rate": 1000, "unit_value": 1}
    changes: dict[str, Any] = plant | failures | work | out_of_the_way | {"minimum": 0}
    return paper.reconstructed_problem().replace(**changes, **limits)


def say_if_alike(by_the_core: ArrayLike, by_hand: ArrayLike) -> None:
    """Compare the two. This stops nothing, since a reader may have changed either model."""
    if np.allclose(by_the_core, by_hand):
        notebook.say("The core gets the same fitness for all three.")
    else:
        notebook.say(
            "**The core gets another fitness.** That is to be expected if you have changed its "
            "model, or the plant above. The rest of this page uses the plant above."
        )


def feasible_edge(
    violations: Callable[[float, float], float], low: Sequence[float], high: Sequence[float]
) -> pd.Series:
    """Return the edge of the feasible plans, as v by w: down its left side, and along its foot."""

    def least(is_enough: Callable[[float], bool], short: float, enough: float) -> float:
        for _ in range(40):
            middle = (short + enough) / 2
            short, enough = (short, middle) if is_enough(middle) else (middle, enough)
        return enough

    left = least(lambda w: violations(w, high[1]) == 0, low[0], high[0])
    edge = {float(low[0]): np.nan, round(left - 0.01, 3): float(high[1])}
    for w in np.linspace(left, high[0], 30):
        foot = least(partial(lambda w, v: violations(w, v) == 0, w), low[1], high[1])
        edge[round(w, 3)] = round(foot, 3)
    return pd.Series(edge, name="all the work is just done")


def _dots(*plans: Any) -> pd.Series:
    return pd.Series([z[1] for z in plans], [z[0] for z in plans])


def _pair(z: Any) -> str:
    return f"{z[0]:.0f},\u00a0{z[1]:.0f}"


def _landscape(heights: pd.DataFrame, edge: pd.Series, plans: Mapping[str, Any]) -> Figure:
    """Draw two tables by v and w as a map, and mark some plans on it."""
    figure = plots.curves({}, *_AXES, points={name: _dots(z) for name, z in plans.items()})
    figure.set_figheight(4.2)
    axes, ws, vs = figure.axes[0], heights.columns, heights.index
    axes.fill_between(edge.index, vs[0], edge.fillna(vs[-1]), color=_SHADE, lw=0, zorder=0)
    axes.clabel(axes.contour(ws, vs, heights, 12, colors="grey", linewidths=0.8))
    axes.grid(visible=False)
    axes.set(xlim=(ws[0], ws[-1]), ylim=(vs[0], vs[-1]))
    return figure


def fitness_map(heights: pd.DataFrame, edge: pd.Series) -> None:
    """Draw the fitness of every plan on the grid."""
    v, w = heights.stack().idxmin()
    figure = _landscape(heights, edge, {"lowest on the grid": (w, v)})
    axes = figure.axes[0]
    axes.text(0.04, 0.9, "not feasible", transform=axes.transAxes, size=12, backgroundcolor=_SHADE)
    notebook.show(
        figure,
        "Lines of equal fitness for the invented plant. In the shaded region, some work is left "
        "undone. The marker is the best plan on the grid.",
        alt="Contour lines. They slope gently down towards fewer hours, and rise steeply in a "
        "shaded region on the left and at the bottom. The lowest point is at that region's corner.",
        number="WA.2",
    )


def _plan_before(steps: Sequence[core.Trial], iteration: int) -> np.ndarray:
    return next(step.trial for step in reversed(steps[:iteration]) if step.accepted)


def _decision(step: core.Trial) -> str:
    if not step.accepted:
        return "refused"
    return "accepted, though worse" if step.rise > 0 else "accepted"


def trials_table(steps: Sequence[core.Trial]) -> pd.DataFrame:
    """Lay out each iteration of SA."""
    rows = {
        number: {
            "θ": step.temperature,
            "plan": _pair(_plan_before(steps, number)),
            "trial": _pair(step.trial),
            "rise": step.rise,
            "decision": _decision(step),
            "best fitness": step.best_fitness,
        }
        for number, step in enumerate(steps[1:], start=1)
    }
    return notebook.table(pd.DataFrame(rows.values(), list(rows)), 3, rows="iteration")


def annealing_slider(steps: Sequence[core.Trial], edge: pd.Series) -> None:
    """Draw each iteration of SA."""
    boundary = edge.to_frame()

    def view(iteration: int) -> plots.View:
        step = steps[iteration]
        note = (
            f"θ = {step.temperature:.2f}. The fitness changes by {step.rise:+.2f}.\n"
            f"The trial is {_decision(step)}."
        )
        plans = {"plan": _plan_before(steps, iteration), "trial": step.trial}
        plans["best so far"] = step.best
        return plots.View(boundary, note, points={name: _dots(z) for name, z in plans.items()})

    notebook.show(
        plots.explorer(view, {"Iteration": range(1, len(steps))}, [2], *_AXES, ylim=_YLIM),
        "Simulated annealing on the invented small plant.",
        alt="Markers for the plan, its trial and the best plan. The trial lies closer to the plan "
        "as the run goes on.",
        number="WA.3",
    )


def mutation_figure(heights: pd.DataFrame, edge: pd.Series, **plans: Any) -> None:
    """Draw the members a, b and c, and their mutant."""
    figure = _landscape(heights, edge, plans)
    for tail, head, style in [("c", "b", "-"), ("a", "mutant", "--")]:
        arrow = {"arrowstyle": "->", "lw": 2, "ls": style, "shrinkA": 6, "shrinkB": 6}
        figure.axes[0].annotate("", plans[head], plans[tail], arrowprops=arrow)
    notebook.show(
        figure,
        "One mutation of DE. The solid arrow is the difference vector, and the dashed arrow is F "
        "times it.",
        alt="On the map of fitness, an arrow leads from c to b. A parallel arrow leads from a to "
        "the mutant.",
        number="WA.4",
    )


def generation_table(
    start: core.Generation, first: core.Generation, fitness_of_trials: ArrayLike
) -> pd.DataFrame:
    """Lay out each member's turn in the first generation."""
    columns = {
        "plan": list(map(_pair, start.plans)),
        "its fitness": start.fitness,
        "mutant": list(map(_pair, np.asarray(first.mutants))),
        "trial": list(map(_pair, np.asarray(first.trials))),
        "trial's fitness": fitness_of_trials,
        "replaced": first.fitness < start.fitness,
    }
    members = pd.RangeIndex(1, len(start.plans) + 1, name="member")
    return notebook.table(pd.DataFrame(columns, members), 3)


def evolution_sliders(generations: Sequence[core.Generation], edge: pd.Series) -> None:
    """Draw each member's turn in each generation of DE."""
    boundary = edge.to_frame()

    def view(number: int, member: int) -> plots.View:
        before, now, i = generations[number - 1], generations[number], member - 1
        points = {
            "member": _dots(before.plans[i]),
            "trial": _dots(np.asarray(now.trials)[i]),
            "mutant": _dots(np.asarray(now.mutants)[i]),
            "the others": _dots(*np.delete(before.plans, i, axis=0)),
        }
        fate = "replaced" if now.fitness[i] < before.fitness[i] else "kept"
        note = f"The member is {fate}.\nBest fitness after this generation: {now.best_fitness:.3f}"
        return plots.View(boundary, note, points=points)

    size = len(generations[0].plans)
    sliders = {"Generation": range(1, len(generations)), "Member": range(1, size + 1)}
    notebook.show(
        plots.explorer(view, sliders, [1, 5], *_AXES, ylim=_YLIM),
        "Differential evolution on the invented small plant.",
        alt="Six scattered plans, with one member's mutant and trial. In later generations the "
        "plans lie close together.",
        number="WA.5",
    )


def check_cooling(rule: Callable[[float], float]) -> None:
    """Check exercise 1, at five points of a run."""
    done = np.linspace(0, 1, 5)

    def hint_for(_: object) -> str:
        u = as_floats([rule(each) for each in done.tolist()])
        if u.shape != done.shape:
            return "Return one number, which is $u$."
        if not np.allclose(u[[0, -1]], [1, 0.01], rtol=0.01, atol=0):
            return "$u$ must be 1 when `done` is 0, and 0.01 when `done` is 1."
        if not np.allclose(u, np.geomspace(1, 0.01, 5), rtol=0.01, atol=0):
            return "The ends are right. In between, equal steps must multiply $u$ by one factor."
        return ""

    judge_work(rule(0.0), hint_for)


def check_normal_step(rule: Callable[..., ArrayLike]) -> None:
    """Check exercise 2, by the mean and the spread of many steps from one plan."""
    z, low, high = np.array([900.0, 1200.0]), np.array([700.0, 0.0]), np.array([1100.0, 2400.0])
    u, rng = 0.25, np.random.default_rng(0)

    def hint_for(_: object) -> str:
        trials = as_floats([rule(z.copy(), u, low, high, rng) for _ in range(2000)])
        if trials.shape != (2000, 2):
            return "Return the new plan, which is an array like `z`."
        steps = (trials - z) / (0.3 * u * (high - low))
        if not np.allclose(steps.mean(axis=0), 0, atol=0.15):
            return "Add the step to the plan `z`. On average, the trial should be `z` itself."
        if not np.allclose(steps.std(axis=0), 1, atol=0.1):
            return "The steps' standard deviation must grow with both $u$ and `high - low`."
        if abs(np.corrcoef(steps.T)[0, 1]) > 0.15:
            return "Each number of the plan needs a random step of its own."
        twice = [rule(z.copy(), u, low, high, np.random.default_rng(1)) for _ in range(2)]
        if not np.array_equal(twice[0], twice[1]):
            return "Draw your random numbers from `rng`, so that a seed repeats a run."
        return ""

    judge_work(rule(z.copy(), u, low, high, rng), hint_for)


def check_best_1(rule: Callable[..., ArrayLike]) -> None:
    """Check exercise 3, on a population in which no two differences are alike."""
    plans = np.column_stack([2.0 ** np.arange(8), 3.0 ** np.arange(8)]) + 1000
    fitness, F, rng = np.array([5.0, 3, 1, 4, 8, 2, 7, 6]), 0.7, np.random.default_rng(0)
    allowed = (plans[2] + F * (plans[:, np.newaxis] - plans)).reshape(-1, 2)

    def hint_for(_: object) -> str:
        tries = [rule(plans.copy(), fitness.copy(), F, rng) for _ in range(20)]
        mutants = as_floats(tries)
        if any(map(is_blank, tries)) or mutants.shape != (20, *plans.shape):
            return "Return a mutant for every member, in an array of the same shape as `plans`."
        if not np.isclose(mutants.reshape(-1, 1, 2), allowed).all(axis=2).any(axis=1).all():
            return (
                "Take the member with the *lowest* fitness. Add a difference times the argument F."
            )
        if not np.ptp(mutants, axis=1).any() or not np.ptp(mutants, axis=0).any():
            return "Draw $b$ and $c$ at random, for each mutant by itself."
        return ""

    judge_work(rule(plans.copy(), fitness.copy(), F, rng), hint_for)
