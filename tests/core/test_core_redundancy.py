"""The model against brute force, and each rule of the searches against a record of their steps."""

import itertools
import math
import pickle
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib.core import redundancy as core
from maintlib.papers import redundancy as paper

TABLE_3 = core.tree(paper.INPUTS["units"])
DEEP = core.tree(  # with names that say nothing of the tree, and in no order
    [
        (("seal", 2), 0, 0.93, 3.1, 1.5),
        ("", "shell", 0.55, 31.7, 2.1),
        (0, "", 0.71, 9.3, 1.9),
        ("shell", None, 0.5, 40.1, 2, 1),
        ("lüfter", "", 0.83, 6.7, 1.3),
        ("rotor", 0, 0.78, 4.3, 1.1, 3),
        ("b", "", 0.87, 5.9, 1.7),
    ]
)


def test_a_tree_lists_each_module_before_its_contents():
    assert list(DEEP) == ["shell", "", 0, ("seal", 2), "rotor", "lüfter", "b"]
    assert DEEP[0] == ("", [("seal", 2), "rotor"], 0.71, 9.3, 1.9, math.inf)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("1", None, 0.9, 1, 2), "used twice"),
        (("x", "1", 0.9, None, 2), "c >= 0"),
        (("x", "1", 0.9, -1, 2), "c >= 0"),
        (("x", "1", 0, 1, 2), "0 < r"),
        (("x", "1", 1.01, 1, 2), "r <= 1"),
        (("x", "y", 0.9, 1, 2), "parents of {'x'}"),
        (("x", "x", 0.9, 1, 2), "parents of {'x'}"),
    ],
)
def test_rows_that_are_no_tree_are_refused(row, message):
    with pytest.raises(ValueError, match=message):
        core.tree([*paper.INPUTS["units"], row])


def test_table_2():
    system = core.tree(paper.TABLE_1)
    designs = [
        core.after(paper.TABLE_2_DESIGN, m) for m in core.moves(system, paper.TABLE_2_DESIGN)
    ]
    assert sorted(core.cost(system, d) for d in designs) == [
        66,
        67,
        77,
        78,
        103,
        112,
        114,
        125,
        149,
    ]
    assert core.reliability(system, paper.TABLE_2_DESIGN) == pytest.approx(0.778669, abs=5e-7)
    kinds = Counter(kind for kind, _ in core.moves(system, paper.TABLE_2_DESIGN))
    assert kinds == {"add": 3, "remove": 2, "split": 2, "merge": 2}


def test_a_reliability_too_small_to_subtract_from_1():
    system = core.tree([("a", None, 1e-30, 1, 1)])
    assert core.reliability(system, {"a": 3}) == pytest.approx(3e-30, abs=0)


def test_all_forty_optima_of_table_4():
    for budget, printed in paper.printed_table_4().iterrows():
        for kind, options in [("parts only", [True]), ("multi-level", [])]:
            design = core.optimum(TABLE_3, budget, *options)
            assert round(core.reliability(TABLE_3, design), 4) == printed[kind, "reliability"]


def every_design(system, names, most):
    def ways(name):
        own = [{name: x} for x in range(1, min(most, system[name].most) + 1)]
        return own + (every_design(system, c, most) if (c := system[name].children) else [])

    combinations = itertools.product(*map(ways, names))
    return [{u: x for part in parts for u, x in part.items()} for parts in combinations]


@pytest.mark.parametrize("budget", [25.6, 40, 55, 70])
def test_the_optimum_against_brute_force(budget):
    fitting = [d for d in every_design(DEEP, ["shell"], 8) if core.cost(DEEP, d) <= budget + 1e-9]
    assert core.optimum(DEEP, budget) == max(fitting, key=lambda d: core.reliability(DEEP, d))


def test_ties_and_limits_of_the_optimum():
    pair = core.tree([("a", None, 0.9, 0.1, 0), ("b", None, 0.9, 0.2, 0)])
    assert core.optimum(pair, 0.3) == {"a": 1, "b": 1}
    for search in (core.optimum, lambda *problem: next(core.tabu_search(*problem))):
        with pytest.raises(ValueError, match="No design fits"):
            search(pair, 0.2999)
    assert core.cost(TABLE_3, core.optimum(TABLE_3, 230, True)) == 209  # 212 is as reliable
    assert core.optimum(core.tree([("free", None, 0.999, 0, 0)]), 0) == {"free": 4}
    dearer = core.tree([("m", None, 0.72 + 1e-14, 9, 0), ("a", "m", 0.72, 8, 0)])
    assert core.optimum(dearer, 10) == {"a": 1}


@pytest.mark.parametrize(
    ("unit", "most"),
    [((0.5, 10, 1), 4), ((0.5, 1, 3), 3), ((0.5, 1, 1, 2), 2), ((1, 1, 1), 1), ((0.98, 0, 0), 10)],
)
def test_the_bound_on_copies(unit, most):
    allowed = [core.may_have(core.Unit(None, [], *unit), x, 40) for x in range(15)]
    assert allowed == [x <= most for x in range(15)]


def test_one_copy_is_tried_whatever_it_costs():
    assert core.may_have(TABLE_3["1"], 1, 40)


# Tabu search


def test_equation_1():
    scores = core.penalised(np.array([0.7, 0.8, 0.95]), np.array([150, 200, 203]), 200, 0.9, 0.8)
    assert_allclose(scores, [0.7, 0.8, 0.95 - 0.1 * 3 / 2])
    assert core.penalised(0.9, 0.02, 0, 0.9, 0.8) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("system", "budget", "groups"),
    [
        (TABLE_3, 190, [["11", "111", "112", "113"], ["12", "121", "122"], ["13", "131", "132"]]),
        (TABLE_3, 95, [["11", "111", "112", "113"], ["12", "121", "122"], ["13", "131", "132"]]),
        (DEEP, 60, [[0, ("seal", 2), "rotor"], ["lüfter"], ["b"]]),
        (core.tree([("m", None, 0.9, 4, 1, 2), ("a", "m", 0.8, 3, 1, 2)]), 8, [["a"]]),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_every_step_follows_the_papers_rules(system, budget, groups, seed):
    def R(design):
        return core.reliability(system, design)

    def over(design):
        return max(core.cost(system, design) - budget, 0)

    def state(design, move):
        names = next((group for group in groups if set(move[1]) <= set(group)), system)
        return {name: x for name, x in design.items() if name in names}

    first, *steps = core.tabu_search(system, budget, seed, starts=1, patience=45)
    here, left, idle = first.design, [], 0
    R_all = R_feas = R(here)
    assert first.best == here and not over(here)
    for step in steps:
        assert idle < 45
        assert step.tabu == left[len(left) - len(step.tabu) :]
        assert min(len(left), len(groups)) <= len(step.tabu) <= 3 * len(groups)
        assert step.neighbours == [
            move
            for move in core.moves(system, here)
            if all(core.may_have(system[name], x, budget) for name, x in move[1].items())
        ]
        designs = [core.after(here, move) for move in step.neighbours]
        scores = [R(d) - (R_all - R_feas) * over(d) / (budget / 100) for d in designs]
        assert_allclose(step.scores, scores, atol=1e-10)
        records = [d for d in designs if not over(d) and R(d) > R_feas + 1e-10]
        merit = [
            (d in records or state(d, move) not in step.tabu, round(score, 9))
            for d, move, score in zip(designs, step.neighbours, scores, strict=True)
        ]
        assert step.move == step.neighbours[merit.index(max(merit))]
        assert step.design == core.after(here, step.move)
        left.append(state(here, step.move))
        here, idle = step.design, 0 if records else idle + 1
        R_feas = max([R_feas, *map(R, records)])
        R_all = max(R_all, R_feas, R(here))
        assert [R(step.best), math.exp(step.best_log_R)] == pytest.approx([R_feas] * 2)
    assert idle == 45


def test_aspiration_overrides_the_list():
    steps = core.tabu_search(TABLE_3, 190, patience=30, starts=20)
    entered = [
        (step, {u: x for u, x in step.design.items() if u[:2] == next(iter(step.move[1]))[:2]})
        for step in steps
        if step.move
    ]
    assert any(state in step.tabu for step, state in entered)


def test_the_list_is_from_n_to_3n_long_and_redrawn_every_20_iterations():
    _, *steps = core.tabu_search(TABLE_3, 200, starts=1, patience=1300)
    lengths = np.reshape([len(step.tabu) for step in steps[:1300]], (-1, 20))
    assert (lengths[:, 10:] == lengths[:, 10:11]).all()
    assert (np.diff(lengths) >= 0).all() and (np.diff(lengths) <= 1).all()
    assert set(lengths[:, -1]) == set(range(3, 10))
    assert (lengths[1:, 0] == np.minimum(lengths[1:, -1], lengths[:-1, -1])).all()


def test_the_best_of_five_random_starts_is_kept():
    steps = list(core.tabu_search(TABLE_3, 260, patience=1))
    starts = [step.design for step in steps if step.move is None]
    assert len(starts) == 5 and starts[0] != starts[1]
    assert [step.best_log_R for step in steps] == sorted(step.best_log_R for step in steps)
    visited = [s.design for s in steps if core.cost(TABLE_3, s.design) <= 260]
    most = max(core.reliability(TABLE_3, design) for design in visited)
    assert core.reliability(TABLE_3, steps[-1].best) >= most - 1e-12


def test_a_given_start_and_a_rule_of_ones_own():
    def only_add(system, design):
        return [move for move in core.moves(system, design) if move[0] == "add"]

    *_, last = core.tabu_search(TABLE_3, 240, starts=1, initial={"1": 1}, moves=only_add)
    assert last.design == last.best == {"1": 3}  # where no move is left
    with pytest.raises(ValueError, match="over the budget"):
        next(core.tabu_search(TABLE_3, 240, initial={"1": 4}))


def test_the_papers_patience_is_the_default():
    best = core.optimum(TABLE_3, 170)
    assert len(list(core.tabu_search(TABLE_3, 170, starts=1, initial=best))) == 201


def test_random_starts_use_every_level_and_vary_their_copies():
    rng = np.random.default_rng(0)
    designs = [core.random_design(TABLE_3, 1e4, rng) for _ in range(200)]
    assert {name for design in designs for name in design} == set(TABLE_3)
    assert {1, 2, 3} <= {x for design in designs for x in design.values()}
    valid = [set(design) for design in every_design(TABLE_3, ["1"], 1)]
    assert all(set(design) in valid for design in designs)


def test_random_starts_fit_a_tight_budget():
    rng = np.random.default_rng(0)
    rows = [(f"m{i}", None, 0.8, 3 + 2 * (i % 2), 0) for i in range(60)]
    system = core.tree(rows + [(i, f"m{i}", 0.8, 4, 0) for i in range(60)])
    for budget in (210, 220, 230, 300):  # the cheapest design costs 210
        costs = [core.cost(system, core.random_design(system, budget, rng)) for _ in range(20)]
        assert budget - 5 < min(costs) <= max(costs) <= budget


# The genetic algorithm


def test_genes_inside_a_whole_module_have_no_effect():
    assert core.decode(DEEP, np.array([1, 4, 0, 1, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1])) == {"shell": 1}
    genes = np.array([0, 1, 0, 1, 1, 2, 1, 5, 0, 5, 0, 3, 1, 4])
    assert core.decode(DEEP, genes) == {0: 2, "lüfter": 3, "b": 4}


@pytest.mark.parametrize("budget", [0, 80, 170])
def test_fitness_the_elite_the_record_and_the_end(budget):
    steps = list(core.genetic_search(TABLE_3, budget, size=12, patience=6))
    record, idle = 0, 0
    for step in steps:
        assert idle < 6
        designs = [core.decode(TABLE_3, genes) for genes in step.population]
        costs, R = (
            np.array([f(TABLE_3, d) for d in designs]) for f in (core.cost, core.reliability)
        )
        assert_allclose(step.fitness, np.log(R) - 10 * (costs - budget).clip(0) / max(budget, 1))
        found = R[costs <= budget].max(initial=0)
        record, idle = (found, 0) if found > record + 1e-10 else (record, idle + 1)
        assert (core.reliability(TABLE_3, step.best) if step.best else 0) == pytest.approx(record)
        assert math.exp(step.best_log_R) == pytest.approx(record)
    assert idle == 6
    for before, now in itertools.pairwise(steps):
        assert (now.population[0] == before.population[before.fitness.argmax()]).all()


def test_one_gene_is_drawn_afresh():
    low, high = np.array([0, 1]), np.array([1, 5])
    children = core.mutate(np.full((500, 2), -1), low, high, np.random.default_rng(0))
    assert ((children >= 0).sum(axis=1) == 1).all()
    assert [set(column) for column in children.T] == [{-1, 0, 1}, {-1, 1, 2, 3, 4, 5}]


def test_genes_keep_their_ranges_whatever_the_mutation():
    steps = core.genetic_search(TABLE_3, 170, mutate=lambda children, *_: children + 9)
    first, second = next(steps).population, next(steps).population
    assert [set(first[:, gene]) for gene in (0, 1)] == [{0, 1}, {1, 2, 3, 4, 5}]
    assert second[1:].tolist() == [[1, 5] * 11] * 99


def test_tournaments_of_two_and_one_point_crossover():
    part = core.tree([("a", None, 0.5, 0, 0), ("b", None, 1, 0, 0)])  # only a's copies matter
    steps = core.genetic_search(part, 1, size=8000, mutate=lambda children, *_: children)
    next(steps)
    shares = np.bincount(next(steps).population[:, 1])[1:] / 8000
    assert_allclose(shares, np.array([1, 3, 5, 7, 9]) / 25, atol=0.02)

    def label(system, population):  # members get genes that tell them apart, and the same fitness
        population[:] = np.arange(len(population))[:, None] % 120
        return np.zeros((2, len(population)))

    bred = []
    steps = core.genetic_search(
        part, 1, size=8000, _evaluate=label, mutate=lambda genes, *_: bred.append(genes) or genes
    )
    next(steps), next(steps)
    cuts = np.diff(bred[0]) != 0
    assert cuts.sum(axis=1).max() == 1
    assert_allclose(cuts.mean(axis=0), 0.8 / 3, atol=0.02)


def test_the_ga_waits_200_generations_by_default():
    one = core.tree([("a", None, 0.9, 1, 0)])
    assert len(list(core.genetic_search(one, 10, size=30))) == 201


@pytest.mark.parametrize("search", [core.tabu_search, core.genetic_search])
def test_the_seed_is_0_unless_given(search):
    default, zero, one = (str(next(search(DEEP, 90, *seed))) for seed in ([], [0], [1]))
    assert default == zero != one


def test_a_later_start_must_do_better_to_replace_the_best():
    twins = core.tree([(name, None, 0.9, 1, 0) for name in "abcd"])
    assert len({str(step.best) for step in core.tabu_search(twins, 5, starts=9, patience=1)}) == 1


def test_random_starts_respect_the_caps():
    rng = np.random.default_rng(0)
    capped = core.tree([("m", None, 0.9, 1, 0, 2), ("a", "m", 0.9, 1, 0, 1)])
    designs = {str(core.random_design(capped, 99, rng)) for _ in range(300)}
    assert designs == {"{'m': 1}", "{'m': 2}", "{'a': 1}"}


def test_a_unit_that_never_fails_is_used_once():
    system = core.tree([("perfect", None, 1.0, 2, 0), ("poor", None, 0.5, 1, 0)])
    assert core.optimum(system, 6) == {"perfect": 1, "poor": 4}


def test_a_function_that_takes_any_system_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(core.cost))(system=TABLE_3, design={"1": 2}) == 148
