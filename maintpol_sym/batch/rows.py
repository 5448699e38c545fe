"""The cases of a sweep: values that all rows share, and columns of those that differ."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, suggestion, unknown
from maintpol_sym.base.limits import report
from maintpol_sym.base.workers import bounded
from maintpol_sym.batch.columns import FileColumn, InputColumn, cells_of, text_of
from maintpol_sym.batch.law_notes import notes_on_laws
from maintpol_sym.batch.names import CaseNames
from maintpol_sym.batch.ranges import MOST_ROWS, case_count, expanded
from maintpol_sym.batch.tables import Source
from maintpol_sym.files.cells import Cells
from maintpol_sym.files.header import without_unit
from maintpol_sym.grammar import canonical
from maintpol_sym.laws.law import TABLES, Law
from maintpol_sym.laws.saved import is_saved
from maintpol_sym.laws.specification import is_object, read_law
from maintpol_sym.laws.values import is_array
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import checked, require_numbers
from maintpol_sym.policies.given import mentioned
from maintpol_sym.policies.lookup import unchecked_case

_HUNDREDTH = re.compile(r"(?:/ *100|\b0\.01 *\*|\* *0\.01)(?![\d.])")
#: Spreadsheets turn numbers into dates, which would be read as differences or quotients.
_DATE = re.compile(r"\d{1,4}([-/])\d{1,2}\1\d{1,4}")


@dataclass(eq=False)
class Rows:
    """Rows are counted in the order of `shape`, with the last axis running fastest.

    A column named "life.shape" gives an argument of the law `shared["life"]`.
    """

    base: Case
    names: CaseNames
    shared: dict[str, Any]
    columns: list[InputColumn]
    shape: tuple[int, ...]
    #: What was assumed in reading a table, for the user to see.
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def given(self) -> dict[str, InputColumn]:
        """The columns that give values, by name."""
        return {column.name: column for column in self.columns if column.name}

    def flat(self, array: NDArray[Any]) -> NDArray[Any]:
        """Something of a column's own shape, row by row."""
        return (array if array.shape == self.shape else np.broadcast_to(array, self.shape)).ravel()

    @cached_property
    def _places(self) -> dict[tuple[int, ...], NDArray[np.intp]]:
        own = {column.shape for column in self.columns if column.cells.size < self.size}
        return {s: np.broadcast_to(np.arange(math.prod(s)).reshape(s), self.shape) for s in own}

    def places(self, column: InputColumn, rows: Any) -> Any:
        """The flat index in `column` of a row's cell, or of the cells of an array of rows."""
        places = self._places.get(column.shape)
        return rows if places is None else places.flat[rows]

    @cached_property
    def _in_base(self) -> set[str]:
        return {found.name for _, value in self.base.items for found in mentioned(value)}

    def cell(self, name: str, row: int) -> Any:
        column = self.given[name]
        return column.cell(self.places(column, row))

    def values(self, row: int) -> dict[str, Any]:
        """What a user would give to `solve` for this row."""
        cells = {name: self.cell(name, row) for name in self.given}
        values = self.shared | {name: cell for name, cell in cells.items() if "." not in name}
        for role in {name.partition(".")[0] for name in cells if "." in name}:
            values[role] = values[role].mapped(
                lambda _, path, leaf, role=role: cells.get(f"{role}.{path}", leaf)
            )
        values = {name: value for name, value in values.items() if value is not None}
        for name, cell in cells.items():
            variable = self.base.policy.variables.get(name)
            if (
                isinstance(cell, str)
                and name not in self.base.policy.named_laws
                and not (variable and variable.of)
            ):
                self._refuse_words(name, cell)
        return self.names.needed(values, self._in_base)

    def _refuse_words(self, name: str, cell: str) -> None:
        """A word such as n/a would be read as a formula, and in a decision's place be optimised."""
        with suppress(ValueError):
            if not math.isnan(float(cell)):
                return
        if _DATE.fullmatch(cell) or self.names.used_by(name, cell) - {*self.shared, *self.given}:
            raise InputError(f"{name} is not a number: {cell!r:.60}.")

    def case(self, row: int) -> Case:
        return case_of(self.base, self.values(row))

    def check(self) -> None:
        """Raises what is wrong with the call as a whole, rather than with some of its rows."""
        used = self._in_base.union(*_uses(self.names, self.shared, self.columns))
        supplied = [*self.shared, *(name for name in self.given if "." not in name)]
        plain = {k: v for k, v in self.shared.items() if not any(_array_leaves(v))}
        unused = [name for name in supplied if name not in self.names.own and name not in used]
        try:
            common = checked(self.base.given(self.names.needed(plain, self._in_base)))
        except InputError as error:
            # With the columns' values in place, it may turn out to be no fault.
            if not self.size or self._fault(0) is not None:
                raise error from None
            common = None
        if unused:
            valid = self.names.own + sorted(used)
            raise unknown(f"name for {self.base.policy.name}:", unused[0], valid)
        if common is not None:
            self._check_complete(common, {canonical(name) for name in supplied})

    def _check_complete(self, common: Case, supplied: set[str]) -> None:
        wanted = [*(role for role in common.roles if role not in common.laws), *common.parameters]
        wanted += [name for name in common.curves if name not in common.values]
        if missing := [name for name in wanted if canonical(name) not in supplied]:
            message = f"{common.policy.name} needs a value for {', '.join(missing)}."
            if spare := [column.label for column in self.columns if not column.name]:
                nearest = suggestion(missing[0], spare).replace("Valid names", "Unused columns")
                message += f" No column has the name {missing[0]}. {nearest}"
            raise InputError(message.strip())

    def _fault(self, row: int) -> str | None:
        try:
            self.case(row)
        except InputError as error:
            return str(error)
        return None


def case_of(base: Case, values: Mapping[str, Any]) -> Case:
    case = checked(base.given(values))
    require_numbers(case)
    return case


def read_rows(
    model: Any,
    values: Mapping[str, Any],
    *,
    grid: bool,
    table: Any = None,
    table_options: Mapping[str, Any] | None = None,
    seconds: float = math.inf,
) -> Rows:
    """With `grid`, each array has an axis of its own, after the table's. Else they broadcast.

    Checking what the rows share may take `seconds`.
    """
    base = unchecked_case(model)
    _check_count(case_count(values, grid=grid))
    names = CaseNames(base.policy, values)
    shared: dict[str, Any] = {}
    columns: list[InputColumn] = []
    for spelling, value in values.items():
        name = names.spelt(spelling)
        if name in shared or any(column.name == name for column in columns):
            raise InputError(f"{name} is given twice.")
        value = expanded(name, value) if isinstance(value, str) else value
        if "." in name:
            raise InputError(
                f"To vary an argument of a law, give it a name: "
                f'life="weibull(shape=k, scale=1)" k=1.5,2 rather than {name}.'
            )
        if isinstance(value, Cells):
            columns.append(FileColumn.of(value, name, name))
        elif is_array(value):
            columns.append(_with_laws(InputColumn(cells_of(value, name), name, name), base))
        elif value is not None:
            record = base.policy.named_laws.get(name)
            if record and (_names_a_file(value) or not isinstance(value, str | Real)):
                value = read_law(value, name, discrete=record.discrete)
            shared[name] = value
            for path, leaf in _array_leaves(value):
                columns.append(
                    InputColumn(cells_of(leaf, path), f"{name}.{path}", f"{name}.{path}")
                )
    tabled: list[InputColumn] = []
    notes: list[str] = []
    if table is not None:
        likely = [*names.own, *(n for found in _uses(names, shared, columns) for n in found)]
        source = Source(table, likely, table_options or {})
        names = CaseNames(base.policy, [*values, *map(without_unit, source.labels)])
        tabled = _matched(source, names, base, shared, columns)
        carried = [column.label for column in tabled if not column.name]
        notes = source.notes + [f"Carried along, and not used: {', '.join(carried)}."] * bool(
            carried
        )
        names = CaseNames(base.policy, [*values, *(column.name for column in tabled)])
    if grid:
        columns = [c.reshaped((-1,) + (1,) * k) for k, c in enumerate(reversed(columns))][::-1]
        tabled = [column.reshaped((-1,) + (1,) * len(columns)) for column in tabled]
    notes += notes_on_laws(base, shared, tabled + columns)
    rows = Rows(base, names, shared, tabled + columns, _shape(tabled + columns), notes)
    report("Checking the values")
    bounded(seconds, rows.check)
    report("")
    return rows


def _names_a_file(law: Any) -> bool:
    """Such a law is read once, so that every row has the same, wherever it is solved."""
    return is_saved(law) or (
        isinstance(law, str) and any(f"{name}(" in law and "[" not in law for name in TABLES)
    )


def _array_leaves(value: Any) -> Iterator[tuple[str, Any]]:
    leaves = value.leaves() if isinstance(value, Law) else ()
    return ((path, leaf) for _, path, leaf in leaves if is_array(leaf))


def _with_laws(column: InputColumn, base: Case) -> InputColumn:
    """`column`, with our own laws in place of other objects, and of files that may change."""
    if column.name in base.policy.named_laws and column.is_text and type(column) is InputColumn:
        for place, cell in enumerate(column.cells.flat):
            if is_object(cell) or _names_a_file(cell):
                with suppress(InputError):  # Its row reports it.
                    column.cells.flat[place] = read_law(cell, column.name)
    return column


def _uses(
    names: CaseNames, shared: Mapping[str, Any], columns: list[InputColumn]
) -> list[frozenset[str]]:
    cells = [(c.name, cell) for c in columns if c.name and c.is_text for cell in c.others]
    return [names.used_by(name, value) for name, value in (*shared.items(), *cells)]


def _matched(
    source: Source,
    names: CaseNames,
    base: Case,
    shared: Mapping[str, Any],
    listed: list[InputColumn],
) -> list[InputColumn]:
    """The table's columns, each with the name that it gives values to, if any."""
    supplied = {*shared, *(column.name for column in listed)}
    used = {*base.parameters}.union(*_uses(names, shared, listed))
    wanted = [*names.own, *sorted(used - {*names.own})]
    found: dict[int, InputColumn] = {}
    for name in wanted:  # It grows, as cells use further names.
        places = [k for k in names.places(name, source.labels, wanted) if k not in found]
        if name in supplied:
            if any(names.spelt(source.labels[place]) == name for place in places):
                raise InputError(f"{name} is given twice: as a value, and as a column.")
        elif len(places) > 1:
            raise InputError(f"Two columns of the table are called {name}. Rename one.")
        elif places:
            as_written = _keeps_per_cent(name, source.labels[places[0]], names, shared)
            column = source.column(places[0], name, as_written=as_written)
            column = found[places[0]] = _with_laws(column, base)
            # A word in a column of numbers is a fault of its row, and names no other column.
            variable = base.policy.variables.get(name)
            further = set().union(*_uses(names, {}, [column])) - {*wanted}
            loose = name in base.policy.named_laws or (variable and variable.of)
            wanted += sorted(further if loose else further & {*source.labels})
    if not found:
        raise InputError(
            f"No column of the table gives a value. Its columns are {', '.join(source.labels)}. "
            f"Call them as {base.policy.name} does ({', '.join(names.own)}), or use them in a "
            'value, as k in life="weibull(shape=k, scale=1)".'
        )
    source.check(found)
    return [found.get(place) or source.column(place) for place in range(len(source.labels))]


def _keeps_per_cent(name: str, label: str, names: CaseNames, shared: Mapping[str, Any]) -> bool:
    """Whether 5 under a `label` in per cent is meant as 5.

    It is if a value divides it by 100 itself, or if it is a cost in "% of" some price.
    """
    variable = names.policy.variables.get(name)
    if variable and variable.ends[1] != "1" and re.search(r"% ?of\b", label):
        return True
    return any(
        isinstance(value, str) and _HUNDREDTH.search(value) and name in names.used_by(key, value)
        for key, value in shared.items()
    )


def _shape(columns: list[InputColumn]) -> tuple[int, ...]:
    shapes = [column.cells.shape for column in columns]
    try:
        # Not NumPy's own function at once, which refuses a huge grid as if it did not fit.
        axes = range(-max(map(len, shapes), default=0), 0)
        shape = tuple(
            np.broadcast_shapes(*(s[k:][:1] for s in shapes if len(s) >= -k))[0] for k in axes
        )
    except ValueError:
        listed = ", ".join(f"{c.label} {c.cells.shape}" for c in columns)
        raise InputError(
            f"The arrays do not broadcast to one shape: {listed}. "
            "For every combination of their values, give grid=True."
        ) from None
    _check_count(math.prod(shape))
    return shape


def _check_count(cases: int) -> None:
    if cases > MOST_ROWS:
        raise InputError(f"That makes {cases:,} cases, and {MOST_ROWS:,} is the limit.")


def texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: text_of(value) for name, value in values.items()}
