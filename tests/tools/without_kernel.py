"""Run a page's cells in the test's own process, which saves the seconds that a kernel takes."""

import ast
import contextlib
import io
import warnings
from unittest import mock

import IPython.display
import joblib
import numpy as np
import pandas as pd

from maintlib.notebook import _accepted, _display, _inputs


class Session:
    """The variables of one page. Each cell that is run returns what it shows, as texts."""

    def __init__(self):
        self.variables, self._shown = {}, []

    def run(self, source, after_each=lambda statement: None):
        self._shown = []
        statements = ast.parse(source).body
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            for statement in statements:
                if statement is statements[-1] and isinstance(statement, ast.Expr):
                    code = compile(ast.Expression(statement.value), "cell", "eval")
                    self.display(eval(code, self.variables))
                else:
                    exec(compile(ast.Module([statement], []), "cell", "exec"), self.variables)
                after_each(statement)
        return [*self._shown, printed.getvalue()]

    def display(self, *values, raw=False, **_):
        for value in values:
            if raw:  # one output in several forms. A picture or a chart stands as its hash.
                for kind, form in value.items():
                    self._shown.append(form if kind.startswith("text/") else str(hash(str(form))))
            elif isinstance(value, pd.DataFrame):
                self._shown += [value.to_string(), value.to_html()]
            elif hasattr(value, "_repr_markdown_"):
                self._shown.append(value._repr_markdown_())
            elif value is not None:
                self._shown.append(repr(value))


@contextlib.contextmanager
def session():
    """Yield a new session. Afterwards, undo the settings that a page's `setup` makes."""
    new = Session()
    display_options = [f"display.{name}" for name in dir(pd.options.display) if "max_" in name]
    display_options += ["display.width", "display.html.use_mathjax"]
    with (
        mock.patch.object(IPython.display, "display", new.display),
        mock.patch.object(_display, "display", new.display),
        mock.patch.dict(_inputs._page, clear=True),
        mock.patch.object(_accepted, "page", _accepted._Page()),
        pd.option_context(*(x for name in display_options for x in (name, pd.get_option(name)))),
        np.printoptions(),
        warnings.catch_warnings(action="ignore", category=DeprecationWarning),
        joblib.parallel_config(backend="sequential"),  # a cell's functions cannot be sent away
    ):
        yield new
