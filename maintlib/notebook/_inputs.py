"""Know whether the open page's parameters can work, and whether they are still the paper's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from maintlib.notebook import _accepted
from maintlib.notebook._display import show_markdown

_Value = TypeVar("_Value")
_page: dict[str, Mapping[str, object]] = {}  # its published inputs and its namespace, once stated


class _ParameterError(ValueError):
    """An error that a notebook shows as its message alone."""

    def _render_traceback_(self) -> list[str]:  # IPython shows this in place of the traceback
        return [str(self)]


@contextmanager
def checking() -> Iterator[None]:
    """Report a failed assertion or a refusal as one message about the parameters, and stop."""
    try:
        yield
    except (AssertionError, TypeError, ValueError) as error:
        raise _ParameterError(f"These parameters cannot work. {error}") from None


def state_inputs(
    published: Mapping[str, object],
    namespace: Mapping[str, object],
    elsewhere: Sequence[str] = (),
    *,
    unchanged: str = "This run uses the paper's data, unchanged.",
) -> None:
    """Say whether a notebook's parameters, in `namespace`, are still the `published` ones.

    `elsewhere` names the parameters that act on the chapter's last page and not on this one.
    The reader is told about any of them that is set. `unchanged` is what to say if nothing is
    changed, which a page with assumed inputs must word for itself.
    """
    _page.update(published=published, namespace=namespace)
    if idle := [f"`{name}`" for name in elsewhere if namespace.get(name) is not None]:
        show_markdown(
            f"**No effect on this page: {', '.join(idle)}.** That acts on another page of this "
            "chapter, *Beyond the paper*. Set it in that page's parameters."
        )
    statement = f"*{unchanged}*"
    if changed := [f"`{name}`" for name in _changed_inputs()]:
        statement = (
            f"**Changed from the paper's inputs: {', '.join(changed)}.** The results below are "
            "for your inputs. The text still describes the paper's case."
        )
    # With these values, the build can tell that a cell was edited after this output was stored.
    used = {name: _accepted.as_text(namespace[name]) for name in published}
    show_markdown(statement, maintlib={"inputs": used})


def if_unchanged(printed: _Value) -> _Value | None:
    """Return a paper's printed values, or None if the page's inputs are no longer the paper's.

    The inputs are those that the page gave to `state_inputs`. With other inputs there is nothing
    to compare, so ``table(P, printed=if_unchanged(values))`` then shows P alone. It does
    the same if the page has not stated its inputs.
    """
    if not _page or _changed_inputs():
        return None
    # An input may be the paper's again, while the results are still those of another value.
    return None if _page["published"].keys() & _accepted.changed_since() else printed


def _changed_inputs() -> list[str]:
    # Worked out on each call, since a reader may rerun the parameters and skip the cell below.
    published, namespace = _page["published"], _page["namespace"]
    return [name for name in published if not _is_same(namespace.get(name), published[name])]


def _is_same(value: object, published: object) -> bool:
    try:
        return np.array_equal(np.array(value, object), np.array(published, object))
    except Exception:  # a reader may have given the name to anything
        return False
