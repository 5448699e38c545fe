"""What an estimate holds, and how it is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from maintpol_sym.base.cache import cached_property
from maintpol_sym.estimation.curve import LorenzCurve
from maintpol_sym.files.fact_sheet import fact_sheet, fact_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pair = tuple[float, float]


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """What `estimate` returns: the best repair-cost limit for a sample of costs.

    The limit is in `decisions`, and `cost_rate` is the sample's cost rate there. Each is the exact
    result, rounded once to a float. `interval` and `cost_interval` are their bootstrap intervals.
    See also `curve`, `plot` and `as_json`.
    """

    decisions: dict[str, float]
    #: The sample's own cost rate at that limit.
    cost_rate: float
    #: The number of costs, and how many of them the limit repairs.
    n: int
    rank: int
    #: "interior", "boundary" (never repair, or always), or "evaluated" (the limit was given).
    status: str
    #: "lorenz", or "direct" where the Lorenz form does not apply.
    method: str
    mean_cost: float
    #: Equation (16) of Dohi, Kaio and Osaki at the limit.
    plug_in_cost_rate: float | None
    #: The cost at which a repair is as good as an order. The limit is the last cost below it.
    break_even: float | None
    point_b: Pair | None
    tangent_point: Pair | None
    #: The bootstrap intervals for the limit and for the cost rate.
    interval: Pair | None
    cost_interval: Pair | None
    level: float
    resamples: int
    seed: int
    #: The file and the column that were read.
    source: str | None
    notes: list[str]
    _make_curve: Callable[[], LorenzCurve]

    @cached_property
    def curve(self) -> LorenzCurve:
        """The sample Lorenz curve (`p`, `phi`), and the cost `rates` at each of the `limits`."""
        return self._make_curve()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the Lorenz curve and its tangent; without a Lorenz form, the cost rate."""
        from maintpol_sym.presentation.plots.lorenz import plot_curve

        return plot_curve(self.curve, ax, sample_size=self.n, optimal=self.status != "evaluated")

    def as_json(self) -> dict[str, Any]:
        """The result with every computed number as a string."""
        public = [name for name in self.__dataclass_fields__ if not name.startswith("_")]
        return {name: _as_text(getattr(self, name)) for name in public} | {"level": self.level}

    @property
    def heading(self) -> str:
        origin = f" from {self.source}" if self.source else ""
        return f"Read {self.n} cost{'s' * (self.n != 1)}{origin}."

    def facts(self) -> list[tuple[str, str]]:
        """The result as labelled lines."""
        percent, span = f"  {100 * self.level:.10g}% interval", "{:.6g} to {:.6g}"
        long, point = "{:.12g}", "({:.6g}, {:.6g})"
        facts: list[tuple[str, str, Any]] = [
            ("limit v0", "{:.15g}", self.decisions["v0"]),
            (percent, span, self.interval),
            ("cost rate", long, self.cost_rate),
            (percent, span, self.cost_interval),
            ("rank", "{} of {} ({:.1%} are repaired)", (self.rank, self.n, self.rank / self.n)),
            ("break-even cost", long, self.break_even),
            ("plug-in cost rate", long, self.plug_in_cost_rate),
            ("mean cost", long, self.mean_cost),
            ("point B", point, self.point_b),
            ("tangent point", point, self.tangent_point),
            (
                "bootstrap",
                "{} resamples, seed {}",
                self.cost_interval and (self.resamples, self.seed),
            ),
        ]
        return [
            (label, form.format(*value) if isinstance(value, tuple) else form.format(value))
            for label, form, value in facts
            if value is not None
        ]

    def __str__(self) -> str:
        return fact_text(self.heading, self.facts(), self.notes, len("plug-in cost rate  "))

    def __repr__(self) -> str:
        notes = f", {len(self.notes)} note{'s' * (len(self.notes) > 1)}" if self.notes else ""
        numbers = f"v0={self.decisions['v0']:.15g}, cost_rate={self.cost_rate:.6g}"
        return f"Estimate({numbers}, rank={self.rank}, n={self.n}{notes})"

    def _repr_html_(self) -> str:
        return fact_sheet(self.heading, self.facts(), self.notes, indented=True)


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_text(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_as_text(item) for item in value]
    return repr(value).removesuffix(".0") if isinstance(value, float) else value
