"""From the derivative of the objective in one decision, or its difference, to the condition."""

from dataclasses import dataclass

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.existence import sign_in
from maintpol_sym.derivation.simplification import if_quick, joined, shortest, size, tidy_signs
from maintpol_sym.derivation.slopes import change, essential, with_hazards
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.document import fill, listed
from maintpol_sym.presentation.in_laws import is_closed, these_laws
from maintpol_sym.presentation.optimality import is_workable
from maintpol_sym.presentation.rule_text import inequality
from maintpol_sym.presentation.steps.sheet import Display, Sentence, Sheet

#: The size beyond which a factor is not worth taking out.
_LONG = 24
#: The size up to which a formula is as short as its name.
_PLAIN = 2


@dataclass(frozen=True)
class Heads:
    """The names of the objective, and of its numerator and denominator if it is a quotient."""

    rate: sp.Expr
    #: Each name with its formula.
    parts: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    #: The objective is this times the quotient.
    factor: sp.Expr = sp.S.One


@dataclass
class Slope:
    analysis: Analysis
    sheet: Sheet
    heads: Heads

    def __post_init__(self) -> None:
        self.case, self.decision = self.analysis.case, self.analysis.decision
        self.is_count = bool(self.decision.is_integer)
        #: The name of the condition's left side, and the condition, once they are printed.
        self.left: sp.Expr | None = None
        self.condition: Display | None = None
        self._left, self._right = self.analysis.arrangement.left, self.analysis.arrangement.right
        #: How the numerator and the denominator are written, each with its change.
        self._changes: list[tuple[sp.Expr, sp.Expr]] = []

    def _next(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({self.decision: self.decision + 1}) if self.is_count else expr

    def change_of(self, head: sp.Expr) -> sp.Expr:
        """How the derivative or the difference of a named function is written."""
        if self.is_count:
            return self._next(head) - head
        return sp.Derivative(head, self.decision, evaluate=not head.args[1:])

    def write(self) -> None:
        self.sheet.say(self._parts(), *self._whole())
        if self.decision in self.analysis.slope.expr.free_symbols:
            self.sheet.say(self._condition(), self._in_the_laws())

    @cached_property
    def _common(self) -> sp.Expr:
        """The factor that the changes of the numerator and the denominator share."""
        found, cycle = self.analysis.slope, self.analysis.cycle
        whole, part = (cycle.bottom, found.w) if found.w != 0 else (cycle.top, found.u)
        return (
            factored(with_hazards(change(whole, self.decision)) / part) if part != 0 else sp.S.One
        )

    def _change(self, formula: sp.Expr) -> sp.Expr:
        plain, cycle = change(formula, self.decision), self.analysis.cycle
        pairs = zip((cycle.top, cycle.bottom), self.analysis.marginal_parts, strict=True)
        forms = [self._common * part for whole, part in pairs if whole == formula]
        return min(map(joined, (if_quick(shortest, plain), *map(tidy_signs, forms))), key=size)

    def _parts(self) -> Sentence:
        """The changes of the numerator and the denominator. One that is plain is not displayed."""
        sheet, shown = self.sheet, []
        for head, formula in self.heads.parts:
            own, value = self.change_of(head), self._change(formula)
            if size(formula) <= _PLAIN:
                head, own = formula, value
            elif value == 0:
                own = value
            elif self.is_count:
                name = sheet.name(f"Delta_{head.plain}", "Delta1")
                step = sheet.head(name, *head.args)
                found = sheet.named(step, own, value)
                shown.append(found or sheet.unproved([own, value]))
                own = step if found else own
            else:
                shown.append(sheet.claim([own, value]) or sheet.unproved([own, value]))
            self._changes.append((head, own))
        opening = fill("Differentiating by {}", self.decision)
        if self.is_count:
            opening = fill("From {} to {}", self.decision, self.decision + 1)
        return fill("{}, we have {}.", opening, listed(shown)) if shown else ()

    def _whole(self) -> list[Sentence]:
        """The change of the objective, as a factor times the two sides of the condition."""
        analysis, heads, sheet = self.analysis, self.heads, self.sheet
        first, said, rule = self.change_of(heads.rate), [], None
        if self._changes:
            (top, rise), (bottom, stretch) = self._changes
            rule = heads.factor * (rise * bottom - top * stretch) / (bottom * self._next(bottom))
        if analysis.is_marginal and self._changes:
            forms = [(heads.factor * rise - heads.rate * stretch) / self._next(bottom)]
        else:
            said = self._named_sides()
            forms = [sp.Mul(*sp.Mul.make_args(k), self._left - self._right) for k in self._factors]
        found = next(filter(None, (sheet.chain(first, [rule], form) for form in forms)), None)
        if found := found or (None if rule is None else sheet.claim([first, rule])):
            found.name = f"slope-{analysis.name}"
            kind = "difference" if self.is_count else "derivative"
            opening = f"The {kind} of the {self.case.objective} is"
            said.append(fill("{} {}.", "Then" if said else "So" if heads.parts else opening, found))
        return said

    def _named_sides(self) -> list[Sentence]:
        """The right side gets a name only to make room."""
        sheet, left, right, named = self.sheet, self._left, self._right, []
        if left.has(self.decision) and size(left) > _PLAIN:
            name = sheet.numbered("Q", "L") if sheet.decisions[1:] else sheet.name("Q", "L", "Psi")
            self.left = self._left = sheet.of_decisions(name, left)
            named.append(sheet.define(self.left, left))
        if size(right) > _PLAIN and not sheet.fits(self._factors[0] * (self._left - right)):
            self._right = sheet.of_decisions(sheet.name("B", "Theta", "Xi"), right)
            named.append(sheet.define(self._right, right))
        return [fill("Write {}.", listed(named))] if named else []

    @cached_property
    def _factors(self) -> list[sp.Expr]:
        """What may stand before the two sides of the condition, in the change of the objective."""
        analysis, bottom = self.analysis, self.analysis.cycle.bottom
        if self.heads.parts:
            head, share = self._changes[1][0], factored(bottom / self.heads.parts[1][1])
            bottom = share * head if size(share) < _LONG else bottom
        below = bottom if analysis.slope.w == 0 else bottom * self._next(bottom)
        scale, w = analysis.arrangement.scale, analysis.leading.w
        # A condition is divided by w where no cost would stand alone otherwise.
        shares = [scale, *([scale * w] if w.has(self.decision) else [])]
        return [joined(tidy_signs(factored(self._common * own))) / below for own in shares]

    def _stated(self, left: sp.Expr, right: sp.Expr) -> tuple[Display | None, Sentence]:
        """The condition with these sides, and the words for any assumption that it needs."""
        keys: tuple = (("for", self.analysis.name),)
        scale, where = self.analysis.loss_scale, ()
        known = sign_in(scale, self.case) if self.is_count else 1
        if not known:
            positive = inequality(essential(scale))
            keys, where = (*keys, self.sheet.assuming([positive])), fill("Where {}, the", positive)
        return self.sheet.claim([left, right], "condition", self._operator, keys), where

    @property
    def _operator(self) -> str:
        if not self.is_count:
            return "="
        return "<=" if sign_in(self.analysis.loss_scale, self.case) == -1 else ">="

    def _sides(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The forms of the condition, the most telling first."""
        analysis, heads = self.analysis, self.heads
        if not analysis.is_marginal:
            return [(self._left, self._right)]
        u, w = analysis.marginal_parts
        forms = [(u, w * heads.rate)]
        if analysis.marginal_cost is not None and not w.is_Add:
            forms.insert(0, (analysis.marginal_cost, heads.rate))
        if self._changes:
            (_, rise), (_, stretch) = self._changes
            forms.append((heads.factor * rise, heads.rate * stretch))
        return forms[::-1] if size(u) + size(w) > _LONG else forms

    def _condition(self) -> Sentence:
        forms, where = self._sides(), ()
        for sides in forms:
            self.condition, where = self._stated(*sides)
            if self.condition:
                self.condition.name = f"condition-{self.analysis.name}"
                break
        found, rate = (
            self.condition or self.sheet.unproved(forms[0], self._operator),
            self.heads.rate,
        )
        if not self.is_count:
            return fill(
                "The {} is stationary in {} where {}.", self.case.objective, self.decision, found
            )
        dearer = Relation(self._next(rate), ">=" if self.case.sense > 0 else "<=", rate)
        return fill("{} inequality {} holds exactly if {}.", where or "The", dearer, found)

    def _in_the_laws(self) -> Sentence:
        analysis, case = self.analysis, self.case
        if not (case.laws and is_workable(analysis)) or analysis.support:
            return ()
        if analysis.is_marginal:
            u, w = (analysis.inside(concrete(part, case.laws)) for part in analysis.marginal_parts)
            both, before = (u, w * self.heads.rate), analysis.marginal_parts[0]
        else:
            sides = analysis.within_support
            both, before = (sides.left, sides.right), analysis.arrangement.left
        if both[0] == before or not is_closed(sp.Tuple(*both)):
            return ()
        found, _ = self._stated(*both)
        return fill("With {}, that is {}.", these_laws(case), found) if found else ()
