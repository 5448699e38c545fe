"""Signs that hold all the way between two values of a parameter, and for every decision."""

from dataclasses import dataclass, replace

import sympy as sp

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.part_signs import Premises
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.arrangement import at_the_start
from maintpol_sym.derivation.slopes import change
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Best, best
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.normal import in_parts
from maintpol_sym.verification.proof.poles import is_unbroken
from maintpol_sym.verification.theorems.knowledge import Knowledge

ONE = sp.S.One
#: A sign is followed through so many derivatives. A discount needs two, for exp(z) - 1 - z.
_DEEPEST = 2


@dataclass(frozen=True)
class Path:
    """A claim's assumptions hold at two values of `parameter`, and there at the optimum only.

    A proof passes through the values between, and through decisions that are not the best. So it
    may use an assumption only if that has none of the `decisions` in it, and leaves the parameter
    an interval. The others are set aside, and what is proved without them holds with them too.
    """

    domain: Domain
    parameter: sp.Symbol
    #: Those that are optimised. Any other is held fixed, like a parameter.
    decisions: tuple[sp.Symbol, ...]
    #: The formulas that the proof is about.
    formulas: sp.Tuple
    #: Whether a proof is sought only for all laws, and without the normal form.
    is_quick: bool = False

    @property
    def is_thorough(self) -> bool:
        """Whether to try what seldom succeeds unless the hazard is monotone."""
        return not self.is_quick or bool(self.domain.ageing.direction)

    @cached_property
    def moved_laws(self) -> list[str]:
        """The given laws that change with the parameter."""
        return [k for k, law in self.domain.case.laws.items() if self.parameter in law.free_symbols]

    @cached_property
    def ends(self) -> list[sp.Expr]:
        """How far each decision lies within each finite end of its range."""
        case = self.domain.case
        return [m for own in self.decisions for _, m in case.range(own.name).margins(own)]

    def lasts(self, margin: sp.Expr) -> bool:
        """Whether an assumption may be used."""
        own = self.parameter
        hides_it = any(call.law in self.moved_laws for call in margin.atoms(Abstract))
        if hides_it or margin.has(Best) or not margin.free_symbols.isdisjoint(self.decisions):
            return False
        top, bottom = sp.together(margin).as_numer_denom() if holds(margin, own) else (ONE, ONE)
        is_linear = not holds(top, own) or linear_root(top, own) is not None
        return is_linear and bool(bottom.is_positive or not holds(bottom, own))

    def bears(self, proof: Proof) -> bool:
        """A proviso on the parameter or on a decision would have to hold where no claim looks."""
        moving = {self.parameter, *self.decisions, *map(best, self.decisions)}
        return all(moving.isdisjoint(doubt.expr.free_symbols) for doubt in proof.doubts)

    @cached_property
    def _premises(self) -> Premises:
        """Where the cycle's formulas divide by a chance, its value 0 is a limit of the rest."""
        domain = self.domain
        stated = domain.premises(self.formulas)
        facts = [fact for fact in stated.facts if self.lasts(fact.expr)]
        facts += [Fact(end, False) for end in self.ends if not holds(end, self.parameter)]
        if domain.cycle.divisor is not None:
            divisor = domain.ready(domain.cycle.divisor)
            facts += [Fact(divisor, True)] * (divisor.is_Symbol and self.lasts(divisor))
        found = replace(stated, facts=tuple(facts))
        found = replace(found, form=Premises.form) if self.is_quick else found
        if self.is_quick or self.lasting is None:
            return found
        return replace(found, ageing=Knowledge(self.lasting, sp.Tuple()).ageing)

    @cached_property
    def lasting(self) -> Domain | None:
        """With only the assumptions that may be used. None if one of the model's own may not."""
        domain = self.domain
        kept = tuple(own for own in domain.assumptions if self.lasts(domain.ready(own.expr)))
        found = replace(domain, assumptions=kept)
        usable = (self.lasts(own.expr) or own.expr in self.ends for own in found.margins)
        return found if all(usable) else None

    @cached_property
    def signs(self) -> Signs:
        return Signs(self._premises, strict=not self.is_quick)

    @cached_property
    def regular(self) -> Signs:
        """For laws with a positive density, of which every law is a limit."""
        return Signs(replace(self._premises, regular=True, defined=sp.Tuple()))

    @cached_property
    def _as_written(self) -> Signs:
        """It is quicker, and sees signs that the normal form hides, such as that of a mass."""
        return Signs(replace(self._premises, form=Premises.form))

    def sign(self, expr: sp.Expr, along: sp.Symbol | None = None) -> Sign:
        """Also from the sign at the start of the decision `along`, and the way from there.

        In that case a strict sign holds beyond the start.
        """
        found = Sign.ANY if self.is_quick else self._as_written.of(expr)
        if found.is_strict:
            return found
        found &= self.signs.of(expr)
        if (
            found.direction is None
            and along is not None
            and holds(expr, along)
            and self.is_thorough
        ):
            found = self._by_factors(expr, along, _DEEPEST)
        if found.direction is not None and not self.is_quick:
            in_parts(expr)  # The prover of signs keeps what it finds, and not what that required.
        return found

    def _by_factors(self, expr: sp.Expr, decision: sp.Symbol, depth: int) -> Sign:
        """The factors of known sign come out, and the rest is followed from the start."""
        number, factors = self.signs.factors(expr)
        if number is None:
            return Sign.ANY
        known, rest = Sign.of(int(sp.sign(number))), ONE
        for factor, power in factors.items():
            found = self.signs.of_factor(factor) ** power
            known, rest = (
                (known * found, rest) if found.direction else (known, rest * factor**power)
            )
        if rest == ONE or not depth:
            return known if rest == ONE else Sign.ANY
        # The whole has kept its divisors, without which its derivative may not cancel.
        if (found := self._from_the_start(expr, decision, depth)).direction is not None:
            return found
        return known * self._from_the_start(with_powers(rest), decision, depth - 1)

    def _from_the_start(self, expr: sp.Expr, decision: sp.Symbol, depth: int) -> Sign:
        low = self.domain.case.range(decision.name).tight.low
        if low.is_infinite or holds(low, self.parameter) or not holds(expr, decision):
            return Sign.ANY
        start = at_the_start(expr, decision, low)
        first = Sign.ANY if start.has(sp.Limit, sp.nan, sp.zoo) else self.sign(start)
        if first.direction is None:
            return Sign.ANY
        step = change(expr, decision)
        if (rise := self.sign(step)).direction is None and depth == _DEEPEST:
            rise = self._by_factors(step, decision, depth - 1)
        is_whole = rise.direction is not None and (
            decision.is_integer
            or is_unbroken(expr, decision, rise.direction, self.signs, self.regular)
        )
        return first + rise if is_whole else Sign.ANY

    def slope(
        self, top: sp.Expr, own: sp.Symbol, bottom: sp.Expr = ONE, along: sp.Symbol | None = None
    ) -> Sign:
        """The sign of the slope of top/bottom in `own`, if that has no pole and no jump against it.

        `bottom` is positive. For a whole number, the step takes the place of the slope.
        """
        if not holds(bottom, own):
            if not holds(top, own):
                return Sign.ZERO
            found, parts = self.sign(change(top, own), along), [top]
        else:
            rise = change(top, own) * bottom - top * change(bottom, own)
            found, parts = self.sign(rise, along), [top, bottom]
        if found.direction is None or own.is_integer:
            return found
        side = found.direction if len(parts) == 1 else 0
        is_whole = all(is_unbroken(part, own, side, self.signs, self.regular) for part in parts)
        return found if is_whole else Sign.ANY
