"""Andriani, Firdaniza and Irianingsih (2017): the reliability of a bakery's Proofer."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from maintlib.core import markov as core
from maintlib.papers._claims import Claim, Paper

INPUTS: dict[str, Any] = {
    "states": ["good", "slight", "severe"],
    "counts": [[94, 63, 38], [101, 61, 30], [0, 66, 0]],
    "up": ["good", "slight"],
    "start": "good",
    "days": 22,
}
_LONG_RUN_SECTION = "The long run: P²²"
_RELIABILITY_SECTION = "Table 2: the reliability"
LOG_DAYS = (date(2015, 5, 31) - date(2014, 3, 3)).days + 1

_POWERS = {
    1: "0.482051 0.323077 0.194872  0.526042 0.317708 0.156250  0 1 0",
    2: "0.402325 0.453256 0.144419  0.420707 0.427140 0.152153  0.526042 0.317708 0.156250",
    3: "0.432373 0.418404 0.149223  0.427496 0.423779 0.148725  0.420707 0.427140 0.152153",
    4: "0.428524 0.421843 0.149633  0.429001 0.421477 0.149522  0.427496 0.423779 0.148725",
    22: "0.428571 0.421978 0.149451 " * 3,
}
_RECURRENCE_TIMES = ["2.333336", "2.369792", "6.691156"]
_PERCENTAGES = ["42.86", "42.20", "14.94"]
_RELIABILITY = """
    0.805128 0.660709 0.541935 0.444517 0.364612 0.299066 0.245309 0.201213 0.165043 0.135375
    0.111040 0.091080 0.074708 0.061278 0.050263 0.041228 0.033817 0.027738 0.022752 0.018662
    0.015307 0.012556
"""


def printed_power(n: int) -> np.ndarray:
    """Return the n-step matrix that the paper prints, for n = 1, 2, 3, 4 or 22."""
    return np.array(_POWERS[n].split(), dtype=float).reshape(3, 3)


def printed_reliability() -> dict[int, float]:
    """Return the paper's R(1) and its Table 2, by day."""
    return dict(enumerate(map(float, _RELIABILITY.split()), start=1))


def _printed_matrix(n: int) -> pd.DataFrame:
    return pd.DataFrame(printed_power(n), INPUTS["states"], INPUTS["states"])


#: The printed results, labelled as the chapter's tables are.
PRINTED = {
    "P": _printed_matrix(1),
    "powers": pd.concat({f"n = {n}": _printed_matrix(n) for n in (2, 3, 4)}),
    "P^22": _printed_matrix(22),
    "long run": pd.DataFrame(
        {"share": printed_power(22)[0], "%": _PERCENTAGES, "recurrence time": _RECURRENCE_TIMES},
        INPUTS["states"],
    ).astype(float),
    "R": pd.DataFrame({"R(n)": printed_reliability()}),
}


def _reliability(P: np.ndarray, n: int) -> float:
    up = [INPUTS["states"].index(state) for state in INPUTS["up"]]
    return core.reliability(P, up, INPUTS["states"].index(INPUTS["start"]), n)


def _matrix_claims(P: np.ndarray) -> Iterator[Claim]:
    sections = {1: "Table 1: the counts", 22: _LONG_RUN_SECTION}
    for n, printed in _POWERS.items():
        exact = core.n_step(P, n)
        rounded = np.linalg.matrix_power(printed_power(1), n)
        for (i, j), text in zip(np.ndindex(3, 3), printed.split(), strict=True):
            yield Claim(
                "P" if n == 1 else f"P^{n}",
                f"{INPUTS['states'][i]} to {INPUTS['states'][j]}",
                text,
                float(exact[i, j]),
                sections.get(n, "Several days ahead"),
                from_rounded=float(rounded[i, j]) if n > 1 else None,
            )


def _long_run_claims(P: np.ndarray) -> Iterator[Claim]:
    section = "Does the chain settle down?"
    can_reach = np.array([core.n_step(P, n) > 0 for n in range(1, 10)])  # in n days
    ever = can_reach.any(axis=0)
    period = math.gcd(*(1 + np.flatnonzero(can_reach[:, 0, 0])))
    for what, holds in [
        ("irreducible", ever.all()),
        ("every state recurrent", (ever == ever.T).all()),  # there is always a way back
        ("ergodic", ever.all() and period == 1),
    ]:
        yield Claim("Classification", what, "yes", "yes" if holds else "no", section)
    yield Claim("Classification", "period", "1", period, section)

    section = _LONG_RUN_SECTION
    shares = pd.Series(core.stationary(P), INPUTS["states"])
    times = 1 / shares
    printed_shares = _POWERS[22].split()[:3]
    for state, share, time, percent in zip(
        INPUTS["states"], printed_shares, _RECURRENCE_TIMES, _PERCENTAGES, strict=True
    ):
        yield Claim("Stationary distribution", f"{state}", share, shares[state], section)
        yield Claim("Long-run share", f"{state}, %", percent, 100 * shares[state], section)
        yield Claim(
            "Recurrence times", f"{state}, days", time, times[state], section, "", 1 / float(share)
        )


def _reliability_claims(P: np.ndarray) -> Iterator[Claim]:
    for n, text in enumerate(_RELIABILITY.split(), start=1):
        yield Claim(
            "R(1)" if n == 1 else "Table 2",
            f"R({n})",
            text,
            _reliability(P, n),
            _RELIABILITY_SECTION,
            "Probably a dropped digit: the rounded P gives 0.2990696." if n == 6 else "",
            np.linalg.matrix_power(printed_power(1)[:2, :2], n)[0].sum(),
        )


def _audit() -> list[Claim]:
    P = core.transition_matrix(INPUTS["counts"])
    return [
        Claim(
            "Table 1",
            "transitions in the stated dates",
            "453",
            LOG_DAYS - 1,
            "One day is missing from Table 1",
            "One transition is missing. We infer a break in the log, or one pair of days "
            "left uncounted.",
            page="beyond",
        ),
        *_matrix_claims(P),
        *_long_run_claims(P),
        *_reliability_claims(P),
        Claim(
            "Conclusion",
            "days between services",
            "22",
            None,
            "The advice to service every 22 days",
            "The paper states no reliability target and no costs. Its 22 is the power at which "
            "it found the matrix's rows equal.",
        ),
    ]


def _conclude() -> str:
    P = core.transition_matrix(INPUTS["counts"])
    days = INPUTS["days"]
    good = core.stationary(P)[0]
    return (
        f"The paper finds that the machine is in good condition on {good:.0%} "
        f"of days, and has only a {_reliability(P, days):.1%} chance of running for {days} "
        "days without a failure. We get the same numbers, apart from a few last digits. The paper "
        f"then advises a service at least every {days} days, and that does not follow. It does not "
        "model a service. Even if a service restores good condition, the machine fails no less "
        "often."
    )


PAPER = Paper(
    "markov",
    "Markov reliability",
    "Andriani, Firdaniza and Irianingsih (2017)",
    "How long can a machine go between services?",
    "The machine is in good condition on 43% of days, and has a 1.3% chance of running for 22 "
    "days without a failure, as the paper says. But that does not support its advice to service "
    "every 22 days.",
    _audit,
    _conclude,
    (_LONG_RUN_SECTION, _RELIABILITY_SECTION, "The advice to service every 22 days"),
)
