"""Tell a student whether an answer is right, or give a hint that does not give it away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import notebook
from maintlib.notebook._inputs import parameter


@dataclass(frozen=True)
class Exercise:
    """The right numbers, a hint for any wrong ones, and the hints for some likely slips."""

    right: ArrayLike
    hint: str
    slips: Mapping[str, ArrayLike] = field(default_factory=dict)
    labels: Sequence[object] = ()  # of the numbers, if an answer may give them by name
    margin: float = 0  # allowed besides the rounding to three figures


def judge(exercise: Exercise, answer: object) -> None:
    """Say what we think of an answer. If the page sets `show_answers`, add what is right."""
    key = ", ".join(notebook.figures(x, 4) for x in np.ravel(exercise.right))
    notebook.say(_verdict(exercise, answer) + f" **Key:** {key}." * bool(parameter("show_answers")))


def _verdict(exercise: Exercise, answer: Any) -> str:
    if answer is ... or answer is None:
        return "*Not answered yet.* Put your answer in place of the three dots."
    count = np.size(exercise.right)
    if isinstance(answer, Mapping | pd.Series):
        is_named = set(answer.keys()) == set(exercise.labels)
        answer = [answer[key] for key in (exercise.labels if is_named else answer.keys())]
    try:
        numbers = np.array(answer, float).ravel()
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if len(numbers) != count:
        return f"**Not yet.** Give {'one number' if count == 1 else f'a list of {count} numbers'}."

    def is_near(values: ArrayLike) -> bool:
        return np.allclose(numbers, np.ravel(values), rtol=0.006, atol=exercise.margin)

    if is_near(exercise.right):
        return "**Right.**"
    hint = next((hint for hint, values in exercise.slips.items() if is_near(values)), exercise.hint)
    return f"**Not yet.** {hint}"
