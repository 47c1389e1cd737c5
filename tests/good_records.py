"""Simulate records that obey every assumption of their fit. Each function loads and fits one.

Run this file to count the false alarms in many more of them than the test does.
"""

import re
import sys
from collections import Counter

import numpy as np
import pandas as pd
from messages import heard

from maintlib.markov import MarkovChain, read_downtime_log, read_states
from maintlib.replacement import GammaWear, fit_lifetime

DAY = pd.Timedelta(days=1)


def life_test(rng):
    groups, each = rng.choice([2, 3, 5, 12]), rng.choice([4, 8, 20])
    group = np.repeat(np.arange(groups), each)
    scales = 1000 * rng.choice([1, 1.5]) ** (group % 4)
    lives = scales * rng.weibull(rng.choice([0.8, 1.5, 3, 6]), len(group))
    ends = [np.inf, np.quantile(lives, 0.8), rng.uniform(0, 2.5 * scales)][rng.integers(3)]
    rows = pd.DataFrame({"batch": group, "time": np.minimum(lives, ends), "failed": lives <= ends})
    order = [["batch", "time"], ["batch", "time"], ["time"], ["batch"]][rng.integers(4)]
    return fit_lifetime(rows.sort_values(order), ignore=True)


def register(rng):
    count, years = rng.choice([40, 200, 2000]), rng.choice([3, 20, 60])
    ago = rng.uniform(0, 1, count) ** rng.choice([0.05, 1, 2]) * 365 * years
    installed = pd.Timestamp("2025-01-01") - ago.round() * DAY
    lives = rng.choice([0.4, 1]) * 365 * years * rng.weibull(rng.choice([1, 2, 5]), count)
    removed = pd.Series(installed + np.ceil(lives.clip(max=40_000)) * DAY)
    if years > 3 and rng.random() < 0.3:  # failures are found at a yearly inspection
        removed += pd.offsets.YearEnd(0)
    has_failed = removed <= "2025-01-01"
    rows = {"installed": installed, "removed": removed.where(has_failed), "failed": has_failed}
    return fit_lifetime(pd.DataFrame(rows), as_of="2025-01-01")


def log_of_renewals(rng):
    rows = []
    for machine in range(rng.choice([3, 15])):
        day, event = pd.Timestamp("2015-01-01") + rng.integers(300) * DAY, "fitted"
        while day.year < 2025:
            rows.append((f"M{machine}", day, event))
            life = np.ceil(400 * rng.weibull(2))
            day, event = day + min(life, 500) * DAY, "failed" if life < 500 else "replaced"
    return fit_lifetime(pd.DataFrame(rows, columns=["machine", "date", "event"]))


def wear(rng):
    units, readings, power = rng.choice([4, 12, 40]), rng.choice([4, 8, 20]), rng.choice([1, 1, 2])
    waits = rng.uniform(0.5, 1.5, (units, readings))
    waits[:, 0] *= rng.choice([1, 1, 5])  # the first reading may come late
    ages = waits.cumsum(axis=1)
    shapes = np.diff((ages / ages.max()) ** power, prepend=0) * rng.choice([30, 100, 400])
    worn = rng.gamma(shapes).cumsum(axis=1) / shapes.sum(axis=1).mean()
    start, way = [(0, 1), (0, 1), (5, 10), (100, -30)][rng.integers(4)]
    options = {"start": start or None, "exponent": None if power == 1 else "fit"}
    if rng.random() < 0.4:
        worn += rng.normal(0, rng.choice([0.01, 0.04]), worn.shape)
        options["gauge_error"] = "fit"
    else:
        worn, options["resolution"] = worn.round(3), abs(way) / 1000
    rows = {"unit": np.arange(units).repeat(readings), "time": ages.ravel()}
    rows["wear"] = start + way * worn.ravel()
    return GammaWear.fit(pd.DataFrame(rows), start + 1.2 * way, **options)


def ratings(rng):
    names = [["new", "good", "fair", "poor"], [9, 8, 7, 6], [1, 2, 3, 4]][rng.integers(3)]
    is_regular, rows = rng.random() < 0.5, []
    for machine in range(rng.choice([30, 100])):
        path = (rng.integers(3) + (rng.random(16) < 0.15).cumsum()).clip(max=3)
        years = range(16) if is_regular else np.sort(rng.choice(16, 7, replace=False))
        rows += [(machine, 2000 + year, names[path[year]]) for year in years]
    visits = pd.DataFrame(rows, columns=["machine", "year", "state"])
    states = names if isinstance(names[0], str) else None
    if is_regular:
        return MarkovChain.from_sequence(read_states(visits), states)
    return MarkovChain.from_visits(visits, states=states)


def faults(rng):
    rows = []
    for machine in range(rng.choice([1, 3, 10])):
        now, usual_wait = pd.Timestamp("2024-01-01"), rng.choice([20, 100])
        while (now := now + pd.Timedelta(hours=rng.exponential(usual_wait))).year < 2025:
            end = now + pd.Timedelta(hours=0.1 + rng.exponential(3))
            rows.append((f"line {machine}", now.floor("min"), end.floor("min")))
            now = end
    log = read_downtime_log(pd.DataFrame(rows, columns=["machine", "start", "end"]))
    return MarkovChain.from_downtime(log)


KINDS = [life_test, register, log_of_renewals, wear, ratings, faults]


def alarms(kind, count):
    """Count each message by its first words, over so many records."""
    said = (text for seed in range(count) for text in heard(kind, np.random.default_rng(seed))[1])
    return Counter(re.sub(r"[\d.,-]*\d", "#", text)[:110] for text in said)


if __name__ == "__main__":
    for kind in KINDS:
        print(kind.__name__, *alarms(kind, int(sys.argv[1])).most_common(), sep="\n  ", flush=True)
