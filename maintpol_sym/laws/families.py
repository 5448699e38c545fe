"""The continuous families, each with the closed forms of its integrals, and their records.

A test differentiates every closed form here.
"""

from dataclasses import replace

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.integrals import closed_integral, monomial
from maintpol_sym.laws.family_record import LawFamily
from maintpol_sym.laws.formulas import (
    ZERO,
    Formulas,
    at,
    bounded,
    cumulated,
    from_hazard,
    from_survival,
    shifted,
    u,
)
from maintpol_sym.symbols.probabilities import GammaP, GammaQ, NormalTail, PoissonMass
from maintpol_sym.symbols.special import Switch, as_exponent, larger

# Within a few tenths, the standard normal quantile at which the cumulative hazard is `cumulated`.
_SCORE = sp.sqrt(2 * cumulated + 1) - sp.sqrt(1 + 2 * sp.log(1 + 1 / cumulated))


def weibull(shape: sp.Expr, scale: sp.Expr) -> Formulas:
    z, mean = (u / scale) ** shape, scale * sp.gamma(1 + 1 / shape)
    return replace(
        from_hazard(shape / scale * (u / scale) ** (shape - 1), z),
        quantiles=(scale * cumulated ** (1 / shape),),
        area=mean * GammaP(1 / shape, z),
        tail=mean * GammaQ(1 / shape, z),
        mean=mean,
        partial_mean=mean * GammaP(1 + 1 / shape, z),
        hazard_limit=Switch(shape - 1, sp.oo, Switch(1 - shape, ZERO, 1 / scale)),
        ageing=shape - 1,
        power_law=(scale, shape),
    )


def exponential(mean: sp.Expr) -> Formulas:
    return weibull(sp.S.One, mean)


def gamma(shape: sp.Expr, scale: sp.Expr) -> Formulas:
    z, mean = u / scale, shape * scale
    survival, partial_mean = GammaQ(shape, z), mean * GammaP(shape + 1, z)
    # The law is a power of u near 0, about normal in the middle, and exponential far out.
    early = (shape / 3 + sp.S.Half) * (cumulated / (1 + cumulated)) ** (1 / shape)
    late = shape + _SCORE * sp.sqrt(shape) + cumulated**2 / (1 + cumulated) - sp.Rational(1, 3)
    return replace(
        from_survival(survival, PoissonMass(shape - 1, z) / scale, GammaP(shape, z)),
        quantiles=(scale * larger(early, late),),
        area=partial_mean + u * survival,
        tail=mean * GammaQ(shape + 1, z) - u * survival,
        mean=mean,
        partial_mean=partial_mean,
        hazard_limit=1 / scale,
        ageing=shape - 1,
    )


def _bell(score: sp.Expr) -> sp.Expr:
    return sp.exp(-(score**2) / 2) / sp.sqrt(2 * sp.pi)


def lognormal(mu: sp.Expr, sigma: sp.Expr) -> Formulas:
    # sympy would turn a long factor of the logarithm into a power of u.
    mu, sigma = as_exponent(mu), as_exponent(sigma)
    z, mean = (sp.log(u) - mu) / sigma, sp.exp(mu + sigma**2 / 2)
    survival, partial_mean = NormalTail(z), mean * NormalTail(sigma - z)
    return replace(
        from_survival(survival, _bell(z) / (sigma * u), NormalTail(-z)),
        quantiles=(sp.exp(mu + sigma * _SCORE),),
        area=partial_mean + u * survival,
        tail=mean * NormalTail(z - sigma) - u * survival,
        mean=mean,
        partial_mean=partial_mean,
        hazard_limit=ZERO,
    )


def normal(mean: sp.Expr, sd: sp.Expr) -> Formulas:
    """The normal law, given that it is positive."""
    z, kept = (u - mean) / sd, NormalTail(-mean / sd)
    tail = sd * (_bell(z) - z * NormalTail(z)) / kept
    # Each is a difference of small tails on its own side of 0.
    cdf = Switch(mean, NormalTail(-z) - NormalTail(mean / sd), kept - NormalTail(z)) / kept
    law = from_survival(NormalTail(z) / kept, _bell(z) / (sd * kept), cdf)
    near_zero = sd * cumulated / (sp.sqrt(1 + cumulated) + larger(mean, -mean) / sd)
    return replace(
        law,
        quantiles=(larger(mean + sd * _SCORE, near_zero),),
        area=at(tail, ZERO) - tail,
        tail=tail,
        mean=at(tail, ZERO),
        hazard_limit=sp.oo,
        ageing=sp.S.One,
    )


def uniform(low: sp.Expr, high: sp.Expr) -> Formulas:
    width = high - low
    inside = replace(
        from_survival(1 - u / width, 1 / width, u / width),
        hazard=1 / (width - u),
        quantiles=(width * (1 - sp.exp(-cumulated)),),
        area=u - u**2 / (2 * width),
        partial_mean=u**2 / (2 * width),
        ageing=sp.S.One,
    )
    return shifted(bounded(inside, width), low)


def loglogistic(shape: sp.Expr, scale: sp.Expr) -> Formulas:
    z = (u / scale) ** shape
    hazard = shape / scale * (u / scale) ** (shape - 1) / (1 + z)
    # Up to shape 1 the mean is infinite; the other branch is not evaluated there.
    finite_mean = scale * sp.pi / (shape * sp.sin(sp.pi / shape))
    return replace(
        from_hazard(hazard, sp.log(1 + z)),
        cdf=z / (1 + z),
        quantiles=(scale * (sp.exp(cumulated) - 1) ** (1 / shape),),
        mean=Switch(shape - 1, finite_mean, sp.oo),
        hazard_limit=ZERO,
    )


def gompertz(shape: sp.Expr, rate: sp.Expr) -> Formulas:
    growth = sp.exp(rate * u)
    tail = sp.exp(shape) * sp.expint(1, shape * growth) / rate
    return replace(
        from_hazard(shape * rate * growth, shape * (growth - 1)),
        quantiles=(sp.log(1 + cumulated / shape) / rate,),
        area=at(tail, ZERO) - tail,
        tail=tail,
        mean=at(tail, ZERO),
        hazard_limit=sp.oo,
        ageing=sp.S.One,
    )


def inverse_gaussian(mean: sp.Expr, shape: sp.Expr) -> Formulas:
    """The time at which a Wiener process with drift first reaches a threshold.

    With a, b = sqrt(shape/u) (u/mean -+ 1), the cdf is Phi(a) + exp(2 shape/mean) Phi(-b).
    """
    a, b = (sp.sqrt(shape * u) / mean + side * sp.sqrt(shape / u) for side in (-1, 1))
    reflected = sp.exp(2 * shape / mean) * NormalTail(b)
    survival, partial_mean = NormalTail(a) - reflected, mean * (NormalTail(-a) - reflected)
    # A rough quantile is where a equals the normal score, which is a quadratic in sqrt(u).
    half = _SCORE * sp.sqrt(mean / shape) / 2
    return replace(
        from_survival(survival, sp.sqrt(shape / u**3) * _bell(a), NormalTail(-a) + reflected),
        quantiles=(mean * (half + sp.sqrt(half**2 + 1)) ** 2,),
        area=partial_mean + u * survival,
        tail=mean * (NormalTail(a) + reflected) - u * survival,
        mean=mean,
        partial_mean=partial_mean,
        hazard_limit=shape / (2 * mean**2),
    )


CONTINUOUS = (
    LawFamily("weibull", "shape scale", weibull),
    LawFamily("exponential", "mean|rate", exponential),
    LawFamily("gamma", "shape scale|rate", gamma),
    LawFamily("lognormal", "mu sigma", lognormal, signed=("mu",)),
    LawFamily("normal", "mean sd", normal, signed=("mean",)),
    LawFamily("uniform", "low high", uniform),
    LawFamily("loglogistic", "shape scale", loglogistic),
    LawFamily("gompertz", "shape rate", gompertz),
    LawFamily("inverse_gaussian", "mean shape", inverse_gaussian),
)


def _antiderivative(formula: sp.Expr) -> sp.Expr:
    v = sp.Dummy("v", positive=True)
    closed = closed_integral(at(formula, v), v, ZERO, u)
    return sp.Integral(at(formula, v), (v, 0, u)) if closed is None else closed


def above_zero(survival: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The survival function of a law on the whole line, given that it is positive."""
    return survival / survival.xreplace({variable: ZERO})


def from_formula(kind: str, formula: sp.Expr, high: sp.Expr) -> Formulas:
    """The law whose hazard, survival, cdf or density, as `kind` says, is `formula` in `u`."""
    v = sp.Dummy("v", positive=True)
    if kind == "cut_off":
        kind, formula = "survival", above_zero(formula, u)
    if kind == "hazard":
        law = from_hazard(formula, _antiderivative(formula))
    elif kind == "density":
        survival = closed_integral(at(formula, v), v, u, high)
        if survival is None:
            survival = sp.Integral(at(formula, v), (v, u, high))
        law = from_survival(survival, formula, _antiderivative(formula))
        if survival.has(sp.Integral):
            # By L'Hopital's rule, since quadrature cannot follow a tail that far.
            decay = sp.expand_mul(-formula.diff(u) / formula)
            law = replace(law, hazard_limit=value_at(at(decay, v), v, sp.oo))
    else:
        survival = formula if kind == "survival" else 1 - formula
        law = from_survival(survival, -survival.diff(u))
        if survival.is_Add and survival.has(sp.exp) and not survival.has(Switch, sp.Integral):
            # The slowest exponential cancels, which numbers far out could not show.
            final = value_at(factored(at(law.hazard, v)), v, sp.oo)
            law = law if final.has(sp.Limit) else replace(law, hazard_limit=final)
    power = monomial(law.cumulative_hazard, u)
    if power and power[0].is_positive and power[1].is_positive and high == sp.oo:
        shape = as_exponent(power[1])
        return weibull(shape, power[0] ** (-1 / shape))
    law = replace(law, area=closed_integral(at(law.survival, v), v, ZERO, u), given=(formula,))
    if high != sp.oo:
        return bounded(law, high)
    return replace(
        law,
        tail=closed_integral(at(law.survival, v), v, u, sp.oo),
        mean=closed_integral(at(law.survival, v), v, ZERO, sp.oo),
    )
