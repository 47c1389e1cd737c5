"""Adjustments to the built site that no setting offers."""

import html
import inspect
import json
import re
import sys
from pathlib import Path
from typing import Any

import vl_convert
from api_links import add_links
from docutils import nodes
from downloads import list_handouts, point_buttons, write_copies
from heading_links import for_the_site, rename_in_notebook
from headlines import fill_front_page, lift, list_chapters, parsed
from labels import add_labels
from myst_nb.core.render import MimeData, NbElementRenderer
from problem_files import write_problems
from repository import add_buttons, add_footer
from search_index import number_paragraphs, write_passages
from sphinx.application import Sphinx
from stored_outputs import mark_if_outdated, use_stored_outputs

from maintlib.papers import PAPERS
from maintlib.papers._scorecard import as_markdown
from maintlib.plots._vega import VEGA_LITE

_render = NbElementRenderer.render_mime_type


def render(renderer: NbElementRenderer, data: MimeData) -> Any:
    """Render an output as MyST-NB does, with alt text, slider charts and readable tables."""
    alt = data.output_metadata.get("image/png", {}).get("alt", "")
    if data.mime_type == VEGA_LITE:
        spec = json.dumps(data.content).replace("<", "\\u003c")  # no text can end the script
        chart = (
            f'<div class="explorer" role="group" aria-label="{html.escape(alt)}">'
            f'<script type="application/json">{spec}</script>'
            f"<noscript>{html.escape(alt)}</noscript></div>"
        )
        return [nodes.raw("", chart, format="html")]
    if data.mime_type == "text/html":  # the style sheet aligns tables of sentences left
        data.content = re.sub(r"<td>(?=[^<]{25})", '<td class="prose">', data.string)
        data.content = re.sub(r"<td>(?=[^<]*≠</td>)", '<td class="differs">', data.string)
    if data.mime_type == "text/markdown":
        data.content = for_the_site(data.string)
    rendered = _render(renderer, data)
    if data.mime_type == "image/png" and alt:
        rendered[0]["alt"] = alt
    return rendered


def set_numbers_apart(app: Sphinx, tree: nodes.document) -> None:
    """Write each equation's number as text, which can move to a line of its own on a phone.

    MathJax would keep room for it on both sides, and refuses it in an equation of several lines.
    """
    for equation in list(tree.findall(nodes.math_block)):
        if tag := re.search(r"\\tag\{(.*?)\}", equation.astext()):
            equation.children = [nodes.Text(equation.astext().replace(tag[0], ""))]
            both = nodes.container(classes=["numbered"])
            equation.replace_self(both)
            both += [equation, nodes.inline("", f"({tag[1]})", classes=["number"])]


def mark_solutions(app: Sphinx, page: str, source: list[str]) -> None:
    """Give the explanation of a solution a class, since a Markdown cell's tags are lost."""
    if page.startswith("notebooks/"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown" and "solution" in cell["metadata"].get("tags", []):
                text = "".join(cell["source"])
                cell["source"] = text.replace("<details>", '<details class="solution">')
        source[0] = json.dumps(notebook)


def choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Load Vega only where there is a chart. Drop Thebe, whose script throws on every page."""
    if 'class="explorer"' in context.get("body", ""):
        for name in ("vega.js", "explorer.js"):
            app.add_js_file(name, loading_method="defer")
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def finish_page(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Lift a chapter's headline, and label what a screen reader could not name."""
    if tree is None:  # the search, an index or a listing of source
        return
    body = parsed(context["body"])
    if page.startswith("notebooks/"):
        lift(body, Path(app.env.doc2path(page)))
    add_labels(body)
    context["body"] = str(body)
    if page == app.config.root_doc:
        context["docstitle"] = "maintlib"  # or the browser's tab would have the title twice


def write_vega(app: Sphinx) -> None:
    """Serve Vega from the site itself, in a scope of its own so that its names clash with none."""
    target = Path(app.outdir, "_static", "vega.js")
    target.parent.mkdir(parents=True, exist_ok=True)
    bundle = vl_convert.javascript_bundle(vl_version="5.21")  # type: ignore[call-arg]
    target.write_text(f"(() => {{{bundle}\n}})();", encoding="utf-8")


def write_scorecard(app: Sphinx, page: str, source: list[str]) -> None:
    """Put the claims into the page's text, as headings in a cell's output get no contents list."""
    if page == "book/scorecard":
        source[0] = source[0].replace(
            "<!-- The build writes the claims here. -->", as_markdown(PAPERS)
        )


def find_source(app: Sphinx, module: str, name: str) -> str | None:
    """Lead the source link of a wrapped function to the file that holds its code."""
    thing = getattr(sys.modules.get(module), name, None)
    return inspect.unwrap(thing).__module__ if inspect.isfunction(thing) else None


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the adjustments."""
    NbElementRenderer.render_mime_type = render
    app.add_config_value("origin", None, "html")  # set by add_buttons; a change rewrites each page
    app.connect("config-inited", use_stored_outputs)
    app.connect("config-inited", add_buttons, priority=100)
    app.connect("builder-inited", write_vega)
    app.connect("source-read", write_scorecard)
    app.connect("source-read", list_chapters)
    app.connect("source-read", list_handouts)
    app.connect("source-read", rename_in_notebook)
    app.connect("source-read", mark_solutions)
    app.connect("source-read", mark_if_outdated)
    app.connect("viewcode-follow-imported", find_source)
    app.connect("doctree-read", set_numbers_apart)
    app.connect("html-page-context", number_paragraphs)
    app.connect("html-page-context", add_links)
    app.connect("html-page-context", finish_page)
    app.connect("html-page-context", add_footer)
    app.connect("html-page-context", point_buttons, priority=600)  # after the theme has made them
    app.connect("html-page-context", choose_scripts, priority=900)
    app.connect("build-finished", write_copies)
    app.connect("build-finished", write_problems)
    app.connect("build-finished", fill_front_page)
    app.connect("build-finished", write_passages)
    return {"parallel_read_safe": True}
