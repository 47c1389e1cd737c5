"""Recompute the papers' printed results, and print the scorecard."""

import argparse
import io
import sys

from maintlib.papers import PAPERS
from maintlib.papers._scorecard import as_text


def _main() -> None:
    papers = {paper.key: paper for paper in PAPERS}
    parser = argparse.ArgumentParser(prog="python -m maintlib", description=__doc__)
    parser.add_argument("paper", nargs="?", choices=papers, help="only this paper")
    parser.add_argument("--all", action="store_true", help="list each matching value too")
    options = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Windows code pages lack Greek
    for paper in [papers[options.paper]] if options.paper else PAPERS:
        print(as_text(paper, options.all), flush=True)


if __name__ == "__main__":
    _main()
