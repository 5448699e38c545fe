"""What all questions have in common."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, Literal

import mpmath
import sympy as sp
from flint import arb

from maintpol_sym.kernels.precision import decimal, is_infinite, to_mpf
from maintpol_sym.render.text import text
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import Switch, with_switches
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.proving import attempt
from maintpol_sym.verification.proof.signs import Signs
from maintpol_sym.verification.sampling.plans import thorough
from maintpol_sym.verification.sampling.sampler import Instance, Sampler

#: The digits to which two values must agree, unless a formula's own constants ask for more.
DIGITS = 32
MOST_DIGITS = 600
_LEAST_SHOWN, _LONGEST_NAME = 6, 16


@dataclass(frozen=True)
class Outcome:
    """What one instance shows.

    It is `undefined` if only the claim has no value there, and `rootless` if neither a condition
    nor the slope has a root, which bears out a proof but is no evidence by itself.
    """

    kind: Literal["same", "differs", "undefined", "unusable", "rootless"]
    #: Where the claim fails, which may be next to the instance that was tried.
    instance: Instance | None = None
    claimed: str = ""
    derived: str = ""
    remark: str = ""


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
    #: Whether a refutation is followed by a search for corrections and special cases.
    explainable: ClassVar[bool] = False

    @cached_property
    def exprs(self) -> sp.Tuple:
        """All the formulas, written out and with the case's values put in."""
        return sp.Tuple(*map(self.domain.ready, (*self.typed, *self.derived)))

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self.domain, self.exprs)

    @cached_property
    def signs(self) -> Signs:
        return self.domain.signs(self.exprs)

    @property
    def digits(self) -> int:
        """Enough to see the last digit of the longest constant."""
        numbers = self.exprs.atoms(sp.Rational)
        longest = max((math.log10(max(abs(k.p), k.q)) for k in numbers), default=0)
        return min(max(DIGITS, int(longest) + 12), MOST_DIGITS)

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
        unsure = (part for part in free if attempt(partial(self.signs.of, part)) != 1)
        return sorted(unsure, key=sp.default_sort_key)

    def prove(self) -> bool:
        """Whether the claim is shown symbolically. May raise whatever `attempt` catches."""
        return False

    def probe(self, instance: Instance, digits: int) -> Outcome:
        raise NotImplementedError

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
        return thorough(self.sampler, self.exprs)

    def further(self) -> list[Instance]:
        """Instances at which a search of the question's own expects it to fail."""
        return []


def apart(one: arb, other: arb) -> tuple[str, str]:
    """Two different numbers, to enough digits to differ."""
    values, digits = [to_mpf(one), to_mpf(other)], _LEAST_SHOWN
    if one.is_finite() and other.is_finite() and values[0] != values[1]:
        gap = mpmath.fsub(*values, exact=True)
        digits = max(digits, int(mpmath.log10(max(map(abs, values)) / abs(gap))) + 3)
    return written(one, digits), written(other, digits)


def written(value: arb, digits: int = _LEAST_SHOWN) -> str:
    """`value`, to those of `digits` digits that are known."""
    if value.contains(0):
        return "0"
    if not is_infinite(value):
        digits = max(1, min(digits, int(value.rel_accuracy_bits() * math.log10(2))))
    return decimal(to_mpf(value), digits)
