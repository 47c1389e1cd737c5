"""The slips that a student makes with the core get the right answer, a warning or a refusal."""

import io
import math
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from messages import said
from numpy.testing import assert_allclose
from scipy import stats

from maintlib import examples, papers
from maintlib.core import markov, redundancy, replacement, scoring, workforce
from maintlib.markov import MarkovChain
from maintlib.redundancy import System, read_system, solve
from maintlib.replacement import AgeReplacement, GammaWear

# Markov chains

COUNTS = pd.DataFrame([[6, 3, 1], [2, 2, 4], [5, 0, 0]], list("abc"), list("abc"))
P = np.array([[0.6, 0.3, 0.1], [0.25, 0.25, 0.5], [1, 0, 0]])


@pytest.mark.parametrize(
    "form", [lambda t: t, lambda t: t[list("cab")], lambda t: t.values.tolist()]
)
def test_a_chain_from_any_kind_of_table(form):
    assert_allclose(markov.transition_matrix(form(COUNTS)), P)
    matrix = form(COUNTS * 0 + P)
    assert_allclose(markov.n_step(matrix, 2.0), P @ P)
    assert_allclose(markov.stationary(matrix) @ P, markov.stationary(P))
    assert markov.reliability(matrix, pd.Series([1, 0], ["x", "y"]), 1, 1) == 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: markov.transition_matrix(COUNTS[["a", "b"]]), "a row and a column"),
        (lambda: markov.transition_matrix([[1, -1], [1, 1]]), ">= 0"),
        (lambda: markov.transition_matrix([[1, math.nan], [1, 1]]), ">= 0"),
        (
            lambda: markov.transition_matrix(COUNTS.loc[["a", "b"], ["b", "c"]]),
            "a row and a column",
        ),
        (lambda: markov.n_step(COUNTS, 22), "add up to 1"),
        (lambda: markov.n_step(P, math.inf), "whole number"),
        (lambda: markov.n_step(P, 2.5), "whole number"),
        (lambda: markov.stationary(P.T), "add up to 1"),
        (lambda: markov.stationary(P[:2, :2]), "add up to 1"),
        (lambda: markov.reliability(100 * P, [0, 1], 0, 3), "add up to 1"),
        (lambda: markov.reliability(P, [0, -3], 0, 3), "number once"),
        (lambda: markov.reliability(P, ["a", "b"], "a", 3), "number once"),
        (lambda: markov.reliability(np.eye(2), [True, False], 0, 3), "number once"),
    ],
)
def test_what_is_no_chain_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


ROUNDED = pytest.mark.filterwarnings("ignore:The rows of P add up to")


@ROUNDED
def test_a_row_that_was_rounded_up_does_not_grow():
    assert markov.reliability([[0.67, 0.17, 0.17]] * 3, [0, 1, 2], 0, 100) == pytest.approx(1)
    assert_allclose(markov.stationary([[1, 0.004], [0.1, 0.9]]), [0.962, 0.038], atol=5e-4)


def test_the_papers_matrix_to_two_decimals_does_not_leak():
    typed = [[0.48, 0.32, 0.19], [0.53, 0.32, 0.16], [0, 1, 0]]
    with pytest.warns(UserWarning, match="divide") as warned:
        assert_allclose(markov.n_step(typed, 365), [[0.429, 0.422, 0.149]] * 3, atol=0.004)
    assert warned[0].filename == __file__


def test_decimals_that_were_cut_off():
    typed = [[0.666, 0.166, 0.166], [0.25, 0.5, 0.25], [0.1, 0.1, 0.8]]
    with pytest.warns(UserWarning, match="divide"):
        assert_allclose(markov.stationary(typed), [0.3, 0.2, 0.5], atol=1e-3)
    with pytest.warns(UserWarning, match="take P as a part"):
        markov.n_step(typed, 365)


@ROUNDED
def test_the_row_of_a_failed_state_may_be_empty():
    assert markov.reliability([[0.9, 0.1], [0, 0]], [0], 0, 10) == pytest.approx(0.9**10)


def test_labels_from_a_csv_file_are_matched():
    counts = pd.read_csv(io.StringIO("state,1,2\n2,3,7\n1,8,2"), index_col=0)
    assert_allclose(markov.transition_matrix(counts), [[0.7, 0.3], [0.2, 0.8]])


@ROUNDED
@given(st.integers(0, 2**32), st.integers(3, 6), st.integers(2, 6))
def test_rounded_rows_are_scaled_alike_on_both_sides_of_1(seed, size, decimals):
    weights = np.random.default_rng(seed).uniform(1, 9, (size, size))
    typed = (weights / weights.sum(axis=1, keepdims=True)).round(decimals)
    meant = typed / typed.sum(axis=1, keepdims=True)
    far_ahead = np.linalg.matrix_power(meant, 500)
    assert_allclose(markov.n_step(typed, 500), far_ahead)
    assert_allclose(markov.stationary(typed), far_ahead[0])
    paths = np.linalg.matrix_power(meant[:-1, :-1], 30)
    assert markov.reliability(typed, range(size - 1), 0, 30) == pytest.approx(paths[0].sum())


def test_short_rows_that_could_mean_two_things_say_how_they_were_read():
    with pytest.warns(UserWarning, match="divide"):
        assert_allclose(markov.n_step([[0.33] * 3] * 3, 99), 1 / 3)
    with pytest.warns(UserWarning, match="as a part"):
        assert_allclose(markov.n_step([[0.5, 0.49]] * 2, 99).sum(axis=1), 0.99**99)
    with pytest.warns(UserWarning, match="as a part"):
        assert_allclose(markov.n_step([[0.495, 0.495]] * 2, 99).sum(axis=1), 0.99**99)


@pytest.mark.parametrize(
    "by_rows",
    [[[0.99, 0.01], [0.025, 0.975]], [[0.98, 0.01, 0.01], [0.01, 0.98, 0.01], [0.01, 0.02, 0.97]]],
)
def test_a_matrix_typed_by_columns_is_named_however_close_its_rows_are(by_rows):
    for use in (
        markov.stationary,
        lambda P: markov.n_step(P, 2),
        lambda P: markov.reliability(P, [0], 0, 2),
    ):
        use(by_rows)
        assert "typed by columns" in said(use, np.transpose(by_rows))


@given(
    st.integers(0, 2),
    st.integers(0, 2),
    st.sampled_from([1e-9, 1e-6, 1e-3, 0.01, 0.03, 0.2, 5]),
    st.booleans(),
)
def test_a_row_that_does_not_add_up_to_1_never_passes_in_silence(row, column, typo, is_lower):
    typed = np.array([[0.4, 0.3, 0.3], [0.25, 0.25, 0.5], [0.21, 0.29, 0.5]])
    typed[row, column] += -min(typo, 0.2) if is_lower else typo
    for use in (
        markov.stationary,
        lambda P: markov.n_step(P, 2),
        lambda P: markov.reliability(P, [0], 0, 2),
        lambda P: markov.reliability(P, [0, 1, 2], 0, 2),
    ):
        assert f"{typed[row].sum():.12g}" in said(use, typed)


@ROUNDED
def test_a_row_within_two_hundredths_of_1_is_scaled_and_any_other_is_refused():
    for half in (0.49, 0.495, 0.505, 0.51):
        assert_allclose(markov.stationary([[half, half], [0.2, 0.8]]), [2 / 7, 5 / 7])
    for half in (0.489, 0.511):
        with pytest.raises(ValueError, match="add up to 1"):
            markov.stationary([[half, half], [0.2, 0.8]])


@pytest.mark.parametrize("form", [lambda t: t, lambda t: t.values.tolist(), lambda t: t / 7])
def test_counts_with_their_totals_get_a_warning(form):
    days = pd.Series(list("ggsgbsggsbsgg"))
    with_totals = pd.crosstab(days[:-1], days.shift(-1)[:-1], margins=True, margins_name="Jumlah")
    with pytest.warns(UserWarning, match="totals"):
        markov.transition_matrix(form(with_totals))
    assert_allclose(markov.transition_matrix(with_totals.iloc[:-1, :-1])[1], [1 / 6, 3 / 6, 2 / 6])


def test_a_state_that_only_looks_like_the_totals():
    counts = np.array([[1, 1, 2], [1, 1, 2], [2, 2, 4]])
    assert_allclose(markov.transition_matrix(counts[::-1, ::-1]), [[0.5, 0.25, 0.25]] * 3)
    assert_allclose(MarkovChain.from_counts(counts).stationary(), [0.25, 0.25, 0.5])


# Replacement

S = replacement.gamma_survival(2, 1, 10)


@pytest.mark.parametrize("unit", [1e-6, 1, 8760])
@pytest.mark.parametrize("age", [21, 1000, 1e4, 1e9, math.inf])
def test_a_long_age_means_never_replace(age, unit):
    survival = replacement.gamma_survival(2 / unit, 1 / unit, 10)
    problem = survival, age * unit, 1, 5, 0.05 / unit
    by_simulation = pytest.approx(10.042, abs=0.01)
    assert replacement.renewal_cost(*problem, 20 * unit) == by_simulation
    assert replacement.euler(replacement.transform(*problem), 20 * unit, 9, 50) == by_simulation


@given(st.floats(-1, 6), st.floats(-0.5, 2.5))
def test_the_grid_is_right_for_any_age_and_horizon(log_age, log_horizon):
    L, t = 10**log_age, 10**log_horizon
    policy = AgeReplacement(GammaWear(2, 1, 10), 1, 5, 0.05, t)
    if t / L < 100:
        found = replacement.renewal_cost(S, L, 1, 5, 0.05, t)
        assert found == pytest.approx(policy.expected_cost(L), rel=5e-3, abs=1e-4)


@pytest.mark.parametrize("spread", [250, 400])
def test_lives_below_0_are_left_out(spread):
    cut_at_0 = stats.truncnorm(-1000 / spread, math.inf, 1000, spread)
    expected = AgeReplacement(cut_at_0, 3, 5, 0, 5000).expected_cost(700)
    found = replacement.renewal_cost(stats.norm(1000, spread).sf, 700, 3, 5, 0, 5000, m=700)
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_grid_that_is_too_coarse_is_refused_until_it_is_made_finer():
    steady = stats.expon.sf
    with pytest.raises(ValueError, match="Use more"):
        replacement.transform(steady, 1e3, 1, 5, 0.1)
    with pytest.raises(ValueError, match="Use more"):
        replacement.renewal_cost(steady, 30, 1, 5, 0.1, 60, m=20)
    exact = pytest.approx(5 * (1 - math.exp(-6)) / 0.1, rel=2e-3)
    assert replacement.euler(replacement.transform(steady, 1e3, 1, 5, 0.1, 900), 60, 9, 50) == exact
    assert replacement.renewal_cost(steady, 30, 1, 5, 0.1, 60, m=600) == exact


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replacement.gamma_survival(2, 0, 10), "above 0"),
        (lambda: replacement.gamma_survival(2, 1, math.inf), "finite"),
        (lambda: replacement.transform(S, 0, 1, 5, 0.05), "L above 0"),
        (lambda: replacement.transform(stats.expon.cdf, 3, 1, 5, 0.05), r"S\(0\) = 1"),
        (lambda: replacement.renewal_cost(lambda x: 1 - x / 10, 15, 1, 5, 0, 33), "below 0"),
        (lambda: replacement.transform(stats.norm(5, 4).sf, 3, 1, 5, 0.05), r"S\(0\) = 1"),
        (lambda: replacement.renewal_cost(np.exp, 6, 1, 5, 0, 33), "never rise"),
        (lambda: replacement.euler(lambda s: 1 / s, 33, 100, 9), "A between"),
        (lambda: replacement.renewal_cost(S, 3, 1, 5, 0.05, math.inf), "t must be"),
        (lambda: replacement.renewal_cost(S, 3, 1, 5, 0.05, 1e9), "t must be"),
        (lambda: replacement.renewal_cost(S, 3, 1, 5, 0.05, -1), "t must be"),
        (lambda: replacement.series(lambda s: 1 / s, math.inf, 7, 9), "finite"),
        (lambda: replacement.euler(lambda s: 1 / s, 1, 0, 9), "A between"),
    ],
)
def test_what_has_no_cost_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


# Scores

JOBS = [[1, 1], [2, 1], [2, 2]]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("none", [1e3, 1e9, 1e30, math.inf])
def test_a_huge_limit_means_no_limit(none, unit):
    for targets, ceiling in [([5, 9, 15], none), ([5, 9, none], 20), ([none] * 3, none)]:
        problem = unit * np.array(targets), 2 * unit, ceiling * unit, 3 * unit
        J, missed = scoring.fit(JOBS, *problem, levels=2)
        assert_allclose(J / unit, [[2, 5], [2, 5]])
        assert not any(missed.values())


def test_a_step_for_each_factor_or_for_each_rise():
    def last_row(step, levels):
        return scoring.fit([[levels] * 4], [200], [4, 3, 2, 1], 50, step, levels)[0][3].tolist()

    steps = [1, 2, 3, 4]
    assert last_row(steps, levels=3) == [1, 5, 9]
    with pytest.warns(UserWarning, match="one for each rise"):
        assert last_row(steps, levels=5) == [1, 2, 4, 7, 11]
    assert last_row(np.reshape(steps, (-1, 1)), levels=5) == [1, 5, 9, 13, 17]
    assert last_row([steps], levels=5) == [1, 2, 4, 7, 11]


def test_scores_from_pandas():
    jobs, targets = pd.DataFrame(JOBS, list("xyz"), dtype=float), pd.DataFrame([5, 9, 9])
    J, missed = scoring.fit(jobs, targets, pd.Series([2, 2], ["p", "q"]), 20, 3, levels=2)
    assert (J.sum(), missed["steps"]) == (13, 1)
    assert scoring.points(pd.DataFrame([[1, 2], [30, 40]], columns=[1, 2]), pd.Series([2, 1])) == 32


@pytest.mark.parametrize(
    ("jobs", "floors", "step", "message"),
    [
        ([[1, 3]], 2, 3, "0 to 2"),
        ([[1, 1.5]], 2, 3, "0 to 2"),
        ([[1, 1]], [1, 2, 3], 3, "floors must be one number"),
        ([[1, 1]], 2, [1, 2, 3], "step must be one number"),
        ([[1, 1]], 1e9, 3, "suits the targets"),
        ([[1, 1]], 2, math.inf, "suits the targets"),
        ([[1, 1]], math.nan, 3, "suits the targets"),
    ],
)
def test_what_has_no_scores_is_refused(jobs, floors, step, message):
    with pytest.raises(ValueError, match=message):
        scoring.fit(jobs, [5], floors, 20, step, levels=2)


# Redundancy

ROWS = [
    ("S", None, 0.5, 30, 2),
    ("A", "S", 0.9, 5, 2),
    ("B", "S", 0.8, 3, 2),
    ("C", "S", 0.7, 4, 3),
]
SYSTEM = redundancy.tree(ROWS)
BEST = {"A": 3, "B": 3, "C": 2}  # for a budget of 60, by enumeration
START = {"A": 1, "B": 1, "C": 1}


def tabu(**options):
    return list(redundancy.tabu_search(SYSTEM, 60, patience=20, **options))[-1].best


@pytest.mark.parametrize(
    "form",
    [lambda t: t, lambda t: t.values, lambda t: t.values.tolist(), lambda t: t.convert_dtypes()],
)
def test_a_system_from_pandas(form):
    assert redundancy.tree(form(pd.DataFrame(ROWS))) == SYSTEM
    capped = redundancy.tree(form(pd.DataFrame(ROWS).assign(most=[None, None, None, 1])))
    assert [unit.most for unit in capped.values()] == [math.inf] * 3 + [1]


@pytest.mark.parametrize("form", [lambda t: t, lambda t: t.reset_index(), lambda t: t.itertuples()])
@pytest.mark.parametrize("header", ["weight", "max_weight", "copies", "Größe"])
def test_a_further_column_is_not_taken_for_the_cap_in_silence(form, header):
    table = read_system(examples.path("system.csv")).units.rename(columns={"weight": header})
    with pytest.warns(UserWarning, match="as the most copies"):
        redundancy.tree(form(table))
    system = redundancy.tree(form(table.drop(columns=header)))
    best = redundancy.reliability(system, redundancy.optimum(system, 6000))
    assert best == pytest.approx(0.962238, abs=1e-6)


def test_headers_outrank_positions():
    table = pd.DataFrame(ROWS, columns=["name", "parent", "r", "c", "lam"])
    assert redundancy.tree(table[["name", "parent", "r", "lam", "c"]]) == SYSTEM
    table.columns = ["unit", "parent", "reliability", "price", "weight"]
    with pytest.warns(UserWarning, match="'weight'] by position"):
        redundancy.tree(table)
    assert {unit.lam for unit in redundancy.tree(System(table)).values()} == {0}


@pytest.mark.parametrize("cap", [None, 2])
def test_the_librarys_system_serves_wherever_the_cores_does(cap):
    not_for_sale = ("frame", "S", None, None, None)
    given = System([ROWS[0], not_for_sale, ("A", "frame", 0.9, 5, 2), *ROWS[2:]], max_copies=cap)
    built, genes = redundancy.tree([(*row, cap) for row in ROWS]), [0, 1, 0, 3, 0, 2, 0, 1]
    assert redundancy.optimum(given, 60) == solve(given, 60).copies
    for use in [
        lambda system: redundancy.cost(system, BEST),
        lambda system: round(redundancy.reliability(system, BEST), 12),
        lambda system: list(redundancy.moves(system, START)),
        lambda system: redundancy.neighbours(system, 60, redundancy.moves, START).moves,
        lambda system: redundancy.random_design(system, 60, np.random.default_rng(0)),
        lambda system: redundancy.subsystems(system),
        lambda system: redundancy.decode(system, genes),
        lambda system: redundancy.evaluate(system, [genes])[0].tolist(),
        lambda system: [step.design for step in redundancy.tabu_search(system, 60, patience=5)],
        lambda system: [each.best for each in redundancy.genetic_search(system, 60, patience=5)],
    ]:
        assert use(given) == use(built)


@pytest.mark.parametrize("more", [{"needed": 2}, {"unit": "A", "type": ["x", "y"]}])
def test_a_system_that_is_beyond_the_papers_model_is_refused(more):
    table = pd.DataFrame({"unit": ["A", "B"], "reliability": 0.9, "price": 1} | more)
    for form in (System(table), System(table).units):
        with pytest.raises(ValueError, match="Use solve"):
            redundancy.optimum(form, 60)


@pytest.mark.parametrize("whole", [int, np.int64, np.int32])
def test_large_whole_numbers_do_not_overflow(whole):
    rows = [("A", 0.9, 5000, 10000), ("B", 0.8, 3000, 10000), ("C", 0.7, 4000, 50000)]
    system = redundancy.tree([(name, None, r, whole(c), whole(lam)) for name, r, c, lam in rows])
    assert redundancy.cost(system, {"C": whole(5)}) == 20000 + 50000**5
    for search in (redundancy.genetic_search, redundancy.tabu_search):
        assert list(search(system, 5e8, patience=20))[-1].best == {"A": 2, "B": 2, "C": 1}


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (("shift", {"A": 0, "B": 2}), "no copy"),
        (("merge", {"S": 1}), "twice"),
        (("remove", {"A": -1}), "new copies"),
        (("halve", {"A": 1.5}), "new copies"),
        (("add", {"D": 1}), "known unit"),
        ({"A": 2, "B": 2}, "Yield each"),
        (("add", "A"), "Yield each"),
    ],
)
def test_a_move_that_leads_to_no_design_is_refused(move, message):
    with pytest.raises(ValueError, match=message):
        tabu(initial=START, moves=lambda system, design: [move])


def test_a_rule_for_moves_must_hand_them_back_and_cannot_spoil_the_design():
    with pytest.raises(ValueError, match="Yield each"):
        tabu(moves=lambda system, design: None)

    def careless(system, design):
        yield from list(redundancy.moves(system, design))
        design.clear()

    assert tabu(moves=careless) == BEST


@pytest.mark.parametrize(
    "initial", [{"A": 1, "B": 1}, {"S": 1, **START}, START | {"A": 0}, {"x": 1}]
)
def test_an_initial_design_must_have_each_part_once(initial):
    with pytest.raises(ValueError, match="no copy|known unit"):
        tabu(initial=initial)


def test_no_copies_means_not_in_use():
    for measure in (redundancy.cost, redundancy.reliability):
        assert measure(SYSTEM, BEST | {"S": 0}) == measure(SYSTEM, BEST)


def test_an_initial_design_from_pandas():
    assert tabu(initial=pd.Series(START | {"S": 0})) == BEST


@pytest.mark.parametrize("mutate", [lambda *_: None, lambda o, *_: o[0], lambda o, *_: o + 0.5])
def test_a_mutation_must_return_whole_genes_for_all(mutate):
    with pytest.raises(ValueError, match="mutate must"):
        list(redundancy.genetic_search(SYSTEM, 60, mutate=mutate))


# Annealing and differential evolution

both = pytest.mark.parametrize("search", ["simulated_annealing", "differential_evolution"])
THOROUGH = {
    "simulated_annealing": {"moves": 30, "temperature": 0.01},
    "differential_evolution": {"F": 0.6},
}


def bowl(z):
    return ((z - [1, 2, 3]) ** 2).sum()


def found(search, fitness=bowl, low=0, high=(5, 5, 5), **options):
    return list(getattr(workforce, search)(fitness, low, high, **THOROUGH[search] | options))[-1]


@both
@pytest.mark.parametrize(("low", "high"), [(0, [5, 5, 5]), (pd.Series([0, 0, 0]), 5)])
def test_one_bound_may_serve_for_all(search, low, high):
    assert_allclose(found(search, low=low, high=high).best, [1, 2, 3], atol=0.1)


@both
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_plan_with_no_fitness_is_the_worst(search, bad):
    last = found(search, lambda z: bad if z[0] > 1.5 else bowl(z))  # as the first plan is
    assert_allclose(last.best, [1, 2, 3], atol=0.1)


@both
def test_a_fitness_that_edits_its_plan_does_no_harm(search):
    def careless(z):
        z -= [1, 2, 3]
        return z @ z

    assert_allclose(found(search, careless).best, [1, 2, 3], atol=0.1)


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fitness": lambda z: None}, "one number"),
        ({"fitness": lambda z: (z - 1) ** 2}, "one number"),
        ({"high": [5, 5, math.inf]}, "finite"),
        ({"low": [5, 5, 5], "high": 0}, "above high"),
    ],
)
def test_a_problem_that_cannot_be_searched_is_refused(search, options, message):
    with pytest.raises(ValueError, match=message):
        found(search, **options)


@pytest.mark.parametrize(
    ("search", "options", "message"),
    [
        ("simulated_annealing", {"cooling": lambda done: None}, "cooling"),
        ("simulated_annealing", {"cooling": lambda done: 1 - 100 * done}, "cooling"),
        ("simulated_annealing", {"cooling": lambda done: 100 * (1 - done)}, "cooling"),
        ("simulated_annealing", {"temperature": -1}, "temperature"),
        ("simulated_annealing", {"move": lambda *_: None}, "move must"),
        ("simulated_annealing", {"move": lambda z, *_: z[0]}, "move must"),
        ("simulated_annealing", {"move": lambda z, *_: z * math.nan}, "move must"),
        ("differential_evolution", {"mutate": lambda plans, *_: plans[0]}, "mutate must"),
        ("differential_evolution", {"CR": 30}, "probability"),
        ("differential_evolution", {"vectorized": True}, "one number"),
    ],
)
def test_a_faulty_rule_is_refused(search, options, message):
    with pytest.raises(ValueError, match=message):
        found(search, **options)


@pytest.mark.parametrize("limits", [(3, 3), (0, math.inf), (math.nan, 1)])
def test_a_goal_needs_two_limits(limits):
    with pytest.raises(ValueError, match="two different"):
        workforce.membership(3, *limits)


def test_a_vectorized_fitness_may_return_a_table():
    def in_a_table(plans):
        return pd.DataFrame([bowl(z) for z in plans])

    last = found("differential_evolution", in_a_table, vectorized=True)
    assert_allclose(last.best, [1, 2, 3], atol=0.01)


# The workforce model

PLAN = astuple(papers.workforce.printed_plan())
INPUTS = papers.workforce.reconstructed_problem().inputs()


def test_work_for_each_machine_is_not_taken_for_each_period_in_silence():
    two_periods = [part[..., :2] for part in PLAN]
    with pytest.warns(UserWarning, match="axis for the machine"):
        workforce.constraints(two_periods, INPUTS | {"H": [100, 30]})
    excess = workforce.constraints(two_periods, INPUTS | {"H": [[1e6], [30]]})
    assert (excess["preventive work done"] > 0).tolist() == [[True, True], [False, False]]


@pytest.mark.parametrize("name", ["budget", "b", "max_preventive"])
def test_a_limit_of_inf_is_no_limit(name):
    loose, none = (workforce.fitness(PLAN, INPUTS | {name: limit}) for limit in (1e12, math.inf))
    assert loose == none


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"q": pd.DataFrame([100, 100])}, "just k"),
        ({"tau": 0.55}, "just k"),
        ({"rho": [[0.7, 0.2], [0.8, 0.3]]}, "rho ijk"),
        ({"R": 50}, "percentages"),
        ({"tau": [55, 55]}, "percentages"),
        ({"low_zero": 40}, "percentages"),
        ({"efficiency": [68, 82]}, "percentages"),
        ({"unavailability": [6, 0.5]}, "percentages"),
        ({"maintenance_hours": [1500, 2500]}, "1500 as a worthless maintenance_hours"),
        ({"efficiency": [0.82, 0.68]}, "0.82 as a worthless efficiency"),
        ({"rho": 100 * INPUTS["rho"]}, "percentages"),
    ],
)
def test_inputs_of_the_wrong_shape_or_scale_are_named(change, message):
    assert message in said(workforce.fitness, PLAN, INPUTS | change)
