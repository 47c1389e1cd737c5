import math
import subprocess
import sys

import pytest

from maintlib.papers import PAPERS, Claim


@pytest.mark.parametrize(
    ("printed", "computed", "from_rounded", "verdict"),
    [
        ("0.25", 0.254, None, "matches"),
        ("0.250", 0.254, None, "differs"),
        ("0.25", 0.256, None, "rounding"),
        ("0.25", 0.244, None, "differs"),
        ("-0.25", -0.256, None, "rounding"),
        ("0.25", 0.27, 0.251, "rounding"),
        ("0.25", 0.27, 0.26, "differs"),
        ("2", 2.7, None, "differs"),
        ("0.25", math.nan, None, "differs"),
        ("0.25", None, None, "not recomputable"),
        ("yes", "no", None, "differs"),
    ],
)
def test_the_verdict_follows_from_the_values(printed, computed, from_rounded, verdict):
    assert Claim("", "", printed, computed, from_rounded=from_rounded).verdict == verdict


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_every_disagreement_has_a_cause(paper):
    assert all(c.cause for c in paper.claims if c.verdict in ("differs", "not recomputable"))


def test_the_scorecard_prints_from_any_folder(tmp_path):
    command = [sys.executable, "-m", "maintlib"]
    text = subprocess.check_output(command, cwd=tmp_path, text=True, errors="replace")
    assert "Table 2, R(6): printed 0.299066, computed 0.2990699" in text
    assert all(paper.citation in text for paper in PAPERS)
