"""Show results so that they read the same in JupyterLab and in the built book."""

import html
import inspect
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from maintlib.plots import Explorer
from maintlib.plots._style import png

__all__ = ["say", "setup", "show", "state_inputs", "table"]


def setup() -> None:
    """Turn off truncation in pandas and NumPy, so that no changed number can hide from nbval."""
    for option in ("max_rows", "max_columns", "max_colwidth", "max_seq_items"):
        pd.set_option(f"display.{option}", None)
    pd.set_option("display.width", 200)
    pd.set_option("display.html.use_mathjax", False)  # a $ in a user's label stays a $
    np.set_printoptions(threshold=sys.maxsize, precision=6, suppress=True, legacy="1.25")


def say(text: str) -> None:
    """Display Markdown: prose whose numbers come from the cells above it."""
    display({"text/markdown": inspect.cleandoc(text)}, raw=True)


def show(figure: Figure | Explorer, caption: str, alt: str) -> None:
    """Display a figure with its caption, and a description for readers who cannot see it."""
    still = figure.still if isinstance(figure, Explorer) else figure
    forms = (
        figure._repr_mimebundle_() if isinstance(figure, Explorer) else {"image/png": png(still)}
    )
    details = {"alt": alt, "width": round(100 * still.get_figwidth())}
    display(forms | {"text/plain": alt}, metadata={"image/png": details}, raw=True)
    display({"text/html": f'<p class="figure-note"><em>{html.escape(caption)}</em></p>'}, raw=True)


def table(data: Any, digits: int | Mapping[str, int] = 4) -> pd.DataFrame:
    """Return a table as text, with a fixed number of decimals.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or mapping of columns
        The values. A missing one is shown as a dash.
    digits : int or mapping
        The decimals of every column of floats, or of each by name (4 for any left out).

    Examples
    --------
    >>> table({"cost": [1234.5, 7]}, digits=2)
           cost
    0  1,234.50
    1      7.00
    """
    frame = pd.DataFrame(data)
    cells = [
        [_cell(value, digits if isinstance(digits, int) else digits.get(name, 4)) for value in row]
        for name, row in frame.items()
    ]
    text = pd.DataFrame(cells, frame.columns, frame.index).T
    if text.index.name and text.columns.nlevels == 1:  # saves pandas' extra header row
        corner = " \\ ".join(str(name) for name in (text.index.name, text.columns.name) if name)
        text = text.rename_axis(index=None, columns=corner)
    return text


def state_inputs(published: Mapping[str, Any], namespace: Mapping[str, Any]) -> None:
    """Say whether a notebook's parameters, in `namespace`, are still the `published` ones."""
    changed = [
        f"`{name}`"
        for name, value in published.items()
        if not np.array_equal(np.array(namespace[name], object), np.array(value, object))
    ]
    if changed:
        say(
            f"**Changed from the paper's inputs: {', '.join(changed)}.** Tables with a *printed* "
            "column still audit the paper's own, and the commentary was written for those."
        )
    else:
        say("*In this run, each parameter that the paper gives has the paper's value.*")


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        return "–"
    return f"{value:z,.{digits}f}" if isinstance(value, float) else str(value)
