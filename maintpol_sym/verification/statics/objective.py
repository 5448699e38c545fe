"""A model's objective as a function of the decisions and of one parameter."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import sympy as sp

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.slopes import change, slope
from maintpol_sym.laws.law import Law
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import best
from maintpol_sym.symbols.special import Binder, Switch
from maintpol_sym.verification.proof.arguments import Assertion, Kind, Step
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.statics.path import Path
from maintpol_sym.verification.statics.scales import common_scale, rescaled

#: What a formula does, by the direction in which it moves.
MOVES = {1: "never falls", -1: "never rises", 0: "does not change"}


class Movement(NamedTuple):
    """Something never falls (1), never rises (-1), or does not change (0), and why."""

    direction: int
    steps: tuple[Step, ...] = ()
    #: Whether its derivative cannot be zero at an optimum that is a stationary point.
    is_strict: bool = False


class Slope(NamedTuple):
    """The derivatives of the numerator and the denominator in a decision are u v and w v."""

    u: sp.Expr
    w: sp.Expr
    #: It is never negative.
    v: sp.Expr


@dataclass(frozen=True)
class Objective:
    """The objective is `top/bottom`, and `formula` is what is claimed to move."""

    path: Path
    top: sp.Expr
    bottom: sp.Expr
    formula: sp.Expr
    #: The margins of the constraints.
    constraints: tuple[sp.Expr, ...]
    #: What has been done to the model's formulas to give these, in order.
    changes: tuple[Callable[[sp.Expr], sp.Expr], ...] = ()
    #: Where times are measured in units of a law's scale, the step that says so.
    preface: tuple[Step, ...] = ()
    #: The decisions that are so measured, each with its unit.
    units: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @property
    def sense(self) -> int:
        return self.path.domain.case.sense

    @property
    def name(self) -> str:
        return self.path.domain.case.objective

    @property
    def rate(self) -> sp.Expr:
        return self.top / self.bottom

    @property
    def moving_limits(self) -> list[sp.Expr]:
        """The margins of the constraints and the ranges that change with the parameter."""
        return [m for m in (*self.constraints, *self.path.ends) if holds(m, self.path.parameter)]

    def has_decision(self, expr: sp.Expr) -> bool:
        return not expr.free_symbols.isdisjoint(self.path.decisions)

    def starred(self, expr: sp.Expr) -> sp.Expr:
        """At the best decisions, in the model's own units."""
        units = dict(self.units)
        return expr.xreplace({own: best(own) / units.get(own, 1) for own in self.path.decisions})

    @cached_property
    def slope(self) -> Slope:
        """In the one decision."""
        domain, (own,) = self.path.domain, self.path.decisions
        top, bottom = domain.ready(domain.cycle.top), domain.ready(domain.cycle.bottom)
        found = slope(top, bottom, own)
        whole, part = (bottom, found.w) if found.w != 0 else (top, found.u)
        parts = [found.u, found.w, change(whole, own) / part if part != 0 else sp.S.One]
        for each in self.changes:
            parts = list(map(each, parts))
        return Slope(*parts)

    def shown(self, formula: sp.Expr, own: sp.Symbol, direction: int) -> tuple[str, tuple]:
        """Words which say that `formula` moves that way, and their parts."""
        kind: Kind = "decreasing" if direction < 0 else "increasing"
        is_claim = direction and not self.preface and holds(formula, own)
        part = Assertion(kind, formula, own) if is_claim else formula
        return f"{{}} {MOVES[direction]} as {{}} grows.", (part, own)

    def changed(self, how: Callable[[sp.Expr], sp.Expr]) -> "Objective":
        top, bottom, formula, *constraints = map(
            how, (self.top, self.bottom, self.formula, *self.constraints)
        )
        parts = top, bottom, formula, tuple(constraints), (*self.changes, how)
        return Objective(self.path, *parts, self.preface, self.units)

    @property
    def everything(self) -> sp.Tuple:
        return sp.Tuple(self.top, self.bottom, self.formula, *self.constraints)

    @property
    def has_positive_bottom(self) -> bool:
        """That of a cost rate is the length of a cycle, times something positive."""
        is_rate = self.path.domain.case.policy.objective is None
        return is_rate or self.path.regular.of(self.bottom).direction == 1


def objectives(path: Path, formula: sp.Expr) -> Iterator[Objective]:
    """The forms in which a proof is sought: for all laws, and then for the given ones.

    Every form shows the parameter wherever it has an effect. So the laws that it moves are either
    put in, or are taken at a scale of 1.
    """
    domain = path.domain
    case, cycle = domain.case, domain.cycle
    top, bottom, *constraints = map(domain.ready, (cycle.top, cycle.bottom, *cycle.constraints))
    plain = Objective(path, top, bottom, formula, tuple(constraints))
    spans = map(case.range, case.decisions)
    is_tied = any(plain.has_decision(sp.Tuple(span.low, span.high)) for span in spans)
    if is_tied or case.sequences or case.curves or top.is_infinite or bottom.is_zero:
        return
    if cycle.endless is not None:
        return
    forms = [(plain, case.laws)]
    if not path.moved_laws:
        yield plain
    elif found := attempt(partial(_in_units, plain)):
        forms.insert(0, found)
        yield found[0]
    for form, laws in () if path.is_quick else forms:
        if any(call.law in laws for call in form.everything.atoms(Abstract)):
            written = attempt(partial(form.changed, partial(concrete, laws=laws)))
            if written and _is_explicit(written, laws):
                yield written


def _is_explicit(form: Objective, laws: Mapping[str, Law]) -> bool:
    """Whether the laws have become formulas, with no end of a support in them."""
    whole = form.everything
    is_left = any(call.law in laws for call in whole.atoms(Abstract))
    return not (is_left or whole.has(Binder, Switch, sp.nan, sp.zoo))


def _in_units(plain: Objective) -> tuple[Objective, dict[str, Law]] | None:
    """The objective with its times in units of the scale that the parameter sets, and its laws."""
    path, case = plain.path, plain.path.domain.case
    found = common_scale({k: case.laws[k] for k in path.moved_laws}, path.parameter)
    if found is None:
        return None
    scale, laws = found
    calls = [call for call in plain.everything.atoms(Abstract) if call.law in laws]
    ends = (end for area in plain.everything.atoms(sp.Integral) for end in area.limits[-1][1:])
    places = sp.Tuple(*(call.args[0] for call in calls), *ends)
    spans = {own: case.range(own.name) for own in path.decisions if not own.is_integer}
    times = [
        k for k, span in spans.items() if (span.low, span.high) == (0, sp.oo) and places.has(k)
    ]
    words = (
        "The parameter {} changes a law only through its scale, {}. From here on, the functions "
        "of that law are those at a scale of 1"
    ) + "".join(", and {} without a star stands for {}" for _ in times)
    preface = (
        Step(f"{words}.", (path.parameter, scale, *(e for k in times for e in (k, k / scale)))),
    )
    changed = plain.changed(partial(rescaled, scale=scale, roles=laws.keys(), times=times))
    units = tuple((own, scale) for own in times)
    return replace(changed, preface=preface, units=units), {**case.laws, **laws}
