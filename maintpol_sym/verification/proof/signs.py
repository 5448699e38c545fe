"""The signs of expressions, under a claim's assumptions."""

from functools import cached_property

import sympy as sp

from maintpol_sym.algebra.freezing import sign
from maintpol_sym.symbols.functions import Abstract, H, M, PartialMean
from maintpol_sym.symbols.names import Chance
from maintpol_sym.verification.proof.fractions import factorised, lowest_terms
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.proof.powers import with_powers

_LARGEST = 150


class Signs:
    """1 for never negative, -1 for never positive, 0 for zero, and None for not known.

    `positive` is what is assumed to be so. The normal form hides the sign of an integral from x to
    x + T, so the parts of the expressions in `seen` are consulted for theirs.
    """

    def __init__(self, positive: list[sp.Expr], ageing: bool, seen: sp.Basic) -> None:
        self._positive, self._ageing, self._seen = positive, ageing, seen
        self._factors: dict[sp.Expr, int | None] = {}

    def of(self, expr: sp.Expr) -> int | None:
        number, factors = factorised(normal(expr))
        result = int(sp.sign(number))
        for factor, power in factors.items():
            direction = self.of_factor(factor) if power % 2 else 1
            if direction is None:
                return self._direct(expr)
            result *= direction
        return result

    def of_factor(self, factor: sp.Expr) -> int | None:
        """The sign of an irreducible factor of a normal form."""
        return self._own(factor) or self._consulted.get(factor)

    def _own(self, factor: sp.Expr) -> int | None:
        if factor not in self._factors:
            forms = (with_powers(form) for form in (factor, *_with_residual_lives(factor)))
            self._factors[factor] = next(filter(None, map(self._direct, forms)), None)
        return self._factors[factor]

    def _direct(self, expr: sp.Expr) -> int | None:
        if expr.is_positive:
            return 1
        if sp.count_ops(expr) > _LARGEST:
            return None
        plain = sign(expr, increasing_hazard=self._ageing)
        bounded = expr
        for own, value in self._bounds if plain is None else ():
            bounded = bounded.xreplace({own: value})
        return plain if bounded == expr else sign(bounded, increasing_hazard=self._ageing)

    @cached_property
    def _bounds(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Substitutions that build the assumptions in: a <= 1 makes a chance of a."""
        found: list[tuple[sp.Expr, sp.Expr]] = []
        for margin in self._positive:
            for own, value in found:
                margin = margin.xreplace({own: value})
            if isinstance(margin, Abstract):
                found.append((margin, sp.Dummy(positive=True)))
                continue
            inside = sp.Tuple(*margin.atoms(Abstract, sp.Integral, sp.Sum)).free_symbols
            for own in sorted(margin.free_symbols - inside, key=sp.default_sort_key):
                slope = margin.diff(own)
                if own.is_integer or slope.has(own) or not sign(slope) or not own.is_positive:
                    continue
                bound = -margin.xreplace({own: sp.S.Zero}) / slope
                if sign(bound) == 1:
                    share = Chance(f"share.{len(found)}", positive=True)
                    found.append((own, bound / share if sign(slope) == 1 else bound * share))
                    break
        return found

    @cached_property
    def _consulted(self) -> dict[sp.Expr, int]:
        parts = self._seen.atoms(sp.Integral, sp.Sum, M, PartialMean, sp.Add)
        free = self._seen.free_symbols
        usable = sorted((p for p in parts if p.free_symbols <= free), key=sp.default_sort_key)
        known: dict[sp.Expr, int] = {}
        for part in (*sorted(usable, key=sp.count_ops), *self._positive):
            direction = 1 if part in self._positive else self._direct(part)
            if not direction:
                continue
            number, factors = factorised(normal(part))
            signs = {f: self._own(f) or known.get(f) for f, k in factors.items() if k % 2}
            unknown = [factor for factor, found in signs.items() if not found]
            if len(unknown) == 1:
                known[unknown[0]] = (
                    direction * sp.sign(number) * sp.Mul(*filter(None, signs.values()))
                )
        return known


def _with_residual_lives(factor: sp.Expr) -> list[sp.Expr]:
    """`factor` with the mean life less one integral of the survival function written through M."""
    areas = [
        area for area in factor.atoms(sp.Integral) if area.function == sp.exp(-H(*area.variables))
    ]
    means = [area for area in areas if area.limits[0][2] == sp.oo]
    ends = {area: area.limits[0][2] for area in sorted(areas, key=str) if area not in means}
    return [
        lowest_terms(factor.xreplace({mean: area + M(end) * sp.exp(-H(end))}))
        for mean in means
        for area, end in ends.items()
    ]
