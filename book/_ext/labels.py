"""Name a page's tables and folds for a screen reader, and say if its formulas cannot be drawn."""

import re
from collections import Counter

from bs4 import BeautifulSoup, Tag

_NO_SCRIPT = (
    '<noscript><p class="no-script">The formulas on this page need JavaScript. Without it, they '
    "are shown as their LaTeX source.</p></noscript>"
)


def add_labels(body: BeautifulSoup) -> None:
    """Make those changes to a page."""
    for summary in body.select("summary[aria-label]"):
        del summary["aria-label"]  # it is the same on every fold, and hides the fold's own text

    seen: Counter[str] = Counter()
    for table in body.select("table"):
        title = _title_above(table)
        seen[title] += 1
        table["aria-label"] = title if seen[title] == 1 else f"{title}, table {seen[title]}"
        for part, scope in [("thead", "col"), ("tbody", "row")]:
            for heading in table.select(f"{part} th"):
                heading["scope"] = scope

    if body.select_one(".math") and body.h1:
        body.h1.insert_after(BeautifulSoup(_NO_SCRIPT, "html.parser"))


def _title_above(table: Tag) -> str:
    if table.find_parent(class_="headline"):
        title = table.find_previous(class_="headline-title")
    else:
        title = table.find_previous(re.compile("^h[1-6]$"))
    return title.get_text().removesuffix("#") if title else "Table"
