"""The derivative of an optimum by a parameter: its formula, and its sign.

Each result holds wherever that derivative exists.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.provisos import Proviso
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.names import Response, best
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.domain import Margin
from maintpol_sym.verification.proof.arguments import Step
from maintpol_sym.verification.proof.discharge import Proof, joined
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.poles import is_unbroken
from maintpol_sym.verification.statics.best_values import is_continuous, slope_sign, weights
from maintpol_sym.verification.statics.formulas import of_the_objective, trend
from maintpol_sym.verification.statics.objective import Objective, objectives
from maintpol_sym.verification.statics.path import Path
from maintpol_sym.verification.statics.scales import common_scale
from maintpol_sym.verification.theorems.knowledge import Knowledge

ZERO = sp.S.Zero


def said(words: str, *parts: object) -> Proof:
    return Proof(steps=(Step(words, parts),))


@dataclass(frozen=True)
class Derivative:
    """Of `formula`, at the best decisions, by the parameter of `path`."""

    path: Path
    formula: sp.Expr
    #: Proves a relation at the optimum, under the claim's assumptions and any further ones.
    ask: Callable[..., Proof | None]

    @cached_property
    def _form(self) -> Objective | None:
        """In the model's own units."""
        return next(
            (form for form in objectives(self.path, self.formula) if not form.preface), None
        )

    @cached_property
    def _is_the_objective(self) -> bool:
        form = self._form
        return bool(form and form.has_positive_bottom and attempt(partial(of_the_objective, form)))

    def _starred(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({own: best(own) for own in self.path.decisions})

    def values(self) -> Iterator[tuple[sp.Expr, Proof]]:
        """Formulas for it in the best decisions. They are equal at the optimum."""
        path, own, form = self.path, self.path.parameter, self._form
        if form is None or form.moving_limits:
            return
        laws = {role: path.domain.case.laws[role] for role in path.moved_laws}
        formula = concrete(self.formula, laws)
        ways: Iterable[tuple[sp.Expr, Proof]] = [(ZERO, Proof())]
        if self._is_the_objective:
            held = said("By the envelope theorem, the best decision can be held fixed.")
            ways = [(ZERO, why)] if (why := joined(self._has_no_ridge(form), held)) else []
        elif form.has_decision(formula):
            ways = self._of_the_decision(form)
        for moved, why in ways:
            found = derivative(formula, own)
            found += moved * derivative(formula, path.decisions[0]) if moved != 0 else ZERO
            if not found.has(sp.nan, sp.zoo):
                found, whole = self._starred(found), Response(self._starred(self.formula), own)
                step = Step("So {}.", (Relation(whole, "=", found),))
                yield found, replace(why, steps=(*why.steps, step))

    def _has_no_ridge(self, form: Objective) -> Proof | None:
        """That no kink in a real decision moves with the parameter, and so carries the optimum."""
        own, known = self.path.parameter, Knowledge(self.path.domain, sp.Tuple())
        tests = [k.args[0] for k in outer_parts(form.rate, Switch, closed=(sp.Integral,))]
        tests += form.rate.atoms(sp.floor, sp.ceiling)
        provisos: set[Proviso] = set()
        for decision in (k for k in self.path.decisions if not k.is_integer):
            smooth = known.continuity(derivative(form.rate, own), own, decision)
            if smooth is None or any(holds(k, own) and holds(k, decision) for k in tests):
                return None
            provisos |= smooth.provisos
        return Proof(presumed=tuple(sorted(provisos, key=str)))

    def _of_the_decision(self, form: Objective) -> Iterator[tuple[sp.Expr, Proof]]:
        """Each way of writing the condition gives another formula."""
        path, own = self.path, self.path.parameter
        if len(path.decisions) != 1:
            return
        (decision,), case = path.decisions, path.domain.case
        if decision.is_integer:
            yield ZERO, said("The best count {} stays as it is, but for jumps.", best(decision))
            return
        stretch = attempt(lambda: common_scale({k: case.laws[k] for k in path.moved_laws}, own))
        scale = stretch[0] if stretch else sp.S.One
        if (steady := trend(path, decision / scale)) and steady.movement.direction == 0:
            yield decision * derivative(scale, own) / scale, steady.proof
        elif stationary := self.stationary():
            for weight in weights(form, slope_sign(form), decision):
                gap = slope_sign(form) / weight
                words = "By the implicit function theorem, {} moves so that {} stays true."
                step = Step(words, (best(decision), Relation(self._starred(gap), "=", ZERO)))
                proof = replace(stationary, steps=(*stationary.steps, step))
                yield -derivative(gap, own) / derivative(gap, decision), proof

    def _inner(self) -> tuple[Proof | None, list[Margin]]:
        """That the best decisions lie within their ranges, and what may be assumed to show that.

        A formula that is infinite at an infinite decision has no derivative there.
        """
        proofs, assumed, case = [], [], self.path.domain.case
        for own in self.path.decisions:
            span, star = case.range(own.name).tight, best(own)
            if span.high == sp.oo and value_at(self.formula, own, sp.oo).is_infinite:
                assumed.append(Margin(-star, True, "", -sp.oo))
            else:
                proofs.append(self.ask(Relation(star, "<", span.high)))
            if not own.is_integer:
                proofs.append(self.ask(Relation(star, ">", span.low)))
        return joined(*proofs), assumed

    def stationary(self) -> Proof | None:
        """That the one best decision is an inner root of the slope."""
        form, decisions = self._form, self.path.decisions
        if form is None or form.constraints or len(decisions) != 1 or decisions[0].is_integer:
            return None
        inner, assumed = self._inner()
        if inner is None or not is_continuous(form, decisions[0]):
            return None
        slope = self._starred(slope_sign(form))
        return joined(inner, self.ask(Relation(slope, "=", ZERO), *assumed))

    def sign(self, operator: str) -> Proof | None:
        """That it is `operator` 0, from the way in which the formula moves."""
        side = {">": 1, "<": -1, "=": 0}[operator[0]]
        is_strict = operator in ("<", ">")
        found = trend(self.path, self.formula, strict=is_strict)
        if found is None or found.movement.direction not in (side, 0):
            return None
        if not is_strict:
            return found.proof
        moves = any(holds(self.formula, own) for own in self.path.decisions)
        is_enough = self._is_the_objective or not moves
        words = "At such an optimum the inequalities above are strict, so the derivative is not 0."
        return joined(
            found.proof, self._inner()[0] if is_enough else self.stationary(), said(words)
        )

    def by_the_envelope(self, operator: str) -> Proof | None:
        """That the best objective moves as the sign of its derivative says, `operator` 0.

        It is the integral of that derivative, even where the best decision jumps. So `ask` must
        make only the assumptions that hold all along the path.
        """
        path, form = self.path, self._form
        if form is None or not self._is_the_objective or path.parameter.is_integer:
            return None
        parts = (form.top, form.bottom, form.formula * form.bottom)
        if not all(is_unbroken(k, path.parameter, 0, path.signs, path.regular) for k in parts):
            return None
        if (found := next(self.values(), None)) is None:
            return None
        proof = joined(found[1], self.ask(Relation(found[0], operator, ZERO)))
        return proof if proof and path.bears(proof) else None
