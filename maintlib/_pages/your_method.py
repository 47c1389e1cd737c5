"""The plumbing of the page Your own method."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintlib import _checks, notebook
from maintlib._pages._guards import given
from maintlib.notebook import _kernel

_COUNTS = {"plans_each": 60, "designs_each": 1, "runs": 1, "seed": 0}  # with the least of each


def accept(namespace: Mapping[str, Any]) -> None:
    """Check the parameters."""
    names = [*_COUNTS, "folder"]
    with notebook.checking():
        parameters = given(namespace, names)
        for name, least in _COUNTS.items():
            _checks.whole(name, namespace[name], least)
        assert isinstance(parameters.folder, str | Path), "folder must be a name, in quotes."
    _kernel.watch(namespace, names)
