"""A first page shows what its open cells computed, and its check would notice a wrong step."""

import ast
import dataclasses
import numbers
import re
from collections import Counter
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from pages import code_cells, is_open, tags
from paper_case import with_papers_inputs
from without_kernel import session

from maintlib import notebook, papers
from maintlib.papers._claims import anchor
from maintlib.workforce import Problem

CHAPTERS = [paper.key for paper in papers.PAPERS]
#: Settings that make the two contests take a moment, and leave the paper's own tables as they are.
QUICK = {
    "redundancy": "budgets, starts, patience, budgets_each = [170, 260], 1, 2, 1",
    "workforce": "runs, iterations, population = 3, 30, 8",
}
#: The first cell of each contest, which no printed value can be compared with.
CONTEST = {"redundancy": "page.contest_problems(", "workforce": "contest.race("}


class Page:
    """Runs a page with the paper's inputs, and keeps the variables as each cell found them."""

    def __init__(self, key, session, patch, as_published=False):
        self.notebook = with_papers_inputs(key, "" if as_published else QUICK.get(key, ""))
        self.cells = [cell for cell in code_cells(self.notebook) if "audit" not in tags(cell)]
        if as_published and key in CONTEST:
            first = next(i for i, cell in enumerate(self.cells) if CONTEST[key] in cell.source)
            self.cells = self.cells[:first]
        self.session, self.before, self.shown, self.compared = session, [], [], []
        self._table = notebook.table
        patch.setattr(notebook, "table", self._recording_table)
        for cell in self.cells:
            self.before.append(dict(session.variables))
            self.compared.append([])
            self.shown.append(session.run(cell.source))
        self.before.append(dict(session.variables))
        self.compared.append([])  # for whatever later runs compare

    def _recording_table(self, data, *args, printed=None, mark=True, **options):
        text = self._table(data, *args, printed=printed, mark=mark, **options)
        if printed is not None and mark:
            theirs, ours = (text.xs(side, axis=1, level=-1) for side in ("paper", "ours"))
            for name in theirs:
                may_mark = np.broadcast_to(
                    True if mark is True else mark.get(name, True), len(text)
                )
                pairs = zip(theirs[name][may_mark], ours[name][may_mark], strict=True)
                self.compared[-1] += [pair for pair in pairs if "–" not in pair]
        return text

    def rerun(self, first, end, name=None, wrongly=None):
        """Run some cells again, changing a variable as soon as the first of them has set it."""
        variables = self.session.variables
        variables.clear()
        variables.update(self.before[first])
        statements = ast.parse(self.cells[first].source).body
        setting = [statement.lineno for statement in statements if name in assigned(statement)]

        def spoil(statement):
            if statement.lineno in setting[-1:]:
                variables[name] = wrongly(variables[name])

        spoiling = self.session.run(self.cells[first].source, spoil)
        return [spoiling, *(self.session.run(cell.source) for cell in self.cells[first + 1 : end])]

    def steps(self):
        """Each open cell below the parameters, with the end of the folded cells that follow it."""
        opened = [i for i, cell in enumerate(self.cells) if is_open(cell)]
        spans = zip(opened, [*opened[1:], len(self.cells)], strict=True)
        return [(i, end) for i, end in spans if "parameters" not in tags(self.cells[i])]


def assigned(statement):
    if isinstance(statement, ast.FunctionDef):
        return [statement.name]
    targets = getattr(statement, "targets", [])
    names = [node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
    return [node.id for node in names if isinstance(node.ctx, ast.Store)]


def spoilt(value):
    """A result with its real numbers made wrong. Anything else is returned as it is."""
    if isinstance(value, dict) and value and all(type(x) is int for x in value.values()):
        return dict.fromkeys(value, 1)  # a design
    if isinstance(value, dict):
        changed = {key: spoilt(item) for key, item in value.items()}
        return value if all(changed[key] is value[key] for key in value) else changed
    if isinstance(value, list | tuple) and value and hasattr(value[0], "shape"):
        return list(map(spoilt, value))
    if isinstance(value, pd.DataFrame) and len(set(value.dtypes)) > 1:
        return value.apply(spoilt)
    if isinstance(value, numbers.Real | np.ndarray | pd.Series | pd.DataFrame):
        if np.asarray(value).dtype.kind == "f":
            uneven = np.linspace(0.7, 0.9, np.size(value)).reshape(np.shape(value))
            return value * uneven + 0.01
    elif isinstance(value, cp.Expression):
        return 0 * value
    elif hasattr(value, "deviations"):
        return dataclasses.replace(value, deviations=spoilt(value.deviations))
    elif hasattr(value, "failure_cost"):
        return dataclasses.replace(value, failure_cost=2 * value.failure_cost)
    elif hasattr(value, "reliability") and dataclasses.is_dataclass(value):
        fewer = dict.fromkeys(value.copies, 1)  # a race scores the copies, whatever a method says
        return dataclasses.replace(value, reliability=value.reliability**2, copies=fewer)
    elif hasattr(value, "goals"):
        changes = {"goals": spoilt(value.goals), "fitness": value.fitness + 1}
        if hasattr(value, "plan"):  # a race scores the plan, whatever a method says
            plan = value.plan
            changes["plan"] = dataclasses.replace(plan, breakdown_hours=0.9 * plan.breakdown_hours)
        return dataclasses.replace(value, **changes)
    elif isinstance(value, Problem):
        return value.replace(skill=value["skill"] / 2, system_failure_rate=1)
    elif callable(value):
        return lambda *args, **options: spoilt(value(*args, **options))
    return value


@pytest.fixture
def page(key, monkeypatch):
    with session() as running:
        yield Page(key, running, monkeypatch)


@pytest.mark.parametrize("key", CHAPTERS)
def test_spoiling_any_result_changes_what_is_shown_for_it(page):
    unnoticed = []
    for first, end in page.steps():
        timed = [i for i in range(first, end) if "nbval-ignore-output" in tags(page.cells[i])]
        end = min(timed, default=end)  # a time changes whatever we do
        assert page.rerun(first, end) == page.shown[first:end]
        statements = ast.parse(page.cells[first].source).body
        names = dict.fromkeys(name for statement in statements for name in assigned(statement))
        made = page.before[first + 1]
        results = [name for name in names if spoilt(made[name]) is not made[name]]
        unnoticed += [] if results else [f"no result in {list(names)}"]
        for name in results:
            try:
                if page.rerun(first, end, name, spoilt) == page.shown[first:end]:
                    unnoticed.append(name)
            except (AssertionError, ValueError) as error:
                assert re.search("The check fails|must add up|must fall", str(error)), name
    assert unnoticed == []


@pytest.mark.parametrize(
    ("key", "name", "wrongly"),
    [
        ("markov", "far_ahead", lambda power: power.T),
        ("markov", "left", lambda left: left.T),
        ("markov", "U", lambda U: U[::-1]),
        ("markov", "R", lambda R: R.shift(fill_value=1)),
        ("replacement", "cost_by_renewal", lambda cost: lambda L: cost(1.05 * L)),
        ("replacement", "by_renewal", lambda costs: 1.02 * costs),
        ("replacement", "best_age", lambda _: 0.5),
        ("redundancy", "found", lambda found: found * 1.01),
        ("workforce", "done", lambda done: done.assign(fitness=done["fitness"] + 0.01)),
        ("scoring", "J_text", lambda J: J + 1),
    ],
)
def test_the_check_fails_after_a_wrong_step(page, name, wrongly):
    sources = [ast.parse(cell.source).body for cell in page.cells]
    first = next(i for i, body in enumerate(sources) if any(name in assigned(s) for s in body))
    with pytest.raises(AssertionError, match="The check fails"):
        page.rerun(first, len(page.cells), name, wrongly)


#: Claims that a page discusses in words, and so not in a table beside the paper's value.
IN_WORDS = {
    "markov": {
        "irreducible",
        "every state recurrent",
        "ergodic",
        "period",
    },
    "redundancy": {
        "cost limit behind the penalties",
        "budgets at which modules do better",
        "test problems",
        "problems with the GA best or tied",
        "problems that the GA wins",
    },
    "scoring": {
        "a best table, with the floors of the text",
        "shortfall, % of all targets",
    },
}


@pytest.mark.parametrize("key", CHAPTERS)
def test_the_pages_tables_and_the_scorecard_agree_cell_for_cell(key, monkeypatch):
    with session() as running:
        page = Page(key, running, monkeypatch, as_published=True)
    on_page, section = [], ""
    for cell in page.notebook.cells:
        if cell in page.cells:
            on_page += [(section, *pair) for pair in page.compared[page.cells.index(cell)]]
        elif cell.cell_type == "markdown":
            headings = [line.lstrip("# ") for line in cell.source.splitlines() if line[:2] == "##"]
            section = anchor(headings[-1]) if headings else section

    claims = getattr(papers, key).PAPER.claims
    in_words = IN_WORDS.get(key, set())
    claims = [c for c in claims if c.computed is not None and c.what not in in_words and not c.page]
    claims = [c for c in claims if "tied designs" not in c.what or c.verdict != "matches"]
    if key == "redundancy":  # the scorecard has only the whole system from its two lists of units
        on_page = [cell for cell in on_page if cell[1] not in ("0.72675", "0.76500", "0.72000")]
    assert Counter(cell[0] for cell in on_page) == Counter(anchor(c.section) for c in claims)
    for claim in claims:
        values = float(Fraction(claim.printed)), float(Fraction(claim.computed))
        mark = "" if claim.verdict == "matches" else "\u00a0≠"
        forms = [
            (anchor(claim.section), f"{values[0]:,.{digits}f}", f"{values[1]:,.{digits}f}{mark}")
            for digits in range(7)
        ]
        found = [form for form in forms if form in on_page]
        assert found, f"No table under its heading shows this, to the paper's digits: {claim}"
        on_page.remove(found[-1])
