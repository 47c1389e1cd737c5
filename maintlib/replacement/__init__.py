"""Age replacement: renew a part when it fails or reaches a set age, whichever comes first."""

from maintlib.replacement._files.inspections import read_inspections
from maintlib.replacement._files.lifetimes import read_lifetimes
from maintlib.replacement._fitted import FittedLifetime, fit_lifetime
from maintlib.replacement._optimum import Optimum
from maintlib.replacement._policy import AgeReplacement
from maintlib.replacement._series import first_failure
from maintlib.replacement._simulation import SimulatedCosts
from maintlib.replacement._wear import FittedWear, GammaWear

__all__ = [
    "AgeReplacement",
    "FittedLifetime",
    "FittedWear",
    "GammaWear",
    "Optimum",
    "SimulatedCosts",
    "first_failure",
    "fit_lifetime",
    "read_inspections",
    "read_lifetimes",
]
