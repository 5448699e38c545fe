"""An optimality condition as the literature prints it: the decision left, a cost ratio right."""

from dataclasses import dataclass

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.freezing import Freezer, factored, sign
from maintpol_sym.derivation.slopes import Slope, factors, trend
from maintpol_sym.limits import within
from maintpol_sym.symbols.functions import Abstract, F, G, Gbar, S, r

_SECONDS = 5


@dataclass(frozen=True)
class Arrangement:
    """The cost rate's slope has the sign of `scale * (left - right)`."""

    left: sp.Expr
    right: sp.Expr
    scale: sp.Expr = sp.S.One


def arranged(slope: Slope, top: sp.Expr, bottom: sp.Expr) -> Arrangement:
    """The shorter of that form and of marginal cost against mean cost."""
    plain = Arrangement(slope.expr, sp.S.Zero)
    if slope.w != 0 and slope.u != 0:
        plain = Arrangement(slope.u * bottom, slope.w * top)
    found = within(_SECONDS, lambda: _separated(slope))
    if found is None or _size(found) > 1.3 * _size(plain):
        return plain
    return found


def _size(arrangement: Arrangement) -> int:
    return sp.count_ops(arrangement.left) + sp.count_ops(arrangement.right)


def _with_complements(expr: sp.Expr, old: type, new: type) -> sp.Expr:
    """Outside integrals, the function `old` as one minus `new`."""
    freezer = Freezer()
    frozen = freezer.freeze(expr)
    found = {d: 1 - new(*a.args) for a, d in freezer.symbols.items() if type(a) is old}
    return freezer.thaw(frozen.xreplace(found))


def _separated(slope: Slope) -> Arrangement | None:
    decision, freezer = slope.decision, Freezer()
    whole = _with_complements(slope.expr, F, S)
    whole = freezer.freeze(_with_complements(whole, Gbar, G) if whole.has(G) else whole)
    moving = freezer.depending_on(decision) & whole.free_symbols
    lawful = {
        d for a, d in freezer.symbols.items() if any(c.law for c in a.atoms(Abstract))
    } & moving
    prices = {d for d in moving - lawful - {decision} if lawful}
    terms = sp.Add.make_args(sp.expand(whole))
    priced = sp.Add(
        *(term for term in terms if term.free_symbols & prices and not term.free_symbols & lawful)
    )
    rest = sp.factor(whole - priced)
    if not rest.free_symbols & moving:
        return None
    scale = _content([rest.diff(atom) for atom in sorted(moving, key=str)], moving)
    constant = _constant_part(rest, scale, moving)
    left = tidied(freezer.thaw(sp.factor((rest - constant) / scale)), decision)
    right = freezer.thaw(-(constant + priced) / scale)
    if decision.is_integer:
        start = min(map(sp.Integer, (0, 1, -1)), key=lambda k: sp.count_ops(factored(right - k)))
    else:
        start = at_the_start(left, decision, sp.S.Zero)
    if start.is_number and start.is_finite:
        left, right = left - start, right - start
    elif not priced and not start.has(sp.Limit, sp.oo, sp.Integral):
        shorter = _size(Arrangement(left - start, factored(right - start)))
        if shorter <= _size(Arrangement(left, factored(right))) + 2:
            left, right = left - start, right - start
    left = min(tidied(_with_complements(left, S, F), decision), left, key=sp.count_ops)
    found = Arrangement(left, tidy_signs(factored(right)), freezer.thaw(scale))
    if _falls(slope, found):
        return Arrangement(-found.left, tidy_signs(-found.right), tidy_signs(-found.scale))
    return found


def at_the_start(expr: sp.Expr, decision: sp.Symbol, low: sp.Expr) -> sp.Expr:
    """`expr` at the lower end of a decision, for a hazard that is finite there."""
    if decision.is_integer:
        short = (total for total in expr.subs(decision, low).atoms(sp.Sum))
        known = {s: s.doit(deep=False) for s in short if s.limits[-1][2] in (0, 1)}
        return expr.subs(decision, low).xreplace(known)
    hazards = {call: sp.Dummy(positive=True) for call in expr.atoms(r) if call.has(decision)}
    start = value_at(expr.xreplace(hazards), decision, low)
    if start.has(sp.Limit):
        return sp.Limit(expr, decision, low)
    return start.xreplace({dummy: call.subs(decision, low) for call, dummy in hazards.items()})


def _content(parts: list[sp.Expr], moving: set[sp.Symbol]) -> sp.Expr:
    """The greatest constant that divides all of `parts`."""
    contents = [
        sp.Mul(*(k**p for k, p in factors(part).items() if not k.free_symbols & moving))
        for part in parts
        if sp.cancel(part) != 0
    ]
    numerators, denominators = zip(*(content.as_numer_denom() for content in contents), strict=True)
    return sp.factor(sp.gcd_list(numerators) / sp.lcm_list(denominators))


def _constant_part(expr: sp.Expr, scale: sp.Expr, moving: set[sp.Symbol]) -> sp.Expr:
    """A constant that leaves a multiple of `scale` when it is taken from `expr`."""
    numerator, denominator = expr.as_numer_denom()
    if not any(k.is_Add and k.free_symbols & moving for k in factors(denominator)):
        return sp.factor(sp.expand(numerator / denominator).as_independent(*moving, as_Add=True)[0])
    for factor in factors(sp.numer(scale)):
        for price in sorted(factor.free_symbols, key=str):
            if factor.is_Add and factor.diff(price).is_Number:
                found = sp.factor(expr.subs(price, price - factor / factor.diff(price)))
                if not found.free_symbols & moving:
                    return found
    return sp.S.Zero


def _falls(slope: Slope, found: Arrangement) -> bool:
    """Whether the left side is the wrong way up."""
    rising = trend(slope)
    signs = {sign(factored(c / found.scale)) for c in rising.coefficients} if rising else {None}
    if signs in ({1}, {-1}):
        return signs == {-1}
    return sign(found.scale) == -1


def tidied(expr: sp.Expr, decision: sp.Symbol) -> sp.Expr:
    """The shortest of a few forms of `expr`."""
    freezer = Freezer()
    frozen = freezer.freeze(expr)
    moving = sorted(freezer.depending_on(decision) & frozen.free_symbols, key=str)
    forms = [frozen, sp.factor(frozen)]
    if moving and not any(k.is_Add for k in factors(sp.denom(forms[1]))):
        groups = sp.expand(frozen).as_coefficients_dict(*moving)
        forms.insert(0, sp.Add(*(sp.factor(c) * term for term, c in groups.items())))
    return tidy_signs(
        min((sp.powsimp(freezer.thaw(form), combine="exp") for form in forms), key=sp.count_ops)
    )


def tidy_signs(expr: sp.Expr) -> sp.Expr:
    """`expr` with a leading minus sign moved into a difference, where it has one."""
    if expr.is_Add:
        return sp.Add(*(tidy_signs(term) for term in expr.args))
    if expr.is_Mul and expr.could_extract_minus_sign():
        for factor in expr.args:
            base, power = factor.as_base_exp()
            mixed = base.is_Add and any(term.could_extract_minus_sign() for term in base.args)
            if mixed and power in (1, -1):
                return -expr / factor * (-base) ** power
    return expr
