"""The families of scipy.stats, in whose terms those of the other libraries are put too."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import exp, log, oo, sqrt

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.assembly import assembled
from maintpol_sym.laws.foreign.variates import Variate, x
from maintpol_sym.laws.formulas import ONE, ZERO, u
from maintpol_sym.laws.law import formulas
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.probabilities import GammaP, GammaQ, NormalTail
from maintpol_sym.symbols.special import Switch, as_exponent

#: Those that are families of ours: its name, and its arguments from their shapes and their scale.
NAMED: dict[str, tuple[str, Callable[..., dict[str, sp.Expr]]]] = {
    "weibull_min": ("weibull", lambda c, s: {"shape": c, "scale": s}),
    "rayleigh": ("weibull", lambda s: {"shape": 2 * ONE, "scale": sqrt(2) * s}),
    "expon": ("exponential", lambda s: {"mean": s}),
    "gamma": ("gamma", lambda a, s: {"shape": a, "scale": s}),
    "erlang": ("gamma", lambda a, s: {"shape": a, "scale": s}),
    "chi2": ("gamma", lambda df, s: {"shape": df / 2, "scale": 2 * s}),
    "lognorm": ("lognormal", lambda sigma, s: {"mu": log(s), "sigma": sigma}),
    "gibrat": ("lognormal", lambda s: {"mu": log(s), "sigma": ONE}),
    "uniform": ("uniform", lambda s: {"low": ZERO, "high": s}),
    "fisk": ("loglogistic", lambda c, s: {"shape": c, "scale": s}),
    "gompertz": ("gompertz", lambda c, s: {"shape": c, "rate": 1 / s}),
    "invgauss": ("inverse_gaussian", lambda mu, s: {"mean": mu * s, "shape": s}),
    "wald": ("inverse_gaussian", lambda s: {"mean": s, "shape": s}),
}


def _to(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base ** as_exponent(exponent)


def _between(survival: Callable[[sp.Expr], sp.Expr], z: sp.Expr, a: sp.Expr, b: sp.Expr) -> Any:
    first, last = ONE if a == -oo else survival(a), ZERO if b == oo else survival(b)
    return (survival(z) - last) / (first - last), a, b


def _general_pareto(z: sp.Expr, c: sp.Expr) -> Any:
    return exp(-z) if c == 0 else _to(1 + c * z, -1 / c), 0, -1 / c if c < 0 else oo


def _general_extreme(z: sp.Expr, c: sp.Expr) -> Any:
    cumulated = exp(-z) if c == 0 else _to(1 - c * z, 1 / c)
    return 1 - exp(-cumulated), 1 / c if c < 0 else -oo, 1 / c if c > 0 else oo


def _triangular(z: sp.Expr, c: sp.Expr) -> Any:
    early, late = 1 - z**2 / (c or 1), (1 - z) ** 2 / ((1 - c) or 1)
    return late if c == 0 else early if c == 1 else Switch(z - c, late, early), 0, 1


#: The others, with the location 0 and the scale 1: from z and their shapes, the survival function
#: at z. The ends of the support follow it, unless they are 0 and infinity.
SURVIVALS: dict[str, Callable[..., Any]] = {
    "norm": lambda z: (NormalTail(z), -oo, oo),
    "halfnorm": lambda z: 2 * NormalTail(z),
    "foldnorm": lambda z, c: NormalTail(z - c) + NormalTail(z + c),
    "truncnorm": lambda z, a, b: _between(NormalTail, z, a, b),
    "logistic": lambda z: (1 / (1 + exp(z)), -oo, oo),
    "halflogistic": lambda z: 2 / (1 + exp(z)),
    "gumbel_l": lambda z: (exp(-exp(z)), -oo, oo),
    "gumbel_r": lambda z: _general_extreme(z, ZERO),
    "genextreme": _general_extreme,
    "exponweib": lambda z, a, c: 1 - _to(1 - exp(-_to(z, c)), a),
    "exponpow": lambda z, b: exp(1 - exp(_to(z, b))),
    "invweibull": lambda z, c: 1 - exp(-_to(z, -c)),
    "truncweibull_min": lambda z, c, a, b: _between(lambda w: exp(-_to(w, c)), z, a, b),
    "truncexpon": lambda z, b: _between(lambda w: exp(-w), z, ZERO, b),
    "gengamma": lambda z, a, c: (GammaQ if c > 0 else GammaP)(as_exponent(a), _to(z, c)),
    "invgamma": lambda z, a: GammaP(as_exponent(a), 1 / z),
    "chi": lambda z, df: GammaQ(as_exponent(df / 2), z**2 / 2),
    "maxwell": lambda z: GammaQ(3 * sp.S.Half, z**2 / 2),
    "nakagami": lambda z, nu: GammaQ(as_exponent(nu), nu * z**2),
    "fatiguelife": lambda z, c: NormalTail((sqrt(z) - 1 / sqrt(z)) / c),
    "lomax": lambda z, c: _to(1 + z, -c),
    "pareto": lambda z, b: (_to(z, -b), 1, oo),
    "genpareto": _general_pareto,
    "burr": lambda z, c, d: 1 - _to(1 + _to(z, -c), -d),
    "burr12": lambda z, c, d: _to(1 + _to(z, c), -d),
    "powerlaw": lambda z, a: (1 - _to(z, a), 0, 1),
    "loguniform": lambda z, a, b: (log(b / z) / log(b / a), a, b),
    "triang": _triangular,
}


def standard(name: str, *shapes: sp.Expr, loc: sp.Expr = ZERO, scale: sp.Expr = ONE) -> Variate:
    """scipy.stats.`name`(*shapes, loc=loc, scale=scale)."""
    origin = name, shapes, loc, scale
    if name in NAMED:
        family, arguments = NAMED[name][0], NAMED[name][1](*shapes, scale)
        unshifted = assembled(family, **arguments)
        return Variate(
            lambda: formulas(unshifted, t).survival.xreplace({u: x - loc}),
            loc,
            loc + arguments.get("high", oo),
            unshifted
            if loc == 0
            else None
            if loc < 0
            else assembled(family, **arguments, shift=loc),
            standard=origin,
        )
    if scale.is_nonpositive:
        raise InputError(f"The scale of {name} must be positive.")
    if name == "beta":
        return _beta(*shapes, origin=origin)
    if name not in SURVIVALS:
        raise InputError(
            f"scipy.stats.{name} is not one of {', '.join(sorted(['beta', *NAMED, *SURVIVALS]))}. "
            "Write it as a formula: survival(...), cdf(...), density(...) or hazard(...)."
        )
    found = SURVIVALS[name]((x - loc) / scale, *shapes)
    survival, low, high = found if isinstance(found, tuple) else (found, 0, oo)
    named = assembled("normal", mean=loc, sd=scale) if name == "norm" else None
    return Variate(lambda: survival, loc + scale * low, loc + scale * high, named, standard=origin)


def _beta(*shapes: sp.Expr, origin: Any) -> Variate:
    """No arithmetic of ours has the incomplete beta function, so it is stated by its density."""
    (a, b), (*_, loc, scale), v = shapes, origin, sp.Dummy("v", real=True)
    z, gammas = (x - loc) / scale, [sp.gamma(as_exponent(each)) for each in (a, b, a + b)]
    density = _to(z, a - 1) * _to(1 - z, b - 1) * gammas[2] / (gammas[0] * gammas[1] * scale)
    survival = sp.Integral(density.xreplace({x: v}), (v, x, loc + scale))
    return Variate(lambda: survival, loc, loc + scale, density=density, standard=origin)


def of_log_gamma(mu: sp.Expr, sigma: sp.Expr, q: sp.Expr) -> Variate:
    """The generalised gamma law in Prentice's terms, which is lognormal at q = 0."""
    if q == 0:
        return standard("lognorm", sigma, scale=exp(mu))
    inside = exp(-q * mu / sigma) * _to(x, q / sigma) / q**2
    return Variate(lambda: (GammaQ if q > 0 else GammaP)(as_exponent(1 / q**2), inside))
