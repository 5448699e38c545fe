"""The answer to a case whose decision is a curve of any shape."""

from dataclasses import dataclass
from typing import Any

import mpmath
from flint import arb

from maintpol_sym.numerics.precision import bits_for, precision, to_mpf
from maintpol_sym.optimum.curves.curve import Curve
from maintpol_sym.optimum.curves.families import DIGITS, Family
from maintpol_sym.optimum.solution import SIDE_DIGITS, Solution, written
from maintpol_sym.printers.values import shown


@dataclass(frozen=True, kw_only=True, repr=False)
class CurveSolution(Solution):
    """What `solve` returns for a curve of any shape. It is a `Solution` with some more attributes.

    `curve` is the best curve, and is also among the `decisions`. `table` lists ages with the limits
    there. `families` has the best curve of each of two simple shapes, to which `gains` compares it.
    `digits` are those of the cost rate.
    """

    name: str
    curve: Curve
    #: Ages and the limits there, each limit with just the digits that were confirmed.
    table: list[tuple[str, str]]
    #: The best curves of Jang and Lie's families, by the number of their equation.
    families: dict[str, Family]

    @property
    def gains(self) -> dict[str, mpmath.mpf]:
        """The share of each family's best cost rate that this curve saves."""
        return {
            label: _saved(family.cost_rate, self.cost_rate)
            for label, family in self.families.items()
        }

    def _gain(self, label: str, factor: int = 1) -> str:
        """Only as many digits as the difference of the two cost rates has."""
        gain = self.gains[label]
        digits = min(3, DIGITS - 1 + int(mpmath.floor(mpmath.log10(gain)))) if gain > 0 else 0
        return written(factor * gain, digits) if digits > 0 else "0"

    def as_json(self) -> dict[str, Any]:
        return super().as_json() | {
            "table": [{"t": age, self.name: limit} for age, limit in self.table],
            "families": {
                label: {
                    self.name: shown(family.formula),
                    family.parameter.name: written(family.value, SIDE_DIGITS),
                    "cost_rate": written(family.cost_rate, DIGITS),
                    "gain": self._gain(label),
                }
                for label, family in self.families.items()
            },
        }

    def rows(self) -> list[tuple[str, str]]:
        rows = [(self.name, str(self.curve)), *super().rows()[1:]]
        for label, family in self.families.items():
            best = f"{family.parameter} = {written(family.value, SIDE_DIGITS)}"
            rate, gain = written(family.cost_rate, DIGITS), self._gain(label, 100)
            rows += [
                (f"family ({label})", f"{shown(family.formula)} is best at {best}"),
                (
                    "",
                    f"{self.case.objective} {rate}, gain {gain}%",
                ),
            ]
        return rows + [(f"{self.name}({age})", limit) for age, limit in self.table]

    def plot(self, ax: Any = None) -> Any:
        """Draws the curve beside the best of each family on Matplotlib axes, and returns them."""
        from maintpol_sym.presentation.plots.curve import plot_curve_solution

        return plot_curve_solution(self, ax)


def _saved(other: mpmath.mpf, own: mpmath.mpf) -> mpmath.mpf:
    if mpmath.isinf(other):
        return mpmath.mpf(1)
    if not other > own or other == 0:
        return mpmath.mpf(0)
    with precision(bits_for(20)):
        return to_mpf((arb(other) - arb(own)) / abs(arb(other)))
