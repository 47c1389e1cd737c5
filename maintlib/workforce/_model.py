"""The goals and constraints of Ighravwe and Oke (2016), corrected, for many plans at once.

Arrays are indexed [section, category, machine, period, plan], or by a tail of that list.
Numbers in comments are the paper's equations. The symbols are the chapter's:

                                        preventive  breakdown
    head count, and its sum by machine     x, X        y, Y
    hours of each worker                    w           v
    person-hours on a machine               A           B
    hours for which it stands still         PT          BT
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats
from maintlib.core.workforce import membership
from maintlib.workforce._problem import GOALS, Problem

TOLERANCE = 1e-6  # the relative excess that still counts as feasible
PENALTY = 10.0  # by default, what a relative violation of 1 adds to the fitness
EQUATIONS = {
    "time left to run": "23",
    "system reliability": "24",
    "preventive share of hours": "26",
    "downtime": "27",
    "machine's share of hours": "28",
    "section's breakdown hours": "30",
    "preventive head count": "31",
    "breakdown cover": "32",
    "demand met": "33",
    "final stock": "34",
    "productivity": "37",
    "budget": "38",
    "preventive work done": "W1",
    "breakdown work done": "W2",
    "bounds": "–",
}


def _memberships(improvement: Floats, low_zero: float) -> tuple[Floats, Floats, Floats]:
    """Return the membership in the sets Low, Medium and High."""
    high = membership(improvement, 0.6, 0.9)
    medium = np.minimum(membership(improvement, 0.1, 0.4), 1 - high)
    return membership(improvement, low_zero, 0), medium, high


def fuzzy_sets(improvement: ArrayLike, low_set_zero: float = 0.4) -> pd.DataFrame:
    """Return the membership of improvement factors, from 0 to 1, in Low, Medium and High.

    The model weights each factor by the largest of its three memberships.
    """
    values = np.atleast_1d(_checks.numbers("improvement", improvement))
    lines = _memberships(values, _checks.number("low_set_zero", low_set_zero, positive=True))
    return pd.DataFrame(np.transpose(lines), values, ["Low", "Medium", "High"])


class Outcome(NamedTuple):
    """Everything that follows from a batch of plans."""

    goals: Floats  # [goal, plan]
    progress: Floats  # the memberships, before they are cut off at 0 and 1
    failures: Floats  # [machine, period, plan]
    excess: dict[str, Floats]  # by constraint, [..., period, plan]; above 0 is a violation

    @property
    def score(self) -> Floats:
        return self.progress.clip(0, 1).sum(axis=0)  # 39-41

    @property
    def violations(self) -> Floats:
        """The total violation by [constraint, period, plan]."""
        shape = self.failures.shape[1:]
        return np.array([np.maximum(e, 0).reshape(-1, *shape).sum(0) for e in self.excess.values()])

    def fitness(self, penalty: float) -> Floats:
        return len(GOALS) - self.score + penalty * self.violations.sum(axis=(0, 1))


class Model:
    """A problem's parameters, in the units and shapes that the equations need."""

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"Give a workforce.Problem, not a {type(problem).__name__}.")
        self.problem = problem
        self.values = p = problem._values

        def crisp(key: str) -> Any:  # 12, 22, 30, 35, 36, 38
            low, high = np.moveaxis(p[key], -1, 0)
            return low + (1 - p["confidence"]) * (high - low)

        self.base_rate = 60 / p["mttf_minutes"][:, None, None]  # 16, per hour
        self.running_hours = crisp("ot_hours")
        self.usable_hours = p["op_hours"] * (1 - crisp("shortage_fraction"))
        self.section_hours = crisp("section_breakdown_hours")
        self.budget = crisp("budget")
        self.demand = crisp("demand")
        self.output_rate = crisp("rate")[:, None, None]
        self.machine_share = p["machine_share_max"][:, None, None]
        self.work = None if p["preventive_hours"] is None else p["preventive_hours"][..., None]
        self.goal_zero, self.goal_one = np.array([p[goal] for goal in GOALS]).T[..., None]

    def _blend(self, improvements: Floats) -> Floats:
        """Average over the first axis, weighting by membership (4, 5)."""
        low, medium, high = _memberships(improvements, self.values["low_set_zero"])
        weights = np.maximum(np.maximum(low, medium), high)
        return (weights * improvements).sum(axis=0) / weights.sum(axis=0)

    def improvement(self, x: Floats) -> Floats:
        """Return each machine's improvement factor, from the skill of its preventive staff."""
        heads = x.sum(axis=3)
        skill = per((self.values["skill"][..., None] * heads).sum(axis=1), heads.sum(axis=1))  # 2
        return self._blend(np.expm1(np.log1p(skill) / x.shape[3]))  # 1

    def failure_rate(self, improvement: Floats) -> Floats:
        """Return the failures per running hour (6)."""
        return self.base_rate / (1 + improvement[:, None])

    def outcome(self, x: Floats, y: Floats, w: Floats, v: Floats) -> Outcome:
        """Evaluate plans that are known to lie within their bounds."""
        p = self.values
        improvement = self.improvement(x)
        rate = self.failure_rate(improvement)
        X, Y = x.sum(axis=(0, 1)), y.sum(axis=(0, 1))
        by_section = (v * y).sum(axis=1)
        A = (w * x).sum(axis=(0, 1))
        B = by_section.sum(axis=0)
        PT = per(A, X)  # 14
        BT = per(B, Y)  # 13
        downtime = PT + BT
        load = A + B
        failures = rate * (self.running_hours - downtime - BT)  # 23
        productive = self.usable_hours - downtime

        survival_time = -math.log1p(-p["conditional_probability"]) / p["system_failure_rate"]
        repair = p["mttr_hours"][:, None] * rate[:, 0]
        survival = survival_time * (1 + self._blend(improvement))  # 10
        efficiency = productive.sum(axis=(0, 1)) / (p["op_hours"] * X.shape[0] * X.shape[1])  # 11
        unavailability = (repair / (1 + 2 * repair)).sum(axis=0) / len(repair)  # 20
        hours = per(A.sum((0, 1)), X.sum((0, 1))) + per(B.sum((0, 1)), Y.sum((0, 1)))  # 21
        goals = np.array([survival, efficiency, unavailability, hours])

        run = np.maximum(self.running_hours - downtime, 0) / p["runs_per_period"]  # 25
        output = productive * self.output_rate
        stock = p["initial_inventory"] + (output.sum(axis=0) - self.demand).cumsum(axis=0)
        stock_short = np.full_like(stock, -np.inf)  # it applies to the last period alone
        stock_short[-1] = p["final_inventory_min"] - stock[-1]
        preventive_pay = self.pay(x)
        all_fail = (-np.expm1(-rate * run)).prod(axis=0)  # within one run
        most_downtime = p["maintenance_fraction"] * p["op_hours"] * len(X)
        revenue = (p["unit_value"][:, None, None] * output).sum(axis=0)
        excess = {
            "time left to run": _at_most(downtime + BT, self.running_hours),
            "system reliability": _at_least(1 - all_fail, p["minimum"]),
            "preventive share of hours": _at_least(A, p["preventive_share"] * load),
            "downtime": _at_most(downtime.sum(axis=0), most_downtime),
            "machine's share of hours": _at_most(load, self.machine_share * load.sum(axis=0)),
            "section's breakdown hours": _at_most(by_section, self.section_hours),
            "preventive head count": _at_most(X.sum(axis=0), p["max_preventive"]),
            "breakdown cover": _at_least(y, p["breakdown_ratio"] * x),
            "demand met": -stock / (self.demand or 1),
            "final stock": stock_short / (self.demand or 1),
            "productivity": _at_least(revenue, p["productivity_min"] * preventive_pay),
            "budget": _at_most(preventive_pay + self.pay(y), self.budget),
        }
        if self.work is not None:
            excess["preventive work done"] = _at_least(A, self.work)
        if p["hours_per_failure"] is not None:
            excess["breakdown work done"] = _at_least(B, p["hours_per_failure"] * failures)
        progress = (goals - self.goal_zero) / (self.goal_one - self.goal_zero)
        return Outcome(goals, progress, failures, excess)

    def pay(self, heads: Floats) -> Floats:
        """Return the wages by [period, plan]."""
        return (self.values["cost"][..., None, None] * heads.sum(axis=2)).sum(axis=(0, 1))


def per(total: Any, heads: Floats) -> Floats:
    """Divide by a whole number of workers; where there are none, the total is 0 too."""
    return total / np.maximum(heads, 1)


def _at_most(value: Any, limit: Any) -> Floats:
    """Return the excess as a share of the limit, or as it stands if the limit is 0."""
    return (value - limit) / (abs(limit) + (limit == 0))


def _at_least(value: Any, limit: Any) -> Floats:
    return (limit - value) / (abs(limit) + (limit == 0))
