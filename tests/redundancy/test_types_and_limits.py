"""A choice of types, k out of n, and several limits."""

import itertools
import math
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from maintlib import plots, redundancy
from maintlib._deadline import Deadline
from maintlib.papers import redundancy as paper
from maintlib.redundancy import System, cheapest, frontier, read_system, solve
from maintlib.redundancy._engine import binary, fronts
from maintlib.redundancy._engine.multipliers import lagrange_multipliers
from maintlib.redundancy._engine.optimum import _reachable
from maintlib.redundancy._options import Catalogue

seeds = st.integers(0, 10**9)
RESOURCES = ["weight", "volume", "power"]


def random_rows(rng):
    """A small forest, in any units, with round numbers that make ties common."""
    size, rows = rng.integers(1, 5), []
    money, kilogram = 10.0 ** rng.integers(-6, 10, 2)
    parents = [int(rng.integers(-1, unit)) if unit else -1 for unit in range(size)]
    needs = []
    for unit, parent in enumerate(parents):
        above = needs[parent] if parent >= 0 else 1
        needed = rng.choice([1, 1, 2]) if above == 1 else 1
        needs.append(above * needed)
        cap = needs[-1] + rng.integers(0, 3 if size < 4 else 2)
        rows += [
            {
                "unit": f"u{unit}",
                "parent": f"u{parent}" if parent >= 0 else None,
                "type": kind,
                "reliability": rng.choice([0.3, 0.9, 0.9, 1, rng.uniform(0.05, 1)]),
                "price": money * rng.choice([0, 0.1, 0.2, 3, 9 * rng.random()]),
                "lambda": rng.choice([0, 0, 1, 1.7]) * (money == 1),
                "needed": needed,
                "max_copies": cap,
                "weight": kilogram * rng.integers(0, 5),
                "volume": rng.random(),
                "power": rng.integers(1, 4),
            }
            for kind in "ABC"[: rng.integers(1, 4 if size < 3 else 3)]
        ]
    return rows


def chance_of_enough(reliabilities, needed):
    """Add up every pattern of working and failed copies."""
    return sum(
        math.prod(r if works else 1 - r for r, works in zip(reliabilities, pattern, strict=True))
        for pattern in itertools.product([0, 1], repeat=len(reliabilities))
        if sum(pattern) >= needed
    )


def every_design(rows, mixing):
    """The log reliability, cost and resources of every design, straight from the definition."""

    def in_series(parent, times):
        total = np.zeros((1, 5))
        for name in dict.fromkeys(row["unit"] for row in rows if row["parent"] == parent):
            total = (total[:, None] + ways(name, times)).reshape(-1, 5)
        return total

    def ways(name, times):
        types, found = [row for row in rows if row["unit"] == name], []
        needed = times * types[0]["needed"]
        for count in range(needed, types[0]["max_copies"] + 1):
            for group in itertools.combinations_with_replacement(types, count):
                if mixing or len({row["type"] for row in group}) == 1:
                    works = chance_of_enough([Fraction(r["reliability"]) for r in group], needed)
                    cost = sum(r["price"] for r in group) + max(r["lambda"] for r in group) ** count
                    used = [sum(row[name] for row in group) for name in RESOURCES]
                    found.append([math.log1p(-float(1 - works)), cost, *used])
        splits = any(row["parent"] == name for row in rows)
        return np.vstack([found, in_series(name, needed)]) if splits else np.array(found)

    return pd.DataFrame(in_series(None, 1), columns=["value", "cost", *RESOURCES])


def fitting(designs, limits):
    return designs[(designs[list(limits)] <= pd.Series(limits) * (1 + 1e-12)).all(axis=1)]


def random_limits(rng, designs, names):
    """Limits that one design meets exactly, or that are taken from several."""
    picks = rng.integers(len(designs), size=len(names) if rng.random() < 0.5 else 1)
    return {name: designs[name].iloc[picks[i % len(picks)]] for i, name in enumerate(names)}


@settings(max_examples=150)
@given(seeds, st.booleans())
def test_solve_against_enumeration(seed, mixing):
    rng = np.random.default_rng(seed)
    rows = random_rows(rng)
    system, designs = System(rng.permutation(rows).tolist()), every_design(rows, mixing)
    for count in (1, 2, 2, 4):
        names = rng.permutation(["cost", *RESOURCES])[:count].tolist()
        limits = random_limits(rng, designs, names)
        allowed = fitting(designs, limits)
        if allowed.empty:
            with pytest.raises(ValueError, match="No design fits"):
                solve(system, limits, mixing=mixing)
            continue
        design = solve(system, limits, mixing=mixing)
        tied = allowed[allowed["value"] >= allowed["value"].max() * (1 + 1e-12)]
        expected = [tied["value"].max(), tied["cost"].min()]
        assert_allclose([design.log_reliability, design.cost], expected, rtol=1e-10)
        used = {"cost": design.cost} | design.resources
        assert all(used[name] <= limit * (1 + 1e-11) for name, limit in limits.items())
        assert system.evaluate(design.copies).log_reliability == design.log_reliability


@settings(max_examples=100)
@given(seeds, st.booleans(), st.integers(0, 3))
def test_cheapest_and_frontier_against_enumeration(seed, mixing, count):
    rng = np.random.default_rng(seed)
    rows = random_rows(rng)
    system, designs = System(rows), every_design(rows, mixing)
    limits = designs.iloc[rng.integers(len(designs))][RESOURCES[:count]].to_dict()
    allowed = fitting(designs, {"cost": math.inf} | limits)
    target = math.exp(rng.choice(designs["value"])) * (1 - 1e-9)
    enough = allowed[allowed["value"] >= math.log(target)]
    if enough.empty:
        with pytest.raises(ValueError, match="No design reaches"):
            cheapest(system, target, limits=limits, mixing=mixing)
    else:
        design = cheapest(system, target, limits=limits, mixing=mixing)
        tied = enough[enough["cost"] <= enough["cost"].min() * (1 + 1e-12)]
        expected = [tied["value"].max(), tied["cost"].min()]
        assert_allclose([design.log_reliability, design.cost], expected, rtol=1e-10)

    costs = allowed["cost"].map(lambda cost: float(f"{cost:.11e}"))
    best = allowed["value"].groupby(costs).max().cummax()
    best = best[~(best.diff() <= -1e-12 * best)]
    front = frontier(system, {"cost": math.inf} | limits, mixing=mixing)
    assert_allclose(front[["cost", "log_reliability"]], best.reset_index(), rtol=1e-10)


def by_milp(table, limits):
    """The best log reliability of a flat list without mixing, as a binary programme."""
    ways = table.merge(pd.DataFrame({"copies": range(1, 6)}), how="cross")
    value = np.log1p(-((1 - ways["reliability"]) ** ways["copies"]))
    ways = ways.rename(columns={"price": "cost"})
    rows = [LinearConstraint(pd.get_dummies(ways["unit"]).T.astype(float), 1, 1)]
    rows += [LinearConstraint(ways[n] * ways["copies"], ub=limit) for n, limit in limits.items()]
    exact = {"mip_rel_gap": 0}
    found = milp(-1e4 * value, constraints=rows, integrality=1, bounds=Bounds(0, 1), options=exact)
    return -found.fun / 1e4


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kinds", [3, 30], ids=["alike", "all different"])
def test_larger_systems_against_milp(kinds, seed):
    rng = np.random.default_rng(seed)
    catalogue = rng.uniform([0.7, 1, 1, 1], [0.99, 9, 9, 9], (kinds, 2, 4)).round(2 + seed % 3)
    table = pd.DataFrame(
        [(unit, kind, *catalogue[unit % kinds, kind]) for unit in range(30) for kind in (0, 1)],
        columns=["unit", "type", "reliability", "price", "weight", "volume"],
    )
    limits = {"cost": 330.3, "weight": 340.7} | ({"volume": 335.1} if seed == 0 else {})
    design = solve(System(table, max_copies=5), limits)
    assert design.log_reliability == pytest.approx(by_milp(table, limits), abs=1e-9)


def fyffe_by_dynamic_programme(mixing):
    """The best log reliability for each whole weight, at a cost of 130 at most."""
    best = np.zeros((131, 192))
    for _, types in pd.read_csv(paper.FYFFE_FILE, skiprows=1).groupby("unit"):
        mixes = np.array(list(itertools.product(range(9), repeat=len(types))))
        mixes = mixes[np.isin(mixes.sum(1), range(1, 9)) & (mixing | ((mixes > 0).sum(1) == 1))]
        values = np.log1p(-np.prod((1 - types["reliability"].to_numpy()) ** mixes, axis=1))
        before, best = best, np.full_like(best, -np.inf)
        for value, (c, w) in zip(
            values, mixes @ types[["price", "weight"]].to_numpy(), strict=True
        ):
            best[c:, w:] = np.maximum(best[c:, w:], before[: 131 - c, : 192 - w] + value)
    return best[130]


@pytest.mark.parametrize("mixing", [False, True])
def test_all_of_fyffes_problems(mixing):
    system, expected = read_system(paper.FYFFE_FILE), fyffe_by_dynamic_programme(mixing)
    for weight in range(159, 192):
        design = solve(system, {"cost": 130, "weight": weight}, mixing=mixing)
        assert design.log_reliability == pytest.approx(expected[weight], rel=1e-12)


def test_a_limit_between_multiples_of_the_weights_is_lowered_to_one():
    reachable = _reachable
    for unit in (1e-7, 0.1, 1, 3e9):
        amounts = unit * np.array([2, 4, 6, 1e9 + 1])
        assert reachable(amounts, 13 * unit) == pytest.approx(12 * unit, rel=1e-11, abs=0)
    assert reachable(np.array([2, math.pi]), 13) == 13


@pytest.mark.parametrize("further", [["weight"], ["weight", "volume"]])
def test_a_budget_one_cent_short(further):
    rows = [{"unit": i, "reliability": 0.9, "price": 1_000_000.01} for i in range(10)]
    system = System(pd.DataFrame(rows).assign(weight=1.0, volume=2.0))
    design = solve(system, {"cost": 15_000_000.14} | dict.fromkeys(further, 1e3))
    assert sorted(design.copies.values()) == [1] * 6 + [2] * 4


def programme(options, limits):
    return binary.Programme(options, limits, options.unit >= 0, Deadline(), lambda found: None)


def test_highs_gives_up_rather_than_take_a_near_miss_for_a_limit():
    rows = [{"unit": i, "reliability": 0.9, "price": 1_000_000.01} for i in range(10)]
    system = System(pd.DataFrame(rows).assign(weight=1.0, volume=2.0))
    limits = {"cost": 15_000_000.14, "weight": 15.0, "volume": 30.0}
    assert sum(solve(system, limits).copies.values()) == 14
    options = Catalogue(system, limits, False).every_option()
    with suppress(fronts.TooHardError):
        assert (
            sum(
                options.design(
                    programme(options, options.catalogue.limits).optimum(0, None)
                ).copies.values()
            )
            == 14
        )


def test_highs_takes_over_when_the_fronts_grow_too_large(monkeypatch):
    system, limits = read_system(paper.FYFFE_FILE), {"cost": 130, "weight": 191}
    expected, calls, real = solve(system, limits), [], binary.Programme
    monkeypatch.setattr(fronts, "_MAX_MADE", 0)
    monkeypatch.setattr(binary, "Programme", lambda *given: calls.append(1) or real(*given))
    assert solve(system, limits).copies == expected.copies
    assert calls


def test_a_thousand_identical_parts_share_the_budget_evenly():
    rows = [{"unit": i, "reliability": 0.9, "price": 1.1, "weight": 3} for i in range(1000)]
    design = solve(System(rows), {"cost": 3000, "weight": 3 * 2345 + 2})
    assert pd.Series(design.copies).value_counts().to_dict() == {2: 655, 3: 345}


def test_a_frontier_that_is_too_long_is_refused():
    with pytest.raises(ValueError, match="too many designs"):
        frontier(paper.repeated(paper.INPUTS["units"], 1000))


@pytest.mark.parametrize("part", ["0.001", "0.5", "0.999999"])
def test_k_out_of_n_keeps_its_digits(part):
    system = System([{"unit": "pump", "reliability": float(part), "price": 1, "needed": 7}])
    p = Fraction(float(part))
    works = sum(math.comb(9, i) * p**i * (1 - p) ** (9 - i) for i in (7, 8, 9))
    expected = math.log(works) if works < 0.5 else math.log1p(-float(1 - works))
    assert_allclose(system.evaluate({"pump": 9}).log_reliability, expected, rtol=1e-12)


def test_needs_multiply_down_the_tree_and_fill_in_a_module():
    system = System(
        [
            {"unit": "pump", "price": 100, "needed": 3},
            {"unit": "seal", "parent": "pump", "reliability": 0.9, "price": 1, "needed": 2},
        ]
    )
    assert system.units.loc["pump", "reliability"] == pytest.approx(0.81)
    assert cheapest(system, 1e-3).copies == {"seal": 6}
    assert system.evaluate({"pump": 3}).reliability == pytest.approx(0.9**6)


def write(tmp_path, text):
    (tmp_path / "system.csv").write_text(text, encoding="utf-8")
    return tmp_path / "system.csv"


@pytest.mark.parametrize("header", ["k", "min_copies", "benötigt", "必要数"])
def test_a_count_under_another_name_is_not_silently_a_resource(header, tmp_path):
    file = write(tmp_path, f"unit,reliability,price,{header}\npump,0.9,4,2\nvalve,0.8,1,1\n")
    with pytest.warns(UserWarning, match="needed="):
        read_system(file)
    assert cheapest(read_system(file, needed=header), 0.1).copies == {"pump": 2, "valve": 1}
    assert solve(read_system(file, resources=[header]), 5).resources == {header: 3}


def test_older_files_with_remarks_under_these_headers_give_the_same_design(tmp_path):
    text = "unit,type,needed,reliability,price\npump,rotary,yes,0.9,4\nvalve,gate,yes,0.8,1\n"
    assert solve(read_system(write(tmp_path, text)), 6).copies == {"pump": 1, "valve": 2}


def test_a_units_counts_need_be_written_only_once(tmp_path):
    text = "unit;type;reliability;price;needed;max_copies\nfan;B;0,9;2;2;3\nfan;A;0,8;1;;\n"
    assert solve(read_system(write(tmp_path, text)), 99).copies == {("fan", "B"): 3}


def test_a_wrong_type_is_reported_with_its_own_row(tmp_path):
    text = "unit,type,reliability,price\nfan,C,0.9,2\nfan,B,0.9,\nfan,A,0.8,1\n"
    with pytest.raises(ValueError, match=r"row 3.*price"):
        read_system(write(tmp_path, text))


FAN = {"unit": "fan", "reliability": 0.9, "price": 1}
FANS = System([FAN | {"type": "A", "needed": 2}, FAN | {"type": "B"}], max_copies=3)


def test_the_diagram_shows_types_and_needs():
    figure = plots.block_diagram(FANS, FANS.evaluate({("fan", "A"): 1, ("fan", "B"): 2}))
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert texts == ["fan: A", "fan: B", "fan: B", "2 of 3, mixed"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: System([FAN | {"type": "A"}] * 2), "repeated"),
        (lambda: System([FAN | {"type": "A"}, FAN]), "different type"),
        (lambda: System([FAN | {"type": i, "needed": i} for i in (1, 2)]), "same for all"),
        (lambda: System([FAN | {"needed": 1.5}]), "needed of unit 'fan'"),
        (lambda: System([FAN | {"needed": "2 of 3"}]), "2 of 3"),
        (lambda: System([FAN | {"needed": 3}], max_copies=2), "needs 3 copies"),
        (lambda: System([FAN | {"Parent": None}]), "Rename"),
        (lambda: System([FAN], resources=["weight"]), "resources must be"),
        (
            lambda: System(
                [{"unit": "box", "price": 1}, *(FAN | {"parent": "box", "type": t} for t in "AB")]
            ),
            "reliability of unit 'box' must be stated",
        ),
        (lambda: FANS.evaluate({"fan": 2}), "one of its types"),
        (lambda: FANS.evaluate({("fan", "A"): 1}), "at least 2"),
        (lambda: FANS.evaluate({("fan", "A"): 2, ("fan", "B"): 2}), "more than 3"),
        (lambda: solve(FANS, 1), "cheapest design costs 2"),
        (lambda: cheapest(FANS, 0.9, limits=3), "limits must be like"),
        (lambda: cheapest(FANS, 0.9, limits={"cost": 2}), "best has 0.81"),
        (
            lambda: frontier(System([FAN | {"type": t} for t in range(40)]), 99, mixing=True),
            "fewer",
        ),
        (lambda: redundancy.tabu_search(FANS, 9), "Use solve"),
        (lambda: redundancy.genetic_search(System([FAN | {"needed": 2}]), 9), "Use solve"),
        (lambda: redundancy.textbook_genetic_search(FANS, 9), "Use solve"),
        (lambda: redundancy.neighbours(FANS, {("fan", "A"): 2}), "Use solve"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_list_in_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "book/formats.md").read_text("utf-8")
    text = manual[manual.index("unit,type,") :].partition("```")[0]
    design = solve(read_system(write(tmp_path, text)), 1610, mixing=True)
    assert design.copies == {("pump", "plain"): 2, ("pump", "sealed"): 1, "valve": 2}


@pytest.mark.parametrize("seed", range(25))
def test_the_multipliers_are_the_duals_of_the_linear_relaxation(seed):
    rng = np.random.default_rng(seed)
    numbers = rng.uniform([0.5, 1, 1, 1], [0.95, 9, 9, 9], (12, 4))
    table = pd.DataFrame(numbers, columns=["reliability", "price", "weight", "volume"])
    system = System(table.assign(unit=np.arange(12) // 3, type=list("abc") * 4), max_copies=4)
    limits = dict(zip(["cost", "weight", "volume"], rng.uniform(15, 50, 3), strict=True))
    options = Catalogue(system, limits, leaves_only=False).every_option()
    risk, *uses = options.amounts
    relaxed = linprog(
        risk, uses, options.catalogue.limits[1:], binary.coverage(options), np.ones(4)
    )
    found = lagrange_multipliers(options, 0, options.catalogue.limits)
    if relaxed.success:
        assert_allclose(found, [1, *-relaxed.ineqlin.marginals], rtol=1e-6, atol=1e-12)
    else:
        assert found is None


def test_the_front_is_weeded_before_it_is_given_up_on(monkeypatch):
    system = paper.repeated(paper.INPUTS["units"], 2)
    expected = frontier(system, 400)["log_reliability"]
    monkeypatch.setattr(fronts, "_SHORT", 10**9)  # so that nothing else weeds it
    monkeypatch.setattr(fronts, "_MAX_PAIRS", 30_000)
    assert_allclose(frontier(system, 400)["log_reliability"], expected)
    monkeypatch.setattr(fronts, "_MAX_PAIRS", 100)
    with pytest.raises(ValueError, match="too many designs"):
        frontier(system, 400)


def test_with_nothing_to_compare_only_the_best_design_is_kept():
    goal, other = np.array([2.0, 1, 1]), np.array([0.0, 5, 4])
    assert fronts.undominated(goal, other, np.empty((0, 3))).tolist() == [2]


def test_the_optimum_stands_if_highs_cannot_settle_its_ties(monkeypatch):
    options = Catalogue(
        System(paper.INPUTS["units"]), {"cost": 230}, leaves_only=True
    ).every_option()
    highs = programme(options, options.catalogue.limits)
    chosen = highs.optimum(0, None)
    monkeypatch.setattr(binary, "_MAX_CUTS", 0)
    assert round(options.design(highs.best_of_ties(0, chosen)).reliability, 4) == 0.8959


def test_highs_settles_a_tie_in_cost_by_reliability():
    makes = [
        {"unit": "a", "type": r, "reliability": r, "price": 2, "weight": r} for r in (0.8, 0.9)
    ]
    options = Catalogue(System(makes), {"cost": 9, "weight": 9}, leaves_only=False).every_option()
    highs = programme(options, np.array([1, *options.catalogue.limits[1:]]))
    chosen = highs.best_of_ties(1, np.array([0]))
    assert options.design(chosen).copies == {("a", 0.9): 1}
