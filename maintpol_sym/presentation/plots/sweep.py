"""The optimum of a sweep against one of its inputs."""

from typing import TYPE_CHECKING

import numpy as np

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.batch.columns import InputColumn, text_of
from maintpol_sym.batch.row_results import COST
from maintpol_sym.batch.rows import Rows
from maintpol_sym.numerics.floats import Array
from maintpol_sym.presentation.plots.figure import axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 12
_MOST_MARKERS = 30
_WIDE = 50


def plot_sweep(
    rows: Rows,
    inputs: dict[str, InputColumn],
    numbers: dict[str, Array],
    evaluated: bool,
    ax: "Axes | None",
    x: str | None,
    y: str | None,
) -> "Axes":
    """By default, the first free decision against the input that has the most values."""
    columns = {label: column for label, column in inputs.items() if column.name}
    codes = {label: _codes(column) for label, column in columns.items()}
    varying = [label for label in columns if codes[label].any()]
    if x is None and not varying:
        raise InputError("A plot needs an input with several values.")
    x = x or max(varying, key=lambda k: (_is_numeric(columns[k]), codes[k].max()))
    fixed = {*rows.given, *rows.shared, *dict(rows.base.items)}
    y = y or next(name for name in numbers if name not in fixed)
    for kind, name, valid in (("input", x, columns), ("result", y, numbers)):
        if name not in valid:
            raise unknown(kind, name, valid)

    ax, across = axes(ax), columns[x]
    xs = rows.flat(across.numbers if _is_numeric(across) else codes[x].astype(float))
    ys, others = numbers[y].reshape(-1), [label for label in varying if label != x]
    line = np.zeros(rows.size, int)
    for label in others:
        keys = line * (codes[label].max() + 1) + rows.flat(codes[label])
        line = np.unique(keys, return_inverse=True)[1]
    count = int(line.max()) + 1
    if count > _MOST_LINES or (count > 1 and 2 * count > rows.size):
        _scatter(ax, xs, ys, rows, {label: columns[label] for label in others})
    else:
        for number in range(count):
            members = np.flatnonzero(line == number)
            cells = ((k, rows.cell(columns[k].name, members[0])) for k in others)
            label = ", ".join(f"{k} = {_short(cell)}" for k, cell in cells)
            members = members[np.argsort(xs[members], kind="stable")]
            _line(ax, xs[members], ys[members], plain(label), _is_numeric(across))
    if np.isposinf(ys).any():
        ax.plot([], [], "^", color="0.4", label=plain(f"{y} = ∞"))
    if not _is_numeric(across):
        ticks, first = np.unique(codes[x], return_index=True)
        labels = [plain(_short(across.cell(place))) for place in first]
        ax.set_xticks(ticks, labels, rotation=20, ha="right")
    elif is_wide(xs):
        ax.set_xscale("log")
    if is_wide(ys):
        ax.set_yscale("log")
    elif np.all(ys[np.isfinite(ys)] % 1 == 0):
        ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    best = "" if y in fixed or evaluated else "optimal "
    ax.set(xlabel=plain(x), ylabel=plain(best + y.replace(COST, rows.base.objective)))
    ax.set_title(plain(rows.base.policy.title or rows.base.policy.name), wrap=True, pad=10)
    ax.grid(alpha=0.3)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return ax


def _line(ax: "Axes", xs: Array, ys: Array, label: str, joined: bool) -> None:
    marker = "o" if len(xs) <= _MOST_MARKERS or not joined else ""
    finite = np.where(np.isfinite(ys), ys, np.nan)
    (drawn,) = ax.plot(xs, finite, marker + "-" * joined, markersize=4, label=label or None)
    _infinite(ax, xs[np.isposinf(ys)], drawn.get_color())


def _scatter(ax: "Axes", xs: Array, ys: Array, rows: Rows, others: dict[str, InputColumn]) -> None:
    """Too many lines to tell apart: points, coloured by the second input if there is just one."""
    shades = [column.numbers for column in others.values() if _is_numeric(column)]
    colours = rows.flat(shades[0]) if len(others) == len(shades) == 1 else None
    points = ax.scatter(xs, ys, c=colours, s=10, linewidths=0, rasterized=len(xs) > 5000)
    if colours is not None:
        ax.figure.colorbar(points, ax=ax, label=plain(next(iter(others))))
    _infinite(ax, xs[np.isposinf(ys)], "0.4")


def _infinite(ax: "Axes", xs: Array, colour: object) -> None:
    """Marks on the upper edge."""
    if xs.size:
        edge = ax.get_xaxis_transform()
        ax.plot(xs, np.ones(xs.size), "^", color=colour, transform=edge, clip_on=False)


def _codes(column: InputColumn) -> np.ndarray:
    """A number from 0 on for each distinct cell."""
    pairs = np.nan_to_num(column.numbers) + 1j * column.kinds
    return np.unique(pairs.ravel(), return_inverse=True)[1].reshape(pairs.shape)


def _is_numeric(column: InputColumn) -> bool:
    return bool(2 * np.isfinite(column.numbers).sum() > column.numbers.size)


def is_wide(values: Array) -> bool:
    """Whether a linear axis would squeeze most of the values into one corner."""
    finite = values[np.isfinite(values)]
    if not finite.size or finite.min() <= 0:
        return False
    return bool(finite.max() > _WIDE * finite.min() and np.median(finite) < finite.max() / 5)


def _short(cell: object) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else text_of(cell)[:60]
