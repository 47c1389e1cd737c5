import ast
import graphlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]
SUPPORTED = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{n}" for n in range(40)))
MODELS = {"markov", "redundancy", "replacement", "scoring", "workforce"}


def test_every_dependency_is_pinned_within_its_range():
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for wanted in map(Requirement, group):
            versions = [str(p.specifier).removeprefix("==") for p in PINS if p.name == wanted.name]
            assert versions, wanted
            assert all(version in wanted.specifier for version in versions), wanted


def test_conda_installs_the_same_pins():
    dependencies = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, pip, section = dependencies
    *names, wheels, pins, project = section["pip"]
    assert wheels == "--prefer-binary"
    assert (pip, pins, project) == ("pip", "-r requirements.txt", "-e .")
    assert python.removeprefix("python=") in SUPPORTED
    assert names and set(names) <= {pin.name for pin in PINS}  # bare names: no second version


def workflow(name):
    return yaml.safe_load((ROOT / f".github/workflows/{name}.yml").read_text())["jobs"]


def test_the_workflow_covers_the_supported_pythons():
    runs = workflow("checks")["elsewhere"]["strategy"]["matrix"]["include"]
    assert sorted({run["python"] for run in runs}) == SUPPORTED
    assert {run["os"].split("-")[0] for run in runs} == {"ubuntu", "windows", "macos"}


def test_no_workflow_makes_a_shallow_clone():
    jobs = [*workflow("book").values(), *workflow("checks").values()]
    steps = [step for job in jobs for step in job["steps"] if "checkout" in step.get("uses", "")]
    assert {step["with"].get("fetch-depth") for step in steps} == {0}


def test_any_range_of_pythons_in_the_docs_is_the_supported_one():
    docs = " ".join(
        path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("book/*.md")]
    )
    assert set(re.findall(r"Python (3\.\d+)\D{1,9}(3\.\d+)", docs)) <= {
        (SUPPORTED[0], SUPPORTED[-1])
    }


def test_a_closed_pipe_ends_the_scorecard_quietly():
    command = [sys.executable, "-m", "maintlib", "markov"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_importing_the_solvers_loads_nothing_heavy():
    code = "import sys; from maintlib import papers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"cvxpy", "matplotlib", "IPython"} & set(loaded)


def imports():
    """Each module of the library, and all that it imports, even inside a function."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "maintlib").rglob("*.py")
    }
    graph = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in paths else node.module for name in names}
    return graph


def test_imports_run_one_way():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)  # or it raises
    for module, imported in graph.items():
        package = module.removeprefix("maintlib.").split(".")[0]
        ours = {name.split(".")[1] for name in imported if name.startswith("maintlib.")}
        if package in MODELS:
            assert ours <= {package, "core", "tables", "_checks", "_deadline", "_objective"}, module
        if package == "core":
            others = {name.split(".")[0] for name in imported} - sys.stdlib_module_names
            assert others <= {"numpy", "scipy", "cvxpy", "maintlib"} and ours <= {"core"}, module


def test_nothing_reaches_for_a_private_name_of_the_core():
    private = re.compile(r"core\._(?!checks import warn )|maintlib\.core\S* import .*\b_")
    outside = set(ROOT.glob("maintlib/**/*.py")) - set(ROOT.glob("maintlib/core/**/*.py"))
    for path in [*outside, *ROOT.glob("notebooks/*.ipynb")]:
        assert not private.search(path.read_text("utf-8")), path
