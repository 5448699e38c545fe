"""A claim's assumptions, from their text."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.law_facts import Ageing
from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import InputError, suggestion
from maintpol_sym.grammar import Relation, Scope, parse_relations
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import LIFE, Abstract, r
from maintpol_sym.symbols.names import n, t, unfold, y
from maintpol_sym.verification.domain import EVERY, EVERY_WHOLE, Domain, Margin

_AGEINGS = {
    name: ageing
    for ageing in Ageing
    if ageing.direction
    for name in (ageing.words, ageing.words.replace("hazard", "failure rate"))
} | {"ifr": Ageing.INCREASING, "dfr": Ageing.DECREASING}


def domain_of(case: Case, texts: Sequence[str], scope: Scope) -> Domain:
    margins: list[Margin] = []
    ageings = []
    for text in texts:
        if (words := " ".join(text.lower().split())) in _AGEINGS:
            hazard = _discrete_hazard(case)
            if hazard is None:
                ageings.append(_AGEINGS[words])
            else:
                direction, strict = _AGEINGS[words].value
                step = hazard(EVERY_WHOLE + 1) - hazard(EVERY_WHOLE)
                margins.append(Margin(direction * step, strict, text))
        elif re.fullmatch(r"[A-Za-z\s-]+", text):
            advice = suggestion(text, [ageing.words for ageing in Ageing if ageing.direction])
            raise InputError(f"'{text}' is no inequality, and no known assumption. {advice}")
        else:
            margins += (_margin(link, text, case) for link in parse_relations(text, scope))
    ageings += _implied_ageings(margins)
    if len({ageing.direction for ageing in ageings}) > 1:
        raise InputError("A hazard cannot be assumed both to increase and to decrease.")
    return Domain(case, tuple(margins), max(ageings, key=lambda a: a.is_strict, default=Ageing.ANY))


def _discrete_hazard(case: Case) -> Any:
    """The hazard of a life on the whole numbers, which ages from 1 on. None for any other life."""
    life = case.policy.named_laws.get(LIFE.name)
    return life.functions["hazard"] if life and life.discrete else None


def _margin(link: Relation, text: str, case: Case) -> Margin:
    left, operator, right = link
    if operator[0] == "<" or (operator == "=" and left == sp.oo):
        left, right = right, left
    strict = operator in ("<", ">")
    if right == sp.oo and not strict:
        found = Margin(left, False, text, sp.oo)
    elif operator == "=":
        raise InputError(f"'{text}' cannot be assumed. An equation is given as a value: p=1.")
    elif strict and (left == sp.oo or right == -sp.oo):
        found = Margin(left if right == -sp.oo else -right, True, text, -sp.oo)
    else:
        found = Margin(left - right, strict, text)
    return found._replace(expr=_for_every(found.expr, case))


def _for_every(expr: sp.Expr, case: Case) -> sp.Expr:
    """An assumption in the age, the cost or the stage holds at every one.

    But t > 1 and t < T cannot, and so say which ages the claim is about.
    """
    whole = unfold(expr)
    free = whole.free_symbols & {t, y, n} - {*case.symbols.values()}
    general = {own for own in free if not _is_a_range(whole, own)}
    if len(general) > 1:
        names = " and ".join(sorted(map(str, general)))
        raise InputError(
            f"An assumption can hold for every value of one name, but this has {names}."
        )
    return next(
        (whole.xreplace({own: EVERY_WHOLE if own == n else EVERY}) for own in general), expr
    )


def _is_a_range(expr: sp.Expr, own: sp.Symbol) -> bool:
    if any(own in part.free_symbols for part in expr.atoms(Abstract, sp.Integral, sp.Sum)):
        return False
    root = linear_root(expr, own)
    return root is not None and sign(root) == 1


def _implied_ageings(margins: list[Margin]) -> Iterator[Ageing]:
    """r'(t) > 0 says that the hazard rises strictly."""
    for margin in margins:
        number, rest = margin.expr.as_coeff_Mul()
        if rest == r(EVERY).diff(EVERY) and margin.bound == 0:
            yield Ageing((int(sp.sign(number)), margin.strict))
