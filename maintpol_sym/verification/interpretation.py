"""From the text of a statement to the questions that it puts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.slopes import change
from maintpol_sym.grammar import Chain, Relation, Scope
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.printers.text import text as plain_text
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Best, best, n, symbol, t, unfold, y
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.clauses import clauses
from maintpol_sym.verification.dependences import with_marks
from maintpol_sym.verification.implications import posed_implication, stages
from maintpol_sym.verification.members import with_indices
from maintpol_sym.verification.optimality import posed_condition
from maintpol_sym.verification.posed import (
    Posed,
    Source,
    named_symbol,
    only_symbol,
    question_of,
    sides,
    starred,
)
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.contest import check_contests
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.monotone import Monotone
from maintpol_sym.verification.questions.optimum import BEST_COST
from maintpol_sym.verification.questions.question import Question
from maintpol_sym.verification.questions.trend import Trend
from maintpol_sym.verification.questions.unique import Unique
from maintpol_sym.verification.setting import Setting, at_the_optimum
from maintpol_sym.verification.statement import (
    Statement,
    assumption_notes,
    condition_statement,
    formula_statement,
    relation_statement,
    stray_name,
)
from maintpol_sym.verification.steps import (
    Reading,
    Step,
    equation_step,
    link_step,
    other_criterion,
)

#: The quantities of a model that a formula can be checked against.
QUANTITIES = {"cost": "rate", "cycle_cost": "cost", "cycle_length": "length"}
_TRENDS = ("increasing", "decreasing")
_STAR = r"\$|\^?\{?(?:\*|\\ast|\\star)\}?"


def reading(setting: Setting, kind: str, text: str) -> sp.Expr | list[Relation]:
    setting, text, _ = _with_clauses(_with_stars(setting, kind), kind, text)
    reads = [_statement(setting, kind, part).read for _, part in _stages(kind, text)]
    return [link for read in reads for link in read] if reads[1:] else reads[0]


def _with_clauses(setting: Setting, kind: str, text: str) -> tuple[Setting, str, list[str]]:
    """Among inequalities, a range that only a comma sets off is a further claim."""
    found = clauses(text, setting.scope(text), bare_ranges=kind not in ("inequality", "optimum"))
    return found.added_to(setting), found.formula, found.notes


def _stages(kind: str, text: str) -> list[tuple[str, str]]:
    found = stages(text)
    if found[1:] and kind in (*QUANTITIES, *_TRENDS):
        raise InputError("An arrow joins conditions or relations. Give the formula alone.")
    return found


def _with_stars(setting: Setting, kind: str) -> Setting:
    """In a condition a star is only a mark, and at the optimum every decision has one."""
    return replace(setting, has_stars=kind not in ("condition", "optimum"))


def _statement(setting: Setting, kind: str, text: str) -> Statement:
    scope = _scope(setting, kind, text)
    if kind in (*QUANTITIES, *_TRENDS):
        return formula_statement(text, scope, setting.case)
    if kind == "condition":
        return condition_statement(text, scope, setting.case)
    return relation_statement(text, scope)


def _scope(setting: Setting, kind: str, text: str) -> Scope:
    scope = setting.scope(text, cost=BEST_COST if kind == "optimum" else None)
    scope = with_marks(scope, text, BEST_COST) if kind == "optimum" else scope
    scope = with_indices(scope, setting.case) if kind == "condition" else scope
    return at_the_optimum(scope, text) if setting.has_stars else scope


def pose(setting: Setting, kind: str, text: str, variable: str | None = None) -> Posed:
    """`variable` is the decision of a condition, or that in which a formula rises or falls."""
    if kind == "unique":
        return _uniqueness(setting, text)
    again = partial(pose, setting, kind, variable=variable)
    source = Source(partial(reading, setting, kind), again, setting.lets)
    setting, text, notes = _with_clauses(_with_stars(setting, kind), kind, text)
    parts = _stages(kind, text)
    if parts[1:]:
        posed = posed_implication(setting, kind, parts, partial(_posed, variable=variable))
    else:
        posed = _posed(setting, kind, text, variable)
    check_contests(posed.questions)
    return replace(posed, notes=[*notes, *posed.notes], source=source)


def _uniqueness(setting: Setting, text: str) -> Posed:
    """`text` names decisions. Any other decision is a parameter."""
    setting = _with_stars(setting, "unique")
    scope, decisions = setting.scope(), setting.case.decisions
    names = [re.sub(_STAR, "", name).strip() for name in re.split(r",|\band\b", text)]
    stars = [best(named_symbol(name, scope, decisions, "free decision")) for name in names]
    typed = sp.Tuple(*dict.fromkeys(stars))
    domain = setting.domain.renamed({decisions[own.plain]: own for own in typed})
    said = f"The claim is that just one {' and '.join(own.plain for own in typed)} is best."
    notes = [*assumption_notes(setting.assumes, scope), said]
    check_contests(questions := list[Question]([Unique(domain, typed, sp.Tuple())]))
    return Posed(questions, scope, typed[0], notes=notes)


def _posed(setting: Setting, kind: str, text: str, variable: str | None) -> Posed:
    """Of a text without clauses and arrows."""
    setting = _with_stars(setting, kind)
    scope, statement = _scope(setting, kind, text), _statement(setting, kind, text)
    read = statement.read
    if kind in (*QUANTITIES, "condition"):
        # A name that the model gives no value is a slip of notation, not a wrong formula.
        if fault := stray_name(setting.case, sides(read)):
            raise fault
        if general := _without_defaults(setting.case, sides(read)):
            setting = replace(setting, case=setting.case.given(general))
            posed = _posed(setting, kind, text, variable)
            notes = (f"The formula uses {name}, so its default is not assumed." for name in general)
            return replace(posed, notes=[*posed.notes, *notes])
    said = (*scope.notes, *assumption_notes(setting.assumes, scope), *statement.notes)
    setting, demands = _with_lost_needs(setting, kind, statement, scope)
    chain, posed = statement.chains[0], Posed([], scope, read)
    if kind in QUANTITIES:
        derived = getattr(setting.model.cycle, QUANTITIES[kind])
        asked = [
            own for each in statement.chains for own in _quantity(setting, kind, each, derived)
        ]
        last = statement.chains[-1]
        whole = last.after(derived)
        end = asked[-1:] if {*last.signs} == {"="} else _end(setting, kind, whole)
        posed = replace(posed, derived=derived, end=end).after([*asked, *demands])
    elif kind in _TRENDS:
        if statement.chains[1:] or {*chain.signs} != {"="}:
            raise InputError(f"What is {kind} is one formula, not a relation.")
        posed = _monotone(setting, chain.sides[-1], kind, scope, variable)
        posed = replace(posed, read=read).after(list(_links(setting, "identity", chain)))
    elif kind == "condition":
        posed = posed_condition(setting, statement, scope, variable)
    else:
        _check_kind(kind, statement)
        end = [] if statement.chains[1:] else _end(setting, kind, chain)
        posed = replace(posed, end=end).after(
            [own for each in statement.chains for own in _links(setting, kind, each)]
        )
    return replace(posed, notes=list(dict.fromkeys((*said, *posed.notes))))


def _check_kind(kind: str, statement: Statement) -> None:
    """A chain may mix the two kinds of sign, but needs one of its own kind."""
    operators = [own for chain in statement.chains for own in chain.operators]
    if kind != "optimum" and all((own == "=") != (kind == "identity") for own in operators):
        wanted, other = (
            ("=", "inequality") if kind == "identity" else ("<, <=, > or >=", "identity")
        )
        raise InputError(
            f"An {kind} is written with {wanted}. For {operators[0]}, use the key '{other}'."
        )


def _end(setting: Setting, kind: str, chain: Chain) -> list[tuple[Question, Step]]:
    """The first side against the last, if the signs between them all point one way."""
    unequal = sorted({*chain.signs[1:]} - {"="}, key=len)
    if len(chain.sides) < 3 or len({sign[0] for sign in unequal}) > 1:
        return []
    return list(_links(setting, kind, chain.ends(next(iter(unequal), "="))))


def _quantity(
    setting: Setting, kind: str, chain: Chain, derived: sp.Expr
) -> Iterator[tuple[Question, Step]]:
    """Each side of a chain is compared with the model, so the first that differs is the slip.

    From a sign other than = on, each is compared with the side before it.
    """
    domain, ask = setting.domain, partial(question_of, setting, "inequality")
    equal = next((k for k, sign in enumerate(chain.signs) if sign != "="), len(chain.sides))
    for side, number in zip(chain.sides[:equal], chain.bare, strict=False):
        step = equation_step(Relation(derived, "=", side), chain, (None, number), ask)
        others = other_criterion(domain, side, derived) if kind == "cost" else []
        yield (
            starred(Identity(domain, sp.Tuple(side), sp.Tuple(derived))),
            Step(Relation(symbol(kind), "=", side), [*step.readings, *others], step.advice),
        )
    whole = chain.after(derived)
    rest = replace(
        whole, sides=whole.sides[equal:], signs=whole.signs[equal:], bare=whole.bare[equal:]
    )
    yield from _links(setting, kind, rest)


def _links(setting: Setting, kind: str, chain: Chain) -> Iterator[tuple[Question, Step]]:
    ask = partial(question_of, setting, "optimum" if kind == "optimum" else "inequality")
    for place, link in enumerate(chain.links):
        step = link_step(chain, place, ask)
        if kind == "identity" and setting.case.discount != 0:
            rate, pair = setting.model.cycle.rate, (link.left, link.right)
            for side in (side for side, other in permutations(pair) if other == rate):
                others = other_criterion(setting.domain, side, rate)
                step = replace(step, readings=[*step.readings, *others])
        yield question_of(setting, kind, link), step


def _with_lost_needs(
    setting: Setting, kind: str, statement: Statement, scope: Scope
) -> tuple[Setting, list[tuple[Question, Step]]]:
    """Gives back what a part such as sqrt(x)^2 or x/x needed before it cancelled.

    A quantity of the model must have a value everywhere, which is a further question. Another
    claim is made only where it has one, which is an assumption. A need within an integral or a
    case may not apply, and has only its note.
    """
    typed, demands = unfold(sides(statement.read)), []
    strict = any({"<", ">"} & set(chain.operators) for chain in statement.chains)
    for expr, operator in dict.fromkeys(need for c in statement.chains for need in c.lost):
        if typed.has(Switch) or any(own.is_Dummy for own in expr.free_symbols):
            continue
        shown, need = plain_text(expr, scope), Relation(expr, operator, sp.S.Zero)
        if operator == "!=":
            if setting.domain.ready(expr) == 0:
                raise InputError(f"With these values, this divides by zero: {shown} is 0.")
            if not (strict and kind == "inequality"):
                continue
            need = Relation(expr**2, ">", sp.S.Zero)
        question = question_of(setting, "inequality", need)
        if kind == "optimum" or attempt(question.prove) is not None:
            continue
        stated = plain_text(need, scope)
        if kind in QUANTITIES:
            reason = f"As typed, it has no real value unless {stated}."
            demands.append((question, Step(need, [Reading([], reason)])))
        elif kind == "condition":
            raise InputError(
                f"As typed, this has no real value unless {stated}, and the part that says so "
                "cancels. Write the condition without it, or assume the inequality."
            )
        else:
            setting = replace(setting, assumes=(*setting.assumes, stated))
    return setting, demands


def _without_defaults(case: Case, typed: sp.Basic) -> dict[str, sp.Expr]:
    """The parameters of a formula that have only a default, which would hide a slip in them."""
    expr, defaulted = unfold(typed), case.values.keys() - dict(case.items).keys()
    used = {own.name for own in expr.free_symbols}
    used |= {(call.parent or call).plain for call in expr.atoms(Abstract) if not call.law}
    return {name: vocabulary(case.policy).term(name) for name in sorted(defaulted & used)}


def _monotone(setting: Setting, typed: sp.Expr, kind: str, scope: Scope, name: str | None) -> Posed:
    case, domain = setting.case, setting.domain
    formula, stars = domain.ready(typed), {best(own): own for own in case.decisions.values()}
    free = {own.name: own for own in sorted(formula.xreplace(stars).free_symbols, key=str)}
    moving = {k: s for k, s in free.items() if k in case.decisions or s in (t, y, n)}
    if not (free if name else moving):
        raise InputError("The formula holds no free decision. Name its variable with 'in'.")
    inputs = {k: s for k, s in case.parameters.items() if s.is_Symbol and formula.has(Best)}
    known = case.decisions | free | inputs
    own = named_symbol(name, scope, known, "variable") if name else only_symbol(moving, "'in'")
    if own in stars.values() and not formula.has(own):
        # What varies has no best value, so its star is only a mark.
        formula, domain = formula.xreplace({best(own): own}), domain.renamed({best(own): own})
    operator, never = (">=", "falls") if kind == "increasing" else ("<=", "rises")
    question: Question
    if sp.Tuple(formula, *(margin.expr for margin in domain.assumptions)).has(Best):
        question = Trend(domain, sp.Tuple(formula, own), sp.Tuple(), operator)
    else:
        if own.is_integer:
            bounds = [m for m in (*domain.margins, *domain.ends({own})) if m.expr.has(own)]
            later = (m._replace(expr=m.expr.xreplace({own: own + 1}), text="") for m in bounds)
            domain = domain.assuming(*later)
        sides = sp.Tuple(change(formula, own), sp.S.Zero)
        question = Monotone(domain, sides, sp.Tuple(own, formula), operator)
    return Posed(
        [question], scope, typed, notes=[f"The claim is that this never {never} as {own} grows."]
    )
