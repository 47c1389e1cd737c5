"""Notice ratings that improve, since a mean life then counts on the same repairs being made."""

from collections.abc import Collection
from itertools import permutations
from numbers import Real

import numpy as np
import pandas as pd

from maintlib import _checks
from maintlib._checks import Flags
from maintlib.markov._states import States

_FEW = 0.02  # so small a share of the changes hardly lengthens a life
_MOST_TO_PERMUTE = 7


def improvements(counts: np.ndarray, final: Collection[int]) -> Flags:
    """Mark the moves to a better rating, among ratings that are in order.

    The worst is the end that is final, or else the end towards which most changes go. A move out
    of it is not marked: the life has ended by then.
    """
    ends = [0 in final, len(counts) - 1 in final]
    falls_back = np.tril(counts, -1).sum() > np.triu(counts, 1).sum()
    is_worst_first = ends[0] if ends[0] != ends[1] else falls_back
    better = np.tri(len(counts), k=-1, dtype=bool)
    better[-1] = False
    return better[::-1, ::-1] if is_worst_first else better


def doubt(counts: np.ndarray, names: States, final: Collection[int], is_in_order: bool) -> str:
    """Say how many ratings improved, if that is more than a few."""
    if not is_in_order:
        return _doubt_in_any_order(counts, final)
    improved = counts * improvements(counts, final)
    changes = counts.sum() - counts.trace()
    if improved.sum() <= _FEW * changes:
        return ""
    before, after = np.unravel_index(improved.argmax(), improved.shape)
    return (
        f"In {improved.sum():,.0f} of the {changes:,.0f} changes the rating improves, most often "
        f"from {names[before]!r} to {names[after]!r}. So a mean life from this chain counts on "
        "such repairs. For the life without them, pass repairs=False. To keep them, pass "
        "repairs=True."
    )


def _doubt_in_any_order(counts: np.ndarray, final: Collection[int]) -> str:
    """Say so if ratings that have no order would improve, whichever order they were given."""
    changes = counts - np.diag(counts.diagonal())
    if not 2 < len(counts) <= _MOST_TO_PERMUTE:
        return ""
    worst = set(final) or set(np.flatnonzero(changes.sum(axis=1) == 0)) or range(len(counts))
    improved = min(
        np.tril(changes[np.ix_(order, order)])[:-1].sum()
        for order in permutations(range(len(counts)))
        if order[-1] in worst
    )
    if improved <= _FEW * changes.sum():
        return ""
    return (
        f"If these states are ratings, they improve in at least {improved:,.0f} of the "
        f"{changes.sum():,.0f} changes. So a mean life from this chain counts on repairs. For the "
        "life without them, list the ratings best first in states=, and pass repairs=False. To "
        "keep them, pass repairs=True."
    )


def are_in_order(states: object, dtype: object, names: States) -> bool:
    """Tell whether the ratings have an order of their own, and not just that of the alphabet."""
    are_numbers = all(isinstance(name, Real) for name in names)
    return states is not None or isinstance(dtype, pd.CategoricalDtype) or are_numbers


def wanted(repairs: bool | None, is_in_order: bool) -> bool | None:
    """Return the checked option. Repairs can be left out only of ratings in order."""
    if repairs is None:
        return None
    if not (_checks.flag("repairs", repairs) or is_in_order):
        raise ValueError("repairs=False needs the ratings in order, best first, as states=[...].")
    return bool(repairs)
