"""Reference values as JSON, CSV, a LaTeX table and a pytest file. Users' text stays text."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from maintpol_sym.base.errors import unknown
from maintpol_sym.batch.formats import delimited
from maintpol_sym.batch.row_results import COST
from maintpol_sym.files.table_layout import Table, tabular
from maintpol_sym.printers.latex_escapes import escaped
from maintpol_sym.symbols.names import latex_name

FORMAT, VERSION = "maintpol-reference", 1
_KEYS = ("format_version", "model", COST, "status", "digits", "certified")
EXTENSIONS = {".json": "json", ".csv": "csv", ".tex": "latex", ".py": "pytest"}
_NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?)(?:e\+?(-?[0-9]+))?")
_DIGITS_A_LINE = 32
_ROWS_A_TABLE = 40


@dataclass(frozen=True)
class ReferenceCase:
    """One case of a `Reference`: its `inputs`, its `decisions` and its `cost_rate`.

    The numbers are strings. `solve(model, digits=digits, **inputs)` computes them again.
    """

    inputs: dict[str, str]
    criterion: str
    decisions: dict[str, str]
    cost_rate: str
    status: str
    digits: int
    certified: bool
    #: "proved" or "searched". Format 1 has no key for it, so it is None once read from a file.
    global_: str | None = field(default=None, compare=False)

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "global_"}


def document_of(model: str, cases: list[ReferenceCase]) -> dict[str, Any]:
    head = {"format": FORMAT, "format_version": VERSION, "model": model}
    return head | {"cases": [case.as_json() for case in cases]}


def table_of(cases: list[ReferenceCase]) -> dict[str, list[str]]:
    inputs = dict.fromkeys(name for case in cases for name in case.inputs)
    free = dict.fromkeys(k for case in cases for k in case.decisions if k not in case.inputs)
    columns = {
        f"{name}_given" if name in (*free, *_KEYS) else name: [
            c.inputs.get(name, "") for c in cases
        ]
        for name in inputs
        if name != "criterion"
    }
    columns |= {name: [case.decisions.get(name, "") for case in cases] for name in free}
    return columns | {COST: [case.cost_rate for case in cases]}


def _json(model: str, cases: list[ReferenceCase]) -> str:
    return json.dumps(document_of(model, cases), indent=2) + "\n"


def _csv(model: str, cases: list[ReferenceCase]) -> str:
    # Brackets keep a formula such as -1/3 from a spreadsheet, and it still reads back.
    numbers = {
        label: [f"({c})" if c[:1] in ("-", "+") and not _is_number(c) else c for c in cells]
        for label, cells in table_of(cases).items()
    }
    columns = {
        "format_version": [str(VERSION)] * len(cases),
        "model": [model] * len(cases),
        "criterion": [case.criterion for case in cases],
        **numbers,
        "status": [case.status for case in cases],
        "digits": [str(case.digits) for case in cases],
        "certified": [str(case.certified).lower() for case in cases],
    }
    return delimited([label, *cells] for label, cells in columns.items())


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) or text in ("inf", "-inf")


def _latex(model: str, cases: list[ReferenceCase]) -> str:
    """Plain LaTeX, which needs no package. What all cases share is stated once, above the table."""
    table = table_of(cases)
    table |= {
        "criterion": [case.criterion for case in cases],
        "digits": [str(case.digits) for case in cases],
        "status": [case.status for case in cases],
        "certified": ["yes" if case.certified else "no" for case in cases],
    }
    results = {
        COST,
        "status",
        *(k for case in cases for k in case.decisions if k not in case.inputs),
    }
    shared = {k: cells[0] for k, cells in table.items() if k not in results and len({*cells}) == 1}
    table = {label: cells for label, cells in table.items() if label not in shared}
    stated = "; ".join(f"{_heading(label)} = {latex_cell(text)}" for label, text in shared.items())
    lines = [
        f"% Reference values from maintpol-sym, format version {VERSION}.",
        rf"\noindent Model {escaped(model)}; {stated}.\par\medskip",
    ]
    header, *rows = Table.of_columns(table).written(latex_cell, _heading).latex_lines(r" \\")
    # A tabular cannot run over a page, so a long one is set in parts.
    step = max(_ROWS_A_TABLE // (cases[0].digits // _DIGITS_A_LINE + 1), 1)
    for start in range(0, len(rows), step):
        part = ["", r"\hline", header, r"\hline", *rows[start : start + step], r"\hline", ""]
        environment = tabular("l" * len(table), "\n".join(part))
        lines.append(rf"\noindent{{\footnotesize{environment}}}\par\medskip")
    return "\n".join(lines) + "\n"


def _heading(label: str) -> str:
    words = (COST, "life", "repair", "criterion", "discount", "digits", "status", "certified")
    if label in words or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", label):
        return escaped(label.replace(COST, "cost rate"))
    return f"${latex_name(label)}$"


def latex_cell(text: str) -> str:
    if not _is_number(text):
        return escaped(text)
    if not (number := _NUMBER.fullmatch(text)):
        return f"${text.removesuffix('inf')}\\infty$"
    figures, width = number[1], _DIGITS_A_LINE + 8
    width = width if len(figures) <= width else _DIGITS_A_LINE
    parts = [figures[start : start + width] for start in range(0, len(figures), width)]
    parts[-1] += rf"\times 10^{{{int(number[2])}}}" if number[2] else ""
    if len(parts) == 1:
        return f"${parts[0]}$"
    # The comment keeps the number whole, for whoever copies it from the source.
    stacked = r"\\".join(f"${part}$" for part in parts)
    return tabular("@{}l@{}", stacked, "[t]") + f"% {text}\n"


_PYTEST = '''"""Reference values from maintpol-sym. This file needs only pytest.

Fill in `solve`. Until then, the comparisons are skipped.
"""

from decimal import Decimal

import pytest

FORMAT_VERSION = {version}
MODEL = {model}
#: The relative error that your results may have. The values themselves have {digits} digits.
TOLERANCE = Decimal("{tolerance}")


def solve(inputs):
    """YOUR CODE GOES HERE.

    `inputs` maps names to exact text, such as {{"cp": "1", "life": "weibull(shape=2, scale=1)"}}.
    Return a dict with "cost_rate" and each decision that `inputs` leaves free, such as
    {{"T": 0.51, "cost_rate": 4.09}}. A value may be a float, text, a Decimal or an mpmath number.
    """
    pytest.skip("Put your own function into solve(), at the top of this file.")


CASES = [
{cases}
]
IDS = [f"case{{number}}" for number in range(1, len(CASES) + 1)]


def is_close(found, expected):
    found, expected = Decimal(str(found)), Decimal(expected)
    if not (found.is_finite() and expected.is_finite()):
        return found == expected
    return abs(found - expected) <= TOLERANCE * (abs(expected) or 1)


@pytest.mark.parametrize("case", CASES, ids=IDS)
def test_agrees_with_the_reference(case):
    found = solve(dict(case["inputs"]))
    free = {{name: text for name, text in case["decisions"].items() if name not in case["inputs"]}}
    for name, expected in {{**free, "cost_rate": case["cost_rate"]}}.items():
        assert is_close(found[name], expected), f"{{name}} is {{found[name]}}, not {{expected}}"


@pytest.mark.parametrize("case", CASES, ids=IDS)
def test_the_reference_has_its_digits(case):
    """A value that was cut short, or a tolerance finer than the values, would mislead."""
    assert TOLERANCE >= Decimal(10) ** (1 - case["digits"]) / 2
    cost = Decimal(case["cost_rate"])
    assert cost.is_infinite() or cost == 0 or len(cost.as_tuple().digits) == case["digits"]
'''


def _pytest(model: str, cases: list[ReferenceCase]) -> str:
    digits = min(case.digits for case in cases)
    listed = (
        "    {\n"
        + "".join(f"        {k!a}: {v!a},\n" for k, v in case.as_json().items())
        + "    },"
        for case in cases
    )
    return _PYTEST.format(
        version=VERSION,
        model=ascii(model),
        digits=int(digits),
        tolerance=f"1e{1 - min(digits, 10)}",
        cases="\n".join(listed),
    )


_WRITERS = {"json": _json, "csv": _csv, "latex": _latex, "pytest": _pytest}


def writer(form: str) -> Callable[[str, list[ReferenceCase]], str]:
    if form not in _WRITERS:
        raise unknown("format", str(form), _WRITERS)
    return _WRITERS[form]
