"""A program that was written for a release's core still gives the values that it gave then.

To add a release, write program.py in its folder. Then run this file with that release installed,
giving it the folder.
"""

import json
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

PROGRAMS = sorted(Path(__file__).parent.glob("*/program.py"))
#: 40ac68a lost the three parts in 100,000 that this distribution gives a life below 0.
CORRECTED = "normal, with lives below 0"


def values(program):
    parts = runpy.run_path(str(program))["PARTS"]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a warning is no break
        found = {f"{part.__name__}: {name}": value for part in parts for name, value in part()}
    return {name: np.asarray(value, float).tolist() for name, value in found.items()}


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.parent.name)
def test_it_gives_the_same_values(program):
    then, now = json.loads(program.with_name("values.json").read_text()), values(program)
    assert list(now) == list(then)
    for name in then:
        tolerance = 3e-4 if CORRECTED in name else 1e-7
        assert_allclose(now[name], then[name], rtol=tolerance, atol=1e-9, err_msg=name)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in values(folder / "program.py").items()]
    (folder / "values.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
