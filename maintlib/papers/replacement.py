"""Ayuriza, Suyono and Hermin: discounted age replacement under gamma wear."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from maintlib.core import replacement as core
from maintlib.papers._claims import Claim, Paper
from maintlib.replacement import AgeReplacement, GammaWear

INPUTS: dict[str, Any] = {
    "mean_rate": 5,
    "variance_rate": 3,
    "threshold": 15,
    "preventive_cost": 3,
    "failure_cost": 5,
    "discount_rate": 0.04,
    "horizon": 50,
    "M": 100,
    "n": 50,
}
AGES = np.arange(5, 101) / 10
PRINTED_AGE = 2.1
#: The printed results, labelled as the chapter's tables are.
PRINTED = {
    "gamma": {"value": {"shape, per unit of age": 25 / 3, "scale": 3 / 5}},
    "best age": {
        "best age": {"by the series": PRINTED_AGE, "by the renewal equation": PRINTED_AGE}
    },
}
#: Not in the paper. Chosen by us from the range of values that give its optimum.
ASSUMED_A = 7
_WEAR = INPUTS["mean_rate"], INPUTS["variance_rate"], INPUTS["threshold"]
_COSTS = INPUTS["preventive_cost"], INPUTS["failure_cost"], INPUTS["discount_rate"]
_FIGURE_SECTION = "Figure 1: the cost at each age"
_TRUE_SECTION = "The true best age L*"


def policy() -> AgeReplacement:
    """Return the paper's example."""
    return AgeReplacement(GammaWear(*_WEAR), *_COSTS, INPUTS["horizon"])


def ages_to_try(life: float, youngest: float | None, oldest: float | None) -> np.ndarray:
    """Return 96 evenly spaced ages. By default they are the paper's, scaled to a mean `life`."""
    stretch = float(f"{life / GammaWear(*_WEAR).mean():.2g}")
    first = AGES[0] * stretch if youngest is None else youngest
    last = AGES[-1] * stretch if oldest is None else oldest
    if not life / 1000 <= first < last < np.inf:
        raise ValueError(f"youngest must be below oldest, and suit a part that lasts {life:.3g}.")
    return np.array([float(f"{age:.7g}") for age in np.linspace(first, last, len(AGES))])


@cache
def _costs() -> pd.DataFrame:
    """Return the cost at each age, by the paper's series and by the renewal equation."""
    S, t = core.gamma_survival(*_WEAR), INPUTS["horizon"]
    transforms = (core.transform(S, L, *_COSTS, INPUTS["n"]) for L in AGES)
    by_series = [core.series(V_hat, t, ASSUMED_A, INPUTS["M"]) for V_hat in transforms]
    by_renewal = [core.renewal_cost(S, L, *_COSTS, t, m=100) for L in AGES]
    return pd.DataFrame({"series": by_series, "renewal": by_renewal}, AGES)


def _audit() -> list[Claim]:
    mean, variance, _ = _WEAR
    shape_rate, scale = str(Fraction(mean**2, variance)), str(Fraction(variance, mean))
    return [
        Claim("Example", "gamma shape per unit of time", "25/3", shape_rate, "Wear and lifetime"),
        Claim("Example", "gamma scale", "3/5", scale, "Wear and lifetime"),
        Claim(
            "Figure 1",
            f"minimum of the truncated series, with our choice A = {ASSUMED_A}",
            str(PRINTED_AGE),
            _costs()["series"].idxmin(),
            _FIGURE_SECTION,
            inferred="our reading of M, and an A chosen to give this age",
        ),
        Claim(
            "Figure 1",
            "height of the curve",
            "a plot",
            None,
            _FIGURE_SECTION,
            "It depends on A, which the paper does not give. Our copy also lacks the figure.",
        ),
        Claim(
            "Conclusion",
            "age with the least expected cost",
            str(PRINTED_AGE),
            _costs()["renewal"].idxmin(),
            _TRUE_SECTION,
            f"The series has not converged at M = {INPUTS['M']}. That this is what misled the "
            "authors is our inference.",
        ),
    ]


def _conclude() -> str:
    cost = _costs()["renewal"]
    excess = cost[PRINTED_AGE] / cost.min() - 1
    return (
        f"The paper finds that the best age to replace the part is {PRINTED_AGE}. With its method "
        f"we also get {PRINTED_AGE}, after choosing one setting that it does not give. But that "
        "method adds up only part of an infinite series, and it stops too early. When we solve "
        f"the same model accurately, the best age is {cost.idxmin():.1f}, and replacing at "
        f"{PRINTED_AGE} costs {excess:.1%} more."
    )


PAPER = Paper(
    "replacement",
    "Age replacement",
    "Ayuriza, Suyono and Hermin (n.d.)",
    "At what age should a wearing part be replaced?",
    "The paper's method gives its best age of 2.1, but only because it stops a long sum too early. "
    "The true best age is 2.6, and replacing at 2.1 costs 9% more.",
    _audit,
    _conclude,
    (_FIGURE_SECTION, _TRUE_SECTION),
)
