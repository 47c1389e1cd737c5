"""Simulated annealing and differential evolution, as Ighravwe and Oke (2016) state them."""

import math

import numpy as np

from maintlib import _checks
from maintlib._checks import Flags, Floats, Integers
from maintlib.workforce._model import PENALTY, Model
from maintlib.workforce._problem import BOUNDS, Problem
from maintlib.workforce._result import Plan, Result, searched

_MAX_BATCH = 5_000_000  # numbers in one population
_LOOK_AHEAD = 32  # moves of annealing that are scored at once, which is six times as fast


class _Box:
    """Plans as columns of real numbers. Head counts are rounded when they are evaluated."""

    def __init__(self, problem: Problem, penalty: float = PENALTY) -> None:
        self.problem, self.model = problem, Model(problem)
        self.penalty = _checks.number("penalty", penalty)
        limits = np.array([problem[key] for key in BOUNDS])
        self._least, self._most = limits.T[..., None, None]
        # Half a worker more each way gives the end values their fair share of the box.
        padded = limits + np.outer([1, 1, 0, 0], [-0.5, 0.5])
        self.low, self.high = padded.repeat(math.prod(problem.shape), axis=0).T[..., None]

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.low + (self.high - self.low) * rng.random((len(self.low), count))

    def _decode(self, points: Floats) -> Floats:
        parts = points.reshape(4, -1, points.shape[1]).copy()
        parts[:2] = parts[:2].round()
        return parts.clip(self._least, self._most).reshape(4, *self.problem.shape, -1)

    def fitness(self, points: Floats) -> Floats:
        return self.model.outcome(*self._decode(points)).fitness(self.penalty)

    def result(self, point: Floats, history: dict[int, float]) -> Result:
        plan = Plan(*self._decode(point[:, None])[..., 0])
        return searched(self.problem, plan, history, self.penalty)


def simulated_annealing(
    problem: Problem,
    seed: int | None = 0,
    *,
    iterations: int = 100,
    moves: int = 1,
    temperature: float = 1.0,
    penalty: float = PENALTY,
) -> Result:
    """Minimise the fitness by the paper's annealing. The result may well be infeasible.

    A move blends the plan with a random one, by the share u = T / T0 (equations 44 and 45).

    Parameters
    ----------
    problem : Problem
    seed : int or None
        Fixes the random choices.
    iterations : int
        The number of temperatures, which fall linearly towards 0.
    moves : int
        The moves tried at each temperature. The paper shows one.
    temperature : float
        The starting temperature T0, which the paper does not give.
    penalty : float
        The weight of the relative violations in the fitness, which the paper does not give either.
    """
    box, rng = _Box(problem, penalty), np.random.default_rng(seed)
    iterations = _checks.whole("iterations", iterations, least=1)
    moves = _checks.whole("moves", moves, least=1, most=_MAX_BATCH // len(box.low))
    temperature = _checks.number("temperature", temperature, positive=True)
    point = best = box.draw(1, rng)
    fitness = least = box.fitness(point)[0]
    history = {1: least}
    for step in range(iterations):
        u = 1 - step / iterations
        pulls = box.draw(moves, rng)
        # Accepting with probability exp(-rise / T) is accepting a rise below an exponential draw.
        tolerated = rng.exponential(temperature * u, moves)
        move = 0
        while move < moves:
            # The moves up to the next acceptance share a starting point, so score them together.
            ahead = slice(move, move + _LOOK_AHEAD)
            trials = (1 - u) * point + u * pulls[:, ahead]
            scores = box.fitness(trials)
            accepted = scores - fitness <= tolerated[ahead]
            if not accepted.any():
                move += _LOOK_AHEAD
                continue
            first = int(accepted.argmax())
            point, fitness = trials[:, [first]], scores[first]
            move += first + 1
            if fitness < least:
                best, least = point, fitness
        history[1 + (step + 1) * moves] = least
    return box.result(best[:, 0], history)


def differential_evolution(
    problem: Problem,
    seed: int | None = 0,
    *,
    iterations: int = 100,
    population: int = 30,
    scale: float = 0.1,
    crossover: float = 0.3,
    penalty: float = PENALTY,
) -> Result:
    """Minimise the fitness by the paper's DE (rand/1/bin). The result may well be infeasible.

    Parameters
    ----------
    problem, seed, penalty
        As for `simulated_annealing`.
    iterations : int
        The number of generations.
    population : int
        The number of plans; at least 4.
    scale : float
        F in equation 46, which the paper calls the mutation probability.
    crossover : float
        The probability that a coordinate comes from the mutant. One always does.
    """
    box, rng = _Box(problem, penalty), np.random.default_rng(seed)
    size = _checks.whole("population", population, 4, min(2000, _MAX_BATCH // len(box.low)))
    scale = _checks.number("scale", scale, positive=True)
    if _checks.number("crossover", crossover) > 1:
        raise ValueError(f"crossover must be at most 1, not {crossover}.")
    points = box.draw(size, rng)
    fitness = box.fitness(points)
    history = {size: float(fitness.min())}
    for generation in range(_checks.whole("iterations", iterations, least=1)):
        a, b, c = _partners(size, rng)
        mutants = (points[:, a] + scale * (points[:, b] - points[:, c])).clip(box.low, box.high)
        trials = np.where(_crossed(points.shape, crossover, rng), mutants, points)
        scores = box.fitness(trials)
        points = np.where(scores < fitness, trials, points)
        fitness = np.minimum(scores, fitness)
        history[size * (generation + 2)] = float(fitness.min())
    return box.result(points[:, fitness.argmin()], history)


def _partners(size: int, rng: np.random.Generator) -> Integers:
    """Draw three partners for each plan that differ from each other, and from the plan itself."""
    return (rng.random((size, size)) + np.eye(size)).argsort(axis=0)[:3]


def _crossed(shape: tuple[int, ...], crossover: float, rng: np.random.Generator) -> Flags:
    """Choose the coordinates that come from the mutants: at least one in each column."""
    crossed = rng.random(shape) < crossover
    crossed[rng.integers(shape[0], size=shape[1]), np.arange(shape[1])] = True
    return crossed
