"""The search finds the lesson before the reference."""

import re
from urllib.parse import quote

import pytest
from built_site import MATHJAX, open_with_formulas
from playwright.sync_api import expect

#: What a student might type, the page that teaches it, and how the excerpt writes it.
LESSONS = [
    ("stationary", "markov", "stationary distribution"),
    ("R(n)", "markov", "R(n)"),
    ("Markov chains", "markov", "Markov chain"),
    ("hazard", "markov_beyond", "hazard"),
    ("mean time to failure", "markov_beyond", "mean time to failure"),
    ("L*", "replacement", "L*"),
    ("discounting", "replacement", "discount rate"),
    ("renewal eq", "replacement", "renewal equation"),
    ("goal programming", "scoring", "Goal programming"),
    ("tabu", "redundancy_methods", "Tabu search"),
    ("crossover", "redundancy_methods", "crossover"),
    ("genetic algorithm", "redundancy_methods", "genetic algorithm"),
    ("annealing", "workforce_methods", "Simulated annealing"),
    ("fuzzy", "workforce", "fuzzy"),
    ("15089.74", "workforce_numbers", "15,089.74"),
    ("linear programme", "scoring", "linear programme"),
    ("what is a Markov chain", "markov", "Markov chain"),
    ("simulated anealing", "workforce_methods", "Simulated annealing"),
    ("Wiebull", "replacement_beyond", "Weibull"),
    ("aspiration criterion", "redundancy_methods", "aspiration"),
    ("censored", "your_data", "censored"),
    ("pi", "markov", "π"),
    ("lambda", "redundancy", "λ"),
    ("P22", "markov", "P^22"),
    ("MTTR", "workforce_numbers", "MTTR"),
    ("fitness function", "workforce", "fitness function"),
    ("Monte Carlo", "markov", "Monte Carlo"),
    ("cost_by_renewal", "replacement", "cost_by_renewal"),
]


def results(page, address, query):
    page.goto(f"{address}search.html?q={quote(query)}")
    each = "all => all.map(item => [item.querySelector('a').href, item.lastChild.textContent])"
    return page.locator("#search-results li").evaluate_all(each)


def test_the_lesson_is_among_the_first_three(page, address):
    for query, lesson, words in LESSONS:
        found = results(page, address, query)
        excerpts = [text for link, text in found[:3] if f"notebooks/{lesson}.html" in link]
        assert excerpts and words in excerpts[0], (query, found[:3])
        assert not [text for _, text in found if re.search(r"\.ipynb$|Show the code|\\\(", text)]


@pytest.mark.parametrize(
    ("query", "entry", "among"),
    [
        ("from_counts", "maintlib.markov.MarkovChain.from_counts", 1),
        ("workforce.solve()", "maintlib.workforce.solve", 1),
        ("frontier", "maintlib.redundancy.frontier", 4),
    ],
)
def test_a_function_is_found_by_its_name(page, address, query, entry, among):
    assert entry in [link.partition("#")[2] for link, _ in results(page, address, query)[:among]]


def test_a_result_opens_at_its_paragraph(page, address):
    page.unroute(MATHJAX)
    page.goto(f"{address}book/intro.html")
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("recurrence time")
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    page.wait_for_load_state()
    page.evaluate("window.MathJax?.startup?.promise")
    expect(page.locator("p:target")).to_contain_text("recurrence time")
    expect(page.locator("p:target")).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("query", ["renewal equation", "aspiration", "censored", "hazard"])
def test_a_result_opens_at_its_match_on_a_slow_computer(page, address, query):
    link, _ = results(page, address, query)[0]
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 6})
    open_with_formulas(page, link)
    expect(page.locator(":target")).to_be_in_viewport()


def test_the_search_stays_in_reach_when_the_sidebar_is_scrolled(page, address):
    page.set_viewport_size({"width": 1280, "height": 500})
    page.goto(f"{address}notebooks/your_method.html")
    sidebar = page.locator(".bd-sidebar-primary")
    assert (
        sidebar.evaluate("bar => { bar.scrollTop = bar.scrollHeight; return bar.scrollTop }") > 200
    )
    expect(sidebar.locator(".search-button__button")).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("query", ["<img src=xyzzy>", "(((", "größe 中"])
def test_a_query_that_finds_nothing_says_so(page, address, query):
    assert results(page, address, query) == []
    expect(page.locator("#search-results")).to_contain_text("Nothing was found")
