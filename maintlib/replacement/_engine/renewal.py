"""The expected cost over a finite horizon, from the renewal equation.

With g the discounted density of failure before the age L, and a the discounted chance of
reaching L, the cost up to time t satisfies

    V(t) = integral of g(x) (c_F + V(t - x)) dx over [0, min(t, L)]  +  a (c_P + V(t - L)) [t >= L].

V jumps at each multiple of L and is smooth in between. So each period of length L is cut into
equal panels, with a polynomial on each (a Galerkin method), and every jump falls on an edge.
One period's coefficients are then a fixed linear map of the previous period's, and any number
of periods is a matrix power.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, legendre

from maintlib._checks import Floats
from maintlib.replacement._model import SAME_TIME, Model

MAX_CYCLES = 1e8  # rounding error grows by about 1e-16 a cycle
_TERMS = 8  # of the polynomial on a panel
_FEWER_TERMS = 6  # for a second answer, whose distance from the first estimates the error
_MAX_PANELS = 128


def _basis(x: Floats) -> Floats:
    """Evaluate the polynomials that are orthonormal on [0, 1]."""
    norms = np.sqrt(2 * np.arange(_TERMS) + 1)
    return np.asarray(legendre.legvander(2 * x - 1, _TERMS - 1) * norms, dtype=float)


def _overlap(shift: float) -> Floats:
    """Project each polynomial, delayed by a fraction of a panel, onto those of the same panel."""
    x, weights = legendre.leggauss(_TERMS)
    x = (1 - shift) * (x + 1) / 2
    weights = (1 - shift) * weights / 2
    return (_basis(x + shift).T * weights) @ _basis(x)


# Both are polynomials in the shift. Stored as Chebyshev series, they need only the moments of g.
_shifts = (chebyshev.chebpts1(2 * _TERMS) + 1) / 2
_fit = np.linalg.inv(chebyshev.chebvander(2 * _shifts - 1, 2 * _TERMS - 1))
_SAME_PANEL = _fit @ [_overlap(shift).ravel() for shift in _shifts]
_NEXT_PANEL = _fit @ [_overlap(1 - shift).T.ravel() for shift in _shifts]
_BASIS = _fit @ _basis(_shifts)


def finite_cost(model: Model, age: float, tolerance: float = 1e-7) -> tuple[float, float]:
    """Return the expected cost, and a cautious estimate of its relative error."""
    life = model.life
    horizon = model.horizon
    if model.discount_rate * horizon > 25:  # whatever lies beyond may be discounted to nothing
        for_ever = float(model.steady_rate(np.array([age]))[0]) / model.discount_rate
        beyond = for_ever + max(model.preventive_cost, model.failure_cost)
        if beyond * math.exp(-model.discount_rate * horizon) <= 1e-12 * for_ever:
            return for_ever, 0.0
    if horizon / min(age, life.median) > MAX_CYCLES:
        raise ValueError(
            f"A horizon of {horizon:g} at age {age:g} exceeds the limit of {MAX_CYCLES:,.0f} "
            "cycles. Use an infinite horizon, or cost_rate."
        )
    period = min(age, horizon, life.oldest)
    planned = age <= period * (1 + SAME_TIME)  # otherwise no part gets that old in time
    panels = min(math.ceil(period / life.spread) + 2, 16)
    while True:
        cost, cruder = _solve(model, period, planned, panels)
        error = abs(cost - cruder) / cost if cost else 0.0
        if error <= tolerance or panels == _MAX_PANELS:
            return cost, error
        panels = min(2 * panels, _MAX_PANELS)


def _solve(model: Model, period: float, planned: bool, panels: int) -> tuple[float, float]:
    periods = math.floor(model.horizon / period * (1 + SAME_TIME))
    remainder = max(model.horizon - periods * period, 0.0)
    width = period / panels
    knots = model.life.knots
    grid = width * np.arange(panels)
    cuts = [knots[knots < period], grid, grid + remainder % width, np.array([period])]
    times, masses = model.life.failures(np.unique(np.concatenate(cuts)))
    blocks, readout = _discretise(times / width, masses, remainder / width, panels)
    preventive = model.life.sf(period) * math.exp(-model.discount_rate * period) if planned else 0.0
    fine, crude = (
        _march(model, blocks[:, :terms, :terms], readout[:, :terms], preventive, periods)
        for terms in (_TERMS, _FEWER_TERMS)
    )
    return fine, crude


def _discretise(times: Floats, masses: Floats, end: float, panels: int) -> tuple[Floats, Floats]:
    """Return the convolution with g, as one block for each delay in panels, and its last value.

    The value at the horizon is read through the equation once more, not off the polynomial,
    which makes it far more accurate. Its weights span the previous period and the present one.
    `times`, and the horizon's place `end` in its period, are measured in panels.
    """
    delays = _moments(times, masses, panels, 2 * _TERMS)
    blocks = np.zeros((panels + 1, _TERMS**2))
    blocks[:-1] += delays @ _SAME_PANEL
    blocks[1:] += delays @ _NEXT_PANEL
    readout = _moments(panels + end - times, masses, 2 * panels, _TERMS)
    return blocks.reshape(-1, _TERMS, _TERMS), readout @ _BASIS[:_TERMS]


def _moments(places: Floats, masses: Floats, panels: int, terms: int) -> Floats:
    """Sum the masses times each Chebyshev polynomial, panel by panel. No row crosses an edge."""
    panel = np.minimum(((places[:, 0] + places[:, -1]) / 2).astype(int), panels - 1)
    values = chebyshev.chebvander(2 * (places - panel[:, None]) - 1, terms - 1)
    moments = np.zeros((panels, terms))
    np.add.at(moments, panel, (masses[:, None, :] @ values)[:, 0])
    return moments


def _march(model: Model, blocks: Floats, readout: Floats, preventive: float, periods: int) -> float:
    """Go from period to period, and return V at the horizon.

    The state is u, the coefficients of c_F + V over one period; then V at the horizon's place in
    that period; and a constant 1. With the convolution split by the period that it looks back to,
    the equation is ``u = previous @ last u + present @ u + paid``.
    """
    previous, present = _convolution(blocks)
    size = len(present)
    previous = previous + preventive * np.eye(size)  # a planned replacement looks back one period
    one = (np.arange(size) % blocks.shape[1] == 0).astype(float)  # the coefficients of a constant
    read_previous, read_present = readout.reshape(2, size)

    solved = np.linalg.solve(np.eye(size) - present, np.column_stack([previous, one]))
    from_last = solved[:, :-1]
    from_one = solved[:, -1]
    first = model.failure_cost * from_one
    state = np.append(first, [read_present @ first, 1])

    step = np.zeros((size + 2, size + 2))
    paid = model.failure_cost * (1 - preventive) + model.preventive_cost * preventive
    step[:size, :size] = from_last
    step[:size, -1] = paid * from_one
    step[size] = read_present @ step[:size]
    step[size] += np.append(read_previous, [preventive, preventive * model.preventive_cost])
    step[-1, -1] = 1
    return float(np.linalg.matrix_power(step, periods)[size] @ state)


def _convolution(blocks: Floats) -> tuple[Floats, Floats]:
    """Lay out the blocks by delay, as matrices on the previous period and on the present one."""
    panels = len(blocks) - 1
    terms = blocks.shape[1]
    size = panels * terms
    padded = np.concatenate([blocks, np.zeros((panels, terms, terms))])  # negative delays give 0
    delay = np.arange(panels)[:, None] - np.arange(-panels, panels)
    both = padded[delay].transpose(0, 2, 1, 3).reshape(size, 2 * size)
    return both[:, :size], both[:, size:]
