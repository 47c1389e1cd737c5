import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from maintlib.core import markov as core
from maintlib.markov import MarkovChain
from maintlib.papers import markov as paper


def test_the_papers_results():
    P = core.transition_matrix(paper.INPUTS["counts"])
    assert_allclose(core.n_step(P, 22), paper.printed_power(22), atol=5e-7, rtol=0)
    assert_allclose(core.stationary(P), np.array([195, 192, 68]) / 455)
    for n, printed in paper.printed_reliability().items():
        slack = 4e-6 if n == 6 else 2e-6  # the paper rounds P first, and R(6) has a slip
        assert core.reliability(P, [0, 1], 0, n) == pytest.approx(printed, abs=slack)


@pytest.mark.parametrize("seed", range(20))
def test_against_every_path_and_against_the_engine(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 6)
    counts = rng.integers(1, 9, (size, size))
    up = rng.permutation(size)[: rng.integers(1, size)].tolist()
    P, chain = core.transition_matrix(counts), MarkovChain.from_counts(counts)
    paths = [(up[-1], *rest) for rest in itertools.product(up, repeat=3)]
    by_paths = sum(math.prod(P[step] for step in itertools.pairwise(path)) for path in paths)
    assert core.reliability(P, up, up[-1], 3) == pytest.approx(by_paths)
    for n in (0, 1, 13):
        assert chain.reliability(n, up, up[-1]) == pytest.approx(core.reliability(P, up, up[-1], n))
        assert_allclose(chain.power(n), core.n_step(P, n))
    assert_allclose(chain.stationary(), core.stationary(P))


def test_what_has_no_answer_is_refused():
    with pytest.raises(ValueError, match="at least one transition"):
        core.transition_matrix([[1, 1], [0, 0]])
    with pytest.raises(ValueError, match="more than one"):
        core.stationary(np.array([[0.3, 0.7, 0], [0.1, 0.9, 0], [0, 0, 1]]))
    with pytest.raises(ValueError, match="start"):
        core.reliability(np.eye(2), [0], 1, 3)
    with pytest.raises(ValueError, match="once"):
        core.reliability(np.eye(2), [0, 0], 0, 3)
    with pytest.raises(ValueError, match="0 or more"):
        core.n_step(np.eye(2), -1)
