"""Discrete-time Markov chains for the condition and reliability of a machine."""

from maintlib.markov._chain import MarkovChain
from maintlib.markov._files.downtime import read_downtime_log
from maintlib.markov._files.ratings import read_states
from maintlib.markov._uncertainty import Bootstrap

__all__ = ["Bootstrap", "MarkovChain", "read_downtime_log", "read_states"]
