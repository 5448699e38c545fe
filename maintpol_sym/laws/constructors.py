"""The laws, as functions. An argument is a number, a formula, or an array for `sweep`."""

from typing import Any

from maintpol_sym.laws.law import Law
from maintpol_sym.laws.specification import build


def weibull(*, shape: Any, scale: Any, shift: Any = None) -> Law:
    """Survival exp(-(t/scale)^shape)."""
    return build("weibull", shape=shape, scale=scale, shift=shift)


def exponential(*, mean: Any = None, rate: Any = None, shift: Any = None) -> Law:
    """Survival exp(-rate t), where rate is 1/mean."""
    return build("exponential", mean=mean, rate=rate, shift=shift)


def gamma(*, shape: Any, scale: Any = None, rate: Any = None, shift: Any = None) -> Law:
    """Density proportional to t^(shape-1) exp(-t/scale), where scale is 1/rate."""
    return build("gamma", shape=shape, scale=scale, rate=rate, shift=shift)


def lognormal(*, mu: Any, sigma: Any, shift: Any = None) -> Law:
    """The logarithm is normal, with mean `mu` and standard deviation `sigma`."""
    return build("lognormal", mu=mu, sigma=sigma, shift=shift)


def normal(*, mean: Any, sd: Any, shift: Any = None) -> Law:
    """The normal law, cut off at 0 and scaled to probability 1."""
    return build("normal", mean=mean, sd=sd, shift=shift)


def uniform(*, low: Any, high: Any, shift: Any = None) -> Law:
    """Constant density from `low` to `high`."""
    return build("uniform", low=low, high=high, shift=shift)


def loglogistic(*, shape: Any, scale: Any, shift: Any = None) -> Law:
    """Survival 1/(1 + (t/scale)^shape)."""
    return build("loglogistic", shape=shape, scale=scale, shift=shift)


def gompertz(*, shape: Any, rate: Any, shift: Any = None) -> Law:
    """Survival exp(-shape (exp(rate t) - 1))."""
    return build("gompertz", shape=shape, rate=rate, shift=shift)


def inverse_gaussian(*, mean: Any, shape: Any, shift: Any = None) -> Law:
    """Density sqrt(shape/(2 pi t^3)) exp(-shape (t - mean)^2/(2 mean^2 t))."""
    return build("inverse_gaussian", mean=mean, shape=shape, shift=shift)


def hazard(formula: Any, *, high: Any = None, shift: Any = None) -> Law:
    """The law with this hazard, in `t` for a lifetime and in `y` for a repair cost."""
    return build("hazard", formula, high=high, shift=shift)


def survival(formula: Any, *, high: Any = None, shift: Any = None) -> Law:
    """The law with this survival function. `high` is the end of its support."""
    return build("survival", formula, high=high, shift=shift)


def cdf(formula: Any, *, high: Any = None, shift: Any = None) -> Law:
    """The law with this distribution function. `high` is the end of its support."""
    return build("cdf", formula, high=high, shift=shift)


def density(formula: Any, *, high: Any = None, shift: Any = None) -> Law:
    """The law with this density. `high` is the end of its support."""
    return build("density", formula, high=high, shift=shift)


def truncated(law: Any, *, high: Any, shift: Any = None) -> Law:
    """`law`, conditioned on not exceeding `high`."""
    return build("truncated", law, high=high, shift=shift)


def mixture(*weights_and_laws: Any, shift: Any = None) -> Law:
    """`mixture(0.1, first, 0.9, second)` is each law with the probability before it."""
    return build("mixture", *weights_and_laws, shift=shift)


def competing_risks(*laws: Any, shift: Any = None) -> Law:
    """The earliest of independent lifetimes, one from each of `laws`."""
    return build("competing_risks", *laws, shift=shift)


def cut_off(formula: Any, *, high: Any = None, shift: Any = None) -> Law:
    """A law that reaches below 0, by its survival function. It is cut off at 0 and scaled up."""
    return build("cut_off", formula, high=high, shift=shift)


def dead_on_arrival(law: Any, *, share: Any) -> Law:
    """This `share` of the units fails at age 0, and the rest has `law`."""
    return build("dead_on_arrival", law, share=share)


def never_fails(law: Any, *, share: Any) -> Law:
    """This `share` of the units lives for ever, and the rest has `law`."""
    return build("never_fails", law, share=share)


def life_table(
    file: Any = None,
    *,
    ages: Any = None,
    survival: Any = None,
    survivors: Any = None,
    cdf: Any = None,
    chance: Any = None,
    weights: Any = None,
    between: str = "linear",
    after: Any = None,
    **options: Any,
) -> Law:
    """The law with `ages` and one other column: arrays, or columns of a file or a data frame.

    `chance` is that of failing before the next age, for a unit that works, and `weights` are the
    shares of all units that do so. The survival is "linear" `between` the rows, or has "steps".
    `after` is the hazard after the last row. `options` are `shift`, and those for reading a file.
    """
    ways = {"survival": survival, "survivors": survivors, "cdf": cdf, "chance": chance}
    options |= ways | {"weights": weights, "between": between, "after": after}
    return build("life_table", file=file, ages=ages, **options)


def hazard_table(file: Any = None, *, ages: Any = None, hazard: Any = None, **options: Any) -> Law:
    """The law with each `hazard` from its age to the next, and with the last one for ever."""
    return build("hazard_table", file=file, ages=ages, hazard=hazard, **options)


def kaplan_meier(
    lifetimes: Any = None,
    *,
    time: Any = None,
    event: Any = None,
    entry: Any = None,
    between: str = "steps",
    after: Any = None,
    **options: Any,
) -> Law:
    """The product-limit estimate from a file, a data frame or arrays, read as by `fit`."""
    options = {"file": lifetimes, "between": between, "after": after} | options
    return build("kaplan_meier", time=time, event=event, entry=entry, **options)


def geometric(*, p: Any) -> Law:
    """The number of trials up to the first success, where each succeeds with the chance `p`."""
    return build("geometric", p=p)


def negative_binomial(*, k: Any, p: Any) -> Law:
    """The number of trials up to the `k`-th success."""
    return build("negative_binomial", k=k, p=p)


def discrete_weibull(*, q: Any, beta: Any) -> Law:
    """P(X > j) = q^(j^beta), for j = 0, 1, 2, ..."""
    return build("discrete_weibull", q=q, beta=beta)


def poisson(*, mean: Any) -> Law:
    """P(X = j) = mean^j exp(-mean)/j!, for j = 0, 1, 2, ..."""
    return build("poisson", mean=mean)


def bernoulli(*, p: Any) -> Law:
    """1 with the chance `p`, and else 0."""
    return build("bernoulli", p=p)


def pmf(formula: Any, *, low: Any = None, high: Any = None) -> Law:
    """The law with this chance of each whole `j` from `low`, which is 1 unless given, to `high`."""
    return build("pmf", formula, low=low, high=high)
