"""Jang and Kim (2014): multi-level redundancy allocation by tabu search."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maintlib.core import redundancy as core
from maintlib.papers._claims import Claim, Paper
from maintlib.redundancy import System

_Unit = Sequence[str | float | None]  # its name, parent, reliability, price and lambda
INPUTS: dict[str, Any] = {
    "units": [
        ("1", None, 0.40029, 72, 2),
        ("11", "1", 0.72675, 26, 2),
        ("12", "1", 0.765, 19, 3),
        ("13", "1", 0.72, 21, 2),
        ("111", "11", 0.9, 5, 3),
        ("112", "11", 0.95, 6, 4),
        ("113", "11", 0.85, 5, 4),
        ("121", "12", 0.9, 6, 4),
        ("122", "12", 0.85, 7, 4),
        ("131", "13", 0.9, 8, 3),
        ("132", "13", 0.8, 7, 4),
    ],
    "budgets": list(range(150, 341, 10)),
    "budget": 170,
    "starts": 5,
    "patience": 200,
}
#: Table 1 is Table 3 without its third module.
TABLE_1 = [row for row in INPUTS["units"] if not row[0].startswith("13")]
#: The design whose neighbours Table 2 lists, and the cost limit that the text states for it.
TABLE_2_DESIGN = {"11": 2, "121": 2, "122": 1}
TABLE_2_LIMIT = 95
#: The standard benchmark with a choice of components, for `redundancy.read_system`.
FYFFE_FILE = Path(__file__).with_name("fyffe.csv")
#: The best reliabilities published for Fyffe's problems, by weight limit, as others quote them.
FYFFE_PUBLISHED = {
    ("mixed", 191): "0.986811",
    ("mixed", 190): "0.986416",
    ("mixed", 189): "0.985922",
    ("mixed", 159): "0.954565",
    ("one type", 170): "0.9700",
}
#: Assumed by us: the paper does not print its four-level system.
ASSUMED_FOUR_LEVELS = [
    ("1", None, None, None, None),
    ("11", "1", 0.513, 48, 2),
    ("111", "11", 0.72, 21, 3),
    ("112", "11", 0.7125, 21, 3),
    ("1111", "111", 0.9, 7, 4),
    ("1112", "111", 0.8, 6, 4),
    ("1121", "112", 0.75, 8, 4),
    ("1122", "112", 0.95, 5, 4),
    ("12", "1", 0.4284, 50, 2),
    ("121", "12", 0.63, 23, 3),
    ("122", "12", 0.68, 21, 3),
    ("1211", "121", 0.7, 9, 4),
    ("1212", "121", 0.9, 6, 4),
    ("1221", "122", 0.85, 5, 4),
    ("1222", "122", 0.8, 8, 4),
]
#: Not in the paper: the two inputs with which equation 1 gives the penalties of Table 2.
INFERRED_LIMIT = 100
INFERRED_R_ALL_DESIGN: core.Design = {"11": 2, "121": 3, "122": 1}
#: The simple GA meets this many of each large system's ten budgets.
BUDGETS_EACH = 10
#: How tabu search fares in the chapter's contests, by rival and number of levels.
RECORD = pd.DataFrame(
    [[23, 14, 3, 2.05], [39, 0, 1, 12.85], [0, 34, 6, -0.16], [6, 2, 32, -0.32]],
    pd.MultiIndex.from_product([["simple GA", "stronger GA"], [3, 4]], names=[None, "levels"]),
    ["wins", "ties", "loses", "mean lead, %"],
)

_TABLE_4_SECTION = "Table 4: parts or modules"
_TABLE_5_SECTION = "Table 5: tabu search against the GA"
_TABLE_2 = """
    95 0.778669   125 0.647355   149 0.438873   114 0.796362   67 0.611560
    77 0.707881    66 0.611560   112 0.727356    78 0.707881  103 0.852996
"""
# For each budget: cost and reliability with parts only, and then with modules too.
_TABLE_4 = """
    150 0.7687 149 0.8057   150 0.7687 158 0.8309   168 0.8455 169 0.8511   168 0.8455 175 0.8668
    186 0.8878 186 0.8878   186 0.8878 199 0.9010   209 0.8959 202 0.9136   209 0.8959 215 0.9272
    212 0.8959 228 0.9319   239 0.9052 228 0.9319   241 0.9174 241 0.9457   241 0.9174 241 0.9469
    264 0.9258 270 0.9609   264 0.9258 270 0.9609   290 0.9342 270 0.9609   296 0.9354 270 0.9609
    296 0.9354 304 0.9755   317 0.9439 304 0.9755   317 0.9439 304 0.9755   317 0.9439 304 0.9755
"""
# For each number of levels and n: A, M, O and T of the GA, and then of the tabu search.
_TABLE_5 = """
    3 12   0.0084 0.0208 1   2.7   0      0      10   4.0
    3 18   0.0155 0.0446 0  10.7   0      0      10  10.6
    3 24   0.0118 0.0354 1  44.7   0      0      10  21.9
    3 30   0.0118 0.0302 0  90.1   0      0      10  34.9
    4 12   0.0143 0.0241 1  28.9   0      0      10  27.3
    4 18   0.0205 0.0349 0  54.5   0      0      10  59.9
    4 24   0.0166 0.0384 0 163.6   0      0      10 104.5
    4 30   0.0356 0.1231 2 461.5   0.0016 0.0133  8 169.4
"""


def _cells(text: str, columns: int) -> np.ndarray:
    return np.array(text.split(), dtype=object).reshape(-1, columns)


def printed_table_4() -> pd.DataFrame:
    """Return the paper's costs and reliabilities, by budget."""
    columns = pd.MultiIndex.from_product([["parts only", "multi-level"], ["cost", "reliability"]])
    return pd.DataFrame(_cells(_TABLE_4, 4).astype(float), INPUTS["budgets"], columns)


def printed_table_5() -> pd.DataFrame:
    """Return the paper's measures A, M, O and T, by levels, subsystems and method."""
    rows = {
        (int(levels), int(n), method): measures[4 * side : 4 * side + 4]
        for levels, n, *measures in _cells(_TABLE_5, 10)
        for side, method in enumerate(["GA", "tabu"])
    }
    table = pd.DataFrame(rows, list("AMOT")).T.astype(float).astype({"O": int})
    return table.rename_axis(["levels", "n", "method"])


def printed_table_2() -> pd.DataFrame:
    """Return the cost and the score of the current design, and then of each neighbour."""
    return pd.DataFrame(_cells(_TABLE_2, 2).astype(float), columns=["cost", "score"])


def best_costs(kind: str) -> list[set[int]]:
    """List, for each budget of Table 4, the costs of all the designs that tie for best.

    `kind` is "parts only" or "multi-level". We try every design with up to five copies of a unit.
    """
    system = core.tree(INPUTS["units"])

    def designs(name: core.Name) -> tuple[np.ndarray, np.ndarray]:
        unit = system[name]
        children = unit.children
        copies = range(1, 1 if children and kind == "parts only" else 6)
        costs, R = np.zeros(1 if children else 0), np.ones(1 if children else 0)
        for more, share in map(designs, children):
            costs, R = np.add.outer(costs, more).ravel(), np.outer(R, share).ravel()
        costs = np.append(costs, [core.unit_cost(unit, x) for x in copies])
        return costs, np.append(R, [core.unit_reliability(unit, x) for x in copies])

    costs, R = designs("1")
    within = [np.where(costs <= budget, R, 0) for budget in INPUTS["budgets"]]
    return [set(costs[each > each.max() - 1e-12].astype(int).tolist()) for each in within]


def repeated(units: Sequence[_Unit], times: int) -> System:
    """Put several copies of a system's modules in series, leaving out its single top unit."""
    parents = {unit: parent or None for unit, parent, *_ in units}
    tops = [unit for unit, parent in parents.items() if parent is None]
    top = tops[0] if len(tops) == 1 and len(units) > 1 else None
    return System(
        [
            (f"{unit}.{copy}", None if parents[unit] == top else f"{parents[unit]}.{copy}", *rest)
            for copy in range(1, times + 1)
            for unit, _, *rest in units
            if unit != top
        ]
    )


def reconstructed_problems(
    three_levels: Sequence[_Unit] = INPUTS["units"],
    budgets: Sequence[float] = INPUTS["budgets"],
) -> dict[tuple[int, int, float], tuple[System, float]]:
    """Return 80 problems in the pattern of Table 5, keyed by levels, subsystems and budget.

    The budgets and the four-level system are assumed, not the authors'. `three_levels` is the
    system that the first 40 repeat, as often as brings it nearest to 12, 18, 24 and 30 subsystems;
    where two of those coincide, there are fewer problems. Its budgets for each copy span a little
    more than `budgets`, which are for one copy.
    """
    paper_low, paper_high = min(INPUTS["budgets"]), max(INPUTS["budgets"])
    stretch = (np.ptp(budgets) or min(budgets)) / (paper_high - paper_low)
    problems = {}
    for levels, units, per_copy in [(3, three_levels, 250), (4, ASSUMED_FOUR_LEVELS, 550)]:
        modules = int(repeated(units, 1).units["parent"].isna().sum())
        for times in sorted({max(round(n / modules), 1) for n in (12, 18, 24, 30)}):
            system = repeated(units, times)
            for offset in range(-400, 600, 100):
                budget: float = per_copy * times + offset * min(times / 4, 1)
                if levels == 3:
                    budget = min(budgets) * times + stretch * (budget - paper_low * times)
                budget = int(budget) if budget % 1 == 0 else float(f"{budget:.12g}")
                problems[levels, modules * times, budget] = system, budget
    return problems


def _table_2() -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return the moves of Table 2, with our costs and unpenalised reliabilities."""
    system, current = core.tree(TABLE_1), dict[core.Name, int](TABLE_2_DESIGN.items())
    order = ["add", "remove", "split", "merge"]
    moves = [move for kind in order for move in core.moves(system, current) if move[0] == kind]
    if 1 + len(moves) != len(_cells(_TABLE_2, 2)):
        raise ValueError(
            "The core's `moves` no longer gives the neighbours in the paper's Table 2. Put your "
            "moves in a function of their own, and pass it to tabu search as moves=."
        )
    cost, log_R = core.totals(system, [current, *(core.after(current, move) for move in moves)])
    return ["current design", *(kind for kind, _ in moves)], cost, np.exp(log_R)


def printed_penalties() -> pd.Series:
    """Return how far Table 2 scores each unaffordable design below its reliability, by cost."""
    cost, score = printed_table_2().to_numpy().T
    return pd.Series(_table_2()[2] - score, cost)[cost > TABLE_2_LIMIT]


def _table_2_claims() -> Iterator[Claim]:
    moves, cost, exact = _table_2()
    printed = _cells(_TABLE_2, 2)
    section = "Table 2: one step of tabu search"
    R_feas = exact[0]
    R_all = round(core.reliability(core.tree(TABLE_1), INFERRED_R_ALL_DESIGN), 6)
    scores = core.penalised(exact, cost, INFERRED_LIMIT, R_all, R_feas)
    inputs = f"a budget of {INFERRED_LIMIT}, and a value of R(all) from the same table"
    for row, move in enumerate(moves):
        name, is_over = f"row {row + 1} ({move})", cost[row] > INFERRED_LIMIT
        yield Claim("Table 2", f"{name}, cost", printed[row, 0], cost[row], section)
        what, inferred = f"{name}, score", inputs if is_over else ""
        yield Claim("Table 2", what, printed[row, 1], scores[row], section, inferred=inferred)
    # A penalty is proportional to the overspend, so any two of them fix the budget.
    (low, high), (small, large) = (
        side[[0, -1]] for side in printed_penalties().sort_index().reset_index().to_numpy().T
    )
    yield Claim(
        "Section 3.5",
        "cost limit behind the penalties",
        str(TABLE_2_LIMIT),
        low - small * (high - low) / (large - small),
        section,
        "The printed penalties are in proportion to the overspend only from this cost.",
    )


def _table_4_claims() -> Iterator[Claim]:
    system = core.tree(INPUTS["units"])
    section = _TABLE_4_SECTION
    ties = {kind: best_costs(kind) for kind in ("parts only", "multi-level")}
    least = core.cost(system, {name: 1 for name, unit in system.items() if not unit.children})
    wins = 0
    for number, (budget, row) in enumerate(
        zip(INPUTS["budgets"], _cells(_TABLE_4, 4), strict=True)
    ):
        if not core.fits(least, budget):  # only if the core's costs have been changed
            for kind, (_, reliability) in zip(ties, row.reshape(2, 2), strict=True):
                what = f"budget {budget}, {kind}, reliability"
                yield Claim("Table 4", what, reliability, None, section, "No design fits.")
            continue
        best = (core.optimum(system, budget, parts_only) for parts_only in (True, False))
        parts, modules = (core.reliability(system, design) for design in best)
        wins += modules > parts + 1e-12
        for kind, R, (cost, reliability) in zip(
            ties, (parts, modules), row.reshape(2, 2), strict=True
        ):
            what = f"budget {budget}, {kind}"
            yield Claim("Table 4", f"{what}, reliability", reliability, R, section)
            possible = ties[kind][number]
            nearest = min(possible, key=lambda each: abs(each - int(cost)))
            what += ", cost of one of the tied designs" if len(possible) > 1 else ", cost"
            cause = "No best design has that cost. It was probably copied from the row above."
            yield Claim("Table 4", what, cost, nearest, section, cause)
    yield Claim("Section 4.1", "budgets at which modules do better", "19", wins, section)


def _audit() -> list[Claim]:
    products = [
        math.prod(r for _, parent, r, *_ in units if parent == "1")
        for units in (TABLE_1, INPUTS["units"])
    ]
    best = printed_table_5()["O"].unstack("method")
    problems = 10 * len(best)
    section = _TABLE_5_SECTION
    counted = (
        "Table 5 holds two of the three groups that the text mentions. The missing group would "
        "also explain the text's 115 wins, where the table has 75."
    )
    return [
        Claim(
            "Table 1",
            "reliability of the whole system",
            "0.40029",
            products[0],
            "Table 1: a small system",
            "The printed value belongs to the three modules of Table 3.",
        ),
        *_table_2_claims(),
        Claim(
            "Table 3",
            "reliability of the whole system",
            "0.40029",
            products[1],
            "Table 3: the test system",
        ),
        *_table_4_claims(),
        Claim("Section 4.2", "test problems", "120", problems, section, counted),
        Claim("Section 4.2", "problems with the GA best or tied", "5", best["GA"].sum(), section),
        Claim(
            "Section 4.2", "problems that the GA wins", "2", problems - best["tabu"].sum(), section
        ),
        Claim(
            "Table 5",
            "errors and times of the two heuristics",
            "a table",
            None,
            section,
            "The budgets and the four-level system are not published.",
        ),
    ]


def _conclude() -> str:
    exact = [c for c in PAPER.claims if c.where == "Table 4" and c.what.endswith("reliability")]
    proved = sum(claim.verdict == "matches" for claim in exact)
    if proved < len(exact):
        return (
            f"With the formulas that are now in the core, we get only {proved} of the paper's "
            f"{len(exact)} reliabilities. If you have changed the model, that is to be expected."
        )
    return (
        "The paper finds that spares of whole modules buy more reliability than spare parts alone, "
        f"and we prove that all the {len(exact)} "
        "reliabilities in its comparison are the best possible. It also finds that tabu search "
        "beats a genetic algorithm (GA) on large systems. We cannot repeat that contest exactly, "
        "but on similar problems tabu search does beat a simple GA. Against a stronger GA, it "
        "mostly ties or falls slightly behind."
    )


PAPER = Paper(
    "redundancy",
    "Redundancy allocation",
    "Jang and Kim (2014)",
    "Which spares buy the most reliability?",
    "All 40 designs in the paper's Table 4 are the best possible. In the paper, tabu search "
    "beats a genetic algorithm (GA) on 75 of 80 problems. On our 80, it beats a simple GA on 62, "
    "but it does not beat a stronger GA.",
    _audit,
    _conclude,
    (_TABLE_4_SECTION, _TABLE_5_SECTION),
)
