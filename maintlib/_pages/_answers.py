"""Tell a student whether an answer is right, or give a hint that does not give it away.

An answer may use any names. So a check is handed nothing but the answer. It works from the
accepted parameters, and from the results that the page gave to `keep_for_checks`.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import notebook
from maintlib.notebook import _accepted
from maintlib.notebook._display import show_markdown

_RIGHT = "**Right.**"
_NOT_ANSWERED = "*Not answered yet.* Put your answer in place of the three dots."
_kept: dict[str, Any] = {}


@dataclass(frozen=True)
class Exercise:
    """The right numbers, a hint for any wrong ones, and the hints for some likely slips."""

    right: ArrayLike
    hint: str
    slips: Mapping[str, ArrayLike] = field(default_factory=dict)
    labels: Sequence[object] = ()  # of the numbers, if an answer may give them by name
    margin: float = 0  # allowed besides the rounding to three figures


def keep_for_checks(**results: object) -> None:
    """Keep a copy of some results from which the exercises start."""
    _kept.update(copy.deepcopy(results))


def kept() -> SimpleNamespace:
    """Return those results."""
    if not _kept:
        raise ValueError("Run all the cells above the exercises first.")
    return SimpleNamespace(**_kept)


def wants_a_key() -> bool:
    """Tell whether the page sets `show_answers`."""
    return bool(_accepted.page.namespace.get("show_answers"))


def judge(exercise: Exercise, answer: object) -> None:
    """Say what we think of an answer that is made of numbers."""
    key = ", ".join(notebook.figures(x, 4) for x in np.ravel(exercise.right))
    judge_work(answer, lambda answer: _hint(exercise, answer), key)


def judge_work(
    result: Any, hint_for: Callable[[Any], str], key: str = "see the solution below"
) -> None:
    """Say what we think of any answer. `hint_for` gives "" if it is right."""
    key = f"**Key:** {key}." if wants_a_key() else ""
    if is_blank(result):
        no_return = " A function must also return its result." if result is None else ""
        show_markdown(key or _NOT_ANSWERED + no_return)
    elif hint := hint_for(result):
        notebook.say(f"**Not yet.** {hint} {key}".strip())
    else:
        notebook.say(f"{_RIGHT} {key}".strip())


def is_blank(answer: object) -> bool:
    """Tell whether the three dots are still there. A function made of them returns None."""
    return answer is ... or answer is None


def as_floats(answer: object) -> np.ndarray:
    """Return an answer as an array, which is empty if the answer is not made of numbers."""
    try:
        return np.array(answer, float)
    except (TypeError, ValueError):
        return np.empty(0)


def _hint(exercise: Exercise, answer: Any) -> str:
    count = np.size(exercise.right)
    if isinstance(answer, Mapping | pd.Series):
        is_named = set(answer.keys()) == set(exercise.labels)
        answer = [answer[key] for key in (exercise.labels if is_named else answer.keys())]
    numbers = as_floats(answer).ravel()
    if len(numbers) != count:
        return f"Give {'one number' if count == 1 else f'a list of {count} numbers'}."

    def is_near(values: ArrayLike) -> bool:
        return np.allclose(numbers, np.ravel(values), rtol=0.006, atol=exercise.margin)

    if is_near(exercise.right):
        return ""
    is_close = np.allclose(numbers, np.ravel(exercise.right), rtol=0.05, atol=0)
    otherwise = (
        exercise.hint + " Your answer is close, so perhaps it only needs more digits." * is_close
    )
    return next((hint for hint, values in exercise.slips.items() if is_near(values)), otherwise)
