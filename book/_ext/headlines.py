"""Show each chapter's headline result beside its verdict, and again on the front page.

Nothing is computed here. We copy the output of each cell that is tagged ``headline``, and give it
the title that the cell's metadata has under the same word.
"""

import copy
import html
from itertools import count
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from maintlib.papers import PAPERS

_PLACE = "<!-- The build lists the chapters here. -->"


def parsed(text: str) -> BeautifulSoup:
    """Return some HTML as a tree."""
    return BeautifulSoup(text, "html.parser")


def lift(body: BeautifulSoup, source: Path) -> None:
    """Set a page's verdict and a copy of its headline results side by side."""
    verdict, cells = body.select_one(".cell_output > blockquote"), body.select(".tag_headline")
    if verdict is None or not cells:
        return
    metadata = (cell.metadata for cell in nbformat.read(source, 4).cells)
    titles = [
        each.get("headline", "Result") for each in metadata if "headline" in each.get("tags", [])
    ]
    results = "".join(map(_titled, cells, titles, count(1)))
    if body.find("strong", string=lambda text: text and text.startswith("Changed from the paper")):
        results += "<p><em>These results are for other parameters than the paper's.</em></p>"
    both = verdict.wrap(body.new_tag("div", attrs={"class": "beside"}))
    both.append(parsed(f'<div class="headline cell_output">{results}</div>'))


def _titled(cell: Tag, title: str, number: int) -> str:
    original = cell.select(".cell_output")[0]
    outputs = copy.copy(original)
    for element in outputs.select("[id]"):
        del element["id"]
    original["id"] = f"result-{number}"
    link = f'<a href="#result-{number}">{html.escape(title)}</a>'
    return f'<p class="headline-title">{link}</p>{outputs.decode_contents()}'


def list_chapters(app: Sphinx, page: str, source: list[str]) -> None:
    """Give each paper its title, authors, question and finding on the front page."""
    if page == app.config.root_doc:
        entries = [
            f"## [{paper.title}](../notebooks/{paper.key}.ipynb)\n\n"
            f"````{{div}} beside chapter\n```{{div}} finding\n{paper.citation}\n\n"
            f"**{paper.question}**\n\n{paper.finding}\n```\n````"
            for paper in PAPERS
        ]
        source[0] = source[0].replace(_PLACE, "\n\n".join(entries))


def fill_front_page(app: Sphinx, error: Exception | None) -> None:
    """Copy each built chapter's headline to the front page."""
    if error or app.builder.name != "html":
        return
    path = Path(app.outdir, f"{app.config.root_doc}.html")
    front = parsed(path.read_text("utf-8"))
    for old in front.select(".headline"):  # from an earlier build
        old.decompose()
    for paper, entry in zip(PAPERS, front.select(".chapter"), strict=False):
        page = f"notebooks/{paper.key}.html"
        headline = parsed(Path(app.outdir, page).read_text("utf-8")).select_one(".headline")
        if headline:
            for link in headline.select(".headline-title a"):
                link["href"] = f"../{page}{link['href']}"
            entry.append(headline)
    path.write_text(str(front), "utf-8")
