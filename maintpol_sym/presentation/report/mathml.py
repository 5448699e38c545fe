"""LaTeX as MathML that can hold only mathematics: no link, no style, and no markup from a text."""

import re
from collections.abc import Sequence
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from maintpol_sym.files.text import printable

_TAGS = re.compile(
    "math|m(row|i|n|o|text|space|frac|sqrt|root|style|table|tr|td)|m(sub|sup|subsup|under|over|underover)"
)
_ATTRIBUTES = (
    "displaystyle",
    "stretchy",
    "fence",
    "form",
    "accent",
    "width",
    "columnalign",
    "linethickness",
    "mathvariant",
)
#: Characters of private use, which no printable text has. They stand at the ends of a marked part.
_START, _STOP = "\ue000", "\ue001"
_LAYOUT = r"(?:aligned|align|equation|eqnarray|split|gather|gathered|multline|displaymath)\*?"
_SILENT = re.compile(
    rf"\\(?:begin|end)\{{{_LAYOUT}\}}|\\(?:label|tag\*?)\{{[^{{}}]*\}}|\\(?:nonumber|notag)\b|\$"
    r"|(?<!\\)\\[\[\]()]|(?<=\\\\)\[[^\]]*\]"
)
_TOKEN = re.compile(r"\\(?:begin|end)\b|\\.|.", re.DOTALL)
#: A definition could expand without end.
_DEFINITION = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|let|DeclareMath)")


def typeset(pieces: Sequence[str], displayed: bool) -> str:
    """One element a piece, because browsers do not break a line within one. Empty if it fails."""
    try:
        # An empty group before a sign keeps it from being spaced as a prefix.
        found = (convert_to_element("{}" * bool(i) + piece) for i, piece in enumerate(pieces))
        return "".join(_Writer().written(element, displayed) for element in found)
    except Exception:  # latex2mathml's errors have no common base.
        return ""


def as_written(latex: str, marks: Sequence[tuple[int, int]]) -> list[str]:
    """Each row of an author's display, with the class "slip" on what the spans `marks` give."""
    marked = printable(latex)
    if _DEFINITION.search(latex) or len(marked) != len(latex):  # A control character is no TeX.
        return []
    for start, stop in sorted(marks, reverse=True):
        part = f"{_START}{marked[start:stop]}{_STOP}"
        is_argument = marked[:start].rstrip().endswith(("^", "_"))
        if is_argument or marked[stop:].lstrip().startswith(("^", "_", "'")):
            part = f"{{{part}}}"
        marked = marked[:start] + part + marked[stop:]
    writer = _Writer()
    try:
        rows = (convert_to_element(row) for row in _rows(_SILENT.sub(" ", marked)) if row.strip())
        return [writer.written(row, True) for row in rows]
    except Exception:
        return as_written(latex, ()) if marks else []


def _rows(latex: str) -> list[str]:
    """Without the marks of alignment, but for those of an environment such as `cases`."""
    rows, depth = [""], 0
    for token in _TOKEN.findall(latex):
        depth += (token in (r"\begin", "{")) - (token in (r"\end", "}"))
        if token == r"\\" and not depth:
            rows.append("")
        elif token != "&" or depth:
            rows[-1] += token
    return rows


class _Writer:
    """latex2mathml's own output leaves text unescaped, and would pass on links and styles."""

    def __init__(self) -> None:
        self.is_marking = False

    def written(self, element: Element, displayed: bool = False) -> str:
        text = unescape(element.text or "")
        if text in (_START, _STOP):
            self.is_marking = text == _START
            return ""
        tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
        if len(element) and unescape(element[0].text or "") in ("∑", "∏", "lim"):
            tag = {"msub": "munder", "msubsup": "munderover"}.get(tag, tag)
        kept = {key: value for key, value in element.attrib.items() if key in _ATTRIBUTES}
        kept |= {"displaystyle": "true"} if displayed else {}
        kept |= {"class": "slip"} if self.is_marking and text else {}
        attributes = "".join(f' {key}="{escape(value)}"' for key, value in kept.items())
        inside = escape(text.replace(_START, "").replace(_STOP, ""))
        return f"<{tag}{attributes}>{inside}{''.join(map(self.written, element))}</{tag}>"
