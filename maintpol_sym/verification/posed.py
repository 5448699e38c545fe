"""A statement that has been read, and the question that a relation in it puts."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.grammar import Relation, Scope, canonical
from maintpol_sym.symbols.names import Best, Response, RivalBest, unfold
from maintpol_sym.verification.questions.contest import at_optima, has_rival_optimum, with_stars
from maintpol_sym.verification.questions.count import Count
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.question import Question
from maintpol_sym.verification.questions.sensitivity import Sensitivity
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.steps import Step


@dataclass(frozen=True)
class Source:
    """How a statement's text was read, so that an edit of it can be read in the same way."""

    read: Callable[[str], sp.Expr | list[Relation]]
    pose: Callable[[str], "Posed"]
    lets: tuple[str, ...]


@dataclass(frozen=True)
class Posed:
    """A statement that has been read. It holds if all its questions do."""

    questions: list[Question]
    scope: Scope
    #: An expression, or a list of relations.
    read: sp.Expr | list[Relation]
    derived: sp.Basic | None = None
    notes: list[str] = field(default_factory=list)
    #: What the questions stand for in the text, by their places.
    steps: dict[int, Step] = field(default_factory=dict)
    #: Of a chain: what its last side claims, whatever becomes of the steps before it.
    end: list[tuple[Question, Step]] = field(default_factory=list)
    source: Source | None = None

    @property
    def asked(self) -> list[tuple[Question, Step]]:
        """Each question with its step."""
        return [
            (own, self.steps.get(place) or Step(_relation_of(own)))
            for place, own in enumerate(self.questions)
        ]

    def after(self, asked: list[tuple[Question, Step]]) -> "Posed":
        """This statement, with further questions before its own."""
        steps = dict(enumerate(step for _, step in asked))
        steps |= {place + len(asked): step for place, step in self.steps.items()}
        return replace(self, questions=[*(q for q, _ in asked), *self.questions], steps=steps)


def _relation_of(question: Question) -> Relation:
    operator = ">=" if isinstance(question, Count) else getattr(question, "operator", "=")
    return Relation(question.typed[0], operator, question.typed[-1])


def sides(read: sp.Expr | list[Relation]) -> sp.Tuple:
    """The formulas of a statement."""
    if not isinstance(read, list):
        return sp.Tuple(read)
    return sp.Tuple(*(side for left, _, right in read for side in (left, right)))


def question_of(setting: Setting, kind: str, link: Relation) -> Question:
    parts = setting.domain, sp.Tuple(link.left, link.right), sp.Tuple()
    if unfold(parts[1]).has(Response):
        return Sensitivity(*parts, link.operator)
    if kind == "optimum" and has_rival_optimum(*parts[:2]):
        return at_optima(*with_stars(*parts[:2]), parts[2], link.operator)
    if kind == "optimum":
        return at_optima(*parts, link.operator)
    return starred(Identity(*parts) if link.operator == "=" else Inequality(*parts, link.operator))


def starred(question: Identity | Inequality) -> Question:
    """The question at the optimum, if it or an assumption has a best value in it."""
    typed, domain = question.typed, question.domain
    if not sp.Tuple(*typed, *(margin.expr for margin in domain.assumptions)).has(Best):
        return question
    marks = {domain.case.decisions[k.plain]: k for k in typed.atoms(Best) - typed.atoms(RivalBest)}
    derived = question.derived.xreplace({k: v for k, v in marks.items() if not typed.has(k)})
    return at_optima(domain, typed, derived, getattr(question, "operator", "="))


def named_symbol(name: str, scope: Scope, choices: dict[str, sp.Symbol], what: str) -> sp.Symbol:
    own = scope.values.get(name) if canonical(name) not in map(canonical, choices) else None
    found = next(
        (s for k, s in choices.items() if s == own or canonical(k) == canonical(name)), None
    )
    if found is None:
        raise unknown(what, name, choices)
    return found


def only_symbol(choices: dict[str, sp.Symbol], key: str) -> sp.Symbol:
    if len(choices) > 1:
        raise InputError(f"Say which of {' and '.join(choices)} is meant, with {key}.")
    return next(iter(choices.values()))
