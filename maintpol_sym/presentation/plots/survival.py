"""Fitted survival functions against the Kaplan-Meier curve of their data."""

from typing import TYPE_CHECKING, Any

import numpy as np

from maintpol_sym.fitting.summit import rounded
from maintpol_sym.laws.product_limit import product_limit
from maintpol_sym.presentation.plots.figure import axes, plain
from maintpol_sym.printers.values import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _MOST_STEPS, _LONGEST_LABEL = 400, 4000, 70


def plot_fit(fit: Any, ax: "Axes | None" = None) -> "Axes":
    """Draws a `Fit` and its rivals.

    If no unit was seen from new, the data show only the survival from the first entry on. Every
    curve is then drawn given survival to that age.
    """
    ax, lives = axes(ax), fit.lifetimes
    first, last = lives.entry.min(), lives.time.max()
    ages, survival, *_ = product_limit(lives.time, lives.event, lives.entry, lives.count)
    kept = slice(None, None, -(len(ages) // _MOST_STEPS + 1))
    heights = np.r_[1, survival[kept][::-1]]
    steps = np.r_[first, ages[kept][::-1], last], np.r_[heights, heights[-1]]
    ax.step(*steps, where="post", color="black", linewidth=1, label="Kaplan-Meier")
    grid, is_discrete = np.linspace(first, last, _POINTS), fit.open_law.law.is_discrete
    grid = np.unique(np.floor(grid)) if is_discrete else grid
    for each in fit.ranking:
        curve = each.likelihood.survival(each.summit.values, grid)
        label = each.open_law.text([short(rounded(x, 4)) for x in each.parameters.values()])
        ax.plot(
            grid,
            curve / (curve[0] if first else 1),
            drawstyle="steps-post" if is_discrete else "default",
            label=plain(label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}..."),
        )
    given = f", given survival to {first:g}" if first else ""
    ax.set(xlabel="age", ylabel=f"survival{given}", xlim=(first, last or 1))
    ax.legend(fontsize="small", loc="lower left")
    return ax
