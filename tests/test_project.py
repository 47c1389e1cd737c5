import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]
    for group in [project["dependencies"], *project["optional-dependencies"].values()]:
        for wanted in map(Requirement, group):
            versions = [str(p.specifier).removeprefix("==") for p in pins if p.name == wanted.name]
            assert versions, wanted
            assert all(version in wanted.specifier for version in versions), wanted


def test_conda_installs_the_same_pins():
    dependencies = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert dependencies[1:] == ["pip", {"pip": ["-r requirements.txt", "-e ."]}]


def test_importing_the_solvers_loads_nothing_heavy():
    code = "import sys; from maintlib import papers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"cvxpy", "matplotlib", "IPython"} & set(loaded)
