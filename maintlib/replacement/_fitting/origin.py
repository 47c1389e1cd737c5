"""Test whether the wear really starts where the fit takes it to, for every unit."""

import numpy as np
from scipy import special

from maintlib._checks import Floats
from maintlib.replacement._fitting.readings import Gains
from maintlib.replacement._fitting.wear_likelihood import Estimate

_RARE = 1e-4
_MATTERS = 0.05  # as a share of the way from a new part's reading to the threshold


def after_first_readings(gains: Gains) -> Gains:
    """Return only the gains from one real reading to the next."""
    is_second = np.roll(gains.from_origin, 1)
    follows, kept = gains.follows & ~is_second, ~gains.from_origin
    return Gains(
        gains.before[kept], gains.after[kept], gains.gained[kept], ~kept[kept], follows[kept]
    )


def doubt(gains: Gains, later: Estimate, start: float, threshold: float) -> str:
    """Follow each unit back to age 0, and say so if they do not arrive at `start`.

    `later` is the fit to the gains after the first readings, which does not depend on the start.
    """
    way = abs(threshold - start)
    offsets, variances = _offsets(gains, later, later.values[2])
    count = len(offsets)
    weights = 1 / variances
    middle = np.average(offsets, weights=weights)
    scores = (offsets - middle) ** 2 * weights

    # Gamma wear has rare large jumps, so no one unit may count for more than three deviations.
    is_scattered = count > 1 and scores.clip(max=9).sum() > special.chdtri(count - 1, _RARE)
    is_scattered &= offsets.std() > _MATTERS * way
    # A shift must hold for every exponent that the readings allow.
    margins = []
    exponents = later.values[2] * np.exp(np.array([-3, 0, 3]) * np.sqrt(later.log_covariance[2, 2]))
    for q in exponents:
        each, _ = _offsets(gains, later, q)
        margins.append(np.sign(middle) * np.average(each, weights=weights))
    error = np.sqrt(max(scores.mean(), 1) / weights.sum())
    is_shifted = min(margins) > -special.ndtri(_RARE) * error and abs(middle) > _MATTERS * way

    if exponents[0] < 1 < exponents[-1]:  # if the wear may be steady, that gives a sharper start
        middle = np.average(_offsets(gains, later, 1)[0], weights=weights)
    seen = start + np.sign(threshold - start) * middle
    if is_scattered:
        and_start = f", together with their usual start={seen:.4g}" if is_shifted else ""
        return (
            f"The units do not all start at {start:g}. Followed back to age 0, they differ by "
            f"about {offsets.std():.2g}. Pass from_new=False{and_start}. Then only the gains "
            "between readings are fitted."
        )
    if is_shifted:
        return (
            f"The wear does not start at {start:g}, but at about {seen:.4g}. Pass a new part's "
            f"reading, as in start={seen:.4g}."
        )
    return ""


def _offsets(gains: Gains, later: Estimate, q: float) -> tuple[Floats, Floats]:
    """Return what each unit's own rate leaves unexplained of its first gain, and its variance."""
    units = np.cumsum(~gains.follows) - 1
    _, variance, _, error = later.values
    exposures = (gains.after / later.span) ** q - (gains.before / later.span) ** q
    first, rest, first_gain, gained = (
        np.bincount(units, values * which)
        for values in (exposures, gains.gained)
        for which in (gains.from_origin, ~gains.from_origin)
    )
    is_known = (first > 0) & (rest > 0)
    first, ratio = first[is_known], first[is_known] / rest[is_known]
    variances = variance * first * (1 + ratio) + error**2 * ((1 + ratio) ** 2 + ratio**2)
    return first_gain[is_known] - ratio * gained[is_known], variances
