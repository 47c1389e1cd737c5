"""Time and measure the loading of simulated event logs, against pandas on the same clean file."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds

from maintlib.markov import read_downtime_log

rng = np.random.default_rng(0)
with tempfile.TemporaryDirectory() as folder:
    for rows in (100_000, 1_000_000):
        start = pd.Timestamp("2020-01-01") + pd.to_timedelta(
            rng.integers(0, 150_000_000, rows), "s"
        )
        end = start + pd.to_timedelta(rng.integers(60, 30_000, rows), "s")
        log = pd.DataFrame(
            {"machine": rng.integers(0, rows // 2000, rows), "start": start, "end": end}
        )
        clean = Path(folder, "clean.csv")
        european = Path(folder, "european.csv")
        log.to_csv(clean, index=False)
        log.to_csv(european, index=False, sep=";", date_format="%d.%m.%Y %H:%M", encoding="utf-16")
        reference = seconds(partial(pd.read_csv, clean, parse_dates=["start", "end"]), 1)
        for path in (clean, european):
            time = seconds(partial(read_downtime_log, path), 0)
            tracemalloc.start()
            read_downtime_log(path)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            ratio = f"{time / reference:4.1f} x pandas"
            print(f"{rows:9,} rows, {path.stem:9}{time:5.1f} s {ratio} {peak:4.0f} MB")
