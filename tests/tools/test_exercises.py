"""Each check of an answer accepts what is right in any form, and answers a slip with a hint."""

import re

import pytest
import yaml
from pages import ROOT, code_cells, tags
from paper_case import with_papers_inputs
from prose import Prose
from without_kernel import session

from maintlib.core import redundancy as core

#: For each exercise: another way to the right answer, a likely slip, and a word of its hint.
ANSWERS = {
    "markov_beyond": [
        (
            "{state: round(chain.mttf(up, state), 2) for state in up[::-1]}",
            "[chain.mttf(up, state) - 1 for state in up]",
            "counts too",
        ),
        ("(0.484, 0.054)", "[0.242, 0.0271]", "from the middle"),
        (
            "min((10 - 9 * ageing.reliability(T, stages)) / ageing.reliability(range(T), stages).sum() for T in range(1, 9))",  # noqa: E501
            "min((10 - 9 * ageing.reliability(T, stages)) / T for T in range(1, 400))",
            "shorter than",
        ),
        ("np.array([1, 0, 1 / 2])", "[0, 1, 0.5]", "from A to A"),
    ],
    "replacement_beyond": [
        ("32.5", "policy.expected_cost(best_age)", "horizon in it"),
        ("np.float64(12.7)", "0.127", "per cent"),
        ("pd.Series({'to failure': -0.506, 'at best': 4.54})", "[0.506, -4.54]", "old cost minus"),
    ],
    "scoring_beyond": [
        ("(30, 10)", "[25, 15]", "old order"),
        ("{'steps': 1, 'ceiling': 0, 'floors': 0, 'targets': 0}", "fit.deviations", "one-sided"),
        ("7 / 4", "42 / 16", "job 3 allows"),
    ],
    "redundancy_beyond": [
        ("0.0561", "0.9439", "That is the reliability"),
        (
            "[1 - redundancy.solve(redundancy.System([(*u[:4], 1) for u in units]), 150).reliability] * 2",  # noqa: E501
            "[1 - 0.8057, 1 - 0.7687]",
            "old values",
        ),
        ("73", "77", "not the ties"),
    ],
    "workforce_beyond": [
        (
            "search(problem.replace(hours_per_failure=None).replace(preventive_hours=None), 1, 5)",
            "search(problem.replace(hours_per_failure=None), 1, 5)",
            "both inputs",
        ),
        (
            "search(problem.replace(survival_hours=[11.1, 11.28]), 1, 5)",
            "search(problem.replace(survival_hours=[10 + 1.28 / 7, 11.28]), 1, 5)",
            "a seventh",
        ),
        ("1 - 1 / 1.1", "0.1", "divides"),
    ],
    "redundancy_methods": [
        (
            "[*core.moves(system, design), *(('s', {a: design[a] - 1, b: design[b] + 1}) for a in design for b in design if a != b and design[a] > 1)]",  # noqa: E501
            "[*core.moves(system, design), *(('s', {a: design[a] - 1, b: design[b] + 1}) for a in design for b in design if a != b)]",  # noqa: E501
            "should not",
        ),
        (
            "np.where(rng.random(offspring.shape).argsort(axis=1) < 3, rng.integers(low, high + 1, offspring.shape), offspring)",  # noqa: E501
            "core.mutate(offspring, low, high, rng)",
            "changes 1 genes",
        ),
        (
            "[m for m in core.moves(system, design) if len(m[1]) == 1]",
            "[m for m in core.moves(system, design) if m[0] == 'add']",
            "none of your moves",
        ),
    ],
    "workforce_methods": [
        ("np.exp(-np.log(100) * done)", "1 - 0.99 * done", "ends are right"),
        (
            "np.clip(z + 0.3 * u * (high - low) * rng.standard_normal(len(z)), low, high)",
            "rng.normal(0, 0.3 * u * (high - low))",
            "Add the step",
        ),
        (
            "plans[np.argmin(fitness)] + F * (rng.permutation(plans) - rng.permutation(plans))",
            "plans[np.argmax(fitness)] + F * (rng.permutation(plans) - rng.permutation(plans))",
            "lowest",
        ),
    ],
}
QUICK = {"workforce_beyond": "runs, iterations, population, effort = 4, 3, 5, 0.05"}
QUICKEST = QUICK | {"redundancy_beyond": "starts, patience, ga_starts = 1, 2, 1"}
GUIDE = (ROOT / "book/teaching.md").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", ANSWERS)
def test_the_solution_another_right_answer_and_a_slip(page):
    answers = iter(ANSWERS[page])
    with session() as running:

        def says(source):
            return " ".join(running.run(source)).strip()

        for cell in code_cells(with_papers_inputs(page, QUICK.get(page, ""))):
            said = says(cell.source)
            if "solution" in tags(cell):
                assert said == "**Right.**"
            if "answer" in tags(cell):
                assert "Not answered" in said
                right, slip, hint = next(answers)
                assert says(cell.source.replace("...", right)) == "**Right.**"
                assert hint in says(cell.source.replace("...", slip))
                for nonsense in ("123456", "'soon'", "[7] * 9", "[[1], [2, 3]]"):
                    reply = says(cell.source.replace("...", nonsense))
                    assert reply.startswith("**Not yet.**") and not re.search(
                        r"[1-9]\.\d\d|\.\d{3}", reply
                    )
    assert next(answers, None) is None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", ANSWERS)
def test_a_check_uses_none_of_the_names_that_an_answer_may_take(page):
    with session() as running:
        for cell in code_cells(with_papers_inputs(page, QUICKEST.get(page, ""))):
            running.run(cell.source)
            if "solution" in tags(cell):
                check = cell.source.splitlines()[-1]
                answer = re.fullmatch(r"page\.\w+\((\w+)\)", check)[1]
                before = dict(running.variables)
                data = [name for name in before if not callable(before[name])]
                taken = set(data) - {answer, "page", "np", "core", "__builtins__"}
                running.variables.update(dict.fromkeys(taken, 0))
                assert " ".join(running.run(check)).strip() == "**Right.**"
                running.variables.update(before)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", [page for page in ANSWERS if page.endswith("_beyond")])
def test_the_guide_names_a_parameter_that_changes_the_key(page):
    def key(changes):
        lines = [QUICKEST.get(page, ""), "show_answers = True"]
        lines += [f"{name} = {value!r}" for name, value in changes.items()]
        with session() as running:
            cells = code_cells(with_papers_inputs(page, "\n".join(lines)))
            said = [(cell, " ".join(running.run(cell.source))) for cell in cells]
        answers = [text for cell, text in said if "answer" in tags(cell)]
        assert all(text.startswith("**Key:**") for text in answers)
        return answers

    example, numbers = re.search(rf'\| `{page}` \| `-y "(.*)"` \| (.*) \|', GUIDE).groups()
    usual, changed = key({}), key(yaml.safe_load(example))
    assert all(usual[int(n) - 1] != changed[int(n) - 1] for n in numbers.split(","))


def test_a_key_follows_the_parameters():
    page = with_papers_inputs("markov_beyond", "counts[0][2], show_answers = 0, True")
    with session() as running:
        said = " ".join(text for cell in code_cells(page) for text in running.run(cell.source))
    from_slight = (1 + 101 / 192 * 157 / 63) / (30 / 192)  # a good day now lasts 157 / 63 days
    assert f"**Right.** **Key:** {from_slight + 157 / 63:.2f}, {from_slight:.2f}." in said


def after_running(page):
    """Run a page with its solutions, and return its variables."""
    with session() as running:
        for cell in code_cells(with_papers_inputs(page)):
            running.run(cell.source)
    return running.variables


def measured(page, variables):
    """The result of each call of `measure` that a page's exercises suggest."""
    text = " ".join(cell.source for cell in with_papers_inputs(page).cells)
    return [eval(call, variables) for call in re.findall(r"`(measure\(.*?\))`", text)]


def test_what_the_solutions_say_of_tabu_search_and_the_ga():
    page, variables = Prose("redundancy_methods"), after_running("redundancy_methods")
    shift, genes, fewer = measured("redundancy_methods", variables)
    every = variables["measure"](core.tabu_search, starts=1, patience=20)

    def hits(result):
        return int(result["best possible"].split()[0])

    page.holds("in # of # runs, where it found it in #", hits(shift), 30, hits(variables["tabu"]))
    means = (each["mean reliability"] for each in (variables["ga"], genes))
    page.holds("mean reliability from # to #", *means)
    assert hits(genes) <= hits(variables["ga"])
    page.holds("fall from # runs to #", hits(every), hits(fewer))


def test_what_the_page_says_of_annealing_and_evolution():
    page, variables = Prose("workforce_methods"), after_running("workforce_methods")
    cooled, stepped, greedy = measured("workforce_methods", variables)
    sa, de = variables["sa"], variables["de"]
    assert de["median"] < sa["median"]
    page.holds("median rises from # to #", sa["median"], cooled["median"])
    page.holds("median falls from # to #", sa["median"], stepped["median"])
    assert stepped["worst"] > sa["worst"]
    page.holds("median goes from # to #", de["median"], greedy["median"])

    v, w = variables["heights"].stack().idxmin()  # the corner
    first, last = (abs(variables["generations"][i].plans - [w, v]).max() for i in (0, -1))
    assert last < 30 < 300 < first
