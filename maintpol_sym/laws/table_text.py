"""Tabulated laws within a user's text. Their lists and file names are no formulas."""

import os
import re
from collections.abc import Callable, Container, Iterator
from typing import Any

from maintpol_sym.base.errors import InputError

_CALL = re.compile(r"(?<![\w.])(life_table|hazard_table|kaplan_meier)\s*\(")
_PIECE = re.compile(r"""(?<![\w])(?:"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)|.""", re.DOTALL)
_NAMED = re.compile(r"\s*([A-Za-z_]+)\s*=(.*)", re.DOTALL)
_CLOSING = {'"': '"', "'": "'", "“": "”", "‘": "’"}
#: The name of a law, and its arguments as they are typed.
Typed = tuple[str, dict[str, str]]


def without_tables(text: str, taken: Container[str] = ()) -> tuple[str, list[Typed]]:
    """`text` with `rows=K` for all but the shift of its K-th table; and those tables.

    A name that is `taken` is the user's own.
    """
    tables: list[Typed] = []

    def numbered(name: str, arguments: dict[str, str]) -> str:
        shift = {"shift": arguments.pop("shift")} if "shift" in arguments else {}
        tables.append((name, arguments))
        return _call(name, {"rows": str(len(tables) - 1)} | shift)

    return rewritten(text, numbered, taken), tables


def beside(text: str, file: str) -> str:
    """`text`, which stands in `file`, with the files of its tables sought from the same folder."""
    folder = os.path.dirname(file)

    def moved(law: str, arguments: dict[str, str]) -> str:
        if not isinstance(name := value_of(arguments.get("file", "[]")), str):
            return _call(law, arguments)
        path = os.path.join(folder, os.path.expanduser(name.replace("\\", "/")))
        return _call(law, arguments | {"file": f"'{path}'" if '"' in path else f'"{path}"'})

    try:
        return rewritten(text, moved)
    except InputError:
        return text  # Reading the law reports it.


def value_of(typed: str) -> Any:
    """A list of texts, a position, or a text without its quotes."""
    if typed.startswith("[") and typed.endswith("]"):
        return [item.strip() for item in typed[1:-1].split(",") if typed[1:-1].strip()]
    if len(typed) > 1 and _CLOSING.get(typed[0]) == typed[-1]:
        return typed[1:-1]
    return int(typed) if re.fullmatch(r"[0-9]{1,9}", typed) else typed


def rewritten(
    text: str, change: Callable[[str, dict[str, str]], str], taken: Container[str] = ()
) -> str:
    """`text` with `change(name, arguments)` for each table in it."""
    parts, done = [], 0
    for call in _CALL.finditer(text):
        if call.start() >= done and call[1] not in taken:
            spans = list(_arguments(text, call))
            arguments = _by_name(call[1], [text[a:b] for a, b in spans])
            parts += [text[done : call.start()], change(call[1], arguments)]
            done = spans[-1][1] + 1
    return "".join([*parts, text[done:]])


def _call(name: str, arguments: dict[str, str]) -> str:
    return f"{name}({', '.join(map('='.join, arguments.items()))})"


def _arguments(text: str, call: re.Match[str]) -> Iterator[tuple[int, int]]:
    start, depth = call.end(), 0
    for piece in _PIECE.finditer(text, start):
        if not depth and piece[0] in (",", ")"):
            yield start, piece.start()
            if piece[0] == ")":
                return
            start = piece.end()
        depth += (piece[0] in ("(", "[")) - (piece[0] in (")", "]"))
    raise InputError(f"A bracket of {call[1]}(...) is not closed.")


def _by_name(law: str, items: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for place, item in enumerate(filter(str.strip, items)):
        if not (named := _NAMED.fullmatch(item)) and place:
            raise InputError(
                f"After the file, the arguments of {law} are named. A list is written [1, 2, 3]."
            )
        name, value = named.groups() if named else ("file", item)
        if name in found:
            raise InputError(f"{name} is given twice.")
        found[name] = value.strip()
    return found
