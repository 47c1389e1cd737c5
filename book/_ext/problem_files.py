"""Write the problems of the two contests into the site, for those who do not use Python."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd
from sphinx.application import Sphinx

from maintlib import papers, redundancy, workforce
from maintlib.papers.contests.workforce import with_limits

_README = """\
The problems of maintlib's two contests

These are our reconstructions, and not the papers' own problems. We assumed the budgets and the
four-level systems of the first contest, and about half of the inputs of the second.

redundancy/   After Jang and Kim (2014)
  problems.csv       Each of the 80 problems: its system's file, its budget, and the exact optimum
  system_*.csv       A row for each unit: its parent, reliability r, price c and lambda
  best_designs.csv   A design that reaches each optimum, to test your own scoring

  A design buys each top unit whole, as x >= 1 copies, or else replaces it by all its children,
  and chooses again for each of them. The x copies have the reliability 1 - (1 - r)^x, and cost
  c x + lambda^x. Multiply the reliabilities, and add the costs. Maximise the reliability, at a
  cost of no more than the budget.

workforce/    After Ighravwe and Oke (2016)
  wide.toml, narrow.toml   The two instances, which differ in the hours and in the goals' limits
  *_best_plan.csv          The best plan that we know for each
  best_known.csv           Its score, of 4 at most. Only a score of 4 is proved to be the best

  Maximise the score, and obey every constraint to a relative 1e-6. The book's page "The paper's
  numbers", in the chapter on workforce allocation, has the equations. "File formats" explains
  the files. To have your plan judged, save it like ours with all its digits, and run this:

    from maintlib import workforce
    problem = workforce.read_problem("wide.toml")
    print(workforce.evaluate(problem, workforce.read_plan("my_plan.csv", problem)))
"""


def write_problems(app: Sphinx, error: Exception | None) -> None:
    """Write the folder ``problems``, and the same as a zip file."""
    if error or app.builder.format != "html":
        return
    folder = Path(app.outdir, "problems")
    shutil.rmtree(folder, ignore_errors=True)
    for name, write in [("redundancy", _write_redundancy), ("workforce", _write_workforce)]:
        (folder / name).mkdir(parents=True)
        write(folder / name)
    (folder / "README.txt").write_text(_README, "utf-8")
    shutil.make_archive(str(folder), "zip", app.outdir, folder.name)


def _no_number(name: object) -> str:
    """Rename unit 11.1 to u11_1, since many programs would read 11.1 and 11.10 as one number."""
    return f"u{name}".replace(".", "_")


def _write_redundancy(folder: Path) -> None:
    problems, designs = [], []
    for (levels, n, _), (system, budget) in papers.redundancy.reconstructed_problems().items():
        file = f"system_{levels}_levels_{n}_modules.csv"
        units = system.units.rename(index=_no_number)
        units["parent"] = units["parent"].map(_no_number, na_action="ignore")
        units.to_csv(folder / file)
        with suppress(ValueError):  # with a fork's own costs, no design may fit
            best = redundancy.solve(system, budget)
            problems.append((file, levels, n, budget, best.reliability, best.cost))
            designs += [(file, budget, _no_number(unit), x) for unit, x in best.copies.items()]
    for name, rows, columns in [
        ("problems", problems, ["system", "levels", "n", "budget", "optimum", "cost"]),
        ("best_designs", designs, ["system", "budget", "unit", "copies"]),
    ]:
        pd.DataFrame(rows, columns=columns).to_csv(folder / f"{name}.csv", index=False)


def _write_workforce(folder: Path) -> None:
    wide = papers.workforce.reconstructed_problem()
    narrow = with_limits(wide.replace(hours=papers.workforce.TABLE_5_HOURS))
    best = {
        "wide": workforce.solve(wide),
        "narrow": workforce.solve(narrow, effort=0.1),
    }
    for name, result in best.items():
        (folder / f"{name}.toml").write_text(_as_toml(result.problem), "utf-8")
        result.roster().to_csv(folder / f"{name}_best_plan.csv")
    rows = [(f"{name}.toml", result.score, result.feasible) for name, result in best.items()]
    table = pd.DataFrame(rows, columns=["instance", "score", "feasible"])
    table.to_csv(folder / "best_known.csv", index=False)


def _as_toml(problem: workforce.Problem) -> str:
    lines = ["# Our reconstruction of Ighravwe and Oke (2016). About half the inputs are assumed."]
    for table, keys in problem.to_dict().items():  # TOML writes numbers and lists as JSON does
        lines += ["", f"[{table}]", *(f"{key} = {json.dumps(keys[key])}" for key in keys)]
    return "\n".join(lines) + "\n"
