"""A student with only a page's link gets a notebook that needs no other file."""

import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import nbformat
import pytest
from forking import BOOK, REPOSITORY
from pages import PAGES, ROOT, code_cells, is_open, lab_headings, tags
from repository import COPIES_BRANCH, Origin
from standalone import stand_alone


@pytest.fixture
def site(fork):
    return fork.site


@pytest.fixture(params=sorted({*PAGES, "sixth"}))
def source(request, fork):
    return fork.clone / f"notebooks/{request.param}.ipynb"


def test_a_copy_has_the_same_code_and_folds_it_for_both_viewers(site, source):
    copy = site / "standalone" / source.name
    nbformat.validate(nbformat.read(copy, 4))
    assert nbformat.read(copy, 4).metadata.kernelspec.name == "python3"
    for ours, original in zip(code_cells(copy)[1:], code_cells(source), strict=True):
        if is_open(original):
            assert ours.source == original.source and "cellView" not in ours.metadata
        else:
            title, _, code = ours.source.partition("\n")
            assert title.startswith("# @title Show") and code == original.source
            assert ours.metadata.cellView == "form" and ours.metadata.jupyter.source_hidden


def test_every_link_of_a_copy_leads_to_the_published_book_or_to_its_own_heading(site, source):
    def links(path):
        cells = nbformat.read(path, 4).cells
        outputs = [o.get("data", {}) for cell in cells for o in cell.get("outputs", [])]
        texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
        texts += [output.get("text/markdown", "") for output in outputs]
        prose = re.sub(r"(?s)````.*?````", "", " ".join(texts))
        return re.findall(r'(?:\]\(|<a href=")(\S+?)[)"]', prose)

    copy = site / "standalone" / source.name
    assert len(links(copy)) == len(links(source)) > 0
    for link in links(copy):
        heading = urlsplit(link).fragment
        if link.startswith("#"):
            assert heading in lab_headings(copy), link
        else:
            page = site / link.removeprefix(BOOK).partition("#")[0]
            assert link.startswith(BOOK) and page.is_file()
            assert not heading or f'id="{heading}"' in page.read_text("utf-8"), link


def test_a_handout_lacks_only_the_solutions_and_the_guide_links_to_it(site, source):
    copy, handout = (site / f"standalone/{part}{source.name}" for part in ("", "handouts/"))
    cells = nbformat.read(copy, 4).cells
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    linked = f"standalone/handouts/{source.name}" in (site / "book/teaching.html").read_text(
        "utf-8"
    )
    assert handout.exists() == linked == bool(solutions)
    if solutions:
        handed = nbformat.read(handout, 4).cells
        kept = [cell for cell in handed if cell.source != "# Your answer\n"]
        for cell, same in zip((c for c in cells if c not in solutions), kept, strict=True):
            assert same.source.startswith(cell.source)
            assert same.get("outputs") == cell.get("outputs")
        places = len(handed) - len(kept) + sum("answer" in tags(cell) for cell in handed)
        assert places == sum(cell.cell_type == "code" for cell in solutions)
        assert not any(cell.get("outputs") for cell in solutions)
        assert f"]({BOOK}notebooks/{source.stem}.html)" in handed[1].source


def test_a_notebooks_page_has_the_buttons_and_the_front_page_offers_no_notebook(site):
    text = (site / "notebooks/markov.html").read_text("utf-8")
    for address in (
        f"https://colab.research.google.com/github/owner/book/blob/{COPIES_BRANCH}/markov.ipynb",
        "https://mybinder.org/v2/gh/owner/book/",
        f"{REPOSITORY}/issues/new",
        "../standalone/markov.ipynb",
        "../book/citing.html",
    ):
        assert f'href="{address}' in text
    assert not re.search(r"mybinder|\.ipynb\"", (site / "book/intro.html").read_text("utf-8"))


@pytest.mark.parametrize("origin", [Origin(), Origin(REPOSITORY, "main", "abcdef0123")])
def test_a_copy_says_if_the_installed_library_is_another_version(origin, tmp_path):
    install = stand_alone(nbformat.v4.new_notebook(), origin, str).cells[0].source
    shutil.copytree(ROOT / "maintlib", tmp_path / "maintlib")
    changed = tmp_path / "maintlib/_pages/markov.py"
    text = changed.read_text("utf-8")

    def said():
        return subprocess.check_output([sys.executable, "-c", install], cwd=tmp_path, text=True)

    changed.write_text(text, "utf-8", newline="\r\n")  # as git checks it out on Windows
    assert said() == ""
    changed.write_text(text.replace("def table_2", "def second_table"), "utf-8")
    assert "not the version" in said() and origin.commit[:7] in said()


def test_with_no_repository_a_copy_says_how_to_install_and_has_no_dead_link(tmp_path):
    text = "See [the `next` page](next.ipynb#top), [this](#top), `x[0](1)` and [that](https://a.example)."
    page = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    install, prose = stand_alone(page, Origin(), lambda link: "").cells
    assert prose.source == text.replace("[the `next` page](next.ipynb#top)", "the `next` page")
    exec(install.source, {})  # the library is here
    (tmp_path / "maintlib").mkdir()  # as if a clone lay beside the notebook
    bare = [sys.executable, "-S", "-E", "-c", install.source]
    failed = subprocess.run(bare, cwd=tmp_path, capture_output=True, text=True)
    assert re.search("%pip install .*/the/clone", failed.stderr.splitlines()[-1])
