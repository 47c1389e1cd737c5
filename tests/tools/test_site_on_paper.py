"""A printed page has all that its text refers to, in black on white, and no solution."""

import re
import shutil
import subprocess
import unicodedata

import nbformat
import pytest
from built_site import CHAPTERS, NOTEBOOKS, open_with_formulas
from pages import is_open, tags
from PIL import Image

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="They need Poppler.")


def letters(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


def printed(page, address, name, size, folder):
    """Print a page from the dark theme, and return the text of each sheet."""
    page.emulate_media(color_scheme="dark")
    open_with_formulas(page, f"{address}{name}.html")
    page.pdf(path=folder / "page.pdf", format=size)
    text = subprocess.check_output(["pdftotext", "-raw", "page.pdf", "-"], cwd=folder)
    return list(map(letters, text.decode().split("\f")))


@pytest.mark.parametrize(
    ("name", "size"), [(name, ["A4", "Letter"][i % 2]) for i, name in enumerate(NOTEBOOKS)]
)
def test_a_page_prints_whole(page, address, name, size, tmp_path):
    sheets = printed(page, address, name, size, tmp_path)
    text, cells = "".join(sheets), nbformat.read(NOTEBOOKS[name], 4).cells
    for cell in cells:
        if "solution" in tags(cell):
            assert letters(cell.source.splitlines()[cell.cell_type == "markdown"]) not in text
        elif cell.cell_type == "markdown":
            assert all(f"({tag})" in text for tag in re.findall(r"\\tag{(.*?)}", cell.source))
        elif is_open(cell) or "check" in tags(cell):
            assert [line for line in cell.source.splitlines() if letters(line) not in text] == []
    assert "Themaintlibdevelopers" in text  # the footer, which says what book this is from
    solutions = page.locator("details.solution").count()
    assert solutions == sum("solution" in tags(c) and c.cell_type == "markdown" for c in cells)
    assert not re.search("Showthe|Hidethe|Whythatisthesolution|Scrollsideways", text)

    # The last cell of each row, which is the one that an edge would cut. Folded tables count too,
    # except for the long list of every number that was compared.
    tables = page.locator(".cell:not(.tag_audit) table.dataframe:not(.paired)")
    ends = tables.locator("tbody tr > :last-child").all_text_contents()
    assert "printedcomputedverdict" not in text or name not in CHAPTERS
    assert [end for end in ends if letters(end) not in text] == []

    # Each caption is on a sheet that has as many pictures. A chart with sliders is no picture.
    listed = subprocess.check_output(["pdfimages", "-list", "page.pdf"], cwd=tmp_path).decode()
    pictures = [int(row.split()[0]) for row in listed.splitlines()[2:] if row.split()[2] == "image"]
    captions = page.locator(
        ".figure-box ~ .text_html .figure-note:not(.headline *)"
    ).all_text_contents()
    starts = [letters(caption)[:30] for caption in captions]
    assert [next(i for i, s in enumerate(sheets, 1) if start in s) for start in starts] == pictures

    assert page.locator("html").get_attribute("data-theme") == "dark"  # the screen is as it was
    assert page.locator("article details[open]").count() == 0


def test_the_print_is_black_on_white_from_the_dark_theme(page, address, tmp_path):
    printed(page, address, "notebooks/scoring_numbers", "A4", tmp_path)
    command = ["pdftoppm", "-f", "2", "-singlefile", "-r", "150", "page.pdf", "sheet"]
    subprocess.run(command, cwd=tmp_path, check=True)
    counts = Image.open(tmp_path / "sheet.ppm").convert("L").histogram()
    ink = sum(counts[:230])
    assert counts[255] > 0.7 * sum(counts) and sum(counts[:60]) > 0.3 * ink
