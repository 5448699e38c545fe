"""The theorems that an author would state of one best decision.

The analysis of the condition suggests each, with its hypotheses. Only the prover establishes it.
"""

from dataclasses import dataclass

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.closed_forms import radicands
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.existence import (
    ends_in_the_laws,
    hazard_rises,
    hazard_threshold,
    sign_in,
)
from maintpol_sym.derivation.simplification import compact, simplified, size
from maintpol_sym.derivation.slopes import essential
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.document import fill
from maintpol_sym.presentation.optimality import is_workable
from maintpol_sym.presentation.rule_text import inequality
from maintpol_sym.presentation.steps.proofs import Hypothesis, Theorems
from maintpol_sym.presentation.steps.slope import Slope
from maintpol_sym.symbols.functions import LIFE, r
from maintpol_sym.symbols.names import Named, best, unfold

_DENIED = {">": "<=", "<": ">=", ">=": "<", "<=": ">"}
#: The greatest size of a marginal cost that is worth a theorem.
_SHORT = 40


def _denied(relation: Relation) -> Relation:
    return relation._replace(operator=_DENIED[relation.operator])


@dataclass
class Optimum:
    slope: Slope
    theorems: Theorems

    def __post_init__(self) -> None:
        self.analysis, self.case, self.own = (
            self.slope.analysis,
            self.slope.case,
            self.slope.decision,
        )
        self.best, self.span = best(self.own), self.case.range(self.analysis.name)

    def write(self) -> None:
        sheet, theorems = self.slope.sheet, self.theorems
        if self.slope.left is not None:
            places = ({self.own: root} for root in self._roots)
            theorems.name(self.analysis.arrangement.left, self.slope.left, *places)
        if any(self._at(end, []) for end in (self.span.high, self.span.low)):
            return
        is_settled = self._by_monotonicity() if self.analysis.rising else self._unaided()
        self._cost()
        if not is_settled:
            template = (
                "It was not proved that the condition has a solution, or only one. So the {} at "
                "each must be compared with that at the ends of the range{}."
            )
            kinks = "" if self.analysis.is_smooth else ", and at its kinks and jumps"
            sheet.say(fill(template, self.case.objective, kinks))

    @property
    def _roots(self) -> tuple[sp.Expr, ...]:
        return self.analysis.roots if is_workable(self.analysis) and not self.own.is_integer else ()

    def _at(self, end: sp.Expr, given: list[Hypothesis]) -> bool:
        return self.theorems.relation(given, Relation(self.best, "=", end))

    def _exists(self, given: list[Hypothesis]) -> bool:
        where = "finite" if self.span.high == sp.oo else "below the end of its range"
        below = Relation(self.best, "<", self.span.high)
        return self.theorems.relation(given, below, f"the optimum is {where}: {{}}")

    def _is_unique(self, given: list[Hypothesis]) -> bool:
        words = fill("just one {} is best", self.own)
        return self.theorems.statement(given, [("unique", self.own, ())], words)

    def _unaided(self) -> bool:
        """The prover may know more of the given laws than the analysis does."""
        if not self.case.laws:
            return False
        found = self._exists([])
        found |= self._is_unique([])
        return self._closed_form([]) or found

    @cached_property
    def _ageing(self) -> list[Hypothesis]:
        """Of a given law, what makes its hazard rise, if that is not sure."""
        assert self.analysis.rising
        if not self.analysis.rising.ageing:
            return []
        if (life := self.case.laws.get(LIFE.name)) is None:
            return ["increasing hazard"]
        rises = hazard_rises(life)
        return [inequality(rises)] if isinstance(rises, sp.Expr) else []

    def _by_monotonicity(self) -> bool:
        analysis, case, high = self.analysis, self.case, self.span.high
        assert analysis.rising
        open_ = (own for own in analysis.rising.coefficients if sign_in(own, case) not in (0, 1))
        rising = [*self._ageing, *(inequality(own, strict=False) for own in open_)]
        is_open = sign_in(analysis.loss_scale, case) is None
        scale = [inequality(essential(analysis.loss_scale))] if is_open else []
        first, last = ends_in_the_laws(analysis)
        given, beyond = [*rising, *scale], self._threshold(last)
        if is_open and case.laws and self._at(high, given):
            return True
        # Where the left side has no limit in closed form, a plainer hypothesis may do.
        enough: list[list[Relation]] = [beyond]
        if isinstance(last, sp.Limit):
            enough[:0] = [[], *[[Relation(r(sp.oo), "=", sp.oo)]] * ("increasing hazard" in rising)]
        sufficient = next((own for own in enough if self._exists([*given, *own])), None)
        found, beyond = sufficient is not None, beyond if sufficient is None else sufficient
        strictly = [
            f"strictly {own}" if isinstance(own, str) else own._replace(operator=own.operator[0])
            for own in (*given, *beyond)
        ]
        found |= not self.own.is_integer and self._is_unique(strictly)
        found |= self._closed_form([*given, *beyond])
        for threshold in (own for own in beyond if own.operator != "="):
            found |= self._at(high, [*given, _denied(threshold)])
        start = analysis.loss_scale * (first - analysis.arrangement.right)
        if not first.has(sp.Limit, sp.oo) and sign_in(factored(start), case) is None:
            self._at(self.span.low, [*given, inequality(compact(essential(start)), strict=False)])
        for positive in scale:
            self._at(high, [*rising, _denied(positive)])
        if "increasing hazard" in rising:
            self._at(high, ["decreasing hazard", *scale])
        return found

    def _threshold(self, last: sp.Expr) -> list[Relation]:
        """That the left side comes to exceed the right, unless it surely does."""
        analysis, right = self.analysis, self.analysis.arrangement.right
        if last == sp.oo:
            return []
        if isinstance(last, sp.Limit):
            body = self.slope.left or last.args[0]
            return [Relation(sp.Limit(body, *last.args[1:]), ">", right)]
        if last != analysis.ends[1] and self.case.laws:
            margin = concrete(unfold(analysis.loss_scale * (last - right)), self.case.laws)
            margin = compact(essential(simplified(margin)))
            return [] if margin.is_number else [inequality(margin)]
        bound = hazard_threshold(last, right)
        return [Relation(last, ">", right) if bound is None else Relation(r(sp.oo), ">", bound)]

    def _closed_form(self, given: list[Hypothesis]) -> bool:
        if len(roots := self._roots) != 1:
            return False
        bases = (compact(essential(base)) for base in radicands(roots[0]))
        real = [*given, *(inequality(base) for base in bases if not base.is_number)]
        solved = Relation(self.best, "=", roots[0])
        return any(
            self.theorems.relation(own, solved) for own in dict.fromkeys(map(tuple, (given, real)))
        )

    def _cost(self) -> None:
        """At an inner optimum, the objective is the marginal cost, or for a count at most that."""
        marginal = self.analysis.marginal_cost
        if marginal is None or size(marginal) > _SHORT or self.case.constraints:
            return
        if self.analysis.is_marginal:
            return  # The condition says just that.
        sheet, marks = self.slope.sheet, {self.own: self.best}
        moving = {
            k: k.definition for k in marginal.atoms(Named) if k.has(self.own) and not k.label.args
        }
        there = sheet.folded(marginal.xreplace(moving)).xreplace(marks)
        operator = ("<=" if self.case.sense > 0 else ">=") if self.own.is_integer else "="
        then = Relation(self.slope.heads.rate.xreplace(marks), operator, there)
        inside: list[Hypothesis] = [Relation(self.best, "<", self.span.high)]
        if not self.own.is_integer:
            inside.insert(0, Relation(self.best, ">", self.span.low))
        self.theorems.relation(inside, then, f"the {self.case.objective} there obeys {{}}")
