"""Read inspections of wear."""

from typing import Unpack

import pandas as pd

from maintlib import _checks
from maintlib.tables import Column
from maintlib.tables._bad_rows import may_skip_rows
from maintlib.tables._loading import Loading
from maintlib.tables._reader import ReadOptions, Source, begin


@may_skip_rows
def read_inspections(
    source: Source,
    unit: str = "unit",
    time: str = "time",
    wear: str = "wear",
    *,
    installed: str | None = None,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """Read measurements of wear, ready for `GammaWear.fit`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A row for each reading.
    unit, time, wear : str
        The headers for the part's name, its age, and its reading at that age. In place of ages
        there may be dates, which become days since the part's first reading.
    installed : str, optional
        With dates, the header of the day on which each part was new. Ages then count from it.
    **options
        Passed to `maintlib.tables.read`.

    Returns
    -------
    pandas.DataFrame
        The columns ``unit``, ``time`` and ``wear``, sorted by unit and time.
    """
    layout = {
        "unit": Column("text", unit),
        "time": Column("moment", time),
        "wear": Column("signed", wear),
    }
    if installed:
        layout["installed"] = Column("time", installed)
    table = begin(source, [[layout]], options)
    times = table.values["time"]
    if times.dtype.kind == "M":
        new = table.values.get("installed", times.groupby(table.values["unit"]).transform("min"))
        table.require("time", times >= new, "is before the part was installed")
        table.values["time"] = (times - new) / pd.Timedelta(days=1)
        table.notes["ages"] = f"days since {'installing' if installed else 'the first reading'}"
    elif installed:
        raise ValueError(f"{table.name}: installed= needs dates in {time!r}, which holds ages.")
    table.require("time", ~table.values.duplicated(["unit", "time"]), "is repeated for this unit")
    _account(table)
    rows = table.values[["unit", "time", "wear"]].sort_values(["unit", "time"])
    readings = rows.reset_index(drop=True)
    readings.attrs["suspects"] = _suspects(table.name, rows)
    return table.finish(readings, ["installed"])


def _suspects(name: str, rows: pd.DataFrame) -> list[list[object]]:
    """Note where in the file the oddest readings stand, so that a fit can point to their rows."""
    steps = rows.groupby("unit")["wear"].diff().dropna()
    odd = {*steps.nsmallest(10).index, *steps.nlargest(10).index, rows["wear"].idxmin()}
    return [[rows.at[at, "unit"], float(rows.at[at, "time"]), f"{name}, row {at}"] for at in odd]


def _account(table: Loading) -> None:
    """Count the parts that show a gain in wear. One that is read only at age 0 shows none."""
    oldest = table.values.groupby("unit")["time"].max()
    lost = oldest.index[oldest == 0].tolist()
    table.account("parts", len(oldest), len(oldest) - len(lost), "the rest are read only when new")
    if lost and "ages" in table.notes and "installed" not in table.values:
        table.warn(
            "single readings",
            f"{len(lost):,} of the {len(oldest):,} parts are read only once, and so show no wear: "
            f"{_checks.some(lost, 5)}. If a column says when each was new, give it to installed=.",
            gravity=len(lost) / len(oldest),
        )
