"""What the models share: checks that raise a ValueError naming the value, and a few helpers."""

import math
import re
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintlib.core._checks import warn as warn

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Values = float | Floats  # one number for one, and an array for an array
MUCH = 0.1  # the share of the user's data that may not be lost, or made up, without a warning


def some(items: Collection[object], most: int = 10) -> str:
    """Return a list for a message, cut short if it is long."""
    shown = ", ".join(repr(item) for item in list(items)[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def loosely(name: object) -> str:
    """Return a name without the case, spacing and punctuation that people vary."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def respelt(name: Any, known: Collection[Any]) -> Any:
    """Return the known name that this one loosely is, or else the name as it stands."""
    if name in known:
        return name
    return {loosely(other): other for other in known}.get(loosely(name), name)


def natural_order(name: object) -> str:
    """Return a key that sorts "pump 2" before "pump 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name))


def number(name: str, value: Any, *, positive: bool = False, infinite: bool = False) -> float:
    """Return a number that is at least 0 (or above it), and finite unless that is waived."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    return float(numbers(name, value, positive=positive, infinite=infinite))


def signed(name: str, value: Any) -> float:
    """Return a finite number, which may be below 0."""
    return -number(name, -value) if isinstance(value, Real) and value < 0 else number(name, value)


def numbers(name: str, values: Any, *, positive: bool = False, infinite: bool = False) -> Floats:
    """Return a new array in which every entry passes the test of `number`."""
    array = floats(name, values)
    valid = (array > 0 if positive else array >= 0) & (infinite | np.isfinite(array))
    if not valid.all():
        wanted = ("" if infinite else "finite and ") + ("above 0" if positive else "at least 0")
        raise ValueError(f"{name} must be {wanted}, not {array[~valid].flat[0]:g}.")
    return array


def probabilities(name: str, values: Any) -> Floats:
    """Return a new array of numbers from 0 to 1."""
    array = numbers(name, values)
    if (array > 1).any():
        raise ValueError(f"{name} must be at most 1, not {array.max():g}.")
    return array


def floats(name: str, values: Any) -> Floats:
    """Return the values as a new array of floats."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be numbers, in rows of equal length: {error}.") from None


def whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    """Return a whole number within the given limits."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and value == int(value) and least <= value <= most):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most:,.0f}"
        raise ValueError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)


def log_complement(logs: Floats) -> Floats:
    """Return log(1 - p) from log(p), keeping the digits at both ends."""
    with np.errstate(divide="ignore"):
        return np.where(logs < -0.7, np.log1p(-np.exp(logs)), np.log(-np.expm1(logs)))


def flag(name: str, value: Any) -> bool:
    """Return a truth value. Python would take "no", or a misplaced argument, as true."""
    if not (value is None or (isinstance(value, Real | np.bool_) and value in (0, 1))):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def fraction(name: str, value: Any) -> float:
    """Return a number strictly between 0 and 1."""
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise ValueError(f"{name} must lie between 0 and 1 (0.9 for 90%), not {value!r}.")
    return float(value)
