"""Check a table of counts, a transition matrix, and the states that are up."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlib.core._checks import warn

Array = np.ndarray


def table_of_counts(counts: ArrayLike) -> Array:
    counts = _square(counts)
    if not counts.any(axis=1).all():
        raise ValueError("Every row of counts needs at least one transition.")
    ends_in_totals = all(
        np.allclose(each[:-1].sum(axis=0), each[-1], rtol=1e-12, atol=0)
        for each in (counts, counts.T)
    )
    if ends_in_totals and len(counts) > 2:
        warn(
            "The last row and column of counts are the totals of the others. We take "
            "them as a state. If they are only totals, leave them out."
        )
    return counts


def whole_chain(P: ArrayLike) -> Array:
    """Return P with rows that add up to 1."""
    P = _square(P)
    if not _is_near_1(P).all():
        raise ValueError(_about_totals(P, "but each must add up to 1"))
    return _scaled(P, _is_near_1(P), "so we divide each by its total")


def whole_chain_or_part(P: ArrayLike) -> Array:
    """Take P as a whole chain if rounding explains each short row, or as a part."""
    P = _square(P)
    missing = 1 - P.sum(axis=1)
    if (missing < [_most_lost_by_rounding(row) for row in P]).all():
        advice = "If P is a part of a matrix, use np.linalg.matrix_power(P, n)"
        return _scaled(P, _is_near_1(P), f"so we divide each by its total. {advice}")
    return _part(P)


def chain_and_up_states(P: ArrayLike, up: Any, start: int) -> tuple[Array, list[int]]:
    P = _square(P)
    U = [state for state in range(len(P)) if state in np.ravel(up)]
    is_mask = np.asarray(up).dtype == bool
    if np.ndim(start) or start not in U or len(U) < np.size(up) or is_mask:
        raise ValueError(
            "Call reliability(P, up, start, n). up must give each state's number once, "
            "and include start."
        )
    if len(U) < len(P) and _is_near_1(P)[U].all():  # the other rows have no effect
        reading = "so we divide each up state's by its total, and ignore the others"
        return _scaled(P, _is_near_1(P), reading), U
    return _part(P), U  # failed states have been left out


def number_of_days(n: int) -> int:
    if np.ndim(n) or not 0 <= n < math.inf or n != int(n):
        raise ValueError(f"n must be one whole number, 0 or more, not {n}.")
    return int(n)


def require_one_solution(equations: Array) -> None:
    if np.linalg.matrix_rank(equations) < len(equations):
        raise ValueError("There is more than one stationary distribution.")


def _part(P: Array) -> Array:
    reading = "so we take P as a part of a matrix, and scale only a row that is over 1"
    return _scaled(P, P.sum(axis=1) > 1, reading)


def _scaled(P: Array, rows: Array, reading: str) -> Array:
    """Divide some rows by their totals. Speak up unless every row added up to 1."""
    totals = P.sum(axis=1)
    is_far_over = (totals > 1) & ~_is_near_1(P)
    if is_far_over.any():
        raise ValueError(_about_totals(P, "but each must add up to 1"))
    if not np.allclose(totals, 1, rtol=0, atol=_precision(P)):
        warn(_about_totals(P, reading))
    return P / np.where(rows, totals, 1)[:, np.newaxis]


def _is_near_1(P: Array) -> Array:
    """Mark the rows within 0.02 of 1. With many states, allow 0.005 for each."""
    return abs(P.sum(axis=1) - 1) <= max(0.02, 0.005 * len(P)) + _precision(P)


def _most_lost_by_rounding(row: Array) -> float:
    """Return half of the last decimal for each number, with two decimals at least."""
    tiny = _precision(row)
    for decimals in range(2, 7):
        if np.allclose(row, row.round(decimals), rtol=0, atol=tiny):
            return max(np.count_nonzero(row) * 0.5 * 10.0**-decimals - tiny, tiny)
    return tiny


def _precision(numbers: Array) -> float:
    """Return the error that the computer's own arithmetic can explain."""
    is_single_precision = (numbers == numbers.astype(np.float32)).all()
    return 1e-7 if is_single_precision else 1e-12


def _about_totals(P: Array, consequence: str) -> str:
    totals = ", ".join(f"{total:.12g}" for total in P.sum(axis=1))
    message = f"The rows of P add up to {totals}, {consequence}."
    if _is_near_1(P.T).all():
        message += " If P is typed by columns, pass np.transpose(P)."
    return message


def _square(table: Any) -> Array:
    if hasattr(table, "columns"):
        table = _columns_in_the_order_of_the_rows(table)
    table = np.asarray(table, dtype=float)
    is_square = table.ndim == 2 and len(table) == table.shape[1]
    if not (is_square and np.isfinite(table).all() and (table >= 0).all()):
        raise ValueError("Each state needs a row and a column, of finite numbers >= 0.")
    return table


def _columns_in_the_order_of_the_rows(table: Any) -> Any:
    """Match a pandas table's labels, if both of its axes name the states."""
    # As text, since a CSV file gives the label 1 to a row and "1" to its column.
    rows, columns = ([_label(each) for each in axis] for axis in table.axes)
    if set(rows) == set(columns) and len(set(rows)) == len(rows) == len(columns):
        return table.iloc[:, [columns.index(row) for row in rows]]
    # An axis that counts 0, 1, 2 and has no title says nothing about the states.
    both_name_states = all(
        axis.name or list(axis) != list(range(len(axis))) for axis in table.axes
    )
    unmatched = sorted(set(rows) ^ set(columns))
    if both_name_states and unmatched and set(rows) & set(columns):
        raise ValueError(
            f"Each state needs a row and a column. These have only one: {unmatched}."
        )
    return table


def _label(state: object) -> str:
    return str(state).removesuffix(".0")
