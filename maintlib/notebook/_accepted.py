"""Keep the parameters that the open page last accepted, and notice when one has been set again."""

import copy
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from IPython import get_ipython


@dataclass
class _Page:
    namespace: Mapping[str, Any] = field(default_factory=dict)  # its variables, as they are now
    values: dict[str, Any] = field(default_factory=dict)  # its parameters, as they were accepted
    texts: dict[str, str] = field(default_factory=dict)  # the same, for comparing
    noted_after: object = None  # the cell before the one that last got a note


page = _Page()


def keep(namespace: Mapping[str, Any], names: Iterable[str]) -> None:
    """Note that the page has accepted these parameters."""
    page.namespace = namespace
    page.values = {name: copy.deepcopy(namespace[name]) for name in names}
    page.texts = {name: as_text(namespace[name]) for name in page.values}


def changed_since() -> list[str]:
    """Return the parameters that no longer have their accepted values."""
    return [name for name, text in page.texts.items() if as_text(page.namespace.get(name)) != text]


def reminder() -> str:
    """Return a note that names such parameters, unless the running cell has had it already."""
    shell = get_ipython()
    if shell is None or shell.last_execution_result is page.noted_after:
        return ""
    if not (names := [f"`{name}`" for name in changed_since()]):
        return ""
    page.noted_after = shell.last_execution_result
    return (
        f"> **Note.** You have changed {', '.join(names)}, so this result may be for an earlier "
        "value. To bring the whole page up to date, run all the cells."
    )


def as_text(value: object) -> str:
    """Write a parameter so that it reads the same under any print options."""
    with np.printoptions(legacy="1.25", threshold=sys.maxsize, precision=17):
        try:
            return repr(np.array(value, object).tolist())
        except Exception:  # a reader may have given the name to anything
            return repr(value)
