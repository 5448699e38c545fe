"""The optimal values of several models against a parameter."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from maintpol_sym.presentation.plots.figure import axes, plain
from maintpol_sym.presentation.plots.sweep import is_wide

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_comparison(
    name: str,
    quantity: str,
    grid: Sequence[float],
    values: Mapping[str, Sequence[float]],
    crossings: Sequence[tuple[float, float]],
    ax: "Axes | None",
) -> "Axes":
    """The lines differ in style too, since those of models that tie lie on each other."""
    ax, ys = axes(ax), np.array(list(values.values()))
    for label, own, style in zip(values, ys, cycle(("-", "--", "-.", ":")), strict=False):
        ax.plot(grid, np.where(np.isfinite(own), own, np.nan), style, label=plain(label))
    if crossings:
        ax.plot(*zip(*crossings, strict=True), "o", color="0.2", markersize=5, label="break-even")
    if is_wide(np.array(grid)):
        ax.set_xscale("log")
    if is_wide(ys):
        ax.set_yscale("log")
    ax.set(xlabel=plain(name), ylabel=plain(f"optimal {quantity}"))
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
    return ax
