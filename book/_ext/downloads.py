"""Write the stand-alone notebooks into the site, and lead the buttons and the guide to them."""

import html
import posixpath
import shutil
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from standalone import handout, is_solution, stand_alone

FOLDER = "standalone"  # in the site. .github/workflows/book.yml publishes it for Colab.


def write_copies(app: Sphinx, error: Exception | None) -> None:
    """Write each notebook with the outputs that its page shows, and its handout if it needs one."""
    if error or app.builder.format != "html":
        return
    folder = Path(app.outdir, FOLDER)
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "handouts").mkdir(parents=True)
    for page in filter(_is_notebook, app.env.found_docs):
        executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
        locate = partial(_published_address, app, page)
        notebook = stand_alone(nbformat.read(executed, 4), app.config.origin, locate)
        nbformat.write(notebook, folder / executed.name)
        if any(map(is_solution, notebook.cells)):
            nbformat.write(
                handout(notebook, locate(executed.name)), folder / "handouts" / executed.name
            )


def _is_notebook(page: str) -> bool:
    return page.startswith("notebooks/")


def _published_address(app: Sphinx, page: str, link: str) -> str:
    """Return where a page's relative link leads in the published book, if that book is known."""
    if not app.config.origin.book:
        return ""
    path, _, heading = link.partition("#")
    target = posixpath.normpath(posixpath.join(posixpath.dirname(page), path))
    if target.endswith(".zip"):
        return f"{app.config.origin.book}/{target}"
    target = posixpath.splitext(target)[0]
    # A link names a heading in MyST's way. The built page may use another name for it.
    headings = app.env.metadata[target].get("myst_slugs", {})
    name = headings[heading][1] if heading in headings else heading
    return f"{app.config.origin.book}/{target}.html{'#' if name else ''}{name}"


def point_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Make a notebook's buttons serve its stand-alone copy."""
    groups = {group["label"]: group for group in context["header_buttons"] if "buttons" in group}
    launch, download = groups.get("launch-buttons"), groups.get("download-buttons")
    if not _is_notebook(page):
        return
    name = f"{posixpath.basename(page)}.ipynb"
    for button in download["buttons"] if download else []:
        if button["text"] == ".ipynb":
            button["url"] = context["pathto"](f"{FOLDER}/{name}", 1)
            button["tooltip"] = "Download a notebook that runs by itself"
    # The theme's own button for Colab would open the source, which installs nothing.
    if launch and (address := app.config.origin.colab(name)):
        colab = {"type": "link", "text": "Colab", "tooltip": "Launch on Colab", "url": address}
        launch["buttons"].insert(0, colab | {"icon": "_static/images/logo_colab.png"})


def list_handouts(app: Sphinx, page: str, source: list[str]) -> None:
    """Put a link to each handout into the teaching guide, in the order of the book."""
    if page != "book/teaching":
        return
    items = []
    for name in filter(_is_notebook, _in_reading_order(app, app.config.root_doc)):
        cells = nbformat.read(app.env.doc2path(name), 4).cells
        if any(map(is_solution, cells)):
            title = html.escape(cells[0].source.splitlines()[0].lstrip("# "))
            path = f"handouts/{posixpath.basename(name)}.ipynb"
            links = [f'<a href="../{FOLDER}/{path}" download>{title}</a>']
            if colab := app.config.origin.colab(path):
                links.append(f'(<a href="{colab}">open in Colab</a>)')
            items.append(f"- {' '.join(links)}")
    source[0] = source[0].replace("<!-- The build lists the handouts here. -->", "\n".join(items))


def _in_reading_order(app: Sphinx, page: str) -> list[str]:
    children = app.config.external_site_map[page].child_files()
    return [page, *(name for child in children for name in _in_reading_order(app, child))]
