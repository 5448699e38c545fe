"""Treat a formula as a rational function of its transcendental parts."""

from functools import lru_cache

import sympy as sp

from maintpol_sym.symbols.functions import Abstract, G, M, in_hazard_terms, r
from maintpol_sym.symbols.names import Chance, unfold
from maintpol_sym.symbols.special import CappedMean, GammaP, GammaQ, NormalTail, PoissonMass, Switch

#: exp(-12345 t) is one atom: as a power of exp(-t), it would take for ever to factor.
_HIGHEST_DEGREE = 32


class Freezer:
    """Replaces each function value, integral and sum by a symbol, and back.

    exp(a + b) and z^(a + b) are split into factors first, so that the laws of exponents become
    facts about polynomials.
    """

    def __init__(self) -> None:
        self.symbols: dict[sp.Expr, sp.Dummy] = {}

    def freeze(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol or expr.is_Number:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*(self.freeze(arg) for arg in expr.args))
        if expr.is_Pow or isinstance(expr, sp.exp):
            base, exponent = expr.as_base_exp()
            terms = sp.Add.make_args(sp.expand_mul(exponent, deep=False))
            return sp.Mul(*(self._power(base, term) for term in terms))
        return self._atom(expr)

    def thaw(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({dummy: atom for atom, dummy in self.symbols.items()})

    def depending_on(self, variable: sp.Symbol) -> set[sp.Symbol]:
        """`variable`, and the symbols that stand for something that depends on it."""
        return {variable} | {d for atom, d in self.symbols.items() if variable in atom.free_symbols}

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.is_Integer and abs(exponent) <= _HIGHEST_DEGREE:
            return self.freeze(base) ** exponent
        whole, rest = exponent.as_coeff_Mul(rational=True)
        # An exponential is kept as a decay, so that factoring never makes a term overflow.
        side = -1 if base == sp.E else 1
        if abs(whole.p) > _HIGHEST_DEGREE:
            power = side * sp.sign(whole)
            return self._atom(base ** (power * exponent)) ** power
        return self._atom(base ** (side * rest / whole.q)) ** (side * whole.p)

    def _atom(self, atom: sp.Expr) -> sp.Dummy:
        if atom not in self.symbols:
            # sympy orders terms by name, so a padded count keeps results the same in every run.
            self.symbols[atom] = sp.Dummy(f"k{len(self.symbols):04}", real=True)
        return self.symbols[atom]


def factored(expr: sp.Expr) -> sp.Expr:
    """`expr` as a product of irreducible factors."""
    freezer = Freezer()
    return freezer.thaw(sp.factor(freezer.freeze(expr)))


@lru_cache(maxsize=8192)
def sign(expr: sp.Expr, *, increasing_hazard: bool = False) -> int | None:
    """1 if `expr` is never negative, -1 if never positive, 0 if zero, and None if not known.

    Known facts become substitutions by positive symbols: a probability is k/(1 + k), and under
    an increasing hazard r' is positive and r M is a probability.
    """
    if expr.is_Number:
        return None if expr is sp.nan else int(sp.sign(expr))
    freezer = Freezer()
    frozen = freezer.freeze(in_hazard_terms(unfold(expr)))
    facts: dict[sp.Expr, sp.Expr] = {p: _probability() for p in frozen.atoms(Chance)}
    for atom, dummy in list(freezer.symbols.items()):
        if isinstance(atom, M) and increasing_hazard:
            facts[dummy] = _probability() / freezer.freeze(r(*atom.args))
    frozen = frozen.xreplace(facts)
    known = {dummy: _stand_in(atom, increasing_hazard) for atom, dummy in freezer.symbols.items()}
    frozen = frozen.xreplace({dummy: k for dummy, k in known.items() if k is not None})
    evident = _evident_sign(frozen)
    return evident if evident is not None else _evident_sign(sp.factor(frozen))


def _evident_sign(expr: sp.Expr) -> int | None:
    if expr == 0:
        return 0
    return 1 if expr.is_extended_nonnegative else -1 if expr.is_extended_nonpositive else None


def _probability() -> sp.Expr:
    odds = sp.Dummy(positive=True)
    return odds / (1 + odds)


def _stand_in(atom: sp.Expr, increasing_hazard: bool) -> sp.Expr | None:
    """An expression in new positive symbols that has the range of `atom`."""
    positive = sp.Dummy(positive=True)
    if isinstance(atom, G | GammaP | GammaQ | NormalTail):
        return _probability()
    if isinstance(atom, Abstract):
        if atom.law and not atom.positions:
            return positive
        return (
            positive if increasing_hazard and (atom.parent, atom.positions) == (r, (1,)) else None
        )
    if isinstance(atom, sp.exp):
        direction = sign(atom.args[0])
        return 1 + positive if direction == 1 else _probability() if direction == -1 else positive
    if isinstance(atom, sp.Integral | sp.Sum):
        variable, low, high = atom.limits[-1]
        slack = 1 if isinstance(atom, sp.Sum) else 0
        body = atom.function
        if sign(low - slack) not in (0, 1):
            # The range starts below the values that the variable's own assumptions allow.
            body = body.xreplace({variable: low + sp.Dummy(nonnegative=True)})
        inside = sign(body, increasing_hazard=increasing_hazard)
        ordered = len(atom.limits) == 1 and (high == sp.oo or sign(high - low + slack) == 1)
        return inside * positive if inside is not None and ordered else None
    if isinstance(atom, Switch):
        signs = {sign(branch, increasing_hazard=increasing_hazard) for branch in atom.args[1:]}
        return positive if signs <= {0, 1} else -positive if signs <= {0, -1} else None
    if isinstance(atom, PoissonMass):
        # Below -1, as in the slope of a gamma density, the factorial may be negative.
        return positive if atom.args[0].is_integer or sign(atom.args[0] + 1) == 1 else None
    if isinstance(atom, CappedMean) or atom.is_positive or (atom.is_Pow and sign(atom.base) == 1):
        return positive
    return None
