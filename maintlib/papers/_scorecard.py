"""The claims of every paper, laid out for the terminal and for the book."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence

from maintlib.papers._claims import INFERRED, KINDS, Claim, Paper, anchor
from maintlib.papers._contest_outcomes import CONTESTS, Contest


def as_text(paper: Paper, everything: bool = False, rerun: bool = False) -> str:
    """List a paper's claims, folding the matches of each place into a line unless told not to."""
    heading = f"{paper.title}: {paper.citation}"
    lines = [heading, "=" * len(heading), textwrap.fill(paper.conclude(), 96), ""]
    matches = Counter((c.where, c.inferred) for c in paper.claims if c.verdict == "matches")
    folded = {group: n for group, n in matches.items() if n > 1 and not everything}
    announced = set()
    for claim in paper.claims:
        group = claim.where, claim.inferred
        if claim.verdict != "matches" or group not in folded:
            summary = (
                f"{claim.where}, {claim.what}: printed {claim.printed}, computed {claim.shown}"
            )
        elif group not in announced:
            announced.add(group)
            summary = f"{claim.where}: {folded[group]} values"
        else:
            continue
        lines.append(f"{claim.verdict:18}{summary}")
        lines.extend(" " * 18 + line for line in textwrap.wrap(claim.reason, 78))
    if paper.key in CONTESTS:
        contest = CONTESTS[paper.key]
        source = "run just now" if rerun else "on record; --contests runs them again"
        lines += ["", f"{contest.subject}. Our outcomes are {source}."]
        for label, outcome in _outcomes(contest, rerun):
            lines += [f"  {label}:", f"    {outcome}"]
    return "\n".join([*lines, "", paper._tally_text(), ""])


def _outcomes(contest: Contest, rerun: bool = False) -> list[list[str]]:
    numbers = contest.run() if rerun else contest.record
    rows = [contest.describe(*row) for row in numbers.iterrows()]
    return [["Printed", contest.printed], *rows]


def as_markdown(papers: Sequence[Paper]) -> str:
    """Write the scorecard page: the counts, then each paper's verdict and claims."""
    counts = [
        [f"[{paper.title}](#{anchor(paper.title)})", *map(str, paper.tally.values())]
        for paper in papers
    ]
    parts = [_table(["Paper", *map(str.capitalize, KINDS)], counts)]
    for paper in papers:
        matching = [claim for claim in paper.claims if claim._kind == "matches"]
        inferred = [claim for claim in paper.claims if claim._kind == INFERRED]
        rounded = [claim for claim in paper.claims if claim.verdict == "rounding"]
        others = [claim for claim in paper.claims if claim.verdict not in ("matches", "rounding")]
        others.sort(key=lambda claim: claim.verdict)
        parts += [f"## {paper.title}", f"*{_link(paper, paper.citation)}*", paper.conclude()]
        if paper.key in CONTESTS:
            contest = CONTESTS[paper.key]
            parts.append(_table([contest.subject, "Outcome"], _outcomes(contest)))
        if others:
            rows = [
                [*_cells(paper, c), f"**{c.verdict.capitalize()}.** {c.reason}"] for c in others
            ]
            parts.append(_table(["Claim", "Printed", "Computed", "Verdict"], rows))
        if rounded:
            rows = [[*_cells(paper, claim), claim.reason] for claim in rounded]
            parts.append(_folded("Rounding", ["Claim", "Printed", "Computed", "Why"], rows))
        if inferred:
            rows = [[*_cells(paper, claim), claim.inferred] for claim in inferred]
            header = ["Claim", "Printed", "Computed", "Rests on"]
            parts.append(_folded(INFERRED.capitalize(), header, rows))
        if matching:
            rows = [_cells(paper, claim) for claim in matching]
            parts.append(_folded("Results that match", ["Claim", "Printed", "Computed"], rows))
    return re.sub(r"P\^(\w+)", r"P<sup>\1</sup>", "\n\n".join(parts))


def _link(paper: Paper, text: str, section: str = "", page: str = "") -> str:
    name = f"{paper.key}_{page}" if page else paper.key
    return f"[{text}](../notebooks/{name}.ipynb{'#' if section else ''}{anchor(section)})"


def _cells(paper: Paper, claim: Claim) -> list[str]:
    link = _link(paper, f"{claim.where}: {claim.what}", claim.section, claim.page)
    return [link, claim.printed, claim.shown]


def _folded(title: str, header: list[str], rows: list[list[str]]) -> str:
    return f"```{{dropdown}} {title}: {len(rows)}\n{_table(header, rows)}\n```"


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
