"""A plan, and the report on it."""

from dataclasses import astuple, dataclass, field, fields, replace
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.core.workforce import wages
from maintlib.tables._text import as_cell_text
from maintlib.workforce._model import PENALTY, TOLERANCE, Model, Outcome
from maintlib.workforce._problem import BOUNDS, EQUATIONS, GOALS, Problem

PLACES = ["section", "category", "machine", "period"]


@dataclass(frozen=True, eq=False, init=False)
class Plan:
    """Who works where: four arrays, each indexed [section, category, machine, period].

    Attributes
    ----------
    preventive_workers, breakdown_workers : numpy.ndarray
        Whole head counts.
    preventive_hours, breakdown_hours : numpy.ndarray
        The hours of each of those workers in the period.
    """

    preventive_workers: Integers
    breakdown_workers: Integers
    preventive_hours: Floats
    breakdown_hours: Floats

    def __init__(
        self,
        preventive_workers: ArrayLike,
        breakdown_workers: ArrayLike,
        preventive_hours: ArrayLike,
        breakdown_hours: ArrayLike,
    ) -> None:
        given = preventive_workers, breakdown_workers, preventive_hours, breakdown_hours
        for part, numbers in zip(fields(self), given, strict=True):
            values: np.ndarray = _checks.numbers(part.name, numbers)
            if part.name.endswith("workers"):
                if (values % 1).any():
                    raise ValueError(f"{part.name} must be whole, not {values[values % 1 > 0][0]}.")
                values = values.astype(int)
            values.flags.writeable = False
            object.__setattr__(self, part.name, values)


@dataclass(frozen=True, eq=False)
class Result:
    """A plan with its goals and constraints. Read `feasible` before `score`.

    Attributes
    ----------
    feasible : bool
        Whether every constraint holds, to a relative 1e-6.
    violated : tuple of str
        The names of those that do not.
    score : float
        The sum of the four memberships; at most 4.
    fitness : float
        What SA and DE minimise: 4 - score + ``penalty`` times the total relative violation.
    plan : Plan
    problem : Problem
    goals : pandas.DataFrame
        Each goal's ``value`` and ``membership``.
    constraints : pandas.DataFrame
        Each constraint's ``equation``, its ``worst excess`` relative to its limit (negative when
        there is room), and its number of ``violations``.
    failures : pandas.DataFrame
        The expected number, by machine and period.
    evaluations : int
        How many plans a search scored.
    history : pandas.Series or None
        A search's best fitness so far, indexed by the evaluations made.
    """

    feasible: bool
    violated: tuple[str, ...]
    score: float
    fitness: float
    plan: Plan = field(repr=False)
    problem: Problem = field(repr=False)
    goals: pd.DataFrame = field(repr=False)
    constraints: pd.DataFrame = field(repr=False)
    failures: pd.DataFrame = field(repr=False)
    evaluations: int = 0
    history: pd.Series | None = field(default=None, repr=False)
    _penalty: float = field(default=PENALTY, repr=False)  # behind `fitness` and `history`

    def roster(self) -> pd.DataFrame:
        """Return the workers and their hours for each period, machine, section and category."""
        index = pd.MultiIndex.from_product(
            list(self.problem.names.values())[::-1], names=PLACES[::-1]
        )
        columns = {part.name: getattr(self.plan, part.name).T.ravel() for part in fields(Plan)}
        return pd.DataFrame(columns, index)

    def summary(self) -> pd.DataFrame:
        """Return each period's head counts, hours, wages and expected failures."""
        x, y, w, v = astuple(self.plan)
        hours = (w * x + v * y).sum(axis=(0, 1, 2))
        heads = (x + y).sum(axis=(0, 1, 2))
        columns = {
            "preventive workers": x.sum(axis=(0, 1, 2)),
            "breakdown workers": y.sum(axis=(0, 1, 2)),
            "hours a month each": hours / np.maximum(heads, 1) / self.problem["months_per_period"],
            "wages": wages(x + y, self.problem.inputs()),
            "failures": self.failures.sum().to_numpy(),
        }
        return pd.DataFrame(columns, self.failures.columns)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Save the roster for a spreadsheet, with a last column that says if it is feasible."""
        table = self.roster().reset_index()
        table[PLACES] = table[PLACES].map(as_cell_text)
        table["feasible"] = "yes" if self.feasible else "no"
        table.to_csv(path, index=False, encoding="utf-8-sig")


def evaluate(problem: Problem, plan: Plan, *, penalty: float = PENALTY) -> Result:
    """Return the goals, the failures and every constraint of one plan.

    `penalty` is the weight of the violations in its fitness.
    """
    penalty = _checks.number("penalty", penalty)
    outcome = _outcome(problem, [plan])
    plan = Plan(*(np.broadcast_to(part, problem.shape) for part in astuple(plan)))
    rows = {
        name: (EQUATIONS.get(name, "–"), excess.max(), np.count_nonzero(excess > TOLERANCE))
        for name, excess in outcome.excess.items()
    }
    constraints = pd.DataFrame(
        rows.values(), list(rows), ["equation", "worst excess", "violations"]
    )
    violated = tuple(constraints.index[constraints["violations"] > 0])
    goals = {"value": outcome.goals[:, 0], "membership": outcome.progress[:, 0].clip(0, 1)}
    machines, periods = (pd.Index(problem.names[f"{place}s"], name=place) for place in PLACES[2:])
    return Result(
        feasible=not violated,
        violated=violated,
        score=float(outcome.score[0]),
        fitness=float(outcome.fitness(penalty)[0]),
        plan=plan,
        problem=problem,
        goals=pd.DataFrame(goals, list(GOALS)),
        constraints=constraints,
        failures=pd.DataFrame(outcome.failures[..., 0], machines, periods),
        _penalty=penalty,
    )


def evaluate_many(problem: Problem, plans: list[Plan], *, penalty: float = PENALTY) -> pd.DataFrame:
    """Return the four goals, the score, the fitness and feasibility of many plans at once."""
    outcome = _outcome(problem, plans)
    worst = np.max([e.reshape(-1, len(plans)).max(axis=0) for e in outcome.excess.values()], axis=0)
    table = pd.DataFrame(outcome.goals.T, columns=list(GOALS))
    fitness = outcome.fitness(_checks.number("penalty", penalty))
    return table.assign(score=outcome.score, fitness=fitness, feasible=worst <= TOLERANCE)


def _outcome(problem: Problem, plans: list[Plan]) -> Outcome:
    """Evaluate plans from outside, which may also break their bounds."""
    model = Model(problem)
    if not plans or not all(isinstance(plan, Plan) for plan in plans):
        raise ValueError("Give at least one workforce.Plan, such as a result's .plan.")
    parts = [stacked(problem, part.name, plans) for part in fields(Plan)]
    outcome = model.outcome(*parts)
    excess = np.array(parts)
    for index, key in enumerate(BOUNDS):
        low, high = model.values[key]
        excess[index] = np.maximum(low - parts[index], parts[index] - high) / (high or 1)
    excess[2:] = np.where(np.array(parts[:2]) > 0, excess[2:], -1)  # nobody works those hours
    outcome.excess["bounds"] = excess
    return outcome


def stacked(problem: Problem, part: str, plans: list[Plan]) -> Floats:
    """Return one array of every plan, with the plans along a new last axis."""
    arrays = [getattr(plan, part) for plan in plans]
    for array in arrays:
        if array.shape not in ((), problem.shape):
            raise ValueError(
                f"{part} must have shape {problem.shape}, {PLACES}, not {array.shape}."
            )
    return np.stack([np.broadcast_to(array, problem.shape) for array in arrays], -1).astype(float)


def searched(
    problem: Problem, plan: Plan, history: dict[int, float], penalty: float = PENALTY
) -> Result:
    """Report on the plan that a search found, with the search's record."""
    record = pd.Series(history, name="fitness").rename_axis("evaluations")
    return replace(
        evaluate(problem, plan, penalty=penalty), evaluations=max(history), history=record
    )
