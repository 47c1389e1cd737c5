"""The plumbing of the page Your own data."""

from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from maintlib import _checks, plots, tables
from maintlib._pages._files import begins, begins_settings, if_simulated
from maintlib._pages._guards import accepting, require_numbers, require_seed
from maintlib._pages.redundancy import in_words
from maintlib.notebook import _accepted, escape, figures, say, show
from maintlib.replacement import AgeReplacement, Optimum

__all__ = ["begins", "begins_settings"]
_TABLES = ("downtime", "visits", "inspections", "lifetimes", "system", "jobs", "crew")
_FILES = [f"{name}_file" for name in (*_TABLES, "workforce")]
_OPTIONS = [f"{name}_options" for name in (*_TABLES, "wear")]
_POSITIVE = ["year", "preventive_cost", "failure_cost", "ceiling"]
_NUMBERS = ["target_reliability", "threshold", "rate", *_POSITIVE]
_OTHERS = ["bands", "ratings", "resolution", "part_age", "budget", "mixing", "levels", "floors"]
#: The page's variables that are computed from each file.
_RESULTS = {
    "downtime_file": "log chain bootstrap interval hazards risk",
    "visits_file": "decline life_left",
    "inspections_file": "readings wear by_wear wear_best wear_rivals wear_ages",
    "lifetimes_file": "life policy best rivals rival_ages many_rivals",
    "system_file": "system design",
    "jobs_file": "jobs fit quote",
    "crew_file": "crew quote",
    "workforce_file": "problem result stressed",
}


def accept(namespace: MutableMapping[str, Any]) -> None:
    """Check the parameters, as far as that can be done before a file is read."""
    # If a new file is refused, the example's results must not be there to stand in for it.
    for file in _RESULTS.keys() & _accepted.changed_since():
        for name in _RESULTS[file].split():
            namespace.pop(name, None)
    names = [*_FILES, *_OPTIONS, *_NUMBERS, *_OTHERS, "step", "seed"]
    with accepting(namespace, {}, names) as parameters:
        for name in _FILES:
            file = namespace[name]
            is_there = isinstance(file, str | Path) and Path(file).is_file()
            assert is_there or isinstance(file, pd.DataFrame), f"{name}: there is no file {file}."
        for name in _OPTIONS:
            assert isinstance(namespace[name], dict), (
                f"{name} must be a dictionary, such as dict()."
            )
        require_numbers(parameters, *_NUMBERS)
        require_numbers(parameters, "resolution", "part_age", or_none=True)
        if not isinstance(parameters.budget, Mapping):
            require_numbers(parameters, "budget")
        require_seed(parameters)
        _checks.fraction("target_reliability", parameters.target_reliability)
        for name in _POSITIVE:
            assert namespace[name] > 0, f"{name} must be above 0."


# A fault log


def require_enough_days(log: pd.DataFrame, bands: Sequence[float]) -> None:
    """Say what a log cannot tell, if it lacks a kind of day that the section needs."""
    hours, least_severe = log["hours"].dropna(), np.ravel(bands)[-1]
    is_severe = (hours >= least_severe) & (hours > 0)
    if not is_severe.any():
        raise ValueError(
            f"The log's worst day has {hours.max():g} hours of downtime, which `bands` does not "
            "count as a failure. With no failure in it, the log cannot tell how often they come. "
            "Watch the machine for longer, or lower `bands` if such a day is a failure to you."
        )
    if (hours > 0).all() and np.ravel(bands)[0] == 0:
        raise ValueError(
            "Every day in the log has some downtime, so it cannot tell how long the machine runs "
            "well. If it lists only the days with a stop, read it with missing='zero'."
        )


def reliability_figure(bootstrap: Any, target: float, file: object) -> None:
    """Draw the reliability in its band."""
    R = bootstrap.reliability["estimate"]
    last_day = R.index[target <= R].max()
    show(
        plots.curves(
            {"estimate": bootstrap.reliability["estimate"]},
            "Days since service",
            "Reliability",
            bands={"95% band": bootstrap.reliability},
            levels={"target": target},
        ),
        "The chance of no severe day so far." + if_simulated(file),
        alt="Reliability falls inside a shaded band. It meets the target until about day "
        f"{last_day}.",
        number="YD.1",
    )


def _is_interval_for(interval: float, target: float, bootstrap: Any) -> bool:
    R = bootstrap.reliability["estimate"]
    is_kept, is_within = R.to_numpy() >= target, R.index <= interval
    return bool(((is_kept == is_within) | np.isclose(R, target)).all())


def advise_interval(
    interval: float, target: float, bootstrap: Any, risk: pd.DataFrame, hazards: Sequence[float]
) -> None:
    """Say whether to service, and how often."""
    kept = bootstrap.reliability.apply(lambda R: R.index[target <= R].max())
    if 0 < interval < np.inf and not _is_interval_for(interval, target, bootstrap):
        _checks.warn(
            f"An interval of {interval} days does not belong to a reliability of {target:.0%}, "
            "which the figure and the advice use. Change the parameter `target_reliability`."
        )
    if interval == 0:
        advice = "**No interval meets the target**: even one day is too risky."
    elif interval == np.inf:
        advice = "**No service is needed** to meet the target, as far as this log shows."
    elif risk["low"].iloc[1:].max() > risk["high"].iloc[0]:
        advice = f"**Service every {interval} days**, or sooner when a day shows damage."
    else:
        advice = (
            "**Do not count on servicing**: a day with some downtime is not clearly riskier than "
            "a good one."
        )
    first, later = hazards
    days = "1 day" if interval == 1 else f"{interval} days"
    say(
        f"{advice} The reliability stays above {target:.0%} for {days} (95% band: "
        f"{kept['low']} to {kept['high']}). The daily risk goes from {first:.1%} just after a "
        f"service to {later:.1%} much later."
    )


# Visits, inspections and lifetimes


def say_life_left(rating: object, life: pd.Series) -> None:
    """State the mean life that is left at a rating, with its bounds."""
    mean, low, high = map(figures, life)
    say(
        f"**An asset that is rated *{escape(rating)}* stays usable for {mean} steps on average.** "
        f"With 95% confidence, that mean lies between {low} and {high} steps."
    )


def is_in_days(loaded: object) -> bool:
    """Tell whether a loader has turned a file's dates into ages in days."""
    return "days" in tables.describe(loaded).get("ages", "")


def _with_unit(number: str, loaded: object) -> str:
    return f"{number} days" if is_in_days(loaded) else f"{number}, in the file's unit of time"


def readings_figure(readings: pd.DataFrame, wear: Any, file: object) -> None:
    """Draw each part's readings over the fitted process."""
    by_part = readings.pivot(index="time", columns="unit", values="wear")
    paths = by_part.interpolate("index", limit_area="inside")
    times = np.linspace(paths.index.max() / 200, paths.index.max(), 100)
    gained = stats.gamma(wear.shape_rate * times**wear.exponent, scale=wear.scale)
    sign = np.sign(wear.threshold - wear.start)
    low, high = np.sort(wear.start + sign * gained.ppf([[0.025], [0.975]]), axis=0)
    show(
        plots.curves(
            {"fitted mean": pd.Series(wear.start + sign * gained.mean(), times)},
            "Age",
            "Wear",
            background=paths,
            bands={"95% of parts": pd.DataFrame({"low": low, "high": high}, times)},
            levels={"failure threshold": wear.threshold},
        ),
        "Each part's readings, against the fitted process." + if_simulated(file),
        alt="Each part's thin line of readings runs over a band that widens around the fitted "
        f"mean. By that fit, a part lasts {figures(wear.mean())} on average.",
        number="YD.2",
    )


def cost_figure(
    policy: AgeReplacement,
    best: Optimum,
    rivals: Sequence[AgeReplacement],
    file: object,
    number: str,
) -> None:
    """Draw the cost per unit of time, in the band of the rival models."""
    lifetime: Any = policy.lifetime
    middle = best.age if best.saving else lifetime.ppf(0.5)
    oldest = min(2.5 * middle, max(lifetime.ppf(0.95), middle))
    ages = np.linspace(middle / 3, oldest, 80)
    low, high = np.quantile([rival.cost_rate(ages) for rival in rivals], [0.025, 0.975], axis=0)
    show(
        plots.curves(
            {"estimate": pd.Series(policy.cost_rate(ages), ages)},
            "Replacement age",
            "Cost per unit of time",
            bands={"95% band": pd.DataFrame({"low": low, "high": high}, ages)},
            levels={"run to failure": best.run_to_failure_cost},
        ),
        "The long-run cost of replacing at each age." + if_simulated(file),
        alt=f"The cost curve, in a shaded band. At its lowest, it is {best.saving:.0%} below the "
        "cost of running to failure.",
        number=number,
    )


def advise_age(
    policy: AgeReplacement, best: Optimum, rival_ages: Sequence[float], loaded: object
) -> None:
    """Say at what age to replace, for which costs, and how sure that is."""
    ends = np.quantile(rival_ages, [0.025, 0.975], method="inverted_cdf")
    age, young, old = (figures(float(f"{x:.3g}")) for x in (best.age, *ends))
    age, never = _with_unit(age, loaded), np.isinf(rival_ages).mean()
    action = f"**Replace at age {age}.** That costs {best.saving:.0%} less than running to failure."
    doubt = f"95% of the rival models put the best age between {young} and {old}."
    if never >= 0.025:
        action = (
            "**The data give no clear reason to replace early.** The fitted model would replace "
            f"at age {age}, and save {best.saving:.0%}."
        )
        doubt = (
            f"But {never:.0%} of the rival models would run to failure, so with 95% confidence "
            "we cannot rule that out."
        )
    costs = (
        f"This is for a cost of {policy.preventive_cost:,.10g} for a planned replacement, and "
        f"{policy.failure_cost:,.10g} for a failure."
    )
    say(f"{action if best.saving else '**Run to failure.**'} {doubt} {costs}")


def say_unlike_units(advised: float, safer: float, early: Sequence[float], ages: pd.Series) -> None:
    """Compare the advice of the two models for units that wear at different rates."""
    expected, truly = early
    say(
        f"Taking the units to be alike, we would replace at age {advised:.1f} and expect "
        f"{expected:.1%} of them to fail first. In fact {(ages < advised).sum()} of the "
        f"{len(ages)} have a projected age below that. The lognormal distribution says that "
        f"{truly:.0%} of such units fail by then. **With that distribution, the best age is "
        f"{safer:.1f}.**"
    )


def probability_paper(life: Any, file: object) -> None:
    """Draw the fit on probability paper."""
    show(
        plots.probability_plot(life),
        "The share of parts failed by each age, on Weibull paper." + if_simulated(file),
        alt="The observed shares are points, beside the fitted line in its band. By that line, "
        f"half of the parts have failed at age {figures(life.ppf(0.5))}.",
        number="YD.4",
    )


def say_remaining_life(age: float, mean: float, chance: float, year: float, life: object) -> None:
    """State what is left to a part of this age."""
    say(
        f"A part that works at age {figures(age)} has a mean life left of "
        f"**{_with_unit(figures(mean), life)}**. Its chance of lasting another year, which we take "
        f"to be {year:,.10g}, is {chance:.0%}."
    )


def say_failures(
    fleet: pd.DataFrame, expected: float, spread: Sequence[float], variance: float
) -> None:
    """State next year's failures."""
    if fleet.empty:
        say("The file lists no part that is still in service, so there is nothing to forecast.")
        return
    mean, low, high, deviation = (figures(x, 2) for x in (expected, *spread, variance**0.5))
    say(
        f"**Expect {mean} failures next year** among the {fleet['count'].sum():,} parts in "
        f"service, if none is replaced early. 95% of the rival models expect from {low} to {high}. "
        "That is the doubt about the *mean*. The count itself varies by chance too, with a "
        f"standard deviation of {deviation}. New parts that go in during the year may fail too, "
        "and are not counted."
    )


# A parts list, benchmark jobs and a plant


def design_figure(system: Any, design: Any, file: object) -> None:
    """Draw the best design."""
    show(
        plots.block_diagram(system, design),
        "The most reliable design within the budget." + if_simulated(file),
        alt=in_words(design),
        number="YD.6",
    )


def advise_design(design: Any, ours: np.ndarray, ideal: np.ndarray) -> None:
    """Recommend the design, given its reliability and the best one in each trial."""
    low, high = np.quantile(ours, [0.025, 0.975])
    say(
        f"**Build the design above**, for {figures(design.cost, 4)}. Its reliability is "
        f"{design.reliability:.4f}, and between {low:.4f} and {high:.4f} in 95% of the trials. If "
        "we had known the true values, another design could have raised the reliability by at "
        f"most {(ideal - ours).max():.4f}."
    )


def points_figure(points: pd.DataFrame, quote: Any, *files: object) -> None:
    """Draw each person's range of points."""
    ranges = points.assign(quoted=quote.items["points"])
    show(
        plots.intervals(ranges, "Points", "all equally good tables"),
        "Each person's points, and their range." + if_simulated(*files),
        alt="Each person has a bar, with a marker at the quoted points. The widest bar spans "
        f"{(points['high'] - points['low']).max():z.3g} points.",
        number="YD.7",
    )


def advise_price(quote: Any, low: float, high: float, fit: Any) -> None:
    """State the price and its range."""
    missed = figures(fit.jobs["shortfall"].abs().mean(), 2)
    say(
        f"**Quote {figures(quote.total, 5)}**. That price comes from `fit.scores`. The tables that "
        f"fit equally well would put it no lower than {figures(low, 5)} and no higher than "
        f"{figures(high, 5)}. Our quote need not be in the middle of that range, and may be at one "
        f"end. The fitted scores miss the benchmark jobs by {missed} points on average. To narrow "
        "a wide bar, add a benchmark job with that person's levels."
    )


def hours_figure(stressed: Mapping[int, Any], file: object) -> None:
    """Draw the hours of the same staff under each change of the failure rates."""
    hours = pd.Series({x: r.summary()["hours a month each"].mean() for x, r in stressed.items()})
    failing = {"not feasible": hours[[x for x, r in stressed.items() if not r.feasible]]}
    xlabel = "Change in the failure rates, %"
    show(
        plots.curves({"hours": hours}, xlabel, "Mean hours a month", points=failing),
        "The same staff under other failure rates." + if_simulated(file),
        alt=f"The hours go from {hours.iloc[0]:.0f} to {hours.iloc[-1]:.0f} a month as failures "
        "rise. A marker shows wherever the plan is not feasible.",
        number="YD.8",
    )


def advise_roster(result: Any, stressed: Mapping[int, Any]) -> None:
    """Say whether to hire this staff, and what it can cope with."""
    if not result.feasible:
        say(f"**Do not use this roster.** It fails: {', '.join(result.violated)}.")
        return
    limit = "It copes with every rise shown."
    if too_much := [x for x, r in stressed.items() if x > 0 and not r.feasible]:
        broken = ", ".join(stressed[too_much[0]].violated)
        limit = f"With {too_much[0]}% more failures, it would fail the constraint *{broken}*."
    say(
        f"**Hire the staff above.** The plan is feasible and scores {result.score:.2f} of 4, with "
        f"up to one point each for survival time, efficiency, availability and short hours. {limit}"
    )
