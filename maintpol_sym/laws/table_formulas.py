"""The formulas of a tabulated law.

Each is a balanced tree of switches with one closed form for each row, as in `algebra.tables`. At
the age of a row it has the value from the left, so a step counts only beyond its age.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

import sympy as sp

from maintpol_sym.laws.formulas import (
    ONE,
    ZERO,
    Formulas,
    bounded,
    cumulated,
    dead_on_arrival,
    u,
)
from maintpol_sym.laws.table_rows import Rows, Table
from maintpol_sym.symbols.special import Switch

_MOST_EXPONENT = 300


def tabulated(rows: Table) -> Formulas:
    table = rows.rows
    if table.kind == "hazard":
        return _of_hazards(table)
    if (arrived := table.values[0]) == 1:
        return _of_survivals(table)
    rest = replace(table, values=tuple(value / arrived for value in table.values))
    return dead_on_arrival(_of_survivals(rest), sp.Rational(1 - arrived))


def tree(starts: Sequence[sp.Expr], rows: Sequence[sp.Expr], variable: sp.Symbol = u) -> sp.Expr:
    """Each of `rows` from its start to the next."""
    if len(rows) == 1:
        return rows[0]
    k = len(rows) // 2
    later, earlier = tree(starts[k:], rows[k:], variable), tree(starts[:k], rows[:k], variable)
    return _beyond(starts[k], later, earlier, variable)


def _beyond(age: sp.Expr, later: sp.Expr, earlier: sp.Expr, variable: sp.Symbol = u) -> sp.Expr:
    return later if later == earlier else Switch(variable - age, later, earlier, evaluate=False)


def _of_survivals(table: Rows) -> Formulas:
    """Within a row the survival is linear, or constant, so its integral is a quadratic."""
    ages, values = table.ages, table.values
    spans = list(zip(pairwise(ages), pairwise(values), strict=True))
    is_linear = table.kind == "linear"
    falls = [(s - z) / (b - a) * is_linear for (a, b), (s, z) in spans]
    parts = (
        (b - a) * (s - f * (b - a) / 2) for ((a, b), (s, _)), f in zip(spans, falls, strict=True)
    )
    *earlier, whole = map(sp.Rational, accumulate(parts, initial=Fraction(0)))
    *starts, end = map(sp.Rational, ages)
    *heights, left = map(sp.Rational, values)
    rows = list(zip(starts, heights, map(sp.Rational, falls), earlier, strict=True))
    survival = tree(starts, [s + f * a - f * u for a, s, f, _ in rows])
    density = tree(starts, [f for _, _, f, _ in rows])
    area = tree(starts, [c - a * (s + f * a / 2) + _up_to(s + f * a, f) for a, s, f, c in rows])
    law = Formulas(
        cdf=1 - survival,
        survival=survival,
        density=density,
        hazard=density / survival,
        cumulative_hazard=-sp.log(survival, evaluate=survival.is_number),
        quantiles=_quantiles(table),
        area=area,
        mean=whole,
    )
    steps = [(sp.Rational(b), sp.Rational(s - z)) for (_, b), (s, z) in spans if s > z]
    law = replace(law, jumps=() if is_linear else tuple(steps))
    if table.after is None and is_linear:
        return bounded(law, end)
    return _continued(law, end, -sp.log(left) if left else sp.oo, table.after)


def _up_to(height: sp.Expr, fall: sp.Expr) -> sp.Expr:
    return height * u - fall / 2 * u**2


def _of_hazards(table: Rows) -> Formulas:
    """Within a row the survival is an exponential, and so is its integral."""
    ages, rates = ([*map(sp.Rational, column)] for column in (table.ages, table.values))
    parts = (rate * (b - a) for rate, (a, b) in zip(rates, pairwise(ages), strict=False))
    reached = list(accumulate(parts, initial=ZERO))
    lines = [c - rate * a + rate * u for a, rate, c in zip(ages, rates, reached, strict=True)]

    def area(k: int, end: sp.Expr) -> sp.Expr:
        """From the start of row k."""
        if rates[k] == 0:
            return sp.exp(-reached[k]) * (end - ages[k])
        return (sp.exp(-reached[k]) - _exp_of_line(-lines[k].xreplace({u: end}))) / rates[k]

    wholes = [area(k, end) for k, end in enumerate(ages[1:])]

    def areas(first: int, stop: int) -> sp.Expr:
        """What the earlier half adds is written once, for all the rows of the later half."""
        if stop - first == 1:
            return area(first, u)
        k = (first + stop) // 2
        return _beyond(ages[k], sp.Add(*wholes[first:k], areas(k, stop)), areas(first, k))

    cumulative, hazard = tree(ages, lines), tree(ages, rates)
    survival, inside = sp.exp(-cumulative, evaluate=False), areas(0, len(ages))
    mean = sp.oo if rates[-1] == 0 else sp.Add(*wholes, sp.exp(-reached[-1]) / rates[-1])
    tail = sp.oo if rates[-1] == 0 else sp.exp(-lines[-1]) / rates[-1]
    return Formulas(
        cdf=1 - survival,
        survival=survival,
        density=hazard * survival,
        hazard=hazard,
        cumulative_hazard=cumulative,
        quantiles=_quantiles(table),
        area=inside,
        tail=tail if rates[-1] == 0 else _beyond(ages[-1], tail, mean - inside),
        mean=mean,
        hazard_limit=rates[-1],
        ageing=ONE if rates == sorted(rates) and rates[-1] else None,
        jumps=() if rates[-1] else ((sp.oo, sp.exp(-reached[-1])),),
    )


def _exp_of_line(line: sp.Expr) -> sp.Expr:
    """As a product, if floats hold both factors. Of each sum in an exponent, sympy spends some
    10 ms on asking whether it is 0, and again whenever a value is put in."""
    start, slope = line.as_coeff_Add()
    return sp.exp(start) * sp.exp(slope) if abs(start) < _MOST_EXPONENT else sp.exp(line)


def _continued(law: Formulas, end: sp.Expr, reached: sp.Expr, after: Fraction | None) -> Formulas:
    """`law` up to `end`, where its cumulative hazard has `reached` so much, and then one hazard."""
    left = sp.exp(-reached)
    if after is None:
        rate, cumulative, survival, density, rest, tail = sp.oo, sp.oo, ZERO, ZERO, ZERO, ZERO
    else:
        rate = sp.Rational(after)
        cumulative, survival = reached + rate * (u - end), left * sp.exp(rate * (end - u))
        density = rate * survival
        rest, tail = (left / rate, survival / rate) if rate else (sp.oo, sp.oo)
    assert law.mean is not None
    mean = law.mean + rest
    return replace(
        law,
        cdf=_beyond(end, 1 - survival, law.cdf),
        survival=_beyond(end, survival, law.survival),
        density=_beyond(end, density, law.density),
        hazard=_beyond(end, rate, law.hazard),
        cumulative_hazard=_beyond(end, cumulative, law.cumulative_hazard),
        area=_beyond(end, mean - tail if rate else law.mean + left * (u - end), law.area),
        tail=_beyond(end, tail, mean - law.area) if rate else sp.oo,
        mean=mean,
        hazard_limit=rate,
        jumps=law.jumps if rate else (*law.jumps, (sp.oo, left)),
    )


def _quantiles(table: Rows) -> tuple[sp.Expr, ...]:
    """They only say where to look, and the rows do that too. So a rough curve serves."""
    end = sp.Rational(table.ages[-1])
    within = (end * sp.sqrt(cumulated) / 2,) if end else ()
    return (*within, end + cumulated / sp.Rational(table.after)) if table.after else within
