"""Build a page from its stored outputs, and say so if its parameters have changed since."""

import ast
import contextlib
import os
from itertools import takewhile
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config

from maintlib.notebook._accepted import as_text

_OUTDATED = (
    "**The results on this page are not for these parameters.** The cell above was edited after "
    "the page was last run. To bring it up to date, run `./run refresh {page}` and build again."
)


def use_stored_outputs(app: Sphinx, config: Config) -> None:
    """Leave unexecuted the pages that ./run names."""
    pages = os.environ.get("MAINTLIB_STORED", "").split()
    config.nb_execution_excludepatterns = [f"notebooks/{page}.ipynb" for page in pages]


def mark_if_outdated(app: Sphinx, page: str, source: list[str]) -> None:
    """Replace the line that says whose inputs a page uses, if it was written for other values."""
    if f"{page}.ipynb" not in app.config.nb_execution_excludepatterns:
        return
    notebook = nbformat.reads(source[0], 4)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        used = output.get("metadata", {}).get("maintlib", {}).get("inputs")  # by state_inputs
        if used and not _still_sets(notebook, used, Path(app.srcdir, page).parent):
            output.data["text/markdown"] = _OUTDATED.format(page=Path(page).name)
            source[0] = nbformat.writes(notebook)


def _still_sets(notebook: NotebookNode, used: dict[str, str], folder: Path) -> bool:
    try:
        now = parameters(notebook, folder)
        return all(as_text(now[name]) == text for name, text in used.items())
    except Exception:  # the cell ran when the outputs were stored, so it has been edited
        return False


def parameters(notebook: NotebookNode, folder: Path) -> dict[str, Any]:
    """Return the values of a page's parameters, running only their cell and the page's imports."""
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    place = next(i for i, each in enumerate(tags) if "parameters" in each)
    imported: dict[str, Any] = {}
    for cell in notebook.cells[:place]:
        if "imports" in cell.metadata.get("tags", []):
            for statement in ast.parse(cell.source).body:
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    exec(ast.unparse(statement), imported)
    variables = dict(imported)
    with contextlib.chdir(folder):  # a parameter may be read from a file beside the notebook
        # A reader, or papermill, may set some of them again in a new cell below.
        for cell in takewhile(_is_open_code, notebook.cells[place:]):
            exec(cell.source, variables)
    return {name: value for name, value in variables.items() if name not in imported}


def _is_open_code(cell: NotebookNode) -> bool:
    is_folded = {"hide-input", "hide-cell", "remove-input"} & set(cell.metadata.get("tags", []))
    return cell.cell_type == "code" and not is_folded
