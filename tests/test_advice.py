"""A user who follows a message's advice gets the right answer, which is worked out here."""

import datetime
import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from messages import advice, heard, offers, said
from scipy import stats

from maintlib import redundancy, scoring
from maintlib.markov import MarkovChain, read_downtime_log, read_states
from maintlib.replacement import AgeReplacement, GammaWear, fit_lifetime, read_inspections

OFFERED = object()  # stands for the value that the message itself gives


def follow(call, *rounds):
    """Add each round's arguments, which the message must name, and return the last result."""
    for arguments in rounds:
        message = said(call)
        for name, value in arguments.items():
            assert name in message
            call = partial(call, **advice(message, name) if value is OFFERED else {name: value})
    result, messages = heard(call)
    assert result is not None, messages
    return result


def case(name, call, expected, *earlier, **last):
    return pytest.param(call, [*earlier, last], expected, id=name)


def csv(text):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")), dtype=str, keep_default_na=False)


def dated(text):
    """Return a table in which @0 is 1 January 2025, @1 the day after, and so on."""
    first, *rest = text.split("@")
    for piece in rest:
        tail = piece.lstrip("0123456789")
        first += (
            str(np.datetime64("2025-01-01") + np.timedelta64(int(piece.removesuffix(tail)), "D"))
            + tail
        )
    return csv(first)


def log(rows, **options):
    return partial(read_downtime_log, dated(rows) if isinstance(rows, str) else rows, **options)


def lives(text, **options):
    return partial(fit_lifetime, dated(text), **{"shape": 1} | options)


TWICE = "date,line,hours|@0,A,1|@0,B,2|@1,A,3|@1,B,4"
OVERLAP = "line,start,hours|A,@0 08:00,4|B,@0 10:00,4|A,@1 08:00,1|B,@1 08:00,2"
KINDS = "machine,kind,start,hours|A,fault,@0 08:00,1|B,wash,@1 08:00,2|A,wash,@2 08:00,3"
SITES = "machine,site,start,hours|A,north,@0 08:00,1|B,south,@1 08:00,2|C,south,@1 08:00,3"
FAULTS = {"where": {"kind": "fault"}}
TYPED = pd.DataFrame({"start": ["2025-01-01 08:00"], "min": [datetime.time(1, 30)]})

LOGS = [
    case("a day's minutes", log("date,hours|@0,90|@1,30"), [1.5, 0.5], time_unit="minutes"),
    case("faults of several days in a daily log", log("date,hours|@0,30|@3,2"), [24, 6, 0, 2],
         start="date", duration="hours"),
    case("two shifts a day", log(TWICE), [3, 7], add_repeats=OFFERED),
    case("two machines a day", log(TWICE), [1, 3, 2, 4], machine=OFFERED),
    case("unlisted days were good", log("date,hours|@0,1|@3,2"), [1, 0, 0, 2], missing=OFFERED),
    case("unlisted days are unknown", log("date,hours|@0,1|@3,2"), [1, 2], missing="gap"),
    case("minutes on top", log("date,hours,extra|@0,1,30|@1,0,15"), [1.5, 0.25], minutes="extra"),
    case("a duration in place of an end", log("start,lost h|@0 23:00,3"), [1, 2],
         duration="lost h"),
    case("no unit", log("start,duration|@0 23:00,90"), [1, 0.5], time_unit="minutes"),
    case("seconds taken for hours", log("start,hours|@0 00:00:01,1036800"),
         [24 - 1 / 3600, *[24] * 11, 1 / 3600], time_unit="seconds"),
    case("hours under a header of days", log("date,days|@0,2|@1,3", hours="days"), [2, 3],
         time_unit="hours"),
    case("a saved clock under a header of minutes", log(TYPED, duration="min", time_unit="minutes"),
         [1.5], time_unit=OFFERED),
    case("overlaps on two machines", log(OVERLAP), [4, 1, 4, 2], machine=OFFERED),
    case("overlaps on one machine", log(OVERLAP), [6, 2], add_repeats=OFFERED),
    case("a long fault that is right", log("start,hours|@0 12:00,240|@8 08:00,1"),
         [12, *[24] * 9, 12], add_repeats=OFFERED),
    case("an open fault", log("start,end|@0 08:00,@0 09:00|@1 20:00,"), [1, 4, 24],
         window=("2025-01-01", "2025-01-03")),
    case("an open fault on another machine", log("line,start,end|A,@0 20:00,|B,@1 08:00,@1 09:00"),
         [4, 24, 0, 1], machine="line"),
    case("a mistyped year", log("start,hours|@0 08:00,1|@1 08:00,2|@3652 08:00,3"), [1, 2],
         window=("2025-01-01", "2025-01-02")),
    case("times beside their dates", log("start,at,hours|@0,23:00,3"), [1, 2],
         start=("start", "at")),
    case("times with no dates", log("on,start,end|@0,23:00,02:00"), [1, 2],
         {"start": ("on", "start")}, end=("on", "end")),
    case("filtered machines were watched", log(KINDS, **FAULTS), [1, 0, 0, 0, 0, 0],
         missing=OFFERED),
    case("filtered machines are left out", log(KINDS, **FAULTS), [1], missing="gap"),
    case("filtered machines are left out but not the days", log(KINDS, **FAULTS), [1, 0, 0],
         window=("2025-01-01", "2025-01-03"), where={"kind": "fault", "machine": "A"}),
    case("a machine of another site is wanted", log(SITES, where={"site": "north"}), [1, 0, 0, 0],
         where={"site": "north", "machine": ["A", "B"]}, missing=OFFERED),
    case("a slip in one of two filters",
         log("site,kind,start,hours|north,fault,@0 08:00,1|north,faults,@1 08:00,2"
             "|south,fault,@1 12:00,8", where={"kind": "fault", "site": "north"}, ignore=True),
         [1, 2], where=OFFERED),
]  # fmt: skip


@pytest.mark.parametrize(("call", "rounds", "hours"), LOGS)
def test_hours_of_downtime(call, rounds, hours):
    assert follow(call, *rounds)["hours"].tolist() == pytest.approx(hours)


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [("days", [2, "1:30"], 49.5), ("minutes", [15, datetime.time(1, 30)], 1.75)],
)
def test_one_clock_does_not_turn_the_plain_numbers_into_hours(header, cells, hours):
    rows = pd.DataFrame({"start": ["2025-01-01 08:00", "2025-01-05 08:00"], header: cells})
    message = said(log(rows, duration=header, time_unit=header))
    assert "1h 30m" in message and not offers(message)
    mended = rows.assign(**{header: [cells[0], "1h 30m"]})
    assert log(mended, duration=header, time_unit=header)()["hours"].sum() == pytest.approx(hours)


def test_times_beside_the_dates_of_both_start_and_end():
    call = log("start,from,end,to|@0,22:00,@1,06:00|@3,20:00,@4,03:00", ignore=True)
    pairs = {"start": ("start", "from"), "end": ("end", "to")}
    for _ in range(2):
        message = said(call)
        call = partial(call, **{name: pairs[name] for name in pairs if f"{name}=" in message})
    assert call()["hours"].tolist() == [2, 6, 0, 4, 3]


def test_a_daily_log_of_stops_alone_in_a_plant_that_is_idle_at_weekends():
    days = pd.bdate_range("2025-01-06", periods=201)
    call = log(pd.DataFrame({"date": days[::2], "hours": 1}))
    for _ in range(2):
        named = {name: value for offer in offers(said(call))[::-1] for name, value in offer.items()}
        call = partial(call, **named)
    chain = MarkovChain.from_downtime(call(), (0,))
    assert chain.counts.to_numpy().tolist() == [[0, 100], [100, 0]]


def visits(times):
    """Return the states of 20 machines at two times."""
    pairs = ["aa"] * 8 + ["ab"] * 2 + ["ba"] * 4 + ["bb"] * 6
    rows = [(n, t, s) for n, pair in enumerate(pairs) for t, s in zip(times, pair, strict=True)]
    return pd.DataFrame(rows, columns=["machine", "time", "state"])


MARGINS = pd.DataFrame([[8, 2, 10], [4, 6, 10], [12, 8, 20]], [*"abz"], [*"abz"])


@pytest.mark.parametrize(
    ("times", "step"),
    [([0, 2], 2), ([0, 2e9], 2e9), (["2025-01-15", "2025-02-15"], OFFERED)],
    ids=["every other step", "too many steps", "monthly"],
)
def test_the_step_of_a_chain(times, step):
    chain = follow(partial(MarkovChain.from_visits, visits(times)), {"step": step})
    assert np.allclose(chain.matrix, [[0.8, 0.2], [0.4, 0.6]])


def test_margins_under_a_name_of_their_own():
    assert "iloc[:-1, :-1]" in said(MarkovChain.from_counts, MARGINS)
    chain = MarkovChain.from_counts(MARGINS.iloc[:-1, :-1])
    assert np.allclose(chain.matrix, [[0.8, 0.2], [0.4, 0.6]])


def test_uneven_visits_are_passed_on_with_their_step():
    rows = csv("time,state|0,up|10,up|30,up|60,down")
    chain = MarkovChain.from_visits(rows, final=["down"], **advice(said(read_states, rows), "step"))
    # The likelihood is p ** 3 * (1 - p ** 3), for a chance p of lasting one step of 10.
    assert chain.matrix.loc["up", "up"] == pytest.approx(0.5 ** (1 / 3), rel=1e-4)


def test_visits_whose_number_was_taken_for_the_machine():
    rows = csv("visit,pump,time,state|1,A,1,up|2,A,2,down|2,B,3,up|3,B,4,up")
    call = partial(read_states, rows, machine="visit")
    assert follow(call, {"machine": "pump"}) == [["up", "down"], ["up", "up"]]


@pytest.mark.parametrize(
    ("hours", "counts"),
    [([0, 0, 5, 0], [[1, 1], [1, 0]]), ([0, 1, 1, 0], [[0, 1], [1, 1]])],
    ids=["no slight day", "no severe day"],
)
def test_an_empty_band(hours, counts):
    chain = follow(partial(MarkovChain.from_downtime, hours), {"bands": OFFERED})
    assert chain.counts.to_numpy().tolist() == counts


# With a shape of 1, the scale is the time watched over the number of failures.
FITTED = "installed,removed,why|@0,@10,failed|@0,@30,suspended"
WAITING = "date,event|@0,fitted|@10,failed|@12,{0}|@32,failed|@35,{0}"
PARTS = (
    "machine,part,date,event|A,seal,@0,fitted|A,belt,@0,fitted|A,seal,@10,failed|A,belt,@10,failed"
    "|B,seal,@2,fitted|B,seal,@20,failed"
)
MODES = "time,mode|10,wear|20,crack|30,"
LIVES = [
    case("a column says which failed", lives("time,broke|10,yes|20,yes|30,no"), 30, failed="broke"),
    case("all did fail", lives("time,site|10,x|20,x|30,y"), 20, failed=OFFERED),
    case("a column says why each was removed", lives(FITTED), 40, failed="why"),
    case("a column says what happened", lives("date,what|@0,fitted|@10,failed|@30,replaced"), 30,
         event="what"),
    case("a column counts the parts", lives("time,failed,n|10,1,2|20,0,3"), 40, count="n"),
    case("a column of ages at entry", lives("time,failed,from|10,1,4|20,0,5"), 21, entry="from"),
    case("a part is still running", lives("installed,removed,failed|@0,@10,1|@10,,0"), 30,
         as_of="2025-01-31"),
    case("pooled modes mark survivors", lives(MODES, ignore=["mode"]), 30, words=OFFERED),
    case("pooled modes lack a name", lives(MODES, ignore=["mode"]), 20, failed=OFFERED),
    case("a failure has no mode", lives("time,failed,mode|10,1,wear|20,1,|30,0,"), 30,
         ignore=["mode"]),
    case("a name is used again", lives("unit,time,failed|A,10,1|A,20,1|B,30,0"), 30,
         ignore=OFFERED),
    case("a removal brings a new part", lives("date,event|@0,fitted|@10,removed|@30,failed"), 30,
         words={"removed": "replaced"}),
    case("a failed part waits to be replaced", lives(WAITING.format("replaced")), 15,
         words={"replaced": "fitted"}),
    case("a failed part waits to be removed",
         lives("date,event|@0,fitted|@10,failed|@11,removed|@12,fitted|@32,failed|@33,removed"), 15,
         where={"event": ["fitted", "failed"]}),
    case("two parts of one machine", lives(PARTS, where={"machine": "A"}), 10, machine="part"),
    case("two parts of several machines", lives(PARTS), 58 / 3, machine=("machine", "part")),
    case("another event amid the log", lives("date,event|@0,fitted|@5,greased|@10,failed"), 10,
         where={"event": ["fitted", "failed"]}),
    case("one failure", lives("time,failed|30,0|40,1", shape=None), 50, shape=OFFERED),
    # Both failures lie in (0, 10], and two parts outlast it, so half of all fail by then.
    case("failures between inspections",
         lives("time,seen,found,failed|10,0,10,interval|10,0,10,interval|10,10,,no|10,10,,no"),
         10 / np.log(2), last_good="seen", found_failed="found"),
    case("modes with unknown ages", lives("time,failed,mode|10,left,a|10,left,b|10,no,|10,no,"),
         10 / np.log(2), ignore=OFFERED),
]  # fmt: skip


@pytest.mark.parametrize(("call", "rounds", "scale"), LIVES)
def test_the_scale_of_a_lifetime(call, rounds, scale):
    assert follow(call, *rounds).parameters["scale"] == pytest.approx(scale, rel=1e-5)


def test_a_column_that_says_which_parts_survived():
    life = follow(lives("time,suspended|10,no|20,yes|30,yes"), {"censored": "suspended"})
    assert life.parameters["scale"] == pytest.approx(60)


def test_leaving_out_the_last_event_does_not_shorten_the_log():
    call = lives("date,event|@0,fitted|@10,failed|@90,greased")
    life = follow(call, {"where": {"event": ["fitted", "failed"]}}, {"as_of": "2025-04-01"})
    assert life.parameters["scale"] == pytest.approx(90)


def test_naming_the_parts_does_not_merge_the_machines():
    life = follow(lives(PARTS, ignore=True), {"machine": OFFERED})
    assert life.parameters["scale"] == pytest.approx(58 / 3)


def test_modes_under_a_header_of_their_own_can_be_pooled():
    call = lives("time,failed,cause|10,left,a|10,left,b|10,no,|10,no,", mode="cause")
    life = follow(call, {"mode": None, "ignore": OFFERED})
    assert life.parameters["scale"] == pytest.approx(10 / np.log(2))


def test_two_modes_that_each_need_a_shape():
    call = lives("time,mode|30,|40,wear|40,crack", shape=None)
    for _ in range(4):
        call = partial(call, **next(iter(offers(said(call))), {}))
    assert call().parameters["scale"].tolist() == pytest.approx([4100**0.5] * 2)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_a_weibull_shape_is_not_given_to_another_family(family):
    call = lives("time,failed|30,0|40,1", shape=None, distribution=family)
    life = call(**{name: value for offer in offers(said(call)) for name, value in offer.items()})
    assert life.sf(100) == pytest.approx(np.exp(-((100 / 50) ** 2)))


def readings(start=0, sign=1, power=1, first=1):
    """Return 30 parts whose wear has a mean of age ** power, and a tenth of that as variance."""
    ages = np.arange(9)
    gains = np.random.default_rng(0).gamma(10 * np.diff(ages**power), 0.1, (30, 8))
    wear = start + sign * np.c_[np.zeros(30), gains.cumsum(axis=1)]
    rows = pd.DataFrame({"unit": np.repeat(range(30), 9), "time": [*ages] * 30})
    return rows.assign(wear=wear.ravel())[rows["time"] >= first]


def wear(rows, threshold=10, **options):
    return partial(GammaWear.fit, rows, threshold, **options)


def on_dates(rows):
    new = pd.Timestamp("2025-01-01")
    return rows.assign(time=new + pd.to_timedelta(rows["time"], "D"), fitted=new)


NOISY = readings(2, first=0).eval("wear = wear + sin(1000 * wear + unit)")
UNEVEN = readings(first=0).eval("wear = wear + 6 * (unit % 2)")
# The mean wear reaches the threshold at about the median life.
WEAR = [
    case("readings fall from a new part's", wear(readings(12, -1), 2), 10, start=12),
    case("a new part does not read 0", wear(readings(3)), 7, start=3),
    case("parts begin at different readings", wear(UNEVEN, 15), 15, start=0),
    case("parts are first read when worn",
         wear(read_inspections(on_dates(readings(first=4)), ignore=True)), 10, start=0),
    case("wear speeds up", wear(readings(power=2), 49), 7, exponent=OFFERED),
    case("wear slows down", wear(readings(power=0.5), 2.5), 2.5**2, exponent=OFFERED),
    case("times are years", wear(readings().eval("time = time + 2010")), 10, from_new=OFFERED),
    case("a coarse gauge", wear(readings().round()), 10, resolution=1),
    case("a noisy gauge", wear(NOISY, 12), 10, gauge_error=OFFERED),
    case("a noisy gauge taken for a coarse one", wear(NOISY, 12, resolution=2), 10,
         gauge_error=OFFERED, resolution=0),
]  # fmt: skip


@pytest.mark.parametrize(("call", "rounds", "median"), WEAR)
def test_the_life_that_wear_gives(call, rounds, median):
    assert follow(call, *rounds).ppf(0.5) == pytest.approx(median, rel=0.06)


def test_a_new_parts_reading_is_asked_about_before_an_exponent_is_offered():
    message = said(wear(readings(3), 20))
    # Over many such records the estimate has a standard deviation of 0.06.
    assert advice(message, "start")["start"] == pytest.approx(3, abs=4 * 0.06)
    assert "exponent" not in message  # the wear is steady


def test_wear_that_speeds_up_and_is_first_read_when_worn():
    rows = on_dates(readings(power=2, first=3))
    call = wear(read_inspections(rows, ignore=True), 40)
    assert "installed=" in said(call, start=0, **advice(said(call), "exponent"))
    life = follow(wear(read_inspections(rows, installed="fitted"), 40), {"exponent": OFFERED})
    assert life.ppf(0.5) == pytest.approx(40**0.5, rel=0.06)


def test_parts_that_are_read_once():
    rows = on_dates(csv("unit,time,wear|A,3,1|B,5,2").astype({"time": int}))
    call = partial(read_inspections, rows, ignore=True)
    assert follow(call, {"installed": "fitted"})["time"].tolist() == [3, 5]


def test_the_age_of_a_part_whose_wear_is_not_steady():
    left = follow(partial(GammaWear(1, 0.1, 25, exponent=2).remaining_life, 9), {"age": 3})
    assert left.sf(2) == pytest.approx(stats.gamma.cdf(25 - 9, 10 * (5**2 - 3**2), scale=0.1))


@pytest.mark.parametrize(
    ("argument", "value", "cost"), [("horizon", 30, 5 * 0.1 * 30), ("discount_rate", 0.05, 10)]
)
def test_an_infinite_total_cost(argument, value, cost):
    def run_to_failure(**options):
        return AgeReplacement(stats.expon(scale=10), 1, 5, **options).expected_cost(np.inf)

    assert follow(run_to_failure, {argument: value}) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("argument", "budget", "reliability"),
    [("needed", 3, 3 * 0.9**2 * 0.1 + 0.9**3), ("resources", {"cost": 3, "k": 4}, 1 - 0.1**2)],
)
def test_a_column_of_small_whole_numbers(argument, budget, reliability):
    call = partial(redundancy.read_system, csv("unit,reliability,price,K|pump,0.9,1,2"))
    design = redundancy.solve(follow(call, {argument: OFFERED}), budget)
    assert design.reliability == pytest.approx(reliability)


def test_too_many_copies():
    def best(**options):
        return redundancy.solve(redundancy.System([("a", None, 1e-9, 0, 1)], **options), 5)

    assert follow(best, {"max_copies": 3}).reliability == pytest.approx(3e-9, rel=1e-6, abs=0)


def test_too_many_copies_of_a_unit_in_a_file():
    rows = csv("unit,reliability,price|a,0.000000001,0")
    assert "column max_copies" in said(redundancy.solve, redundancy.read_system(rows), 5)
    system = redundancy.read_system(rows.assign(max_copies=3))
    assert redundancy.solve(system, 5).copies == {"a": 3}


SCORES = partial(scoring.fit_scores, [[1], [2]], [100, 300], levels=2)
CAPPED = partial(SCORES, two_sided=True, priorities=["ceiling", "targets", "floors", "steps"])


@pytest.mark.parametrize(
    ("call", "rounds", "scores"),
    [
        case("nothing pulls the jobs up", SCORES, [100, 300], two_sided=OFFERED, ceiling=300),
        case("the ceiling is too low", CAPPED, [100, 300], ceiling=300),
        case("the ceiling comes first", CAPPED, [100, 300],
             priorities=["targets", "ceiling", "floors", "steps"]),
        case("a level scores less than the one below",
             partial(scoring.fit_scores, [[2]], [3], 5, levels=2), [3, 3], ordered=OFFERED),
    ],
)  # fmt: skip
def test_scores(call, rounds, scores):
    assert follow(call, *rounds).scores.iloc[0].tolist() == pytest.approx(scores)


JOBS = partial(scoring.read_jobs, csv("no,job,skill,crew,target|1,a,2,4,10|2,b,1,2,5"))


@pytest.mark.parametrize(
    ("call", "rounds", "factors"),
    [
        case("the factors are listed", JOBS, ["skill"], factors=["skill"]),
        case("another column is ignored already", partial(JOBS, ignore=["crew"]), ["skill"],
             ignore=OFFERED),
    ],
)  # fmt: skip
def test_a_column_that_numbers_the_jobs(call, rounds, factors):
    assert list(follow(call, *rounds)) == [*factors, "target"]


def test_two_sheets_that_both_fit(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        dated("date,hours|@0,1|@1,2").to_excel(book, sheet_name="Plan", index=False)
        dated("date,hours|@0,3|@1,4").to_excel(book, sheet_name="Actual", index=False)
    assert follow(log(tmp_path / "log.xlsx"), {"sheet": "Actual"})["hours"].tolist() == [3, 4]
