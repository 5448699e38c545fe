"""Why something holds: the steps to print, and the provisos that they rest on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need, Proviso, collected
from maintpol_sym.grammar import Relation
from maintpol_sym.verification.proof.arguments import Assertion, Step
from maintpol_sym.verification.proof.discharge import Choice
from maintpol_sym.verification.proof.equalities import attempt

Result = TypeVar("Result")
#: The work, as `limits.within` counts it, for one sign, limit or normal form.
_AMOUNT = 1
_OPERATORS = {
    Sign.POSITIVE: ">",
    Sign.NONNEGATIVE: ">=",
    Sign.ZERO: "=",
    Sign.NONPOSITIVE: "<=",
    Sign.NEGATIVE: "<",
}


@dataclass(frozen=True)
class Reason:
    """An attempt that fails leaves no trace, since only the reasons that are used get added."""

    steps: tuple[Step, ...] = ()
    provisos: frozenset[Proviso] = frozenset()
    choices: frozenset[Choice] = frozenset()

    def __add__(self, other: "Reason") -> "Reason":
        steps = (*self.steps, *(step for step in other.steps if step not in self.steps))
        return Reason(steps, self.provisos | other.provisos, self.choices | other.choices)

    def supposing(self, *assumed: Relation | str) -> "Reason":
        """With more assumptions for each formula that it displays."""

        def narrowed(part: Any) -> Any:
            if not isinstance(part, Assertion):
                return part
            return replace(part, assumptions=(*assumed, *part.assumptions))

        steps = (replace(step, parts=tuple(map(narrowed, step.parts))) for step in self.steps)
        return replace(self, steps=tuple(steps))


class Known(NamedTuple):
    """A sign, and why."""

    sign: Sign = Sign.ANY
    reason: Reason = Reason()

    def __neg__(self) -> "Known":
        return Known(self.sign * Sign.NEGATIVE, self.reason)

    def times(self, side: int) -> "Known":
        return self if side > 0 else -self

    def shows(self, wanted: Sign) -> Reason | None:
        return self.reason if self.sign in wanted else None

    def because(self, reason: Reason) -> "Known":
        """After the steps of `reason`."""
        return Known(self.sign, reason + self.reason)


def said(words: str, *parts: Any) -> Reason:
    return Reason((Step(words, parts),))


def needing(need: Need, expr: sp.Expr) -> Reason:
    return Reason(provisos=frozenset({Proviso(need, expr)}))


def worked(work: Callable[[], Result]) -> tuple[Result | None, Reason]:
    """The result of some algebra, if it ends in time, and what it required."""
    with collected() as provisos:
        result = attempt(work, _AMOUNT)
    return result, Reason(provisos=frozenset(provisos))


def sharpest(*found: Callable[[], Known], enough: Sign = Sign.ZERO) -> Known:
    """All that some ways say of one sign, until that is strict or within `enough`."""
    best = Known()
    for way in found:
        other = way()
        both = best.sign & other.sign
        if both and both != best.sign:
            best = other if both == other.sign else Known(both, best.reason + other.reason)
        if best.sign.is_strict or best.sign in enough:
            break
    return best


def with_sign(expr: sp.Expr, sign: Sign) -> Relation:
    """That `expr` has a `sign` with a direction."""
    return Relation(expr, _OPERATORS[sign], sp.S.Zero)
