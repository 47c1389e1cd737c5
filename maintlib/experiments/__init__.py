"""Run several randomised methods on several problems, and compare them."""

from maintlib.experiments._comparing import best_so_far, rank_tests
from maintlib.experiments._run import run

__all__ = ["best_so_far", "rank_tests", "run"]
