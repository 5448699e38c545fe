"""How wide our own LaTeX comes out, so that a formula can be broken before it leaves the page."""

import re
from collections.abc import Iterator, Sequence

#: What fits beside an equation number in a standard article, in ems.
LINE = 29.5

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_SILENT = {r"\bar", r"\hat", r"\tilde", r"\displaystyle", r"\mathit", r"\mathrm", r"\text", r"\!"}
_SPACED = {"+": 1.22, "-": 1.22, r"\cdot": 0.72, r"\times": 1.22, ",": 0.45} | dict.fromkeys(
    ("=", "<", ">", r"\le", r"\ge", r"\ne", r"\to"), 1.34
)
_WIDTHS = {r"\,": 0.17, r"\left": 0.45, r"\right": 0.45, r"\infty": 1.0, r"\sqrt": 1.0, "m": 0.88}
_WIDTHS |= {r"\int": 0.9, r"\operatorname": 0.17} | dict.fromkeys("()[]|'!.", 0.36)
_WIDTHS |= dict.fromkeys((r"\exp", r"\log", r"\min", r"\max", r"\sin", r"\cos", r"\tan"), 1.8)
_UNDER = (r"\sum", r"\prod", r"\lim")


def width(latex: str) -> float:
    """An estimate in ems, for display style."""
    return _row(iter(_TOKEN.findall(latex)), script=False)


def _is_relation(piece: str) -> bool:
    return piece.split()[0] in ("=", "<", ">", "<=", ">=", r"\le", r"\ge")


def links(pieces: Sequence[str]) -> list[list[str]]:
    """The `pieces` of each side of a chain, with the sign before it."""
    found: list[list[str]] = [[]]
    for piece in pieces:
        found += [[]] if _is_relation(piece) else []
        found[-1].append(piece)
    return found


def lines(pieces: Sequence[str], line: float = LINE) -> list[str]:
    """`pieces` joined into lines. A relation starts a line if its right side then fits on one."""
    found: list[str] = []
    for place, piece in enumerate(pieces):
        is_relation = bool(found) and _is_relation(piece)
        rest = " ".join(pieces[place:])
        whole = is_relation and width(rest) < line - 2 and width(found[-1]) > 8
        room = line - 2 * (len(found) > 1)
        if found and width(f"{found[-1]} {rest if whole else piece}") <= room:
            found[-1] += " " + piece
        else:
            found.append(piece)
    return found


def _group(tokens: Iterator[str], script: bool) -> float:
    token = next(tokens, "")
    return _row(tokens, script) if token == "{" else _sign(token, script)


def _row(tokens: Iterator[str], script: bool) -> float:
    """The width up to the closing brace. Of several rows, it is that of each column's widest."""
    columns, column, total = [0.0, 0.0], 0, 0.0
    # Scripts stack on each other, and on the large sign that they belong to.
    stacked = 0.0
    for token in tokens:
        if token in ("}", r"\end{cases}"):
            break
        if token in ("_", "^"):
            size = (0.8 if script else 0.75) * _group(tokens, True) + 0.05
            total, stacked = total + max(0.0, size - stacked), max(size, stacked)
            continue
        stacked = 0.0
        if token in ("&", r"\\"):
            columns[column] = max(columns[column], total)
            column, total = int(token == "&"), 0.0
        elif token in (r"\frac", r"\binom"):
            total += max(_group(tokens, script), _group(tokens, script)) + 0.3
        elif token in ("{", r"\begin{cases}"):
            total += _row(tokens, script) + (0 if token == "{" else 2.2)
        elif token in _UNDER:
            total, stacked = total + 1.8, 1.45
        else:
            total += _sign(token, script)
    columns[column] = max(columns[column], total)
    return sum(columns)


def _sign(token: str, script: bool) -> float:
    if token in _SILENT:
        return 0.0
    if token in _SPACED:
        return min(_SPACED[token], 0.85) if script else _SPACED[token]
    return _WIDTHS.get(token, 0.85 if token.isupper() else 0.6 if token[:1] == "\\" else 0.53)
