"""The plumbing of the two pages on age replacement."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks, notebook, plots
from maintlib._pages._answers import Exercise, judge
from maintlib._pages._guards import accepted, accepting, require_numbers, require_seed
from maintlib.core import replacement as core
from maintlib.notebook import figures
from maintlib.papers import replacement as paper
from maintlib.replacement import AgeReplacement, GammaWear, Optimum

#: The parameters that act only on the last page.
ELSEWHERE = ["parts", "stop_cost"]
_PUBLISHED = paper.INPUTS | {"youngest": None, "oldest": None}
_COSTS = "preventive_cost", "failure_cost"
_AXES = "Replacement age L", "Expected cost"


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    with accepting(namespace, _PUBLISHED, ["A", "seed"], ELSEWHERE) as given:
        _check(given)


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    with accepting(namespace, _PUBLISHED, ["A", "seed", *ELSEWHERE, "show_answers"]) as given:
        _check(given)
        life = _wear(given).mean()
        assert given.horizon >= life / 2, f"horizon must be half a life or more: {life / 2:.3g}."
        check_horizon(given.horizon, life)
        _policy(given).series_cost(life, given.A, given.M, given.n)
        paper.ages_to_try(life, given.youngest, given.oldest)
        require_numbers(given, "stop_cost", or_none=True)
        assert given.parts in range(2, 51), "parts must be a whole number from 2 to 50."
        assert given.stop_cost is None or given.stop_cost >= 0, "stop_cost must be 0 or more."


def _check(given: SimpleNamespace) -> None:
    require_numbers(given, "A")
    require_numbers(given, "youngest", "oldest", or_none=True)
    require_seed(given)
    _policy(given)
    _checks.number("horizon", given.horizon, positive=True)
    assert 0 < given.A < 30, "A must lie between 0 and 30."
    for name in _COSTS:
        _checks.number(name, getattr(given, name), positive=True)
    _checks.whole("M", given.M, least=10, most=2000)
    _checks.whole("n", given.n, least=1, most=1000)


def check_horizon(horizon: float, life: float) -> None:
    """Refuse a horizon that would take many minutes, and doubt one that few parts fail within."""
    if horizon < life / 2:
        notebook.say(
            f"**The horizon is short**: it is {horizon:g}, and a part lasts {figures(life)} on "
            "average. So the best age below may say little. Check that `horizon` and "
            "`discount_rate` use the same unit of time as `S`."
        )
    if not horizon <= 2000 * life:
        raise ValueError(f"horizon may be at most 2,000 lives, and a part lasts {life:.3g}.")


def _wear(given: SimpleNamespace) -> GammaWear:
    return GammaWear(given.mean_rate, given.variance_rate, given.threshold)


def _policy(given: SimpleNamespace) -> AgeReplacement:
    costs = given.preventive_cost, given.failure_cost
    return AgeReplacement(_wear(given), *costs, given.discount_rate, given.horizon)


def tiny_case() -> None:
    """Draw the history that the page works out by hand."""
    notebook.show(
        plots.sketch("replacement"),
        "One invented history: four cycles, and the cost as it adds up.",
        alt="Four cycles in a row, of which the second ends early in a failure. Below, the cost "
        "climbs one stair at the end of each of the first three.",
        number="AR.1",
    )


def wear_figure(times: np.ndarray, paths: np.ndarray, mean_rate: float, threshold: float) -> None:
    """Draw the simulated wear."""
    mean, limit = {"mean": pd.Series(mean_rate * times, times)}, {"failure threshold": threshold}
    notebook.show(
        plots.curves(mean, "Age", "Wear", background=pd.DataFrame(paths.T, times), levels=limit),
        f"Simulated gamma wear of {len(paths)} parts, around the mean.",
        alt="Jagged rising paths fan out around a straight line and cross the threshold at "
        "different ages.",
        number="AR.2",
    )


def survival_figure(ages: np.ndarray, alive: np.ndarray, life: float) -> None:
    """Draw S, up to an age that few parts reach."""
    if not alive[-1] < 1e-6 < 0.99 <= alive[0]:
        raise ValueError(
            f"S must fall from 1 to 0, not from {alive[0]:g} to {alive[-1]:g}. If no part can "
            "fail before some age, such as 2, write np.maximum(x - 2, 0) for x - 2."
        )
    shown = np.linspace(0, 1.2 * ages[np.argmax(alive < 0.005)], 300)
    line = {"S": pd.Series(np.interp(shown, ages, alive), shown)}
    notebook.show(
        plots.curves(line, "Age x", "Survival S(x)", marks={"mean life": life}),
        f"The chance that a new part still works at each age. The mean life is {figures(life)}.",
        alt=f"Survival falls from 1 towards 0, with a mean life of {figures(life)}.",
        number="AR.3",
    )


def best_age_table(by_series: float, true: float | None = None) -> pd.DataFrame:
    """Set our best ages beside the paper's. The series' is marked only where it first appears."""
    ages = {"lowest point of the series": by_series}
    if true is not None:
        ages["true best age"] = true
    printed = notebook.if_unchanged({"age": dict.fromkeys(ages, paper.PRINTED_AGE)})
    mark = {"age": [True] if true is None else [False, True]}
    return notebook.table({"age": ages}, significant=4, printed=printed, mark=mark, rows="result")


def both_methods_figure(
    by_renewal: pd.Series, best_age: float, by_series: pd.Series, age_found: float
) -> None:
    """Draw the two costs near their lowest points."""
    both = pd.DataFrame({"renewal equation": by_renewal, "the paper's series": by_series})
    marks = {f"series: {age_found:g}": age_found, f"true: {best_age:g}": best_age}
    near = both.loc[0.6 * min(best_age, age_found) : 1.7 * max(best_age, age_found)]
    notebook.show(
        plots.curves(near, *_AXES, marks=marks),
        "The cost by both methods, with the lowest point of each marked.",
        alt=f"The renewal equation gives a smooth valley, which is lowest at age {best_age:g}. The "
        f"series swings above and below it, and is lowest at {age_found:g}.",
        number="AR.4",
    )


def rounded(age: float, policy: AgeReplacement, digits: int = 4) -> float:
    """Round an age to so many figures, but never across a jump to a clearly higher cost."""
    if math.isinf(age):
        return age
    nearest = float(f"{age:.{digits}g}")
    if nearest >= age or math.isinf(policy.horizon):  # the cost only ever jumps downwards
        return nearest
    above = float(f"{nearest + 10 ** (math.floor(math.log10(age)) - digits + 1):.{digits}g}")
    is_across = policy.expected_cost(nearest) > 1.001 * policy.expected_cost(above)
    return above if is_across else nearest


def doubt_the_range(costs: pd.Series, best_age: float) -> None:
    """Say so if the best age is at an end of those tried, or hardly beats the last of them."""
    if best_age == costs.index[0]:
        notebook.say(
            "**The best age is the first one tried**, so a younger one may be better. Lower "
            "`youngest` in the parameters."
        )
    elif best_age == costs.index[-1]:
        notebook.say(
            "**The best age is the last one tried**, so an older one may be better. Raise `oldest` "
            "in the parameters. If the cost then only levels off, it is best to wait for a failure."
        )
    elif costs.min() > 0.99 * costs.iloc[-1]:
        notebook.say(
            "**This age saves less than 1%** against the last one tried. The curve is nearly "
            "level, so you may as well replace later, or wait for a failure."
        )


def bursts_figure(sizes: pd.Series, age: float, horizon: float) -> None:
    """Draw the sizes of the series' terms."""
    bursts = 2 * horizon / age * np.arange(1, 7)
    marks = {f"{k:.0f}": k for k in bursts if sizes.index[0] <= k <= sizes.index[-1]}
    notebook.show(
        plots.curves({"size": sizes}, "Term k", "Size of the term", marks=marks),
        f"The terms of the series at age {age:g}, with the first multiples of 2t/L marked.",
        alt="The terms are small most of the time, but swell in a pair "
        "of humps round each of the evenly spaced marks.",
        number="AR.5",
    )


def sums_figure(plain: pd.Series, averaged: pd.Series, age: float, M: int) -> None:
    """Draw the series as terms are added, with and without Euler summation."""
    sums = {"plain sum": plain, "Euler": averaged}
    notebook.show(
        plots.curves(sums, "Last term", f"Cost at age {age:g}", marks={f"M = {M}": M}),
        "The series at one age, as terms are added.",
        alt="The plain sum zigzags widely, in bursts. The Euler average "
        "runs almost level through it.",
        number="AR.6",
    )


def series_sliders(
    transform_at: Callable[[float], core.Function],
    accurate: pd.Series,
    life: float,
    horizon: float,
    A: float,
    M: int,
) -> None:
    """Draw the series against the accurate cost, with sliders for A and M."""
    ages = accurate.index.to_numpy()
    nearby = np.sort(ages[np.argsort(abs(ages - 0.9 * life))[:28]])
    truth, whole_As = accurate[nearby], range(max(int(A) - 3, 1), int(A) + 2)
    totals = {
        a: np.array([core.partial_sums(transform_at(L), horizon, a, M + 100) for L in nearby])
        for a in whole_As
    }

    def view(A: int, M: int) -> plots.View:
        lines = pd.DataFrame({"accurate": truth, "series": totals[A][:, M]}, nearby)
        age, cost = lines["series"].idxmin(), lines["series"].min()
        note = f"The series is least at age {age:g}.\nIt claims a cost of {figures(cost)}."
        return plots.View(lines, note, (age, cost))

    sliders = {"A": whole_As, "M": range(M - 10, M + 101)}
    lowest = min(truth.min(), *(each[:, max(M - 10, 0) :].min() for each in totals.values()))
    margin = 0.1 * (truth.max() - lowest)  # every view's minimum must be on the chart
    ylim = float(f"{lowest - margin:.3g}"), float(f"{truth.max() + margin:.3g}")
    notebook.show(
        plots.explorer(view, sliders, [A, M], *_AXES, ylim=ylim),
        "The truncated series for other values of A and M, against the accurate cost.",
        alt="A wavy curve with a marked minimum. As M rises or A falls, "
        "it settles onto a smooth valley.",
        number="AR.7",
    )


def histories_figure(futures: Mapping[str, Any]) -> None:
    """Draw the spread of the simulated costs under each policy."""
    costs = {name: run.costs for name, run in futures.items()}
    histories = max(map(len, costs.values()))
    notebook.show(
        plots.histogram(costs, "Discounted cost of one history"),
        f"The spread of the cost under each policy, from {histories:,} simulated histories.",
        alt="Three overlapping distributions of cost. The optimum's lies furthest to the left.",
        number="AR.8",
    )


def jumps_figure(pieces: Sequence[pd.Series], best: Optimum, horizon: float) -> None:
    """Draw the pieces of the cost between its jumps."""
    with_gaps = pd.concat(pd.concat([piece, piece.tail(1) * np.nan]) for piece in pieces)
    is_in_view = horizon / 41 < best.age <= horizon / 2
    points = {"optimum": pd.Series([best.cost], [best.age])} if is_in_view else None
    notebook.show(
        plots.curves({"expected cost": with_gaps}, *_AXES, points=points),
        f"The same part with a horizon of {figures(horizon)}.",
        alt="The cost curve is broken into pieces, each starting lower than the one before ended.",
        number="AR.9",
    )


def savings_figure(savings: Mapping[str, pd.Series]) -> None:
    """Draw what renewing all the parts together saves."""
    xlabel = "Cost of a stop, as a multiple of a planned replacement"
    notebook.show(
        plots.curves(savings, xlabel, "Saved by renewing together, %", levels={"no difference": 0}),
        "Renewing all parts together, against each at its own age. The cost of a stop is assumed.",
        alt="A rising curve for each number of parts. Above zero, renewing together is cheaper.",
        number="AR.10",
    )


def check_no_horizon(answer: object) -> None:
    """Check exercise 1."""
    given = accepted()
    policy = _policy(given)
    ages = paper.ages_to_try(_wear(given).mean(), given.youngest, given.oldest)
    age = ages[np.argmin(policy.expected_cost(ages))]
    if policy.discount_rate == 0:
        judge(Exercise(math.inf, "With no discount, what is $p + f$?"), answer)
        return
    for_ever = replace(policy, horizon=math.inf)
    swapped = replace(
        for_ever, preventive_cost=policy.failure_cost, failure_cost=policy.preventive_cost
    )
    slips = {
        "That still has the horizon in it.": policy.expected_cost(age),
        "$c_P$ goes with $p$, and $c_F$ with $f$.": swapped.expected_cost(age),
    }
    hint = "Pay for the first cycle. What problem is left then, and how much is it discounted?"
    judge(Exercise(for_ever.expected_cost(age), hint, slips), answer)


def check_extra(answer: object) -> None:
    """Check exercise 2."""
    policy = _policy(accepted())
    assumed, true = policy.optimize(), replace(policy, failure_cost=2 * policy.failure_cost)
    paid = true.expected_cost(assumed.age)
    right = 100 * (paid / true.optimize().cost - 1)
    paid_if_rounded = true.expected_cost(round(assumed.age, 1) or assumed.age)
    slips = {
        "Give it in per cent.": right / 100,
        "Use `best.age`, which is not rounded.": 100 * (paid_if_rounded / true.optimize().cost - 1),
        "Both costs must use the doubled cost of a failure.": 100 * (paid / assumed.cost - 1),
    }
    hint = "With the doubled cost, compare `expected_cost` at the old age with that at the new one."
    judge(Exercise(right, hint, slips, margin=0.05), answer)


def check_saved(answer: object) -> None:
    """Check exercise 3."""
    policy, wear = _policy(accepted()), _wear(accepted())
    steady = replace(policy, lifetime=replace(wear, variance_rate=wear.variance_rate / 10))
    best = policy.optimize()
    to_failure = policy.expected_cost(math.inf) - steady.expected_cost(math.inf)
    right = np.array([to_failure, best.cost - steady.optimize().cost])
    slips: dict[str, Any] = {
        "A saving is the old cost minus the new.": -right,
        "Keep the signs. A negative saving is a loss.": abs(right),
        "The steadier part has a best age of its own.": [
            to_failure,
            best.cost - steady.expected_cost(best.age),
        ],
    }
    hint = "Divide `variance_rate` by 10. To run to failure, give the age `np.inf`."
    judge(Exercise(right, hint, slips, margin=3e-4 * best.cost), answer)
