"""What the chapters say in words about the papers' cases, and the verdicts on their claims.

A number in a page's Markdown is read from that page, and compared with one that is computed here.
"""

import math
from collections import Counter
from dataclasses import astuple, replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from pages import ROOT
from prose import Prose
from scipy import stats

from maintlib import papers, plots
from maintlib.core import redundancy as core
from maintlib.markov import MarkovChain
from maintlib.papers.contests import workforce as contest
from maintlib.redundancy import System, read_system, solve
from maintlib.replacement import AgeReplacement, first_failure
from maintlib.scoring import fit_scores
from maintlib.workforce import Plan, evaluate


def with_verdict(paper, verdict):
    return [claim.what for claim in paper.claims if claim.verdict == verdict]


def claim(paper, what):
    (found,) = (each for each in paper.claims if each.what == what)
    return found


def written(figure):
    return [text.get_text() for text in figure.axes[0].texts]


# Markov reliability

PROOFER = MarkovChain.from_counts(papers.markov.INPUTS["counts"], papers.markov.INPUTS["states"])
UP, DAYS = papers.markov.INPUTS["up"], papers.markov.INPUTS["days"]


def test_the_markov_case_that_is_worked_by_hand():
    page, texts = Prose("markov"), written(plots.sketch("markov"))
    record = [text for text in texts if text in PROOFER.states]
    chain = MarkovChain.from_sequence(record, states=PROOFER.states)
    assert [int(text) for text in texts if text.isdigit()] == list(chain.counts.to_numpy().ravel())
    good, slight, _ = chain.counts.to_numpy()
    pairs = good.sum()
    one_day, two_days = chain.reliability([1, 2], UP)
    page.holds("# pairs begin with a good day", pairs)
    page.holds("# of them go on to a good day, # to a slight day, and # to", *good)
    page.holds("as #/#, #/# and #/#", good[0], pairs, good[1], pairs, good[2], pairs)
    page.holds("#/# + #/# = #", good[0], pairs, good[1], pairs, one_day)
    page.holds("row gives #/#", slight[:2].sum(), slight.sum())
    page.holds(r"\times # + \tfrac25 \times \tfrac34 = #", one_day, two_days)


def test_markov():
    page, paper = Prose("markov"), papers.markov.PAPER
    rounding, differs = with_verdict(paper, "rounding"), with_verdict(paper, "differs")
    assert differs == ["transitions in the stated dates", "R(6)"]
    rounded = sum(what.startswith("R(") for what in rounding)
    page.holds("# values differ. # of them", rounded + 1, rounded)
    assert "R({})".format(*page.numbers("not explain R(#)")) in differs
    shown = claim(paper, "R(22)")
    page.holds("R(#) is only #%", DAYS, 100 * shown.computed)
    page.holds("service at least every # days", DAYS)
    by_rounded = np.linalg.matrix_power(papers.markov.printed_power(1)[:2, :2], 6)[0].sum()
    page.holds("P gives #, and the paper prints #", by_rounded, float(claim(paper, "R(6)").printed))
    assert f"{by_rounded:.7f}" in claim(paper, "R(6)").reason
    printed = papers.markov.PRINTED["long run"]["%"]["severe"]
    page.holds("writes #% as #%", 100 * PROOFER.stationary()["severe"], printed)

    for state in UP:
        row = PROOFER.counts.loc[state]
        share = row["severe"], row.sum(), 100 * row["severe"] / row.sum()
        page.holds(f"# of the # {state} days, which is {'only ' * (state == 'slight')}#%", *share)
    severe = PROOFER.transition_intervals().xs("severe", level="to")
    assert severe.loc["good", "low"] < severe.loc["slight", "estimate"]  # so it may be chance


def test_markov_beyond():
    page = Prose("markov_beyond")
    agreeing = [n for n in range(1, 99) if not np.ptp(PROOFER.power(n).round(6), axis=0).any()]
    page.holds("agree to six decimals from n = #", agreeing[0])
    (far,) = page.numbers("At about #, a computer")
    gaps = [np.ptp(PROOFER.power(n), axis=0).max() for n in (far - 2, far)]
    assert gaps[0] > 5e-16 > gaps[1]

    _, early, late, _ = page.numbers("#% by day #, and by day # it is #%")
    failed = 100 * PROOFER.unreliability([early, late], UP)
    page.holds("#% by day #, and by day # it is #%", failed[early], early, late, failed[late])
    hazard = PROOFER.hazard(range(1, 100), UP)
    assert hazard.idxmax() == 1
    for later in (hazard.loc[3:].min(), hazard.loc[3:].max()):
        page.holds("is # on the first day, and # from the third day", hazard[1], later)

    balance = PROOFER.counts.sum(axis=1) - PROOFER.counts.sum()
    page.holds("differences are # and #", balance["slight"], balance["severe"])
    page.holds("explains the # and the #", balance["slight"], balance["severe"])
    days, counted = papers.markov.LOG_DAYS, PROOFER.counts.to_numpy().sum()
    page.holds("cover # days. That makes # pairs", days, days - 1)
    page.holds("Table 1 has #", counted)


def test_the_solutions_on_markov_reliability():
    page = Prose("markov_beyond")
    page.holds("lasts # days from good, and # days", *(PROOFER.mttf(UP, state) for state in UP))
    intervals = [stats.binomtest(2 * n, 9 * n).proportion_ci(method="wilson") for n in (1, 100)]
    page.holds("it goes from # to #", *(high - low for low, high in intervals))
    P_UU = np.diag([0.748, 0.745, 0.73, 0.7]) + np.diag([0.25] * 3, 1)  # of the invented machine
    R = np.array([np.linalg.matrix_power(P_UU, n)[0].sum() for n in range(61)])
    per_day = (10 - 9 * R[1:]) / R[:-1].cumsum()
    page.holds("interval is # days, at # a day", 1 + per_day.argmin(), per_day.min())


# Age replacement

AGES, POLICY = papers.replacement.AGES, papers.replacement.policy()


def best_by_series(**settings):
    return AGES[POLICY.series_cost(AGES, **settings).argmin()]


def test_the_replacement_case_that_is_worked_by_hand():
    page = Prose("replacement")
    age, planned, failure = page.numbers(
        "at age #, for a cost of #. If it fails first, we replace it then, for #"
    )
    times, (rate,) = page.numbers("at the times #, # and #"), page.numbers("With r = #")
    assert times[0] == times[2] - times[1] == age > times[1] - times[0]
    costs, exponents = np.array([planned, failure, planned]), rate * np.array(times)
    payments = costs * np.exp(-exponents)
    page.holds("#e^{-#} + #e^{-#} + #e^{-#}", *np.column_stack([costs, exponents]).ravel())
    page.holds("= # + # + # = #", *payments, payments.sum())
    assert written(plots.sketch("replacement"))[:3] == [f"{x:.2f}" for x in payments.cumsum()]


@pytest.mark.parametrize("name", ["replacement", "replacement_beyond"])
def test_the_range_of_a_that_gives_the_papers_age(name):
    page, printed = Prose(name), papers.replacement.PRINTED_AGE
    low, high = page.numbers("A from # to #")
    assert {best_by_series(A=A) for A in np.linspace(low, high, 69)} == {printed}
    assert printed not in (best_by_series(A=low - 0.1), best_by_series(A=high + 0.1))


def test_replacement():
    page, paper = Prose("replacement"), papers.replacement
    assert with_verdict(paper.PAPER, "differs") == ["age with the least expected cost"]
    assert paper.ages_to_try(POLICY.lifetime.mean(), None, None).tolist() == AGES.tolist()
    page.holds("ages from # to #", AGES[0], AGES[-1])
    page.holds("gives # ages", len(AGES))
    page.holds("Our default, #,", paper.ASSUMED_A)
    for phrase in ("best age of #", "We get its L^ = #", "low point at #"):
        page.holds(phrase, best_by_series())


def test_replacement_beyond():
    page, found, true = Prose("replacement_beyond"), best_by_series(), POLICY.optimize().age
    page.holds("a best age of # for its example, but the true best age was #", found, true)
    page.holds("gives the age #", found)
    page.holds("the same # ages", len(AGES))
    assert best_by_series(M=101) != found  # one more term changes the answer
    assert {best_by_series(M=200), best_by_series(A=9.2, euler=True)} == {round(true, 1)}
    A, age, _ = page.numbers('A = #, the "cost" at age # is #')
    page.holds('"cost" at age # is #', found, POLICY.series_cost(age, A=A))

    M, A, _ = page.numbers("M = # and A = # put the best age at #")
    n, far = papers.replacement.INPUTS["n"], best_by_series(A=A, M=M)
    for phrase in ("put the best age at #", "the other to #"):
        page.holds(phrase, far)
    for phrase in ("One leads to the age #", "if we replace at #"):
        page.holds(phrase, found)
    page.holds("For L = # that is term #, so a sum to #", far, 2 * POLICY.horizon * n / far, M)
    assert far == AGES[-3] and best_by_series(A=A, M=M, n=2 * n) == round(true, 1)

    def together_wins(stop):
        each = AgeReplacement(POLICY.lifetime, stop + 3, stop + 5)
        together = AgeReplacement(first_failure([POLICY.lifetime] * 4), stop + 12, stop + 14)
        return together.optimize().cost < 4 * each.optimize().cost

    assert [together_wins(stop) for stop in (0, 0.3, 6)] == [False, True, True]


def test_the_solutions_on_age_replacement():
    page, best = Prose("replacement_beyond"), POLICY.optimize()
    page.holds(
        "That gives V = #", replace(POLICY, horizon=math.inf).expected_cost(round(best.age, 1))
    )
    doubled = replace(POLICY, failure_cost=2 * POLICY.failure_cost)
    extra = 100 * (doubled.expected_cost(best.age) / doubled.optimize().cost - 1)
    page.holds("chosen the age #, and we pay #% more", doubled.optimize().age, extra)
    steady = replace(POLICY, lifetime=replace(POLICY.lifetime, variance_rate=0.3))
    to_failure = POLICY.expected_cost(math.inf) - steady.expected_cost(math.inf)
    page.holds("savings are # and #", to_failure, best.cost - steady.optimize().cost)


# Job scores


def test_the_scoring_case_that_is_worked_by_hand():
    page = Prose("scoring")
    *scores, _ = page.numbers("job scores # + # + # = # points")
    hours, price = page.numbers("takes # hours, and a point costs #")
    total, (target,) = sum(scores), page.numbers("worth at most # points")
    page.holds("= # points", total)
    page.holds(r"# \times # \times # = #", total, hours, price, total * hours * price)
    page.holds("misses the target by # point", total - target)
    assert written(plots.sketch("scoring"))[-1].split() == ["total", str(total)]


def test_scoring():
    page, paper, inputs = Prose("scoring"), papers.scoring.PAPER, papers.scoring.INPUTS
    assert with_verdict(paper, "differs") == [
        "a best table, with the floors of the text",
        "shortfall, % of all targets",
    ]
    page.holds(
        "All # scores match", sum(", level" in what for what in with_verdict(paper, "matches"))
    )
    assert paper.tally["rounding"] == paper.tally["not recomputable"] == 0

    floors, job, step = inputs["floors"], inputs["jobs"][2], inputs["step"]
    climbs = [level - 1 for level in job]
    least = sum(floors) + step * sum(climbs)
    for levels, target in zip(inputs["jobs"], inputs["targets"], strict=True):
        terms = " + ".join(f"J_{{{i},{j}}}" for i, j in enumerate(levels, start=1))
        page.holds(rf"{terms} &\le #", target)
    page.holds("floors are #, #, #, #, # and #", *floors)
    page.holds("levels are #, #, #, #, # and #", *job)
    page.holds("floors add up to #", sum(floors))
    page.holds("climbs # + # + # + # + # + # = # steps", *climbs, sum(climbs))
    page.holds("at least # + # = #", sum(floors), step * sum(climbs), least)
    page.holds("its target is #", inputs["targets"][2])
    page.holds("by at least # points", least - inputs["targets"][2])
    with pytest.warns(UserWarning, match="job quality scores less at level 2 than at level 1"):
        *met, missed = papers.scoring.fit(floors).deviations
    assert met == [0, 0, 0]
    assert (
        missed == least - inputs["targets"][2]
        and f"by at least {missed:g} points" in paper.conclude()
    )

    table_2 = papers.scoring.PRINTED["Table 2"].to_numpy()
    page.holds("skill a score of #, although the floor for skill is #", table_2[1, 0], floors[1])
    page.holds("that table itself: #, #, #, #, # and #", *table_2[:, 0])
    Prose("scoring_numbers").holds("steps of exactly #", *set(np.diff(table_2).ravel()))
    achieved = [table_2[range(6), np.subtract(job, 1)].sum() for job in inputs["jobs"]]
    short = sum(inputs["targets"]) - sum(achieved)
    page.holds("add up to # points, which is #%", short, 100 * short / sum(inputs["targets"]))

    page.holds("rank second, by # points", (floors - table_2[:, 0]).clip(0).sum())


def test_scoring_numbers():
    page, floors = Prose("scoring_numbers"), papers.scoring.INPUTS["floors"]
    steps_first = papers.scoring.fit(floors, priorities=["targets", "steps", "ceiling", "floors"])
    *met, missed = steps_first.deviations
    assert met == [0, 0, 0]
    by_table_2 = papers.scoring.deviations_of_table_2()["floors"]
    page.holds("floors by # points, and Table 2 misses them by #", missed, by_table_2)
    page.holds("The total is #, which is the least", missed)
    assert (
        steps_first.jobs["achieved"].tolist()
        == papers.scoring.PRINTED["Table 3"]["achieved"].tolist()
    )
    # No score can fall without missing a goal, so no other table has so small a total.
    lowest = papers.scoring.fit(papers.scoring.INFERRED_FLOORS).ranges()["low"]
    assert lowest.tolist() == pytest.approx(np.ravel(papers.scoring.PRINTED_SCORES))
    page.holds("starts at # or less", floors[1])
    rises = 4 * papers.scoring.INPUTS["step"]
    page.holds("add at most #, so it ends at #", rises, floors[1] + rises)


def test_scoring_beyond():
    page, floors = Prose("scoring_beyond"), papers.scoring.INPUTS["floors"]
    jobs, targets = (np.array(papers.scoring.INPUTS[name]) for name in ("jobs", "targets"))
    limits = (targets - sum(floors)) / (jobs - 1).sum(axis=1)
    page.holds("it is #, and comes from the fifth job", limits.min())
    assert limits.argmin() == 4
    exact = papers.scoring.fit(papers.scoring.INFERRED_FLOORS, two_sided=True, ordered=True)
    page.holds("are missed by # point.", exact.deviations["steps"])
    assert exact.deviations.sum() == pytest.approx(exact.deviations["steps"])


def test_the_scoring_papers_equations_have_no_solution_as_printed():
    J, inputs = cp.Variable((6, 5), nonneg=True), papers.scoring.INPUTS

    def deviation(*shape):
        return cp.Variable(shape, nonneg=True)

    totals = cp.hstack([sum(J[i, j - 1] for i, j in enumerate(job)) for job in inputs["jobs"]])
    equations = [
        totals - deviation(5) == np.array(inputs["targets"]),
        J[:, 0] + deviation(6) == np.array(inputs["floors"]),
        J[:, 4] - deviation(6) == 20,
        J[:, 1:] - J[:, :-1] + deviation(6, 4) == 3,
    ]
    assert cp.Problem(cp.Minimize(0), equations).solve(solver=cp.HIGHS) == math.inf
    assert cp.Problem(cp.Minimize(0), equations[:3]).solve(solver=cp.HIGHS) == 0


def test_well_chosen_jobs_fix_every_total_of_the_scoring_paper():
    """The easiest job, and each job that is harder in one factor, fix the totals but no score."""
    page, table = Prose("scoring_beyond"), papers.scoring.PRINTED["Table 2"].to_numpy()
    factors, levels = table.shape
    harder = [1 + rise * row for row in np.eye(factors, dtype=int) for rise in range(1, levels)]
    chosen, hardest = [np.ones(factors, int), *harder], [[levels] * factors]
    page.holds("has # scores, and it takes # well-chosen", table.size, len(chosen))
    page.holds("leaves # - # = #", table.size, factors - 1, len(chosen))

    def range_for_the_hardest(jobs):
        targets = [table[range(factors), job - 1].sum() for job in jobs]
        fit = fit_scores(jobs, targets, 0, 100, 0, levels, two_sided=True)
        return fit.job_ranges(hardest).iloc[0].tolist()

    assert range_for_the_hardest(chosen) == pytest.approx([table[:, -1].sum()] * 2)
    assert np.ptp(range_for_the_hardest(chosen[:-1])) > 1


# Redundancy allocation


def test_the_design_that_is_worked_by_hand():
    page, small = Prose("redundancy"), core.tree(papers.redundancy.TABLE_1)
    design = papers.redundancy.TABLE_2_DESIGN
    for name, x in design.items():
        unit, R, C = small[name], core.reliability(small, {name: x}), core.cost(small, {name: x})
        terms, values = ("1 - #^# = #", (1 - unit.r, x, R)) if x > 1 else ("#", (R,))
        row = rf"| {name} × # | {terms} | # \times # + #^# = # |"
        page.holds(row, x, *values, unit.c, x, unit.lam, x, C)
    whole = core.reliability(small, design), core.cost(small, design)
    page.holds("the product, # | the sum, #", *whole)
    page.holds("The two cost # each", small["11"].c)
    r = small["11"].r
    page.holds("works with probability #, so it fails with probability #", r, 1 - r)
    assert {"module 11\n× 2", "part 121\n× 2", "part 122\n× 1"} < set(
        written(plots.sketch("redundancy"))
    )


def test_the_penalty_that_is_worked_by_hand():
    page = Prose("redundancy_methods")
    budget, gain, spent = page.numbers("of # and a difference of #. A design that costs #")
    page.holds("its score is # below", -core.penalised(0, spent, budget, R_all=gain, R_feas=0))


def test_redundancy():
    paper = papers.redundancy.PAPER
    differing = {c.what: c.computed for c in paper.claims if c.verdict == "differs"}
    assert differing == pytest.approx(
        {
            "reliability of the whole system": 0.72675 * 0.765,
            "cost limit behind the penalties": 100,
            "budget 260, multi-level, cost": 257,
            "test problems": 80,
        },
        rel=1e-5,
    )
    assert paper.tally["rounding"] == 0
    # The dearer designs that the paper prints really are ties.
    system = System(papers.redundancy.INPUTS["units"])
    for printed_cost, budget, copies in [
        (212, 230, [2, 2, 2, 2, 2, 3, 2]),
        (296, 300, [2, 2, 2, 2, 3, 2, 3]),
    ]:
        parts = ["111", "112", "113", "121", "122", "131", "132"]
        design = system.evaluate(dict(zip(parts, copies, strict=True)))
        best = solve(system, budget, leaves_only=True)
        assert (design.cost, design.reliability) == (printed_cost, pytest.approx(best.reliability))


def test_the_marked_costs_of_table_4_are_ties_but_for_one():
    system = System(papers.redundancy.INPUTS["units"])
    printed = papers.redundancy.printed_table_4()
    unreachable = [
        (budget, kind)
        for kind in ("parts only", "multi-level")
        for budget, (cost, reliability) in printed[kind].iterrows()
        if round(solve(system, cost, kind == "parts only").reliability, 4) != reliability
    ]
    ((budget, kind),) = unreachable
    page = Prose("redundancy")
    page.holds(f"the {kind} design at #", budget)
    equal = printed["parts only", "reliability"] == printed["multi-level", "reliability"]
    page.holds("every budget except #", *printed.index[equal])


def test_the_inputs_that_we_infer_for_table_2():
    page, penalties = Prose("redundancy"), papers.redundancy.printed_penalties()
    inferred, stated = page.numbers("budget must be #, although the paper says #")
    page.holds("cost above #, and not to the cost above #", inferred, stated)
    for budget, is_steady in [(inferred, True), (stated, False)]:
        for_each_unit_over = penalties / (penalties.index - budget)
        assert (np.ptp(for_each_unit_over) < 1e-6) == is_steady
    small = core.tree(papers.redundancy.TABLE_1)
    R_feas = core.reliability(small, papers.redundancy.TABLE_2_DESIGN)
    gain = (penalties / (penalties.index - inferred)).mean() * 0.01 * inferred  # by equation 1
    assert page.numbers("`R_all` must be #") == [pytest.approx(R_feas + gain, abs=1e-6)]


def test_the_tied_costs_include_the_cheapest_best_design():
    system = System(papers.redundancy.INPUTS["units"])
    for kind in ("parts only", "multi-level"):
        cheapest = [solve(system, b, kind == "parts only").cost for b in range(150, 341, 10)]
        assert list(map(min, papers.redundancy.best_costs(kind))) == cheapest


def test_what_the_chapter_says_of_table_5():
    page, times_best = Prose("redundancy"), papers.redundancy.printed_table_5()["O"]
    problems, best = 5 * len(times_best), times_best.groupby("method").sum()
    wins, losses = problems - best["GA"], problems - best["tabu"]
    page.holds("wins # problems, ties # and loses #", wins, problems - wins - losses, losses)
    page.holds("holds only # problems", problems)
    page.holds("best or tied in # problems, of which it wins #", best["GA"], losses)
    ours = papers.redundancy.reconstructed_problems()
    page.holds("which makes # problems", len(ours))
    largest = [solve(*ours[key]).reliability for key in ours if key[:2] == (4, 30)]
    page.holds("a reliability of only about # to #", min(largest), max(largest))


def test_why_modules_win():
    def wins(units):
        system = System(units)
        return sum(
            solve(system, budget).reliability > solve(system, budget, True).reliability + 1e-12
            for budget in papers.redundancy.INPUTS["budgets"]
        )

    units = papers.redundancy.INPUTS["units"]
    alike = [wins([(*row[:4], lam) for row in units]) for lam in (2, 3, 4)]
    Prose("redundancy").holds("win at #, # or # budgets in place of #", *alike, wins(units))


def test_redundancy_beyond():
    page, fyffe = Prose("redundancy_beyond"), read_system(papers.redundancy.FYFFE_FILE)
    optima = {
        (kind, weight): solve(fyffe, {"cost": 130, "weight": weight}, mixing=kind == "mixed")
        for kind in ("one type", "mixed")
        for weight in range(159, 192)
    }
    R = pd.Series({key: design.reliability for key, design in optima.items()})
    page.holds("raises the reliability from # to #", R["one type", 191], R["mixed", 191])
    removed = 100 * (R["mixed"] - R["one type"]) / (1 - R["one type"])
    page.holds("It helps in # of the # problems", (removed > 1e-9).sum(), len(removed))
    page.holds("removes only #%", removed.max())
    published = papers.redundancy.FYFFE_PUBLISHED
    page.holds("quote # optima", len(published))
    assert all(f"{R[key]:.{len(text) - 2}f}" == text for key, text in published.items())

    system, budgets = System(papers.redundancy.INPUTS["units"]), papers.redundancy.INPUTS["budgets"]
    weights = pd.Series({"1": 28, "11": 6, "12": 4, "13": 4}).reindex(system.units.index).fillna(1)
    heavy = System(system.units.assign(weight=weights))
    free, light = solve(system, 340), solve(heavy, {"cost": 340, "weight": 21})
    page.holds("failure rises from # to #", 1 - free.reliability, 1 - light.reliability)
    assert set(weights[list(light.copies)]) == {1}
    linear = System(system.units.assign(**{"lambda": 1}))
    for budget in budgets:
        assert set(weights[list(solve(linear, budget).copies)]) == {1}


# Workforce allocation

PLAN = papers.workforce.printed_plan()


def test_the_workforce_case_that_is_worked_by_hand():
    page = Prose("workforce")
    preventive, breakdown, _ = page.numbers("hours are # + # = #")
    ideal, worthless = page.numbers("calls # hours ideal, and # worthless")
    page.holds("hours are # + # = #", preventive, breakdown, preventive + breakdown)
    page.holds("to the degree #", (worthless - preventive - breakdown) / (worthless - ideal))

    page = Prose("workforce_methods")
    needed, workers = page.numbers("needs # hours of work. Its # workers")
    (hours,) = page.numbers("For example, w = #")
    supplied = workers * hours
    example = "supplies # of the # hours, which is a violation of #"
    page.holds(example, supplied, needed, 1 - supplied / needed)


def test_the_maintenance_hours_are_recovered():
    page, paper = Prose("workforce_numbers"), papers.workforce.PAPER
    total = 0
    for k, t in np.ndindex(2, 4):  # one row of Tables 3 and 5 at a time
        x, y, w, v = (part[:, :, k, t].ravel().tolist() for part in astuple(PLAN))
        w = [1172.68 if hours > 1700 else hours for hours in w]
        total += sum(n * hours for n, hours in zip(x + y, w + v, strict=True)) / sum(x)
    hours = claim(paper, "maintenance hours")
    assert hours.computed == pytest.approx(total) and hours.inferred
    page.holds("Only # is left", total - float(hours.printed))
    page.holds("The paper prints #, which", float(hours.printed))
    page.holds("looks like # with two digits swapped", 1172.68)
    assert round(float(hours.printed) / 4 + 1e-6, 2) == 3772.44


def test_the_unavailability_is_recomputed():
    page, (_, y, _, v) = Prose("workforce_numbers"), astuple(PLAN)
    standstill = np.average(v, (0, 1), y)
    repair = standstill / papers.workforce.printed_failures().to_numpy()
    page.holds("takes # or # hours", repair.min(), repair.max())

    def percent(stretch):  # equation 20 as the paper writes it, but averaged
        MTTF = stretch * np.array([[12], [700 / 60]])
        return 100 * np.mean(1 - (MTTF + repair) / (MTTF + 2 * repair))

    assert claim(papers.workforce.PAPER, "unavailability").computed == pytest.approx(
        percent(1) / 100
    )
    page.holds("unavailability of about #%", percent(1))
    most = 2 ** (1 / 4)  # 1 + I for perfect skill, which the paper may multiply or divide by
    page.holds("between #% and #%", percent(most), percent(1 / most))

    plant = papers.workforce.reconstructed_problem()
    failures = evaluate(plant, PLAN).failures.to_numpy()
    page.holds("MTTR to about # hours", plant["mttr_hours"].mean())
    page.holds("we set OP to # hours", plant["op_hours"])
    page.holds("take about # hours a period", (plant["mttr_hours"] * failures.T).mean())
    page.holds("each machine for about #", standstill.mean())
    table_4 = papers.workforce.printed_failures().to_numpy()
    assert failures.mean() == pytest.approx(table_4.mean(), rel=0.02)
    assert np.corrcoef(failures.ravel(), table_4.ravel())[0, 1] < 0


def test_workforce():
    page, paper = Prose("workforce"), papers.workforce.PAPER
    others = [c for c in paper.claims if c.verdict == "differs"]
    assert [each.shown for each in others] == ["15089.869", "0.257", "37", "2", "no", "28.5"]
    assert paper.tally["not recomputable"] == 5
    plant = papers.workforce.reconstructed_problem()
    page.holds("That makes # numbers", np.size(astuple(PLAN)))
    Prose("workforce_methods").holds("simply has # numbers", np.size(astuple(PLAN)))
    (runs,) = Prose("workforce_numbers").numbers("N = # production runs")
    assert runs == plant["runs_per_period"]
    assert "system reliability" in evaluate(plant.replace(runs_per_period=runs / 2), PLAN).violated
    numbers = (
        np.size(astuple(PLAN)),
        np.size(astuple(PLAN)) + papers.workforce.printed_failures().size,
    )
    Prose("workforce_numbers").holds("has # numbers, where the paper's has #", *numbers)


def test_table_5_fills_its_range_of_hours_evenly_but_for_one_cell():
    *usual, odd = np.sort(np.ravel(astuple(PLAN)[2:]))
    low, high = papers.workforce.TABLE_5_HOURS
    assert (round(usual[0]), round(usual[-1])) == (low, high)
    assert stats.kstest(usual, stats.uniform(low, high - low).cdf).pvalue > 0.1
    Prose("workforce_numbers").holds("One number there, #,", odd)
    Prose("workforce_numbers").holds("other # are spread evenly from # to #", len(usual), low, high)


def test_workforce_numbers():
    page, paper = Prose("workforce_numbers"), papers.workforce.PAPER
    total = float(claim(paper, "maintenance hours").printed)
    page.holds("Its # hours a period are just #", total / 4, total)
    too_few = PLAN.breakdown_workers < 0.5 * PLAN.preventive_workers
    page.holds("too few breakdown workers in # places", too_few.sum())
    counts = Counter(
        (bool(c.inferred), c.verdict) for c in paper.claims if "Text on Table 3" in c.where
    )
    page.holds("# of the text's # totals", counts[False, "matches"], 8)
    page.holds("We get # of them by one rule", counts[True, "matches"])
    page.holds("gives # such numbers", counts[True, "matches"] + counts[True, "differs"])
    failures = [c.verdict for c in paper.claims if c.where == "Text on Table 4"]
    page.holds("So do # of its # numbers", len(failures) - failures.count("differs"), len(failures))
    survival = float(papers.workforce.PRINTED_GOALS["survival_hours"])
    (before,) = page.numbers("with the # hours that it prints")
    page.holds("Its gain of #%", 100 * (survival / before - 1))
    page.holds("compares # hours with", survival)
    on_machine_1 = (PLAN.preventive_workers + PLAN.breakdown_workers)[:, :, 0].sum()
    page.holds('its # "workers" on machine I are about #', on_machine_1, on_machine_1 / 4)

    monthly = [each for each in paper.claims if each.where == "Text on Table 5"]
    assert max(abs(each.computed - float(each.printed)) for each in monthly) < 1
    assert sum(each.reason.startswith("Rounded up") for each in monthly) == 7
    (mean,) = page.numbers("mean of # hours a month")
    (mended,) = page.numbers("looks like # with")
    (with_slip,) = (each for each in monthly if each.printed == str(mean))
    odd = np.max(astuple(PLAN)[2:])
    assert sorted(str(mended)) == sorted(str(odd)) and mended < papers.workforce.TABLE_5_HOURS[1]
    assert (
        with_slip.verdict == "matches" and abs(with_slip.computed - (odd - mended) / 24 - mean) > 1
    )


def test_our_rule_for_the_limits_spans_the_longest_and_the_shortest_hours():
    problem = contest.with_limits(
        papers.workforce.reconstructed_problem().replace(hours=[900, 1000])
    )
    x, y, _, _ = astuple(papers.workforce.printed_plan())
    for hours, expected in [(1000, 0), (950, 0.5), (900, 1)]:
        goals = evaluate(problem, Plan(x, y, hours, hours)).goals["membership"]
        assert goals[["efficiency", "maintenance_hours"]].tolist() == pytest.approx([expected] * 2)


def test_our_annealing_spreads_the_hours_far_less_than_table_5():
    plant = papers.workforce.reconstructed_problem().replace(hours=papers.workforce.TABLE_5_HOURS)
    *printed, _ = np.sort(np.ravel(astuple(PLAN)[2:]))
    for seed in range(3):
        plan = contest.searches()["SA"](contest.with_limits(plant), seed).plan
        assert np.std(astuple(plan)[2:]) < 0.6 * np.std(printed)


# The front page and the README


def test_the_numbers_in_each_papers_finding():
    said = Prose("the front page", " ".join(paper.finding for paper in papers.PAPERS))
    said.holds("good condition on #% of days", 100 * PROOFER.stationary()["good"])
    said.holds("a #% chance of running for # days", 100 * PROOFER.reliability(DAYS, UP), DAYS)

    costs = papers.replacement._costs()
    by_series, best = costs.idxmin()
    extra = 100 * (costs["renewal"][by_series] / costs["renewal"].min() - 1)
    said.holds("its best age of #,", by_series)
    said.holds("best age is #, and replacing at # costs #% more", best, by_series, extra)

    said.holds("its # point-hours", claim(papers.scoring.PAPER, "total cost in W").computed)
    _, missed = papers.scoring._best_table(papers.scoring.INPUTS["floors"])
    said.holds("by at least # points", sum(missed.values()))

    proved = [c for c in papers.redundancy.PAPER.claims if c.where == "Table 4"]
    said.holds("All # designs", sum(c.verdict == "matches" and "reliab" in c.what for c in proved))
    best_or_tied = papers.redundancy.printed_table_5()["O"].xs("GA", level="method")
    said.holds("on # of # problems", 80 - best_or_tied.sum(), 10 * len(best_or_tied))
    said.holds("a simple GA on #,", papers.redundancy.RECORD.loc["simple GA", "wins"].sum())

    plant = papers.workforce.reconstructed_problem().replace(hours=papers.workforce.TABLE_5_HOURS)
    runs = contest.race(contest.searches(), contest.with_limits(plant), range(30))
    said.holds("only #% of the time", contest.share_won(runs, "SA", "DE"))


@pytest.mark.parametrize("paper", [p for p in papers.PAPERS if p._main_results], ids=repr)
def test_the_readme_has_the_front_pages_words(paper):
    (row,) = (
        line
        for line in (ROOT / "README.md").read_text("utf-8").splitlines()
        if line.startswith(f"| {paper.citation}")
    )
    assert paper.question in row and paper.finding in row
