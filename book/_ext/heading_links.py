"""The notebooks link to headings as JupyterLab names them. The site names them in MyST's way."""

import json
import re
from urllib.parse import unquote

from sphinx.application import Sphinx

from maintlib.papers._claims import anchor

_LINK_TO_A_HEADING = re.compile(r"(\]\((?:[\w./-]+\.(?:ipynb|md))?#)([^)\s]+)\)")


def for_the_site(markdown: str) -> str:
    """Return the text with its links to headings in MyST's form."""
    return _LINK_TO_A_HEADING.sub(lambda link: f"{link[1]}{anchor(unquote(link[2]))})", markdown)


def rename_in_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    """Change the links of a notebook's Markdown cells, as Sphinx reads it."""
    if page.startswith("notebooks/"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = for_the_site("".join(cell["source"]))
        source[0] = json.dumps(notebook)
