"""A document in LaTeX. It needs only amsmath."""

import re
from collections.abc import Callable, Iterable

from maintpol_sym.files.table_layout import Table, tabular
from maintpol_sym.presentation.document import (
    Block,
    Code,
    Comments,
    Heading,
    Inline,
    Items,
    Keys,
    Line,
    Listing,
    Math,
    Paragraph,
    Reference,
    Strong,
    key_lines,
)
from maintpol_sym.presentation.width import LINE, lines, links, width
from maintpol_sym.printers.latex_escapes import escaped

_SECTIONS = ("section", "subsection", "subsubsection", "paragraph")
_LONG_WORD = re.compile(r"(\S{24,})")
#: Characters of small type in a line of a report.
_COLUMNS = 90
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\emergencystretch}{8em}
"""
_SHRINKING = r"""\usepackage{graphicx}
\addtolength{\textwidth}{3cm}\addtolength{\oddsidemargin}{-1.5cm}
\addtolength{\textheight}{3cm}\addtolength{\topmargin}{-1.5cm}
\newsavebox{\formula}
\newcommand{\fit}[1]{\sbox{\formula}{$\displaystyle #1$}%
  \ifdim\wd\formula>\linewidth\resizebox{\linewidth}{!}{\usebox{\formula}}\else\usebox{\formula}\fi}
"""


def as_latex(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks))


def standalone(body: str, *, shrinking: bool = False) -> str:
    """A whole document round `body`. Unnumbered formulas need `shrinking`, and so graphicx."""
    return f"{_PREAMBLE}{_SHRINKING * shrinking}\\begin{{document}}\n\n{body}\n\n\\end{{document}}"


def broken(math: Math) -> str:
    """A displayed formula with its punctuation, on as many lines as it needs."""
    first, *rest = lines(math.latex)
    if not rest:
        return first + math.stop
    rows = " \\\\[1ex]\n".join(_chain(math))
    rows = rows or " \\\\\n".join([f"& {first}", *(rf"& \quad {row}" for row in rest)])
    return f"\\begin{{aligned}}\n{rows}{math.stop}\n\\end{{aligned}}"


def _chain(math: Math) -> list[str]:
    """The rows of a = b = c, with each sign below the one before."""
    head, *others = links(math.latex)
    if len(others) < 2:
        return []
    left = " ".join(head)
    is_beside = all(width(f"{left} {piece}") <= LINE - 1 for link in others for piece in link)
    is_beside &= width(left) < LINE / 3
    room = LINE - (width(left) if is_beside else 0)
    rows = [
        ("& \\quad " if place else "& ") + row
        for link in others
        for place, row in enumerate(lines(link, room))
    ]
    if is_beside:
        return [f"{left} {rows[0]}", *rows[1:]]
    return [*(f"& {row}" for row in lines(head)), *rows]


def _comments(keys: Keys) -> str:
    return "".join(f"%maintpol {line}\n" for line in key_lines(keys))


def _block(block: Block) -> str:
    match block:
        case Heading():
            return rf"\{_SECTIONS[block.level - 1]}*{{{_line(block.line)}}}"
        case Paragraph():
            return _line(block.line)
        case Items():
            items = "".join(f"\\item {_line(line)}\n" for line in block.lines)
            return f"\\begin{{itemize}}\n{items}\\end{{itemize}}"
        case Table():
            return _table(block)
        case Comments():
            return _comments(block.keys).rstrip()
        case Listing():
            rows = (_typed(row) + r"\par" for row in block.text.splitlines())
            return "\\begin{quote}\\small\\raggedright\n" + "\n".join(rows) + "\n\\end{quote}"


def _line(line: Line) -> str:
    return re.sub(r" *\n[ \n]*", "\n", "".join(map(_inline, line))).strip()


def _inline(part: Inline) -> str:
    if isinstance(part, Math):
        return _display(part) if part.displayed else f"${' '.join(part.latex)}$"
    if isinstance(part, Code):
        return _typed(part.text)
    if isinstance(part, Reference):
        return rf"\eqref{{{part.label}}}"
    if isinstance(part, Strong):
        return rf"\textbf{{{_words(part.text)}}}"
    return _words(part if isinstance(part, str) else part.text)


def _display(math: Math) -> str:
    """A derivation's numbered formulas were made to fit. Others are shrunk, within reason."""
    if (tag := math.tag) and not tag.label:
        mark = rf"\hfill\llap{{({tag.mark})}}" if tag.mark else r"\hfill\null"
        inside = rf"\null\hfill$\displaystyle {broken(math)}${mark}"
        return f"\n\\begin{{center}}\n{inside}\n\\end{{center}}\n"
    if tag:
        opening = f"{_comments(tag.keys)}\\begin{{equation}}\\label{{{tag.label}}}"
        return f"\n{opening}\n{broken(math)}\n\\end{{equation}}\n"
    if math.numbered:
        return f"\n\\begin{{equation}}\n{broken(math)}\n\\end{{equation}}\n"
    if len(rows := lines(math.latex)) > 12 or max(map(width, rows)) > 3 * LINE:
        return f"\n{_block(Listing(' '.join(math.text)))}\n"
    return f"\n\\[\\fit{{{broken(math)}}}\\]\n"


def _words(text: str) -> str:
    """Text in which a very long word, such as a number of fifty digits, may break."""
    parts = _LONG_WORD.split(text)
    return "".join(_breakable(p, escaped) if i % 2 else escaped(p) for i, p in enumerate(parts))


def _breakable(word: str, escape: Callable[[str], str]) -> str:
    return r"\allowbreak{}".join(escape(word[i : i + 6]) for i in range(0, len(word), 6))


def _typed(text: str) -> str:
    def literal(signs: str) -> str:
        # The typewriter font has these, where the usual commands would borrow from another.
        own = (rf"\char{ord(s)}{{}}" if s in '\\{}_^~<>|"' else escaped(s) for s in signs)
        return "".join(own)

    words = (_breakable(w, literal) if len(w) > 12 else literal(w) for w in text.split(" "))
    return rf"\texttt{{{' '.join(words)}}}"


def _table(table: Table) -> str:
    """One tabular a row, so that a page may break between rows without a further package."""
    rows = [tuple((Strong(name),) for name in table.header), *table.rows]
    needs = [min(max(map(_length, column)), 48) + 3 for column in zip(*rows, strict=True)]
    while sum(needs) > _COLUMNS and max(needs) > 6:
        needs[needs.index(max(needs))] -= 1
    shares = (0.99 * need / max(sum(needs), _COLUMNS) for need in needs)
    columns = "@{}" + "".join(rf"p{{{share:.3f}\linewidth}}@{{}}" for share in shares)
    cells = Table((), rows).written(
        lambda cell: rf"\raggedright\rightskip=4pt plus 1fil {_line(cell)}"
    )
    header, *lines = cells.latex_lines(r"\tabularnewline")
    body = [tabular(columns, header + r"\hline") + r"\\*"]
    body += [tabular(columns, line) + r"\par" for line in lines]
    return (
        "\\begin{flushleft}\\small\\setlength{\\parskip}{0pt}\n"
        + "\n".join(body)
        + "\n\\end{flushleft}"
    )


def _length(cell: Line) -> int:
    def length(part: Inline) -> float:
        if isinstance(part, Math):
            return 2 * width(" ".join(part.latex))
        return len(part) if isinstance(part, str) else 1.15 * len(part.text)

    return round(sum(map(length, cell)))
