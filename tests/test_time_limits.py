"""A long solve stops at its time limit or on Ctrl-C, and never passes off what it has as proved."""

import pickle
import signal
import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from maintlib import redundancy
from maintlib.redundancy._engine import fronts
from maintlib.scoring import Goal, GoalProgramme

SIZES = np.random.default_rng(0).integers(0, 100, (5, 40))


def market_split():
    """Cornuéjols and Dawande's kind of programme, which takes branch and bound hours."""
    chosen = cp.Variable(40, boolean=True)
    goals = [
        Goal("some", cp.sum(chosen), "at least", 3, priority=1),
        Goal("share", SIZES @ chosen, "exactly", SIZES.sum(axis=1) // 2, priority=2),
    ]
    return GoalProgramme(goals), chosen


def hard_system():
    """Six limits on units whose second copies are all worth exactly what they use."""
    uses = np.random.default_rng(0).uniform(1, 2, (80, 6))
    table = pd.DataFrame(uses, columns=["price", *"abcde"]).assign(unit=range(80))
    table["reliability"] = 2 - np.exp(uses.sum(axis=1) / 100)
    limits = dict(zip(["cost", *"abcde"], 1.5 * uses.sum(axis=0), strict=True))
    return redundancy.System(table, max_copies=2), limits


def test_a_goal_programme_says_what_it_has():
    programme, chosen = market_split()
    with pytest.raises(
        ValueError, match="time limit of 1.5 s.* optimum: .1.\\. .* time_limit="
    ) as stop:
        programme.solve(time_limit=1.5)
    best = stop.value.best
    assert best.deviations[2] == abs(SIZES @ best.value(chosen) - SIZES.sum(axis=1) // 2).sum()
    assert chosen.value is None
    assert str(pickle.loads(pickle.dumps(stop.value))) == str(stop.value)
    with pytest.raises(ValueError, match="none are given"):
        programme.ranges(chosen, time_limit=0.2)


@pytest.mark.parametrize("most_made", [0, fronts._MAX_MADE], ids=["in HiGHS", "in the fronts"])
def test_a_redundancy_problem_says_what_it_has(most_made, monkeypatch):
    monkeypatch.setattr(fronts, "_MAX_MADE", most_made)
    system, limits = hard_system()
    with pytest.raises(ValueError, match="a better one may exist. Raise time_limit=") as stop:
        redundancy.solve(system, limits, time_limit=0.01 if most_made else 1)
    best = system.evaluate(stop.value.best.copies)
    assert all(({"cost": best.cost} | best.resources)[name] <= limits[name] for name in limits)


def test_a_long_listing_of_mixtures_looks_at_the_clock(monkeypatch):
    """The clock is a count of the groups worked out, so the test does not depend on speed."""
    worked_out = []
    terms = redundancy.System._terms
    monkeypatch.setattr(
        redundancy.System,
        "_terms",
        lambda s, rows, n: worked_out.append(n.shape[1]) or terms(s, rows, n),
    )
    monkeypatch.setattr("maintlib._deadline.time.perf_counter", lambda: sum(worked_out))
    types = pd.DataFrame({"unit": "a", "type": range(6), "reliability": 0.7, "price": 1})
    with pytest.raises(ValueError, match="time limit"):
        redundancy.frontier(redundancy.System(types), 25, mixing=True, time_limit=1)
    assert sum(worked_out) < 100_000  # of 736,280


def test_every_exact_solver_takes_a_limit():
    system, limits = hard_system()
    for solver, wanted in [(redundancy.cheapest, 0.01), (redundancy.frontier, limits)]:
        with pytest.raises(ValueError, match="time limit of 1e-09 s"):
            solver(system, wanted, time_limit=1e-9)
    for wrong in (0, -1, "1 min", None, float("nan")):
        with pytest.raises(ValueError, match="time_limit must be"):
            redundancy.solve(system, limits, time_limit=wrong)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    "call",
    ["market_split()[0].solve(time_limit=999)", "redundancy.solve(*hard_system(), time_limit=999)"],
)
def test_ctrl_c(call):
    code = (
        "import runpy, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"globals().update(runpy.run_path({__file__!r})); print(flush=True); {call}"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(2)  # to be well inside the search
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert errors.rstrip().endswith("KeyboardInterrupt")
