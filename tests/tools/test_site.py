"""The built book, as a browser sees it."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from built_site import CHAPTERS, NOTEBOOKS, listed_pages
from pages import ROOT
from paper_case import has_papers_inputs
from playwright.sync_api import expect
from repository import find

from maintlib.papers import PAPERS

WITH_SLIDERS = [name for name, path in NOTEBOOKS.items() if "vegalite" in path.read_text("utf-8")]


@pytest.mark.parametrize("name", WITH_SLIDERS)
def test_every_slider_changes_its_chart_with_no_server(page, site, name):
    page.goto((site / f"{name}.html").as_uri())
    paths = ".explorer :is(.mark-line, .mark-symbol).role-mark path"
    expect(page.locator(paths).first).to_be_attached(timeout=20_000)
    sliders = page.locator(".explorer input[type=range]").all()
    assert sliders
    shapes = f"[...document.querySelectorAll('{paths}')].map(p => p.outerHTML).join()"
    for slider in sliders:
        before = page.evaluate(shapes)
        slider.press("End")
        page.wait_for_function(f"before => {shapes} != before", arg=before, timeout=10_000)
        assert "NaN" not in page.evaluate(shapes)
        assert page.locator(".explorer .mark-line.role-mark path[d*=L]").count() > 0


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_open_code_fits_a_laptop_without_wrapping(page, address, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(f"{address}{name}.html")
    too_wide = "cells => cells.filter(c => c.scrollWidth > c.clientWidth).map(c => c.innerText)"
    is_ours = has_papers_inputs(Path(name).name)  # a fork may write its parameters as it likes
    cells = page.locator(f"div.cell{'' if is_ours else ':not(.tag_parameters)'} > .cell_input pre")
    assert cells.count() > 0
    assert cells.evaluate_all(too_wide) == []


def test_a_name_leads_to_its_reference_and_on_to_its_source(page, address):
    page.goto(f"{address}notebooks/markov_beyond.html")
    names = page.locator("pre a.api").all_inner_texts()
    assert {"MarkovChain", "from_counts", "reliability", "bootstrap", "table"} <= set(names)
    assert len(names) == len(set(names)) and "sum" not in names
    page.locator("pre a.api", has_text="from_counts").click()
    page.locator("dt:target .viewcode-link").click()
    expect(page.locator(".viewcode-block:target")).to_contain_text("def from_counts")


def links_on(site, name):
    text = (site / f"notebooks/{name}.html").read_text("utf-8")
    found = re.findall(r'<a class="api" href="[^"]*#(?:module-)?([\w.]+)">(.*?)</a>', text)
    return {(re.sub("<.*?>", "", words), entry) for entry, words in found}


def test_a_name_is_linked_only_if_it_is_surely_ours(site):
    assert ("stationary", "maintlib.core.markov.stationary") in links_on(site, "markov")
    assert "value" not in dict(links_on(site, "scoring"))  # which is cvxpy's
    assert "replace" not in dict(links_on(site, "replacement_beyond"))  # which is Python's
    assert ("replace", "maintlib.workforce.Problem.replace") in links_on(site, "workforce")


def test_a_first_visit_logs_no_error(page, address):
    messages = []
    page.on("console", lambda message: message.type == "error" and messages.append(message.text))
    page.goto(f"{address}book/intro.html")
    assert messages == [] and page.locator("html").get_attribute("data-theme") == "light"


FAINT_LINKS = """() => {
    const canvas = document.createElement('canvas').getContext('2d', {willReadFrequently: true});
    const rgba = colour => {
        canvas.clearRect(0, 0, 1, 1);
        canvas.fillStyle = colour;
        canvas.fillRect(0, 0, 1, 1);
        return [...canvas.getImageData(0, 0, 1, 1).data].map(x => x / 255);
    };
    const linear = x => x <= 0.04045 ? x / 12.92 : ((x + 0.055) / 1.055) ** 2.4;
    const light = ([r, g, b]) =>
        0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
    const ground = element => {
        const colour = rgba(getComputedStyle(element).backgroundColor);
        return colour[3] > 0.9 ? colour : ground(element.parentElement);
    };
    return [...document.querySelectorAll('article :is(p, td) a')].filter(link => {
        const ratio = light(rgba(getComputedStyle(link).color)) / light(ground(link));
        return Math.max(ratio, 1 / ratio) < 4.5;
    }).map(link => link.textContent);
}"""


@pytest.mark.parametrize("name", ["book/scorecard", "book/teaching", "notebooks/your_method"])
def test_links_stand_out_in_the_dark_theme(page, address, name):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{address}{name}.html")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    assert page.evaluate(FAINT_LINKS) == []


def test_a_name_from_the_core_leads_to_the_chapters_own_file(page, address):
    page.goto(f"{address}notebooks/redundancy_methods.html")
    link = page.locator("pre a.api", has_text="reliability").first
    assert link.get_attribute("href").endswith("#maintlib.core.redundancy.reliability")


@pytest.mark.parametrize("name", [f"notebooks/{p.key}" for p in PAPERS if p._main_results])
def test_the_verdict_box_leads_to_the_main_result_in_one_click(page, address, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(f"{address}{name}.html")
    page.locator("blockquote a").first.click()
    expect(page.locator("section:target")).to_be_in_viewport()
    expect(page.locator("section:target :is(.cell_output table, img)").first).to_be_visible()


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_papers_tables_fit_a_laptop(page, address, name):
    if not has_papers_inputs(Path(name).name):
        pytest.skip("The page shows a fork's own tables, which may be of any size.")
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(f"{address}{name}.html")
    too_wide = "boxes => boxes.filter(b => b.scrollWidth > b.clientWidth).map(b => b.innerText)"
    assert page.locator(".cell_output .text_html:visible").evaluate_all(too_wide) == []


def test_a_parameter_is_not_linked_to_its_namesake_in_the_library(page, address):
    page.goto(f"{address}notebooks/redundancy_beyond.html")
    in_prose = page.locator("p a.api").all_inner_texts()
    assert "tally" in in_prose and "units" not in in_prose


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_a_citation_leads_to_its_own_entry(page, address, paper):
    page.goto(f"{address}notebooks/{paper.key}.html")
    page.locator("article a[href*='references.html#']").first.click()
    entry = page.locator("section:target p")
    expect(entry).to_have_count(1)
    expect(entry).to_contain_text(paper.citation.split()[0].strip(","))


def test_a_chart_follows_the_width_of_its_box(page, address):
    page.goto(f"{address}notebooks/scoring_beyond.html")
    chart = page.locator(".explorer svg")
    for width in (300, 500):
        chart.wait_for()
        page.locator(".explorer .vega-embed").evaluate(f"box => box.style.width = '{width}px'")
        expect(chart).to_have_attribute("width", str(width))


def test_the_buttons_lead_to_the_repository_or_are_absent(site):
    given = yaml.safe_load((ROOT / "_config.yml").read_text())["repository"]["url"]
    known = re.search("github|gitlab|bitbucket", find(ROOT, given).repository)
    text = (site / "notebooks/markov.html").read_text(encoding="utf-8")
    assert ("mybinder.org/v2/" in text) == ("btn-source-file-button" in text) == bool(known)
    assert "executablebooks/jupyter-book" not in text


def test_the_download_button_serves_a_notebook_that_installs_the_library(page, address):
    page.goto(f"{address}notebooks/markov.html")
    page.locator(".dropdown-download-buttons").hover()
    with page.expect_download() as download:
        page.get_by_role("link", name=".ipynb").click()
    assert download.value.suggested_filename == "markov.ipynb"
    cells = nbformat.read(download.value.path(), 4).cells
    assert cells[0].id == "install" and cells[1].source.startswith("# Markov reliability")


def test_the_scorecard_lists_its_papers_as_contents(page, address):
    page.goto(f"{address}book/scorecard.html")
    entries = page.locator(".bd-toc-nav a").all_text_contents()
    assert [entry.strip() for entry in entries] == [paper.title for paper in PAPERS]


def what_it_shows(box):
    """The cells of the tables in a part of a page, and the files of its pictures."""
    pictures = box.locator("img").evaluate_all("all => all.map(img => img.src)")
    return box.locator("table:not(.paired) td").all_text_contents() + pictures


@pytest.mark.parametrize("paper", [p for p in PAPERS if p._main_results], ids=lambda p: p.key)
def test_a_chapter_and_the_front_page_open_with_the_chapters_own_result(page, address, paper):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}notebooks/{paper.key}.html")
    computed = what_it_shows(page.locator(".tag_headline"))
    assert computed and what_it_shows(page.locator(".headline")) == computed
    if has_papers_inputs(paper.key):
        expect(page.locator(".headline :is(table, img):visible").first).to_be_in_viewport(ratio=1)

    page.goto(f"{address}book/intro.html")
    entry = page.locator(".chapter", has_text=paper.question)
    expect(entry).to_contain_text(paper.citation)
    assert what_it_shows(entry) == computed
    entry.locator(".headline-title a").first.click()
    expect(page.locator(":target :is(table, img):visible").first).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize("name", listed_pages())
def test_tables_folds_and_figures_have_names_that_can_be_read_aloud(site, name):
    article = BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser").article
    assert all(table.get("aria-label") for table in article.select("table"))
    assert not article.select("summary[aria-label]")
    for image in article.select(".cell_output img"):
        assert re.fullmatch(r"[^{}]+\.", image["alt"])
    if name in NOTEBOOKS and has_papers_inputs(Path(name).name):
        for table in article.select("table.dataframe"):
            headings = [heading.get_text() for heading in table.select("th")]
            assert not [text for text in headings if re.search("[a-z]{2}_[a-z]{2}", text)]
            if table.tbody.th and table.tbody.th.get_text():  # the rows have labels
                assert any(row.th.get_text() for row in table.select("thead tr")), headings


def test_a_row_under_the_pointer_keeps_its_link_readable(page, address):
    page.goto(f"{address}book/teaching.html")
    page.locator("article tbody tr:has(a)").first.hover()
    assert page.evaluate(FAINT_LINKS) == []


def test_without_javascript_a_page_says_that_its_formulas_need_it(browser, address):
    page = browser.new_page(java_script_enabled=False)
    page.goto(f"{address}notebooks/markov.html")
    expect(page.locator(".no-script")).to_be_in_viewport()
    page.close()


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets, self.images = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        for url in map(urlsplit, filter(None, map(attributes.get, ["href", "src"]))):
            if not url.scheme:
                self.targets.append(url)
                self.images += [url.path] * (tag == "img")


def test_links_lead_somewhere_and_pages_are_light(site):
    pages = {site / f"{name}.html": None for name in listed_pages()}
    pages = {path: Links(path) for path in pages}
    for path, links in pages.items():
        for url in links.targets:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file(), (path.name, url.path)
            if url.fragment and target in pages:
                assert unquote(url.fragment) in pages[target].ids, (path.name, url.geturl())
        scripts = {url.path for url in links.targets if url.path.endswith("vega.js")}
        own_files = [path, *(path.parent / name for name in {*links.images, *scripts})]
        assert sum(file.stat().st_size for file in own_files) < 2_000_000, path.name

    places = [url for url in pages[site / "book/scorecard.html"].targets if "notebooks" in url.path]
    assert sum(bool(url.fragment) for url in places) == sum(len(paper.claims) for paper in PAPERS)
    for name in CHAPTERS:
        assert any(url.path.endswith(".ipynb") for url in pages[site / f"{name}.html"].targets)
