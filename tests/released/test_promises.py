"""What each release read and accepted still holds.

To add a release, run this file with that release installed, giving it a new folder beside this one.
Put a file of each further kind that the release reads in that folder first, with a reader below.
"""

import importlib
import inspect
import json
import pickle
import re
import shutil
import sys
from dataclasses import astuple, fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pages import open_parameters, parameters_of_other_pages

from maintlib import examples, markov, redundancy, replacement, scoring, workforce

MODULES = """examples experiments markov notebook papers plots redundancy replacement scoring tables
workforce core.markov core.redundancy core.replacement core.scoring core.workforce
papers.markov papers.redundancy papers.replacement papers.scoring papers.workforce
papers.contests.redundancy papers.contests.workforce"""
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/calls.json"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def plain(frame):
    """A table as lines of text, which do not depend on pandas's types."""
    text = pd.DataFrame(frame).to_csv(float_format="%.12g", date_format="%Y-%m-%d")
    return text.splitlines()


def lifetimes(path):
    lives = replacement.read_lifetimes(path)
    return [lives._uncensored.tolist(), lives._right.tolist()]  # SciPy has no public view


def plan(path):
    problem = workforce.read_problem(path.with_name("workforce.toml"))
    result = workforce.evaluate(problem, workforce.read_plan(path, problem))
    return [*plain(np.ravel(astuple(result.plan))), result.feasible, round(result.score, 9)]


def export(path):
    columns = {"start": ("Tanggal", "Jam"), "duration": "Durasi (menit)", "machine": "Mesin"}
    faults = {"Jenis": ["kerusakan"]}
    log = markov.read_downtime_log(path, **columns, time_unit="minutes", where=faults)
    return plain(log)


def records(path, **options):
    return plain(replacement.fit_lifetime(path, **options).data)


def visits(path, states=("good", "fair", "poor", "closed"), **options):
    chain = markov.MarkovChain.from_visits(path, states=list(states), **options)
    return plain(chain.matrix.round(3))  # the later digits depend on the optimiser


def status_changes(path):
    """The counts that the formats page's recipe gives, for a state at every minute."""
    changes = pd.read_csv(path, index_col="time", parse_dates=True)
    by_machine = changes.groupby("machine")["state"]
    each_minute = [states.resample("1min").last().ffill() for _, states in by_machine]
    return plain(markov.MarkovChain.from_sequence(each_minute).counts)


READERS = {
    "crew.csv": lambda path: plain(scoring.read_crew(path)),
    "downtime.csv": lambda path: plain(markov.read_downtime_log(path)),
    "faults.csv": lambda path: plain(markov.read_downtime_log(path)),
    "inspections.csv": lambda path: plain(replacement.read_inspections(path)),
    "jobs.csv": lambda path: plain(scoring.read_jobs(path)),
    "lifetimes.csv": lifetimes,
    "plan.csv": plan,
    "system.csv": lambda path: plain(redundancy.read_system(path).units),
    "workforce.toml": lambda path: workforce.read_problem(path).to_dict(),
    # Format version 2 added these.
    "dated_readings.csv": lambda path: plain(replacement.read_inspections(path)),
    "dates.csv": lambda path: records(path, as_of="2024-01-01", ignore=["part"]),
    "export.csv": export,
    "intervals.csv": records,
    "late_entry.csv": records,
    "ratings.csv": lambda path: markov.read_states(path, machine="asset"),
    "shifts.csv": lambda path: plain(
        markov.read_downtime_log(path, add_repeats=True, ignore=["shift"])
    ),
    "two_modes.csv": records,
    "types.csv": lambda path: plain(redundancy.read_system(path).units),
    "work_orders.csv": records,
    # Format version 3 added these.
    "durations.csv": lambda path: plain(markov.read_downtime_log(path, time_unit="hours")),
    "negative_reading.csv": lambda path: plain(replacement.read_inspections(path)),
    "no_values.csv": lambda path: plain(markov.read_downtime_log(path, missing="gap")),
    "only_failures.csv": lambda path: records(path, failed=True),
    "only_stops.csv": lambda path: plain(markov.read_downtime_log(path, missing="zero")),
    "own_words.csv": lambda path: records(path, words={"PM01": "failed", "Survived": "suspended"}),
    "visits.csv": visits,
    # Format version 4 added these.
    "falls_below_zero.csv": lambda path: plain(replacement.read_inspections(path)),
    "found_cracked.csv": lambda path: records(
        path, failed="state", words={"cracked": "left", "sound": "suspended"}
    ),
    "half_grades.csv": lambda path: visits(path, states=[1, 1.5, 2, 3], final=[3]),
    "open_end_inf.csv": records,
    "status_changes.csv": status_changes,
    "status_one_two.csv": lambda path: records(
        path, failed="status", words={"2": "failed", "1": "suspended"}
    ),
    "survivors_both_ages.csv": lambda path: records(path, failed="outcome"),
}
FILES = [
    (release, name)
    for release in RELEASES
    for name in json.loads((release / "read.json").read_text())
]


def public_names():
    """Each module's `__all__` or, in the core, the functions and classes with no underscore."""
    for module in (importlib.import_module(f"maintlib.{name}") for name in MODULES.split()):
        names = getattr(module, "__all__", [])
        if ".core." in module.__name__ or not names:
            home = {n: getattr(x, "__module__", "") for n, x in vars(module).items() if n[0] != "_"}
            names = [name for name in home if home[name].startswith(module.__name__)]
        for name in names:
            yield f"{module.__name__}.{name}", getattr(module, name)


def default(parameter):
    if parameter.default is parameter.empty:
        return ""
    is_rule = inspect.isfunction(parameter.default)  # whose repr holds an address
    return parameter.default.__name__ if is_rule else repr(parameter.default)


def public_calls():
    """Each public name, with its parameters as "name KIND default" if it can be called."""
    found = {}
    for path, thing in public_names():
        found[path] = thing
        if inspect.isclass(thing):
            members = [field.name for field in fields(thing)] if is_dataclass(thing) else []
            for member in sorted({*members, *dir(thing)} - set(dir(tuple))):
                if not member.startswith("_"):
                    found[f"{path}.{member}"] = getattr(thing, member, None)
    return {
        path: [
            f"{p.name} {p.kind.name} {default(p)}".strip()
            for p in (inspect.signature(thing).parameters.values() if callable(thing) else ())
        ]
        for path, thing in found.items()
    }


def homes():
    """The module in which each public class is defined, which is where a pickle looks for it."""
    classes = [thing for _, thing in public_names() if inspect.isclass(thing)]
    return {each.__name__: each.__module__ for each in classes if ".core." not in each.__module__}


def binds(old, new):
    """Whether every call that fitted the old parameters means the same under the new.

    A private, optional parameter is no promise.
    """
    old, new = ([p for p in each if not re.match(r"_\w+ \w+ \S", p)] for each in (old, new))
    positional = [parameter for parameter in old if "POSITIONAL" in parameter]
    loosened = [p.replace("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY") for p in new]

    def same(before, after):  # a required parameter may have gained a default
        return after == before or (len(before.split()) == 2 and after.startswith(f"{before} "))

    kept = all(any(same(p, q) for q in new + loosened) for p in old)
    in_place = len(new) >= len(positional) and all(map(same, positional, new))
    required = {p.split()[0] for p in new if len(p.split()) == 2 and "VAR_" not in p}
    return kept and in_place and required <= {p.split()[0] for p in old}


@pytest.mark.parametrize(("release", "name"), FILES, ids=lambda value: Path(value).name)
def test_its_files_read_the_same(release, name):
    assert READERS[name](release / name) == json.loads((release / "read.json").read_text())[name]


@every_release
def test_its_calls_still_bind(release):
    then, now = json.loads((release / "calls.json").read_text()), public_calls()
    assert [name for name in then if name not in now or not binds(then[name], now[name])] == []


@pytest.mark.parametrize("record", sorted(Path(__file__).parent.glob("*/homes.json")))
def test_its_classes_are_where_they_were(record):
    now = homes()
    for name, module in json.loads(record.read_text()).items():
        assert getattr(importlib.import_module(module), name).__module__ == now[name]


@pytest.mark.parametrize("record", sorted(Path(__file__).parent.glob("*/parameters.json")))
def test_its_notebooks_still_take_their_parameters(record):
    for name, released in json.loads(record.read_text()).items():
        path = Path(__file__).parents[2] / f"notebooks/{name}.ipynb"
        assert set(released) <= open_parameters(path) | set(parameters_of_other_pages(path)), name


@pytest.mark.parametrize(
    "name",
    [
        "markov._files.ratings._Sequences",
        "redundancy._tree.Tree",
        "replacement._distribution.Distribution",
        "replacement._families.Fit",
        "replacement._lifetime.Lifetime",
        "replacement._model.Model",
        "replacement._remaining.Remaining",
        "replacement._series.FirstFailure",
        "tables._grid.Grid",
    ],
)
def test_the_private_classes_inside_old_pickles_are_found(name):
    module, _, kind = name.rpartition(".")
    assert pickle.loads(f"cmaintlib.{module}\n{kind}\n.".encode()).__name__ == kind


def test_a_break_would_be_seen():
    a, b = "a POSITIONAL_OR_KEYWORD", "b POSITIONAL_OR_KEYWORD 1"
    assert binds([a, "b KEYWORD_ONLY 1"], [f"{a} 0", b, "c KEYWORD_ONLY 2"])
    for broken in ([a], [b, a], [a, "b KEYWORD_ONLY 1"], [a, f"{b}0"], [a, b, "c KEYWORD_ONLY"]):
        assert not binds([a, b], broken)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for example in examples.names():
        shutil.copy(examples.path(example), folder)
    problem = workforce.read_problem(folder / "workforce.toml")
    workforce.solve(problem, effort=0.1).to_csv(folder / "plan.csv")
    read = {name: reader(folder / name) for name, reader in READERS.items()}
    recorded = {"read.json": read, "calls.json": public_calls(), "homes.json": homes()}
    notebooks = sorted(Path(__file__).parents[2].glob("notebooks/*.ipynb"))
    recorded["parameters.json"] = {
        path.stem: sorted(open_parameters(path) | set(parameters_of_other_pages(path)))
        for path in notebooks
    }
    for name, record in recorded.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
        (folder / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")
