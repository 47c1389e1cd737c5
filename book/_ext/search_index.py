"""List the book's passages for `search.js`.

Sphinx's own index knows only which words a page has. It drops symbols such as R(n), and cannot tell
the paragraph that defines a term from one that mentions it.
"""

import itertools
import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

_NOT_SEARCHED = (
    ".headerlink, .viewcode-link, summary, noscript, .solution, .tag_solution, .headline"
)
_NOT_SEARCHED += ", .toctree-wrapper"
_SIGNS = {"le": "≤", "ge": "≥", "times": "×", "infty": "∞", "sum": "Σ", "int": "∫", "dots": "…"}
_OPERATORS = {"ln", "log", "exp", "max", "min", "Pr"}


def number_paragraphs(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Give each paragraph and each listing an address, so that a result can open at it."""
    if "body" in context:
        numbers = itertools.count(1)
        context["body"] = re.sub(
            r"<(p|pre)(?=[ >])(?![^>]* id=)",
            lambda tag: f'{tag[0]} id="p{next(numbers)}"',
            context["body"],
        )


def _symbol(command: re.Match[str]) -> str:
    name = command[1].removeprefix("var").replace("ambda", "amda")  # as Unicode spells it
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name}")
    return _SIGNS.get(name, name if name in _OPERATORS else "")


def as_plain_text(formula: str) -> str:
    """Write a short formula as a student would type it."""
    text = re.sub(r"\\[,;! ]", " ", formula.strip()[2:-2])
    return re.sub(r"[{}]", "", re.sub(r"\\([a-zA-Z]+)", _symbol, text)).replace("^*", "*")


def _text(element: Tag) -> str:
    return " ".join(element.get_text().split())


def _heading(element: Tag) -> str:
    section = element.find_parent("section")
    heading = section.find(re.compile("^h[1-6]$")) if section else None
    return _text(heading) if heading else ""


def _defined_in(paragraph: Tag) -> Iterator[str]:
    """Yield each term in bold, and any symbol or abbreviation that comes straight after it."""
    for term in paragraph.find_all("strong"):
        yield _text(term)
        rest = "".join(each.get_text() for each in term.next_siblings)
        if symbol := re.match(r",? \(?([A-Z]{2,}|[α-ω]|[A-Z]\(\w\)|[A-Z]\*)", rest):
            yield symbol[1]


def _passages(article: Tag) -> Iterator[dict[str, Any]]:
    """Yield each paragraph, row of a table, line of open code and entry of the reference."""
    for entry in article.select("dl.py > dt.sig[id]"):
        summary = entry.find_next_sibling("dd")
        first = summary.find("p", recursive=False) if summary else None
        yield {"at": entry["id"], "name": entry["id"], "text": _text(first) if first else ""}
    for entry in article.select("dl.py"):
        entry.decompose()

    for paragraph in article.select("p[id]"):
        row = paragraph.find_parent("tr")
        if row and row.find("p") is not paragraph:
            continue
        cells = row.find_all("p") if row else [paragraph]
        passage = {"at": paragraph["id"], "under": _heading(paragraph)}
        passage["text"] = " · ".join(map(_text, cells))
        if terms := [term for cell in cells for term in _defined_in(cell)]:
            passage["bold"] = " | ".join(terms)
        yield passage
    for code in article.select(".cell > :is(.cell_input, .cell_output) pre[id]"):
        seen: set[str] = set()
        for line in code.get_text().splitlines():
            names = set(re.findall(r"[^\W\d]\w+", line.partition("#")[0]))
            if names - seen:  # a name's first line is enough
                seen |= names
                yield {"at": code["id"], "under": _heading(code), "text": line.strip(), "isCode": 1}


def write_passages(app: Sphinx, error: Exception | None) -> None:
    """Read the built pages, and save their passages as a script, which needs no server."""
    if error or app.builder.name != "html":
        return
    pages = []
    for name in sorted(app.env.found_docs):
        page = BeautifulSoup(Path(app.outdir, f"{name}.html").read_text("utf-8"), "html.parser")
        article = page.select("article.bd-article")[0]
        for element in article.select(_NOT_SEARCHED):
            element.decompose()
        for formula in article.select("span.math"):
            formula.string = as_plain_text(formula.get_text())
        title = app.env.titles[name].astext()
        pages.append({"page": name, "title": title, "passages": list(_passages(article))})
    index = json.dumps(pages, ensure_ascii=False, separators=(",", ":"))
    Path(app.outdir, "_static", "passages.js").write_text(f"const PAGES = {index};", "utf-8")
