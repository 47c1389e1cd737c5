"""Check the shapes and the scales of the workforce model's inputs."""

import math
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from maintlib.core._checks import warn

Array = np.ndarray
_SURELY_PER_CENT = 2  # a limit a little over 1 may only mean that there is none
_GOALS_THAT_RISE = ("survival_hours", "efficiency")
_GOALS_THAT_FALL = ("unavailability", "maintenance_hours")


def require_two_limits(worthless: float, ideal: float) -> None:
    span = ideal - worthless
    if getattr(span, "ndim", 0) == 0 and not 0 < abs(span) < math.inf:
        raise ValueError("worthless and ideal must be two different, finite numbers.")


def limits_of_goal(name: str, inputs: Mapping[str, Any]) -> tuple[float, float]:
    worthless, ideal = inputs[name]
    is_share = name in ("efficiency", "unavailability")
    if is_share and max(worthless, ideal) > _SURELY_PER_CENT:
        raise ValueError(f"The limits of {name} are fractions, not percentages.")
    if (name in _GOALS_THAT_RISE and ideal < worthless) or (
        name in _GOALS_THAT_FALL and ideal > worthless
    ):
        warn(f"We take {worthless:g} as a worthless {name}, and {ideal:g} as ideal.")
    return worthless, ideal


def own_rules(inputs: Mapping[str, Any]) -> Mapping[str, Callable[..., Array]]:
    rules = inputs.get("rules", {})
    if not isinstance(rules, Mapping):
        raise ValueError("rules must be a dictionary, from names to functions of m.")
    return rules


def require_inputs_that_fit(m: SimpleNamespace) -> None:
    by_machine = {each.shape for each in (m.lam, m.MTTR, m.tau, m.q, m.e)}
    if m.x.ndim != m.rho.ndim + 1 or m.x.ndim < 4 or by_machine != {m.rho.shape[2:]}:
        raise ValueError("x needs axes ijkt, rho ijk, and lam, MTTR, tau, q, e just k.")
    if max(m.rho.max(), m.p, m.R, m.omega, m.r) > 1:
        raise ValueError("rho, p, R, omega and r are fractions, not percentages.")
    tau = m.tau[m.tau < math.inf].max(initial=0)  # a limit of inf is no limit
    if max(tau, m.low_zero) > _SURELY_PER_CENT:
        warn("We take tau and low_zero as fractions, not percentages.")
    sections, _, machines, periods = m.x.shape[:4]
    for name in ("H", "b"):
        row = getattr(m, name, np.zeros(()))
        if row.shape == (periods,) and periods in (sections, machines) and np.ptp(row):
            warn(
                f"We take the {periods} numbers of {name} as one for each period. To "
                "be clear, give it an axis for the machine, and one for the period."
            )
