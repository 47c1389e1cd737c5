"""What the notebooks need besides their science: guards, layouts, sketches and answer checks.

A function here is handed the results of a page's open cells. It guards, lays out or draws them.
This package is private. It changes with the notebooks of the same commit.
"""

from maintlib._pages._guards import accepting

__all__ = ["accepting"]
