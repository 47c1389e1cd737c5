"""Watch the cells that a reader runs, so that no old result is shown as a new one.

For each variable we note which values of the parameters went into it, and from which other
variables it was made. A cell may show nothing if it uses a variable that is out of date: a
parameter has changed since, or a cell above has been edited, or has failed.
"""

import ast
import itertools
import symtable
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from traceback import extract_tb
from types import TracebackType
from typing import Any

import joblib
from IPython import get_ipython

_RUN_ALL = "Run all the cells: in JupyterLab, choose Run, and then Run All Cells."
_LIBRARY = Path(__file__).parents[1]
#: Fits a message of the library to the page, given the names that the running cell uses.
Rewording = Callable[[str, set[str]], str]


class PlainError(ValueError):
    """An error that a notebook shows as its message alone."""

    def _render_traceback_(self) -> list[str]:  # IPython shows this in place of the traceback
        return [str(self)]


@dataclass(frozen=True)
class _Origin:
    """What went into a variable, at any distance."""

    parameters: frozenset[tuple[str, str]] = frozenset()  # each name, with a hash of its value
    variables: frozenset[tuple[str, int]] = frozenset()  # each name, with the run that set it

    def __or__(self, other: "_Origin") -> "_Origin":
        return _Origin(self.parameters | other.parameters, self.variables | other.variables)


@dataclass(frozen=True)
class _Cell:
    """One run of a cell."""

    run: int = -1
    reads: frozenset[str] = frozenset()
    writes: frozenset[str] = frozenset()
    steps: str = ""  # its code, without comments and without the lines that only show something

    def is_an_edit_of(self, earlier: "_Cell") -> bool:
        """Tell whether this sets all that an earlier cell did, afresh and in another way."""
        return earlier.writes <= self.writes - self.reads and earlier.steps != self.steps


@dataclass
class _Watch:
    """The open page. Until it has accepted its parameters, nothing is watched."""

    namespace: Mapping[str, object] = field(default_factory=dict)
    accepted: dict[str, str] = field(default_factory=dict)
    reword: Rewording = lambda message, names: message
    remedy: str = _RUN_ALL
    origins: dict[str, _Origin] = field(default_factory=dict)
    set_by: dict[str, _Cell] = field(default_factory=dict)
    runs: dict[str, list[int]] = field(default_factory=dict)  # of each cell, by its steps
    spoilt: set[tuple[str, int]] = field(default_factory=set)  # their cell has failed since
    edited: set[tuple[str, int]] = field(default_factory=set)  # their cell has been edited since
    cell: _Cell = _Cell()  # the running one, and what goes into it
    origin: _Origin = _Origin()


_watch = _Watch()
_runs = itertools.count()


def watch(
    namespace: Mapping[str, object],
    parameters: Iterable[str],
    reword: Rewording | None = None,
    remedy: str = _RUN_ALL,
) -> None:
    """Note that the page has accepted these parameters, and watch its cells from now on."""
    shell = get_ipython()
    if shell is None:
        return
    _watch.namespace, _watch.remedy = namespace, remedy
    _watch.reword = reword or _watch.reword
    _watch.accepted = {name: _hash(namespace.get(name)) for name in parameters}
    if _before_a_cell not in shell.events.callbacks["pre_run_cell"]:
        shell.events.register("pre_run_cell", _before_a_cell)
        shell.events.register("post_run_cell", _after_a_cell)
        shell.set_custom_exc((Exception,), _show_an_error)


def require_current() -> None:
    """Stop if the running cell would show a result that does not belong to the parameters."""
    if failure := _earlier_failure():
        raise PlainError(failure)
    if edited := sorted(name for name, _ in _watch.origin.variables & _watch.edited):
        raise PlainError(
            f"The cell that sets `{edited[0]}` has changed, and a cell that uses it has not been "
            f"run since. So this result could be an old one. {_watch.remedy}"
        )
    for name, then in sorted(_watch.origin.parameters):
        if not then == _watch.accepted[name] == _hash(_watch.namespace.get(name)):
            raise PlainError(
                f"`{name}` has changed since the cells above were run, so this result could be an "
                f"old one. {_watch.remedy}"
            )


def reworded(message: str) -> str:
    """Return a message of the library as it suits the open page."""
    return _watch.reword(message, set(_watch.cell.reads))


def _earlier_failure() -> str:
    """Say which failed cell the running one depends on, if any."""
    failed = sorted(name for name, _ in _watch.origin.variables & _watch.spoilt)
    if not failed:
        return ""
    return (
        f"There is no result to show, because the cell that sets `{failed[0]}` has stopped. Read "
        f"the message under that cell first. {_watch.remedy}"
    )


def _hash(value: object) -> str:
    try:
        return str(joblib.hash(value))
    except Exception:  # such as a function that cannot be pickled
        return repr(value)


def _before_a_cell(info: Any) -> None:
    _watch.cell = _read_cell(get_ipython().transform_cell(info.raw_cell))
    _watch.origin = _Origin()
    for name in _watch.cell.reads:
        if name in _watch.accepted:
            _watch.origin |= _Origin(frozenset({(name, _hash(_watch.namespace.get(name)))}))
        else:
            _watch.origin |= _watch.origins.get(name, _Origin())


def _after_a_cell(result: Any) -> None:
    cell = _watch.cell
    _watch.runs.setdefault(cell.steps, []).append(cell.run)
    for name in cell.writes:
        earlier = _watch.set_by.get(name, cell)
        if result is None or not result.success:
            _watch.spoilt |= {(name, earlier.run), (name, cell.run)}
        elif cell.is_an_edit_of(earlier):
            # The earlier form of the cell may have been run several times.
            _watch.edited |= {(name, run) for run in _watch.runs[earlier.steps]}
        _watch.origins[name] = _watch.origin | _Origin(variables=frozenset({(name, cell.run)}))
        _watch.set_by[name] = cell
    _watch.cell, _watch.origin = _Cell(), _Origin()


def _read_cell(source: str) -> _Cell:
    """Find the variables that a cell takes from earlier cells, and those that it sets."""
    reads: set[str] = set()
    writes: set[str] = set()
    steps = ""
    try:
        for statement in ast.parse(source).body:
            scope = symtable.symtable(ast.unparse(statement), "cell", "exec")
            assigned = _assigned(statement)
            used = _globals_used(scope)
            if isinstance(statement, ast.AugAssign):
                used |= assigned
            elif not isinstance(statement, ast.Assign):  # a loop uses the names that it has set
                used -= assigned
            reads |= used - writes
            writes |= assigned
            steps += "" if isinstance(statement, ast.Expr) else ast.dump(statement)
    except SyntaxError:
        return _Cell()
    return _Cell(next(_runs), frozenset(reads), frozenset(writes), steps)


def _assigned(node: ast.AST) -> set[str]:
    """Return the names that a statement sets, outside its functions and comprehensions."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    if isinstance(node, ast.comprehension | ast.Lambda):
        return set()
    return set().union(*map(_assigned, ast.iter_child_nodes(node)))


def _globals_used(scope: symtable.SymbolTable) -> set[str]:
    own = {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return own.union(*map(_globals_used, scope.get_children()))


def _show_an_error(
    shell: Any, kind: type, error: Any, trace: TracebackType, tb_offset: int | None = None
) -> None:
    """Show the library's refusal of an input, and what follows from it, as one message.

    Other errors keep their traceback.
    """
    is_ours = Path(extract_tb(trace)[-1].filename).is_relative_to(_LIBRARY)
    message = _earlier_failure()
    if not message and is_ours and isinstance(error, ValueError | TypeError | OSError):
        message = reworded(str(error))
    if message and not isinstance(error, PlainError):
        error._render_traceback_ = lambda: [message]
    shell.showtraceback((kind, error, trace), tb_offset=tb_offset)
