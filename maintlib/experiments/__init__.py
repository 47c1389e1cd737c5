"""Run several randomised methods on several problems, and compare them."""

from maintlib.experiments._best_so_far import best_so_far
from maintlib.experiments._rank_tests import rank_tests
from maintlib.experiments._run import run

__all__ = ["best_so_far", "rank_tests", "run"]
