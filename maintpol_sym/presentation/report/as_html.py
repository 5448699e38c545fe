"""A document as one HTML page, with MathML, no script, and nothing to fetch."""

from collections.abc import Iterable
from html import escape

from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.text import printable
from maintpol_sym.presentation.document import (
    Block,
    Code,
    Heading,
    Inline,
    Items,
    Line,
    Link,
    Listing,
    Math,
    Paragraph,
    Quotation,
    Strong,
)
from maintpol_sym.presentation.report.mathml import as_written, typeset

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --rule: #8884; --shade: #8881; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem;
       overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; }
h3 { margin: 2rem 0 .5rem; padding-top: 1rem; border-top: 1px solid var(--rule); }
p { margin: .6rem 0; }
pre { white-space: pre-wrap; background: var(--shade); padding: .6rem .8rem; margin: .6rem 0; }
pre, code { font-size: .85rem; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.2rem .2rem 0;
         border-bottom: 1px solid var(--rule); }
.formula { display: flex; flex-wrap: wrap; align-items: baseline; gap: .5rem 0;
           padding: .6rem 0 .6rem 1.5rem; overflow-x: auto; overflow-y: hidden; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1rem; }
.proved, .agrees { color: light-dark(#176b2c, #6fd388); }
.refuted { color: light-dark(#b3261e, #ff8a80); }
mark { color: inherit; padding: .1em 0; }
.slip { background: light-dark(#ffd5d1, #6b231e); border-bottom: 2px solid #d93025; }
math .slip { border: 0; padding: .25em .08em; }
.mended { background: light-dark(#cdf0d5, #1d4d29); border-bottom: 2px solid #1e8e3e; }
.written .formula + .formula { padding-left: 4rem; }
.undecided { color: light-dark(#8a5a00, #e8b84a); }
"""


def as_html(blocks: Iterable[Block], title: str) -> str:
    body = "\n".join(map(_block, blocks))
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>"
    )


def _text(text: str) -> str:
    return escape(printable(text, "\n"))


def _block(block: Block) -> str:
    match block:
        case Heading():
            anchor = f' id="{block.anchor}"' if block.anchor else ""
            return f"<h{block.level}{anchor}>{_line(block.line)}</h{block.level}>"
        case Paragraph():
            return f"<p>{_line(block.line)}</p>"
        case Items():
            return f"<ul>{''.join(f'<li>{_line(line)}</li>' for line in block.lines)}</ul>"
        case Table():
            table = block.written(_line, _text).html(newline="\n")
            return f'<div class="table">{table}</div>'
        case Quotation():
            return _quotation(block)
        case Listing():
            return f"<pre>{_text(block.text)}</pre>"
    return ""


def _line(line: Line) -> str:
    return "".join(map(_inline, line))


def _inline(part: Inline) -> str:
    match part:
        case Math():
            return _math(part)
        case Code():
            return f"<code>{_text(part.text)}</code>"
        case Strong():
            kind = f' class="{escape(part.kind)}"' if part.kind else ""
            return f"<strong{kind}>{_text(part.text)}</strong>"
        case Link():
            return f'<a href="#{part.anchor}">{_text(part.text)}</a>'
    return _text(part if isinstance(part, str) else part.text)


def _math(math: Math) -> str:
    plain = " ".join(math.text)
    inside = typeset(math.latex, math.displayed) or f"<code>{_text(plain)}</code>"
    kind = ' class="formula"' if math.displayed else ""
    return f'<span{kind} title="{_text(plain)}">{inside}</span>'


def _quotation(block: Quotation) -> str:
    rows = as_written(block.latex, block.latex_marks) if block.latex else []
    display = "".join(f'<span class="formula">{row}</span>' for row in rows)
    source, place = "", 0
    for start, stop in block.marks:
        marked = f'<mark class="{escape(block.kind)}">{_text(block.text[start:stop])}</mark>'
        source, place = source + _text(block.text[place:start]) + marked, stop
    source = f"<pre>{source}{_text(block.text[place:])}</pre>"
    return f'<div class="written">{display}</div>{source}' if rows else source
