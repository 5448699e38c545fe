"""A sweep as CSV, TSV or JSON, in pieces, so that a million rows need little memory."""

import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from maintpol_sym.base.errors import InputError
from maintpol_sym.batch.result import Sweep
from maintpol_sym.batch.row_results import COST
from maintpol_sym.batch.rows import texts
from maintpol_sym.files.text import FilePath, printable

EXTENSIONS = {".csv": "csv", ".tsv": "tsv", ".json": "json"}
_ROWS_AT_ONCE = 20_000
_NUMBER = re.compile(r"[-+]([0-9.,]*[0-9]\.?([eE][-+]?[0-9]+)?|inf)")
_FORMULA = re.compile(r"[\t\r]|[\s\x00-\x1f\ufeff]*[-+=@＝＋－＠]")
# Some spreadsheets split at semicolons or tabs, whatever the file is called.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PLAIN = re.compile(r"[\w. ]*")


def format_for(path: FilePath, extensions: Mapping[str, str]) -> str:
    """The format that the name of a file asks for."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in extensions:
        raise InputError(
            f"Cannot tell a format from '{os.fspath(path)}'. "
            f"End its name in one of {', '.join(extensions)}."
        )
    return extensions[extension]


def delimited(columns: Iterable[Collection[str]], delimiter: str = ",") -> str:
    """Lines of cells, none of which a spreadsheet would run, or a terminal obey."""
    safe = (cells if _PLAIN.fullmatch("".join(cells)) else map(_cell, cells) for cells in columns)
    return "".join([delimiter.join(line) + "\n" for line in zip(*safe, strict=True)])


def _cell(text: str) -> str:
    text = printable(text, "\t\n\r")
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def pieces(sweep: Sweep, form: str) -> Iterator[str]:
    """The text of `sweep` in one of the formats of `EXTENSIONS`."""
    starts = range(0, len(sweep), _ROWS_AT_ONCE)
    spans = (range(start, min(start + _ROWS_AT_ONCE, len(sweep))) for start in starts)
    if form == "json":
        yield from _json(sweep, spans)
        return
    delimiter = "\t" if form == "tsv" else ","
    yield delimited(([label] for label in sweep.table([])), delimiter)
    yield from (delimited(sweep.table(span).values(), delimiter) for span in spans)


def _json(sweep: Sweep, spans: Iterable[range]) -> Iterator[str]:
    rows = sweep.rows
    varied = {name.partition(".")[0] for name in rows.given}
    shared = {k: v for k, v in (dict(rows.base.items) | rows.shared).items() if k not in varied}
    # An argument that varies is shown by the label of its column.
    shared |= {
        role: law.mapped(
            lambda _, path, leaf, r=role: f"{r}.{path}" if f"{r}.{path}" in rows.given else leaf
        )
        for role, law in rows.shared.items()
        if role in varied
    }
    head = {
        "model": rows.base.policy.name,
        "values": texts(shared),
        "digits": sweep.digits,
        "shape": list(sweep.shape),
        "notes": sweep.notes,
    }
    yield json.dumps(head)[:-1] + ', "rows": ['
    for span in spans:
        table = sweep.table(span)
        decisions = {
            k: table[k] if k in sweep.outputs else sweep.texts(k, span) for k in sweep.decisions
        }
        certified = sweep.certified.reshape(-1)[span.start : span.stop].tolist()
        documents = (
            {
                "inputs": {label: table[label][k] for label in sweep.inputs},
                "decisions": {name: cells[k] or None for name, cells in decisions.items()},
                COST: table[COST][k] or None,
                "status": table["status"][k],
                "reason": table["reason"][k],
                "certified": certified[k],
            }
            for k in range(len(span))
        )
        yield ("," if span.start else "") + ",".join(f"\n{json.dumps(d)}" for d in documents)
    yield "\n]}\n"
