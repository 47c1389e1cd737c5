"""Set up .venv if need be, then build, test or open the book. On Windows: python run book."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
# The tests that only `./run test --all` runs. Some need a browser, git or a package index.
TOOL_TESTS = "tests/tools"


def call(python: Path, *arguments: str) -> None:
    """Run Python at the project's root, and stop with its status if it fails."""
    environment = {
        "OPENBLAS_NUM_THREADS": "1",  # our matrices are small, and threads only fight the workers
        **os.environ,
        "PATH": f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}",
        "JUPYTER_PREFER_ENV_PATH": "1",  # or a user's own "python3" kernel would run the notebooks
        "PYTHONUTF8": "1",
    }
    status = subprocess.call([str(python), *arguments], cwd=ROOT, env=environment)
    if status:
        sys.exit(status)


def prepare_venv(variant: str | None) -> Path:
    """Return the Python of .venv or a sibling, installing only if its recipe has changed."""
    folder = ROOT / (f".venv-{variant}" if variant else ".venv")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    version = f"Python {sys.version_info.major}.{sys.version_info.minor}"
    wanted = f"{version} {hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()}"
    stamp = folder / "installed.sha256"
    installed = stamp.read_text() if python.exists() and stamp.exists() else ""
    if installed == wanted:
        return python
    print(f"Installing into {folder.name} for {version}. This takes a few minutes.", flush=True)
    if Path(sys.prefix).resolve() != folder.resolve():
        # Another Python's packages would be of no use. With the same one, keep a user's additions.
        stale = not installed.startswith(version)
        venv.create(folder, clear=stale, with_pip=True, symlinks=os.name != "nt")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    install += ["--only-binary=:all:"]  # or a missing wheel would end in a compiler's errors
    packages = ["--no-deps", "--requirement", "requirements.txt", "--editable", "."]
    install += lowest(folder) if variant == "lowest" else packages
    if subprocess.call([python, *install], cwd=ROOT):
        sys.exit(f"Installing failed. Is the network up, and is there a wheel for {version} here?")
    stamp.write_text(wanted)
    return python


def lowest(folder: Path) -> list[str]:
    """Return pip's arguments for the lowest declared versions, with all else as it is pinned."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    floors = dict(requirement.split(">=") for requirement in project["dependencies"])
    pins = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    constraints = [pin for pin in pins if pin.split("==")[0] not in floors]
    constraints += [f"{name}=={floor.split(',')[0]}" for name, floor in floors.items()]
    (folder / "lowest.txt").write_text("\n".join(constraints), "utf-8")
    return [
        "--constraint",
        str(folder / "lowest.txt"),
        "--editable",
        ".[test]",
        "vl-convert-python",
    ]


def all_pages() -> set[str]:
    """Return the names of the notebooks, such as "markov"."""
    return {path.stem for path in ROOT.glob("notebooks/*.ipynb")}


def file_of(page: str) -> str:
    """Return the path of a page's notebook."""
    return f"notebooks/{page}.ipynb"


def split_off_notebooks(words: list[str]) -> tuple[list[str], list[str]]:
    """Return the notebooks that a command names, as paths, and the arguments for its tool."""
    notebooks: list[str] = []
    others: list[str] = []
    for word in words:
        if word in all_pages():
            notebooks.append(file_of(word))
        elif word.endswith(".ipynb") and not word.startswith("-"):
            notebooks.append(word)
        elif others or word.startswith("-"):  # an option, or perhaps an option's value
            others.append(word)
        elif (ROOT / f"{word}.ipynb").exists():
            notebooks.append(f"{word}.ipynb")
        elif set(word) & set("*?["):  # a pattern that the shell has not expanded
            notebooks.append(word)
        else:
            refuse_page(word)
    return notebooks, others


def refuse_page(name: str) -> NoReturn:
    """Stop, and list the pages that there are."""
    sys.exit(f"There is no page {name}. Choose from {', '.join(sorted(all_pages()))}.")


def book(python: Path, extra: list[str]) -> None:
    """Execute the named pages, or all of them, and build _build/html."""
    notebooks, options = split_off_notebooks(extra)
    chosen = {Path(path).stem for path in notebooks}
    if unknown := chosen - all_pages():
        refuse_page(min(unknown))
    # Sphinx would otherwise keep pages whose results a library edit has changed.
    if not chosen:
        shutil.rmtree(ROOT / "_build", ignore_errors=True)
    for page in chosen:
        (ROOT / f"_build/.doctrees/notebooks/{page}.doctree").unlink(missing_ok=True)
    build(python, all_pages() - chosen if chosen else set(), options)


def preview(python: Path, extra: list[str]) -> None:
    """Build _build/html from the notebooks' stored outputs, redoing only the pages that changed."""
    build(python, all_pages(), extra)


def build(python: Path, stored: set[str], extra: list[str]) -> None:
    """Run Jupyter Book with warnings as errors, leaving the `stored` chapters unexecuted."""
    os.environ["MAINTLIB_STORED"] = " ".join(sorted(stored))  # read by book/_ext/stored_outputs.py
    jupyter_book = "from jupyter_book.cli.main import main; main()"
    call(python, "-c", jupyter_book, "build", ".", "--warningiserror", "--keep-going", *extra)
    print(f"Open {(ROOT / '_build/html/index.html').as_uri()}")


def test(python: Path, extra: list[str]) -> None:
    """Test the library and the notebooks. With --all, test the book's tools too."""
    # --site and --forks are settings of the tools' tests, so they ask for those tests.
    if not any(word.partition("=")[0] in ("--all", "--site", "--forks") for word in extra):
        extra = [*extra, f"--ignore={TOOL_TESTS}"]  # pytest still runs any that are named
    extra = [word for word in extra if word != "--all"]
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")  # the two workers already fill two cores
    # A notebook's cells share a kernel, so each file stays with one worker. Their order is kept.
    sharing = ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]
    call(python, "-m", "pytest", *sharing, *extra)


def forks(python: Path, extra: list[str]) -> None:
    """Run the chapters with many random parameters: --forks=N of each, by default 20."""
    tests = f"{TOOL_TESTS}/test_forks.py"
    call(python, "-m", "pytest", "--numprocesses=2", tests, "--forks=20", *extra)


def lint(python: Path, extra: list[str]) -> None:
    """Run ruff on all code and mypy on the source."""
    call(python, "-m", "ruff", "check", *extra)
    call(python, "-m", "ruff", "format", "--check")
    call(python, "-m", "mypy")


def lab(python: Path, extra: list[str]) -> None:
    """Open the notebooks in JupyterLab."""
    notebooks = map(file_of, sorted(all_pages()))
    call(python, "-m", "jupyter", "trust", *notebooks)  # or stored sliders show as stills
    call(python, "-m", "jupyterlab", "--LabApp.default_url=/lab/tree/notebooks", *extra)


def refresh(python: Path, extra: list[str]) -> None:
    """Execute the named pages, or all of them, and store their outputs."""
    named, others = split_off_notebooks(extra)
    notebooks = named or map(file_of, sorted(all_pages()))
    options = [
        "--to=notebook",
        "--execute",
        "--inplace",
        "--ExecutePreprocessor.kernel_name=python3",  # an editor may have named one of its own
        "--ExecutePreprocessor.record_timing=False",  # timestamps would change every cell
        "--CoalesceStreamsPreprocessor.enabled=True",
    ]
    call(python, "-m", "nbconvert", *options, *notebooks, *others)


def main() -> None:
    """Read the command line and run one command."""
    commands = {
        command.__name__: command for command in (book, preview, test, forks, lint, lab, refresh)
    }
    parser = argparse.ArgumentParser(
        prog="run",
        description=__doc__,
        epilog="\n".join(f"{name:9}{command.__doc__}" for name, command in commands.items())
        + "\npythons  List the supported Pythons that this machine has.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=commands, help="further arguments go to its tool")
    parser.add_argument("--library", action="store_true", help="test the library alone")
    where = parser.add_mutually_exclusive_group()
    for variant, meaning in {
        "no-venv": "use the active (conda) environment",
        "newest": "use the newest supported Python here, in .venv-newest",
        "lowest": "use the lowest versions in pyproject.toml, in .venv-lowest",
    }.items():
        where.add_argument(
            f"--{variant}", dest="variant", action="store_const", const=variant, help=meaning
        )
    options, extra = parser.parse_known_args()
    if options.library:
        if options.command != "test" or "--all" in extra:
            parser.error("--library goes with the command test, and not with --all")
        extra += ["--override-ini=testpaths=tests maintlib"]
        extra += [f"--ignore={TOOL_TESTS}", "--ignore-glob=tests/test_notebooks*.py"]
        extra += ["--ignore=tests/in_a_kernel.py"]  # their helper, which needs the book's tools
    python = Path(sys.executable) if options.variant == "no-venv" else prepare_venv(options.variant)
    commands[options.command](python, extra)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
