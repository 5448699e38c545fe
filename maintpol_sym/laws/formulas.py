"""What the rest of the package needs to know of a concrete law, and laws built from others."""

from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import sympy as sp

from maintpol_sym.algebra.tables import near
from maintpol_sym.symbols.names import lasting_dummy
from maintpol_sym.symbols.special import Inverse, Switch, larger, smaller

#: The argument of every formula below, and the cumulative hazard at which a quantile lies.
u, cumulated = sp.Dummy("u", positive=True), lasting_dummy("cumulated", positive=True)
ZERO, ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Formulas:
    """A law as expressions in `u`, valid for all u >= 0. None stands for no closed form."""

    cdf: sp.Expr
    survival: sp.Expr
    density: sp.Expr
    hazard: sp.Expr
    cumulative_hazard: sp.Expr
    #: Roughly where the cumulative hazard is `cumulated`. A mixture has one for each part.
    quantiles: tuple[sp.Expr, ...]
    #: The integrals of the survival function from 0 to u, from u on, and over all.
    area: sp.Expr | None = None
    tail: sp.Expr | None = None
    mean: sp.Expr | None = None
    #: The integral of v dF(v) from 0 to u, where that is simpler than area - u survival.
    partial_mean: sp.Expr | None = None
    hazard_limit: sp.Expr | None = None
    #: The hazard never falls if this is not negative. None: not known.
    ageing: sp.Expr | None = None
    low: sp.Expr = ZERO
    high: sp.Expr = sp.oo
    #: (scale, shape), if the cumulative hazard is ((u - low)/scale)^shape.
    power_law: tuple[sp.Expr, sp.Expr] | None = None
    #: The formulas that the user gave. They may have peaks that no quantile points to.
    given: tuple[sp.Expr, ...] = ()
    #: (age, chance) for each age that has a chance of its own, which no density shows. It counts
    #: just beyond that age, as a very steep fall would. The age oo has those that never fail.
    jumps: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


@lru_cache(maxsize=256, typed=True)
def at(formula: sp.Expr, point: sp.Expr) -> sp.Expr:
    return near(formula, u, sp.S(point)).xreplace({u: point})


def from_survival(survival: sp.Expr, density: sp.Expr, cdf: sp.Expr | None = None) -> Formulas:
    """The formulas that follow from a survival function and its density."""
    cumulative = sp.expand_log(-sp.log(survival))
    return Formulas(
        cdf=1 - survival if cdf is None else cdf,
        survival=survival,
        density=density,
        hazard=sp.factor_terms(density) / survival,
        cumulative_hazard=cumulative,
        quantiles=(numerical_quantile(cumulative),),
    )


def from_hazard(hazard: sp.Expr, cumulative: sp.Expr) -> Formulas:
    """The formulas that follow from a hazard and its integral."""
    survival = sp.exp(-cumulative)
    quantile = numerical_quantile(cumulative)
    return Formulas(1 - survival, survival, hazard * survival, hazard, cumulative, (quantile,))


def numerical_quantile(cumulative_hazard: sp.Expr) -> sp.Expr:
    own = sp.Dummy("v", positive=True)
    return Inverse(at(cumulative_hazard, own), own, cumulated)


def bounded(law: Formulas, high: sp.Expr) -> Formulas:
    """`law`, whose formulas hold up to the end `high` of its support, continued beyond it."""

    def continued(formula: sp.Expr, beyond: sp.Expr) -> sp.Expr:
        return Switch(high - u, formula, beyond)

    mean = law.mean if law.area is None or law.mean is not None else at(law.area, high)
    cumulative = continued(law.cumulative_hazard, sp.oo)
    return replace(
        law,
        cdf=continued(law.cdf, ONE),
        survival=continued(law.survival, ZERO),
        density=continued(law.density, ZERO),
        hazard=continued(law.hazard, sp.oo),
        cumulative_hazard=cumulative,
        quantiles=tuple(
            numerical_quantile(cumulative) if isinstance(mark, Inverse) else mark
            for mark in law.quantiles
        ),
        area=None if law.area is None else continued(law.area, mean),
        tail=None if law.area is None else continued(mean - law.area, ZERO),
        mean=mean,
        partial_mean=None if law.partial_mean is None else continued(law.partial_mean, mean),
        hazard_limit=sp.oo,
        high=high,
        power_law=None,
    )


def shifted(law: Formulas, shift: sp.Expr) -> Formulas:
    """The law of X + shift."""
    if shift == 0:
        return law

    def moved(formula: sp.Expr, before: sp.Expr) -> sp.Expr:
        return Switch(u - shift, at(formula, u - shift), before)

    mean = None if law.mean is None else law.mean + shift
    partial = None if law.partial_mean is None else moved(law.partial_mean + shift * law.cdf, ZERO)
    return replace(
        law,
        cdf=moved(law.cdf, ZERO),
        survival=moved(law.survival, ONE),
        density=moved(law.density, ZERO),
        hazard=moved(law.hazard, ZERO),
        cumulative_hazard=moved(law.cumulative_hazard, ZERO),
        quantiles=tuple(mark + shift for mark in law.quantiles),
        given=tuple(moved(formula, ZERO) for formula in law.given),
        area=None if law.area is None else moved(shift + law.area, u),
        tail=None if law.tail is None or mean is None else moved(law.tail, mean - u),
        mean=mean,
        partial_mean=partial,
        low=law.low + shift,
        high=law.high + shift,
        jumps=tuple((age + shift, chance) for age, chance in law.jumps),
    )


def truncated(law: Formulas, high: sp.Expr) -> Formulas:
    """The law of X, given that X <= high."""
    if high == sp.oo:
        return law
    kept, cut = at(law.cdf, high), at(law.survival, high)
    # Unlike (survival - cut)/kept, this keeps its digits however little is kept.
    survival = law.survival - law.cdf * cut / kept
    inside = from_survival(survival, law.density / kept, law.cdf / kept)
    area = None if law.area is None else (law.area - cut * u) / kept
    if law.partial_mean is not None:
        area = law.partial_mean / kept + u * survival
    inside = replace(
        inside,
        quantiles=inside.quantiles + tuple(smaller(mark, high) for mark in law.quantiles),
        area=area,
        partial_mean=None if law.partial_mean is None else law.partial_mean / kept,
        ageing=law.ageing,
        given=law.given,
        low=law.low,
        jumps=tuple(
            (age, Switch(high - age, chance / kept, ZERO))
            for age, chance in law.jumps
            if age != sp.oo
        ),
    )
    return bounded(inside, smaller(high, law.high))


def mixed(parts: list[tuple[sp.Expr, Formulas]]) -> Formulas:
    """The law that is each of `parts` with the probability beside it."""

    def average(name: str) -> sp.Expr | None:
        formulas = [getattr(law, name) for _, law in parts]
        if any(formula is None for formula in formulas):
            return None
        return sp.Add(*(part[0] * formula for part, formula in zip(parts, formulas, strict=True)))

    low, high, limit = sp.oo, ZERO, sp.oo
    for weight, law in parts:
        # A symbolic weight may turn out to be 0, and then its law must not count.
        low = smaller(low, Switch(weight, law.low, sp.oo))
        high = larger(high, Switch(weight, law.high, ZERO))
        known = limit is not None and law.hazard_limit is not None
        limit = smaller(limit, Switch(weight, law.hazard_limit, sp.oo)) if known else None
    jumps: dict[sp.Expr, sp.Expr] = {}
    for weight, law in parts:
        for age, chance in law.jumps:
            jumps[age] = jumps.get(age, ZERO) + weight * chance
    return replace(
        from_survival(average("survival"), average("density"), average("cdf")),
        quantiles=tuple(mark for _, law in parts for mark in law.quantiles),
        given=tuple(formula for _, law in parts for formula in law.given),
        area=average("area"),
        tail=average("tail"),
        mean=average("mean"),
        partial_mean=average("partial_mean"),
        hazard_limit=limit,
        low=low,
        high=high,
        jumps=tuple(jumps.items()),
    )


def dead_on_arrival(law: Formulas, share: sp.Expr) -> Formulas:
    """The law of a unit that fails at once with the chance `share`, and otherwise has `law`."""
    if share == 0:
        return law
    works = 1 - share
    scaled = ("survival", "density", "area", "tail", "mean", "partial_mean")
    jumps = {ZERO: ZERO} | {age: works * chance for age, chance in law.jumps}
    return replace(
        law,
        **{name: works * own for name in scaled if (own := getattr(law, name)) is not None},
        cdf=share + works * law.cdf,
        cumulative_hazard=law.cumulative_hazard - sp.log(works),
        ageing=None,
        low=ZERO,
        power_law=None,
        jumps=tuple((jumps | {ZERO: jumps[ZERO] + share}).items()),
    )


def never_fails(law: Formulas, share: sp.Expr) -> Formulas:
    """The law of a unit that lives for ever with the chance `share`, and otherwise has `law`."""
    if share == 0:
        return law
    endless = Formulas(ZERO, ONE, ZERO, ZERO, ZERO, (), u, jumps=((sp.oo, ONE),))
    both = mixed([(1 - share, law), (share, endless)])
    return replace(both, tail=sp.oo, mean=sp.oo, hazard_limit=ZERO, low=law.low, high=sp.oo)


def competing(parts: list[Formulas]) -> Formulas:
    """The law of the least of independent draws from `parts`, none of which has jumps."""

    def total(name: str) -> sp.Expr | None:
        formulas = [getattr(law, name) for law in parts]
        return None if None in formulas else sp.Add(*formulas)

    trends = [law.ageing for law in parts]
    whole = replace(
        from_hazard(total("hazard"), total("cumulative_hazard")),
        quantiles=tuple(mark for law in parts for mark in law.quantiles),
        given=tuple(formula for law in parts for formula in law.given),
        hazard_limit=total("hazard_limit"),
        ageing=None if None in trends else reduce(smaller, trends),
        low=reduce(smaller, (law.low for law in parts)),
    )
    high = reduce(smaller, (law.high for law in parts))
    return whole if high == sp.oo else bounded(whole, high)
