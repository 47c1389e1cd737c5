"""The contests' problems, read back from the files that the build writes."""

import csv
import math
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from problem_files import write_problems

from maintlib import papers, redundancy, workforce


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    write_problems(SimpleNamespace(outdir=site, builder=SimpleNamespace(format="html")), None)
    zipfile.ZipFile(site / "problems.zip").extractall(site / "download")
    return site / "download/problems"


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_redundancy_problems_have_the_same_optima(folder):
    listed = rows(folder / "redundancy/problems.csv")
    ours = papers.redundancy.reconstructed_problems()
    assert [tuple(int(row[key]) for key in ("levels", "n", "budget")) for row in listed] == [*ours]
    for row, (system, budget) in zip(listed, ours.values(), strict=True):
        read = redundancy.read_system(folder / "redundancy" / row["system"])
        optima = [redundancy.solve(each, budget).reliability for each in (read, system)]
        assert optima == pytest.approx([float(row["optimum"])] * 2, rel=1e-12)


def test_a_plain_reader_can_score_each_design_by_the_readme(folder):
    designs = pd.read_csv(folder / "redundancy/best_designs.csv").groupby(["system", "budget"])
    for row in rows(folder / "redundancy/problems.csv"):
        units = pd.read_csv(folder / "redundancy" / row["system"], index_col="unit")
        assert units.index.is_unique and units["parent"].dropna().isin(units.index).all()
        x = designs.get_group((row["system"], int(row["budget"]))).set_index("unit")["copies"]
        r, c, lam = (units.loc[x.index, column] for column in ("reliability", "price", "lambda"))
        assert math.prod(1 - (1 - r) ** x) == pytest.approx(float(row["optimum"]), rel=1e-12)
        assert sum(c * x + lam**x) == float(row["cost"]) <= int(row["budget"])


def test_the_workforce_plans_have_the_scores_listed(folder):
    scores = {}
    for row in rows(folder / "workforce/best_known.csv"):
        path = folder / "workforce" / row["instance"]
        problem = workforce.read_problem(path)
        plan = workforce.read_plan(path.with_name(f"{path.stem}_best_plan.csv"), problem)
        result = workforce.evaluate(problem, plan)
        assert result.feasible and result.score == pytest.approx(float(row["score"]))
        scores[path.stem] = result.score
    assert scores["narrow"] == pytest.approx(4) and scores["wide"] < 4
    wide = workforce.read_problem(folder / "workforce/wide.toml")
    assert wide.to_dict() == papers.workforce.reconstructed_problem().to_dict()
    assert "our reconstructions" in (folder / "README.txt").read_text("utf-8")
