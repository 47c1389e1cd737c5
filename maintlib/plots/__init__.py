"""The book's figures, in one style. All but `explorer` return a matplotlib Figure."""

from maintlib.plots._charts import bars, curves, histogram, intervals
from maintlib.plots._explorer import Explorer, explorer
from maintlib.plots._for_paper import for_paper
from maintlib.plots._lifetime import probability_plot
from maintlib.plots._markov import transition_diagram
from maintlib.plots._redundancy import block_diagram
from maintlib.plots._sketches import sketch
from maintlib.plots._vega import View

__all__ = [
    "Explorer",
    "View",
    "bars",
    "block_diagram",
    "curves",
    "explorer",
    "for_paper",
    "histogram",
    "intervals",
    "probability_plot",
    "sketch",
    "transition_diagram",
]
