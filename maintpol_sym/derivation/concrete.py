"""Putting concrete laws into an expression that was derived for abstract ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from maintpol_sym.algebra.cells import is_forward, over_cells
from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.integrals import closed_integral, integral
from maintpol_sym.algebra.signs import sign
from maintpol_sym.algebra.sums import closed_sum, with_poisson_masses
from maintpol_sym.algebra.tables import (
    FEWEST_CUTS,
    RowIntegral,
    cuts,
    near,
    sum_of_rows,
    table_integral,
)
from maintpol_sym.derivation.break_points import break_points
from maintpol_sym.derivation.feature_sources import feature_sources
from maintpol_sym.derivation.hazard_integrals import (
    dies_with_the_unit,
    in_the_hazard,
    towards_the_top,
)
from maintpol_sym.derivation.jumps import across_jumps
from maintpol_sym.derivation.law_areas import area_at_a_line, area_of_totals, survival_area
from maintpol_sym.derivation.rearrangement import (
    as_binomial_tail,
    by_the_rest,
    first_apart,
    from_singular_ends,
    integral_outside,
    is_of_a_stream,
    over_one_cell,
    stream_outside,
    sum_outside,
    with_signed_index,
)
from maintpol_sym.derivation.stream_functions import of_stream
from maintpol_sym.laws.convolutions import mean_of
from maintpol_sym.laws.formulas import ONE, ZERO, Formulas, at, u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.laws.renewal import renewal_function
from maintpol_sym.symbols import functions as abstract
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import (
    LIFE,
    Abstract,
    Density,
    H,
    Hazard,
    M,
    PartialMean,
    Renewals,
    S,
    Survival,
    f,
    r,
    variable_of,
)
from maintpol_sym.symbols.names import t, unfold, unused
from maintpol_sym.symbols.special import (
    AbruptParts,
    Binder,
    Inverse,
    Switch,
    WithBreakpoints,
    smaller,
    with_switches,
)
from maintpol_sym.symbols.streams import Convolution, OfStream


def concrete(expr: sp.Expr, laws: Mapping[str, Law]) -> sp.Expr:
    """`expr` with `laws`, by name, put in, and integrals in closed form where known."""
    return _Substitution(laws, numeric=False).put(expr) if laws else expr


def computable(expr: sp.Expr, laws: Mapping[str, Law]) -> sp.Expr:
    """The same for a `Program`: no abbreviations, sums closed, and integrals with breakpoints."""
    return unfold(_Substitution(laws, numeric=True).put(with_switches(expr)))


def all_feature_sources(expr: sp.Expr, variable: sp.Symbol, laws: Mapping[str, Law]) -> sp.Tuple:
    """The parts of `expr` that may change abruptly in `variable`, away from the laws' quantiles."""
    put = _Substitution(laws, numeric=True).put
    parts = feature_sources(unfold(with_switches(expr)), variable, laws, put)
    return sp.Tuple(*map(unfold, dict.fromkeys(parts)))


@dataclass(frozen=True)
class _Substitution:
    laws: Mapping[str, Law]
    numeric: bool
    #: The variable of the integral within which the laws are being put in, if any.
    moving: sp.Symbol | None = None

    def law(self, role: str) -> Formulas:
        return formulas(self.laws[role], variable_of(role))

    def put(self, expr: sp.Expr, only: tuple[sp.Symbol, ...] = ()) -> sp.Expr:
        """What depends on none of `only`, if given, stays abstract, so that its sign is known."""
        if not expr.has(Abstract, sp.Integral, sp.Sum) or (
            only and expr.free_symbols.isdisjoint(only)
        ):
            return expr
        if isinstance(expr, sp.Integral):
            return _integral(expr, tuple(self.laws.items()), self.numeric)
        if isinstance(expr, sp.Sum) and self.numeric:
            return _sum(expr, tuple(self.laws.items()), self.moving)
        result = expr.func(*(self.put(argument, only) for argument in expr.args))
        if isinstance(result, Abstract) and result.law in self.laws:
            return self._function(result)
        return with_poisson_masses(result) if expr.is_Add and expr.has(Convolution) else result

    def _within(
        self, body: sp.Expr, variable: sp.Symbol, *ends: sp.Expr, partly: bool = False
    ) -> sp.Expr:
        """An integrand with the laws put in, for a variable between `ends`."""
        rest, high = sp.Dummy("w", positive=True), ends[1]
        if high != sp.oo and is_forward(*ends):
            body = by_the_rest(body, variable, high, rest)
        inside = replace(self, moving=variable).put(body, (variable, rest) * partly)
        return inside.xreplace({rest: self.put(high) - variable}) if inside.has(rest) else inside

    def _function(self, call: Abstract) -> sp.Expr:
        kind, (point, *age) = call.parent or type(call), call.args
        if issubclass(kind, OfStream) or (kind is Renewals and self.laws[call.law].is_discrete):
            return _resolved(of_stream(self.laws[call.law], call))
        if call.is_discrete():
            return self._at_a_count(call)
        second = sp.Dummy("a", positive=True)
        if kind is Renewals:
            formula = self._renewals(u, second if age else ZERO, call.positions.count(1))
            positions = [position for position in call.positions if position == 2]
        else:
            formula, positions = self._formula(call.law, kind, point), list(call.positions)
            formula = formula.subs(t, second) if age else formula
        for position in positions:
            formula = derivative(formula, u if position == 1 else second)
        if point in (0, sp.oo):
            formula = value_at(formula, u, point)
        elif not point.is_positive and sign(point) != 1:
            below = (
                ZERO
                if call.positions or issubclass(kind, Density | Hazard)
                else self.put(kind(ZERO))
            )
            formula = Switch(u, formula, below, evaluate=False)
        formula = near(formula, u, point)
        return _resolved(formula.xreplace({u: point, second: age[0] if age else ZERO}))

    def _at_a_count(self, call: Abstract) -> sp.Expr:
        """A function of a discrete law. Its value at 0 is no limit from above."""
        point = call.args[0]
        if call.quantity in ("cdf", "survival") and not call.positions:
            point = sp.floor(point)
        if not isinstance(point, sp.floor | sp.ceiling):
            call.check_point(point)
        formula = self._formula(call.law, type(call), point)
        if point == sp.oo:
            return value_at(formula, u, point)
        if self.law(call.law).low.is_positive:
            return at(formula, point)
        below_zero = ONE if call.quantity == "survival" else ZERO
        return Switch(point + sp.S.Half, at(formula, point), below_zero)

    def _formula(self, role: str, kind: Any, point: sp.Expr) -> sp.Expr:
        """The function `kind` in `u`, in the form that serves at `point`."""
        law, v = self.law(role), sp.Dummy("v", positive=True)
        if issubclass(kind, Hazard) and point == sp.oo and law.hazard_limit is not None:
            return law.hazard_limit
        if issubclass(kind, Density | Hazard) and point == 0 and ZERO in dict(law.jumps):
            return sp.oo
        if kind.quantity:
            return getattr(law, kind.quantity)
        survival = abstract.Gbar(v, t) if kind is PartialMean else S(v)
        if (kind, point) == (PartialMean, sp.oo) and _is_known_by_density(law):
            return self._numerically(v * abstract.g(v, t), v, ZERO, sp.oo)
        if (kind, point) in ((M, ZERO), (PartialMean, sp.oo)):
            return self._numerically(survival, v, ZERO, sp.oo) if law.mean is None else law.mean
        if kind is M:
            tail = self._numerically(survival, v, u, sp.oo) if law.tail is None else law.tail
            return tail / law.survival
        if law.partial_mean is not None:
            return law.partial_mean
        if law.area is not None:
            return law.area - u * law.survival
        return self._numerically(v * abstract.g(v, t), v, ZERO, u)

    def _renewals(
        self, time: sp.Expr, age: sp.Expr, order: int, discount: sp.Expr = ZERO
    ) -> sp.Expr:
        return renewal_function(self.laws[LIFE.name], time, age, order, discount)

    def _calls(self, body: sp.Expr, variable: sp.Symbol) -> list[Abstract]:
        """The functions of the given laws whose first argument is `variable` plus a constant."""
        calls = (call for call in body.atoms(Abstract) if call.law in self.laws)
        moving = [call for call in calls if variable in call.args[0].free_symbols]
        straight = (
            call for call in moving if variable not in (call.args[0] - variable).free_symbols
        )
        return sorted(straight, key=sp.default_sort_key)

    def integral(self, whole: sp.Integral) -> sp.Expr:
        """By a table's rows, by the law's own formulas, by `closed_integral`, or left open."""
        body, variable, low, high = unnested(whole)
        if low == high:
            return ZERO
        if self.numeric and (cells := over_cells(body, variable, low, high)) is not None:
            return self.put(cells)
        shifts = {call.args[0] - variable for call in self._calls(body, variable)}
        if len(shifts) == 1 and _is_a_shift(shift := shifts.pop(), body):
            body, low, high = body.subs(variable, variable - shift), low + shift, high + shift
        constant, body = body.as_independent(variable, as_Add=False)
        closed = None
        if low.is_nonnegative and (high.is_extended_nonnegative or sign(high) == 1):
            if LIFE.name in self.laws:
                closed = _by_rows(self.laws[LIFE.name], body, variable, low, high)
                closed = self.by_the_law(body, variable, low, high) if closed is None else closed
            if closed is None:
                closed = area_at_a_line(self.laws, body, variable, low, high)
            if closed is None:
                closed = closed_integral(
                    self._within(body, variable, low, high, partly=True), variable, low, high
                )
                if closed is not None:
                    closed += across_jumps(self.laws, body, variable, low, high)
            if closed is None and low == 0:
                closed = area_of_totals(self.laws, body, variable, high)
        if closed is None and self.numeric:
            other = stream_outside(body, variable, low, high) if self._inverts(body) else None
            other = from_singular_ends(body, variable, low, high) if other is None else other
            if other is None and body.has(sp.Sum) and not self._closes(body, variable, low, high):
                other = sum_outside(body, variable, low, high)
                other = self._term_by_term(body, variable, low, high) if other is None else other
            if other is not None:
                return self.put(constant * other)
        if closed is None:
            return self.put(constant) * self._numerically(body, variable, low, high)
        return self.put(constant) * _resolved(self.put(closed))

    def _term_by_term(
        self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr | None:
        """The integral of a sum as a sum, if the integrals of its terms have a closed form."""
        turned = sum_outside(body, variable, low, high, always=True)
        if turned is None:
            return None
        left = (self.put(whole) for whole in turned.atoms(sp.Integral))
        return None if any(each.has(sp.Integral) for each in left) else turned

    def by_the_law(
        self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr | None:
        """The integrals that the lifetime law itself knows."""
        law = self.law(LIFE.name)
        if body == S(variable) and (area := survival_area(law, low, high)) is not None:
            return area
        for call in self._calls(body, variable):
            if call.parent is Renewals and call.positions == (1,) and low == 0:
                rate = -sp.expand_log(sp.log(body / call), force=True) / variable
                if variable not in rate.free_symbols and call.args[0] == variable:
                    return self._renewals(high, (*call.args, ZERO)[1], 0, rate)
        if body in (r(variable), f(variable)):
            rising = H if body == r(variable) else abstract.F
            return rising(high) - rising(low)
        return in_the_hazard(law, body, variable, low, high) if law.power_law else None

    def _numerically(
        self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        """The integral left open. For a `Program`, it has the laws' quantiles as breakpoints."""
        plain = self.numeric and body == S(variable) and LIFE.name in self.laws
        if plain and _is_known_by_density(self.law(LIFE.name)):
            # By parts, it needs no integral within another.
            edge = ZERO if high == sp.oo else self.put((high - low) * S(high))
            return edge + self._numerically((variable - low) * f(variable), variable, low, high)
        jumps = self.put(across_jumps(self.laws, body, variable, low, high))
        return jumps + self._between_jumps(body, variable, low, high)

    def _between_jumps(
        self, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        marks = break_points(body, variable, self.laws)
        top = self.law(LIFE.name).high if LIFE.name in self.laws else sp.oo
        if top != sp.oo and dies_with_the_unit(body, variable):
            running = [i for i in body.atoms(sp.Integral) if i.limits[-1][1:] == (low, variable)]
            if self.numeric and running:
                return towards_the_top(self.put, top, body, variable, low, high, running)
            high, low = smaller(high, top), smaller(low, top) if low != 0 else low
        low, high, inside = self.put(low), self.put(high), self._within(body, variable, low, high)
        if not self.numeric:
            own = (
                unused("vwus", inside, low, high)
                if variable.is_Dummy and variable.name == "v"
                else variable
            )
            return integral(inside.subs(variable, own), own, low, high)
        is_table = not inside.has(sp.Integral) and len(cuts(inside, variable)) >= FEWEST_CUTS
        if is_table and low.is_nonnegative and (high.is_extended_nonnegative or sign(high) == 1):
            # The quantiles of a table say no more than its rows do.
            plain_marks = [mark for mark in marks if not mark.has(Inverse)]
            return sum_of_rows(inside, variable, low, high, partial(_marked, plain_marks))
        return sp.Integral(self._with_marks(body, inside, variable, marks), (variable, low, high))

    def _with_marks(
        self, body: sp.Expr, inside: sp.Expr, variable: sp.Symbol, marks: list[sp.Expr]
    ) -> sp.Expr:
        """`inside`, which is `body` with the laws put in, with its break points if it has any."""
        if not marks:
            return inside
        rest = dict.fromkeys(feature_sources(body, variable, self.laws, self.put))
        return WithBreakpoints(inside, *map(self.put, marks), AbruptParts(variable, *rest))

    def sum(self, whole: sp.Sum) -> sp.Expr:
        """For a `Program`: in closed form, under an integral that closes it, or with its marks."""
        if (tail := as_binomial_tail(whole)) is not None:
            return self.put(tail)
        term, index, low, high = unnested(with_signed_index(whole))
        term, ends = over_one_cell(term, index), (self.put(low), self.put(high))
        is_tail = isinstance(term, Survival) and term.law in self.laws and term.is_discrete()
        if is_tail and (term.args[0], low, high) == (index, 0, sp.oo):
            return mean_of(self.laws[term.law])
        inside = self.put(term)
        # A ratio such as F(t) comes as close to 1 as it likes, where the closed form is 0/0.
        ratios = (power.base for power in term.atoms(sp.Pow) if power.exp.has(index))
        is_steady = not any(
            ratio.has(Abstract) and self.moving in ratio.free_symbols for ratio in ratios
        )
        if is_steady and (closed := closed_sum(sp.Sum(inside, (index, *ends)))) is not None:
            return closed
        if inside.has(sp.Integral) and (
            turned := integral_outside(sp.Sum(term, (index, low, high)))
        ):
            total, (variable, *span) = turned
            if self._closes(total, variable, *span):
                return self._numerically(total, variable, *span)
        if (apart := first_apart(term, index, low, high)) is not None:
            return self.put(apart)
        marks = break_points(term, index, self.laws)
        return sp.Sum(self._with_marks(term, inside, index, marks), (index, *ends))

    def _inverts(self, body: sp.Expr) -> bool:
        """Whether a function of a stream within an inner integral has no closed form."""
        calls = (call for inner in body.atoms(sp.Integral) for call in inner.atoms(Abstract))
        return any(self.put(call).has(Binder, sp.Sum) for call in calls if is_of_a_stream(call))

    def _closes(self, body: sp.Expr, variable: sp.Symbol, *ends: sp.Expr) -> bool:
        """Whether the sums in `body` that `variable` moves have closed forms."""
        return not any(
            total.has(variable) for total in self._within(body, variable, *ends).atoms(sp.Sum)
        )


@lru_cache(maxsize=512)
def _integral(whole: sp.Integral, laws: tuple[tuple[str, Law], ...], numeric: bool) -> sp.Expr:
    """A cost rate, its slopes and their kinks all hold the same integrals."""
    return _Substitution(dict(laws), numeric).integral(whole)


@lru_cache(maxsize=512)
def _sum(whole: sp.Sum, laws: tuple[tuple[str, Law], ...], moving: sp.Symbol | None) -> sp.Expr:
    return _Substitution(dict(laws), True, moving).sum(whole)


def _by_rows(
    life: Law, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """The integral of a table of prices or chances, if the law knows that of each row."""
    if body.has(sp.Integral) or len(cuts(body, variable)) < FEWEST_CUTS:
        return None
    return table_integral(body, variable, low, high, _row_integral(life))


@lru_cache(maxsize=64)
def _row_integral(life: Law) -> RowIntegral:
    knowing = _Substitution({LIFE.name: life}, numeric=False)

    def of_row(body: sp.Expr, *span: sp.Expr) -> sp.Expr | None:
        return ZERO if body == 0 else knowing.by_the_law(body, *span)

    return of_row


def _marked(marks: list[sp.Expr], body: sp.Expr, *span: sp.Expr) -> sp.Expr:
    return (
        ZERO if body == 0 else sp.Integral(WithBreakpoints(body, *marks) if marks else body, span)
    )


def _is_a_shift(amount: sp.Expr, body: sp.Expr) -> bool:
    """Whether it is positive, and holds no index and no variable of an integral within `body`."""
    names = amount.free_symbols
    is_plain = names <= body.free_symbols and not any(name.is_integer for name in names)
    return bool(amount.is_positive and is_plain)


def _is_known_by_density(law: Formulas) -> bool:
    return bool(law.survival.has(sp.Integral) and not law.density.has(sp.Integral))


def _resolved(expr: sp.Expr) -> sp.Expr:
    """`expr` without the switches whose test has one sign everywhere."""

    def branch(switch: Switch) -> sp.Expr:
        test, above, otherwise = switch.args
        return {1: above, -1: otherwise, 0: otherwise, None: switch}[sign(test)]

    def is_strict(test: sp.Expr) -> bool:
        """Whether the test can be zero only at isolated points, if it is never negative."""
        return not (test.has(Abstract, Switch) or any(s.is_integer for s in test.free_symbols))

    return expr.replace(
        lambda e: isinstance(e, Switch) and e.args[0].is_Add and is_strict(e.args[0]), branch
    )
