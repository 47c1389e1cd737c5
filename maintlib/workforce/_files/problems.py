"""Read a problem from TOML, and a plan from a table."""

import tomllib
from dataclasses import fields
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from maintlib.tables import Column
from maintlib.tables._cells import tidy
from maintlib.tables._reader import ReadOptions, Source, begin
from maintlib.tables._text import as_cell_text, read_text
from maintlib.workforce._problem import Problem
from maintlib.workforce._result import PLACES, Plan


def read_problem(path: str | PathLike[str], encoding: str | None = None) -> Problem:
    """Read a `Problem` from a TOML file, whose `encoding` is detected by default."""
    try:
        return Problem(tomllib.loads(read_text(path, encoding).replace("\xa0", " ")))
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None


def read_plan(source: Source, problem: Problem, **options: Unpack[ReadOptions]) -> Plan:
    """Read a roster that `Result.to_csv` saved, perhaps edited since, ready for `evaluate`.

    The options are passed to `maintlib.tables.read`.
    """
    parts = [part.name for part in fields(Plan)]
    # The names are checked against the problem below, so even "Total" may be one.
    layout = dict.fromkeys(PLACES, Column("text", blanks=True))
    layout |= dict.fromkeys(parts, Column("number"))
    layout["feasible"] = Column("text", optional=True, blanks=True)  # saved for people to read
    table = begin(source, [[layout]], options)
    rows = table.values
    positions = []
    for place, names in zip(PLACES, problem.names.values(), strict=True):
        known = {
            tidy(form(name)): at for form in (str, as_cell_text) for at, name in enumerate(names)
        }
        table.require(place, rows[place].isin(known), f"is not one of {names}")
        positions.append(rows[place].map(known).to_numpy(dtype=int))
    cells = np.ravel_multi_index(positions, problem.shape)
    table.require("period", ~pd.Index(cells).duplicated(), "is repeated for these workers")
    for part in parts[:2]:
        table.require(part, rows[part] % 1 == 0, "is not a whole number")
    every_row = list(product(*problem.names.values()))
    if missing := set(range(len(every_row))) - set(cells):
        raise ValueError(f"{table.name}: there is no row for {list(every_row[min(missing)])}.")
    plan = Plan(*(rows[part].to_numpy()[cells.argsort()].reshape(problem.shape) for part in parts))
    return table.finish(plan)
