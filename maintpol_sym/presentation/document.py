"""A document as data, from which text, LaTeX, Markdown and HTML are all written.

A plain `str` is always text, whoever wrote it. Only `Math` is typeset.
"""

from dataclasses import dataclass
from typing import Any

from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.toml_text import toml_value
from maintpol_sym.grammar import Scope
from maintpol_sym.printers.latex import LatexPrinter
from maintpol_sym.printers.text import TextPrinter

#: Keys of a claim file with their values, which a manuscript has in its comments.
Keys = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Tag:
    """What stands beside a display of a derivation that shows its steps.

    One without a `label` is set so that `verify` does not take it for a claim.
    """

    mark: str = ""
    label: str = ""
    keys: Keys = ()
    #: "proved", "definition" or "unproved"; or "", where it only states the problem.
    standing: str = ""


@dataclass(frozen=True)
class Math:
    """A printed formula, in pieces between which a line may break."""

    text: tuple[str, ...]
    latex: tuple[str, ...]
    #: Whether it stands on lines of its own, and the punctuation that follows it there.
    displayed: bool = False
    stop: str = ""
    numbered: bool = True
    tag: Tag | None = None

    @classmethod
    def of(cls, expr: Any, scope: Scope | None = None, **options: Any) -> "Math":
        printers = (TextPrinter(scope), LatexPrinter(scope))
        text, latex = (tuple(printer.pieces(expr)) for printer in printers)
        return cls(text, latex, **options)


@dataclass(frozen=True)
class Code:
    """Text as it is typed."""

    text: str


@dataclass(frozen=True)
class Strong:
    """Text that stands out. Its `kind`, such as a verdict, may give it a colour."""

    text: str
    kind: str = ""


@dataclass(frozen=True)
class Link:
    """Text that leads to the heading with this anchor."""

    text: str
    anchor: str


@dataclass(frozen=True)
class Reference:
    """The number of the display that has this label."""

    text: str
    label: str


Inline = str | Math | Code | Strong | Link | Reference
Line = tuple[Inline, ...]


@dataclass(frozen=True)
class Heading:
    level: int
    line: Line
    anchor: str = ""


@dataclass(frozen=True)
class Paragraph:
    line: Line


@dataclass(frozen=True)
class Items:
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Listing:
    """Lines as they are typed, in a `language` if Markdown is to know it."""

    text: str
    language: str = ""


@dataclass(frozen=True)
class Quotation(Listing):
    """An author's own formula. Only HTML typesets it, since TeX would obey its commands."""

    #: Spans of the text that stand out, in order, and the `kind` that gives them their colour.
    marks: tuple[tuple[int, int], ...] = ()
    kind: str = ""
    #: The text without the author's macros, if it is LaTeX, and the same spans in that.
    latex: str = ""
    latex_marks: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Comments:
    """What a manuscript tells `verify`, and no reader sees."""

    keys: Keys


#: The cells of a `Table` in a document are lines.
Block = Heading | Paragraph | Items | Table | Listing | Comments


def key_lines(keys: Keys) -> list[str]:
    return [f"{key} = {toml_value(value)}" for key, value in keys]


def row(*cells: Inline) -> tuple[Line, ...]:
    """A row of a table, with one thing in each cell."""
    return tuple((cell,) for cell in cells)


def fill(template: str, *values: Any) -> tuple[Any, ...]:
    """`template` with a value in place of each {}. A tuple is spliced in."""
    first, *rest = template.split("{}")
    parts: list[Any] = [first]
    for value, words in zip(values, rest, strict=True):
        parts += [*value, words] if type(value) is tuple else [value, words]
    return tuple(part for part in parts if not (isinstance(part, str) and not part))


def listed(items: list[Any], last: str = " and ") -> tuple[Any, ...]:
    """`a, b and c`."""
    return fill(last.join(filter(None, (", ".join(["{}"] * (len(items) - 1)), "{}"))), *items)
