"""The engine's safeguards, with HiGHS's rare mistakes staged so that each one is met."""

import itertools
import math

import numpy as np
import pytest
from highspy import HighsModelStatus as Status
from scipy import sparse

from maintlib.scoring._engine import integer, linear
from maintlib.scoring._engine.integer import IntegerModel
from maintlib.scoring._engine.linear import LinearModel
from maintlib.scoring._engine.region import PrecisionError, Region
from maintlib.scoring._goals import round_off


def region(row=(2, 3, 1), limit=7.0, high=(3, 3, math.inf), whole=(True, True, False)):
    """By default: 2 a + 3 b + slack = 7, with a and b whole and from 0 to 3."""
    matrix = sparse.csr_array(np.array([row], float))
    return Region(matrix, np.array([limit]), np.zeros(3), np.array(high, float), np.array(whole))


GAIN = np.array([-2.0, -5, 0])  # the best is a = 0, b = 2


def staged(model, *mistakes):
    """Make the model's next proposals these, and count all of them."""
    real, waiting, boxes = model._propose, list(mistakes), []

    def propose(cost, box):
        boxes.append(box)
        return waiting.pop(0) if waiting else real(cost, box)

    model._propose = propose
    return boxes


def test_an_honest_proposal_ends_the_search():
    model = IntegerModel(region())
    boxes = staged(model)
    assert (model.minimise(GAIN), model.point.tolist(), len(boxes)) == (-10, [0, 2, 1], 1)


@pytest.mark.parametrize("proposal", [[1, 2, 0], [2, 1, 0], [0, 2, 1]])
def test_a_proposal_that_is_worth_less_than_claimed_is_searched_around(proposal):
    model = IntegerModel(region())
    boxes = staged(model, (-12, np.array(proposal, float)))
    assert (model.minimise(GAIN), model.point.tolist()) == (-10, [0, 2, 1])
    assert len(boxes) > 1


@pytest.mark.parametrize("proposal", [(0, 0), (1, 2), (3, 1), (2, 3)])
def test_the_boxes_around_a_proposal_hold_every_other_point_once(proposal):
    model = IntegerModel(region())
    boxes = list(model._around(np.array([*proposal, 0.5]), (model.region.low, model.region.high)))
    assert all((low <= high).all() for low, high in boxes)
    for point in itertools.product(range(-1, 5), repeat=2):
        inside = sum(((low[:2] <= point) & (point <= high[:2])).all() for low, high in boxes)
        assert inside == (point != proposal and min(point) >= 0 and max(point) <= 3)


def test_the_search_of_boxes_has_a_limit(monkeypatch):
    monkeypatch.setattr(integer, "_MAX_BOXES", 2)
    model = IntegerModel(region())
    boxes = staged(model, (-12, np.array([1.0, 2, 0])))
    with pytest.raises(PrecisionError):
        model.minimise(GAIN)
    assert len(boxes) == 2


@pytest.mark.parametrize("claimed", [-9.99, math.inf])
def test_overlooking_a_known_point_is_refused(claimed):
    model = IntegerModel(region())
    model.minimise(GAIN)
    staged(model, (claimed, model.point))
    with pytest.raises(PrecisionError):
        model.minimise(GAIN)


def test_a_claim_within_highs_tolerance_of_the_known_point_keeps_that_point():
    model = IntegerModel(region())
    model.minimise(GAIN)
    for claimed in (-10 + 1e-6, -10 - 1e-8):
        boxes = staged(model, (claimed, np.zeros(3)))
        assert (model.minimise(GAIN), len(boxes)) == (-10, 1)


def test_a_proposal_that_spoils_an_earlier_objective_is_not_taken():
    model = IntegerModel(region())
    model.minimise(GAIN)
    model.keep_optimal()
    staged(model, (-2, np.array([2.0, 1, 0])))
    assert model.minimise(np.array([-1.0, 0, 0])) == 0


def test_small_costs_beside_large_ones_get_a_cap_of_their_own():
    model = IntegerModel(region())
    model.minimise(np.array([-1.0, -1e12, 0]))
    rows = model._highs.getNumRow()
    model.keep_optimal()
    assert model._highs.getNumRow() == rows + 2
    assert integer._far_smaller(np.array([-1e4, 1, 0.9, -0.5])).tolist() == [0, 0, 0.9, -0.5]


@pytest.mark.parametrize(("limit", "least"), [(4, -math.inf), (3, math.inf)])
def test_unbounded_only_if_some_whole_numbers_fit(limit, least):
    even = region((2, 4, 0), limit)  # the last column is free to grow
    assert IntegerModel(even).minimise(np.array([0, 0, -1.0])) == least


def test_unbounded_in_the_whole_numbers_after_an_earlier_objective():
    model = IntegerModel(region((1, -1, 1), 0, [math.inf] * 3))
    assert model.minimise(np.array([0, 0, 1.0])) == 0
    model.keep_optimal()
    assert model.minimise(np.array([-1.0, 0, 0])) == -math.inf


def test_a_failure_of_highs_is_no_answer():
    model = IntegerModel(region())
    model._highs.setOptionValue("mip_max_nodes", 0)
    with pytest.raises(PrecisionError):
        model.minimise(GAIN)


def test_a_stalled_correction_starts_afresh_and_an_endless_one_is_refused(monkeypatch):
    model = LinearModel(region(whole=[False] * 3))
    real, stalls = model._step, [Status.kUnknown]
    model._step = lambda *given: stalls.pop() if stalls else real(*given)
    assert model.minimise(GAIN) == pytest.approx(-35 / 3)
    assert 0 < model._tolerated < 1e-8
    monkeypatch.setattr(linear.LinearModel, "_step", lambda *_: Status.kUnknown)
    with pytest.raises(PrecisionError):
        LinearModel(region(whole=[False] * 3)).minimise(GAIN)


@pytest.mark.parametrize(
    ("value", "error", "rounded"),
    [
        (5 - 4e-15, 1e-17, 5),
        (5 - 6e-15, 1e-17, 4.99999999999999),
        (-1e-17, 1e-17, 0),
        (1e12 + 0.01, 1e-3, 1e12 + 0.01),
        (0.1 + 0.2, 0, 0.1 + 0.2),
    ],
)
def test_rounding_errors_are_removed_and_coins_are_kept(value, error, rounded):
    assert round_off(np.array(value), np.array(error)) == rounded


def test_the_caps_admit_the_optimum_and_nothing_worse():
    model = IntegerModel(region((1, 1, 1), 4))
    cost = np.array([-1.0, -1e9, 0])
    assert model.minimise(cost) == -3e9 - 1
    model.keep_optimal()
    caps = model._highs.getLp().row_upper_[1:]
    assert caps == pytest.approx([-3 - 1e-9, -1], abs=1e-4) and caps[1] > -1
    boxes = staged(model)
    assert model.minimise(np.array([1.0, 1, 0])) == 4
    assert len(boxes) == 1  # HiGHS proposed nothing that the caps should have ruled out


@pytest.mark.parametrize(
    ("cost", "given"), [([4, 8], [4, 8]), ([1e-3, 1], [1, 1e3]), ([1, 1e15], [1e-3, 1e12])]
)
def test_highs_sees_costs_of_at_least_1_unless_the_largest_would_pass_1e12(cost, given):
    model = IntegerModel(region())
    model._propose(np.array([*cost, 0.0]), (model.region.low, model.region.high))
    assert model._highs.getLp().col_cost_[:2] == pytest.approx(given)
    for gap in ("mip_rel_gap", "mip_abs_gap"):
        assert model._highs.getOptionValue(gap)[1] == 0


def test_the_margin_is_rounding_plus_a_share_of_the_least_cost():
    model, nothing = IntegerModel(region()), np.zeros(3)
    assert model._margin(np.array([0.01, 5, 0]), nothing) == pytest.approx(1e-9, abs=0)
    assert model._margin(np.array([9, 5, 0]), nothing) == pytest.approx(1e-7, abs=0)
    assert 1e-3 < model._margin(np.array([0, 0, 1]), np.array([0, 0, 1e12])) < 1e-2


def test_an_infeasible_box_is_not_taken_for_an_unbounded_one():
    model = IntegerModel(region())
    assert model._propose(GAIN, (np.array([3.0, 3, 0]), model.region.high))[0] == math.inf


def test_a_step_may_reach_a_bound_whatever_the_scale():
    for scale in (1e-3, 1e3):
        model = LinearModel(region(limit=99, whole=[False] * 3))
        model._step(GAIN, np.array([99.0]), np.zeros(1), scale)
        assert model.point == pytest.approx([3, 3, 84])
