"""The answer to a comparison, and its tables."""

import json
import textwrap
from dataclasses import dataclass, field
from decimal import Decimal
from html import escape
from typing import Any

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.batch.formats import delimited
from maintpol_sym.batch.reference_files import latex_cell
from maintpol_sym.comparison.crossings import BreakEven
from maintpol_sym.comparison.ranking import Standing
from maintpol_sym.files.table_layout import Table, tabular
from maintpol_sym.printers.latex_escapes import escaped

EXTENSIONS = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".tex": "latex", ".txt": "text"}
_WIDTH = 100
#: Of the members of a sequence, a table that is for reading has only the first few.
_MEMBERS = 3
_COLUMNS = ("cost_rate", "excess", "excess_share", "status")
_OUTCOME = ("outcome", "winner", "remark")


def checked_format(form: str) -> str:
    if form not in EXTENSIONS.values():
        raise unknown("format", str(form), EXTENSIONS.values())
    return form


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison:
    """What `compare` returns. Its `ranking` has a `Standing` for each model, the best first.

    If a parameter was named, `break_even` has a `BreakEven` for each pair of models. See also
    `best`, `text`, `plot` and `as_json`.
    """

    #: What is optimised, and its name alone, such as "cost rate".
    objective: str
    quantity: str
    #: Empty if the parameter of the break-even was given no value.
    ranking: list[Standing]
    #: One for each pair of models, if a break-even was asked for.
    break_even: list[BreakEven] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Values of that parameter, and by label the optimal values at them.
    grid: list[float] = field(default_factory=list)
    values: dict[str, list[float]] = field(default_factory=dict)

    @property
    def best(self) -> list[str]:
        """The labels of the best model and of those that tie with it."""
        return [own.label for own in self.ranking if own.rank == 1]

    def __getitem__(self, label: str) -> Standing:
        found = {own.label: own for own in self.ranking}
        if label not in found:
            raise unknown("model", str(label), found)
        return found[label]

    def as_json(self) -> dict[str, Any]:
        """The result as data for JSON. Numbers are strings, so that no digit is lost."""
        ranking = [
            {"label": own.label, "rank": own.rank, "ties": list(own.ties)}
            | {"excess": str(own.excess), "excess_share": own.share and str(own.share)}
            | own.solution.as_json()
            for own in self.ranking
        ]
        return {
            "objective": self.objective,
            "best": self.best,
            "ranking": ranking,
            "break_even": [own.as_json() for own in self.break_even],
            "notes": list(self.notes),
        }

    def text(self, format: str = "text") -> str:
        """As "text", "json", "latex", "csv" or "tsv". The last two hold one table."""
        if checked_format(format) == "json":
            return json.dumps(self.as_json(), indent=2) + "\n"
        if format in ("csv", "tsv"):
            table = self._stretches() if self.break_even else self._ranks(for_reading=False)
            return delimited(zip(*table.lines, strict=True), "\t" if format == "tsv" else ",")
        return "\n".join((_latex if format == "latex" else _plain)(*part) for part in self._parts())

    def _parts(self) -> list[tuple[str, Table, list[str]]]:
        """Each has a heading, a table and notes."""
        heading = f"The objective is to {self.objective}."
        parts = [(heading, self._ranks() if self.ranking else Table((), ()), self.notes)]
        for own in self.break_even:
            rows = [(s.low, s.high, s.winner or f"({s.outcome}) {s.remark}") for s in own.stretches]
            table = Table((f"{own.name} from", "to", "better"), rows)
            parts.append((" against ".join(own.labels) + ":", table, own.notes))
        return parts

    def _ranks(self, for_reading: bool = True) -> Table:
        names = list(dict.fromkeys(k for own in self.ranking for k in own.solution.decisions))
        if for_reading:
            numbers = {k for own in self.ranking for k in own.solution.case.all_decisions}
            later = [name for name in names if name not in numbers][_MEMBERS:]
            names = [name for name in names if name not in later]
        results = (self.quantity, "excess", "share")
        header = "rank", "model", *names, *(results if for_reading else _COLUMNS)
        rows = []
        for own in self.ranking:
            found, share = own.solution, "" if own.share is None else str(own.share)
            decisions = (found.text(found.decisions.get(name, "")) for name in names)
            last = [_percentage(share)] if for_reading else [share, found.status]
            value = found.text(found.cost_rate)
            rows.append((str(own.rank), own.label, *decisions, value, str(own.excess), *last))
        return Table(header, rows)

    def _stretches(self) -> Table:
        rows = [
            (*own.labels, own.name, s.low, s.high, s.outcome, s.winner or "", s.remark)
            for own in self.break_even
            for s in own.stretches
        ]
        return Table(("model", "against", "parameter", "from", "to", *_OUTCOME), rows)

    def plot(self, ax: Any = None) -> Any:
        """Draws each optimal value against the parameter on Matplotlib axes, and returns them."""
        from maintpol_sym.presentation.plots.comparison import plot_comparison

        if not self.break_even:
            raise InputError("A plot needs the parameter of a break-even.")
        changes = [p for own in self.break_even for p in own.points if p.kind == "crossing"]
        marks = [(float(p.at), float(p.cost_rate or "nan")) for p in changes]
        name = self.break_even[0].name
        return plot_comparison(name, self.quantity, self.grid, self.values, marks, ax)

    def __repr__(self) -> str:
        return self.text().rstrip("\n")

    def _repr_html_(self) -> str:
        return "".join(
            f"<p>{escape(heading)}</p>{table.written(escape).html(style='text-align:left')}"
            + "".join(f"<p>{escape(note)}</p>" for note in notes)
            for heading, table, notes in self._parts()
        )


def _percentage(share: str) -> str:
    words, _, number = share.rpartition(" ")
    if share in ("", "0", "inf"):
        return share
    percent = Decimal(number).scaleb(2)
    return f"{words} {percent:{'f' if -5 < percent.adjusted() < 3 else 'e'}}%".strip()


def _plain(heading: str, table: Table, notes: list[str]) -> str:
    wrapped = (textwrap.fill(k, _WIDTH, initial_indent="- ", subsequent_indent="  ") for k in notes)
    return "".join(f"{line.rstrip()}\n" for line in (heading, *table.text(), *wrapped))


def _latex(heading: str, table: Table, notes: list[str]) -> str:
    """Plain LaTeX, which needs no package."""
    lines = [rf"\noindent {escaped(heading)}\par\medskip"]
    if table.rows:
        header, *rows = table.written(latex_cell, escaped).latex_lines(r" \\")
        body = "\n".join(["", r"\hline", header, r"\hline", *rows, r"\hline", ""])
        environment = tabular("l" * len(table.header), body)
        lines.append(rf"\noindent{{\footnotesize{environment}}}\par\medskip")
    return "".join(
        f"{line}\n" for line in (*lines, *(rf"\noindent {escaped(k)}\par" for k in notes))
    )
