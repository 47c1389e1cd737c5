"""On a phone, a reader cannot take part of a result for all of it."""

from pathlib import Path

import pytest
from built_site import CHAPTERS, PHONE, listed_pages, open_with_formulas
from paper_case import has_papers_inputs
from playwright.sync_api import expect

CUT = "box => box.scrollWidth > box.clientWidth + 1"


@pytest.mark.parametrize("name", listed_pages())
def test_a_page_draws_its_formulas_and_fits_a_phone(page, address, name):
    page.set_viewport_size(PHONE)
    open_with_formulas(page, f"{address}{name}.html")
    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert name != CHAPTERS[0] or page.locator("mjx-container").count() > 5
    assert page.locator("article img:not([alt]), article img[alt^='_images']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    cut_off = """boxes => boxes.filter(box => box.querySelector('mjx-c')
        .getBoundingClientRect().left < box.getBoundingClientRect().left - 1).map(b => b.id)"""
    assert page.locator("article div.math:visible").evaluate_all(cut_off) == []
    small_or_wrapped = """all => all.filter(code => {
        const style = getComputedStyle(code);
        const wraps = code.tagName == 'PRE' && style.whiteSpace != 'pre';
        return wraps || parseFloat(style.fontSize) < 13;
    }).map(code => code.textContent)"""
    assert page.locator("article :is(pre, code)").evaluate_all(small_or_wrapped) == []

    cut = page.locator("article *:not(mjx-container *):visible").evaluate_all(
        f"""all => all.filter(box => /auto|scroll/.test(getComputedStyle(box).overflowX))
            .filter({CUT}).map(box => {{
                const hint = (box.matches('pre') ? box.parentElement : box).previousElementSibling;
                const says = hint?.matches('.scroll-hint') && hint.checkVisibility();
                return [box.className, says && getComputedStyle(box).maskImage != 'none'];
            }})"""
    )
    assert all(says_so for _, says_so in cut)
    assert not [kind for kind, _ in cut if "math" in kind]  # every equation fits, with its number


@pytest.mark.parametrize("name", [*CHAPTERS, "book/scorecard"])
def test_the_papers_tables_and_the_scorecard_fit(page, address, name):
    if name in CHAPTERS and not has_papers_inputs(Path(name).name):
        pytest.skip("The page shows a fork's own tables, which may be of any size.")
    page.set_viewport_size({"width": 390, "height": 800})
    open_with_formulas(page, f"{address}{name}.html")
    boxes = page.locator(f"{'.cell_output ' * (name in CHAPTERS)}.table-box:visible")
    assert boxes.count() > 0
    assert boxes.evaluate_all(f"all => all.filter({CUT}).map(box => box.innerText)") == []


def test_a_narrower_table_keeps_each_number_in_its_column(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}notebooks/markov.html")
    box = page.locator(".tag_headline .table-box").first
    cells = "table => [...table.tBodies[0].rows].map(r => r.innerText.trim().split(/\\s+/))"
    narrow = box.locator("table:visible").evaluate(cells)
    page.set_viewport_size({"width": 1280, "height": 800})
    expect(box.locator("table:not(.paired)")).to_be_visible()
    assert narrow == box.locator("table:visible").evaluate(cells)


def test_a_table_that_scrolls_keeps_its_row_labels(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}notebooks/workforce_methods.html")
    box = page.locator(".table-box:has-text('mutant')")
    label, number = box.locator("tbody th").first, box.locator("tbody td").first
    before = [cell.bounding_box()["x"] for cell in (label, number)]
    box.evaluate("box => box.scrollLeft = 1000")
    assert label.bounding_box()["x"] == pytest.approx(before[0], abs=1)
    assert number.bounding_box()["x"] < before[1] - 50
    expect(box).to_have_css("mask-image", "none")  # nothing more lies to the right


def test_a_small_figure_can_be_enlarged(page, address):
    page.goto(f"{address}notebooks/markov.html")
    button, picture = (
        page.locator(f".cell .cell_output {each}").nth(1)
        for each in (".enlarge", ".figure-box img")
    )
    expect(button).to_be_hidden()
    full_width = picture.bounding_box()["width"]
    page.set_viewport_size(PHONE)
    button.click()
    assert picture.bounding_box()["width"] >= full_width
    picture.click(position={"x": 20, "y": 20})
    assert picture.bounding_box()["width"] < PHONE["width"]


def test_the_drawer_of_contents_closes_after_a_tap(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}notebooks/markov.html")
    page.locator(".secondary-toggle:visible").first.click()
    link = page.locator(".bd-sidebar-secondary").get_by_role("link", name="The long run")
    link.click()
    expect(link).not_to_be_in_viewport()
    expect(page.locator("h2", has_text="The long run")).to_be_in_viewport()


def test_closing_a_drawer_keeps_the_readers_place(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}notebooks/markov.html")
    page.evaluate("scrollTo({top: 3000, behavior: 'instant'})")
    page.evaluate("document.getElementById('pst-primary-sidebar-checkbox').checked = true")
    page.mouse.click(PHONE["width"] - 10, 400)
    expect(page.locator(".bd-sidebar-primary")).not_to_be_in_viewport()
    assert page.evaluate("scrollY") == 3000


def test_the_menu_on_a_phone(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}book/intro.html")
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Scorecard")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Scorecard")
