"""The library as a user installs it: in a new environment, away from the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from maintlib.papers import PAPERS

ROOT = Path(__file__).parents[1]
USE = """
import importlib.util, pathlib, sys
import maintlib
from maintlib import examples, markov, notebook

folder = pathlib.Path(maintlib.__file__).parent
assert folder.is_relative_to(sys.prefix) and (folder / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["sphinx", "jupyterlab", "pytest"]))
log = markov.read_downtime_log(examples.path("downtime.csv"))
print(markov.MarkovChain.from_downtime(log).counts.sum(axis=None))
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    venv.create(folder / "env", symlinks=os.name != "nt")
    program = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def run(*arguments):
        return subprocess.check_output(
            [program, *arguments], cwd=folder, text=True, errors="replace"
        )

    def install(what):
        pins = ["--constraint", ROOT / "requirements.txt"]
        pip("--python", program, "uninstall", "--yes", "maintlib")
        pip("--python", program, "install", "--no-compile", *pins, what)

    run.install = install
    return run


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


def test_a_wheel(python, tmp_path):
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    python.install(next(tmp_path.glob("maintlib-*.whl")))
    scorecard = python("-m", "maintlib")
    assert "Table 2, R(6): printed 0.299066, computed 0.2990699" in scorecard
    assert all(paper.citation in scorecard for paper in PAPERS)
    assert python("-c", USE).strip() == "175"


@pytest.mark.skipif(
    not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git clone"
)
def test_a_git_address(python):
    python.install(f"git+{ROOT.as_uri()}")
    assert "Markov reliability" in python("-m", "maintlib", "markov")
    assert python("-c", USE).strip() == "175"
