"""Ighravwe and Oke (2016): maintenance workforce allocation by SA and DE.

Most of the paper's inputs are unpublished. The claims test its tables against each other and
against its text; none of them uses the reconstructed instance.
"""

from collections.abc import Iterator
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from maintlib.papers._claims import Claim, Paper
from maintlib.papers._workforce_instance import INSTANCE, NAMES
from maintlib.workforce import Plan, Problem

INPUTS: dict[str, Any] = {
    "budget": INSTANCE["workforce"]["budget"][0],
    "max_preventive": INSTANCE["workforce"]["max_preventive"][0],
    "runs": 30,
    "iterations": 100,
    "population": 30,
    "scale": 0.1,
    "crossover": 0.3,
}
#: Not stated in the paper: the range that all but one of the hours in its Table 5 fill.
TABLE_5_HOURS = [1144, 1236]
#: The % of comparisons that SA wins in the chapter, by range of hours and changed assumption.
RECORD = pd.DataFrame(
    [[14, 4], [3, 2], [34, 9], [0, 0], [2, 0], [66, 37], [0, 0], [66, 41], [44, 15], [2, 0]],
    pd.MultiIndex.from_product(
        [
            ["1,144 to 1,236 hours", "780 to 1,248 hours"],
            ["as above", "one trial", "cooler SA", "small penalty", "no W1 or W2"],
        ]
    ),
    ["DE as above", "bolder DE"],
)
#: The same for a cooler SA, if each goal's ideal is where the paper's mended plan stands.
_RECORD_AT_THE_PLAN = 48
PRINTED_GOALS = {
    "survival_hours": "11.13",
    "efficiency": "0.73",
    "unavailability": "0.05",
    "maintenance_hours": "15089.74",
}
_TABLE_1 = {
    "SA": [56_116_960.96, 58_289_729.10, 57_554_141.20, 241.64],
    "DE": [57_326_369.00, 59_305_816.00, 58_547_651.00, 282.63],
}
# In Tables 3 and 5, a row for each machine and period. The columns are preventive and then
# breakdown: mechanical regular, mechanical casual, electrical regular, electrical casual.
_TABLE_3 = """
    6 3 4 3  3 2 1 1    6 2 5 3  4 2 3 2    6 3 3 3  4 3 1 2    6 3 4 2  3 2 2 2
    4 3 5 3  2 2 2 3    4 4 6 3  3 3 3 2    4 4 6 5  2 2 4 3    5 3 4 5  3 2 2 2
"""
_TABLE_4 = [[187, 200, 201, 189], [195, 171, 191, 191]]
_TABLE_5 = """
    1148.26 1154.64 1187.35 1204.86   1170.34 1212.48 1163.96 1163.36
    1145.49 1220.47 1167.96 1200.10   1203.35 1195.26 1225.72 1146.31
    1170.80 1149.40 1228.07 1207.17   1235.36 1146.75 1192.14 1215.74
    1171.65 1235.74 1185.70 1175.86   1225.47 1144.37 1183.14 1177.48
    1712.68 1172.25 1205.68 1151.40   1163.02 1215.20 1206.34 1162.52
    1231.50 1235.67 1162.97 1169.43   1178.04 1220.67 1226.71 1150.03
    1148.28 1187.05 1144.15 1185.82   1178.21 1173.32 1149.45 1190.81
    1179.02 1144.28 1195.60 1205.82   1184.21 1214.62 1178.86 1200.97
"""
# The text's hours a month, by kind of work, section, category and machine.
_MONTHLY_HOURS = {
    (0, 0, 0, 0): "194", (0, 0, 1, 0): "198", (0, 1, 0, 0): "199", (0, 1, 1, 0): "200",
    (1, 0, 0, 0): "202", (1, 0, 1, 0): "196", (1, 1, 0, 0): "199", (1, 1, 1, 0): "195",
    (0, 0, 0, 1): "220", (0, 0, 1, 1): "198", (0, 1, 0, 1): "197", (0, 1, 1, 1): "197",
    (1, 0, 0, 1): "196", (1, 0, 1, 1): "201", (1, 1, 0, 1): "199", (1, 1, 1, 1): "196",
}  # fmt: skip
# The text's workers in single posts, keyed likewise.
_POSTS = {
    (0, 0, 0, 0): "7", (1, 0, 0, 0): "4", (0, 1, 0, 0): "5", (0, 1, 1, 0): "3",
    (1, 1, 0, 0): "2", (1, 1, 1, 0): "1", (1, 0, 0, 1): "3", (1, 1, 0, 1): "3",
    (1, 0, 1, 1): "3", (1, 1, 1, 1): "3", (0, 0, 0, 1): "5", (0, 1, 0, 1): "6",
}  # fmt: skip
_CONTEST_SECTION = "Table 1: SA against DE"
_GOALS_SECTION = "Table 2: the goals"
_HOURS_SECTION = "Where 15,089.74 comes from"
_FAILURES_SECTION = "Table 4: failures and unavailability"
_TEXT_SECTION = "The numbers in the paper's text"
_SIX_MONTHS = "a period of six months, which we infer from these figures"


def reconstructed_problem() -> Problem:
    """Return our instance, which is partly back-solved and partly assumed."""
    tables = {name: {key: row[0] for key, row in keys.items()} for name, keys in INSTANCE.items()}
    return Problem({**tables, "names": NAMES})


def provenance() -> pd.DataFrame:
    """Return each value of the instance, with its source and its meaning."""
    rows = {key: row for keys in INSTANCE.values() for key, row in keys.items()}
    return pd.DataFrame(rows.values(), list(rows), ["value", "source", "meaning"])


def printed_table_1() -> pd.DataFrame:
    """Return the paper's fitness over 30 runs, and its mean time."""
    return pd.DataFrame(_TABLE_1, ["best", "worst", "mean", "seconds"]).T


def printed_failures() -> pd.DataFrame:
    """Return the paper's Table 4, by machine and period."""
    return pd.DataFrame(_TABLE_4, NAMES["machines"], list("1234"))


def printed_plan() -> Plan:
    """Return the paper's Tables 3 and 5."""
    workers, hours = (
        np.array(text.split(), float).reshape(2, 4, 2, 2, 2).transpose(2, 3, 4, 0, 1)
        for text in (_TABLE_3, _TABLE_5)
    )
    return Plan(*workers, *hours)


def _mended_plan() -> Plan:
    """Return Tables 3 and 5, with the one odd cell read as a swap of two digits."""
    x, y, w, v = astuple(printed_plan())
    return Plan(x, y, np.where(w == 1712.68, 1172.68, w), v)


def _post(kind: int, i: int, j: int, k: int) -> str:
    staff = f"{NAMES['categories'][j]} {NAMES['sections'][i]} {['preventive', 'breakdown'][kind]}"
    return f"machine {NAMES['machines'][k]}, {staff}"


_text_claim = partial(Claim, section=_TEXT_SECTION, page="numbers")
_goal_claim = partial(Claim, page="numbers")


def _head_count_claims() -> Iterator[Claim]:
    x, y, _, _ = astuple(printed_plan())
    sums = {
        "machine I, all workers": ("99", (x + y)[:, :, 0]),
        "machine II, all workers": ("108", (x + y)[:, :, 1]),
        "machine II, mechanical preventive": ("31", x[0, :, 1]),
        "machine II, electrical preventive": ("37", x[1, :, 1]),
        "machine II, mechanical breakdown": ("19", y[0, :, 1]),
        "machine II, electrical breakdown": ("21", y[1, :, 1]),
        "machine II, all breakdown": ("40", y[:, :, 1]),
        "machine I, all breakdown": ("33", y[:, :, 0]),
    }
    where, other = "Text on Table 3", "Table 3 gives another number."
    for what, (printed, cells) in sums.items():
        yield _text_claim(where, what, printed, cells.sum(), cause=other)
    rule = "a rule that we infer: the mean over the periods, rounded down, plus one"
    for post, printed in _POSTS.items():
        workers = np.floor(np.array([x, y])[post].mean()) + 1
        yield _text_claim(where, _post(*post), printed, workers, cause=other, inferred=rule)
    short = np.count_nonzero(y < INSTANCE["workforce"]["breakdown_ratio"][0] * x)
    cause = f"In {short} of its {x.size} cells there are too few breakdown workers."
    yield _text_claim(
        "Table 3", "satisfies equation 32", "yes", "no" if short else "yes", cause=cause
    )


def _monthly_claims() -> Iterator[Claim]:
    months = INSTANCE["size"]["months_per_period"][0]
    claim = partial(_text_claim, inferred=_SIX_MONTHS)
    for machine, failures, printed in zip(
        NAMES["machines"], _TABLE_4, ["31 34", "27 33"], strict=True
    ):
        for name, text, end in zip(["fewest", "most"], printed.split(), [min, max], strict=True):
            what, cause = f"machine {machine}, {name} failures a month", "Table 4 gives more."
            yield claim("Text on Table 4", what, text, end(failures) / months, cause=cause)
    hours = np.array(astuple(printed_plan())[2:])
    for post, text in _MONTHLY_HOURS.items():
        what = f"{_post(*post)}, hours a month"
        yield claim("Text on Table 5", what, text, hours[post].mean() / months)


def _goal_claims() -> Iterator[Claim]:
    x, y, w, v = astuple(printed_plan())
    as_printed = np.average(w, weights=x) + np.average(v, weights=y)
    work = (_mended_plan().preventive_hours * x + v * y).sum(axis=(0, 1))
    recovered = (work / x.sum(axis=(0, 1))).sum()
    printed = PRINTED_GOALS["maintenance_hours"]
    yield _goal_claim(
        "Table 2",
        "maintenance hours",
        printed,
        recovered,
        _HOURS_SECTION,
        f"Only by {recovered - float(printed):.2f}, which we cannot explain. Equation 21 as "
        f"printed gives {as_printed:,.2f}.",
        inferred="a sum over machines and periods, the preventive head count as the divisor, and "
        "one mended misprint",
    )
    MTTR = np.average(v, (0, 1), y) / _TABLE_4
    MTTF = np.array(INSTANCE["reliability"]["mttf_minutes"][0])[:, np.newaxis] / 60
    yield _goal_claim(
        "Table 2",
        "unavailability",
        PRINTED_GOALS["unavailability"],
        np.mean(MTTR / (MTTF + 2 * MTTR)),
        _FAILURES_SECTION,
        "Equation 18 gives this from Tables 3 to 5, if we average the shares that equation 20 adds "
        "up. The workers' skill can change it only a little. We have only a weak lead.",
    )
    missing = {
        "survival time": (
            PRINTED_GOALS["survival_hours"],
            "The skills and the system's failure rate are not published.",
        ),
        "efficiency": (PRINTED_GOALS["efficiency"], "The manufacturing time OP is not published."),
        "each membership": ("1", "The goals' limits are not published."),
    }
    for what, (printed, cause) in missing.items():
        yield _goal_claim("Table 2", what, printed, None, _GOALS_SECTION, cause)
    cause = "The paper lets its search choose them, below a limit that needs the unpublished OT."
    yield _goal_claim("Table 4", "failures", "a table", None, _GOALS_SECTION, cause)


def _audit() -> list[Claim]:
    contest = Claim(
        "Table 1",
        "the better method",
        "SA",
        None,
        _CONTEST_SECTION,
        "Most inputs are not published. In our reconstruction DE wins under some assumptions, "
        "and SA under others.",
    )
    return [contest, *_goal_claims(), *_head_count_claims(), *_monthly_claims()]


def _conclude() -> str:
    return (
        "The paper finds that simulated annealing (SA) gives better plans than differential "
        "evolution (DE). It leaves out most of its inputs, so we repeat the contest on a plant "
        "that we partly assumed. On it DE wins, though neither search comes near the best plan. "
        "With other assumptions it is a draw or SA wins, so we can neither confirm nor refute the "
        "paper."
    )


PAPER = Paper(
    "workforce",
    "Workforce allocation",
    "Ighravwe and Oke (2016)",
    "How many technicians, and of what kind?",
    "The paper finds that simulated annealing (SA) beats differential evolution (DE). On a "
    "plant that we partly assumed, a run of SA beats a run of DE only 14% of the time. Other "
    "assumptions change the winner, so we can neither confirm nor refute the paper.",
    _audit,
    _conclude,
    ("Figures 3 and 4: the thirty runs", _CONTEST_SECTION),
)
