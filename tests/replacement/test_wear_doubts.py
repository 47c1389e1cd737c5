"""Readings that a gamma process does not describe are named, and alike units are left in peace."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from messages import heard, said

from maintlib.replacement import GammaWear, read_inspections
from maintlib.replacement._fitting import alike

CASES = Path(__file__).parents[1] / "cases/wear"
GAUGES = {"exact": {}, "rounding": {"resolution": 0.1}, "noisy": {"gauge_error": "fit"}}


def readings(rng, gauge, rates, shape=5, visits=8):
    waits = rng.uniform(0.3, 2, (len(rates), visits))
    wear = (rng.gamma(shape * waits, 1 / shape) * np.c_[rates]).cumsum(axis=1)
    noise = rng.normal(0, 0.2, wear.shape)
    wear = {"exact": wear, "rounding": wear.round(1), "noisy": wear + noise}[gauge]
    units = np.repeat(range(len(rates)), visits)
    return pd.DataFrame({"unit": units, "time": waits.cumsum(axis=1).ravel(), "wear": wear.ravel()})


def test_the_cases():
    assert "different rates" in (message := said(GammaWear.fit, CASES / "unlike_units.csv", 15))
    assert "F = 38.5" in message and "fit_lifetime" in message

    rows = read_inspections(CASES / "hidden_renewal.csv")
    message = said(GammaWear.fit, rows, 12, gauge_error="fit")
    assert "'C' jumps back to 0.77 at time 7 (hidden_renewal.csv, row 28)" in message
    is_renewed = (rows["unit"] == "C") & (rows["time"] > 6)
    rows.loc[is_renewed, "unit"] = "C2"
    rows.loc[is_renewed, "time"] -= 6
    wear, _ = heard(GammaWear.fit, rows, 12, gauge_error="fit")
    assert [wear.mean_rate, wear.variance_rate] == pytest.approx([0.965, 0.029], abs=5e-4)

    rows = read_inspections(CASES / "negative_reading.csv")
    assert "row 10). If it is the gauge's error" in said(GammaWear.fit, rows, 6)
    wear, _ = heard(GammaWear.fit, rows, 6, gauge_error="fit")
    assert (round(wear.mean_rate, 4), wear.start) == (0.5146, 0)
    offset = rows.assign(wear=rows["wear"] - 3)
    assert "Add a constant" in said(GammaWear.fit, offset, 3, gauge_error="fit")


@pytest.mark.parametrize("gauge", GAUGES)
def test_unlike_units_are_noticed_with_any_gauge_and_falling_too(gauge):
    rows = readings(np.random.default_rng(0), gauge, np.geomspace(0.4, 2, 10))
    assert "different rates" in said(GammaWear.fit, rows, 50, **GAUGES[gauge])
    falling = rows.assign(wear=1e3 - rows["wear"], time=1e5 * rows["time"])
    assert "different rates" in said(GammaWear.fit, falling, 900, start=1e3, **GAUGES[gauge])


@pytest.mark.parametrize("gauge", GAUGES)
def test_alike_units_set_it_off_as_often_as_its_level_says(gauge, monkeypatch):
    """One in a thousand would take too long to count, so the level is raised to one in five."""
    monkeypatch.setattr(alike, "_BATCHES", 1)
    monkeypatch.setattr(alike, "_ONE_IN_A_THOUSAND", 40)
    rng = np.random.default_rng(1)
    messages = [
        said(GammaWear.fit, readings(rng, gauge, [1] * 5, 1), 50, exponent=1, **GAUGES[gauge])
        for _ in range(80)
    ]
    assert 6 <= sum("different rates" in message for message in messages) <= 27
    assert not any("jumps back" in message for message in messages)


def test_parts_that_are_worn_when_their_dated_readings_begin():
    rows = readings(np.random.default_rng(0), "exact", [1] * 4)
    rows["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(30 * rows["time"], "D")
    rows["wear"] += 10
    assert "new at its first reading" in said(GammaWear.fit, read_inspections(rows), 30)
    assert GammaWear.fit(read_inspections(rows), 30, start=0).start == 0
