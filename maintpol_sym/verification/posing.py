"""From the text of a statement to the questions that it puts."""

import re
from dataclasses import dataclass, field, replace
from itertools import permutations

import sympy as sp

from maintpol_sym.derivation.slopes import change
from maintpol_sym.errors import InputError, unknown
from maintpol_sym.grammar import (
    Relation,
    Scope,
    canonical,
    parse_formula,
    parse_relations,
    split_top_level,
)
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import n, t, unfold, y
from maintpol_sym.verification.proof.proving import attempt
from maintpol_sym.verification.questions.condition import Condition
from maintpol_sym.verification.questions.count import Count
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality, Monotone
from maintpol_sym.verification.questions.optimum import BEST_COST, Optimum
from maintpol_sym.verification.questions.question import Question
from maintpol_sym.verification.setting import Setting

#: The quantities of a model that a formula can be checked against.
QUANTITIES = {"cost": "rate", "cycle_cost": "cost", "cycle_length": "length"}
_AND = re.compile(
    r"(?:\\q?quad|[\s,;])*(?:\\(?:text|mbox|textrm|mathrm)\s*\{\s*and\s*\}|(?<![\w\\])and(?!\w)|\\land|\\wedge)(?:\\q?quad|\s)*|[,;]\s*\\q?quad"
)
#: N^* = \min\{N | A(N) \geq 1\}, which says in full what an inequality in a count means.
_FIRST = re.compile(
    r"[\s$]*(?:[\w^*{}\\]+\s*=\s*)?\\?(?:min|inf)\s*(?:\\left|\\[bB]igl?)?\\?\{\s*\w+\s*"
    r"(?:(?:\\geq?|>=|≥)\s*1\s*)?(?:\||:|;|\\mid)(?P<relation>.*?)(?:\\right|\\[bB]igr?)?\\?\}"
    r"[\s$.,]*(?:\\tag\{\w+\}[\s$]*)?",
    re.DOTALL,
)
_LAWS = {"life": "a lifetime law", "repair": "a law of the repair cost"}


@dataclass(frozen=True)
class Posed:
    """A statement that has been read. It holds if all its questions do."""

    questions: list[Question]
    scope: Scope
    #: An expression, or a list of relations.
    read: sp.Expr | list[Relation]
    derived: sp.Basic | None = None
    notes: list[str] = field(default_factory=list)


def sides(read: sp.Expr | list[Relation]) -> sp.Tuple:
    """The formulas of a statement."""
    if not isinstance(read, list):
        return sp.Tuple(read)
    return sp.Tuple(*(side for left, _, right in read for side in (left, right)))


def reading(setting: Setting, kind: str, text: str) -> sp.Expr | list[Relation]:
    scope = _scope(setting, kind, text)
    if kind in (*QUANTITIES, "increasing", "decreasing"):
        return parse_formula(text, scope)
    if kind == "condition" and (first := _FIRST.fullmatch(text)):
        text = first["relation"]
    return [link for part in _parts(text) for link in parse_relations(part, scope)]


def _scope(setting: Setting, kind: str, text: str) -> Scope:
    return setting.scope(text, cost=BEST_COST if kind == "optimum" else None)


def pose(setting: Setting, kind: str, text: str, variable: str | None = None) -> Posed:
    """`variable` is the decision of a condition, or that in which a formula rises or falls."""
    scope, read = _scope(setting, kind, text), reading(setting, kind, text)
    if kind in (*QUANTITIES, "condition"):
        _check_names(setting, sides(read))
        if general := _without_defaults(setting.case, sides(read)):
            posed = pose(replace(setting, case=setting.case.given(general)), kind, text, variable)
            notes = (f"The formula uses {name}, so its default is not assumed." for name in general)
            return replace(posed, notes=[*posed.notes, *notes])
    if kind in QUANTITIES:
        derived = getattr(setting.model.cycle, QUANTITIES[kind])
        return Posed(
            [Identity(setting.domain, sides(read), sp.Tuple(derived))], scope, read, derived
        )
    if not isinstance(read, list):
        return _monotone(setting, read, kind, scope, variable)
    if kind == "condition":
        return _condition(setting, read, scope, variable)
    return Posed([_relation(setting, kind, link) for link in read], scope, read)


def _parts(text: str) -> list[str]:
    """The relations of "A >= c and B < c"."""
    parts = [
        part for piece in _AND.split(text) for part in split_top_level(piece, ",") if part.strip()
    ]
    related = re.compile(r"[<>=≤≥⩽⩾≦≧]|\\[lg][et]")
    if len(parts) < 2 or not all(related.search(part) for part in parts):
        return [text]
    return [part.strip().strip("$") for part in parts]


def _relation(setting: Setting, kind: str, link: Relation) -> Question:
    parts = setting.domain, sp.Tuple(link.left, link.right), sp.Tuple()
    if kind == "optimum":
        return Optimum(*parts, link.operator)
    if (link.operator == "=") != (kind == "identity"):
        wanted, other = (
            ("=", "inequality") if kind == "identity" else ("<, <=, > or >=", "identity")
        )
        raise InputError(
            f"An {kind} is written with {wanted}. For {link.operator}, use the key '{other}'."
        )
    return Identity(*parts) if kind == "identity" else Inequality(*parts, link.operator)


def _check_names(setting: Setting, typed: sp.Basic) -> None:
    """A name that the model gives no value is a slip of notation, not a wrong formula."""
    case, expr = setting.case, unfold(typed)
    for own in sorted(expr.free_symbols & {t, y, n} - {*case.symbols.values()}, key=str):
        example = next(iter(case.all_decisions), "T")
        raise InputError(
            f"{own} stands outside any integral or sum over it, so it has no value. "
            f"If it is a decision, define it: {own} = {example}."
        )
    for call in sorted(expr.atoms(Abstract), key=str):
        if call.law and call.law not in case.roles:
            raise InputError(
                f"{call.plain} belongs to {_LAWS[call.law]}, and {case.policy.name} has none. "
                "Define it if it means something else."
            )


def _without_defaults(case: Case, typed: sp.Basic) -> dict[str, sp.Expr]:
    """The parameters of a formula that have only a default, which would hide a slip in them."""
    expr, defaulted = unfold(typed), case.values.keys() - dict(case.items).keys()
    used = {own.name for own in expr.free_symbols}
    used |= {(call.parent or call).plain for call in expr.atoms(Abstract) if not call.law}
    return {name: vocabulary(case.policy).term(name) for name in sorted(defaulted & used)}


def _named(name: str, scope: Scope, choices: dict[str, sp.Symbol], what: str) -> sp.Symbol:
    own = scope.values.get(name) if canonical(name) not in map(canonical, choices) else None
    found = next(
        (s for k, s in choices.items() if s == own or canonical(k) == canonical(name)), None
    )
    if found is None:
        raise unknown(what, name, choices)
    return found


def _only(choices: dict[str, sp.Symbol], key: str) -> sp.Symbol:
    if len(choices) > 1:
        raise InputError(f"Say which of {' and '.join(choices)} is meant, with {key}.")
    return next(iter(choices.values()))


def _monotone(setting: Setting, typed: sp.Expr, kind: str, scope: Scope, name: str | None) -> Posed:
    free = {own.name: own for own in sorted(setting.domain.ready(typed).free_symbols, key=str)}
    moving = {k: s for k, s in free.items() if k in setting.case.decisions or s in (t, y, n)}
    if not (free if name else moving):
        raise InputError("The formula holds no free decision. Name its variable with 'in'.")
    known = setting.case.decisions | free
    own = _named(name, scope, known, "variable") if name else _only(moving, "'in'")
    step, operator = (
        change(setting.domain.ready(typed), own),
        ">=" if kind == "increasing" else "<=",
    )
    question = Monotone(setting.domain, sp.Tuple(step, sp.S.Zero), sp.Tuple(own), operator)
    never = "falls" if kind == "increasing" else "rises"
    return Posed(
        [question], scope, typed, notes=[f"The claim is that this never {never} as {own} grows."]
    )


def _condition(
    setting: Setting, relations: list[Relation], scope: Scope, name: str | None
) -> Posed:
    case = setting.case
    if not case.decisions:
        advice = f" Give {case.curves[0]} a formula with a free name." if case.curves else ""
        raise InputError(f"{case.policy.name} has no free decision, and so no condition.{advice}")
    what = f"free decision of {case.policy.name}:"
    own = _named(name, scope, case.decisions, what) if name else _only(case.decisions, "--for")
    analysis = setting.model.analysis(own.name)
    derived, slope = analysis.relation(analysis.arrangement), sp.Tuple(analysis.slope.expr)
    if not own.is_integer:
        if any(link.operator != "=" for link in relations):
            raise InputError(f"{own} is continuous, so its condition is an equation, with =.")
        links = [Condition(setting.domain, sp.Tuple(a, b), slope, own) for a, _, b in relations]
        # In dC/dT = ... = 0, the first link only names the left side.
        wanted = [link for link in links if len(links) == 1 or not _is_identity(link)]
        return Posed(list(wanted or links), scope, relations, derived)
    if len(relations) == 1 and relations[0].operator == "=":
        left, _, right = relations[0]
        ways = [
            Count(setting.domain, sp.Tuple(*p), slope, own) for p in permutations((left, right))
        ]
        note = f"The equation is taken as the tie between {own} and {own} + 1."
        return Posed([max(ways, key=lambda way: way.promise)], scope, relations, derived, [note])
    if len(relations) > 2 or any(link.operator == "=" for link in relations):
        raise InputError(
            f"{own} is a whole number, so its condition is an inequality that starts to hold at "
            f"the best {own}, or the pair for {own} and {own} - 1."
        )
    pairs = [
        sp.Tuple(a, b) if operator[0] == ">" else sp.Tuple(b, a) for a, operator, b in relations
    ]
    counts = [Count(setting.domain, pair, slope, own) for pair in pairs]
    return Posed(list(counts) if len(counts) == 1 else _pair(*counts), scope, relations, derived)


def _is_identity(link: Question) -> bool:
    return bool(attempt(Identity(link.domain, link.typed, sp.Tuple()).prove))


def _pair(first: Count, second: Count) -> list[Question]:
    """One inequality says that N + 1 is no cheaper, and the other that N - 1 is dearer."""

    def negated(earlier: Count) -> Count:
        later = earlier.typed.xreplace({earlier.decision: earlier.decision + 1})
        return replace(earlier, typed=sp.Tuple(*reversed(later)))

    readings: list[list[Question]] = [[first, negated(second)], [second, negated(first)]]
    return max(readings, key=lambda pair: sum(count.promise for count in pair))  # type: ignore[attr-defined]
