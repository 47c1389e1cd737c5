"""The slower pages are run twice, and files are refused, in a kernel as a student has one."""

import re

import numpy as np
import pandas as pd
import pytest
from in_a_kernel import kernel, run_again
from pages import ROOT

from maintlib import examples

QUICK_SEARCH = "starts, patience, ga_starts = 1, 2, 1"
QUICK_RUNS = "runs, iterations, population, effort = 3, 5, 6, 0.03"


@pytest.mark.parametrize(
    ("name", "change", "result", "always"),
    [
        ("scoring", "step = 2", "J", ""),
        ("scoring_numbers", "floors[0] = 6", None, ""),
        ("scoring_beyond", "ceiling = 22", None, ""),
        ("redundancy", "units[4] = ('111', '11', 0.8, 4, 2)", "found", QUICK_SEARCH),
        ("redundancy_methods", "budget = 110", None, "runs = 3"),
        ("redundancy_beyond", "units = [(*u[:4], 2) for u in units]", None, QUICK_SEARCH),
        ("workforce", "max_preventive = 45", "summary", QUICK_RUNS),
        ("workforce_methods", "scale = 0.9", None, "runs = 3"),
        ("workforce_numbers", "seed = 5", None, "runs = 2"),
        ("workforce_beyond", "budget = 15e6", None, QUICK_RUNS),
        ("your_data", "failure_cost = 900", None, ""),
        ("your_method", "seed = 4", None, "plans_each, designs_each = 100, 200"),
    ],
)
def test_running_again_gives_what_a_new_kernel_gives(
    name, change, result, always, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)  # a page may save files
    run_again(name, change, result, always)


@pytest.fixture(scope="module")
def your_data():
    with kernel("your_data") as page:
        yield page


def test_each_section_runs_by_itself(your_data):
    text = "\n".join(cell.source for cell in your_data.cells if cell.cell_type == "markdown")
    for heading in re.findall(r"(?m)^## (From .*|A messy.*)$", text):
        your_data.run("%reset -f")
        your_data.set()
        assert "STOPPED" not in your_data.section(heading), heading


@pytest.mark.parametrize(
    ("heading", "file"),
    [
        ("From a fault log", "downtime_file"),
        ("From uneven visits", "visits_file"),
        ("From inspections", "inspections_file"),
        ("From lifetimes", "lifetimes_file"),
        ("From a parts list", "system_file"),
        ("From benchmark jobs", "jobs_file"),
        ("From benchmark jobs", "crew_file"),
        ("From a plant", "workforce_file"),
    ],
)
def test_a_refused_file_leaves_nothing_of_the_examples_answer(your_data, heading, file, tmp_path):
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    your_data.set()
    assert "STOPPED" not in your_data.section(heading)
    your_data.set(f"{file} = {str(tmp_path / 'mine.csv')!r}")
    sources = your_data.sources_under(heading)
    loader = next(i for i, text in enumerate(sources) if re.search(rf"= [\w.]+\({file}", text))
    assert "mine.csv" in your_data.run(*sources[: loader + 1]).partition("STOPPED")[2]
    for source in sources[loader + 1 :]:  # a reader may go on, cell by cell
        if "own_rates" in source:  # from here on, the section simulates its own data
            break
        if "crew" not in source or "fit" in source or file != "jobs_file":
            assert re.match(r"\s*(STOPPED|$)", your_data.run(source)), source


def test_the_librarys_advice_can_be_typed_as_it_stands(your_data, tmp_path):
    lives = pd.read_csv(examples.path("lifetimes.csv"), skiprows=1).assign(site="A")
    lives.to_csv(tmp_path / "mine.csv", index=False)
    choice = f"lifetimes_file = {str(tmp_path / 'mine.csv')!r}"
    your_data.set(choice)
    (typed,) = re.findall(r"ignore=\w+", your_data.section("From lifetimes"))
    your_data.set(f"{choice}\nlifetimes_options = dict({typed})")
    assert not re.search("STOPPED|Warning", your_data.section("From lifetimes"))

    your_data.set(
        "ratings = ['a', 'b']\nvisits_options = dict(states='good fair poor closed'.split())"
    )
    assert "rated *good*" in your_data.section("From uneven visits")


def test_advice_is_not_worded_for_another_target_than_was_used(your_data):
    your_data.set()
    assert "STOPPED" not in your_data.section("From a fault log")
    source = your_data.source("service_interval(target")
    your_data.run(source.replace("interval(target_reliability", "interval(0.5"))
    assert "does not belong to a reliability of 80%" in your_data.cell("page.advise_interval")


def test_lifetimes_that_are_given_as_dates(your_data):
    path = str(ROOT / "tests/cases/lifetimes/dates.csv")
    options = {"as_of": "2024-01-01", "ignore": True}
    your_data.set(f"lifetimes_file, lifetimes_options = {path!r}, {options}")
    page = your_data.section("From lifetimes")
    assert re.search(r"at age [\d,]+ days.* 400 for a planned", page) and "365.25" in page
    assert not re.search(r"\d{20}|STOPPED", page)


@pytest.mark.parametrize(
    ("severe", "only_stops", "message"),
    [
        ([], False, "cannot tell how often"),
        ([-1], False, "final=['severe']"),
        (slice(None, None, 7), True, "missing='zero'"),
    ],
)
def test_a_log_says_what_it_cannot_tell(your_data, severe, only_stops, message, tmp_path):
    hours = np.array([0, 1, 0, 0, 2, 0] * 10, float)
    hours[severe] = 6
    log = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=60), "hours": hours})
    log[(hours > 0) | (not only_stops)].to_csv(tmp_path / "log.csv", index=False)
    choice = f"downtime_file = {str(tmp_path / 'log.csv')!r}"
    your_data.set(choice)
    refusal = your_data.section("From a fault log").partition("STOPPED")[2]
    assert message in refusal
    if only_stops:
        your_data.set(f"{choice}\ndowntime_options = dict({message})")
        assert "STOPPED" not in your_data.section("From a fault log")
