"""The result of a sweep."""

import html
import math
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.batch.answers import Answers
from maintpol_sym.batch.columns import InputColumn, text_of
from maintpol_sym.batch.row_results import COST, STATUSES
from maintpol_sym.batch.rows import Rows
from maintpol_sym.files.table_layout import Table
from maintpol_sym.numerics.floats import Array
from maintpol_sym.numerics.precision import decimal
from maintpol_sym.policies.vocabulary import vocabulary

_SHOWN_ROWS, _SHOWN_DIGITS = 10, 6


class Sweep:
    """What `sweep` returns: the optimum of each case, in arrays of the inputs' common shape.

    `decisions[name]` and `cost_rate` are floats, and NaN where `status` is "invalid" (a bad value)
    or "failed" (the digits could not be reached). `reason` says why, and which decision of an
    "unbounded" row is infinite. See also `precise`, `counts`, `to_pandas` and `plot`.
    """

    def __init__(self, rows: Rows, answers: Answers, digits: int) -> None:
        self.rows, self._answers, self.digits, self.shape = rows, answers, digits, rows.shape
        self.notes = rows.notes
        own, member = rows.base.policy.variables, vocabulary(rows.base.policy).member
        names = sorted(
            answers.numbers.keys() - {COST}, key=lambda k: ([*own, k].index(k), member(k) or (k, 0))
        )
        self.decisions: dict[str, Array] = {
            k: answers.numbers[k].reshape(self.shape) for k in names
        }
        self.cost_rate: Array = answers.numbers[COST].reshape(self.shape)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        return np.array(STATUSES)[self._answers.codes].reshape(self.shape)

    @cached_property
    def reason(self) -> NDArray[Any]:
        reasons = np.array(list(self._answers.reasons), dtype=object)
        return reasons[self._answers.reason_codes].reshape(self.shape)

    @cached_property
    def certified(self) -> NDArray[np.bool_]:
        """Where an enclosure was proved, as it never is for a row that floats settled."""
        proved = np.zeros(len(self), bool)
        proved[[row for row, found in self._answers.outcomes.items() if found.certified]] = True
        return proved.reshape(self.shape)

    @cached_property
    def precise(self) -> dict[str, NDArray[Any]]:
        """The decisions and "cost_rate" to `digits` digits, in arrays of `mpmath.mpf`."""

        def numbers(name: str) -> list[mpmath.mpf]:
            texts = self.texts(name, range(len(self)))
            return [mpmath.mpf(text or "nan", dps=self.digits + 10) for text in texts]

        names = [*self.decisions, COST]
        return {name: np.array(numbers(name), dtype=object).reshape(self.shape) for name in names}

    @property
    def counts(self) -> dict[str, int]:
        """How many rows have each status that occurs."""
        counts = np.bincount(self._answers.codes, minlength=len(STATUSES)).tolist()
        return {status: count for status, count in zip(STATUSES, counts, strict=True) if count}

    def __len__(self) -> int:
        return self.rows.size

    @cached_property
    def outputs(self) -> list[str]:
        """The numbers that a table shows. A decision that a column fixes is not repeated."""
        given = self.rows.given
        fixed = {k for k in self.decisions if k in given and given[k].label == k}
        repeated = {name for name in fixed if not any(map(_is_open, given[name].others))}
        return [*(name for name in self.decisions if name not in repeated), COST]

    @cached_property
    def inputs(self) -> dict[str, InputColumn]:
        """The columns of the input, each under a label that nothing else has."""
        labelled: dict[str, InputColumn] = {}
        for column in self.rows.columns:
            label = column.label
            while label in (*labelled, *self.outputs, "status", "reason"):
                label += "_given"
            labelled[label] = column
        return labelled

    def texts(self, name: str, rows: Sequence[int], digits: int | None = None) -> list[str]:
        """A decision or the cost rate in some rows, written as `solve` does; "" for no value."""
        variable = vocabulary(self.rows.base.policy).variables.get(name)
        whole, count = bool(variable and variable.integer), digits or self.digits
        # Within these sizes, Python's own format is the same, and is much faster.
        style, largest = f"#.{count}g", 0.0 if whole or count > 15 else 0.9 * 10.0 ** (count - 1)
        texts = [
            format(value, style) if 1e-4 < abs(value) < largest else _written(value, count, whole)
            for value in self._answers.numbers[name][rows].tolist()
        ]
        if digits is None and (outcomes := self._answers.outcomes):
            pairs = zip(map(outcomes.get, rows), texts, strict=True)
            return [found.texts.get(name, "") if found else text for found, text in pairs]
        return texts

    def table(self, rows: Sequence[int], digits: int | None = None) -> dict[str, list[str]]:
        """Some rows as text, column by column."""
        index, answers = np.asarray(rows, dtype=int), self._answers
        return {
            **{k: c.texts(self.rows.places(c, index)) for k, c in self.inputs.items()},
            **{name: self.texts(name, rows, digits) for name in self.outputs},
            "status": [STATUSES[code] for code in answers.codes[index].tolist()],
            "reason": self.reason.reshape(-1)[index].tolist(),
        }

    def to_pandas(self) -> Any:
        """One row a case. Above 15 digits, the results are `mpmath.mpf`, so that none is lost."""
        try:
            import pandas
        except ImportError:
            raise InputError(
                "to_pandas needs pandas. Install it with: pip install pandas"
            ) from None
        numbers = self.precise if self.digits > 15 else {**self.decisions, COST: self.cost_rate}
        columns = {label: self.rows.flat(_typed(column)) for label, column in self.inputs.items()}
        columns |= {name: numbers[name].reshape(-1) for name in self.outputs}
        status = np.array(STATUSES, dtype=object)[self._answers.codes]
        return pandas.DataFrame(columns | {"status": status, "reason": self.reason.reshape(-1)})

    def plot(self, ax: Any = None, *, x: str | None = None, y: str | None = None) -> Any:
        """Draws `y` (a decision or "cost_rate") against the input `x`, and returns the axes.

        Other inputs that vary get a line for each of their values.
        """
        from maintpol_sym.presentation.plots.sweep import plot_sweep

        numbers, evaluated = {**self.decisions, COST: self.cost_rate}, "evaluated" in self.counts
        return plot_sweep(self.rows, self.inputs, numbers, evaluated, ax, x, y)

    def __repr__(self) -> str:
        size = " x ".join(map(str, self.shape)) or "1"
        counts = "".join(f", {count} {status}" for status, count in self.counts.items())
        return (
            f"<Sweep of {self.rows.base.policy.name}: {size} case{'s' * (len(self) != 1)}{counts}>"
        )

    def _repr_html_(self) -> str:
        count, half = len(self), _SHOWN_ROWS // 2
        rows = range(count) if count <= _SHOWN_ROWS else [*range(half), *range(count - half, count)]
        table = Table.of_columns(self.table(rows, min(self.digits, _SHOWN_DIGITS)))
        gap = [["…"] * len(table.header)] * (count > _SHOWN_ROWS)
        shown = Table(table.header, [*table.rows[:half], *gap, *table.rows[half:]])
        return f"{shown.written(html.escape).html()}<p>{html.escape(repr(self)[1:-1])}</p>"


def _is_open(cell: Any) -> bool:
    """Whether a decision's cell may leave something to be found: it is empty, or a formula."""
    return cell is None or not isinstance(cell, float)


def _written(value: float, digits: int, whole: bool) -> str:
    if math.isnan(value):
        return ""
    return (
        str(int(value))
        if whole and value.is_integer()
        else decimal(mpmath.mpf(value, prec=53), digits)
    )


def _typed(column: InputColumn) -> NDArray[Any]:
    """Numbers that were typed or read from a file become floats, and laws become text."""
    if not column.is_text or not column.name:
        return column.array()
    if not any(cell is not None for cell in column.others):
        return column.numbers
    return np.vectorize(text_of, otypes=[object])(column.array())
