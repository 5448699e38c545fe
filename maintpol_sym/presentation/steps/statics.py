"""How the optimum moves with each parameter, as theorems with their proofs."""

import sympy as sp

from maintpol_sym.policies.case import Case
from maintpol_sym.presentation.document import fill
from maintpol_sym.presentation.rule_text import inequality
from maintpol_sym.presentation.statics import conventions, subject
from maintpol_sym.presentation.steps.proofs import Hypothesis, Theorems
from maintpol_sym.symbols.names import best
from maintpol_sym.verification.statics.objective import MOVES
from maintpol_sym.verification.statics.survey import effects

#: The claims that make up each direction.
_KINDS = {1: ("increasing",), -1: ("decreasing",), 0: ("increasing", "decreasing")}


def write_statics(case: Case, theorems: Theorems, rate: sp.Expr) -> None:
    """`rate` is the head of the objective. The section is left out if nothing in it is proved."""
    sheet, found = theorems.sheet, effects(case)
    if not found:
        return
    start, before = len(sheet.blocks), theorems.count
    sheet.heading(2, "How the optimum moves")
    sheet.say(*conventions(case, found))
    least = rate.xreplace({own: best(own) for own in sheet.decisions})
    for effect in found:
        given: list[Hypothesis] = ["increasing hazard"] * effect.ageing
        given += map(inequality, effect.positive)
        formula = least if effect.decision is None else best(effect.decision)
        keys = (("in", effect.parameter.name),)
        claims = [(kind, formula, keys) for kind in _KINDS[effect.direction]]
        moves = fill(
            "{} {} as {} grows", subject(case, effect), MOVES[effect.direction], effect.parameter
        )
        theorems.statement(given, claims, moves)
    if theorems.count == before:
        del sheet.blocks[start:]
