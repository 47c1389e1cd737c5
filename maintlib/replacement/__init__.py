"""Age replacement: renew a part when it fails or reaches a set age, whichever comes first."""

from maintlib.replacement._files import read_inspections, read_lifetimes
from maintlib.replacement._optimum import Optimum
from maintlib.replacement._policy import AgeReplacement
from maintlib.replacement._simulation import SimulatedCosts
from maintlib.replacement._wear import FittedWear, GammaWear

__all__ = [
    "AgeReplacement",
    "FittedWear",
    "GammaWear",
    "Optimum",
    "SimulatedCosts",
    "read_inspections",
    "read_lifetimes",
]
