"""For each class of another library: how its law is read, and how its own survival is asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy import exp

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.assembly import assembled
from maintpol_sym.laws.foreign import scipy_laws
from maintpol_sym.laws.foreign.scipy_laws import number
from maintpol_sym.laws.foreign.standard import of_log_gamma, standard
from maintpol_sym.laws.foreign.variates import Variate, earliest, mixture, of_law, of_table
from maintpol_sym.laws.table_columns import hazard_rows
from maintpol_sym.laws.table_rows import Table

#: The packages by the names of their modules.
PACKAGES = {
    "scipy": "SciPy",
    "lifelines": "lifelines",
    "reliability": "reliability",
    "surpyval": "SurPyval",
    "relife": "ReLife",
}


class Reader(NamedTuple):
    variate: Callable[[Any], Variate]
    #: From the object and an array of ages. None if what is read is the object's own table.
    survival: Callable[[Any, Any], Any] | None


def reader_of(value: Any) -> Reader:
    for package, name in _classes(value):
        if found := READERS.get(package, {}).get(name):
            return found
    raise InputError(
        "It is no law that can be read. A regression model has a law only for given covariates: "
        "pass its curve for those as life_table(ages=..., survival=...)."
    )


def package_of(value: Any) -> str | None:
    """The package that has the class of `value`, or a class from which that derives."""
    return next((PACKAGES[package] for package, _ in _classes(value) if package in PACKAGES), None)


def _classes(value: Any) -> Iterator[tuple[str, str]]:
    for kind in type(value).__mro__:
        yield kind.__module__.partition(".")[0], kind.__name__


def _read(value: Any) -> Variate:
    return reader_of(value).variate(value)


def _numbers(values: Any) -> list[sp.Expr]:
    if np.isnan(np.array(values, float)).any():
        raise InputError("It has no parameters yet. Fit it first.")
    return [number(value) for value in values]


def _steps(ages: Any, survival: Any) -> Variate:
    """Of two rows at one age, as where units fail at age 0, the later holds."""
    if np.shape(ages) != np.shape(survival):
        raise InputError("It has bounds on the survival, and no single curve.")
    rows = dict(zip(np.array(ages, float), np.array(survival, float), strict=True))
    rows.pop(np.inf, None)
    return of_table(list(rows), list(rows.values()), "steps")


def _with_shares(base: Variate, dead: Any, failing: Any) -> Variate:
    """`failing` is the share that ever fails, and it includes the `dead`."""
    return replace(base, dead=number(dead), endless=1 - number(failing))


def _each(readers: Mapping[str, Callable[[Any], Variate]], survival: Any) -> dict[str, Reader]:
    return {name: Reader(variate, survival) for name, variate in readers.items()}


def _frozen(law: Any) -> Any:
    if law.numargs:
        raise InputError(f"It is a family. Call it with its parameters ({law.shapes}) first.")
    return law()


def _moved(law: Any) -> Variate:
    return scipy_laws.stretched(_read(law._dist), number(law.loc), number(law.scale))


_SCIPY = {
    "rv_frozen": Reader(scipy_laws.of_frozen, lambda law, ages: law.sf(ages)),
    "rv_generic": Reader(lambda law: _read(_frozen(law)), lambda law, ages: law.sf(ages)),
    **_each(
        {
            "Normal": lambda law: standard("norm", loc=number(law.mu), scale=number(law.sigma)),
            "Uniform": lambda law: _uniform(number(law.a), number(law.b)),
            "ShiftedScaledDistribution": _moved,
            "TruncatedDistribution": lambda law: _read(law._dist).within(
                number(law.lb), number(law.ub)
            ),
            "MonotonicTransformedDistribution": lambda law: scipy_laws.transformed(
                law, _read(law._dist)
            ),
            "FoldedDistribution": lambda law: scipy_laws.folded(_read(law._dist)),
            "Mixture": lambda law: mixture(_numbers(law.weights), [*map(_read, law.components)]),
            "_ProbabilityDistribution": scipy_laws.of_new_family,
        },
        lambda law, ages: law.ccdf(ages),
    ),
}


def _uniform(low: sp.Expr, high: sp.Expr) -> Variate:
    return standard("uniform", loc=low, scale=high - low)


def _piecewise(fitter: Any, *means: sp.Expr) -> Variate:
    """The hazards are kept as floats, since sums of their exact fractions would be very long."""
    rows = hazard_rows(ages=[0, *fitter.breakpoints], hazard=[float(1 / mean) for mean in means])
    return of_law(assembled("hazard_table", rows=Table(rows)))


def _cured(fitter: Any, cured: sp.Expr, *others: sp.Expr) -> Variate:
    base = fitter._base_fitter
    if (family := _LIFELINES_FAMILIES.get(type(base).__name__)) is None:
        raise InputError(f"Its base, {type(base).__name__}, is no law that can be read.")
    return replace(family(base, *others), endless=cured)


#: From a fitter and its parameters, in its own order.
_LIFELINES_FAMILIES: dict[str, Callable[..., Variate]] = {
    "WeibullFitter": lambda _, scale, rho: standard("weibull_min", rho, scale=scale),
    "ExponentialFitter": lambda _, mean: standard("expon", scale=mean),
    "LogNormalFitter": lambda _, mu, sigma: standard("lognorm", sigma, scale=exp(mu)),
    "LogLogisticFitter": lambda _, alpha, beta: standard("fisk", beta, scale=alpha),
    "GeneralizedGammaFitter": lambda _, mu, s, q: of_log_gamma(mu, number(float(exp(s))), q),
    "PiecewiseExponentialFitter": _piecewise,
    "MixtureCureFitter": _cured,
}


def _of_fitter(family: Callable[..., Variate]) -> Callable[[Any], Variate]:
    return lambda fitter: family(fitter, *_numbers(fitter._fitted_parameters_))


def _of_curve(frame: Any) -> Variate:
    return _steps(frame.index, frame.squeeze(axis=1))


_LIFELINES = {
    **_each(
        {name: _of_fitter(family) for name, family in _LIFELINES_FAMILIES.items()},
        lambda fitter, ages: fitter.survival_function_at_times(ages),
    ),
    **dict.fromkeys(
        ("KaplanMeierFitter", "BreslowFlemingHarringtonFitter"),
        Reader(
            lambda fitter: _of_curve(fitter.survival_function_),
            lambda fitter, ages: fitter.survival_function_at_times(ages),
        ),
    ),
    "NelsonAalenFitter": Reader(
        lambda fitter: _of_curve(np.exp(-fitter.cumulative_hazard_)),
        lambda fitter, ages: np.exp(-fitter.cumulative_hazard_at_times(ages)),
    ),
}


def _by_attributes(name: str, *shapes: str, loc: str = "", scale: Any = "") -> Any:
    """A reader of a family in SciPy's terms. `scale` is an attribute, or a function of them all."""

    def variate(law: Any) -> Variate:
        def own(key: str) -> sp.Expr:
            return number(getattr(law, key))

        size = scale(own) if callable(scale) else own(scale) if scale else sp.S.One
        return standard(name, *map(own, shapes), loc=own(loc) if loc else sp.S.Zero, scale=size)

    return variate


_RELIABILITY = _each(
    {
        "Weibull_Distribution": _by_attributes("weibull_min", "beta", loc="gamma", scale="alpha"),
        "Gamma_Distribution": _by_attributes("gamma", "beta", loc="gamma", scale="alpha"),
        "Loglogistic_Distribution": _by_attributes("fisk", "beta", loc="gamma", scale="alpha"),
        "Lognormal_Distribution": _by_attributes(
            "lognorm", "sigma", loc="gamma", scale=lambda own: exp(own("mu"))
        ),
        "Exponential_Distribution": _by_attributes(
            "expon", loc="gamma", scale=lambda own: 1 / own("Lambda")
        ),
        "Normal_Distribution": _by_attributes("norm", loc="mu", scale="sigma"),
        "Gumbel_Distribution": _by_attributes("gumbel_l", loc="mu", scale="sigma"),
        "Beta_Distribution": _by_attributes("beta", "alpha", "beta"),
        "Mixture_Model": lambda law: mixture(
            _numbers(law.proportions), [*map(_read, law.distributions)]
        ),
        "Competing_Risks_Model": lambda law: earliest([*map(_read, law.distributions)]),
        "DSZI_Model": lambda law: _with_shares(
            _read(law._DSZI_Model__base_distribution), law.ZI, law.DS
        ),
    },
    lambda law, ages: law.SF(xvals=ages, show_plot=False),
)

#: From the parameters of a family, in its own order.
_SURPYVAL_FAMILIES: dict[str, Callable[..., Variate]] = {
    "Weibull": lambda alpha, beta: standard("weibull_min", beta, scale=alpha),
    "ExpoWeibull": lambda alpha, beta, mu: standard("exponweib", mu, beta, scale=alpha),
    "Rayleigh": lambda sigma: standard("rayleigh", scale=sigma),
    "Exponential": lambda rate: standard("expon", scale=1 / rate),
    "Gamma": lambda shape, rate: standard("gamma", shape, scale=1 / rate),
    "GeneralizedGamma": of_log_gamma,
    "Gompertz": lambda growth, rate: standard("gompertz", rate / growth, scale=1 / growth),
    "LogLogistic": lambda alpha, beta: standard("fisk", beta, scale=alpha),
    "InverseGaussian": lambda mean, shape: standard("invgauss", mean / shape, scale=shape),
    "BirnbaumSaunders": lambda alpha, beta: standard("fatiguelife", alpha, scale=beta),
    "Logistic": lambda mu, sigma: standard("logistic", loc=mu, scale=sigma),
    "Gumbel": lambda mu, sigma: standard("gumbel_l", loc=mu, scale=sigma),
    "GumbelLEV": lambda mu, sigma: standard("gumbel_r", loc=mu, scale=sigma),
    "Uniform": _uniform,
    "Beta": lambda a, b: standard("beta", a, b),
    "Beta4": lambda a, b, low, high: standard("beta", a, b, loc=low, scale=high - low),
    "Geometric": lambda p: of_law(assembled("geometric", p=p)),
    "Poisson": lambda mean: of_law(assembled("poisson", mean=mean)),
    "DiscreteWeibull": lambda q, beta: of_law(assembled("discrete_weibull", q=q, beta=beta)),
    **dict.fromkeys(("LogNormal", "Galton"), lambda mu, s: standard("lognorm", s, scale=exp(mu))),
    **dict.fromkeys(("Normal", "Gauss"), lambda mu, s: standard("norm", loc=mu, scale=s)),
}


def _of_surpyval(family: Any, parameters: Sequence[Any]) -> Variate:
    if family.name not in _SURPYVAL_FAMILIES:
        raise InputError(
            f"Its family, {family.name}, is not one of {', '.join(_SURPYVAL_FAMILIES)}."
        )
    return _SURPYVAL_FAMILIES[family.name](*_numbers(parameters))


def _with_offset(model: Any) -> Variate:
    """Older releases call the share that ever fails p."""
    base = _of_surpyval(model.dist, model.params)
    base = scipy_laws.stretched(base, number(model.gamma), sp.S.One) if model.gamma else base
    return _with_shares(base, model.f0, model.lfp_p if hasattr(model, "lfp_p") else model.p)


_SURPYVAL = _each(
    {
        "Parametric": _with_offset,
        "NonParametric": lambda model: _steps(model.x, model.R),
        "MixtureModel": lambda model: mixture(
            _numbers(model.w), [_of_surpyval(model.dist, own) for own in model.params]
        ),
    },
    lambda model, ages: model.sf(ages),
)


def _by_rate(name: str) -> Callable[[Any], Variate]:
    def variate(law: Any) -> Variate:
        *shapes, rate = _numbers(law.get_params() if hasattr(law, "get_params") else law.params)
        return standard(name, *shapes, scale=1 / rate)

    return variate


_RELIFE = {
    **_each(
        {
            "Weibull": _by_rate("weibull_min"),
            "Exponential": _by_rate("expon"),
            "Gamma": _by_rate("gamma"),
            "Gompertz": _by_rate("gompertz"),
            "LogLogistic": _by_rate("fisk"),
            "MinimumDistribution": lambda law: earliest([_read(law.baseline)] * law.n),
        },
        lambda law, ages: law.sf(ages),
    ),
    **dict.fromkeys(("KaplanMeier", "ECDF"), Reader(lambda law: _steps(*law.sf()[:2]), None)),
    "NelsonAalen": Reader(lambda law: _steps(law.chf()[0], np.exp(-law.chf()[1])), None),
}
READERS = {
    "scipy": _SCIPY,
    "lifelines": _LIFELINES,
    "reliability": _RELIABILITY,
    "surpyval": _SURPYVAL,
    "relife": _RELIFE,
}
