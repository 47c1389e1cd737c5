"""Notice a register that began late, and so lacks the parts which had failed by then."""

import numpy as np
import pandas as pd

from maintlib.tables._loading import Loading

_DAY = pd.Timedelta(days=1)
_TOO_MANY = 8  # if so many failures are expected, there is none once in 3,000 records
_DAYS_TRIED = 10


def warn_if_begun_late(table: Loading, lives: pd.DataFrame) -> None:
    """Speak up if, at the record's own rates, many parts should have failed before it shows any."""
    installed, removed = lives["installed"], lives["removed"]
    count = lives.get("count", pd.Series(1, lives.index))
    failures = count * lives["failed"]
    by_age = pd.DataFrame({"ended": count, "failed": failures}).groupby(lives["time"]).sum()
    at_risk = by_age["ended"][::-1].cumsum()[::-1]
    # Nelson and Aalen's estimate: the failures to expect of one part, up to each age.
    expected = np.append(0, (by_age["failed"] / at_risk).cumsum())

    def shortfall(day: pd.Timestamp) -> float:
        """Count the failures to expect by a day, less a generous allowance for those seen."""
        age_then = ((day - installed) / _DAY).clip(upper=lives["time"])
        # Failures that are found at a yearly inspection all have its date.
        seen = 3 * failures[removed < day].sum() + 2 * failures[removed == day].sum()
        return count @ expected[by_age.index.searchsorted(age_then)] - seen

    # A few older removals may have been entered from memory, so any early day may be the first.
    first = max(
        removed.dropna().drop_duplicates().nsmallest(_DAYS_TRIED), key=shortfall, default=None
    )
    if first is not None and shortfall(first) > _TOO_MANY:
        earlier = count[removed < first].sum()
        table.warn(
            "late register",
            f"Parts were installed from {installed.min():%Y-%m-%d} on, but "
            f"{f'only {earlier:,.0f}' if earlier else 'none'} had been removed before "
            f"{first:%Y-%m-%d}. If the register began only then, the fitted life is too long. Give "
            f"the day on which it began, as in since='{first - _DAY:%Y-%m-%d}', and leave out any "
            "part that is still listed but had gone by then. If the register is complete, give the "
            "day of the first installation.",
            gravity=1,
        )
