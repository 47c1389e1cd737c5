"""A system as a checked tree of units, and a design for it."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib.redundancy._tree import Tree, depth_first

COLUMNS = ["unit", "parent", "reliability", "price", "lambda"]
_MAX_UNITS = 200_000


class UnitError(ValueError):
    """A wrong entry, with its place, so that the reader of a file can name the row."""

    def __init__(self, unit: Hashable, column: str, message: str) -> None:
        super().__init__(unit, column, message)
        self.unit, self.column = unit, column

    def __str__(self) -> str:
        return str(self.args[-1])


@dataclass(frozen=True, eq=False)
class Design:
    """The units to use, and how many parallel copies of each.

    Attributes
    ----------
    copies : dict
        The count of each unit that is used, by name.
    cost, reliability, log_reliability : float
        Those of the whole system. The logarithm keeps its digits when reliability is near 0 or 1.
    resources : dict
        The total of each further resource, such as weight.
    evaluations : int
        How many designs a heuristic scored; 0 otherwise.
    history : pandas.Series or None
        A heuristic's best reliability so far, indexed by the evaluations made.
    """

    copies: dict[Hashable, int]
    cost: float
    reliability: float
    log_reliability: float
    resources: dict[str, float] = field(default_factory=dict)
    evaluations: int = 0
    history: pd.Series | None = field(default=None, repr=False)


class System:
    """A tree of units, all of whose functions are needed.

    A unit is either used itself, as x parallel copies that cost ``price * x + lambda ** x``,
    or replaced by all of its children.

    Parameters
    ----------
    units : pandas.DataFrame or list of rows
        Up to 200,000 rows, in any order, with these columns:

        - ``unit``: a name of its own.
        - ``parent``: the module that it belongs to; empty at the top.
        - ``reliability``: above 0 and at most 1. A module's may be empty, and is then the
          product of its children's.
        - ``price``: at least 0. A module with none cannot be bought whole.
        - ``lambda``: at least 1, or 0 for no such term.
        - ``max_copies`` (optional): a cap on the copies; empty for none.
        - Any other column of numbers is a resource, such as ``weight``, used by each copy.
    max_copies : int, optional
        A cap for every unit.

    Examples
    --------
    >>> pump = System([("pump", None, None, 9, 2), ("motor", "pump", 0.9, 5, 2),
    ...                ("seal", "pump", 0.8, 1, 2)])
    >>> design = pump.evaluate({"motor": 1, "seal": 2})
    >>> design.cost, round(design.reliability, 3)
    (13.0, 0.864)
    """

    def __init__(self, units: Any, max_copies: int | None = None) -> None:
        table = _as_table(units)
        names = table["unit"].tolist()
        order, parents = depth_first(names, _parent_rows(names, table["parent"].tolist()))
        self._table = table = table.iloc[order].reset_index(drop=True)
        self._names, self._tree = table["unit"].tolist(), Tree(parents)
        is_leaf = self._tree.is_leaf

        self._price = self._column("price", is_leaf)
        self._for_sale = ~np.isnan(self._price)
        self._lambda = self._column("lambda", self._for_sale)
        self._require("lambda", ~((self._lambda > 0) & (self._lambda < 1)), "0 or at least 1")
        reliability = self._column("reliability", is_leaf)
        self._require("reliability", ~((reliability == 0) | (reliability > 1)), "in (0, 1]")
        self._log_failure = self._fill_modules(reliability)

        self._cap = np.full(len(table), math.inf)
        if "max_copies" in table:
            self._cap = np.nan_to_num(self._column("max_copies", np.False_), nan=math.inf)
            self._require(
                "max_copies", (self._cap >= 1) & (self._cap == self._cap.round()), "1, 2, ..."
            )
        if max_copies is not None:
            self._cap = np.minimum(self._cap, _checks.whole("max_copies", max_copies, least=1))
        others = table.drop(columns=[*COLUMNS, "max_copies"], errors="ignore")
        self._resources = [name for name in others.select_dtypes("number") if name != "cost"]

    @property
    def units(self) -> pd.DataFrame:
        """The table of units, each module before its parts, with empty reliabilities filled in."""
        return self._table.set_index("unit")

    def evaluate(self, copies: Mapping[Any, int]) -> Design:
        """Return the cost and reliability of a design, after checking that it is complete."""
        return self._design(self._counts(copies))

    def __repr__(self) -> str:
        return f"System of {len(self._names)} units, {self._tree.is_leaf.sum()} of them parts"

    def _counts(self, copies: Mapping[Any, int]) -> Integers:
        counts, rows = np.zeros(len(self._names), int), {n: i for i, n in enumerate(self._names)}
        for name, count in copies.items():
            if name not in rows:
                raise ValueError(f"The system has no unit {name!r}.")
            row = rows[name]
            most = self._cap[row] if self._for_sale[row] else 0
            counts[row] = _checks.whole(f"The copies of {name!r}", count, most=most)
        covers = self._tree.with_ancestors(counts > 0)
        for row in np.flatnonzero(self._tree.is_leaf & (covers != 1)).tolist():
            raise ValueError(
                f"Part {self._names[row]!r} is provided {covers[row]:g} times. Use either the "
                "part or exactly one of the modules that contain it."
            )
        return counts

    def _terms(self, rows: Integers, copies: Integers) -> tuple[Floats, Floats]:
        """Return the cost and the log reliability of so many copies of each of these units."""
        log_failure = copies * self._log_failure[rows]
        with np.errstate(over="ignore", divide="ignore"):
            cost = self._price[rows] * copies + self._lambda[rows] ** copies
            unlikely = np.log(-np.expm1(log_failure))
            return cost, np.where(log_failure < -0.7, np.log1p(-np.exp(log_failure)), unlikely)

    def _design(self, counts: Integers, **search: Any) -> Design:
        rows = np.flatnonzero(counts)
        cost, log_reliability = (math.fsum(terms) for terms in self._terms(rows, counts[rows]))
        copies = {self._names[row]: int(counts[row]) for row in rows.tolist()}
        used = {
            n: float(self._table[n].to_numpy(float)[rows] @ counts[rows]) for n in self._resources
        }
        return Design(copies, cost, math.exp(log_reliability), log_reliability, used, **search)

    def _column(self, name: str, needed: Flags | np.bool_) -> Floats:
        column = self._table[name]
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        may_be_empty = column.isna().to_numpy() & ~needed
        self._require(
            name, may_be_empty | (np.isfinite(values) & (values >= 0)), "a number, 0 or more"
        )
        return values

    def _require(self, column: str, valid: Flags, wanted: str) -> None:
        for row in np.flatnonzero(~valid):
            value = self._table[column].iloc[row]
            raise UnitError(
                self._names[row],
                column,
                f"The {column} of unit {self._names[row]!r} must be {wanted}, "
                f"not {'empty' if pd.isna(value) else value}.",
            )

    def _fill_modules(self, reliability: Floats) -> Floats:
        """Fill in empty reliabilities, and return the log of each unit's chance of failing."""
        empty, logs = np.isnan(reliability), np.append(np.nan_to_num(np.log(reliability)), 0)
        for level in reversed(self._tree.levels[1:]):
            needed = level[empty[self._tree.parent[level]]]
            np.add.at(logs, self._tree.parent[needed], logs[needed])
        logs = logs[:-1]
        self._table["reliability"] = np.where(empty, np.exp(logs), reliability)
        self._for_sale &= (logs > -700) | self._tree.is_leaf  # it would never work
        with np.errstate(divide="ignore"):
            return np.where(logs < -0.7, np.log1p(-np.exp(logs)), np.log(-np.expm1(logs)))


def _as_table(units: Any) -> pd.DataFrame:
    if isinstance(units, pd.DataFrame):
        table = units.reset_index(drop="unit" in units or units.index.name != "unit")
    else:
        table = pd.DataFrame(units, dtype=object)
        if table.columns.equals(pd.RangeIndex(len(COLUMNS))):
            table.columns = COLUMNS
        table = table.apply(
            lambda column: column if column.name in COLUMNS[:2] else pd.Series(column.tolist())
        )
    _checks.whole("The number of units", len(table), 1, _MAX_UNITS)
    if missing := [name for name in COLUMNS if name not in table]:
        raise ValueError(f"A system needs the columns {COLUMNS}, and lacks {missing}.")
    return table


def _parent_rows(names: list[Any], parents: list[Any]) -> list[int]:
    rows: dict[Any, int] = {}
    for row, name in enumerate(names):
        if pd.isna(name) or name == "":
            raise ValueError(f"Unit number {row + 1} has no name.")
        if rows.setdefault(name, row) != row:
            raise ValueError(f"The name {name!r} is repeated. Give each unit its own.")
    for name, parent in zip(names, parents, strict=True):
        if not (pd.isna(parent) or parent == "" or parent in rows):
            raise UnitError(
                name,
                "parent",
                f"Unit {name!r} has the unknown parent {parent!r}. Leave it empty at the top.",
            )
    return [rows.get(parent, -1) for parent in parents]
