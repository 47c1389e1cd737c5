"""A printed result beside its recomputed value, and the verdict that follows from the two."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import pandas as pd

VERDICTS = ("matches", "rounding", "differs", "not recomputable")
INFERRED = "matches with an inferred input"
#: What is counted apart: a match that needs an input of ours is weaker evidence.
KINDS = (VERDICTS[0], INFERRED, *VERDICTS[1:])


@dataclass(frozen=True)
class Claim:
    """One result that a paper prints.

    Attributes
    ----------
    where, what : str
        Its place in the paper, and the quantity.
    printed : str
        The value as printed. It is text because its digits set the precision of the comparison.
    computed : float, str or None
        The value computed now; None if an input is missing.
    section : str
        The heading of the chapter's section that shows it.
    cause : str
        Why it differs, or which input is missing. Shown only if the verdict calls for it.
    from_rounded : float, optional
        The value computed from the paper's own rounded intermediate results.
    inferred : str
        An input that the computed value needs, and that we inferred, chose or fitted.
    page : str
        The later page that has `section`, such as "beyond". By default it is the first page.

    Examples
    --------
    >>> Claim("Table 1", "a third", printed="0.333", computed=1 / 3).verdict
    'matches'
    >>> Claim("Table 1", "a third", printed="0.3330", computed=1 / 3).verdict
    'differs'
    """

    where: str
    what: str
    printed: str
    computed: float | str | None
    section: str = ""
    cause: str = ""
    from_rounded: float | None = None
    inferred: str = ""
    page: str = ""

    @property
    def verdict(self) -> str:
        """One of *matches*, *rounding*, *differs* and *not recomputable*."""
        return self._judgement[0]

    @property
    def reason(self) -> str:
        """The grounds for any verdict other than *matches*, and any inferred input."""
        rests_on = f"Rests on {self.inferred}." if self.inferred else ""
        return f"{self._judgement[1]} {rests_on}".strip()

    @property
    def _kind(self) -> str:
        return INFERRED if self.inferred and self.verdict == "matches" else self.verdict

    @property
    def shown(self) -> str:
        """The computed value as text, with one decimal more than the paper prints."""
        if self.computed is None or isinstance(self.computed, str):
            return self.computed or "–"
        exact = self._decimals == 0 and float(self.computed).is_integer()
        return f"{self.computed:z.{0 if exact else self._decimals + 1}f}"

    @property
    def _decimals(self) -> int:
        return max(0, -int(Decimal(self.printed).as_tuple().exponent))

    def _excess(self, value: float) -> float:
        """Return how far a value lies above the printed one, in units of the last digit."""
        return round((value - float(self.printed)) * 10**self._decimals, 6)

    @property
    def _judgement(self) -> tuple[str, str]:
        differs = "differs", self.cause or "The cause is not known."
        if self.computed is None:
            return "not recomputable", self.cause
        if isinstance(self.computed, str):
            return ("matches", "") if self.computed == self.printed else differs
        excess = self._excess(self.computed)
        if abs(excess) <= 0.5:
            return "matches", ""
        if self.from_rounded is not None and abs(self._excess(self.from_rounded)) <= 0.5:
            return "rounding", "From the paper's rounded intermediates."
        if abs(excess) < 1:
            way = "Cut short" if excess * self.computed > 0 else "Rounded up"
            return "rounding", f"{way}, not to the nearest."
        return differs


@dataclass(frozen=True)
class Paper:
    """A paper and its claims. In a notebook it displays as the chapter's result box.

    Attributes
    ----------
    key : str
        The name of its chapter's notebook.
    title, citation : str
        The chapter's title, and the paper's authors and year.
    question, finding : str
        One sentence each, for the front page.
    audit : callable
        Returns the claims, computed from the paper's own inputs.
    conclude : callable
        Returns the verdict on the whole paper, in a few sentences.
    """

    key: str
    title: str
    citation: str
    question: str
    finding: str
    audit: Callable[[], Sequence[Claim]]
    conclude: Callable[[], str]
    _main_results: tuple[str, ...] = ()  # the headings that the box links to

    @cached_property
    def claims(self) -> tuple[Claim, ...]:
        """Every claim, computed on first use."""
        return tuple(self.audit())

    @property
    def tally(self) -> dict[str, int]:
        """The number of claims with each verdict. Matches with an inferred input count apart."""
        counts = Counter(claim._kind for claim in self.claims)
        return {kind: counts[kind] for kind in KINDS}

    def compare(self, *where: str) -> pd.DataFrame:
        """Return printed beside computed values, for the given places in the paper or for all.

        Each row says where its number stands, and has the verdict that the scorecard counts.
        """
        places = dict.fromkeys(claim.where for claim in self.claims)
        if unknown := [place for place in where if place not in places]:
            raise ValueError(f"No claim stands in {unknown[0]!r}. The places are {list(places)}.")
        chosen = [
            claim for place in where or places for claim in self.claims if claim.where == place
        ]
        rows = [(c.where, c.printed, c.shown, c._kind, c.reason) for c in chosen]
        table = pd.DataFrame(rows, [c.what for c in chosen])
        table.columns = ["where", "printed", "computed", "verdict", "why"]
        table.columns.name = "claim"  # which pandas shows over the row labels
        return table if any(table["why"]) else table.drop(columns="why")

    def __repr__(self) -> str:
        return f"Paper({self.citation!r})"

    def _tally_text(self) -> str:
        return " · ".join(f"{verdict}: {n}" for verdict, n in self.tally.items() if n)

    def _repr_markdown_(self) -> str:
        lines = [f"**Does it hold?** {self.conclude()}"]
        note = "*This verdict is on the paper's case, whatever parameters you set.*"
        if self._main_results:
            links = (f"[{heading}](#{lab_anchor(heading)})" for heading in self._main_results)
            note += f" Go straight to: {' · '.join(links)}"
        return "\n>\n".join(f"> {line}" for line in [*lines, note])


def anchor(heading: str) -> str:
    """Return the name under which MyST links to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def lab_anchor(heading: str) -> str:
    """Return the name under which JupyterLab links to a heading."""
    return heading.replace(" ", "-")
