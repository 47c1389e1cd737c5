"""A pytest plugin: when nbval finds that a cell's output has changed, show the words and numbers.

nbval itself shows the first form that differs. For a table that is its HTML, cut off in the CSS.
"""

import html
import re
import textwrap

import pytest
from nbval.plugin import IPyNbCell


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    has_failed = isinstance(item, IPyNbCell) and call.excinfo
    if has_failed and str(call.excinfo.value) == "Cell outputs differ":
        report.longrepr = describe_change(item.parent.nb.cells, item.cell, item.test_outputs)
    return report


def describe_change(cells, cell, new_outputs):
    stored, new = list(map(readable, cell.outputs)), list(map(readable, new_outputs))
    parts = [f"An output has changed, under '{heading_above(cells, cell)}'."]
    if sliders(cell.outputs) != sliders(new_outputs):
        parts.append("The numbers behind its slider chart differ.")
    elif stored == new:
        parts.append("It has the same words and numbers, in another layout.")
    if stored != new:
        only_stored = [text for text in stored if text not in new]
        only_new = [text for text in new if text not in stored]
        parts += [block("Stored", only_stored or stored), block("New", only_new or new)]
    return "\n\n".join(parts)


def readable(output):
    """An output as plain text: a table's numbers, a sentence, a caption or a figure's alt text."""
    forms = output.get("data", {"text/plain": output.get("text", "")})
    without_tags = html.unescape(re.sub(r"<[^>]*>", "", forms.get("text/html", "")))
    return forms.get("text/markdown") or forms.get("text/plain") or without_tags


def sliders(outputs):
    forms = (output.get("data", {}) for output in outputs)
    return [form[kind] for form in forms for kind in form if "vegalite" in kind]


def heading_above(cells, cell):
    place = next(i for i, other in enumerate(cells) if other is cell)
    prose = "\n".join(other.source for other in cells[:place] if other.cell_type == "markdown")
    return ["the top of the page", *re.findall(r"(?m)^#+ (.+)$", prose)][-1]


def block(title, texts):
    return f"{title}:\n" + textwrap.indent("\n\n".join(texts) or "(nothing)", "    ")
