"""Solvers for maintenance and reliability. Import one with ``from maintlib import markov``."""
