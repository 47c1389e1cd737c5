"""A staffing plan's goals, its constraints and its fitness.

A plan is four arrays: x preventive and y breakdown workers, who work w and v hours
each. Their axes are the section i, the category j, the machine k and the period t.
`inputs` is a dictionary of the chapter's symbols. A number in brackets, such as (23),
is the paper's equation.

The library scores many plans at once, by giving the arrays a last axis for the plans.
You can read this file as if there were only one.
"""

from collections.abc import Iterable, Mapping
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from maintlib.core._checks import workforce as _checks

Array = np.ndarray
Plan = Iterable[ArrayLike]  # x, y, w and v
Inputs = Mapping[str, ArrayLike]


def membership(value: ArrayLike, worthless: float, ideal: float) -> Array:
    """Return how well a goal is met: 0 if worthless, rising in a line to 1 if ideal."""
    _checks.require_two_limits(worthless, ideal)
    progress = (np.asarray(value) - worthless) / (ideal - worthless)
    return np.minimum(np.maximum(progress, 0.0), 1.0)


def per(total: float | Array, workers: Array) -> Array:
    """Divide by a whole number of workers. With none, the total is 0 too."""
    return total / np.maximum(workers, 1.0)


def fuzzy_sets(g: Array, low_zero: float) -> tuple[Array, Array, Array]:
    """Return how far an improvement g counts as Low, as Medium and as High."""
    # Each set has a straight slope from 0 to 1, just as a goal's membership does.
    low = membership(g, worthless=low_zero, ideal=0.0)
    high = membership(g, worthless=0.6, ideal=0.9)
    rising = membership(g, worthless=0.1, ideal=0.4)
    medium = np.minimum(rising, 1 - high)  # it rises, and then falls as High rises
    return low, medium, high


def weighted_mean(g: Array, inputs: Inputs) -> Array:
    """Average improvements over the first axis, weighted by largest membership."""
    low_zero = np.asarray(inputs["low_zero"]).item()
    low, medium, high = fuzzy_sets(g, low_zero)
    weights = np.maximum(np.maximum(low, medium), high)
    return (weights * g).sum(axis=0) / weights.sum(axis=0)  # (4, 5)


def improvement(x: Array, inputs: Inputs) -> Array:
    """Return each machine's factor I, from the skill rho of its preventive workers."""
    # The axes of x are 0: section, 1: category, 2: machine, and 3: period.
    T = x.shape[3]
    rho = np.asarray(inputs["rho"])
    workers = x.sum(axis=3)  # in all the periods together
    mean_skill = per((rho * workers).sum(axis=1), workers.sum(axis=1))  # (2)
    g = (1 + mean_skill) ** (1 / T) - 1  # (1), for each section and machine
    return weighted_mean(g, inputs)  # over the sections


def work_out(plan: Plan, inputs: Inputs) -> SimpleNamespace:
    """Return the model m: the inputs, the plan, and what follows from them."""
    m = SimpleNamespace()  # m.OP will be inputs["OP"], m.x will be x, and so on
    for name, value in inputs.items():
        if name != "rules":
            setattr(m, name, np.asarray(value, float)[()])  # [()] unwraps one number
    m.x, m.y, m.w, m.v = (np.asarray(part, float) for part in plan)
    _checks.require_inputs_that_fit(m)

    # Adding over the sections and categories leaves a number for each k and t.
    m.X = m.x.sum(axis=(0, 1))  # preventive workers
    m.Y = m.y.sum(axis=(0, 1))  # breakdown workers
    m.A = (m.w * m.x).sum(axis=(0, 1))  # person-hours of prevention
    m.by_section = (m.v * m.y).sum(axis=1)  # each section's person-hours on breakdowns
    m.B = m.by_section.sum(axis=0)  # those of all the sections

    m.PT = per(m.A, m.X)  # (14) hours of standstill for prevention
    m.BT = per(m.B, m.Y)  # (13) and for breakdowns
    m.producing = m.OP - m.delta - m.PT - m.BT  # the hours that are left

    m.I = improvement(m.x, inputs)
    failures_an_hour = m.lam / (1 + m.I)  # (6)
    m.rate = failures_an_hour[:, np.newaxis]  # a column, to serve for every period
    m.NF = m.rate * (m.OT - m.PT - 2 * m.BT)  # (23) The paper has BT twice.
    return m


def goals(
    plan: Plan, inputs: Inputs, m: SimpleNamespace | None = None
) -> dict[str, Array]:
    """Return the four goals. If you already have m from `work_out`, pass it."""
    if m is None:
        m = work_out(plan, inputs)
    K, T = m.X.shape[:2]  # the numbers of machines and of periods

    def total(by_machine_and_period: Array) -> Array:
        return by_machine_and_period.sum(axis=(0, 1))

    I_s = weighted_mean(m.I, inputs)  # the improvement of the whole system
    # The chapter's G3, with its top and bottom multiplied by the failure rate.
    repair = m.MTTR * m.rate[:, 0]  # for each machine
    unavailable = repair / (1 + 2 * repair)
    preventive_hours = per(total(m.A), total(m.X))  # of the average worker
    breakdown_hours = per(total(m.B), total(m.Y))
    return {
        "survival_hours": -np.log(1 - m.p) * (1 + I_s) / m.lam_s,  # (10)
        "efficiency": total(m.producing) / (K * T * m.OP),  # (11)
        "unavailability": unavailable.sum(axis=0) / K,  # (20)
        "maintenance_hours": preventive_hours + breakdown_hours,  # (21)
    }


def over(value: float | Array, limit: float | Array) -> Array:
    """Return how far a value is above its limit, as a fraction of that limit.

    This is (value - limit) / abs(limit). We write it as two terms, so that a limit of
    inf gives -1 and not NaN.
    """
    size = np.where(limit == 0, 1, np.abs(limit))  # if the limit is 0, we divide by 1
    return value / size - np.sign(limit)


def _under(value: float | Array, limit: float | Array) -> Array:
    """Return how far a value is below its limit, as a fraction of that limit."""
    return -over(value, limit)


def wages(workers: Array, inputs: Inputs) -> Array:
    """Return what these workers are paid in each period."""
    pay = np.asarray(inputs["c"])[:, :, np.newaxis]  # the same in every period
    on_all_machines = workers.sum(axis=2)
    return (pay * on_all_machines).sum(axis=(0, 1))


def constraints(
    plan: Plan, inputs: Inputs, m: SimpleNamespace | None = None
) -> dict[str, Array]:
    """Return each constraint's excess, which is above 0 wherever it is broken.

    ``over(a, b)`` stands for a <= b, and ``_under(a, b)`` for a >= b.
    """
    if m is None:
        m = work_out(plan, inputs)
    # Most arrays here have the axes k and t, so axis=0 adds up over the machines.
    K = len(m.X)
    standstill = m.PT + m.BT
    work = m.A + m.B  # person-hours
    work_allowed = m.tau[:, np.newaxis] * work.sum(axis=0)

    run = np.maximum(m.OT - standstill, 0) / m.N  # (25) the length of a production run
    fails_in_a_run = 1 - np.exp(-m.rate * run)
    one_gets_through = 1 - fails_in_a_run.prod(axis=0)

    Q = m.q[:, np.newaxis] * m.producing  # output
    stock = m.s_0 + np.cumsum(Q.sum(axis=0) - m.D, axis=0)  # at the end of each period
    demand = m.D if m.D != 0 else 1  # a shortage counts as a fraction of this
    revenue = (m.e[:, np.newaxis] * Q).sum(axis=0)
    preventive_pay = wages(m.x, inputs)
    breakdown_pay = wages(m.y, inputs)

    excess = {
        "time left to run": over(standstill + m.BT, m.OT),  # (23) so that NF >= 0
        "system reliability": _under(one_gets_through, m.R),  # (24)
        "preventive share of hours": _under(m.A, m.omega * work),  # (26)
        "downtime": over(standstill.sum(axis=0), m.r * m.OP * K),  # (27)
        "machine's share of hours": over(work, work_allowed),  # (28)
        "section's breakdown hours": over(m.by_section, m.b),  # (30)
        "preventive head count": over(m.X.sum(axis=0), m.max_preventive),  # (31)
        "breakdown cover": _under(m.y, m.phi * m.x),  # (32)
        "demand met": -stock / demand,  # (33)
        "final stock": (m.s_min - stock[-1:]) / demand,  # (34)
        "productivity": _under(revenue, m.Pd * preventive_pay),  # (37)
        "budget": over(preventive_pay + breakdown_pay, m.budget),  # (38)
    }
    # We added these two, so that the work gets done. The chapter calls them W1 and W2.
    if inputs.get("H") is not None:
        excess["preventive work done"] = _under(m.A, m.H)
    if inputs.get("h") is not None:
        excess["breakdown work done"] = _under(m.B, m.h * m.NF)
    # A reader's own constraints come from `Problem.with_constraint`.
    for name, rule in _checks.own_rules(inputs).items():
        excess[name] = rule(m)
    return excess


def penalised(score: Array, excess: dict[str, Array], penalty: float) -> Array:
    """Return how far the score is below a perfect 4, plus a penalty for any excess."""
    # Lay each constraint's cases out flat. For one plan, this is `each.ravel()`.
    cases = [np.reshape(each, (-1, *np.shape(score))) for each in excess.values()]
    violation = np.maximum(np.concatenate(cases), 0.0).sum(axis=0)
    return 4 - score + penalty * violation


def fitness(plan: Plan, inputs: Inputs, penalty: float = 10.0) -> Array:
    """Return what the searches minimise. inputs[goal] holds a goal's two limits."""
    m = work_out(plan, inputs)
    memberships = []
    for name, value in goals(plan, inputs, m).items():
        worthless, ideal = _checks.limits_of_goal(name, inputs)
        memberships.append(membership(value, worthless, ideal))
    score = np.sum(memberships, axis=0)  # (41)
    return penalised(score, constraints(plan, inputs, m), penalty)
