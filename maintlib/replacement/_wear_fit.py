"""`FittedWear` under the name by which users' pickles know it. It is defined in `_wear`."""

from maintlib.replacement._wear import FittedWear

__all__ = ["FittedWear"]
