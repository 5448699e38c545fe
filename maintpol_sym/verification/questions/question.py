"""What all questions have in common."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar, Literal

import mpmath
import sympy as sp
from flint import arb

from maintpol_sym.algebra.fractions import Unprovable
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import SIGNED, Need, Proviso, collected
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.base.cache import cached_property
from maintpol_sym.numerics.precision import decimal, is_infinite, to_mpf
from maintpol_sym.policies.case import Case
from maintpol_sym.printers.text import text
from maintpol_sym.symbols.functions import Abstract, M
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import Switch, with_switches
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.discharge import Proof, discharged
from maintpol_sym.verification.proof.equalities import AMOUNT, attempt, readings
from maintpol_sym.verification.proof.normal import in_parts
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.search.stand_ins import Shape

#: The digits to which two values must agree, unless a formula's own constants ask for more.
DIGITS = 32
#: Enough for most errors, for an inequality, and for confirming a proof.
ROUGH_DIGITS = 12
MOST_DIGITS = 600
_LEAST_SHOWN, _LONGEST_NAME = 6, 16


@dataclass(frozen=True)
class Outcome:
    """What one instance shows.

    same, differs: the claim holds there, or fails.
    roughly, close: it holds to fewer digits than were asked for; its sides cannot be told apart.
    undefined, excluded: it has no value there; an assumption fails there. It says nothing of these.
    rootless: neither a condition nor the slope has a root, which bears out a proof and no more.
    unusable: it could not be computed.
    """

    kind: Literal[
        "same", "differs", "roughly", "close", "undefined", "excluded", "rootless", "unusable"
    ]
    #: Where the claim fails, which may be next to the instance that was tried.
    instance: Instance | None = None
    claimed: str = ""
    derived: str = ""
    remark: str = ""
    #: How it fails, if not in the question's usual way.
    reason: str = ""
    #: Whether it fails only because the sides of a strict inequality are equal.
    is_equality: bool = False
    #: By how much it holds, as a share of its sides.
    margin: float = 1.0


SAME, UNDEFINED, UNUSABLE = Outcome("same"), Outcome("undefined"), Outcome("unusable")


@dataclass(frozen=True)
class Question:
    """`typed` holds the claim's own formulas, and `derived` those of the model."""

    domain: Domain
    typed: sp.Tuple
    derived: sp.Tuple

    #: How the reason for each verdict begins.
    proved: ClassVar[str] = ""
    agrees: ClassVar[str] = ""
    refuted: ClassVar[str] = ""
    unusable: ClassVar[str] = "the values could not be computed to enough digits"
    #: The fewest instances on which it may be said to agree.
    least: ClassVar[int] = 12
    #: How many instances are tried to a few digits first, since most errors are large.
    previews: ClassVar[int] = 4
    #: The work, as `limits.within` counts it, for finding a proof.
    proof_work: ClassVar[float] = AMOUNT
    #: Whether a refutation is followed by a search for corrections and special cases.
    explainable: ClassVar[bool] = False
    #: Whether it compares analytic formulas, so that one instance vouches for those like it.
    is_analytic: ClassVar[bool] = False

    @property
    def is_equation(self) -> bool:
        """Whether it agrees only if it does so to all the `digits`."""
        return self.is_analytic

    @cached_property
    def exprs(self) -> sp.Tuple:
        """All the formulas, written out and with the case's values put in."""
        return sp.Tuple(*map(self.domain.ready, (*self.typed, *self.derived)))

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self.domain, self.exprs)

    @cached_property
    def signs_in(self) -> Callable[..., Signs]:
        """`signs_in(exprs, regular=False)`: the prover for one of the readings of the formulas."""
        return cache(self.domain.signs)

    def has_open_sign(self, test: sp.Expr) -> bool:
        return not attempt(lambda: self.signs_in(self.exprs).of(test).direction)

    @property
    def uses_the_cycle(self) -> bool:
        """Whether it speaks of the model's own cost or length, and so of a cycle that ends."""
        return bool(self.derived) or self.has_parts_of_the_cycle(self.typed)

    def has_parts_of_the_cycle(self, typed: sp.Basic) -> bool:
        return not self._endless_parts.isdisjoint(unfold(typed).atoms(sp.Integral, M))

    @cached_property
    def _endless_parts(self) -> set[sp.Expr]:
        parts = unfold(self.domain.cycle.length).atoms(sp.Integral, M)
        return {part for part in parts if isinstance(part, M) or part.has(sp.oo)}

    @cached_property
    def _length(self) -> sp.Expr:
        """The mean length of the cycle, if the claim presumes that this is finite. Otherwise 0."""
        presumes = self._endless_parts and self.uses_the_cycle
        return self.domain.ready(self.domain.cycle.length) if presumes else sp.S.Zero

    def is_covered(self, instance: Instance) -> bool:
        """False if the claim speaks of a cycle that has no finite mean length there."""
        sampler = self.sampler
        calls = {type(call) for call in self._length.atoms(Abstract) if not call.law}
        known = self._length.free_symbols <= {*sampler.symbols} and calls <= {
            *map(type, sampler.calls)
        }
        roles = {call.law for call in self._length.atoms(Abstract) if call.law} <= {*sampler.roles}
        return not (known and roles) or sampler.balls(instance, [self._length], 4)[0].is_finite()

    @property
    def digits(self) -> int:
        """Enough to see the last digit of the longest constant."""
        numbers = self.exprs.atoms(sp.Rational)
        longest = max((math.log10(max(abs(k.p), k.q)) for k in numbers), default=0)
        least = DIGITS if self.is_equation else ROUGH_DIGITS
        return min(max(least, int(longest) + 9 + 3 * self.is_equation), MOST_DIGITS)

    @cached_property
    def restrictions(self) -> list[sp.Expr]:
        """What a proof takes to be positive, though the claim fails where it is not."""
        return []

    def _radicands(self) -> list[sp.Expr]:
        """What may be negative under a logarithm or a root, outside the branches of a case."""
        whole = with_switches(unfold(self.typed))
        expr = whole.xreplace({switch: sp.Dummy() for switch in whole.atoms(Switch)})
        parts = {log.args[0] for log in expr.atoms(sp.log)}
        parts |= {power.base for power in expr.atoms(sp.Pow) if not power.exp.is_integer}
        ready = (self.domain.ready(p) for p in parts if p.free_symbols <= whole.free_symbols)
        free = (part for part in ready if part.free_symbols <= self.exprs.free_symbols)
        unsure = (part for part in free if attempt(partial(self._direction, part)) != 1)
        return sorted(unsure, key=sp.default_sort_key)

    def _direction(self, expr: sp.Expr) -> int | None:
        return self.signs_in(self.exprs).of(expr).direction

    def prove(self) -> Proof | None:
        """The proof with the fewest doubts. May raise whatever `attempt` catches."""
        found: list[Proof] = []
        finite = sp.Tuple(
            self._length, *(self.exprs[len(self.typed) :] if self.is_analytic else ())
        )
        for exprs in self.readings():
            signs = self.signs_in(exprs)
            with collected() as provisos:
                if not self.follows(exprs, signs):
                    continue
                # The prover of signs keeps what it finds, and not what that required.
                for expr in (*exprs, *(margin.expr for margin in self.domain.margins)):
                    with suppress(Unprovable):
                        in_parts(expr)
            provisos |= {Proviso(Need.NONNEGATIVE, part) for part in self.restrictions}
            if proof := discharged(provisos, signs, self.domain, finite):
                found.append(proof)
                if not proof.doubts:
                    break
        return min(found, key=lambda proof: len(proof.doubts), default=None)

    def readings(self) -> Iterator[sp.Tuple]:
        """The forms of its formulas in which a proof is sought."""
        return readings(self.exprs, self.domain.case.laws)

    def follows(self, exprs: sp.Tuple, signs: Signs) -> bool:
        """Whether the claim is shown for one reading of its formulas. It may `require` things."""
        return False

    def doubtful_instances(self, proof: Proof) -> Iterator[Instance]:
        """Where a proof is most likely to fail: where a proviso does, and at the ends of ranges."""
        sampler = self.sampler
        known = {*sampler.symbols}
        tests = [p.expr for p in proof.doubts if p.need in SIGNED and p.expr.free_symbols <= known]
        yield from plans.round_kinks(sampler, list(map(with_powers, tests)), sampler.shapes[:2])
        # sympy's own rules take a positive symbol, or a value of a law, to be positive.
        is_delicate = self.exprs.has(sp.Limit, sp.oo, Switch) or self.typed.has(sp.oo)
        if proof.doubts or (is_delicate and any(not m.strict for m in sampler.edges)):
            yield from plans.edges(sampler, 1)
        has_limit = any(limit.args[2] == sp.oo for limit in self.typed.atoms(sp.Limit))
        if has_limit or any(p.need not in SIGNED or p.expr.has(Abstract) for p in proof.doubts):
            yield from plans.each_shape(sampler)
            yield from plans.round_supports(sampler, sp.Tuple(*self.exprs, *tests))

    def case_at(self, instance: Instance) -> Case:
        return self.sampler.case_at(instance)

    def lacking(self, instance: Instance, values: Sequence[arb]) -> Outcome | None:
        """Why the `values` of the first formulas cannot be compared, if they cannot."""
        found = None
        for expr, value in zip(self.exprs, values, strict=False):
            if is_infinite(value) and self.sampler.is_surely_infinite(instance, expr):
                continue
            if not value.is_finite():
                if self.sampler.has_no_value(instance, expr, is_infinite(value)):
                    return UNDEFINED
                found = UNUSABLE
        return found

    def probe(self, instance: Instance, digits: int) -> Outcome:
        raise NotImplementedError

    @property
    def suits_floats(self) -> bool:
        """Whether floats may stand in, if a few digits are too much work in balls."""
        return False

    def probe_in_floats(self, instance: Instance) -> Outcome:
        raise NotImplementedError

    @cached_property
    def beyond_balls(self) -> set[Shape]:
        """The shapes for which floats have had to stand in."""
        return set()

    def gaps(self, typed: sp.Tuple) -> list[sp.Expr]:
        """Expressions, any of which would be zero if the formulas `typed` were right."""
        return []

    def residual(self) -> sp.Expr | None:
        """A normal form that is zero at every instance if the claim holds."""
        return None

    def contrast(self, operator: str, left: arb, right: arb) -> tuple[str, str]:
        """What `typed[0] operator typed[1]` says of one of its sides, and what that side is."""
        numbers = (
            apart(left, right) if not left.overlaps(right) else (written(left), written(right))
        )
        place = int(self.typed[0].is_number and not self.typed[1].is_number)
        if len(name := text(self.typed[place])) > _LONGEST_NAME:
            name = f"the {('left', 'right')[place]} side"
        sign = operator.translate(str.maketrans("<>", "><")) if place else operator
        return f"{name} {sign} {numbers[1 - place]}", f"{name} = {numbers[place]}"

    def instances(self) -> Iterator[Instance]:
        """Those on which it is tried, if there is no proof."""
        return plans.thorough(self.sampler, self.exprs)

    def further(self) -> Iterator[Instance]:
        """Instances at which a search of the question's own expects it to fail."""
        return iter(())

    def descent(self, passed: list[tuple[Instance, Outcome]]) -> Iterator[Instance]:
        """Further instances, chosen by the margins of those that have `passed`, which grows."""
        return iter(())


def apart(one: arb, other: arb) -> tuple[str, str]:
    """Two different numbers, to enough digits to differ."""
    values, digits = [to_mpf(one), to_mpf(other)], _LEAST_SHOWN
    if one.is_finite() and other.is_finite() and values[0] != values[1]:
        gap = mpmath.fsub(*values, prec=53)
        digits = max(digits, int(mpmath.log10(max(map(abs, values)) / abs(gap))) + 3)
    return written(one, digits), written(other, digits)


def written(value: arb, digits: int = _LEAST_SHOWN) -> str:
    """`value`, to those of `digits` digits that are known."""
    if value.contains(0):
        return "0"
    if not is_infinite(value):
        digits = max(1, min(digits, int(value.rel_accuracy_bits() * math.log10(2))))
    return decimal(to_mpf(value), digits)
