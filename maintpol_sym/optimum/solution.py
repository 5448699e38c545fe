"""The answer to a case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import mpmath
from flint import arb

from maintpol_sym.base.cache import cached_property
from maintpol_sym.files.fact_sheet import fact_table
from maintpol_sym.numerics.precision import bits_for, decimal, precision, to_mpf
from maintpol_sym.policies.case import Case
from maintpol_sym.printers.values import short

#: The digits of the numbers that are given for comparison only.
SIDE_DIGITS = 6
_STATUSES = {
    "interior": "a stationary point",
    "boundary": "the end of a range, or a kink",
    "unbounded": "a best decision is infinite",
    "evaluated": "no decision was free",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """What `solve` returns: the best `decisions`, the fixed ones too, and the `cost_rate` there.

    Numbers are `mpmath.mpf`, or `int` for a whole-number decision, and are right to `digits`
    significant digits. `status` says where the optimum lies, `certified` whether its digits are
    proved, and `notes` how it was found. It also has `global_`, `objective`, `text`, `plot` and
    `as_json`.
    """

    case: Case
    decisions: dict[str, Any]
    cost_rate: mpmath.mpf
    status: str
    digits: int
    certified: bool = False
    #: Whether the optimum is proved to be global, or the call that finds out. Read `global_`.
    proof: bool | Callable[[], bool] = field(default=False, compare=False)
    notes: list[str] = field(default_factory=list)
    #: If certified: proved (lower, upper) bounds of "cost_rate" and of each stationary decision.
    enclosures: dict[str, tuple[mpmath.mpf, mpmath.mpf]] = field(default_factory=dict)
    #: The cost rate with no planned replacement, and the share of it that the optimum saves.
    never_replace: mpmath.mpf | None = None
    saving: mpmath.mpf | None = None
    #: The local minima that lost, each with "decisions" and "cost_rate".
    other_minima: list[dict[str, Any]] = field(default_factory=list)
    #: The texts of the constraints that keep the decisions from a better value.
    binding: list[str] = field(default_factory=list)
    #: With a fitted law: the confidence intervals of the free decisions and "cost_rate", as floats.
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    level: float | None = None

    @cached_property
    def global_(self) -> str:
        """Whether the optimum is global by proof ("proved") or by search alone ("searched")."""
        return "proved" if (self.proof() if callable(self.proof) else self.proof) else "searched"

    @property
    def objective(self) -> str:
        """What `cost_rate` is the value of, such as "minimise cost rate"."""
        return self.case.goal

    @property
    def criterion(self) -> str:
        return self.case.criterion

    @property
    def meaning(self) -> str:
        """What is said beside the value: the criterion, or the objective that the model states."""
        return self.criterion if self.case.policy.objective is None else self.objective

    def text(self, value: Any) -> str:
        """A number of this solution, with all its digits and no more."""
        return written(value, self.digits)

    def as_json(self) -> dict[str, Any]:
        """The result as data for JSON. Numbers are strings, so that no digit is lost."""
        document = {
            "model": self.case.policy.name,
            "criterion": self.criterion,
            "objective": self.objective,
            "decisions": {name: self.text(value) for name, value in self.decisions.items()},
            "cost_rate": self.text(self.cost_rate),
            "status": self.status,
            "binding": list(self.binding),
            "digits": self.digits,
            "certified": self.certified,
            "global": self.global_,
            "enclosures": {
                name: outwards(*ends, self.digits) for name, ends in self.enclosures.items()
            },
            "never_replace": self.never_replace and written(self.never_replace, SIDE_DIGITS),
            "saving": self.saving and written(self.saving, 3),
            "other_minima": [
                {
                    "decisions": {
                        k: written(v, SIDE_DIGITS) for k, v in other["decisions"].items()
                    },
                    "cost_rate": written(other["cost_rate"], SIDE_DIGITS),
                }
                for other in self.other_minima
            ],
            "notes": list(self.notes),
        }
        if self.intervals:
            intervals = {name: list(map(short, ends)) for name, ends in self.intervals.items()}
            document |= {"intervals": intervals, "level": self.level}
        return {
            key: "0" if isinstance(value, mpmath.mpf) else value for key, value in document.items()
        }

    def rows(self) -> list[tuple[str, str]]:
        """Labels and values, for display. The notes are not among them."""
        given = {name for name, _ in self.case.items}
        rows = []
        for name, value in self.decisions.items():
            rows += [
                (name, self.text(value) + "  (given)" * (name in given)),
                *self._interval(name),
            ]
        discounted = ", discounted" if self.case.discount != 0 else ""
        why = _STATUSES[self.status]
        if self.binding and self.status == "boundary":
            why = f"{' and '.join(self.binding)} bind{'s' * (len(self.binding) == 1)}"
        rows += [
            (self.case.objective, f"{self.text(self.cost_rate)}  ({self.meaning}{discounted})"),
            *self._interval("cost_rate"),
            ("status", f"{self.status}: {why}"),
            (
                "digits",
                f"{self.digits}, {'certified' if self.certified else 'confirmed, not certified'}",
            ),
        ]
        if self.status != "evaluated":
            rows.append(("global", self.global_))
        return rows + [
            (
                f"{name.replace('cost_rate', self.case.objective)} in",
                f"[{', '.join(outwards(*ends, self.digits))}]",
            )
            for name, ends in self.enclosures.items()
        ]

    def _interval(self, name: str) -> list[tuple[str, str]]:
        if self.level is None or name not in self.intervals:
            return []
        return [
            (f"  {100 * self.level:.10g}% interval", " to ".join(map(short, self.intervals[name])))
        ]

    def plot(self, ax: Any = None) -> Any:
        """Draws the cost against the free decisions on Matplotlib axes, and returns them."""
        from maintpol_sym.presentation.plots.costs import plot_solution

        return plot_solution(self, ax)

    def __repr__(self) -> str:
        shown = min(self.digits, 15)
        values = {**self.decisions, "cost_rate": self.cost_rate}
        listed = ", ".join(f"{name}={written(value, shown)}" for name, value in values.items())
        return f"<Solution {listed}, {self.status}>"

    def _repr_html_(self) -> str:
        return fact_table([*self.rows(), *(("note", note) for note in self.notes)])


def enclosures(balls: Mapping[str, arb]) -> dict[str, tuple[mpmath.mpf, mpmath.mpf]]:
    return {k: (to_mpf(v.lower()), to_mpf(v.upper())) for k, v in balls.items() if v.is_finite()}


def written(value: Any, digits: int) -> str:
    return decimal(value, digits) if isinstance(value, mpmath.mpf) else str(value)


def outwards(low: mpmath.mpf, high: mpmath.mpf, digits: int) -> list[str]:
    """The ends to five digits more, moved outwards by more than rounding can move them back."""
    with precision(bits_for(digits + 20)):
        margin = arb(10) ** -(digits + 4)
        ends = [
            to_mpf(end + side * margin * abs(end)) for side, end in ((-1, arb(low)), (1, arb(high)))
        ]
    return [decimal(end, digits + 5) for end in ends]
