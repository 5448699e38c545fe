"""What a simulation found, and how it is shown."""

import math
from dataclasses import dataclass
from typing import Any

from maintpol_sym.files.fact_sheet import fact_sheet, fact_text
from maintpol_sym.policies.policy import CRITERIA


@dataclass(frozen=True)
class SimulatedConstraint:
    """By how much a constraint is met. A negative `margin` breaks it."""

    text: str
    margin: float
    standard_error: float

    @property
    def status(self) -> str:
        """Within four standard errors of its limit, a constraint may be met or not."""
        if abs(self.margin) <= 4 * self.standard_error:
            return "at its limit"
        return "met" if self.margin > 0 else "broken"

    def as_json(self) -> dict[str, str]:
        numbers = {"margin": self.margin, "standard_error": self.standard_error}
        in_full = {name: _in_full(value) for name, value in numbers.items()}
        return {"text": self.text, **in_full, "status": self.status}

    def __str__(self) -> str:
        error = f" ± {self.standard_error:.2g}" if self.standard_error else ""
        return f"{self.text}: {self.status} (margin {self.margin:.3g}{error})"


@dataclass(frozen=True, repr=False)
class Simulation:
    """What `simulate` returns: a `cost_rate` that was estimated from `cycles` random cycles.

    It has its `standard_error` and an `interval`, the `decisions` that were played, and `notes` on
    any reason to doubt it. See also `as_json`.
    """

    model: str
    cost_rate: float
    standard_error: float
    cycles: int
    criterion: str
    seed: int
    #: Every decision that is a number.
    decisions: dict[str, float]
    #: The rate of discount, or 0.
    discount: float = 0.0
    #: The decisions that were not given, and were optimised first.
    optimised: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    #: What `cost_rate` is, such as "minimise cost rate" or "maximise E[U]/E[cycle_length]".
    objective: str = ""
    constraints: tuple[SimulatedConstraint, ...] = ()

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% confidence interval for the cost rate."""
        reach = 1.959963984540054 * self.standard_error
        return self.cost_rate - reach, self.cost_rate + reach

    def as_json(self) -> dict[str, Any]:
        """The result with every computed number as a string."""
        return {
            "model": self.model,
            "cost_rate": _in_full(self.cost_rate),
            "standard_error": _in_full(self.standard_error),
            "interval": [_in_full(end) for end in self.interval],
            "cycles": self.cycles,
            "criterion": self.criterion,
            "discount": _in_full(self.discount),
            "seed": self.seed,
            "decisions": {name: _in_full(value) for name, value in self.decisions.items()},
            "optimised": list(self.optimised),
            "notes": list(self.notes),
            "objective": self.objective,
            "constraints": [own.as_json() for own in self.constraints],
        }

    @property
    def _error(self) -> str:
        return f"{self.standard_error:#.2g}".removesuffix(".") if self.standard_error else "0"

    def _rounded(self, value: float) -> str:
        """`value` to the place of the second digit of the standard error."""
        if not (value and self.standard_error > 1e-11 * abs(value)):
            return f"{value:.12g}"
        places = math.floor(math.log10(abs(value))) - math.floor(math.log10(self.standard_error))
        digits = max(places + 2, len(f"{abs(value):.0f}") if abs(value) < 1e9 else 1)
        return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")

    @property
    def heading(self) -> str:
        return f"Simulated {self.cycles:,} cycles of {self.model}, with seed {self.seed}."

    def facts(self) -> list[tuple[str, str]]:
        """The result as labelled lines."""
        discounted = f", discounted at rate {self.discount:.12g}" if self.discount else ""
        label, meaning = CRITERIA[self.criterion], self.criterion + discounted
        if self.objective not in ("", f"minimise {label}"):
            label, meaning = "objective", self.objective + discounted
        return [
            *(
                (name, f"{value:.12g}{' (optimised first)' * (name in self.optimised)}")
                for name, value in self.decisions.items()
            ),
            *(
                (name, "the best curve of any shape (optimised first)")
                for name in self.optimised
                if name not in self.decisions
            ),
            (label, f"{self._rounded(self.cost_rate)} ({meaning})"),
            ("standard error", self._error),
            ("95% interval", " to ".join(map(self._rounded, self.interval))),
            *(("constraint", str(own)) for own in self.constraints),
        ]

    def __str__(self) -> str:
        return fact_text(self.heading, self.facts(), self.notes)

    def __repr__(self) -> str:
        notes = f", {len(self.notes)} note{'s' * (len(self.notes) > 1)}" if self.notes else ""
        return (
            f"Simulation(cost_rate={self._rounded(self.cost_rate)}, "
            f"standard_error={self._error}, cycles={self.cycles}{notes})"
        )

    def _repr_html_(self) -> str:
        return fact_sheet(self.heading, self.facts(), self.notes)


def _in_full(value: float) -> str:
    return repr(value).removesuffix(".0")
