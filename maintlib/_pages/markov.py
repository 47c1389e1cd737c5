"""The plumbing of the two pages on Markov reliability."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks, notebook, plots
from maintlib._pages import _layout
from maintlib._pages._answers import Exercise, judge, keep_for_checks, kept
from maintlib._pages._guards import accepted, accepting, require_numbers, require_seed
from maintlib.markov import MarkovChain
from maintlib.papers import markov as paper

__all__ = ["keep_for_checks"]
#: The parameters that act only on the last page.
ELSEWHERE = ["target", "days_a_year"]


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the first page's parameters."""
    with accepting(namespace, paper.INPUTS, ["seed"], ELSEWHERE) as given:
        _checked_chain(given)


def accept_beyond(namespace: Mapping[str, Any]) -> None:
    """Check the last page's parameters."""
    with accepting(namespace, paper.INPUTS, [*ELSEWHERE, "seed", "show_answers"]) as given:
        chain = _checked_chain(given)
        require_numbers(given, *ELSEWHERE)
        _checks.number("days_a_year", given.days_a_year, positive=True)
        _checks.fraction("target", given.target)
        for state in given.up:
            assert chain.mttf(given.up, state) < np.inf, f"From {state!r}, it may never fail."


def _checked_chain(given: SimpleNamespace) -> MarkovChain:
    states, up = given.states, given.up
    assert isinstance(states, list | tuple), "states must be a list of names."
    assert len(states) <= 100, "This chapter shows up to 100 states."
    counts = _checks.floats("counts", given.counts)
    assert counts.shape == (len(states),) * 2, "counts needs a row and a column for each state."
    for state, row in zip(states, counts, strict=True):
        assert row.any(), (
            f"The row of counts for {state!r} has only zeros, so it does not say what follows. If "
            f"the machine stays {state!r} for ever, put a 1 in that row's own column. If it is "
            "repaired, put the 1 in the column of the state in which the repair leaves it."
        )
    chain = MarkovChain.from_counts(given.counts, states)
    assert len(chain.stationary_distributions()) == 1, (
        "By these counts, the machine can get stuck in either of two groups of states. So it has "
        "no single long run. Add a count for a move that leaves one of them."
    )
    assert isinstance(up, list | tuple), "up must be a list of states."
    assert set(up) < set(states), "up must list some of the states, but not all."
    assert len(set(up)) == len(up), "up lists a state twice."
    assert given.start in up, f"start must be one of the up states, {up}."
    assert given.days in range(1, 5001), "days must be a whole number from 1 to 5,000."
    require_seed(given)
    return chain


def tiny_case() -> None:
    """Draw the record that the page works out by hand."""
    notebook.show(
        plots.sketch("markov"),
        "An invented record of eleven days, and its counts. The two arrows are the two pairs that "
        "the yellow box counts.",
        alt="A strip of eleven days, each good, slight or severe. Below it, a table counts how "
        "often each state follows each other.",
        number="MR.1",
    )


def table_1(counts: Sequence[Sequence[int]], states: Sequence[Hashable]) -> pd.DataFrame:
    """Lay out the counts with their totals."""
    observed = pd.DataFrame(counts, index=states, columns=states)
    with_totals = observed.assign(total=observed.sum(axis=1))
    with_totals.loc["total"] = with_totals.sum()
    return notebook.table(with_totals, digits=0, rows="from")


def some_days(days: int, count: int) -> np.ndarray:
    """Return at most `count` of the days from 1 to `days`, evenly spread."""
    return np.unique(np.linspace(1, days, count).round().astype(int))


def table_2(R: pd.Series) -> None:
    """Lay out R(n) in three blocks, side by side."""
    rows = some_days(R.index[-1], 22)
    printed = notebook.if_unchanged(paper.PRINTED["R"])
    text = notebook.table({"R(n)": R[rows]}, 6, printed=printed)
    text.columns.names = [None] * (text.columns.nlevels - 1) + ["n"]
    parts = np.array_split(rows, min(3, len(rows)))
    _layout.side_by_side(text, (text.loc[part] for part in parts))


def gaps_figure(gaps: pd.Series) -> None:
    """Draw how the rows of P^n approach each other."""
    levels = {"six decimals": 5e-7, "smallest gap that a computer can see": 2.2e-16}
    lines = {"gap": gaps.clip(1e-17)}
    notebook.show(
        plots.curves(lines, "Power n", "Gap between rows", levels=levels, log="y"),
        "The largest difference between two rows of the n-step matrix.",
        alt="For the Proofer, the gap between the rows falls by a roughly constant factor with "
        "each power.",
        number="MR.2",
    )


def hazards_figure(hazards: Mapping[str, pd.Series]) -> None:
    """Draw each machine's hazard."""
    notebook.show(
        plots.curves(hazards, "Day n", "Hazard h(n)"),
        "The chance of failing on day n, given no failure before.",
        alt="Two hazard curves. The assumed ageing machine's climbs from near zero. The Proofer's "
        "is level after two days.",
        number="MR.3",
    )


def say_if_service_helps(yearly: pd.Series) -> None:
    """Put the failures a year, for each interval and for "never", into one sentence."""
    change = yearly / yearly["never"] - 1
    if change.min() < -0.01:
        best, saved = change.idxmin(), -change.min()
        effect = f"**service helps**: with $T = {best}$, it prevents {saved:.0%} of the failures."
    elif change[1] > 0.01:
        added = f"{change[1]:.0%}"
        effect = f"**service does not help**. A daily service even adds {added} to the failures."
    else:
        effect = "**service makes almost no difference**."
    notebook.say(f"For the machine with these counts, {effect}")


def risk_slider(
    chain: MarkovChain,
    with_risk: Callable[[float], MarkovChain],
    failures_a_year: Callable[..., float],
    up: Sequence[Hashable],
    start: Hashable,
    days: int,
) -> None:
    """Draw the failures against the interval, with a slider for the risk of the last up state."""
    intervals = np.unique(np.linspace(1, min(max(days, 2), 200), 22).astype(int))

    def curve(machine: MarkovChain) -> pd.Series:
        return pd.Series({T: failures_a_year(machine, up, T, start) for T in intervals})

    def view(percent: float) -> plots.View:
        lines = {"changed": curve(with_risk(percent / 100)), "as estimated": estimated}
        return plots.View(pd.DataFrame(lines))

    estimated = curve(chain)
    present = max(1 - chain.matrix.loc[up[-1], list(up)].sum(), 0.1 / chain.mttf(up, start))
    notch = min(float(f"{100 * present / 8:.1g}"), 3)  # the slider reaches about 4 times that
    sliders = {f"Risk after a {up[-1]} day, %": list(notch * np.arange(1, 31))}
    notebook.show(
        plots.explorer(view, sliders, [20 * notch], "Days between services", "Failures a year"),
        "Failures against the service interval, with an assumed risk beside the estimated one.",
        alt="Two curves of failures a year. Servicing pays where a curve rises with the interval.",
        number="MR.4",
    )


def bootstrap_figure(R: pd.Series, bootstrap: Any, availability: float) -> None:
    """Draw R(n) in its band, and state the intervals."""
    band = {"95% bootstrap band": bootstrap.reliability}
    notebook.show(
        plots.curves({"estimate": R}, "Day n", "Reliability R(n)", bands=band),
        "Reliability, with the uncertainty that comes from having only a sample of days.",
        alt=f"Reliability falls to {R.iloc[-1]:.3f} by day {R.index[-1]}, inside a shaded band.",
        number="MR.5",
    )
    last, mttf = bootstrap.reliability.iloc[-1], bootstrap.mttf
    low, high = (notebook.figures(mttf[end], 2) for end in ("low", "high"))
    notebook.say(
        f"On day {R.index[-1]}, the reliability lies between {last['low']:.3f} and "
        f"{last['high']:.3f}. The mean time to failure is {notebook.figures(mttf['estimate'])} "
        f"days, with a 95% interval from {low} to {high}. The availability is {availability:.1%}."
    )


def check_mean_times(answer: object) -> None:
    """Check exercise 1."""
    given = accepted()
    chain, up = MarkovChain.from_counts(given.counts, given.states), given.up
    right = np.array([chain.mttf(up, state) for state in up])
    P_UU = chain.matrix.loc[list(up), list(up)].to_numpy()
    slips = {
        "The day on which the machine fails counts too.": right - 1,
        "A row of $P_{UU}$ is for today's state, so do not transpose it.": np.linalg.solve(
            np.eye(len(up)) - P_UU.T, np.ones(len(up))
        ),
    }
    hint = "Move $P_{UU}\\,m$ to the left side. What matrix then multiplies $m$?"
    judge(Exercise(right, hint, slips, labels=up), answer)


def check_widths(answer: object) -> None:
    """Check exercise 2."""
    counts = np.array([[4, 3, 2], [5, 2, 1], [0, 3, 0]])
    intervals = [MarkovChain.from_counts(n * counts).transition_intervals() for n in (1, 100)]
    right = np.array([each.at[(0, 2), "high"] - each.at[(0, 2), "low"] for each in intervals])
    slips = {
        "The width runs from one end to the other, not from the middle.": right / 2,
        "Give fractions, not per cent.": 100 * right,
    }
    hint = "Take the row from *good* to *severe*, and subtract `low` from `high`."
    judge(Exercise(right, hint, slips, margin=5e-4), answer)


def check_lowest_cost(answer: object) -> None:
    """Check exercise 3."""
    R = np.asarray(kept().ageing.reliability(range(400), kept().stages))
    cost, T = 10 - 9 * R[1:], np.arange(1, 400)
    per_day = cost / R[:-1].cumsum()
    slips = {
        "A cycle that ends in a failure is shorter than $T$.": (cost / T).min(),
        "The mean length adds up $R(0)$ to $R(T - 1)$.": (cost / R[1:].cumsum()).min(),
        "That is the interval. Give its cost per day.": T[per_day.argmin()],
    }
    hint = "A cycle ends in a service with probability $R(T)$. Equation MR.5 has its mean length."
    judge(Exercise(per_day.min(), hint, slips), answer)


def check_pumps(answer: object) -> None:
    """Check exercise 4."""
    pumps = MarkovChain([[0, 1], [1, 0]])
    even, odd = (pumps.power(n).iat[0, 0] for n in (100, 101))
    share = pumps.stationary().iat[0]
    slips = {
        "Look at the entry from A to A.": [odd, even, share],
        "Give the share as a fraction, not in per cent.": [even, odd, 100 * share],
    }
    hint = "A day of pump A is always followed by a day of pump B. For the share, use `stationary`."
    judge(Exercise([even, odd, share], hint, slips, margin=1e-9), answer)
