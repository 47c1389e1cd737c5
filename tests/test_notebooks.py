"""The stored notebooks are complete, so that nbval's comparison of them is not empty."""

import re

import pytest
from pages import PAGES, code_cells, notebook_path, tags

every_page = pytest.mark.parametrize("page", PAGES)


@every_page
def test_every_cell_was_run_and_is_compared(page):
    for cell in code_cells(notebook_path(page)):
        assert cell.execution_count, f"A cell was never run. Mend that with: ./run refresh {page}"
        marks = " ".join(tags(cell))
        if '"seconds"' in cell.source:  # only timings may differ from run to run
            marks = marks.replace("nbval-ignore-output", "")
        assert not re.search("nbval|skip|raises", marks)
        assert not re.search("NBVAL_|PYTEST_VALIDATE", cell.source)


@every_page
def test_outputs_are_clean(page):
    for output in (output for cell in code_cells(notebook_path(page)) for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        data = output.get("data", {})
        text = output.get("text", "") + data.get("text/plain", "")
        assert not re.search("at 0x|site-packages", text)
        if "image/png" in data:
            assert output.metadata["image/png"]["alt"]
