"""Each page with the paper's inputs, whatever a fork has put into its cell of parameters."""

import ast
import functools

import nbformat
from nbclient import NotebookClient
from pages import ROOT, notebook_path, open_parameters, tagged
from standalone import KERNEL
from stored_outputs import parameters

from maintlib import papers

_REPLACEMENT = "A, youngest, oldest, seed = 7, None, None, 0\n"
_SCORING = f"inferred_floors = {papers.scoring.INFERRED_FLOORS}\n"
_SEARCHES = "seed, progress = 0, False\n"
_WORKFORCE = _SEARCHES + "changes, temperature, penalty = {}, 1.0, 1_000_000\n"
#: The parameters that no paper gives, with the values for which the pages' prose was written.
OURS = {
    "markov": "seed = 0",
    "markov_beyond": "target, days_a_year, seed, show_answers = 0.75, 365, 0, False",
    "replacement": _REPLACEMENT,
    "replacement_beyond": _REPLACEMENT + "parts, stop_cost, show_answers = 4, None, False",
    "scoring": _SCORING + "two_sided = False",
    "scoring_beyond": _SCORING + "seed, show_answers = 0, False",
    "redundancy": _SEARCHES + "budgets_each, large_contest = 10, False",
    "redundancy_methods": "budget, seed, runs = 95, 0, 30",
    "redundancy_beyond": _SEARCHES
    + "required, ga_starts, large_contest, show_answers = [0.8, 0.9, 0.95, 0.99], 2, False, False",
    "workforce": _WORKFORCE + "hours = paper.TABLE_5_HOURS",
    "workforce_methods": "temperature, scale, crossover, seed, runs = 0.5, 0.6, 0.5, 0, 30",
    "workforce_numbers": "runs, seed = 30, 0",
    "workforce_beyond": _WORKFORCE
    + "hours, narrow_hours = [780, 1248], paper.TABLE_5_HOURS\n"
    + "runs, effort, show_answers = 30, 1.0, False",
    "your_method": 'plans_each, designs_each, runs, seed, folder = 3000, 5000, 8, 0, "my_results"',
    "your_data": """
downtime_file, downtime_options = examples.path("faults.csv"), {}
bands, target_reliability = (0, 4), 0.8
visits_file, visits_options = examples.path("visits.csv"), {}
ratings = ["good", "fair", "poor", "closed"]
inspections_file, inspections_options = examples.path("inspections.csv"), {}
threshold, resolution, wear_options = 10, 0.01, {}
lifetimes_file, lifetimes_options = examples.path("lifetimes.csv"), {}
year, part_age, preventive_cost, failure_cost = 2000, None, 400, 2500
system_file, system_options = examples.path("system.csv"), {}
budget, mixing = 6000, False
jobs_file, jobs_options = examples.path("jobs.csv"), {}
crew_file, crew_options = examples.path("crew.csv"), {}
levels, floors, ceiling, step, rate = 4, 1, 40, 2, 1.5
workforce_file, seed = examples.path("workforce.toml"), 0
""",
}


def with_papers_inputs(page, changes=""):
    """Return a page whose cell sets the paper's inputs, and then makes some changes."""
    path = notebook_path(page)
    paper = getattr(papers, page.partition("_")[0], None)
    inputs = getattr(paper, "INPUTS", {})
    lines = [f"{name} = {inputs[name]!r}" for name in inputs if name in open_parameters(path)]
    defaults = "\n".join([*lines, OURS.get(page, "")])

    notebook = nbformat.read(path, 4)
    notebook.metadata.kernelspec = KERNEL
    cell = tagged(notebook, "parameters")
    known = assigned(ast.parse(defaults))
    added = [s for s in ast.parse(cell.source).body if not assigned(s) or assigned(s) - known]
    cell.source = "\n".join([*map(ast.unparse, added), defaults, changes]).strip()
    return notebook


def assigned(code):
    """The names to which some parsed code gives a value."""
    names = (node for node in ast.walk(code) if isinstance(node, ast.Name))
    return {node.id for node in names if isinstance(node.ctx, ast.Store)}


@functools.cache
def has_papers_inputs(page):
    both = nbformat.read(notebook_path(page), 4), with_papers_inputs(page)
    stored, papers = (parameters(notebook, ROOT / "notebooks") for notebook in both)
    return all(repr(stored.get(name)) == repr(value) for name, value in papers.items())


@functools.cache
def as_published(page):
    """Return a page with the outputs that the paper's inputs give. Only a fork has to run it."""
    if has_papers_inputs(page):
        return nbformat.read(notebook_path(page), 4)
    folder = {"metadata": {"path": ROOT / "notebooks"}}
    options = {"record_timing": False, "coalesce_streams": True, "resources": folder}
    return NotebookClient(with_papers_inputs(page), **options).execute()
