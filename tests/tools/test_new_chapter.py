"""The guide "Add a sixth paper" works. The shared fork has followed it as far as the build."""

import shutil

import pytest
from forking import HAS_SIXTH, commands
from pages import ROOT, find_browser

pytestmark = pytest.mark.skipif(HAS_SIXTH, reason="the guide has been followed here")


def test_the_chapter_is_in_the_book(fork):
    assert "pump 0.833 0.833 0.200 0.167 ≠" in fork.words("notebooks/sixth")
    assert "A sixth paper 1 0 0 1 0" in fork.words("book/scorecard")
    assert "How much of the time does a pump run?" in fork.words("book/intro")


def test_the_chapter_passes_the_guides_checks(fork):
    _, _, test, lint = commands("Add a sixth paper")
    # These options keep the fork's tests from building a book and a fork of their own.
    site = ["--site=_build/html"] if find_browser() else []
    report = fork.run(*test, *site, "--ignore=tests/tools/test_standalone.py", "-v", "-n0")
    for name in (
        "notebooks/sixth",
        "test_core_sixth.py",
        "test_one_path.py",
        "test_conventions.py",
    ):
        assert name in report
    if (ROOT / ".mypy_cache").exists():  # saves mypy from reading NumPy and pandas again
        shutil.copytree(ROOT / ".mypy_cache", fork.clone / ".mypy_cache", dirs_exist_ok=True)
    fork.run(*lint)
