"""Cells that are run out of order, and files that are refused, in a kernel as a student has one."""

import contextlib
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from pages import ROOT, code_cells, shown, tags
from paper_case import with_papers_inputs


class Kernel:
    def __init__(self, client, page):
        self.client, self.cells = client, with_papers_inputs(page).cells
        self.code = code_cells(nbformat.v4.new_notebook(cells=self.cells))
        self.place = next(i for i, cell in enumerate(self.code) if "parameters" in tags(cell))

    def run(self, *sources):
        """Return what some cells show, up to the first error. That must be a single message."""
        texts = []
        for source in sources:
            self.client.nb.cells = [nbformat.v4.new_code_cell(source)]
            cell = self.client.execute_cell(self.client.nb.cells[0], 0)
            errors = [o.traceback for o in cell.outputs if o.output_type == "error"]
            texts.append(shown(cell))
            if errors:
                ((message,),) = errors
                return "\n".join([*texts, f"STOPPED: {message}"])
        return "\n".join(texts)

    def all(self):
        return self.run(*(cell.source for cell in self.code))

    def set(self, changes="", accept=True):
        sources = [cell.source for cell in self.code[: self.place + 1 + accept]]
        sources[self.place] += f"\n{changes}"
        return self.run(*sources)

    def cell(self, words):
        return self.run(next(cell.source for cell in self.code if words in cell.source))

    def section(self, heading):
        first = next(i for i, cell in enumerate(self.cells) if f"## {heading}" in cell.source)
        sources = []
        for cell in self.cells[first + 1 :]:
            if cell.cell_type == "markdown" and re.search("(?m)^## ", cell.source):
                break
            sources += [cell.source] * (cell.cell_type == "code")
        return self.run(*sources)


@contextlib.contextmanager
def kernel(page):
    client = NotebookClient(nbformat.v4.new_notebook(), allow_errors=True, kernel_name="python3")
    with client.setup_kernel():
        yield Kernel(client, page)


def test_an_old_result_is_never_shown_as_new():
    with kernel("replacement") as page:
        page.set("failure_cost = 8", accept=False)
        unknown = page.run(*(cell.source for cell in page.code[page.place + 2 : -3]))
        assert re.search(r"renewal equation +2\.3\b", unknown) and "≠" not in unknown

        assert "2.6\xa0≠" in page.all() and "STOPPED" not in page.all()
        for accept in (False, True):
            page.set("failure_cost = 8", accept)
            assert re.match(
                r"\s*STOPPED: `failure_cost` has changed.*Run all", page.cell("methods =")
            )
        page.cell("by_renewal = ")  # but the series is still the old one
        assert "STOPPED" in page.cell("page.say_true_age")
        rest = page.run(*(cell.source for cell in page.code[page.place + 2 :]))
        assert "STOPPED" not in rest and "**2.22**" in rest
        with pytest.raises(ValueError, match="unpack"):  # a slip of one's own keeps its traceback
            page.run("int('x')")


def test_an_edited_cell_outdates_what_was_made_from_it():
    with kernel("replacement") as page:
        page.all()
        source = next(cell.source for cell in page.code if "def S(" in cell.source)
        page.run(f"# Only a comment is new.\n{source}")
        assert "STOPPED" not in page.cell("methods =")
        page.run(source.replace("threshold", "(0.8 * threshold)"))
        assert re.search("STOPPED: The cell that sets `S` has changed", page.cell("methods ="))
        assert "STOPPED" not in page.all()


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


def test_a_refused_file_says_what_to_do_and_leaves_no_result(your_data, tmp_path):
    path = tmp_path / "mine.csv"
    lives = pd.DataFrame({"time": [10, 22, 35, 41, 50], "failed": [*"yyyny"]})
    lives.to_csv(path, index=False)
    your_data.set(f"lifetimes_file, year = {str(path)!r}, 9")
    assert "STOPPED" not in your_data.section("From lifetimes")

    lives.replace({"y": "kaputt", "n": "gut"}).to_csv(path, index=False)  # under the same name
    refusal = your_data.section("From lifetimes")
    example = re.search(r"STOPPED: mine.csv.*as in (lifetimes_options = .*)", refusal)[1]
    assert "STOPPED: There is no result" in your_data.cell("page.say_failures")
    assert "STOPPED" not in your_data.section("From a parts list")

    remedy = example.replace("'kaputt': ...", "'kaputt': 'failed'").replace("...", "'suspended'")
    your_data.set(f"lifetimes_file, year = {str(path)!r}, 9\n{remedy}")
    assert "STOPPED" not in your_data.section("From lifetimes")


def test_a_misspelt_option_is_corrected_and_the_cells_below_say_only_that(your_data):
    your_data.run("%reset -f")
    your_data.set("downtime_options = {'dayfrist': True}")
    assert your_data.section("From a fault log").endswith('downtime_options = {"dayfirst": ...}')
    assert "STOPPED: There is no result" in your_data.cell("table(chain.counts)")


def test_advice_is_not_worded_for_another_target_than_was_used(your_data):
    your_data.set()
    assert "STOPPED" not in your_data.section("From a fault log")
    source = next(
        cell.source for cell in your_data.code if "service_interval(target" in cell.source
    )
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
        ([-1], False, "cannot tell what follows"),
        (slice(None, None, 7), True, 'downtime_options = {"missing": "zero"}'),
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
    assert message in refusal and "final=" not in refusal
    if only_stops:
        your_data.set(f"{choice}\n{message}")
        assert "STOPPED" not in your_data.section("From a fault log")
