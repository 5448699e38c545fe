"""The steps of a proof that rests on factors: of an inequality, or of an optimality condition."""

from collections.abc import Iterator
from functools import reduce
from operator import add

import sympy as sp

from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.accounts.forms import (
    equal,
    in_normal_form,
    is_alike,
    readable,
    slots,
    written_out,
)
from maintpol_sym.verification.implications import SameRoots
from maintpol_sym.verification.proof.arguments import Assertion, Step
from maintpol_sym.verification.proof.equalities import crossings
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.questions.condition import FirstOrder
from maintpol_sym.verification.questions.count import Count
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.monotone import Monotone

_OPERATORS = {Sign.POSITIVE: ">", Sign.NONNEGATIVE: ">=", Sign.ZERO: "="}
_OPERATORS |= {Sign.NEGATIVE: "<", Sign.NONPOSITIVE: "<="}


def _with_sign(part: sp.Expr, sign: Sign) -> Relation:
    return Relation(part, _OPERATORS[sign], sp.S.Zero)


def _signs_of(parts: dict[sp.Expr, Sign], kind: str) -> Iterator[Step]:
    """Those of plain names are listed, and any other is displayed."""
    known = {
        part: sign for part, sign in parts.items() if sign in _OPERATORS and not part.is_number
    }
    plain = [_with_sign(part, sign) for part, sign in known.items() if not part.is_Add]
    if plain:
        yield Step(f"Of the {kind}, {slots(len(plain))}.", (*plain,))
    if sums := [Assertion("inequality", _with_sign(k, v)) for k, v in known.items() if k.is_Add]:
        words = "From the assumptions, the ranges of the parts and what holds of every law, "
        yield Step(f"{words}{slots(len(sums))}.", (*sums,))


def _factors(expr: sp.Expr, signs: Signs) -> tuple[sp.Expr, dict[sp.Expr, Sign], Sign]:
    """`expr` as a product, the sign of each factor, and the sign that follows from those."""
    number, found = signs.factors(expr)
    if number is None:
        return expr, {}, Sign.ANY
    shown, parts, whole = [number], {}, Sign.of(int(sp.sign(number)))
    for factor, power in found.items():
        sign, plain = signs.of_factor(factor), readable(factor)
        whole *= sign**power
        if sign.direction == -1 and plain.is_Add:
            sign, plain, shown[0] = sign * Sign.NEGATIVE, -plain, shown[0] * (-1) ** power
        shown.append(plain**power)
        parts[plain] = sign
        if sign.direction is None and power % 2 == 0:
            parts[plain**2] = sign**2
    return sp.Mul(*shown), parts, whole


def of_inequality(question: Inequality, exprs: sp.Tuple, signs: Signs) -> Iterator[Step]:
    left, right = exprs[:2]
    is_trend = isinstance(question, Monotone)
    if isinstance(question, Monotone):
        own, formula = question.variable, question.derived[1]
        later = formula.xreplace({own: own + 1}) - formula
        change = later if own.is_integer else sp.Derivative(formula, own)
        kind = "step" if own.is_integer else "slope"
        yield Step(f"Its {kind} in {{}} is {{}}.", (own, equal(change, question.typed[0])))
    yield from written_out(question, exprs, 2)
    gap, wanted = (
        left - right,
        Sign.of(1 if question.operator[0] == ">" else -1, question.is_strict),
    )
    name = "it" if is_trend else "the left side" + " less the right" * (right != 0)
    product, parts, whole = _factors(gap, signs)
    terms = {term: signs.of(term) for term in sp.Add.make_args(gap)}
    if gap.is_Add and reduce(add, terms.values()) in wanted:
        yield Step(f"Term by term, {name} is {{}}.", (Assertion("identity", gap),))
        yield from _signs_of(terms, "terms")
    elif whole in wanted:
        yield from () if is_alike(gap, product) else in_normal_form(sp.Tuple(gap))
        if product != gap:
            yield Step(f"We factorise {name}: {{}}.", (equal(gap, product),))
        yield from _signs_of(parts, "factors")
    elif tests := sorted({k.args[0] for k in gap.atoms(Switch)}, key=sp.default_sort_key):
        words = f"The sign of {name} is found in each case, by the sign of {slots(len(tests))}."
        yield Step(words, (*tests,))
    else:
        yield from _signs_of({part: signs.of(part) for part in sp.Mul.make_args(gap)}, "factors")
    if not isinstance(question, Monotone):
        yield Step("So {}.", (Assertion("inequality", Relation(left, question.operator, right)),))
        return
    sign = "negative" if question.operator[0] == ">" else "positive"
    smooth = ", and the formula has no pole and no jump the other way" * (not own.is_integer)
    yield Step(f"So the {kind} is never {sign}{smooth}.")


def of_condition(question: FirstOrder, exprs: sp.Tuple, signs: Signs) -> Iterator[Step]:
    (left, right, slope), own, regular = exprs, question.decision, question.signs_in(exprs, True)
    stated = Assertion("identity", question.derived[0])
    if isinstance(question, SameRoots):
        yield Step("The other equation says that {} is 0.", (stated,))
    elif isinstance(question, Count):
        yield Step(
            "A step from {} to {} is no better just where {} is not negative.",
            (own, own + 1, stated),
        )
    else:
        yield Step(
            "By the quotient rule, the objective is stationary in {} just where {} is 0.",
            (own, stated),
        )
    yield from written_out(question, exprs, 3)
    ratio = normal(normal(left - right) / normal(slope))
    if ratio == 0 or crossings(ratio, own, regular) or crossings(1 / ratio, own, regular):
        found = crossings(slope, own, regular) or ()
        factors = [Relation(readable(factor), "=", sp.S.Zero) for factor in found]
        if factors:
            where = slots(len(factors), " or ")
            yield Step(f"Its other factors never vanish, so that is where {where}.", (*factors,))
        yield Step("Rearranged, or solved for {}, that is the claim.", (own,))
        return
    product, parts, _ = _factors(ratio, regular)
    if not is_alike(left - right, product * slope):
        yield from in_normal_form(exprs)
    whole = equal(left - right, sp.Mul(product, slope, evaluate=product == 1))
    if product == 1:
        yield Step("That is the claim's left side less its right: {}.", (whole,))
        return
    yield Step("The claim's left side less its right is a multiple of that: {}.", (whole,))
    yield from _signs_of(parts, "factors")
    if isinstance(question, Count):
        yield Step("So the two have the same sign.")
    else:
        yield Step(
            "No factor passes through 0 as {} moves, so the two have the same roots.", (own,)
        )
