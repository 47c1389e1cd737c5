"""Read benchmark jobs and crews from tables."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from maintlib.tables import Column, _units
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._loading import Loading
from maintlib.tables._reader import ReadOptions, Source, begin


@may_skip_rows
def read_jobs(
    source: Source,
    job: str = "job",
    target: str = "target",
    factors: Sequence[str] | None = None,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Read benchmark jobs, ready for `fit_scores`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each job. Their order is kept.
    job, target : str
        The headers for its name and its agreed score.
    factors : sequence of str, optional
        The headers of the grades. By default every other column of numbers, named in lower case.
    **options
        Passed to `maintlib.tables.read`.
    """
    layout = {"job": Column("text", job), "target": Column("number", target)}
    return _read_grades(source, layout, factors, options)


def read_crew(
    source: Source,
    person: str = "person",
    hours: str = "hours",
    factors: Sequence[str] | None = None,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Read each person's grades and hours, ready for `price_crew`; otherwise as `read_jobs`."""
    if _units.time_unit(hours).stated not in (None, "hours"):
        raise ValueError(f"The header {hours!r} is not of hours. Convert that column to hours.")
    layout = {"person": Column("text", person), "hours": Column("hours", hours)}
    return _read_grades(source, layout, factors, options)


def _read_grades(
    source: Source,
    layout: dict[str, Column],
    factors: Sequence[str] | None,
    options: ReadOptions,
) -> pd.DataFrame:
    name, amount = layout
    if isinstance(factors, str):
        factors = [factors]
    named = dict.fromkeys([] if factors is None else factors, Column("number"))
    others = None if named else Column("number", optional=True)
    table = begin(source, [[layout | named]], options, others)
    found = [column for column in table.values if column not in layout]
    if not found:
        raise ValueError(f"{table.name}: there is no column of grades.")
    for factor in found:
        table.require(
            factor, table.values[factor].isin(range(1001)), "is not a grade: 0, 1, 2, ..."
        )
    table.require(name, ~table.values[name].duplicated(), "is repeated")
    if not named:
        _warn_of_row_numbers(table, name, found)
    grades = table.values.set_index(name)[[*found, amount]].astype(dict.fromkeys(found, int))
    return table.finish(grades, ["factors"])


def _warn_of_row_numbers(table: Loading, name: str, factors: list[str]) -> None:
    for factor in factors:
        grades = table.values[factor]
        header = table.header(factor)
        in_front = table.values.columns.get_loc(factor) < table.values.columns.get_loc(name)
        if len(grades) > (1 if in_front else 5) and (grades.diff().iloc[1:] == 1).all():
            table.warn(
                factor,
                f"{header} is taken as a factor, but seems to number the rows. Leave it out "
                f"with ignore={[*table.ignored, *table.headers(factor)]}, or list the factors=.",
            )
