"""What a result says of a law: what was cut off, and what a table leaves to a rule."""

import math
from collections.abc import Iterator

import sympy as sp

from maintpol_sym.laws.law import Law
from maintpol_sym.laws.table_rows import Rows
from maintpol_sym.numerics.balls import ball
from maintpol_sym.numerics.precision import precision
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import variable_of

#: The families whose probability below 0 is cut off, and what a note calls them.
CUT_OFF = {"normal": "normal law", "cut_off": "law"}
#: Enough to show a chance of 1e-300 as the difference from 1.
_BITS = 1200
_BETWEEN = {
    "linear": "the survival falls along a straight line from each row to the next",
    "steps": "the survival falls in steps, and a replacement planned for the age of a step comes "
    "just before it",
    "hazard": "each hazard holds from its age to the next",
}
_NEVER = "so its mean is infinite. A cycle that waits for such a unit has the long-run cost rate 0"


def law_notes(law: Law, role: str) -> Iterator[str]:
    for part in law.parts():
        given = dict(part.arguments)
        if part.family == "normal":
            yield cut_off_note(role, part.family, _below_zero(given["mean"], given["sd"]))
        elif part.family == "cut_off":
            kept = given["formula"].xreplace({variable_of(role): sp.S.Zero})
            yield cut_off_note(role, part.family, _number(1 - kept))
    yield from kept_law_notes(law, role)


def kept_law_notes(law: Law, role: str) -> Iterator[str]:
    """Those that are not about what is cut off."""
    for part in law.parts():
        if part.family == "never_fails" and dict(part.arguments)["share"] is not sp.S.Zero:
            yield f"In {role}, a share of the units never fails, {_NEVER}."
        elif part.rows:
            yield from (f"In {role}, {clause}." for clause in _of_a_table(part.rows))


def cut_off_note(role: str, family: str, chance: float | None = None) -> str:
    share = "" if chance is None else f", {chance:.3g},"
    share = ", less than 1e-300," if chance is not None and chance <= 1e-300 else share
    return (
        f"In {role}, the {CUT_OFF[family]}'s probability below 0{share} is cut off, and the rest "
        "is scaled up to 1."
    )


def _below_zero(mean: sp.Expr, sd: sp.Expr) -> float | None:
    if all(isinstance(value, sp.Expr) and value.is_number for value in (mean, sd)):
        return math.erfc(float(mean / sd) / math.sqrt(2)) / 2
    return None


def _number(value: sp.Expr) -> float | None:
    if not value.is_number:
        return None
    with precision(64 if value.has(sp.Integral) else _BITS):
        return float(ball(value))


def _of_a_table(rows: Rows) -> Iterator[str]:
    yield from rows.notes
    yield _BETWEEN[rows.kind]
    if rows.kind != "hazard" and rows.values[0] < 1:
        yield f"the share {float(1 - rows.values[0]):.3g} is dead on arrival"
    if rows.after is not None:
        end = rows.ages[-1]
        left = f"the share {float(rows.survival(float(end))):.3g} outlives the last row"
        later = (
            f"is given the constant hazard {float(rows.after):.6g} from there on"
            if rows.after
            else f"never fails, {_NEVER}"
        )
        yield f"{left}, at {shown(sp.Rational(end))}, and {later}"
