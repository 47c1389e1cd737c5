"""Maximum likelihood for a gamma process, from readings at uneven times."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from maintlib._checks import Floats
from maintlib.replacement._files import read_inspections


def gains(readings: Any, resolution: float, from_new: bool) -> tuple[Floats, Floats]:
    """Return the time between each unit's successive readings, and the wear gained in it."""
    data = read_inspections(readings)
    if from_new:
        unseen = data.groupby("unit")["time"].min().loc[lambda first: first > 0].index
        origins = pd.DataFrame({"unit": unseen, "time": 0.0, "wear": 0.0})
        data = pd.concat([origins, data], ignore_index=True).sort_values(["unit", "time"])
    highest = data.groupby("unit")["wear"].cummax()
    _refuse(
        data[highest - data["wear"] > resolution * (1 + 1e-9)],
        "falls to",
        "Wear cannot fall. If the part was renewed, give it a new name; if this is the gauge's "
        "error, pass that as resolution=.",
    )
    steps = data.assign(wear=highest).groupby("unit")[["time", "wear"]].diff()
    if not resolution:
        _refuse(
            data[steps["wear"] == 0],
            "stays at",
            "Gamma wear always grows a little. Pass the gauge's smallest step as resolution=.",
        )
    spans, gained = steps.dropna().to_numpy().T
    if len(spans) < 3 or np.allclose(gained / spans, gained[0] / spans[0], rtol=1e-6, atol=0):
        raise ValueError("A fit needs at least three gains in wear, and not all at the same rate.")
    return spans, gained


def _refuse(readings: pd.DataFrame, verb: str, advice: str) -> None:
    for unit, time, wear in readings.head(1).itertuples(index=False):
        raise ValueError(f"The wear of unit {unit!r} {verb} {wear:g} at time {time:g}. {advice}")


def estimate(spans: Floats, gained: Floats, resolution: float) -> tuple[Floats, Floats]:
    """Return the mean and variance rates, and the covariance of their logarithms."""
    mean = gained.sum() / spans.sum()
    guess = np.log([mean, np.mean((gained - mean * spans) ** 2 / spans)])
    # Dividing by each parameter's rough standard error makes the optimum a round bowl.
    scale = np.sqrt([np.exp(guess[1]) / mean**2 / spans.sum(), 2 / len(spans)]).clip(max=1)

    def loss(z: Floats) -> float:
        mean, variance = np.exp(guess + scale * z)
        return -_log_likelihood(gained, spans * mean**2 / variance, variance / mean, resolution)

    with np.errstate(all="ignore"):
        best = optimize.minimize(
            loss, [0, 0], method="BFGS", jac="3-point", options={"gtol": 1e-4}
        ).x
        slope, curvature = _derivatives(loss, best)
    found = np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 1e-4
    if not found or slope @ np.linalg.solve(curvature, slope) > 1e-3:
        raise ValueError(
            "These readings do not determine the variance. Are they too coarse or few?"
        )
    return np.exp(guess + scale * best), np.linalg.inv(curvature) * np.outer(scale, scale)


def _log_likelihood(gained: Floats, shapes: Floats, scale: float, resolution: float) -> float:
    x, step = gained / scale, resolution / scale
    logs = special.xlogy(shapes - 1, x) - x - special.gammaln(shapes) - np.log(scale)
    coarse = gained < 1000 * resolution
    x, shapes = x[coarse], shapes[coarse]

    # Two rounded readings differ from the true gain by a triangular error. Smoothing the density
    # with it is a second difference of the integrated cdf, taken in the tail that keeps digits.
    def integrated(at: Floats) -> Floats:
        at = at.clip(0)
        below = at * special.gammainc(shapes, at) - shapes * special.gammainc(shapes + 1, at)
        above = shapes * special.gammaincc(shapes + 1, at) - at * special.gammaincc(shapes, at)
        return np.where(x - step > shapes, above, below)

    chances = (integrated(x + step) - 2 * integrated(x) + integrated(x - step)) / (step or 1)
    logs[coarse] = np.log(chances.clip(1e-300) / (resolution or 1))
    return float(logs.sum())


def _derivatives(loss: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and the Hessian, by central differences."""
    h = 0.01
    steps = h * np.eye(2)

    def gradient(z: Floats) -> Floats:
        return np.array([loss(z + step) - loss(z - step) for step in steps]) / (2 * h)

    return gradient(at), np.array([gradient(at + s) - gradient(at - s) for s in steps]) / (2 * h)
