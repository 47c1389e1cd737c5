"""Gupta (2013): point scores for boiler repairs, by goal programming."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
import pandas as pd

from maintlib.papers._claims import Claim, Paper

if TYPE_CHECKING:
    from maintlib.scoring import ScoreFit

INPUTS: dict[str, Any] = {
    "factors": ["job quality", "skill", "resources", "supervision", "environment", "teamwork"],
    "levels": 5,
    "jobs": [
        [5, 5, 5, 5, 5, 5],
        [4, 5, 5, 4, 4, 5],
        [5, 5, 2, 2, 4, 4],
        [4, 3, 1, 1, 4, 2],
        [4, 1, 1, 2, 1, 1],
    ],
    "targets": [100, 90, 75, 55, 40],
    "floors": [8, 7, 6, 5, 4, 3],
    "ceiling": 20,
    "step": 3,
    "crew": [[3, 3, 4, 4, 1, 3], [3, 1, 3, 2, 0, 0], [3, 2, 1, 1, 0, 1]],
    "hours": [8.5, 7.5, 5],
}
PRINTED_SCORES = [
    [8, 11, 14, 17, 20],
    [3, 6, 9, 12, 15],
    [7, 10, 13, 16, 19],
    [2, 5, 8, 11, 14],
    [6, 9, 12, 15, 18],
    [1, 4, 7, 10, 13],
]
#: Not in the paper's model: read by us from the first column of its Table 2.
INFERRED_FLOORS = [row[0] for row in PRINTED_SCORES]
_TABLE_2_SECTION = "Table 2: the scores"
_TABLE_3_SECTION = "Table 3: the benchmark jobs"
_TEXT_FLOORS_SECTION = "With the floors of the paper's text"
_PRINTED_JOBS = [("99", "1"), ("90", "0"), ("75", "0"), ("54", "1"), ("39", "1")]
_PRINTED_CREW = [("63.0", "535.5"), ("35.00", "262.50"), ("30.00", "150.00")]
_PRINTED_TOTAL = "948.00"
#: The printed results, labelled as the chapter's tables are.
PRINTED = {
    "Table 2": pd.DataFrame(PRINTED_SCORES, INPUTS["factors"], [f"level {j}" for j in range(1, 6)]),
    "Table 3": pd.DataFrame(_PRINTED_JOBS, range(1, 6), ["achieved", "shortfall"]).astype(float),
    "bill": pd.DataFrame(
        [*_PRINTED_CREW, (None, _PRINTED_TOTAL)], [1, 2, 3, "total"], ["points", "cost in W"]
    ).astype(float),
}


class _Options(TypedDict, total=False):
    priorities: Sequence[str]
    two_sided: bool
    ordered: bool


def fit(floors: list[int], **options: Unpack[_Options]) -> "ScoreFit":
    """Solve the paper's model with the given floors, and any options of `fit_scores`."""
    from maintlib.scoring import fit_scores  # cvxpy takes a second to load

    jobs = [dict(zip(INPUTS["factors"], job, strict=True)) for job in INPUTS["jobs"]]
    terms = (INPUTS[name] for name in ("ceiling", "step", "levels"))
    return fit_scores(jobs, INPUTS["targets"], floors, *terms, **options)


def _by_table_2(jobs: list[list[int]]) -> np.ndarray:
    """Score some jobs by the printed table, as the paper's later results do."""
    from maintlib.core import scoring as core

    return np.array([core.points(PRINTED_SCORES, job) for job in jobs], float)


def deviations_of_table_2() -> pd.Series:
    """Return how far the printed scores miss each priority of the printed model."""
    import cvxpy as cp

    from maintlib.core import scoring as core

    terms = (INPUTS[name] for name in ("jobs", "targets", "floors", "ceiling", "step"))
    goals = core.deviations(cp.Constant(np.array(PRINTED_SCORES)), *terms)
    return pd.Series({name: goal.value for name, goal in goals.items()}, dtype=float)


def _best_table(floors: list[int]) -> tuple[np.ndarray, dict[str, float]]:
    from maintlib.core import scoring as core

    return core.fit(INPUTS["jobs"], INPUTS["targets"], floors, INPUTS["ceiling"], INPUTS["step"])


def _table_2_claims() -> Iterator[Claim]:
    """Yield no claim for level 1, since we copy it from the table."""
    (_, best), misses = _best_table(INPUTS["floors"]), deviations_of_table_2()
    yield Claim(
        "Table 2",
        "a best table, with the floors of the text",
        "yes",
        "yes" if misses.tolist() <= list(best.values()) else "no",
        _TEXT_FLOORS_SECTION,
        f"It misses the floors by {misses['floors']:g} points in all, where {best['floors']:g} is "
        "possible. Probably other floors were used.",
    )
    scores, _ = _best_table(INFERRED_FLOORS)
    for factor, name in enumerate(INPUTS["factors"]):
        for level in range(1, INPUTS["levels"]):
            yield Claim(
                "Table 2",
                f"{name}, level {level + 1}",
                str(PRINTED_SCORES[factor][level]),
                scores[factor, level],
                _TABLE_2_SECTION,
                inferred="six floors that we copied from the table's first column",
            )


def _table_3_claims() -> Iterator[Claim]:
    targets, achieved = np.array(INPUTS["targets"]), _by_table_2(INPUTS["jobs"])
    shortfall = targets - achieved
    for place, (what, values) in enumerate([("score", achieved), ("shortfall", shortfall)]):
        for job, printed in enumerate(_PRINTED_JOBS):
            name = f"{what} of job {job + 1}"
            yield Claim("Table 3", name, printed[place], values[job], _TABLE_3_SECTION)
    yield Claim(
        "Text on Table 3",
        "shortfall, % of all targets",
        "3",
        100 * shortfall.sum() / targets.sum(),
        _TABLE_3_SECTION,
        f"The shortfalls add up to {shortfall.sum():g} points, not per cent. The paper may instead "
        f"mean the worst single job, which is {(shortfall / targets).max():.1%} short.",
    )


def _bill_claims() -> Iterator[Claim]:
    where, section = "Crew example", "The bill"
    points = _by_table_2(INPUTS["crew"])
    costs = points * INPUTS["hours"]
    for i, (printed_points, printed_cost) in enumerate(_PRINTED_CREW):
        yield Claim(where, f"person {i + 1}, points", printed_points, points[i], section)
        yield Claim(where, f"person {i + 1}, cost in W", printed_cost, costs[i], section)
    yield Claim(where, "total cost in W", _PRINTED_TOTAL, costs.sum(), section)


def _audit() -> list[Claim]:
    return [*_table_2_claims(), *_table_3_claims(), *_bill_claims()]


def _conclude() -> str:
    _, missed = _best_table(INPUTS["floors"])
    return (
        "The paper chooses a table of scores that meets four ranked goals as well as possible. We "
        "get its table and its bill for a repair, but only if we take the minimum scores from the "
        "table's own first column. With the minimum scores in its text, every table "
        f"misses the goals by at least {sum(missed.values()):g} points, and the paper's is not "
        "among the best."
    )


PAPER = Paper(
    "scoring",
    "Job scores",
    "Gupta (2013)",
    "What should a repair cost, given how hard it is?",
    "We get the paper's table of scores, and its 948 point-hours for one repair, but only by "
    "copying the table's first column. With the inputs in the paper's text, every table misses "
    "the goals by at least 6 points.",
    _audit,
    _conclude,
    (_TABLE_2_SECTION, _TABLE_3_SECTION, _TEXT_FLOORS_SECTION),
)
