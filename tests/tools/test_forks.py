"""A downloaded chapter runs with other parameters, and its page then tells the truth.

Each page starts from the paper's inputs. It is run with `--forks` seeded random sets of parameters,
by papermill as the guide says, and with the changes named here, which need no kernel.
"""

import re
import warnings

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from pages import code_cells, shown, tagged, tags
from paper_case import as_published, with_papers_inputs
from without_kernel import session

from maintlib import examples, papers
from maintlib.redundancy import solve

QUICK_SEARCH = {"starts": 1, "ga_starts": 1, "patience": 3}
QUICK_RUNS = {"runs": 3, "iterations": 5, "population": 6, "effort": 0.03}


def unit(rng, smallest=-4, largest=7):
    """A change of units, which is none a third of the time."""
    return 1.0 if rng.random() < 1 / 3 else 10.0 ** int(rng.integers(smallest, largest))


def markov(rng):
    size = int(rng.choice([2, 3, 4, 6, 12]))
    states = [f"{rng.choice(['s', 'étape ', '$', '<b>'])}{i}" for i in range(size)]
    counts = rng.integers(0, rng.choice([5, 100, 10**6]), (size, size))
    counts *= rng.random((size, size)) < rng.uniform(0, 1.5)
    counts += np.roll(np.eye(size, dtype=int), 1, axis=1)  # so that every state can be reached
    counts += np.eye(size, dtype=int) * rng.choice([0, 0, 10_000])
    up = rng.permutation(states)[: rng.integers(1, size)].tolist()
    days, target = int(rng.choice([1, 7, 30, 200, 1500])), round(rng.uniform(0.3, 0.99), 2)
    return dict(
        states=states, counts=counts.tolist(), up=up, start=up[-1], days=days, target=target
    )


def replacement(rng):
    life, wear = rng.uniform(1, 9) * unit(rng), rng.uniform(1, 9) * unit(rng)
    money = unit(rng, -2, 10)
    return {
        "mean_rate": wear / life,
        "variance_rate": (10 ** rng.uniform(-1.7, -0.1) * wear) ** 2 / life,
        "threshold": wear,
        "preventive_cost": 3 * money,
        "failure_cost": float(rng.choice([2, 3, 4, 10, 200])) * money,
        "discount_rate": float(rng.choice([0, 0.01, 0.1, 1])) / life,
        "horizon": 10 ** rng.uniform(0.2, 2.3) * life,
        "M": int(rng.choice([20, 100, 301])),
        "n": int(rng.choice([10, 50, 120])),
        "A": float(rng.choice([3, 7, 9.2, 12])),
        "parts": int(rng.integers(2, 12)),
    }


def scoring(rng):
    factors, levels, jobs = (int(rng.integers(1, 9)), int(rng.integers(2, 8)), rng.integers(1, 13))
    points, crew = unit(rng, -3, 7), int(rng.integers(1, 5))
    grades = rng.integers(0, levels + 1, (jobs, factors))
    grades[:, 0] = grades[:, 0].clip(1)
    return {
        "factors": [f"{rng.choice(['f', 'größe ', '$', '_'])}{i}" for i in range(factors)],
        "levels": levels,
        "jobs": grades.tolist(),
        "targets": (grades.sum(axis=1) * rng.integers(2, 7, jobs) * points).tolist(),
        "floors": (rng.integers(0, 7, factors) * points).tolist(),
        "ceiling": int(rng.integers(5, 30)) * points,
        "step": int(rng.integers(0, 5)) * points,
        "crew": rng.integers(0, levels + 1, (crew, factors)).tolist(),
        "hours": rng.uniform(0.5, 9, crew).round(1).tolist(),
    }


def scoring_beyond(rng):
    return {name: value for name, value in scoring(rng).items() if name not in ("crew", "hours")}


def redundancy(rng):
    size, money = int(rng.integers(1, 14)), unit(rng, -1, 7)
    parents = [int(rng.integers(-(rng.random() < 0.2), i)) if i else -1 for i in range(size)]
    units = [
        [
            f"u{i}",
            None if parent < 0 else f"u{parent}",
            None if i in parents else round(rng.uniform(0.5, 0.999), 3),
            None if i in parents and rng.random() < 0.3 else int(rng.integers(3, 40)) * money,
            float(rng.choice([0, 1, 1.5, 2, 4])),
        ]
        for i, parent in enumerate(parents)
    ]
    least = sum(row[3] + row[4] for i, row in enumerate(units) if i not in parents)
    budgets = np.sort(least * rng.uniform(1, 4, rng.integers(1, 8))).tolist()
    return {"units": units, "budgets": budgets, "budget": budgets[-1]} | QUICK_SEARCH


def workforce(rng):
    i, j, k, t = (int(size) for size in rng.integers(1, 4, 4))
    money, staff = unit(rng, -5, 4), i * j * k / 8
    changes = {
        "sections": i, "categories": j, "machines": k, "periods": t,
        "skill": rng.uniform(0.1, 0.9, (i, j, k)).tolist(),
        "cost": (rng.uniform(2e5, 4e5, (i, j)) * money).tolist(),
        "mttf_minutes": rng.uniform(500, 2000, k).tolist(),
        "mttr_hours": 0.7, "machine_share_max": min(1.2 / k, 1), "rate": 220 / k,
        "unit_value": 20 * money,
        "preventive_hours": [None, 4000 * i * j][rng.integers(2)],
        "hours_per_failure": [None, 10 * i * j][rng.integers(2)],
        "preventive_workers": [int(rng.integers(0, 3)), int(rng.integers(3, 9))],
    }  # fmt: skip
    return QUICK_RUNS | {
        "changes": changes,
        "budget": 16e6 * staff * money * rng.uniform(0.4, 2),
        "max_preventive": int(60 * staff),
        "penalty": float(rng.choice([0.5, 10, 1e4])),
        "temperature": float(rng.choice([0.01, 1, 50])),
    }


def your_data(rng):
    money, points = unit(rng, -2, 7), int(rng.integers(1, 4))
    return {
        "bands": [[0, 4], [0, 2], [0.5, 3, 5], [1]][rng.integers(4)],
        "target_reliability": round(rng.uniform(0.3, 0.999), 3),
        "threshold": rng.uniform(3, 100),
        "preventive_cost": 400 * money,
        "failure_cost": float(rng.choice([300, 450, 2500, 1e5])) * money,
        "budget": rng.uniform(3500, 20_000),
        "floors": points - 1,
        "step": points,
        "rate": 1.5 * money,
        "part_age": rng.uniform(0, 12_000),
        "levels": [4, *rng.integers(4, 8, 2).tolist()],
    }


def redundancy_methods(rng):
    return {"budget": round(rng.uniform(95, 125), 1), "runs": int(rng.integers(1, 6))}


def workforce_methods(rng):
    settings = rng.uniform([0.01, 0.05, 0], [5, 1.5, 1]).round(2).tolist()
    return dict(zip(["temperature", "scale", "crossover"], settings, strict=True)) | {"runs": 3}


def scoring_numbers(rng):
    return {"floors": rng.integers(0, 12, 6).tolist()}


def workforce_numbers(rng):
    return {"runs": int(rng.integers(2, 4))}


def your_method(rng):
    plans, designs, runs = rng.integers([60, 1, 1], [200, 300, 4]).tolist()
    return {"plans_each": plans, "designs_each": designs, "runs": runs, "folder": "a b/größe"}


PAGES = {f.__name__: f for f in (markov, replacement, scoring, redundancy, workforce)}
PAGES |= {f"{name}_beyond": draw for name, draw in PAGES.items()}
PAGES |= {f.__name__: f for f in (scoring_beyond, redundancy_methods, workforce_methods)}
PAGES |= {f.__name__: f for f in (scoring_numbers, workforce_numbers, your_data, your_method)}


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--forks")))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_papermill(chapter, parameters):
    nbformat.write(with_papers_inputs(chapter), "page.ipynb")
    return papermill.execute_notebook("page.ipynb", "fork.ipynb", parameters, progress_bar=False)


def cells_with(chapter, parameters):
    changes = "\n".join(f"{name} = {value!r}" for name, value in parameters.items())
    return code_cells(with_papers_inputs(chapter, changes))


def outputs(chapter, parameters):
    """What each cell shows, apart from the box at the top and the audit, which are the paper's."""
    cells = [cell for cell in cells_with(chapter, parameters) if ".PAPER" not in cell.source]
    with session() as running:
        texts = [text for cell in cells for text in running.run(cell.source)]
    assert not re.search(r"\bnan\b", " ".join(texts))
    return texts


def run(chapter, parameters):
    return "\n".join(outputs(chapter, parameters))


@pytest.mark.parametrize("chapter", PAGES)
def test_random_parameters(chapter, seed):
    fork = with_papermill(chapter, PAGES[chapter](np.random.default_rng(seed)) | {"seed": seed})
    cells = code_cells(fork)
    assert not [o for cell in cells for o in cell.outputs if o.get("name") == "stderr"]
    page = "\n".join(map(shown, cells))
    assert page != "\n".join(map(shown, code_cells(as_published(chapter))))
    assert not re.search(r"\bnan\b|encountered in|Not yet\.", page)  # the last, of a solution
    if "_" not in chapter:  # only a first page has an audit, which must not move
        audit = shown(tagged(fork, "audit"))
        assert "verdict" in audit and audit == shown(tagged(as_published(chapter), "audit"))


def test_an_ageing_machine_over_200_days():
    counts = [[900, 95, 1], [0, 200, 90], [91, 0, 0]]
    page = run("markov_beyond", {"counts": counts, "days": 200})
    assert "**service helps**" in page


def test_a_part_that_lasts_ten_times_as_long():
    assert re.search(r"true best age +2\d\b", run("replacement", {"threshold": 150}))


@pytest.mark.parametrize(
    ("chapter", "parameters"),
    [("markov", {"days": 30}), ("replacement", {"failure_cost": 8}), ("scoring", {"step": 1})],
)
def test_other_inputs_get_their_own_tables_and_none_of_the_papers(chapter, parameters):
    papers_case, own_case = (
        [text for text in outputs(chapter, changes) if "<table" in text]
        for changes in ({}, parameters)
    )
    assert len(own_case) == len(papers_case)
    assert "<th>paper</th>" in "".join(papers_case) and "paper" not in "".join(own_case)


@pytest.mark.parametrize(
    ("chapter", "name"), [("markov", "target"), ("replacement", "stop_cost"), ("scoring", "seed")]
)
def test_a_parameter_of_another_page_is_accepted_and_told_so(chapter, name):
    page = run(chapter, {name: 0.5})
    assert f"**No effect on this page: `{name}`.**" in page and "have the paper's values" in page


@pytest.mark.parametrize("chapter", ["markov", "markov_beyond"])
def test_a_machine_that_is_never_repaired_runs_as_advised(chapter):
    assert "agree" in run(chapter, {"counts": [[9, 1, 1], [1, 9, 1], [0, 0, 1]]})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"oldest": 2}, "the last one tried"),
        ({"youngest": 3}, "the first one tried"),
        ({"failure_cost": 3}, "wait for a failure"),
    ],
)
def test_a_best_age_at_the_end_of_the_range_is_doubted(changes, words):
    assert words in run("replacement", changes)


def test_with_no_discount_no_cost_rate_stands_among_the_totals():
    page = run("replacement_beyond", {"discount_rate": 0})
    assert re.search(r"\nhorizon +5 ", page) and not re.search(r"\n +inf +\d", page)


@pytest.mark.parametrize(
    "change", [{"step": 2.9999}, {"ceiling": 21}, {"targets": [100, 90, 75, 55, 41]}]
)
def test_a_small_change_keeps_the_inferred_floors_and_so_the_bill(change):
    assert re.search(r"total +– +– +94(8|7\.9\d)\b", run("scoring", change))


def test_new_floors_price_the_crew():
    page = run("scoring", {"floors": [1] * 6, "crew": [[2] * 6], "hours": [10]})
    assert re.search(r"total +– +– +240\b", page)  # six scores of 1 + 3, for ten hours


def test_targets_that_are_missed_by_far_get_advice_that_works_before_the_price():
    scheme = {"factors": ["a", "b"], "levels": 2, "jobs": [[1, 1], [2, 1], [2, 2]]}
    scheme |= {"targets": [50, 90, 150], "floors": [1, 1], "ceiling": 200}
    scheme |= {"crew": [[2, 2]], "hours": [2]}
    page = run("scoring", scheme)
    assert page.index("Set two\\_sided = True in the parameters") < page.index("cost in W")
    assert re.search(r"total +– +– +300\b", run("scoring", scheme | {"two_sided": True}))


@pytest.mark.parametrize("chapter", ["scoring", "scoring_beyond"])
def test_no_cell_changes_a_parameter(chapter):
    with session() as running, warnings.catch_warnings(action="ignore"):
        for cell in cells_with(chapter, {"floors": [1] * 6}):
            running.run(cell.source)
    assert running.variables["inferred_floors"] == papers.scoring.INFERRED_FLOORS


@pytest.mark.parametrize("chapter", ["redundancy", "redundancy_beyond"])
@pytest.mark.parametrize(("large_contest", "sizes"), [(False, {2}), (True, {12, 18, 24, 30})])
def test_a_system_of_ones_own_is_the_only_one_in_the_contest(chapter, large_contest, sizes):
    units = [("pump", None, 0.9, 5, 2), ("valve", None, 0.8, 3, 2)]
    changes = {"units": units, "budgets": [20, 30, 40, 50], "budget": 30, "required": [0.9]}
    with session() as running:
        for cell in cells_with(chapter, changes | QUICK_SEARCH | {"large_contest": large_contest}):
            if ".PAPER" not in cell.source:
                running.run(cell.source)
    runs = running.variables["runs"]
    assert set(runs["levels"]) == {2} and set(runs["n"]) == sizes


def test_a_users_workbook_shows_its_own_first_rows():
    crew = pd.read_csv(examples.path("crew.csv"), skiprows=1).assign(person=["Añil", "Bo", "Cy"])
    crew.to_excel("crew.xlsx", index=False)
    jobs = pd.read_csv(examples.path("jobs.csv"), skiprows=1).replace("change a filter", "größe")
    jobs.to_csv("jobs.txt", sep="\t", encoding="utf-16", index=False)
    page = run("your_data", {"crew_file": "crew.xlsx", "jobs_file": "jobs.txt"})
    assert re.search(r"Añil +3 +2 +3 +6.5", page) and "größe\t1\t1\t1\t11" in page


def test_dearer_units_with_cheap_connections_and_a_module_dropped():
    units = [[*row[:3], 5 * row[3], 1.5] for row in papers.redundancy.TABLE_1]
    changes = {"units": units, "budgets": [500, 900, 1300], "budget": 850}
    page = run("redundancy", changes | QUICK_SEARCH)
    assert "of the 6** problems" in page
    assert "0.8309" not in page.partition("reliability of the whole system")[0]  # of Table 4
    assert "**No effect on this page: `ga_starts`.**" in page
    for (_, n, _), (system, budget) in papers.redundancy.reconstructed_problems(
        units, [500]
    ).items():
        assert system.units["parent"].isna().sum() == n
        assert solve(system, budget).cost <= budget


def test_a_range_of_hours_among_the_changes_sets_the_goals_limits():
    assert "[2600.0, 2000.0]" in run("workforce", QUICK_RUNS | {"changes": {"hours": [1000, 1300]}})


def test_a_budget_among_the_changes():
    page = run("workforce_beyond", QUICK_RUNS | {"changes": {"budget": 15e6}})
    assert "the limit is 15,000,000." in page


def test_a_users_own_file_is_not_called_simulated():
    pd.read_csv(examples.path("faults.csv"), skiprows=1)[:-1].to_csv("mine.csv", index=False)
    page = run("your_data", {"downtime_file": "mine.csv"})
    assert "no severe day so far.</em>" in page
    assert page.count("data are simulated") == page.count("figure-note") - 1 > 0


@pytest.mark.parametrize(
    ("chapter", "parameters", "message"),
    [
        ("markov", {"start": "severe"}, "start must be one of the up states"),
        ("replacement", {"variance_rate": -1}, "variance_rate must be"),
        ("replacement", {"failure_cost": (8, 5)}, "failure_cost must be one number.* 8.5"),
        ("replacement_beyond", {"A": "7"}, "A must be one number"),
        ("markov", {"counts": [[9, 1, 1], [1, 9, 1], [0, 0, 0]]}, "put a 1 in that row's own"),
        ("markov_beyond", {"target": 75}, "target must lie between 0 and 1"),
        ("your_data", {"failure_cost": (2, 500)}, "failure_cost must be one number"),
        ("scoring", {"floors": [1, 2]}, "floors needs a number for each factor"),
        ("redundancy", {"budget": 10}, "A budget of 10 is too small"),
        ("workforce", {"changes": {"budgit": 1}}, "Did you mean 'budget'"),
        ("your_data", {"system_file": "none.csv"}, "there is no file none.csv"),
    ],
)
def test_impossible_parameters_stop_right_under_their_cell(chapter, parameters, message):
    cells = cells_with(chapter, parameters)
    place = next(i for i, cell in enumerate(cells) if "parameters" in tags(cell))
    with session() as running:
        for cell in cells[: place + 1]:
            if ".PAPER" not in cell.source:
                running.run(cell.source)
        with pytest.raises(ValueError, match=f"^These parameters cannot work.*{message}"):
            running.run(cells[place + 1].source)


def test_a_kernel_shows_a_refusal_as_one_line():
    with pytest.raises(papermill.PapermillExecutionError) as stop:
        with_papermill("markov", {"start": "severe"})
    (line,) = stop.value.traceback
    assert line.startswith("These parameters cannot work.")
