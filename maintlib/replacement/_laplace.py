"""The expected cost by its Laplace transform and a Fourier series, as Ayuriza et al. find it."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb

from maintlib.replacement._model import Model

Complexes = NDArray[np.complex128]
EULER_TERMS = 11  # Abate and Whitt's choice


def transform(model: Model, s: Complexes, age: float, panels: int) -> Complexes:
    """Return the transform at s, with each panel's failures placed at its middle."""
    edges = np.linspace(0, age, panels + 1)
    survival, rate = model.life.sf(edges), s + model.discount_rate
    failure = np.exp(-rate[..., None] * (edges[:-1] + edges[1:]) / 2) @ -np.diff(survival)
    preventive = np.exp(-rate * age) * survival[-1]
    cost = model.preventive_cost * preventive + model.failure_cost * failure
    return cost / (s * (1 - failure - preventive))


def invert(model: Model, age: float, damping: float, last: int, panels: int, euler: bool) -> float:
    """Sum the series from -last to last; with `euler`, average the next partial sums."""
    averaged = EULER_TERMS if euler else 0
    k = np.arange(last + averaged + 1)
    points = np.asarray((damping + 1j * np.pi * k) / model.horizon, dtype=complex)
    values = transform(model, points, age, panels).real
    terms = np.where(k == 0, 1, 2) * (-1.0) ** k * values  # terms k and -k are conjugates
    partial_sums = np.exp(damping) / (2 * model.horizon) * np.cumsum(terms)[last:]
    return float(comb(averaged, np.arange(averaged + 1)) @ partial_sums / 2**averaged)
