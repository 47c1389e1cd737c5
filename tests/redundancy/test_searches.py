"""Each rule of the stronger GA on its own, and the library's searches against the core's."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib import redundancy
from maintlib.core import redundancy as core
from maintlib.papers import redundancy as paper
from maintlib.redundancy import System
from maintlib.redundancy._engine import stronger_ga
from maintlib.redundancy._engine.scorers import CachedNeighbours
from maintlib.redundancy._options import Catalogue
from maintlib.redundancy._searches import _for_the_core

SYSTEM = paper.repeated(paper.INPUTS["units"], 1)  # three modules of 4, 3 and 3 units


def ga_for(system):
    options = Catalogue(system, {"cost": 2000}, leaves_only=False).every_option()
    return stronger_ga.StrongerGA(
        _for_the_core(options.catalogue), 2000, options, np.random.default_rng(0)
    )


def spy(monkeypatch, module, name):
    """Record the arguments and the result of each call."""
    calls, original = [], getattr(module, name)

    def recorded(*arguments):
        calls.append((*arguments, original(*arguments)))
        return calls[-1][-1]

    monkeypatch.setattr(module, name, recorded)
    return calls


# The library against the core


def random_problem(seed):
    """A ragged tree or forest with no ties, as the core and the library have it, and a budget."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(rng.integers(1, 12)):
        parent = int(rng.integers(-(seed % 2), unit)) if unit else -1
        numbers = rng.uniform([0.5, 2, 1], [0.99, 9, 3]).tolist()
        rows.append((f"u{unit}", None if parent < 0 else f"u{parent}", *numbers))
    units = core.tree([(*row, 4) for row in rows])
    parts = {name: 1 for name, unit in units.items() if not unit.children}
    return units, System(rows, max_copies=4), core.cost(units, parts) * rng.uniform(1, 3)


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_engine_finds_the_cores_optimum(seed):
    units, system, budget = random_problem(seed)
    for parts_only in (False, True):
        expected = core.optimum(units, budget, parts_only)
        assert redundancy.solve(system, budget, parts_only).copies == expected


@pytest.mark.parametrize("seed", range(20))
def test_tabu_search_is_the_cores(seed):
    units, system, budget = random_problem(seed)
    steps = list(core.tabu_search(units, budget, seed, starts=2, patience=25))
    ours = redundancy.tabu_search(system, budget, seed, starts=2, patience=25)
    assert ours.copies == steps[-1].best
    assert ours.evaluations == sum(len(step.neighbours) or 1 for step in steps)


@pytest.mark.parametrize("seed", range(20))
def test_the_cache_lists_the_cores_neighbours(seed):
    units, _, budget = random_problem(seed)
    cached = CachedNeighbours(units)
    for step in core.tabu_search(units, budget, seed, starts=3, patience=10):
        found = [
            {str(sorted(move[1].items())): totals for move, *totals in zip(*each, strict=True)}
            for each in (
                f(units, budget, core.moves, step.design) for f in (cached, core.neighbours)
            )
        ]
        assert found[0].keys() == found[1].keys()
        assert_allclose([found[0][key] for key in found[1]], list(found[1].values()), atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_textbook_ga_is_the_cores(seed):
    units, system, budget = random_problem(seed)
    generations = list(core.genetic_search(units, budget, seed, patience=5))
    ours = redundancy.textbook_genetic_search(system, budget, seed, patience=5)
    assert ours.evaluations == 100 * len(generations)
    assert ours.copies == generations[-1].best
    for number, generation in enumerate(generations, start=1):
        if generation.best:
            assert ours.history.asof(100 * number) == pytest.approx(np.exp(generation.best_log_R))


def test_the_textbook_ga_falls_back_on_the_cheapest_design():
    parts = System([(i, None, 0.9, 1, 0) for i in range(40)])
    design = redundancy.textbook_genetic_search(parts, 40, patience=1)
    assert (design.cost, design.evaluations) == (40, 100)


@pytest.mark.parametrize(
    ("search", "limit", "made"),
    [
        (redundancy.tabu_search, 1, 1),
        (redundancy.textbook_genetic_search, 7, 7),
        (redundancy.textbook_genetic_search, 300, 300),
        (redundancy.genetic_search, 150, 150),
    ],
)
def test_a_search_uses_the_evaluations_that_it_is_allowed(search, limit, made):
    assert search(SYSTEM, 300, max_evaluations=limit).evaluations == made


def test_a_start_may_use_the_very_last_evaluation():
    whole = redundancy.tabu_search(SYSTEM, 300, starts=1, patience=3).evaluations
    for limit in (whole, whole - 1):
        made = redundancy.tabu_search(SYSTEM, 300, starts=1, patience=3, max_evaluations=limit)
        assert (made.evaluations == whole) == (limit == whole)


@pytest.mark.parametrize("search", [redundancy.tabu_search, redundancy.genetic_search])
def test_a_system_whose_reliability_rounds_to_zero_is_still_improved(search):
    long = System([(i, None, 0.01, 1, 0) for i in range(400)])
    early, late = (search(long, 1600, starts=1, max_evaluations=n) for n in (50, 9000))
    assert late.reliability == 0 and late.log_reliability > early.log_reliability


# The stronger GA


@pytest.mark.parametrize(("over", "factor"), [(0, 1 / 1.1), (2, 1 / 1.1), (3, 1.1), (4, 1.1)])
def test_the_penalty_rises_when_most_overspend(over, factor):
    assert stronger_ga._adapted(2.0, 7.0 * (np.arange(4) < over)) == pytest.approx(2 * factor)


def test_adapting_keeps_about_half_affordable(monkeypatch):
    calls = spy(monkeypatch, stronger_ga, "_adapted")
    redundancy.genetic_search(paper.repeated(paper.INPUTS["units"], 4), 900, starts=1)
    assert [call[0] for call in calls[1:]] == [call[-1] for call in calls[:-1]]
    assert 0.3 < np.mean([excess > 0 for _, excess, _ in calls[30:]]) < 0.7


def test_the_fittest_distinct_designs_survive():
    fitness = np.array([1.0, 5, 5, 3, 2])
    assert stronger_ga._survivors(fitness, 3).tolist() == [1, 3, 4]
    assert stronger_ga._survivors(fitness, 5).tolist() == [1, 3, 4, 0, 2]


def test_subsystems_are_inherited_whole():
    modules = np.array([1, 0, 0, 0, 1, 0, 0, 1, 0, 0])
    parents = np.array([modules, 1 - modules] * 1000)
    changed = ga_for(SYSTEM)._cross(parents) != parents
    assert (changed == changed[:, [0, 4, 7]].repeat([4, 3, 3], axis=1)).all()
    assert changed.mean() == pytest.approx(0.25, abs=0.03)  # half of the mates are like it


def test_mutation_adds_removes_and_restructures():
    tree = SYSTEM._tree
    designs = np.tile([2, 0, 0, 0, 0, 2, 2, 2, 0, 0], (4000, 1))
    designs = ga_for(SYSTEM)._mutate(designs)
    assert all((tree.with_ancestors(d > 0)[tree.is_leaf] == 1).all() for d in designs)
    same_units = ((designs > 0) == [1, 0, 0, 0, 0, 1, 1, 1, 0, 0]).all(axis=1)
    assert same_units.mean() == pytest.approx(0.7, abs=0.03)
    gains = Counter(designs[same_units].sum(axis=1) - 8)
    shares = [gains[change] / same_units.sum() for change in (-1, 0, 1)]
    assert_allclose(shares, [0.25, 0.5, 0.25], atol=0.03)


def test_a_system_that_is_bought_whole_is_not_crossed():
    whole, modules = [2] + [0] * 10, [0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0]
    children = ga_for(System(paper.INPUTS["units"]))._cross(np.array([whole, modules] * 100))
    assert children.tolist() == [whole, modules] * 100


def test_a_split_or_a_merge_keeps_about_as_many_copies():
    designs = np.tile([3, 0, 0, 0, 0, 3, 3, 3, 0, 0], (3000, 1))
    ga_for(SYSTEM)._restructure(designs, np.tile([0, 5], 1500))
    assert set(designs[::2, 1]) == set(designs[1::2, 4]) == {0, 2, 3, 4}


def test_the_stronger_ga_stops_after_its_patience():
    records = [each.best_log_R for each in ga_for(SYSTEM).generations(50, patience=4)]
    assert records[-6] < records[-5] == records[-1]


def test_neighbours_skip_a_module_that_is_not_for_sale():
    rows = [("top", None, 0.5, 9, 1), ("frame", "top", None, None, None), ("a", "frame", 0.8, 2, 1)]
    listed = redundancy.neighbours(System(rows, max_copies=2), {"a": 2})
    assert listed["move"].tolist() == ["remove", "merge", "merge"]
    assert listed["copies"].tolist() == [{"a": 1}, {"top": 1}, {"top": 2}]
    assert_allclose(listed[["cost", "reliability"]], [[3, 0.8], [10, 0.5], [19, 0.75]])


def test_a_given_start_loses_the_copies_that_add_nothing():
    perfect = System([("a", None, 1, 1, 0), ("b", None, 0.5, 1, 0)])
    found = redundancy.tabu_search(perfect, 6, initial={"a": 5, "b": 1}, max_evaluations=1)
    assert found.copies == {"a": 1, "b": 1}


def test_a_search_that_is_steered_by_a_changed_model_stops(monkeypatch):
    before = core.cost
    monkeypatch.setattr(core, "cost", lambda *arguments: 0.8 * before(*arguments))
    with pytest.raises(ValueError, match="changed the core's model"):
        redundancy.tabu_search(SYSTEM, 300, starts=1, patience=2)
