"""A researcher who changes a parameter, and follows the guide, gets a published page."""

import os
import re
import subprocess
import tarfile
from dataclasses import replace

import pytest
from forking import WORKFLOW, git, section
from pages import ROOT
from repository import COPIES_BRANCH

from maintlib import papers

JOBS = WORKFLOW["jobs"]


@pytest.fixture(scope="module")
def best_ages():
    """With a failure that costs 5 and one that costs 8, by the library and not by the page."""
    policies = (replace(papers.replacement.policy(), failure_cost=cost) for cost in (5, 8))
    ages = papers.replacement.AGES
    return [f"{ages[policy.expected_cost(ages).argmin()]:.1f}" for policy in policies]


def test_what_changed_shows_the_stored_numbers_above_the_new(fork, best_ages):
    report = fork.what_changed.read_text("utf-8")
    stored, new = (rf"true best age .*{age}\b" for age in best_ages)
    lines = r"(    .*\n|\n)*"
    assert re.search(rf"Stored:\n{lines}    {stored}.*\n\nNew:\n{lines}    {new}", report)
    assert not re.search("<style|<td|output truncated", report)
    quoted = re.search(r"```text\n(.*?)```", section("See what changed"), re.S)[1]
    assert " ".join(quoted.split()) in " ".join(report.split())


def test_publishing_waits_only_on_the_build_and_the_first_set_of_tests():
    assert JOBS["publish"]["needs"] == "build" and "needs" not in JOBS["build"]
    steps = [step["run"] for step in JOBS["build"]["steps"] if "run" in step]
    assert steps == ["python run book", "python run test"]
    assert "schedule" not in WORKFLOW[True]  # YAML reads `on` as True. A fork would turn it off.


def test_the_fork_passes_the_tests_that_publishing_waits_on(fork):
    """Of those, we run the ones that could notice: they read a notebook, or list the papers."""
    tests = (fork.clone / "tests").rglob("test_*.py")
    first_set = [path for path in tests if path.parent.name != "tools"]
    could_notice = re.compile(r"from (pages|prose) import|\.ipynb|\bPAPERS\b")
    chosen = [path for path in first_set if could_notice.search(path.read_text("utf-8"))]
    assert "test_notebooks.py" in {path.name for path in chosen}
    fork.run("test", "notebooks/replacement.ipynb", *chosen, "--numprocesses=0")


def test_a_teacher_may_reword_any_sentence():
    first_set = set(ROOT.glob("tests/**/test_*.py")) - set(ROOT.glob("tests/tools/*"))
    assert not [path for path in first_set if "import Prose" in path.read_text("utf-8")]


def test_the_page_has_the_new_result_and_does_not_call_it_the_papers(fork, best_ages):
    assert git(fork.clone, "rev-parse", "--is-shallow-repository") == "true"
    page = fork.words("notebooks/replacement")
    assert f"true best age {best_ages[1]} " in page
    assert "Changed from the paper's inputs: failure_cost" in page
    assert "have the paper's values" not in page and "have the paper's values" in fork.words(
        "notebooks/markov"
    )
    assert f"Built from commit {git(fork.clone, 'rev-parse', 'HEAD')[:7]}." in page


def test_a_page_that_was_edited_and_not_run_says_so(fork):
    pages = [f"notebooks/{path.stem}" for path in fork.clone.glob("notebooks/*.ipynb")]
    outdated = [page for page in pages if "not for these parameters" in fork.words(page)]
    assert outdated == ["notebooks/scoring_beyond"]
    assert "have the paper's values" not in fork.words("notebooks/scoring_beyond")


@pytest.mark.skipif(os.name == "nt", reason="the workflow's step runs on Linux")
def test_the_workflow_pushes_the_copies_to_where_the_colab_button_leads(fork, tmp_path):
    writers = [name for name in JOBS if "contents" in JOBS[name].get("permissions", {})]
    assert writers == ["notebooks"] and WORKFLOW["permissions"] == {"contents": "read"}
    assert JOBS["notebooks"]["if"] == JOBS["publish"]["if"]

    git(tmp_path, "init", "--bare", "remote")
    remote = {"GITHUB_SERVER_URL": tmp_path.as_uri(), "GITHUB_REPOSITORY": "remote"}
    for runner in (tmp_path / "first", tmp_path / "second"):  # the second replaces the first
        runner.mkdir()
        with tarfile.open(runner / "artifact.tar", "w") as artifact:
            artifact.add(fork.site, ".")
        step = ["bash", "-e", "-c", JOBS["notebooks"]["steps"][-1]["run"]]
        environment = os.environ | remote | {"GITHUB_SHA": runner.name}
        subprocess.run(step, cwd=runner, env=environment, check=True)
    assert git(tmp_path / "remote", "log", "--format=%s", COPIES_BRANCH).endswith("of second")
    pushed = git(tmp_path / "remote", "ls-tree", "-r", "--name-only", COPIES_BRANCH).split()
    pages = " ".join(path.read_text("utf-8") for path in fork.site.glob("[bn]*/*.html"))
    assert set(pushed) == set(re.findall(rf'/blob/{COPIES_BRANCH}/([^"]+)"', pages))
