import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from maintlib.papers import scoring as paper
from maintlib.scoring import fit_scores, price_crew, price_job

JOBS, TARGETS, FLOORS = (paper.INPUTS[name] for name in ("jobs", "targets", "floors"))
pytestmark = pytest.mark.filterwarnings("ignore:The scores are out of order")


def widths(fit):
    ranges = fit.ranges()
    return (ranges["high"] - ranges["low"]).round(6)


def test_the_printed_model():
    fit = fit_scores(JOBS, TARGETS, floors=FLOORS)
    assert fit.deviations.tolist() == [0, 0, 0, 6]
    assert (np.count_nonzero(widths(fit)), widths(fit).max()) == (24, 6)
    other = fit_scores(JOBS, TARGETS, FLOORS, priorities=["targets", "steps", "ceiling", "floors"])
    assert other.deviations.to_dict() == {"targets": 0, "steps": 0, "ceiling": 0, "floors": 6}


def test_inferred_floors_give_table_2():
    fit = fit_scores(JOBS, TARGETS, floors=[8, 3, 7, 2, 6, 1], ceiling=20, step=3, levels=5)
    assert fit.scores.to_numpy().tolist() == paper.PRINTED_SCORES
    assert fit.jobs["achieved"].tolist() == [99, 90, 75, 54, 39]
    assert widths(fit)[widths(fit) > 0].tolist() == [1, 1]
    assert fit.job_ranges(JOBS[:2]).to_numpy().tolist() == [[99, 100], [90, 90]]
    both = fit_scores(JOBS, TARGETS, floors=[8, 3, 7, 2, 6, 1], two_sided=True)
    assert both.deviations.tolist() == [0, 0, 0, 1]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans())
@pytest.mark.filterwarnings("ignore:The jobs fall")
def test_against_a_model_written_out_for_scipy(seed, two_sided):
    rng = np.random.default_rng(seed)
    jobs, targets, floors = (
        rng.integers(0, 4, (4, 3)),
        rng.integers(3, 30, 4),
        rng.integers(0, 6, 3),
    )
    uses = np.eye(4)[jobs][:, :, 1:].reshape(4, 9)
    cell = np.eye(9).reshape(3, 3, 9)
    groups = [
        (np.r_[uses, -uses], np.r_[targets, -targets]) if two_sided else (uses, targets),
        (-cell[:, 0], -floors),
        (cell[:, 2], [9] * 3),
        (-np.diff(cell, axis=1).reshape(6, 9), [-3] * 6),
    ]
    limits = np.concatenate([group[1] for group in groups])
    owner = np.repeat(range(4), [len(group[1]) for group in groups])
    matrix = np.c_[np.vstack([group[0] for group in groups]), -np.eye(len(limits))]
    objectives = [np.r_[np.zeros(9), owner == k] for k in range(4)]
    ties = [np.ones(9), *cell.transpose(1, 0, 2).reshape(9, 9)]
    objectives += [np.r_[row, np.zeros(len(owner))] for row in ties]
    for objective in objectives:
        result = linprog(objective, matrix, limits)
        matrix, limits = np.vstack([matrix, objective]), np.append(limits, result.fun)

    fit = fit_scores(jobs, targets, floors, 9, 3, 3, two_sided=two_sided)
    assert_allclose(fit.deviations, limits[-14:-10], atol=1e-6)
    assert_allclose(fit.scores.to_numpy().ravel(), result.x[:9], atol=1e-6)


def test_the_order_of_jobs_does_not_matter():
    forward = fit_scores(JOBS, TARGETS, FLOORS, two_sided=True)
    backward = fit_scores(JOBS[::-1], TARGETS[::-1], FLOORS, two_sided=True)
    assert_allclose(forward.scores, backward.scores, atol=1e-8)


def test_a_large_noisy_fit_does_not_depend_on_the_order_of_jobs():
    rng = np.random.default_rng(1)
    truth, jobs = rng.integers(1, 6, (20, 10)).cumsum(axis=1), rng.integers(1, 11, (500, 20))
    targets = truth[np.arange(20), jobs - 1].sum(axis=1) + rng.integers(-10, 11, 500)
    one, other = (
        fit_scores(jobs[::k], targets[::k], 2, 35, 3, 10, two_sided=True) for k in (1, -1)
    )
    assert_allclose(one.scores, other.scores, atol=1e-6)
    assert one.deviations["targets"] == pytest.approx(one.jobs["shortfall"].abs().sum())


def test_disorder_is_reported_or_forbidden():
    with pytest.warns(UserWarning, match="factor 1 scores less at level 2 than at level 1"):
        assert fit_scores([[2]], [3], floors=5, levels=2).scores.iloc[0].tolist() == [5, 3]
    assert fit_scores([[2]], [3], 5, levels=2, ordered=True).scores.iloc[0].tolist() == [3, 3]


@pytest.mark.filterwarnings("ignore:The jobs fall")
def test_labels_are_matched_by_name():
    jobs = pd.DataFrame({"skill": [1, 2], "tools": [2, 0], "target": [30, 30]}, ["valve", "pump"])
    fit = fit_scores(jobs, floors={"tools": 1, "skill": 4}, levels=2)
    assert fit.scores[1].to_dict() == {"skill": 4, "tools": 1}
    crew = pd.DataFrame({"hours": [2], "tools": [2], "skill": [1]})
    assert price_crew(fit, crew, rate=10).total == (4 + 4) * 2 * 10


def test_sorted_rows_and_levels_keep_their_labels():
    crew = pd.DataFrame({"skill": [2, 1], "hours": [10, 1]})
    scores = pd.DataFrame({2: [5], 1: [1]}, ["skill"])
    assert price_crew(scores, crew[["skill"]].sort_values("skill"), crew["hours"]).total == 51


def test_the_crew_example():
    quote = price_crew(paper.PRINTED_SCORES, paper.INPUTS["crew"], [8.5, 7.5, 5])
    assert (quote.items["points"].tolist(), quote.total) == ([63, 35, 30], 948)
    job = price_job(paper.PRINTED_SCORES, [3, 1, 3, 2, 0, 0], hours=2)
    assert (job.items["points"].tolist(), job.total) == ([14, 3, 13, 5, 0, 0], 70)


SCORES = pd.DataFrame([[1, 2], [3, 4]], ["skill", "tools"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: price_crew(SCORES, {"welder": [1, 3]}, 1), "welder has grade 3 for tools"),
        (lambda: price_crew(SCORES, [[1, 1], [-1, 1]], 1), "person 2 has grade -1 for skill"),
        (lambda: price_crew(SCORES, [[1, 1.5]], 1), "grade 1.5"),
        (lambda: price_crew(SCORES, [[1, 1], [1]], 1), "person 2 has grade nan for tools"),
        (lambda: price_crew(SCORES, [[1, 1]], [-2]), "hours of person 1"),
        (lambda: price_crew(SCORES, [[1, 1]], [1, 2]), "a list of 1, not a list of 2"),
        (lambda: price_job(SCORES, [1]), "needs 2 grades"),
        (lambda: price_job(SCORES, {"skill": 1, "tool": 1}), "factors are"),
        (lambda: fit_scores([[6]], [1]), "job 1 has grade 6"),
        (lambda: fit_scores([[1]]), "target"),
        (lambda: fit_scores([[1]], [1e-9]), "Rescale"),
        (lambda: fit_scores([[1]], [np.nan]), "target of job 1"),
        (lambda: fit_scores([[1]], [1], levels=10**6), "1,000"),
        (lambda: fit_scores([[1]], [1], priorities=["targets"]), "priorities"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.filterwarnings("ignore:The jobs fall")
def test_one_tiny_target_among_ordinary_ones_is_accepted():
    assert fit_scores([[1], [2]], [1e-6, 9], levels=2).deviations.sum() == 0
