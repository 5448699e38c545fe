"""The objects of scipy.stats: frozen laws, histograms, samples, and the laws of the new style."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.assembly import assembled
from maintpol_sym.laws.foreign.standard import NAMED, standard
from maintpol_sym.laws.foreign.variates import Variate, of_law, of_table, x
from maintpol_sym.laws.formulas import ONE, ZERO
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.table_formulas import tree
from maintpol_sym.laws.values import exact, is_array
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.probabilities import PoissonMass
from maintpol_sym.symbols.special import as_exponent

_MOST_MASSES = 500
#: The discrete families that we have, with their shapes as we name them.
_OUR_COUNTS = {
    "geom": ("geometric", "p"),
    "poisson": ("poisson", "mean"),
    "bernoulli": ("bernoulli", "p"),
}
#: The chance of k in those that have no end. Those that have one are tabulated.
_MASSES: dict[str, Callable[..., sp.Expr]] = {
    "geom": lambda k, p: p * (1 - p) ** (k - 1),
    "poisson": lambda k, mean: PoissonMass(k, mean),
    "nbinom": lambda k, n, p: sp.binomial(k + n - 1, k) * p ** as_exponent(n) * (1 - p) ** k,
    "planck": lambda k, rate: (1 - sp.exp(-rate)) * sp.exp(-rate * k),
    "logser": lambda k, p: -(p**k) / (k * sp.log(1 - p)),
}
#: The names of the new style that differ from the old.
_RENAMED = {"Logistic": "logistic", "StandardNormal": "norm", "Binomial": "binom"}


def number(value: Any) -> sp.Expr:
    if is_array(value):
        raise InputError("Its parameters are arrays. Give a list of laws, with one for each row.")
    return exact(value, "A parameter")


def given_to(frozen: Any) -> tuple[list[Any], Any, Any]:
    """Its shapes, its location and its scale."""
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    slots = zip([*shapes, "loc", "scale"], frozen.args, strict=False)
    given = {"loc": 0, "scale": 1} | dict(slots) | frozen.kwds
    return [given[name] for name in shapes], given["loc"], given["scale"]


def of_frozen(frozen: Any) -> Variate:
    shapes, loc, scale = given_to(frozen)
    shapes, loc, scale = [*map(number, shapes)], number(loc), number(scale)
    if hasattr(frozen.dist, "_hbins"):
        return _of_histogram(frozen, [loc + scale * number(edge) for edge in frozen.dist._hbins])
    if hasattr(frozen.dist, "xk"):
        points = [loc + number(point) for point in frozen.dist.xk]
        return _of_points(points, [*map(number, frozen.dist.pk)])
    if hasattr(frozen.dist, "pmf"):
        return _of_counts(frozen, frozen.dist.name, shapes, loc)
    return standard(frozen.dist.name, *shapes, loc=loc, scale=scale)


def with_arrays(frozen: Any) -> Law | None:
    """A frozen law of one of our families, if its parameters are arrays for a sweep."""
    shapes, loc, scale = given_to(frozen)
    name, theirs = frozen.dist.name, [*shapes, scale]
    if not any(map(is_array, [*theirs, loc])) or name not in (*NAMED, "norm"):
        return None
    if name == "norm":
        return assembled("normal", mean=_leaf(loc), sd=_leaf(scale))
    slots = [sp.Dummy(positive=True) for _ in theirs]
    values = dict(zip(slots, theirs, strict=True))
    ours = {key: _elementwise(rule, values) for key, rule in NAMED[name][1](*slots).items()}
    return assembled(NAMED[name][0], **ours, shift=_leaf(loc) if is_array(loc) or loc else None)


def _leaf(value: Any) -> Any:
    return value if is_array(value) else number(value)


def _elementwise(rule: sp.Expr, values: dict[sp.Symbol, Any]) -> Any:
    """`rule` in exact numbers, for each element of those of its values that are arrays."""
    if rule in values:
        return _leaf(values[rule])
    used = {slot: value for slot, value in values.items() if rule.has(slot)}
    if any(map(is_array, used.values())):
        rows = zip(*np.broadcast_arrays(*used.values()), strict=True)
        return [_elementwise(rule, dict(zip(used, row, strict=True))) for row in rows]
    # A NaN among many values is the fault of its own row in a sweep.
    if any(value != value for value in used.values()):
        return math.nan
    return rule.xreplace({slot: number(value) for slot, value in used.items()})


def _of_histogram(frozen: Any, edges: list[sp.Expr]) -> Variate:
    if edges[0] < 0:
        edges = [ZERO, *(edge for edge in edges if edge > 0)]
    alive = np.minimum.accumulate(np.maximum(frozen.sf(np.array(edges, float)), 0))
    if not alive[0]:
        raise InputError("It has no probability above 0.")
    cut = f"the probability below 0, {1 - alive[0]:.3g}, is cut off, and the rest is scaled up to 1"
    found = of_table(edges, [*alive[:-1] / alive[0], 0], "linear", (cut,) * bool(alive[0] < 1))
    return replace(found, kept=alive[0])


def _of_points(points: list[sp.Expr], chances: list[sp.Expr]) -> Variate:
    """Points that are all whole make a discrete law, and others a curve with steps."""
    if points[0] < 0:
        raise InputError("It takes values below 0.")
    shares = [chance / sum(chances) for chance in chances]
    if not all(point.is_Integer for point in points):
        return of_table(points, [1 - failed for failed in accumulate(shares)], "steps")
    masses = {point + 1: ZERO for point in points} | dict(zip(points, shares, strict=True))
    starts = sorted(masses)[:-1]
    formula = tree([start - sp.S.Half for start in starts], [masses[k] for k in starts], t)
    high = max(points[-1], points[0] + 1)
    formula = formula if high == points[-1] else ONE * (high - t)
    return of_law(assembled("pmf", formula=formula, low=points[0], high=high))


def _of_counts(law: Any, name: str, shapes: list[sp.Expr], loc: sp.Expr) -> Variate:
    low, high = map(float, law.support())
    if not (low >= 0 and loc.is_Integer):
        raise InputError("A discrete law takes whole numbers from 0 on, and valid parameters.")
    if name in _OUR_COUNTS and loc == 0:
        return of_law(assembled(_OUR_COUNTS[name][0], **{_OUR_COUNTS[name][1]: shapes[0]}))
    if name == "nbinom" and loc == shapes[0]:
        return of_law(assembled("negative_binomial", k=loc, p=shapes[1]))
    if name in _MASSES:
        return of_law(assembled("pmf", formula=_MASSES[name](t - loc, *shapes), low=ONE * int(low)))
    if name == "binom" and loc == 0 and 0 < shapes[1] < 1:
        mass = sp.binomial(shapes[0], t) * shapes[1] ** t * (1 - shapes[1]) ** (shapes[0] - t)
        return of_law(assembled("pmf", formula=mass, low=ZERO, high=shapes[0]))
    if high - low >= _MOST_MASSES:
        raise InputError(
            f"A discrete law is one of {', '.join(_MASSES)}, or has at most {_MOST_MASSES} values. "
            "Write it as pmf(...)."
        )
    points = np.arange(int(low), int(high) + 1)
    return _of_points([*map(number, points)], [*map(number, law.pmf(points))])


def of_new_family(law: Any) -> Variate:
    """One of SciPy's own classes, or what `make_distribution` makes of an old-style family."""
    given = {name: number(value) for name, value in law._original_parameters.items()}
    methods = (vars(type(law)).get(f"_{kind}_formula") for kind in ("pdf", "pmf"))
    old = next((method.__self__ for method in methods if hasattr(method, "__self__")), None)
    name = getattr(old, "name", None) or _RENAMED.get(type(law).__name__)
    if name is None:
        raise InputError("Its family is not known. Write it as a formula, such as survival(...).")
    slots = (old.shapes or "").replace(",", " ").split() if old else sorted(given)
    shapes = [given[slot] for slot in slots]
    is_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    return _of_counts(law, name, shapes, ZERO) if is_discrete else standard(name, *shapes)


def stretched(inner: Variate, loc: sp.Expr, scale: sp.Expr) -> Variate:
    if inner.standard is None or (scale < 0 and inner.standard[0] != "norm"):
        return inner.moved(loc + scale * x, (x - loc) / scale, bool(scale > 0))
    name, shapes, own_loc, own_scale = inner.standard
    return standard(name, *shapes, loc=loc + scale * own_loc, scale=abs(scale) * own_scale)


def folded(inner: Variate) -> Variate:
    if inner.low >= 0:
        return inner
    high = max(inner.high, -inner.low)
    return Variate(lambda: inner.survival(x) + 1 - inner.survival(-x), ZERO, high)


def transformed(law: Any, inner: Variate) -> Variate:
    """SciPy keeps only a function. Its values tell an exponential, a logarithm and a power
    apart, and the comparison of the survival functions catches a wrong guess."""
    at_1, at_2, at_4 = (float(law._g(np.float64(point))) for point in (1, 2, 4))
    if at_1 == 0:
        return inner.moved(sp.log(x), sp.exp(x))
    if at_1 == 1 and math.isclose(at_4, at_2**2):
        power = sp.Rational(f"{math.log2(at_2):.14g}")
        back = x ** as_exponent(1 / power)
        return inner.moved(x**power, back, bool(power > 0))
    rate = ONE if math.isclose(at_1, math.e, rel_tol=1e-15) else sp.log(number(at_1))
    if inner.standard and inner.standard[0] == "norm":
        *_, mu, sigma = inner.standard
        return standard("lognorm", abs(rate) * sigma, scale=sp.exp(rate * mu))
    return inner.moved(sp.exp(rate * x), sp.log(x) / rate, bool(rate > 0))
