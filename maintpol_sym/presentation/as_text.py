"""A document for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator

from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.text import printable
from maintpol_sym.presentation.document import (
    Block,
    Comments,
    Heading,
    Inline,
    Items,
    Line,
    Listing,
    Math,
    Paragraph,
)
from maintpol_sym.presentation.width import links

WIDTH = 100
#: Stands for a space at which no line may break.
_TIE = "\u00a0"


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))).replace(_TIE, " ")


def _block(block: Block) -> str:
    match block:
        case Heading():
            title = _joined(block.line)
            return f"{title}\n{('=' if block.level == 1 else '-') * min(len(title), WIDTH)}"
        case Paragraph():
            return "\n\n".join(_flowed(block.line, ""))
        case Items():
            return "\n".join("- " + "\n".join(_flowed(line, "  "))[2:] for line in block.lines)
        case Table():
            return _table(block)
        case Comments():
            return ""
        case Listing():
            return textwrap.indent(block.text, "    ")


def _inline(part: Inline) -> str:
    if isinstance(part, Math):
        return " ".join(part.text).replace(" ", _TIE)
    return printable(part if isinstance(part, str) else part.text)


def _joined(line: Iterable[Inline]) -> str:
    return "".join(map(_inline, line))


def _wrapped(words: str, width: int, first: str = "", later: str = "") -> list[str]:
    return textwrap.wrap(
        words.strip(),
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _flowed(line: Line, indent: str) -> Iterator[str]:
    """Runs of prose, and displayed formulas between them."""
    prose: list[Inline] = []
    for part in (*line, None):
        if part is not None and not (isinstance(part, Math) and part.displayed):
            prose.append(part)
            continue
        if rows := _wrapped(_joined(prose), WIDTH, indent, indent):
            yield "\n".join(rows)
        prose = []
        if part is not None:
            yield textwrap.indent("\n".join(_display(part, WIDTH - len(indent))), indent)


def _display(math: Math, room: int) -> list[str]:
    """A number stands in the margin. A chain that is too long has a row for each side."""
    whole = " ".join(math.text)
    if not math.tag:
        first, *rest = _formula_rows(whole, room - 8)
        return [f"    {first}", *(f"        {row}" for row in rest)]
    sides = [whole]
    if len(whole) > room - 10:
        head, *others = (" ".join(side) for side in links(math.text))
        sides = [" ".join([head, *others[:1]]), *others[1:]]
    first, *rest = (row for side in sides for row in _formula_rows(side, room - 10))
    mark = f"({math.tag.mark})" if math.tag.mark else ""
    return [f"{mark:<5} {first}", *(f"{'':10}{row}" for row in rest)]


def _formula_rows(formula: str, room: int) -> list[str]:
    """Each break is at the loosest sign that leaves a line not too short, and the last such."""
    if len(formula) <= room:
        return [formula]
    places, depth = [], 0
    for place, sign in enumerate(formula[:room]):
        depth += (sign == "(") - (sign == ")")
        spaced = formula[place - 1] == " "
        if place > room / 4 and (sign in "*/" or (spaced and sign in "=<>+-")):
            tightness = 0 if sign in "=<>" else 1 if sign in "+-" else 2 if sign == "/" else 3
            places += [(depth, tightness, -place)] if formula[place - 1] != "^" else []
    if not places:
        return [formula]
    cut = -min(places)[2]
    return [formula[:cut].rstrip(), *_formula_rows(formula[cut:], room)]


def _table(table: Table) -> str:
    lines = []
    for start, last in table.written(_joined, str).aligned():
        margin = " " * len(start)
        lines += _wrapped(last, max(WIDTH, len(margin) + 30), start, margin) or [start.rstrip()]
    return "\n".join(lines)
