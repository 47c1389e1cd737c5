"""The claims of every paper, laid out for the terminal and for the book."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence

from maintlib.papers._claims import VERDICTS, Claim, Paper


def as_text(paper: Paper, everything: bool = False) -> str:
    """List a paper's claims, folding the matches of each place into a line unless told not to."""
    heading = f"{paper.title}: {paper.citation}"
    lines = [heading, "=" * len(heading), textwrap.fill(paper.conclude(), 96), ""]
    matches = Counter(claim.where for claim in paper.claims if claim.verdict == "matches")
    folded = {where: n for where, n in matches.items() if n > 1 and not everything}
    announced = set()
    for claim in paper.claims:
        if claim.verdict != "matches" or claim.where not in folded:
            values = f"printed {claim.printed}, computed {claim.shown}"
            lines.append(f"{claim.verdict:18}{claim.where}, {claim.what}: {values}")
            lines.extend(" " * 18 + line for line in textwrap.wrap(claim.reason, 78))
        elif claim.where not in announced:
            announced.add(claim.where)
            lines.append(f"{claim.verdict:18}{claim.where}: {folded[claim.where]} values")
    return "\n".join([*lines, "", paper._tally_text(), ""])


def anchor(heading: str) -> str:
    """Return the name under which MyST links to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def as_markdown(papers: Sequence[Paper]) -> str:
    """Write the scorecard page: the counts, then each paper's verdict and claims."""
    counts = [[_link(paper, paper.title), *map(str, paper.tally.values())] for paper in papers]
    parts = [_table(["Paper", *map(str.capitalize, VERDICTS)], counts)]
    for paper in papers:
        matching = [claim for claim in paper.claims if claim.verdict == "matches"]
        others = [claim for claim in paper.claims if claim.verdict != "matches"]
        others.sort(key=lambda claim: (claim.verdict != "differs", claim.verdict))
        parts += [f"```{{rubric}} {paper.title}: {paper.citation}\n```", paper.conclude()]
        if others:
            rows = [
                [*_cells(paper, c), f"**{c.verdict.capitalize()}.** {c.reason}"] for c in others
            ]
            parts.append(_table(["Claim", "Printed", "Computed", "Verdict"], rows))
        if matching:
            table = _table(["Claim", "Printed", "Computed"], [_cells(paper, c) for c in matching])
            parts.append(f"```{{dropdown}} Results that match: {len(matching)}\n{table}\n```")
    return "\n\n".join(parts)


def _link(paper: Paper, text: str, section: str = "") -> str:
    return f"[{text}](../notebooks/{paper.key}.ipynb{'#' if section else ''}{anchor(section)})"


def _cells(paper: Paper, claim: Claim) -> list[str]:
    return [_link(paper, f"{claim.where}: {claim.what}", claim.section), claim.printed, claim.shown]


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
