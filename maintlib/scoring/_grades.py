"""Read a table of grades: a row for each job or person, and a column for each factor."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlib import _checks
from maintlib._checks import Floats, Integers

Row = ArrayLike | Mapping[str, float]  # by position, or by name
Rows: TypeAlias = pd.DataFrame | Iterable[Row] | Mapping[str, Row]


def as_table(rows: Any, noun: str, factors: pd.Index | None = None) -> pd.DataFrame:
    """Label a DataFrame, a mapping from names to rows, or a list of rows."""
    if isinstance(rows, pd.DataFrame):
        table = rows.set_index(noun) if noun in rows else rows
    elif not pd.api.types.is_list_like(rows):
        raise ValueError(f"Give a row for each {noun}, not {rows!r}.")
    else:
        if not isinstance(rows, Mapping):
            rows = {f"{noun} {number}": row for number, row in enumerate(rows, start=1)}
        if not all(pd.api.types.is_list_like(row) for row in rows.values()):
            raise ValueError(f"Give a list of grades for each {noun}, such as [[3, 1], [2, 2]].")
        named = [
            dict(row if isinstance(row, Mapping | pd.Series) else enumerate(row))
            for row in rows.values()
        ]
        table = pd.DataFrame(named, pd.Index(rows))
    if table.empty:
        raise ValueError(f"Give at least one {noun}, with a grade for each factor.")
    if list(table.columns) == list(range(table.shape[1])):
        count = table.shape[1]
        if factors is not None and count != len(factors):
            raise ValueError(f"Each {noun} needs {len(factors)} grades, not {count}.")
        default = [f"factor {number}" for number in range(1, count + 1)]
        table = table.set_axis(default if factors is None else factors, axis=1)
    if table.columns.has_duplicates:
        raise ValueError(f"Each factor needs its own name, not {list(table.columns)}.")
    return table


def checked(table: pd.DataFrame, levels: Integers) -> pd.DataFrame:
    """Return whole grades from 0 to each factor's top level, or name the first that is not."""
    grades = table.apply(pd.to_numeric, errors="coerce")
    is_whole = grades.isin(range(levels.max() + 1)).to_numpy(dtype=bool)
    wrong = np.argwhere(~is_whole | (grades.astype(float).to_numpy() > levels))
    if len(wrong):
        row, column = wrong[0]
        raise ValueError(
            f"{table.index[row]} has grade {table.iat[row, column]} for {table.columns[column]}. "
            f"A grade is a whole number from 1 to {levels[column]}, or 0 if the factor does not "
            "apply."
        )
    return grades.astype(int)


def split_off(table: pd.DataFrame, column: str, given: Any) -> tuple[pd.DataFrame, Floats]:
    """Return the grades alone, and a number for each row: those given, or else a column's."""
    if given is None and column not in table:
        raise ValueError(f"Give the {column} values, as an argument or as a column {column!r}.")
    values = table[column].to_numpy() if given is None else given
    return table.drop(columns=column, errors="ignore"), one_each(column, values, table.index)


def one_each(name: str, values: Any, labels: pd.Index) -> Floats:
    """Return a number for each label, from one number, a list, or a mapping by label."""
    is_numbered = isinstance(values, pd.Series) and values.index.equals(pd.RangeIndex(len(values)))
    if is_numbered and set(values.index) != set(labels):
        values = values.to_numpy()
    if isinstance(values, Mapping | pd.Series):
        values = pd.Series(values).rename(lambda label: _checks.respelt(label, labels))
        if set(values.index) != set(labels):
            raise ValueError(f"{name} must be given for {list(labels)}, not {list(values.index)}.")
        values = values if values.index.equals(labels) else values[labels]
    array = _checks.floats(name, values)
    if array.shape not in ((), (len(labels),)):
        raise ValueError(
            f"{name} needs one number, or a list of {len(labels)}, not a list of {array.size}."
        )
    array = np.broadcast_to(array, len(labels))
    for label, value in zip(labels, array, strict=True):
        _checks.number(f"The {name} of {label}", value)
    return array


def for_scores(table: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Return checked grades, with the factors in the order of a table of scores."""
    table = table.rename(columns=lambda name: _checks.respelt(name, scores.index))
    if len(table.columns) != len(scores) or set(table.columns) != set(scores.index):
        raise ValueError(f"The factors are {list(scores.index)}, not {list(table.columns)}.")
    return checked(table[scores.index], scores.notna().sum(axis=1).to_numpy())
