"""The parameters of a problem, with the shape and the range that each must have."""

import copy
import difflib
import math
from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Values
from maintlib.workforce._own_constraints import Rule

AXES = ("sections", "categories", "machines", "periods")
MAX_CELLS = 5_000


class Key(NamedTuple):
    """What a value must look like. In `shape`, "range" is [low, high] and "ends" is any pair."""

    shape: tuple[str, ...] = ()
    positive: bool = False
    most: float = np.inf
    whole: bool = False


_COUNT = Key(positive=True, whole=True)
_POSITIVE = Key(positive=True)
_SHARE = Key(most=1)
_RANGE = Key(("range",))
_ENDS = Key(("ends",))
SCHEMA: dict[str, dict[str, Key]] = {
    "size": dict.fromkeys(AXES, _COUNT) | {"months_per_period": _POSITIVE},
    "bounds": {
        "preventive_workers": Key(("range",), whole=True),
        "breakdown_workers": Key(("range",), whole=True),
        "hours": _RANGE,
    },
    "reliability": {
        "mttf_minutes": Key(("machines",), positive=True),
        "survived_hours": Key(),
        "conditional_probability": Key(positive=True, most=1 - 1e-12),
        "system_failure_rate": _POSITIVE,
        "mttr_hours": Key(("machines",)),
        "minimum": _SHARE,
        "runs_per_period": _POSITIVE,
        "low_set_zero": _SHARE,
        "skill": Key(AXES[:3], most=1),
    },
    "time": {
        "confidence": _SHARE,
        "op_hours": _POSITIVE,
        "ot_hours": Key(("range",), positive=True),
        "shortage_fraction": Key(("range",), most=1),
    },
    "workload": {
        "preventive_share": _SHARE,
        "maintenance_fraction": _SHARE,
        "machine_share_max": Key(("machines",), positive=True, most=1),
        "section_breakdown_hours": _RANGE,
    },
    "workforce": {
        "max_preventive": Key(whole=True),
        "breakdown_ratio": Key(),
        "budget": _RANGE,
        "cost": Key(AXES[:2]),
    },
    "production": {
        "rate": Key(("machines", "range")),
        "demand": _RANGE,
        "initial_inventory": Key(),
        "final_inventory_min": Key(),
        "unit_value": Key(("machines",)),
        "productivity_min": Key(),
    },
    "work_content": {"preventive_hours": Key(AXES[2:]), "hours_per_failure": Key()},
    "goals": {
        "survival_hours": _ENDS,
        "efficiency": Key(("ends",), most=1),
        "unavailability": Key(("ends",), most=1),
        "maintenance_hours": _ENDS,
    },
}
TABLE_OF = {key: table for table, keys in SCHEMA.items() for key in keys}
#: The keys that bound the four arrays of a plan.
BOUNDS = ("preventive_workers", "breakdown_workers", "hours", "hours")
#: The direction in which each goal improves.
GOALS = {"survival_hours": 1, "efficiency": 1, "unavailability": -1, "maintenance_hours": -1}
#: The paper's number for each constraint. W1 and W2 are ours.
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
_RANGES = [key for key, table in TABLE_OF.items() if "range" in SCHEMA[table][key].shape]
#: The key behind each of the core's inputs.
_SYMBOLS = {
    "rho": "skill",
    "low_zero": "low_set_zero",
    "lam_s": "system_failure_rate",
    "p": "conditional_probability",
    "MTTR": "mttr_hours",
    "OP": "op_hours",
    "OT": "ot_hours",
    "R": "minimum",
    "N": "runs_per_period",
    "omega": "preventive_share",
    "r": "maintenance_fraction",
    "tau": "machine_share_max",
    "b": "section_breakdown_hours",
    "phi": "breakdown_ratio",
    "c": "cost",
    "q": "rate",
    "D": "demand",
    "s_0": "initial_inventory",
    "s_min": "final_inventory_min",
    "e": "unit_value",
    "Pd": "productivity_min",
    "H": "preventive_hours",
    "h": "hours_per_failure",
} | {key: key for key in ("max_preventive", "budget", *GOALS)}


class Problem:
    """The parameters of a workforce problem. Read one with ``problem["budget"]``.

    Parameters
    ----------
    tables : mapping
        The tables and keys of the TOML format. ``work_content``, or either of its keys, may be
        left out to drop that constraint. An optional table ``names`` labels the ``sections``,
        ``categories``, ``machines`` or ``periods``. Their sizes may multiply to at most 5,000.

    Attributes
    ----------
    shape : tuple of int
        The numbers of sections, categories, machines and periods.
    names : dict
        The labels along each of those.
    """

    _rules: Mapping[str, Rule] = MappingProxyType({})  # set by `with_constraint`

    def __init__(self, tables: Mapping[str, Mapping[str, ArrayLike | None]]) -> None:
        _check_names(tables, [*SCHEMA, "names"], "The problem")
        self._values: dict[str, Any] = {}
        for table, keys in SCHEMA.items():
            given = tables.get(table, {})
            _check_names(given, keys, f"[{table}]")
            for key in keys:
                if given.get(key) is not None:
                    self._values[key] = _checked(key, given[key], self._values)
                elif table == "work_content":
                    self._values[key] = None
                else:
                    raise ValueError(f"The problem lacks the key {table}.{key}.")
            self.shape = tuple(int(self._values[axis]) for axis in AXES)
            if math.prod(self.shape) > MAX_CELLS:
                raise ValueError(f"The sizes {self.shape} multiply to more than {MAX_CELLS:,}.")

        self._given_names = tables.get("names", {})
        _check_names(self._given_names, AXES, "[names]")
        self.names: dict[str, list[str]] = {}
        for axis, size in zip(AXES, self.shape, strict=True):
            labels = self._given_names.get(axis, range(1, size + 1))
            self.names[axis] = [str(label) for label in np.atleast_1d(np.asarray(labels))]
            if not size == len(self.names[axis]) == len(set(self.names[axis])):
                raise ValueError(f"names.{axis} must be {size} different names, not {labels}.")

    def __getitem__(self, key: str) -> Values | None:
        _check_names({key: None}, TABLE_OF, "The request")
        return self._values[key]

    def __repr__(self) -> str:
        sizes = (f"{size} {axis}" for size, axis in zip(self.shape, AXES, strict=True))
        own = f", and the constraints {list(self._rules)}" if self._rules else ""
        return f"Problem with {', '.join(sizes)}{own}"

    def inputs(self) -> dict[str, Any]:
        """Return the inputs under the chapter's symbols, as `maintlib.core.workforce` takes them.

        Each range is reduced to one value by the ``confidence``.

        Examples
        --------
        >>> from maintlib import papers
        >>> from maintlib.core import workforce as core
        >>> plan = papers.workforce.printed_plan()
        >>> workers = plan.preventive_workers, plan.breakdown_workers
        >>> hours = plan.preventive_hours, plan.breakdown_hours
        >>> inputs = papers.workforce.reconstructed_problem().inputs()
        >>> round(float(core.goals([*workers, *hours], inputs)["maintenance_hours"]), 2)
        2385.93
        """
        values = {key: value for key, value in self._values.items() if value is not None}
        for key in _RANGES:
            low, high = np.moveaxis(values[key], -1, 0)
            values[key] = low + (1 - values["confidence"]) * (high - low)  # 12, 22, 30, 35, 36, 38
        inputs = {symbol: values[key] for symbol, key in _SYMBOLS.items() if key in values}
        inputs["lam"] = 60 / values["mttf_minutes"]  # 16, for an hour
        inputs["delta"] = values["shortage_fraction"] * values["op_hours"]
        if self._rules:
            inputs["rules"] = dict(self._rules)
        return inputs

    def to_dict(self) -> dict[str, dict[str, ArrayLike | None]]:
        """Return the tables as plain numbers and lists. Constraints of your own are not in them."""
        tables: dict[str, dict[str, ArrayLike | None]] = {
            "names": {axis: list(self.names[axis]) for axis in self._given_names}
        }
        for key, value in self._values.items():
            if value is not None:
                kind = int if SCHEMA[TABLE_OF[key]][key].whole else float
                tables.setdefault(TABLE_OF[key], {})[key] = np.asarray(value, kind).tolist()
        return tables

    def replace(self, **changes: ArrayLike | None) -> Self:
        """Return a copy with some keys changed, as in ``problem.replace(budget=15e6)``.

        None removes ``preventive_hours`` or ``hours_per_failure``, and its constraint with it.
        Changing a size drops the names along it.
        """
        _check_names(changes, TABLE_OF, "The call")
        tables = self.to_dict()
        for key, value in changes.items():
            tables.setdefault(TABLE_OF[key], {})[key] = value
            if key in AXES and value != self[key]:
                tables["names"].pop(key, None)
        changed = type(self)(tables)
        changed._rules = dict(self._rules)
        return changed

    def with_constraint(self, name: str, rule: Callable[[Any], ArrayLike]) -> Self:
        """Return a copy with one more constraint. `evaluate` and every search then obey it.

        Parameters
        ----------
        name : str
            What to call it in a result.
        rule : callable
            Takes the model ``m`` of one plan, as `maintlib.core.workforce.work_out` returns it. So
            ``m.x``, ``m.y``, ``m.w`` and ``m.v`` are the plan, by section, category, machine and
            period. It returns the excess: a number or any array, above 0 wherever the constraint
            is broken. `maintlib.core.workforce.over` gives that as a fraction of the limit, which
            is how the other constraints are weighed.

        Examples
        --------
        >>> from maintlib import papers, workforce
        >>> from maintlib.core.workforce import over
        >>> problem = papers.workforce.reconstructed_problem()
        >>> small = problem.with_constraint("small teams", lambda m: over(m.X + m.Y, 20))
        >>> "small teams" in workforce.evaluate(small, papers.workforce.printed_plan()).violated
        True
        """
        if not (isinstance(name, str) and callable(rule)):
            raise ValueError("Give the constraint's name, and then a function of the model m.")
        if name in EQUATIONS or name in self._rules:
            raise ValueError(f"The model has a constraint {name!r} already. Choose another name.")
        changed = copy.copy(self)
        changed._rules = {**self._rules, name: Rule(name, rule)}
        return changed


def _check_names(given: Any, known: Collection[str], where: str) -> None:
    """Refuse a misspelt or misplaced name, and suggest the right one."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{where} must be a table of keys and values, not {given!r}.")
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name).lower(), list(known), 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"The keys are {list(known)}."
            hint = f"It belongs in [{TABLE_OF[name]}]." if name in TABLE_OF else hint
            raise ValueError(f"{where} has the unknown key {name!r}. {hint}")


def _checked(key: str, value: Any, sizes: Mapping[str, Any]) -> Any:
    """Return a value as a float or a full array. One number stands for all of its entries."""
    name = f"{TABLE_OF[key]}.{key}"
    spec = SCHEMA[TABLE_OF[key]][key]
    if any(axis.inferred_type != "integer" for axis in getattr(value, "axes", [])):
        raise ValueError(
            f"{name} is read by position, not by label. Order it, and use .to_numpy()."
        )
    if any(isinstance(item, str | bool) for item in np.array(value, dtype=object).flat):
        raise ValueError(f"{name} must hold numbers, without quotes, not {value!r}.")
    array = _checks.numbers(name, value, positive=spec.positive)
    shape = tuple(int(sizes[axis]) if axis in AXES else 2 for axis in spec.shape)
    if array.shape not in ((), shape):
        meaning = " x ".join(axis if axis in AXES else "a pair" for axis in spec.shape)
        raise ValueError(
            f"{name} must have shape {shape} ({meaning or 'one number'}), not {array.shape}."
        )
    array = np.broadcast_to(array, shape)
    if (array > spec.most).any() or (spec.whole and (array % 1).any()):
        wanted = "whole" if spec.whole else "a fraction of 1"
        raise ValueError(f"{name} must be {wanted}, not {value}.")
    if "range" in spec.shape and (np.diff(array) < 0).any():
        raise ValueError(f"{name} must be written [low, high], not {value}.")
    if key in GOALS and GOALS[key] * (array[1] - array[0]) <= 0:
        raise ValueError(f"{name} must be written [worthless, fully satisfying], not {value}.")
    if key == "low_set_zero" and array <= 0.1:
        raise ValueError(f"{name} must be above 0.1, where the Medium set begins, not {value}.")
    return array if shape else float(array)
