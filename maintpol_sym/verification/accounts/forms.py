"""The steps of a proof that two formulas are equal."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.part_signs import with_survivals
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.derivation.simplification import compact, if_quick, joined
from maintpol_sym.grammar import Relation
from maintpol_sym.numerics.bound_variables import with_canonical_variables
from maintpol_sym.printers.conventions import bound_variable
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.proof.arguments import Assertion, Step
from maintpol_sym.verification.proof.equalities import is_zero, stays_zero
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.questions.question import Question

_RANGED = (sp.Integral, sp.Sum, sp.Product, sp.Limit)
#: How a part of each kind was dealt with: if one of its kind is left, and if none is.
_DONE = {
    sp.Integral: ("Integrating, by parts where that helps, gives {}.", "Integrating gives {}."),
    sp.Sum: ("In terms of partial sums from 1, {}.", "Summing gives {}."),
    sp.Product: ("In terms of partial products from 1, {}.", "Multiplying out gives {}."),
    sp.Limit: ("In the limit, {}.", "In the limit, {}."),
}


def equal(left: sp.Expr, right: sp.Expr) -> Assertion:
    return Assertion("identity", Relation(left, "=", right))


def slots(count: int, last: str = " and ") -> str:
    """`{}, {} and {}`."""
    return last.join(filter(None, (", ".join(["{}"] * (count - 1)), "{}")))


def readable(form: sp.Expr) -> sp.Expr:
    """A normal form with powers, survival functions and the usual letters for bound variables."""
    form = with_powers(form).replace(lambda part: isinstance(part, sp.exp), with_survivals)
    bound = filter(None, map(bound_variable, sp.preorder_traversal(form)))
    plain = {own: sp.Dummy("Dummy", **own.assumptions0) for own in bound if own.is_Dummy}
    return joined(if_quick(compact, form.xreplace(plain)))


def is_alike(one: sp.Expr, other: sp.Expr) -> bool:
    """Whether arithmetic alone turns one into the other."""
    return bool(factored(with_canonical_variables(one - other)) == 0)


def written_out(question: Question, exprs: sp.Tuple, count: int) -> Iterator[Step]:
    """From the first `count` formulas as they were read to those of the reading `exprs`."""
    stated = (*question.typed, *question.derived)[:count]
    stages = (stated, question.exprs, "definitions and values"), (question.exprs, exprs, "laws")
    for before, after, what in stages:
        pairs = zip(before[:count], after[:count], strict=True)
        if changed := [equal(old, new) for old, new in pairs if old != new]:
            yield Step(f"With the {what} put in, {slots(len(changed))}.", (*changed,))


def in_normal_form(exprs: sp.Tuple) -> Iterator[Step]:
    """What the normal form makes of each function of a law, each integral and each sum."""
    calls: dict[Any, Relation] = {}
    for call in outer_parts(exprs, Abstract, closed=_RANGED):
        if not is_alike(call, form := readable(normal(call))):
            calls.setdefault(call.func, Relation(call, "=", form))
    if calls:
        yield Step(f"We use {slots(len(calls))}.", (*calls.values(),))
    for part in outer_parts(exprs, *_RANGED, closed=_RANGED):
        if not is_alike(part, form := readable(normal(part))):
            left, closed = _DONE[type(part)]
            words = left if form.has(type(part)) else closed
            is_restated = isinstance(form.as_coeff_Mul()[1], type(part))
            yield Step("In the same terms, {}." if is_restated else words, (equal(part, form),))


def of_identity(question: Question, exprs: sp.Tuple, signs: Signs) -> Iterator[Step]:
    left, right = exprs
    if question.derived:
        yield Step("The model gives {}.", (Assertion("identity", question.derived[0]),))
    yield from written_out(question, exprs, 2)
    if with_canonical_variables(left) == with_canonical_variables(right):
        yield Step("The two sides are the same formula.")
        return
    if is_alike(left, right):
        yield Step("By arithmetic alone, {}.", (equal(left, right),))
        return
    yield from in_normal_form(exprs)
    if (gap := normal(left - right)) == 0:
        form = readable(normal(left))
        side = right if with_canonical_variables(left - form) == 0 else left
        yield Step("So both sides come to the same form: {}.", (equal(side, form),))
        return
    yield Step("So the difference of the two sides is {}.", (equal(left - right, readable(gap)),))
    decisions = question.domain.case.decisions.values()
    regular = question.signs_in(exprs, True)
    if not is_zero(left - right, signs):
        own = next(own for own in decisions if stays_zero(left - right, own, regular))
        top = (left - right).as_numer_denom()[0]
        start = Relation(own, "=", sp.S.Zero)
        words = "Its numerator is 0 at {} and has no pole, and its derivative is {}. So it stays 0."
        yield Step(words, (start, equal(derivative(top, own), sp.S.Zero)))
    elif tests := sorted({k.args[0] for k in gap.atoms(Switch)}, key=sp.default_sort_key):
        words = f"That is 0 in every case, whatever the sign of {slots(len(tests))}."
        yield Step(words, tuple(map(readable, tests)))
    else:
        yield Step("That is 0, since the renewal function is the sum of the convolution powers.")
