"""Notice a register that began late, and so lacks the parts which had failed by then."""

import numpy as np
import pandas as pd

from maintlib.tables._loading import Loading

_DAY = pd.Timedelta(days=1)
_TOO_MANY = 8  # if so many failures are expected, there is none once in 3,000 records


def warn_if_begun_late(table: Loading, lives: pd.DataFrame) -> None:
    """Speak up if, at the record's own rates, many parts should have failed before any did."""
    installed, first = lives["installed"], lives["removed"].min()
    count = lives.get("count", pd.Series(1, lives.index))
    failures = count * lives["failed"]
    by_age = pd.DataFrame({"ended": count, "failed": failures}).groupby(lives["time"]).sum()
    at_risk = by_age["ended"][::-1].cumsum()[::-1]
    # Nelson and Aalen's estimate: the failures to expect of one part, up to each age.
    expected = np.append(0, (by_age["failed"] / at_risk).cumsum())
    age_then = ((first - installed) / _DAY).fillna(0)
    missing = count @ expected[by_age.index.searchsorted(age_then)]
    # Failures that are found at a yearly inspection all have its date.
    if missing > _TOO_MANY + 2 * failures[lives["removed"] == first].sum():
        table.warn(
            "late register",
            f"Parts were installed from {installed.min():%Y-%m-%d} on, but none was removed before "
            f"{first:%Y-%m-%d}. If the register began only then, it lacks the parts that had "
            "failed earlier, and the fitted life is too long. Give the day on which it began, as "
            f"in since='{first - _DAY:%Y-%m-%d}'. If it is complete, give the day of the first "
            "installation.",
            gravity=1,
        )
