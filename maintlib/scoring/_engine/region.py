"""The points that a programme allows, as plain matrices, in units that suit a solver."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from maintlib._checks import Flags, Floats

#: A sum is known to about this share of the size of its terms.
ROUNDING = 2e-15


class PrecisionError(ValueError):
    """The numbers are too far apart for an answer that can be trusted."""

    def __str__(self) -> str:
        return (
            "Double precision cannot settle this programme: its answer turns on differences that "
            "are tiny beside its largest numbers. Round the amounts, or give goals of very "
            "different sizes separate priorities."
        )


@dataclass(frozen=True, eq=False)
class Region:
    """The points x with ``matrix @ x == limits`` and ``low <= x <= high``, some entries whole."""

    matrix: sparse.csr_array
    limits: Floats
    low: Floats
    high: Floats
    whole: Flags
    implied: Flags | bool = False  # entries that may be taken for whole: see implied.py

    @cached_property
    def magnitudes(self) -> sparse.csr_array:
        """The matrix without its signs."""
        return abs(self.matrix)

    @cached_property
    def sizes(self) -> tuple[float, float]:
        """The smallest and the largest of the limits and bounds."""
        return extremes(np.concatenate([self.limits, self.low, self.high]))

    def noise(self, magnitudes: sparse.csr_array | Floats, point: Floats) -> Floats:
        """Return how far rounding may move the sums that have coefficients of these magnitudes."""
        return ROUNDING * (magnitudes @ (abs(point) + self.sizes[0] * ~self.whole))

    def rescaled(self) -> tuple["Region", Floats]:
        """Return the same region with coefficients near 1, and the new unit of each column.

        Curtis and Reid's scaling: each log |coefficient| is fitted by a term for its row plus one
        for its column. Limits and bounds count a little, and whole numbers keep their unit.
        """
        rows, columns = self.matrix.shape
        by_row = sparse.eye_array(rows, rows + columns, format="csr")
        by_column = sparse.diags_array(
            1.0 * ~(self.whole | self.implied),
            offsets=rows,
            shape=(columns, rows + columns),
            format="csr",
        )
        entries = self.matrix.tocoo()
        terms = sparse.vstack(
            [by_row[entries.row] - by_column[entries.col], by_row, by_column, by_column], "csr"
        )
        values = abs(np.concatenate([entries.data, self.limits, self.low, self.high]))
        used = np.flatnonzero((values > 0) & np.isfinite(values))
        weights = np.where(used < entries.nnz, 1, 0.01)
        fit = lsqr(terms[used] * weights[:, None], weights * np.log2(values[used]), 0, 1e-10, 1e-10)
        # Powers of two change no digit.
        row_units, units = np.split(2.0 ** fit[0].round(), [rows])
        matrix = sparse.csr_array(self.matrix * units / row_units[:, None])
        bounds = {"low": self.low / units, "high": self.high / units}
        return replace(self, matrix=matrix, limits=self.limits / row_units, **bounds), units

    def solver(self) -> highspy.Highs:
        """Return HiGHS, loaded with the equations and the bounds."""
        highs = highspy.Highs()
        rows = self.matrix
        highs.silent()
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.addVars(len(self.low), self.low, self.high)
        status = highs.addRows(
            rows.shape[0], self.limits, self.limits, rows.nnz, rows.indptr, rows.indices, rows.data
        )
        if status != highspy.HighsStatus.kOk:  # it has dropped a coefficient, or refused one
            raise PrecisionError
        return highs


def extremes(values: Floats) -> tuple[float, float]:
    """Return the least and the greatest magnitude, apart from 0 and infinity; else 1."""
    sizes = abs(values[(values != 0) & np.isfinite(values)])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else (1.0, 1.0)


def _whole_below(bounds: Floats) -> Floats:
    """Round down, but not from a whole number less a rounding error, as 0.3 / 0.1 is."""
    return np.floor(bounds + (1e-12 * abs(bounds)).clip(1e-12, 1e-6))


def _rounded_limits(rows: sparse.csr_array, limits: Floats, whole_columns: list[int]) -> Floats:
    """Round the limit of each row that bounds a single whole variable, as its own bounds are."""
    coefficients = abs(rows[:, whole_columns]).sum(axis=1)
    is_bound = ((rows != 0).sum(axis=1) == 1) & (coefficients > 0)
    rounded = limits.copy()
    size = coefficients[is_bound]
    rounded[is_bound] = size * _whole_below(limits[is_bound] / size)
    return rounded


def translate(
    entries: cp.Expression, constraints: list[cp.Constraint]
) -> tuple[Region, sparse.csr_array, Floats]:
    """Return what the constraints allow, and the slopes and offsets of a vector of expressions.

    cvxpy writes a problem for SciPy as A x = b and G x <= h. The vector goes in as the first rows
    of A, and is taken out again. Each row of G gets a column for its slack.
    """
    data = cp.Problem(cp.Minimize(0), [entries == 0, *constraints]).get_problem_data(cp.SCIPY)[0]
    size = data["A"].shape[1]
    matrix = sparse.csr_array(data["A"])
    limits = data["b"]
    binary = data["bool_vars_idx"]
    whole_columns = sorted({*binary, *data["int_vars_idx"]})
    if data["G"] is not None and (binds := np.flatnonzero(data["h"] != np.inf)).size:
        rows = sparse.csr_array(data["G"])[binds]
        slack = sparse.eye_array(len(binds))
        matrix = sparse.block_array([[matrix, None], [rows, slack]], format="csr")
        limits = np.concatenate([limits, _rounded_limits(rows, data["h"][binds], whole_columns)])
    if not np.isfinite(limits).all():
        raise ValueError(
            "A goal or a constraint holds a nan, or an infinity that cannot be reached."
        )
    matrix.eliminate_zeros()

    low, high = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    low[:size] = -np.inf if data.get("lower_bounds") is None else data["lower_bounds"]
    high[:size] = np.inf if data.get("upper_bounds") is None else data["upper_bounds"]
    low[binary] = np.maximum(low[binary], 0)
    high[binary] = np.minimum(high[binary], 1)
    whole = np.isin(np.arange(len(low)), whole_columns)
    low[whole] = -_whole_below(-low[whole])
    high[whole] = _whole_below(high[whole])
    first = entries.size
    return Region(matrix[first:], limits[first:], low, high, whole), matrix[:first], -limits[:first]
