"""Does a formula in best values move one way as a parameter grows?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations

import sympy as sp

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.grammar import Relation
from maintpol_sym.numerics.precision import bits_for
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.symbols.names import Best, best
from maintpol_sym.verification.domain import Margin
from maintpol_sym.verification.proof.discharge import Proof, joined
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.monotone import moves
from maintpol_sym.verification.questions.optimum import BEST_COST, EXCLUDED, SPARE, Optimum, order
from maintpol_sym.verification.questions.question import UNUSABLE, Outcome, Question
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.statics.derivatives import Derivative
from maintpol_sym.verification.statics.formulas import trend
from maintpol_sym.verification.statics.path import Path
from maintpol_sym.verification.ties import exactly, is_best, solved

_Solved = tuple[Instance, Solution]


@dataclass(frozen=True)
class OnAPath(Optimum):
    """A question on the optimum as a parameter moves."""

    def path(self, parameter: sp.Symbol, formula: sp.Expr) -> tuple[Path, sp.Expr]:
        """And `formula` with the decisions' own symbols for their best values."""
        cycle, own = self.domain.cycle, self._chosen
        others = {k: sp.Dummy(k.name, **k.assumptions0) for k in own.values() if k not in own}
        formula = self.with_the_cost(formula).xreplace(others | own)
        parameter = others.get(parameter, parameter)
        seen = sp.Tuple(*map(self.domain.ready, (cycle.top, cycle.bottom)), formula, parameter)
        return Path(self.domain, parameter, tuple(own.values()), seen), formula

    def ask(self, relation: Relation, *assumed: Margin) -> Proof | None:
        """The proof of another relation at the same optimum."""
        stars = {own: best(decision) for own, decision in self._chosen.items()}
        sides = sp.Tuple(*map(self.with_the_cost, (relation.left, relation.right))).xreplace(stars)
        parts = self.domain.renamed(stars).assuming(*assumed), sides, sp.Tuple()
        question: Question = Optimum(*parts, relation.operator)
        if not sides.has(Best):
            is_equation = relation.operator == "="
            question = Identity(*parts) if is_equation else Inequality(*parts, relation.operator)
        return attempt(question.prove, question.proof_work)


@dataclass(frozen=True)
class Trend(OnAPath):
    """Does `typed[0]`, a formula in best values, never fall as the parameter `typed[1]` grows?"""

    operator: str = ">="

    proved = "It follows from how the objective changes with the parameter"
    agrees = "It moves that way between the computed optima of every instance"
    refuted = "It moves the other way between two computed optima"

    def prove(self) -> Proof | None:
        directions = 0, 1 if self.operator[0] == ">" else -1
        path, formula = self.path(self.typed[1], self.exprs[0])
        if found := trend(path, formula):
            return found.proof if found.movement.direction in directions else None
        for other in self._equals(path, formula):
            found = trend(*self.path(self.typed[1], other))
            if found is None or found.movement.direction not in directions:
                continue
            if equal := self.ask(Relation(self.exprs[0], "=", other)):
                return joined(equal, found.proof)
        if path.lasting is None:
            return None
        # Without the assumptions on best values, the claim may have lost its only stars.
        lasting = replace(self, domain=path.lasting)
        if lasting._best != self._best:
            return None
        return Derivative(path, formula, lasting.ask).by_the_envelope(self.operator)

    def _equals(self, path: Path, formula: sp.Expr) -> Iterator[sp.Expr]:
        """What the formula may be equal to at the optimum: the best objective, or a closed form."""
        if len(path.decisions) != 1:
            return
        (own,), domain = path.decisions, self.domain
        if formula != own and (rate := self.with_the_cost(BEST_COST)) != self.exprs[0]:
            yield rate
        for root in attempt(lambda: domain.model.analysis(own.name).roots, 1) or ():
            yield concrete(self.exprs[0], domain.case.laws).subs(best(own), domain.ready(root))

    def probe(self, instance: Instance, digits: int) -> Outcome:
        """A short step shows the slope, and a long one moves a best whole number."""
        own, side = self.typed[1], 1 if self.operator[0] == ">" else -1
        value = instance.values[own]
        later = (
            (value + 1, 2 * value + 1)
            if own.is_integer
            else (value + abs(value) / 50, value + abs(value))
        )
        line = [instance, *filter(self.sampler.admits, (instance.moved({own: x}) for x in later))]
        seen, bits = [], bits_for(digits)
        for each in line:
            with suppress(InputError):
                solution = solved(self._case_to_solve(each), digits + SPARE, remarks=False)
                if self.sampler.allows(there := self._at(each, solution)):
                    values = self.values_at(there, self.exprs[:1], bits + 16)
                    if lacking := self.lacking(there, values):
                        return lacking
                    seen.append((each, values[0], solution))
        if len(seen) < 2:
            return EXCLUDED
        (start, first, early), margins = seen[0], []
        for other, last, late in seen[1:]:
            found, margin = order(last, first, bits)
            if found is None:
                return UNUSABLE
            if found == -side and self._is_a_tie((start, early), (other, late), side, bits):
                continue
            if found == -side:
                return Outcome("differs", start, *moves(own, (start, other), first, last))
            margins += [margin] * abs(found)
        return Outcome("same", margin=min(margins, default=1.0))

    def _is_a_tie(self, early: _Solved, late: _Solved, side: int, bits: int) -> bool:
        """Whether the best decisions of one instance serve both, and the claim holds with them."""
        names = [name for name in self._best.values() if name in self.domain.case.decisions]
        for (_, solution), (other, own) in permutations((early, late)):
            values = {name: exactly(solution.decisions[name]) for name in names}
            if all(exactly(own.decisions[name]) == value for name, value in values.items()):
                return False
            with suppress(InputError, NotComputable):
                if is_best(self._case_to_solve(other), values):
                    first, last = (
                        self.values_at(self._at(each, solution), self.exprs[:1], bits + 16)[0]
                        for each, _ in (early, late)
                    )
                    if order(last, first, bits)[0] in (0, side):
                        return True
        return False
