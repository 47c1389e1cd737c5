"""A price for each limit, from the linear programme in which designs may be blended.

Any prices give a valid bound, so an inaccuracy here costs time and never the optimum. The
programme has a row for each limit and a column for each design, of which the simplex method only
ever needs the best at its current prices. `scipy.optimize.linprog` would need them all, and takes
longer to start than the whole search does.
"""

import numpy as np

from maintlib._checks import Floats
from maintlib.redundancy._options import Options

_MAX_STEPS = 300
_ROOM = 1e-9  # added to the limits, so that a design exactly on them is safely inside


def prices(options: Options, goal: int, limits: Floats) -> Floats | None:
    """Return a price for each row of amounts, 1 for the goal; None if no blend fits the limits."""
    rows = np.flatnonzero(np.isfinite(limits) & (np.arange(len(limits)) != goal))
    scale = np.where(limits[rows] > 0, limits[rows], 1)
    uses, room = options.amounts[rows] / scale[:, None], np.append(limits[rows] / scale + _ROOM, 1)
    size, objective = len(rows), options.amounts[goal]
    totalled = np.vstack([uses, objective])

    def best_design(scores: Floats) -> tuple[Floats, float]:
        column = totalled.take(options.least(scores), axis=1).sum(axis=1)
        value, column[-1] = column[-1], 1  # the last row makes the shares of a blend add up to 1
        return column, value

    # The basis has a column for each member of the blend, and `worth` has their goals. It begins
    # with one frugal design, and what that leaves of each limit or takes in excess.
    basis, worth = np.eye(size + 1), np.zeros(size + 1)
    basis[:, -1], worth[-1] = best_design(uses.sum(axis=0))
    excess = basis[:, -1] > room
    basis[excess, excess] = -1
    found, best_bound = np.zeros(len(limits)), -np.inf
    for _ in range(_MAX_STEPS):
        fits = not excess.any()  # until then, the aim is to remove the excess
        try:
            inverse = np.linalg.inv(basis)
        except np.linalg.LinAlgError:
            break
        duals = (worth if fits else excess) @ inverse
        price = -duals[:-1]
        is_leftover = basis[-1] == 0  # a column that is no design
        price[basis[:-1] @ is_leftover > 0] = 0  # exactly, for a limit that is not used up
        if min(price, default=0) < 0:  # that limit is better left partly unused
            column, value = np.eye(size + 1)[price.argmin()], 0.0
        else:
            column, value = best_design(price @ uses + objective if fits else price @ uses)
            score = price @ column[:-1] + (value if fits else 0)
            bound = score - price @ room[:-1]
            if not fits and bound > _ROOM * score:
                return None
            if fits and bound > best_bound:
                found[rows], best_bound = price / scale, bound
            if score >= duals[-1] * (1 - 1e-12):  # even the best design cannot improve the blend
                break
        leaving = _first_to_run_out((inverse @ room).tolist(), (inverse @ column).tolist())
        basis[:, leaving], worth[leaving], excess[leaving] = column, value, False
    found[goal] = 1
    return found


def _first_to_run_out(shares: list[float], rates: list[float]) -> int:
    """Return the member whose share reaches 0 first, as the new one's grows."""
    lasts = [
        max(share, 0) / rate if rate > 0 else np.inf
        for share, rate in zip(shares, rates, strict=True)
    ]
    return lasts.index(min(lasts))
