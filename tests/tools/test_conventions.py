"""The pages keep to the conventions in CONTRIBUTING.md, when they have the paper's inputs."""

import builtins
import re
import symtable

import papermill
import pytest
from pages import (
    PAGES,
    ROOT,
    code_cells,
    is_open,
    lab_headings,
    notebook_path,
    open_parameters,
    shown,
    tags,
)
from paper_case import as_published
from pybtex.database import parse_file

from maintlib import papers
from maintlib.notebook import table
from maintlib.papers._contest_outcomes import CONTESTS
from maintlib.plots._vega import VEGA_LITE


def has_its_own_module(page):
    return "maintlib._pages" in notebook_path(page).read_text("utf-8")


every_page = pytest.mark.parametrize("page", PAGES)
every_chapter = pytest.mark.parametrize("key", [paper.key for paper in papers.PAPERS])


def said(cell):
    forms = [output.get("data", {}) for output in cell.get("outputs", [])]
    outputs = " ".join(form.get("text/markdown", "") for form in forms)
    return cell.source if cell.cell_type == "markdown" else outputs


@every_page
def test_a_page_has_one_parameters_cell_and_a_later_page_three_solutions(page):
    used = [tag for cell in code_cells(as_published(page)) for tag in tags(cell)]
    assert used.count("parameters") == 1
    assert used.count("solution") >= 3 or not page.endswith(("_methods", "_beyond"))


@every_page
def test_papermill_knows_every_parameter(page):
    known = papermill.inspect_notebook(str(notebook_path(page)))
    assert set(known) == open_parameters(notebook_path(page)), "Set one parameter on each line."


@every_chapter
def test_a_first_page_is_short(key):
    cells = as_published(key).cells
    prose = " ".join(said(c) for c in cells if "hide-cell" not in tags(c))
    prose = re.sub(r"(?s)<details>.*?</details>|````.*?````|\$\$.*?\$\$", "", prose)
    assert len(re.findall(r"\S*\w\S*", prose)) < 2000  # a table's bars are no words


@pytest.mark.parametrize(
    ("key", "exhibits"),
    [
        ("markov", "T1 F1 T2 F2"),
        ("replacement", "F1"),
        ("scoring", "T1 T2 T3"),
        ("redundancy", "T1 T2 T3 T4 F1 T5"),
        ("workforce", "F3 T1"),  # each 3 is a pair
        ("workforce_numbers", "T3 T4 F1 F2 T2"),
    ],
)
def test_the_papers_tables_and_figures_are_open_and_in_its_order(key, exhibits):
    found, waiting = [], None
    for cell in as_published(key).cells:
        if heading := re.search(r"(?m)^## ([TF])(?:able|igure)s? (\d)", cell.source):
            waiting = heading[1] + heading[2]
        if waiting and "hide-cell" not in tags(cell):
            html = " ".join(o.get("data", {}).get("text/html", "") for o in cell.get("outputs", []))
            is_table = "<table" in html or (cell.cell_type == "code" and "| --- |" in said(cell))
            if is_table if waiting[0] == "T" else f"Figure {waiting[1]}" in html:
                found.append(waiting)
                waiting = None
    assert found == exhibits.split()


@every_page
def test_the_prose_is_plain_markdown(page):
    for cell in as_published(page).cells:
        prose = re.sub(r"(?s)````.*?````", "", said(cell))
        assert not re.search(r"```\{|:::|\{[a-z:]+\}`", prose)


def globals_used(scope):
    own = {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return own.union(*map(globals_used, scope.get_children()))


@every_page
def test_the_open_cells_can_be_followed_without_the_folded_ones(page):
    known = set(dir(builtins))
    imports = [cell for cell in code_cells(as_published(page)) if "imports" in tags(cell)]
    for cell in [*imports, *filter(is_open, code_cells(as_published(page)))]:
        scope = symtable.symtable(cell.source, "cell", "exec")
        known |= {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        assert globals_used(scope) <= known


@pytest.mark.parametrize(
    "key", [*(paper.key for paper in papers.PAPERS), "your_data", "your_method"]
)
def test_figures_and_equations_are_numbered_in_order_and_references_exist(key):
    in_order = [
        key + part for part in ("", "_methods", "_numbers", "_beyond") if key + part in PAGES
    ]
    cells = [cell for page in in_order for cell in as_published(page).cells]
    initials = "".join(word[0] for word in cells[0].source.splitlines()[0].split()[1:]).upper()
    prefix = initials[0] + initials[-1]
    html = [o.get("data", {}).get("text/html", "") for c in cells for o in c.get("outputs", [])]
    captions = [text for text in html if "figure-note" in text and "<strong" in text]
    assert all(re.search(rf"Figure ({prefix}\.)?\d", text) for text in captions)
    figures = re.findall(rf"Figure {prefix}\.(\d+)", " ".join(captions))
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    equations = re.findall(rf"\\tag{{{prefix}\.(\d+)}}", prose)
    for numbers in (figures, equations):
        assert numbers == [str(n + 1) for n in range(len(numbers))]
    for is_figure, number in re.findall(rf"(Figure )?{prefix}\.(\d+)", prose):
        assert number in (figures if is_figure else equations)


def numbers_on(name):
    """Every table of a page, as one line of words each."""
    cells = code_cells(as_published(name))
    outputs = [o.get("data", {}).get("text/plain", "") for cell in cells for o in cell.outputs]
    return " ".join(" ".join(outputs).split())


@pytest.mark.parametrize(
    ("name", "rival"), [("redundancy", "simple GA"), ("redundancy_beyond", "stronger GA")]
)
def test_the_record_of_tabu_search_is_what_the_chapter_computes(name, rival):
    record = CONTESTS["redundancy"].record.loc[rival]
    for row in table(record, 2).itertuples():
        # On the first page, the paper's count stands before each of ours.
        assert re.search(r" (?:\d+ )?".join(map(re.escape, map(str, row))), numbers_on(name))


def test_the_record_of_annealing_is_what_the_chapter_computes():
    record, tables = CONTESTS["workforce"].record, numbers_on("workforce_numbers")
    *_, with_other_limits = record.iloc[:, 0]
    in_order = [
        " ".join([case, *(f"{share:.0f}" for share in shares.dropna())])
        for (_, case), shares in record[:-1].iterrows()
    ]
    assert re.search(r" .*\b".join(in_order) + " ", tables)
    numbers_page = " ".join(map(said, as_published("workforce_numbers").cells))
    assert f"SA wins {with_other_limits:.0f}% of the comparisons" in numbers_page
    first_page = " ".join(map(said, as_published("workforce").cells))
    assert f"SA wins {record.iat[0, 0]:.0f}% of the comparisons" in first_page


@pytest.mark.parametrize("paper", papers.PAPERS, ids=lambda paper: paper.key)
def test_a_claims_link_leads_to_a_section_that_has_its_printed_value(paper):
    for page in {claim.page for claim in paper.claims}:
        sections, heading = {}, ""
        for cell in as_published(f"{paper.key}_{page}" if page else paper.key).cells:
            text = cell.source if cell.cell_type == "markdown" else shown(cell)
            for line in text.splitlines() * ("audit" not in tags(cell)):
                if cell.cell_type == "markdown" and line.startswith("##"):
                    heading = line.lstrip("# ")
                sections[heading] = f"{sections.get(heading, '')} {line.replace(',', '')}"
        for claim in (claim for claim in paper.claims if claim.page == page):
            numbers = set(map(float, re.findall(r"\d+(?:\.\d+)?", sections[claim.section])))
            if re.fullmatch(r"[\d.]+", claim.printed) and claim.what != "period":
                assert float(claim.printed) in numbers, claim


@pytest.mark.parametrize("page", ["README.md", "book/api.md"])
def test_the_examples_run_and_the_first_gives_the_value_that_it_quotes(page, capsys):
    first, *others = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    exec(first, {})
    assert f"{float(capsys.readouterr().out.split()[-1]):.6f}" in first
    for example in others:
        exec(example, {})


@every_page
def test_links_to_headings_work_in_jupyterlab(page):
    text = " ".join(map(said, as_published(page).cells))
    for file, heading in re.findall(r"\]\(([\w./-]*)#([^)\s]+)\)", text):
        target = ROOT / "notebooks" / file if file else notebook_path(page)
        assert heading in lab_headings(target), "Write the heading as it is, with - for a space."


def test_the_bibliography_is_plain_markdown_and_agrees_with_its_bib_file():
    text = (ROOT / "book/references.md").read_text("utf-8")
    entries = [" ".join(entry.lower().split()) for entry in text.split("\n### ")[1:]]
    works = parse_file(ROOT / "book/references.bib").entries.values()
    assert "```" not in text and len(entries) == len(works)
    for work in works:
        title = re.findall(r"\w+", work.fields["title"].replace("{", "").replace("}", "").lower())
        (entry,) = (
            entry for entry in entries if " ".join(title) in " ".join(re.findall(r"\w+", entry))
        )
        for field in {"year", "doi"} & set(work.fields):
            assert work.fields[field].lower() in entry
        if "number" in work.fields:
            assert "{volume}({number})".format(**work.fields).replace("--", "–").lower() in entry


@pytest.mark.parametrize("page", [page for page in PAGES if has_its_own_module(page)])
def test_a_folded_cell_says_what_it_is(page):
    for cell in code_cells(as_published(page)):
        assert is_open(cell) or cell.source.startswith("# "), cell.source


@every_page
def test_a_sliders_point_is_on_its_chart_and_no_line_lies_on_the_frame(page):
    forms = [o.get("data", {}) for cell in code_cells(as_published(page)) for o in cell.outputs]
    for chart in (form[VEGA_LITE] for form in forms if VEGA_LITE in form):
        low, high = chart["layer"][0]["encoding"]["y"]["scale"]["domain"]
        for view in chart["data"]["values"]:
            assert low < view.get("y", (low + high) / 2) < high
            for line in view["ys"].split("|"):
                assert set(map(float, line.split())) not in ({low}, {high})
