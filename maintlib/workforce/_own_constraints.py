"""Constraints that a reader adds: as a rule for one problem, or as an entry in the core.

Either is written for one plan. But the searches score many plans at once, along a last axis, and
a plain `sum()` would then add up all of them. So we apply a rule to each plan by itself. We do the
same for an entry of the core, unless a trial shows that it keeps the plans apart.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlib._checks import Floats
from maintlib.core import workforce as core

_TRIAL_PLANS = 11


@dataclass(frozen=True)
class Rule:
    """A reader's function of the model, with its answer checked."""

    name: str
    excess: Callable[[Any], ArrayLike]

    def __call__(self, m: object) -> Floats:
        return _checked(self.name, self.excess(m))


def _checked(name: str, excess: object) -> Floats:
    try:
        values = np.asarray(excess)
    except ValueError:
        raise ValueError(
            f"The constraint {name!r} returned unlike arrays. Add a constraint for each."
        ) from None
    if values.dtype.kind not in "fiu":
        raise ValueError(
            f"The constraint {name!r} must return by how much it is broken, and not {excess!r}. "
            "For a <= b, return over(a, b), with `over` from maintlib.core.workforce."
        )
    if not (values < np.inf).all():
        raise ValueError(f"The constraint {name!r} returned NaN or infinity for a plan.")
    return values.astype(float, copy=False)


class _OnePlan:
    """The model of one plan of a batch. It looks like what `core.work_out` returns."""

    def __init__(self, batch: Mapping[str, Any], plan: int) -> None:
        self._batch, self._plan = batch, plan

    def __getattr__(self, symbol: str) -> Any:
        if symbol not in self._batch:
            raise AttributeError(f"The model has no {symbol!r}. It has {', '.join(self._batch)}.")
        value = self._batch[symbol]
        if value.ndim < 2:  # one number, or a goal's two limits
            return value
        return value[..., self._plan if value.shape[-1] > 1 else 0]


def by_rules(rules: Mapping[str, Rule], m: SimpleNamespace) -> dict[str, Floats]:
    """Return each rule's excess for a batch, with the plans along the last axis."""
    batch = {symbol: _read_only(value) for symbol, value in vars(m).items()}
    plans = [_OnePlan(batch, plan) for plan in range(m.x.shape[-1])]
    return {
        name: _side_by_side(name, [rule.excess(one) for one in plans])
        for name, rule in rules.items()
    }


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


def _side_by_side(name: str, excesses: Sequence[object]) -> Floats:
    """Stack the plans' excesses. A rule such as `w[x > 0]` gives each a length of its own."""
    _checked(name, excesses[0])
    rows = [np.ravel(np.asarray(each)) for each in excesses]
    table = np.full((max(1, *map(len, rows)), len(rows)), -np.inf)
    for plan, row in enumerate(rows):
        table[: len(row), plan] = row
    return _checked(name, table)


def plan_by_plan(plan: Sequence[Floats], inputs: Mapping[str, Any]) -> dict[str, Floats]:
    """Return the core's constraints for a batch, by calling it for each plan in turn."""
    each = [
        core.constraints([part[..., number] for part in plan], inputs)
        for number in range(plan[0].shape[-1])
    ]
    return {name: _stacked(name, [excess[name] for excess in each]) for name in each[0]}


def _stacked(name: str, excesses: Sequence[Floats]) -> Floats:
    if len({np.shape(each) for each in excesses}) > 1:
        return _side_by_side(name, excesses)
    return _checked(name, np.stack(excesses, axis=-1))


def new_in_the_core(
    known: Collection[str], random_plans: Callable[[int], Floats], inputs: Mapping[str, Any]
) -> list[str]:
    """Return the names that a fork has added to the core's constraints."""
    excess = core.constraints(random_plans(1)[..., 0], inputs)
    return [name for name in excess if name not in known]


def keeps_plans_apart(
    random_plans: Callable[[int], Floats],
    inputs: Mapping[str, Any],
    batch_inputs: Mapping[str, Any],
) -> bool:
    """Tell whether the core gives a batch of plans the same excesses as it gives each alone."""
    plan = list(random_plans(_TRIAL_PLANS))
    alone = plan_by_plan(plan, inputs)
    try:
        together = core.constraints(plan, batch_inputs)
    except (IndexError, TypeError, ValueError):  # the extra axis does not fit
        return False
    agree = partial(np.allclose, rtol=1e-9, atol=1e-12)
    return all(
        np.shape(together[name]) == excess.shape and agree(together[name], excess)
        for name, excess in alone.items()
    )
