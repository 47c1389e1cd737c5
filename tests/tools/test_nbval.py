"""nbval notices a changed number wherever it stands, and nothing that is no fault."""

import subprocess
import sys

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pages import ROOT

SOURCES = [
    """import numpy as np, pandas as pd
from maintlib import plots
from maintlib.notebook import setup, show, table
setup()
values = np.arange(2000.0)""",
    "table({'long': values}, 1)",
    "values",
    """view = lambda a: plots.View(pd.DataFrame({"y": a * values[998:1002]}))
show(plots.explorer(view, {"a": [1, 2]}, [1], "x", "y"), "A caption.", "A chart.")""",
    "table({'short': values[:3]})",
]


def test_one_changed_number_in_a_long_table_an_array_or_a_chart(tmp_path):
    page = new_notebook(cells=[new_markdown_cell("## Results"), *map(new_code_cell, SOURCES)])
    NotebookClient(page).execute()
    for cell in page.cells[1:]:
        cell.execution_count += len(SOURCES)  # as after running the page twice
    page.cells[1].source += "\nvalues[1000] = 7777"
    nbformat.write(page, tmp_path / "changed.ipynb")

    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "changed.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert "3 failed, 2 passed" in run.stdout
    _, in_table, in_array, in_chart, *_ = run.stdout.split("under 'Results'")
    for report, old, new in [(in_table, "1,000.0", "7,777.0"), (in_array, "1000.", "7777.")]:
        above, below = report.split("New:")
        assert old in above and new not in above and new in below
    assert "slider chart" in in_chart and "Stored:" not in in_chart
