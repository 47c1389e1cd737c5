"""./run chooses a Python that works, or says what to install, and reads its commands."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MINOR = sys.version_info.minor


@pytest.fixture
def launch(tmp_path):
    """Start a copy of ./run in a project that supports other versions, on a bare machine."""
    shutil.copy(ROOT / "run", tmp_path)
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/commands.py").write_text("import sys; print('here', *sys.argv[1:])")

    def launch(first, last, *arguments):
        (tmp_path / "pyproject.toml").write_text(f'requires-python = ">=3.{first},<3.{last + 1}"')
        bare = dict.fromkeys(["PATH", "PYENV_ROOT", "UV_PYTHON_INSTALL_DIR"], str(tmp_path))
        command = [sys.executable, tmp_path / "run", *arguments]
        return subprocess.run(command, env=os.environ | bare, capture_output=True, text=True)

    return launch


def test_a_supported_python_is_kept(launch):
    assert launch(MINOR, MINOR + 1, "book", "-q").stdout == "here book -q\n"


@pytest.mark.parametrize("options", [[], ["--no-venv"]])
def test_with_none_there_is_one_line_of_advice(launch, options):
    run = launch(50, 51, "book", *options)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert "Python 3.50 to 3.51" in run.stderr


@pytest.mark.skipif(os.name == "nt", reason="the stand-ins for Python are shell scripts")
def test_another_python_is_found(launch, tmp_path):
    places = {"3.50": "python3.50", "3.51": "versions/3.51.2/bin/python"}
    for version, place in places.items():
        path = tmp_path / place
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\necho {version} "$0"')
        path.chmod(0o755)
    assert launch(50, 52, "book").stdout.startswith("3.51")
    assert launch(50, 52, "test", "--lowest").stdout.startswith("3.50")
    assert launch(50, 52, "pythons").stdout.endswith("Python 3.52: not found\n")


@pytest.fixture
def tool_gets(monkeypatch):
    """Return the arguments that a command hands to its tool, without starting the tool."""
    commands = runpy.run_path(str(ROOT / "scripts/commands.py"))
    calls = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: calls.append(command))
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def tool_gets(line):
        monkeypatch.setattr(sys, "argv", ["run", *line.split(), "--no-venv"])
        commands["main"]()
        return calls[-1]

    return tool_gets


@pytest.mark.parametrize(
    ("line", "has_tools"),
    [
        ("test", False),
        ("test -k site", False),
        ("test --library", False),
        ("test --all", True),
        ("test --site=_build/html", True),
        ("test --forks 3", True),
    ],
)
def test_the_two_sets_of_tests(tool_gets, line, has_tools):
    assert ("--ignore=tests/tools" not in tool_gets(line)) == has_tools
    assert "--all" not in tool_gets(line)


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("replacement", "notebooks/replacement.ipynb"),
        ("notebooks/markov scoring", "notebooks/markov.ipynb notebooks/scoring.ipynb"),
        ("mine.ipynb --log-level WARN", "mine.ipynb --log-level WARN"),
    ],
)
def test_refresh_takes_a_pages_name_or_a_file(tool_gets, words, ending):
    assert " ".join(tool_gets(f"refresh {words}")).endswith(f"=True {ending}")


@pytest.mark.parametrize("command", ["book", "refresh"])
def test_a_misspelt_page_is_refused_before_anything_is_deleted(tool_gets, command, monkeypatch):
    monkeypatch.setattr(shutil, "rmtree", lambda *_, **__: pytest.fail("It deleted the build."))
    with pytest.raises(SystemExit, match="no page replacment. Choose from .*replacement"):
        tool_gets(f"{command} replacment")
