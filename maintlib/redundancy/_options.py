"""Every way of using every unit: the list from which all the solvers choose."""

import copy
import math
from collections.abc import Mapping

import numpy as np

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib.redundancy import _groups, _units
from maintlib.redundancy._system import Design, System

#: Sums this close, in relative terms, are equal: 0.1 + 0.2 fits a budget of 0.3.
TIE = 1e-12
_SHORT_LIST = 20_000  # groups, which are quicker to list than to choose from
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


class Options:
    """One entry for each unit and group of its copies, in order of unit.

    Units are numbered within `tree`, which leaves out the modules that cannot be bought.

    Attributes
    ----------
    amounts : array
        A column for each option: its risk (minus its log reliability), its cost, and its use of
        each further resource that is limited.
    limits : array
        The most that each row of amounts may add up to.
    types : array
        The system's rows that a group may draw on: a column for each unit or, without mixing,
        for each row.
    uses : array
        What one copy of each of the system's rows uses of each limited resource, cost first.
    is_complete : bool
        False if `lazily` has left out most mixtures, since there are many. The groups of one type
        and the smallest groups are always there.
    """

    def __init__(
        self,
        system: System,
        limits: dict[str, float],
        leaves_only: bool,
        mixing: bool = False,
        *,
        lazily: bool = False,
    ) -> None:
        leaves_only = _checks.flag("leaves_only", leaves_only)
        self._mixing = _checks.flag("mixing", mixing)
        self.system = system
        self.budget = limits["cost"] * (1 + TIE)
        self.limits = np.array([math.inf, *limits.values()]) * (1 + TIE)
        self.rows = np.flatnonzero(system._is_part if leaves_only else system._for_sale)
        usable = np.bincount(system._unit[self.rows], minlength=system._tree.size) > 0
        self.tree = system._tree.keeping(usable)
        self.uses = np.array([system._price, *(system._resources[n] for n in list(limits)[1:])])

        places, present = _groups.side_by_side(system._unit[self.rows] if mixing else self.rows)
        self.types = self.rows[places]
        self._unit_of_place = (np.cumsum(usable) - 1)[system._unit[self.types[0]]]
        self._needed = system._needed[self.types[0]]
        bounds = self._bounds_on_copies(self.types)
        # Each bound holds for one type alone, and its largest holds for any mixture.
        self._of_a_type = bounds.min(axis=0) * present
        self._in_all = bounds.max(axis=1).min(axis=0)
        self._useful = bounds[-1] * present
        self.is_complete = True
        self._list(*self._first_groups(lazily and len(self.types) > 1))

        self.cheapest = self.least(self.amounts[1])
        if (least := self.cost[self.cheapest].sum()) > self.budget:
            raise ValueError(
                f"A budget of {limits['cost']:.12g} is too small: "
                f"the cheapest design costs {least:.12g}."
            )

    def with_mixtures(self, keep: _groups.Keep | None, order: Integers | None = None) -> "Options":
        """Return these options and the mixtures that `keep` accepts, given the types in `order`."""
        order = np.indices(self.types.shape)[0] if order is None else order
        most = np.take_along_axis(self._of_a_type, order, axis=0)
        place, in_order = self._mixtures(most, self._in_all, keep)
        copies = np.take_along_axis(in_order, order.argsort(axis=0)[:, place], axis=0)
        longer = copy.copy(self)
        longer._list(*_merged([(self._place, self._copies), (place, copies)]))
        return longer

    def least(self, scores: Floats) -> Integers:
        """Return the options of a design with the least total score, whatever the limits."""
        own = np.minimum.reduceat(scores, self.first)  # each unit's least
        used, _ = self.tree.least_cut(own)
        (at_best,) = (scores == own[self.unit]).nonzero()
        return at_best[at_best.searchsorted(self.first[used])]

    def design(self, chosen: Integers) -> Design:
        """Return the design made of the chosen options."""
        rows = self._types[:, chosen].ravel()
        copies = self._copies[:, chosen].ravel()
        counts = np.bincount(rows, copies, len(self.system._unit)).astype(int)
        return self.system._design(counts)

    def _first_groups(self, lazily: bool) -> tuple[Integers, Integers]:
        """Return the place of each group to list at the start, and its copies of each type."""
        if not lazily:
            return self._mixtures(self._of_a_type, self._in_all)
        try:
            return _groups.mixtures(self._of_a_type, self._needed, self._in_all, limit=_SHORT_LIST)
        except _groups.TooManyGroupsError as error:
            if len(self.types) * self.types.size > _groups.MAX_GROUPS:  # even pairs of types
                raise self._too_many(error.place) from None
            self.is_complete = False
        is_worth_a_look = ~self._is_outdone()
        self._of_a_type = np.where(is_worth_a_look, self._of_a_type, 0)
        self._useful = np.where(is_worth_a_look, self._useful, 0)
        return _merged([self._mixtures(self._of_a_type, self._needed), self._of_one_type()])

    def _of_one_type(self) -> tuple[Integers, Integers]:
        """List the unmixed groups, even past a limit, so that no mixture is more reliable."""
        kinds, places = self.types.shape
        most = self._useful.reshape(1, -1)  # as if each type were a unit of its own
        needed, in_all = np.tile(self._needed, kinds), np.tile(self._in_all, kinds)
        try:
            which, (count,) = _groups.mixtures(
                most, needed, in_all, limit=_groups.MAX_GROUPS // kinds
            )
        except _groups.TooManyGroupsError as error:
            raise self._too_many(error.place % places) from None
        return which % places, count * (which // places == np.arange(kinds)[:, None])

    def _is_outdone(self) -> Flags:
        """Mark each type that another of its unit beats, or an earlier one equals, in every way."""
        system = self.system
        traits = np.vstack([system._log_failure, system._lambda, self.uses])[:, self.types]
        is_outdone = np.zeros(self.types.shape, dtype=bool)
        for kind in range(len(self.types)):
            rival = traits[:, [kind]]
            is_later = np.arange(len(self.types))[:, None] > kind
            is_outdone |= (rival <= traits).all(axis=0) & ((rival < traits).any(axis=0) | is_later)
        return is_outdone

    def _mixtures(
        self, most: Floats, in_all: Floats | Integers, keep: _groups.Keep | None = None
    ) -> tuple[Integers, Integers]:
        try:
            return _groups.mixtures(most, self._needed, in_all.astype(float), keep)
        except _groups.TooManyGroupsError as error:
            raise self._too_many(error.place) from None

    def _too_many(self, place: int) -> ValueError:
        name = self.system._names[self.system._unit[self.types[0, place]]]
        return ValueError(
            f"The units allow too many choices of copies, most of them for {name!r}. "
            + ("Set max_copies, or offer fewer types." if self._mixing else "Set max_copies.")
        )

    def _list(self, place: Integers, copies: Integers) -> None:
        """Work out the amounts of these groups, which become the options."""
        self._place = place
        self._copies = copies
        self._types = self.types.take(place, axis=1)
        self.unit = self._unit_of_place[place]
        self.first = self.unit.searchsorted(np.arange(self.tree.size))
        self.cost, self.value = self.system._terms(self._types, copies)
        further = [(each[self._types] * copies).sum(axis=0) for each in self.uses[1:]]
        # Or a dear group that fails once in 1e23 times would beat a cheap one at once in 1e21.
        risk = np.maximum(-self.value, _groups.NEVER_FAILS * (self.value < 0))
        self.amounts = np.array([risk, self.cost.clip(max=1e200), *further])

    def _bounds_on_copies(self, types: Integers) -> Floats:
        """Return the most copies of each type that each limit, the cap and usefulness allow."""
        system = self.system
        limits = self.limits[1:].clip(max=1e100)
        needed = system._needed[types]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bounds = [limit / each[types] for each, limit in zip(self.uses, limits, strict=True)]
            # lambda ** x alone must fit the budget too.
            bounds.append(math.log(max(limits[0], 2)) / np.log(system._lambda[types].clip(1)))
        bounds += [system._cap[types], _groups.useful_copies(system._log_failure[types], needed)]
        return np.maximum(np.floor(np.where(np.isnan(bounds), math.inf, bounds)), needed)


def _merged(lists: list[tuple[Integers, Integers]]) -> tuple[Integers, Integers]:
    """Return the groups of several lists in order of place, each only once."""
    groups = np.hstack([np.vstack(each) for each in lists])
    groups = groups[:, np.lexsort(groups[::-1])]
    groups = groups[:, np.diff(groups, prepend=-1).any(axis=0)]
    return groups[0], groups[1:]
