"""No public flag takes something else, such as a misplaced argument, for true."""

import inspect

import numpy as np
import pandas as pd
import pytest

from maintlib import (
    experiments,
    markov,
    notebook,
    plots,
    redundancy,
    replacement,
    scoring,
    tables,
    workforce,
)

SYSTEM = redundancy.System([("a", None, 0.9, 1, 2)])
POLICY = replacement.AgeReplacement(replacement.GammaWear(5, 3, 15), 3, 5, horizon=9)
LINES = pd.DataFrame({"y": [1.0, 2.0]})
RUNS = pd.DataFrame({"problem": "", "method": [*"ab"] * 5, "y": range(10)})
READINGS = pd.DataFrame({"unit": "a", "time": [1, 2, 3, 4], "wear": [1, 3, 4, 7]})
ARGUMENTS = {
    redundancy.solve: (SYSTEM, 9),
    redundancy.cheapest: (SYSTEM, 0.9),
    redundancy.frontier: (SYSTEM,),
    redundancy.tabu_search: (SYSTEM, 9),
    redundancy.genetic_search: (SYSTEM, 9),
    redundancy.textbook_genetic_search: (SYSTEM, 9),
    scoring.fit_scores: ([[1]], [5], 5),
    replacement.GammaWear.fit: (READINGS, 10),
    replacement.AgeReplacement.series_cost: (POLICY, 2),
    tables.read: (LINES, {"y": tables.Column("number")}),
    markov.read_downtime_log: (pd.DataFrame({"date": ["2025-03-01"], "hours": [1]}),),
    tables.Column: ("text",),
    experiments.run: ({"same": lambda x, seed: x}, {"one": 1}),
    experiments.rank_tests: (RUNS, "y"),
    plots.for_paper: (plots.curves(LINES, "x", "y"),),
    plots.curves: (LINES, "x", "y"),
    plots.explorer: (lambda a: plots.View(LINES), {"a": [1, 2]}, [1], "x", "y"),
}


def flags():
    modules = [
        experiments,
        markov,
        notebook,
        plots,
        redundancy,
        replacement,
        scoring,
        tables,
        workforce,
    ]
    found = [getattr(module, name) for module in modules for name in module.__all__]
    for owner in list(filter(inspect.isclass, found)):
        found += [f for name, f in inspect.getmembers(owner, inspect.isfunction) if name[0] != "_"]
    results = (replacement.Optimum, workforce.Result)  # their flags are outputs
    for function in dict.fromkeys(f for f in found if f not in results):
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.annotation in (bool, bool | None) and parameter.name[0] != "_":
                yield function, name


@pytest.mark.parametrize(("function", "name"), list(flags()))
def test_a_flag_takes_only_truth_values(function, name):
    function(*ARGUMENTS[function], **{name: np.True_})
    for value in ("no", {"weight": 9}, 2, [False]):
        with pytest.raises(ValueError, match=f"{name} must be True or False"):
            function(*ARGUMENTS[function], **{name: value})
