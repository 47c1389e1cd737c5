"""Run a page's cells in a real kernel, in any order, as a reader of Jupyter does."""

import contextlib
import re

import nbformat
from nbclient import NotebookClient
from pages import code_cells, shown, tags
from paper_case import with_papers_inputs

NOTE = "run all the cells"


class Kernel:
    def __init__(self, client, page):
        self.client, self.cells = client, with_papers_inputs(page).cells
        self.code = code_cells(nbformat.v4.new_notebook(cells=self.cells))
        self.place = next(i for i, cell in enumerate(self.code) if "parameters" in tags(cell))

    def execute(self, source):
        self.client.nb.cells = [nbformat.v4.new_code_cell(source)]
        return self.client.execute_cell(self.client.nb.cells[0], 0)

    def run(self, *sources):
        """Return what some cells show, up to the first error and its traceback."""
        texts = []
        for cell in map(self.execute, sources):
            texts.append(shown(cell))
            for error in (output for output in cell.outputs if output.output_type == "error"):
                traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
                return "\n".join([*texts, f"STOPPED: {traceback}"])
        return "\n".join(texts)

    def sources(self, changes=""):
        sources = [cell.source for cell in self.code]
        sources[self.place] += f"\n{changes}"
        return sources

    def all(self, changes=""):
        return self.run(*self.sources(changes))

    def set(self, changes="", accept=True):
        return self.run(*self.sources(changes)[: self.place + 1 + accept])

    def source(self, words):
        return next(cell.source for cell in self.code if words in cell.source)

    def cell(self, words):
        return self.run(self.source(words))

    def sources_under(self, heading):
        first = next(i for i, cell in enumerate(self.cells) if f"## {heading}" in cell.source)
        sources = []
        for cell in self.cells[first + 1 :]:
            if cell.cell_type == "markdown" and re.search("(?m)^## ", cell.source):
                break
            sources += [cell.source] * (cell.cell_type == "code")
        return sources

    def section(self, heading):
        return self.run(*self.sources_under(heading))

    def outputs(self, changes):
        """Run the page, and return each cell's texts and pictures, apart from any timings."""
        found = []
        for original, source in zip(self.code, self.sources(changes), strict=True):
            outputs = self.execute(source).outputs
            assert not [each.evalue for each in outputs if each.output_type == "error"], source
            if "nbval-ignore-output" not in tags(original):
                printed = "".join(each.get("text", "") for each in outputs)
                found.append([printed, *(each.data for each in outputs if "data" in each)])
        return found


@contextlib.contextmanager
def kernel(page):
    client = NotebookClient(nbformat.v4.new_notebook(), allow_errors=True, kernel_name="python3")
    with client.setup_kernel():
        yield Kernel(client, page)


def run_again(name, change, result=None, always=""):
    """Run a page, make a change and run it again. It must then show what a new kernel shows.

    `result` names a variable, whose two values are then set side by side.
    """
    with kernel(name) as page:
        first = page.outputs(always)
        page.run(f"before = {result}")
        again = page.outputs(f"{always}\n{change}")
        if result:
            both = page.run(f"table({{'before': before, 'after': {result}}})")
            assert re.match(r".*before +after", both) and NOTE not in both, both
    with kernel(name) as page:
        assert again == page.outputs(f"{always}\n{change}")
    assert again != first and NOTE not in str(again)
