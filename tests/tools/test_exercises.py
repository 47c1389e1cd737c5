"""Each check of an answer accepts what is right in any form, and answers a slip with a hint."""

import re

import pytest
from pages import code_cells, tags
from paper_case import with_papers_inputs
from without_kernel import session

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
}


@pytest.mark.parametrize("page", ANSWERS)
def test_the_solution_another_right_answer_and_a_slip(page):
    answers = iter(ANSWERS[page])
    with session() as running:

        def says(source):
            return " ".join(running.run(source)).strip()

        for cell in code_cells(with_papers_inputs(page)):
            shown = says(cell.source)
            if "solution" in tags(cell):
                assert shown == "**Right.**"
            if "answer" in tags(cell):
                assert "Not answered" in shown
                right, slip, hint = next(answers)
                assert says(cell.source.replace("...", right)) == "**Right.**"
                assert hint in says(cell.source.replace("...", slip))
                for nonsense in ("123456", "'soon'", "[7] * 9", "[[1], [2, 3]]"):
                    reply = says(cell.source.replace("...", nonsense))
                    assert reply.startswith("**Not yet.**") and not re.search(r"\d\.\d\d", reply)
    assert next(answers, None) is None


def test_a_key_follows_the_parameters():
    page = with_papers_inputs("markov_beyond", "counts[0][2], show_answers = 0, True")
    with session() as running:
        shown = " ".join(text for cell in code_cells(page) for text in running.run(cell.source))
    from_slight = (1 + 101 / 192 * 157 / 63) / (30 / 192)  # a good day now lasts 157 / 63 days
    assert f"**Right.** **Key:** {from_slight + 157 / 63:.2f}, {from_slight:.2f}." in shown
