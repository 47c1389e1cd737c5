"""A system as a checked tree of units, and a design for it."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.core import redundancy as core
from maintlib.redundancy import _changed_model, _groups, _units
from maintlib.redundancy._tree import Tree, depth_first

_MAX_NEEDED = 1_000_000
#: A count for each unit or (unit, type). Type checkers need each kind of key spelt out.
Copies = Mapping[Hashable, int] | Mapping[str, int] | Mapping[tuple[str, str], int]


@dataclass(frozen=True, eq=False)
class Design:
    """The units to use, and how many parallel copies of each.

    Attributes
    ----------
    copies : dict
        The count of each unit that is used, by name. For a unit with a choice of types, the
        key is ``(unit, type)``.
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
    _is_a_fallback: bool = field(default=False, repr=False)  # from a search that found nothing


class System:
    """A tree of units, all of whose functions are needed.

    A unit is either used itself, as x parallel copies that cost ``price * x + lambda ** x``,
    or replaced by all of its children.

    Parameters
    ----------
    units : pandas.DataFrame or list of rows
        Up to 200,000 rows, in any order. A row that is a plain list holds the first five of
        these columns:

        - ``unit``: its name.
        - ``parent`` (optional): the module that it belongs to; empty at the top.
        - ``reliability``: above 0 and at most 1. A module's may be empty, and is then the
          product of its children's, unless they have a choice of types.
        - ``price``: at least 0. A module with none cannot be bought whole.
        - ``lambda`` (optional): at least 1, or 0 for no such term. A mixture of types pays the
          largest lambda among them, to the power of all its copies.
        - ``type`` (optional): rows that share a unit and differ in type are alternatives.
        - ``needed`` (optional): how many copies must work; empty for 1. A part's is per module,
          so 2 seals in a pump of which 3 are needed make 6 when the pump is split.
        - ``max_copies`` (optional): a cap on the copies of all types together; empty for none.
    max_copies : int, optional
        A cap for every unit.
    resources : sequence of str, optional
        The further columns that hold what each copy uses, such as ``weight``. By default, all
        that hold numbers, with a warning for one that may be meant as ``needed``.

    Examples
    --------
    >>> pump = System([("pump", None, None, 9, 2), ("motor", "pump", 0.9, 5, 2),
    ...                ("seal", "pump", 0.8, 1, 2)])
    >>> design = pump.evaluate({"motor": 1, "seal": 2})
    >>> design.cost, round(design.reliability, 3)
    (13.0, 0.864)
    """

    def __init__(
        self,
        units: pd.DataFrame | Iterable[Sequence[object] | Mapping[str, object]],
        max_copies: int | None = None,
        *,
        resources: Sequence[str] | None = None,
    ) -> None:
        self._arrange(_units.as_table(units))
        self._read_costs()
        self._read_caps(max_copies)
        per_module = np.ones(self._tree.size)  # the copies needed in one copy of the module above
        per_module[self._unit] = _units.shared_count(self._table, "needed", 1)
        self._needed = self._needed_in_all(per_module)
        self._log_failure = self._fill_modules(per_module)
        self._resources = {
            name: self._table[name].to_numpy(float, na_value=np.nan)
            for name in _units.resources(self._table, resources)
        }

    @property
    def units(self) -> pd.DataFrame:
        """The table of units, each module before its parts, with empty reliabilities filled in."""
        return self._table.set_index("unit")

    def evaluate(self, copies: Copies) -> Design:
        """Return the cost and reliability of a design, after checking that it is complete.

        The keys are those of `Design.copies`, and types may be mixed.
        """
        return self._design(self._counts(copies))

    def __repr__(self) -> str:
        return f"System of {len(self._names)} units, {self._tree.is_leaf.sum()} of them parts"

    def __iter__(self) -> Iterator[tuple[object, ...]]:
        """Yield the rows that `maintlib.core.redundancy.tree` takes."""
        return iter(self._rows_for_the_core())

    @property
    def _is_beyond_the_core(self) -> bool:
        return bool(self._has_choice.any() or (self._needed > 1).any())

    @cached_property
    def _changed_units(self) -> dict[int, core.Unit]:
        """Each row as the core's unit if a fork has changed the core's formulas, or else none."""
        if self._is_beyond_the_core:
            return {}
        rows = np.flatnonzero(self._for_sale)
        sample = rows[:: len(rows) // _changed_model.SAMPLE + 1]
        if not _changed_model.differs(self._core_units(sample), self._usual_terms):
            return {}
        return self._core_units(rows)

    def _core_units(self, rows: Integers) -> dict[int, core.Unit]:
        units = {}
        for row in rows.tolist():
            above = self._tree.parent[row]
            parent = None if above < 0 else self._names[above]
            children = [self._names[child] for child in self._tree.children[row]]
            numbers = -np.expm1(self._log_failure[row]), self._price[row], self._lambda[row]
            r, c, lam = map(float, numbers)
            units[row] = core.Unit(parent, children, r, c, lam, float(self._cap[row]))
        return units

    def _rows_for_the_core(self, rows: Integers | None = None) -> list[tuple[object, ...]]:
        """Return some rows as `core.tree` takes them: by default, all that can be bought.

        The children of a module that is left out belong to the nearest module above it.
        """
        if self._is_beyond_the_core:
            raise ValueError(
                "The paper's model, moves and heuristics take one type for each unit, of which "
                "one copy is needed. Use solve, which is exact."
            )
        # With no choice of types, each unit has one row.
        rows = np.flatnonzero(self._for_sale) if rows is None else rows
        tree = self._tree.keeping(np.bincount(rows, minlength=self._tree.size) > 0)
        names = [self._names[row] for row in rows.tolist()]
        parents = [None if place < 0 else names[place] for place in tree.parent.tolist()]
        numbers = np.array([-np.expm1(self._log_failure), self._price, self._lambda, self._cap])
        return list(zip(names, parents, *numbers[:, rows].tolist(), strict=True))

    def _arrange(self, table: pd.DataFrame) -> None:
        """Build the tree of units, and put the table's rows in its order."""
        names = table["unit"].unique().tolist()
        order, parents = depth_first(names, _units.parent_places(table, names))
        self._names = [names[place] for place in order]
        self._tree = Tree(parents)
        unit = np.argsort(order)[pd.factorize(table["unit"])[0]]  # each row's number in the tree

        # All the other arrays have an entry for each row of the table: one type of one unit.
        self._table = table = table.iloc[np.argsort(unit, kind="stable")].copy()
        self._unit = np.sort(unit)
        self._is_part = self._tree.is_leaf[self._unit]
        self._has_choice = np.bincount(unit)[self._unit] > 1
        self._keys = table["unit"].tolist()  # those of `Design.copies`
        if self._has_choice.any():
            typed = zip(self._keys, table["type"].tolist(), self._has_choice, strict=True)
            self._keys = [(name, kind) if choice else name for name, kind, choice in typed]

    def _read_costs(self) -> None:
        self._price = _units.numbers(self._table, "price", self._is_part)
        self._for_sale = ~np.isnan(self._price)
        self._lambda = _units.numbers(self._table, "lambda", self._for_sale)
        shrinks = (self._lambda > 0) & (self._lambda < 1)
        _units.require(self._table, "lambda", ~shrinks, "0 or at least 1")

    def _read_caps(self, max_copies: int | None) -> None:
        self._cap = _units.shared_count(self._table, "max_copies", math.inf)
        if max_copies is not None:
            self._cap = np.minimum(self._cap, _checks.whole("max_copies", max_copies, least=1))

    def _counts(self, copies: Copies) -> Integers:
        """Return the copies of each row, for a design that is complete and within the caps."""
        counts = np.zeros(len(self._keys), int)
        rows = {key: row for row, key in enumerate(self._keys)}
        if "type" in self._table:  # a unit's only type may be named too
            pairs = zip(self._table["unit"], self._table["type"], strict=True)
            rows = {pair: row for row, pair in enumerate(pairs)} | rows
        for key, count in copies.items():
            if key not in rows:
                name = key[0] if isinstance(key, tuple) and key else key
                if known := [k for k in rows if isinstance(k, tuple) and k[0] == name]:
                    raise ValueError(f"Name the unit with one of its types: {known}, not {key!r}.")
                raise ValueError(f"The system has no unit {key!r}.")
            most = self._cap[rows[key]] if self._for_sale[rows[key]] else 0
            counts[rows[key]] += _checks.whole(f"The copies of {key!r}", count, most=most)
        self._check_complete(counts)
        return counts

    def _check_complete(self, counts: Integers) -> None:
        totals = np.bincount(self._unit, counts)
        for row in np.flatnonzero(counts).tolist():
            name = self._names[self._unit[row]]
            total = totals[self._unit[row]]
            if total > self._cap[row]:
                raise ValueError(f"Unit {name!r} has more than {self._cap[row]:g} copies in all.")
            if total < self._needed[row]:
                raise ValueError(f"Unit {name!r} needs at least {self._needed[row]} copies.")
        covers = self._tree.with_ancestors(totals > 0)
        if (wrong := self._tree.is_leaf & (covers != 1)).any():
            part = wrong.argmax()
            raise ValueError(
                f"Part {self._names[part]!r} is provided {covers[part]:g} times. Use either the "
                "part or exactly one of the modules that contain it."
            )

    def _terms(self, rows: Integers, copies: Integers) -> tuple[Floats, Floats]:
        """Return the cost and log reliability of groups. The first axis runs over their types."""
        if self._changed_units:
            return _changed_model.terms(self._changed_units, rows, copies)
        return self._usual_terms(rows, copies)

    def _usual_terms(self, rows: Integers, copies: Integers) -> tuple[Floats, Floats]:
        growth = (self._lambda[rows] * (copies > 0)).max(axis=0)
        with np.errstate(over="ignore"):
            cost = (self._price[rows] * copies).sum(axis=0) + growth ** copies.sum(axis=0)
        return cost, _groups.log_reliability(self._log_failure[rows], copies, self._needed[rows[0]])

    def _design(self, counts: Integers) -> Design:
        rows = np.flatnonzero(counts)
        places, present = _groups.side_by_side(self._unit[rows])
        terms = self._terms(rows[places], counts[rows[places]] * present)
        cost, log_reliability = (math.fsum(term.tolist()) for term in terms)
        keys = [self._keys[row] for row in rows.tolist()]
        copies = dict(zip(keys, counts[rows].tolist(), strict=True))
        used = {name: float(each[rows] @ counts[rows]) for name, each in self._resources.items()}
        return Design(copies, cost, math.exp(log_reliability), log_reliability, used)

    def _needed_in_all(self, per_module: Floats) -> Integers:
        """Multiply each unit's need by those of the modules above it."""
        logs = self._tree.with_ancestors(np.log(per_module))[self._unit]
        needed = np.exp(logs.clip(max=100)).round()
        most = np.minimum(np.where(self._for_sale, self._cap, math.inf), _MAX_NEEDED)
        if (needed > most).any():
            row = (needed > most).argmax()
            raise _units.UnitError(
                self._table.index[row],
                "needed",
                f"Unit {self._names[self._unit[row]]!r} needs {needed[row]:g} copies in all, "
                f"but may have at most {most[row]:g}.",
            )
        return needed.astype(int)

    def _fill_modules(self, per_module: Floats) -> Floats:
        """Fill in empty reliabilities, and return the log of each row's chance of failing."""
        table = self._table
        tree = self._tree
        given = _units.numbers(table, "reliability", self._is_part)
        _units.require(table, "reliability", ~((given == 0) | (given > 1)), "in (0, 1]")
        own, of_parts = np.zeros((2, tree.size))
        own[self._unit] = np.log(given)
        own[self._unit[self._has_choice]] = -math.inf  # no one figure, so none for its module
        for level in reversed(tree.levels[1:]):
            each = np.where(np.isnan(own[level]), of_parts[level], own[level])
            np.add.at(of_parts, tree.parent[level], per_module[level] * each)
        logs = np.where(np.isnan(given), of_parts[self._unit], np.log(given))
        known = np.isfinite(logs)
        wanted = "stated, since its parts have a choice of types"
        _units.require(table, "reliability", known | ~self._for_sale, wanted)
        table["reliability"] = np.where(np.isnan(given) & known, np.exp(logs), given)
        self._for_sale &= (logs > -700) | self._is_part  # it would never work
        return _checks.log_complement(logs)
