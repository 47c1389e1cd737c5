"""Age replacement: renew a part when it fails or reaches a set age, whichever comes first."""

from maintlib.replacement._optimum import Optimum
from maintlib.replacement._policy import AgeReplacement
from maintlib.replacement._simulation import SimulatedCosts
from maintlib.replacement._wear import GammaWear

__all__ = ["AgeReplacement", "GammaWear", "Optimum", "SimulatedCosts"]
