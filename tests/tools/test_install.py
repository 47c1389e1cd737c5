"""The library as a user installs it, in one new environment that has Colab's versions."""

import json
import os
import re
import subprocess
import sys
import tomllib
import venv

import pytest
from forking import REPOSITORY, git
from packaging.requirements import Requirement
from pages import ROOT, code_cells

from maintlib.papers import PAPERS

#: What Colab had in August 2026, from pip-freeze.txt in googlecolab/backend-info.
COLAB = {
    "babel": "2.18.0",
    "charset-normalizer": "3.4.9",
    "cvxpy": "1.6.7",
    "highspy": "1.15.1",
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "joblib": "1.5.3",
    "matplotlib": "3.10.0",
    "numpy": "2.1.3",
    "pandas": "2.2.3",
    "scipy": "1.16.3",
    "tqdm": "4.67.3",
    "xlrd": "2.0.2",
}
USE = """
import importlib.util, pathlib, sys
import maintlib
from maintlib import examples, markov, notebook

folder = pathlib.Path(maintlib.__file__).parent
assert folder.is_relative_to(sys.prefix) and (folder / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["sphinx", "jupyterlab", "pytest"]))
log = markov.read_downtime_log(examples.path("downtime.csv"))
print(markov.MarkovChain.from_downtime(log).counts.to_numpy().sum())
"""


class Environment:
    """An empty environment, away from the checkout."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True, symlinks=os.name != "nt")
        self.python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self.versions = ROOT / "requirements.txt"  # Colab's have no wheels for Python 3.14
        if sys.version_info < (3, 14):
            self.versions = folder / "colab.txt"
            self.versions.write_text("\n".join(map("==".join, COLAB.items())))

    def run(self, *arguments, **variables):
        variables["PATH"] = f"{self.python.parent}{os.pathsep}{os.environ['PATH']}"
        variables |= {"JUPYTER_PREFER_ENV_PATH": "1", "PYTHONPATH": ""}
        options = {"cwd": self.folder, "env": os.environ | variables, "errors": "replace"}
        return subprocess.check_output([self.python, *arguments], text=True, **options)

    def pip(self, *arguments):
        return self.run("-m", "pip", *arguments)

    def install(self, *packages):
        quickly = ["--quiet", "--no-compile", "--prefer-binary"]
        self.pip("install", *quickly, "--constraint", self.versions, *packages)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("elsewhere"))


def test_no_floor_lies_above_colabs_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for wanted in map(Requirement, project["dependencies"]):
        assert wanted.name not in COLAB or COLAB[wanted.name] in wanted.specifier


def test_a_wheel(environment, tmp_path):
    """This comes first, so that the environment has only what the wheel asks for."""
    environment.pip("wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    environment.install(next(tmp_path.glob("maintlib-*.whl")))
    scorecard = environment.run("-m", "maintlib")
    assert "Table 2, R(6): printed 0.299066, computed 0.2990699" in scorecard
    assert all(paper.citation in scorecard for paper in PAPERS)
    assert environment.run("-c", USE).strip() == "175"


def test_a_downloaded_copy_installs_from_its_git_address_and_follows_a_parameter(
    environment, fork, tmp_path
):
    # A later commit cannot be installed, so the copy must ask for its own.
    git(tmp_path, "clone", "--quiet", fork.remote, "later")
    later = tmp_path / "later"
    assert git(later, "rev-parse", "--is-shallow-repository") == "false"  # or pip would never end
    commit = git(later, "rev-parse", "HEAD")
    git(later, "rm", "--quiet", "pyproject.toml")
    git(later, "commit", "--quiet", "--message=A later commit")
    # Git takes that repository for the one on GitHub, so the notebook runs as it was served.
    redirect = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{later.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": REPOSITORY,
    }

    def execute(name, old, new):
        text = (fork.site / f"standalone/{name}.ipynb").read_text("utf-8")
        mine = environment.folder / "mine.ipynb"
        mine.write_text(re.sub(old, new, text, count=1), "utf-8")
        environment.run("-m", "jupyter", "execute", "--inplace", mine, **redirect)
        return [json.dumps(cell.outputs) for cell in code_cells(mine)]

    environment.pip("uninstall", "--quiet", "--yes", "maintlib", "python-calamine")  # as on Colab
    environment.install("nbclient", *COLAB)
    before = set(environment.pip("freeze").splitlines())
    installing, *outputs = execute("scoring", r'"step = \d+', '"step = 1')
    assert "Installed." in installing
    assert "Changed from the paper's inputs" in "".join(outputs)
    after = set(environment.pip("freeze").splitlines())
    assert before < after and f"maintlib @ git+{REPOSITORY}@{commit}" in after
    assert environment.run("-c", USE).strip() == "175"
    assert execute("markov", "^", "")[0] == "[]"  # the library is there now
