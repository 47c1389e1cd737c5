"""The cost of replacing a part at a set age, after Ayuriza, Suyono and Hermin.

A part is replaced at age L for the cost c_P, or for c_F if it fails first. The time
from one replacement to the next is a cycle. A payment at time u is multiplied by
exp(-r u), where r is the discount rate. V(t) is the expected total of the payments up
to time t. S(x) is the probability that a new part survives to age x.

The paper finds V by `transform` and then `series`. `euler` and `renewal_cost` are our
checks on that. A number such as AR.4 is an equation of the chapter Age replacement.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from maintlib.core._checks import replacement as _checks

Function = Callable[[np.ndarray], np.ndarray]


def gamma_survival(
    mean_rate: float, variance_rate: float, threshold: float
) -> Function:
    """Return S(x), the chance that gamma wear is still below the threshold at age x.

    The wear at age x has the mean `mean_rate` * x and the variance `variance_rate` * x.
    """
    _checks.require_positive(
        mean_rate=mean_rate, variance_rate=variance_rate, threshold=threshold
    )
    scale = variance_rate / mean_rate
    shape_rate = mean_rate / scale  # which is mean_rate^2 / variance_rate

    def S(x: ArrayLike) -> np.ndarray:
        shape = shape_rate * np.asarray(x)
        return special.gammainc(shape, threshold / scale)  # the gamma distribution

    return S


def panels(S: Function, L: float, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut the ages up to L into n equal panels. Return their edges, and S at each.

    If no part gets near the age L, the panels stop sooner, so that none is wasted.
    """
    _checks.require_age_and_panels(L, n)
    edges = np.linspace(0, _last_age_needed(S, L), n + 1)
    alive = _checks.survival_at(edges, S)
    return edges, alive


def _last_age_needed(S: Function, L: float) -> float:
    """While almost no part reaches the age L / 2, halve L."""
    practically_none = 1e-15
    # We keep L from 1e-60 to 1e60, so that the loop ends even if L is infinite.
    L = min(L, 1e60)
    with np.errstate(over="ignore"):  # a formula for S may overflow at such ages
        while L > 1e-60 and S(np.array([L / 2])) < practically_none:
            L = L / 2
    return L


def transform(
    S: Function, L: float, c_P: float, c_F: float, r: float, n: int = 50
) -> Function:
    """Return the function V_hat(s), the Laplace transform of V, using n panels."""
    edges, alive = panels(S, L, n)  # alive is S at each edge
    L = edges[-1]  # this is still L, or less if no part lives that long
    middles = (edges[:-1] + edges[1:]) / 2  # where we put each panel's failures
    failing = alive[:-1] - alive[1:]  # the probability of failure within each panel

    def V_hat(s: ArrayLike) -> np.ndarray:
        s = np.asarray(s)  # one value of s, or many at once
        p = np.exp(-(s + r) * L) * alive[-1]  # equation AR.4
        # `outer` multiplies every s + r (a row) by every middle (a column).
        discounts = np.exp(-np.multiply.outer(s + r, middles))
        f = discounts @ failing  # multiplies, and adds up over the panels
        return (c_P * p + c_F * f) / (s * (1 - p - f))  # equation AR.5

    return V_hat


def terms(V_hat: Function, t: float, A: float, k: ArrayLike) -> np.ndarray:
    """Return term k of the paper's series for V(t), for one k or for many at once."""
    k = _checks.term_numbers(k, t, A)
    s = (A + 1j * np.pi * k) / t  # 1j is Python's name for the square root of -1
    # The imaginary parts of the terms k and -k cancel, so we keep only the real parts.
    return np.exp(A) / (2 * t) * (-1.0) ** k * V_hat(s).real


def series(V_hat: Function, t: float, A: float, M: int) -> float:
    """Approximate V(t) as the paper does: add up the terms from -M to M."""
    return float(partial_sums(V_hat, t, A, M)[-1])


def partial_sums(V_hat: Function, t: float, A: float, last: int) -> np.ndarray:
    """Return the sum of the terms from -M to M, for each M from 0 to `last`."""
    values = terms(V_hat, t, A, k=np.arange(last + 1))
    # The terms k and -k have the same real part, so we double the running total.
    # That counts the term 0 twice, so we take it off once.
    return 2 * np.cumsum(values) - values[0]


def euler(V_hat: Function, t: float, A: float, M: int) -> float:
    """Approximate V(t) by Euler summation, which needs far fewer terms.

    The sums up to M, M + 1, ..., M + 11 swing above and below V(t). Averaging each
    with the next cancels most of the swing. We repeat that until one number is left.
    """
    sums = partial_sums(V_hat, t, A, M + 11)[-12:]  # eleven more is the usual choice
    while len(sums) > 1:
        sums = (sums[:-1] + sums[1:]) / 2
    return float(sums[0])


def renewal_cost(
    S: Function, L: float, c_P: float, c_F: float, r: float, t: float, m: int = 400
) -> float:
    """Approximate V(t) by the renewal equation, on a grid of m steps to a cycle."""
    if 0 < t < L:
        # No part reaches age L in time. We end the cycle at t instead, free of charge.
        L, c_P = t, 0
    edges, alive = panels(S, L, m)  # alive is S at each edge
    L = edges[-1]  # this is still L, or less if no part lives that long
    h = edges[1]  # the length of a step
    _checks.require_horizon(t, h)
    steps = math.floor(t / h + 1e-9)  # the 1e-9 keeps 2.9999999999 from becoming 2

    # The ways in which the first cycle can end. Each is a chance times its discount.
    middles = edges[1:] - h / 2
    failure = (alive[:-1] - alive[1:]) * np.exp(-r * middles)  # within each step
    planned = alive[-1] * np.exp(-r * L)  # at the age L

    # q[d] is for a cycle of d steps. A failure happens between two edges, so we count
    # half of it at the edge before, and half at the edge after.
    q = np.zeros(m + 1)
    q[:-1] += failure / 2
    q[1:] += failure / 2
    q[m] += planned

    V = np.zeros(steps + 1)  # V[j] is the expected cost with j steps left
    for j in range(1, steps + 1):
        first_cycle = c_F * failure[:j].sum()  # only failures within j steps count
        if j >= m:  # there is time to reach the age L
            first_cycle += c_P * planned
        d = np.arange(1, min(j, m) + 1)  # the lengths that the first cycle can have
        later_cycles = q[d] @ V[j - d]  # q[1] V[j - 1] + q[2] V[j - 2] + ...
        V[j] = (first_cycle + later_cycles) / (1 - q[0])  # AR.8, solved for V[j]
    return float(V[steps])
