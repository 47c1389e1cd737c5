"""Each recipe under "Change a model" gives a page that is right, and whose check still passes."""

import itertools
import os
import pickle
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from forking import section
from pages import ROOT, code_cells
from paper_case import with_papers_inputs
from scipy import stats
from without_kernel import session

from maintlib import papers
from maintlib.markov import MarkovChain
from maintlib.replacement import AgeReplacement

RUN_A_PAGE = """
import pickle, sys, warnings
from pages import code_cells
from paper_case import with_papers_inputs
from without_kernel import session

page, changes, *names = sys.argv[1:]
with session() as running, warnings.catch_warnings(action="ignore"):
    cells = code_cells(with_papers_inputs(page, changes))
    said = [text for cell in cells for text in running.run(cell.source)]
with open("results.pickle", "wb") as file:
    pickle.dump([" ".join(said), *(running.variables[name] for name in names)], file)
"""


def recipe(chapter):
    """The text before and after the edit that the guide gives for a chapter."""
    (steps,) = (
        part for part in section("Change a model").split("### ") if part.startswith(chapter)
    )
    lines = re.search(r"(?s)```diff\n(.*?)```", steps)[1].splitlines()
    return ["\n".join(line[1:] for line in lines if line[0] != left_out) for left_out in "+-"]


def after_an_edit(page, before, after, changes=""):
    cells = code_cells(with_papers_inputs(page, changes))
    assert sum(cell.source.count(before) for cell in cells) == 1
    with session() as running:
        said = [text for cell in cells for text in running.run(cell.source.replace(before, after))]
    return " ".join(said), running.variables


def with_an_edited_core(folder, file, before, after):
    """Return a function that runs a page on an edited copy of the library."""
    shutil.copytree(ROOT / "maintlib", folder / "maintlib")
    path = folder / "maintlib/core" / file
    assert path.read_text("utf-8").count(before) == 1
    path.write_text(path.read_text("utf-8").replace(before, after), "utf-8")
    paths = [folder, *(ROOT / each for each in ("tests", "tests/tools", "book/_ext"))]

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
        command = [sys.executable, "-c", RUN_A_PAGE, *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return pickle.loads((folder / "results.pickle").read_bytes())

    return run


def test_a_service_in_the_chain():
    said, page = after_an_edit("markov", *recipe("Markov"))
    good, slight = np.array([94, 63, 38]) / 195, np.array([101, 61, 30]) / 192
    chain = MarkovChain([good, 0.7 * slight + 0.3 * good, [0, 1, 0]])
    assert page["R"].tolist() == pytest.approx(chain.reliability(range(23), [0, 1]).tolist())
    assert page["pi"].tolist() == pytest.approx(chain.stationary().tolist())
    assert "machines agree" in said


@pytest.mark.parametrize(
    ("S", "life", "horizon"),
    [
        (None, stats.weibull_min(6, scale=20), 50),
        ("np.exp(-((x / 9000) ** 2.5))", stats.weibull_min(2.5, scale=9000), 1e5),
        ("stats.lognorm(0.3, scale=0.02).sf(x)", stats.lognorm(0.3, scale=0.02), 0.05),
    ],
)
def test_another_life(S, life, horizon):
    before, after = recipe("Age replacement")
    changes = f"horizon, discount_rate = {horizon}, {2 / horizon}"
    said, page = after_an_edit("replacement", before, f"    return {S}" if S else after, changes)
    costs = AgeReplacement(life, 3, 5, 2 / horizon, horizon).expected_cost(page["ages"])
    assert page["life"] == pytest.approx(life.mean(), rel=1e-6)
    assert page["by_renewal"].tolist() == pytest.approx(costs.tolist(), rel=0.015, abs=0.02)
    assert costs[page["place"]] == pytest.approx(costs.min(), rel=0.005)
    assert "histories agree" in said and "one tried" not in said


def test_a_life_in_hours_with_the_old_horizon_is_doubted():
    before, _ = recipe("Age replacement")
    said, _ = after_an_edit("replacement", before, "    return np.exp(-((x / 8000) ** 3))")
    assert "The horizon is short" in said


def test_one_more_goal(tmp_path):
    run = with_an_edited_core(tmp_path, "scoring.py", *recipe("Job scores"))
    said, J, missed = run("scoring", "", "J_text", "missed")
    assert np.diff(J).min() > -1e-6 and "the same deviations" in said
    assert list(missed["a best table"].values()) == pytest.approx([0, 0, 0, 0, 6], abs=1e-6)


def test_one_more_constraint(tmp_path):
    run = with_an_edited_core(tmp_path, "workforce/model.py", *recipe("Workforce"))
    said, done = run("workforce", "runs = 2", "done")
    for result in done["result"]:
        people = (result.plan.preventive_workers + result.plan.breakdown_workers).sum(
            axis=(0, 1, 2)
        )
        assert ("at most 52 people" in result.violated) == (people.max() > 52)
    assert done["feasible"].any() and "the same fitness for all 4" in said


def best_by_enumeration(budgets, C, R):
    """The best reliability at each budget, among all designs with up to seven copies of a unit."""
    units = papers.redundancy.INPUTS["units"]

    def designs(name, _, r, c, lam):
        own = [(C(c, lam, x), R(r, x)) for x in range(1, 8)]
        children = [designs(*row) for row in units if row[1] == name]
        for chosen in itertools.product(*children) if children else []:
            own.append((sum(cost for cost, _ in chosen), np.prod([each for _, each in chosen])))
        kept = []
        for cost, each in sorted(own):
            kept += [(cost, each)] * bool(not kept or each > kept[-1][1])
        return kept

    every = designs(*units[0])
    return [max(each for cost, each in every if cost <= budget) for budget in budgets]


@pytest.mark.parametrize(
    ("edit", "C", "R"),
    [
        (None, lambda c, lam, x: c * x + lam * x**2, lambda r, x: 1 - (1 - r) ** x),
        (
            ["unit.c * x + unit.lam**x", "0.5 * (unit.c * x + unit.lam**x)"],
            lambda c, lam, x: 0.5 * (c * x + lam**x),
            lambda r, x: 1 - (1 - r) ** x,
        ),
        (
            ["unit.c * x + unit.lam**x", "unit.c * x + unit.lam**x + 14"],
            lambda c, lam, x: c * x + lam**x + 14,
            lambda r, x: 1 - (1 - r) ** x,
        ),
        (
            ["return 1 - (1 - unit.r) ** x", "return 0.99 ** (x - 1) * (1 - (1 - unit.r) ** x)"],
            lambda c, lam, x: c * x + lam**x,
            lambda r, x: 0.99 ** (x - 1) * (1 - (1 - r) ** x),
        ),
    ],
    ids=["cost", "cheaper", "too dear for some of the paper's budgets", "reliability"],
)
def test_another_formula_for_redundancy(edit, C, R, tmp_path):
    run = with_an_edited_core(tmp_path, "redundancy/model.py", *edit or recipe("Redundancy"))
    quick = "budgets, starts, patience, ga_starts, required = [170, 260, 500], 3, 9, 1, [0.8]"
    right = pytest.approx(best_by_enumeration([170, 260, 500], C, R))
    said, optima, runs = run("redundancy", quick, "optima", "runs")
    assert optima["multi-level", "reliability"].tolist() == right
    assert "If you have changed the model" in said and (runs["gap, %"] >= 0).all()
    if edit is None:  # the later pages take longer, so one model must do
        said, by_solve = run("redundancy_beyond", quick, "by_solve")
        assert list(by_solve.values()) == right and "Not yet" not in said
        assert "Not yet" not in run("redundancy_methods", "runs = 2")[0]
