"""When rows collide, find the unused column that would tell their machines apart."""

from collections.abc import Iterator

import pandas as pd

from maintlib._checks import Integers
from maintlib.tables import Table
from maintlib.tables._cells import tidy


def finer_machines(table: Table) -> Iterator[tuple[str, Integers]]:
    """Yield each `machine=` that adds one unused column, and the machine that it gives each row.

    Those that make the fewest machines come first, since a serial number parts any two rows.
    """
    known = pd.factorize(table.values["machine"])[0] if "machine" in table.values else 0
    columns = {header: table._grid.raw(place) for header, place in table._unused.items()}
    for header, raw in sorted(columns.items(), key=lambda column: len(column[1].cells)):
        if all(map(tidy, raw.cells)) and table._grid.header.count(header) == 1:
            headers = (*table._headers("machine"), header)
            argument = f"machine={headers if len(headers) > 1 else header!r}"
            yield argument, known * len(raw.cells) + raw.codes


def advice_on_repeats(table: Table, column: str) -> str:
    """Return what to do if the rows with the same time are of different machines."""
    for argument, machines in finer_machines(table):
        rows = pd.DataFrame({"machine": machines, "time": table.values[column].to_numpy()})
        is_serial = not rows["machine"].duplicated().any() and len(rows) > 2
        if not rows.duplicated().any() and not is_serial:
            return f"If they are different machines, pass {argument}"
    return "If they are different machines, give machine= the column that names those"
