"""Show results so that they read the same in JupyterLab and in the built book."""

from maintlib.notebook._display import escape, figures, say, setup, show, source, table
from maintlib.notebook._inputs import checking, if_unchanged, state_inputs

__all__ = [
    "checking",
    "escape",
    "figures",
    "if_unchanged",
    "say",
    "setup",
    "show",
    "source",
    "state_inputs",
    "table",
]
