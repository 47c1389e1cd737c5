"""The paper's two searches for a checked `Problem`. The searches themselves are in the core."""

import math

import numpy as np

from maintlib import _checks
from maintlib._checks import Floats
from maintlib.core import workforce as core
from maintlib.workforce._model import PENALTY, Model
from maintlib.workforce._problem import BOUNDS, Problem
from maintlib.workforce._result import Plan, Result, searched

_MAX_BATCH = 5_000_000  # numbers in one population
_LOOK_AHEAD = 32  # trials of annealing that are scored at once


class _Box:
    """Plans as rows of real numbers between bounds. Head counts are rounded when evaluated."""

    def __init__(self, problem: Problem, penalty: float = PENALTY) -> None:
        self._model = Model(problem)
        self._problem = problem
        self._penalty = _checks.number("penalty", penalty)
        limits = np.array([problem[key] for key in BOUNDS])
        self._least, self._most = limits.T[..., None, None]
        # Half a worker more each way gives the end values their fair share of the box.
        padded = limits + np.outer([1, 1, 0, 0], [-0.5, 0.5])
        self.low, self.high = padded.repeat(math.prod(problem.shape), axis=0).T.copy()

    def fitness(self, points: Floats) -> Floats:
        """Return the fitness of each row."""
        return self._model.fitness(self._decode(points), self._penalty)

    def result(self, point: Floats, history: dict[int, float]) -> Result:
        """Report on the plan that a point stands for."""
        plan = Plan(*self._decode(point[None])[..., 0])
        return searched(self._problem, plan, history, self._penalty)

    def _decode(self, points: Floats) -> Floats:
        """Return x, y, w and v, with the plans along their last axis."""
        parts = points.T.reshape(4, -1, len(points)).copy()
        np.rint(parts[:2], out=parts[:2])
        np.minimum(np.maximum(parts, self._least, out=parts), self._most, out=parts)
        return parts.reshape(4, *self._problem.shape, -1)


class _LookAhead:
    """The move and the fitness for annealing, worked out for several trials at once.

    Scoring 32 plans takes little longer than scoring one, and most trials are refused. So we draw
    a batch from the current plan, and hand it out until the plan or the temperature changes.
    The trials are independent, so throwing the rest away does not bias the search.
    `benchmarks/searches.py` measures what this saves.
    """

    def __init__(self, box: _Box, size: int) -> None:
        self._box = box
        self._low = np.tile(box.low, (size, 1))  # a row for each trial makes `blend` draw them all
        self._origin: tuple[bytes, float] | None = None
        self._waiting: list[tuple[Floats, float]] = []
        self._last = b"", math.nan  # the last trial handed out, and its fitness

    def move(
        self, z: Floats, u: float, low: Floats, high: Floats, rng: np.random.Generator
    ) -> Floats:
        """Return the next trial."""
        if not self._waiting or self._origin != (z.tobytes(), u):
            self._origin = z.tobytes(), u
            trials = core.blend(z, u, self._low, high, rng)
            self._waiting = list(zip(trials, self._box.fitness(trials).tolist(), strict=True))
        trial, fitness = self._waiting.pop()
        self._last = trial.tobytes(), fitness
        return trial

    def fitness(self, z: Floats) -> float:
        """Return the fitness of any plan. That of the last trial is already known."""
        plan, known = self._last
        return known if z.tobytes() == plan else float(self._box.fitness(z[None])[0])


def simulated_annealing(
    problem: Problem,
    seed: int | None = 0,
    *,
    iterations: int = 100,
    moves: int = 1,
    temperature: float = 1.0,
    penalty: float = PENALTY,
    max_evaluations: int | None = None,
) -> Result:
    """Minimise the fitness by the paper's annealing. The result may well be infeasible.

    This runs `maintlib.core.workforce.simulated_annealing`. A move blends the plan with a random
    one, by the share u = T / T0 (equations 44 and 45).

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
    max_evaluations : int, optional
        In place of `iterations`, make as many as fit into this number of plans.
    """
    box = _Box(problem, penalty)
    moves = _checks.whole("moves", moves, least=1, most=_MAX_BATCH // len(box.low))
    if max_evaluations is not None:  # the first plan takes one
        iterations = (_checks.whole("max_evaluations", max_evaluations, 1 + moves) - 1) // moves
    ahead = _LookAhead(box, min(moves, _LOOK_AHEAD))
    trials = core.simulated_annealing(
        ahead.fitness,
        box.low,
        box.high,
        seed,
        iterations=_checks.whole("iterations", iterations, least=1),
        moves=moves,
        temperature=_checks.number("temperature", temperature, positive=True),
        move=ahead.move,
    )
    history = {}
    for tried, trial in enumerate(trials):
        if tried % moves == 0:  # the starting plan, or the last trial at one temperature
            history[1 + tried] = trial.best_fitness
    return box.result(trial.best, history)


def differential_evolution(
    problem: Problem,
    seed: int | None = 0,
    *,
    iterations: int = 100,
    population: int = 30,
    scale: float = 0.1,
    crossover: float = 0.3,
    penalty: float = PENALTY,
    max_evaluations: int | None = None,
) -> Result:
    """Minimise the fitness by the paper's DE (rand/1/bin). The result may well be infeasible.

    This runs `maintlib.core.workforce.differential_evolution`.

    Parameters
    ----------
    problem, seed, penalty, max_evaluations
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
    box = _Box(problem, penalty)
    size = _checks.whole("population", population, 4, min(2000, _MAX_BATCH // len(box.low)))
    if _checks.number("crossover", crossover) > 1:
        raise ValueError(f"crossover must be at most 1, not {crossover}.")
    if max_evaluations is not None:  # the first population is no iteration
        iterations = _checks.whole("max_evaluations", max_evaluations, 2 * size) // size - 1
    generations = core.differential_evolution(
        box.fitness,
        box.low,
        box.high,
        seed,
        iterations=_checks.whole("iterations", iterations, least=1),
        population=size,
        F=_checks.number("scale", scale, positive=True),
        CR=crossover,
        vectorized=True,
    )
    history = {}
    for number, generation in enumerate(generations, start=1):
        history[number * size] = float(generation.best_fitness)
    return box.result(generation.best, history)
