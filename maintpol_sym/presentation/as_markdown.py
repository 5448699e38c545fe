"""A document in Markdown with mathematics, for GitHub or for a notebook."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.text import printable
from maintpol_sym.presentation.as_latex import broken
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
    Strong,
    Tag,
    key_lines,
)

_MARKUP = re.compile(r"[\\`*\[\]|#~]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|:(?=//)|(?<=www)\.")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": r"\$"})


def as_markdown(blocks: Iterable[Block], *, notebook: bool = False) -> str:
    """GitHub drops backslashes between dollar signs, so it gets its own marks for mathematics."""
    return "\n\n".join(map(_Writer(notebook).block, blocks))


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda found: "\\" + found[0], printable(text)).translate(_ENTITIES)


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _comments(keys: Keys) -> str:
    """Two hyphens would end the comment."""
    lines = (re.sub("-(?=-)", "- ", line) for line in key_lines(keys))
    return "".join(f"<!-- maintpol {line} -->\n" for line in lines)


@dataclass(frozen=True)
class _Writer:
    notebook: bool

    def block(self, block: Block) -> str:
        match block:
            case Heading():
                # A cell's output ranks below the notebook's own title and sections.
                return f"{'#' * (block.level + 2 * self.notebook)} {self.line(block.line)}"
            case Paragraph():
                return self.line(block.line)
            case Items():
                return "\n".join(
                    f"- {self.line(line)}".replace("\n", "\n  ") for line in block.lines
                )
            case Table():
                return block.written(self.cell, _escaped).markdown()
            case Comments():
                return _comments(block.keys).rstrip()
            case Listing():
                fence = _fence(block.text, 3)
                return "\n".join([fence + block.language, printable(block.text, "\t\n"), fence])

    def cell(self, line: Line) -> str:
        parts = (self.inline(part) for part in line)
        return re.sub(r"(?<!\\)\|", r"\|", "".join(parts))

    def line(self, line: Line) -> str:
        text = re.sub(r" *\n\n[ \n]*", "\n\n", "".join(map(self.inline, line))).strip()
        # Text that begins like a list or a rule is still text.
        return re.sub(r"^(\d*)([-+=]|[.)](?= ))", r"\1\\\2", text)

    def inline(self, part: Inline) -> str:
        if isinstance(part, Math):
            if not part.displayed:
                inside = " ".join(part.latex)
                return f"${inside}$" if self.notebook else f"$`{inside}`$"
            opening, closing = ("$$", "$$") if self.notebook else ("```math", "```")
            tag = part.tag or Tag()
            keys = (("id", tag.label), *tag.keys) if tag.label else (("is", "skip"),)
            above, mark = _comments(keys) if part.tag else "", rf" \tag{{{tag.mark}}}"
            return f"\n\n{above}{opening}\n{broken(part)}{mark * bool(tag.mark)}\n{closing}\n\n"
        if isinstance(part, Code):
            fence, inside = _fence(part.text, 1), " ".join(printable(part.text).split())
            return f"{fence} {inside} {fence}" if "`" in inside else f"`{inside}`"
        if isinstance(part, Strong):
            return f"**{_escaped(part.text)}**"
        return _escaped(part if isinstance(part, str) else part.text)
