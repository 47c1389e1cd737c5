"""What any user of Jupyter does to a page works, on each Python.

tests/tools/test_in_a_kernel.py has the slower pages.
"""

import re

import pytest
from in_a_kernel import NOTE, kernel, run_again


@pytest.mark.parametrize(
    ("name", "change", "result"),
    [
        ("markov", "counts[0][2] = 5", "R"),
        ("markov_beyond", "days = 9", None),
        ("replacement", "failure_cost = 9", "by_renewal"),
        ("replacement_beyond", "threshold = 18", None),
    ],
)
def test_running_again_gives_what_a_new_kernel_gives(name, change, result):
    run_again(name, change, result)


@pytest.fixture(scope="module")
def running():
    with kernel("replacement") as page:
        assert "STOPPED" not in page.all()
        yield page


@pytest.fixture
def page(running):
    running.set()
    return running


@pytest.mark.parametrize(
    "cells",
    [
        ["x = 2.0", "a = cost_by_renewal(x)", "x = 3.0", "b = cost_by_renewal(x)", "table([a, b])"],
        ["%%time\ntimed = cost_by_renewal(2.5)", "table({'cost': timed})"],
        ["copied = by_renewal * 2", "by_renewal = by_renewal + 0", "table({'twice': copied})"],
    ],
    ids=["a name used twice", "a timed cell", "a result set again"],
)
def test_ordinary_work_is_neither_stopped_nor_noted(page, cells):
    assert not re.search(f"STOPPED|{NOTE}", page.run(*cells))


def test_a_loop_over_a_parameter(page):
    page.run("costs = {}\nfor failure_cost in (6, 12): costs[failure_cost] = cost_by_renewal(2.5)")
    cheap, dear = re.findall(r"\d+\.\d{4}", page.run("table({'cost': costs})"))
    assert float(cheap) < float(dear)


def test_going_on_after_a_typo(page):
    assert "STOPPED" in page.run("ages = np.linspce(1, 4, 7)")
    assert "STOPPED" not in page.run("table({'age': ages[:3]})")


def test_every_error_keeps_its_traceback(page):
    assert "V_hat" in page.run("core.transform(S, 2.0, 3, 5, None)(np.array([1.0]))")
    assert "Traceback" in page.run("core.gamma_survival(-1, 1, 1)")


@pytest.mark.parametrize("change", ["failure_cost = 8", "del failure_cost", "failure_cost = np"])
def test_a_changed_parameter_gets_one_note_a_cell_and_hides_the_papers_values(page, change):
    twice = "table([1]); table({'x': [2.0]}, printed=if_unchanged({'x': [2.0]}))"
    assert "paper" in page.run(twice)
    page.run(change)
    for _ in range(2):
        said = page.run(twice)
        assert said.count(NOTE) == 1 and "`failure_cost`" in said
        assert "2.0000" in said and "paper" not in said


def test_the_papers_values_stay_away_until_its_inputs_are_accepted_again(page):
    page.set("failure_cost = 8")
    page.set(accept=False)
    assert page.run("if_unchanged(1) is None") == "True"
