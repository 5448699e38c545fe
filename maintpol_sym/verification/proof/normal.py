"""A normal form: a rational function of parts that no known rule relates to each other.

The life is written through H and r, and any other law through its survival function and density.
A power is an exponential, and an exponential has one term. An integral is a difference of
antiderivatives, and a sum one of partial sums. Each step is an identity wherever both sides are
defined and its `provisos` hold. So equal forms are a proof, and unequal ones prove nothing.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from maintpol_sym.algebra.derivatives import quotient_limit
from maintpol_sym.algebra.ends import may_be_infinite
from maintpol_sym.algebra.fractions import (
    Unprovable,
    factorised,
    lowest_terms,
    summands,
)
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import Need, collected, require, with_provisos
from maintpol_sym.algebra.signs import sign
from maintpol_sym.algebra.sums import closed_sum
from maintpol_sym.numerics.bound_variables import with_canonical_variables
from maintpol_sym.symbols import functions as law
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import Abstract, H, g, r
from maintpol_sym.symbols.probabilities import (
    BinomialTail,
    CappedMean,
    GammaP,
    GammaQ,
    NormalTail,
    PoissonMass,
)
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import Convolution, RenewalFunction
from maintpol_sym.verification.proof.antiderivatives import definite_integral
from maintpol_sym.verification.proof.binomials import binomial_tail
from maintpol_sym.verification.proof.convolutions import as_series
from maintpol_sym.verification.proof.partial_sums import definite_product, definite_sum

#: The most steps of the recurrences that bring the order of a gamma function between 0 and 1.
_MOST_STEPS = 12
_v = sp.Dummy("v", positive=True)
_IN_OTHER_TERMS: dict[Any, Any] = {
    law.F: lambda age: 1 - sp.exp(-H(age)),
    law.S: lambda age: sp.exp(-H(age)),
    law.f: lambda age: r(age) * sp.exp(-H(age)),
    law.M: lambda age: sp.Integral(sp.exp(-H(_v)), (_v, age, sp.oo)) * sp.exp(H(age)),
    law.PartialMean: lambda limit, *age: sp.Integral(_v * g(_v, *age), (_v, 0, limit)),
    GammaP: lambda a, z: 1 - GammaQ(a, z),
    PoissonMass: lambda j, z: z**j * sp.exp(-z) / sp.gamma(j + 1),
    CappedMean: lambda n, z: z * GammaQ(n, z) + n * GammaP(n + 1, z),
    sp.lowergamma: lambda a, z: sp.gamma(a) * GammaP(a, z),
    sp.uppergamma: lambda a, z: sp.gamma(a) * GammaQ(a, z),
    sp.factorial: lambda k: sp.gamma(k + 1),
    sp.binomial: lambda m, k: sp.gamma(m + 1) / sp.gamma(k + 1) / sp.gamma(m - k + 1),
    sp.rf: lambda a, k: sp.gamma(a + k) / sp.gamma(a),
    sp.erf: lambda z: 1 - 2 * NormalTail(z * sp.sqrt(2)),
    sp.erfc: lambda z: 2 * NormalTail(z * sp.sqrt(2)),
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
}


@with_provisos
def normal(expr: sp.Expr) -> sp.Expr:
    """The normal form of an expression without abbreviations. Raises `Unprovable`."""
    if expr.is_Atom:
        return expr
    form = lowest_terms(in_parts(expr))
    # The square of a root is its base, which the polynomials do not know.
    for _ in range(3):
        if not any(not power.exp.is_Integer for power in expr.atoms(sp.Pow) | form.atoms(sp.Pow)):
            break
        expr, form = form, lowest_terms(in_parts(form))
        if form == expr:
            break
    return form


@with_provisos
def in_parts(expr: sp.Expr) -> sp.Expr:
    """`expr` with its parts in normal form, and the arithmetic between them left undone."""
    if expr.is_Atom:
        return expr
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(in_parts, expr.args))
    if expr.is_Pow:
        return _power(*expr.args)
    if isinstance(expr, Abstract):
        kind = expr.parent or type(expr)
        if issubclass(kind, RenewalFunction):
            return in_parts(as_series(expr, kind))
        if kind.quantity == "hazard" and expr.args[0] == sp.oo:
            return expr
        if formula := _IN_OTHER_TERMS.get(kind) if kind.record == law.LIFE else _of_a_law(kind):
            return in_parts(law.rewrite_function(expr, kind, formula))
    if expr.func in _IN_OTHER_TERMS:
        return in_parts(_IN_OTHER_TERMS[expr.func](*expr.args))
    if expr.func in _OVER_A_RANGE:
        return _OVER_A_RANGE[expr.func](*unnested(expr), normal)
    if isinstance(expr, sp.Limit):
        return _limit(expr)
    if not isinstance(expr, sp.Function):
        return with_canonical_variables(expr)
    arguments = [normal(argument) for argument in expr.args]
    if isinstance(expr, Convolution) and arguments[0] == 0 and not expr.is_discrete():
        return Switch(arguments[1], 0, 1)
    if expr.func in _RULES:
        return _RULES[expr.func](*arguments)
    rebuilt = expr.func(*arguments)
    return rebuilt if rebuilt.func is expr.func else in_parts(rebuilt)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    exponent = normal(exponent)
    if exponent.is_Integer:
        return in_parts(base) ** exponent
    base = normal(base)
    if base.is_nonpositive:
        return base**exponent
    return _exponential(lowest_terms(exponent * _logarithm(base)))


def _exponential(exponent: sp.Expr) -> sp.Expr:
    """With one exponential for each term, and exp(k log b) as b^k for a rational k."""
    factors = []
    for term in summands(exponent, True):
        multiple, rest = term.as_coeff_Mul(rational=True)
        if isinstance(rest, sp.log):
            whole = multiple.p // multiple.q
            factors += [rest.args[0] ** whole, rest.args[0] ** (multiple - whole)]
        else:
            factors.append(sp.exp(term))
    return sp.Mul(*factors)


def _logarithm(argument: sp.Expr) -> sp.Expr:
    """Only factors of known sign come out: the square root of (a - b)^2 is not a - b."""
    number, factors = factorised(argument)
    if number == 0:
        raise Unprovable
    side, terms, unknown = sp.sign(number), [], {}
    for whole, direction in ((abs(number.p), 1), (number.q, -1)):
        primes = sp.factorint(whole) if whole < 10**9 else {whole: 1}
        terms += [direction * count * sp.log(prime) for prime, count in primes.items()]
    for factor, count in factors.items():
        base, exponent = factor.as_base_exp()
        if base == sp.E:
            terms.append(count * exponent)
        elif not exponent.is_Integer:
            terms.append(count * exponent * sp.log(base))
        elif known := 1 if factor.is_positive else sign(with_powers(factor)):
            side *= known ** abs(count)
            terms.append(count * sp.log(known * factor))
        else:
            unknown[factor] = count
    if len(unknown) == 1 and (count := sum(unknown.values())) % 2:
        terms.append(count * sp.log(side * next(iter(unknown))))
    else:
        terms.append(sp.log(side * sp.Mul(*(factor**k for factor, k in unknown.items()))))
    return sp.Add(*terms)


def _whole_part(order: sp.Expr) -> int:
    """The largest whole number below the constant term of `order`, or up to it beside others."""
    constant = sum((term for term in summands(order, True) if term.is_Rational), sp.S.Zero)
    whole = int(sp.ceiling(constant)) - 1 if order.is_Rational else int(sp.floor(constant))
    return whole if abs(whole) <= _MOST_STEPS else 0


def _gamma(order: sp.Expr) -> sp.Expr:
    """Through gamma(a + 1), so that 1/gamma(n) is n/n! and keeps its zero."""
    if order.is_Rational:
        whole = _whole_part(order)
    elif (whole := _whole_part(order - 1)) < 0:
        return in_parts(sp.gamma(order + 1) / order)
    return in_parts((order - 1) * sp.gamma(order - 1)) if whole > 0 else sp.gamma(order)


def _upper_gamma(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """By Q(a + 1, z) = Q(a, z) + z^a exp(-z)/a!, and Q(1/2, z) = erfc(sqrt(z))."""
    if order == sp.oo or z == sp.oo:
        return GammaQ(order, z)
    if (whole := _whole_part(order)) > 0:
        return in_parts(GammaQ(order - 1, z) + PoissonMass(order - 1, z))
    if whole < 0 and order != 0:
        return in_parts(GammaQ(order + 1, z) - PoissonMass(order, z))
    if order == sp.S.Half:
        return in_parts(2 * NormalTail(sp.sqrt(2 * z)))
    return in_parts(known) if (known := GammaQ(order, z)).func is not GammaQ else known


def _normal_tail(z: sp.Expr) -> sp.Expr:
    return 1 - NormalTail(normal(-z)) if factorised(z)[0] < 0 else NormalTail(z)


def _binomial_tail(*arguments: sp.Expr) -> sp.Expr:
    if (known := BinomialTail(*arguments)).func is not BinomialTail:
        return known
    k, n, p = known.args
    simpler = binomial_tail(k, n, p, normal)
    return known if simpler is None else in_parts(simpler)


_RULES: dict[Any, Callable[..., sp.Expr]] = {
    sp.exp: _exponential,
    sp.log: _logarithm,
    sp.gamma: _gamma,
    GammaQ: _upper_gamma,
    NormalTail: _normal_tail,
    BinomialTail: _binomial_tail,
}
_OVER_A_RANGE: dict[Any, Callable[..., sp.Expr]] = {
    sp.Integral: definite_integral,
    sp.Sum: definite_sum,
    sp.Product: definite_product,
}


def _limit(whole: sp.Limit) -> sp.Expr:
    body, variable, point, side = whole.args
    for call in body.atoms(Abstract) if point.is_infinite else ():
        if call.args[0] == variable and (isinstance(call, law.f | r | g) or call.positions):
            require(Need.EXISTS, call)
    # Taken term by term, a series of Poisson tails would fall into parts that diverge.
    body = body.replace(
        lambda part: isinstance(part, sp.Sum) and part.has(sp.factorial, GammaP),
        lambda total: closed_sum(total) or total,
    )
    found = _approached(body, variable, point) if point.is_infinite or str(side) == "+" else None
    return with_canonical_variables(whole) if found is None else found


def _approached(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr | None:
    """A finite limit: part by part, by substitution, or by L'Hopital's rule."""
    if expr.is_Add or expr.is_Mul:
        parts = [_approached(part, variable, point) for part in expr.args]
        if None not in parts and not (0 in parts and any(map(_is_doubtful, parts))):
            for mean in _means() if expr.is_Mul and 0 in parts else ():
                if sp.Tuple(*parts).has(mean):
                    require(Need.FINITE, mean)
            return normal(expr.func(*parts))
    if expr.is_Pow and expr.exp.is_Integer and (base := _approached(expr.base, variable, point)):
        return base**expr.exp
    return quotient_limit(expr, variable, point, normal)


def _means() -> list[sp.Expr]:
    with collected():
        return [normal(law.M(sp.S.Zero)), normal(law.PartialMean(sp.oo))]


def _of_a_law(kind: Any) -> Any:
    return _IN_OTHER_TERMS.get(kind) or law.by_survival(kind)


def _is_doubtful(limit: sp.Expr) -> bool:
    """Whether `limit` may be infinite even if the mean life and the mean cost are finite."""
    rest = limit.xreplace(dict.fromkeys(_means(), sp.Dummy()))
    return rest.has(sp.oo) or may_be_infinite(rest)
