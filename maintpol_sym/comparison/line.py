"""The optima of the models along a parameter, and how two of them stand at one of its values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import mpmath
import sympy as sp

from maintpol_sym.base.errors import InputError, MaintpolError, NotComputable
from maintpol_sym.base.limits import report, spent, within
from maintpol_sym.comparison.contenders import Contender, blaming
from maintpol_sym.comparison.gaps import Solver, gap, value_of
from maintpol_sym.comparison.parameter import Parameter
from maintpol_sym.numerics.precision import bits_for, is_infinite, precision, sign_of
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case

#: The digits of a first look, and those to which values must agree if they are to tie.
ROUGH_DIGITS, TIE_DIGITS = 10, 30
#: A first look may take this many times the work of the dearest at the start, and this amount.
_PATIENCE = 5
#: A difference with fewer bits is computed again, so that two of them can be compared.
_CLEAR_BITS = 10
TIES = ("equal", "close")


@dataclass(frozen=True)
class Look:
    """How two models stand at the value `x`.

    first, second: that model is better.
    equal: their values agree to `digits` digits, and so do the decisions that both have.
    close: only their values do.
    invalid, failed: a model does not allow `x`, or could not be solved there, for the `reason`.
    """

    x: sp.Rational
    outcome: str
    #: The size of the difference, as a share of the larger value.
    share: float = 0.0
    digits: int = 0
    reason: str = ""

    @property
    def has_winner(self) -> bool:
        return self.outcome in ("first", "second")


class Line:
    """Keeps each solve, so that a model which lacks the parameter is solved once."""

    def __init__(self, contenders: Sequence[Contender], along: Parameter, solver: Solver) -> None:
        self.contenders, self.along, self._solver = contenders, along, solver
        self._solved: dict[tuple[Case, int], Solution | MaintpolError] = {}
        self._cases: dict[tuple[int, sp.Rational], Case] = {}
        self._work: dict[int, float] = {}

    def solution(self, place: int, x: sp.Rational, digits: int) -> Solution:
        """Of the model at `place`. Its first solve sets the work that any later one may take."""
        each = self.contenders[place]
        with blaming(each.label):
            if (place, x) not in self._cases:
                self._cases[place, x] = each.case(self.along.changes(x))
            key = self._cases[place, x], digits
            if key not in self._solved:
                report(f"Solving {each.label} at {self.along.name} = {float(x):.6g}")
                try:
                    self._solved[key] = self._solve(place, *key)
                except (InputError, NotComputable) as error:
                    self._solved[key] = error
            if isinstance(found := self._solved[key], MaintpolError):
                raise found
        return found

    def _solve(self, place: int, case: Case, digits: int) -> Solution:
        if place not in self._work:
            start, first = spent(), self._solver(case, digits)
            self._work[place] = _PATIENCE * max(spent() - start, 1)
            return first
        work = self._work[place] * (digits / ROUGH_DIGITS) ** 1.5
        if (found := within(work, partial(self._solver, case, digits))) is None:
            raise NotComputable("It takes too much work.")
        return found

    def look(self, pair: tuple[int, int], x: sp.Rational, most: int = TIE_DIGITS) -> Look:
        """To `ROUGH_DIGITS`, and where those do not tell the two apart, to `most` digits."""
        found = None
        for digits in (ROUGH_DIGITS, most):
            try:
                one, other = (self.solution(place, x, digits) for place in pair)
            except (InputError, NotComputable) as error:
                outcome = "invalid" if isinstance(error, InputError) else "failed"
                return found or Look(x, outcome, reason=str(error))
            with precision(2 * bits_for(digits)):
                apart = gap(one, other)
                if is_infinite(apart):
                    return Look(x, "first" if apart < 0 else "second", 1.0, digits)
                if not sign_of(apart):
                    found = Look(x, TIES[not _decide_alike(one, other)], 0.0, digits)
                    continue
                share = abs(apart) / abs(value_of(one)).max(abs(value_of(other)))
                found = Look(x, "first" if apart < 0 else "second", float(share), digits)
                if apart.rel_accuracy_bits() >= _CLEAR_BITS:
                    break
        assert found is not None
        return found


def _decide_alike(one: Solution, other: Solution) -> bool:
    pairs = ((v, other.decisions[k]) for k, v in one.decisions.items() if k in other.decisions)
    unit = mpmath.mpf(10) ** (2 - one.digits)
    return all(
        a == b or (mpmath.isfinite(a) and abs(mpmath.fsub(a, b, exact=True)) <= abs(a) * unit)
        for a, b in pairs
    )
