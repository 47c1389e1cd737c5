"""The checks of what is passed to the core. None of the papers' methods is in here.

A function that begins with `require` only raises a ValueError if something is wrong.
One that begins with `guarded` wraps a rule of the reader's own, so that the rule gets
copies to work on, and its answers are checked. The others return their input in the
form that the method needs.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

Array = np.ndarray
Design = dict[Hashable, int]
Value = TypeVar("Value")


def require_positive(**values: ArrayLike) -> None:
    for name, value in values.items():
        if not np.all(np.isfinite(value) & np.greater(value, 0)):
            raise ValueError(f"{name} must be finite and above 0, not {value!r}.")


def require_probability(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise ValueError(f"{name} is a probability, so it cannot be {value}.")


def python_number(value: Value) -> Value:
    """Turn a NumPy number into Python's own, whose powers cannot overflow."""
    return value.item() if isinstance(value, np.generic) else value


# Markov chains

_EXACT = 1e-6  # a row this close to 1 is right, even in single precision


def _square(table: Any) -> Array:
    if hasattr(table, "columns"):
        table = _columns_in_the_order_of_the_rows(table)
    table = np.asarray(table, dtype=float)
    is_square = table.ndim == 2 and len(table) == table.shape[1]
    if not (is_square and np.isfinite(table).all() and (table >= 0).all()):
        raise ValueError("Each state needs a row and a column, of finite numbers >= 0.")
    return table


def _columns_in_the_order_of_the_rows(table: Any) -> Any:
    """Match a pandas table's labels, if both of its axes name the states."""
    # As text, since a CSV file gives the label 1 to a row and "1" to its column.
    rows, columns = ([_label(each) for each in axis] for axis in table.axes)
    if set(rows) == set(columns) and len(set(rows)) == len(rows) == len(columns):
        return table.iloc[:, [columns.index(row) for row in rows]]
    # An axis that counts 0, 1, 2 and has no title says nothing about the states.
    both_name_states = all(
        axis.name or list(axis) != list(range(len(axis))) for axis in table.axes
    )
    unmatched = sorted(set(rows) ^ set(columns))
    if both_name_states and unmatched and set(rows) & set(columns):
        raise ValueError(
            f"Each state needs a row and a column. These have only one: {unmatched}."
        )
    return table


def _label(state: object) -> str:
    return str(state).removesuffix(".0")


def table_of_counts(counts: ArrayLike) -> Array:
    counts = _square(counts)
    if not counts.any(axis=1).all():
        raise ValueError("Every row of counts needs at least one transition.")
    ends_in_totals = all(
        np.allclose(each[:-1].sum(axis=0), each[-1], rtol=1e-12, atol=0)
        for each in (counts, counts.T)
    )
    if ends_in_totals and len(counts) > 2:  # [[5, 5], [5, 5]] has no totals
        raise ValueError(
            "The last row and column of counts are the totals of the others. Leave "
            "them out. If they really are a state, put that state in another place."
        )
    return counts


def _rounding_of_rows(P: Array) -> Array:
    """Return how far each row's total may be from 1, given its numbers' digits."""
    error = np.zeros(P.shape)
    for decimals in (6, 5, 4, 3, 2):  # we take 0.5 to be 0.50
        has_no_more_digits = abs(P - P.round(decimals)) < 1e-7
        error[has_no_more_digits] = 0.5 * 10.0**-decimals
    return np.where(P > 1e-7, error, 0).sum(axis=1)


def _require_rows_of_a_chain(P: Array) -> None:
    """Refuse a matrix that is typed by columns, or has a row that adds up to over 1."""
    totals = P.sum(axis=1)
    by_columns = np.allclose(P.sum(axis=0), 1, rtol=0, atol=_EXACT)
    if by_columns and not np.allclose(totals, 1, rtol=0, atol=_EXACT):
        raise ValueError(
            f"Each row of P must add up to 1, not {totals}. Its columns do, so it "
            "seems to be typed by columns. Pass np.transpose(P)."
        )
    if (totals > 1 + _rounding_of_rows(P) + _EXACT).any():
        raise ValueError(f"Each row of P must add up to 1, not {totals}.")


def _may_add_up_to_1(P: Array) -> Array:
    """Tell for each row whether its digits explain why its total is below 1."""
    rounding = _rounding_of_rows(P)
    if_cut_off = np.minimum(2 * rounding - 2 * _EXACT, 0.02)  # as in 0.166 for 1/6
    return 1 - P.sum(axis=1) <= np.maximum(rounding, if_cut_off) + _EXACT


def _scaled(P: Array, rows: Array, advice: str = "") -> Array:
    """Divide some rows by their totals, and say so if that changes them visibly."""
    totals = np.where(rows, P.sum(axis=1), 1)
    if not np.allclose(totals, 1, rtol=0, atol=1e-5):
        warnings.warn(
            f"The rows of P add up to {P.sum(axis=1)}. We take them as rounded, and "
            f"divide each by its total. More decimals would be better.{advice}",
            stacklevel=4,
        )
    return P / totals[:, np.newaxis]


def whole_chain(P: ArrayLike) -> Array:
    """Return P with rows that add up to exactly 1."""
    P = _square(P)
    _require_rows_of_a_chain(P)
    is_whole = _may_add_up_to_1(P)
    if not is_whole.all():
        raise ValueError(f"Each row of P must add up to 1, not {P.sum(axis=1)}.")
    return _scaled(P, is_whole)


def whole_chain_or_part(P: ArrayLike) -> Array:
    """Decide whether P is a rounded matrix or a part of one. If in doubt, say so."""
    P = _square(P)
    _require_rows_of_a_chain(P)
    missing = 1 - P.sum(axis=1)
    is_whole = _may_add_up_to_1(P)
    if not is_whole.all():
        return _scaled(P, missing < 0)
    if (missing < -_EXACT).any():  # only rounding can take a row over 1
        return _scaled(P, is_whole)

    # What is missing may be due to rounding, or may be a rare failure that was left
    # out. We take it as rounding if it is less than the most that rounding can lose.
    if (missing < np.clip(_rounding_of_rows(P) - _EXACT, _EXACT, 0.02)).all():
        advice = " If P is only a part of a matrix, use np.linalg.matrix_power(P, n)."
        return _scaled(P, is_whole, advice)
    warnings.warn(
        f"The rows of P add up to {1 - missing}. We take P as a part of a matrix. If "
        "it is a whole one, first divide each row by its total.",
        stacklevel=3,
    )
    return P


def chain_and_up_states(P: ArrayLike, up: Any, start: int) -> tuple[Array, list[int]]:
    P = _square(P)
    U = [state for state in range(len(P)) if state in np.ravel(up)]
    is_mask = np.asarray(up).dtype == bool
    if np.ndim(start) or start not in U or len(U) < np.size(up) or is_mask:
        raise ValueError(
            "Call reliability(P, up, start, n). up must give each state's number once, "
            "and include start."
        )
    _require_rows_of_a_chain(P)
    if len(U) == len(P):  # the failed states have been left out already
        return _scaled(P, P.sum(axis=1) > 1), U
    if not _may_add_up_to_1(P)[U].all():  # the other rows have no effect
        raise ValueError(f"Each row of P must add up to 1, not {P.sum(axis=1)}.")
    return _scaled(P, np.isin(range(len(P)), U)), U


def number_of_days(n: int) -> int:
    if np.ndim(n) or not 0 <= n < math.inf or n != int(n):
        raise ValueError(f"n must be one whole number, 0 or more, not {n}.")
    return int(n)


def require_one_solution(equations: Array) -> None:
    if np.linalg.matrix_rank(equations) < len(equations):
        raise ValueError("There is more than one stationary distribution.")


# Replacement


def require_age_and_panels(L: float, n: int) -> None:
    if np.ndim(L) or not (L > 0 and n >= 1):
        raise ValueError("Give one age L above 0, and at least one panel or step.")


def survival_at(edges: Array, S: Callable[[Array], ArrayLike]) -> Array:
    """Return S at the edges of some panels, if they are fine enough to follow it.

    A distribution such as the normal puts a few lives below 0. We leave those out.
    """
    alive = np.asarray(S(edges))
    starts_near_1 = 0.99 <= alive[0] <= 1 + 1e-5
    if not starts_near_1 or np.diff(alive).max() > 1e-9 or alive[-1] < -1e-9:
        raise ValueError(
            "S must start at S(0) = 1, or at least 0.99. It must never rise, and not "
            "go below 0."
        )
    # Two ways to find the area under S should agree, above all if many parts die young.
    by_edges = np.trapezoid(alive)
    by_middles = np.sum(S(edges[1:] - edges[1] / 2))
    tolerance = 0.01 if alive[1] < 0.9 else 0.2
    if not abs(by_edges - by_middles) <= tolerance * by_middles:
        n = len(edges) - 1
        raise ValueError(f"{n} panels or steps are too few for this life. Use more.")
    return alive / alive[0]


def term_numbers(k: ArrayLike, t: float, A: float) -> Array:
    k = np.asarray(k)
    require_positive(t=t)
    if not np.all(np.greater(A, 0) & np.less(A, 30)):
        raise ValueError(f"Give an A between 0 and 30, not {A}.")
    if k.size == 0 or np.any(k % 1 != 0):
        raise ValueError("k must be whole numbers, and M a whole number, 0 or more.")
    return k


def require_horizon(t: float, step: float) -> None:
    if not 0 <= t <= 1e7 * step:
        raise ValueError(f"t must be from 0 to ten million steps of {step:g}, not {t}.")


# Scores


def levels_of(job: ArrayLike, shape: tuple[int, ...]) -> list[int]:
    factors, top = shape
    levels = np.asarray(job)
    if levels.shape != (factors,) or not set(levels) <= set(range(top + 1)):
        raise ValueError(f"A job needs a level, 0 to {top}, for every factor.")
    return [int(level) for level in levels]


def goals_as_arrays(
    shape: tuple[int, ...],
    jobs: ArrayLike,
    targets: ArrayLike,
    floors: ArrayLike,
    ceiling: ArrayLike,
    step: ArrayLike,
) -> tuple[Array, Array, Array, Array, Array]:
    factors, levels = shape
    jobs = np.asarray(jobs)
    return (
        jobs,
        _one_for_each("job", len(jobs), "targets", targets),
        _one_for_each("factor", factors, "floors", floors),
        _one_for_each("factor", factors, "ceiling", ceiling),
        _table_of_steps(np.asarray(step), factors, rises=levels - 1),
    )


def _one_for_each(thing: str, count: int, name: str, values: ArrayLike) -> Array:
    if np.size(values) not in (1, count):
        raise ValueError(f"{name} must be one number, or one for each {thing}.")
    return np.broadcast_to(np.ravel(values), count)


def _table_of_steps(step: Array, factors: int, rises: int) -> Array:
    if step.shape == (factors,):
        if factors == rises and len(set(step)) > 1:
            raise ValueError(
                f"These {factors} steps could be one for each factor, or one for each "
                "rise in level. For the factors, pass np.reshape(step, (-1, 1)). For "
                "the rises, pass [step]."
            )
        step = step[:, np.newaxis]
    try:
        return np.broadcast_to(step, (factors, rises))
    except ValueError:
        raise ValueError("step must be one number, or one for each factor.") from None


def require_minimum(minimum: float, status: str, number: int) -> None:
    if not np.isfinite(minimum):
        raise ValueError(f"Objective {number} is {status}.")


def require_similar_sizes(highest_score: float, targets: ArrayLike) -> None:
    smallest = min((each for each in np.ravel(targets) if each > 0), default=math.inf)
    if not highest_score < 1e5 * smallest:
        raise ValueError("floors and step must be of a size that suits the targets.")


# Redundancy

#: The headers that name each of the five columns. The library's own come first.
_HEADERS = (
    ("unit", "name"),
    ("parent",),
    ("reliability", "r"),
    ("price", "c", "cost"),
    ("lambda", "lam", "λ"),
)
_CAP = re.compile(r"([xn]|copies)?(most|max|maximum|cap|limit|upper)([xn]|copies)?")


class Row(NamedTuple):
    """What a row of a table says about a unit."""

    parent: Hashable
    r: float
    c: float
    lam: float
    most: float


def rows_of_units(rows: Any) -> dict[Hashable, Row]:
    """Return each unit's row under its name."""
    if hasattr(rows, "_rows_for_the_core"):  # the library's System
        rows = rows._rows_for_the_core()
    elif hasattr(rows, "columns"):
        rows = _rows_of_a_table(rows)
    units = {}
    for row in rows:
        _require_no_other_column(getattr(row, "_fields", ()))  # as from `itertuples`
        cells = [_cell(value) for value in row]
        if len(cells) not in (5, 6):
            raise ValueError(f"A row needs name, parent, r, c and lam, not {cells}.")
        name, parent, r, c, lam, *cap = cells
        most = math.inf if cap in ([], [None]) else cap[0]
        if name in units:
            raise ValueError(f"The name {name!r} is used twice.")
        has_numbers = all(x is not None and not isinstance(x, str) for x in (r, c, lam))
        if not (has_numbers and 0 < r <= 1 and min(c, lam) >= 0 and most >= 1):
            raise ValueError(f"{name!r} needs 0 < r <= 1, c >= 0, lam >= 0, most >= 1.")
        units[name] = Row(parent, r, c, lam, most)
    return units


def _cell(value: Any) -> Any:
    """Return a plain number or name, or None for an empty cell."""
    value = python_number(value)
    return None if isinstance(value, float) and math.isnan(value) else value


def _rows_of_a_table(table: Any) -> Array:
    if table.index.name == "unit" and "unit" not in table.columns:
        table = table.reset_index()
    found = [[name for name in table.columns if name in each] for each in _HEADERS]
    if all(len(names) == 1 for names in found):
        five = [name for (name,) in found]
        table = table[five + [name for name in table.columns if name not in five]]
    elif not all(found) and {"unit", "reliability", "price"} <= set(table.columns):
        raise ValueError(
            "This table lacks the column parent or lambda. Add it, or pass "
            "maintlib.redundancy.System(table)."
        )
    _require_no_other_column(table.columns)
    return table.to_numpy(object, na_value=None)


def _require_no_other_column(headers: Iterable[Hashable]) -> None:
    """Refuse a sixth column, unless its header names the cap or is only a number."""
    for header in list(headers)[5:]:
        letters = re.sub(r"[\W\d_]", "", str(header).lower())
        if letters in ("needed", "type"):
            raise ValueError(
                f"The core has no {header!r}. Use solve, from maintlib.redundancy."
            )
        if letters and not _CAP.fullmatch(letters):
            raise ValueError(
                f"The core has no use for the column {header!r}. Leave it out, or pass "
                "the library's System itself. If it is the most copies allowed, "
                "rename it to 'max_copies'."
            )


def require_all_reached(
    names: Collection[Hashable], reached: Collection[Hashable]
) -> None:
    if lost := set(names) - set(reached):
        raise ValueError(f"The parents of {lost} do not lead up to the parent None.")


def require_affordable(is_affordable: bool | Array, budget: float) -> None:
    if not is_affordable:
        raise ValueError(f"No design fits a budget of {budget}.")


def require_affordable_start(is_affordable: bool | Array) -> None:
    if not is_affordable:
        raise ValueError("The initial design is over the budget.")


def _parts_in(names: Iterable[Hashable], system: Mapping[Hashable, Any]) -> Counter:
    """Count the parts that these units provide."""
    parts: Counter = Counter()
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        waiting += system[name].children
        if not system[name].children:
            parts[name] += 1
    return parts


def _whole_copies(copies: Mapping, system: Mapping[Hashable, Any]) -> Design:
    bad = {u: x for u, x in copies.items() if u not in system or x < 0 or x % 1}
    if bad:
        raise ValueError(f"In {bad}, give a known unit its new copies: 0, 1, 2, ...")
    return {name: int(x) for name, x in copies.items()}


def valid_moves(
    offered: Any, system: Mapping[Hashable, Any], design: Design
) -> Iterator[tuple[str, Design]]:
    for move in offered if isinstance(offered, Iterable) else [offered]:
        if not isinstance(move, tuple | list) or not isinstance(move[-1], dict):
            raise ValueError(f"Yield each move like ('add', {{name: 3}}), not {move}.")
        kind, changes = move[0], _whole_copies(move[1], system)
        before = {name for name in changes if name in design}
        after = {name for name in changes if changes[name] > 0}
        if before != after and _parts_in(before, system) != _parts_in(after, system):
            raise ValueError(
                f"{move} leaves a part with no copy, or uses a part twice."
            )
        yield kind, changes


def valid_design(given: Design, system: Mapping[Hashable, Any]) -> Design:
    copies = _whole_copies(dict(given), system)
    # The units at the top come first. The order decides which of two equal moves wins.
    tops = [name for name in system if system[name].parent is None]
    design = {name: copies[name] for name in [*tops, *copies] if copies.get(name)}
    if _parts_in(design, system) != _parts_in(tops, system):
        raise ValueError(f"{copies} leaves a part with no copy, or uses a part twice.")
    if any(x > system[name].most for name, x in design.items()):
        raise ValueError("The initial design is over a cap on copies.")
    return design


def guarded_gene_mutation(mutate: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(offspring: Array, low: Array, high: Array, rng: Generator) -> Array:
        mutated = np.asarray(mutate(offspring, low, high, rng))
        if mutated.shape != offspring.shape or (mutated != mutated.round()).any():
            raise ValueError("mutate must return all the offspring, in whole numbers.")
        return mutated

    return guarded


# The workforce model

_SURELY_PER_CENT = 2  # a limit a little over 1 may only mean that there is none
_GOALS_THAT_RISE = ("survival_hours", "efficiency")
_GOALS_THAT_FALL = ("unavailability", "maintenance_hours")


def require_two_limits(worthless: float, ideal: float) -> None:
    span = ideal - worthless
    if getattr(span, "ndim", 0) == 0 and not 0 < abs(span) < math.inf:
        raise ValueError("worthless and ideal must be two different, finite numbers.")


def limits_of_goal(name: str, inputs: Mapping[str, Any]) -> tuple[float, float]:
    worthless, ideal = inputs[name]
    is_share = name in ("efficiency", "unavailability")
    if is_share and max(worthless, ideal) > _SURELY_PER_CENT:
        raise ValueError(f"The limits of {name} are fractions, not percentages.")
    if (name in _GOALS_THAT_RISE and ideal < worthless) or (
        name in _GOALS_THAT_FALL and ideal > worthless
    ):
        raise ValueError(f"Give the worthless value of {name} first, then the ideal.")
    return worthless, ideal


def own_rules(inputs: Mapping[str, Any]) -> Mapping[str, Callable[..., Array]]:
    rules = inputs.get("rules", {})
    if not isinstance(rules, Mapping):
        raise ValueError("rules must be a dictionary, from names to functions of m.")
    return rules


def as_model(plan: Iterable[ArrayLike], inputs: Mapping[str, Any]) -> SimpleNamespace:
    """Put the inputs and the plan into one object, as arrays and single numbers."""
    # Indexing by () leaves an array as it is, and unwraps a single number.
    numbers = {k: np.asarray(v, float)[()] for k, v in inputs.items() if k != "rules"}
    m = SimpleNamespace(**numbers)
    m.x, m.y, m.w, m.v = (np.asarray(part, float) for part in plan)
    by_machine = {each.shape for each in (m.lam, m.MTTR, m.tau, m.q, m.e)}
    if m.x.ndim != m.rho.ndim + 1 or m.x.ndim < 4 or by_machine != {m.rho.shape[2:]}:
        raise ValueError("x needs axes ijkt, rho ijk, and lam, MTTR, tau, q, e just k.")
    tau = m.tau[m.tau < math.inf].max(initial=0)  # a limit of inf is no limit
    largest_share = max(m.rho.max(), m.p, m.R, m.omega, m.r)
    if largest_share > 1 or max(tau, m.low_zero) > _SURELY_PER_CENT:
        raise ValueError(
            "rho, tau, p, R, omega, r and low_zero are fractions, not percentages."
        )
    sections, _, machines, periods = m.x.shape[:4]
    for name in ("H", "b"):
        row = getattr(m, name, np.zeros(()))
        if row.shape == (periods,) and periods in (sections, machines) and np.ptp(row):
            raise ValueError(
                f"{name} does not say what its {periods} numbers are for. Give it an "
                "axis for the machine, and one for the period."
            )
    return m


# Annealing and differential evolution


def bounds(low: ArrayLike, high: ArrayLike) -> tuple[Array, Array]:
    ends = np.array(np.broadcast_arrays(np.atleast_1d(low), high), dtype=float)
    if not np.isfinite(ends).all() or (ends[0] > ends[1]).any():
        raise ValueError("low and high must be finite, and low may not be above high.")
    return ends[0], ends[1]


def require_three_others(plans: Array) -> None:
    if len(plans) < 4:
        raise ValueError("This mutation needs a population of at least 4.")


def _one_fitness(value: Any) -> float:
    if not isinstance(value, float):
        if value is None or np.size(value) != 1:
            raise ValueError(f"fitness must return one number for a plan, not {value}.")
        value = np.ravel(value).item()
    return math.inf if math.isnan(value) else value  # NaN, as from log(-1), is worst


def guarded_fitness(fitness: Callable[[Array], ArrayLike]) -> Callable[[Array], float]:
    return lambda z: _one_fitness(fitness(z.copy()))


def guarded_fitness_of_each(
    fitness: Callable[[Array], ArrayLike], vectorized: bool
) -> Callable[[Array], Array]:
    def guarded(plans: Array) -> Array:
        plans = plans.copy()
        values = np.ravel(fitness(plans)) if vectorized else list(map(fitness, plans))
        if len(values) != len(plans):
            raise ValueError("A vectorized fitness must return one number a row.")
        return np.array([_one_fitness(value) for value in values], dtype=float)

    return guarded


def guarded_cooling(
    cooling: Callable[[float], float], temperature: float, at_most_1: bool
) -> Callable[[float], float]:
    def guarded(done: float) -> float:
        u = cooling(done)
        if u is None or u < 0 or temperature < 0 or (at_most_1 and u > 1):
            raise ValueError("Give a temperature >= 0, and cooling from 1 down to 0.")
        return u

    return guarded


def _numbers_like(given: Array, returned: ArrayLike, rule: str) -> Array:
    returned = np.asarray(returned)
    # The sum of the squares is NaN only if a number is, and is quick to find.
    if returned.shape != given.shape or math.isnan(np.vdot(returned, returned)):
        raise ValueError(f"{rule} must return numbers, in the shape {given.shape}.")
    return returned


def guarded_move(move: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(z: Array, u: float, low: Array, high: Array, rng: Generator) -> Array:
        return _numbers_like(z, move(z.copy(), u, low, high, rng), "move")

    return guarded


def guarded_mutation(mutate: Callable[..., ArrayLike]) -> Callable[..., Array]:
    def guarded(plans: Array, values: Array, F: float, rng: Generator) -> Array:
        mutants = mutate(plans.copy(), values.copy(), F, rng)
        return _numbers_like(plans, mutants, "mutate")

    return guarded
