"""Check a unit, a design, and what a reader's own moves or mutation hand back."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

Array = np.ndarray
Design = dict[Hashable, int]


def require_a_unit(name: Hashable, r: Any, c: Any, lam: Any, most: Any) -> None:
    has_numbers = all(
        x is not None and not isinstance(x, str) for x in (r, c, lam, most)
    )
    if not (has_numbers and 0 < r <= 1 and min(c, lam) >= 0 and most >= 1):
        raise ValueError(f"{name!r} needs 0 < r <= 1, c >= 0, lam >= 0, most >= 1.")


def require_all_reached(
    names: Collection[Hashable], reached: Collection[Hashable]
) -> None:
    if lost := set(names) - set(reached):
        raise ValueError(f"The parents of {lost} do not lead up to the parent None.")


def require_affordable(is_affordable: bool | Array, budget: float) -> None:
    if not is_affordable:
        raise ValueError(f"No design fits a budget of {budget}.")


def require_affordable_start(is_affordable: bool | Array) -> None:
    if not is_affordable:
        raise ValueError("The initial design is over the budget.")


def _parts_in(names: Iterable[Hashable], system: Mapping[Hashable, Any]) -> Counter:
    """Count the parts that these units provide."""
    parts: Counter = Counter()
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        waiting += system[name].children
        if not system[name].children:
            parts[name] += 1
    return parts


def _whole_copies(copies: Mapping, system: Mapping[Hashable, Any]) -> Design:
    bad = {u: x for u, x in copies.items() if u not in system or x < 0 or x % 1}
    if bad:
        raise ValueError(f"In {bad}, give a known unit its new copies: 0, 1, 2, ...")
    return {name: int(x) for name, x in copies.items()}


def valid_moves(
    offered: Any, system: Mapping[Hashable, Any], design: Design
) -> Iterator[tuple[str, Design]]:
    for move in offered if isinstance(offered, Iterable) else [offered]:
        if not isinstance(move, tuple | list) or not isinstance(move[-1], dict):
            raise ValueError(f"Yield each move like ('add', {{name: 3}}), not {move}.")
        kind, changes = move[0], _whole_copies(move[1], system)
        before = {name for name in changes if name in design}
        after = {name for name in changes if changes[name] > 0}
        if before != after and _parts_in(before, system) != _parts_in(after, system):
            raise ValueError(
                f"{move} leaves a part with no copy, or uses a part twice."
            )
        yield kind, changes


def valid_design(given: Design, system: Mapping[Hashable, Any]) -> Design:
    copies = _whole_copies(dict(given), system)
    # The units at the top come first. The order decides which of two equal moves wins.
    tops = [name for name in system if system[name].parent is None]
    design = {name: copies[name] for name in [*tops, *copies] if copies.get(name)}
    if _parts_in(design, system) != _parts_in(tops, system):
        raise ValueError(f"{copies} leaves a part with no copy, or uses a part twice.")
    if any(x > system[name].most for name, x in design.items()):
        raise ValueError("The initial design is over a cap on copies.")
    return design


def guarded_gene_mutation(mutate: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(offspring: Array, low: Array, high: Array, rng: Generator) -> Array:
        mutated = np.asarray(mutate(offspring, low, high, rng))
        if mutated.shape != offspring.shape or (mutated != mutated.round()).any():
            raise ValueError("mutate must return all the offspring, in whole numbers.")
        return mutated

    return guarded
