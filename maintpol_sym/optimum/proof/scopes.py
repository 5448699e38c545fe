"""A box of values for the variables of a formula, and what is known of formulas over it."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Protocol

import sympy as sp

from maintpol_sym.numerics.bounds import Bounds
from maintpol_sym.numerics.growth import Stretch
from maintpol_sym.optimum.programs import CompiledCase

Box = Mapping[sp.Symbol, Bounds]


class Scope:
    """In a `rough` scope, an integral is just its length times the bounds on its integrand."""

    __slots__ = ("box", "known", "rough")

    def __init__(self, box: Box, rough: bool = False) -> None:
        self.box, self.rough = box, rough
        self.known: dict[object, Bounds] = {}

    def but(self, sides: Box) -> "Scope":
        return Scope({**self.box, **sides}, self.rough)


Rule = Callable[[Scope], Bounds]


class Formulas(Protocol):
    """What the functions of laws, integrals and sums need of `enclosures.Enclosures`."""

    compiled: CompiledCase

    def of(self, expr: sp.Expr, scope: Scope) -> Bounds: ...

    def variables(self, expr: sp.Expr) -> frozenset[sp.Symbol]: ...

    def exact(self, expr: sp.Expr) -> Fraction | None: ...

    def stretch(self, variable: sp.Symbol, scope: Scope) -> Stretch | None: ...
