"""Does a formula in best values move one way as a parameter grows?"""

from contextlib import suppress
from dataclasses import dataclass

from maintpol_sym.base.errors import InputError
from maintpol_sym.numerics.precision import bits_for
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.questions.monotone import moves
from maintpol_sym.verification.questions.optimum import EXCLUDED, SPARE, Optimum, order
from maintpol_sym.verification.questions.question import UNUSABLE, Outcome
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.ties import solved


@dataclass(frozen=True)
class Trend(Optimum):
    """Does `typed[0]`, a formula in best values, never fall as the parameter `typed[1]` grows?"""

    operator: str = ">="

    agrees = "It moves that way between the computed optima of every instance"
    refuted = "It moves the other way between two computed optima"

    def prove(self) -> Proof | None:
        return None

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
                    values = self.sampler.balls(there, self.exprs[:1], bits + 16)
                    if lacking := self.lacking(there, values):
                        return lacking
                    seen.append((each, values[0]))
        if len(seen) < 2:
            return EXCLUDED
        (start, first), margins = seen[0], []
        for other, last in seen[1:]:
            found, margin = order(last, first, bits)
            if found is None:
                return UNUSABLE
            if found == -side:
                return Outcome("differs", start, *moves(own, (start, other), first, last))
            margins += [margin] * abs(found)
        return Outcome("same", margin=min(margins, default=1.0))
