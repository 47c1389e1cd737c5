"""Accept a page's parameters, or stop with one message that names the wrong one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from types import SimpleNamespace
from typing import Any

from maintlib import _checks, notebook
from maintlib.notebook import _accepted


@contextmanager
def accepting(
    namespace: Mapping[str, Any],
    published: Mapping[str, object],
    ours: Iterable[str] = (),
    elsewhere: Sequence[str] = (),
    unchanged: str = "The parameters have the paper's values.",
) -> Iterator[SimpleNamespace]:
    """Yield the parameters for checking. If they pass, say whether they are still the paper's.

    `published` holds the paper's inputs, and `ours` names the page's other parameters. `unchanged`
    is for `state_inputs`. A page with none of the paper's inputs says nothing.
    """
    names = [*published, *ours]
    with notebook.checking():
        parameters = given(namespace, names)
        require_numbers(parameters, *(n for n in published if isinstance(published[n], Real)))
        yield parameters
    _accepted.keep(namespace, names)
    if published:
        notebook.state_inputs(published, namespace, elsewhere, unchanged=unchanged)


def accepted() -> SimpleNamespace:
    """Return the parameters as the page last accepted them, whatever their names hold now."""
    if not _accepted.page.values:
        raise ValueError("Run the cell of parameters and the one under it first.")
    return SimpleNamespace(**_accepted.page.values)


def given(namespace: Mapping[str, Any], names: Iterable[str]) -> SimpleNamespace:
    """Return the parameters of these names."""
    if missing := [name for name in names if name not in namespace]:
        raise ValueError(f"{missing[0]} is not set. Run the cell of parameters first.")
    return SimpleNamespace(**{name: namespace[name] for name in names})


def require_numbers(parameters: SimpleNamespace, *names: str, or_none: bool = False) -> None:
    """Refuse any of these parameters that is not one number, such as 8,5 for 8.5."""
    for name in names:
        value = getattr(parameters, name)
        if not (isinstance(value, Real) or (or_none and value is None)):
            commas = " Write a decimal as 8.5, and a thousand as 1000, with no comma."
            raise ValueError(
                f"{name} must be one number, not {value!r}." + commas * isinstance(value, tuple)
            )


def require_seed(parameters: SimpleNamespace) -> None:
    """Refuse a seed that NumPy would."""
    if parameters.seed is not None:
        _checks.whole("seed", parameters.seed)


def require_counts(parameters: SimpleNamespace, least: int, most: int, *names: str) -> None:
    """Refuse any of these parameters that is not a whole number in this range."""
    for name in names:
        value = getattr(parameters, name)
        if not (isinstance(value, Real) and value in range(least, most + 1)):
            raise ValueError(f"{name} must be a whole number from {least:,} to {most:,}.")
