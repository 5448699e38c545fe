"""Reference values: cases with their exact inputs and their answers, in format version 1."""

import html
import json
from contextlib import closing
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import timed
from maintpol_sym.batch.reference_files import (
    FORMAT,
    VERSION,
    ReferenceCase,
    document_of,
    table_of,
    writer,
)
from maintpol_sym.batch.row_results import COST, RowResult
from maintpol_sym.batch.row_solver import RowSolver
from maintpol_sym.batch.rows import Rows, case_of, texts
from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.text import FilePath, name_of, read_text
from maintpol_sym.policies.case import Case

MOST_CASES = 100_000
_SHOWN_CASES = 20


@dataclass(frozen=True, repr=False)
class Reference:
    """What `reference` returns: the solved `cases` of one `model`.

    `text(format)` is the content of their file, as "json", "csv", "latex" or "pytest". See also
    `read`.
    """

    model: str
    cases: list[ReferenceCase]

    def as_json(self) -> dict[str, Any]:
        return document_of(self.model, self.cases)

    def text(self, format: str = "json") -> str:
        return writer(format)(self.model, self.cases)

    def table(self) -> dict[str, list[str]]:
        """The inputs and the numbers, column by column. A fixed decision is among the inputs."""
        return table_of(self.cases)

    @classmethod
    def read(cls, path: FilePath) -> "Reference":
        """The content of a file in the JSON format, from this release or an earlier one."""
        where = name_of(path)
        try:
            document = json.loads(read_text(path))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{where} is not JSON: {error}.") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{where} is not a file of reference values.")
        if (version := document.get("format_version")) != VERSION:
            raise InputError(f"{where} has format version {version}; this release reads {VERSION}.")
        try:
            names = [field.name for field in fields(ReferenceCase) if field.compare]
            cases = [ReferenceCase(*(case[name] for name in names)) for case in document["cases"]]
            return cls(document["model"], cases)
        except (KeyError, TypeError) as error:
            lack = f"the key {error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{where} is damaged: {lack}.") from None

    def __repr__(self) -> str:
        count, proved = len(self.cases), sum(case.certified for case in self.cases)
        return f"<Reference of {self.model}: {count} case{'s' * (count != 1)}, {proved} certified>"

    def _repr_html_(self) -> str:
        table = Table.of_columns(self.table() | {"status": [case.status for case in self.cases]})
        shown = Table(table.header, table.rows[:_SHOWN_CASES]).written(html.escape)
        return f"{shown.html()}<p>{html.escape(repr(self)[1:-1])}</p>"


def check_case_count(count: int) -> None:
    if not 0 < count <= MOST_CASES:
        raise InputError(f"A reference has from 1 to {MOST_CASES:,} cases, not {count:,}.")


def reference_of(rows: Rows, run: RowSolver, shared: dict[str, str]) -> Reference:
    """Each case is solved from the text that is recorded, so that text is its exact input.

    `shared` are further inputs of every case, which its model already holds.
    """
    check_case_count(rows.size)
    checks = (timed(run.task.seconds, partial(_checked, rows, row)) for row in range(rows.size))
    inputs, criteria = zip(*checks, strict=True)
    found: dict[int, RowResult] = {}
    with closing(run.outcomes(range(rows.size), inputs.__getitem__, rows.size)) as outcomes:
        for row, outcome in outcomes:
            if not outcome.texts:
                error = InputError if outcome.status == "invalid" else NotComputable
                raise error(f"{_named(row, inputs[row])}: {outcome.reason}")
            found[row] = outcome
    cases = [
        ReferenceCase(
            inputs[row] | shared,
            criteria[row],
            {name: text for name, text in outcome.texts.items() if name != COST},
            outcome.texts[COST],
            outcome.status,
            run.task.digits,
            outcome.certified,
            "proved" if outcome.is_global else "searched",
        )
        for row, outcome in sorted(found.items())
    ]
    return Reference(rows.base.policy.name, cases)


def _checked(rows: Rows, row: int) -> tuple[dict[str, str], str]:
    """A row's inputs, in the model's own order, and its criterion."""
    inputs: dict[str, str] = {}
    try:
        values = rows.values(row)
        if rows.base.items:
            values = dict(rows.base.given(values).items)
        order = rows.names.own
        inputs = dict(
            sorted(texts(values).items(), key=lambda i: ([*order, i[0]].index(i[0]), i[0]))
        )
        return inputs, case_of(Case(rows.base.policy), inputs).criterion
    except InputError as error:
        raise InputError(f"{_named(row, inputs)}: {error}") from None


def _named(row: int, inputs: dict[str, str]) -> str:
    listed = ", ".join(f"{name}={text}" for name, text in inputs.items())
    return f"In case {row + 1} ({listed})" if listed else f"In case {row + 1}"
