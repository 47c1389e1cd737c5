"""Every way of using every unit: the list from which all the solvers choose."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib._deadline import Deadline
from maintlib.redundancy import _changed_model, _groups, _units
from maintlib.redundancy._groups import Groups
from maintlib.redundancy._system import Design, System

#: Sums this close, in relative terms, are equal: 0.1 + 0.2 fits a budget of 0.3.
TIE = 1e-12
_BATCH = 50_000  # groups that are worked out between two looks at the clock
Budget = float | Mapping[str, float]


def checked_limits(system: System, budget: Budget) -> dict[str, float]:
    """Return a budget as a limit for each resource, cost first."""
    if not isinstance(system, System):
        raise ValueError(f"system must be a redundancy.System, not a {type(system).__name__}.")
    given = dict(budget) if isinstance(budget, Mapping) else {"cost": budget}
    known = ["cost", *system._resources]
    given = {_checks.respelt(name, known): limit for name, limit in given.items()}
    if not given or set(given) - set(known):
        raise ValueError(f"The budget may limit {known}, not {list(given)}.")
    checked = {
        name: _checks.number(f"The budget for {name}", limit, infinite=True)
        for name, limit in given.items()
    }
    for name in checked.keys() - {"cost"}:
        if not (system._resources[name][system._for_sale] >= 0).all():
            _units.numbers(system._table, name, system._for_sale)  # names the wrong entry
    return {"cost": math.inf} | checked


def one_cost_limit(system: System, budget: Budget) -> float:
    """Return a budget that limits only the cost, as the searches need."""
    limits = checked_limits(system, budget)
    if len(limits) > 1 or math.isinf(limits["cost"]):
        raise ValueError(f"The heuristics take one finite cost limit, not {budget}. Use solve.")
    return limits["cost"]


class Catalogue:
    """What may be bought, within some limits. None of it changes during a solve.

    A *place* is a unit or, without mixing, one type of a unit. Its copies form a group.

    Attributes
    ----------
    limits : array
        The most risk (minus the log reliability), cost, and use of each further resource.
    rows, tree
        The system's rows that can be bought, and the tree of their units.
    types, unit : array
        The rows that each place may draw on, with a column for each place, and its unit in `tree`.
    uses : array
        What one copy of each of the system's rows uses of each limited resource, cost first.
    bounds : array
        The most copies of each of `types` that each limit allows, then the cap, then usefulness.
    """

    def __init__(
        self, system: System, limits: dict[str, float], leaves_only: bool, mixing: bool = False
    ) -> None:
        self.system = system
        self.limits = np.array([math.inf, *limits.values()]) * (1 + TIE)
        only_parts = _checks.flag("leaves_only", leaves_only)
        self.rows = np.flatnonzero(system._is_part if only_parts else system._for_sale)
        units = system._unit[self.rows]
        usable = np.bincount(units, minlength=system._tree.size) > 0
        self.tree = system._tree.keeping(usable)
        places, present = _groups.side_by_side(
            units if _checks.flag("mixing", mixing) else self.rows
        )
        self.types = self.rows[places]
        self.unit = (np.cumsum(usable) - 1)[system._unit[self.types[0]]]
        self.uses = np.array([system._price, *(system._resources[n] for n in list(limits)[1:])])
        self.bounds = np.where(present, self._bounds_on_copies(), 0)

    def groups(
        self, most: Floats, in_all: Floats, deadline: Deadline, keep: _groups.Keep | None = None
    ) -> Groups:
        """List the groups with at most `most` copies of each type, and `in_all` of them all."""
        try:
            return _groups.mixtures(most, self.needed, in_all, deadline, keep)
        except _groups.TooManyGroupsError as error:
            raise self.too_many(error.place) from None

    def every_option(self, deadline: Deadline | None = None) -> "Options":
        """List every group that the bounds allow."""
        deadline = deadline or Deadline()
        return Options(self, self.groups(self.bounds.min(axis=0), self.in_all, deadline), deadline)

    @property
    def needed(self) -> Integers:
        """The copies that must work in each place."""
        return self.system._needed[self.types[0]]

    @property
    def in_all(self) -> Floats:
        """The most copies in each place. The largest of its types' bounds holds for any mixture."""
        return self.bounds.max(axis=1).min(axis=0)

    @cached_property
    def is_worth_a_look(self) -> Flags:
        """Mark each type, unless another beats it in every way or an earlier one equals it."""
        traits = np.vstack([self.system._log_failure, self.system._lambda, self.uses])[
            :, self.types
        ]
        rivals, own = traits[:, :, None], traits[:, None]  # by trait, rival, type and place
        is_earlier = np.triu(np.ones((len(self.types),) * 2, bool), 1)[..., None]
        beats = (rivals <= own).all(axis=0) & ((rivals < own).any(axis=0) | is_earlier)
        return beats.sum(axis=0) == 0

    def too_many(self, place: int) -> ValueError:
        """Return the error for a place with too many groups to list."""
        name = self.system._names[self.system._unit[self.types[0, place]]]
        return ValueError(
            f"The units allow too many choices of copies, most of them for {name!r}. Give the "
            "system a column max_copies, or System that argument. If types are mixed, offer fewer."
        )

    def _bounds_on_copies(self) -> Floats:
        system, types = self.system, self.types
        if units := system._changed_units:
            most = [_changed_model.most_copies(units[row], self.limits[1]) for row in types[0]]
            return np.array([[most]], float)
        limits = self.limits[1:].clip(max=1e100)
        needed = system._needed[types]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bounds = [limit / each[types] for each, limit in zip(self.uses, limits, strict=True)]
            # lambda ** x alone must fit the budget too.
            bounds.append(math.log(max(limits[0], 2)) / np.log(system._lambda[types].clip(1)))
        bounds += [system._cap[types], _groups.useful_copies(system._log_failure[types], needed)]
        return np.maximum(np.floor(np.where(np.isnan(bounds), math.inf, bounds)), needed)


class Options:
    """Some groups, worked out. They are in order of unit, and units are numbered within `tree`.

    Attributes
    ----------
    unit, first : array
        Each option's unit, and each unit's first option.
    amounts : array
        A column for each option, with a row for each of the catalogue's limits.
    """

    def __init__(self, catalogue: Catalogue, groups: Groups, deadline: Deadline) -> None:
        self.catalogue, self.groups, self.tree = catalogue, groups, catalogue.tree
        self.unit = catalogue.unit[groups.place]
        self.first = self.unit.searchsorted(np.arange(self.tree.size))
        batches = [self._amounts(slice(_BATCH))]
        for start in range(_BATCH, len(self.unit), _BATCH):
            deadline.check()
            batches.append(self._amounts(slice(start, start + _BATCH)))
        self.amounts = np.hstack(batches)
        if (least := self.amounts[1, self.least(self.amounts[1])].sum()) > catalogue.limits[1]:
            raise ValueError(
                f"A budget of {catalogue.limits[1] / (1 + TIE):.12g} is too small: "
                f"the cheapest design costs {least:.12g}."
            )

    def least(self, scores: Floats) -> Integers:
        """Return the options of a design with the least total score, whatever the limits."""
        own = np.minimum.reduceat(scores, self.first)  # each unit's least
        used, _ = self.tree.least_cut(own)
        (at_best,) = (scores == own[self.unit]).nonzero()
        return at_best[at_best.searchsorted(self.first[used])]

    def design(self, chosen: Integers) -> Design:
        """Return the design made of the chosen options."""
        system = self.catalogue.system
        rows = self.catalogue.types[:, self.groups.place[chosen]].ravel()
        counts = np.bincount(rows, self.groups.copies[:, chosen].ravel(), len(system._unit))
        return system._design(counts.astype(int))

    def _amounts(self, some: slice) -> Floats:
        rows = self.catalogue.types.take(self.groups.place[some], axis=1)
        copies = self.groups.copies[:, some]
        cost, log_R = self.catalogue.system._terms(rows, copies)
        further = [(each[rows] * copies).sum(axis=0) for each in self.catalogue.uses[1:]]
        # Or a dear group that fails once in 1e23 times would beat a cheap one at once in 1e21.
        risk = np.maximum(-log_R, _groups.NEVER_FAILS * (log_R < 0))
        return np.array([risk, cost.clip(max=1e200), *further])
