"""The book finds its repository, and invents none."""

import shutil
import subprocess

import pytest
import yaml
from forking import git
from jupyter_book.config import get_final_config
from pages import ROOT
from repository import Origin, find


@pytest.fixture(autouse=True)
def outside_a_workflow(monkeypatch):
    for name in ("REPOSITORY", "SERVER_URL", "BASE_REF", "REF_NAME", "SHA"):
        monkeypatch.delenv(f"GITHUB_{name}", raising=False)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/my.book.git", "https://github.com/owner/my.book"),
        ("https://user:secret@github.com/owner/book/", "https://github.com/owner/book"),
        ("ssh://git@gitlab.com:22/group/sub/book.git", "https://gitlab.com/group/sub/book"),
        ("https://example.org/github.com/owner/book", None),
        ("../a/folder", None),
        (None, None),
    ],
)
def test_from_the_remote(tmp_path, remote, address):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    if remote:
        subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    found = find(tmp_path)
    assert (found.repository, found.branch) == ((address, "HEAD") if address else ("", ""))
    (tmp_path / "inside").mkdir()
    assert find(tmp_path / "inside") == Origin()


def test_from_the_workflow(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "Owner/book")
    monkeypatch.setenv("GITHUB_REF_NAME", "trunk")
    monkeypatch.setenv("GITHUB_SHA", "abc")
    expected = "https://github.com/Owner/book", "trunk", "abc", "https://owner.github.io/book"
    assert find(tmp_path) == Origin(*expected)


@pytest.mark.parametrize(
    ("repository", "given", "book", "has_colab"),
    [
        ("https://github.com/me/Me.github.io.git", "", "https://me.github.io", True),
        ("https://me:secret@github.com/me/book/", "https://a.example/", "https://a.example", True),
        ("https://gitlab.com/me/book", "", "", False),
        ("https://github.example/me/book", "", "", False),
    ],
)
def test_from_the_settings(tmp_path, repository, given, book, has_colab):
    origin = find(tmp_path, repository, "main", given)
    assert (origin.book, bool(origin.colab("markov.ipynb"))) == (book, has_colab)
    assert "secret" not in repr(origin)


def test_a_given_address_or_branch_is_completed(tmp_path, monkeypatch):
    assert find(tmp_path, "https://github.com/me/book").branch == "HEAD"
    monkeypatch.setenv("GITHUB_REPOSITORY", "Me/book")
    monkeypatch.setenv("GITHUB_REF_NAME", "trunk")
    assert find(tmp_path, "https://github.com/me/book.git").branch == "trunk"
    assert find(tmp_path, "https://github.com/you/book").branch == "HEAD"
    assert find(tmp_path, branch="mine").branch == "mine"


def test_jupyter_book_puts_in_no_branch_of_its_own():
    settings = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    config, _ = get_final_config(user_yaml=settings, cli_config={"latex_individualpages": False})
    assert config["html_theme_options"]["repository_branch"] == settings["repository"]["branch"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("changed", ["page.md", "new.csv"])
def test_uncommitted_changes_are_not_passed_off_as_the_commit(tmp_path, changed):
    (tmp_path / "page.md").write_text("first")
    (tmp_path / ".gitignore").write_text("built.html")
    for command in (["init"], ["add", "."], ["commit", "--message=First"]):
        git(tmp_path, *command)
    (tmp_path / "built.html").touch()
    commit = git(tmp_path, "rev-parse", "HEAD")[:7]
    assert find(tmp_path).built_from() == f"Built from commit {commit}."
    (tmp_path / changed).write_text("second")
    assert "uncommitted" in find(tmp_path).built_from()
