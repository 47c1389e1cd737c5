"""Set the parts of a wide table side by side, so that a narrow screen can stack them."""

from collections.abc import Iterable

import pandas as pd

from maintlib.notebook._display import show_html
from maintlib.notebook._shown import Shown

_STYLE = "display: flex; flex-wrap: wrap; gap: 0 1.5em; align-items: start"


def side_by_side(whole: pd.DataFrame, parts: Iterable[pd.DataFrame]) -> None:
    """Show the parts of a table. Its plain text, which nbval compares, stays whole."""
    blocks = "".join(Shown(part).to_html() for part in parts)
    show_html(f'<div style="{_STYLE}">{blocks}</div>', whole.to_string())


def by_top_heading(whole: pd.DataFrame) -> None:
    """Show a table in one part for each heading of its top row."""
    side_by_side(whole, (whole[[heading]] for heading in whole.columns.unique(level=0)))
