"""The verdict on one statement with its grounds: plain data, and its text, JSON and HTML."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from html import escape
from typing import Any, Literal

from maintpol_sym.base.errors import NotComputable, OutOfTime
from maintpol_sym.files.table_layout import Table

Verdict = Literal["proved", "agrees", "refuted", "undecided"]
#: A label and its value.
Row = tuple[str, str]

VERDICTS: tuple[Verdict, ...] = ("proved", "agrees", "refuted", "undecided")
#: The time limit of a claim if none is given. The slowest of the five papers takes a few seconds.
DEFAULT_SECONDS = 600


@dataclass(frozen=True)
class Formula:
    """A formula or a relation in a `Finding`, as `text` and as `latex`.

    Both are printed from what was parsed or derived, and never copied from typed text.
    """

    text: str
    latex: str


@dataclass(frozen=True)
class ProofStep:
    """Sentences of a proof, with a {} in `words` for each of the `formulas`."""

    words: str
    formulas: tuple[Formula, ...] = ()
    displayed: tuple[int, ...] = ()  # the places of those that stand on lines of their own

    @property
    def text(self) -> str:
        return self.words.format(*(formula.text for formula in self.formulas))

    def lines(self) -> list[str]:
        """A displayed formula is indented, and stands without punctuation."""
        first, *rest = self.words.split("{}")
        lines = [first]
        for place, (formula, words) in enumerate(zip(self.formulas, rest, strict=True)):
            if place in self.displayed:
                lines += [f"    {formula.text}", words.lstrip(".,; ")]
            else:
                lines[-1] += formula.text + words
        return [line.rstrip() for line in lines if line]


@dataclass(frozen=True)
class Counterexample:
    """The `values` at which a claim fails, with what is `claimed` and what is `derived` there.

    `command` is a shell command that shows it again. Every string is plain text.
    """

    values: dict[str, str]  # name to value, as `NAME=VALUE` takes them
    claimed: str  # what the claim gives there
    derived: str  # what is right there
    remark: str = ""  # a sentence on what the two are, where they are not plain values
    command: str = ""  # a shell command that shows it again


@dataclass(frozen=True)
class Cell:
    """One number of a paper's table, as it is `printed` and as `computed`, with a `verdict`."""

    row: dict[str, str]  # the inputs of the cell's row; empty for a number that stands alone
    quantity: str
    printed: str
    computed: str  # empty when it could not be computed
    verdict: Verdict


@dataclass(frozen=True)
class Change:
    """One change of an `Edit`: the `old` characters, from `start` up to `stop`, become `new`."""

    start: int
    stop: int
    old: str
    new: str


@dataclass(frozen=True)
class Edit:
    """A correction that can be pasted: the corrected `text`, and the `changes` that lead to it.

    It corrects the statement as it was typed, or as it stands in a manuscript.
    """

    text: str  # with the changes made
    changes: tuple[Change, ...]  # in the order of the text


@dataclass(frozen=True, repr=False)
class Finding:
    """What `check` returns: the `verdict` on one statement, and the `reason` for it.

    The verdict is "proved", "agrees", "refuted" or "undecided", and `holds` is true for the first
    two. `read` shows how the statement was read, and `derived` what the model gives. A refuted one
    may have a `counterexample`, a `correction` in words and an `edit` to paste. See also `proviso`
    and `as_json`. Every string is plain text.
    """

    verdict: Verdict
    reason: str  # one sentence
    typed: str = ""  # the statement as its author typed it
    read: Formula | None = None  # how that was read
    derived: Formula | None = None  # what the derivation gives
    definitions: tuple[Formula, ...] = ()  # of the abbreviations in `read` and `derived`
    evidence: tuple[str, ...] = ()  # sentences
    counterexample: Counterexample | None = None
    correction: str = ""  # the smallest change that corrects the statement, in words
    corrected: Formula | None = None  # the corrected statement, which was checked too
    holds_when: tuple[str, ...] = ()  # special cases in which a refuted statement is true: "p=1"
    cells: tuple[Cell, ...] = ()
    edit: Edit | None = None  # the correction in the author's text, which was read and checked too
    diagnosis: str = ""  # what a refuted statement is right for
    steps: tuple[ProofStep, ...] = ()  # of the proof, if they were asked for

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "agrees")

    @property
    def proviso(self) -> str:
        """The condition under which alone it is proved, as "provided that ...", or nothing."""
        _, words, condition = self.reason.partition("provided that")
        return words + condition.removesuffix(".") if self.holds else ""

    @property
    def exit_status(self) -> int:
        return {"refuted": 1, "undecided": 3}.get(self.verdict, 0)

    def as_json(self) -> dict[str, Any]:
        """A formula is its text, with its LaTeX under a key of its own."""
        document = asdict(self)
        for key in ("read", "derived", "corrected"):
            formula = document[key] or {}
            document |= {key: formula.get("text"), f"{key}_latex": formula.get("latex")}
        document["definitions"] = [definition.text for definition in self.definitions]
        pairs = zip(self.steps, document["steps"], strict=True)
        document["steps"] = [{"text": step.text, **own} for step, own in pairs]
        return {key: value for key, value in document.items() if value not in (None, "", (), [])}

    def __bool__(self) -> bool:
        """So that `assert ms.check(...)` fails unless the formula holds."""
        return self.holds

    def __repr__(self) -> str:
        return f"<Finding {self.verdict}: {self.correction or self.reason}>"

    def __str__(self) -> str:
        return "\n".join([f"{self.verdict}: {self.reason}", *as_lines(rows(self), 2)])

    def _repr_html_(self) -> str:
        """A table, whose formulas a notebook typesets."""
        formulas = (self.read, self.derived, self.corrected, *self.definitions)
        formulas += tuple(formula for step in self.steps for formula in step.formulas)
        typeset = {f.text: rf"\(\displaystyle {escape(f.latex)}\)" for f in formulas if f}
        every = [(self.verdict, self.reason), *rows(self)]
        return as_html(
            [[bold(label), typeset.get(v.strip()) or not_typeset(v)] for label, v in every]
        )


#: Stands for a verdict that is still to come.
PENDING = Finding("undecided", "Not checked yet.")


def cut_short(error: NotComputable) -> Finding:
    """The finding on a statement whose check was stopped. Of what it kept, a refutation stands."""
    kept = error.kept.get(Finding, PENDING) if isinstance(error, OutOfTime) else PENDING
    if kept.verdict == "refuted":
        return replace(kept, evidence=(*kept.evidence, str(error)))
    return replace(kept, verdict="undecided", reason=str(error))


def rows(finding: Finding, *, brief: bool = False) -> Iterator[Row]:
    """Labels and values. A `brief` account leaves out how a claim was read and tried."""
    if not brief:
        yield from [("read as", finding.read.text)] if finding.read else ()
        yield from [("derived", finding.derived.text)] if finding.derived else ()
        yield from labelled("where", [definition.text for definition in finding.definitions])
    yield from labelled("steps", [line for step in finding.steps for line in step.lines()])
    if example := finding.counterexample:
        values = [f"{name}={value}" for name, value in example.values.items()]
        yield "counterexample", "  ".join(values) or "no values are needed"
        yield "  claimed", example.claimed
        yield "  derived", example.derived
        yield from [("", example.remark)] if example.remark else ()
        yield from [("  rerun", example.command)] if example.command else ()
    cells = [cell for cell in finding.cells if not brief or cell.verdict != "agrees"]
    yield from labelled("cells", [_cell(cell) for cell in cells])
    yield from [("true when", ", or ".join(finding.holds_when))] if finding.holds_when else ()
    yield from [("diagnosis", finding.diagnosis)] if finding.diagnosis else ()
    yield from [("correction", finding.correction)] if finding.correction else ()
    if finding.edit and not finding.cells:
        yield from labelled("paste", finding.edit.text.splitlines())
        if brief:
            return
    if right := finding.corrected or (finding.derived if brief and example else None):
        yield "corrected", right.text
        if brief and not finding.corrected:
            yield from labelled("where", [definition.text for definition in finding.definitions])
    if not brief or finding.verdict == "undecided":
        yield from labelled("evidence", list(finding.evidence))


def gist(finding: Finding) -> Iterator[Row]:
    """A row each for what corrects a refuted statement, and for where it fails."""
    if finding.correction:
        yield "correction", finding.correction
    elif finding.diagnosis:
        yield "diagnosis", finding.diagnosis
    if example := finding.counterexample:
        values = "  ".join(f"{name}={value}" for name, value in example.values.items())
        sides = f"claimed {example.claimed}, derived {example.derived}"
        yield "counterexample", f"{values}: {sides}" if values else sides
    elif wrong := [cell for cell in finding.cells if cell.verdict == "refuted"]:
        yield "cells", _cell(wrong[0]) + f", and {len(wrong) - 1} more" * bool(wrong[1:])


def labelled(label: str, lines: list[str]) -> Iterator[Row]:
    """Rows of which only the first has the label."""
    return ((label if not place else "", line) for place, line in enumerate(lines))


def _cell(cell: Cell) -> str:
    where = "".join(f"{name}={value}, " for name, value in cell.row.items())
    numbers = f"printed {cell.printed}, computed {cell.computed or 'nothing'}"
    return f"{where}{cell.quantity}: {numbers} ({cell.verdict})"


def as_lines(found: Iterable[Row], indent: int) -> list[str]:
    """The values of every finding start in the same column, whichever labels it has."""
    lines = Table((), tuple(found)).text(len("counterexample  "))
    return [f"{' ' * indent}{line}".rstrip() for line in lines]


def bold(text: str) -> str:
    return f"<b>{escape(text)}</b>"


def not_typeset(text: str) -> str:
    """HTML that MathJax leaves alone."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{escape(text)}</span>'


def as_html(cells: list[list[str]]) -> str:
    return Table((), cells).html(style="text-align:left")
