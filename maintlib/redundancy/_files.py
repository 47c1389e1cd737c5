"""Read a system from a table."""

import re
from collections.abc import Sequence
from typing import Any

from maintlib import tables
from maintlib.redundancy._system import COLUMNS, System, UnitError
from maintlib.tables import Column


def read_system(
    source: Any,
    *,
    unit: str = "unit",
    parent: str = "parent",
    reliability: str = "reliability",
    price: str = "price",
    lambda_: str = "lambda",
    max_copies: str | None = None,
    resources: Sequence[str] | None = None,
    **options: Any,
) -> System:
    """Read a `System`. The units are sorted by name, so the order of the rows does not matter.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each unit. At the top, the parent is empty or a dash.
    unit, parent, reliability, price, lambda_, max_copies : str
        Your headers for the columns of a `System`.
    resources : sequence of str, optional
        The headers of further resources. By default, every other column that holds a number.
    **options
        Passed to `maintlib.tables.read`.
    """
    amount = Column("number", optional=True, blanks=True)
    layout = {
        "unit": Column("text", unit),
        "parent": Column("text", parent, blanks=True),
        "reliability": Column("fraction", reliability, blanks=True),
        "price": Column("number", price, blanks=True),
        "lambda": Column("number", lambda_, blanks=True),
        "max_copies": Column("number", max_copies, optional=True, blanks=True),
    } | {name: Column("number", blanks=True) for name in resources or ()}
    table = tables.read(source, layout, others=amount if resources is None else None, **options)
    table.require("unit", ~table.values["unit"].duplicated(), "is repeated")
    units = table.values.sort_values("unit")
    units = units.sort_values("unit", key=lambda names: names.map(_padded), kind="stable")
    units = units[[*COLUMNS, *sorted(set(units) - set(COLUMNS))]]
    dashes = units["parent"].isin({"-", "–", "—"} - set(units["unit"]))
    try:
        return System(units.assign(parent=units["parent"].mask(dashes)))
    except UnitError as error:
        table.require(error.column, table.values["unit"] != error.unit, f"is wrong. {error}"[:-1])
        raise
    except ValueError as error:
        raise ValueError(f"{table.name}: {error}") from None


def _padded(name: str) -> str:
    """Make "pump 2" sort before "pump 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
