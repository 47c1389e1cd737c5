"""Follow book/forking.md in a copy of the project, with a local repository standing for GitHub."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import nbformat
import yaml
from pages import PAGES, ROOT, tagged
from paper_case import as_published, has_papers_inputs

GUIDE = (ROOT / "book/forking.md").read_text("utf-8")
WORKFLOW = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text("utf-8"))
REPOSITORY, BOOK = "https://github.com/owner/book", "https://owner.github.io/book/"
ON_GITHUB = {
    "GITHUB_SERVER_URL": "https://github.com",
    "GITHUB_REPOSITORY": "owner/book",
    "GITHUB_REF_NAME": "main",
    "GITHUB_BASE_REF": "",
}
#: Whether the project under test is itself a fork that has followed that part of the guide.
HAS_SIXTH = "sixth" in PAGES


def section(heading):
    return GUIDE.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def commands(heading):
    """The arguments of each ./run that a section of the guide sets out."""
    return [line.split() for line in re.findall(r"(?m)^\./run ([^#\n]*)", section(heading))]


def git(folder, *arguments):
    settings = ["user.name=test", "user.email=test@example.org", "commit.gpgsign=false"]
    command = ["git", *(word for setting in settings for word in ("-c", setting)), *arguments]
    return subprocess.check_output(command, cwd=folder, text=True).strip()


@dataclass
class Fork:
    """A folder that holds a repository, and a shallow clone of it."""

    folder: Path

    def __post_init__(self):
        self.remote, self.clone = self.folder / "remote", self.folder / "clone"
        self.site = self.clone / "_build/html"
        self.what_changed = self.folder / "what_changed.txt"  # as the guide's test reported it

    def run(self, *arguments, must_pass=True):
        """Run ./run in the clone, with this environment's packages and the clone's library."""
        done = subprocess.run(
            [sys.executable, "run", *arguments, "--no-venv"],
            cwd=self.clone,
            env=os.environ | ON_GITHUB | {"PYTHONPATH": str(self.clone)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        assert (done.returncode == 0) == must_pass, done.stdout
        return done.stdout

    def words(self, page):
        """The text of a built page."""
        html = (self.site / f"{page}.html").read_text("utf-8")
        return " ".join(re.sub(r"<[^>]*>", " ", html).replace("’", "'").split())

    def set_parameter(self, page, name, value):
        path = self.clone / f"notebooks/{page}.ipynb"
        notebook = nbformat.read(path, 4)
        cell = tagged(notebook, "parameters")
        cell.source = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value}", cell.source)
        notebook.metadata.kernelspec.name = "conda-env-plant-py"  # as some editors do on saving
        nbformat.write(notebook, path)


def publish(fork):
    """Fork the book, change a parameter, add a chapter, push, and build as the workflow does."""
    make_the_remote(fork)
    git(fork.folder, "clone", "--quiet", "--depth=1", fork.remote.as_uri(), fork.clone)

    fork.set_parameter("replacement", "failure_cost", 8)
    report = fork.run(*commands("See what changed")[0], "--numprocesses=0", must_pass=False)
    fork.what_changed.write_text(report, "utf-8")
    fork.run(*commands("Store the new outputs")[0])
    if not HAS_SIXTH:
        add_the_sixth_chapter(fork.clone)
        fork.run(*commands("Add a sixth paper")[0])
    fork.set_parameter("scoring_beyond", "step", 2)  # a slip: this page is not run again

    git(fork.clone, "add", ".")
    git(fork.clone, "commit", "--quiet", "--message=My own case")
    git(fork.clone, "push", "--quiet")
    fork.run("book", "replacement", "-q")  # the workflow runs the other pages too


def make_the_remote(fork):
    """Commit the project as it is now, with the paper's inputs, to a repository of its own.

    The project's own repository may be shallow. pip must never clone from such a one, because git
    then starts fetches without end.
    """
    copy = fork.folder / "copy"
    leave_out = shutil.ignore_patterns(".venv*", ".git", ".*_cache", "_build", "__pycache__")
    shutil.copytree(ROOT, copy, ignore=leave_out)
    settings = yaml.safe_load((copy / "_config.yml").read_text("utf-8"))
    settings["repository"] = {"url": "", "branch": ""}  # a fork may have set these
    settings["html"]["baseurl"] = ""
    (copy / "_config.yml").write_text(yaml.safe_dump(settings), "utf-8")
    for page in PAGES:
        if not has_papers_inputs(page):
            nbformat.write(as_published(page), copy / f"notebooks/{page}.ipynb")
    subprocess.run(
        [sys.executable, "-m", "ruff", "format", "-q", "notebooks"], cwd=copy, check=True
    )

    git(copy, "init", "--quiet", "--initial-branch=main")
    git(copy, "commit", "--quiet", "--allow-empty", "--message=Which a shallow clone will lack")
    git(copy, "add", ".")
    git(copy, "commit", "--quiet", "--message=The book")
    git(fork.folder, "clone", "--quiet", "--bare", copy, fork.remote)


def add_the_sixth_chapter(project):
    """Copy the files of the guide's table, and add the lines of its boxes."""
    steps = section("Add a sixth paper")
    for source, target in re.findall(r"(?m)^\| `(\S+)` \| `(\S+)` \|", steps):
        shutil.copy(project / source, project / target)
    for block in re.finditer(r"(?ms)^(`{3,})diff\n(.*?)^\1$", steps):
        path = project / re.findall(r"In\s`(\S+)`", steps[: block.start()])[-1]
        lines = block[2].splitlines(keepends=True)
        before = "".join(line[1:] for line in lines if not line.startswith("+"))
        after = "".join(line[1:] for line in lines)
        text = path.read_text("utf-8")
        assert text.count(before) == 1, (path, before)
        path.write_text(text.replace(before, after), "utf-8")
