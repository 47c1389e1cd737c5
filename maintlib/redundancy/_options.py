"""Every way of using every unit: the list from which all the solvers choose."""

import math
from collections.abc import Mapping

import numpy as np

from maintlib import _checks
from maintlib._checks import Floats, Integers
from maintlib.redundancy import _groups, _units
from maintlib.redundancy._system import Design, System

#: Sums this close, in relative terms, are equal: 0.1 + 0.2 fits a budget of 0.3.
TIE = 1e-12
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
    """

    def __init__(
        self, system: System, limits: dict[str, float], leaves_only: bool, mixing: bool = False
    ) -> None:
        leaves_only = _checks.flag("leaves_only", leaves_only)
        mixing = _checks.flag("mixing", mixing)
        self.system = system
        self.budget = limits["cost"] * (1 + TIE)
        self.limits = np.array([math.inf, *limits.values()]) * (1 + TIE)
        self.rows = np.flatnonzero(system._is_part if leaves_only else system._for_sale)
        usable = np.bincount(system._unit[self.rows], minlength=system._tree.size) > 0
        self.tree = system._tree.keeping(usable)

        further = [system._resources[name] for name in list(limits)[1:]]
        self._types, self._copies = self._all_groups([system._price, *further], mixing)
        self.unit = (np.cumsum(usable) - 1)[system._unit[self._types[0]]]
        self.first = self.unit.searchsorted(np.arange(self.tree.size))
        self.cost, self.value = system._terms(self._types, self._copies)
        uses = [(each[self._types] * self._copies).sum(axis=0) for each in further]
        self.amounts = np.array([-self.value, self.cost.clip(max=1e200), *uses])

        self.cheapest = self.least(self.amounts[1])
        if (least := self.cost[self.cheapest].sum()) > self.budget:
            raise ValueError(
                f"A budget of {limits['cost']:.12g} is too small: "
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
        rows = self._types[:, chosen].ravel()
        copies = self._copies[:, chosen].ravel()
        counts = np.bincount(rows, copies, len(self.system._unit)).astype(int)
        return self.system._design(counts)

    def _all_groups(self, uses: list[Floats], mixing: bool) -> tuple[Integers, Integers]:
        """Return the system's rows in each group that is worth a look, and the copies of each."""
        system = self.system
        places, present = _groups.side_by_side(system._unit[self.rows] if mixing else self.rows)
        types = self.rows[places]
        bounds = self._bounds_on_copies(types, uses)
        # Each bound holds for one type alone, and its largest holds for any mixture.
        of_a_type = bounds.min(axis=0) * present
        in_all = bounds.max(axis=1).min(axis=0)
        try:
            place, copies = _groups.mixtures(of_a_type, system._needed[types[0]], in_all)
        except _groups.TooManyGroupsError as error:
            name = system._names[system._unit[types[0, error.place]]]
            raise ValueError(
                f"The units allow too many choices of copies, most of them for {name!r}. "
                + ("Set max_copies, or offer fewer types." if mixing else "Set max_copies.")
            ) from None
        return types.take(place, axis=1), copies

    def _bounds_on_copies(self, types: Integers, uses: list[Floats]) -> Floats:
        """Return the most copies of each type that each limit, the cap and usefulness allow."""
        system = self.system
        limits = self.limits[1:].clip(max=1e100)
        needed = system._needed[types]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            bounds = [limit / each[types] for each, limit in zip(uses, limits, strict=True)]
            # lambda ** x alone must fit the budget too.
            bounds.append(math.log(max(limits[0], 2)) / np.log(system._lambda[types].clip(1)))
        bounds += [system._cap[types], _groups.useful_copies(system._log_failure[types], needed)]
        return np.maximum(np.floor(np.where(np.isnan(bounds), math.inf, bounds)), needed)
