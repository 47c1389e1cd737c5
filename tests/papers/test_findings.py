"""What the chapters and the papers' verdicts say in words."""

import math

import pytest

from maintlib import papers
from maintlib.markov import MarkovChain
from maintlib.redundancy import System, solve
from maintlib.workforce import evaluate


def with_verdict(paper, verdict):
    return [claim.what for claim in paper.claims if claim.verdict == verdict]


def test_markov():
    paper, inputs = papers.markov.PAPER, papers.markov.INPUTS
    assert with_verdict(paper, "differs") == ["transitions in the stated dates", "R(6)"]
    assert with_verdict(paper, "rounding")[-3:] == ["R(4)", "R(7)", "R(11)"]
    chain = MarkovChain.from_counts(inputs["counts"], inputs["states"])
    hazard = chain.hazard(range(1, 100), inputs["up"])
    assert hazard.idxmax() == 1
    assert set(hazard.loc[3:].round(4)) == {0.1798}
    severe = chain.transition_intervals().xs("severe", level="to")
    assert severe.loc["good", "low"] < severe.loc["slight", "estimate"]
    assert (chain.power(22).max() - chain.power(22).min()).max() < 5e-16


def test_replacement():
    paper, ages = papers.replacement, papers.replacement.AGES
    assert with_verdict(paper.PAPER, "differs") == ["age with the least expected cost"]
    policy = paper.policy()

    def best(**settings):
        return ages[policy.series_cost(ages, **settings).argmin()]

    assert [best(A=A) for A in (5, 6.2, 7, 9.6)] == [2.6, 2.1, 2.1, 2.1]
    assert [best(M=M) for M in (101, 200, 500)] == [2.8, 2.6, 2.6]
    assert best(A=9.2, euler=True) == 2.6
    assert policy.series_cost(2.1, A=9.2) < 0
    assert [best(A=9.2, M=500, n=n) for n in (50, 100)] == [9.8, 2.6]


def test_scoring():
    paper = papers.scoring.PAPER
    assert with_verdict(paper, "differs") == [
        "Table 2 is an optimum of equations 1 to 8",
        "shortfall, % of all targets",
    ]
    assert paper.tally["matches"] == len(paper.claims) - 30 - 2
    steps_first = ["targets", "steps", "ceiling", "floors"]
    rival = papers.scoring.fit(papers.scoring.INPUTS["floors"], priorities=steps_first)
    assert papers.scoring.fit([8, 7, 6, 5, 4, 3], ordered=True).deviations.tolist() == [0, 0, 0, 6]
    assert rival.deviations.tolist() == [0, 0, 0, 6]  # Table 2 has 0, 0, 0, 9
    inputs = papers.scoring.INPUTS
    least = [
        f + inputs["step"] * (j - 1)
        for f, j in zip(inputs["floors"], inputs["jobs"][2], strict=True)
    ]
    assert least == [20, 19, 9, 8, 13, 12] and sum(least) - inputs["targets"][2] == 6


def test_redundancy():
    paper = papers.redundancy.PAPER
    differing = {c.what: c.computed for c in paper.claims if c.verdict == "differs"}
    assert differing == pytest.approx(
        {
            "reliability of the whole system": 0.72675 * 0.765,
            "cost limit behind the penalties": 100,
            "budget 230, parts only, cost": 209,
            "budget 260, multi-level, cost": 257,
            "budget 300, parts only, cost": 294,
            "budget 310, parts only, cost": 294,
            "test problems": 80,
            "wins of tabu search": 75,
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


def test_workforce():
    paper = papers.workforce.PAPER
    monthly = [claim for claim in paper.claims if claim.where == "Text on Table 5"]
    assert max(abs(claim.computed - float(claim.printed)) for claim in monthly) < 1
    assert sum(claim.reason.startswith("Rounded up") for claim in monthly) == 7
    with_slip = next(claim for claim in monthly if claim.printed == "220")
    assert (with_slip.verdict, round(with_slip.computed - (1712.68 - 1172.68) / 24)) == (
        "matches",
        197,
    )
    others = [c for c in paper.claims if c.verdict == "differs"]
    assert [claim.shown for claim in others] == ["2385.932", "4774.518", "37", "6", "no", "28.5"]
    assert paper.tally["not recomputable"] == 5
    plant = papers.workforce.reconstructed_problem()
    assert 4 * math.prod(plant.shape) == 128
    even = evaluate(plant.replace(skill=0.5), papers.workforce.printed_plan())
    assert round(even.goals.at["survival_hours", "value"] / 10 - 1, 3) == 0.107
    halved = plant.replace(runs_per_period=365 / 2)
    assert "system reliability" in evaluate(halved, papers.workforce.printed_plan()).violated


def test_the_marked_costs_of_table_4_are_ties_but_for_one():
    system = System(papers.redundancy.INPUTS["units"])
    printed = papers.redundancy.printed_table_4()
    unreachable = [
        (budget, kind)
        for kind in ("parts only", "multi-level")
        for budget, (cost, reliability) in printed[kind].iterrows()
        if round(solve(system, cost, kind == "parts only").reliability, 4) != reliability
    ]
    assert unreachable == [(260, "multi-level")]
    equal = printed["parts only", "reliability"] == printed["multi-level", "reliability"]
    assert printed.index[equal].tolist() == [190]
