"""Turn a notebook into one that needs no clone: for download, for Colab, or to hand out."""

import copy
import hashlib
import inspect
import json
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from repository import Origin

import maintlib
from maintlib.papers._claims import anchor, lab_anchor

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_INSTALL = """\
# Run this cell first. It installs the book's library, unless you have it already.
import importlib.util
import subprocess
import sys

found = importlib.util.find_spec("maintlib")
if found is None or found.origin is None:  # not found, or only a folder of that name
"""
_FROM_REPOSITORY = """\
    address = {address}
    print("Installing maintlib. This can take a minute or two.")
    command = [sys.executable, "-m", "pip", "install", "--prefer-binary", address]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode != 0:
        raise RuntimeError("pip could not install maintlib. It said:\\n" + pip.stderr)
    importlib.invalidate_caches()
    print("Installed.")"""
_FROM_A_CLONE = """\
# This notebook needs the book's library, maintlib. Run this cell to see if you have it.
# To install it, get a clone of the book's repository, and run this in a new cell:
#     %pip install --prefer-binary /path/to/the/clone
# Always give the path. A package called maintlib on PyPI would not be ours.
import importlib.util

found = importlib.util.find_spec("maintlib")
if found is None or found.origin is None:  # not found, or only a folder of that name
    remedy = "%pip install --prefer-binary /path/to/the/clone"
    raise RuntimeError(f"maintlib is missing. Run: {remedy}")"""
_SAME_VERSION = """
else:
    import hashlib
    from pathlib import Path

{function}
    if _fingerprint(Path(found.origin).parent) != "{expected}":
        print("Your maintlib is not the version that this notebook was made for{commit}.")
        print("So a cell may fail, or give another result. To get the right version, run")
        print("%pip uninstall -y maintlib, restart the kernel, and run this cell again.")"""
# Code comes first in the pattern, so that nothing inside it is taken for a link.
_CODE_OR_LINK = re.compile(r"(`+).*?\1|\[(?P<text>[^\[\]]*)\]\((?P<target>[^()\s]+)\)", re.DOTALL)


def stand_alone(page: NotebookNode, origin: Origin, locate: Callable[[str], str]) -> NotebookNode:
    """Return a copy that installs the library, and has no link to a file beside it.

    `locate` gives the published address of a relative link, or nothing if there is none.
    """
    notebook = copy.deepcopy(page)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    headings = {anchor(text): lab_anchor(text) for text in re.findall(r"(?m)^#+ (.+)$", prose)}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)  # the times at which the build ran it
        if cell.cell_type == "markdown":
            cell.source = _with_addresses(cell.source, locate, headings)
        elif cell.cell_type == "code":
            _fold(cell)
    notebook.metadata.kernelspec = KERNEL  # the author's own would be on no other computer
    notebook.cells.insert(0, _install_cell(origin))
    return notebook


def handout(notebook: NotebookNode, address: str = "") -> NotebookNode:
    """Return a copy with no solutions, which says where they are: on the page at `address`."""
    notebook = copy.deepcopy(notebook)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if not is_solution(cell):
            cells.append(cell)
        elif cell.cell_type == "code" and "answer" not in cells[-1].metadata.get("tags", []):
            cells.append(new_code_cell("# Your answer\n", id=cell.id))
    notebook.cells = cells
    place = f"[this page in the book]({address})" if address else "this page in the book"
    note = (
        "*This is a handout. Write your answers in the cells under the exercises. The solutions "
        f"are folded under the same exercises on {place}.*"
    )
    notebook.cells[1].source += f"\n\n{note}"  # under the title and the introduction
    return notebook


def is_solution(cell: NotebookNode) -> bool:
    """Say whether a cell holds the solution of an exercise."""
    return "solution" in cell.metadata.get("tags", [])


def _install_cell(origin: Origin) -> NotebookNode:
    source = _FROM_A_CLONE
    if origin.repository and origin.commit:
        address = json.dumps(f"git+{origin.repository}@{origin.commit}")
        source = _INSTALL + _FROM_REPOSITORY.format(address=address)
    source += _SAME_VERSION.format(
        function=textwrap.indent(inspect.getsource(_fingerprint), "    "),
        expected=_fingerprint(Path(maintlib.__file__).parent),
        commit=f" (commit {origin.commit[:7]})" if origin.commit else "",
    )
    return new_code_cell(source, id="install")


def _fingerprint(folder: Path) -> str:
    """Sum up the library's code. Unlike a commit, this is known however it was installed."""
    files = [path for path in folder.rglob("*.py") if "checkpoint" not in path.name]
    texts = sorted(path.read_text("utf-8") for path in files)
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:12]


def _with_addresses(text: str, locate: Callable[[str], str], headings: dict[str, str]) -> str:
    """Lead each link to the published book, or to one of the copy's own `headings`."""

    def absolute(found: re.Match[str]) -> str:
        target = found["target"]
        if not target or re.match(r"\w+:", target):
            return found[0]
        if target.startswith("#"):
            return f"[{found['text']}](#{headings.get(target[1:], target[1:])})"
        address = locate(target)
        return f"[{found['text']}]({address})" if address else found["text"]

    text = re.sub(r'<a href="([^"]+)" download>(.*?)</a>', r"[\2](\1)", text)
    return _CODE_OR_LINK.sub(absolute, text)


def _fold(cell: NotebookNode) -> None:
    """Fold a cell in JupyterLab and in Colab, if the book's page folds it."""
    tags = set(cell.metadata.get("tags", []))
    if not tags & {"hide-input", "hide-cell", "remove-input"}:
        return
    title = cell.metadata.get("mystnb", {}).get("code_prompt_show", "Show the code")
    cell.source = f"# @title {title}\n{cell.source}"  # Colab folds a cell as a form with a title
    cell.metadata["cellView"] = "form"
    cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
    if "hide-cell" in tags:
        cell.metadata["collapsed"] = cell.metadata["jupyter"]["outputs_hidden"] = True
    if is_solution(cell):  # some viewers fold no output, and would give the answer away
        cell.outputs, cell.execution_count = [], None
