"""The built book, as a browser sees it."""

import re
import subprocess
import sys
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from pages import find_browser
from paper_case import has_papers_inputs
from playwright.sync_api import expect, sync_playwright
from repository import find

from maintlib.papers import PAPERS

ROOT = Path(__file__).parents[2]
CHAPTERS = [f"notebooks/{paper.key}" for paper in PAPERS]
NOTEBOOKS = {f"notebooks/{path.stem}": path for path in sorted(ROOT.glob("notebooks/*.ipynb"))}
WITH_SLIDERS = [name for name, path in NOTEBOOKS.items() if "vegalite" in path.read_text("utf-8")]
MATHJAX = "**/tex-chtml.js"
PHONE = {"width": 360, "height": 740}


def listed_pages():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text())
    entries = [chapter for part in contents["parts"] for chapter in part["chapters"]]
    entries += [section for entry in entries for section in entry.get("sections", [])]
    return [contents["root"], *(entry["file"] for entry in entries)]


@pytest.fixture(scope="module")
def browser(request):
    program = find_browser()
    if not program:
        stop = pytest.fail if request.config.getoption("--site") else pytest.skip
        stop("The tests of the built site need Chromium, on the PATH or named in CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def site(request, browser, tmp_path_factory):
    """The given site, or else a quick build that uses the notebooks' stored outputs."""
    if given := request.config.getoption("--site"):
        return Path(given).resolve()
    folder = tmp_path_factory.mktemp("book")
    command = [sys.executable, ROOT / "run", "preview", "--no-venv", "-q", "--path-output", folder]
    subprocess.run(command, check=True)
    return folder / "_build/html"


@pytest.fixture(scope="module")
def address(site):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *args):
            pass

    # Served from a sub-folder, as on GitHub Pages, so that an absolute link would break.
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
    server.shutdown()


@pytest.fixture
def page(browser, address):
    """A page that fails the test on a script error, a missing file or a request elsewhere."""
    page, faults = browser.new_page(), []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith((address, "file:")), refuse)
    page.route(MATHJAX, lambda route: route.fulfill(body=""))  # it takes seconds on a long page
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda reply: reply.status < 400 or faults.append(f"missing {reply.url}"))
    yield page
    page.close()
    assert faults == []


@pytest.mark.parametrize("name", listed_pages())
def test_a_page_draws_its_formulas_and_fits_a_phone(page, address, name):
    page.unroute(MATHJAX)
    page.set_viewport_size(PHONE)
    page.goto(f"{address}{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert name != CHAPTERS[0] or page.locator("mjx-container").count() > 5
    assert page.locator("article img:not([alt]), article img[alt^='_images']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    cut_off = """boxes => boxes.filter(box => box.querySelector('mjx-mi, mjx-mn')
        .getBoundingClientRect().left < box.getBoundingClientRect().left - 1).map(b => b.id)"""
    assert page.locator("article div.math:visible").evaluate_all(cut_off) == []
    small_or_wrapped = """all => all.filter(code => {
        const style = getComputedStyle(code);
        const wraps = code.tagName == 'PRE' && style.whiteSpace != 'pre';
        return wraps || parseFloat(style.fontSize) < 13;
    }).map(code => code.textContent)"""
    assert page.locator("article :is(pre, code)").evaluate_all(small_or_wrapped) == []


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
    assert "solve" in in_prose and "units" not in in_prose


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


def test_search(page, address):
    page.goto(f"{address}book/intro.html")
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("tabu")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a[href*='notebooks/redundancy']").first).to_be_visible()


def test_the_menu_on_a_phone(page, address):
    page.set_viewport_size(PHONE)
    page.goto(f"{address}book/intro.html")
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Scorecard")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Scorecard")


def test_the_front_page_shows_five_chapters_on_one_screen(page, address):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}book/intro.html")
    assert page.locator(".chapter").count() == len(PAPERS)
    for number in range(5):
        expect(page.locator(".chapter img").nth(number)).to_be_in_viewport(ratio=0.99)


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
