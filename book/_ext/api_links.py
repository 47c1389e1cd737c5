"""Link each name from the library to its reference entry, where a chapter first shows it.

Doing this to the built page leaves the notebooks in plain Markdown, and reaches their code too.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sphinx.application import Sphinx

# Folded cells, and source that is quoted from the core, whose names are the core's own.
_SKIPPED = re.compile(r'(<details.*?</details>|<div class="highlight-python .*?</pre>)', re.DOTALL)
_NAME = re.compile(r'<span class="n">(\w+)</span>')
_ASSIGNED = re.compile(r'(?:^|<span></span>)<span class="n">(\w+)</span> <span class="o">=<', re.M)
_OWNER = re.compile(r'(\w*)</span><span class="o">\.</span>$')
_PROSE = re.compile(r'(?<!">)<code class="[^"]*"><span class="pre">([\w.]+)</span></code>')
# After a dot, these are as likely to belong to another library.
_COMMON = {
    name for kind in (np.ndarray, pd.DataFrame, pd.Series, stats.norm, str) for name in dir(kind)
}


def add_links(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Add the links to a chapter's page."""
    if not page.startswith("notebooks/"):
        return
    addresses = {
        name.removeprefix("maintlib."): f"{context['pathto'](entry.docname)}#{entry.node_id}"
        for name, entry in app.env.domaindata["py"]["objects"].items()
        if not entry.aliased
    }
    # A chapter imports its own file of the core under the name `core`.
    own_core = f"core.{page.removeprefix('notebooks/').split('_')[0]}."
    addresses = {
        name.replace(own_core, "core."): address
        for name, address in addresses.items()
        if name.startswith(own_core) or not name.startswith("core.")
    }
    context["body"] = with_links(context["body"], addresses)


def with_links(body: str, addresses: dict[str, str]) -> str:
    """Link the first appearance of each name in the open code, and the first in the prose."""
    modules = {*_NAME.findall(body), "notebook"}
    by_last_word = defaultdict(list)
    for name in addresses:
        if name.split(".")[0] in modules:
            by_last_word[name.rpartition(".")[2]].append(name)
    unique = {}  # the core's names are always written in full, so they leave no doubt
    for word, names in by_last_word.items():
        outside_the_core = [name for name in names if not name.startswith("core.")]
        if len(outside_the_core) == 1:
            unique[word] = outside_the_core[0]

    own = set(_ASSIGNED.findall(body))  # the chapter's variables, whatever the library also has

    def in_code(match: re.Match[str]) -> str | None:
        word = match[1]
        name = unique.get(match[1], "")
        owner = _OWNER.search(match.string[max(match.start() - 100, 0) : match.start()])
        if not owner:  # only a class, or a helper for display, is imported by name
            return name if word[0].isupper() or name.startswith("notebook.") else None
        if stated := [n for n in by_last_word[word] if n.split(".")[-2:-1] == [owner[1]]]:
            return stated[0]
        is_member = name.count(".") == 2 and owner[1] not in ("np", "pd", "cp", "math", "stats")
        return name if is_member and word not in _COMMON else None

    def in_prose(match: re.Match[str]) -> str | None:
        text = match[1]
        word = match[1].rpartition(".")[2]
        stated = [name for name in by_last_word[word] if "." in text and name.endswith(text)]
        return None if text in own else next(iter(stated), unique.get(word))

    def first_only(find: Callable[[re.Match[str]], str | None]) -> Callable[[re.Match[str]], str]:
        waiting = dict(addresses)

        def link(match: re.Match[str]) -> str:
            address = waiting.pop(find(match) or "", None)
            return f'<a class="api" href="{address}">{match[0]}</a>' if address else match[0]

        return link

    code = first_only(in_code)
    prose = first_only(in_prose)
    pieces = _SKIPPED.split(body)
    pieces[::2] = [_PROSE.sub(prose, _NAME.sub(code, piece)) for piece in pieces[::2]]
    return "".join(pieces)
