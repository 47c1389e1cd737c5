"""The book's figures, in one style. Each function returns a matplotlib Figure."""

from maintlib.plots._charts import bars, curves, histogram, intervals
from maintlib.plots._markov import transition_diagram
from maintlib.plots._redundancy import block_diagram

__all__ = ["bars", "block_diagram", "curves", "histogram", "intervals", "transition_diagram"]
