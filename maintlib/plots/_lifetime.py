"""A fitted lifetime on Weibull probability paper."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from maintlib._checks import Floats
from maintlib.plots._style import COLOURS, DASHES, Key, canvas, legend, styled
from maintlib.replacement import FittedLifetime

_PERCENTAGES = np.array(
    [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 63.2, 90, 99]
)


@styled
def probability_plot(life: FittedLifetime, xlabel: str = "Age") -> Figure:
    """Draw the share failed against age, on axes that make any Weibull a straight line.

    The points assume no distribution: they are Nelson and Aalen's estimate, or Turnbull's if
    failures were found at inspections. The band holds 95% of the resampled fits.
    """
    if not isinstance(life, FittedLifetime):
        raise ValueError(f"Give a result of fit_lifetime, not a {type(life).__name__}.")
    figure, axes = canvas(3.8)
    seen = life._observed()
    oldest = life.data["time"].max()
    seen = seen.clip(upper=0.999)  # the paper has no place for 100%
    ages = np.geomspace(min(seen.index, default=oldest / 5) / 1.5, 1.5 * oldest, 80)
    rivals = np.array([rival.cdf(ages) for rival in life.resample(200, seed=0)])
    low, high = _height(np.quantile(rivals, [0.025, 0.975], axis=0))
    fitted = _height(life.cdf(ages))

    (dots,) = axes.plot(
        seen.index, _height(seen), "o", color=COLOURS[1], fillstyle="none", zorder=3
    )
    keys: list[Key] = [
        (dots, "observed"),
        (axes.plot(ages, fitted, color=COLOURS[0])[0], f"fitted {life.distribution}"),
        (axes.fill_between(ages, low, high, color=COLOURS[0], alpha=0.18, lw=0), "95% band"),
    ]
    for number, (mode, part) in enumerate(life.modes.items()):
        dash = DASHES[1 + number % 3]
        colour = COLOURS[2 + number % 5]
        keys.append((axes.plot(ages, _height(part.cdf(ages)), dash, color=colour)[0], mode))
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=[1, 2, 5] if ages[-1] < 300 * ages[0] else [1]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:,.10g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(_height(_PERCENTAGES / 100), [f"{share:g}" for share in _PERCENTAGES])
    shown = _height(seen) if len(seen) else fitted
    axes.set(xlabel=xlabel, ylabel="Failed, %", ylim=(shown.min() - 1, min(shown.max() + 1.5, 2)))
    legend(figure, keys)
    return figure


def _height(failed: ArrayLike) -> Floats:
    return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-15)))
