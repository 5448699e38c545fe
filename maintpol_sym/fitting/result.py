"""What a fit holds, and how it is shown."""

import json
import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from hashlib import sha256
from typing import TYPE_CHECKING, Any

import numpy as np

from maintpol_sym.base.cache import cached_property
from maintpol_sym.files.fact_sheet import fact_sheet, fact_text
from maintpol_sym.files.lifetimes import Lifetimes
from maintpol_sym.files.table_layout import Table
from maintpol_sym.fitting.likelihood import Likelihood
from maintpol_sym.fitting.open_law import OpenLaw
from maintpol_sym.fitting.region import Region
from maintpol_sym.fitting.summit import Summit, rounded
from maintpol_sym.fitting.tally import Tally
from maintpol_sym.laws.law import Law
from maintpol_sym.numerics.floats import Array
from maintpol_sym.printers.values import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pair = tuple[float, float]
_ERROR_DIGITS = 6


def widened(ends: Pair, centre: float) -> Pair:
    """Each end rounded outwards, to two digits of its distance from `centre` and from 0."""

    def outwards(end: float, way: str) -> float:
        if not 0 < (size := min(abs(end - centre), abs(end))) < math.inf:
            return rounded(end, 12) if math.isfinite(end) else end
        unit = Decimal(1).scaleb(math.floor(math.log10(max(size, 1e-9 * abs(end)))) - 1)
        return float(Decimal(repr(end)).quantize(unit, way))

    return outwards(ends[0], ROUND_FLOOR), outwards(ends[1], ROUND_CEILING)


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `fit` returns: a law of greatest likelihood. It can be given wherever a law can.

    It has the fitted `parameters`, the `log_likelihood` and `notes`, and also `law`,
    `standard_errors`, `covariance`, `intervals`, `aic`, `ranking`, `plot` and `as_json`.
    """

    open_law: OpenLaw
    tally: Tally
    summit: Summit
    #: The confidence level of its intervals, and of those that `solve` gives with it.
    level: float
    #: Whether its likelihood overflows in floats.
    careful: bool = False
    #: Reasons to trust it less, which `solve` repeats; and what else was assumed.
    doubts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    #: The records as they were read. A fit from a saved file has only their tally.
    lifetimes: Lifetimes | None = None
    #: If several laws were asked for: the other fits, best first, and why any law has none.
    rivals: tuple["Fit", ...] = ()
    refused: dict[str, str] = field(default_factory=dict)

    @property
    def law(self) -> str:
        """The fitted law, as text that every command reads."""
        return self.open_law.text([short(value) for value in self.parameters.values()])

    def as_law(self) -> Law:
        return self.open_law.at(self.parameters.values())

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.open_law.names, self.summit.values.tolist(), strict=True))

    @cached_property
    def covariance(self) -> Array:
        """The inverse of the observed information. It is NaN where there is no standard error."""
        summit, size = self.summit, len(self.summit.values)
        found = np.full((size, size), np.nan)
        with np.errstate(all="ignore"):
            found[np.ix_(summit.smooth, summit.smooth)] = (
                np.outer(self._slopes, self._slopes) * summit.covariance
            )
        return np.vectorize(self._to_right_digits)(found)

    @property
    def _slopes(self) -> Array:
        return np.array(
            [self.summit.axes[k].slope(self.summit.values[k]) for k in self.summit.smooth]
        )

    def _to_right_digits(self, value: float) -> float:
        return rounded(
            value, min(_ERROR_DIGITS, int(-math.log10(self.summit.covariance_error + 1e-9)))
        )

    @property
    def standard_errors(self) -> dict[str, float | None]:
        """None for an unknown that is a whole number, or lies on an edge or a kink."""
        errors = (self._slopes * np.sqrt(np.diag(self.summit.covariance))).tolist()
        found = dict(zip(self.summit.smooth, map(self._to_right_digits, errors), strict=True))
        return {name: found.get(k) for k, name in enumerate(self.open_law.names)}

    @cached_property
    def intervals(self) -> dict[str, Pair]:
        """Profile likelihood intervals. There are none if some unknown moves in steps."""
        region = Region(self.likelihood, self.summit, self.level)
        if any(self.summit.axes[k].edge is None for k in region.held):
            return {}
        items = enumerate(self.parameters.items())
        return {name: widened(region.interval(k), value) for k, (name, value) in items}

    @property
    def log_likelihood(self) -> float:
        return rounded(round(self.summit.height, 8), 10)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of two laws fitted to the same data, the lower is the better."""
        return rounded(round(2 * (len(self.summit.values) - self.summit.height), 8), 10)

    @property
    def source(self) -> str | None:
        """The file that was read."""
        return self.lifetimes.source if self.lifetimes else None

    @property
    def n(self) -> int:
        return self.tally.units

    @property
    def failures(self) -> int:
        return self.tally.failures.total

    @property
    def ranking(self) -> list["Fit"]:
        """This fit and the others that were asked for, by their AIC."""
        return [self, *self.rivals]

    @property
    def notes(self) -> list[str]:
        others = [
            f"For {fit.law}: {doubt}"
            for fit in self.rivals
            for doubt in fit.doubts
            if doubt not in self.doubts
        ]
        refusals = [f"Left out of the ranking. {reason}" for reason in self.refused.values()]
        return [*self.remarks, *self.doubts, *others, *refusals]

    @property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.open_law, self.tally, self.careful)

    @cached_property
    def fingerprint(self) -> str:
        """The same for two fits of one law to the same data."""
        return sha256(json.dumps([self.law, self.tally.as_json()]).encode()).hexdigest()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the survival function of each law that was fitted, and the Kaplan-Meier curve."""
        from maintpol_sym.presentation.plots.survival import plot_fit

        return plot_fit(self, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "law": self.law,
            "parameters": _as_text(self.parameters),
            "standard_errors": _as_text(self.standard_errors),
            "log_likelihood": short(self.log_likelihood),
            "aic": short(self.aic),
        }

    def as_json(self) -> dict[str, Any]:
        """Computed numbers are strings. Saved in a file, it can be given as a law."""
        return self._summary() | {
            "intervals": _as_text(self.intervals),
            "level": self.level,
            "covariance": _as_text(self.covariance.tolist()),
            "n": self.n,
            "failures": self.failures,
            "censored": self.tally.censored.total,
            "truncated": self.tally.entries.total,
            "ranking": [fit._summary() | {"notes": list(fit.doubts)} for fit in self.ranking],
            "refused": dict(self.refused),
            "source": self.source,
            "notes": self.notes,
            "doubts": list(self.doubts),
            "open_law": str(self.open_law),
            "lifetimes": self.tally.as_json(),
        }

    @property
    def heading(self) -> str:
        origin = f" from {self.source}" if self.source else ""
        parts = [f"{self.failures:,} failed", f"{self.tally.censored.total:,} censored"]
        parts += [f"{self.tally.entries.total:,} entered late"] * bool(self.tally.entries.total)
        return f"Read {self.n:,} lifetime{'s' * (self.n != 1)}{origin}: {', '.join(parts)}."

    def _line(self, name: str) -> tuple[str, str, str]:
        error, ends = self.standard_errors[name], self.intervals.get(name)
        return (
            short(self.parameters[name]),
            "" if error is None else f"standard error {short(rounded(error, 3))}",
            f"{100 * self.level:.10g}% interval {' to '.join(map(short, ends))}" if ends else "",
        )

    def facts(self) -> list[tuple[str, str]]:
        """The result as labelled lines. A rival is labelled by how much greater its AIC is."""
        lines = Table((), [self._line(name) for name in self.parameters]).text()
        return [
            ("law", self.law),
            *zip(self.parameters, map(str.rstrip, lines), strict=True),
            ("log-likelihood", short(self.log_likelihood)),
            ("AIC", short(self.aic)),
            *((f"  {fit.aic - self.aic:+.2f}", fit.law) for fit in self.rivals),
        ]

    def __str__(self) -> str:
        return fact_text(self.heading, self.facts(), self.notes)

    def __repr__(self) -> str:
        notes = f", {len(self.notes)} note{'s' * (len(self.notes) > 1)}" if self.notes else ""
        return f"<Fit {self.law}, {self.failures} failures of {self.n}{notes}>"

    def _repr_html_(self) -> str:
        return fact_sheet(self.heading, self.facts(), self.notes, indented=True)


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_text(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_as_text(item) for item in value]
    return None if value is None or math.isnan(value) else short(value)
