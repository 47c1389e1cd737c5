"""Find the variables that are whole at an optimum, although nobody asked for that.

In a roster, let `top` and `low` bound everyone's number of shifts. The goal is that `top - low`
be at most 0, and 1 is the best that can be done. To prove that, HiGHS must see that no deviation
lies between 0 and 1. It cannot, and so tries a vast number of rosters. We tell it.

Take some fractional variables that are linked by rows. Suppose that each such row holds at most a
difference of two of them, besides variables that stand in no other row. Their matrix is then
totally unimodular. So if all the other amounts in those rows are multiples of one unit, every
linear objective has an optimum at which these variables are multiples of it too.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from maintlib._checks import Floats
from maintlib.scoring._engine.presolve import common_unit
from maintlib.scoring._engine.region import Region


def with_implied_whole(region: Region) -> tuple[Region, Floats]:
    """Return the region with those variables marked and counted in their unit, and each unit."""
    matrix, whole = region.matrix, region.whole
    units, implied = np.ones(len(whole)), np.zeros(len(whole), bool)
    if not whole.any():
        return region, units
    links = sparse.csr_array((matrix != 0) * ~whole)
    links.eliminate_zeros()
    _, group = connected_components(sparse.block_array([[None, links], [links.T, None]]))
    of_row, of_column = np.split(group, [matrix.shape[0]])
    is_shared = links.sum(axis=0) > 1
    for each in np.unique(of_column[is_shared]):
        rows, columns = np.flatnonzero(of_row == each), of_column == each
        block = matrix[rows]
        shared = block[:, columns & is_shared]
        is_a_difference = max((shared > 0).sum(axis=1).max(), (shared < 0).sum(axis=1).max()) == 1
        if is_a_difference and np.isin(block[:, columns].data, [-1, 0, 1]).all():
            bounds = np.append(region.low[columns], region.high[columns])
            amounts = [block[:, whole].data, region.limits[rows], bounds[np.isfinite(bounds)]]
            if unit := common_unit(np.concatenate(amounts)):
                units[columns], implied[columns] = unit, True
    low, high = region.low / units, region.high / units
    return Region(sparse.csr_array(matrix * units), region.limits, low, high, whole, implied), units
