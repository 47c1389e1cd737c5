"""Find where the book comes from and where it is published, and add the buttons that lead there."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

#: The branch to which .github/workflows/book.yml pushes the stand-alone notebooks.
COPIES_BRANCH = "published-notebooks"
# The user part is left out: a remote's address may hold a token.
_REMOTE = r"(?:\w+://)?(?:[^@/]+@)?(github\.com|gitlab\.com)(?::\d+(?=/))?[:/](.+/.+?)(?:\.git)?/?"


@dataclass(frozen=True)
class Origin:
    """What is known of a build. Whatever is not known is an empty string."""

    repository: str = ""
    branch: str = ""
    commit: str = ""
    book: str = ""  # the published book's address, with no slash at its end
    has_changes: bool = False  # whether any file differs from the commit

    def built_from(self) -> str:
        """Say which state of the files this is, or nothing if that is not known."""
        if not self.commit:
            return ""
        if self.has_changes:
            return f"Built from uncommitted changes to commit {self.commit[:7]}."
        return f"Built from commit {self.commit[:7]}."

    def colab(self, path: str) -> str:
        """Return the address at which Colab opens a published copy. It reads only from GitHub."""
        if not (name := _on_github(self.repository)):
            return ""
        return f"https://colab.research.google.com/github/{name}/blob/{COPIES_BRANCH}/{path}"


def find(folder: Path, repository: str = "", branch: str = "", book: str = "") -> Origin:
    """Complete what _config.yml gives, from the GitHub workflow or from git."""
    found, found_branch = _from_workflow() or _from_remote(folder) or ("", "")
    repository = _plain_address(repository or found)
    if repository and not branch:  # "HEAD" stands for a repository's default branch
        branch = found_branch if repository.lower() == _plain_address(found).lower() else "HEAD"
    if name := _on_github(repository):
        book = book or _github_pages(*name.split("/"))
    commit = _git(folder, "rev-parse", "--verify", "HEAD") or os.environ.get("GITHUB_SHA", "")
    has_changes = bool(_git(folder, "status", "--porcelain", "--untracked-files=normal"))
    return Origin(repository, branch, commit, book.rstrip("/"), has_changes)


def _plain_address(repository: str) -> str:
    repository = re.sub(r"(?<=://)[^/]*@", "", repository).rstrip("/")  # as for _REMOTE
    name = _on_github(repository)
    return f"https://github.com/{name}" if name else repository


def _from_workflow() -> tuple[str, str] | None:
    if not (name := os.environ.get("GITHUB_REPOSITORY")):
        return None
    server = os.environ.get("GITHUB_SERVER_URL", "https://github.com")
    branch = os.environ.get("GITHUB_BASE_REF") or os.environ.get("GITHUB_REF_NAME")
    return f"{server}/{name}", branch or "HEAD"


def _from_remote(folder: Path) -> tuple[str, str] | None:
    if not (remote := re.fullmatch(_REMOTE, _git(folder, "config", "--get", "remote.origin.url"))):
        return None
    # A branch that was never pushed would give dead links, so fall back on the remote's own.
    branches = (
        _git(folder, "rev-parse", "--abbrev-ref", n) for n in ("@{upstream}", "origin/HEAD")
    )
    branch = next((name for name in branches if name.startswith("origin/")), "HEAD")
    return f"https://{remote[1]}/{remote[2]}", branch.removeprefix("origin/")


def _git(folder: Path, *arguments: str) -> str:
    if not (folder / ".git").exists():  # git would answer for some other repository around it
        return ""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def _on_github(repository: str) -> str:
    """Return "owner/name", or nothing for another host."""
    found = re.fullmatch(r"https?://(?:www\.)?github\.com/([^/]+/[^/]+?)(?:\.git)?", repository)
    return found[1] if found else ""


def _github_pages(owner: str, name: str) -> str:
    host = f"{owner.lower()}.github.io"
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


def add_buttons(app: Any, config: Any) -> None:
    """Note the origin. Turn on the theme's buttons for it, if the theme knows its kind of host."""
    options = config.html_theme_options
    given = options.get("repository_url", ""), options.get("repository_branch", "")
    origin = config.origin = find(Path(app.srcdir), *given, config.html_baseurl)
    host = urlsplit(origin.repository).hostname or ""
    provider = next((name for name in ("github", "gitlab", "bitbucket") if name in host), "")
    options["repository_url"] = origin.repository.removesuffix(".git") if provider else ""
    if provider:
        options.update(
            repository_branch=origin.branch,
            repository_provider=provider,
            use_repository_button=True,
            use_source_button=True,
            use_issues_button=provider != "bitbucket",  # the theme has none for it
        )
        options["launch_buttons"].update(
            binderhub_url="https://mybinder.org", notebook_interface="jupyterlab"
        )


def add_footer(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """End each page with the commit to cite, and a link to how to cite it or object to it."""
    address = context["pathto"]("book/citing")
    context["theme_extra_footer"] = (
        f"<p>{app.config.origin.built_from()} "
        f'<a href="{address}">How to cite this book and its papers, or report an error</a>.</p>'
    )
